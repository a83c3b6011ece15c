//! Checks a certificate: its inputs, its files, and each obligation with a stock solver.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use rayon::prelude::*;

use super::manifest::{Claim, InputDigest, Manifest, ObligationFile};
use super::solver::{Answer, StockSolver};
use crate::error::{Error, classify};
use crate::report::{Verdict, counted, printable, sha256};

/// How the note on exhaustive execution ends. Early certificates list files beside it, which are
/// those of the proof's other steps.
const UNRECORDED: &str = "no formula records that";

/// What checking a certificate found. It displays as a report for people.
#[derive(Debug)]
pub struct Audit {
    findings: Vec<Finding>,
    proved: usize,
    properties: usize,
}

#[derive(Debug)]
struct Finding {
    verdict: Verdict,
    heading: &'static str,
    subject: String,
    detail: String,
}

/// Checks the folder that [`Options::certificate`](crate::Options::certificate) named.
///
/// The solvers are tried in turn on each file, for `timeout` each. If none is given, those that
/// are installed are used.
pub fn check_certificate(
    folder: &Path,
    solvers: &[StockSolver],
    timeout: Option<Duration>,
) -> Result<Audit, Error> {
    audit(folder, solvers, timeout).map_err(classify)
}

fn audit(folder: &Path, solvers: &[StockSolver], timeout: Option<Duration>) -> Result<Audit> {
    let manifest = Manifest::read(folder)?;
    let solvers = installed(solvers)?;
    let proved: Vec<_> =
        manifest.properties.iter().filter(|it| it.verdict == Verdict::Proved).collect();
    ensure!(!proved.is_empty(), "{} claims no proof", folder.display());
    let mut findings: Vec<_> =
        manifest.inputs.iter().filter_map(|it| check_input(it, folder)).collect();
    findings.extend(manifest.obligations.iter().filter_map(|it| check_file(it, folder)));
    // Solving may take hours, and cannot save a certificate that is broken already.
    if findings.iter().all(|finding| finding.verdict != Verdict::Violated) {
        let solved = manifest.obligations.par_iter().map(|it| solve(it, folder, &solvers, timeout));
        findings.extend(solved.collect::<Result<Vec<_>>>()?);
    }
    findings.extend(proved.iter().filter_map(|claim| check_claim(claim, &manifest)));
    Ok(Audit { findings, proved: proved.len(), properties: manifest.properties.len() })
}

fn installed(asked: &[StockSolver]) -> Result<Vec<StockSolver>> {
    if asked.is_empty() {
        let found: Vec<_> = StockSolver::ALL.into_iter().filter(|it| it.is_installed()).collect();
        ensure!(!found.is_empty(), "no solver is on the PATH; install the package z3 or cvc5");
        return Ok(found);
    }
    for solver in asked {
        ensure!(
            solver.is_installed(),
            "{0} is not on the PATH; install the package {0}",
            solver.name()
        );
    }
    Ok(asked.to_vec())
}

fn check_input(source: &InputDigest, folder: &Path) -> Option<Finding> {
    if source.relative_path.is_none() {
        let detail = "this input was a stream, so it cannot be compared";
        return Some(Finding::new(Verdict::Unknown, "unchecked", &source.path, detail));
    }
    compare(source.find(folder).as_deref(), &source.sha256, &source.path)
}

fn check_file(obligation: &ObligationFile, folder: &Path) -> Option<Finding> {
    let path = Some(folder.join(&obligation.file)).filter(|path| path.is_file());
    compare(path.as_deref(), &obligation.sha256, &obligation.file)
}

fn compare(path: Option<&Path>, expected: &str, name: &str) -> Option<Finding> {
    let (heading, detail) = match path.map(std::fs::read) {
        Some(Ok(bytes)) if sha256(&bytes) == expected => return None,
        Some(Ok(_)) => ("changed", "its hash is not the one in the manifest".into()),
        Some(Err(error)) => ("missing", format!("it cannot be read: {error}")),
        None => ("missing", "the manifest lists it".into()),
    };
    Some(Finding::new(Verdict::Violated, heading, name, &detail))
}

fn solve(
    obligation: &ObligationFile,
    folder: &Path,
    solvers: &[StockSolver],
    timeout: Option<Duration>,
) -> Result<Finding> {
    let ObligationFile { file, purpose, .. } = obligation;
    let mut excuses = Vec::new();
    for solver in solvers {
        let (verdict, heading) = match solver.decide(&folder.join(file), timeout)? {
            Answer::Unsatisfiable => (Verdict::Proved, "unsat"),
            Answer::Satisfiable => (Verdict::Violated, "refuted"),
            Answer::None(reason) => {
                excuses.push(format!("{}: {reason}", solver.name()));
                continue;
            }
        };
        return Ok(Finding::new(verdict, heading, file, &format!("{purpose} ({})", solver.name())));
    }
    Ok(Finding::new(Verdict::Unknown, "undecided", file, &excuses.join("; ")))
}

fn check_claim(claim: &Claim, manifest: &Manifest) -> Option<Finding> {
    let is_listed = |file: &String| manifest.obligations.iter().any(|it| it.file == *file);
    if let Some(file) = claim.files.iter().find(|file| !is_listed(file)) {
        let detail = format!("{} needs it, but the manifest has no entry for it", claim.id);
        return Some(Finding::new(Verdict::Violated, "missing", file, &detail));
    }
    let is_unrecorded = claim.files.is_empty()
        || claim.trusted.as_ref().is_some_and(|step| step.ends_with(UNRECORDED));
    let (verdict, heading, detail) = match (&claim.trusted, is_unrecorded) {
        (None, false) => return None,
        (Some(step), false) => (Verdict::Proved, "trusted", step.as_str()),
        (Some(step), true) => (Verdict::Unknown, "unchecked", step.as_str()),
        (None, true) => (Verdict::Unknown, "unchecked", "no file carries its proof"),
    };
    Some(Finding::new(verdict, heading, &claim.id, detail))
}

impl Finding {
    fn new(verdict: Verdict, heading: &'static str, subject: &str, detail: &str) -> Self {
        Self { verdict, heading, subject: subject.into(), detail: detail.into() }
    }
}

impl Audit {
    /// `Proved` if the certificate is confirmed, `Violated` if a file is missing, changed or
    /// satisfiable, and `Unknown` if a part could not be checked.
    pub fn verdict(&self) -> Verdict {
        self.findings.iter().map(|finding| finding.verdict).max().unwrap_or(Verdict::Unknown)
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for Finding { heading, subject, detail, .. } in &self.findings {
            writeln!(f, "{heading:9}  {}: {}", printable(subject), printable(detail))?;
        }
        let proofs = counted(self.proved, "proof", "proofs");
        let scope = match self.properties - self.proved {
            0 => proofs,
            rest => format!(
                "{proofs} ({} not proved)",
                counted(rest, "property was", "properties were")
            ),
        };
        let trusts = self.findings.iter().any(|finding| finding.heading == "trusted");
        match self.verdict() {
            Verdict::Proved if trusts => {
                writeln!(f, "CONFIRMED: {scope}, but for the trusted steps")
            }
            Verdict::Proved => writeln!(f, "CONFIRMED: {scope}"),
            Verdict::Unknown => writeln!(f, "UNCONFIRMED: a part could not be checked"),
            Verdict::Violated => {
                writeln!(f, "REJECTED: the certificate does not hold for these files")
            }
        }
    }
}
