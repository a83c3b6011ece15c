//! Linear lemmas about products, which the simplex takes for unrelated variables.
//!
//! All are instances of one fact: two sums that are not negative have a product that is not. With
//! sums such as x - 3 and y - z, that product is linear in variables that are there already.

use super::clauses::Literal;
use super::int::Int;
use super::problem::{Problem, VariableKind};
use super::search::Search;
use super::sum::{Range, Sum, Var};

/// A factor is pinned no farther than this from the least magnitude that it can have.
const PIN_DISTANCE: Int = Int::Small(16);

#[derive(Clone, Copy)]
pub struct Product {
    pub var: Var,
    x: Var,
    y: Var,
}

fn used(search: &Search) -> impl Iterator<Item = Product> {
    search.used().filter_map(|var| match &search.problem.variables[var].kind {
        VariableKind::Product { factors, rest } => Some(Product { var, x: factors[0], y: *rest }),
        _ => None,
    })
}

/// The products on this branch whose value is not that of their factors, lowest degree first.
pub fn wrong(search: &Search) -> Vec<Product> {
    let mut wrong: Vec<_> = used(search).filter(|it| !it.error(search).is_zero()).collect();
    wrong.sort_by_key(|it| search.problem.factors(it.var).len());
    wrong
}

impl Product {
    /// By how much the value exceeds the product of the factors' values.
    fn error(self, search: &Search) -> Int {
        let value = |var| search.simplex.value(var);
        &value(self.var) - &(&value(self.x) * &value(self.y))
    }

    fn both_ways(self) -> [Self; 2] {
        [self, Self { x: self.y, y: self.x, ..self }]
    }

    /// A lemma that the present solution breaks, at a point that is likely to matter again: next to
    /// zero, or at the bounds of the factors.
    pub fn lemma_at_bounds(self, search: &mut Search) -> Option<Literal> {
        let [xs, ys] = [self.x, self.y].map(|var| {
            let Range { low, high } = search.range(var).0;
            [Int::ZERO, low, high, Int::ONE, Int::MINUS_ONE]
        });
        let x = search.simplex.value(self.x);
        let y = search.simplex.value(self.y);
        let error = self.error(search);
        let mut points = xs.iter().flat_map(|a| ys.iter().map(move |b| (a, b)));
        let (a, b, signs) =
            points.find_map(|(a, b)| Some((a, b, broken_signs(&(&x - a), &(&y - b), &error)?)))?;
        Some(lemma(&mut search.problem, [offset(self.x, a), offset(self.y, b)], &signs))
    }

    /// A lemma that the present solution breaks, on how this product xy compares with another, xz.
    pub fn lemma_on_order(self, search: &mut Search) -> Option<Literal> {
        let value = |var| search.simplex.value(var);
        let others = used(search).filter(|other| other.var != self.var).flat_map(Self::both_ways);
        let pairs = others.flat_map(|other| self.both_ways().map(|this| (this, other)));
        let (sums, signs) = pairs.filter(|(a, b)| a.x == b.x).find_map(|(this, other)| {
            let distance = &value(this.y) - &value(other.y);
            let gap = Range::around_zero(Int::ONE).nearest(distance.clone());
            let error = &this.error(search) - &other.error(search);
            let signs = broken_signs(&value(this.x), &(&distance - &gap), &error)?;
            let difference = offset(this.y, &gap).minus(&Sum::variable(other.y));
            Some(([Sum::variable(this.x), difference], signs))
        })?;
        Some(lemma(&mut search.problem, sums, &signs))
    }

    /// Has the search try one small value for the first factor, and returns lemmas that make the
    /// product exact there.
    pub fn pin(self, search: &mut Search) -> [Literal; 4] {
        let x = search.simplex.value(self.x);
        let y = search.simplex.value(self.y);
        let least = search.range(self.x).0.nearest(Int::ZERO);
        let nearby = Range::around_zero(PIN_DISTANCE).map(|distance| &least + distance);
        let a = nearby.nearest(x);
        let number = search.problem.number(self.x);
        for side in [search.problem.at_least(&number, &a), search.problem.at_most(&number, &a)] {
            search.add_split(self.x, side);
        }
        let sums = [offset(self.x, &a), offset(self.y, &y)];
        QUADRANTS.map(|signs| lemma(&mut search.problem, sums.clone(), &signs))
    }
}

const QUADRANTS: [[Int; 2]; 4] = [
    [Int::ONE, Int::ONE],
    [Int::ONE, Int::MINUS_ONE],
    [Int::MINUS_ONE, Int::ONE],
    [Int::MINUS_ONE, Int::MINUS_ONE],
];

fn offset(var: Var, point: &Int) -> Sum {
    Sum { constant: -point, ..Sum::variable(var) }
}

/// Signs that `a` and `b` have, and that their product does not follow once `error` is added.
fn broken_signs(a: &Int, b: &Int, error: &Int) -> Option<[Int; 2]> {
    let product = &(a * b) + error;
    QUADRANTS.into_iter().find(|[s, t]| {
        !(a * s).is_negative() && !(b * t).is_negative() && (&(&product * s) * t).is_negative()
    })
}

/// If neither sum times its sign is negative, then their product is not.
fn lemma(problem: &mut Problem, [a, b]: [Sum; 2], [s, t]: &[Int; 2]) -> Literal {
    let a = problem.plain(a).times(s);
    let b = problem.plain(b).times(t);
    let premises = [!problem.is_negative(&a), !problem.is_negative(&b)];
    let product = problem.multiply_out(&a.sum, &b.sum);
    let conclusion = !problem.is_negative(&problem.plain(product));
    problem.implies(&premises, conclusion)
}

/// That `a * b` is zero if `a` is, and otherwise at least as far from zero as `b`.
pub fn lemmas_around_zero(problem: &mut Problem, a: &Sum, b: &Sum) -> Vec<Literal> {
    let mut lemmas = Vec::new();
    for signs in &QUADRANTS {
        let beyond = a.minus(&Sum::constant(signs[0].clone()));
        lemmas.extend([a.clone(), beyond].map(|a| lemma(problem, [a, b.clone()], signs)));
    }
    lemmas
}

/// Has the search try to move off the bounds that the solution touches. Where it cannot, an
/// equation comes to light that the algebra can use. Returns whether any split is new.
pub fn probe_for_equations(search: &mut Search) -> bool {
    let mut is_new = false;
    for var in search.used().collect::<Vec<_>>() {
        let (Range { low, high }, [lower, upper]) = search.range(var);
        let value = search.simplex.value(var);
        let is_linear = search.problem.expand(var).variables().all(|part| {
            !matches!(search.problem.variables[part].kind, VariableKind::Product { .. })
        });
        let away = match search.problem.variables[var].kind {
            VariableKind::Wraps { .. } => continue,
            _ if low == high || !is_linear => continue,
            _ if &high - &low == Int::ONE => search.problem.bound(var, low),
            _ if value == low && lower != Literal::TRUE => !search.problem.bound(var, low),
            _ if value == high && upper != Literal::TRUE => {
                search.problem.bound(var, &high - &Int::ONE)
            }
            _ => continue,
        };
        is_new |= search.add_split(var, away);
    }
    is_new
}
