//! The loops and recursions that must end, where `termination` is checked.
//!
//! A run that never ends stays in one execution of a loop, or makes ever deeper calls within one
//! recursion. Each of these *cycles* has a goal, which no statement checks: only the rules in
//! `kernel/termination` and exhaustive execution decide it.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cut, FunctionId, GoalId, GoalKind, Point, Program};

#[derive(Clone, Debug, Default)]
pub struct Cycles {
    /// For the head of each loop, and the entry of each recursive function. The functions of one
    /// recursion share their goal.
    at: BTreeMap<(FunctionId, Point), GoalId>,
    goals: BTreeSet<GoalId>,
    /// The goal of the cycles that an optimiser may have removed. Nothing proves it.
    removed: Option<GoalId>,
    /// Whether a library model gives more than the real results, so that an endless run may not be real.
    pub is_approximate: bool,
}

impl Cycles {
    pub fn add(&mut self, function: FunctionId, point: Point, goal: GoalId) {
        self.at.insert((function, point), goal);
        self.goals.insert(goal);
    }

    pub fn add_removed(&mut self, goal: GoalId) {
        self.removed = Some(goal);
        self.goals.insert(goal);
    }

    pub fn is_empty(&self) -> bool {
        self.at.is_empty()
    }

    pub fn contains(&self, goal: GoalId) -> bool {
        self.goals.contains(&goal)
    }

    pub fn is_removed(&self, goal: GoalId) -> bool {
        self.removed == Some(goal)
    }

    pub fn goal_at(&self, function: FunctionId, point: Point) -> Option<GoalId> {
        self.at.get(&(function, point)).copied()
    }
}

impl Program {
    /// The goal that the loop or the recursion at the cut ends.
    pub fn cycle_at(&self, cut: &Cut) -> Option<GoalId> {
        self.cycles.goal_at(cut.path.function(self), cut.point)
    }

    /// The goals at which a run ends because it overflows, where that is out of scope.
    pub fn out_of_scope(&self) -> Vec<GoalId> {
        self.goal_ids().filter(|id| self.goals[id.index()].kind == GoalKind::OutOfScope).collect()
    }
}
