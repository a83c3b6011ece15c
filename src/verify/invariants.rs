//! The invariants and summaries that were proved, as text, at the places that the user knows.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::selection::Harness;
use crate::engine::Findings;
use crate::guess::explain::Digest;
use crate::guess::{Describer, Dialect};
use crate::kernel::Invariants;
use crate::program::{CallId, CallPath, Cut, FunctionId, LoopId, PlaceId, Point, Program};
use crate::report::{self, Loop, Summary, add_new};

/// What was proved at the cuts of a program, in words. They name no position, so the cache can keep them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Lemmas {
    /// For each unit of proof, every cut that a run may get to.
    units: Vec<Vec<AtCut>>,
    /// Whether it is known which facts the proofs need.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_sifted: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct AtCut {
    #[serde(with = "stored_cut")]
    cut: Cut,
    facts: Vec<String>,
    /// Those that a proof needs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    needed: Vec<String>,
    /// Those that compile as C there. That depends on the lines, and only witnesses need it.
    #[serde(skip)]
    c_facts: Vec<String>,
    /// At a function's entry, the objects that it may write.
    frame: Vec<String>,
}

impl Lemmas {
    pub fn of(program: &Program, findings: &Findings) -> Self {
        let describe = |invariants: &Invariants| -> Vec<AtCut> {
            let at_cut = |cut: &Cut| AtCut {
                cut: cut.clone(),
                facts: texts_at(program, invariants, cut, Dialect::Report),
                needed: Vec::new(),
                c_facts: texts_at(program, invariants, cut, Dialect::Witness),
                frame: match cut.point {
                    Point::Entry => invariants.frame(&cut.path).to_vec(),
                    Point::Head(_) | Point::Exit => Vec::new(),
                },
            };
            let is_visible = |cut: &&Cut| place_of(cut, program).is_some();
            invariants.cuts().iter().filter(is_visible).map(at_cut).collect()
        };
        // Facts under summaries come first. They hold in every call, and so are the shorter to state.
        let units = findings.summaries.iter().chain([&findings.invariants]);
        let units = units.map(|it| describe(it)).filter(|cuts| !cuts.is_empty()).collect();
        Self { units, is_sifted: false }
    }

    /// Gives a fact its plainest wording, and notes whether it is needed.
    pub fn refine(&mut self, program: &Program, digest: &Digest) {
        let Digest { cut, fact, plain, is_needed } = digest;
        let text = |fact, dialect| Describer { program, cut, dialect }.describe(fact);
        let Some(new) = text(plain, Dialect::Report) else { return };
        // With `start` in place of `level#init`, `start == level#init` says nothing.
        if plain != fact && plain.quantities().is_empty() {
            return;
        }
        let old = text(fact, Dialect::Report);
        for at in self.units.iter_mut().flatten().filter(|at| at.cut == *cut) {
            let Some(position) = at.facts.iter().position(|it| Some(it) == old.as_ref()) else {
                continue;
            };
            if plain != fact {
                at.facts.remove(position);
                add_new(&mut at.facts, vec![new.clone()]);
                add_new(&mut at.c_facts, Vec::from_iter(text(plain, Dialect::Witness)));
            }
            if *is_needed {
                add_new(&mut at.needed, vec![new.clone()]);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    /// Adds those of another attempt at the same program.
    pub fn add(&mut self, other: Self) {
        self.is_sifted = other.is_sifted;
        for cuts in other.units {
            let is_same = |known: &&mut Vec<AtCut>| {
                known.iter().map(|at| &at.cut).eq(cuts.iter().map(|at| &at.cut))
            };
            let Some(known) = self.units.iter_mut().find(is_same) else {
                self.units.push(cuts);
                continue;
            };
            for (known, new) in known.iter_mut().zip(cuts) {
                add_new(&mut known.facts, new.facts);
                add_new(&mut known.needed, new.needed);
                add_new(&mut known.c_facts, new.c_facts);
                add_new(&mut known.frame, new.frame);
            }
        }
    }

    /// The user's loops in source order, each with the invariants of all its calls.
    pub fn loops(&self, harness: &Harness) -> Vec<Loop> {
        let program = &harness.program;
        let bare = |place| Loop {
            location: harness.location(place),
            invariants: Vec::new(),
            needed: self.is_sifted.then(Vec::new),
            c_invariants: Vec::new(),
        };
        let visible = program.functions.iter().filter(|function| !function.hidden);
        let places = visible.flat_map(|function| &function.loops).map(|shape| shape.place);
        let mut loops: BTreeMap<PlaceId, Loop> = places.map(|place| (place, bare(place))).collect();
        for unit in &self.units {
            for (place, cuts) in by_place(unit, program, |point| matches!(point, Point::Head(_))) {
                let Some(found) = loops.get_mut(&place) else { continue };
                if found.invariants.is_empty() {
                    found.invariants = statements(program, &cuts);
                    found.c_invariants = common(&cuts, |at| &at.c_facts);
                }
                if let Some(needed) = &mut found.needed {
                    let own = scoped(program, &cuts, |at| &at.needed);
                    add_new(&mut found.invariants, own.clone());
                    add_new(needed, own);
                }
            }
        }
        let mut loops: Vec<Loop> = loops.into_values().collect();
        loops.sort_by_cached_key(|Loop { location: at, .. }| (at.file.clone(), at.line, at.column));
        loops
    }

    /// The user's functions that have a summary, in source order.
    pub fn summaries(&self, harness: &Harness) -> Vec<Summary> {
        let program = &harness.program;
        let mut summaries = Vec::new();
        for unit in &self.units {
            let exits = by_place(unit, program, |point| point == Point::Exit);
            for (place, entries) in by_place(unit, program, |point| point == Point::Entry) {
                let writes: BTreeSet<&String> = entries.iter().flat_map(|at| &at.frame).collect();
                let cuts = entries.iter().chain(exits.get(&place).into_iter().flatten());
                let needed = cuts.flat_map(|at| at.needed.clone());
                summaries.push(Summary {
                    needed: self.is_sifted.then(|| needed.collect()),
                    location: harness.location(place),
                    entries: vec![harness.entry.clone()],
                    requires: statements(program, &entries),
                    writes: writes.into_iter().cloned().collect(),
                    ensures: exits.get(&place).map_or(Vec::new(), |it| statements(program, it)),
                });
            }
        }
        report::join_summaries(summaries)
    }
}

/// The place of a cut in the user's code.
pub fn place_of(cut: &Cut, program: &Program) -> Option<PlaceId> {
    let function = program.function(cut.path.function(program));
    match cut.point {
        _ if function.hidden => None,
        Point::Head(id) => Some(function.loops[id.index()].place),
        Point::Entry | Point::Exit => Some(function.place),
    }
}

/// The facts that hold at the cut, as far as the dialect has words for them.
pub fn texts_at(
    program: &Program,
    invariants: &Invariants,
    cut: &Cut,
    dialect: Dialect,
) -> Vec<String> {
    let describer = Describer { program, cut, dialect };
    let mut seen = BTreeSet::new();
    let facts = invariants.facts().get(cut).into_iter().flatten();
    let texts = facts.filter_map(|fact| describer.describe(fact));
    texts.filter(|text| seen.insert(text.clone())).collect()
}

fn by_place<'a>(
    unit: &'a [AtCut],
    program: &Program,
    is_wanted: impl Fn(Point) -> bool,
) -> BTreeMap<PlaceId, Vec<&'a AtCut>> {
    let mut places = BTreeMap::<PlaceId, Vec<&AtCut>>::new();
    for at in unit.iter().filter(|at| is_wanted(at.cut.point)) {
        if let Some(place) = place_of(&at.cut, program) {
            places.entry(place).or_default().push(at);
        }
    }
    places
}

/// The facts that hold at all of the cuts.
fn common(cuts: &[&AtCut], facts: fn(&AtCut) -> &[String]) -> Vec<String> {
    let is_common = |text: &&String| cuts.iter().all(|at| facts(at).contains(text));
    cuts.first().into_iter().flat_map(|at| facts(at)).filter(is_common).cloned().collect()
}

fn statements(program: &Program, cuts: &[&AtCut]) -> Vec<String> {
    scoped(program, cuts, |at| &at.facts)
}

/// Those of the chosen facts that hold at all of the cuts, and then the others, each with a comment on
/// where it holds.
fn scoped(program: &Program, cuts: &[&AtCut], chosen: fn(&AtCut) -> &[String]) -> Vec<String> {
    let everywhere = common(cuts, |at| &at.facts);
    let is_chosen = |text: &&String| cuts.iter().any(|at| chosen(at).contains(text));
    let mut statements: Vec<String> = everywhere.iter().filter(is_chosen).cloned().collect();
    for at in cuts {
        for text in chosen(at).iter().filter(|text| !everywhere.contains(text)) {
            statements.push(format!("{text} /* {} */", calls(program, &at.cut.path)));
        }
    }
    statements
}

fn calls(program: &Program, path: &CallPath) -> String {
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

/// A cut by its numbers: the sites and callees of its path, innermost first, and its point.
mod stored_cut {
    use serde::{Deserializer, Serializer};

    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum StoredPoint {
        Head(u32),
        Entry,
        Exit,
    }

    pub fn serialize<S: Serializer>(cut: &Cut, serializer: S) -> Result<S::Ok, S::Error> {
        let calls: Vec<_> = cut.path.calls().map(|(site, callee)| (site.0, callee.0)).collect();
        let point = match cut.point {
            Point::Head(id) => StoredPoint::Head(id.0),
            Point::Entry => StoredPoint::Entry,
            Point::Exit => StoredPoint::Exit,
        };
        (calls, point).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Cut, D::Error> {
        let (calls, point) = <(Vec<(u32, u32)>, StoredPoint)>::deserialize(deserializer)?;
        let enter = |path: CallPath, (site, callee)| path.call(CallId(site), FunctionId(callee));
        let point = match point {
            StoredPoint::Head(id) => Point::Head(LoopId(id)),
            StoredPoint::Entry => Point::Entry,
            StoredPoint::Exit => Point::Exit,
        };
        Ok(Cut { path: calls.into_iter().rev().fold(CallPath::default(), enter), point })
    }
}
