//! The report for people at a terminal, in the manner of a compiler.
//!
//! The worst comes last, next to the summary, which is where a terminal leaves the reader.

use std::collections::BTreeMap;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use super::sources::Sources;
use super::wording::{self, counted, printable};
use super::{
    Location, LoopState, ProofRow, Property, Report, Stats, StepKind, Summary, Trace, Verdict,
};
use crate::options::Check;
use crate::program::GUESS_FOR;

/// How many inputs, steps or invariants of one kind are listed unless all are asked for.
const LISTED: usize = 60;
/// How many summaries are shown unless all are asked for. A large program has hundreds.
const SUMMARIES_SHOWN: usize = 3;

/// How [`Report::to_text`] writes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TextStyle {
    /// Use a terminal's colours.
    pub colour: bool,
    /// Show each proved check, and long lists in full.
    pub all: bool,
}

impl Report {
    /// The report as text. It quotes the source files that can still be read.
    pub fn to_text(&self, style: TextStyle) -> String {
        let several_entries = self.properties.windows(2).any(|pair| pair[0].entry != pair[1].entry);
        let mut page =
            Page { style, several_entries, sources: Sources::default(), text: String::new() };
        if let Some(rows) = &self.proofs {
            page.proofs(self, rows);
            page.closing(self);
            return page.text;
        }
        if self.is_survey() && !style.all {
            page.survey(self);
            page.closing(self);
            return page.text;
        }
        page.loops(self);
        page.summaries(&self.summaries);
        let (shown, summarised): (Vec<_>, Vec<_>) = self
            .with_verdict(Verdict::Proved)
            .partition(|property| style.all || property.kind == Check::Assert);
        let (unreachable, reached): (Vec<_>, Vec<_>) =
            summarised.into_iter().partition(|property| property.unreachable);
        page.counted_checks(colour(Verdict::Proved), "proved", &reached);
        page.counted_checks(Style::new().bold(), "unreachable", &unreachable);
        let unproved = self.with_verdict(Verdict::Unknown);
        for property in
            shown.into_iter().chain(unproved).chain(self.with_verdict(Verdict::Violated))
        {
            page.property(property);
        }
        if self.functions.len() > 1 || self.is_survey() {
            page.survey(self);
        }
        page.closing(self);
        page.text
    }
}

struct Page {
    style: TextStyle,
    several_entries: bool,
    sources: Sources,
    text: String,
}

impl Page {
    /// The first violation of each proof, or with `all` whatever is not proved, and then the rows.
    fn proofs(&mut self, report: &Report, rows: &[ProofRow]) {
        let mut last = None;
        for property in report.properties.iter().filter(|it| it.verdict != Verdict::Proved) {
            let is_violated = property.verdict == Verdict::Violated;
            if self.style.all
                || (is_violated && last.replace(&property.entry) != Some(&property.entry))
            {
                self.property(property);
            }
        }
        let width = rows.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
        for row in rows {
            let ProofRow { name, properties, seconds, .. } = row;
            let outcome = self.paint(colour(row.verdict), &format!("{:9}", row.outcome()));
            let rest = format!(
                "{name:width$} {properties:5} properties {seconds:6.1} s  {}",
                row.short_cause()
            );
            self.text += &format!("{outcome} {}\n", printable(rest.trim_end()));
        }
        self.text.push('\n');
    }

    fn loops(&mut self, report: &Report) {
        for found in report.loops.iter().filter(|found| !found.invariants.is_empty()) {
            let title = format!("at the start of each round, in {}", found.location.function);
            let level = Level::INFO.with_name("invariant");
            self.quote(level, None, &title, &found.location, "");
            let rows = found.invariants.iter().map(|fact| (String::new(), fact.clone()));
            self.rows(rows.collect());
            if found.invariants.iter().any(|fact| fact.contains("#init")) {
                self.remark("note", "#init marks a value from when the loop was entered");
            }
            self.text.push('\n');
        }
    }

    fn summaries(&mut self, summaries: &[Summary]) {
        let count = if self.style.all { summaries.len() } else { SUMMARIES_SHOWN };
        let (shown, others) = summaries.split_at(count.min(summaries.len()));
        for summary in shown {
            let title = format!("of each call of {}", summary.location.function);
            self.quote(Level::INFO.with_name("summary"), None, &title, &summary.location, "");
            let clauses = wording::clauses(summary);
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
        if !others.is_empty() {
            let count = counted(others.len(), "more function", "more functions");
            self.headed(Style::new().bold(), "summarised", &format!("{count}; --all shows each"));
            self.text.push('\n');
        }
    }

    fn counted_checks(&mut self, style: Style, heading: &str, proved: &[&Property]) {
        let mut counts = BTreeMap::<Check, usize>::new();
        for property in proved {
            *counts.entry(property.kind).or_default() += 1;
        }
        if !counts.is_empty() {
            let kinds: Vec<_> =
                counts.iter().map(|(kind, n)| format!("{n} {}", kind.name())).collect();
            let total = counted(proved.len(), "check", "checks");
            let line = format!("{total} ({}); --all shows each", kinds.join(", "));
            self.headed(style, heading, &line);
            self.text.push('\n');
        }
    }

    fn property(&mut self, property: &Property) {
        let level = match property.verdict {
            Verdict::Proved => Level::NOTE,
            Verdict::Unknown => Level::WARNING,
            Verdict::Violated => Level::ERROR,
        };
        let explanation = wording::explanation(property);
        // A reason is too long to stand beside the source.
        let is_unknown = property.verdict == Verdict::Unknown;
        self.quote(
            level.with_name(property.verdict.name()),
            Some(&property.id),
            &wording::subject(property),
            &property.location,
            if is_unknown { "neither proved nor refuted" } else { &explanation },
        );
        if is_unknown {
            self.remark("reason", &explanation);
        }
        if self.several_entries {
            self.remark("entry", &property.entry);
        }
        if let Some(trace) = &property.trace {
            self.trace(trace, &property.location.file);
        }
        self.induction_states(&property.induction_states);
        if let Some(advice) = &property.advice {
            self.remark("help", advice);
        }
        self.text.push('\n');
    }

    /// A title over the source line, or over the bare location where there is no source.
    fn quote(&mut self, level: Level, id: Option<&str>, title: &str, at: &Location, label: &str) {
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

    fn trace(&mut self, trace: &Trace, file: &str) {
        let place = |at: &Location| match at.line {
            0 => at.function.clone(),
            line if at.file == file => format!("line {line}"),
            line => format!("{}:{line}", at.file),
        };
        if !trace.inputs.is_empty() {
            self.remark("inputs", "");
            let inputs = trace.inputs.iter();
            self.rows(inputs.map(|read| (place(&read.location), wording::input(read))).collect());
        }
        if !trace.steps.is_empty() {
            self.remark("path", "");
            let outermost = trace.steps.iter().map(|step| step.depth).min().unwrap_or(0);
            let rows = trace.steps.iter().map(|step| {
                let indent = "  ".repeat((step.depth - outermost).min(12) as usize);
                match step.kind {
                    StepKind::Folded => (String::new(), format!("{indent}... {}", step.text)),
                    _ => (place(&step.location), format!("{indent}{}", step.text)),
                }
            });
            self.rows(rows.collect());
        }
        for caveat in &trace.caveats {
            self.remark("note", caveat);
        }
    }

    fn induction_states(&mut self, states: &[LoopState]) {
        if states.is_empty() {
            return;
        }
        self.remark("note", wording::INDUCTION_STATE);
        let rows = states
            .iter()
            .map(|state| (format!("at {}", state.location), wording::bindings(&state.values)));
        self.rows(rows.collect());
    }

    fn stats(&mut self, stats: &Stats) {
        for (title, timings) in [("phases", &stats.phases), ("techniques", &stats.techniques)] {
            self.headed(Style::new().bold(), title, "");
            let rows = timings.iter().map(|t| (t.name.clone(), format!("{:8.3} s", t.seconds)));
            self.rows(rows.collect());
        }
        self.headed(Style::new().bold(), "peak memory", &format!("{} MiB", stats.peak_memory_mib));
        self.text.push('\n');
    }

    fn survey(&mut self, report: &Report) {
        let names: Vec<_> = report.functions.iter().map(|row| printable(&row.name)).collect();
        let width =
            names.iter().map(|name| name.chars().count()).max().unwrap_or(0).max("function".len());
        let outcomes = report.functions.iter().map(|row| row.outcome().len());
        let room = outcomes.max().unwrap_or(0).max("verdict".len());
        let head =
            format!("{:room$}  {:width$}  properties     time  first cause", "verdict", "function");
        self.text += &self.paint(Style::new().bold(), &head);
        self.text.push('\n');
        for (row, name) in report.functions.iter().zip(names) {
            let verdict = self.paint(colour(row.verdict), &format!("{:room$}", row.outcome()));
            let cause = printable(row.cause.as_deref().unwrap_or_default());
            let line = format!(
                "{verdict}  {name:width$}  {:10}  {:5.1} s  {cause}",
                row.properties, row.seconds
            );
            self.text += line.trim_end();
            self.text.push('\n');
        }
        self.text.push('\n');
    }

    fn closing(&mut self, report: &Report) {
        if let Some(stats) = &report.stats {
            self.stats(stats);
        }
        for evidence in &report.evidence {
            self.headed(Style::new().bold(), "evidence", evidence);
        }
        if let Some(reuse) = wording::reuse(report) {
            self.headed(Style::new().bold(), "cached", &reuse);
        }
        if let Some(target) = wording::target(report) {
            self.headed(Style::new().bold(), "target", &target);
        }
        let is_brief = report.is_survey() && !self.style.all;
        for assumption in
            report.assumptions.iter().filter(|it| !(is_brief && it.starts_with(GUESS_FOR)))
        {
            self.headed(Style::new().bold(), "assumed", assumption);
        }
        if is_brief {
            let guesses = counted(report.guess_count(), "guess", "guesses");
            let line = format!(
                "{guesses} about what callers pass; --function NAME shows a function's, and its runs"
            );
            self.headed(Style::new().bold(), "assumed", &line);
        }
        self.headed(Style::new().bold(), "not checked", &wording::unchecked(report));
        for warning in &report.warnings {
            self.headed(colour(Verdict::Unknown).invert(), "WARNING", warning);
        }
        let mut summary = wording::summary(report);
        if let Some(rows) = &report.proofs {
            summary = format!("{}; {summary}", super::proofs::tally(rows));
        }
        self.headed(colour(report.verdict), &report.verdict.name().to_uppercase(), &summary);
    }

    /// Two columns, with the middle of a long list left out.
    fn rows(&mut self, mut rows: Vec<(String, String)>) {
        if !self.style.all && rows.len() > LISTED + LISTED / 4 {
            let hidden = LISTED / 2..rows.len() - LISTED / 2;
            let note = format!("... {} more; --all shows them", hidden.len());
            rows.splice(hidden, [(String::new(), note)]);
        }
        let rows: Vec<_> = rows.iter().map(|(a, b)| (printable(a), printable(b))).collect();
        let width = rows.iter().map(|(left, _)| left.chars().count()).max().unwrap_or(0);
        for (left, right) in rows {
            let left = self.paint(Style::new().dimmed(), &format!("{left:width$}"));
            let gap = if width == 0 { "" } else { "  " };
            self.text += &format!("     {left}{gap}{right}\n");
        }
    }

    fn remark(&mut self, heading: &str, text: &str) {
        self.text += "   ";
        self.headed(Style::new().bold(), heading, text);
    }

    fn headed(&mut self, style: Style, heading: &str, text: &str) {
        let line = format!("{}: {}", self.paint(style, heading), printable(text));
        self.text += line.trim_end();
        self.text.push('\n');
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.style.colour { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

fn colour(verdict: Verdict) -> Style {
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
    let Some(offset) = offset else {
        let start = shown.len() - shown.trim_start().len();
        let end = shown.trim_end().len().max(start);
        return (shown, start..end);
    };
    let start = printable(&line[..offset]).len();
    let rest = &shown[start..];
    let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
    let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
    (shown, start..start + length)
}
