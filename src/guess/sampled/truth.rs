//! Whether a fact holds in recorded states.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::data::number;
use crate::guess::sampler::{Row, Table};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};

/// A fact with its slots looked up.
pub enum Test {
    Zero(Sum),
    NonNegative(Sum),
    Multiple(Sum, BigInt),
    Not(Box<Test>),
    Any(Vec<Test>),
    All(Vec<Test>),
    /// It speaks of something that was not recorded.
    Unknown,
}

/// Coefficients, and factors as a column with its width and signedness.
pub struct Sum(Vec<(BigInt, Vec<Factor>)>);

/// A column, its width, and whether it is read as signed.
type Factor = (usize, u32, bool);

impl Test {
    pub fn new(fact: &Fact, table: &Table) -> Self {
        let each = |facts: &[Fact]| facts.iter().map(|fact| Self::new(fact, table)).collect();
        let test = match fact {
            Fact::Zero(p) => Sum::new(p, table).map(Self::Zero),
            Fact::NonNegative(p) => Sum::new(p, table).map(Self::NonNegative),
            Fact::Multiple(p, modulus) if modulus.is_positive() => {
                Sum::new(p, table).map(|sum| Self::Multiple(sum, modulus.clone()))
            }
            Fact::Not(fact) => Some(Self::Not(Self::new(fact, table).into())),
            Fact::Any(facts) => Some(Self::Any(each(facts))),
            Fact::All(facts) => Some(Self::All(each(facts))),
            _ => None,
        };
        test.unwrap_or(Self::Unknown)
    }

    /// `None` if the row does not say.
    pub fn holds(&self, row: &Row) -> Option<bool> {
        match self {
            Self::Zero(sum) => Some(sum.value(row).is_zero()),
            Self::NonNegative(sum) => Some(!sum.value(row).is_negative()),
            Self::Multiple(sum, modulus) => Some((sum.value(row) % modulus).is_zero()),
            Self::Not(test) => test.holds(row).map(|holds| !holds),
            Self::Any(tests) | Self::All(tests) => {
                let decisive = matches!(self, Self::Any(_));
                let mut otherwise = Some(!decisive);
                for test in tests {
                    match test.holds(row) {
                        Some(holds) if holds == decisive => return Some(decisive),
                        Some(_) => {}
                        None => otherwise = None,
                    }
                }
                otherwise
            }
            Self::Unknown => None,
        }
    }

    pub fn is_refuted(&self, rows: &[&Row]) -> bool {
        // The rows at the end are the unusual ones.
        rows.iter().rev().any(|row| self.holds(row) == Some(false))
    }
}

impl Sum {
    fn new(polynomial: &Polynomial, table: &Table) -> Option<Self> {
        let factor = |quantity: &Quantity| {
            let Quantity::Slot { slot, signed } = quantity else { return None };
            let column = table.slots.iter().position(|other| other == slot)?;
            table.is_known[column].then(|| (column, table.bits[column], *signed))
        };
        let terms = polynomial.terms().map(|(monomial, coefficient)| {
            Some((coefficient.clone(), monomial.iter().map(factor).collect::<Option<_>>()?))
        });
        terms.collect::<Option<_>>().map(Self)
    }

    fn value(&self, row: &Row) -> BigInt {
        let factor =
            |&(column, bits, signed): &(usize, u32, bool)| number(row.words[column], bits, signed);
        let small = self.0.iter().try_fold(0i128, |sum, (coefficient, factors)| {
            sum.checked_add(
                factors.iter().map(factor).try_fold(coefficient.to_i128()?, i128::checked_mul)?,
            )
        });
        small.map(BigInt::from).unwrap_or_else(|| {
            let product = |(coefficient, factors): &(BigInt, Vec<_>)| {
                factors.iter().map(factor).fold(coefficient.clone(), |product, it| product * it)
            };
            self.0.iter().map(product).sum()
        })
    }
}
