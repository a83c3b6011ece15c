//! Links the part of LLVM that reads, checks and links modules.
//!
//! Loading the shared library takes longer than verifying a small program does, so the static
//! archives are used where they are installed.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

/// inkwell refers to the last one, although nothing here runs it.
const COMPONENTS: &[&str] =
    &["core", "irreader", "bitwriter", "linker", "analysis", "target", "executionengine"];
/// What those archives need of the system, where LLVM was built with it.
const COMPRESSION: &[&str] = &["-lz", "-lzstd"];

pub fn link() -> Result<()> {
    println!("cargo:rerun-if-env-changed=LLVM_SYS_221_PREFIX");
    let prefixed =
        env::var_os("LLVM_SYS_221_PREFIX").map(|p| PathBuf::from(p).join("bin/llvm-config"));
    let config = (prefixed.into_iter().chain(["llvm-config-22".into(), "llvm-config".into()]))
        .find(|config| ask(config, &["--version"]).is_some_and(|it| it.starts_with("22.")))
        .context("LLVM 22 is not installed; on Debian, its package is llvm-22-dev")?;
    let folder = ask(&config, &["--libdir"]).context("llvm-config does not name its libraries")?;
    println!("cargo:rustc-link-search=native={folder}");

    let libraries = |kind| ask(&config, &[&[kind, "--libs"], COMPONENTS].concat());
    if let Some(archives) = libraries("--link-static") {
        link_each("static:-bundle", archives.split_whitespace());
        let system = ask(&config, &["--link-static", "--system-libs"]).unwrap_or_default();
        link_each("dylib", system.split_whitespace().filter(|flag| COMPRESSION.contains(flag)));
    } else {
        let shared = libraries("--link-shared").context("LLVM's libraries are not installed")?;
        link_each("dylib", shared.split_whitespace());
    }
    Ok(())
}

fn link_each<'a>(kind: &str, flags: impl Iterator<Item = &'a str>) {
    for name in flags.filter_map(|flag| flag.strip_prefix("-l")) {
        println!("cargo:rustc-link-lib={kind}={name}");
    }
}

fn ask(config: &Path, arguments: &[&str]) -> Option<String> {
    let output = Command::new(config).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
