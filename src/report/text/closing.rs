//! The last lines: what the verdict is about and rests on, and the verdict.

use anstyle::Style;

use super::page::{BOLD, Page, colour};
use crate::program::GUESS_FOR;
use crate::report::wording::{self, counted};
use crate::report::{Stats, Verdict};

impl Page<'_> {
    pub(super) fn closing(&mut self) {
        let report = self.report;
        if let Some(stats) = &report.stats {
            self.stats(stats);
        }
        for evidence in &report.evidence {
            self.headed(BOLD, "evidence", evidence);
        }
        if let Some(reuse) = wording::reuse(report) {
            self.headed(BOLD, "cached", &reuse);
        }
        if let Some(target) = wording::target(report) {
            self.headed(BOLD, "target", &target);
        }
        let is_brief = report.is_survey() && !self.style.all;
        let assumptions = report.assumptions.iter();
        let assumptions = assumptions.filter(|it| !(is_brief && it.starts_with(GUESS_FOR)));
        self.notes(BOLD, "assumed", assumptions.collect());
        if is_brief {
            let guesses = counted(report.guess_count(), "guess", "guesses");
            let line = format!(
                "{guesses} about what callers pass; --function NAME shows a function's, and its runs"
            );
            self.headed(BOLD, "assumed", &line);
        }
        self.headed(BOLD, "not checked", &wording::unchecked(report));
        self.notes(colour(Verdict::Unknown).invert(), "WARNING", report.warnings.iter().collect());
        let verdict = report.verdict.name().to_uppercase();
        self.headed(colour(report.verdict), &verdict, &wording::summary(report));
    }

    fn notes(&mut self, style: Style, heading: &str, notes: Vec<&String>) {
        let most = self.room.notes;
        let shown = if notes.len() > most.saturating_add(1) { most } else { notes.len() };
        for note in &notes[..shown] {
            self.headed(style, heading, note);
        }
        if shown < notes.len() {
            self.headed(style, heading, &format!("{} more; --all shows them", notes.len() - shown));
        }
    }

    fn stats(&mut self, stats: &Stats) {
        for (title, timings) in [("phases", &stats.phases), ("techniques", &stats.techniques)] {
            self.headed(BOLD, title, "");
            let rows = timings.iter().map(|t| (t.name.clone(), format!("{:8.3} s", t.seconds)));
            self.rows(rows.collect());
        }
        self.headed(BOLD, "peak memory", &format!("{} MiB", stats.peak_memory_mib));
        self.text.push('\n');
    }
}
