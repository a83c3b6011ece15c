//! The properties, worst first, each with its trace or its reason, and the summaries.

use std::fmt::{Formatter, Result};

use super::overview::WORST_FIRST;
use super::{Badge, Page, Prose, Text};
use crate::options::Check;
use crate::report::{LoopState, Property, StepKind, Trace, Verdict, buffers, printable, wording};

/// With more properties, they are grouped by file and function.
const FEW_PROPERTIES: usize = 30;
const LISTED_INPUTS: usize = 1000;
/// The steps of all traces together, of which each gets an equal share but at least so many.
const MOST_STEPS: usize = 20_000;
const LEAST_SHARE: usize = 12;

impl Page<'_> {
    pub(super) fn results(&self, f: &mut Formatter) -> Result {
        let report = self.report;
        self.filters(f)?;
        if report.properties.len() > FEW_PROPERTIES
            || report.functions.len() > 1
            || report.proofs.is_some()
        {
            return self.overview(f);
        }
        let mut properties: Vec<_> = self.report.properties.iter().enumerate().collect();
        properties.sort_by_key(|(_, property)| std::cmp::Reverse(property.verdict));
        let (routine, notable): (Vec<_>, Vec<_>) = properties
            .into_iter()
            .partition(|(_, it)| it.verdict == Verdict::Proved && it.kind != Check::Assert);
        for (rank, (index, property)) in notable.into_iter().enumerate() {
            self.property(f, index, property, rank == 0)?;
        }
        if !routine.is_empty() {
            let count = wording::counted(routine.len(), "check", "checks");
            write!(f, "<details class=\"is-proved\"><summary>{} ", Badge(Verdict::Proved))?;
            writeln!(f, "{count} for undefined behaviour</summary>")?;
            for (index, property) in routine {
                self.property(f, index, property, false)?;
            }
            writeln!(f, "</details>")?;
        }
        Ok(())
    }

    fn filters(&self, f: &mut Formatter) -> Result {
        write!(f, "<div class=\"filters\" role=\"group\" aria-label=\"Verdicts to show\">")?;
        for verdict in WORST_FIRST {
            let name = verdict.name();
            let count = self.report.with_verdict(verdict).count();
            write!(
                f,
                "<label class=\"{name}\"><input type=\"checkbox\" value=\"{name}\" checked>"
            )?;
            write!(f, "{count} {name}</label>")?;
        }
        writeln!(f, "</div>")
    }

    pub(super) fn summaries(&self, f: &mut Formatter) -> Result {
        if self.report.summaries.is_empty() {
            return Ok(());
        }
        writeln!(f, "<h2>Summaries</h2>")?;
        let count = wording::counted(self.report.summaries.len(), "function", "functions");
        writeln!(f, "<details><summary>{count}</summary>")?;
        for summary in &self.report.summaries {
            let at = &summary.location;
            write!(f, "<h3><code>{}</code></h3><p>at {}", Text(&at.function), self.link(at))?;
            writeln!(f, ", from <code>{}</code></p>", Text(&summary.entries.join(", ")))?;
            for (keyword, text) in wording::clauses(summary) {
                writeln!(
                    f,
                    "<div class=\"invariant\">{keyword} <code>{}</code></div>",
                    Text(&text)
                )?;
            }
        }
        writeln!(f, "</details>")
    }

    pub(super) fn property(
        &self,
        f: &mut Formatter,
        index: usize,
        property: &Property,
        open: bool,
    ) -> Result {
        let at = &property.location;
        let open = if open { " open" } else { "" };
        write!(f, "<details id=\"p{index}\" class=\"is-{}\"{open}>", property.verdict.name())?;
        write!(f, "<summary>{} <span>", Badge(property.verdict))?;
        match property.kind {
            Check::Assert => write!(f, "<code>{}</code>", Text(&property.description))?,
            _ => write!(f, "{}", Text(&wording::subject(property)))?,
        }
        writeln!(
            f,
            "</span><span class=\"tally aside\">{}</span></summary>",
            Text(&self.places.line(at))
        )?;
        write!(f, "<p>{} at {}, ", Text(&property.id), self.link(at))?;
        let explanation = wording::explanation(property);
        writeln!(f, "from <code>{}</code>: {}.</p>", Text(&property.entry), Prose(&explanation))?;
        if let Some(at) = &property.blocked_at {
            writeln!(f, "<p>The cause is at {}.</p>", self.link(at))?;
        }
        if !property.induction_states.is_empty() {
            writeln!(f, "<p class=\"aside\">Note: {}</p>", wording::INDUCTION_STATE)?;
        }
        property.induction_states.iter().try_for_each(|state| self.state(f, state))?;
        if let Some(advice) = &property.advice {
            writeln!(f, "<p><b>Help:</b> {}</p>", Prose(advice))?;
        }
        if let Some(trace) = &property.trace {
            self.trace(f, trace, property)?;
        }
        writeln!(f, "</details>")
    }

    fn state(&self, f: &mut Formatter, state: &LoopState) -> Result {
        writeln!(f, "<table class=\"state\"><caption>at {}</caption>", self.link(&state.location))?;
        if state.values.is_empty() {
            writeln!(f, "<tr><td>{}", wording::NAMELESS_STATE)?;
        }
        for value in &state.values {
            writeln!(f, "<tr><td><code>{}</code><td>{}", Text(&value.name), Text(&value.value))?;
        }
        writeln!(f, "</table>")?;
        state.invariants.iter().try_for_each(|fact| {
            writeln!(f, "<div class=\"invariant\">known there <code>{}</code></div>", Text(fact))
        })
    }

    fn trace(&self, f: &mut Formatter, trace: &Trace, property: &Property) -> Result {
        for caveat in &trace.caveats {
            writeln!(f, "<p class=\"aside\">Note: {}</p>", Prose(caveat))?;
        }
        let inputs = buffers::inputs(trace);
        if !inputs.is_empty() {
            let most = LISTED_INPUTS.min(self.steps_of_each());
            writeln!(f, "<h3>Inputs</h3><ul class=\"inputs\">")?;
            for input in inputs.iter().take(most) {
                write!(
                    f,
                    "<li><code>{}</code> at {}",
                    Text(&input.text),
                    self.link(input.location)
                )?;
                for row in input.dump.iter().take(most) {
                    write!(f, "<pre>{}</pre>", Text(row))?;
                }
            }
            if let Some(more @ 1..) = inputs.len().checked_sub(most) {
                writeln!(f, "<li>and {more} more, which the JSON report lists")?;
            }
            writeln!(f, "</ul>")?;
        }
        if trace.steps.is_empty() { Ok(()) } else { self.path(f, trace, property) }
    }

    fn steps_of_each(&self) -> usize {
        (MOST_STEPS / self.violations.max(1)).max(LEAST_SHARE)
    }

    fn path(&self, f: &mut Formatter, trace: &Trace, property: &Property) -> Result {
        let hidden = trace.steps.len().saturating_sub(self.steps_of_each());
        writeln!(f, "<h3>Path</h3>")?;
        if hidden > 0 {
            writeln!(
                f,
                "<p class=\"aside\">The first {hidden} steps are only in the JSON report.</p>"
            )?;
        }
        writeln!(f, "<div class=\"trace\">{CONTROLS}<ol tabindex=\"0\">")?;
        let outermost = trace.steps.iter().map(|step| step.depth).min().unwrap_or(0);
        for step in &trace.steps[hidden..] {
            let at = &step.location;
            let depth = step.depth - outermost;
            let class = match step.kind {
                StepKind::Assignment => "",
                StepKind::Round => "round",
                StepKind::Call => "call",
                StepKind::Return => "return",
                StepKind::Folded => "folded",
                StepKind::Failure => "failure",
            };
            let values =
                step.values.iter().map(|set| [&set.name, &set.value].map(|it| printable(it)));
            let values = serde_json::Value::from_iter(values.map(Vec::from)).to_string();
            write!(f, "<li class=\"{class}\" data-line=\"{}\"", self.anchor(&at.file, at.line))?;
            write!(f, " data-depth=\"{depth}\" data-function=\"{}\"", Text(&at.function))?;
            write!(f, " data-values=\"{}\">", Text(&values))?;
            write!(f, "<span class=\"place\">{}</span>", Text(&self.places.line(at)))?;
            write!(f, "<span style=\"padding-left:{}em\">", depth.min(12))?;
            let text = wording::step(step, property);
            match step.kind {
                StepKind::Round | StepKind::Folded | StepKind::Failure => {
                    writeln!(f, "{}</span>", Prose(&text))?;
                }
                _ => writeln!(f, "<code>{}</code></span>", Text(&text))?,
            }
        }
        writeln!(f, "</ol><table class=\"values\" aria-live=\"polite\"></table></div>")
    }
}

const CONTROLS: &str = "<nav><button data-move=\"first\">First</button>\
    <button data-move=\"back\">Back</button><button data-move=\"next\">Next</button>\
    <button data-move=\"last\">Failure</button><output></output></nav>";
