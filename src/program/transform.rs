//! Transformations that derive a *unit of proof* from a program. A unit is a program too, with the
//! same ids for its functions and goals.

#[cfg(test)]
mod tests;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{
    CallId, Expr, Function, FunctionId, GoalId, GoalKind, Input, InputId, InputKind, Instruction,
    Operand, Program, Region, Statement, Type,
};

/// What a loop or a summarised call weighs beside one statement: each copy needs invariants of its own.
const CUT_WEIGHT: u64 = 100;

/// A summary knows nothing of the blocks that its function makes, so one that allocates must weigh so
/// many times more.
const ALLOCATOR_FACTOR: u64 = 20;

/// Which functions to summarise, by their weight with all else that they call inlined.
#[derive(Clone, Copy)]
pub struct Summarising {
    /// For a function with several calls, which inlining would copy.
    pub shared_from: u64,
    /// For a function with one call, whose summary only keeps the questions short.
    pub single_from: u64,
}

impl Program {
    /// Without the checks of these goals, so that runs go on where they would have failed.
    pub fn without_checks(&self, goals: &[GoalId]) -> Self {
        let is_dropped =
            |goal: GoalId| goals.contains(&self.goals[goal.index()].doubts.unwrap_or(goal));
        let mut unit = self.clone();
        for block in unit.functions.iter_mut().flat_map(|function| &mut function.blocks) {
            block.instructions.retain(
                |at| !matches!(at.statement, Statement::Check(_, goal) if is_dropped(goal)),
            );
        }
        unit
    }

    /// With each check of these goals free to fail, so that a goal is proved only if no run gets to it.
    /// The runs that pass go on as before.
    pub fn probing(&self, goals: &[GoalId]) -> Self {
        let mut unit = self.clone();
        // A probe that fails must not end the work, as a refuted invariant of the user's does.
        for goal in &mut unit.goals {
            if let GoalKind::Property { is_invariant, .. } = &mut goal.kind {
                *is_invariant = false;
            }
        }
        for function in &mut unit.functions {
            function.expand(|Instruction { statement, place }, temporary| match statement {
                Statement::Check(holds, goal) if goals.contains(&goal) => {
                    let passes = temporary(Type::Int(1));
                    let input = InputId(unit.inputs.len() as u32);
                    let name = "probe".to_owned();
                    unit.inputs.push(Input { kind: InputKind::Library, name, ty: None, place });
                    vec![
                        Statement::Assign(passes, Expr::Arbitrary(input)),
                        Statement::Check(Operand::Var(passes), goal),
                        Statement::Assume(holds),
                    ]
                }
                other => vec![other],
            });
        }
        unit
    }

    /// With the heavy functions marked as summarised. `None` if none is.
    pub fn summarising(&self, policy: Summarising) -> Option<Self> {
        let mut calls = vec![0; self.functions.len()];
        self.functions.iter().flat_map(Function::calls).for_each(|(_, it)| calls[it.index()] += 1);
        let mut weights = vec![0; self.functions.len()];
        let mut chosen = Vec::new();
        let mut allocates = vec![false; self.functions.len()];
        for id in self.callees_first() {
            let function = self.function(id);
            let weight = function.weight(&weights);
            let from = if calls[id.index()] > 1 { policy.shared_from } else { policy.single_from };
            allocates[id.index()] =
                self.allocates(function) || function.calls().any(|(_, it)| allocates[it.index()]);
            let from =
                if allocates[id.index()] { from.saturating_mul(ALLOCATOR_FACTOR) } else { from };
            // Library models and the start-up code have no names for a summary to be given in. The
            // entry point has no caller that could gain from one.
            let is_entry = self.function(self.start).calls().any(|(_, callee)| callee == id);
            if weight >= from && !function.recursive && !function.hidden && !is_entry {
                chosen.push(id);
                weights[id.index()] = CUT_WEIGHT;
            } else {
                weights[id.index()] = weight;
            }
        }
        if chosen.is_empty() {
            return None;
        }
        let mut unit = self.clone();
        chosen.iter().for_each(|id| unit.functions[id.index()].summarised = true);
        Some(unit)
    }

    fn allocates(&self, function: &Function) -> bool {
        let mut instructions = function.blocks.iter().flat_map(|block| &block.instructions);
        instructions.any(|it| matches!(it.statement, Statement::Allocate { site, .. } if self.allocations[site.index()].region == Region::Heap))
    }

    /// About how many statements the encoder goes through in one pass over this unit.
    pub fn weight(&self) -> u64 {
        let mut weights = vec![0; self.functions.len()];
        let mut bodies = 0u64;
        for id in self.callees_first() {
            let function = self.function(id);
            weights[id.index()] = function.weight(&weights);
            if function.summarised {
                bodies =
                    bodies.saturating_add(std::mem::replace(&mut weights[id.index()], CUT_WEIGHT));
            }
        }
        bodies.saturating_add(weights[self.start.index()])
    }

    /// All functions, each after those that it calls, recursion aside.
    pub fn callees_first(&self) -> Vec<FunctionId> {
        self.call_components().concat()
    }

    /// The groups of functions that can call one another, each after those that it calls.
    pub fn call_components(&self) -> Vec<Vec<FunctionId>> {
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = self.functions.iter().map(|_| graph.add_node(())).collect();
        for (function, caller) in self.functions.iter().zip(&nodes) {
            graph.extend_with_edges(function.calls().map(|(_, it)| (*caller, nodes[it.index()])));
        }
        let id = |node: &NodeIndex| FunctionId(node.index() as u32);
        kosaraju_scc(&graph).iter().map(|nodes| nodes.iter().map(id).collect()).collect()
    }
}

impl Function {
    /// Its calls, each with its callee.
    pub fn calls(&self) -> impl Iterator<Item = (CallId, FunctionId)> {
        let instructions = self.blocks.iter().flat_map(|block| &block.instructions);
        instructions.filter_map(|instruction| match instruction.statement {
            Statement::Call { site, callee, .. } => Some((site, callee)),
            _ => None,
        })
    }

    /// Given what a call of each function weighs.
    fn weight(&self, callees: &[u64]) -> u64 {
        let statements: usize = self.blocks.iter().map(|block| 1 + block.instructions.len()).sum();
        let cuts = self.loops.len() as u64 + u64::from(self.recursive);
        let own = statements as u64 + CUT_WEIGHT * cuts;
        self.calls().fold(own, |sum, (_, callee)| sum.saturating_add(callees[callee.index()]))
    }
}
