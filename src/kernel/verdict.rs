//! The rule by which a proof becomes a verdict.
//!
//! # Why it is sound
//!
//! A [`Proof`] says that no run of a unit fails at its goal, and a run ends at the first check that it
//! fails. Two kinds of check end runs that go on in the real program: a gap, where something is not
//! modelled, and an invariant of the user's, which is only a hint. If each of those is proved too, they
//! end no run, and the proof speaks of all real runs.
//!
//! A gap that doubts one property ends only runs which that property's check would end next. So it is a
//! condition of that property alone.

use std::collections::{BTreeMap, BTreeSet};

use super::Proof;
use crate::program::{GoalId, GoalKind, Program, Statement};

/// The proofs of one unit, all of which count. Only [`judge`] makes one.
pub struct Theorems {
    proofs: BTreeMap<GoalId, Proof>,
    conditions: Vec<GoalId>,
    doubts: BTreeMap<GoalId, GoalId>,
}

/// The conditions that lack a proof, so that no proof counts. There is at least one.
pub struct Unmet(pub Vec<GoalId>);

/// The goals that every proof of the unit is conditional on: its gaps, and the user's invariants that
/// it checks.
pub fn conditions(unit: &Program) -> Vec<GoalId> {
    let blocks = unit.functions.iter().flat_map(|function| &function.blocks);
    let checked: BTreeSet<GoalId> = (blocks.flat_map(|block| &block.instructions))
        .filter_map(|instruction| match instruction.statement {
            Statement::Check(_, goal) => Some(goal),
            _ => None,
        })
        .collect();
    let is_condition = |goal: &GoalId| match unit.goals[goal.index()].kind {
        GoalKind::Gap => (unit.goals[goal.index()].doubts)
            .is_none_or(|property| checked.contains(goal) && !checked.contains(&property)),
        GoalKind::OutOfScope => false,
        GoalKind::Property { is_invariant, .. } => is_invariant && checked.contains(goal),
    };
    let doubts = doubts(unit);
    let with_doubt = |goal: GoalId| [Some(goal), doubts.get(&goal).copied()];
    unit.goal_ids().filter(is_condition).flat_map(with_doubt).flatten().collect()
}

/// For each property that has one, the gap that doubts it.
pub fn doubts(unit: &Program) -> BTreeMap<GoalId, GoalId> {
    unit.goal_ids().filter_map(|gap| Some((unit.goals[gap.index()].doubts?, gap))).collect()
}

/// Whether these proofs of the unit count.
pub fn judge<'p>(
    unit: &Program,
    proofs: impl IntoIterator<Item = &'p Proof>,
) -> Result<Theorems, Unmet> {
    let proofs: BTreeMap<_, _> = proofs.into_iter().map(|it| (it.goal, it.clone())).collect();
    let conditions = conditions(unit);
    let unmet: Vec<GoalId> =
        conditions.iter().copied().filter(|goal| !proofs.contains_key(goal)).collect();
    if !unmet.is_empty() {
        return Err(Unmet(unmet));
    }
    Ok(Theorems { proofs, conditions, doubts: doubts(unit) })
}

impl Theorems {
    /// The proof that the goal holds in every real run, if there is one.
    pub fn proof(&self, goal: GoalId) -> Option<&Proof> {
        let is_doubted = self.doubts.get(&goal).is_some_and(|gap| !self.proofs.contains_key(gap));
        self.proofs.get(&goal).filter(|_| !is_doubted)
    }

    /// The other proofs that the goal's rests on.
    pub fn premises(&self, goal: GoalId) -> impl Iterator<Item = &Proof> {
        let conditions = self.conditions.iter().chain(self.doubts.get(&goal));
        conditions.filter_map(|goal| self.proofs.get(goal))
    }
}
