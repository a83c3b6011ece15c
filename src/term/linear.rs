//! Equations between sums, in a normal form modulo 2^w.
//!
//! A SAT solver needs minutes to see that `(x + 1) + (y - 1)` is `x + y` at 64 bits. In normal
//! form the two are one term.

use std::collections::{BTreeMap, BTreeSet};

use super::{BinaryOp, Node, Term};
use crate::bits::Bits;

/// Beyond this many steps into a sum, what is left counts as an unknown of its own.
const EFFORT: u32 = 48;
/// A longer sum keeps its shape, and so shares its adders with the terms that it came from.
const SHORT: usize = 8;

/// `constant + Σ coefficient * term`.
pub(super) struct Sum {
    constant: Bits,
    coefficients: BTreeMap<Term, Bits>,
}

impl Sum {
    pub fn difference(a: Term, b: Term) -> Self {
        let width = a.width();
        let mut sum = Self { constant: Bits::zero(width), coefficients: BTreeMap::new() };
        // The youngest term is taken apart first, so all of its occurrences have been added up.
        let mut pending = BTreeMap::new();
        add_to(&mut pending, a, Bits::new(width, 1));
        add_to(&mut pending, b, Bits::ones(width));
        let mut effort = EFFORT;
        while let Some((term, factor)) = pending.pop_last() {
            effort = effort.saturating_sub(1);
            if let Some(value) = term.value() {
                sum.constant = sum.constant.add(&value.mul(&factor));
            } else if let Some(parts) = summands(term).filter(|_| effort > 0) {
                for (part, coefficient) in parts {
                    add_to(&mut pending, part, coefficient.mul(&factor));
                }
            } else {
                sum.coefficients.insert(term, factor);
            }
        }
        sum
    }

    /// Two sides that are equal exactly if this sum is zero, the constant on the right.
    pub fn sides(mut self) -> Option<(Term, Term)> {
        if self.coefficients.len() > SHORT {
            return None;
        }
        if self.coefficients.values().next().is_some_and(Bits::is_negative) {
            self.coefficients.values_mut().for_each(|factor| *factor = factor.neg());
            self.constant = self.constant.neg();
        }
        let zero = Term::int(self.constant.width(), 0);
        let mut left = zero;
        let mut right = zero;
        for (term, factor) in self.coefficients {
            if factor.is_negative() && left != zero {
                right = right + term * Term::constant(factor.neg());
            } else {
                left = left + term * Term::constant(factor);
            }
        }
        Some((left, right - Term::constant(self.constant)))
    }
}

impl Term {
    /// `(self - other) / divisor`, if each coefficient of that sum is a multiple of the divisor.
    pub fn steps_from(self, other: Self, divisor: &Bits) -> Option<Self> {
        let divide = |factor: &Bits| {
            factor.srem(divisor).is_zero().then(|| Self::constant(factor.sdiv(divisor)))
        };
        let sum = Sum::difference(self, other);
        let mut parts = sum.coefficients.iter();
        parts.try_fold(divide(&sum.constant)?, |rest, (term, factor)| {
            Some(rest + *term * divide(factor)?)
        })
    }

    /// `self - other` as `steps * divisor + rest`. A summand goes into the steps if the divisor divides
    /// its coefficient, and the constant as far as it can.
    pub fn whole_steps_from(self, other: Self, divisor: &Bits) -> (Self, Self) {
        let sum = Sum::difference(self, other);
        let mut steps = Self::constant(sum.constant.sdiv(divisor));
        let mut rest = Self::constant(sum.constant.srem(divisor));
        for (term, factor) in sum.coefficients {
            if factor.srem(divisor).is_zero() {
                steps = steps + term * Self::constant(factor.sdiv(divisor));
            } else {
                rest = rest + term * Self::constant(factor);
            }
        }
        (steps, rest)
    }
}

/// Whether both are the exclusive or of the same terms, in whatever order, or the same bits of such.
pub(super) fn are_same_parity(a: Term, b: Term) -> bool {
    match (a.node(), b.node()) {
        (Node::Extract { value: x, low }, Node::Extract { value: y, low: other }) => {
            return low == other && x.width() == y.width() && are_same_parity(x, y);
        }
        (Node::Binary(BinaryOp::Xor, ..), Node::Binary(BinaryOp::Xor, ..)) if a != b => {}
        _ => return a == b,
    }
    // Those that occur an odd number of times. Nothing older than the youngest can cancel it.
    let mut odd = BTreeSet::from([a, b]);
    while let Some(term) = odd.pop_last() {
        let Node::Binary(BinaryOp::Xor, x, y) = term.node() else { return false };
        for part in [x, y] {
            if !odd.remove(&part) {
                odd.insert(part);
            }
        }
    }
    true
}

fn add_to(sum: &mut BTreeMap<Term, Bits>, term: Term, factor: Bits) {
    let total = sum.remove(&term).map_or(factor.clone(), |old| old.add(&factor));
    if !total.is_zero() {
        sum.insert(term, total);
    }
}

fn summands(term: Term) -> Option<Vec<(Term, Bits)>> {
    let one = Bits::new(term.width(), 1);
    let minus_one = Bits::ones(term.width());
    match term.node() {
        Node::Binary(BinaryOp::Add, a, b) => Some(vec![(a, one.clone()), (b, one)]),
        Node::Binary(BinaryOp::Sub, a, b) => Some(vec![(a, one), (b, minus_one)]),
        Node::Binary(BinaryOp::Mul, a, b) => Some(vec![(a, b.value()?)]),
        _ => None,
    }
}
