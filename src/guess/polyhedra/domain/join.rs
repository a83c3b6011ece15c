//! Convex hulls, in packs of related dimensions.
//!
//! The cost of a hull is exponential in its dimensions. So the common equalities, which take only
//! linear algebra, are found first and solved, and what both sides say alike is set aside. The rest
//! is split into packs. One that is too large gets only bounds, on intervals and differences among
//! others.

use super::polyhedron::{related_dims, rows_within};
use super::{Dim, Domain, Linear, Polyhedron, directions};

/// The most constraints on each side of a hull, and in its result.
const MAX_ROWS: usize = 20;
/// A hull takes about as long as this many linear programs.
const HULL_WORK: usize = 50;
/// Where a number stops being a step of the program and starts being a limit.
const LARGE_CONSTANT: i128 = 1 << 12;
const LARGE_COEFFICIENT: i128 = 1 << 8;
const HUGE_COEFFICIENT: i128 = 1 << 24;

/// How much a join may cost.
#[derive(Clone, Copy)]
pub enum Effort {
    /// Only equalities and bounds.
    Low,
    Medium,
    High,
}

impl Domain {
    /// The most dimensions in an exact hull.
    fn pack_limit(&self, effort: Effort) -> usize {
        match (effort, self.is_thrifty()) {
            (Effort::High, false) => 7,
            (Effort::Medium, false) => 4,
            (Effort::High, true) => 3,
            _ => 1,
        }
    }

    /// A polyhedron around all the parts, which should be minimised.
    pub fn join<'a>(
        &self,
        effort: Effort,
        parts: impl IntoIterator<Item = &'a Polyhedron>,
    ) -> Polyhedron {
        let join = |hull, part| self.join_two(&hull, part, self.pack_limit(effort));
        parts.into_iter().fold(Polyhedron::empty(), join)
    }

    fn join_two(&self, a: &Polyhedron, b: &Polyhedron, limit: usize) -> Polyhedron {
        if a.is_empty() || b.is_empty() {
            return if a.is_empty() { b.clone() } else { a.clone() };
        }
        let mut result = common_equalities(a, b);
        let mut sides = [a, b].map(|side| side.map(|row| result.reduce(row).0));
        take_far_bounds(&mut sides).iter().for_each(|row| result.add(row));
        let within = |group: &[Dim]| {
            sides.each_ref().map(|side| {
                let equalities = rows_within(side.equalities(), group);
                Polyhedron::new(equalities, rows_within(side.inequalities(), group))
            })
        };

        let mut packs = Vec::<Vec<Dim>>::new();
        for group in related_dims(sides[0].rows().chain(sides[1].rows())) {
            let [a, b] = within(&group);
            if a == b {
                result = result.meet(&a);
            } else if let Some(pack) =
                packs.iter_mut().find(|pack| pack.len() + group.len() <= limit)
            {
                pack.extend(group);
            } else {
                packs.push(group);
            }
        }
        for mut pack in packs {
            pack.sort_unstable();
            let [a, b] = within(&pack);
            let hull = (2..=limit).contains(&pack.len()).then(|| self.hull(&pack, [&a, &b]));
            result = result.meet(&hull.flatten().unwrap_or_else(|| self.bounds(&pack, [&a, &b])));
        }
        result
    }

    fn hull(&self, pack: &[Dim], sides: [&Polyhedron; 2]) -> Option<Polyhedron> {
        let rows = sides[0].rows().count().max(sides[1].rows().count());
        if rows > MAX_ROWS {
            return None;
        }
        if let Some(outer) = (0..2).find(|&side| self.includes(sides[side], sides[1 - side])) {
            return Some(sides[outer].clone());
        }
        self.charge(HULL_WORK * pack.len() * rows);
        let mut hull = self.minimise(super::hull::hull(pack, sides)?);
        if hull.rows().count() <= MAX_ROWS && hull.inequalities().iter().all(is_plausible) {
            return Some(hull);
        }
        let mut facets = hull.take_inequalities();
        facets.retain(is_plausible);
        facets.sort_by_key(|row| row.terms().iter().map(|term| term.1.abs()).sum::<i128>());
        facets.iter().take(MAX_ROWS / 2).for_each(|row| hull.add(row));
        Some(self.minimise(hull.meet(&self.bounds(pack, sides))))
    }

    /// Relaxes each side's constraints, and intervals and differences, until both satisfy them.
    fn bounds(&self, pack: &[Dim], sides: [&Polyhedron; 2]) -> Polyhedron {
        let own =
            sides.iter().flat_map(|side| side.half_spaces()).map(|row| row.without_constant());
        let mut wanted: Vec<_> = own.chain(directions(pack, &[])).collect();
        wanted.sort();
        wanted.dedup();
        let relaxed = wanted.iter().filter_map(|direction| {
            let bound =
                |side: &Polyhedron| side.facing(direction).or_else(|| self.bound(side, direction));
            Some(bound(sides[0])?.max(bound(sides[1])?))
        });
        self.minimise(Polyhedron::new([], relaxed))
    }
}

/// Removes the bounds such as `n <= 1000000` that both sides have. Their corners would double the
/// facets of the hull, with none of interest.
fn take_far_bounds(sides: &mut [Polyhedron; 2]) -> Vec<Linear> {
    let is_shared = |row: &&Linear| sides[1].inequalities().contains(row);
    let far = sides[0].inequalities().iter().filter(|row| row.constant >= LARGE_CONSTANT);
    let far: Vec<_> = far.filter(is_shared).cloned().collect();
    for side in sides.iter_mut().filter(|_| !far.is_empty()) {
        let rows = side.take_inequalities();
        rows.iter().filter(|row| !far.contains(row)).for_each(|row| side.add(row));
    }
    far
}

/// Hulls of far-apart corners have facets such as `999999 x - 999998 y`. They say nothing about the
/// program, breed worse ones, and are hard to check.
fn is_plausible(row: &Linear) -> bool {
    let mut large = row.terms().iter().map(|term| term.1.abs()).filter(|&k| k > LARGE_COEFFICIENT);
    large.next().is_none_or(|first| first < HUGE_COEFFICIENT && large.all(|k| k == first))
}

/// The combinations of `a`'s equalities that `b`'s reduce to nothing, by Gaussian elimination.
fn common_equalities(a: &Polyhedron, b: &Polyhedron) -> Polyhedron {
    let mut common = Polyhedron::default();
    // Each is what remains of a combination modulo `b`, and that combination.
    let mut basis = Vec::<(Linear, Linear)>::new();
    for equality in a.equalities() {
        let (mut rest, scale) = b.reduce(equality);
        let mut row = equality.times(scale);
        for (other_rest, other_row) in &basis {
            let (own, theirs) = match other_rest.terms().last() {
                Some(&(dim, k)) => (rest.coefficient(dim), k),
                None => (rest.constant, other_rest.constant),
            };
            if own != 0 {
                let divisor = num_integer::gcd(own, theirs);
                rest = rest.combine(theirs / divisor, other_rest, -own / divisor);
                row = row.combine(theirs / divisor, other_row, -own / divisor);
            }
        }
        if rest == Linear::default() {
            common.add_equality(&row);
        } else if rest.is_tame() && row.is_tame() {
            basis.push((rest, row));
        }
    }
    common
}
