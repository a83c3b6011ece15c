//! Sparse affine expressions. As a constraint, an expression says that it is zero or at least zero.

use std::ops::{Add, Neg, Sub};

use num_integer::Integer;

/// Arithmetic saturates here. A saturated number is wrong, so nothing is built on one: see
/// [`Linear::is_tame`].
const SATURATED: i128 = 1 << 120;
const TAME: i128 = 1 << 72;

/// Stands for a variable or a piece of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocationId(pub u32);

/// An unknown integer. Equalities are solved for their greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dim {
    /// What a location held before the code in question ran.
    Before(LocationId),
    After(LocationId),
    /// An intermediate value.
    Fresh(u32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    /// Sorted, and without zeros.
    terms: Vec<(Dim, i128)>,
    pub constant: i128,
}

fn product(a: i128, b: i128) -> i128 {
    a.saturating_mul(b).clamp(-SATURATED, SATURATED)
}

impl Linear {
    pub fn new(terms: impl IntoIterator<Item = (Dim, i128)>, constant: i128) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            if is_same {
                kept.1 = (kept.1 + later.1).clamp(-SATURATED, SATURATED);
            }
            is_same
        });
        terms.retain(|term| term.1 != 0);
        Self { terms, constant: constant.clamp(-SATURATED, SATURATED) }
    }

    pub fn terms(&self) -> &[(Dim, i128)] {
        &self.terms
    }

    pub fn dims(&self) -> impl Iterator<Item = Dim> + Clone {
        self.terms.iter().map(|term| term.0)
    }

    pub fn coefficient(&self, dim: Dim) -> i128 {
        self.terms.binary_search_by_key(&dim, |term| term.0).map_or(0, |at| self.terms[at].1)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// Whether its numbers are small enough to compute with.
    pub fn is_tame(&self) -> bool {
        self.constant.abs() < TAME && self.terms.iter().all(|term| term.1.abs() < TAME)
    }

    pub fn plus(&self, constant: i128) -> Self {
        self.combine(1, &constant.into(), 1)
    }

    pub fn times(&self, factor: i128) -> Self {
        self.combine(factor, &Self::default(), 0)
    }

    /// `self * own + other * theirs`.
    pub fn combine(&self, own: i128, other: &Self, theirs: i128) -> Self {
        let first = self.terms.iter().map(|&(dim, k)| (dim, product(k, own)));
        let second = other.terms.iter().map(|&(dim, k)| (dim, product(k, theirs)));
        Self::new(
            first.chain(second),
            product(self.constant, own) + product(other.constant, theirs),
        )
    }

    /// Cancels `dim` with a multiple of `row`. Also returns the positive factor applied to `self`.
    pub fn cancel(&self, dim: Dim, row: &Self) -> (Self, i128) {
        let own = self.coefficient(dim);
        let theirs = row.coefficient(dim);
        let common = own.gcd(&theirs);
        let factor = theirs.abs() / common;
        (self.combine(factor, row, -theirs.signum() * own / common), factor)
    }

    /// The inequality that holds exactly where this one fails.
    pub fn complement(&self) -> Self {
        (-self).plus(-1)
    }

    /// The greatest common divisor of the coefficients, or 1 if there are none.
    pub fn content(&self) -> i128 {
        self.terms.iter().fold(0, |common, term| term.1.gcd(&common)).max(1)
    }

    /// The same inequality over the integers, with coprime coefficients.
    pub fn tightened(mut self) -> Self {
        let content = self.content();
        if content > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= content);
            self.constant = self.constant.div_euclid(content);
        }
        self
    }

    pub fn without_constant(&self) -> Self {
        Self { terms: self.terms.clone(), constant: 0 }
    }

    pub fn substitute(&self, mut value: impl FnMut(Dim) -> Self) -> Self {
        let start = Self::from(self.constant);
        self.terms.iter().fold(start, |sum, &(dim, k)| sum.combine(1, &value(dim), k))
    }

    pub fn rename(&self, mut name: impl FnMut(Dim) -> Dim) -> Self {
        Self::new(self.terms.iter().map(|&(dim, k)| (name(dim), k)), self.constant)
    }
}

impl From<i128> for Linear {
    fn from(constant: i128) -> Self {
        Self::new([], constant)
    }
}

impl From<Dim> for Linear {
    fn from(dim: Dim) -> Self {
        Self { terms: vec![(dim, 1)], constant: 0 }
    }
}

impl Add for &Linear {
    type Output = Linear;
    fn add(self, other: Self) -> Linear {
        self.combine(1, other, 1)
    }
}

impl Sub for &Linear {
    type Output = Linear;
    fn sub(self, other: Self) -> Linear {
        self.combine(1, other, -1)
    }
}

impl Neg for &Linear {
    type Output = Linear;
    fn neg(self) -> Linear {
        let terms = self.terms.iter().map(|&(dim, k)| (dim, -k)).collect();
        Linear { terms, constant: -self.constant }
    }
}

impl Sub for Dim {
    type Output = Linear;
    fn sub(self, other: Self) -> Linear {
        Linear::new([(self, 1), (other, -1)], 0)
    }
}
