//! Bounds, congruences and small sets of values, of columns and of their sums and differences.

use num_integer::Integer;

use super::data::{Column, constant};
use crate::guess::sampler::Row;
use crate::kernel::invariants::fact::{Fact, Polynomial};
use crate::program::Slot;

/// How many columns are taken in pairs.
const MAX_PAIRED: usize = 14;
const MAX_SET: usize = 8;
/// How many different values it takes to believe that they are all congruent.
const CONGRUENT_VALUES: usize = 5;
/// How far from one of the program's constants a bound may be.
const NEAR: i128 = 2;
/// How often a sum or difference must meet a bound that is not close to zero.
const SURE_HITS: usize = 4;

/// A column, or a sum or difference of two, with what is seen of it.
pub struct Form<'c, 't> {
    parts: Vec<(i128, &'c Column<'t>)>,
    least: i128,
    greatest: i128,
    /// In how many rows it has its least and its greatest value.
    hits: [usize; 2],
    /// The greatest number that divides the difference of any two values.
    stride: i128,
    /// Its different values in ascending order, but no more than one beyond [`MAX_SET`].
    values: Vec<i128>,
}

impl<'c, 't> Form<'c, 't> {
    fn new(parts: Vec<(i128, &'c Column<'t>)>, rows: &[&Row]) -> Self {
        let value = |row: &&Row| parts.iter().map(|(sign, column)| sign * column.number(row)).sum();
        let first: i128 = rows.first().map_or(0, value);
        let mut least = first;
        let mut greatest = first;
        let mut stride = 0;
        let mut values = Vec::new();
        for value in rows.iter().map(value) {
            (least, greatest) = (least.min(value), greatest.max(value));
            if stride != 1 {
                stride = (value - first).gcd(&stride);
            }
            if values.len() <= MAX_SET && !values.contains(&value) {
                values.push(value);
            }
        }
        values.sort_unstable();
        let hits = [least, greatest]
            .map(|it| rows.iter().filter(|row| value(row) == it).take(SURE_HITS).count());
        Self { parts, least, greatest, hits, stride, values }
    }

    fn polynomial(&self) -> Polynomial {
        self.parts.iter().map(|(sign, column)| (vec![column.quantity()], (*sign).into())).collect()
    }

    /// The least value of it or of its negation.
    fn lowest(&self, sign: i128) -> i128 {
        if sign > 0 { self.least } else { -self.greatest }
    }

    /// The same for all values of the columns' types.
    fn lowest_possible(&self, sign: i128) -> i128 {
        let lowest = |(own, column): &(i128, &Column)| {
            let (least, greatest) = column.range();
            (sign * own * least).min(sign * own * greatest)
        };
        self.parts.iter().map(lowest).sum()
    }

    fn at_least(&self, sign: i128, bound: i128) -> Fact {
        Fact::NonNegative(self.polynomial() * constant(sign) - constant(bound))
    }
}

/// The forms over some rows: first each column that varies, then the pairs with one that changes.
pub struct Ranges<'c, 't> {
    singles: Vec<Form<'c, 't>>,
    /// With the places of its two columns among the singles.
    pairs: Vec<(Form<'c, 't>, [usize; 2])>,
    rows: usize,
}

impl<'c, 't> Ranges<'c, 't> {
    /// Only the columns in `paired` are taken in pairs.
    pub fn new(columns: &[&'c Column<'t>], paired: &[&Column], rows: &[&Row]) -> Self {
        let singles = columns.iter().map(|column| Form::new(vec![(1, *column)], rows));
        let singles: Vec<_> = singles.filter(|form| form.stride != 0).collect();
        let column = |at: usize| singles[at].parts[0].1;
        let is_paired = |at: &usize| paired.iter().any(|it| it.slot == column(*at).slot);
        let mut chosen: Vec<_> = (0..singles.len()).filter(is_paired).collect();
        chosen.sort_by_key(|at| singles[*at].values.len() <= 2);
        chosen.truncate(MAX_PAIRED);
        let mut pairs = Vec::new();
        for (&a, &b) in chosen.iter().flat_map(|a| chosen.iter().map(move |b| (a, b))) {
            if a > b && are_related(column(a), column(b)) {
                let form =
                    |sign| (Form::new(vec![(1, column(a)), (sign, column(b))], rows), [a, b]);
                pairs.extend([-1, 1].map(form).into_iter().filter(|(form, _)| form.stride != 0));
            }
        }
        Self { singles, pairs, rows: rows.len() }
    }

    fn changing(&self) -> impl Iterator<Item = &Form<'c, 't>> {
        self.singles.iter().filter(|form| form.parts[0].1.changes)
    }

    /// The bounds that were reached and that are close to a constant of the program.
    pub fn tight_bounds(&self, constants: &[i64]) -> Vec<Fact> {
        let is_natural = |bound: i128| {
            let is_near =
                |it: i128| at_most(constants, it + NEAR).is_some_and(|below| below >= it - NEAR);
            is_near(bound) || is_near(-bound)
        };
        let mut facts = Vec::new();
        for (form, sign) in self.changing().flat_map(|form| [(form, 1), (form, -1)]) {
            let bound = form.lowest(sign);
            let is_saturated = form.values.len() <= MAX_SET && self.rows > 2 * form.values.len();
            if (is_natural(bound) || is_saturated) && bound > form.lowest_possible(sign) {
                facts.push(form.at_least(sign, bound));
            }
        }
        for ((form, places), sign) in self.pairs.iter().flat_map(|pair| [(pair, 1), (pair, -1)]) {
            let bound = form.lowest(sign);
            let alone = form
                .parts
                .iter()
                .zip(places)
                .map(|((own, _), at)| self.singles[*at].lowest(sign * own));
            let alone: Vec<_> = alone.collect();
            let is_implied =
                alone.iter().all(|it| is_natural(*it)) && alone.iter().sum::<i128>() >= bound;
            let is_sure = form.hits[usize::from(sign < 0)] == SURE_HITS || bound.abs() <= 1;
            if is_natural(bound) && is_sure && !is_implied && bound > form.lowest_possible(sign) {
                facts.push(form.at_least(sign, bound));
            }
        }
        facts
    }

    /// Bounds by the next constant beyond what was seen, for runs that were too short to get there.
    pub fn loose_bounds(&self, constants: &[i64]) -> Vec<Fact> {
        let negated: Vec<_> = constants.iter().rev().map(|it| it.saturating_neg()).collect();
        let mut facts = Vec::new();
        for form in self.changing() {
            for (sign, constants) in [(1, constants), (-1, &negated)] {
                if form.hits[usize::from(sign < 0)] == SURE_HITS {
                    continue;
                }
                let bound = at_most(constants, form.lowest(sign) - 1);
                let bounds = bound.into_iter().flat_map(|it| [it, it - 1]);
                let bounds = bounds.filter(|it| *it > form.lowest_possible(sign));
                facts.extend(bounds.map(|bound| form.at_least(sign, bound)));
            }
        }
        for (form, _) in self.pairs.iter().filter(|(form, _)| form.parts[1].0 < 0) {
            let signs = [1, -1].into_iter().filter(|sign| form.lowest(*sign) > 0);
            facts.extend(signs.map(|sign| form.at_least(sign, 0)));
        }
        facts
    }

    pub fn congruences(&self) -> Vec<Fact> {
        let singles = self.changing().map(|form| (form, 1));
        let shared = |[a, b]: [usize; 2]| self.singles[a].stride.gcd(&self.singles[b].stride);
        let pairs = self.pairs.iter().map(|(form, places)| (form, shared(*places)));
        let mut facts = Vec::new();
        for (form, known) in singles.chain(pairs) {
            // A sum and a difference have the same parity.
            let is_repeat =
                form.stride == 2 && form.parts.get(1).is_some_and(|(sign, _)| *sign > 0);
            if form.values.len() < CONGRUENT_VALUES || form.stride == known || is_repeat {
                continue;
            }
            // Only the power of two in it survives a wrap.
            let mut moduli = vec![form.stride, 1 << form.stride.trailing_zeros()];
            moduli.dedup();
            for modulus in moduli.into_iter().filter(|modulus| known % modulus != 0) {
                let rest = constant(form.least.rem_euclid(modulus));
                facts.push(Fact::Multiple(form.polynomial() - rest, modulus.into()));
            }
        }
        facts
    }

    /// For columns with few values and gaps between them.
    pub fn value_sets(&self) -> Vec<Fact> {
        let is_few = |form: &&Form| {
            let count = form.values.len();
            count <= MAX_SET && form.greatest - form.least >= count as i128
        };
        let equals = |form: &Form, value| Fact::Zero(form.polynomial() - constant(value));
        let set = |form: &Form| Fact::Any(form.values.iter().map(|it| equals(form, *it)).collect());
        self.changing().filter(is_few).map(set).collect()
    }
}

/// One of the two must change, and an initial value goes only with its own slot.
fn are_related(a: &Column, b: &Column) -> bool {
    let goes_with = |column: &Column, other: &Column| match column.slot {
        // At a function's exit, the parameters are there only as initial values.
        Slot::Initial(slot) => **slot == *other.slot || matches!(other.slot, Slot::Result(_)),
        _ => true,
    };
    (a.changes || b.changes) && goes_with(a, b) && goes_with(b, a)
}

/// The greatest of the ascending constants that is no greater than `limit`.
fn at_most(constants: &[i64], limit: i128) -> Option<i128> {
    let count = constants.partition_point(|it| i128::from(*it) <= limit);
    constants[..count].last().map(|it| i128::from(*it))
}
