//! The invariants that were proved, as text, at the places that the user knows.

use std::collections::{BTreeMap, BTreeSet};

use super::selection::Harness;
use crate::engine::Findings;
use crate::guess::Describer;
use crate::kernel::Invariants;
use crate::program::{CallId, CallPath, Cut, PlaceId, Point, Program};
use crate::report::{Loop, Summary};

/// The place of a cut in the user's code.
pub fn place_of(cut: &Cut, program: &Program) -> Option<PlaceId> {
    let function = program.function(cut.path.function(program));
    match cut.point {
        _ if function.hidden => None,
        Point::Head(id) => Some(function.loops[id.index()].place),
        Point::Entry | Point::Exit => Some(function.place),
    }
}

/// The user's loops in source order, each with the invariants of all its calls.
pub fn loops(harness: &Harness, findings: &Findings) -> Vec<Loop> {
    let inlined = loops_under(harness, &findings.invariants);
    let summarised = loops_under(harness, &findings.summaries);
    // Both hold. With summaries they hold in every call, and so are the shorter to state.
    let better = |(a, b): (Loop, Loop)| if b.invariants.is_empty() { a } else { b };
    inlined.into_iter().zip(summarised).map(better).collect()
}

/// The user's functions that have a summary, in source order.
pub fn summaries(harness: &Harness, findings: &Findings) -> Vec<Summary> {
    let program = &harness.program;
    let mut summaries = Vec::<Summary>::new();
    for invariants in [&findings.summaries, &findings.invariants] {
        let mut entries: BTreeMap<PlaceId, Vec<&Cut>> = BTreeMap::new();
        for cut in invariants.cuts().iter().filter(|cut| cut.point == Point::Entry) {
            if let Some(place) = place_of(cut, program) {
                entries.entry(place).or_default().push(cut);
            }
        }
        for (place, entries) in entries {
            let exit = |cut: &&Cut| Cut { path: cut.path.clone(), point: Point::Exit };
            let exits: Vec<Cut> = entries.iter().map(exit).collect();
            let all =
                |cuts: &[&Cut]| <[_; 2]>::from(texts(harness, invariants, cuts, false)).concat();
            let summary = Summary {
                location: harness.location(place),
                requires: all(&entries),
                writes: invariants.frame(&entries[0].path).to_vec(),
                ensures: all(&exits.iter().collect::<Vec<_>>()),
            };
            if summaries.iter().all(|known| known.location != summary.location) {
                summaries.push(summary);
            }
        }
    }
    summaries.sort_by_cached_key(|it| (it.location.file.clone(), it.location.line));
    summaries
}

fn loops_under(harness: &Harness, invariants: &Invariants) -> Vec<Loop> {
    let program = &harness.program;
    let visible = program.functions.iter().filter(|function| !function.hidden);
    let places = visible.flat_map(|function| &function.loops).map(|shape| shape.place);
    let mut cuts: BTreeMap<PlaceId, Vec<&Cut>> = places.map(|place| (place, Vec::new())).collect();
    for cut in invariants.cuts().iter().filter(|cut| matches!(cut.point, Point::Head(_))) {
        if let Some(place) = place_of(cut, program) {
            cuts.entry(place).or_default().push(cut);
        }
    }
    let mut loops: Vec<Loop> = (cuts.into_iter())
        .map(|(place, cuts)| {
            let (everywhere, somewhere) = texts(harness, invariants, &cuts, false);
            let c_invariants = texts(harness, invariants, &cuts, true).0;
            Loop {
                location: harness.location(place),
                invariants: [everywhere, somewhere].concat(),
                c_invariants,
            }
        })
        .collect();
    loops.sort_by_cached_key(|it| (it.location.file.clone(), it.location.line, it.location.column));
    loops
}

/// The facts that hold at the cut; with `compiles`, only those that are plain C.
pub fn texts_at(
    harness: &Harness,
    invariants: &Invariants,
    cut: &Cut,
    compiles: bool,
) -> Vec<String> {
    let describer = Describer { program: &harness.program, cut, compiles };
    let mut seen = BTreeSet::new();
    let facts = invariants.facts().get(cut).into_iter().flatten();
    let texts = facts.filter_map(|fact| describer.describe(fact));
    texts.filter(|text| seen.insert(text.clone())).collect()
}

/// The facts that hold at all of the cuts, and the others, each with a comment on where it holds.
fn texts(
    harness: &Harness,
    invariants: &Invariants,
    cuts: &[&Cut],
    compiles: bool,
) -> (Vec<String>, Vec<String>) {
    let texts: Vec<Vec<String>> =
        cuts.iter().map(|cut| texts_at(harness, invariants, cut, compiles)).collect();
    let is_common = |text: &&String| texts.iter().all(|texts| texts.contains(text));
    let everywhere = texts.first().into_iter().flatten().filter(is_common).cloned().collect();
    let somewhere = cuts.iter().zip(&texts).flat_map(|(cut, own)| {
        let calls = calls(harness, &cut.path);
        own.iter().filter(|text| !is_common(text)).map(move |text| format!("{text} /* {calls} */"))
    });
    (everywhere, somewhere.collect())
}

fn calls(harness: &Harness, path: &CallPath) -> String {
    let program = &harness.program;
    let mut callers = Vec::new();
    for (depth, (site, callee)) in (1..=path.depth()).rev().zip(path.calls()) {
        if site == CallId::ANY {
            callers.push(format!("any call of {}", program.function(callee).name));
        } else if depth > 1 {
            // The outermost call is that of the entry point.
            let at = program.place(program.calls[site.index()].place);
            callers.push(format!("{}:{}", at.line, at.column));
        }
    }
    format!("when called from {}", callers.join(" < "))
}
