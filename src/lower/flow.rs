//! Walks a function's blocks, and lowers its phis and terminators.

use std::collections::BTreeSet;
use std::iter::repeat;

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::body::{Body, Origin};
use super::builder::{Builder, truth, zero};
use super::fragment::{Fragment, Instance, plain_name};
use super::jumps::{instructions_after, setjmp_calls};
use super::language::Language;
use super::llvm::{BasicBlock, MetadataKind, Opcode, Value};
use super::reach::Root;
use super::scalars::{Halt, Lowered, gap};
use super::shared::Shared;
use super::unwinding::Unwinding;
use super::variadic;
use crate::program::{BlockId, Operand, Terminator, Type, VarId};
use crate::symbols;

pub const OPTIMISED: &str = "optimised code is what was verified: the optimiser may have removed \
                         undefined behaviour of the source, and failures that rest on it";

#[derive(Default)]
pub struct Flow<'m> {
    blocks: Vec<BasicBlock<'m>>,
    positions: FxHashMap<BasicBlock<'m>, usize>,
    /// Where each block starts that an edge has led to.
    starts: FxHashMap<BasicBlock<'m>, BlockId>,
    /// Blocks are lowered only once an edge leads to them, and so after all that dominate them.
    waiting: BTreeSet<usize>,
    /// For each block on a cycle, the number of its strongly connected component.
    repeated: FxHashMap<BasicBlock<'m>, usize>,
    /// The blocks that a jump back to a `setjmp` may run again.
    resumed: FxHashSet<BasicBlock<'m>>,
    phis: FxHashMap<Value<'m>, Vec<VarId>>,
}

impl<'m> Flow<'m> {
    fn new(function: Value<'m>) -> Self {
        let blocks: Vec<_> = function.blocks().collect();
        let positions: FxHashMap<_, _> = blocks.iter().copied().zip(0..).collect();
        let edges = blocks.iter().flat_map(|from| {
            let node = |block| NodeIndex::new(positions[&block]);
            from.terminator().successors().map(move |to| (node(*from), node(to)))
        });
        let graph = DiGraph::<(), ()>::from_edges(edges);
        let cycles = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .filter(|nodes| nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]));
        let numbered =
            cycles.zip(0..).flat_map(|(nodes, number)| nodes.into_iter().zip(repeat(number)));
        let repeated = numbered.map(|(node, number)| (blocks[node.index()], number)).collect();
        let resumed =
            setjmp_calls(function).flat_map(instructions_after).map(Value::block).collect();
        Self { blocks, positions, repeated, resumed, ..Self::default() }
    }

    /// Whether one activation can run the block more than once.
    pub fn repeats(&self, block: BasicBlock<'m>) -> bool {
        self.repeated.contains_key(&block) || self.resumed.contains(&block)
    }

    /// The backward jumps of the loops that can be left only to end the run.
    pub fn endless_jumps(function: Value<'m>) -> Vec<Value<'m>> {
        let Self { mut blocks, positions, repeated, .. } = Self::new(function);
        let goes_on = |from: &BasicBlock, to: BasicBlock| {
            repeated.get(&to) != repeated.get(from) && !to.terminator().is(Opcode::LLVMUnreachable)
        };
        let left: FxHashSet<usize> = repeated
            .iter()
            .filter(|(from, _)| from.terminator().successors().any(|to| goes_on(from, to)))
            .map(|(_, number)| *number)
            .collect();
        blocks.retain(|from| {
            repeated.get(from).is_some_and(|number| !left.contains(number))
                && from.terminator().successors().any(|to| positions[&to] <= positions[from])
        });
        blocks.into_iter().map(BasicBlock::terminator).collect()
    }

    pub fn is_entry(&self, block: BasicBlock<'m>) -> bool {
        self.blocks.first() == Some(&block)
    }
}

/// Lowers a function whose signature, as its callers have seen, splits into scalars.
pub fn lower_function<'m>(
    shared: &mut Shared<'m>,
    root: &Root<'m>,
    instance: Instance<'m>,
) -> Fragment<'m> {
    let Instance { function, user_call, role } = instance;
    let (name, place) = match user_call {
        // The suffix of a model that is made for one call counts the calls in other functions too.
        Some(call) => (plain_name(function), call.place),
        None => (symbols::name(&function.name()), shared.function_place(function)),
    };
    let code = Builder::new(name, place, user_call.is_some(), shared.target.pointer_bits);
    let mut body = Body::new(shared, root, &code, Origin::of(function));
    body.language = Language::of(function);
    body.user_call = user_call;
    body.flow = Flow::new(function);
    let results = body.take_role(function, role);
    body.unwinding = Unwinding::of(body.shared, function, &results);
    body.receive_parameters(function);
    body.receive_handlers(function);
    if body.origin == Origin::Optimised && !function.is_marked(crate::input::RUST_LIBRARY_ATTRIBUTE)
    {
        body.tables.assumptions.insert(OPTIMISED.to_owned());
    }
    body.screen_function(function);
    body.find_locals(function);
    body.find_poison(function);
    body.find_roots(function);
    body.find_annotations(function);
    body.find_jumps(function);
    let entry = body.start_of(body.flow.blocks[0]);
    code.jump(entry);
    while let Some(position) = body.flow.waiting.pop_first() {
        let outcome = body.lower_block(body.flow.blocks[position]);
        body.settle(outcome);
    }
    body.attribute_poison();
    body.name_values(function);
    let Body { tables, jumps, unwinding, .. } = body;
    let mut draft = code.finish(results);
    unwinding.finish(&mut draft);
    jumps.finish(&mut draft, entry);
    Fragment::new(draft, tables)
}

impl<'m> Body<'_, 'm> {
    fn receive_parameters(&mut self, function: Value<'m>) {
        for parameter in function.parameters() {
            let types = self.types(parameter.ty()).unwrap_or_default();
            let scalars = types.into_iter().map(|ty| Operand::Var(self.code.parameter(ty)));
            self.values.insert(parameter, scalars.collect());
        }
        self.variadic = variadic::reads_extra(function).then(|| self.code.parameter(Type::Pointer));
    }

    pub fn start_of(&mut self, block: BasicBlock<'m>) -> BlockId {
        *self.flow.starts.entry(block).or_insert_with(|| {
            self.flow.waiting.insert(self.flow.positions[&block]);
            self.code.new_block()
        })
    }

    fn lower_block(&mut self, block: BasicBlock<'m>) -> Lowered<()> {
        self.code.switch_to(self.flow.starts[&block]);
        self.pass_contract(block)?;
        block.phis().for_each(|phi| self.keep_root(phi));
        let terminator = block.terminator();
        for instruction in block.instructions().skip(block.phis().count()) {
            self.declare_locals(instruction);
            self.go_to(instruction);
            self.screen(instruction);
            self.reject_poison(instruction);
            self.mark_uses(instruction);
            if instruction == terminator && !instruction.is_call() {
                break;
            }
            let Some(opcode) = instruction.opcode() else { continue };
            let scalars = match self.operation(instruction, opcode) {
                // No run gets past a gap, but the properties beyond it belong in the report.
                Err(Halt::Gap(what)) => {
                    self.modelled_if(&truth(false), &what);
                    self.types(instruction.ty())
                        .map_err(|_| Halt::Ended)?
                        .into_iter()
                        .map(zero)
                        .collect()
                }
                Ok(loaded) if opcode == Opcode::LLVMLoad => {
                    self.promised_by_load(instruction, loaded)
                }
                outcome => outcome?,
            };
            if opcode == Opcode::LLVMStore {
                self.doubt_side_effect(instruction);
            }
            self.values.insert(instruction, scalars);
            self.keep_root(instruction);
            self.note_change(instruction);
            self.propagate_poison(instruction, opcode)?;
        }
        self.terminate(terminator)
    }

    fn terminate(&mut self, terminator: Value<'m>) -> Lowered<()> {
        let targets: Vec<_> = terminator.successors().collect();
        let from = terminator.block();
        self.check_leaks_in_endless_loop(terminator);
        self.keep_initial_values(from);
        match terminator.opcode() {
            Some(Opcode::LLVMBr) => {
                self.go_to_loop_statement(terminator);
                match terminator.condition() {
                    Some(condition) => self.branch(from, condition, targets[0], targets[1]),
                    None => self.jump(from, targets[0]),
                }
            }
            // The call has led its exceptions to the other target.
            Some(Opcode::LLVMInvoke) => self.jump(from, targets[0]),
            Some(Opcode::LLVMSwitch) => self.switch(terminator, &targets),
            Some(Opcode::LLVMIndirectBr) => self.computed_jump(terminator, &targets),
            Some(Opcode::LLVMRet) => {
                let mut results = Vec::new();
                if let Some(result) = terminator.operands().next() {
                    self.check_result(terminator.function(), result)?;
                    results = self.value(result)?;
                }
                self.deliver_result();
                self.leave(results);
                Ok(())
            }
            Some(Opcode::LLVMUnreachable) => self.unreachable(terminator),
            Some(Opcode::LLVMResume) => self.resume(terminator),
            Some(Opcode::LLVMCallBr) => gap("inline assembly"),
            _ => gap("exception handling"),
        }
    }

    fn go_to_loop_statement(&mut self, branch: Value<'m>) {
        let operands = branch.attachment("llvm.loop").map(|node| node.operands());
        let mut nodes = operands.into_iter().flatten().flatten();
        if let Some(start) = nodes.find(|node| node.kind() == MetadataKind::Location)
            && let Some(place) = self.shared.place(start).filter(|_| self.user_call.is_none())
        {
            self.code.place.set(place);
        }
    }

    /// Ends the current block with the edge between two of LLVM's.
    pub fn jump(&mut self, from: BasicBlock<'m>, to: BasicBlock<'m>) -> Lowered<()> {
        // Where an optimiser has merged failures, the edge tells which one it is.
        if to.phis().next().is_some()
            && let Some(failure) = self.failure_in(to, from)
        {
            return self.fail(&failure);
        }
        let mut copies = Vec::new();
        for phi in to.phis() {
            let Some((_, value)) = phi.incoming().find(|(block, _)| *block == from) else {
                continue;
            };
            copies.extend(self.phi_variables(phi)?.into_iter().zip(self.value(value)?));
            copies.extend(self.poison_copies(phi, value));
        }
        // All phis read before any is written.
        let written: FxHashSet<VarId> = copies.iter().map(|(var, _)| *var).collect();
        for (_, value) in &mut copies {
            if let Some(var) = value.var().filter(|var| written.contains(var)) {
                *value = self.code.read(var);
            }
        }
        copies.iter().for_each(|(var, value)| self.code.assign(*var, value));
        let start = self.start_of(to);
        self.code.jump(start);
        Ok(())
    }

    fn phi_variables(&mut self, phi: Value<'m>) -> Lowered<Vec<VarId>> {
        if !self.flow.phis.contains_key(&phi) {
            let types = self.types(phi.ty())?;
            let variables: Vec<_> = types.into_iter().map(|ty| self.code.variable(ty)).collect();
            self.values.insert(phi, variables.iter().copied().map(Operand::Var).collect());
            self.flow.phis.insert(phi, variables);
        }
        Ok(self.flow.phis[&phi].clone())
    }

    /// A block that takes the edge.
    fn edge(&mut self, from: BasicBlock<'m>, to: BasicBlock<'m>) -> BlockId {
        if to.phis().next().is_none() {
            return self.start_of(to);
        }
        let current = self.code.current();
        let place = self.code.place.get();
        let edge = self.code.new_block();
        self.code.switch_to(edge);
        let outcome = self.jump(from, to);
        self.settle(outcome);
        self.code.switch_to(current);
        self.code.place.set(place);
        edge
    }

    fn branch(
        &mut self,
        from: BasicBlock<'m>,
        condition: Value<'m>,
        then: BasicBlock<'m>,
        otherwise: BasicBlock<'m>,
    ) -> Lowered<()> {
        if let Some(taken) = self.annotations.decided(condition) {
            return self.jump(from, if taken { then } else { otherwise });
        }
        let condition = self.scalar(condition)?;
        for (passes_if, passed, failed) in [(true, then, otherwise), (false, otherwise, then)] {
            if let Some(failure) = self.failure_in(failed, from) {
                let holds = if passes_if { condition } else { self.code.not(&condition) };
                self.guard(&holds, &failure, passed)?;
                return self.jump(from, passed);
            }
        }
        let then = self.edge(from, then);
        let otherwise = self.edge(from, otherwise);
        self.code.end(Terminator::Branch { condition, then, otherwise });
        Ok(())
    }

    fn switch(&mut self, switch: Value<'m>, targets: &[BasicBlock<'m>]) -> Lowered<()> {
        let value = self.scalar(switch.operand(0))?;
        let mut edges = FxHashMap::default();
        let mut edge = |to| *edges.entry(to).or_insert_with(|| self.edge(switch.block(), to));
        let default = edge(targets[0]);
        let cases = (1..targets.len())
            .filter_map(|index| Some((switch.case(index).bits()?, edge(targets[index]))))
            .collect();
        self.code.end(Terminator::Switch { value, cases, default });
        Ok(())
    }

    fn computed_jump(&mut self, jump: Value<'m>, targets: &[BasicBlock<'m>]) -> Lowered<()> {
        let pointer = self.scalar(jump.operand(0))?;
        for target in targets {
            let address = self.address(target.as_value());
            let next = self.code.branch(&self.code.equal(&pointer, &address));
            self.jump(jump.block(), *target)?;
            self.code.switch_to(next);
        }
        gap("a jump to an unknown address")
    }

    /// Runs `write` at the start of a block, which must not be lowered yet for it to have effect.
    pub fn at_start_of(&mut self, block: BasicBlock<'m>, write: impl FnOnce(&Builder)) {
        let current = self.code.current();
        let start = self.start_of(block);
        if self.flow.waiting.contains(&self.flow.positions[&block]) {
            self.code.switch_to(start);
            write(self.code);
            self.code.switch_to(current);
        }
    }
}
