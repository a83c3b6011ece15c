//! Compiles Rust to bitcode, with the toolchain that is on the `PATH`.

mod cargo;
mod library;

use std::env;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

pub use self::cargo::build;
pub use self::library::link_library;
use super::stop::Stop;
use super::unit::{Origin, Unit};
use super::{RUST_ATTRIBUTE, SAFE_ATTRIBUTE, Task, child, llvm_version, text};

/// For every crate. Only a build that is meant for the optimiser marks the lifetimes of locals, so
/// these ask for one, and then run no pass: a pass may drop an invalid read that nothing uses.
const FLAGS: [&str; 14] = [
    "-Copt-level=1",
    "-Cno-prepopulate-passes",
    "-Zmir-opt-level=0",
    "-Zshare-generics=no",
    // llkind has these checks itself, and needs no addresses for them.
    "-Zmir-enable-passes=-CheckAlignment,-CheckNull",
    "-Cdebuginfo=2",
    "-Cdebug-assertions=on",
    "-Coverflow-checks=on",
    "-Cpanic=abort",
    "-Ccodegen-units=1",
    "-Csymbol-mangling-version=v0",
    "--cfg=llkind",
    "--cap-lints=allow",
    "--force-warn=unsafe_code",
];

/// For the crate that the user names, any function of which may be an entry point.
const KEEP_ALL_FUNCTIONS: &str = "-Clink-dead-code";

/// Newer editions take nearly all that this one does, but not the other way round.
const EDITION: &str = "--edition=2021";

/// A stable toolchain takes the flags that start with `-Z` only with this setting.
fn tool(variable: &str, name: &str) -> Command {
    let named = env::var_os(variable).filter(|name| !name.is_empty());
    let mut command = Command::new(named.unwrap_or(name.into()));
    command.env("RUSTC_BOOTSTRAP", "1").stdin(Stdio::null());
    command
}

/// What rustc prints when it is asked about itself.
fn ask_rustc(question: &str, stop: Stop) -> Result<String> {
    let output = child::run(tool("RUSTC", "rustc").arg(question), stop)
        .context("Rust input needs rustc: put it on the PATH, or name it in RUSTC")?;
    ensure!(output.status.success(), "rustc says: {}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// Returns the host's triple.
fn check_toolchain(stop: Stop) -> Result<String> {
    let about = ask_rustc("-vV", stop)?;
    let field = |name| about.lines().find_map(|line| line.strip_prefix(name));
    let major = |version: &str| version.split('.').next()?.parse::<u32>().ok();
    let ours = llvm_version();
    if let Some(theirs) = field("LLVM version: ").filter(|it| major(it) > major(&ours)) {
        bail!(
            "rustc uses LLVM {theirs}, which is newer than llkind's {ours}: choose an older \
             toolchain, as with RUSTUP_TOOLCHAIN"
        );
    }
    Ok(field("host: ").context("rustc does not say what its host is")?.to_owned())
}

/// The flags after `--` are for rustc only if nothing is there for Clang.
fn user_flags(task: &Task) -> &[String] {
    let is_for_clang = |path: &Path| {
        super::clang::Language::of(path).is_some() || path.extension() == Some("json".as_ref())
    };
    if task.inputs.iter().any(|path| is_for_clang(path)) { &[] } else { &task.clang_flags }
}

/// Compiles a file as the root of a library, whether or not it has a `main`.
pub fn compile(path: &Path, task: &Task, stop: Stop) -> Result<Unit> {
    check_toolchain(stop)?;
    let name = text::name(path);
    let folder = tempfile::tempdir().context("cannot make a temporary folder for rustc")?;
    let bitcode = folder.path().join("crate.bc");
    let flags = user_flags(task);
    let mut command = tool("RUSTC", "rustc");
    command.args(flags).args(FLAGS).args([KEEP_ALL_FUNCTIONS, "--crate-type=lib"]);
    if !flags.iter().any(|flag| flag.starts_with("--edition")) {
        command.arg(EDITION);
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if stem.contains(|letter: char| !letter.is_alphanumeric() && !"_-".contains(letter)) {
        command.arg("--crate-name=input");
    }
    command.args(["--error-format=short", "--emit=llvm-bc", "-o"]).arg(&bitcode);
    let output = child::run(command.arg("--").arg(path), stop)?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "cannot compile {name}: rustc says:\n{}", messages.trim_end());
    let mut unit = unit(name, &bitcode)?;
    // No other lint is left to warn. None warns of the code that another crate's macro writes.
    let finds_crates = |flag: &String| flag.starts_with("--extern") || flag.starts_with("-L");
    if messages.trim().is_empty() && !flags.iter().any(finds_crates) {
        unit.marks.push(SAFE_ATTRIBUTE);
    }
    Ok(unit)
}

fn unit(name: String, bitcode: &Path) -> Result<Unit> {
    let mut unit = Unit::new(name, text::read_bytes(bitcode)?, Origin::Rust);
    unit.marks.push(RUST_ATTRIBUTE);
    Ok(unit)
}
