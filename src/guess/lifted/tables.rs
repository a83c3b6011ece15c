//! Guesses that a field of every element of a table is bounded, as a parser's tokens or nodes are.
//!
//! The elements that count are those below a number that the loop changes, or all. The bounds are small
//! constants and those numbers.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Signed;

use super::Site;
use crate::kernel::encode::{Action, Value, branches};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;
use crate::term::{BinaryOp, Node, Term};

/// At most this many fields and numbers of one loop are combined.
const FIELDS: usize = 4;
const NUMBERS: usize = 8;

/// A member of the elements of an array that starts where `base` aims.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Field {
    base: Slot,
    stride: u64,
    offset: u64,
    bits: u32,
}

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    sites.iter().flat_map(|site| site.candidates(facts(site))).collect()
}

fn facts(site: &Site) -> Vec<Fact> {
    let slots = changing_numbers(site);
    let number = |slot: &&Slot| Polynomial::from(site.lifter.quantity(slot, true));
    let numbers: Vec<Polynomial> = slots.iter().map(number).collect();
    let counts: Vec<Polynomial> =
        slots.iter().filter(|slot| is_count(site, slot)).map(number).collect();
    let index = || Polynomial::from(Quantity::Index);
    let mut facts = Vec::new();
    for field in fields(site) {
        let Field { base, stride, offset, bits } = field;
        let offset = index() * Polynomial::constant(stride) + Polynomial::constant(offset);
        let size = Quantity::Slot { slot: Slot::Size(Arc::new(base.clone())), signed: true };
        let is_outside = Fact::at_most(size.into(), offset.clone());
        let value = Polynomial::from(Quantity::Element {
            base,
            offset,
            bits,
            signed: true,
            initial: false,
        });
        let mut bounds = vec![
            Fact::NonNegative(value.clone()),
            Fact::at_most(Polynomial::constant(-1), value.clone()),
        ];
        bounds.extend(numbers.iter().map(|limit| Fact::at_most(value.clone(), limit.clone())));
        bounds.extend(counts.iter().map(|limit| Fact::less(value.clone(), limit.clone())));
        bounds.retain(|bound| site.is_about_change(bound));
        let is_negative = Fact::less(index(), Polynomial::default());
        let unused = counts.iter().map(|count| Fact::at_most(count.clone(), index()));
        for is_unused in unused.chain([is_outside]) {
            let unless = |bound: &Fact| {
                Fact::Any(vec![is_negative.clone(), is_unused.clone(), bound.clone()])
            };
            facts.extend(bounds.iter().map(unless));
        }
    }
    // An index into the table stays below its count.
    if !facts.is_empty() {
        for a in &numbers {
            facts.push(Fact::at_most(Polynomial::constant(-1), a.clone()));
            facts.extend(counts.iter().map(|b| Fact::less(a.clone(), b.clone())));
        }
    }
    facts
}

/// Whether the number never falls in this loop, as the count of a table's elements does not.
fn is_count(site: &Site, slot: &Slot) -> bool {
    let Some((now, next)) = site.head.read(slot).zip(site.next.and_then(|it| it.read(slot))) else {
        return false;
    };
    let mut steps = branches(next.bits).into_iter().map(|value| (value - now.bits).value());
    steps.all(|step| step.is_some_and(|step| step.is_zero() || step.is_one()))
}

fn changing_numbers<'s>(site: &'s Site) -> Vec<&'s Slot> {
    let changes = |slot: &&Slot| {
        let now = site.head.read(slot).filter(|it| it.is_plain() && it.bits.width() > 8);
        now.is_some() && now != site.head.read(&Slot::Initial(Arc::new((*slot).clone())))
    };
    site.lifter.slots.iter().filter(changes).take(NUMBERS).collect()
}

/// Those that a round reads at a varying index. Those that it updates come first.
fn fields(site: &Site) -> Vec<Field> {
    let mut loaded = Vec::new();
    let mut updated = BTreeSet::new();
    for event in site.inside {
        match event.action {
            Action::Load { pointer, value } => loaded.extend(field(site, pointer, value.width())),
            Action::Store { pointer, value } => {
                let field = field(site, pointer, value.width());
                updated.extend(field.filter(|it| loaded.last() == Some(it)));
            }
            _ => {}
        }
    }
    let mut seen = BTreeSet::new();
    loaded.retain(|field| seen.insert(field.clone()));
    loaded.sort_by_key(|field| !updated.contains(field));
    loaded.truncate(FIELDS);
    loaded
}

fn field(site: &Site, pointer: Value, bits: u32) -> Option<Field> {
    let (varying, constant) = pointer.bits.split_constant();
    let stride = stride_of(varying?).filter(|stride| *stride > u64::from(bits / 8))?;
    let object = pointer.tags().pop()?;
    let starts = |slot: &&Slot| {
        let start = site.head.pointer(slot);
        start.is_some_and(|it| it.tags().last() == Some(&object) && it.bits == it.bits.like(0))
    };
    let globals = site.lifter.globals();
    let base = site.lifter.slots.iter().chain(&globals).find(starts)?.clone();
    let offset = constant.signed().mod_floor(&BigInt::from(stride)).try_into().ok()?;
    Some(Field { base, stride, offset, bits })
}

/// The factor of an index, also where the pointer is that or null.
fn stride_of(offset: Term) -> Option<u64> {
    branches(offset).into_iter().find_map(|branch| match branch.node() {
        Node::Binary(BinaryOp::Mul, _, factor) => factor.value()?.signed().abs().try_into().ok(),
        _ => None,
    })
}
