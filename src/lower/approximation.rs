//! Runs on which a library model has given a superset of the real results.
//!
//! A proof over the superset holds for the real library, but a failure may not be real. So such a
//! run sets a flag, and a property that then fails reaches a gap first.

use std::collections::BTreeSet;

use super::body::Body;
use super::builder::truth;
use super::goals::GoalKey;
use super::unit::Unit;
use crate::program::{
    Comparison, Draft, Expr, GlobalId, GoalId, Instruction, Operand, PlaceId, Statement, Type,
    VarId, Variable,
};

pub struct Approximations {
    flag: GlobalId,
    /// Of the first.
    place: PlaceId,
    names: BTreeSet<String>,
}

impl Body<'_, '_> {
    pub fn approximate(&mut self, name: String) {
        let (unit, place) = (&mut *self.unit, self.code.place.get());
        let approximations = unit.approximations.get_or_insert_with(|| {
            let flag = unit.globals.hidden("approximated", 1);
            Approximations { flag, place, names: BTreeSet::new() }
        });
        approximations.names.insert(name);
        self.code.store(&Operand::Address(approximations.flag, 0), &truth(true));
    }
}

/// Puts the gap before each check of a property, if anything is approximated.
pub fn doubt_failures(unit: &mut Unit) {
    let Some(Approximations { flag, place, names }) = unit.approximations.take() else { return };
    let names = Vec::from_iter(names).join(", ");
    let description = format!("the exact result of {names}, on which a failure may rest");
    let gap = unit.goals.get(GoalKey { check: None, description, place, instruction: None });
    for draft in unit.drafts.iter_mut().flatten() {
        for index in 0..draft.blocks.len() {
            for instruction in std::mem::take(&mut draft.blocks[index].instructions) {
                if let Statement::Check(holds, goal) = &instruction.statement
                    && *holds != truth(true)
                    && unit.goals.is_property(*goal)
                {
                    let place = instruction.place;
                    let doubt = doubt(draft, holds, flag, gap);
                    let placed = doubt.map(|statement| Instruction { statement, place });
                    draft.blocks[index].instructions.extend(placed);
                }
                draft.blocks[index].instructions.push(instruction);
            }
        }
    }
}

/// Checks that the flag implies `holds`.
fn doubt(draft: &mut Draft, holds: &Operand, flag: GlobalId, gap: GoalId) -> [Statement; 3] {
    let [set, implied] = [(); 2].map(|()| {
        draft.variables.push(Variable { ty: Type::Int(1), source: None });
        VarId(draft.variables.len() as u32 - 1)
    });
    let implication = Expr::Compare(Comparison::Ule, Operand::Var(set), holds.clone());
    [
        Statement::Assign(set, Expr::Load(Operand::Address(flag, 0))),
        Statement::Assign(implied, implication),
        Statement::Check(Operand::Var(implied), gap),
    ]
}
