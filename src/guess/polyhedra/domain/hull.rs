//! Convex hulls, by the double description method.
//!
//! isl has them too, but takes up to seconds for one unless its operations are limited, and isl 0.25
//! can crash when that limit is reached in a hull (`update_constraint` uses a failed allocation).
//!
//! A polyhedron is a cone in one more dimension, whose first coordinate is the constant's. One
//! conversion takes a cone's constraints to its generators, and also its generators to its
//! constraints. The hull has the generators of both sides.

use fixedbitset::FixedBitSet;
use num_integer::Integer;

use super::{Dim, Linear, Polyhedron};

/// The conversion gives up beyond this many rays.
const MAX_RAYS: usize = 200;

type Vector = Vec<i128>;

/// As generators, lines and rays. As constraints, equalities and inequalities.
#[derive(Default)]
struct Cone {
    both_ways: Vec<Vector>,
    one_way: Vec<Vector>,
}

/// `None` if it has too many faces or too large numbers.
pub fn hull(dims: &[Dim], sides: [&Polyhedron; 2]) -> Option<Polyhedron> {
    let vector = |row: &Linear| -> Vector {
        [row.constant].into_iter().chain(dims.iter().map(|dim| row.coefficient(*dim))).collect()
    };
    let mut generators = Cone::default();
    for side in sides {
        let both_ways = side.equalities().iter().map(vector).collect();
        let one_way =
            [unit(0, dims.len() + 1)].into_iter().chain(side.inequalities().iter().map(vector));
        let own = dual(&Cone { both_ways, one_way: one_way.collect() }, dims.len() + 1)?;
        generators.both_ways.extend(own.both_ways);
        generators.one_way.extend(own.one_way);
    }
    let constraints = dual(&generators, dims.len() + 1)?;
    let rows = |vectors: Vec<Vector>| -> Vec<Linear> {
        let row = |it: Vector| {
            Linear::new(dims.iter().copied().zip(it[1..].to_vec()).collect::<Vec<_>>(), it[0])
        };
        vectors
            .into_iter()
            .filter(|it| it.iter().all(|number| number.abs() < 1 << 96))
            .map(row)
            .collect()
    };
    Some(Polyhedron::new(rows(constraints.both_ways), rows(constraints.one_way)))
}

/// A ray, and the constraints so far that it lies on.
struct Ray {
    direction: Vector,
    touches: FixedBitSet,
}

/// Cuts the whole space down by one constraint after another.
fn dual(constraints: &Cone, length: usize) -> Option<Cone> {
    let count = constraints.both_ways.len() + constraints.one_way.len();
    let mut lines: Vec<Vector> = (0..length).map(|axis| unit(axis, length)).collect();
    let mut rays: Vec<Ray> = Vec::new();
    for (number, constraint) in constraints.both_ways.iter().chain(&constraints.one_way).enumerate()
    {
        let is_equality = number < constraints.both_ways.len();
        let crossing = lines.iter().position(|line| dot(constraint, line) != Some(0));
        if let Some(mut line) = crossing.map(|at| lines.remove(at)) {
            if dot(constraint, &line)? < 0 {
                line.iter_mut().for_each(|number| *number = -*number);
            }
            for other in lines.iter_mut().chain(rays.iter_mut().map(|ray| &mut ray.direction)) {
                *other = onto(constraint, &line, other)?;
            }
            rays.iter_mut().for_each(|ray| ray.touches.insert(number));
            let mut touches = FixedBitSet::with_capacity(count);
            touches.insert_range(..number);
            if !is_equality {
                rays.push(Ray { direction: line, touches });
            }
        } else {
            rays = cut(rays, constraint, number, is_equality)?;
        }
    }
    Some(Cone { both_ways: lines, one_way: rays.into_iter().map(|ray| ray.direction).collect() })
}

/// Keeps the rays that satisfy the constraint, and adds one where it crosses each edge.
fn cut(rays: Vec<Ray>, constraint: &Vector, number: usize, is_equality: bool) -> Option<Vec<Ray>> {
    let sides: Vec<i128> =
        rays.iter().map(|ray| dot(constraint, &ray.direction)).collect::<Option<_>>()?;
    let on_side = |sign| rays.iter().zip(&sides).filter(move |(_, side)| side.signum() == sign);
    let mut kept = Vec::new();
    for ((inside, _), (outside, _)) in on_side(1).flat_map(|a| on_side(-1).map(move |b| (a, b))) {
        let mut touches = &inside.touches & &outside.touches;
        if rays.iter().filter(|ray| touches.is_subset(&ray.touches)).nth(2).is_none() {
            touches.insert(number);
            kept.push(Ray {
                direction: onto(constraint, &inside.direction, &outside.direction)?,
                touches,
            });
        }
    }
    for (mut ray, side) in rays.into_iter().zip(sides) {
        ray.touches.set(number, side == 0);
        if side == 0 || (side > 0 && !is_equality) {
            kept.push(ray);
        }
    }
    (kept.len() <= MAX_RAYS).then_some(kept)
}

/// `vector`, moved along `inside` until it lies on the constraint.
fn onto(constraint: &Vector, inside: &Vector, vector: &Vector) -> Option<Vector> {
    let a = dot(constraint, inside)?;
    let b = dot(constraint, vector)?;
    let (a, b) = (a / a.gcd(&b), b / a.gcd(&b));
    let moved = vector
        .iter()
        .zip(inside)
        .map(|(x, y)| bounded(x.checked_mul(a)?.checked_sub(y.checked_mul(b)?)?));
    let moved: Vector = moved.collect::<Option<_>>()?;
    let divisor = moved.iter().fold(0, |divisor: i128, number| divisor.gcd(number)).max(1);
    Some(moved.into_iter().map(|number| number / divisor).collect())
}

fn dot(a: &Vector, b: &Vector) -> Option<i128> {
    a.iter().zip(b).try_fold(0, |sum: i128, (x, y)| bounded(sum.checked_add(x.checked_mul(*y)?)?))
}

/// The least number has no opposite.
fn bounded(number: i128) -> Option<i128> {
    (number != i128::MIN).then_some(number)
}

fn unit(axis: usize, length: usize) -> Vector {
    (0..length).map(|index| i128::from(index == axis)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hull_of_a_point_and_a_half_line_has_its_slanted_side() {
        let [x, y] = [Dim::Fresh(0), Dim::Fresh(1)];
        let row = |a, b, constant| Linear::new([(x, a), (y, b)], constant);
        let origin = Polyhedron::new([row(1, 0, 0), row(0, 1, 0)], []);
        let above = Polyhedron::new([row(1, 0, -2)], [row(0, 1, -6)]);
        let found = hull(&[x, y], [&origin, &above]).unwrap();
        let mut expected = vec![row(1, 0, 0), row(-1, 0, 2), row(-3, 1, 0)];
        expected.sort();
        let mut inequalities = found.inequalities().to_vec();
        inequalities.sort();
        assert_eq!((found.equalities(), inequalities), (&[][..], expected));
    }
}
