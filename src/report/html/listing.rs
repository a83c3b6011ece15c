//! The source, with verdicts in the margin and invariants at their loops.

use std::collections::BTreeMap;
use std::fmt::{Formatter, Result};

use super::{Page, Text};
use crate::report::{Property, Verdict};

/// What is shown at one line.
#[derive(Default)]
struct Notes<'a> {
    /// With their indices in the report.
    properties: Vec<(usize, &'a Property)>,
    invariants: Vec<&'a str>,
}

impl Page<'_> {
    pub(super) fn listings(&self, f: &mut Formatter) -> Result {
        for (file, lines) in &self.files {
            writeln!(f, "<section><h2 id=\"{}\">{}</h2>", self.anchor(file, 0), Text(file))?;
            let notes = self.notes(file);
            if lines.is_empty() {
                writeln!(f, "<p class=\"aside\">The source is not available.</p>")?;
            }
            writeln!(f, "<table class=\"listing\">")?;
            for (number, text) in (1..).zip(lines) {
                row(f, &self.anchor(file, number), number, text, notes.get(&number))?;
            }
            for (&number, notes) in notes.range(lines.len() as u32 + 1..) {
                row(f, &self.anchor(file, number), number, "", Some(notes))?;
            }
            writeln!(f, "</table></section>")?;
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
            let invariants = found.invariants.iter().map(String::as_str);
            notes.entry(found.location.line).or_default().invariants.extend(invariants);
        }
        notes
    }
}

fn row(f: &mut Formatter, id: &str, number: u32, text: &str, notes: Option<&Notes>) -> Result {
    let properties = notes.map_or(&[][..], |notes| &notes.properties);
    let worst = properties.iter().rev().max_by_key(|(_, property)| property.verdict);
    let class = worst.map_or("", |(_, property)| property.verdict.name());
    write!(f, "<tr id=\"{id}\" class=\"{class}\"><td class=\"margin\">")?;
    if let Some((index, property)) = worst {
        let sign = match property.verdict {
            Verdict::Proved => '✓',
            Verdict::Unknown => '?',
            Verdict::Violated => '✗',
        };
        write!(f, "<a href=\"#p{index}\" aria-label=\"{class}\" title=\"")?;
        for (_, property) in properties {
            writeln!(f, "{}: {}", property.verdict.name(), Text(&property.description))?;
        }
        write!(f, "\">{sign}</a>")?;
    }
    write!(f, "<th>{number}<td><code>{}</code>", Text(text))?;
    for invariant in notes.iter().flat_map(|notes| &notes.invariants) {
        write!(f, "<div class=\"invariant\">invariant <code>{}</code></div>", Text(invariant))?;
    }
    writeln!(f)
}
