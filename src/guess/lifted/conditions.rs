//! Guesses from what the program tests and checks.

use std::collections::BTreeSet;

use super::lifter::atoms;
use super::{Site, condition, with_weakenings};
use crate::kernel::encode::{Action, Event, Value};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial};
use crate::program::{BinaryOp, Slot};
use crate::term::Node;

/// At most this many comparisons are taken from one site, and from the others.
const COMPARISONS: usize = 48;
/// At most this many facts are combined in pairs.
const PAIRED: usize = 40;
/// A check is generalised only if at most this many conditions lead to it.
const PATH: usize = 8;

/// Each comparison and its opposite, and what must hold for a check to pass.
pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let shared: Vec<Vec<Fact>> = sites.iter().map(own_comparisons).collect();
    let mut candidates = Vec::new();
    for (number, site) in sites.iter().enumerate() {
        let mut facts = literals(site, &shared[number..]);
        facts.extend(site.inside.iter().chain(site.after).flat_map(|event| clauses(site, event)));
        facts.extend(sentinels(site));
        facts.extend(site.inside.iter().filter_map(|event| wrapping_index(site, event)));
        candidates
            .extend(site.candidates(facts.into_iter().filter(|fact| site.is_about_change(fact))));
    }
    candidates
}

/// Disjunctions of two comparisons, and of one with "this is the first round".
pub fn propose_pairs(sites: &[Site]) -> Vec<Candidate> {
    let shared: Vec<Vec<Fact>> = sites.iter().map(own_comparisons).collect();
    let mut candidates = Vec::new();
    for (number, site) in sites.iter().enumerate() {
        let mut literals = literals(site, &shared[number..]);
        literals.truncate(PAIRED);
        literals.extend(first_round(site));
        let pairs = literals.iter().enumerate().flat_map(|(index, a)| {
            literals[..index].iter().map(|b| Fact::Any(vec![b.clone(), a.clone()]))
        });
        candidates.extend(site.candidates(pairs.filter(|fact| site.is_about_change(fact))));
    }
    candidates
}

/// The nearest checks first; then all in the round, after it, and before it.
fn own_comparisons(site: &Site) -> Vec<Fact> {
    let ahead = || site.inside.iter().chain(site.after);
    let checks =
        ahead().filter(|event| matches!(event.action, Action::Check(_))).take(COMPARISONS / 4);
    let events = checks.chain(ahead()).chain(site.before.iter().rev());
    distinct(events.filter_map(condition).flat_map(atoms).filter_map(|atom| site.lifter.fact(atom)))
        .take(COMPARISONS)
        .collect()
}

/// `comparisons` has this site's, and then those of later sites, which it may have to prepare.
fn literals(site: &Site, comparisons: &[Vec<Fact>]) -> Vec<Fact> {
    let sensible =
        site.candidates(distinct(comparisons.iter().flatten().cloned())).take(2 * COMPARISONS);
    let both = sensible.flat_map(|Candidate { fact, .. }| [fact.clone().negated(), fact]);
    distinct(both.flat_map(with_weakenings)).collect()
}

/// That the check passes on its path, with each condition of that path left out in turn.
fn clauses(site: &Site, event: &Event) -> Vec<Fact> {
    let Action::Check(holds) = event.action else { return Vec::new() };
    let goal = if holds.is_false() { Some(Fact::Any(Vec::new())) } else { site.lifter.fact(holds) };
    let path =
        event.conditions_since(site.head).into_iter().filter_map(|term| site.lifter.fact(!term));
    let path: Vec<Fact> = path.take(PATH + 1).collect();
    let Some(goal) = goal.filter(|_| path.len() <= PATH) else { return Vec::new() };
    let can_pass = goal != Fact::Any(Vec::new());
    let without = |left_out| {
        let others = path.iter().enumerate().filter(|(index, _)| *index != left_out);
        let cases = others.map(|(_, fact)| fact).chain(can_pass.then_some(&goal));
        Fact::Any(cases.cloned().collect())
    };
    (0..=path.len()).map(without).chain([goal.clone()]).collect()
}

/// A scan does not get past a place that was written before it, such as a string's end.
fn sentinels(site: &Site) -> Vec<Fact> {
    let offset = |pointer: Value| site.lifter.polynomial(pointer.bits, true);
    let mut facts = Vec::new();
    for event in site.inside {
        let Action::Load { pointer: scan, .. } = event.action else { continue };
        for event in site.before.iter().rev().take(COMPARISONS) {
            if let Action::Store { pointer: mark, .. } = event.action
                && mark.tag == scan.tag
                && let Some((scan, mark)) = offset(scan).zip(offset(mark))
            {
                facts
                    .extend([Fact::at_most(scan.clone(), mark.clone()), Fact::at_most(mark, scan)]);
            }
        }
    }
    facts
}

/// A place that a remainder is stored in stays below the divisor, as a ring's index does.
fn wrapping_index(site: &Site, event: &Event) -> Option<Fact> {
    let Action::Store { pointer, value } = event.action else { return None };
    let whole = if let Node::Extract { value, low: 0 } = value.node() { value } else { value };
    let Node::Binary(BinaryOp::URem | BinaryOp::SRem, _, divisor) = whole.node() else {
        return None;
    };
    let index = site.lifter.element(pointer, value.width(), false)?;
    Some(Fact::less(index.into(), site.lifter.polynomial(divisor, false)?))
}

/// For each value that the loop changes, that it still has the value that it had on entry.
fn first_round(site: &Site) -> Vec<Fact> {
    let number = |slot: &Slot| Polynomial::from(site.lifter.quantity(slot, true));
    let unchanged =
        |slot: &Slot| Fact::Zero(number(slot) - number(&Slot::Initial(slot.clone().into())));
    let facts = site.candidates(site.lifter.slots.iter().map(unchanged));
    facts.map(|candidate| candidate.fact).take(PATH).collect()
}

fn distinct(facts: impl Iterator<Item = Fact>) -> impl Iterator<Item = Fact> {
    let mut seen = BTreeSet::new();
    facts.filter(move |fact| seen.insert(fact.clone()))
}
