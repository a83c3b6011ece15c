//! One self-contained page: the annotated source beside the results.
//!
//! Everything from the program goes through [`Text`]. The script holds no data of its own: it
//! reads the page, which is complete without it.

mod listing;
mod overview;
mod picture;
mod results;
mod syntax;

use std::collections::BTreeMap;
use std::fmt;

use super::places::Places;
use super::sources::Sources;
use super::wording::{self, printable};
use super::{Location, Report, Verdict};

/// The page loads nothing and sends nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// With more lines of source, the browser is told to lay out only those in view.
const MANY_LINES: usize = 1500;
/// More warnings than this are folded away, but for their number.
const FEW_WARNINGS: usize = 3;

impl Report {
    /// The report as one HTML page, with the source files that can still be read.
    pub fn to_html(&self) -> String {
        Page::new(self).to_string()
    }
}

/// Displays as HTML text, fit for a quoted attribute too.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        printable(self.0).chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", character as u32),
            _ => write!(f, "{character}"),
        })
    }
}

/// Displays a sentence, with what it has in backticks as code.
struct Prose<'a>(&'a str);

impl fmt::Display for Prose<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.0.matches('`').count() % 2 == 1 {
            return Text(self.0).fmt(f);
        }
        self.0.split('`').enumerate().try_for_each(|(index, part)| match index % 2 {
            0 => Text(part).fmt(f),
            _ => write!(f, "<code>{}</code>", Text(part)),
        })
    }
}

/// Displays a verdict.
struct Badge(Verdict);

impl fmt::Display for Badge {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "<span class=\"badge {0}\">{0}</span>", self.0.name())
    }
}

struct Page<'a> {
    report: &'a Report,
    places: Places,
    /// How many properties are violated.
    violations: usize,
    /// The files that the report mentions, with their lines; none if they cannot be read.
    files: Vec<(&'a str, Vec<String>)>,
    /// Their indices there.
    numbers: BTreeMap<&'a str, usize>,
}

impl<'a> Page<'a> {
    fn new(report: &'a Report) -> Self {
        let names = report.locations().map(|at| &at.file);
        let mut sources = Sources::default();
        let mut files = Vec::new();
        let mut numbers = BTreeMap::new();
        for name in names.chain(report.graphs.iter().map(|graph| &graph.file)) {
            numbers.entry(name.as_str()).or_insert_with(|| {
                files.push((name.as_str(), sources.lines(name).to_vec()));
                files.len() - 1
            });
        }
        let violations = report.with_verdict(Verdict::Violated).count();
        Self { report, places: Places::new(report), violations, files, numbers }
    }

    /// The id of a line of the listing.
    fn anchor(&self, file: &str, line: u32) -> String {
        format!("{}{line}", self.anchor_prefix(file))
    }

    fn anchor_prefix(&self, file: &str) -> String {
        format!("f{}-", self.numbers.get(file).unwrap_or(&self.files.len()))
    }

    fn link(&self, at: &Location) -> String {
        let anchor = self.anchor(&at.file, at.line);
        format!("<a href=\"#{anchor}\">{}</a>", Text(&self.places.line(at)))
    }

    fn header(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let report = self.report;
        let summary = wording::summary(report);
        writeln!(f, "<header><h1>{} {}</h1>", Badge(report.verdict), Text(&summary))?;
        let count = report.warnings.len();
        if count > FEW_WARNINGS {
            writeln!(f, "<details class=\"warning\"><summary>{count} warnings</summary>")?;
        }
        for warning in &report.warnings {
            writeln!(f, "<p class=\"warning\"><b>Warning:</b> {}</p>", Prose(warning))?;
        }
        if count > FEW_WARNINGS {
            writeln!(f, "</details>")?;
        }
        let assumed = match report.assumptions.len() {
            0 => String::new(),
            count => wording::counted(count, "assumption", "assumptions") + ", ",
        };
        writeln!(f, "<details><summary>The target, {assumed}and what was not checked</summary>")?;
        if let Some(target) = wording::target(report) {
            writeln!(f, "<p><b>Target:</b> {}</p>", Text(&target))?;
        }
        if let Some(reuse) = wording::reuse(report) {
            writeln!(f, "<p><b>Cached:</b> {reuse}</p>")?;
        }
        for assumption in &report.assumptions {
            writeln!(f, "<p><b>Assumed:</b> {}</p>", Prose(assumption))?;
        }
        writeln!(f, "<p><b>Not checked:</b> {}</p>", Text(&wording::unchecked(report)))?;
        writeln!(f, "</details></header>")
    }
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let subject = self.files.first().map_or("", |(name, _)| name);
        writeln!(f, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">")?;
        writeln!(f, "<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">")?;
        writeln!(f, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
        writeln!(f, "<title>llkind: {} {}</title>", self.report.verdict.name(), Text(subject))?;
        writeln!(f, "<style>\n{}</style></head><body>", include_str!("page.css"))?;
        self.header(f)?;
        writeln!(f, "<main><div id=\"results\">")?;
        self.results(f)?;
        self.summaries(f)?;
        self.pictures(f)?;
        let lines: usize = self.files.iter().map(|(_, lines)| lines.len()).sum();
        let class = if lines > MANY_LINES { "long" } else { "" };
        writeln!(f, "</div><div id=\"source\" class=\"{class}\">")?;
        self.listings(f)?;
        writeln!(f, "</div></main>\n<script>\n{}</script></body></html>", include_str!("page.js"))
    }
}
