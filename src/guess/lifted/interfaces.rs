//! Guesses for summaries: how a function's arguments, results and objects relate.
//!
//! Positions and lengths are most of what passes between functions, so each number is compared with
//! each other, with the extents of the pointers, and with zero.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Site;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::{Point, Slot};

/// At most this many numbers, and this many pointers, of one state are compared.
const NUMBERS: usize = 6;
const POINTERS: usize = 4;

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let mut seen = FxHashSet::default();
    let mut candidates = Vec::new();
    for site in sites.iter().filter(|site| seen.insert(&site.head.cut)) {
        let facts = match site.head.cut.point {
            Point::Head(_) => continue,
            Point::Entry => preconditions(site),
            Point::Exit => postconditions(site),
        };
        candidates.extend(site.candidates(facts));
    }
    candidates
}

/// Values of a state, the variables first.
#[derive(Default)]
struct Values {
    numbers: Vec<Slot>,
    pointers: Vec<Slot>,
}

impl Values {
    fn of(site: &Site, slots: impl IntoIterator<Item = Slot>) -> Self {
        let mut values = Self::default();
        for slot in slots {
            match site.head.read(&slot) {
                Some(value) if !value.is_plain() => values.pointers.push(slot),
                Some(value) if value.bits.width() > 1 => values.numbers.push(slot),
                _ => {}
            }
        }
        values.numbers.truncate(NUMBERS);
        values.pointers.truncate(POINTERS);
        values
    }
}

fn preconditions(site: &Site) -> Vec<Fact> {
    let given = Values::of(site, site.lifter.slots.iter().filter(|it| is_own(site, it)).cloned());
    let mut facts = relations(site, &given, &given);
    for pointer in &given.pointers {
        facts.push(Fact::IsNull(pointer.clone()).negated());
        // The extents that the body reads or writes at fixed places.
        let cells = site.lifter.slots.iter().filter_map(|slot| match slot {
            Slot::Cell { base, offset, ty } if **base == *pointer => Some((*offset, *ty)),
            _ => None,
        });
        let ends = cells.map(|(offset, ty)| offset + i64::from(site.lifter.bytes(ty)));
        facts.extend(
            ends.max().map(|end| Fact::at_most(Polynomial::constant(end), extent(pointer))),
        );
    }
    facts
}

fn postconditions(site: &Site) -> Vec<Fact> {
    let Some(start) = site.head.initial() else { return Vec::new() };
    let initial = |slot: &Slot| Slot::Initial(Arc::new(slot.clone()));
    let at_start: Vec<Slot> =
        site.lifter.slots_of(start).into_iter().filter(|it| is_own(site, it)).collect();
    let given = Values::of(site, at_start.iter().map(initial));
    let results = site.lifter.slots.iter().filter(|slot| matches!(slot, Slot::Result(_))).cloned();
    let cells = at_start.iter().filter(|slot| matches!(slot, Slot::Cell { .. }));
    let written = cells.filter(|cell| site.head.read(&at_exit(cell)) != start.read(cell));
    let made = Values::of(site, results.chain(written.map(at_exit)));
    let holding = [relations(site, &made, &given), relations(site, &made, &made)].concat();

    // A function that can fail promises the rest only where it succeeds.
    let result = Slot::Result(0);
    let fails = match site.head.read(&result) {
        Some(value) if value.is_plain() => Fact::less(number(&result, true), Polynomial::default()),
        Some(_) => Fact::IsNull(result),
        None => return holding,
    };
    let unless_failed = holding.iter().map(|fact| Fact::Any(vec![fails.clone(), fact.clone()]));
    holding.iter().cloned().chain(unless_failed).collect()
}

/// How each of `ours` may relate to zero and to each of `theirs`.
fn relations(site: &Site, ours: &Values, theirs: &Values) -> Vec<Fact> {
    let zero = Polynomial::default;
    let order = |a: Polynomial, b: Polynomial| {
        [Fact::less(a.clone(), b.clone()), Fact::at_most(a.clone(), b.clone()), Fact::at_most(b, a)]
    };
    let mut facts = Vec::new();
    for slot in &ours.numbers {
        let declared = |it: &Slot, signed| Polynomial::from(site.lifter.quantity(it, signed));
        let is_signed = |it: &Slot| {
            matches!(site.lifter.quantity(it, true), Quantity::Slot { signed: true, .. })
        };
        facts.push(Fact::NonNegative(declared(slot, true)));
        for other in theirs.numbers.iter().filter(|other| *other != slot) {
            // A result has no declared type here, so it is read as what it is compared with.
            facts.extend(order(declared(slot, is_signed(other)), declared(other, true)));
        }
        for pointer in &theirs.pointers {
            facts.extend(order(declared(slot, false), extent(pointer)));
        }
    }
    for slot in &ours.pointers {
        facts.push(Fact::at_most(zero(), number(slot, true)));
        facts.extend(order(zero(), extent(slot)));
        for other in theirs.pointers.iter().filter(|other| *other != slot) {
            facts.push(Fact::SameObject(slot.clone(), other.clone()));
            facts.extend(order(number(slot, true), number(other, true)));
        }
    }
    facts
}

fn number(slot: &Slot, signed: bool) -> Polynomial {
    Quantity::Slot { slot: slot.clone(), signed }.into()
}

/// How many bytes lie from the pointer to the end of its object.
fn extent(pointer: &Slot) -> Polynomial {
    let size = match pointer {
        Slot::Initial(slot) => Slot::Initial(Arc::new(Slot::Size(slot.clone()))),
        _ => Slot::Size(Arc::new(pointer.clone())),
    };
    number(&size, false) - number(pointer, true)
}

/// Whether the function itself can name it.
fn is_own(site: &Site, slot: &Slot) -> bool {
    match slot {
        Slot::Var { frame, .. } => *frame == site.head.cut.path.depth(),
        Slot::Cell { base, .. } => is_own(site, base),
        _ => true,
    }
}

/// A cell of the start, as the exit names it: through the arguments that the function was given.
fn at_exit(slot: &Slot) -> Slot {
    match slot {
        Slot::Cell { base, offset, ty } => {
            Slot::Cell { base: Arc::new(at_exit(base)), offset: *offset, ty: *ty }
        }
        Slot::Var { .. } => Slot::Initial(Arc::new(slot.clone())),
        _ => slot.clone(),
    }
}
