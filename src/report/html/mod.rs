//! One self-contained page: the annotated source beside the results.
//!
//! Everything from the program goes through [`Text`]. The script holds no data of its own: it
//! reads the page, which is complete without it.

mod listing;
mod picture;
mod results;

use std::fmt;

use super::sources::Sources;
use super::wording::{self, printable};
use super::{Location, Report};

/// The page loads nothing and sends nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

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

struct Page<'a> {
    report: &'a Report,
    /// The files that the report mentions, with their lines; none if they cannot be read.
    files: Vec<(&'a str, Vec<String>)>,
}

impl<'a> Page<'a> {
    fn new(report: &'a Report) -> Self {
        let traces = report.properties.iter().filter_map(|property| property.trace.as_ref());
        let locations = (report.properties.iter().map(|property| &property.location))
            .chain(report.loops.iter().map(|found| &found.location))
            .chain(report.summaries.iter().map(|summary| &summary.location))
            .chain(traces.flat_map(|trace| &trace.steps).map(|step| &step.location));
        let names = locations.map(|at| &at.file).chain(report.graphs.iter().map(|g| &g.file));
        let mut sources = Sources::default();
        let mut files: Vec<(&str, _)> = Vec::new();
        for name in names {
            if !files.iter().any(|(known, _)| known == name) {
                files.push((name, sources.lines(name).to_vec()));
            }
        }
        Self { report, files }
    }

    /// The id of a line of the listing.
    fn anchor(&self, file: &str, line: u32) -> String {
        let index = self.files.iter().position(|(name, _)| *name == file);
        format!("f{}-{line}", index.unwrap_or(self.files.len()))
    }

    fn link(&self, at: &Location) -> String {
        let anchor = self.anchor(&at.file, at.line);
        format!("<a href=\"#{anchor}\">{}</a>", Text(&at.to_string()))
    }

    fn header(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let report = self.report;
        let verdict = report.verdict.name();
        writeln!(f, "<header><h1><span class=\"badge {verdict}\">{verdict}</span>")?;
        writeln!(f, "{}</h1>", Text(&wording::summary(report)))?;
        for warning in &report.warnings {
            writeln!(f, "<p class=\"warning\"><b>Warning:</b> {}</p>", Text(warning))?;
        }
        if let Some(target) = wording::target(report) {
            writeln!(f, "<p><b>Target:</b> {}</p>", Text(&target))?;
        }
        if let Some(reuse) = wording::reuse(report) {
            writeln!(f, "<p><b>Cached:</b> {reuse}</p>")?;
        }
        for assumption in &report.assumptions {
            writeln!(f, "<p><b>Assumed:</b> {}</p>", Text(assumption))?;
        }
        writeln!(f, "<p><b>Not checked:</b> {}</p>", Text(&wording::unchecked(report)))?;
        writeln!(f, "</header>")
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
        writeln!(f, "<main><div id=\"source\">")?;
        self.listings(f)?;
        writeln!(f, "</div><div id=\"results\">")?;
        self.results(f)?;
        self.summaries(f)?;
        self.pictures(f)?;
        writeln!(f, "</div></main>\n<script>\n{}</script></body></html>", include_str!("page.js"))
    }
}
