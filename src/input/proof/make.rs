//! Has `make` say what a proof's variables hold, and generate sources in a copy of the tree.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

use crate::input::child;
use crate::input::stop::Stop;

/// The starter kit's, as far as they bear on what is proved.
const VARIABLES: &str = "HARNESS_ENTRY SRCDIR PROOF_SOURCES PROJECT_SOURCES INCLUDES DEFINES \
    COMPILE_FLAGS CBMCFLAGS CHECKFLAGS CBMC_FLAG_MALLOC_MAY_FAIL CBMC_FLAG_MALLOC_FAIL_NULL \
    CBMC_OBJECT_BITS NONDET_STATIC STRING_ABSTRACTION EXPORT_FILE_LOCAL_SYMBOLS REMOVE_FUNCTION_BODY \
    RESTRICT_FUNCTION_POINTER CHECK_FUNCTION_CONTRACTS CHECK_FUNCTION_CONTRACTS_REC \
    USE_FUNCTION_CONTRACTS APPLY_LOOP_CONTRACTS USE_DYNAMIC_FRAMES REWRITTEN_SOURCES \
    LLKIND_ORIGINALS LLKIND_EXPOSED";

/// The starter kit rewrites sources only to make names public, which needs no rewriting here.
const RULES: &str = "
LLKIND_ORIGINALS = $(foreach it,$(REWRITTEN_SOURCES),$($(it)_SOURCE))
LLKIND_EXPOSED = $(foreach it,$(REWRITTEN_SOURCES),$($(it)_FUNCTIONS) $($(it)_OBJECTS))
.PHONY: llkind-variables
llkind-variables: $(filter-out $(REWRITTEN_SOURCES),$(PROOF_SOURCES) $(PROJECT_SOURCES) $(LLKIND_ORIGINALS))
";

/// Stands in for the kit's job runner, and runs each job at once.
const LITANI: &str = r#"
[ "$1" = add-job ] || exit 0
while [ $# -gt 0 ]; do
  case $1 in --command) job=$2 ;; --stdout-file) output=$2 ;; --cwd) folder=$2 ;; esac
  shift
done
if [ -n "$output" ]; then mkdir -p "$(dirname "$output")" && exec >"$output" || exit; fi
cd "${folder:-.}" && exec sh -c "$job"
"#;

const MOST_LINES: usize = 10;

pub struct Variables {
    /// The words of each, as the shell passes them to a compiler.
    values: BTreeMap<String, Vec<String>>,
    /// The files that rules make on the way to the sources.
    pub generated: Vec<PathBuf>,
}

impl Variables {
    pub fn words(&self, name: &str) -> &[String] {
        self.values.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn is_set(&self, name: &str) -> bool {
        !self.words(name).is_empty()
    }
}

/// Without `.` and `..`, and without a look at the files.
pub fn normal(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in path.components() {
        match part {
            std::path::Component::ParentDir => _ = normal.pop(),
            part => normal.push(part),
        }
    }
    normal
}

/// A dry run, which says which rules would run and runs only the one that prints.
pub fn evaluate(folder: &Path, scratch: &Path, stop: Stop) -> Result<Variables> {
    let trace = run(folder, scratch, &["--dry-run", "--always-make", "--debug=b"], stop)?;
    let remade = trace.lines().filter_map(|line| line.trim().strip_prefix("Must remake target "));
    let remade = remade.map(|name| name.trim_end_matches('.').trim_matches(['\'', '`']));
    let generated = remade.filter(|name| *name != "llkind-variables");
    let generated = generated.map(|name| normal(&folder.join(name))).collect();
    Ok(Variables { values: read_values(scratch)?, generated })
}

/// Runs the rules for `generated` in a likeness of the tree under `root`, at the same path below
/// `scratch`. The folders that they write to are new there, and all else is a link to the original.
pub fn generate(
    folder: &Path,
    root: &Path,
    generated: &[PathBuf],
    scratch: &Path,
    stop: Stop,
) -> Result<Variables> {
    let parents = generated.iter().filter_map(|file| file.parent()).chain([folder]);
    let holds_all = |top: &&Path| parents.clone().chain([root]).all(|it| it.starts_with(top));
    let top = folder.ancestors().find(holds_all).unwrap_or(folder);
    let folders = parents.clone().flat_map(Path::ancestors).filter(|it| it.starts_with(top));
    let folders: BTreeSet<_> = folders.collect();
    for original in &folders {
        let cannot = || format!("cannot make a likeness of {}", original.display());
        fs::create_dir_all(likeness(scratch, original)).with_context(cannot)?;
        for entry in fs::read_dir(original).into_iter().flatten().flatten() {
            let path = entry.path();
            if !folders.contains(path.as_path()) && !generated.contains(&path) {
                symlink(&path, likeness(scratch, &path)).with_context(cannot)?;
            }
        }
    }
    fs::write(scratch.join("litani"), LITANI)?;
    let litani = format!("LITANI=sh '{}/litani'", scratch.display());
    let logs = format!("LOGDIR={}", scratch.display());
    let gotos = format!("GOTODIR={}", scratch.display());
    let own = likeness(scratch, folder);
    // A rule that names the user's tree by its absolute path would write there.
    let tree = likeness(scratch, Path::new("/"));
    if let Some(file) =
        evaluate(&own, scratch, stop)?.generated.iter().find(|it| !it.starts_with(&tree))
    {
        bail!(
            "a rule would write {} in the tree itself, which llkind leaves as it is",
            file.display()
        );
    }
    run(&own, scratch, &[&litani, &logs, &gotos], stop)?;
    Ok(Variables { values: read_values(scratch)?, generated: Vec::new() })
}

pub fn likeness(scratch: &Path, original: &Path) -> PathBuf {
    scratch.join("tree").join(original.strip_prefix("/").unwrap_or(original))
}

fn read_values(scratch: &Path) -> Result<BTreeMap<String, Vec<String>>> {
    let bytes = fs::read(scratch.join("values")).context("make has not printed the variables")?;
    let text = String::from_utf8_lossy(&bytes);
    let variable = |record: &str| {
        let mut words = record.split_terminator('\0').map(str::to_owned);
        Some((words.next()?, words.collect()))
    };
    Ok(text.split("\u{1}\0").filter_map(variable).collect())
}

/// Returns the standard output.
fn run(folder: &Path, scratch: &Path, arguments: &[&str], stop: Stop) -> Result<String> {
    let values: String =
        VARIABLES.split_whitespace().map(|it| format!(" '\u{1}' {it} $({it})")).collect();
    let rules = format!("{RULES}\t+@printf '%s\\0'{values} >'{}/values'\n", scratch.display());
    fs::write(scratch.join("rules.mk"), rules).context("cannot write a temporary file")?;
    let mut command = Command::new("make");
    command.current_dir(folder).env("PWD", folder).env("LC_ALL", "C").process_group(0);
    command.env_remove("MAKEFLAGS").env_remove("MFLAGS").env_remove("MAKELEVEL");
    command.args(["--no-builtin-rules", "-f", "Makefile", "-f"]).arg(scratch.join("rules.mk"));
    command.args(arguments).arg("llkind-variables");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut process = command.spawn().context("cannot run make, which reads a proof's Makefile")?;
    let stdout = Box::new(process.stdout.take().expect("it is piped"));
    let stderr = Box::new(process.stderr.take().expect("it is piped"));
    let group = process.id() as libc::pid_t;
    // SAFETY: the child leads a group of its own, and has not been waited for.
    let kill = || _ = unsafe { libc::killpg(group, libc::SIGKILL) };
    let outputs = child::drain([stdout, stderr], stop, kill);
    let status = process.wait().context("cannot run make")?;
    let [stdout, stderr] = outputs?;
    if !status.success() {
        let messages = String::from_utf8_lossy(&stderr);
        let lines: Vec<_> = messages.lines().collect();
        bail!("make says:\n{}", lines[lines.len().saturating_sub(MOST_LINES)..].join("\n"));
    }
    Ok(String::from_utf8_lossy(&stdout).into_owned())
}
