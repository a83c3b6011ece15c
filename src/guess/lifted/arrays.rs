//! Guesses about all the cells in a range of an array.
//!
//! What a round does or finds at its counter is guessed of every index that the counter has passed:
//! what it stores, the tests that it makes, and what a later check will ask. The cells ahead of the
//! counter are guessed to be as they were.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::lifter::atoms;
use super::{Site, with_weakenings};
use crate::kernel::encode::{Action, Event, branches};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;
use crate::term::Term;

/// At most this many statements about one index are tried at one loop.
pub(super) const STATEMENTS: usize = 40;
/// And they are made conditional on at most this many flags.
const FLAGS: usize = 2;

/// A value that the loop changes and indexes with.
pub(super) struct Counter {
    pub slot: Slot,
    pub now: Quantity,
    pub first: Polynomial,
    /// By how much each round changes it, if that is constant.
    pub step: Option<BigInt>,
}

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let counters: Vec<Vec<Counter>> = sites.iter().map(counters).collect();
    // What each loop checks of the index that it has got to, and so asks of the loops before it.
    let demands: Vec<Vec<Fact>> = (sites.iter().zip(&counters))
        .map(|(site, counters)| {
            counters.iter().flat_map(|c| about_index(c, counters, &checks(site))).collect()
        })
        .collect();
    let mut candidates = Vec::new();
    for (number, site) in sites.iter().enumerate() {
        let demanded: Vec<Fact> =
            demands[number..].iter().flatten().take(STATEMENTS).cloned().collect();
        let mut facts = BTreeSet::new();
        let observed = observations(site);
        for counter in counters[number].iter().filter(|counter| counter.indexes(&observed)) {
            let mut statements = about_index(counter, &counters[number], &observed);
            statements.truncate(STATEMENTS);
            statements.extend(demanded.iter().cloned());
            let kept = about_index(counter, &counters[number], &untouched(site));
            for passed in counter.ranges() {
                let ahead =
                    |fact| Fact::Any(vec![Fact::All(passed.clone()), within_object(site, fact)]);
                facts.extend(statements.iter().map(|fact| implication(&passed, fact.clone())));
                facts.extend(kept.iter().cloned().map(ahead));
            }
        }
        facts.extend(demanded.into_iter().map(|fact| within_object(site, fact)));
        candidates.extend(site.candidates(facts));
    }
    candidates
}

/// That the statements hold of all indices, or of those that a counter has passed, for a loop that comes
/// before the one which needs them.
pub(super) fn preparing(site: &Site, statements: &[Fact]) -> Vec<Fact> {
    let statements = statements.iter().filter(|it| site.is_about_change(it));
    let statements: Vec<&Fact> = statements.collect();
    let mut facts: Vec<Fact> = statements.iter().copied().cloned().collect();
    if !facts.is_empty() {
        let written = untouched(site);
        let counters = counters(site).into_iter().filter(|counter| counter.indexes(&written));
        for passed in counters.flat_map(|counter| counter.ranges()) {
            facts.extend(statements.iter().map(|it| implication(&passed, (*it).clone())));
        }
    }
    facts
}

/// For arrays of which a check looks at a part, and for flags that note an exception.
pub fn propose_conditional(sites: &[Site]) -> Vec<Candidate> {
    let mut demands = Vec::new();
    let mut candidates = Vec::new();
    for site in sites.iter().rev() {
        let mut facts = preparing(site, &demands);
        let counters = counters(site);
        let observed = observations(site);
        for counter in counters.iter().filter(|counter| counter.indexes(&observed)) {
            let mut statements = about_index(counter, &counters, &observed);
            statements.truncate(STATEMENTS);
            for (unraised, passed) in product(&unraised_flags(site), &counter.ranges()) {
                let premises = [&passed[..], std::slice::from_ref(unraised)].concat();
                facts.extend(statements.iter().map(|it| implication(&premises, it.clone())));
            }
            let extent = counter.extent(site, &counters);
            let checked = about_index(counter, &counters, &checks(site));
            demands.splice(..0, checked.into_iter().map(|it| implication(&extent, it)));
        }
        demands.truncate(STATEMENTS);
        candidates.extend(site.candidates(facts));
    }
    candidates
}

pub(super) fn product<'a, A, B>(a: &'a [A], b: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    a.iter().flat_map(move |a| b.iter().map(move |b| (a, b)))
}

/// For each variable that a round either leaves alone or sets to one constant, that it is not that.
fn unraised_flags(site: &Site) -> Vec<Fact> {
    let unraised = |slot: &Slot| {
        let now = site.head.read(slot).filter(|it| it.is_plain())?.bits;
        let mut outcomes = branches(site.next?.read(slot)?.bits);
        outcomes.remove(outcomes.iter().position(|it| *it == now)?);
        let [raised] = outcomes[..] else { return None };
        let flag = Polynomial::from(site.lifter.quantity(slot, true));
        Some(Fact::Zero(flag - Polynomial::constant(raised.value()?.signed())).negated())
    };
    site.lifter.slots.iter().filter_map(unraised).take(FLAGS).collect()
}

pub(super) fn counters(site: &Site) -> Vec<Counter> {
    let counter = |slot: &Slot| {
        let initial = Slot::Initial(Arc::new(slot.clone()));
        let now = site.head.read(slot)?.bits;
        let next = site.next?.read(slot)?.bits;
        let first =
            site.head.read(&initial).map(|value| value.bits).filter(|first| *first != now)?;
        let first = match first.value() {
            Some(first) => Polynomial::constant(first.signed()),
            None => site.lifter.quantity(&initial, true).into(),
        };
        let step = (next - now).value().map(|step| step.signed()).filter(|step| !step.is_zero());
        Some(Counter { slot: slot.clone(), now: site.lifter.quantity(slot, true), first, step })
    };
    site.lifter.slots.iter().filter_map(counter).collect()
}

impl Counter {
    pub fn indexes(&self, facts: &[Fact]) -> bool {
        facts.iter().flat_map(Fact::quantities).any(|quantity| self.is_index_of(quantity))
    }

    fn is_index_of(&self, quantity: &Quantity) -> bool {
        let Quantity::Element { offset, .. } = quantity else { return false };
        offset.quantities().any(|q| *q == self.now)
    }

    /// The value that the counter has where it stands at [`Quantity::Index`]. A pointer's offset is
    /// counted in its steps, and so is whatever moves in larger steps than one.
    pub fn at_index(&self) -> Polynomial {
        match &self.step {
            Some(step) if !step.abs().is_one() => {
                self.first.clone()
                    + Polynomial::from(Quantity::Index) * Polynomial::constant(step.abs())
            }
            _ => Quantity::Index.into(),
        }
    }

    /// The conditions for an index to be behind the counter, for each way that it may be moving.
    pub fn ranges(&self) -> Vec<Vec<Fact>> {
        let index = || self.at_index();
        let now = || Polynomial::from(self.now.clone());
        let first = || self.first.clone();
        let up = vec![Fact::at_most(first(), index()), Fact::less(index(), now())];
        let down = vec![Fact::less(now(), index()), Fact::at_most(index(), first())];
        match &self.step {
            Some(step) if step.is_negative() => vec![down],
            Some(_) => vec![up],
            None => vec![up, down],
        }
    }

    /// The conditions for an index to be one that the loop gets to, sooner or later.
    pub fn extent(&self, site: &Site, all: &[Self]) -> Vec<Fact> {
        let stays = site.next.into_iter().flat_map(|next| next.conditions_since(site.head));
        let stays = stays.filter_map(|condition| site.lifter.fact(condition));
        let limits = stays.filter(|it| !it.has_element() && it.quantities().contains(&&self.now));
        let start = match &self.step {
            Some(step) if step.is_negative() => Fact::at_most(self.at_index(), self.first.clone()),
            _ => Fact::at_most(self.first.clone(), self.at_index()),
        };
        let replacement = self.generalisation(all);
        [start].into_iter().chain(limits.map(|fact| fact.replace(&replacement))).collect()
    }

    /// Replaces the counter by the index. Other counters that move in step with it are expressed by it.
    pub fn generalisation(&self, all: &[Self]) -> impl Fn(&Quantity) -> Option<Polynomial> {
        let moved = self.at_index() - self.first.clone();
        move |quantity| {
            if *quantity == self.now {
                return Some(self.at_index());
            }
            let other = all.iter().find(|other| other.now == *quantity)?;
            let ours = self.step.as_ref()?;
            let theirs = other.step.as_ref()?;
            let scaled = moved.terms().map(|(monomial, c)| (monomial.clone(), c * theirs / ours));
            Some(other.first.clone() + scaled.collect())
        }
    }
}

/// The facts that index with `counter`, as statements about any index.
pub(super) fn about_index(counter: &Counter, all: &[Counter], facts: &[Fact]) -> Vec<Fact> {
    let replacement = counter.generalisation(all);
    let indexed = facts.iter().filter(|fact| counter.indexes(std::slice::from_ref(fact)));
    indexed.map(|fact| fact.replace(&replacement)).collect()
}

/// What a round stores and finds.
pub(super) fn observations(site: &Site) -> Vec<Fact> {
    let mut facts = Vec::new();
    for event in site.inside {
        match event.action {
            Action::Store { pointer, value } => {
                let place = site.lifter.element(pointer, value.width(), true);
                let Some((place, stored)) = place.zip(site.lifter.polynomial(value, true)) else {
                    continue;
                };
                for stored in [stored.replace(&as_initial), stored] {
                    let holds = Fact::Multiple(
                        Polynomial::from(place.clone()) - stored,
                        BigInt::one() << value.width(),
                    );
                    facts.extend([implication(&branches_to(site, event), holds.clone()), holds]);
                }
            }
            Action::Test(condition) | Action::Check(condition) => {
                let tests = atoms(condition).into_iter().filter_map(|atom| site.lifter.fact(atom));
                facts.extend(
                    tests.flat_map(|test| [test.clone().negated(), test]).flat_map(with_weakenings),
                );
            }
            Action::Load { .. } => {}
        }
    }
    let stays = site.next.into_iter().flat_map(|next| next.conditions_since(site.head));
    facts.extend(stays.filter_map(|condition| site.lifter.fact(condition)));
    let mut seen = BTreeSet::new();
    facts.retain(|fact| seen.insert(fact.clone()));
    facts
}

/// That each place which a round writes still has what it had on entry.
fn untouched(site: &Site) -> Vec<Fact> {
    let unchanged = |event: &Event| {
        let Action::Store { pointer, value } = event.action else { return None };
        let place = Polynomial::from(site.lifter.element(pointer, value.width(), true)?);
        Some(Fact::Zero(place.replace(&as_initial) - place))
    };
    site.inside.iter().filter_map(unchanged).collect()
}

/// That each check passes, and that it does where the round's branches lead to it.
pub(super) fn checks(site: &Site) -> Vec<Fact> {
    let passes = |event: &Event| {
        let Action::Check(holds) = event.action else { return None };
        let holds =
            if holds.is_false() { Fact::Any(Vec::new()) } else { site.lifter.fact(holds)? };
        Some([implication(&branches_to(site, event), holds.clone()), holds])
    };
    site.inside.iter().filter_map(passes).flatten().collect()
}

/// The conditions that lead to the event and that not every round meets.
fn branches_to(site: &Site, event: &Event) -> Vec<Fact> {
    let always: Vec<Term> =
        site.next.map(|next| next.conditions_since(site.head)).unwrap_or_default();
    let is_branch = |condition: &Term| {
        let tests = |event: &Event| match event.action {
            Action::Test(test) => test == *condition || test == !*condition,
            _ => false,
        };
        !always.contains(condition) && site.inside.iter().any(tests)
    };
    let conditions = event.conditions_since(site.head).into_iter().filter(is_branch);
    conditions.filter_map(|condition| site.lifter.fact(condition)).collect()
}

fn as_initial(quantity: &Quantity) -> Option<Polynomial> {
    let mut quantity = quantity.clone();
    let Quantity::Element { initial, .. } = &mut quantity else { return None };
    *initial = true;
    Some(quantity.into())
}

/// The fact, for the indices at which its first element lies in its object. Offsets wrap, so an
/// index far outside would name a cell inside once more.
fn within_object(site: &Site, fact: Fact) -> Fact {
    let element = fact.quantities().into_iter().find_map(|quantity| match quantity {
        Quantity::Element { base, offset, .. } => Some((base.clone(), offset.clone())),
        _ => None,
    });
    let Some((base, offset)) = element else { return fact };
    let number = |slot: Slot| match site.head.read(&slot).and_then(|value| value.bits.value()) {
        Some(constant) => Polynomial::constant(constant.signed()),
        None => Quantity::Slot { slot, signed: true }.into(),
    };
    let offset = offset + number(base.clone());
    let size = number(Slot::Size(Arc::new(base)));
    implication(&[Fact::NonNegative(offset.clone()), Fact::less(offset, size)], fact)
}

pub(super) fn implication(premises: &[Fact], conclusion: Fact) -> Fact {
    if premises.is_empty() {
        return conclusion;
    }
    Fact::Any(premises.iter().cloned().map(Fact::negated).chain([conclusion]).collect())
}
