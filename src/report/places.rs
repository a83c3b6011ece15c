//! Short names for places.

use std::collections::{BTreeMap, BTreeSet};

use super::{Location, Report};

/// For each file of a report, the shortest end of its path that tells it from the others.
pub(super) struct Places(BTreeMap<String, String>);

impl Places {
    pub fn new(report: &Report) -> Self {
        let files: BTreeSet<&str> = report.locations().map(|at| at.file.as_str()).collect();
        let mut counts = BTreeMap::<&str, usize>::new();
        for end in files.iter().flat_map(|file| ends(file)) {
            *counts.entry(end).or_default() += 1;
        }
        let short = |file| ends(file).find(|end| counts[end] == 1).unwrap_or(file).to_owned();
        Self(files.iter().map(|file| ((*file).to_owned(), short(file))).collect())
    }

    pub fn file<'a>(&'a self, file: &'a str) -> &'a str {
        self.0.get(file).map_or(file, String::as_str)
    }

    /// `inflate.c:640`, or the function where there is no line.
    pub fn line(&self, at: &Location) -> String {
        match at.line {
            0 => at.function.clone(),
            line => format!("{}:{line}", self.file(&at.file)),
        }
    }
}

/// The shortest first.
fn ends(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(at, _)| &path[at + 1..]).chain([path])
}

impl Report {
    /// All that it mentions, with repeats.
    pub(super) fn locations(&self) -> impl Iterator<Item = &Location> {
        let traces = || self.properties.iter().filter_map(|property| property.trace.as_ref());
        let states = self.properties.iter().flat_map(|property| &property.induction_states);
        (self.properties.iter().map(|property| &property.location))
            .chain(self.properties.iter().filter_map(|property| property.blocked_at.as_ref()))
            .chain(self.functions.iter().map(|row| &row.location))
            .chain(self.loops.iter().map(|found| &found.location))
            .chain(self.summaries.iter().map(|summary| &summary.location))
            .chain(states.map(|state| &state.location))
            .chain(traces().flat_map(|trace| &trace.steps).map(|step| &step.location))
            .chain(traces().flat_map(|trace| &trace.inputs).map(|input| &input.location))
    }
}
