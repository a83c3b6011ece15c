//! Puts the body of a function in the place of its call, where traces would not show both sides.
//!
//! # Why it is sound
//!
//! Each copy has variables, inputs and allocation sites of its own. Its stack objects are released
//! where it returned.

use crate::lower::link::Unit;
use crate::program::{
    AllocationId, Block, BlockId, CallId, Draft, Expr, Function, FunctionId, InputId, Instruction,
    Operand, Region, Statement, Terminator, VarId,
};
use rustc_hash::FxHashMap;

/// In statements. A larger callee gains little, and a larger caller makes the later steps slow.
const LARGEST_CALLEE: usize = 2000;
const LARGEST_CALLER: usize = 20_000;

pub fn inline_calls(unit: &mut Unit, id: FunctionId) -> Function {
    let function = unit.program.function(id).clone();
    if id == unit.program.start {
        return function;
    }
    let mut size = function.statements().count();
    let mut draft = function.reopen();
    // The calls within a copy have had their turn.
    let mut pending: Vec<_> = (0..draft.blocks.len()).rev().collect();
    while let Some(block) = pending.pop() {
        let chosen = draft.blocks[block].instructions.iter().enumerate().find_map(|(at, it)| {
            let Statement::Call { callee, .. } = it.statement else { return None };
            let callee = unit.program.function(callee);
            let more = callee.statements().count();
            let fits = more <= LARGEST_CALLEE && size + more <= LARGEST_CALLER;
            ((callee.hidden || draft.hidden) && !callee.recursive && fits)
                .then(|| (at, more, callee.clone()))
        });
        if let Some((at, more, callee)) = chosen {
            size += more;
            pending.push(draft.blocks.len());
            inline(unit, &mut draft, block, at, callee.reopen());
        }
    }
    draft.shape(&unit.program.inputs)
}

/// What follows the call becomes the first of the new blocks.
fn inline(unit: &mut Unit, caller: &mut Draft, block: usize, at: usize, mut callee: Draft) {
    let after = BlockId(caller.blocks.len() as u32);
    let first_block = after.0 + 1;
    let first_variable = caller.variables.len() as u32;
    let moved = |var: VarId| VarId(first_variable + var.0);

    let before = &mut caller.blocks[block];
    let instructions = before.instructions.split_off(at + 1);
    let Some(Instruction { statement: Statement::Call { arguments, results, .. }, place }) =
        before.instructions.pop()
    else {
        unreachable!("the instruction is a call")
    };
    let copy =
        |(to, value)| Instruction { statement: Statement::Assign(to, Expr::Copy(value)), place };
    before
        .instructions
        .extend(callee.parameters.iter().copied().map(moved).zip(arguments).map(copy));
    let terminator =
        std::mem::replace(&mut before.terminator, Terminator::Jump(BlockId(first_block)));
    let rest =
        Block { instructions, terminator, place: std::mem::replace(&mut before.place, place) };
    caller.blocks.push(rest);

    let locals = renew_ids(unit, &mut callee);
    let move_operand = |operand: &mut Operand| {
        if let Operand::Var(var) = operand {
            *var = moved(*var);
        }
    };
    for block in &mut callee.blocks {
        for Instruction { statement, .. } in &mut block.instructions {
            statement.operands_mut().into_iter().for_each(move_operand);
            statement.written_mut().iter_mut().for_each(|var| *var = moved(*var));
        }
        block.terminator.operands_mut().iter_mut().for_each(move_operand);
        block.terminator.retarget(|to| BlockId(first_block + to.0));
        if let Terminator::Return(values) = &mut block.terminator {
            block
                .instructions
                .extend(results.iter().copied().zip(std::mem::take(values)).map(copy));
            if !locals.is_empty() {
                let statement = Statement::ReleaseAll(locals.clone());
                block.instructions.push(Instruction { statement, place });
            }
            block.terminator = Terminator::Jump(after);
        }
    }
    caller.variables.append(&mut callee.variables);
    caller.blocks.append(&mut callee.blocks);
}

/// Returns the sites of the stack objects that may be live at a return.
fn renew_ids(unit: &mut Unit, copy: &mut Draft) -> Vec<AllocationId> {
    let program = &mut unit.program;
    let mut sites = FxHashMap::default();
    let mut locals = Vec::new();
    for instruction in copy.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        match &mut instruction.statement {
            Statement::Assign(_, Expr::Arbitrary(input)) | Statement::Escape { input, .. } => {
                program.inputs.push(program.inputs[input.index()].clone());
                *input = InputId(program.inputs.len() as u32 - 1);
            }
            Statement::Call { site, .. } => {
                program.calls.push(program.calls[site.index()].clone());
                *site = CallId(program.calls.len() as u32 - 1);
            }
            Statement::Allocate { site, .. } => {
                let new = AllocationId(program.allocations.len() as u32);
                program.allocations.push(program.allocations[site.index()].clone());
                if program.allocations[new.index()].region == Region::Stack {
                    locals.push(new);
                }
                if unit.notes.setup.given.contains(site) {
                    unit.notes.setup.given.push(new);
                }
                sites.insert(std::mem::replace(site, new), new);
            }
            _ => {}
        }
    }
    for instruction in copy.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if let Statement::ReleaseAll(released) = &mut instruction.statement {
            *released = released.iter().filter_map(|site| sites.get(site).copied()).collect();
        }
    }
    locals
}
