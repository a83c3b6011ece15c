//! One report on several proof folders, with a row for each.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{InputFile, Report, Run, Verdict, add_new, counted, sha256, wording};
use crate::options::Options;

/// How the warnings end, or start, that a harness has nothing to say.
const SAYS_NOTHING: &str = "so its proofs say nothing";
const NEVER_CALLS: &str = " to check its contract";

/// How one proof folder has fared.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProofRow {
    /// The folder, from the one that holds all of the run's. Its properties have it as their entry.
    pub name: String,
    /// Unknown if it could not be built.
    pub verdict: Verdict,
    /// Whether it could be built.
    pub built: bool,
    /// How many properties it has.
    pub properties: usize,
    /// The time from reading its Makefile to its verdict.
    pub seconds: f64,
    /// Why it is not proved.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
}

/// What has come of verifying one folder.
pub struct ProofOutcome {
    /// Its index among all of the run's.
    pub index: usize,
    /// Its report, or why it has none.
    pub report: Result<Report, String>,
    /// How long that took.
    pub seconds: f64,
}

/// The shortest ends of the paths that start in one folder.
pub fn proof_names(folders: &[PathBuf]) -> Vec<String> {
    let real: Vec<_> = folders.iter().map(|it| it.canonicalize().unwrap_or(it.clone())).collect();
    let holds_all = |top: &&Path| real.iter().all(|it| it.starts_with(top) && it != top);
    let top =
        real.first().and_then(|first| first.ancestors().find(holds_all)).unwrap_or(Path::new(""));
    real.iter().map(|it| it.strip_prefix(top).unwrap_or(it).display().to_string()).collect()
}

impl Report {
    /// Joins the outcomes of some of `folders`: those of the shard that the options name.
    #[doc(hidden)]
    pub fn of_proofs(options: &Options, folders: &[PathBuf], outcomes: Vec<ProofOutcome>) -> Self {
        let names = proof_names(folders);
        let makefile = |folder: &PathBuf| {
            let path = folder.join("Makefile");
            let sha256 = sha256(&std::fs::read(&path).unwrap_or_default());
            InputFile { path: path.display().to_string(), sha256 }
        };
        let mut whole = Self::new(Vec::new(), Vec::new());
        whole.run = Some(Run::new(options, folders.iter().map(makefile).collect()));
        whole.proofs = Some(Vec::new());
        for outcome in outcomes {
            whole.add_proof(&names[outcome.index], outcome);
        }
        whole
    }

    fn add_proof(&mut self, name: &str, ProofOutcome { report, seconds, .. }: ProofOutcome) {
        let row = ProofRow {
            name: name.to_owned(),
            verdict: report.as_ref().map_or(Verdict::Unknown, |report| report.verdict),
            built: report.is_ok(),
            properties: report.as_ref().map_or(0, |report| report.properties.len()),
            seconds,
            cause: report.as_ref().map_or_else(|error| Some(error.clone()), Self::cause),
        };
        self.verdict = self.verdict.max(row.verdict);
        self.proofs.get_or_insert_default().push(row);
        let report = match report {
            Ok(report) => report,
            Err(error) => return self.warnings.push(format!("{name} was not built: {error}")),
        };
        self.join_checks(&report);
        add_new(&mut self.assumptions, report.assumptions);
        self.warnings.extend(report.warnings.iter().map(|warning| format!("{name}: {warning}")));
        for mut property in report.properties {
            property.id = format!("{name}/{}", property.id);
            property.entry = name.to_owned();
            self.properties.push(property);
        }
    }

    /// Proofs differ in their checks. A kind is listed as checked, or as not, if it is so for any.
    pub(super) fn join_checks(&mut self, other: &Self) {
        self.checks.extend(&other.checks);
        self.checks.sort();
        self.checks.dedup();
        add_new(&mut self.not_checked, other.not_checked.clone());
        self.target = self.target.take().or(other.target.clone());
    }

    fn cause(&self) -> Option<String> {
        let Some(worst) = self.with_verdict(self.verdict).next() else {
            return self.warnings.last().filter(|_| self.verdict != Verdict::Proved).cloned();
        };
        match self.verdict {
            Verdict::Proved => None,
            Verdict::Violated => Some(format!("{}: {}", worst.location, wording::failure(worst))),
            Verdict::Unknown => {
                let open = self.with_verdict(Verdict::Unknown).count();
                Some(format!("{open} open: {}", worst.reason.as_deref().unwrap_or_default()))
            }
        }
    }

    /// A harness that never ends, or never calls the function that it is to check, proves nothing.
    pub(crate) fn refuse_empty_proof(&mut self) {
        let is_empty = |it: &&String| it.ends_with(SAYS_NOTHING) || it.ends_with(NEVER_CALLS);
        let warning = self.warnings.iter().find(is_empty).cloned();
        if let Some(reason) = warning.filter(|_| self.verdict != Verdict::Violated) {
            self.withdraw_proofs(&reason, "check the harness and its assumptions");
        }
    }
}

/// `3 proofs: 2 proved, 1 not built`.
pub(super) fn tally(rows: &[ProofRow]) -> String {
    let count = |name| rows.iter().filter(|row| row.outcome() == name).count();
    let outcomes = ["proved", "violated", "unknown", "not built"].map(|name| (count(name), name));
    let parts: Vec<_> =
        outcomes.iter().filter(|(n, _)| *n > 0).map(|(n, name)| format!("{n} {name}")).collect();
    let all = counted(rows.len(), "proof", "proofs");
    if parts.is_empty() { all } else { format!("{all}: {}", parts.join(", ")) }
}

impl ProofRow {
    pub(super) fn outcome(&self) -> &'static str {
        if self.built { self.verdict.name() } else { "not built" }
    }

    /// The line of the cause that says most.
    pub(super) fn short_cause(&self) -> &str {
        let cause = self.cause.as_deref().unwrap_or_default();
        let telling = cause.lines().find(|line| line.contains("error: ") || line.contains("*** "));
        telling.or(cause.lines().last()).unwrap_or_default()
    }
}
