//! The invariants that were proved, as text, at the places that the user knows.

use std::collections::{BTreeMap, BTreeSet};

use super::selection::Harness;
use crate::engine::Invariants;
use crate::invariants::Describer;
use crate::program::{CallPath, Cut, PlaceId, Point, Program};
use crate::report::Loop;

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
pub fn loops(harness: &Harness, invariants: &Invariants) -> Vec<Loop> {
    let program = &harness.program;
    let visible = program.functions.iter().filter(|function| !function.hidden);
    let places = visible.flat_map(|function| &function.loops).map(|shape| shape.place);
    let mut cuts: BTreeMap<PlaceId, Vec<&Cut>> = places.map(|place| (place, Vec::new())).collect();
    for cut in invariants.cuts.iter().filter(|cut| matches!(cut.point, Point::Head(_))) {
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
    let facts = invariants.facts.get(cut).into_iter().flatten();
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
    let places = path
        .calls()
        .map(|(site, _)| harness.program.place(harness.program.calls[site.index()].place));
    // The outermost call is that of the entry point.
    let lines = places
        .take(path.depth().saturating_sub(1) as usize)
        .map(|at| format!("{}:{}", at.line, at.column));
    format!("when called from {}", lines.collect::<Vec<_>>().join(" < "))
}
