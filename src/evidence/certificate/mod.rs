//! A folder of SMT-LIB files that are unsatisfiable if the proofs are right, with a manifest.

mod audit;
mod manifest;
mod solver;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

pub use audit::{Audit, check_certificate};
use manifest::{Claim, InputDigest, MANIFEST, Manifest, ObligationFile};
pub use solver::StockSolver;

use super::destination;
use crate::report::{Report, Verdict, counted, sha256, to_json};

/// What the proofs of a run rest on.
#[derive(Clone, Debug, Default)]
pub struct Proofs {
    pub obligations: Vec<Obligation>,
    /// By property id, what no obligation shows: that a step rests on our algebra, say.
    pub trusted: BTreeMap<String, String>,
}

/// A formula that must be unsatisfiable.
#[derive(Clone, Debug)]
pub struct Obligation {
    /// A few words for the file's name.
    pub name: String,
    /// A whole script, with one `check-sat`.
    pub smtlib: String,
    /// The ids of the properties whose proofs need it.
    pub properties: Vec<String>,
    /// What its being unsatisfiable means.
    pub purpose: String,
}

/// A folder is replaced as a whole, so it may hold nothing but an earlier certificate.
pub fn check_folder(path: &Path) -> Result<()> {
    destination::draft_folder(path)?;
    if !path.exists() {
        return Ok(());
    }
    let name = path.display();
    ensure!(path.is_dir(), "cannot write the certificate: {name} is not a folder");
    let earlier = Manifest::read(path).ok();
    for entry in path.read_dir()? {
        let file = entry?.file_name();
        let ours = earlier.as_ref().is_some_and(|manifest| {
            file == MANIFEST || manifest.obligations.iter().any(|it| file == *it.file)
        });
        ensure!(
            ours,
            "cannot write the certificate: {name} holds {}, which is no part of one; name a new or \
             empty folder",
            file.display()
        );
    }
    Ok(())
}

/// Returns a sentence for the report. `files` are the inputs and all else that the program is from.
pub fn write(
    path: &Path,
    place: super::Place,
    report: &Report,
    proofs: &Proofs,
    files: &[&PathBuf],
) -> Result<String> {
    let name = path.display();
    let proved = report.with_verdict(Verdict::Proved).count();
    if proved == 0 {
        return Ok(format!("{name} was not written, as no property is proved"));
    }
    let path = &place()?;
    let name = path.display();
    check_folder(path)?;
    let manifest = manifest(&destination::resolved(path), report, proofs, files);
    let scripts = manifest.obligations.iter().zip(&proofs.obligations);
    let scripts = scripts.map(|(listed, it)| (listed.file.as_str(), it.smtlib.as_str()));
    destination::write_folder(path, scripts.chain([(MANIFEST, to_json(&manifest).as_str())]))?;
    Ok(format!(
        "{name} holds {} for {}; `llkind check-certificate` checks them",
        counted(proofs.obligations.len(), "obligation", "obligations"),
        counted(proved, "proved property", "proved properties"),
    ))
}

fn manifest(folder: &Path, report: &Report, proofs: &Proofs, files: &[&PathBuf]) -> Manifest {
    let obligations: Vec<_> = (1..).zip(&proofs.obligations).map(listed).collect();
    let mut files_of = BTreeMap::<&str, Vec<String>>::new();
    for obligation in &obligations {
        for id in &obligation.properties {
            files_of.entry(id).or_default().push(obligation.file.clone());
        }
    }
    let claims = report.properties.iter().map(|property| Claim {
        id: property.id.clone(),
        entry: property.entry.clone(),
        description: property.description.clone(),
        location: property.location.clone(),
        verdict: property.verdict,
        decided_by: property.decided_by.clone(),
        k: property.k,
        files: files_of.get(property.id.as_str()).cloned().unwrap_or_default(),
        trusted: proofs.trusted.get(&property.id).cloned(),
    });
    Manifest {
        format_version: manifest::FORMAT_VERSION,
        version: env!("CARGO_PKG_VERSION").into(),
        inputs: sources(folder, report, files),
        target: report.target.clone(),
        checks: report.checks.clone(),
        options: report.run.as_ref().map(|run| run.settings.clone()),
        assumptions: report.assumptions.clone(),
        warnings: report.warnings.clone(),
        loops: report.loops.clone(),
        summaries: report.summaries.clone(),
        properties: claims.collect(),
        obligations,
    }
}

fn listed((number, obligation): (u32, &Obligation)) -> ObligationFile {
    let plain = |c: char| if c.is_ascii_alphanumeric() || c == '_' { c } else { '-' };
    let name: String =
        obligation.name.trim_end_matches(".smt2").chars().take(80).map(plain).collect();
    ObligationFile {
        file: format!("{number:03}-{name}.smt2"),
        sha256: sha256(obligation.smtlib.as_bytes()),
        purpose: obligation.purpose.clone(),
        properties: obligation.properties.clone(),
    }
}

/// The inputs with the hashes of what was read, then the other files with those of what is there.
fn sources(folder: &Path, report: &Report, files: &[&PathBuf]) -> Vec<InputDigest> {
    let inputs = report.inputs().iter();
    let mut sources: Vec<_> =
        inputs.map(|it| InputDigest::new(Path::new(&it.path), it.sha256.clone(), folder)).collect();
    for file in files.iter().filter(|file| file.is_file()) {
        let Ok(bytes) = std::fs::read(file) else { continue };
        let source = InputDigest::new(file, sha256(&bytes), folder);
        if sources.iter().all(|known| known.relative_path != source.relative_path) {
            sources.push(source);
        }
    }
    sources
}
