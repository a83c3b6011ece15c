//! Linear algebra modulo a prime, to find the vectors that depend on earlier ones.

use num_integer::Integer;

const PRIME: u64 = (1 << 61) - 1;
/// No numerator or denominator beyond this is believed.
const MAX_COEFFICIENT: i128 = 1 << 28;

pub fn residue(number: i128) -> u64 {
    number.rem_euclid(PRIME.into()) as u64
}

#[inline(always)]
fn reduce(number: u128) -> u64 {
    let sum = (number as u64 & PRIME).wrapping_add((number >> 61) as u64);
    let sum = (sum & PRIME).wrapping_add(sum >> 61);
    if sum >= PRIME { sum.wrapping_sub(PRIME) } else { sum }
}

#[inline(always)]
pub fn product(a: u64, b: u64) -> u64 {
    reduce(u128::from(a).wrapping_mul(b.into()))
}

fn inverse(a: u64) -> u64 {
    residue(i128::from(a).extended_gcd(&PRIME.into()).x)
}

/// The simplest fraction with this residue, by Euclid's algorithm, with a positive denominator.
fn fraction(residue: u64) -> Option<(i128, i128)> {
    let mut previous = (i128::from(PRIME), 0);
    let mut current = (i128::from(residue), 1i128);
    while current.0 > MAX_COEFFICIENT {
        let quotient = previous.0 / current.0;
        let next = (previous.0 - quotient * current.0, previous.1 - quotient * current.1);
        (previous, current) = (current, next);
    }
    let numerator = current.0 * current.1.signum();
    let denominator = current.1.abs();
    (numerator.abs() * denominator < MAX_COEFFICIENT << 12).then_some((numerator, denominator))
}

/// Independent vectors of one length.
pub struct Basis {
    length: usize,
    /// Each is 1 at its pivot and 0 at the earlier pivots. After its own entries come its
    /// coefficients over the vectors as they were given.
    reduced: Vec<(usize, Vec<u64>)>,
}

impl Basis {
    pub fn new(length: usize) -> Self {
        Self { length, reduced: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.reduced.len()
    }

    /// Adds the vector if it is independent. If not, returns coefficients for the earlier vectors
    /// and last for this one that make the sum zero.
    pub fn add(&mut self, mut vector: Vec<u64>) -> Option<Vec<u64>> {
        vector.resize(self.length + self.len(), 0);
        vector.push(1);
        for (pivot, other) in self.reduced.iter() {
            let factor = PRIME - vector[*pivot];
            if factor != PRIME {
                for (entry, other) in vector.iter_mut().zip(other) {
                    let scaled = u128::from(factor).wrapping_mul((*other).into());
                    *entry = reduce(scaled.wrapping_add((*entry).into()));
                }
            }
        }
        let Some(pivot) = vector[..self.length].iter().position(|entry| *entry != 0) else {
            return Some(vector.split_off(self.length));
        };
        let scale = inverse(vector[pivot]);
        vector.iter_mut().for_each(|entry| *entry = product(*entry, scale));
        self.reduced.push((pivot, vector));
        None
    }
}

/// Small integers in the same proportion as the residues, if there are any.
pub fn integers(residues: &[u64]) -> Option<Vec<i128>> {
    let fractions: Vec<_> = residues.iter().map(|it| fraction(*it)).collect::<Option<_>>()?;
    let common = fractions.iter().try_fold(1, |common, (_, denominator)| {
        Some(denominator.lcm(&common)).filter(|common| *common <= MAX_COEFFICIENT)
    })?;
    Some(
        fractions
            .iter()
            .map(|(numerator, denominator)| numerator * (common / denominator))
            .collect(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_closed_form_of_a_sum_of_squares() {
        let column = |value: fn(i128) -> i128| (-3..9).map(|n| residue(value(n))).collect();
        let mut basis = Basis::new(12);
        for power in [|_| 1, |n| n, |n| n * n, |n| n * n * n] {
            assert_eq!(basis.add(column(power)), None);
        }
        let relation = basis.add(column(|n| n * (n + 1) * (2 * n + 1) / 6)).unwrap();
        assert_eq!(integers(&relation), Some(vec![0, -1, -3, -2, 6]));
    }
}
