//! Leaves out the facts that others plainly imply, for readers' sake and the solver's.
//!
//! Forgetting a fact that is true costs at most a proof, so nothing here is trusted.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::fact::{Fact, Monomial, Polynomial};

/// The facts without those that the others imply, simplest first.
pub fn essential(facts: &[Fact]) -> Vec<Fact> {
    let mut facts: Vec<&Fact> = facts.iter().collect();
    facts.sort_by_cached_key(|fact| (!is_simple(fact), rank(fact), fact.quantities().len()));
    let mut known = Known::default();
    let mut kept: Vec<&Fact> = Vec::new();
    for fact in facts {
        if !known.implies(fact) {
            known.add(fact);
            kept.push(fact);
        }
    }
    // A later bound may be tighter than an earlier one.
    let mut needed = vec![true; kept.len()];
    for index in (0..kept.len()).rev().filter(|index| rank(kept[*index]) == BOUND) {
        let mut others = Known::default();
        let rest = (0..kept.len()).filter(|other| *other != index && needed[*other]);
        rest.for_each(|other| others.add(kept[other]));
        needed[index] = !others.implies(kept[index]);
    }
    kept.into_iter()
        .zip(needed)
        .filter(|(_, needed)| *needed)
        .map(|(fact, _)| fact.clone())
        .collect()
}

/// Whether it is one linear constraint.
pub fn is_simple(fact: &Fact) -> bool {
    match fact {
        Fact::Zero(p) | Fact::NonNegative(p) | Fact::Multiple(p, _) => {
            p.terms().all(|(monomial, _)| monomial.len() < 2)
        }
        _ => false,
    }
}

/// The [`rank`] of an inequality.
const BOUND: u8 = 1;

/// Facts that imply much come first.
fn rank(fact: &Fact) -> u8 {
    match fact {
        Fact::Zero(_) => 0,
        Fact::NonNegative(_) => BOUND,
        Fact::Any(cases) => 3 + cases.len().min(100) as u8,
        _ => 2,
    }
}

#[derive(Default)]
struct Known<'a> {
    /// Polynomials that are zero, each with a monomial that later ones lack.
    zeros: Vec<(Monomial, Polynomial)>,
    /// For a polynomial `p` without a constant, the least `c` for which `p + c >= 0` is known.
    bounds: BTreeMap<Polynomial, BigInt>,
    others: Vec<&'a Fact>,
}

impl<'a> Known<'a> {
    fn add(&mut self, fact: &'a Fact) {
        match fact {
            Fact::Zero(p) => {
                let p = self.reduce(p);
                self.zeros
                    .extend(p.terms().last().map(|(monomial, _)| (monomial.clone(), p.clone())));
            }
            Fact::NonNegative(p) => {
                let (direction, constant) = normalise(&self.reduce(p));
                let bound = self.bounds.entry(direction).or_insert(constant.clone());
                *bound = constant.min(bound.clone());
            }
            _ => self.others.push(fact),
        }
    }

    fn implies(&self, fact: &Fact) -> bool {
        match fact {
            Fact::Zero(p) | Fact::Multiple(p, _) if self.reduce(p) == Polynomial::default() => true,
            Fact::Multiple(p, modulus) => self.implies_multiple(p, modulus),
            Fact::NonNegative(p) => self.implies_bound(&self.reduce(p)),
            Fact::Any(cases) => {
                cases.iter().any(|case| self.implies(case)) || self.has_some_of(cases)
            }
            Fact::All(parts) => parts.iter().all(|part| self.implies(part)),
            _ => self.others.contains(&fact),
        }
    }

    /// Whether `p` or `-p` is known to be a multiple of a multiple of `modulus`.
    fn implies_multiple(&self, p: &Polynomial, modulus: &BigInt) -> bool {
        self.others.iter().any(|other| {
            let Fact::Multiple(q, larger) = other else { return false };
            larger.is_multiple_of(modulus) && (p == q || *p == -q.clone())
        })
    }

    /// Whether a disjunction of some of `cases` is known.
    fn has_some_of(&self, cases: &[Fact]) -> bool {
        self.others.iter().any(|other| {
            let Fact::Any(few) = other else { return false };
            few.iter().all(|case| cases.contains(case))
        })
    }

    /// Whether `p >= 0` follows from one known bound or from the sum of two.
    fn implies_bound(&self, p: &Polynomial) -> bool {
        let follows = |p: &Polynomial| {
            let (direction, constant) = normalise(p);
            match direction == Polynomial::default() {
                true => !constant.is_negative(),
                false => self.bounds.get(&direction).is_some_and(|known| *known <= constant),
            }
        };
        follows(p)
            || self.bounds.iter().any(|(direction, constant)| {
                follows(&(p.clone() - direction.clone() - Polynomial::constant(constant.clone())))
            })
    }

    /// A positive multiple of `p`, with the known zeros taken out.
    fn reduce(&self, p: &Polynomial) -> Polynomial {
        self.zeros.iter().fold(p.clone(), |p, (pivot, zero)| {
            let ours = p.coefficient(pivot);
            let theirs = zero.coefficient(pivot);
            if ours.is_zero() {
                return p;
            }
            p * Polynomial::constant(theirs.abs())
                - zero.clone() * Polynomial::constant(ours * theirs.signum())
        })
    }
}

/// `(q, c)` such that `p >= 0` means `q + c >= 0`, and the coefficients of `q` have no common factor.
fn normalise(p: &Polynomial) -> (Polynomial, BigInt) {
    let varying = || p.terms().filter(|(monomial, _)| !monomial.is_empty());
    let divisor = varying().fold(BigInt::zero(), |divisor, (_, c)| divisor.gcd(c)).max(1.into());
    let direction = varying().map(|(monomial, c)| (monomial.clone(), c / &divisor)).collect();
    (direction, p.coefficient(&Monomial::new()).div_floor(&divisor))
}
