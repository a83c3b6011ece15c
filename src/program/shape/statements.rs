//! Clean-ups within blocks. The front end makes a temporary for each read of a C variable.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::liveness;
use crate::program::{
    Draft, Expr, Input, InputKind, Instruction, Operand, Statement, VarId, Variable,
};

/// After `t = x`, reads `x` in place of `t` until either is assigned again or the block ends. Reads
/// of named variables stay, so that invariants are about the variables that the source uses.
pub fn propagate_copies(draft: &mut Draft) {
    // How often each variable has been assigned: a copy is stale once its source's count moves on.
    let mut versions = vec![0_usize; draft.variables.len()];
    let version = |of: &Operand, versions: &[usize]| of.var().map(|var| versions[var.index()]);
    for block in &mut draft.blocks {
        let mut copies = FxHashMap::<VarId, (Operand, Option<usize>)>::default();
        let replace = |operand: &mut Operand, copies: &FxHashMap<_, _>, versions: &[usize]| {
            if let Some((source, seen)) = operand.var().and_then(|var| copies.get(&var))
                && version(source, versions) == *seen
            {
                *operand = Operand::clone(source);
            }
        };
        for statement in block.instructions.iter_mut().map(|each| &mut each.statement) {
            statement.operands_mut().into_iter().for_each(|each| replace(each, &copies, &versions));
            for var in statement.written() {
                versions[var.index()] += 1;
                copies.remove(var);
            }
            if let Statement::Assign(to, Expr::Copy(source)) = statement
                && draft.variables[to.index()].source.is_none()
            {
                copies.insert(*to, (source.clone(), version(source, &versions)));
            }
        }
        let operands = block.terminator.operands_mut();
        operands.iter_mut().for_each(|operand| replace(operand, &copies, &versions));
    }
}

/// Removes assignments that nobody can observe, and turns `t = e; x = t` into `x = e`.
pub fn remove_dead(draft: &mut Draft, inputs: &[Input]) {
    let first_temporary = liveness::renumber(draft);
    let live_in = liveness::live_in(&draft.blocks, first_temporary);
    let variables = &draft.variables;
    // No temporary is live at the start of a block, so their bits are clear again after each.
    let mut live = FixedBitSet::with_capacity(variables.len());
    for block in &mut draft.blocks {
        live.remove_range(..first_temporary);
        live.union_with(&liveness::live_out(block, &live_in));
        live.extend(block.terminator.operands().iter().filter_map(Operand::var).map(VarId::index));
        let mut earlier = std::mem::take(&mut block.instructions);
        while let Some(mut instruction) = earlier.pop() {
            while absorb_previous(&mut instruction, &mut earlier, &live, variables) {}
            let statement = &instruction.statement;
            if let Statement::Assign(to, expr) = statement
                && !live.contains(to.index())
                && (is_uninitialised(expr, &earlier, inputs)
                    || (variables[to.index()].source.is_none() && !has_effect(expr)))
            {
                continue;
            }
            statement.written().iter().for_each(|var| live.remove(var.index()));
            live.extend(
                statement.operands().into_iter().filter_map(Operand::var).map(VarId::index),
            );
            block.instructions.push(instruction);
        }
        block.instructions.reverse();
    }
}

/// If `copy` is `x = t`, and `t` is unnamed, assigned just before and dead after, joins the two.
fn absorb_previous(
    copy: &mut Instruction,
    earlier: &mut Vec<Instruction>,
    live: &FixedBitSet,
    variables: &[Variable],
) -> bool {
    if let Statement::Assign(_, value) = &mut copy.statement
        && let Expr::Copy(Operand::Var(source)) = *value
        && !live.contains(source.index())
        && variables[source.index()].source.is_none()
        && let Some(Instruction { statement: Statement::Assign(to, expr), .. }) = earlier.last()
        && *to == source
    {
        *value = expr.clone();
        earlier.pop();
        return true;
    }
    false
}

/// An input is part of the trace, a load may end the run, and a conversion exposes an object.
fn has_effect(expr: &Expr) -> bool {
    matches!(expr, Expr::Arbitrary(_) | Expr::Load(_) | Expr::PointerToInt(_))
}

/// Whether this is the value of an uninitialised variable. That of a pointer takes two statements.
fn is_uninitialised(expr: &Expr, earlier: &[Instruction], inputs: &[Input]) -> bool {
    match (expr, earlier.last().map(|previous| &previous.statement)) {
        (Expr::Arbitrary(input), _) => inputs[input.index()].kind == InputKind::Uninitialised,
        (Expr::IntToPointer(Operand::Var(address)), Some(Statement::Assign(to, value))) => {
            to == address && is_uninitialised(value, &[], inputs)
        }
        _ => false,
    }
}
