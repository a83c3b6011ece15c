//! The control flow of the user's functions, reduced to what a picture shows.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::program::{BlockId, Function, Program};

/// Edges lead to later nodes, except those that close a loop.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub function: String,
    pub file: String,
    pub nodes: Vec<Node>,
    /// Each comes before those inside it.
    pub loops: Vec<GraphLoop>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    /// The lines of the function's file that it comes from, in the order in which they first run.
    pub lines: Vec<u32>,
    pub successors: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct GraphLoop {
    pub nodes: Range<usize>,
    pub line: u32,
}

pub(crate) fn graphs(program: &Program) -> Vec<Graph> {
    let shown = program.functions.iter().filter(|function| !function.hidden);
    shown.map(|function| graph(program, function)).collect()
}

fn graph(program: &Program, function: &Function) -> Graph {
    let file = &program.place(function.place).file;
    let node_of = nodes_of_blocks(function);
    let mut nodes = vec![Node::default(); node_of.last().map_or(0, |last| last + 1)];
    for (block, &own) in function.blocks.iter().zip(&node_of) {
        let node = &mut nodes[own];
        let places = block.instructions.iter().map(|instruction| instruction.place);
        // A plain jump has the place of a closing brace, or of the statement around it.
        let jumps = block.terminator.successors().count() == 1;
        let last = (!jumps || block.instructions.is_empty()).then_some(block.place);
        let places = places.chain(last).map(|place| program.place(place));
        node.lines.extend(places.filter(|at| at.file == *file && at.line != 0).map(|at| at.line));
        // Only the edges of a node's last block leave it.
        node.successors = block.terminator.successors().map(|to| node_of[to.index()]).collect();
    }
    for node in &mut nodes {
        let mut seen = BTreeSet::new();
        node.lines.retain(|line| seen.insert(*line));
        node.successors.sort_unstable();
        node.successors.dedup();
    }
    let loops = function.loops.iter().map(|found| GraphLoop {
        nodes: node_of[found.header.index()]..node_of[found.end.index() - 1] + 1,
        line: program.place(found.place).line,
    });
    Graph { function: function.name.clone(), file: file.to_string(), loops: loops.collect(), nodes }
}

/// For each block its node. A block joins the one before it if control can only fall through.
fn nodes_of_blocks(function: &Function) -> Vec<usize> {
    let mut predecessors = vec![0u32; function.blocks.len()];
    for to in function.blocks.iter().flat_map(|block| block.terminator.successors()) {
        predecessors[to.index()] += 1;
    }
    let continues = |index: usize| {
        let before = function.blocks[index - 1].terminator.successors();
        predecessors[index] == 1
            && before.eq([BlockId(index as u32)])
            && function.loop_of[index] == function.loop_of[index - 1]
    };
    let mut node = 0;
    (0..function.blocks.len())
        .map(|index| {
            node += usize::from(index > 0 && !continues(index));
            node
        })
        .collect()
}
