//! The pieces that the text report is made of: quotations, rows and remarks.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use super::{Room, TextStyle, UNLIMITED};
use crate::report::places::Places;
use crate::report::sources::word_at;
use crate::report::{Location, Report, Sources, Verdict, printable};

pub const BOLD: Style = Style::new().bold();

/// A longer entry in the left column goes beyond it, and does not push all other rows aside.
const WIDEST_COLUMN: usize = 40;

pub struct Page<'a> {
    pub report: &'a Report,
    pub style: TextStyle,
    pub room: Room,
    pub several_entries: bool,
    pub places: Places,
    sources: Sources,
    pub text: String,
}

impl<'a> Page<'a> {
    pub fn new(report: &'a Report) -> Self {
        Self {
            report,
            style: TextStyle::default(),
            room: UNLIMITED,
            several_entries: report.properties.windows(2).any(|it| it[0].entry != it[1].entry),
            places: Places::new(report),
            sources: Sources::default(),
            text: String::new(),
        }
    }

    /// A title over the source line, or over the bare location where there is no source.
    pub fn quote(
        &mut self,
        level: Level,
        id: Option<&str>,
        title: &str,
        at: &Location,
        label: &str,
    ) {
        let file = printable(&at.file);
        let label = printable(label);
        let mut title = level.primary_title(printable(title));
        if let Some(id) = id {
            title = title.id(printable(id));
        }
        let source = self.sources.line(at).map(|(line, offset)| marked(line, offset));
        let group = match source {
            Some((line, span)) => {
                let mark = AnnotationKind::Primary.span(span).label(label);
                let snippet = Snippet::source(line).line_start(at.line as usize).path(file);
                title.element(snippet.annotation(mark))
            }
            None => {
                let place = match at.line {
                    0 => format!("{file}, in {}", printable(&at.function)),
                    _ => printable(&at.to_string()),
                };
                let note = (!label.is_empty()).then(|| Level::NOTE.message(label));
                Group::with_title(title).element(Origin::path(place)).elements(note)
            }
        };
        let renderer = if self.style.colour { Renderer::styled() } else { Renderer::plain() };
        self.text += &renderer.render(&[group]);
        self.text.push('\n');
    }

    /// Two columns, with the middle of a long list left out.
    pub fn excerpt(&mut self, mut rows: Vec<(String, String)>) {
        let most = self.room.rows;
        if rows.len() > most.saturating_add(most / 4) {
            // The end of a path says more than its start.
            let hidden = most / 3..rows.len() - (most - most / 3);
            let note = format!("... {} more; --all shows them", hidden.len());
            rows.splice(hidden, [(String::new(), note)]);
        }
        self.rows(rows);
    }

    /// Two columns, with at most so many rows.
    pub fn first_rows(&mut self, mut rows: Vec<(String, String)>, most: usize) {
        if rows.len() > most.saturating_add(1) {
            let note = format!("... {} more; --all shows them", rows.len() - most);
            rows.splice(most.., [(String::new(), note)]);
        }
        self.rows(rows);
    }

    pub fn rows(&mut self, rows: Vec<(String, String)>) {
        let rows: Vec<_> = rows.iter().map(|(a, b)| (printable(a), printable(b))).collect();
        let widths = rows.iter().map(|(left, _)| left.chars().count());
        let width = widths.max().unwrap_or(0).min(WIDEST_COLUMN);
        for (left, right) in rows {
            let left = self.paint(Style::new().dimmed(), &format!("{left:width$}"));
            let gap = if width == 0 { "" } else { "  " };
            self.text += &format!("     {left}{gap}{right}\n");
        }
    }

    pub fn remark(&mut self, heading: &str, text: &str) {
        self.text += "   ";
        self.headed(BOLD, heading, text);
    }

    pub fn headed(&mut self, style: Style, heading: &str, text: &str) {
        let line = format!("{}: {}", self.paint(style, heading), printable(text));
        self.text += line.trim_end();
        self.text.push('\n');
    }

    pub fn paint(&self, style: Style, text: &str) -> String {
        if self.style.colour { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

pub fn colour(verdict: Verdict) -> Style {
    let colour = match verdict {
        Verdict::Proved => AnsiColor::BrightGreen,
        Verdict::Unknown => AnsiColor::Yellow,
        Verdict::Violated => AnsiColor::BrightRed,
    };
    colour.on_default().bold()
}

/// The line made printable, and in it the word or sign at the offset; all of it if that is unknown.
fn marked(line: &str, offset: Option<usize>) -> (String, Range<usize>) {
    let shown = printable(line);
    let span = word_at(&shown, offset.map(|offset| printable(&line[..offset]).len()));
    (shown, span)
}
