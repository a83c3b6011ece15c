//! Takes the layers of abstraction out of C++ and Rust, so that their loops look like those of C.
//!
//! An iterator is a struct in memory that library functions are called on, and invariants are
//! best found over variables. So those functions are inlined, the fields of locals become variables,
//! and tests whose outcome is known are passed by.
//!
//! # Why it is sound
//!
//! This comes after lowering, when all that can go wrong is a check. Unlike LLVM's passes, it thus
//! has no undefined behaviour to exploit: each step keeps every run with its checks. Each step's
//! file says why.

mod cells;
mod fold;
mod inlining;
mod pointers;
mod threading;

use rustc_hash::FxHashSet;

use super::builder::truth;
use super::link::Unit;
use crate::options::Check;
use crate::program::{self, FunctionId, GoalId, Program, Statement};

/// Constants that one round finds let the next one split more objects.
const ROUNDS: usize = 3;

/// What a pointer holds before it is first written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum UnsetPointers {
    Arbitrary,
    /// For Rust, where such a pointer is a field of a variant that the value does not have.
    Null,
}

pub fn simplify(unit: &mut Unit, unset: UnsetPointers) {
    program::mark_recursive(&mut unit.program.functions);
    for id in unit.program.callees_first() {
        let recursive = unit.program.function(id).recursive;
        let mut function = inlining::inline_calls(unit, id);
        for _ in 0..ROUNDS {
            let (draft, has_split) = cells::split_objects(unit, function, unset);
            function = draft.shape(&unit.program.inputs);
            if !has_split {
                break;
            }
        }
        if let Some(draft) = threading::thread_jumps(&function) {
            let threaded = draft.shape(&unit.program.inputs);
            function = cells::split_objects(unit, threaded, unset).0.shape(&unit.program.inputs);
        }
        function.recursive = recursive;
        unit.program.functions[id.index()] = function;
    }
    drop_uncalled(&mut unit.program);
    drop_settled_accesses(unit);
}

fn statements_mut(program: &mut Program) -> impl Iterator<Item = &mut Statement> {
    let blocks = program.functions.iter_mut().flat_map(|function| &mut function.blocks);
    blocks.flat_map(|block| &mut block.instructions).map(|it| &mut it.statement)
}

fn drop_uncalled(program: &mut Program) {
    let mut is_called = vec![false; program.functions.len()];
    let mut pending = vec![program.start];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_called[id.index()], true) {
            pending.extend(program.function(id).calls().map(|(_, callee)| callee));
        }
    }
    let mut ids = Vec::new();
    for (function, is_called) in std::mem::take(&mut program.functions).into_iter().zip(is_called) {
        ids.push(FunctionId(program.functions.len() as u32));
        if is_called {
            program.functions.push(function);
        }
    }
    program.start = ids[program.start.index()];
    for statement in statements_mut(program) {
        if let Statement::Call { callee, .. } = statement {
            *callee = ids[callee.index()];
        }
    }
}

/// An access that has become one of a variable is no property, as it is none in C.
fn drop_settled_accesses(unit: &mut Unit) {
    let is_of_access = |check| matches!(check, Some(Check::Memory | Check::Alignment));
    let mut used = FxHashSet::<GoalId>::default();
    for block in unit.program.functions.iter_mut().flat_map(|function| &mut function.blocks) {
        block.instructions.retain(|it| match &it.statement {
            Statement::Check(holds, goal) if is_of_access(unit.goals.check(*goal)) => {
                if *holds != truth(true) {
                    used.insert(*goal);
                }
                *holds != truth(true)
            }
            _ => true,
        });
    }
    let ids = unit.goals.retain(|goal, check| !is_of_access(check) || used.contains(&goal));
    for statement in statements_mut(&mut unit.program) {
        if let Statement::Check(_, goal) | Statement::Escape { callback: goal, .. } = statement {
            *goal = ids[goal.index()];
        }
    }
    for probe in &mut unit.notes.setup.probes {
        probe.before = ids[probe.before.index()];
        probe.after = ids[probe.after.index()];
    }
}
