//! What a proof rests on that was not proved, what was not looked for, and `--strict`.
//!
//! It is all read off the report, so it holds for a stored or a merged one too.

use super::{Report, Verdict, counted};
use crate::options::Check;
use crate::program::{GUESS_FOR, KEEPS_CONTRACT};

/// What follows a function's name in the assumption about it.
const NO_BODY: &str = " has no body: ";

/// How the warnings start that cast no doubt on a proof.
pub(crate) const LOST_EVIDENCE: &str = "evidence is missing: ";
pub(crate) const UNWRITABLE_CACHE: &str = "cannot write to the cache ";

/// Words of an assumption, and what the summary calls it. Any other is only counted there.
const PREMISES: [(&str, &str); 4] = [
    (" returns, ", "calls that return"),
    ("allocation does not fail", "allocation that does not fail"),
    (" are out of scope", "runs being out of scope"),
    ("optimised code is ", "the optimiser"),
];

/// How many functions the summary names. It is one line.
const NAMED: usize = 3;

/// What no check finds, as `docs/semantics.md` and `docs/internals/llvm.md` list it, with like kinds as one.
const NEVER_CHECKED: [&str; 9] = [
    "aliasing",
    "other wrong types",
    "restrict and like promises",
    "unsequenced effects",
    "data races",
    "const locals",
    "constant expressions",
    "some inner bounds/alignments/overlaps",
    "vector overflow",
];

/// The kinds whose failures are not undefined behaviour.
const DEFINED: [Check; 5] = [
    Check::UnsignedOverflow,
    Check::Conversion,
    Check::Nan,
    Check::FloatOverflow,
    Check::Termination,
];

/// What only the checks that are added to C input make visible, after the kinds that it is of.
const SOURCE_ONLY: [(&[Check], &str); 7] = [
    (&[Check::UnsignedOverflow], "unsigned-overflow"),
    (&[Check::Conversion], "conversion"),
    (&[Check::Overflow, Check::DivZero, Check::Shift, Check::FloatCast], "constant operands"),
    (&[Check::Shift], "signed left shifts"),
    (&[Check::Memory], INNER_BOUNDS),
    (&[Check::Memory], "array lengths"),
    (&[Check::Memory], "scopes"),
];
const INNER_BOUNDS: &str = "inner array bounds";

/// How much of the source's undefined behaviour the checks can see.
#[derive(Clone, Copy)]
pub(crate) enum Sight {
    Source,
    /// Some of the code came compiled.
    Bitcode,
    /// For SV-COMP, any access within an object is valid.
    Competition,
}

/// Every kind of undefined behaviour that a run with these checks does not look for.
pub(crate) fn not_checked(checks: &[Check], sight: Sight) -> Vec<String> {
    let unselected = Check::KINDS.iter().filter(|it| !checks.contains(it) && !DEFINED.contains(it));
    let names = unselected.map(|check| check.name()).chain(NEVER_CHECKED);
    let mut kinds: Vec<String> = names.map(String::from).collect();
    if !checks.contains(&Check::Termination) {
        kinds.push(Check::Termination.name().into());
    }
    match sight {
        Sight::Bitcode => {
            let is_selected = |kinds: &[Check]| kinds.iter().any(|kind| checks.contains(kind));
            let hidden = SOURCE_ONLY.iter().filter(|(kinds, _)| is_selected(kinds));
            let hidden: Vec<&str> = hidden.map(|(_, name)| *name).collect();
            if !hidden.is_empty() {
                kinds.push(format!("what bitcode hides ({})", hidden.join(", ")));
            }
        }
        Sight::Competition if checks.contains(&Check::Memory) => kinds.push(INNER_BOUNDS.into()),
        Sight::Source | Sight::Competition => {}
    }
    kinds
}

/// Why `--strict` accepts no proof in a report.
pub(super) struct Objection {
    pub reason: String,
    advice: &'static str,
}

fn casts_doubt(warning: &str) -> bool {
    !warning.starts_with(UNWRITABLE_CACHE) && !warning.starts_with(LOST_EVIDENCE)
}

/// How many names there are, with the first few.
fn named(mut names: Vec<&str>, one: &str, many: &str) -> Option<String> {
    names.sort_unstable();
    names.dedup();
    if names.is_empty() {
        return None;
    }
    let count = counted(names.len(), one, many);
    if names.len() > NAMED {
        names.splice(NAMED.., ["..."]);
    }
    Some(format!("{count} ({})", names.join(", ")))
}

impl Report {
    /// What the proofs take for granted, each in a few words.
    pub(super) fn premises(&self) -> Vec<String> {
        let mut premises = Vec::from_iter(self.bodiless_functions());
        let mut rest: Vec<_> = self.assumptions.iter().filter(|it| !it.contains(NO_BODY)).collect();
        let guesses = rest.extract_if(.., |it| it.starts_with(GUESS_FOR)).count();
        if guesses > 0 {
            premises.push(counted(guesses, "guess", "guesses") + " about what callers pass");
        }
        let contracts = rest.extract_if(.., |it| it.contains(KEEPS_CONTRACT));
        let names: Vec<_> =
            contracts.filter_map(|it| Some(it.split_once(KEEPS_CONTRACT)?.0)).collect();
        premises.extend(named(names, "assumed contract", "assumed contracts"));
        for (words, premise) in PREMISES {
            if rest.extract_if(.., |assumption| assumption.contains(words)).count() > 0 {
                premises.push(premise.into());
            }
        }
        // A run ends at its first failure, so each proof takes the other properties as true.
        if self.left_out() > 0 {
            premises.push(counted(self.left_out(), "property", "properties") + " left out");
        }
        match (rest.len(), premises.len()) {
            (0, _) => {}
            (count, 0) => premises.push(counted(count, "assumption", "assumptions")),
            (count, _) => premises.push(counted(count, "other assumption", "other assumptions")),
        }
        premises
    }

    /// `2 functions without a body (open_port, notify)`, if there are any.
    fn bodiless_functions(&self) -> Option<String> {
        let names = self.assumptions.iter().filter_map(|it| Some(it.split_once(NO_BODY)?.0));
        named(names.collect(), "function without a body", "functions without a body")
    }

    pub(super) fn is_strict(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.settings.strict)
    }

    pub(super) fn objection(&self) -> Option<Objection> {
        // Each of several proofs has been judged by itself.
        let (flaw, advice) = if !self.is_strict() || self.proofs.is_some() {
            return None;
        } else if let Some(functions) = self.bodiless_functions() {
            (format!("rests on {functions}"), "give each function that is listed as assumed a body")
        } else if self.warnings.iter().any(|it| casts_doubt(it)) {
            ("has a warning".into(), "remove the cause of each warning")
        } else if self.properties.is_empty() {
            ("has no property".into(), "add an assertion")
        } else {
            return None;
        };
        Some(Objection { reason: format!("--strict accepts no proof that {flaw}"), advice })
    }

    /// Turns the proofs that `--strict` does not accept into unknowns.
    pub(crate) fn apply_strictness(&mut self) {
        let Some(Objection { reason, advice }) = self.objection() else { return };
        self.withdraw_proofs(&reason, advice);
    }

    pub(super) fn withdraw_proofs(&mut self, reason: &str, advice: &str) {
        self.verdict = self.verdict.max(Verdict::Unknown);
        for property in self.properties.iter_mut().filter(|it| it.verdict == Verdict::Proved) {
            property.verdict = Verdict::Unknown;
            property.decided_by = None;
            property.k = None;
            property.invariants_from = None;
            property.unreachable = false;
            property.cached = false;
            property.reason = Some(reason.into());
            property.advice = Some(advice.into());
        }
    }
}
