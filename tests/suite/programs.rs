//! Runs each program under `c-tests/` and holds the result against the comment at its top:
//!
//! - `// expect:` `proved`, `violated`, `unknown`, or `not-proved` for either of the last two;
//! - `// kind:` a kind of property that must be violated;
//! - `// decided-by:` the technique that must decide the last assertion;
//! - `// flags:` more arguments.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// A program that must be decided gets long enough for a slow, busy machine.
const PATIENT: &str = "120";
/// One that need not be is given a fair chance to be decided wrongly.
const BRIEF: &str = "2";

fn programs(topic: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("c-tests").join(topic);
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn shortfall(program: &Path) -> Option<String> {
    let text = fs::read_to_string(program).unwrap();
    let header =
        |key: &str| text.lines().find_map(|line| line.strip_prefix(&format!("// {key}: ")));
    let (codes, limits): (&[i32], &[&str]) = match header("expect") {
        Some("proved") => (&[0], &[PATIENT]),
        // Its other properties may be too hard to wait for.
        Some("violated") => (&[10], &[BRIEF, PATIENT]),
        Some("unknown") => (&[5], &[BRIEF]),
        Some("not-proved") => (&[5, 10], &[BRIEF]),
        other => return Some(format!("expects {other:?}")),
    };
    let run = |seconds: &str| {
        Command::new(env!("CARGO_BIN_EXE_llkind"))
            .arg(program)
            .args(["--format", "json", "--timeout", seconds])
            .args(header("flags").unwrap_or("").split_whitespace())
            .output()
            .unwrap()
    };
    let mut output = run(limits[0]);
    if let Some(longer) = limits.get(1).filter(|_| output.status.code() == Some(5)) {
        output = run(longer);
    }
    if !output.status.code().is_some_and(|code| codes.contains(&code)) {
        return Some(format!("{} {}", output.status, String::from_utf8_lossy(&output.stderr)));
    }
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    let properties = report["properties"].as_array().unwrap();
    let is_violated =
        |kind| properties.iter().any(|p| p["verdict"] == "violated" && p["kind"] == kind);
    if let Some(kind) = header("kind").filter(|kind| !is_violated(*kind)) {
        return Some(format!("violates no property of kind {kind}"));
    }
    let technique = header("decided-by")?;
    let actual = &properties.iter().rfind(|p| p["kind"] == "assert").unwrap()["decided_by"];
    (actual != technique).then(|| format!("was decided by {actual}"))
}

fn check(topic: &str) {
    let programs = programs(topic);
    let failure = |path: &PathBuf| Some(format!("{}: {}", path.display(), shortfall(path)?));
    let failures: Vec<String> = programs.iter().filter_map(failure).collect();
    assert!(!programs.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! topics {
    ($($topic:ident),*) => {
        $(#[test] fn $topic() { check(stringify!($topic)) })*

        #[test]
        fn every_folder_is_run() {
            let folders = programs("").into_iter().map(|path| path.file_name().unwrap().to_owned());
            assert_eq!(folders.collect::<Vec<_>>(), [$(stringify!($topic)),*]);
        }
    };
}

topics!(
    arithmetic, checks, demo, examples, execution, hard, language, library, linear, sampled,
    soundness
);
