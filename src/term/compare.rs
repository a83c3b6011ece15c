//! Building comparisons and overflow tests.

use super::arithmetic::in_order;
use super::linear::{Sum, are_same_parity};
use super::{BinaryOp, Node, Term};
use crate::bits::Bits;

impl Term {
    pub fn equals(self, other: Self) -> Self {
        debug_assert_eq!(self.width(), other.width());
        let (a, b) = in_order(self, other);
        if a == b || a.is_constant() {
            return Self::bool(a == b);
        }
        if a.width() == 1 {
            return !(a ^ b);
        }
        Self::remembered(Node::Equal(a, b), 1, || {
            // Tags are compared all the time, and are no sums.
            if a.cases() > 0
                && b.is_constant()
                && let Some(equal) = a.in_each_branch(|a| a.equals(b))
            {
                return equal;
            }
            let (a, b) = Sum::difference(a, b).sides().map_or((a, b), |(a, b)| in_order(a, b));
            rewrite_equation(a, b).unwrap_or_else(|| Self::intern(Node::Equal(a, b), 1))
        })
    }

    pub fn is_zero(self) -> Self {
        self.equals(self.like(0))
    }

    pub fn less(self, other: Self, signed: bool) -> Self {
        debug_assert_eq!(self.width(), other.width());
        if let (Some(a), Some(b)) = (self.value(), other.value()) {
            return Self::bool(is_less(&a, &b, signed));
        }
        let node = Node::Less { signed, left: self, right: other };
        Self::remembered(node, 1, || {
            rewrite_less(self, other, signed).unwrap_or_else(|| Self::intern(node, 1))
        })
    }

    pub fn at_most(self, other: Self, signed: bool) -> Self {
        !other.less(self, signed)
    }

    /// Whether the exact result of `Add`, `Sub` or `Mul` does not fit.
    pub fn overflows(op: BinaryOp, signed: bool, left: Self, right: Self) -> Self {
        let (left, right) = if op == BinaryOp::Sub { (left, right) } else { in_order(left, right) };
        let width = left.width();
        let a = left.range(signed);
        let b = right.range(signed);
        let fits = |a, b| !overflows(op, signed, a, b);
        if [&a.0, &a.1].into_iter().all(|a| fits(a, &b.0) && fits(a, &b.1)) {
            return Self::bool(false);
        }
        if width == 1 || (left.cases() > 0 && right.is_constant()) {
            let exact = |term: Self| term.resize(2 * width + 1, signed);
            if width == 1 || left.is_constant() || left.has_few_cases() {
                let result = Self::binary(op, left, right);
                return !Self::binary(op, exact(left), exact(right)).equals(exact(result));
            }
        }
        Self::intern(Node::Overflows { op, signed, left, right }, 1)
    }

    /// The least and the greatest value, as far as the top of the term shows.
    fn range(self, signed: bool) -> (Bits, Bits) {
        let width = self.width();
        match (self.value(), self.node()) {
            (Some(value), _) => (value.clone(), value),
            (_, Node::Extend { value, signed: false }) => {
                (Bits::zero(width), Bits::ones(value.width()).resize(width))
            }
            (_, Node::Extend { value, signed: true }) if signed => {
                let (least, greatest) = value.range(true);
                (least.resize_signed(width), greatest.resize_signed(width))
            }
            _ if signed => (Bits::signed_min(width), Bits::signed_max(width)),
            _ => (Bits::zero(width), Bits::ones(width)),
        }
    }
}

pub(super) fn is_less(a: &Bits, b: &Bits, signed: bool) -> bool {
    if signed { a.compare_signed(b) } else { a.compare(b) }.is_lt()
}

pub(super) fn overflows(op: BinaryOp, signed: bool, a: &Bits, b: &Bits) -> bool {
    let width = 2 * a.width() + 1;
    let exact =
        |value: &Bits| if signed { value.resize_signed(width) } else { value.resize(width) };
    let fold = super::arithmetic::fold;
    fold(op, &exact(a), &exact(b)) != exact(&fold(op, a, b))
}

/// `a` and `b` are in the order of commutative operands.
fn rewrite_equation(a: Term, b: Term) -> Option<Term> {
    if a == b || a.is_constant() {
        return Some(Term::bool(a == b));
    }
    if a.cases() > 0 && (b.is_constant() || (a.has_few_cases() && b.has_few_cases())) {
        return a.in_each_branch(|a| a.equals(b));
    }
    if let Some(same) = alike_in_both_branches(a, b) {
        return Some(same);
    }
    if are_same_parity(a, b) {
        return Some(Term::bool(true));
    }
    match (a.node(), b.node()) {
        (_, Node::Constant) if b.trailing_zeros() < a.trailing_zeros() => Some(Term::bool(false)),
        (Node::Ite(_, x, y), Node::Constant) if x.is_constant() || y.is_constant() => {
            a.in_each_branch(|a| a.equals(b))
        }
        (Node::Extend { value, signed }, Node::Constant) => {
            let low = b.extract(0, value.width());
            Some(Term::bool(low.resize(b.width(), signed) == b) & value.equals(low))
        }
        (Node::Extend { value: x, signed }, Node::Extend { value: y, signed: other })
            if signed == other && x.width() == y.width() =>
        {
            Some(x.equals(y))
        }
        _ => None,
    }
}

/// Two values that a branch changes alike are equal after it if they were before.
fn alike_in_both_branches(a: Term, b: Term) -> Option<Term> {
    let ((x, c), (y, d)) = (a.split_constant(), b.split_constant());
    let (Node::Ite(condition, x1, x2), Node::Ite(other, y1, y2)) = (x?.node(), y?.node()) else {
        return None;
    };
    let c = Term::constant(c);
    let d = Term::constant(d);
    let then = (condition == other).then(|| (x1 + c).equals(y1 + d))?;
    (then == (x2 + c).equals(y2 + d)).then_some(then)
}

fn rewrite_less(a: Term, b: Term, signed: bool) -> Option<Term> {
    let ((a_least, a_greatest), (b_least, b_greatest)) = (a.range(signed), b.range(signed));
    if a == b || !is_less(&a_least, &b_greatest, signed) {
        return Some(Term::bool(false));
    }
    if is_less(&a_greatest, &b_least, signed) {
        return Some(Term::bool(true));
    }
    match (a.node(), b.node()) {
        _ if a.width() == 1 => Some(if signed { a & !b } else { !a & b }),
        (Node::Ite(..), Node::Constant) if a.cases() > 0 => a.in_each_branch(|a| a.less(b, signed)),
        (Node::Constant, Node::Ite(..)) if b.cases() > 0 => b.in_each_branch(|b| a.less(b, signed)),
        (Node::Extend { value: x, signed: first }, Node::Extend { value: y, signed: second })
            if first == second && x.width() == y.width() =>
        {
            Some(x.less(y, signed && first))
        }
        _ => None,
    }
}
