//! Bit-vector terms with uninterpreted tables: shared, folded and rewritten as they are built.
//!
//! A condition is a term of one bit. Equal terms are the same [`Term`], so encoding something
//! twice costs the solver nothing. Terms live in an arena that belongs to the thread and ends with
//! it, which is why they cannot be sent to another.

mod arena;
mod arithmetic;
mod bounds;
mod cofactor;
mod compare;
pub mod float;
mod interval;
mod linear;
mod logic;
mod model;
mod print;
mod slice;
#[cfg(test)]
pub mod testing;

use std::marker::PhantomData;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

pub use arena::count;
pub use bounds::Bounds;
pub use cofactor::Assignment;
pub use interval::Interval;
pub use model::Model;
pub use print::Definitions;

use crate::bits::Bits;
pub use crate::program::BinaryOp;

/// Ordered by age: a term is younger than its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32, PhantomData<*const ()>);

/// A function from one bit-vector to another: an array that is only read. It is unknown unless it has
/// [`Table::entries`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Table(u32, PhantomData<*const ()>);

/// What a term is. Operations mean what they do in SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// See [`Term::value`].
    Constant,
    Symbol,
    Read(Table, Term),
    Not(Term),
    /// On one bit, `Or` is written with `And` and `Not`.
    Binary(BinaryOp, Term, Term),
    Equal(Term, Term),
    Less {
        signed: bool,
        left: Term,
        right: Term,
    },
    /// Whether the exact result of `Add`, `Sub` or `Mul` does not fit.
    Overflows {
        op: BinaryOp,
        signed: bool,
        left: Term,
        right: Term,
    },
    Ite(Term, Term, Term),
    /// As many bits as this term has, from bit `low` up.
    Extract {
        value: Term,
        low: u32,
    },
    Concat {
        high: Term,
        low: Term,
    },
    Extend {
        value: Term,
        signed: bool,
    },
}

impl Node {
    pub fn operands(self) -> SmallVec<[Term; 3]> {
        match self {
            Self::Constant | Self::Symbol => smallvec![],
            Self::Read(_, value)
            | Self::Not(value)
            | Self::Extract { value, .. }
            | Self::Extend { value, .. } => smallvec![value],
            Self::Binary(_, left, right)
            | Self::Equal(left, right)
            | Self::Less { left, right, .. }
            | Self::Overflows { left, right, .. }
            | Self::Concat { high: left, low: right } => smallvec![left, right],
            Self::Ite(condition, then, otherwise) => smallvec![condition, then, otherwise],
        }
    }
}

impl Term {
    pub fn bool(value: bool) -> Self {
        Self::constant(value.into())
    }

    /// `value` modulo 2^`width`.
    pub fn int(width: u32, value: impl Into<i128>) -> Self {
        Self::constant(Bits::from_i128(width, value.into()))
    }

    /// A constant as wide as this term.
    pub fn like(self, value: impl Into<i128>) -> Self {
        Self::int(self.width(), value)
    }

    pub fn is_constant(self) -> bool {
        self.node() == Node::Constant
    }

    pub fn is_true(self) -> bool {
        self == Self::bool(true)
    }

    pub fn is_false(self) -> bool {
        self == Self::bool(false)
    }

    /// The same operation on other operands.
    pub fn with_operands(self, mut operand: impl FnMut(Term) -> Term) -> Self {
        match self.node() {
            Node::Constant | Node::Symbol => self,
            Node::Read(table, index) => table.read(operand(index)),
            Node::Not(value) => !operand(value),
            Node::Binary(op, left, right) => Self::binary(op, operand(left), operand(right)),
            Node::Equal(left, right) => operand(left).equals(operand(right)),
            Node::Less { signed, left, right } => operand(left).less(operand(right), signed),
            Node::Overflows { op, signed, left, right } => {
                Self::overflows(op, signed, operand(left), operand(right))
            }
            Node::Ite(condition, then, otherwise) => {
                operand(condition).ite(operand(then), operand(otherwise))
            }
            Node::Extract { value, low } => operand(value).extract(low, self.width()),
            Node::Concat { high, low } => operand(high).concat(operand(low)),
            Node::Extend { value, signed } => operand(value).resize(self.width(), signed),
        }
    }
}

/// All that `roots` are built from, operands first, without looking into or listing `known` terms.
pub fn subterms(
    roots: impl IntoIterator<Item = Term>,
    mut known: impl FnMut(Term) -> bool,
) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    let mut pending: Vec<Term> = roots.into_iter().collect();
    while let Some(term) = pending.pop() {
        if seen.insert(term) && !known(term) {
            found.push(term);
            pending.extend(term.node().operands());
        }
    }
    found.sort_unstable();
    found
}

/// Runs `recurse` with stack to spare: terms and memories nest as deep as runs are long.
pub fn deeply<T>(recurse: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, recurse)
}
