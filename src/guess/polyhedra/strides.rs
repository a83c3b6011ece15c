//! Congruences of counters. Polyhedra cannot state them, and bounds are often loose without.

use num_integer::Integer;

use super::domain::{Dim, Linear, LocationId, Polyhedron};
use super::transformer::{Case, Interface, Machine};

/// In a phase of a loop, `value` is a multiple of `step`.
pub struct Stride {
    pub phase: Polyhedron,
    pub value: Linear,
    pub step: i128,
}

/// The strides of a loop whose ways round are `ways`, given the states reached in each phase.
pub fn strides<'a>(
    machine: &Machine,
    interface: &Interface,
    ways: &[Case],
    phases: impl Iterator<Item = (&'a Polyhedron, &'a Polyhedron)>,
) -> Vec<Stride> {
    let mut found = Vec::new();
    let overall: Vec<_> =
        interface.changed.iter().map(|&id| common_step(id, ways.iter())).collect();
    for (&id, &step) in interface.changed.iter().zip(&overall).filter(|(_, step)| **step > 1) {
        found.push(Stride {
            phase: Polyhedron::default(),
            value: Dim::After(id) - Dim::Before(id),
            step,
        });
    }
    for (phase, reached) in phases {
        let start =
            phase.rename(|dim| if let Dim::After(id) = dim { Dim::Before(id) } else { dim });
        let is_possible =
            |way: &&Case| !machine.domain.minimise(way.facts.clone().meet(&start)).is_empty();
        let possible: Vec<_> = ways.iter().filter(is_possible).collect();
        for (&id, &coarse) in interface.changed.iter().zip(&overall) {
            let step = common_step(id, possible.iter().copied());
            if step > coarse.max(1) {
                // A counter enters a phase at one end of its range there.
                let ends = [1, -1].map(|sign| Linear::new([(Dim::After(id), sign)], 0));
                let bounds = ends.iter().filter_map(|end| machine.domain.bound(reached, end));
                found.extend(bounds.map(|value| Stride { phase: phase.clone(), value, step }));
            }
        }
    }
    found
}

/// A number that divides the change of a location on each of these ways.
fn common_step<'a>(id: LocationId, ways: impl Iterator<Item = &'a Case>) -> i128 {
    let steps = ways.filter_map(|way| {
        let Some(after) = way.values.get(&id)?.linear() else { return Some(1) };
        let change = after - &Dim::Before(id).into();
        let divisor = || change.content().gcd(&change.constant);
        Some(way.facts.constant(&change).unwrap_or_else(divisor))
    });
    steps.fold(0, |common, step| common.gcd(&step))
}
