//! Convex polyhedra as an abstract domain.
//!
//! Constraints are kept sparse, with equalities solved. isl sees only the groups of dimensions that
//! inequalities relate, and where it gives up, the answer is a larger polyhedron.

mod ascent;
mod hull;
mod isl;
mod join;
mod linear;
mod polyhedron;
#[cfg(test)]
mod tests;

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

pub use ascent::{Ascent, directions};
use isl::{Isl, Maximum};
pub use join::Effort;
pub use linear::{Dim, Linear, LocationId};
pub use polyhedron::Polyhedron;
use polyhedron::{related_dims, rows_within};

use crate::budget::Budget;

/// The most matrix elements that isl is given at once, at first and when thrift is called for.
const MAX_PROBLEM: usize = 2000;
const MAX_THRIFTY_PROBLEM: usize = 200;
/// After this much work, counted in matrix elements, speed comes before precision.
const GENEROUS_WORK: usize = 100_000;

pub struct Domain {
    isl: Isl,
    budget: Budget,
    work: Cell<usize>,
    /// Most groups pass through many statements unchanged.
    minimised: RefCell<FxHashMap<Vec<Linear>, Polyhedron>>,
}

impl Domain {
    pub fn new(budget: Budget) -> Option<Self> {
        Some(Self { isl: Isl::new()?, budget, work: Cell::new(0), minimised: RefCell::default() })
    }

    pub fn is_spent(&self) -> bool {
        self.budget.spent()
    }

    /// Whether the program has proved so large that the rest should be done coarsely.
    pub fn is_thrifty(&self) -> bool {
        self.work.get() > GENEROUS_WORK
    }

    /// Whether it has proved so large that only the cheapest analysis will get through it.
    pub fn is_hurried(&self) -> bool {
        self.work.get() > 3 * GENEROUS_WORK
    }

    pub fn charge(&self, work: usize) {
        self.work.set(self.work.get() + work);
    }

    /// isl, if a problem of this size can be afforded.
    fn solver(&self, dims: usize, rows: usize) -> Option<&Isl> {
        let limit = if self.is_thrifty() { MAX_THRIFTY_PROBLEM } else { MAX_PROBLEM };
        (dims * rows <= limit && !self.is_spent()).then(|| {
            self.charge(dims * rows);
            &self.isl
        })
    }

    /// An upper bound of `value`, which is `i128::MIN` if there are no points.
    pub fn maximum(&self, within: &Polyhedron, value: &Linear) -> Option<i128> {
        if within.is_empty() {
            return Some(i128::MIN);
        }
        let (reduced, scale) = within.reduce(value);
        if !reduced.is_tame() {
            return None;
        }
        let direction = reduced.without_constant().tightened();
        match self.maximum_along(within.inequalities(), &direction) {
            Maximum::Empty => Some(i128::MIN),
            Maximum::At(most) => {
                let scaled = most.checked_mul(reduced.content())?.checked_add(reduced.constant)?;
                Some(scaled.div_euclid(scale))
            }
            Maximum::Unknown => None,
        }
    }

    fn maximum_along(&self, rows: &[Linear], direction: &Linear) -> Maximum {
        let limit = |&(dim, k): &(Dim, i128)| {
            rows.iter().find(|row| row.coefficient(dim).signum() == -k.signum())
        };
        let Some(limits) = direction.terms().iter().map(limit).collect::<Option<Vec<_>>>() else {
            return Maximum::Unknown;
        };
        let mut groups = related_dims(rows.iter());
        groups.retain(|group| group.iter().any(|&dim| direction.coefficient(dim) != 0));
        if groups.iter().all(|group| group.len() == 1) {
            let parts = direction.terms().iter().zip(limits);
            let parts = parts.map(|(term, limit)| term.1.abs().saturating_mul(limit.constant));
            return Maximum::At(parts.fold(0, i128::saturating_add));
        }
        let mut dims = groups.concat();
        dims.sort_unstable();
        let rows = rows_within(rows, &dims);
        let solver = self.solver(dims.len(), rows.len());
        solver.map_or(Maximum::Unknown, |isl| isl.maximum(&dims, &rows, direction))
    }

    /// The strongest inequality with the coefficients of `direction` that holds throughout.
    pub fn bound(&self, within: &Polyhedron, direction: &Linear) -> Option<Linear> {
        let direction = direction.without_constant();
        Some(direction.plus(self.maximum(within, &-&direction)?)).filter(Linear::is_tame)
    }

    pub fn entails(&self, within: &Polyhedron, inequality: &Linear) -> bool {
        within.plainly_entails(inequality)
            || self.maximum(within, &-inequality).is_some_and(|most| most <= 0)
    }

    pub fn includes(&self, outer: &Polyhedron, inner: &Polyhedron) -> bool {
        inner.is_empty()
            || (!outer.is_empty() && outer.half_spaces().all(|row| self.entails(inner, &row)))
    }

    /// Adds inequalities, and returns whether points may be left.
    pub fn restrict(&self, within: &mut Polyhedron, inequalities: &[Linear]) -> bool {
        inequalities.iter().all(|row| {
            if within.plainly_entails(row) {
                return true;
            }
            let is_possible = self.maximum(within, row).is_none_or(|most| most >= 0);
            within.add(row);
            is_possible && !within.is_empty()
        }) && !within.is_empty()
    }

    /// Drops redundant constraints, and finds implied equalities and emptiness.
    pub fn minimise(&self, mut polyhedron: Polyhedron) -> Polyhedron {
        let rows = polyhedron.take_inequalities();
        for group in related_dims(rows.iter()) {
            let rows = rows_within(&rows, &group);
            if rows.len() <= 2 {
                rows.iter().for_each(|row| polyhedron.add(row));
                continue;
            }
            let mut known = self.minimised.borrow_mut();
            polyhedron = polyhedron.meet(known.entry(rows).or_insert_with_key(|rows| {
                let solver = self.solver(group.len(), rows.len());
                let minimal = solver.and_then(|isl| isl.minimise(&group, rows));
                minimal.unwrap_or_else(|| Polyhedron::new([], rows.clone()))
            }));
        }
        polyhedron
    }

    /// The shadow on the dimensions to keep, minimised.
    pub fn project(&self, mut polyhedron: Polyhedron, keep: impl Fn(Dim) -> bool) -> Polyhedron {
        // What is left may imply equalities, which may bring unwanted dimensions back into some.
        while polyhedron.rows().flat_map(Linear::dims).any(|dim| !keep(dim)) {
            polyhedron.drop_cheaply(&keep);
            let rows = polyhedron.take_inequalities();
            for mut group in related_dims(rows.iter()) {
                let mut rows = rows_within(&rows, &group);
                group.sort_by_key(|&dim| !keep(dim));
                let kept = group.partition_point(|&dim| keep(dim));
                let solver =
                    (0 < kept && kept < group.len()).then(|| self.solver(group.len(), rows.len()));
                let shadow = solver.flatten().and_then(|isl| isl.project(&group, kept, &rows));
                rows.retain(|row| row.dims().all(&keep));
                polyhedron = polyhedron.meet(&shadow.unwrap_or_else(|| Polyhedron::new([], rows)));
            }
        }
        self.minimise(polyhedron)
    }
}
