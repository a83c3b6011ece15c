//! Leads a jump past the tests that follow it, where the block has just set what they look at.
//!
//! `next` of an iterator gives `Some` or `None`, and its caller then asks which. With the two ways
//! kept apart, what held on each is still known after the test.
//!
//! # Why it is sound
//!
//! The block gets a copy of each statement that a run would meet on the way.

use rustc_hash::FxHashMap;

use super::fold::{fold, taken};
use crate::lower::builder::constant;
use crate::program::{
    BlockId, Draft, Expr, Function, Instruction, Operand, Statement, Terminator, VarId,
};

/// How many statements a block may gain.
const MOST_COPIED: usize = 60;

/// `None` if there is nothing to do.
pub fn thread_jumps(function: &Function) -> Option<Draft> {
    let mut draft = None;
    for index in 0..function.blocks.len() {
        if let Some((copied, to)) = shortcut(function, index) {
            let block = &mut draft.get_or_insert_with(|| function.clone().reopen()).blocks[index];
            block.instructions.extend(copied);
            block.terminator = Terminator::Jump(to);
        }
    }
    draft
}

/// The statements up to the last test that is decided, and where that leads.
fn shortcut(function: &Function, index: usize) -> Option<(Vec<Instruction>, BlockId)> {
    let Terminator::Jump(mut next) = function.blocks[index].terminator else { return None };
    let mut known = FxHashMap::default();
    function.blocks[index]
        .instructions
        .iter()
        .for_each(|it| learn(function, &mut known, &it.statement));
    let mut copied = Vec::new();
    let mut found = None;
    // To pass a header would give its loop a second way in.
    while function.loop_headed_by(next).is_none() {
        let block = &function.blocks[next.index()];
        let fits = copied.len() + block.instructions.len() <= MOST_COPIED;
        if !fits || block.instructions.iter().any(|it| has_id(&it.statement)) {
            break;
        }
        block.instructions.iter().for_each(|it| learn(function, &mut known, &it.statement));
        copied.extend(block.instructions.iter().cloned());
        if let Terminator::Jump(to) = block.terminator {
            next = to;
            continue;
        }
        let tested = block.terminator.operands().first().and_then(|it| known.get(&it.var()?));
        let Some(to) = tested.and_then(|value| taken(&block.terminator, constant(value)?)) else {
            break;
        };
        next = to;
        found = Some((copied.len(), to));
    }
    let (count, to) = found?;
    copied.truncate(count);
    Some((copied, to))
}

/// No two statements may share one.
fn has_id(statement: &Statement) -> bool {
    use Statement::*;
    matches!(
        statement,
        Assign(_, Expr::Arbitrary(_)) | Allocate { .. } | Call { .. } | Escape { .. }
    )
}

fn learn(function: &Function, known: &mut FxHashMap<VarId, Operand>, statement: &Statement) {
    if let Statement::Assign(to, expr) = statement {
        let mut expr = expr.clone();
        for operand in expr.operands_mut() {
            if let Some(value) = operand.var().and_then(|var| known.get(&var)) {
                *operand = value.clone();
            }
        }
        let ty = function.variables[to.index()].ty;
        if let Some(value) = fold(&expr, ty).filter(|value| value.var().is_none()) {
            known.insert(*to, value);
            return;
        }
    }
    statement.written().iter().for_each(|var| drop(known.remove(var)));
}
