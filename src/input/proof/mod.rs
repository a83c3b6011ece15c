//! A proof folder of CBMC's starter kit, as a task.

mod flags;
mod make;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

use self::make::Variables;
use super::Task;
use super::cbmc::Settings;
use super::stop::Stop;
use crate::options::{CbmcRules, Check, DataModel};

/// CBMC's default for how many bits of a pointer number its object.
const OBJECT_BITS: u32 = 8;

/// What reading the sources has to know of the folder.
#[derive(Clone, Debug)]
pub struct Proof {
    /// Only these lose bodies.
    project_sources: Vec<PathBuf>,
    removed: Vec<String>,
    exposed: Vec<String>,
    exports_file_locals: bool,
    applies_loop_contracts: bool,
    /// Holds the generated sources.
    scratch: Arc<TempDir>,
    pub warnings: Vec<String>,
}

/// Whether the folder is marked as a proof, or has a Makefile that names a harness.
pub fn is_proof_folder(folder: &Path) -> bool {
    let makefile = folder.join("Makefile");
    let names_harness = |line: &str| {
        let name = line.split(['=', ':', '?']).next().unwrap_or(line).trim();
        matches!(name, "HARNESS_ENTRY" | "HARNESS_FILE" | "PROOF_UID")
    };
    let has_harness = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).lines().any(names_harness);
    folder.join("cbmc-proof.txt").is_file()
        || makefile.is_file() && fs::read(makefile).is_ok_and(has_harness)
}

/// The proof folders at or below `folder`, sorted. Links to folders are not followed.
pub fn find(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    let mut pending = vec![folder.to_owned()];
    while let Some(next) = pending.pop() {
        let cannot = || format!("cannot read the folder {}", next.display());
        for entry in fs::read_dir(&next).with_context(cannot)? {
            let entry = entry.with_context(cannot)?;
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            if !is_hidden && entry.file_type().with_context(cannot)?.is_dir() {
                pending.push(entry.path());
            }
        }
        if is_proof_folder(&next) {
            found.push(next);
        }
    }
    ensure!(
        !found.is_empty(),
        "there is no CBMC proof at or below {}: that is a folder with cbmc-proof.txt, or whose \
         Makefile sets HARNESS_ENTRY, HARNESS_FILE or PROOF_UID",
        folder.display()
    );
    found.sort();
    Ok(found)
}

impl Task {
    /// Takes from the Makefile what the options leave open. The user's flags come last, and so win.
    pub(super) fn adopt_proof(&mut self, folder: &Path, stop: Stop) -> Result<()> {
        let mut folder = fs::canonicalize(folder)?;
        let scratch = tempfile::Builder::new().prefix("llkind").tempdir();
        let scratch =
            scratch.context("cannot make a temporary folder; set TMPDIR to a writable one")?;
        let place = fs::canonicalize(scratch.path())?;
        let mut variables = make::evaluate(&folder, &place, stop)?;
        if !variables.generated.is_empty() {
            let root = variables.words("SRCDIR").first().map_or("", String::as_str);
            let root = make::normal(&folder.join(root));
            variables = make::generate(&folder, &root, &variables.generated, &place, stop)?;
            folder = make::likeness(&place, &folder);
        }
        let paths = |name| {
            let own = variables.words(name).iter();
            let own = own.filter(|it| !variables.words("REWRITTEN_SOURCES").contains(it));
            own.map(|path| folder.join(path)).collect::<Vec<_>>()
        };
        let mut project_sources = [paths("PROJECT_SOURCES"), paths("LLKIND_ORIGINALS")].concat();
        self.inputs.extend(paths("PROOF_SOURCES"));
        self.inputs.extend(project_sources.iter().cloned());
        // One that is a proof source too keeps its bodies there.
        let own: Vec<_> = paths("PROOF_SOURCES").iter().map(|it| make::normal(it)).collect();
        project_sources.retain(|it| !own.contains(&make::normal(it)));
        ensure!(!self.inputs.is_empty(), "the Makefile sets no PROOF_SOURCES");
        if self.entries.is_empty() {
            let [entry] = variables.words("HARNESS_ENTRY") else {
                bail!("the Makefile must set HARNESS_ENTRY to one function");
            };
            self.entries.push(entry.clone());
        }
        let given = joined(&variables, "COMPILE_FLAGS INCLUDES DEFINES");
        self.clang_flags.splice(..0, flags::for_clang(&given, &folder));
        self.clang_flags.insert(0, "-D__CPROVER__".into());
        let warnings = self.adopt_rules(&variables)?;
        self.proof = Some(Proof {
            project_sources,
            removed: variables.words("REMOVE_FUNCTION_BODY").to_vec(),
            exposed: variables.words("LLKIND_EXPOSED").to_vec(),
            exports_file_locals: variables.is_set("EXPORT_FILE_LOCAL_SYMBOLS"),
            applies_loop_contracts: variables.is_set("APPLY_LOOP_CONTRACTS"),
            scratch: Arc::new(scratch),
            warnings,
        });
        Ok(())
    }

    /// Returns warnings.
    fn adopt_rules(&mut self, variables: &Variables) -> Result<Vec<String>> {
        let names = "CBMCFLAGS CHECKFLAGS CBMC_FLAG_MALLOC_MAY_FAIL CBMC_FLAG_MALLOC_FAIL_NULL NONDET_STATIC";
        let mut asked = flags::read(&joined(variables, names));
        if variables.is_set("STRING_ABSTRACTION") {
            asked.not_modelled.push("CBMC's string abstraction".into());
        }
        if variables.is_set("RESTRICT_FUNCTION_POINTER") {
            asked.not_made.push("RESTRICT_FUNCTION_POINTER".into());
        }
        if asked.is_32_bit {
            self.data_model.get_or_insert(DataModel::Ilp32);
        }
        let rules = &mut self.rules;
        // The Makefile's checks take the place of the default set.
        if Check::DEFAULT.iter().all(|check| rules.checks(*check)) {
            let is_added = |check: &Check| rules.checks(*check) && !Check::DEFAULT.contains(check);
            let is_wanted = |check: &Check| asked.checks.contains(check) || is_added(check);
            rules.checks = Check::KINDS.iter().copied().filter(is_wanted).collect();
        }
        rules.malloc_succeeds |= asked.malloc_succeeds;
        let contracts = &mut rules.contracts;
        contracts
            .enforced
            .extend(joined(variables, "CHECK_FUNCTION_CONTRACTS CHECK_FUNCTION_CONTRACTS_REC"));
        contracts
            .used
            .extend(joined(variables, "USE_FUNCTION_CONTRACTS CHECK_FUNCTION_CONTRACTS_REC"));
        let bits = variables.words("CBMC_OBJECT_BITS").first().map(|bits| bits.parse());
        let has_contracts =
            !contracts.enforced.is_empty() || variables.is_set("USE_DYNAMIC_FRAMES");
        rules.cbmc = Some(CbmcRules {
            object_bits: bits
                .unwrap_or(Ok(OBJECT_BITS))
                .context("CBMC_OBJECT_BITS is no number")?,
            arbitrary_statics: asked.arbitrary_statics || has_contracts,
            checks_primitives: asked.checks_primitives,
            removed: variables.words("REMOVE_FUNCTION_BODY").to_vec(),
            not_modelled: asked.not_modelled,
        });
        let warning = |check| format!("the Makefile asks for {check}, and that check is not made");
        Ok(asked.not_made.iter().map(warning).collect())
    }
}

fn joined(variables: &Variables, names: &str) -> Vec<String> {
    names.split(' ').flat_map(|name| variables.words(name)).cloned().collect()
}

impl Proof {
    /// Adds what holds for one source.
    pub fn adjust(&self, settings: &mut Settings, source: &Path) {
        settings.is_proof = true;
        settings.exports_file_locals = self.exports_file_locals;
        settings.applies_loop_contracts = self.applies_loop_contracts;
        if self.project_sources.iter().any(|it| it == source) {
            settings.removed.clone_from(&self.removed);
            settings.exposed.clone_from(&self.exposed);
        }
    }

    /// Makes preprocessed text name the user's tree, and not its likeness.
    pub fn restore_paths(&self, text: &mut Vec<u8>) {
        let scratch = fs::canonicalize(self.scratch.path()).unwrap_or_default();
        let tree = make::likeness(&scratch, Path::new("/"));
        if tree.exists() {
            let prefix = tree.to_string_lossy();
            let prefix = prefix.trim_end_matches('/').as_bytes();
            let mut rest = &text[..];
            let mut restored = Vec::new();
            while let Some(at) = rest.windows(prefix.len()).position(|it| it == prefix) {
                restored.extend(&rest[..at]);
                rest = &rest[at + prefix.len()..];
            }
            *text = [&restored, rest].concat();
        }
    }
}
