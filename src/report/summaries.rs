//! One summary for each function, from those of several units, entry points or shards.
//!
//! A summary is proved of the calls in the runs of one entry point. So a fact that was not proved for
//! all of a summary's entry points has a comment that names its own.

use std::collections::{BTreeMap, BTreeSet};

use super::Summary;

const SCOPE_START: &str = " /* in runs of ";
const SCOPE_END: &str = " */";

/// In source order.
pub(crate) fn join_summaries(summaries: impl IntoIterator<Item = Summary>) -> Vec<Summary> {
    let mut by_function = BTreeMap::<_, Vec<Summary>>::new();
    for summary in summaries {
        let at = summary.location.clone();
        by_function.entry((at.file, at.line, at.function)).or_default().push(summary);
    }
    by_function.values().map(|parts| join(parts)).collect()
}

fn join(parts: &[Summary]) -> Summary {
    let entries = union(parts, |part| &part.entries);
    Summary {
        location: parts[0].location.clone(),
        requires: join_facts(parts, entries.len(), |part| &part.requires),
        writes: union(parts, |part| &part.writes),
        ensures: join_facts(parts, entries.len(), |part| &part.ensures),
        needed: (parts.iter().all(|part| part.needed.is_some()))
            .then(|| union(parts, |part| part.needed.as_deref().unwrap_or_default())),
        entries,
    }
}

fn union(parts: &[Summary], names: fn(&Summary) -> &[String]) -> Vec<String> {
    let all: BTreeSet<&String> = parts.iter().flat_map(names).collect();
    all.into_iter().cloned().collect()
}

fn join_facts(parts: &[Summary], entries: usize, facts: fn(&Summary) -> &[String]) -> Vec<String> {
    let mut order = Vec::new();
    let mut scopes = BTreeMap::<&str, BTreeSet<&str>>::new();
    for part in parts {
        for text in facts(part) {
            let commented = text.strip_suffix(SCOPE_END).and_then(|it| it.rsplit_once(SCOPE_START));
            let (fact, scope): (_, Vec<&str>) = match commented {
                Some((fact, names)) => (fact, names.split(", ").collect()),
                None => (text.as_str(), part.entries.iter().map(String::as_str).collect()),
            };
            if !scopes.contains_key(fact) {
                order.push(fact);
            }
            scopes.entry(fact).or_default().extend(scope);
        }
    }
    let state = |fact: &str| match Vec::from_iter(scopes[fact].iter().copied()) {
        scope if scope.len() == entries => fact.to_owned(),
        scope => format!("{fact}{SCOPE_START}{}{SCOPE_END}", scope.join(", ")),
    };
    order.into_iter().map(state).collect()
}
