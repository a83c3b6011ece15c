//! The properties, worst first, each with its trace or its reason, and the summaries.

use std::fmt::{Formatter, Result};

use super::{Page, Text};
use crate::options::Check;
use crate::report::{Property, StepKind, Trace, Verdict, printable, wording};

impl Page<'_> {
    pub(super) fn results(&self, f: &mut Formatter) -> Result {
        let mut properties: Vec<_> = self.report.properties.iter().enumerate().collect();
        properties.sort_by_key(|(_, property)| std::cmp::Reverse(property.verdict));
        let (routine, notable): (Vec<_>, Vec<_>) = properties
            .into_iter()
            .partition(|(_, it)| it.verdict == Verdict::Proved && it.kind != Check::Assert);
        writeln!(f, "<h2>Properties</h2>")?;
        for (rank, (index, property)) in notable.into_iter().enumerate() {
            self.property(f, index, property, rank == 0)?;
        }
        if !routine.is_empty() {
            let count = wording::counted(routine.len(), "check", "checks");
            write!(f, "<details><summary><span class=\"badge proved\">proved</span> ")?;
            writeln!(f, "{count} for undefined behaviour</summary>")?;
            for (index, property) in routine {
                self.property(f, index, property, false)?;
            }
            writeln!(f, "</details>")?;
        }
        Ok(())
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

    fn property(&self, f: &mut Formatter, index: usize, property: &Property, open: bool) -> Result {
        let verdict = property.verdict.name();
        let open = if open { " open" } else { "" };
        write!(f, "<details id=\"p{index}\"{open}><summary>")?;
        write!(f, "<span class=\"badge {verdict}\">{verdict}</span> ")?;
        writeln!(f, "<code>{}</code></summary>", Text(&wording::subject(property)))?;
        write!(f, "<p>{} at {}, ", Text(&property.id), self.link(&property.location))?;
        let explanation = wording::explanation(property);
        writeln!(f, "from <code>{}</code>: {}.</p>", Text(&property.entry), Text(&explanation))?;
        if let Some(advice) = &property.advice {
            writeln!(f, "<p><b>Help:</b> {}</p>", Text(advice))?;
        }
        if !property.induction_states.is_empty() {
            writeln!(f, "<p class=\"aside\">Note: {}</p>", wording::INDUCTION_STATE)?;
        }
        for state in &property.induction_states {
            let place = self.link(&state.location);
            let values = wording::bindings(&state.values);
            writeln!(f, "<p>at {place}: <code>{}</code></p>", Text(&values))?;
        }
        if let Some(trace) = &property.trace {
            self.trace(f, trace)?;
        }
        writeln!(f, "</details>")
    }

    fn trace(&self, f: &mut Formatter, trace: &Trace) -> Result {
        for caveat in &trace.caveats {
            writeln!(f, "<p class=\"aside\">Note: {}</p>", Text(caveat))?;
        }
        if !trace.inputs.is_empty() {
            writeln!(f, "<h3>Inputs</h3><ul class=\"inputs\">")?;
            for input in trace.inputs.iter().take(LISTED_INPUTS) {
                let text = wording::input(input);
                let place = self.link(&input.location);
                writeln!(f, "<li><code>{}</code> at {place}", Text(&text))?;
            }
            if let Some(more @ 1..) = trace.inputs.len().checked_sub(LISTED_INPUTS) {
                writeln!(f, "<li>and {more} more, which the JSON report lists")?;
            }
            writeln!(f, "</ul>")?;
        }
        if trace.steps.is_empty() { Ok(()) } else { self.path(f, trace) }
    }

    fn path(&self, f: &mut Formatter, trace: &Trace) -> Result {
        writeln!(f, "<h3>Path</h3><div class=\"trace\">{CONTROLS}<ol tabindex=\"0\">")?;
        let outermost = trace.steps.iter().map(|step| step.depth).min().unwrap_or(0);
        for step in &trace.steps {
            let at = &step.location;
            let depth = step.depth - outermost;
            let class = match step.kind {
                StepKind::Assignment | StepKind::Round => "",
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
            write!(f, " data-values=\"{}\"><span>{}</span>", Text(&values), at.line)?;
            writeln!(
                f,
                "<code style=\"padding-left:{}em\">{}</code>",
                depth.min(12),
                Text(&step.text)
            )?;
        }
        writeln!(f, "</ol><table class=\"values\" aria-live=\"polite\"></table></div>")
    }
}

const LISTED_INPUTS: usize = 1000;

const CONTROLS: &str = "<nav><button data-move=\"first\">First</button>\
    <button data-move=\"back\">Back</button><button data-move=\"next\">Next</button>\
    <button data-move=\"last\">Failure</button><output></output></nav>";
