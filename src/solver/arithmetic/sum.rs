//! Linear sums of integer variables, and intervals.

use std::cmp::Ordering;

use super::int::Int;

/// An index into the problem's variables.
pub type Var = usize;

/// `constant + Σ coefficient * variable`, sorted by variable, without zero coefficients.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    pub terms: Vec<(Var, Int)>,
    pub constant: Int,
}

impl Sum {
    pub fn constant(constant: Int) -> Self {
        Self { terms: Vec::new(), constant }
    }

    pub fn variable(var: Var) -> Self {
        Self { terms: vec![(var, Int::ONE)], constant: Int::ZERO }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|(var, _)| *var)
    }

    pub fn coefficient(&self, var: Var) -> Option<&Int> {
        let position = self.terms.binary_search_by_key(&var, |(var, _)| *var).ok()?;
        Some(&self.terms[position].1)
    }

    /// `self + factor * other`.
    pub fn plus_multiple(&self, factor: &Int, other: &Self) -> Self {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut ours = self.terms.iter().peekable();
        for (var, coefficient) in &other.terms {
            terms.extend(std::iter::from_fn(|| ours.next_if(|(our, _)| our < var)).cloned());
            let mut total = factor * coefficient;
            if let Some((_, our)) = ours.next_if(|(our, _)| our == var) {
                total = &total + our;
            }
            if !total.is_zero() {
                terms.push((*var, total));
            }
        }
        terms.extend(ours.cloned());
        Self { terms, constant: &self.constant + &(factor * &other.constant) }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_multiple(&Int::MINUS_ONE, other)
    }

    /// Applies `change` to each coefficient and to the constant.
    pub fn map(&self, change: impl Fn(&Int) -> Int) -> Self {
        let changed = self.terms.iter().map(|(var, coefficient)| (*var, change(coefficient)));
        let terms = changed.filter(|(_, coefficient)| !coefficient.is_zero()).collect();
        Self { terms, constant: change(&self.constant) }
    }

    /// The greatest common divisor of `other` and the coefficients.
    pub fn gcd(&self, other: &Int) -> Int {
        let mut divisor = other.abs();
        for (_, coefficient) in &self.terms {
            if divisor.is_one() {
                break;
            }
            divisor = divisor.gcd(coefficient);
        }
        divisor
    }

    pub fn evaluate(&self, value: impl Fn(Var) -> Int) -> Int {
        let add = |total: Int, (var, factor): &(Var, Int)| &total + &(factor * &value(*var));
        self.terms.iter().fold(self.constant.clone(), add)
    }
}

/// Both ends belong to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: Int,
    pub high: Int,
}

impl Range {
    pub fn point(value: Int) -> Self {
        Self { low: value.clone(), high: value }
    }

    /// The values of a bit-vector.
    pub fn of_bits(width: u32, signed: bool) -> Self {
        let low = if signed { -&Int::power_of_two(width - 1) } else { Int::ZERO };
        Self { high: &(&low + &Int::power_of_two(width)) - &Int::ONE, low }
    }

    /// From `-limit` to `limit`.
    pub fn around_zero(limit: Int) -> Self {
        Self { low: -&limit, high: limit }
    }

    pub fn span(&self) -> Int {
        &self.high - &self.low
    }

    pub fn magnitude(&self) -> Int {
        self.low.abs().max(self.high.abs())
    }

    pub fn contains(&self, value: &Int) -> bool {
        self.low <= *value && *value <= self.high
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn nearest(&self, value: Int) -> Int {
        value.min(self.high.clone()).max(self.low.clone())
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Applies a function that never falls or never rises.
    pub fn map(&self, monotone: impl Fn(&Int) -> Int) -> Self {
        let a = monotone(&self.low);
        let b = monotone(&self.high);
        match a.cmp(&b) {
            Ordering::Greater => Self { low: b, high: a },
            _ => Self { low: a, high: b },
        }
    }

    pub fn plus_multiple(&self, factor: &Int, other: &Self) -> Self {
        let scaled = other.map(|end| end * factor);
        Self { low: &self.low + &scaled.low, high: &self.high + &scaled.high }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.map(|end| end * &other.low).hull(self.map(|end| end * &other.high))
    }
}

/// A sum, with a range that may be narrower than those of its variables show.
#[derive(Clone, Debug)]
pub struct Number {
    pub sum: Sum,
    pub range: Range,
}

impl Number {
    pub fn constant(value: Int) -> Self {
        Self { sum: Sum::constant(value.clone()), range: Range::point(value) }
    }

    pub fn plus(&self, constant: &Int) -> Self {
        let sum = Sum { terms: self.sum.terms.clone(), constant: &self.sum.constant + constant };
        Self { sum, range: self.range.map(|end| end + constant) }
    }

    pub fn times(&self, factor: &Int) -> Self {
        Self { sum: self.sum.map(|part| part * factor), range: self.range.map(|end| end * factor) }
    }

    /// The same number, known to lie in `range`.
    pub fn within(self, range: Range) -> Self {
        Self { sum: self.sum, range: self.range.meet(range) }
    }
}
