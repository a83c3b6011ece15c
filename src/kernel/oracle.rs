//! The solver, with a record of what it was asked.

use std::fmt::Arguments;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::budget::{self, Budget};
use crate::solver::{Answer, Precision, Solver, smtlib};
use crate::term::Term;

/// A question that is given up sooner was only a quick try, and is not worth a file.
const STALL: Duration = Duration::from_millis(100);

/// What to keep of the questions.
#[derive(Clone, Default)]
pub struct Records {
    /// Whether proofs come with their obligations.
    pub certify: bool,
    /// The folder for the questions that stall, as SMT-LIB.
    pub stalled: Option<PathBuf>,
}

pub struct Oracle {
    solver: Solver,
    stalled: Option<PathBuf>,
}

impl Oracle {
    pub fn new(records: &Records) -> Self {
        Self { solver: Solver::default(), stalled: records.stalled.clone() }
    }

    /// Whether the conditions can hold together, which `meaning` says in words.
    pub fn ask(&mut self, meaning: Arguments, conditions: &[Term], budget: Budget) -> Answer {
        self.ask_at(meaning, conditions, Precision::Exact, budget)
    }

    /// For those to whom a wrong "yes" does no harm.
    pub fn ask_at(
        &mut self,
        meaning: Arguments,
        conditions: &[Term],
        precision: Precision,
        budget: Budget,
    ) -> Answer {
        let start = budget::time_used();
        let answer = self.solver.check_at(conditions, precision, budget);
        let time = budget::time_used() - start;
        let procedure = self.solver.latest_procedure();
        match answer {
            Answer::Sat(_) => log::debug!("{meaning}? yes, by {procedure} in {time:.1?}"),
            Answer::Unsat => log::debug!("{meaning}? no, by {procedure} in {time:.1?}"),
            Answer::Unknown if time < STALL => log::debug!("{meaning}? given up after {time:.1?}"),
            Answer::Unknown => {
                log::info!("{meaning}? stalled after {time:.1?}");
                if let Some(folder) = &self.stalled {
                    dump(folder, &smtlib::script(conditions, &meaning.to_string()));
                }
            }
        }
        answer
    }

    /// Whether the question that has just stalled is best asked again as it is.
    pub fn is_under_way(&self) -> bool {
        self.solver.is_under_way()
    }

    /// Whether a "no" so far came from reasoning over the integers.
    pub fn used_algebra(&self) -> bool {
        self.solver.used_algebra()
    }
}

/// Named by its contents, so that a question that stalls again gets no second file.
fn dump(folder: &Path, script: &str) {
    let hash = xxhash_rust::xxh3::xxh3_64(script.as_bytes());
    let path = folder.join(format!("stalled-{hash:016x}.smt2"));
    match fs::write(&path, script) {
        Ok(()) => log::info!("wrote it to {}", path.display()),
        Err(error) => log::warn!("cannot write {}: {error}", path.display()),
    }
}
