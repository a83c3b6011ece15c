//! Guesses from a failure: what would have to hold at a cut for the run that breaks the induction not to.
//!
//! The comparison that fails, in terms of the state at the cut, is its weakest precondition on that
//! path. It is generalised in two ways: into clauses with one condition of the path, as IC3 does, and by
//! abduction, which takes off what such a condition gives. For `at < size` behind `left > 0`, that makes
//! `at + left <= size`. A guess that falls is the next failure.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashSet;

use super::Site;
use super::lifter::Lifter;
use super::path::Path;
use crate::bits::Bits;
use crate::kernel::Counterexample;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::CallPath;
use crate::term::{BinaryOp, Model, Node, Term};

/// How many failures are followed back in one round, and how many facts one round may add.
const FAILURES: usize = 200;
const FACTS_PER_ROUND: usize = 60;
/// How many conditions of a path are combined with the failing one, and how many are looked at.
const PATH: usize = 5;
const LOOKBACK: usize = 60;
/// How many cuts before a failure are tried.
const CUTS: usize = 6;
/// A fact about more quantities is hardly ever an invariant.
const QUANTITIES: usize = 5;

/// All that has been guessed from failures, since a guess may be inductive only with the later ones.
#[derive(Default)]
pub struct Preconditions {
    candidates: Vec<Candidate>,
    seen: FxHashSet<Candidate>,
}

impl Preconditions {
    /// Nothing unless the failures suggest something new.
    pub fn propose(
        &mut self,
        sites: &[Site],
        failures: &[Counterexample],
        is_plausible: &dyn Fn(&Candidate) -> bool,
    ) -> Vec<Candidate> {
        let known = self.candidates.len();
        let mut facts_added = 0;
        for failure in failures.iter().take(FAILURES) {
            let Some((site, facts)) = preconditions(sites, failure) else { continue };
            for candidate in site.candidates(facts) {
                if self.seen.contains(&candidate) || !is_plausible(&candidate) {
                    continue;
                }
                facts_added += 1;
                // The other loops of a function mostly have to keep the same fact.
                for other in sites.iter().filter(|other| shares_frames(site, other)) {
                    let shared = other.candidates([candidate.fact.clone()]);
                    let new = shared.filter(|it| {
                        other.is_about_change(&it.fact) && self.seen.insert(it.clone())
                    });
                    self.candidates.extend(new.filter(is_plausible));
                }
            }
            if facts_added >= FACTS_PER_ROUND {
                break;
            }
        }
        if self.candidates.len() > known { self.candidates.clone() } else { Vec::new() }
    }
}

/// Whether one is the other's caller, or both are in one activation.
fn shares_frames(a: &Site, b: &Site) -> bool {
    let leads_to = |outer: &CallPath, inner: &CallPath| {
        let extra = inner.depth().checked_sub(outer.depth());
        extra.is_some_and(|extra| inner.calls().skip(extra as usize).eq(outer.calls()))
    };
    leads_to(&a.head.cut.path, &b.head.cut.path) || leads_to(&b.head.cut.path, &a.head.cut.path)
}

/// The latest cut on the run at which the failure can be blamed on the havoc, and what to guess there.
fn preconditions<'s, 'a>(
    sites: &'s [Site<'a>],
    failure: &Counterexample,
) -> Option<(&'s Site<'a>, Vec<Fact>)> {
    let (wrong, before) = failure.conditions.split_first()?;
    let model = &*failure.model;
    let mut path = Path::new(model);
    let wrong = path.explain(*wrong);
    let mut literals = path.explain_choices();
    for condition in before
        .iter()
        .filter(|condition| model.holds(**condition) || condition.node() == Node::Symbol)
    {
        literals.extend(path.explain(*condition));
        literals.extend(path.explain_choices());
    }
    let is_passed = |site: &&Site| {
        site.premise.is_some_and(|it| {
            literals.contains(&it) || literals.contains(&!it) && before.contains(&it)
        })
    };
    sites.iter().rev().filter(is_passed).take(CUTS).find_map(|site| {
        let mut lifter = site.lifter.resolved(|term| path.resolve(term));
        let mut facts = generalisations(site, &lifter, model, &wrong, &literals);
        if starts_below_zero(site) {
            lifter.is_all_signed = true;
            facts.extend(generalisations(site, &lifter, model, &wrong, &literals));
        }
        let meaning = Meaning { snapshot: site.head, index: lifter.index };
        let rules_it_out = |fact: &Fact| meaning.of(fact).is_some_and(|holds| !model.holds(holds));
        facts.retain(|fact| {
            fact.quantities().len() <= QUANTITIES
                && rules_it_out(fact)
                && site.is_about_change(fact)
        });
        (!facts.is_empty()).then_some((site, facts))
    })
}

/// Whether some number enters the loop as a small negative one.
fn starts_below_zero(site: &Site) -> bool {
    let start = |slot| site.head.initial()?.read(slot)?.bits.value().filter(|it| it.width() > 1);
    site.lifter.slots.iter().filter_map(start).any(|value| value.is_ones())
}

fn generalisations(
    site: &Site,
    lifter: &Lifter,
    model: &Model,
    wrong: &[Term],
    path: &[Term],
) -> Vec<Fact> {
    let lifted = path.iter().take(LOOKBACK).filter_map(|literal| lifter.fact(*literal));
    let given: Vec<Fact> = lifted.filter(|fact| site.is_about_change(fact)).take(PATH).collect();
    let mut facts = Vec::new();
    for needed in wrong.iter().filter_map(|literal| opposite(lifter, model, *literal)) {
        facts.push(needed.clone());
        facts.extend(lower_bounds(&needed).into_iter().map(Fact::NonNegative));
        for condition in &given {
            let mut guesses = abductions(&needed, condition);
            facts.push(Fact::Any(vec![condition.clone().negated(), needed.clone()]));
            // Between two that are tested for equality, an order must hold.
            if let Fact::Not(_) = condition {
                for order in lower_bounds(condition) {
                    let order = Fact::NonNegative(order + Polynomial::constant(1));
                    let others = given
                        .iter()
                        .filter(|other| *other != condition && matches!(other, Fact::Not(_)));
                    guesses.extend(
                        others.map(|other| Fact::Any(vec![other.clone().negated(), order.clone()])),
                    );
                    guesses.push(order);
                }
            }
            facts.extend(guesses);
        }
    }
    facts
}

/// The fact that rules the literal out.
fn opposite(lifter: &Lifter, model: &Model, literal: Term) -> Option<Fact> {
    let Node::Overflows { op: op @ (BinaryOp::Add | BinaryOp::Sub), signed, left, right } =
        literal.node()
    else {
        return lifter.fact(!literal);
    };
    let a = lifter.polynomial(left, signed)?;
    let b = lifter.polynomial(right, signed)?;
    let exact = if op == BinaryOp::Add { a + b } else { a - b };
    let width = left.width();
    let is_too_low = if signed { model.value(left).is_negative() } else { op == BinaryOp::Sub };
    Some(match (is_too_low, signed) {
        (true, true) => {
            Fact::at_most(Polynomial::constant(Bits::signed_min(width).signed()), exact)
        }
        (true, false) => Fact::NonNegative(exact),
        (false, true) => {
            Fact::at_most(exact, Polynomial::constant(Bits::signed_max(width).signed()))
        }
        (false, false) => Fact::at_most(exact, Polynomial::constant(Bits::ones(width).unsigned())),
    })
}

/// The polynomials that the fact may be read as making non-negative.
fn lower_bounds(fact: &Fact) -> Vec<Polynomial> {
    let one = || Polynomial::constant(1);
    match fact {
        Fact::NonNegative(p) => vec![p.clone()],
        Fact::Zero(p) | Fact::Multiple(p, _) => vec![p.clone(), -p.clone()],
        Fact::Not(inner) => lower_bounds(inner).into_iter().map(|p| p - one()).collect(),
        _ => Vec::new(),
    }
}

/// Facts that give `needed` together with `given`.
fn abductions(needed: &Fact, given: &Fact) -> Vec<Fact> {
    let Fact::NonNegative(needed) = needed else { return Vec::new() };
    let abduce = |given: Polynomial| {
        // Best is the multiple that cancels a quantity. Else a count of elements stands for their bytes.
        let varying = || given.terms().filter(|(monomial, _)| !monomial.is_empty());
        let cancelling = varying().find_map(|(monomial, coefficient)| {
            let (factor, rest) = needed.coefficient(monomial).div_rem(coefficient);
            (rest.is_zero() && factor.is_positive()).then_some(factor)
        });
        let strides = needed.terms().filter(|(monomial, _)| !monomial.is_empty());
        let stride = strides.map(|(_, coefficient)| coefficient.abs()).max();
        let factor = cancelling.or(stride).unwrap_or_else(BigInt::one);
        Fact::NonNegative(needed.clone() - given * Polynomial::constant(factor))
    };
    lower_bounds(given).into_iter().map(abduce).collect()
}
