//! Which properties a call is about.

use std::sync::Arc;

use anyhow::{Result, ensure};

use crate::kernel::verdict;
use crate::options::Options;
use crate::program::{GoalId, GoalKind, PlaceId, Program};
use crate::report::{Location, Property, Verdict};

/// An entry point, with the program that runs from it.
pub struct Harness {
    pub entry: String,
    pub program: Arc<Program>,
    /// The properties to report on, in source order.
    pub selected: Vec<GoalId>,
    /// How many properties are not among them.
    pub left_out: usize,
    /// Sets its ids apart from those of other entry points, which may reach the same functions.
    prefix: String,
}

pub fn select(programs: Vec<(Arc<Program>, String)>, options: &Options) -> Result<Vec<Harness>> {
    let (shard, shards) = options.shard.unwrap_or((1, 1));
    ensure!((1..=shards).contains(&shard), "there is no shard {shard} of {shards}");
    let several = programs.len() > 1;
    let mut unmatched: Vec<&String> = options.properties.iter().collect();
    let mut turns = (1..=shards).cycle();
    let mut harnesses = Vec::new();
    for (program, entry) in programs {
        let prefix = if several { format!("{entry}/") } else { String::new() };
        let mut harness = Harness { entry, program, selected: Vec::new(), left_out: 0, prefix };
        let properties =
            harness.program.goal_ids().filter_map(|goal| Some((goal, harness.property(goal)?)));
        let mut properties: Vec<(GoalId, Property)> = properties.collect();
        properties.sort_by(|(_, a), (_, b)| order(&a.location).cmp(&order(&b.location)));
        for (goal, Property { id, .. }) in properties {
            let names =
                |wanted: &String| *wanted == id || id.strip_prefix(&harness.prefix) == Some(wanted);
            unmatched.retain(|wanted| !names(wanted));
            let is_wanted = options.properties.is_empty() || options.properties.iter().any(names);
            if is_wanted && turns.next() == Some(shard) {
                harness.selected.push(goal);
            } else {
                harness.left_out += 1;
            }
        }
        harnesses.push(harness);
    }
    ensure!(
        unmatched.is_empty(),
        "there is no property {}; --list-properties shows the ids",
        unmatched[0]
    );
    Ok(harnesses)
}

fn order(location: &Location) -> (&str, u32, u32) {
    (&location.file, location.line, location.column)
}

impl Harness {
    /// The selected properties, and all that their proofs are conditional on.
    pub fn goals(&self) -> Vec<GoalId> {
        let mut goals = verdict::conditions(&self.program);
        let doubts = verdict::doubts(&self.program);
        goals.extend(&self.selected);
        goals.extend(self.selected.iter().filter_map(|goal| doubts.get(goal)));
        goals.sort_unstable();
        goals.dedup();
        goals
    }

    pub fn is_gap(&self, goal: GoalId) -> bool {
        self.program.goals[goal.index()].kind == GoalKind::Gap
    }

    pub fn is_invariant(&self, goal: GoalId) -> bool {
        matches!(
            self.program.goals[goal.index()].kind,
            GoalKind::Property { is_invariant: true, .. }
        )
    }

    /// The goal as an undecided property, unless it is a gap.
    pub fn property(&self, goal: GoalId) -> Option<Property> {
        let goal = &self.program.goals[goal.index()];
        let GoalKind::Property { id, check, .. } = &goal.kind else { return None };
        Some(Property {
            id: format!("{}{id}", self.prefix),
            kind: *check,
            description: goal.description.clone(),
            location: self.location(goal.place),
            entry: self.entry.clone(),
            verdict: Verdict::Unknown,
            decided_by: None,
            k: None,
            invariants_from: None,
            ranking_function: None,
            unreachable: false,
            cached: false,
            trace: None,
            rests_on_guess: false,
            reason: None,
            advice: None,
            blocked_at: None,
            induction_states: Vec::new(),
        })
    }

    pub fn location(&self, place: PlaceId) -> Location {
        Location::of(self.program.place(place))
    }
}
