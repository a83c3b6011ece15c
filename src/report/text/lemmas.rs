//! The invariants and summaries that the proofs need.

use annotate_snippets::Level;

use super::page::{BOLD, Page};
use crate::report::wording::{self, counted};
use crate::report::{Loop, Summary};

/// A quotation takes about as much room as so many facts.
const FACTS_PER_QUOTATION: usize = 2;

/// Where it is not known which facts are needed, more than these are mostly noise.
const MOST_UNSIFTED: usize = 8;

impl Page<'_> {
    /// Shows all that is needed or, if there is no room for that, nothing: a part would mislead.
    pub(super) fn lemmas(&mut self) {
        let report = self.report;
        let all = self.style.all;
        let facts = |found: &'_ Loop| match &found.needed {
            Some(needed) if !all => needed.clone(),
            _ => found.invariants.clone(),
        };
        let mut loops: Vec<_> = report.loops.iter().map(|found| (found, facts(found))).collect();
        loops.retain(|(_, facts)| !facts.is_empty());
        let clauses = |summary| match all {
            true => wording::clauses(summary),
            false => wording::needed_clauses(summary),
        };
        let mut summaries: Vec<_> = report.summaries.iter().map(|it| (it, clauses(it))).collect();
        summaries.retain(|(_, clauses)| !clauses.is_empty());

        let sizes = loops.iter().map(|it| it.1.len()).chain(summaries.iter().map(|it| it.1.len()));
        let size: usize = sizes.map(|size| size + FACTS_PER_QUOTATION).sum();
        let unsifted = loops.iter().filter(|(found, _)| found.needed.is_none() && !all);
        let unsifted: usize = unsifted.map(|(_, facts)| facts.len()).sum();
        if size > self.room.facts || unsifted > MOST_UNSIFTED {
            loops.clear();
            summaries.clear();
        }
        let shown: usize = loops.iter().map(|(_, facts)| facts.len()).sum();
        let total: usize = report.loops.iter().map(|found| found.invariants.len()).sum();
        let unshown_summaries = report.summaries.len() - summaries.len();
        loops.into_iter().for_each(|(found, facts)| self.invariants(found, facts));
        summaries.into_iter().for_each(|(summary, clauses)| self.summary(summary, clauses));

        let mut rest = Vec::new();
        if total > shown {
            let more = if shown > 0 { "more " } else { "" };
            rest.push(counted(
                total - shown,
                &format!("{more}invariant"),
                &format!("{more}invariants"),
            ));
        }
        if unshown_summaries > 0 {
            rest.push(counted(unshown_summaries, "function's summary", "functions' summaries"));
        }
        if !rest.is_empty() {
            self.headed(BOLD, "inferred", &format!("{}; --all shows each", rest.join(" and ")));
            self.text.push('\n');
        }
    }

    fn invariants(&mut self, found: &Loop, facts: Vec<String>) {
        let title = format!("at the start of each round, in {}", found.location.function);
        self.quote(Level::INFO.with_name("invariant"), None, &title, &found.location, "");
        let has_initial = facts.iter().any(|fact| fact.contains("#init"));
        self.rows(facts.into_iter().map(|fact| (String::new(), fact)).collect());
        if has_initial {
            self.remark("note", "#init marks a value from when the loop was entered");
        }
        self.text.push('\n');
    }

    fn summary(&mut self, summary: &Summary, clauses: Vec<(&str, String)>) {
        let title = format!("of each call of {}", summary.location.function);
        self.quote(Level::INFO.with_name("summary"), None, &title, &summary.location, "");
        let has_initial = clauses.iter().any(|(_, text)| text.contains("#init"));
        self.rows(clauses.into_iter().map(|(word, text)| (word.into(), text)).collect());
        if has_initial {
            self.remark("note", "#init marks a value from when the function was called");
        }
        if self.several_entries && !summary.entries.is_empty() {
            self.remark("entry", &summary.entries.join(", "));
        }
        self.text.push('\n');
    }
}
