//! Building bitwise operations and choices.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::{BinaryOp, Node, Term};

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        match (self.node(), self.value()) {
            (Node::Not(inner), _) => inner,
            (_, Some(value)) => Self::constant(value.not()),
            _ => Self::intern(Node::Not(self), self.width()),
        }
    }
}

impl BitAnd for Term {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self::binary(BinaryOp::And, self, other)
    }
}

impl BitOr for Term {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self::binary(BinaryOp::Or, self, other)
    }
}

impl BitXor for Term {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self::binary(BinaryOp::Xor, self, other)
    }
}

impl Term {
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        conditions.into_iter().fold(Self::bool(true), BitAnd::bitand)
    }

    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        conditions.into_iter().fold(Self::bool(false), BitOr::bitor)
    }

    pub fn implies(self, other: Self) -> Self {
        !self | other
    }

    pub fn is_complement_of(self, other: Self) -> bool {
        self.node() == Node::Not(other) || other.node() == Node::Not(self)
    }

    /// `then` if this condition holds, else `otherwise`.
    pub fn ite(self, then: Self, otherwise: Self) -> Self {
        debug_assert_eq!((self.width(), then.width()), (1, otherwise.width()));
        match self.node() {
            Node::Constant => return if self.is_true() { then } else { otherwise },
            Node::Not(inner) => return inner.ite(otherwise, then),
            // Where the two are equal, either will do.
            Node::Equal(a, b) if (a, b) == (then, otherwise) || (b, a) == (then, otherwise) => {
                return otherwise;
            }
            _ => {}
        }
        let then = then.given(self, true);
        let otherwise = otherwise.given(self, false);
        if then == otherwise {
            return then;
        }
        match (then.width(), then.value(), otherwise.value()) {
            (1, Some(bit), _) if bit.is_one() => self | otherwise,
            (1, Some(_), _) => !self & otherwise,
            (1, _, Some(bit)) if bit.is_one() => !self | then,
            (1, _, Some(_)) => self & then,
            (width, ..) => Self::intern(Node::Ite(self, then, otherwise), width),
        }
    }

    /// This term where `condition` is known, as far as its top shows.
    pub fn given(self, condition: Self, holds: bool) -> Self {
        match self.node() {
            _ if self == condition => Self::bool(holds),
            Node::Not(inner) if inner == condition => Self::bool(!holds),
            Node::Ite(inner, then, _) if inner == condition && holds => then,
            Node::Ite(inner, _, otherwise) if inner == condition => otherwise,
            _ => self,
        }
    }

    /// Does `operation` to each branch, if this is a choice.
    pub(super) fn in_each_branch(self, operation: impl Fn(Self) -> Self) -> Option<Self> {
        let Node::Ite(condition, then, otherwise) = self.node() else { return None };
        Some(condition.ite(operation(then), operation(otherwise)))
    }
}

/// `a` and `b` are in the order of commutative operands, and not both constant.
pub(super) fn rewrite(op: BinaryOp, a: Term, b: Term) -> Option<Term> {
    let constant = b.value();
    let is_zero = constant.as_ref().is_some_and(|value| value.is_zero());
    let is_ones = constant.as_ref().is_some_and(|value| value.is_ones());
    match op {
        BinaryOp::And if is_zero || a == b => Some(b),
        BinaryOp::And if is_ones => Some(a),
        BinaryOp::And if a.is_complement_of(b) => Some(a.like(0)),
        BinaryOp::And if a.width() == 1 => absorb(a, b).or_else(|| absorb(b, a)),
        // A mask of low bits is a remainder, which arithmetic can reason about.
        BinaryOp::And => {
            let bits = constant?.add(&crate::bits::Bits::new(a.width(), 1)).log2()?;
            Some(a.extract(0, bits).resize(a.width(), false))
        }
        BinaryOp::Or if a.width() == 1 => Some(!(!a & !b)),
        BinaryOp::Or if is_ones || a == b => Some(b),
        BinaryOp::Or | BinaryOp::Xor if is_zero => Some(a),
        BinaryOp::Xor if is_ones => Some(!a),
        BinaryOp::Xor if a == b => Some(a.like(0)),
        BinaryOp::Xor if a.is_complement_of(b) => Some(a.like(-1)),
        _ => None,
    }
}

/// Simplifies `a & b` where `a` speaks of `b` at its top.
fn absorb(a: Term, b: Term) -> Option<Term> {
    let (negated, inner) = match a.node() {
        Node::Not(inner) => (true, inner),
        _ => (false, a),
    };
    let Node::Binary(BinaryOp::And, x, y) = inner.node() else { return None };
    let contradicts = x.is_complement_of(b) || y.is_complement_of(b);
    match (negated, contradicts) {
        (false, true) => Some(Term::bool(false)),
        (true, true) => Some(b),
        (false, false) => (x == b || y == b).then_some(a),
        (true, false) if x == b => Some(b & !y),
        (true, false) => (y == b).then(|| b & !x),
    }
}
