//! Runs on which a library model has given a superset of the real results.
//!
//! A proof over the superset holds for the real library, but a failure may not be real. So such a
//! run sets a flag, and a property that then fails reaches a gap first. Each property has its own, so
//! that one in doubt leaves the others their proofs.

use std::collections::{BTreeMap, BTreeSet};

use super::body::Body;
use super::builder::truth;
use super::globals::hidden_variable;
use super::link::Unit;
use crate::program::{Comparison, Expr, GlobalId, Operand, PlaceId, Renumbering, Statement, Type};

pub struct Approximations {
    flag: GlobalId,
    /// Of the first.
    place: PlaceId,
    names: BTreeSet<String>,
}

impl Approximations {
    /// Adds those of a fragment to those of a unit.
    pub fn absorb(all: &mut Option<Self>, more: &Self, new: &mut impl Renumbering) {
        let all = all.get_or_insert_with(|| Self {
            flag: new.global(more.flag),
            place: new.place(more.place),
            names: BTreeSet::new(),
        });
        all.names.extend(more.names.iter().cloned());
    }
}

impl Body<'_, '_> {
    pub fn approximate(&mut self, name: String) {
        let flag = self.hidden_global(hidden_variable("approximated", 1));
        self.tables.notes.setup.ghosts.push(flag);
        let first = Approximations { flag, place: self.code.place.get(), names: BTreeSet::new() };
        self.tables.approximations.get_or_insert(first).names.insert(name);
        self.code.store(&Operand::Address(flag, 0), &truth(true));
    }
}

/// Before each check of a property, puts a gap unless the flag implies the property.
pub fn doubt_failures(unit: &mut Unit) {
    let Some(Approximations { flag, place, names }) = unit.approximations.take() else { return };
    let names = Vec::from_iter(names).join(", ");
    let description = format!("the exact result of {names}, on which a failure may rest");
    let mut gaps = BTreeMap::new();
    for function in &mut unit.program.functions {
        function.expand(|instruction, temporary| match &instruction.statement {
            Statement::Check(holds, goal)
                if *holds != truth(true) && unit.goals.is_property(*goal) =>
            {
                let new_gap = || unit.goals.doubt(*goal, &description, place);
                let gap = *gaps.entry(*goal).or_insert_with(new_gap);
                let is_set = temporary(Type::Int(1));
                let implied = temporary(Type::Int(1));
                let implication =
                    Expr::Compare(Comparison::Ule, Operand::Var(is_set), holds.clone());
                vec![
                    Statement::Assign(is_set, Expr::Load(Operand::Address(flag, 0))),
                    Statement::Assign(implied, implication),
                    Statement::Check(Operand::Var(implied), gap),
                    instruction.statement,
                ]
            }
            _ => vec![instruction.statement],
        });
    }
}
