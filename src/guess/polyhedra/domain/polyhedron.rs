//! Conjunctions of affine constraints, and all that can be done with them without a solver.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{Dim, Linear};

/// The default has no constraints. A constraint whose numbers grow too large is dropped.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polyhedron {
    /// Sorted. The greatest dimension of each, its pivot, occurs in no other constraint.
    equalities: Vec<Linear>,
    /// Sorted, and no two are parallel and face the same way.
    inequalities: Vec<Linear>,
    contradictory: bool,
}

fn pivot(equality: &Linear) -> Dim {
    equality.terms().last().expect("an equality has a dimension").0
}

impl Polyhedron {
    pub fn empty() -> Self {
        Self { contradictory: true, ..Self::default() }
    }

    pub fn new(
        equalities: impl IntoIterator<Item = Linear>,
        inequalities: impl IntoIterator<Item = Linear>,
    ) -> Self {
        let mut result = Self::default();
        equalities.into_iter().for_each(|each| result.add_equality(&each));
        inequalities.into_iter().for_each(|each| result.add(&each));
        result
    }

    /// Whether it is known to be empty. [`super::Domain::minimise`] finds out.
    pub fn is_empty(&self) -> bool {
        self.contradictory
    }

    pub fn equalities(&self) -> &[Linear] {
        &self.equalities
    }

    pub fn inequalities(&self) -> &[Linear] {
        &self.inequalities
    }

    pub fn rows(&self) -> impl Iterator<Item = &Linear> + Clone {
        self.equalities.iter().chain(&self.inequalities)
    }

    /// The constraints as inequalities, two for each equality.
    pub fn half_spaces(&self) -> impl Iterator<Item = Linear> {
        self.rows().cloned().chain(self.equalities.iter().map(|equality| -equality))
    }

    pub fn dims(&self) -> BTreeSet<Dim> {
        self.rows().flat_map(Linear::dims).collect()
    }

    /// An expression without pivots that equals `value` times the positive factor returned.
    pub fn reduce(&self, value: &Linear) -> (Linear, i128) {
        let mut reduced = value.clone();
        let mut scale = 1_i128;
        for dim in value.dims() {
            if let Ok(at) = self.equalities.binary_search_by_key(&dim, pivot) {
                let factor;
                (reduced, factor) = reduced.cancel(dim, &self.equalities[at]);
                scale = scale.saturating_mul(factor);
            }
        }
        (reduced, scale)
    }

    /// The value, if the equalities fix it.
    pub fn constant(&self, value: &Linear) -> Option<i128> {
        let (reduced, scale) = self.reduce(value);
        Some(reduced.as_constant()? / scale)
    }

    pub fn add_equality(&mut self, equality: &Linear) {
        let reduced = self.reduce(equality).0;
        if self.contradictory || !reduced.is_tame() {
            return;
        }
        let Some(&(dim, leading)) = reduced.terms().last() else {
            return self.require(reduced.constant == 0);
        };
        if reduced.constant % reduced.content() != 0 {
            return self.require(false);
        }
        let row = reduced.times(leading.signum()).tightened();
        let mentions = |other: &mut Linear| other.coefficient(dim) != 0;
        let equalities: Vec<_> = self.equalities.extract_if(.., mentions).collect();
        let inequalities: Vec<_> = self.inequalities.extract_if(.., mentions).collect();
        let at = self.equalities.partition_point(|other| pivot(other) < dim);
        self.equalities.insert(at, row);
        equalities.iter().for_each(|each| self.add_equality(each));
        inequalities.iter().for_each(|each| self.add(each));
    }

    /// Adds `inequality >= 0`.
    pub fn add(&mut self, inequality: &Linear) {
        let row = self.reduce(inequality).0;
        if self.contradictory || !row.is_tame() {
            return;
        }
        let row = row.tightened();
        if let Some(constant) = row.as_constant() {
            return self.require(constant >= 0);
        }
        let opposite = self.position(&-&row).ok().map(|at| self.inequalities[at].constant);
        match (opposite.map(|constant| constant + row.constant), self.position(&row)) {
            (Some(..0), _) => self.require(false),
            (Some(0), _) => self.add_equality(&row),
            (_, Ok(at)) if self.inequalities[at].constant <= row.constant => {}
            (_, Ok(at)) => self.inequalities[at] = row,
            (_, Err(at)) => self.inequalities.insert(at, row),
        }
    }

    fn require(&mut self, holds: bool) {
        if !holds {
            *self = Self::empty();
        }
    }

    fn position(&self, row: &Linear) -> Result<usize, usize> {
        self.inequalities.binary_search_by(|other| other.terms().cmp(row.terms()))
    }

    /// The inequality that has these coefficients, if there is one.
    pub fn facing(&self, direction: &Linear) -> Option<Linear> {
        self.position(direction).ok().map(|at| self.inequalities[at].clone())
    }

    /// Whether a single constraint shows that `inequality >= 0`.
    pub fn plainly_entails(&self, inequality: &Linear) -> bool {
        let row = self.reduce(inequality).0.tightened();
        self.contradictory
            || row.as_constant().is_some_and(|constant| constant >= 0)
            || self.position(&row).is_ok_and(|at| self.inequalities[at].constant <= row.constant)
    }

    pub fn meet(mut self, other: &Self) -> Self {
        self.require(!other.contradictory);
        other.equalities.iter().for_each(|each| self.add_equality(each));
        other.inequalities.iter().for_each(|each| self.add(each));
        self
    }

    /// Rewrites each constraint.
    pub fn map(&self, mut rewrite: impl FnMut(&Linear) -> Linear) -> Self {
        let mut result = Self::default();
        result.require(!self.contradictory);
        self.equalities.iter().for_each(|each| result.add_equality(&rewrite(each)));
        self.inequalities.iter().for_each(|each| result.add(&rewrite(each)));
        result
    }

    pub fn rename(&self, mut name: impl FnMut(Dim) -> Dim) -> Self {
        self.map(|row| row.rename(&mut name))
    }

    pub fn take_inequalities(&mut self) -> Vec<Linear> {
        std::mem::take(&mut self.inequalities)
    }

    /// Projects away those dimensions outside `keep` that can go without adding to the number of
    /// constraints. That includes all that occur in equalities.
    pub fn drop_cheaply(&mut self, keep: impl Fn(Dim) -> bool) {
        self.equalities.retain(|equality| keep(pivot(equality)));
        if self.rows().flat_map(Linear::dims).all(&keep) {
            return;
        }
        let Self { mut equalities, mut inequalities, .. } = std::mem::take(self);
        let mut solved = Vec::new();
        while let Some(row) = equalities.pop() {
            let unwanted = row.terms().iter().filter(|term| !keep(term.0));
            let Some(&(dim, _)) = unwanted.min_by_key(|term| term.1.abs()) else {
                solved.push(row);
                continue;
            };
            let others = equalities.iter_mut().chain(&mut inequalities);
            for other in others.filter(|other| other.coefficient(dim) != 0) {
                *other = other.cancel(dim, &row).0;
            }
        }
        let unwanted: BTreeSet<_> =
            inequalities.iter().flat_map(Linear::dims).filter(|&dim| !keep(dim)).collect();
        unwanted.into_iter().rev().for_each(|dim| eliminate_if_cheap(&mut inequalities, dim));
        *self = Self::new(solved, inequalities);
    }
}

/// A step of Fourier and Motzkin's elimination.
fn eliminate_if_cheap(rows: &mut Vec<Linear>, dim: Dim) {
    let count = |sign| rows.iter().filter(|row| row.coefficient(dim).signum() == sign).count();
    if count(1) * count(-1) <= count(1) + count(-1) {
        let bounds = rows.extract_if(.., |row| row.coefficient(dim) != 0);
        let (lower, upper): (Vec<_>, Vec<_>) = bounds.partition(|row| row.coefficient(dim) > 0);
        rows.extend(lower.iter().flat_map(|low| upper.iter().map(|high| low.cancel(dim, high).0)));
    }
}

/// The smallest groups of dimensions such that each row lies in one.
pub fn related_dims<'a>(rows: impl Iterator<Item = &'a Linear> + Clone) -> Vec<Vec<Dim>> {
    let mut dims: Vec<Dim> = rows.clone().flat_map(Linear::dims).collect();
    dims.sort_unstable();
    dims.dedup();
    let index = |dim: Dim| dims.partition_point(|&other| other < dim);
    let mut sets = UnionFind::new(dims.len());
    for pair in rows.flat_map(|row| row.terms().windows(2)) {
        sets.union(index(pair[0].0), index(pair[1].0));
    }
    let mut groups = Vec::<Vec<Dim>>::new();
    let mut numbers = FxHashMap::default();
    for (at, &dim) in dims.iter().enumerate() {
        let number = *numbers.entry(sets.find_mut(at)).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(dim);
    }
    groups
}

/// The rows that lie in a sorted group of related dimensions.
pub fn rows_within(rows: &[Linear], group: &[Dim]) -> Vec<Linear> {
    let is_within = |row: &&Linear| row.dims().any(|dim| group.binary_search(&dim).is_ok());
    rows.iter().filter(is_within).cloned().collect()
}
