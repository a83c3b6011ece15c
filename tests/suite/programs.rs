//! Runs each program under `c-tests/`, in its folder, and holds the result against the comment at
//! its top (which starts with `;` in LLVM's syntax):
//!
//! - `// expect:` `proved`, `violated`, `unknown`, `not-proved` or `not-violated`;
//! - `// kind:` a kind of property that must be violated;
//! - `// decided-by:` the technique that must decide the last assertion;
//! - `// flags:` more arguments, with those for Clang after `--`.
//!
//! A program with a violation also runs under each prover alone. In the full run the violation is
//! mostly found first, which would hide a wrong proof of the same property.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use serde_json::Value;

use crate::support::{LLKIND, command};

/// A program that must be decided gets long enough for a slow, busy machine.
const PATIENT: &str = "120";
/// One that need not be is given a fair chance to be decided wrongly.
const BRIEF: &str = "2";
/// Files with other endings, such as headers and property files, only accompany a program.
const SOURCES: [&str; 4] = ["c", "cpp", "rs", "ll"];

/// The techniques that can prove. The forward condition comes with the base case.
const PROVERS: [&str; 7] = [
    "base-case",
    "inductive-step",
    "invariants",
    "summaries",
    "exhaustive-execution",
    "shape-analysis",
    "value-analysis",
];
const RANKING: &str = "ranking-function,invariants,summaries";
/// A wrong proof mostly comes at once and at a small k, so a prover alone gets little of either.
const GLANCE: &str = "1";
const SHALLOW: &str = "2";
/// A prover alone gets its own values for these flags.
const SEARCH_FLAGS: [&str; 6] = ["--only", "--without", "--strategy", "--max-k", "--jobs", "-j"];

const PROVED: i32 = 0;
const UNKNOWN: i32 = 5;
const VIOLATED: i32 = 10;

struct Program {
    path: PathBuf,
    text: String,
}

impl Program {
    fn name(&self) -> &str {
        self.path.file_name().unwrap().to_str().unwrap()
    }

    fn header(&self, key: &str) -> Option<&str> {
        self.text.lines().find_map(|line| {
            let comment = line.strip_prefix("// ").or_else(|| line.strip_prefix("; "))?;
            comment.strip_prefix(key)?.strip_prefix(": ")
        })
    }

    /// The flags for llkind, and those from `--` on.
    fn flags(&self) -> (Vec<&str>, Vec<&str>) {
        let mut ours: Vec<&str> = self.header("flags").unwrap_or("").split_whitespace().collect();
        let dashes = ours.iter().position(|flag| *flag == "--").unwrap_or(ours.len());
        let clangs = ours.split_off(dashes);
        (ours, clangs)
    }

    /// Runs llkind with `flags` in place of those that the program has for it.
    fn run(&self, flags: &[&str], seconds: &str) -> Output {
        command(LLKIND)
            .current_dir(self.path.parent().unwrap())
            .args(["--format", "json", "--timeout", seconds])
            .args(flags)
            .arg(self.name())
            .args(self.flags().1)
            .output()
            .unwrap()
    }
}

fn files(topic: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("c-tests").join(topic);
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A source that expects nothing is left out only if another names it, so none is forgotten.
fn programs(topic: &str) -> Vec<Program> {
    let is_source = |path: &PathBuf| SOURCES.iter().any(|it| path.extension() == Some(it.as_ref()));
    let read = |path: PathBuf| Program { text: fs::read_to_string(&path).unwrap(), path };
    let mut sources: Vec<Program> = files(topic).into_iter().filter(is_source).map(read).collect();
    let tests = sources.iter().filter(|it| it.header("expect").is_some());
    let mentions: String = tests.map(|it| it.text.as_str()).collect();
    sources.retain(|it| it.header("expect").is_some() || !mentions.contains(it.name()));
    sources
}

/// The report's properties, if llkind exited with one of `codes`.
fn properties(output: &Output, codes: &[i32]) -> Result<Vec<Value>, String> {
    if !output.status.code().is_some_and(|code| codes.contains(&code)) {
        return Err(format!("{} {}", output.status, String::from_utf8_lossy(&output.stderr)));
    }
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    Ok(report["properties"].as_array().unwrap().clone())
}

/// The report's properties, if they are of the kind and by the technique that the program names.
fn as_expected(program: &Program, output: &Output, codes: &[i32]) -> Result<Vec<Value>, String> {
    let properties = properties(output, codes)?;
    if let Some(kind) = program.header("kind")
        && !properties.iter().any(|p| p["verdict"] == "violated" && p["kind"] == kind)
    {
        return Err(format!("violates no property of kind {kind}"));
    }
    if let Some(technique) = program.header("decided-by") {
        let last = properties.iter().rfind(|p| p["kind"] == "assert").ok_or("has no assertion")?;
        let actual = &last["decided_by"];
        if actual != technique {
            return Err(format!("was decided by {actual}"));
        }
    }
    Ok(properties)
}

fn meets_expectation(program: &Program) -> Result<(), String> {
    let (codes, limits): (&[i32], &[&str]) = match program.header("expect") {
        Some("proved") => (&[PROVED], &[PATIENT]),
        // Its other properties may be too hard to wait for.
        Some("violated") => (&[VIOLATED], &[BRIEF, PATIENT]),
        Some("unknown") => (&[UNKNOWN], &[BRIEF]),
        Some("not-proved") => (&[UNKNOWN, VIOLATED], &[BRIEF]),
        Some("not-violated") => (&[UNKNOWN, PROVED], &[BRIEF]),
        other => return Err(format!("expects {other:?}")),
    };
    let flags = program.flags().0;
    let mut output = program.run(&flags, limits[0]);
    // In a short time a slow machine may find no violation, or only one of another kind.
    let may_need_time = matches!(output.status.code(), Some(UNKNOWN | VIOLATED));
    if let Some(longer) = limits.get(1)
        && may_need_time
        && as_expected(program, &output, codes).is_err()
    {
        output = program.run(&flags, longer);
    }
    let properties = as_expected(program, &output, codes)?;
    let violated: Vec<&Value> = properties.iter().filter(|p| p["verdict"] == "violated").collect();
    if violated.is_empty() {
        return Ok(());
    }
    if violated.iter().any(|p| p["kind"] == "termination") {
        proves_none(program, RANKING, &violated)?;
    }
    PROVERS.iter().try_for_each(|prover| proves_none(program, prover, &violated))
}

fn proves_none(program: &Program, prover: &str, violated: &[&Value]) -> Result<(), String> {
    let mut flags = vec!["--only", prover, "--max-k", SHALLOW, "--jobs", "1"];
    let mut own_flags = program.flags().0.into_iter();
    while let Some(flag) = own_flags.next() {
        if SEARCH_FLAGS.contains(&flag) {
            own_flags.next();
        } else {
            flags.push(flag);
        }
    }
    let properties = properties(&program.run(&flags, GLANCE), &[PROVED, UNKNOWN, VIOLATED])
        .map_err(|error| format!("under {prover} alone: {error}"))?;
    let is_violated = |p: &Value| violated.iter().any(|it| it["id"] == p["id"]);
    match properties.iter().find(|p| p["verdict"] == "proved" && is_violated(p)) {
        Some(p) => Err(format!("{prover} alone proves {}, which is violated", p["id"])),
        None => Ok(()),
    }
}

fn check(topic: &str) {
    let programs = programs(topic);
    let failure = |program: &Program| {
        let shortfall = meets_expectation(program).err()?;
        Some(format!("{}: {shortfall}", program.path.display()))
    };
    let failures: Vec<String> = programs.iter().filter_map(failure).collect();
    assert!(!programs.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

macro_rules! topics {
    ($($topic:ident),*) => {
        $(#[test] fn $topic() { check(stringify!($topic)) })*

        #[test]
        fn every_folder_is_run() {
            let folders = files("").into_iter().map(|path| path.file_name().unwrap().to_owned());
            assert_eq!(folders.collect::<Vec<_>>(), [$(stringify!($topic)),*]);
        }
    };
}

topics!(
    arithmetic,
    arrays,
    cbmc,
    checks,
    contracts,
    cpp,
    demo,
    examples,
    execution,
    floats,
    functions,
    hard,
    jumps,
    language,
    library,
    linear,
    parsers,
    rust,
    sampled,
    shapes,
    soundness,
    summaries,
    termination,
    uninit,
    values
);
