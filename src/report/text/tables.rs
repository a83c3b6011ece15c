//! A row for each function of a survey, or for each proof folder.

use super::page::{BOLD, Page, colour};
use crate::report::{ProofRow, Verdict, printable};

/// A longer name, as of a C++ template, does not push all other rows aside.
const WIDEST_NAME: usize = 48;

impl Page<'_> {
    pub(super) fn proofs(&mut self, rows: &[ProofRow]) {
        let (shown, note) = self.fitting(rows, |row| row.verdict);
        let width = name_width(shown.iter().map(|row| &row.name));
        for row in shown {
            let ProofRow { name, properties, seconds, .. } = row;
            let outcome = self.paint(colour(row.verdict), &format!("{:9}", row.outcome()));
            let rest = format!(
                "{name:width$} {properties:5} properties {seconds:6.1} s  {}",
                row.short_cause()
            );
            self.text += &format!("{outcome} {}\n", printable(rest.trim_end()));
        }
        self.text += &note;
        self.text.push('\n');
    }

    pub(super) fn survey(&mut self) {
        let (shown, note) = self.fitting(&self.report.functions, |row| row.verdict);
        let width = name_width(shown.iter().map(|row| &row.name)).max("function".len());
        let outcomes = shown.iter().map(|row| row.outcome().len());
        let room = outcomes.max().unwrap_or(0).max("verdict".len());
        let head =
            format!("{:room$}  {:width$}  properties     time  first cause", "verdict", "function");
        self.text += &self.paint(BOLD, &head);
        self.text.push('\n');
        for row in shown {
            let verdict = self.paint(colour(row.verdict), &format!("{:room$}", row.outcome()));
            let name = printable(&row.name);
            let cause = printable(row.cause.as_deref().unwrap_or_default());
            let line = format!(
                "{verdict}  {name:width$}  {:10}  {:5.1} s  {cause}",
                row.properties, row.seconds
            );
            self.text += line.trim_end();
            self.text.push('\n');
        }
        self.text += &note;
        self.text.push('\n');
    }

    /// The worst rows that there is room for, in their order, and a line on the others.
    fn fitting<'r, R>(&self, rows: &'r [R], verdict: fn(&R) -> Verdict) -> (Vec<&'r R>, String) {
        if rows.len() <= self.room.table {
            return (rows.iter().collect(), String::new());
        }
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by_key(|index| std::cmp::Reverse(verdict(&rows[*index])));
        let hidden = order.split_off(self.room.table);
        order.sort_unstable();
        let counts = [Verdict::Violated, Verdict::Unknown, Verdict::Proved].map(|wanted| {
            (hidden.iter().filter(|index| verdict(&rows[**index]) == wanted).count(), wanted.name())
        });
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts.map(|(count, name)| format!("{count} {name}")).collect();
        let note = format!("... {} more ({}); --all shows them\n", hidden.len(), counts.join(", "));
        (order.into_iter().map(|index| &rows[index]).collect(), note)
    }
}

fn name_width<'a>(names: impl Iterator<Item = &'a String>) -> usize {
    names.map(|name| printable(name).chars().count()).max().unwrap_or(0).min(WIDEST_NAME)
}
