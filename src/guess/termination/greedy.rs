//! Finds a lexicographic rank that falls in given rounds.
//!
//! Its first part is a measure that rises in none of them and falls in as many as can be, and so on
//! with those that are left. As a negative part counts as zero, that covers phases too: one measure
//! falls until it is spent, and then another does.

use smallvec::{SmallVec, smallvec};

use super::parts::{Parts, Values};
use crate::kernel::invariants::fact::Polynomial;
use crate::kernel::termination::ranking::{Measure, Ranking};

/// A longer rank fits its examples by chance.
const MOST_PARTS: usize = 6;
/// The weights of one number against another: first the likely ones.
const LIKELY_WEIGHT: i128 = 2;
const OTHER_WEIGHTS: [i128; 4] = [3, 4, 5, 10];
/// Sums of three are taken of so many numbers.
const TRIPLED: usize = 28;

/// Sets of measures, each with those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Single,
    Pairs,
    Triples,
}

/// A round: the state that the rank must fall from, and those of which it must fall to one.
#[derive(Clone)]
pub struct Example {
    pub from: Values,
    pub to: Vec<Values>,
}

/// A measure, in terms of the indices of numbers and flags.
#[derive(Clone)]
pub struct Candidate {
    shape: Shape,
    /// Added to it, so that it can fall further before it counts as zero.
    pub shift: i128,
}

#[derive(Clone)]
enum Shape {
    Sum(SmallVec<[(i128, usize); 3]>),
    Least(usize, usize),
    Greatest(usize, usize),
    /// Without a number, 1.
    When(usize, Option<usize>),
}

impl Tier {
    pub fn next(self) -> Option<Self> {
        match self {
            Self::Single => Some(Self::Pairs),
            Self::Pairs => Some(Self::Triples),
            Self::Triples => None,
        }
    }

    /// The simplest first. `horizon` is how far below zero a measure may go where only an overflow
    /// would bound it.
    pub fn candidates(self, parts: &Parts, horizon: i128) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for shape in self.shapes(parts.numbers.len(), parts.flags.len()) {
            let shift = shape.least(parts).map_or(horizon, |least| -least);
            candidates.push(Candidate { shape: shape.clone(), shift: 0 });
            if shift > 0 {
                candidates.push(Candidate { shape, shift });
            }
        }
        candidates
    }

    fn shapes(self, numbers: usize, flags: usize) -> Vec<Shape> {
        let pairs = || (0..numbers).flat_map(|b| (0..b).map(move |a| (a, b)));
        let weighted = |weight| {
            pairs().flat_map(move |(a, b)| {
                [smallvec![(weight, a), (1, b)], smallvec![(1, a), (weight, b)]].map(Shape::Sum)
            })
        };
        let mut shapes: Vec<_> = (0..numbers).map(|a| Shape::Sum(smallvec![(1, a)])).collect();
        if self >= Self::Pairs {
            shapes.extend(pairs().map(|(a, b)| Shape::Sum(smallvec![(1, a), (1, b)])));
            shapes.extend((0..flags).map(|flag| Shape::When(flag, None)));
            shapes.extend(pairs().flat_map(|(a, b)| [Shape::Least(a, b), Shape::Greatest(a, b)]));
            shapes.extend(weighted(LIKELY_WEIGHT));
        }
        if self >= Self::Triples {
            for flag in 0..flags {
                shapes.extend((0..numbers).map(|a| Shape::When(flag, Some(a))));
            }
            for (b, c) in pairs().filter(|(_, c)| *c < TRIPLED) {
                shapes.extend((0..b).map(|a| Shape::Sum(smallvec![(1, a), (1, b), (1, c)])));
            }
            shapes.extend(OTHER_WEIGHTS.into_iter().flat_map(weighted));
        }
        shapes
    }
}

impl Shape {
    fn least(&self, parts: &Parts) -> Option<i128> {
        let least = |number: &usize| parts.numbers[*number].least;
        match self {
            Self::Sum(terms) => terms.iter().map(|(weight, it)| Some(weight * least(it)?)).sum(),
            Self::Least(a, b) | Self::Greatest(a, b) => Some(least(a)?.min(least(b)?)),
            Self::When(_, number) => number.as_ref().map_or(Some(0), least),
        }
    }
}

impl Candidate {
    fn value(&self, state: &Values) -> i128 {
        let number = |index: &usize| state.numbers[*index];
        let value = match &self.shape {
            Shape::Sum(terms) => terms.iter().map(|(weight, it)| weight * number(it)).sum(),
            Shape::Least(a, b) => number(a).min(number(b)),
            Shape::Greatest(a, b) => number(a).max(number(b)),
            Shape::When(flag, _) if !state.flags[*flag] => return 0,
            Shape::When(_, index) => index.as_ref().map_or(1, number),
        };
        (value + self.shift).max(0)
    }

    /// In how many of the examples it falls, unless it rises in one.
    fn score(&self, examples: &[Example]) -> Option<usize> {
        let mut falls = 0;
        // The latest examples are the likeliest to rule it out.
        for example in examples.iter().rev() {
            let before = self.value(&example.from);
            let after = example.to.iter().map(|to| self.value(to)).min()?;
            if after > before {
                return None;
            }
            falls += usize::from(after < before);
        }
        Some(falls)
    }

    /// Leaves what later parts must still account for.
    fn settle(&self, examples: &mut Vec<Example>) {
        examples.retain_mut(|Example { from, to }| {
            let before = self.value(from);
            to.retain(|to| self.value(to) <= before);
            to.iter().all(|to| self.value(to) == before)
        });
    }

    fn measure(&self, parts: &Parts, cut: usize) -> Measure {
        let form = |index: &usize| parts.numbers[*index].forms[cut].clone();
        let shifted = |value| value + Polynomial::constant(self.shift);
        match &self.shape {
            Shape::Sum(terms) => {
                let terms =
                    terms.iter().map(|(weight, it)| Polynomial::constant(*weight) * form(it));
                Measure::Plain(shifted(terms.fold(Polynomial::default(), |sum, it| sum + it)))
            }
            Shape::Least(a, b) => Measure::Least(shifted(form(a)), shifted(form(b))),
            Shape::Greatest(a, b) => Measure::Greatest(shifted(form(a)), shifted(form(b))),
            Shape::When(flag, index) => {
                let value = index.as_ref().map_or(Polynomial::constant(1), form);
                Measure::When(parts.flags[*flag][cut].clone(), shifted(value))
            }
        }
    }
}

/// A rank that falls in all the examples.
pub fn fit(candidates: &[Candidate], examples: &[Example]) -> Option<Vec<Candidate>> {
    let mut left = examples.to_vec();
    let mut rank = Vec::new();
    while !left.is_empty() {
        let mut best = (0, None);
        for candidate in candidates {
            if let Some(score) = candidate.score(&left).filter(|score| *score > best.0) {
                best = (score, Some(candidate));
                if score == left.len() {
                    break;
                }
            }
        }
        let part = best.1.filter(|_| rank.len() < MOST_PARTS)?;
        part.settle(&mut left);
        rank.push(part.clone());
    }
    Some(rank)
}

pub fn falls_in(rank: &[Candidate], examples: &[Example]) -> bool {
    let value = |state| rank.iter().map(|part| part.value(state)).collect::<Vec<_>>();
    examples.iter().all(|it| it.to.iter().any(|to| value(to) < value(&it.from)))
}

pub fn ranking(rank: &[Candidate], parts: &Parts) -> Ranking {
    let at = |cut| rank.iter().map(|part| part.measure(parts, cut)).collect();
    parts.cuts.iter().enumerate().map(|(index, cut)| (cut.clone(), at(index))).collect()
}
