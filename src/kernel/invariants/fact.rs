//! The language of invariants: Boolean combinations of polynomial constraints over the integers.
//!
//! Facts hold no terms, so they pass between threads and between encodings.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::program::{Cut, Slot};

/// A fact that someone expects to hold at a cut. Only the checker makes more of it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Candidate {
    pub cut: Cut,
    pub fact: Fact,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    /// `p == 0`.
    Zero(Polynomial),
    /// `p >= 0`.
    NonNegative(Polynomial),
    /// `p` is a multiple of a number above 1. With 2^w, this is equality in w-bit arithmetic.
    Multiple(Polynomial, BigInt),
    IsNull(Slot),
    /// Two pointers aim into one object.
    SameObject(Slot, Slot),
    /// The float in a slot is at most, or else at least, the one with these bits. So it is no NaN.
    FloatBound {
        slot: Slot,
        bound: u64,
        upper: bool,
    },
    Not(Box<Fact>),
    /// False if empty.
    Any(Vec<Fact>),
    /// True if empty.
    All(Vec<Fact>),
}

/// An integer that depends on the state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    /// The bits in a slot, read as a signed or an unsigned number.
    Slot { slot: Slot, signed: bool },
    /// The integer of `bits` bits that lies `offset` bytes after a pointer, like [`Slot::Cell`]. With
    /// `initial`, what lay at that place in the state that [`Slot::Initial`] speaks of.
    Element { base: Slot, offset: Polynomial, bits: u32, signed: bool, initial: bool },
    /// The sum of the first `count` integers of `bits` bits after a pointer, modulo 2^64.
    Total { base: Slot, bits: u32, signed: bool, count: Slot },
    /// Any signed number of pointer width: a fact that mentions it holds for all.
    Index,
    /// Another such number.
    SecondIndex,
}

impl Fact {
    /// `a <= b`.
    pub fn at_most(a: Polynomial, b: Polynomial) -> Self {
        Self::NonNegative(b - a)
    }

    /// `a < b`.
    pub fn less(a: Polynomial, b: Polynomial) -> Self {
        Self::NonNegative(b - a - Polynomial::constant(1))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::NonNegative(p) => Self::less(p, Polynomial::default()),
            Self::Not(fact) => *fact,
            Self::Any(facts) => Self::All(facts.into_iter().map(Self::negated).collect()),
            Self::All(facts) => Self::Any(facts.into_iter().map(Self::negated).collect()),
            fact => Self::Not(Box::new(fact)),
        }
    }

    /// Those in the offsets of elements included.
    pub fn quantities(&self) -> Vec<&Quantity> {
        match self {
            Self::Zero(p) | Self::NonNegative(p) | Self::Multiple(p, _) => {
                p.quantities().flat_map(Quantity::with_parts).collect()
            }
            Self::IsNull(_) | Self::SameObject(..) | Self::FloatBound { .. } => Vec::new(),
            Self::Not(fact) => fact.quantities(),
            Self::Any(facts) | Self::All(facts) => {
                facts.iter().flat_map(Self::quantities).collect()
            }
        }
    }

    /// With quantities replaced, as [`Polynomial::replace`] does it.
    pub fn replace(&self, new: &dyn Fn(&Quantity) -> Option<Polynomial>) -> Self {
        let each = |facts: &[Self]| facts.iter().map(|fact| fact.replace(new)).collect();
        match self {
            Self::Zero(p) => Self::Zero(p.replace(new)),
            Self::NonNegative(p) => Self::NonNegative(p.replace(new)),
            Self::Multiple(p, modulus) => Self::Multiple(p.replace(new), modulus.clone()),
            Self::IsNull(_) | Self::SameObject(..) | Self::FloatBound { .. } => self.clone(),
            Self::Not(fact) => Self::Not(Box::new(fact.replace(new))),
            Self::Any(facts) => Self::Any(each(facts)),
            Self::All(facts) => Self::All(each(facts)),
        }
    }

    pub fn has_element(&self) -> bool {
        self.quantities().iter().any(|quantity| matches!(quantity, Quantity::Element { .. }))
    }

    pub fn is_universal(&self) -> bool {
        self.quantities().iter().any(|it| matches!(it, Quantity::Index | Quantity::SecondIndex))
    }
}

impl Quantity {
    fn with_parts(&self) -> Vec<&Self> {
        match self {
            Self::Element { offset, .. } => {
                offset.quantities().flat_map(Self::with_parts).chain([self]).collect()
            }
            _ => vec![self],
        }
    }
}

/// A product of quantities, sorted, with repeats for powers. The empty one is 1.
pub type Monomial = Vec<Quantity>;

/// A sum of monomials with coefficients other than zero. Its arithmetic is exact.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(BTreeMap<Monomial, BigInt>);

impl Polynomial {
    pub fn constant(value: impl Into<BigInt>) -> Self {
        Self::from_iter([(Monomial::new(), value.into())])
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &BigInt)> {
        self.0.iter()
    }

    /// With each quantity for which `new` has something replaced by that, in offsets too.
    pub fn replace(&self, new: &dyn Fn(&Quantity) -> Option<Self>) -> Self {
        let factor = |quantity: &Quantity| {
            let mut quantity = quantity.clone();
            if let Quantity::Element { offset, .. } = &mut quantity {
                *offset = offset.replace(new);
            }
            new(&quantity).unwrap_or_else(|| quantity.into())
        };
        self.terms().fold(Self::default(), |sum, (monomial, coefficient)| {
            sum + monomial.iter().map(factor).fold(Self::constant(coefficient.clone()), Mul::mul)
        })
    }

    pub fn coefficient(&self, monomial: &Monomial) -> BigInt {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    pub fn quantities(&self) -> impl Iterator<Item = &Quantity> {
        self.0.keys().flatten()
    }
}

impl From<Quantity> for Polynomial {
    fn from(quantity: Quantity) -> Self {
        Self::from_iter([(vec![quantity], BigInt::one())])
    }
}

impl FromIterator<(Monomial, BigInt)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, BigInt)>>(terms: I) -> Self {
        let mut sum = BTreeMap::<Monomial, BigInt>::new();
        for (mut monomial, coefficient) in terms {
            monomial.sort();
            *sum.entry(monomial).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Self(sum)
    }
}

impl Add for Polynomial {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.0.into_iter().chain(other.0).collect()
    }
}

impl Neg for Polynomial {
    type Output = Self;
    fn neg(self) -> Self {
        self.0.into_iter().map(|(monomial, coefficient)| (monomial, -coefficient)).collect()
    }
}

impl Sub for Polynomial {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Polynomial {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.terms()
            .flat_map(|(a, x)| other.terms().map(move |(b, y)| ([&a[..], b].concat(), x * y)))
            .collect()
    }
}
