//! Building arithmetic. Constants move to the top of a sum, so that `p + 4` and `p + 8` are
//! plainly different addresses.

use std::ops::{Add, Mul, Neg, Sub};

use super::{BinaryOp, Node, Term, logic};
use crate::bits::Bits;

/// A choice among at most this many constants stays one under arithmetic with a constant.
pub(super) const FEW_CASES: u32 = 16;

impl Add for Term {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::binary(BinaryOp::Add, self, other)
    }
}

impl Sub for Term {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::binary(BinaryOp::Sub, self, other)
    }
}

impl Mul for Term {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::binary(BinaryOp::Mul, self, other)
    }
}

impl Neg for Term {
    type Output = Self;

    fn neg(self) -> Self {
        self.like(0) - self
    }
}

impl Term {
    pub fn binary(op: BinaryOp, a: Self, b: Self) -> Self {
        use BinaryOp::{Add, And, Mul, Or, Xor};
        debug_assert_eq!(a.width(), b.width(), "{op:?}");
        if let (Some(a), Some(b)) = (a.value(), b.value()) {
            return Self::constant(fold(op, &a, &b));
        }
        let commutes = matches!(op, Add | Mul | And | Or | Xor);
        let (a, b) = if commutes { in_order(a, b) } else { (a, b) };
        let rewritten = match op {
            And | Or | Xor => logic::rewrite(op, a, b),
            _ => None,
        };
        rewritten
            .or_else(|| among_constants(op, a, b))
            .or_else(|| rewrite(op, a, b))
            .unwrap_or_else(|| Self::intern(Node::Binary(op, a, b), a.width()))
    }

    /// This term as something that is no constant, if need be, plus a constant.
    pub fn split_constant(self) -> (Option<Self>, Bits) {
        if let Some(value) = self.value() {
            return (None, value);
        }
        if let Node::Binary(BinaryOp::Add, rest, constant) = self.node()
            && let Some(value) = constant.value()
        {
            return (Some(rest), value);
        }
        (Some(self), Bits::zero(self.width()))
    }

    pub(super) fn has_few_cases(self) -> bool {
        (2..=FEW_CASES).contains(&self.cases())
    }
}

/// The older first, and a constant last.
pub(super) fn in_order(a: Term, b: Term) -> (Term, Term) {
    if (a.is_constant(), a) <= (b.is_constant(), b) { (a, b) } else { (b, a) }
}

pub(super) fn fold(op: BinaryOp, a: &Bits, b: &Bits) -> Bits {
    match op {
        BinaryOp::Add => a.add(b),
        BinaryOp::Sub => a.sub(b),
        BinaryOp::Mul => a.mul(b),
        BinaryOp::UDiv => a.udiv(b),
        BinaryOp::URem => a.urem(b),
        BinaryOp::SDiv => a.sdiv(b),
        BinaryOp::SRem => a.srem(b),
        BinaryOp::And => a.and(b),
        BinaryOp::Or => a.or(b),
        BinaryOp::Xor => a.xor(b),
        BinaryOp::Shl => a.shift_left(b.as_shift()),
        BinaryOp::LShr => a.shift_right(b.as_shift()),
        BinaryOp::AShr => a.shift_right_signed(b.as_shift()),
    }
}

fn among_constants(op: BinaryOp, a: Term, b: Term) -> Option<Term> {
    if a.has_few_cases() && b.is_constant() {
        a.in_each_branch(|a| Term::binary(op, a, b))
    } else if b.has_few_cases() && a.is_constant() {
        b.in_each_branch(|b| Term::binary(op, a, b))
    } else {
        None
    }
}

fn rewrite(op: BinaryOp, a: Term, b: Term) -> Option<Term> {
    match (op, b.value()) {
        (BinaryOp::Add | BinaryOp::Sub, _) => rewrite_sum(op, a, b),
        (BinaryOp::Mul, Some(factor)) => rewrite_multiple(a, &factor),
        (BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr, Some(count)) => {
            Some(shift(op, a, count.as_shift()))
        }
        (BinaryOp::UDiv, Some(divisor)) => Some(shift(BinaryOp::LShr, a, divisor.log2()?)),
        (BinaryOp::URem, Some(divisor)) => divisor.log2().map(|_| a & (b - b.like(1))),
        (BinaryOp::SDiv, Some(divisor)) if a.width() > 1 => divisor.is_one().then_some(a),
        _ => None,
    }
}

fn rewrite_sum(op: BinaryOp, a: Term, b: Term) -> Option<Term> {
    let ((x, c), (y, d)) = (a.split_constant(), b.split_constant());
    let constant = fold(op, &c, &d);
    let rest = match (op, x, y) {
        (BinaryOp::Add, Some(x), None) if c.is_zero() => return d.is_zero().then_some(x),
        (_, Some(x), None) => x,
        (BinaryOp::Sub, None, Some(y)) if !d.is_zero() => {
            return Some(Term::constant(constant) - y);
        }
        (_, None, _) => return None,
        (_, Some(x), Some(y)) if c.is_zero() && d.is_zero() => return cancel(op, x, y),
        (_, Some(x), Some(y)) => Term::binary(op, x, y),
    };
    Some(rest + Term::constant(constant))
}

fn cancel(op: BinaryOp, a: Term, b: Term) -> Option<Term> {
    use BinaryOp::{Add, Sub};
    match (op, a.node(), b.node()) {
        (Sub, ..) if a == b => Some(a.like(0)),
        (Sub, Node::Binary(Add, x, y), _) if x == b || y == b => Some(if x == b { y } else { x }),
        (Add, Node::Binary(Sub, x, y), _) if y == b => Some(x),
        (Add, _, Node::Binary(Sub, x, y)) if y == a => Some(x),
        _ => None,
    }
}

fn rewrite_multiple(a: Term, factor: &Bits) -> Option<Term> {
    let b = Term::constant(factor.clone());
    match a.node() {
        _ if factor.is_zero() => Some(b),
        _ if factor.is_one() => Some(a),
        _ if factor.is_ones() => Some(-a),
        Node::Binary(BinaryOp::Add, x, c) if c.is_constant() => Some(x * b + c * b),
        Node::Binary(BinaryOp::Mul, x, c) if c.is_constant() => Some(x * (c * b)),
        _ => None,
    }
}

fn shift(op: BinaryOp, value: Term, count: u32) -> Term {
    let width = value.width();
    let high_bits = |count, signed| value.extract(count, width - count).resize(width, signed);
    match op {
        BinaryOp::Shl => value * Term::constant(Bits::new(width, 1).shift_left(count)),
        BinaryOp::AShr => high_bits(count.min(width - 1), true),
        _ if count >= width => value.like(0),
        _ => high_bits(count, false),
    }
}
