//! A row for each function that `--function` has selected.

use super::wording::{self, counted};
use super::{FunctionRow, Property, Report, Trace, Verdict};
use crate::program::GUESS_FOR;

impl Report {
    /// Whether a pattern has selected the functions, so that the rows are what is wanted.
    pub(super) fn is_survey(&self) -> bool {
        let patterns = self.run.iter().flat_map(|run| &run.settings.functions);
        patterns.clone().any(|pattern| pattern.contains(['*', '?'])) && !self.functions.is_empty()
    }

    /// Fills in what follows from the properties, and sorts the rows.
    pub(crate) fn complete_survey(&mut self) {
        let objection = self.objection().map(|objection| objection.reason);
        for row in &mut self.functions {
            let own: Vec<_> = self.properties.iter().filter(|it| it.entry == row.name).collect();
            row.properties = own.len();
            let worst =
                own.iter().min_by_key(|it| (std::cmp::Reverse(it.verdict), it.rests_on_guess));
            match worst {
                Some(worst) => {
                    row.verdict = worst.verdict;
                    row.rests_on_guess = worst.rests_on_guess;
                    row.cause = cause(worst);
                }
                None if objection.is_some() && row.verdict == Verdict::Proved => {
                    row.verdict = Verdict::Unknown;
                    row.cause.clone_from(&objection);
                }
                None => {}
            }
        }
        self.functions.sort_by_key(|row| {
            let at = &row.location;
            (std::cmp::Reverse(row.verdict), row.rests_on_guess, at.file.clone(), at.line)
        });
    }

    /// Adds the rows of another shard.
    pub(super) fn join_survey(&mut self, rows: Vec<FunctionRow>) {
        for other in rows {
            match self.functions.iter_mut().find(|row| row.name == other.name) {
                Some(row) => row.seconds += other.seconds,
                None => self.functions.push(other),
            }
        }
    }

    pub(super) fn guess_count(&self) -> usize {
        self.assumptions.iter().filter(|it| it.starts_with(GUESS_FOR)).count()
    }

    /// `12 functions (1 violated, 2 violated on a guess, 9 proved)`.
    pub(super) fn tally_of_functions(&self) -> String {
        let mut parts: Vec<String> = Vec::new();
        for rows in self.functions.chunk_by(|a, b| a.outcome() == b.outcome()) {
            parts.push(format!("{} {}", rows.len(), rows[0].outcome()));
        }
        format!("{} ({})", counted(self.functions.len(), "function", "functions"), parts.join(", "))
    }
}

impl FunctionRow {
    pub(super) fn outcome(&self) -> &'static str {
        if self.rests_on_guess { "violated on a guess" } else { self.verdict.name() }
    }
}

fn cause(property: &Property) -> Option<String> {
    let at = &property.location;
    let file = at.file.rsplit('/').next().unwrap_or_default();
    let failure = format!("{file}:{}: {}", at.line, wording::failure(property));
    let mut caveats = property.trace.iter().flat_map(|trace| &trace.caveats);
    match property.verdict {
        Verdict::Proved => None,
        Verdict::Unknown => {
            Some(format!("{file}:{}: {}", at.line, property.reason.as_ref()?.split("; ").next()?))
        }
        Verdict::Violated => match caveats.find(|it| it.starts_with(Trace::ON_A_GUESS)) {
            Some(guess) => Some(format!("{failure}; {guess}")),
            None => Some(failure),
        },
    }
}
