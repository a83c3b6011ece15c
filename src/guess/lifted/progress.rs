//! What the end of a loop or a recursion may depend on: the stuff of ranking functions and recurrent sets.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lifter::atoms;
use super::{Site, sites};
use crate::budget::Budget;
use crate::guess::add_new;
use crate::kernel::encode::{Action, Encoding, Event};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{Cut, Point, Program, Slot};
use crate::term::{Node, Term};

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
}

/// For each cut of a loop or a recursion that must end.
pub fn clues(program: &Program, abstraction: &Encoding) -> FxHashMap<Cut, Clues> {
    // The checks that keep a run in scope bound every signed number, and so say nothing.
    let reads_checks = program.out_of_scope().is_empty();
    let mut clues = FxHashMap::default();
    for site in sites(program, abstraction, Budget::UNLIMITED) {
        if program.cycle_at(&site.head.cut).is_some() {
            clues.entry(site.head.cut.clone()).or_insert_with(|| at_site(&site, reads_checks));
        }
    }
    clues
}

fn at_site(site: &Site, reads_checks: bool) -> Clues {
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
    clues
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
