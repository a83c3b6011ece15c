//! Linear lemmas about products, which the simplex takes for unrelated variables.
//!
//! All are instances of one fact: for constants a and b, the sign of (x - a)(y - b), which is linear
//! in x, y and xy, follows from the signs of its factors.

use super::clauses::Literal;
use super::int::Int;
use super::problem::{Kind, Problem};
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

/// The products on this branch whose value is not that of their factors, lowest degree first.
pub fn wrong(search: &Search) -> Vec<Product> {
    let product = |var| match &search.problem.variables[var as Var].kind {
        Kind::Product { factors, rest } => Some(Product { var, x: factors[0], y: *rest }),
        _ => None,
    };
    let value = |var| search.simplex.value(var);
    let products = search.used().filter_map(product);
    let mut wrong: Vec<_> =
        products.filter(|it| value(it.var) != &value(it.x) * &value(it.y)).collect();
    wrong.sort_by_key(|it| search.problem.factors(it.var).len());
    wrong
}

impl Product {
    /// A lemma that the present solution breaks, at a point that is likely to matter again: next to
    /// zero, or at the bounds of the factors.
    pub fn general_lemma(self, search: &mut Search) -> Option<Literal> {
        let [xs, ys] = [self.x, self.y].map(|var| {
            let Range { low, high } = search.range(var).0;
            [Int::ZERO, low, high, Int::ONE, Int::MINUS_ONE]
        });
        let points = xs.iter().flat_map(|a| ys.iter().map(move |b| (a, b)));
        let value = |var| search.simplex.value(var);
        let mut cases = points.flat_map(|(a, b)| QUADRANTS.map(|signs| (a, b, signs)));
        let (a, b, signs) = cases.find(|(a, b, [first, second])| {
            let (x, y) = (&value(self.x) - a, &value(self.y) - b);
            let product = &(&x * &y) + &(&value(self.var) - &(&value(self.x) * &value(self.y)));
            !(&x * first).is_negative()
                && !(&y * second).is_negative()
                && (&(&product * first) * second).is_negative()
        })?;
        Some(self.lemma(&mut search.problem, a, b, &signs))
    }

    /// Has the search try one small value for the first factor, and returns lemmas that make the
    /// product exact there.
    pub fn pin(self, search: &mut Search) -> [Literal; 4] {
        let (x, y) = (search.simplex.value(self.x), search.simplex.value(self.y));
        let least = search.range(self.x).0.nearest(Int::ZERO);
        let nearby = Range::around_zero(PIN_DISTANCE).map(|distance| &least + distance);
        let (a, number) = (nearby.nearest(x), search.problem.number(self.x));
        for side in [search.problem.at_least(&number, &a), search.problem.at_most(&number, &a)] {
            search.add_split(self.x, side);
        }
        QUADRANTS.map(|signs| self.lemma(&mut search.problem, &a, &y, &signs))
    }

    /// If s(x - a) and t(y - b) are not negative, neither is st(x - a)(y - b).
    fn lemma(self, problem: &mut Problem, a: &Int, b: &Int, [s, t]: &[Int; 2]) -> Literal {
        let premises = [(self.x, a, s), (self.y, b, t)].map(|(var, point, sign)| {
            !problem.is_negative(&problem.number(var).plus(&-point).times(sign))
        });
        let product = Sum { constant: a * b, ..Sum::variable(self.var) }
            .plus_multiple(&-b, &Sum::variable(self.x))
            .plus_multiple(&-a, &Sum::variable(self.y));
        let conclusion = !problem.is_negative(&problem.plain(product).times(&(s * t)));
        problem.implies(&premises, conclusion)
    }
}

const QUADRANTS: [[Int; 2]; 4] = [
    [Int::ONE, Int::ONE],
    [Int::ONE, Int::MINUS_ONE],
    [Int::MINUS_ONE, Int::ONE],
    [Int::MINUS_ONE, Int::MINUS_ONE],
];

/// Has the search try to move off the bounds that the solution touches. Where it cannot, an
/// equation comes to light that the algebra can use. Returns whether any split is new.
pub fn probe_for_equations(search: &mut Search) -> bool {
    let mut is_new = false;
    for var in search.used().collect::<Vec<_>>() {
        let (Range { low, high }, [lower, upper]) = search.range(var);
        let value = search.simplex.value(var);
        let is_linear = search
            .problem
            .expand(var)
            .variables()
            .all(|part| !matches!(search.problem.variables[part].kind, Kind::Product { .. }));
        let away = match search.problem.variables[var].kind {
            Kind::Wraps { .. } => continue,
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
