//! Compiles `llvm/models` to bitcode, and lists what it defines.
//!
//! Each layout gets two files: the common models, and the whole library. Opening a file takes time
//! for each symbol in it, which most programs are thus spared.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};

const FOLDER: &str = "llvm/models";

/// The name of each file, and Clang's flags for it. AVR keeps code in an address space of its own.
const LAYOUTS: &[(&str, &[&str])] = &[
    ("lp64", &["--target=x86_64-linux-gnu"]),
    ("ilp32", &["--target=i386-linux-gnu", "-msse2", "-mfpmath=sse"]),
    ("ip16", &["--target=msp430"]),
    ("avr", &["--target=avr", "-mdouble=64", "-Wno-avr-rtlib-linking-quirks"]),
];

const LINUX_LAYOUTS: [&str; 2] = ["lp64", "ilp32"];

const FLAGS: &str = "-std=c23 -ffreestanding -nostdlibinc -fwrapv -ffp-contract=off \
    -fno-math-errno -fno-finite-loops -fno-stack-protector -O0 -Xclang -disable-O0-optnone \
    -Wall -Wextra -S -emit-llvm";

pub fn compile(out: &Path) -> Result<()> {
    println!("cargo:rerun-if-changed={FOLDER}");
    let folder = Path::new(FOLDER);
    let common = &sources(folder)?;
    let portable = &[common.clone(), sources(&folder.join("more"))?].concat();
    let all = &[portable.clone(), sources(&folder.join("linux"))?].concat();
    let texts = thread::scope(|scope| {
        let start = |&(name, flags): &(&'static str, &'static [&str])| {
            let whole = if LINUX_LAYOUTS.contains(&name) { all } else { portable };
            [("common", common), ("whole", whole)].map(|(part, sources)| {
                let stem = out.join(format!("models-{name}-{part}"));
                scope.spawn(move || Ok(((name, part), compile_layout(sources, flags, &stem)?)))
            })
        };
        let jobs: Vec<_> = LAYOUTS.iter().flat_map(start).collect();
        let results = jobs.into_iter().map(|job| job.join().expect("no job panics"));
        results.collect::<Result<HashMap<_, _>>>()
    })?;
    let lists = [
        ("common", ("lp64", "common")),
        ("portable", ("ip16", "whole")),
        ("all", ("lp64", "whole")),
    ];
    for (list, build) in lists {
        let mut names: Vec<_> = texts[&build].lines().filter_map(public_definition).collect();
        names.sort_unstable();
        fs::write(out.join(format!("model_names_{list}.rs")), format!("&{names:?}"))?;
    }
    Ok(())
}

fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        files.push(entry?.path());
    }
    files.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    Ok(files)
}

/// Returns the module's text.
fn compile_layout(sources: &[PathBuf], target: &[&str], stem: &Path) -> Result<String> {
    let text_file = stem.with_extension("ll");
    let mut command = clang();
    command.args(target).args(FLAGS.split_whitespace());
    for source in sources {
        command.arg("-include").arg(source);
    }
    run(command.args(["-x", "c", "/dev/null", "-o"]).arg(&text_file))?;

    // Module flags, such as the size of `wchar_t`, would clash with those of other targets.
    let text = fs::read_to_string(&text_file)?;
    let kept: Vec<_> = text.lines().filter(|line| !line.starts_with("!llvm.")).collect();
    fs::write(&text_file, kept.join("\n"))?;
    let mut command = clang();
    command.args([target[0], "-w", "-c", "-emit-llvm", "-Xclang", "-disable-llvm-passes"]);
    run(command.arg(&text_file).arg("-o").arg(stem.with_extension("bc")))?;
    Ok(text)
}

fn public_definition(line: &str) -> Option<&str> {
    let words = || line.split_whitespace();
    let defines = line.starts_with("define ") || line.starts_with('@');
    let hidden = words().take(3).any(|word| ["internal", "private", "external"].contains(&word));
    let name = words().find_map(|word| word.strip_prefix('@'))?.split('(').next();
    name.filter(|name| defines && !hidden && !name.starts_with("llvm."))
}

fn clang() -> Command {
    let on_path = |name: &str| {
        env::split_paths(&env::var_os("PATH")?).map(|dir| dir.join(name)).find(|it| it.is_file())
    };
    let beside_llvm = || Some(Path::new(&env::var_os("LLVM_SYS_221_PREFIX")?).join("bin/clang"));
    let found = on_path("clang-22").or_else(|| beside_llvm().filter(|path| path.is_file()));
    Command::new(found.unwrap_or_else(|| "clang".into()))
}

fn run(command: &mut Command) -> Result<()> {
    let output = command.output().context("the build needs Clang 22 (Debian: clang-22)")?;
    let messages = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "Clang 22 must compile the library models:\n{messages}");
    messages.lines().for_each(|line| println!("cargo:warning={line}"));
    Ok(())
}
