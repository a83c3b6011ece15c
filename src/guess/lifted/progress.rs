//! What the end of a loop or a recursion may depend on: the stuff of ranking functions and recurrent sets.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lifter::atoms;
use super::{Site, condition, sites, with_weakenings};
use crate::budget::Budget;
use crate::guess::add_new;
use crate::kernel::encode::{Action, Encoding, Event, Snapshot};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::{Cut, Point, Program, Slot};
use crate::term::{Node, Table, Term, subterms};

/// At most this many conditions and distances are taken from one cut.
const MOST: usize = 32;

/// Each list has the likeliest first.
#[derive(Default)]
pub struct Clues {
    /// The comparisons that a round makes, in terms of the state at its start.
    pub conditions: Vec<Fact>,
    /// How far the accesses are from the ends of their objects, and the sides of the checks.
    pub distances: Vec<Polynomial>,
    /// What those speak of, and then the rest of the state.
    pub quantities: Vec<Quantity>,
    /// How many of those the conditions depend on, sooner or later. They come first.
    pub relevant: usize,
    /// What a round makes of a quantity, where that is the same on every path.
    steps: FxHashMap<Quantity, Polynomial>,
}

impl Clues {
    /// Its value one round later.
    pub fn after_round(&self, p: &Polynomial) -> Option<Polynomial> {
        let is_known = p.quantities().all(|it| self.steps.contains_key(it));
        is_known.then(|| p.replace(&|it| self.steps.get(it).cloned()))
    }
}

/// What the state depends on: an unknown, or an array of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Leaf {
    Symbol(Term),
    Table(Table),
}

/// That each number moves one way only and stays within what the program compares it with. A loop
/// makes progress only if the loops and calls inside it take none back.
pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let mut conditions = Vec::new();
    for site in sites {
        let tests = site.inside.iter().filter(|it| matches!(it.action, Action::Test(_)));
        let facts =
            tests.filter_map(condition).flat_map(atoms).filter_map(|it| site.lifter.fact(it));
        add_new(&mut conditions, facts.filter(|it| matches!(it, Fact::NonNegative(_))).take(MOST));
    }
    conditions.retain(|fact| !fact.has_element());
    let bounds = conditions.into_iter().flat_map(|it| [it.clone().negated(), it]);
    let bounds: Vec<Fact> = bounds.flat_map(with_weakenings).collect();
    let mut candidates = Vec::new();
    for site in sites {
        let changing = bounds.iter().filter(|fact| site.is_about_change(fact)).cloned();
        candidates.extend(site.candidates(changing).take(2 * MOST));
        candidates.extend(site.candidates(movements(site)).take(2 * MOST));
    }
    candidates
}

/// That a number has not fallen, or not risen, and for a call that it has moved, at least on success.
fn movements(site: &Site) -> Vec<Fact> {
    let number = |slot: &Slot| Polynomial::from(site.lifter.quantity(slot, true));
    let result = number(&Slot::Result(0));
    let failures = [Fact::Zero(result.clone()), Fact::NonNegative(result).negated()];
    let mut facts = Vec::new();
    let bits = |state: &Snapshot, slot: &Slot| state.read(slot).map(|value| value.bits);
    let may_move =
        |slot: &&Slot| bits(site.head, slot) != site.head.initial().and_then(|it| bits(it, slot));
    for slot in site.lifter.slots.iter().filter(may_move) {
        let now = number(slot);
        let before = number(&Slot::Initial(Arc::new(slot.clone())));
        for (low, high) in [(&before, &now), (&now, &before)] {
            facts.push(Fact::at_most(low.clone(), high.clone()));
            if site.head.cut.point == Point::Exit {
                let has_moved = Fact::less(low.clone(), high.clone());
                facts.extend(
                    failures.iter().map(|it| Fact::Any(vec![it.clone(), has_moved.clone()])),
                );
                facts.push(has_moved);
            }
        }
    }
    facts
}

/// For each cut of a loop or a recursion that must end.
pub fn clues(program: &Program, abstraction: &Encoding) -> FxHashMap<Cut, Clues> {
    // The checks that keep a run in scope bound every signed number, and so say nothing.
    let reads_checks = program.out_of_scope().is_empty();
    let mut clues = FxHashMap::default();
    for site in sites(program, abstraction, Budget::UNLIMITED) {
        if program.cycle_at(&site.head.cut).is_some() {
            clues
                .entry(site.head.cut.clone())
                .or_insert_with(|| at_site(&site, abstraction, reads_checks));
        }
    }
    clues
}

fn at_site(site: &Site, abstraction: &Encoding, reads_checks: bool) -> Clues {
    // An activation that never returns has no end to its events.
    let is_open_ended = site.head.cut.point == Point::Entry && site.inside.is_empty();
    let events = if is_open_ended { site.after } else { site.inside };
    let mut tests = Vec::new();
    let mut checks = Vec::new();
    for event in events {
        match event.action {
            Action::Test(condition) => tests.extend(atoms(condition)),
            Action::Check(condition) if reads_checks => checks.extend(atoms(condition)),
            _ => {}
        }
    }
    let mut clues = Clues::default();
    add_new(
        &mut clues.conditions,
        tests.iter().chain(&checks).filter_map(|it| site.lifter.fact(*it)),
    );
    clues.conditions.truncate(MOST);
    add_new(&mut clues.distances, events.iter().filter_map(|event| room_after(site, event)));
    add_new(&mut clues.distances, checks.iter().flat_map(|check| sides(site, *check)));
    clues.distances.truncate(MOST);

    let compared = clues.conditions.iter().flat_map(Fact::quantities).cloned();
    add_new(&mut clues.quantities, compared);
    let slots = site.lifter.slots.iter().filter(|slot| !matches!(slot, Slot::Global(_)));
    add_new(&mut clues.quantities, slots.map(|slot| site.lifter.quantity(slot, true)));

    let term = |state, quantity: &Quantity| Meaning::without_index(state).quantity(quantity);
    let laps = abstraction.laps.iter().filter(|lap| std::ptr::eq(&**lap.first(), site.head));
    let ends: Vec<&Snapshot> =
        laps.map(|lap| &**lap.last()).filter(|end| end.cut == site.head.cut).collect();
    let mut cone = leaves(tests.into_iter().chain(checks));
    let mut rest = std::mem::take(&mut clues.quantities);
    loop {
        let is_in_cone = |quantity: &mut Quantity| {
            !leaves(term(site.head, quantity).map(|it| it.0)).is_disjoint(&cone)
        };
        let new: Vec<Quantity> = rest.extract_if(.., is_in_cone).collect();
        if new.is_empty() {
            break;
        }
        let later = ends.iter().flat_map(|end| new.iter().filter_map(|it| Some(term(end, it)?.0)));
        cone.extend(leaves(later));
        clues.quantities.extend(new);
    }
    clues.relevant = clues.quantities.len();
    if let [end] = ends[..] {
        let step = |quantity: &Quantity| {
            let (later, signed) = term(end, quantity)?;
            Some((quantity.clone(), site.lifter.polynomial(later, signed)?))
        };
        clues.steps = clues.quantities.iter().filter_map(step).collect();
    }
    clues.quantities.extend(rest);
    clues
}

fn leaves(terms: impl IntoIterator<Item = Term>) -> FxHashSet<Leaf> {
    let leaf = |term: Term| match term.node() {
        Node::Symbol => Some(Leaf::Symbol(term)),
        Node::Read(table, _) => Some(Leaf::Table(table)),
        _ => None,
    };
    subterms(terms, |_| false).into_iter().filter_map(leaf).collect()
}

/// The bytes from the place that is accessed to the end of its object.
fn room_after(site: &Site, event: &Event) -> Option<Polynomial> {
    let (Action::Load { pointer, .. } | Action::Store { pointer, .. }) = event.action else {
        return None;
    };
    let offset =
        site.lifter.polynomial(pointer.bits, true).filter(|_| !pointer.bits.is_constant())?;
    let Quantity::Element { base, .. } = site.lifter.element(pointer, 8, false)? else {
        return None;
    };
    let own = offset.quantities().find_map(|quantity| match quantity {
        Quantity::Slot { slot, .. } if site.head.pointer(slot).is_some() => Some(slot.clone()),
        _ => None,
    });
    let size = Quantity::Slot { slot: Slot::Size(Arc::new(own.unwrap_or(base))), signed: false };
    Some(Polynomial::from(size) - offset)
}

/// One of them is the measure, where the check is that of a `decreases` clause.
fn sides(site: &Site, check: Term) -> Vec<Polynomial> {
    let Node::Less { signed, left, right } = check.node() else { return Vec::new() };
    [right, left].into_iter().filter_map(|side| site.lifter.polynomial(side, signed)).collect()
}
