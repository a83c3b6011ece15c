//! What any number of rounds can do, from the relations of one round.

use super::domain::{Dim, Domain, Effort, Linear, Polyhedron};
use super::transformer::Interface;

/// The derivative closure of Ancourt, Coelho and Irigoin ("A Modular Static Analysis Approach to
/// Affine Loop Invariants Detection", 2010): if each round's changes `d` satisfy `a·d + b >= 0`,
/// then those of `k` rounds satisfy `a·d + b·k >= 0`. This is the result for some `k >= 1`.
pub fn derivative_closure(domain: &Domain, relations: &[Polyhedron]) -> Polyhedron {
    // In a polyhedron of changes, `After` stands for the difference.
    let shift = |row: &Linear, sign| {
        row.substitute(|dim| match dim {
            Dim::After(id) => Linear::new([(dim, 1), (Dim::Before(id), sign)], 0),
            _ => dim.into(),
        })
    };
    let changes = relations.iter().map(|relation| {
        domain.project(relation.map(|row| shift(row, 1)), |dim| matches!(dim, Dim::After(_)))
    });
    let rounds = Dim::Fresh(0);
    let mut repeated = domain
        .join(Effort::High, &changes.collect::<Vec<_>>())
        .map(|row| shift(&row.without_constant(), -1).combine(1, &rounds.into(), row.constant));
    repeated.add(&Linear::from(rounds).plus(-1));
    domain.project(repeated, |dim| dim != rounds)
}

/// What holds before a round that takes this way.
pub fn guard(domain: &Domain, relation: &Polyhedron) -> Polyhedron {
    domain.project(relation.clone(), |dim| matches!(dim, Dim::Before(_)))
}

/// What holds after a round that takes this way.
pub fn image(domain: &Domain, interface: &Interface, relation: &Polyhedron) -> Polyhedron {
    domain.project(relation.clone(), |dim| !matches!(dim, Dim::Before(id) if interface.changes(id)))
}
