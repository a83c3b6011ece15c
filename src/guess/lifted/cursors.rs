//! Guesses about the pointers that a loop moves: they stay in their object, and a zero byte lies ahead.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Site;
use crate::kernel::encode::Action;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;
use crate::term::{BinaryOp, Node, Term, subterms};

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let relevant = cone_of_influence(sites);
    let facts = |site| [within_objects(site, &relevant), terminators(site)].concat();
    sites.iter().flat_map(|site| site.candidates(facts(site))).collect()
}

/// An aligned offset is a multiple of its unknown, and sums may have taken that apart.
fn is_relevant(value: Term, cone: &FxHashSet<Term>) -> bool {
    match value.node() {
        Node::Binary(BinaryOp::Mul, count, factor) if factor.is_constant() => cone.contains(&count),
        _ => cone.contains(&value),
    }
}

/// The terms that checks are made of, and those that flow into them through a havoc.
fn cone_of_influence(sites: &[Site]) -> FxHashSet<Term> {
    let events = sites.iter().flat_map(|site| site.inside.iter().chain(site.after));
    let checks = events.filter_map(|event| match event.action {
        Action::Check(holds) => Some(holds),
        _ => None,
    });
    let mut cone = FxHashSet::default();
    let mut pending: Vec<Term> = checks.collect();
    while !pending.is_empty() {
        cone.extend(subterms(std::mem::take(&mut pending), |term| cone.contains(&term)));
        for site in sites {
            for slot in &site.lifter.slots {
                if site.head.read(slot).is_some_and(|value| is_relevant(value.bits, &cone)) {
                    let sources = site.next.into_iter().chain(site.head.initial());
                    let values = sources.filter_map(|state| Some(state.read(slot)?.bits));
                    pending.extend(values.filter(|value| !cone.contains(value)));
                }
            }
        }
    }
    cone
}

fn number(slot: &Slot) -> Polynomial {
    Quantity::Slot { slot: slot.clone(), signed: true }.into()
}

fn size(pointer: &Slot) -> Polynomial {
    number(&Slot::Size(Arc::new(pointer.clone())))
}

fn within_objects(site: &Site, relevant: &FxHashSet<Term>) -> Vec<Fact> {
    let mut cursors = Vec::new();
    let mut facts = Vec::new();
    for slot in &site.lifter.slots {
        let initial = Slot::Initial(Arc::new(slot.clone()));
        let Some((now, before)) = site.head.pointer(slot).zip(site.head.pointer(&initial)) else {
            continue;
        };
        if now == before || !is_relevant(now.bits, relevant) {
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
