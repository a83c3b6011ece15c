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
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::Slot;
use crate::term::{BinaryOp, Model, Node, Term};

/// How many failures are followed back in one round, and how many facts one round may add.
const FAILURES: usize = 200;
const FACTS_PER_ROUND: usize = 60;
/// How many conditions of a path are combined with the failing one, and how many are looked at.
const PATH: usize = 6;
const LOOKBACK: usize = 60;
/// How many cuts before a failure are tried.
const CUTS: usize = 6;
/// How many preconditions that differ only in their constant are followed back.
const SHIFTS: usize = 3;
/// A fact about more quantities is hardly ever an invariant.
const QUANTITIES: usize = 5;

/// All that has been guessed from failures, since a guess may be inductive only with the later ones.
#[derive(Default)]
pub struct Preconditions {
    candidates: Vec<Candidate>,
    seen: FxHashSet<Candidate>,
    /// The weakest preconditions themselves. The other guesses are only ways to get those.
    needed: FxHashSet<Fact>,
}

/// What one failure suggests.
#[derive(Default)]
struct Guesses {
    needed: Vec<Fact>,
    generalised: Vec<Fact>,
}

impl Preconditions {
    /// Whether it is worth following back how this fact falls.
    pub fn is_needed(&self, fact: &Fact) -> bool {
        self.needed.contains(fact)
    }

    /// A counter gives one precondition after another, each with a constant one less.
    fn note_needed(&mut self, fact: &Fact) {
        let is_alike = |other: &&Fact| match (fact, other) {
            (Fact::NonNegative(a), Fact::NonNegative(b)) => {
                (a.clone() - b.clone()).quantities().next().is_none()
            }
            _ => false,
        };
        if self.needed.iter().filter(is_alike).count() < SHIFTS {
            self.needed.insert(fact.clone());
        }
    }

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
            let Some((site, guesses)) = preconditions(sites, failure) else { continue };
            for candidate in
                site.candidates(guesses.needed.iter().cloned().chain(guesses.generalised))
            {
                if self.seen.contains(&candidate)
                    || !is_plausible(&candidate)
                    || is_false_at_first(sites, site, &candidate.fact, &failure.model)
                {
                    continue;
                }
                facts_added += 1;
                if guesses.needed.contains(&candidate.fact) {
                    self.note_needed(&candidate.fact);
                }
                // The other loops that change it mostly have to keep the same fact.
                for other in sites.iter().filter(|other| {
                    std::ptr::eq(site, *other) || shares_frames(site, other, &candidate.fact)
                }) {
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

/// Whether the fact is plainly false where the first loop that changes it starts.
fn is_false_at_first(sites: &[Site], site: &Site, fact: &Fact, model: &Model) -> bool {
    let on_entry = |other: &Site| {
        Meaning { snapshot: other.head.initial()?, index: other.lifter.index }.of(fact)
    };
    let mut changing = sites
        .iter()
        .filter(|other| shares_frames(site, other, fact) && other.is_about_change(fact));
    let first = changing.next();
    let is_exact = !model.is_abstract() && first.is_some_and(|it| model.holds(it.head.guard()));
    first
        .and_then(on_entry)
        .is_some_and(|holds| holds.is_false() || (is_exact && !model.holds(holds)))
}

/// Whether the variables that the fact names belong to the same functions at both sites.
fn shares_frames(a: &Site, b: &Site, fact: &Fact) -> bool {
    let functions =
        |site: &Site| Vec::from_iter(site.head.cut.path.calls().map(|(_, callee)| callee));
    let ours = functions(a);
    let theirs = functions(b);
    let shared = ours.iter().rev().zip(theirs.iter().rev()).take_while(|(a, b)| a == b).count();
    fact.quantities().into_iter().all(|quantity| match quantity {
        Quantity::Slot { slot, .. } | Quantity::Element { base: slot, .. } => {
            frame_of(slot) as usize <= shared
        }
        Quantity::Total { base, count, .. } => {
            frame_of(base).max(frame_of(count)) as usize <= shared
        }
        Quantity::Index | Quantity::SecondIndex => true,
    })
}

fn frame_of(slot: &Slot) -> u32 {
    match slot {
        Slot::Var { frame, .. } => *frame,
        Slot::Cell { base: inner, .. } | Slot::Size(inner) | Slot::Initial(inner) => {
            frame_of(inner)
        }
        Slot::Global(_) => 0,
        Slot::Result(_) => u32::MAX,
    }
}

/// The latest cut on the run at which the failure can be blamed on the havoc, and what to guess there.
fn preconditions<'s, 'a>(
    sites: &'s [Site<'a>],
    failure: &Counterexample,
) -> Option<(&'s Site<'a>, Guesses)> {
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
        let mut guesses = Guesses::default();
        guesses.add(site, &lifter, model, &wrong, &literals);
        if starts_below_zero(site) {
            lifter.is_all_signed = true;
            guesses.add(site, &lifter, model, &wrong, &literals);
        }
        let meaning = Meaning { snapshot: site.head, index: lifter.index };
        let is_useful = |fact: &Fact| {
            let rules_it_out = meaning.of(fact).is_some_and(|holds| !model.holds(holds));
            rules_it_out && fact.quantities().len() <= QUANTITIES && site.is_about_change(fact)
        };
        guesses.needed.retain(is_useful);
        guesses.generalised.retain(is_useful);
        (!guesses.needed.is_empty() || !guesses.generalised.is_empty()).then_some((site, guesses))
    })
}

/// Whether some number enters the loop as a small negative one.
fn starts_below_zero(site: &Site) -> bool {
    let start = |slot| site.head.initial()?.read(slot)?.bits.value().filter(|it| it.width() > 1);
    site.lifter.slots.iter().filter_map(start).any(|value| value.is_ones())
}

impl Guesses {
    /// `wrong` are the literals that make the run fail, and `path` those that lead there.
    fn add(&mut self, site: &Site, lifter: &Lifter, model: &Model, wrong: &[Term], path: &[Term]) {
        let lifted = path.iter().take(LOOKBACK).filter_map(|literal| lifter.fact(*literal));
        let changing = lifted.filter(|fact| site.is_about_change(fact) && !is_about_entry(fact));
        // Each check on the way repeats bounds on the same index.
        let mut subjects = FxHashSet::default();
        let is_new = |fact: &Fact| {
            let quantities: Vec<Quantity> = fact.quantities().into_iter().cloned().collect();
            subjects.insert((quantities, std::mem::discriminant(fact)))
        };
        let given: Vec<Fact> = changing.filter(is_new).take(PATH).collect();
        let unless = |condition: &Fact, fact: &Fact| {
            Fact::Any(vec![condition.clone().negated(), fact.clone()])
        };
        for needed in wrong.iter().filter_map(|literal| opposite(lifter, model, *literal)) {
            match needed {
                Fact::Not(_) => {
                    self.needed.extend(lower_bounds(&needed).into_iter().map(Fact::NonNegative))
                }
                _ => self.needed.push(needed.clone()),
            }
            for condition in &given {
                self.generalised.push(unless(condition, &needed));
                // To subtract a byte of a text from an offset makes no sense.
                if condition.has_element() == needed.has_element() {
                    self.generalised.extend(abductions(&needed, condition));
                }
            }
            self.generalised.push(needed);
        }
        // Between two numbers that are tested for equality, an order must hold.
        let unequal: Vec<&Fact> =
            given.iter().filter(|it| matches!(it, Fact::Not(_)) && !it.has_element()).collect();
        for condition in &unequal {
            for order in lower_bounds(condition) {
                let order = Fact::NonNegative(order + Polynomial::constant(1));
                let others = unequal.iter().filter(|other| *other != condition);
                self.generalised.extend(others.map(|other| unless(other, &order)));
                self.generalised.push(order);
            }
        }
    }
}

fn is_about_entry(fact: &Fact) -> bool {
    fact.quantities().iter().any(|it| matches!(it, Quantity::Slot { slot: Slot::Initial(_), .. }))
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
