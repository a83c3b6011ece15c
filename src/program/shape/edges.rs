//! Clean-ups between blocks that are already in order. Blocks keep their numbers.
//!
//! No edge is ever taken past a loop header. So each new edge stands for a path of forward edges
//! and at most one final back edge, the flow stays reducible, and nested loops stay apart.

use crate::bits::Bits;
use crate::program::{Block, BlockId, Expr, Instruction, Operand, Statement, Terminator, VarId};

/// How many blocks an edge may skip, statements it may copy, and statements it may look back.
const REACH: usize = 32;

/// Lets each edge skip the blocks whose way out is known: empty ones, and those that only test a
/// variable which was just set to a constant, as after `a && b` or when a scope is left.
pub fn shorten(blocks: &mut [Block], is_header: &[bool]) {
    for index in (0..blocks.len()).rev() {
        let from = &blocks[index];
        let mut terminator = from.terminator.clone();
        let mut copied = Vec::new();
        if let Some(to) = known_successor(&terminator, from) {
            terminator = Terminator::Jump(follow(blocks, is_header, from, to, Some(&mut copied)));
        } else {
            terminator.retarget(|to| follow(blocks, is_header, from, to, None));
        }
        blocks[index].instructions.append(&mut copied);
        blocks[index].terminator = terminator;
    }
}

/// Where the edge from `from` to `to` is sure to lead. If it is the only edge, it may also pass
/// releases, which assign nothing and carry no id, and leaves them in `copied`.
fn follow(
    blocks: &[Block],
    is_header: &[bool],
    from: &Block,
    mut to: BlockId,
    mut copied: Option<&mut Vec<Instruction>>,
) -> BlockId {
    let is_release = |each: &Instruction| {
        matches!(each.statement, Statement::Release(_) | Statement::ReleaseAll(_))
    };
    let mut at = to;
    let mut passed = Vec::new();
    let mut room = if copied.is_some() { REACH } else { 0 };
    for _ in 0..REACH {
        let Block { instructions, terminator, .. } = &blocks[at.index()];
        if is_header[at.index()]
            || instructions.len() > room
            || !instructions.iter().all(is_release)
        {
            break;
        }
        let Some(next) = known_successor(terminator, from) else { break };
        room -= instructions.len();
        passed.extend_from_slice(instructions);
        at = next;
        // Copying pays only if it saves a test.
        if passed.is_empty() || !matches!(terminator, Terminator::Jump(_)) {
            to = at;
            copied.iter_mut().for_each(|copied| copied.append(&mut passed));
        }
    }
    to
}

/// Where `terminator` leads if no variable has been assigned since the end of `after`.
fn known_successor(terminator: &Terminator, after: &Block) -> Option<BlockId> {
    let constant = |operand: &Operand| match operand {
        Operand::Int(bits) => Some(bits.clone()),
        _ => final_constant(after, operand.var()?),
    };
    match terminator {
        Terminator::Jump(to) => Some(*to),
        Terminator::Branch { then, otherwise, .. } if then == otherwise => Some(*then),
        Terminator::Branch { condition, then, otherwise } => {
            Some(if constant(condition)?.is_zero() { *otherwise } else { *then })
        }
        Terminator::Switch { value, cases, default } => {
            let value = constant(value)?;
            Some(cases.iter().find(|(case, _)| *case == value).map_or(*default, |(_, to)| *to))
        }
        Terminator::Return(_) | Terminator::Stop => None,
    }
}

fn final_constant(block: &Block, var: VarId) -> Option<Bits> {
    let mut recent = block.instructions.iter().rev().take(REACH).map(|each| &each.statement);
    match recent.find(|statement| statement.written().contains(&var))? {
        Statement::Assign(_, Expr::Copy(Operand::Int(bits))) => Some(bits.clone()),
        _ => None,
    }
}

/// Empties the unreachable blocks, and appends each block to the one that alone jumps to it.
pub fn merge(blocks: &mut [Block]) {
    let mut edges_into = vec![0_usize; blocks.len()];
    for (index, block) in blocks.iter_mut().enumerate() {
        // A reachable block has an edge from an earlier reachable one.
        if index > 0 && edges_into[index] == 0 {
            take(block);
        }
        block.terminator.successors().for_each(|to| edges_into[to.index()] += 1);
    }
    for index in 0..blocks.len() {
        while let Terminator::Jump(to) = blocks[index].terminator
            && edges_into[to.index()] == 1
        {
            let Block { mut instructions, terminator, place } = take(&mut blocks[to.index()]);
            let block = &mut blocks[index];
            block.instructions.append(&mut instructions);
            block.terminator = terminator;
            block.place = place;
        }
    }
}

fn take(block: &mut Block) -> Block {
    let empty =
        Block { instructions: Vec::new(), terminator: Terminator::Stop, place: block.place };
    std::mem::replace(block, empty)
}
