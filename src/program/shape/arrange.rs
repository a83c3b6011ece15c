//! Finds the loops of a control-flow graph, makes them natural, and puts the blocks in order.
//!
//! A cycle lies in a strongly connected component. If only one block of the component is entered
//! from outside, that block dominates the others, the edges to it from inside are the back edges,
//! and the component is their natural loop. Without those edges, it falls apart into the loops
//! nested in it. A component with several entries is irreducible, and first gets a new header.
//! The cost is the size of the graph times the depth of nesting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::Bits;
use crate::program::{
    Block, BlockId, Draft, Expr, Instruction, Loop, LoopId, Operand, Statement, Terminator, Type,
    VarId, Variable,
};

const SELECTOR_BITS: u32 = 32;

pub struct Arrangement {
    /// Their `assigned` is still empty.
    pub loops: Vec<Loop>,
    /// The number that each block had before.
    pub origin: Vec<BlockId>,
}

/// Blocks that can be entered only at `header`.
struct Region {
    header: BlockId,
    blocks: Vec<BlockId>,
    /// The loop that they form, unless they are the whole function.
    id: Option<LoopId>,
}

/// A strongly connected component of a region.
#[derive(Default)]
struct Component {
    blocks: Vec<BlockId>,
    entries: Vec<BlockId>,
    cyclic: bool,
}

enum Job {
    Place(Component, Option<LoopId>),
    Close(LoopId),
}

/// Drops the unreachable blocks and orders the others as [`crate::program::Function`] requires.
pub fn arrange(draft: &mut Draft) -> Arrangement {
    detach_entry(draft);
    let mut origin = Vec::new();
    let mut loops = Vec::<Loop>::new();
    let mut jobs = Vec::new();
    let whole = Region { header: BlockId(0), blocks: reachable(&draft.blocks), id: None };
    schedule(draft, whole, &mut jobs);
    while let Some(job) = jobs.pop() {
        let next = BlockId(origin.len() as u32);
        match job {
            Job::Close(id) => loops[id.index()].end = next,
            Job::Place(component, _) if !component.cyclic => origin.push(component.blocks[0]),
            Job::Place(Component { blocks, entries, .. }, parent) => {
                let header = entries[0];
                let id = LoopId(loops.len() as u32);
                let place = draft.blocks[last_latch(draft, &blocks, header).index()].place;
                loops.push(Loop { header: next, end: next, parent, place, assigned: Vec::new() });
                jobs.push(Job::Close(id));
                schedule(draft, Region { header, blocks, id: Some(id) }, &mut jobs);
            }
        }
    }
    reorder(&mut draft.blocks, &origin);
    Arrangement { loops, origin }
}

fn schedule(draft: &mut Draft, mut region: Region, jobs: &mut Vec<Job>) {
    let mut parts = components(&draft.blocks, &region);
    if parts.iter().any(|part| part.entries.len() > 1) {
        let first_new = draft.blocks.len() as u32;
        add_headers(draft, &region, &parts);
        region.blocks.extend((first_new..draft.blocks.len() as u32).map(BlockId));
        parts = components(&draft.blocks, &region);
    }
    jobs.extend(parts.into_iter().rev().map(|part| Job::Place(part, region.id)));
}

/// Makes sure that no edge leads to block 0.
fn detach_entry(draft: &mut Draft) {
    let entry = BlockId(0);
    if draft.blocks.iter().any(|block| block.terminator.successors().any(|to| to == entry)) {
        let moved = BlockId(draft.blocks.len() as u32);
        let terminator = Terminator::Jump(moved);
        draft.blocks.push(Block { instructions: Vec::new(), terminator, place: draft.place });
        draft.blocks.swap(0, moved.index());
        for block in &mut draft.blocks {
            block.terminator.retarget(|to| if to == entry { moved } else { to });
        }
    }
}

fn reachable(blocks: &[Block]) -> Vec<BlockId> {
    let mut seen = vec![false; blocks.len()];
    let mut found = Vec::new();
    let mut pending = vec![BlockId(0)];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id.index()], true) {
            found.push(id);
            pending.extend(blocks[id.index()].terminator.successors());
        }
    }
    found
}

/// The source of the back edge that ends the loop's text.
fn last_latch(draft: &Draft, blocks: &[BlockId], header: BlockId) -> BlockId {
    let leads_back =
        |id: &BlockId| draft.blocks[id.index()].terminator.successors().any(|to| to == header);
    blocks.iter().copied().filter(leads_back).max().unwrap_or(header)
}

/// The components of a region without its back edges. Edges between them lead to later ones.
fn components(blocks: &[Block], region: &Region) -> Vec<Component> {
    let mut graph = DiGraph::<BlockId, ()>::new();
    let nodes: FxHashMap<BlockId, NodeIndex> =
        region.blocks.iter().map(|&id| (id, graph.add_node(id))).collect();
    for id in &region.blocks {
        let targets = blocks[id.index()].terminator.successors().filter(|&to| to != region.header);
        for to in targets.filter_map(|to| nodes.get(&to)) {
            graph.add_edge(nodes[id], *to, ());
        }
    }
    let mut part_of = vec![0; graph.node_count()];
    let mut parts = Vec::new();
    for members in kosaraju_scc(&graph) {
        members.iter().for_each(|node| part_of[node.index()] = parts.len());
        let blocks = members.iter().map(|&node| graph[node]).collect();
        parts.push(Component { blocks, ..Component::default() });
    }
    let mut later = vec![Vec::new(); parts.len()];
    for edge in graph.raw_edges() {
        let from = part_of[edge.source().index()];
        let to = part_of[edge.target().index()];
        if from == to {
            parts[to].cyclic = true;
        } else {
            later[from].push(to);
            parts[to].entries.push(graph[edge.target()]);
        }
    }
    in_source_order(parts, &later, part_of[nodes[&region.header].index()])
}

/// Sorts topologically from `first`, taking the earliest in the source where there is a choice.
/// Each part comes with an entry for each edge into it, and leaves with each entry once.
fn in_source_order(
    mut parts: Vec<Component>,
    later: &[Vec<usize>],
    first: usize,
) -> Vec<Component> {
    let mut waiting: Vec<usize> = parts.iter().map(|part| part.entries.len()).collect();
    let mut ready = BinaryHeap::from([Reverse((BlockId(0), first))]);
    let mut sorted = Vec::with_capacity(parts.len());
    while let Some(Reverse((_, index))) = ready.pop() {
        for &next in &later[index] {
            waiting[next] -= 1;
            if waiting[next] == 0 {
                parts[next].entries.sort_unstable();
                parts[next].entries.dedup();
                ready.push(Reverse((parts[next].entries[0], next)));
            }
        }
        sorted.push(std::mem::take(&mut parts[index]));
    }
    sorted
}

/// Gives each component with several entries a header that switches on a new variable. Every edge
/// to an old entry now sets that variable and goes there, so no code is copied.
fn add_headers(draft: &mut Draft, region: &Region, parts: &[Component]) {
    // For each old entry, the blocks that stand for it inside and outside its component.
    let mut detours = FxHashMap::default();
    let mut members = Vec::new();
    for part in parts.iter().filter(|part| part.entries.len() > 1) {
        let selector = VarId(draft.variables.len() as u32);
        draft.variables.push(Variable { ty: Type::Int(SELECTOR_BITS), source: None });
        let place = draft.blocks[part.entries[0].index()].place;
        let mut add = |instructions, terminator| {
            draft.blocks.push(Block { instructions, terminator, place });
            BlockId(draft.blocks.len() as u32 - 1)
        };
        let numbers = (0..).map(|number| Bits::new(SELECTOR_BITS, number));
        let cases: Vec<_> = numbers.zip(part.entries.iter().copied()).collect();
        let value = Operand::Var(selector);
        let default = part.entries[0];
        let header = add(vec![], Terminator::Switch { value, cases: cases[1..].to_vec(), default });
        for (number, entry) in cases {
            let statement = Statement::Assign(selector, Expr::Copy(Operand::Int(number)));
            let set = vec![Instruction { statement, place }];
            let inside = add(set.clone(), Terminator::Jump(header));
            detours.insert(entry, (members.len(), inside, add(set, Terminator::Jump(header))));
        }
        members.push(part.blocks.iter().copied().collect::<FxHashSet<_>>());
    }
    for from in &region.blocks {
        draft.blocks[from.index()].terminator.retarget(|to| match detours.get(&to) {
            Some(&(part, inside, _)) if members[part].contains(from) => inside,
            Some(&(_, _, outside)) => outside,
            None => to,
        });
    }
}

fn reorder(blocks: &mut Vec<Block>, origin: &[BlockId]) {
    let mut position = vec![None; blocks.len()];
    for (new, old) in origin.iter().enumerate() {
        position[old.index()] = Some(BlockId(new as u32));
    }
    let mut old: Vec<Option<Block>> = blocks.drain(..).map(Some).collect();
    blocks.extend(origin.iter().map(|id| old[id.index()].take().expect("a block is placed once")));
    for block in blocks {
        block.terminator.retarget(|to| position[to.index()].expect("reachable blocks are placed"));
    }
}
