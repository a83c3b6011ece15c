//! Where poison in optimised code goes: through which instructions, and to what effect.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::is_division;
use super::llvm::{BasicBlock, Opcode, Value};
use super::scalars;

/// Whether an intrinsic just computes its result from its operands.
fn is_pure_intrinsic(instruction: Value) -> bool {
    scalars::count(instruction.ty()) > 0
        && instruction.intrinsic().is_some_and(|name| !name.starts_with("masked."))
}

/// The operands that must not be poison.
pub fn effective_operands(instruction: Value) -> Vec<Value> {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMBr) => Vec::from_iter(instruction.condition()),
        Some(LLVMSwitch | LLVMIndirectBr) => vec![instruction.operand(0)],
        Some(LLVMRet | LLVMLoad | LLVMStore | LLVMAlloca | LLVMAtomicRMW | LLVMAtomicCmpXchg) => {
            instruction.operands().collect()
        }
        _ if is_division(instruction) => vec![instruction.operand(1)],
        _ if !instruction.is_call() || is_pure_intrinsic(instruction) => Vec::new(),
        _ if instruction.calls_intrinsic("masked.") => Vec::new(),
        _ => instruction.operands().collect(),
    }
}

/// Whether poison in an operand may make the result poison.
pub fn propagates(instruction: Value) -> bool {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMCall) => is_pure_intrinsic(instruction),
        Some(LLVMInvoke | LLVMLoad | LLVMAlloca | LLVMFreeze | LLVMVAArg) => false,
        Some(LLVMAtomicRMW | LLVMAtomicCmpXchg) => false,
        _ => scalars::count(instruction.ty()) > 0,
    }
}

/// The operands of which any poisoned lane surely poisons some lane of the result.
fn strict_operands(instruction: Value) -> Vec<Value> {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMSelect) => vec![instruction.operand(0)],
        Some(LLVMExtractValue | LLVMInsertValue) => Vec::new(),
        Some(LLVMExtractElement | LLVMInsertElement | LLVMShuffleVector) => Vec::new(),
        _ if propagates(instruction) => instruction.operands().collect(),
        _ => Vec::new(),
    }
}

/// The values whose poison, from some point on, has an effect in time. `None` stands for all.
type Doomed<'m> = Option<FxHashSet<Value<'m>>>;

/// The instructions whose poison surely has an effect in their own block, before any call.
pub fn doomed_in_block(function: Value) -> FxHashSet<Value> {
    let mut found = FxHashSet::default();
    let is_call = |it: Value| it.is_call() && it.intrinsic().is_none();
    for block in function.blocks() {
        walk_back(block, Some(FxHashSet::default()), &is_call, &mut found);
    }
    found
}

/// The instructions whose poison has an effect before the run gets to any for which `may_fail`
/// holds. A run in which one is poison cannot fail, so it may as well end at once.
pub fn doomed_before<'m>(
    function: Value<'m>,
    may_fail: &dyn Fn(Value<'m>) -> bool,
) -> FxHashSet<Value<'m>> {
    let blocks: Vec<_> = function.blocks().collect();
    // The greatest fixed point, as a run that goes round for ever does not fail.
    let mut at_start = FxHashMap::<BasicBlock, Doomed>::default();
    loop {
        let mut found = FxHashSet::default();
        let mut changed = false;
        for block in blocks.iter().copied().rev() {
            let on_edges = block
                .terminator()
                .successors()
                .filter_map(|next| Some(before_phis(at_start.get(&next)?.clone()?, block, next)));
            let at_end = on_edges.reduce(|all, more| &all & &more);
            let doomed = walk_back(block, at_end, may_fail, &mut found);
            changed |= at_start.get(&block).unwrap_or(&None) != &doomed;
            at_start.insert(block, doomed);
        }
        if !changed {
            return found;
        }
    }
}

fn before_phis<'m>(
    mut doomed: FxHashSet<Value<'m>>,
    from: BasicBlock<'m>,
    to: BasicBlock<'m>,
) -> FxHashSet<Value<'m>> {
    let phis: Vec<_> = to.phis().filter(|phi| doomed.remove(phi)).collect();
    let incoming = phis.into_iter().flat_map(Value::incoming);
    doomed.extend(incoming.filter(|(block, _)| *block == from).map(|(_, value)| value));
    doomed
}

/// From what is doomed at the end of a block to what is after its phis.
fn walk_back<'m>(
    block: BasicBlock<'m>,
    mut doomed: Doomed<'m>,
    may_fail: &dyn Fn(Value<'m>) -> bool,
    found: &mut FxHashSet<Value<'m>>,
) -> Doomed<'m> {
    let backwards = std::iter::successors(Some(block.terminator()), |last| last.previous());
    for instruction in backwards.take_while(|it| !it.is(Opcode::LLVMPHI)) {
        let is_doomed = doomed.as_mut().is_none_or(|values| values.remove(&instruction));
        if may_fail(instruction) {
            doomed = Some(FxHashSet::default());
        }
        if is_doomed {
            found.insert(instruction);
        }
        if let Some(values) = &mut doomed {
            let strict = strict_operands(instruction).into_iter().filter(|_| is_doomed);
            values.extend(
                strict.chain(effective_operands(instruction)).filter(|it| it.is_instruction()),
            );
        }
    }
    doomed
}
