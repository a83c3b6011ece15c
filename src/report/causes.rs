//! Properties that are open, or fail, for one cause, so that it is told once.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Location, Property, Report, Trace, Verdict};

/// There is at least one, and the first tells most.
pub(super) struct Cause<'a>(pub Vec<&'a Property>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key<'a> {
    /// What ended the work, and the loop or function from which the step fails.
    Open(&'a str, Option<(&'a str, u32)>),
    Guess(&'a str),
    /// One check, which several entry points may reach.
    Check(&'a str, u32, u32, &'a str),
}

impl<'a> Cause<'a> {
    pub fn lead(&self) -> &'a Property {
        self.0[0]
    }

    pub fn others(&self) -> &[&'a Property] {
        &self.0[1..]
    }
}

impl Report {
    /// Those that deserve a look most come first: violations that rest on no guess, and unknowns that
    /// have a place to look at and affect much.
    pub(super) fn causes(&self, verdict: Verdict) -> Vec<Cause<'_>> {
        let mut causes: Vec<Cause> = Vec::new();
        let mut numbers = BTreeMap::new();
        for property in self.with_verdict(verdict) {
            let number = *numbers.entry(key(property)).or_insert(causes.len());
            match causes.get_mut(number) {
                Some(cause) => cause.0.push(property),
                None => causes.push(Cause(vec![property])),
            }
        }
        if verdict == Verdict::Unknown {
            // A check beside its loop shows best what is missing there.
            let is_far =
                |it: &&Property| origin(it).is_some_and(|at| at.function != it.location.function);
            causes.iter_mut().for_each(|cause| cause.0.sort_by_key(is_far));
            causes.sort_by_key(|it| (origin(it.lead()).is_none(), Reverse(it.0.len())));
        }
        causes.sort_by_key(|cause| cause.lead().rests_on_guess);
        causes
    }
}

/// The construct, loop or function that keeps a property open.
pub(super) fn origin(property: &Property) -> Option<&Location> {
    property.blocked_at.as_ref().or(property.induction_states.last().map(|it| &it.location))
}

/// The reason without what it says of this one property.
pub(super) fn main_reason(property: &Property) -> &str {
    let reason = property.reason.as_deref().unwrap_or("undecided");
    reason.split("; no run fails").next().unwrap_or(reason)
}

fn key(property: &Property) -> Key<'_> {
    let mut caveats = property.trace.iter().flat_map(|trace| &trace.caveats);
    let at = &property.location;
    if property.verdict == Verdict::Unknown {
        Key::Open(main_reason(property), origin(property).map(|at| (at.file.as_str(), at.line)))
    } else if caveats.any(|it| it.starts_with(Trace::ON_A_GUESS))
        && let Some(advice) = property.advice.as_ref().filter(|it| it.ends_with(");"))
    {
        // One requirement would rule them all out.
        Key::Guess(advice)
    } else {
        // Checks without a line cannot be told apart by their places.
        let name = if at.line == 0 { &property.id } else { &property.description };
        Key::Check(&at.file, at.line, at.column, name)
    }
}
