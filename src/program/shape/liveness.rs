//! Which variables matter beyond a block, and where.

use fixedbitset::FixedBitSet;

use crate::program::{Block, Draft, Operand, VarId};

/// Drops the unused temporaries and puts the others last. Returns the number of the first, which
/// is also the size of the sets that liveness needs.
pub fn renumber(draft: &mut Draft) -> usize {
    let count = draft.variables.len();
    let mut lasting: Vec<bool> = draft.variables.iter().map(|var| var.source.is_some()).collect();
    draft.parameters.iter().for_each(|var| lasting[var.index()] = true);
    let mut written_in = vec![None; count];
    for (index, block) in draft.blocks.iter().enumerate() {
        let mut read = |operand: &Operand, written_in: &[Option<usize>]| {
            if let Some(var) = operand.var() {
                lasting[var.index()] |= written_in[var.index()] != Some(index);
            }
        };
        for statement in block.instructions.iter().map(|instruction| &instruction.statement) {
            statement.operands().iter().for_each(|operand| read(operand, &written_in));
            statement.written().iter().for_each(|var| written_in[var.index()] = Some(index));
        }
        block.terminator.operands().iter().for_each(|operand| read(operand, &written_in));
    }
    let mut order: Vec<usize> = (0..count).filter(|&var| lasting[var]).collect();
    let first_temporary = order.len();
    order.extend((0..count).filter(|&var| !lasting[var] && written_in[var].is_some()));
    keep_variables(draft, &order);
    first_temporary
}

fn keep_variables(draft: &mut Draft, order: &[usize]) {
    let mut renamed = vec![VarId(u32::MAX); draft.variables.len()];
    order.iter().enumerate().for_each(|(new, &old)| renamed[old] = VarId(new as u32));
    draft.variables = order.iter().map(|&old| draft.variables[old].clone()).collect();
    let rename = |var: &mut VarId| *var = renamed[var.index()];
    let rename_operand = |operand: &mut Operand| {
        if let Operand::Var(var) = operand {
            rename(var);
        }
    };
    draft.parameters.iter_mut().for_each(rename);
    for block in &mut draft.blocks {
        for instruction in &mut block.instructions {
            instruction.statement.operands_mut().into_iter().for_each(rename_operand);
            instruction.statement.written_mut().iter_mut().for_each(rename);
        }
        block.terminator.operands_mut().iter_mut().for_each(rename_operand);
    }
}

/// For each block, the variables that may be read before they are written from its start on. Since
/// only back edges lead backward, this takes about one pass for each level of nesting.
pub fn live_in(blocks: &[Block], first_temporary: usize) -> Vec<FixedBitSet> {
    let mut live = vec![FixedBitSet::with_capacity(first_temporary); blocks.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, block) in blocks.iter().enumerate().rev() {
            let mut set = live_out(block, &live);
            let mut mark = |var: VarId, is_live| {
                if var.index() < first_temporary {
                    set.set(var.index(), is_live);
                }
            };
            block.terminator.operands().iter().filter_map(Operand::var).for_each(|v| mark(v, true));
            for statement in block.instructions.iter().rev().map(|each| &each.statement) {
                statement.written().iter().for_each(|&var| mark(var, false));
                statement
                    .operands()
                    .into_iter()
                    .filter_map(Operand::var)
                    .for_each(|v| mark(v, true));
            }
            changed |= set != live[index];
            live[index] = set;
        }
    }
    live
}

/// What is live once the block's terminator has read its operands.
pub fn live_out(block: &Block, live_in: &[FixedBitSet]) -> FixedBitSet {
    let mut set = FixedBitSet::with_capacity(live_in[0].len());
    block.terminator.successors().for_each(|to| set.union_with(&live_in[to.index()]));
    set
}
