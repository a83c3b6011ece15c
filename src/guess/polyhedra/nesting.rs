//! How deeply loops and recursion nest, counting through calls.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::program::{Block, Function, FunctionId, LoopId, Program, Statement};

pub struct Nesting {
    heights: Vec<u32>,
    /// The functions that call each other, and each function's index in that list.
    cycles: Vec<Vec<FunctionId>>,
    cycle_of: Vec<usize>,
}

pub fn callees(block: &Block) -> impl Iterator<Item = FunctionId> {
    block.instructions.iter().filter_map(|instruction| match instruction.statement {
        Statement::Call { callee, .. } => Some(callee),
        _ => None,
    })
}

impl Nesting {
    pub fn new(program: &Program) -> Self {
        let mut calls = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = program.functions.iter().map(|_| calls.add_node(())).collect();
        for (function, &caller) in program.functions.iter().zip(&nodes) {
            let callees = function.blocks.iter().flat_map(callees);
            calls.extend_with_edges(callees.map(|callee| (caller, nodes[callee.index()])));
        }
        let count = nodes.len();
        let mut nesting =
            Self { heights: vec![0; count], cycles: Vec::new(), cycle_of: vec![0; count] };
        // Callees come first.
        for component in kosaraju_scc(&calls) {
            let cycle: Vec<_> =
                component.iter().map(|node| FunctionId(node.index() as u32)).collect();
            for id in &cycle {
                let function = program.function(*id);
                nesting.heights[id.index()] =
                    nesting.height_within(function, None) + u32::from(function.has_summary());
                nesting.cycle_of[id.index()] = nesting.cycles.len();
            }
            nesting.cycles.push(cycle);
        }
        nesting
    }

    /// Zero if no call of it can reach a loop or recursion.
    pub fn height(&self, function: FunctionId) -> u32 {
        self.heights[function.index()]
    }

    /// The height of what lies inside a loop, or inside the whole function.
    pub fn height_within(&self, function: &Function, within: Option<LoopId>) -> u32 {
        let natural = within.map(|id| &function.loops[id.index()]);
        let range =
            natural.map_or(0..function.blocks.len(), |each| each.header.index()..each.end.index());
        let heights = range.map(|index| {
            let around = std::iter::successors(function.loop_of[index], |id| {
                function.loops[id.index()].parent
            });
            let called = callees(&function.blocks[index]).map(|callee| self.height(callee)).max();
            around.take_while(|&id| Some(id) != within).count() as u32 + called.unwrap_or(0)
        });
        heights.max().unwrap_or(0)
    }

    pub fn cycle(&self, function: FunctionId) -> &[FunctionId] {
        &self.cycles[self.cycle_of[function.index()]]
    }
}
