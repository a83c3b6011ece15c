//! Collects the goals, and gives the properties among them their ids.
//!
//! Users keep ids in scripts and baselines, so a check that llkind learns must not renumber the
//! properties that a program had before. Each check belongs to an [`Edition`], and the properties
//! of a later one are numbered after all earlier ones of their function and kind.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::llvm::Value;
use crate::options::Check;
use crate::program::{Goal, GoalId, GoalKind, Place, PlaceId};

/// Checks that agree in all of this share a goal, as do the copies that an optimiser makes of one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct GoalKey<'m> {
    /// `None` for a gap.
    pub check: Option<Check>,
    pub description: String,
    pub place: PlaceId,
    /// The instruction, where the place does not tell it from others.
    pub instruction: Option<Value<'m>>,
}

/// The checks that came with one release.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    #[default]
    First,
    Second,
}

impl Edition {
    /// That of the properties at a call of a library model.
    pub fn of_model(name: &str) -> Self {
        static FIRST: LazyLock<FxHashSet<&str>> =
            LazyLock::new(|| include_str!("goals/first_models.txt").split_whitespace().collect());
        if FIRST.contains(name) { Self::First } else { Self::Second }
    }
}

#[derive(Default)]
pub struct Goals<'m> {
    /// That of the check which is being lowered.
    pub edition: Edition,
    all: Vec<GoalKey<'m>>,
    /// For each goal, the earliest edition among its checks.
    editions: Vec<Edition>,
    ids: FxHashMap<GoalKey<'m>, GoalId>,
    invariants: Vec<GoalId>,
}

impl<'m> Goals<'m> {
    pub fn get(&mut self, key: GoalKey<'m>) -> GoalId {
        let id = *self.ids.entry(key).or_insert_with_key(|key| {
            self.all.push(key.clone());
            self.editions.push(self.edition);
            GoalId(self.all.len() as u32 - 1)
        });
        self.editions[id.index()] = self.edition.min(self.editions[id.index()]);
        id
    }

    pub fn mark_invariant(&mut self, id: GoalId) {
        self.invariants.push(id);
    }

    pub fn is_property(&self, id: GoalId) -> bool {
        self.all[id.index()].check.is_some()
    }

    /// A goal for several conditions. It has the description of `key` once theirs differ.
    pub fn shared(&mut self, key: GoalKey<'m>, description: &str) -> GoalId {
        let (count, general) = (self.all.len(), key.description.clone());
        let id = self.get(key);
        let goal = &mut self.all[id.index()];
        if id.index() == count {
            goal.description = description.to_owned();
        } else if goal.description != description {
            goal.description = general;
        }
        id
    }

    /// Numbers the properties of each kind in each function, by edition and then by place.
    pub fn finish(self, places: &[Place]) -> Vec<Goal> {
        let mut order: Vec<usize> = (0..self.all.len()).collect();
        order.sort_by_key(|index| {
            let place = &places[self.all[*index].place.index()];
            (self.editions[*index], &place.file, place.line, place.column)
        });
        let mut kinds = vec![GoalKind::Gap; order.len()];
        let mut counts = FxHashMap::<(&str, Check), u32>::default();
        for index in order {
            let GoalKey { check: Some(check), place, .. } = self.all[index] else { continue };
            let function = &*places[place.index()].function;
            let count = counts.entry((function, check)).or_default();
            *count += 1;
            let id = format!("{function}.{}.{count}", check.name());
            kinds[index] = GoalKind::Property {
                id,
                check,
                is_invariant: self.invariants.contains(&GoalId(index as u32)),
            };
        }
        let goal = |(GoalKey { description, place, .. }, kind)| Goal { kind, description, place };
        self.all.into_iter().zip(kinds).map(goal).collect()
    }
}
