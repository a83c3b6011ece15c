//! Phrases that several formats share.

use sha2::{Digest, Sha256};

use super::{Property, Report, Sight, Step, Summary, TraceInput, Verdict, not_checked};
use crate::options::Check;
use crate::program::NO_PANIC;

pub(crate) const INDUCTION_STATE: &str =
    "the inductive step fails from this state, which may be unreachable:";
/// Stands for the values of a state that has none to show.
pub(crate) const NAMELESS_STATE: &str = "(the check depends on values that have no name here)";

/// Whether a character would steer a terminal or reorder the text around it.
pub(crate) fn steers(character: char) -> bool {
    matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || (character.is_control() && character != '\t')
}

/// Makes text from the program under test, such as a name or a path, safe to print on one line:
/// spells out line breaks and the characters that would steer a terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if steers(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// In lower-case hexadecimal.
pub(crate) fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// What must hold. A bare "the index is within the array" would read as the finding.
pub(crate) fn subject(property: &Property) -> String {
    let is_check = property.kind != Check::Assert && !property.description.starts_with(NO_PANIC);
    let lead = if is_check && property.verdict != Verdict::Proved { "the check that " } else { "" };
    format!("{lead}{}", property.description)
}

/// What goes wrong where the property is violated.
pub(crate) fn failure(property: &Property) -> String {
    Step::failure_text(property.kind, &property.description)
}

/// A step of the property's trace. Early reports end in words that read as their opposite.
pub(crate) fn step(step: &Step, property: &Property) -> String {
    match step.text.strip_prefix("fails: ") {
        Some(description) => Step::failure_text(property.kind, description),
        None => step.text.clone(),
    }
}

/// `n - i falls`, if a ranking function has proved the property.
pub(crate) fn descent(property: &Property) -> Option<String> {
    let rounds = property.k.filter(|k| *k > 1).map(|k| format!(" within any {k} rounds"));
    Some(format!("{} falls{}", property.ranking_function.as_ref()?, rounds.unwrap_or_default()))
}

/// How the verdict was reached, or why there is none.
pub(crate) fn explanation(property: &Property) -> String {
    let technique = property.decided_by.as_deref().map(|name| {
        let article = match name {
            "base-case" | "forward-condition" | "inductive-step" => "the ",
            _ => "",
        };
        let depth = property.k.map(|k| format!(" at k = {k}")).unwrap_or_default();
        let aid = if property.invariants_from.is_some() { " with invariants" } else { "" };
        format!("by {article}{}{depth}{aid}", name.replace('-', " "))
    });
    match (property.verdict, technique) {
        (Verdict::Unknown, _) => property.reason.clone().unwrap_or_else(|| "undecided".into()),
        (Verdict::Violated, Some(technique)) => format!("fails on a run found {technique}"),
        (Verdict::Violated, None) => "fails".into(),
        (Verdict::Proved, _) if property.unreachable => "holds because no run gets here".into(),
        (Verdict::Proved, _) if let Some(descent) = descent(property) => {
            format!("holds on every run, as {descent}")
        }
        (Verdict::Proved, Some(technique)) => format!("holds on every run, {technique}"),
        (Verdict::Proved, None) => "holds on every run".into(),
    }
}

/// `1 of 3 properties violated (2 proved)`, and what a proof rests on.
pub(crate) fn summary(report: &Report) -> String {
    let mut clauses = vec![tally(report)];
    let on_guesses = report.properties.iter().filter(|property| property.rests_on_guess).count();
    clauses.extend(report.proofs.as_deref().map(super::proofs::tally));
    if report.is_survey() {
        clauses.push(report.tally_of_functions());
    } else if on_guesses > 0 {
        clauses.push(counted(on_guesses, "violation rests", "violations rest") + " on a guess");
    }
    if report.verdict == Verdict::Proved {
        let premises = report.premises();
        if !premises.is_empty() {
            clauses.push(format!("rests on {}", premises.join(", ")));
        }
        if !report.warnings.is_empty() {
            clauses.push(counted(report.warnings.len(), "warning", "warnings"));
        }
    } else if report.verdict == Verdict::Unknown {
        clauses.extend(report.objection().map(|objection| objection.reason));
    }
    clauses.join("; ")
}

fn tally(report: &Report) -> String {
    let shard = report.run.as_ref().and_then(|run| run.shard);
    let scope = shard.map(|it| format!(" in shard {}/{}", it.index, it.count)).unwrap_or_default();
    let count = |verdict| report.with_verdict(verdict).count();
    let unreachable = report.unreachable();
    match (report.properties.len(), report.verdict, unreachable) {
        (0, Verdict::Proved, _) => format!("there is no property to check{scope}"),
        (0, ..) => format!("no property was decided{scope}"),
        (1, Verdict::Proved, 0) => format!("1 property{scope}"),
        (1, Verdict::Proved, _) => format!("1 property{scope} (1 unreachable)"),
        (total, Verdict::Proved, 0) => format!("all {total} properties{scope}"),
        (total, Verdict::Proved, _) => {
            format!("all {total} properties{scope} ({unreachable} unreachable)")
        }
        (total, ..) => {
            let counts = [
                (count(Verdict::Violated), "violated"),
                (count(Verdict::Unknown), "unknown"),
                (count(Verdict::Proved) - unreachable, "proved"),
                (unreachable, "unreachable"),
            ];
            let mut counts = counts.iter().filter(|(count, _)| *count > 0);
            let (worst, name) = counts.next().copied().unwrap_or_default();
            let rest: Vec<_> = counts.map(|(count, name)| format!("{count} {name}")).collect();
            let rest =
                if rest.is_empty() { String::new() } else { format!(" ({})", rest.join(", ")) };
            format!("{worst} of {} {name}{scope}{rest}", counted(total, "property", "properties"))
        }
    }
}

/// The undefined behaviour that was not looked for. Early reports record only their checks.
pub(crate) fn unchecked(report: &Report) -> String {
    match &report.not_checked[..] {
        [] => not_checked(&report.checks, Sight::Source).join(", "),
        recorded => recorded.join(", "),
    }
}

/// How many proofs come from the cache, if any does.
pub(crate) fn reuse(report: &Report) -> Option<String> {
    let reused = report.properties.iter().filter(|property| property.cached).count();
    let all = counted(report.with_verdict(Verdict::Proved).count(), "proof", "proofs");
    (reused > 0).then(|| format!("{reused} of {all} reused"))
}

/// A summary's clauses, each after its keyword.
pub(crate) fn clauses(summary: &Summary) -> Vec<(&'static str, String)> {
    let writes = match &summary.writes[..] {
        [] => "nothing outside itself".to_owned(),
        objects => objects.join(", "),
    };
    let requires = summary.requires.iter().map(|fact| ("requires", fact.clone()));
    let ensures = summary.ensures.iter().map(|fact| ("ensures", fact.clone()));
    requires.chain([("writes", writes)]).chain(ensures).collect()
}

/// Those of [`clauses`] that a proof needs, or all if that is not known.
pub(crate) fn needed_clauses(summary: &Summary) -> Vec<(&'static str, String)> {
    let mut clauses = clauses(summary);
    match summary.needed.as_deref() {
        None => {}
        Some([]) => clauses.clear(),
        Some(needed) => clauses.retain(|(word, text)| {
            let is_fact = |fact: &String| text == fact || text.starts_with(&format!("{fact} /*"));
            *word == "writes" || needed.iter().any(is_fact)
        }),
    }
    clauses
}

/// The triple, with the compilers that it was taken from.
pub(crate) fn target(report: &Report) -> Option<String> {
    let triple = report.target.as_ref()?;
    Some(match report.run.as_ref().map_or(&[][..], |run| &run.compilers) {
        [] => triple.clone(),
        compilers => format!("{triple}; the build's compiler is {}", compilers.join(" and ")),
    })
}

/// `nondet_int() = 3 (int, 5 times)`.
pub(crate) fn input(input: &TraceInput) -> String {
    let name = &input.name;
    let source = match input.origin.as_str() {
        "nondet" | "external" => format!("{name}() = {}", input.value),
        "allocation" if input.bits.trim_start_matches(['0', 'x']).is_empty() => {
            format!("{name}() succeeds")
        }
        "allocation" => format!("{name}() fails"),
        "library" => format!("a choice in {name}: {}", input.value),
        _ => format!("{name} = {}", input.value),
    };
    let mut notes = Vec::new();
    if !input.ty.is_empty() && input.origin != "allocation" {
        notes.push(input.ty.clone());
    }
    if matches!(input.origin.as_str(), "argument" | "uninitialised" | "volatile") {
        notes.push(input.origin.clone());
    }
    if input.origin == "written" {
        notes.push("written by a function without a body".into());
    }
    if input.count != 1 {
        notes.push(format!("{} times", input.count));
    }
    if notes.is_empty() { source } else { format!("{source} ({})", notes.join(", ")) }
}
