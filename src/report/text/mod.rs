//! The report for people at a terminal, in the manner of a compiler.
//!
//! The worst comes last, next to the summary, which is where a terminal leaves the reader. A report
//! that would be long is written again with less room for each of its parts, until it fits.

mod closing;
mod lemmas;
mod page;
mod properties;
mod tables;

use self::page::Page;
use super::Report;

/// Two screens, in lines of so many characters.
const MOST_LINES: usize = 96;
const COLUMNS: usize = 120;

/// How much of each part is shown.
#[derive(Clone, Copy)]
struct Room {
    /// Causes that are told in full, for each verdict.
    detailed: usize,
    /// Further ones that get a line each.
    listed: usize,
    /// Rows of a path, of inputs or of places.
    rows: usize,
    /// Invariants, and clauses of summaries.
    facts: usize,
    /// Assumptions, and warnings.
    notes: usize,
    /// Rows of a survey or of proof folders.
    table: usize,
}

/// The most generous first.
const ROOMS: [Room; 5] = [
    Room { detailed: 16, listed: 80, rows: 60, facts: 40, notes: 80, table: 96 },
    Room { detailed: 5, listed: 40, rows: 24, facts: 20, notes: 16, table: 80 },
    Room { detailed: 3, listed: 16, rows: 16, facts: 12, notes: 8, table: 50 },
    Room { detailed: 2, listed: 8, rows: 12, facts: 0, notes: 5, table: 30 },
    Room { detailed: 1, listed: 6, rows: 10, facts: 0, notes: 3, table: 15 },
];

const ALL: usize = usize::MAX;
const UNLIMITED: Room =
    Room { detailed: ALL, listed: ALL, rows: ALL, facts: ALL, notes: ALL, table: ALL };

/// How [`Report::to_text`] writes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TextStyle {
    /// Use a terminal's colours.
    pub colour: bool,
    /// Show each property and each invariant, and long lists in full.
    pub all: bool,
}

impl Report {
    /// The report as text. It quotes the source files that can still be read.
    pub fn to_text(&self, style: TextStyle) -> String {
        let mut page = Page::new(self);
        let mut fits = |room: &Room| {
            let text = page.write(TextStyle::default(), *room);
            let lines = text.lines().map(|line| line.chars().count().div_ceil(COLUMNS).max(1));
            lines.sum::<usize>() <= MOST_LINES
        };
        let [generous @ .., tightest] = ROOMS;
        let room = match style.all {
            true => UNLIMITED,
            false => generous.into_iter().find(|room| fits(room)).unwrap_or(tightest),
        };
        page.write(style, room)
    }
}

impl Page<'_> {
    fn write(&mut self, style: TextStyle, room: Room) -> String {
        self.style = style;
        self.room = room;
        let report = self.report;
        if let Some(rows) = &report.proofs {
            self.failures_of_proofs();
            self.proofs(rows);
        } else if report.is_survey() && !style.all {
            self.survey();
        } else {
            self.lemmas();
            self.properties();
            if report.functions.len() > 1 || report.is_survey() {
                self.survey();
            }
        }
        self.closing();
        std::mem::take(&mut self.text)
    }
}
