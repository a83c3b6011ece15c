//! Guesses about a variable to which each round adds elements of arrays.
//!
//! It is guessed to have grown by the sum of those elements so far, or by at most or at least a constant
//! for each. The loops before it are then asked to keep the elements within that constant.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::One;

use super::Site;
use super::arrays::{Counter, STATEMENTS, counters, implication, preparing, product};
use crate::kernel::encode::{Action, TOTAL_BITS, branches};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;
use crate::term::{BinaryOp, Bounds, Node, subterms};

/// At most so many constants are tried as bounds on an element, the smallest first.
const LIMITS: usize = 6;
/// And so many periods, with which a program treats some elements differently.
const PERIODS: usize = 2;
/// A value that may be larger than this is taken to be unbounded.
const LARGE: i128 = 1 << 14;

/// A variable, and what a round may add to it.
struct Accumulator {
    slot: Slot,
    bits: u32,
    increment: Polynomial,
}

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let accumulators: Vec<Vec<Accumulator>> = sites.iter().map(accumulators).collect();
    if accumulators.iter().all(Vec::is_empty) {
        return Vec::new();
    }
    let limits = limits(sites);
    let periods = periods(sites);
    let mut demands = Vec::new();
    let mut candidates = Vec::new();
    for (site, accumulators) in sites.iter().zip(&accumulators).rev() {
        let mut facts = preparing(site, &demands);
        let counters = counters(site);
        for (accumulator, counter) in product(accumulators, &counters) {
            let increment = &accumulator.increment;
            if !counter.indexes(&[Fact::Zero(increment.clone())]) {
                continue;
            }
            facts.extend(accumulator.is_total(site, counter));
            facts.extend(accumulator.bounds(site, counter, &limits, &periods));
            let extent = counter.extent(site, &counters);
            let increment = increment.replace(&counter.generalisation(&counters));
            let bounds = element_bounds(&increment, &limits, &periods);
            demands.splice(..0, bounds.into_iter().map(|it| implication(&extent, it)));
        }
        demands.truncate(STATEMENTS);
        candidates.extend(site.candidates(facts));
    }
    candidates
}

fn accumulators(site: &Site) -> Vec<Accumulator> {
    let mut all = Vec::new();
    for slot in &site.lifter.slots {
        let Some(next) = site.next.and_then(|it| it.read(slot)).filter(|it| it.is_plain()) else {
            continue;
        };
        let own = site.lifter.quantity(slot, true);
        for value in
            branches(next.bits).into_iter().filter_map(|it| site.lifter.polynomial(it, true))
        {
            let increment = value - own.clone().into();
            let reads = increment.quantities().any(|it| matches!(it, Quantity::Element { .. }));
            if reads && !increment.quantities().any(|it| *it == own) {
                all.push(Accumulator { slot: slot.clone(), bits: next.bits.width(), increment });
            }
        }
    }
    all
}

impl Accumulator {
    fn growth(&self, site: &Site) -> Polynomial {
        let initial = Slot::Initial(Arc::new(self.slot.clone()));
        Polynomial::from(site.lifter.quantity(&self.slot, true))
            - site.lifter.quantity(&initial, true).into()
    }

    /// `None` unless the increment is linear in the elements at the counter, and that starts at zero.
    fn is_total(&self, site: &Site, counter: &Counter) -> Option<Fact> {
        let rounds = Polynomial::from(counter.now.clone());
        let mut total = Polynomial::default();
        for (monomial, coefficient) in self.increment.terms() {
            let part = match &monomial[..] {
                [] => rounds.clone(),
                [Quantity::Element { base, offset, bits, signed, .. }]
                    if *offset == rounds.clone() * Polynomial::constant(bits / 8) =>
                {
                    let count = counter.slot.clone();
                    Quantity::Total { base: base.clone(), bits: *bits, signed: *signed, count }
                        .into()
                }
                _ => return None,
            };
            total = total + part * Polynomial::constant(coefficient.clone());
        }
        let modulus = BigInt::one() << self.bits.min(TOTAL_BITS);
        let starts_at_zero = counter.first == Polynomial::default();
        starts_at_zero.then(|| Fact::Multiple(self.growth(site) - total, modulus))
    }

    fn bounds(
        &self,
        site: &Site,
        counter: &Counter,
        limits: &[i128],
        periods: &[BigInt],
    ) -> Vec<Fact> {
        let rounds = Polynomial::from(counter.now.clone()) - counter.first.clone();
        let value = Polynomial::from(site.lifter.quantity(&self.slot, true));
        let mut facts = Vec::new();
        for limit in limits {
            let most = rounds.clone() * Polynomial::constant(*limit);
            facts.extend(either_way(self.growth(site) - most.clone()));
            // The first round may be the one that clears it.
            let has_started = [Fact::Zero(rounds.clone()).negated()];
            facts.extend(either_way(value.clone() - most).map(|it| implication(&has_started, it)));
        }
        for period in periods.iter().cloned().map(Polynomial::constant) {
            let most = rounds.clone() + period.clone() - Polynomial::constant(1);
            let scaled = self.growth(site) * period;
            facts.extend([
                Fact::at_most(scaled.clone(), most.clone()),
                Fact::at_most(-most, scaled),
            ]);
        }
        facts
    }
}

fn either_way(difference: Polynomial) -> [Fact; 2] {
    [Fact::NonNegative(-difference.clone()), Fact::NonNegative(difference)]
}

fn element_bounds(increment: &Polynomial, limits: &[i128], periods: &[BigInt]) -> Vec<Fact> {
    let around = |limit: &i128| either_way(increment.clone() - Polynomial::constant(*limit));
    let mut facts: Vec<Fact> = limits.iter().flat_map(around).collect();
    for period in periods {
        let is_between = [Fact::Multiple(Quantity::Index.into(), period.clone()).negated()];
        facts.extend(around(&0).map(|it| implication(&is_between, it)));
    }
    // What keeps a sum of two elements within bounds may be a bound on each.
    if increment.quantities().count() > 1 {
        let elements = increment.quantities().filter(|it| matches!(it, Quantity::Element { .. }));
        for element in elements.cloned().map(Polynomial::from) {
            let around = |limit: &i128| either_way(element.clone() - Polynomial::constant(*limit));
            facts.extend(limits.iter().flat_map(around));
        }
    }
    facts
}

/// Zero, one, and the ends of the small ranges that the loops store.
fn limits(sites: &[Site]) -> Vec<i128> {
    let mut limits = BTreeSet::from([-1, 0, 1]);
    for event in sites.iter().flat_map(|site| site.inside) {
        let Action::Store { value, .. } = event.action else { continue };
        let ranges = branches(value).into_iter().filter_map(|it| Bounds::default().of(it, true));
        limits.extend(ranges.flat_map(|it| [it.low, it.high]).filter(|it| it.abs() <= LARGE));
    }
    let mut limits = Vec::from_iter(limits);
    limits.sort_by_key(|it| (it.abs(), it.is_negative()));
    limits.truncate(LIMITS);
    limits
}

/// The constants that the loops take remainders by.
fn periods(sites: &[Site]) -> Vec<BigInt> {
    let events = sites.iter().flat_map(|site| site.inside);
    let terms = events.filter_map(|event| match event.action {
        Action::Test(term) | Action::Store { value: term, .. } => Some(term),
        _ => None,
    });
    let divisors = subterms(terms, |_| false).into_iter().filter_map(|term| match term.node() {
        Node::Binary(BinaryOp::SRem | BinaryOp::URem, _, by) => by.value().map(|it| it.signed()),
        Node::Extract { low: 0, .. } if term.width() == 1 => Some(2.into()),
        _ => None,
    });
    let periods: BTreeSet<BigInt> = divisors.filter(|it| *it > BigInt::one()).collect();
    periods.into_iter().take(PERIODS).collect()
}
