//! Turns drafts into functions of the shape that the techniques rely on.
//!
//! Both the solver and the interpreter see only the result, so this code is trusted. Each step
//! keeps every run: the same inputs, accesses, calls, checks and assignments to named variables, in
//! the same order. The one exception is an uninitialised value that nothing reads.

mod arrange;
mod edges;
mod liveness;
mod statements;
#[cfg(test)]
mod tests;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{
    Draft, Expr, Function, Input, Instruction, Loop, LoopId, Operand, Statement, Type, VarId,
};
use crate::bits::Bits;

/// Each clean-up makes work for the others. What is left after these rounds is harmless.
const CLEANING_ROUNDS: usize = 3;

impl Draft {
    /// Whether it is recursive is left to [`mark_recursive`].
    pub fn shape(self, inputs: &[Input]) -> Function {
        shape_one(self, inputs)
    }
}

impl Function {
    /// A draft to add code to, which [`Draft::shape`] brings back into shape.
    pub fn reopen(self) -> Draft {
        let Self { name, place, parameters, results, variables, mut blocks, loops, hidden, .. } =
            self;
        // A draft has a loop's place at its back edges.
        for natural in &loops {
            for block in &mut blocks[natural.header.index()..natural.end.index()] {
                if block.terminator.successors().any(|to| to == natural.header) {
                    block.place = natural.place;
                }
            }
        }
        Draft { name, place, parameters, results, variables, blocks, hidden }
    }
}

fn shape_one(mut draft: Draft, inputs: &[Input]) -> Function {
    let written_loops = arrange_and_initialise(&mut draft);
    let mut loop_places = vec![None; draft.blocks.len()];
    for natural in &written_loops {
        loop_places[natural.header.index()] = Some(natural.place);
    }
    let is_header: Vec<bool> = loop_places.iter().map(Option::is_some).collect();
    for round in 0..CLEANING_ROUNDS {
        if round > 0 {
            edges::shorten(&mut draft.blocks, &is_header);
        }
        edges::merge(&mut draft.blocks);
        statements::propagate_copies(&mut draft);
        statements::remove_dead(&mut draft, inputs);
    }

    // The clean-ups make no new header, but they may remove the block that had a loop's place.
    let arrange::Arrangement { mut loops, origin } = arrange::arrange(&mut draft);
    for natural in &mut loops {
        let place = loop_places.get(origin[natural.header.index()].index());
        natural.place = place.copied().flatten().unwrap_or(natural.place);
    }
    finish(draft, loops)
}

/// A dispatching header adds paths that no run takes, and on those a variable may lack a value.
/// Any value will do, since no run reads it.
fn arrange_and_initialise(draft: &mut Draft) -> Vec<Loop> {
    let variables = draft.variables.len();
    let loops = arrange::arrange(draft).loops;
    if draft.variables.len() > variables {
        let lasting = liveness::renumber(draft);
        let live = liveness::live_in(&draft.blocks, lasting);
        let unset = live[0].ones().map(|index| VarId(index as u32));
        let zeros = unset.filter(|var| !draft.parameters.contains(var)).map(|var| {
            let zero = match draft.variables[var.index()].ty {
                Type::Int(width) => Operand::Int(Bits::zero(width)),
                Type::Pointer => Operand::Null,
            };
            Instruction { statement: Statement::Assign(var, Expr::Copy(zero)), place: draft.place }
        });
        draft.blocks[0].instructions.splice(0..0, zeros);
    }
    loops
}

fn finish(mut draft: Draft, mut loops: Vec<Loop>) -> Function {
    let first_temporary = liveness::renumber(&mut draft);
    let live = liveness::live_in(&draft.blocks, first_temporary);
    let mut loop_of = vec![None; draft.blocks.len()];
    for (index, natural) in loops.iter_mut().enumerate() {
        let range = natural.header.index()..natural.end.index();
        loop_of[range.clone()].fill(Some(LoopId(index as u32)));
        let instructions = draft.blocks[range].iter().flat_map(|block| &block.instructions);
        let written = instructions.flat_map(|instruction| instruction.statement.written());
        natural.assigned = written.copied().filter(|var| var.index() < first_temporary).collect();
        natural.assigned.sort_unstable();
        natural.assigned.dedup();
    }
    let Draft { name, place, parameters, results, variables, blocks, hidden } = draft;
    Function {
        name,
        place,
        parameters,
        results,
        variables,
        first_temporary,
        blocks,
        live,
        loop_of,
        loops,
        hidden,
        recursive: false,
        summarised: false,
    }
}

pub fn mark_recursive(functions: &mut [Function]) {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = functions.iter().map(|_| calls.add_node(())).collect();
    for (function, &caller) in functions.iter().zip(&nodes) {
        for instruction in function.blocks.iter().flat_map(|block| &block.instructions) {
            if let Statement::Call { callee, .. } = instruction.statement {
                calls.add_edge(caller, nodes[callee.index()], ());
            }
        }
    }
    for component in kosaraju_scc(&calls) {
        let recursive = component.len() > 1 || calls.contains_edge(component[0], component[0]);
        component.iter().for_each(|node| functions[node.index()].recursive = recursive);
    }
}
