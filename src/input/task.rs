//! What is to be verified, once task definitions and property files have had their say.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail, ensure};
use yaml_rust2::parser::Parser;
use yaml_rust2::{Event, Yaml, YamlLoader};

use super::instrument::Requested;
use super::pattern::matching_files;
use super::proof::{Proof, is_proof_folder};
use super::property_file::{self, PropertyFile};
use super::text;
use crate::options::{Check, ContractRules, DataModel, Options, Rules};

const MAX_YAML_DEPTH: usize = 128;
const MAX_YAML_ALIASES: u32 = 20;
const MAX_UNFOLDED_MIB: usize = 64;
/// About what a node takes in memory, besides its text.
const YAML_NODE_BYTES: usize = 64;

#[derive(Clone, Debug)]
pub struct Task {
    pub rules: Rules,
    /// Names or patterns. Empty means `main`, unless there are functions.
    pub entries: Vec<String>,
    /// Those that get generated harnesses.
    pub functions: Vec<String>,
    /// With a task definition replaced by the files that it names.
    pub inputs: Vec<PathBuf>,
    pub clang_flags: Vec<String>,
    pub data_model: Option<DataModel>,
    /// The property file in force.
    pub property_file: Option<PathBuf>,
    /// How many Clang processes may run at once; one for each core if `None`.
    pub jobs: Option<usize>,
    /// The CBMC proof folder that it comes from.
    pub proof: Option<Proof>,
}

impl Task {
    pub fn resolve(options: &Options) -> Result<Self> {
        ensure!(!options.inputs.is_empty(), "no input files");
        let mut task = Self {
            rules: Rules {
                checks: options.checks.clone(),
                signed_overflow: options.signed_overflow,
                malloc_succeeds: options.malloc_succeeds,
                competition: None,
                cbmc: None,
                refutes_end: options.refute_end,
                contracts: ContractRules {
                    enforced: options.enforce_contracts.clone(),
                    used: options.use_contracts.clone(),
                },
            },
            entries: options.entries.clone(),
            functions: options.functions.clone(),
            inputs: Vec::new(),
            clang_flags: options.clang_flags.clone(),
            data_model: options.data_model,
            property_file: options.svcomp.clone(),
            jobs: options.jobs,
            proof: None,
        };
        let definitions = options.inputs.iter().filter(|path| is_definition(path)).count();
        ensure!(definitions <= 1, "give one task definition (.yml) at a time");
        for path in &options.inputs {
            if is_definition(path) {
                let text = text::read_text(path)?;
                task.adopt(&text, path.parent().unwrap_or(path))
                    .with_context(|| format!("task definition {}", path.display()))?;
            } else if is_proof_folder(path) {
                ensure!(
                    task.proof.is_none(),
                    "give one proof folder at a time, or use `llkind proofs`"
                );
                let start = Instant::now();
                let is_late = || options.timeout.is_some_and(|limit| start.elapsed() > limit);
                task.adopt_proof(path, &|| is_late() || options.interrupt.load(Ordering::Relaxed))
                    .map_err(|error| anyhow!("the proof in {}: {error:#}", path.display()))?;
            } else {
                task.inputs.push(path.clone());
            }
        }
        for check in Requested::new(&task.clang_flags, &task.rules).checks {
            if !task.rules.checks(check) {
                task.rules.checks.push(check);
            }
        }
        if let Some(path) = &task.property_file {
            ensure!(
                task.functions.is_empty(),
                "--function does not go with the competition's rules"
            );
            let PropertyFile { rules, entry } = property_file::read(path)?;
            task.rules = Rules { contracts: task.rules.contracts, ..rules };
            if task.entries.is_empty() {
                task.entries.push(entry);
            }
        }
        Ok(task)
    }

    /// The names and patterns of all the functions where runs start.
    pub fn roots(&self) -> Vec<String> {
        let roots = [&self.entries[..], &self.functions].concat();
        if roots.is_empty() { vec!["main".to_owned()] } else { roots }
    }

    /// Takes from a task definition what the options leave open. Never reads expected verdicts.
    fn adopt(&mut self, text: &str, folder: &Path) -> Result<()> {
        let definition = parse_yaml(text)?;
        let files = match &definition["input_files"] {
            Yaml::Array(files) if !files.is_empty() => files.as_slice(),
            file @ Yaml::String(_) => std::slice::from_ref(file),
            _ => bail!("it names no `input_files`"),
        };
        for file in files {
            let file = file.as_str().context("`input_files` must hold file names")?;
            self.inputs.extend(matching_files(folder, file)?);
        }
        let options = &definition["options"];
        if let Some(language) = options["language"].as_str() {
            ensure!(language == "C", "its language is {language}, not C");
        }
        if self.data_model.is_none() {
            self.data_model = data_model(&options["data_model"])?;
        }
        if self.property_file.is_none() {
            self.property_file = only_property(&definition["properties"], folder)?;
        }
        Ok(())
    }
}

fn is_definition(path: &Path) -> bool {
    let is = |wanted| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted));
    is("yml") || is("yaml")
}

/// The loader recurses, and copies what has an anchor and what an alias refers to. So the events are
/// counted first.
fn check_yaml_limits(text: &str) -> Result<()> {
    let mut parser = Parser::new_from_str(text);
    // The anchor of each collection that is open, and the size before it.
    let mut open = Vec::new();
    let mut anchored = HashMap::new();
    let mut aliases = 0;
    let mut size = 0;
    let mut copies = 0;
    loop {
        let start = size;
        size += YAML_NODE_BYTES;
        let ended = match parser.next_token().context("it is not valid YAML")?.0 {
            Event::StreamEnd => return Ok(()),
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push((anchor, start));
                None
            }
            Event::SequenceEnd | Event::MappingEnd => open.pop(),
            Event::Scalar(text, _, anchor, _) => {
                size += text.len();
                Some((anchor, start))
            }
            Event::Alias(anchor) => {
                aliases += 1;
                size += anchored.get(&anchor).unwrap_or(&0);
                None
            }
            _ => None,
        };
        if let Some((anchor @ 1.., start)) = ended {
            anchored.insert(anchor, size - start);
            copies += size - start;
        }
        ensure!(open.len() <= MAX_YAML_DEPTH, "it nests deeper than the limit of {MAX_YAML_DEPTH}");
        ensure!(aliases <= MAX_YAML_ALIASES, "it has more than {MAX_YAML_ALIASES} aliases");
        ensure!(
            size + copies <= MAX_UNFOLDED_MIB << 20,
            "with its aliases unfolded, it is larger than the limit of {MAX_UNFOLDED_MIB} MiB"
        );
    }
}

fn parse_yaml(text: &str) -> Result<Yaml> {
    check_yaml_limits(text)?;
    let documents = YamlLoader::load_from_str(text).context("it is not valid YAML")?;
    documents.into_iter().next().context("it is empty")
}

fn data_model(value: &Yaml) -> Result<Option<DataModel>> {
    match value.as_str() {
        Some("ILP32") => Ok(Some(DataModel::Ilp32)),
        Some("LP64") => Ok(Some(DataModel::Lp64)),
        None if value.is_badvalue() => Ok(None),
        _ => bail!("`data_model` must be ILP32 or LP64"),
    }
}

/// Definitions often also list properties for other kinds of tool, such as data races. Most list
/// termination too, which is chosen only if there is nothing else.
fn only_property(properties: &Yaml, folder: &Path) -> Result<Option<PathBuf>> {
    let mut supported = Vec::new();
    let mut refusal = None;
    let mut termination = None;
    for property in properties.as_vec().into_iter().flatten() {
        let file = property["property_file"].as_str();
        let file = file.context("a property has no `property_file`")?;
        let Ok([path]) = <[PathBuf; 1]>::try_from(matching_files(folder, file)?) else {
            bail!("the `property_file` {file} matches several files");
        };
        text::read_bytes(&path)?;
        match property_file::read(&path) {
            Ok(read) if read.rules.checks(Check::Termination) => termination = Some(path),
            Ok(_) => supported.push(path),
            Err(error) => refusal = Some(error),
        }
    }
    if supported.is_empty() {
        supported.extend(termination);
    }
    match (&supported[..], refusal) {
        ([], Some(error)) => Err(error),
        ([] | [_], _) => Ok(supported.pop()),
        _ => {
            let names: Vec<_> = supported.iter().map(|path| text::name(path)).collect();
            bail!("it has several properties; choose one with --svcomp: {}", names.join(", "))
        }
    }
}
