//! Variables that still hold what another held when a loop was entered.
//!
//! C has no word for `level#init`. After `start = level` it needs none, as long as the loop leaves
//! `start` alone. The two are equal on all runs if they are one term at each havoc of the cut.

use crate::guess::describe::{Describer, Dialect};
use crate::kernel::encode::{Encoding, Role, Snapshot};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::program::{Cut, Point, Program, Slot};

pub fn without_initial_values(
    fact: &Fact,
    cut: &Cut,
    program: &Program,
    abstraction: &Encoding,
) -> Fact {
    fact.replace(&|quantity| match quantity {
        Quantity::Slot { slot: initial @ Slot::Initial(_), signed } => {
            let slot = alias(initial, cut, program, abstraction)?;
            Some(Polynomial::from(Quantity::Slot { slot, signed: *signed }))
        }
        _ => None,
    })
}

fn alias(initial: &Slot, cut: &Cut, program: &Program, abstraction: &Encoding) -> Option<Slot> {
    let Point::Head(_) = cut.point else { return None };
    let visits = abstraction.visits.iter().filter(|visit| matches!(visit.role, Role::Havoc(_)));
    let havocs: Vec<&Snapshot> =
        visits.map(|visit| &*visit.snapshot).filter(|at| at.cut == *cut).collect();
    let describer = Describer { program, cut, dialect: Dialect::Hint };
    let is_equal = |slot: &Slot, at: &Snapshot| {
        at.read(slot).is_some_and(|value| Some(value) == at.read(initial))
    };
    let mut slots = havocs.first()?.slots(program).into_iter();
    slots.find(|slot| havocs.iter().all(|at| is_equal(slot, at)) && describer.name(slot).is_some())
}
