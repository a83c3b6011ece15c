//! Iteration towards a fixed point, by widening with thresholds.

use super::{Dim, Domain, Effort, Linear, Polyhedron};

/// Differences are quadratic in number, so only this many dimensions get them.
const MAX_PAIRED: usize = 8;
/// While each round breaks an equality the ascent is finite, but it may be long.
const MAX_JOINS: u32 = 6;

/// Both signs of each of `dims`, and of its differences with the rest and with `others`.
pub fn directions(dims: &[Dim], others: &[Dim]) -> Vec<Linear> {
    let mut found: Vec<Linear> = dims.iter().map(|&dim| dim.into()).collect();
    if dims.len() <= MAX_PAIRED {
        for (at, &dim) in dims.iter().enumerate() {
            let partners = dims[..at].iter().chain(others.iter().take(MAX_PAIRED));
            found.extend(partners.map(|&other| dim - other));
        }
    }
    found.into_iter().flat_map(|direction| [-&direction, direction]).collect()
}

/// A polyhedron that grows until it holds all that arrives.
#[derive(Clone)]
pub struct Ascent {
    pub reached: Polyhedron,
    /// Inequalities that widening keeps for as long as they hold.
    thresholds: Vec<Linear>,
    /// The bounds along these become thresholds when widening starts.
    directions: Vec<Linear>,
    joins: u32,
}

impl Ascent {
    pub fn new(thresholds: Vec<Linear>, directions: Vec<Linear>) -> Self {
        Self { reached: Polyhedron::empty(), thresholds, directions, joins: 0 }
    }

    /// Returns whether it had to grow.
    pub fn absorb(&mut self, domain: &Domain, arrivals: &[Polyhedron]) -> bool {
        let new: Vec<_> =
            arrivals.iter().filter(|each| !domain.includes(&self.reached, each)).collect();
        if new.is_empty() {
            return false;
        }
        let survives = |row: &Linear| new.iter().all(|each| domain.entails(each, row));
        // Relations show only in the hull of two rounds, and anew whenever an equality breaks.
        let mut equalities = self.reached.equalities().iter();
        if self.joins < 2
            || (self.joins < MAX_JOINS && !equalities.all(|row| survives(row) && survives(&-row)))
        {
            self.joins += 1;
            self.reached = domain.join(Effort::High, [&self.reached].into_iter().chain(new));
            return true;
        }
        self.thresholds.retain(|row| survives(row) && domain.entails(&self.reached, row));
        let bounds =
            self.directions.drain(..).filter_map(|each| domain.bound(&self.reached, &each));
        self.thresholds.extend(bounds.filter(survives));
        let kept =
            self.reached.half_spaces().filter(survives).chain(self.thresholds.iter().cloned());
        self.reached = domain.minimise(Polyhedron::new([], kept));
        true
    }

    /// Takes back what widening added beyond `arrivals`, which are all that one more round gives.
    /// Returns whether it shrank.
    pub fn narrow(&mut self, domain: &Domain, arrivals: &[Polyhedron]) -> bool {
        let hull = domain.join(Effort::Low, arrivals);
        let shrinks = !domain.includes(&hull, &self.reached);
        if shrinks {
            self.reached = domain.minimise(hull.meet(&self.reached));
        }
        shrinks
    }
}
