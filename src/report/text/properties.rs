//! The properties, from best to worst, with each cause told once.

use std::collections::{BTreeMap, BTreeSet};

use annotate_snippets::Level;
use anstyle::Style;

use super::page::{BOLD, Page, colour};
use crate::options::Check;
use crate::report::causes::{Cause, main_reason, origin};
use crate::report::wording::{self, counted};
use crate::report::{FIRST_VIOLATION, LoopState, Property, StepKind, Trace, Verdict, buffers};

/// Deeper calls are not indented further.
const DEEPEST_INDENT: u32 = 8;
/// The arguments of a call are listed up to so many characters.
const LONGEST_CALL: usize = 100;
/// So many lines of one function are named.
const LINES_NAMED: usize = 8;

impl Page<'_> {
    pub(super) fn properties(&mut self) {
        let report = self.report;
        if self.style.all {
            let verdicts = [Verdict::Proved, Verdict::Unknown, Verdict::Violated];
            let properties = verdicts.into_iter().flat_map(|verdict| report.with_verdict(verdict));
            return properties.for_each(|property| self.cause(&Cause(vec![property])));
        }
        self.proved();
        self.causes(report.causes(Verdict::Unknown));
        self.causes(report.causes(Verdict::Violated));
    }

    /// The first violation of each proof folder, or with `all` whatever is not proved.
    pub(super) fn failures_of_proofs(&mut self) {
        let report = self.report;
        if self.style.all {
            let failures = report.properties.iter().filter(|it| it.verdict != Verdict::Proved);
            return failures.for_each(|property| self.cause(&Cause(vec![property])));
        }
        let mut seen = BTreeSet::new();
        let first = report.with_verdict(Verdict::Violated).filter(|it| seen.insert(&it.entry));
        first.take(self.room.detailed).for_each(|property| self.cause(&Cause(vec![property])));
    }

    /// Assertions and ranking functions are shown if there is room, and other checks are counted.
    fn proved(&mut self) {
        let proved = || self.report.with_verdict(Verdict::Proved);
        let count = |kind| proved().filter(|it| it.kind == kind && it.is_worth_showing()).count();
        let has_room =
            [Check::Assert, Check::Termination].map(|it| (it, count(it) <= self.room.listed));
        let (shown, counted): (Vec<_>, Vec<_>) =
            proved().partition(|it| it.is_worth_showing() && has_room.contains(&(it.kind, true)));
        let (unreachable, reached): (Vec<_>, Vec<_>) =
            counted.into_iter().partition(|property| property.unreachable);
        self.counts(colour(Verdict::Proved), "proved", &reached);
        self.counts(BOLD, "unreachable", &unreachable);
        if shown.len() <= self.room.detailed {
            return shown.into_iter().for_each(|property| self.cause(&Cause(vec![property])));
        }
        let are_assertions = shown.iter().all(|it| it.kind == Check::Assert);
        let noun = if are_assertions { "assertions" } else { "properties" };
        self.headed(colour(Verdict::Proved), "proved", &format!("{} {noun}", shown.len()));
        self.rows(shown.into_iter().map(|property| self.row(property)).collect());
        self.text.push('\n');
    }

    fn counts(&mut self, style: Style, heading: &str, proved: &[&Property]) {
        if !proved.is_empty() {
            let total = counted(proved.len(), "check", "checks");
            self.headed(style, heading, &format!("{total} ({}); --all shows each", kinds(proved)));
            self.text.push('\n');
        }
    }

    /// The causes are of one verdict.
    fn causes(&mut self, causes: Vec<Cause>) {
        let (detailed, rest) = causes.split_at(self.room.detailed.min(causes.len()));
        detailed.iter().for_each(|cause| self.cause(cause));
        let Some(verdict) = rest.first().map(|cause| cause.lead().verdict) else { return };
        let count =
            counted(rest.iter().map(|it| it.0.len()).sum(), "more property", "more properties");
        let line = format!("{count}; --property ID shows one, and --all each");
        self.headed(colour(verdict), verdict.name(), &line);
        let rows = rest.iter().map(|cause| {
            let (place, mut text) = self.row(cause.lead());
            if !cause.others().is_empty() {
                text += &format!(", and {} more", cause.others().len());
            }
            if let Some(at) = origin(cause.lead()) {
                text += &format!(" (see {})", self.places.line(at));
            }
            (place, text)
        });
        self.first_rows(rows.collect(), self.room.listed);
        self.text.push('\n');
    }

    fn row(&self, property: &Property) -> (String, String) {
        let text = match property.verdict {
            Verdict::Proved if property.unreachable => {
                format!("{} (unreachable)", property.description)
            }
            Verdict::Proved if let Some(descent) = wording::descent(property) => {
                format!("{}, as {descent}", property.description)
            }
            Verdict::Proved | Verdict::Unknown => wording::subject(property),
            Verdict::Violated if property.rests_on_guess => {
                wording::failure(property) + ", on a guess"
            }
            Verdict::Violated => wording::failure(property),
        };
        (self.places.line(&property.location), format!("[{}] {text}", property.id))
    }

    fn cause(&mut self, cause: &Cause) {
        let lead = cause.lead();
        let count = counted(cause.0.len(), "property", "properties");
        if !self.style.all && main_reason(lead) == FIRST_VIOLATION {
            self.headed(
                colour(Verdict::Unknown),
                "unknown",
                &format!("{count}, as {FIRST_VIOLATION}"),
            );
        } else if let Some(at) = lead.blocked_at.as_ref().filter(|_| cause.0.len() > 1) {
            let title = format!("{count}, for one cause");
            self.quote(Level::WARNING.with_name("unknown"), None, &title, at, "");
            self.remark("reason", main_reason(lead));
            self.remark("affects", &kinds(&cause.0));
            self.affected(&cause.0);
            self.advice(lead);
        } else {
            self.property(lead);
            if let others @ [_, ..] = cause.others() {
                let count = counted(others.len(), "more property", "more properties");
                self.remark("same cause", &format!("{count} ({})", kinds(others)));
                self.affected(others);
            }
            self.advice(lead);
        }
        self.text.push('\n');
    }

    /// A row for each if they are few, and otherwise one for each function.
    fn affected(&mut self, properties: &[&Property]) {
        let most = self.room.rows / 3;
        if properties.len() <= most {
            return self.rows(properties.iter().map(|property| self.row(property)).collect());
        }
        let mut functions = BTreeMap::<_, Vec<u32>>::new();
        for at in properties.iter().map(|property| &property.location) {
            functions.entry((&at.file, &at.function)).or_default().push(at.line);
        }
        let mut functions = Vec::from_iter(functions);
        functions.sort_by_key(|(_, lines)| std::cmp::Reverse(lines.len()));
        let rows = functions.into_iter().map(|((file, function), lines)| {
            let text = format!("{} in {function}{}", lines.len(), line_list(&lines));
            (self.places.file(file).to_owned(), text)
        });
        self.first_rows(rows.collect(), most);
    }

    fn advice(&mut self, property: &Property) {
        if let Some(advice) = &property.advice {
            self.remark("help", advice);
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
            self.trace(trace, property);
        }
        self.induction_states(&property.induction_states);
    }

    fn trace(&mut self, trace: &Trace, property: &Property) {
        if !trace.inputs.is_empty() {
            self.remark("inputs", "");
            let mut rows = Vec::new();
            for input in buffers::inputs(trace) {
                rows.push((self.places.line(input.location), input.text));
                rows.extend(input.dump.iter().map(|row| (String::new(), format!("  {row}"))));
            }
            self.excerpt(rows);
        }
        if !trace.steps.is_empty() {
            self.remark("path", "");
            let outermost = trace.steps.iter().map(|step| step.depth).min().unwrap_or(0);
            let rows = trace.steps.iter().map(|step| {
                let indent = "  ".repeat((step.depth - outermost).min(DEEPEST_INDENT) as usize);
                let mut text = wording::step(step, property);
                if let Some((end, _)) = text.char_indices().nth(LONGEST_CALL)
                    && step.kind == StepKind::Call
                    && !self.style.all
                {
                    text.truncate(text[..end].rfind(", ").unwrap_or(end));
                    text += ", ...)";
                }
                match step.kind {
                    StepKind::Folded => (String::new(), format!("{indent}... {text}")),
                    _ => (self.places.line(&step.location), format!("{indent}{text}")),
                }
            });
            self.excerpt(rows.collect());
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
        let mut rows = Vec::new();
        for state in states {
            let width = state.values.iter().map(|it| it.name.chars().count()).max().unwrap_or(0);
            let mut place = format!("at {}", self.places.line(&state.location));
            if state.values.is_empty() {
                rows.push((std::mem::take(&mut place), wording::NAMELESS_STATE.into()));
            }
            for value in &state.values {
                rows.push((
                    std::mem::take(&mut place),
                    format!("{:width$} = {}", value.name, value.value),
                ));
            }
            let mut heading = String::from("known there");
            for fact in state.invariants.iter().take(self.room.rows / 4) {
                rows.push((std::mem::take(&mut heading), fact.clone()));
            }
        }
        self.rows(rows);
    }
}

/// `3 overflow, 12 memory`.
fn kinds(properties: &[&Property]) -> String {
    let mut counts = BTreeMap::<Check, usize>::new();
    for property in properties {
        *counts.entry(property.kind).or_default() += 1;
    }
    let kinds: Vec<_> = counts.iter().map(|(kind, n)| format!("{n} {}", kind.name())).collect();
    kinds.join(", ")
}

/// `, at lines 3, 8, ...`.
fn line_list(lines: &[u32]) -> String {
    let lines: BTreeSet<u32> = lines.iter().copied().filter(|line| *line > 0).collect();
    let mut named: Vec<_> = lines.iter().take(LINES_NAMED).map(u32::to_string).collect();
    if lines.len() > LINES_NAMED {
        named.push("...".into());
    }
    match &named[..] {
        [] => String::new(),
        [only] => format!(", at line {only}"),
        _ => format!(", at lines {}", named.join(", ")),
    }
}
