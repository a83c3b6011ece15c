//! The source, with verdicts in the margin and invariants at their loops.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{Formatter, Result};

use super::syntax::Highlighter;
use super::{Page, Text};
use crate::report::{Property, Verdict};

/// A listing is cut into tables of so many lines, of which a browser need lay out only those in view.
const LINES_PER_TABLE: usize = 100;

/// So many at one loop are shown even if it is not known which are needed.
const FEW_INVARIANTS: usize = 4;

/// The tip of a mark in the margin names so many.
const PROPERTIES_NAMED: usize = 10;

/// What is shown at one line.
#[derive(Default)]
struct Notes<'a> {
    /// With their indices in the report.
    properties: Vec<(usize, &'a Property)>,
    invariants: Vec<&'a str>,
    /// Those that hold too, but that no proof is known to need.
    spare: Vec<&'a str>,
}

impl Page<'_> {
    pub(super) fn listings(&self, f: &mut Formatter) -> Result {
        for (file, lines) in &self.files {
            writeln!(f, "<section><h2 id=\"{}\">{}</h2>", self.anchor(file, 0), Text(file))?;
            let notes = self.notes(file);
            if lines.is_empty() {
                writeln!(f, "<p class=\"aside\">The source is not available.</p>")?;
            }
            let beyond = notes.range(lines.len() as u32 + 1..).map(|(number, _)| (*number, ""));
            let rows: Vec<_> = (1..).zip(lines.iter().map(String::as_str)).chain(beyond).collect();
            let prefix = self.anchor_prefix(file);
            let mut highlighter = Highlighter::default();
            for rows in rows.chunks(LINES_PER_TABLE) {
                write!(f, "<div class=\"lines\" style=\"--count:{}\">", rows.len())?;
                writeln!(f, "<table class=\"listing\">")?;
                for (number, text) in rows {
                    let notes = notes.get(number);
                    start_row(f, &prefix, *number, notes)?;
                    highlighter.line(f, text)?;
                    end_row(f, notes)?;
                }
                writeln!(f, "</table></div>")?;
            }
            writeln!(f, "</section>")?;
        }
        Ok(())
    }

    fn notes(&self, file: &str) -> BTreeMap<u32, Notes<'_>> {
        let mut notes = BTreeMap::<u32, Notes>::new();
        for (index, property) in self.report.properties.iter().enumerate() {
            if property.location.file == file {
                notes.entry(property.location.line).or_default().properties.push((index, property));
            }
        }
        for found in self.report.loops.iter().filter(|found| found.location.file == file) {
            let notes = notes.entry(found.location.line).or_default();
            for fact in &found.invariants {
                let is_shown = match &found.needed {
                    Some(needed) => needed.contains(fact),
                    None => found.invariants.len() <= FEW_INVARIANTS,
                };
                if is_shown { &mut notes.invariants } else { &mut notes.spare }.push(fact);
            }
        }
        notes
    }
}

fn start_row(f: &mut Formatter, prefix: &str, number: u32, notes: Option<&Notes>) -> Result {
    let properties = notes.map_or(&[][..], |notes| &notes.properties);
    let worst = properties.iter().rev().max_by_key(|(_, property)| property.verdict);
    let class = worst.map_or("", |(_, property)| property.verdict.name());
    write!(f, "<tr id=\"{prefix}{number}\" class=\"{class}\"><td class=\"margin\">")?;
    if let Some((index, property)) = worst {
        let sign = match property.verdict {
            Verdict::Proved => '✓',
            Verdict::Unknown => '?',
            Verdict::Violated => '✗',
        };
        write!(f, "<a href=\"#p{index}\" aria-label=\"{class}\" title=\"")?;
        let distinct: BTreeSet<_> =
            properties.iter().map(|(_, it)| (Reverse(it.verdict), &it.description)).collect();
        for (Reverse(verdict), description) in distinct.into_iter().take(PROPERTIES_NAMED) {
            writeln!(f, "{}: {}", verdict.name(), Text(description))?;
        }
        write!(f, "\">{sign}</a>")?;
    }
    write!(f, "<th>{number}<td><code>")
}

fn end_row(f: &mut Formatter, notes: Option<&Notes>) -> Result {
    write!(f, "</code>")?;
    let Some(Notes { invariants, spare, .. }) = notes else { return writeln!(f) };
    let list = |f: &mut Formatter, facts: &[&str]| {
        facts.iter().try_for_each(|fact| {
            write!(f, "<div class=\"invariant\">invariant <code>{}</code></div>", Text(fact))
        })
    };
    list(f, invariants)?;
    if !spare.is_empty() {
        let more = if invariants.is_empty() { "" } else { " more" };
        let noun = if spare.len() == 1 { "invariant" } else { "invariants" };
        write!(f, "<details class=\"spare\"><summary>{}{more} {noun}</summary>", spare.len())?;
        list(f, spare)?;
        write!(f, "</details>")?;
    }
    writeln!(f)
}
