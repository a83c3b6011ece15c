//! A row for each function of a survey, or for each proof folder.

use std::collections::BTreeMap;

use super::page::{BOLD, Page, colour};
use crate::report::causes::main_reason;
use crate::report::{FunctionRow, ProofRow, Verdict, printable};

/// A longer name, as of a C++ template, does not push all other rows aside.
const WIDEST_NAME: usize = 48;

/// More functions than these that are unknown for one reason get no rows of their own.
const MOST_ALIKE: usize = 12;
/// Their names are listed in lines of about so many characters.
const LINE_OF_NAMES: usize = 100;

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
        let report = self.report;
        let mut reasons = BTreeMap::new();
        for property in report.with_verdict(Verdict::Unknown).filter(|_| !self.style.all) {
            reasons.entry(&property.entry).or_insert(main_reason(property));
        }
        let reason = |row: &FunctionRow| {
            reasons.get(&row.name).copied().filter(|_| row.verdict == Verdict::Unknown)
        };
        let mut alike = BTreeMap::<&str, Vec<&str>>::new();
        for row in &report.functions {
            if let Some(reason) = reason(row) {
                alike.entry(reason).or_default().push(&row.name);
            }
        }
        alike.retain(|_, names| names.len() > MOST_ALIKE);
        let is_folded = |row: &FunctionRow| reason(row).is_some_and(|it| alike.contains_key(it));
        let rows = report.functions.iter().filter(|row| !is_folded(row));
        self.function_rows(&rows.cloned().collect::<Vec<_>>());
        alike.iter().for_each(|(reason, names)| self.alike(reason, names));
    }

    /// Functions that are unknown for one reason.
    fn alike(&mut self, reason: &str, names: &[&str]) {
        let title = format!("{} functions, since {reason}", names.len());
        self.headed(colour(Verdict::Unknown), "unknown", &title);
        let mut lines: Vec<String> = Vec::new();
        for name in names {
            match lines.last_mut().filter(|line| line.len() + name.len() < LINE_OF_NAMES) {
                Some(line) => *line += &format!(" {name}"),
                None => lines.push((*name).into()),
            }
        }
        let rows = lines.into_iter().map(|line| (String::new(), line));
        self.first_rows(rows.collect(), self.room.rows);
        self.remark("help", "--function NAME works on one alone, and says what to try");
        self.text.push('\n');
    }

    fn function_rows(&mut self, rows: &[FunctionRow]) {
        if rows.is_empty() {
            return;
        }
        let (shown, note) = self.fitting(rows, |row| row.verdict);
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
