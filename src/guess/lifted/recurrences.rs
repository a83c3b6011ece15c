//! Guesses that the cells of an array are a polynomial of their index.
//!
//! A loop that stores `a[i] = a[i - 1] + g(i)` sums `g`, so the cells are a polynomial of one degree
//! more. What is known so of one array is put in where a later loop reads it.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::Site;
use super::arrays::{counters, implication};
use crate::kernel::encode::Action;
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;

/// Polynomials of a higher degree are not summed.
const MAX_DEGREE: usize = 4;

/// `base[Index] == value`, for integers of this many bits.
struct ClosedForm {
    base: Slot,
    bits: u32,
    value: Polynomial,
}

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let mut forms: Vec<ClosedForm> = Vec::new();
    let mut candidates = Vec::new();
    for site in sites {
        let counters = counters(site);
        for counter in counters.iter().filter(|it| it.step.as_ref().is_some_and(One::is_one)) {
            let general = counter.generalisation(&counters);
            for (place, stored) in stores(site, false) {
                let place = Polynomial::from(place).replace(&general);
                let Some((place, 0)) =
                    place.quantities().next().and_then(|it| Some((it, shift(it)?)))
                else {
                    continue;
                };
                let Quantity::Element { base, bits, .. } = place else { continue };
                let stored = stored.replace(&general);
                let Some((scale, value)) = solve(site, place, &stored, &forms) else { continue };
                let difference = Polynomial::from(place.clone()) * constant(&scale) - value.clone();
                let passed = [
                    Fact::NonNegative(Quantity::Index.into()),
                    Fact::less(Quantity::Index.into(), counter.now.clone().into()),
                ];
                let holds = Fact::Multiple(difference, BigInt::one() << *bits);
                candidates.extend(site.candidates([implication(&passed, holds)]));
                forms.retain(|form| form.base != *base);
                if scale.is_one() {
                    forms.push(ClosedForm { base: base.clone(), bits: *bits, value });
                }
            }
        }
    }
    candidates
}

/// The places that a round writes, and the values. With `earlier`, then those before it, latest first.
fn stores(site: &Site, earlier: bool) -> Vec<(Quantity, Polynomial)> {
    let before = site.before.iter().rev().filter(|_| earlier);
    let lifted = site.inside.iter().chain(before).filter_map(|event| {
        let Action::Store { pointer, value } = event.action else { return None };
        site.lifter.element(pointer, value.width(), true).zip(site.lifter.polynomial(value, true))
    });
    lifted.collect()
}

/// A factor, and a polynomial of the index that is so many times the cell.
fn solve(
    site: &Site,
    place: &Quantity,
    stored: &Polynomial,
    forms: &[ClosedForm],
) -> Option<(BigInt, Polynomial)> {
    let cell = |index: Polynomial| at(&place.clone().into(), &index);
    let previous = cell(Polynomial::from(Quantity::Index) - Polynomial::constant(1));
    let is_recurrent = previous.terms().all(|(monomial, _)| stored.coefficient(monomial).is_one());
    if !is_recurrent {
        return Some((BigInt::one(), without_elements(stored, forms)?));
    }
    let growth = without_elements(&(stored.clone() - previous), forms)?;
    let first = cell(Polynomial::default());
    let start =
        stores(site, true).into_iter().find(|(it, _)| Polynomial::from(it.clone()) == first);
    let start = start.and_then(|(_, value)| without_elements(&value, forms)).unwrap_or(first);
    let (scale, sum) = summed(&growth)?;
    Some((scale.clone(), start * constant(&scale) + sum))
}

/// How many elements after the index it lies.
fn shift(element: &Quantity) -> Option<i64> {
    let distance = index_of(element)? - Quantity::Index.into();
    let is_constant = distance.quantities().next().is_none();
    distance.coefficient(&Vec::new()).try_into().ok().filter(|_| is_constant)
}

fn index_of(element: &Quantity) -> Option<Polynomial> {
    let Quantity::Element { offset, bits, .. } = element else { return None };
    divided(offset, &(bits / 8).max(1).into())
}

fn divided(polynomial: &Polynomial, divisor: &BigInt) -> Option<Polynomial> {
    let terms = polynomial.terms();
    terms.map(|(it, c)| c.is_multiple_of(divisor).then(|| (it.clone(), c / divisor))).collect()
}

/// `None` if it reads an array that has no closed form.
fn without_elements(polynomial: &Polynomial, forms: &[ClosedForm]) -> Option<Polynomial> {
    let result = polynomial.replace(&|quantity| {
        let Quantity::Element { base, bits, .. } = quantity else { return None };
        let form = forms.iter().find(|form| form.base == *base && form.bits == *bits)?;
        Some(at(&form.value, &index_of(quantity)?))
    });
    let varies = |it: &Quantity| match it {
        Quantity::Element { offset, .. } => offset.quantities().next().is_some(),
        _ => false,
    };
    let is_closed = !result.quantities().any(varies);
    is_closed.then_some(result)
}

fn at(polynomial: &Polynomial, index: &Polynomial) -> Polynomial {
    polynomial.replace(&|quantity| (*quantity == Quantity::Index).then(|| index.clone()))
}

fn constant(value: &BigInt) -> Polynomial {
    Polynomial::constant(value.clone())
}

/// The least factor, and so many times `g(1) + ... + g(Index)`, by Newton's forward differences.
fn summed(growth: &Polynomial) -> Option<(BigInt, Polynomial)> {
    let powers =
        growth.terms().map(|(it, _)| it.iter().filter(|it| **it == Quantity::Index).count());
    let degree = Some(powers.max().unwrap_or(0)).filter(|degree| *degree <= MAX_DEGREE)?;
    let index = || Polynomial::from(Quantity::Index);
    let scale: BigInt = (1..=degree + 1).product::<usize>().into();
    let mut sum = Polynomial::default();
    let mut difference = growth.clone();
    // `scale` times the binomial coefficient of the index and `order + 1`.
    let mut binomial = constant(&scale);
    for order in 0..=degree {
        binomial =
            divided(&(binomial * (index() - Polynomial::constant(order))), &(order + 1).into())?;
        sum = sum + at(&difference, &Polynomial::constant(1)) * binomial.clone();
        difference = at(&difference, &(index() + Polynomial::constant(1))) - difference;
    }
    let common = sum.terms().fold(scale.clone(), |common, (_, c)| common.gcd(c));
    Some((scale / &common, divided(&sum, &common)?))
}
