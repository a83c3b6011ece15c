//! Polynomials that are zero in all recorded states.
//!
//! Monomials are tried in order of degree. One whose values depend linearly on those of earlier ones
//! gives a relation, and its multiples are not tried (the algorithm of Buchberger and Möller). A
//! column that a relation defines outright is then left out, which keeps the others short.

use std::cmp::Reverse;

use num_bigint::BigInt;

use super::data::Column;
use super::field::{self, Basis};
use crate::budget::Budget;
use crate::guess::sampler::Row;
use crate::kernel::invariants::fact::{Fact, Polynomial};

const MAX_DEGREE: usize = 6;
const MAX_MONOMIALS: usize = 170;
const MAX_COLUMNS: usize = 14;
const MAX_TERMS: usize = 14;
const MAX_RELATIONS: usize = 6;
/// Each exchange of a free column starts the linear search anew.
const MAX_EXCHANGES: usize = 6;
/// A relation is believed if it holds in so many more states than it has freedoms.
const SPARE_ROWS: usize = 12;

/// Indexes into a list of columns, ascending, with repeats for powers.
type Monomial = Vec<usize>;

/// Terms that sum to zero. The last is the one that was found to depend on the others.
struct Relation(Vec<(Monomial, i128)>);

impl Relation {
    fn polynomial(&self, columns: &[&Column]) -> Polynomial {
        let term = |(monomial, coefficient): &(Monomial, i128)| {
            (
                monomial.iter().map(|at| columns[*at].quantity()).collect(),
                BigInt::from(*coefficient),
            )
        };
        self.0.iter().map(term).collect()
    }

    fn columns(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|(monomial, _)| monomial).copied()
    }

    /// Whether the column occurs once, and by itself.
    fn defines(&self, column: usize) -> bool {
        self.columns().filter(|other| *other == column).count() == 1
            && self.0.iter().any(|(monomial, _)| monomial[..] == [column])
    }

    /// If a linear relation has its last column an even number of times, another that it has an odd
    /// number of times, and that changes just if that one does.
    fn better_subject(&self, columns: &[&Column]) -> Option<usize> {
        let ((last, coefficient), earlier) = self.0.split_last()?;
        let changes = columns[*last.first()?].changes;
        let odd = earlier.iter().filter(|(_, other)| coefficient % 2 == 0 && other % 2 != 0);
        odd.filter_map(|(monomial, _)| monomial.first().copied())
            .rfind(|at| columns[*at].changes == changes)
    }

    /// Whether it only says that one of two linear relations holds, which phases say better. That is
    /// so for a quadratic form whose matrix has a rank of at most 2.
    fn is_product(&self, columns: usize) -> bool {
        let mut matrix = vec![vec![0; columns + 1]; columns + 1];
        for (monomial, coefficient) in &self.0 {
            if monomial.len() > 2 {
                return false;
            }
            let [a, b] = [0, 1].map(|at| monomial.get(at).copied().unwrap_or(columns));
            matrix[a][b] += coefficient;
            matrix[b][a] += coefficient;
        }
        let mut basis = Basis::new(columns + 1);
        for row in matrix {
            basis.add(row.into_iter().map(field::residue).collect());
        }
        basis.len() <= 2
    }

    /// The strongest reading first. All but the first are equalities in machine arithmetic.
    fn readings(&self, columns: &[&Column]) -> Vec<Fact> {
        let polynomial = self.polynomial(columns);
        let mut widths: Vec<_> = self.columns().map(|at| columns[at].bits).collect();
        widths.sort_unstable_by(|a, b| b.cmp(a));
        widths.dedup();
        // For one column, the readings are all the same.
        widths.retain(|bits| *bits >= 8 && self.columns().count() > 1);
        let wrapping =
            widths.iter().map(|bits| Fact::Multiple(polynomial.clone(), BigInt::from(1) << bits));
        [Fact::Zero(polynomial.clone())].into_iter().chain(wrapping).collect()
    }
}

/// The search for relations among some columns.
struct Search {
    values: Vec<Vec<u64>>,
    basis: Basis,
    independent: Vec<Monomial>,
    dependent: Vec<Monomial>,
    rows: usize,
}

impl Search {
    /// Uses at most `most` rows, spread evenly.
    fn new(columns: &[&Column], rows: &[&Row], most: usize) -> Self {
        let count = rows.len().min(most);
        let rows: Vec<_> = (0..count).map(|at| rows[at * rows.len() / count]).collect();
        let residues = |column: &&Column| {
            rows.iter().map(|row| field::residue(column.small_number(row))).collect()
        };
        let values = columns.iter().map(residues).collect();
        let basis = Basis::new(count);
        let mut search =
            Self { values, basis, independent: vec![], dependent: vec![], rows: count };
        search.attempt(Monomial::new());
        search
    }

    fn attempt(&mut self, monomial: Monomial) -> Option<Relation> {
        let value = |row| {
            monomial.iter().fold(1, |it, at: &usize| field::product(it, self.values[*at][row]))
        };
        let Some(residues) = self.basis.add((0..self.rows).map(value).collect()) else {
            self.independent.push(monomial);
            return None;
        };
        self.dependent.push(monomial.clone());
        let monomials = self.independent.iter().cloned().chain([monomial]);
        let terms = monomials.zip(field::integers(&residues)?);
        Some(Relation(terms.filter(|(_, coefficient)| *coefficient != 0).collect()))
    }

    /// The monomials of this degree that are no multiples of dependent ones.
    fn monomials(&self, degree: usize) -> Vec<Monomial> {
        let lower = self.independent.iter().filter(|monomial| monomial.len() + 1 == degree);
        let raised = lower.flat_map(|monomial| {
            let first = monomial.last().copied().unwrap_or(0);
            (first..self.values.len()).map(move |column| [&monomial[..], &[column]].concat())
        });
        let mut monomials: Vec<_> =
            raised.filter(|it| !self.dependent.iter().any(|other| divides(other, it))).collect();
        monomials.sort_by(|a, b| a.iter().rev().cmp(b.iter().rev()));
        monomials
    }
}

fn divides(divisor: &Monomial, monomial: &Monomial) -> bool {
    let mut factors = monomial.iter();
    divisor.iter().all(|factor| factors.any(|other| other == factor))
}

/// Relations, each as its readings, and the columns that they leave free.
pub struct Found<'c, 't> {
    pub relations: Vec<Vec<Fact>>,
    /// For each relation, the column that it expresses by the others.
    pub subjects: Vec<&'c Column<'t>>,
    pub free: Vec<&'c Column<'t>>,
}

/// The rows in which arithmetic is most likely exact, if there are enough of them to learn from.
fn exact_rows<'r>(columns: &[&Column], rows: &[&'r Row], needed: usize) -> Vec<&'r Row> {
    let unwrapped: Vec<_> = rows.iter().copied().filter(|row| !row.wrapped).collect();
    let is_plain = |row: &&Row| columns.iter().all(|it| it.number(row) == it.small_number(row));
    let plain = unwrapped.iter().copied().filter(is_plain).collect();
    let is_enough = |some: &Vec<&Row>| some.len() >= needed.min(rows.len() / 4 + 1);
    [plain, unwrapped].into_iter().find(is_enough).unwrap_or_else(|| rows.to_vec())
}

/// Expresses columns by earlier ones, or by later ones where that needs no division. Of `i` and
/// `2 * i + 1` it is `i` that stays free: a polynomial in the other would be found only times a power
/// of two, which says nothing of the top bits in machine arithmetic.
pub fn linear<'c, 't>(columns: &[&'c Column<'t>], rows: &[&Row]) -> Found<'c, 't> {
    let rows = exact_rows(columns, rows, columns.len() + 4);
    let mut columns = columns.to_vec();
    let mut exchanges = 0;
    'anew: loop {
        let mut search = Search::new(&columns, &rows, usize::MAX);
        let mut found = Found { relations: Vec::new(), subjects: Vec::new(), free: Vec::new() };
        for at in 0..columns.len() {
            // Any few points satisfy some long relation.
            let relation = search.attempt(vec![at]).filter(|it| it.0.len() <= search.rows.max(2));
            let Some(relation) = relation else {
                found.free.push(columns[at]);
                continue;
            };
            if let Some(multiple) = relation.better_subject(&columns)
                && exchanges < MAX_EXCHANGES
            {
                columns.swap(multiple, at);
                exchanges += 1;
                continue 'anew;
            }
            if columns[at].changes {
                found.relations.push(relation.readings(&columns));
                found.subjects.push(columns[at]);
            }
        }
        return found;
    }
}

/// Relations of higher degree among columns that have no linear ones. `holds` has the last word.
pub fn nonlinear(
    columns: &[&Column],
    rows: &[&Row],
    holds: &dyn Fn(&[Fact]) -> bool,
    budget: Budget,
) -> Vec<Vec<Fact>> {
    let rows = exact_rows(columns, rows, 4 * SPARE_ROWS);
    let mut columns: Vec<_> =
        columns.iter().copied().filter(|it| it.values(&rows).len() > 2).collect();
    columns.drain(..columns.len().saturating_sub(MAX_COLUMNS));
    // What grows faster is more likely to be a polynomial of the rest.
    let size = |column: &Column| {
        rows.iter().map(|row| (column.small_number(row).abs() + 1).ilog2()).sum::<u32>()
    };
    columns.sort_by_cached_key(|column| (column.changes, size(column)));
    let mut found = Vec::new();
    while columns.iter().any(|column| column.changes) {
        let relations = lowest_relations(&columns, &rows, holds, budget);
        let changing = (0..columns.len()).filter(|at| columns[*at].changes);
        let definitions = changing.flat_map(|at| {
            relations.iter().filter(move |it| it.defines(at)).map(move |it| (at, it))
        });
        // The slowest to grow goes first if slower ones define it, so that all end up in their terms.
        let by_slower = definitions.clone().find(|(at, it)| it.columns().all(|other| other <= *at));
        let defined = by_slower.or_else(|| definitions.min_by_key(|(at, _)| Reverse(*at)));
        let Some((column, definition)) = defined else {
            found.extend(relations.iter().take(MAX_RELATIONS).map(|it| it.readings(&columns)));
            break;
        };
        found.push(definition.readings(&columns));
        columns.remove(column);
    }
    found
}

/// Those of the lowest degree that has any, shortest first.
fn lowest_relations(
    columns: &[&Column],
    rows: &[&Row],
    holds: &dyn Fn(&[Fact]) -> bool,
    budget: Budget,
) -> Vec<Relation> {
    let mut search = Search::new(columns, rows, 2 * MAX_MONOMIALS);
    let most = MAX_MONOMIALS.min(search.rows.saturating_sub(SPARE_ROWS));
    let mut relations = Vec::new();
    for degree in 1..=MAX_DEGREE {
        for monomial in search.monomials(degree) {
            if search.basis.len() >= most || budget.spent() {
                break;
            }
            relations.extend(search.attempt(monomial).filter(|relation| {
                let first = relation.columns().next();
                relation.0.len() <= MAX_TERMS
                    && relation.columns().any(|at| Some(at) != first)
                    && relation.columns().any(|at| columns[at].changes)
                    && !relation.is_product(columns.len())
                    && holds(&relation.readings(columns))
            }));
        }
        if !relations.is_empty() {
            break;
        }
    }
    relations.sort_by_key(|relation| relation.0.len());
    relations
}
