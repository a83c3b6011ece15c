//! The control flow of the user's functions, reduced to what a picture shows.

use std::ops::Range;

use crate::program::{Block, BlockId, Function, Program, Terminator};

/// Edges lead to later nodes, except those that close a loop.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub function: String,
    pub file: String,
    pub nodes: Vec<Node>,
    /// Each comes before those inside it.
    pub loops: Vec<GraphLoop>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The lines of the function's file that it comes from, ascending.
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
    let node = |block: &Block| {
        let places = block.instructions.iter().map(|instruction| instruction.place);
        let places = places.chain([block.place]).map(|place| program.place(place));
        let mut lines: Vec<u32> =
            places.filter(|at| at.file == *file && at.line != 0).map(|at| at.line).collect();
        lines.sort_unstable();
        lines.dedup();
        Node { lines, successors: successors(&block.terminator) }
    };
    let loops = function.loops.iter().map(|found| GraphLoop {
        nodes: found.header.index()..found.end.index(),
        line: program.place(found.place).line,
    });
    Graph {
        function: function.name.clone(),
        file: file.to_string(),
        nodes: function.blocks.iter().map(node).collect(),
        loops: loops.collect(),
    }
}

fn successors(terminator: &Terminator) -> Vec<usize> {
    let targets = match terminator {
        Terminator::Jump(to) => vec![*to],
        Terminator::Branch { then, otherwise, .. } => vec![*then, *otherwise],
        Terminator::Switch { cases, default, .. } => {
            cases.iter().map(|(_, to)| *to).chain([*default]).collect()
        }
        Terminator::Return(_) | Terminator::Stop => Vec::new(),
    };
    let mut targets: Vec<usize> = targets.into_iter().map(BlockId::index).collect();
    targets.sort_unstable();
    targets.dedup();
    targets
}
