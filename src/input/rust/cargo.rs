//! Has Cargo build a crate and what it depends on, in `llkind` under the crate's target folder.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::{FLAGS, KEEP_ALL_FUNCTIONS, check_toolchain, tool, unit, user_flags};
use crate::input::stop::Stop;
use crate::input::unit::Unit;
use crate::input::{DEPENDENCY_ATTRIBUTE, SAFE_ATTRIBUTE, Task, child, text};

#[derive(Deserialize)]
struct Workspace {
    packages: Vec<Package>,
    target_directory: PathBuf,
}

#[derive(Deserialize)]
struct Package {
    manifest_path: PathBuf,
    targets: Vec<Target>,
}

#[derive(Deserialize, PartialEq)]
struct Target {
    name: String,
    kind: Vec<String>,
    src_path: PathBuf,
}

/// A line of what Cargo prints while it builds.
#[derive(Deserialize)]
struct Event {
    target: Target,
    #[serde(default)]
    filenames: Vec<PathBuf>,
    message: Option<Diagnostic>,
}

#[derive(Deserialize)]
struct Diagnostic {
    level: String,
    rendered: Option<String>,
}

impl Target {
    fn is_library(&self) -> bool {
        self.kind.iter().any(|kind| kind.ends_with("lib"))
    }
}

/// The units of the crate and of its dependencies, the crate's first.
pub fn build(manifest: &Path, task: &Task, stop: Stop) -> Result<Vec<Unit>> {
    let host = check_toolchain(stop)?;
    let name = text::name(manifest);
    let workspace = describe(manifest, stop)?;
    let real_path = manifest.canonicalize().ok();
    let is_named = |package: &&Package| package.manifest_path.canonicalize().ok() == real_path;
    let package = workspace.packages.iter().find(is_named).with_context(|| {
        format!("{name} is a workspace with no crate of its own: name a member's Cargo.toml")
    })?;
    let target = choose(package, task).with_context(|| format!("cannot verify {name}"))?;
    let folder = workspace.target_directory.join("llkind");
    let kind = if target.is_library() { "lib" } else { "bin" };

    let mut command = tool("CARGO", "cargo");
    command.args(["rustc", "--quiet", "--message-format=json", "--manifest-path"]).arg(manifest);
    // With a target named, build scripts and macros are compiled as usual.
    command.args(["--target", &host, "--target-dir"]).arg(&folder);
    command.env("CARGO_ENCODED_RUSTFLAGS", [&FLAGS[..], &["--emit=llvm-bc"]].concat().join("\x1f"));
    command.env("CARGO_INCREMENTAL", "0");
    match kind {
        "lib" => command.args(["--lib", "--crate-type=lib"]),
        _ => command.args(["--bin", &target.name]),
    };
    command.args(user_flags(task)).args(["--", KEEP_ALL_FUNCTIONS]);
    let output = child::run(&mut command, stop)?;
    let lines = output.stdout.split(|byte| *byte == b'\n');
    let events: Vec<Event> = lines.filter_map(|line| serde_json::from_slice(line).ok()).collect();
    let mut diagnostics = events.iter().filter_map(|event| event.message.as_ref());
    if !output.status.success() {
        let errors = diagnostics.filter(|it| it.level == "error");
        let errors: String = errors.filter_map(|it| it.rendered.as_deref()).collect();
        let last_words = String::from_utf8_lossy(&output.stderr);
        bail!("cannot build {name}: Cargo says:\n{errors}{}", last_words.trim_end());
    }

    let built = folder.join(&host);
    let mut units = Vec::new();
    for event in events.iter().filter(|it| it.filenames.iter().any(|it| it.starts_with(&built))) {
        let mut unit = unit(event.target.name.clone(), &bitcode_of(event)?)?;
        if event.target == *target {
            units.insert(0, unit);
        } else {
            unit.marks.push(DEPENDENCY_ATTRIBUTE);
            units.push(unit);
        }
    }
    // Cargo need not pass on the warnings about a dependency, and rustc has none about the code that
    // another crate's macro writes.
    let has_macros = events.iter().any(|it| it.target.kind == ["proc-macro"]);
    if let ([only], None, false) = (&mut units[..], diagnostics.next(), has_macros) {
        only.marks.push(SAFE_ATTRIBUTE);
    }
    ensure!(!units.is_empty(), "Cargo has built nothing of {name}");
    Ok(units)
}

fn describe(manifest: &Path, stop: Stop) -> Result<Workspace> {
    let mut command = tool("CARGO", "cargo");
    command.args(["metadata", "--no-deps", "--format-version=1", "--manifest-path"]).arg(manifest);
    let output = child::run(&mut command, stop)
        .context("a crate needs Cargo: put it on the PATH, or name it in CARGO")?;
    let messages = String::from_utf8_lossy(&output.stderr);
    let name = text::name(manifest);
    ensure!(output.status.success(), "cannot read {name}: Cargo says:\n{}", messages.trim_end());
    serde_json::from_slice(&output.stdout).context("cannot read what Cargo says of the crate")
}

/// The library if functions are named, and otherwise the program.
fn choose<'a>(package: &'a Package, task: &Task) -> Result<&'a Target> {
    let library = package.targets.iter().find(|it| it.is_library());
    let programs: Vec<_> = package.targets.iter().filter(|it| it.kind == ["bin"]).collect();
    match (library, &programs[..]) {
        (Some(library), _) if task.roots() != ["main"] => Ok(library),
        (_, [program]) => Ok(program),
        (Some(library), _) => Ok(library),
        (None, []) => bail!("it has neither a library nor a program"),
        (None, _) => bail!("it has several programs and no library"),
    }
}

/// rustc writes `deps/NAME-HASH.bc`. Cargo links the file that it names to one beside that.
fn bitcode_of(event: &Event) -> Result<PathBuf> {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| path.metadata().ok().map(|it| (it.dev(), it.ino()));
    let original = |file: &PathBuf| {
        let linked = file.with_file_name("deps").read_dir().into_iter().flatten().flatten();
        let mut linked = linked.map(|entry| entry.path());
        linked.find(|path| identity(path) == identity(file)).unwrap_or(file.clone())
    };
    let beside = |file: PathBuf| {
        let stem = file.file_stem()?.to_str()?;
        let stem = if event.target.is_library() { stem.strip_prefix("lib")? } else { stem };
        Some(file.with_file_name(format!("{stem}.bc"))).filter(|path| path.is_file())
    };
    let found = event.filenames.iter().map(original).find_map(beside);
    found.with_context(|| format!("Cargo has left no bitcode of {}", event.target.name))
}
