//! Guesses about the pointers that a loop moves: they stay in their object, a count of what is left falls as
//! they rise, a zero byte lies ahead, and a header behind them stays as it is.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::Site;
use crate::kernel::encode::{Action, Event, branches};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;

/// How far before a pointer its header is looked for.
const HEADER_BYTES: i64 = 24;

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let pairs: BTreeSet<Pair> = sites.iter().flat_map(pairs).collect();
    let facts = |site: &Site| {
        let headers = site.after.iter().filter_map(|event| unchanged_header(site, event));
        [within_objects(site), terminators(site), headers.collect(), in_step(site, &pairs)].concat()
    };
    sites.iter().flat_map(|site| site.candidates(facts(site))).collect()
}

fn number(slot: &Slot) -> Polynomial {
    Quantity::Slot { slot: slot.clone(), signed: true }.into()
}

fn size(pointer: &Slot) -> Polynomial {
    number(&Slot::Size(Arc::new(pointer.clone())))
}

fn within_objects(site: &Site) -> Vec<Fact> {
    let mut cursors = Vec::new();
    let mut facts = Vec::new();
    for slot in &site.lifter.slots {
        let initial = Slot::Initial(Arc::new(slot.clone()));
        let Some((now, before)) = site.head.pointer(slot).zip(site.head.pointer(&initial)) else {
            continue;
        };
        if now == before {
            continue;
        }
        // A writer mostly stays behind the reader.
        for (other, _) in cursors.iter().filter(|(_, tag)| *tag == now.tag) {
            facts.push(Fact::at_most(number(slot), number(other)));
            facts.push(Fact::at_most(number(other), number(slot)));
        }
        cursors.push((slot.clone(), now.tag));
        facts.extend([
            Fact::SameObject(slot.clone(), initial.clone()),
            Fact::at_most(number(&initial), number(slot)),
            Fact::NonNegative(number(slot)),
            Fact::at_most(number(slot), size(slot)),
            Fact::less(number(slot), size(slot)),
        ]);
    }
    facts
}

/// A pointer that some loop moves up and a count that it lowers, each with its step.
type Pair = [(Slot, BigInt); 2];

fn pairs(site: &Site) -> Vec<Pair> {
    let step = |slot: &Slot| {
        let now = site.head.read(slot)?.bits;
        let steps = branches(site.next?.read(slot)?.bits)
            .into_iter()
            .filter_map(|next| (next - now).value());
        Some((slot.clone(), steps.map(|step| step.signed()).find(|step| !step.is_zero())?))
    };
    let moving = site.lifter.slots.iter().filter_map(step);
    let (mut cursors, mut counts): (Vec<_>, Vec<_>) =
        moving.partition(|(slot, _)| site.head.pointer(slot).is_some());
    cursors.retain(|(_, step)| step.is_positive());
    counts.retain(|(_, step)| step.is_negative());
    cursors
        .iter()
        .flat_map(|cursor| counts.iter().map(|count| [cursor.clone(), count.clone()]))
        .collect()
}

/// The loops around one that moves a pair must keep it in step too.
fn in_step(site: &Site, all: &BTreeSet<Pair>) -> Vec<Fact> {
    let mut facts = Vec::new();
    let own = pairs(site);
    for pair @ [(cursor, rise), (count, fall)] in all {
        let initial = |slot: &Slot| Slot::Initial(Arc::new(slot.clone()));
        let changes = |slot: &Slot| site.head.read(slot) != site.head.read(&initial(slot));
        if site.head.pointer(cursor).is_none() || !changes(cursor) || !changes(count) {
            continue;
        }
        let left = |count: &Slot| Polynomial::from(site.lifter.quantity(count, false));
        let end = |cursor: &Slot, count: &Slot| {
            number(cursor) * Polynomial::constant(-fall)
                + left(count) * Polynomial::constant(rise.clone())
        };
        // Through a nest of loops, that would take a long chain of reasoning.
        if own.contains(pair) {
            facts.push(Fact::Zero(end(cursor, count) - end(&initial(cursor), &initial(count))));
        }
        facts.extend([
            Fact::at_most(end(cursor, count), size(cursor) * Polynomial::constant(-fall)),
            Fact::less(Polynomial::default(), left(count)),
        ]);
    }
    facts
}

/// The last byte of a text that the loop reads and writes stays zero.
fn terminators(site: &Site) -> Vec<Fact> {
    let is_scanned = |pointer: &Slot| {
        let Some(pointer) = site.head.pointer(pointer) else { return false };
        let events = site.inside.iter().chain(site.after);
        events.into_iter().any(|event| match event.action {
            Action::Load { pointer: read, value } => {
                value.width() == 8
                    && !read.bits.is_constant()
                    && read.tags().last() == pointer.tags().last()
            }
            _ => false,
        })
    };
    let is_fixed = |slot: &&Slot| {
        site.head.read(slot) == site.head.read(&Slot::Initial(Arc::new((*slot).clone())))
    };
    let (mut bases, moving): (Vec<&Slot>, Vec<&Slot>) =
        site.lifter.slots.iter().partition(is_fixed);
    bases.extend(moving);
    let mut seen = Vec::new();
    let mut facts = Vec::new();
    for base in bases.into_iter().filter(|slot| is_scanned(slot)) {
        let object = site.head.pointer(base).and_then(|pointer| pointer.tags().pop());
        if seen.contains(&object) {
            continue;
        }
        seen.push(object);
        let offset = size(base) - number(base) - Polynomial::constant(1);
        let last = Quantity::Element {
            base: base.clone(),
            offset,
            bits: 8,
            signed: false,
            initial: false,
        };
        facts.push(Fact::Zero(last.into()));
    }
    facts.retain(|fact| site.is_about_change(fact));
    facts
}

/// A header that lies before a pointer, and is read after the loop, still has what it had.
fn unchanged_header(site: &Site, event: &Event) -> Option<Fact> {
    let Action::Load { pointer, value } = event.action else { return None };
    let distance = |slot: &Slot| {
        let start = site.head.pointer(slot).filter(|start| start.tag == pointer.tag)?;
        let is_fixed = site.head.read(&Slot::Initial(Arc::new(slot.clone()))) == Some(start);
        let moved = |by: i64| (start.bits + start.bits.like(by) == pointer.bits).then_some(by);
        let by =
            (pointer.bits - start.bits).value().and_then(|it| it.to_i128()).map(|it| it as i64);
        Some((slot.clone(), by.or_else(|| (-HEADER_BYTES..0).find_map(moved))?))
            .filter(|_| is_fixed)
    };
    let (base, by) = site.lifter.slots.iter().find_map(distance)?;
    let offset = Polynomial::constant(by);
    let place = |initial| Quantity::Element {
        base: base.clone(),
        offset: offset.clone(),
        bits: value.width(),
        signed: false,
        initial,
    };
    let kept = Fact::Zero(Polynomial::from(place(false)) - place(true).into());
    (by < 0).then_some(kept)
}
