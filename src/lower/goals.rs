//! Collects the goals, and gives the properties among them their ids.
//!
//! Users keep ids in scripts and baselines, so a check that llkind learns must not renumber the
//! properties that a program had before. Each check belongs to an [`Edition`], and the properties
//! of a later one are numbered after all earlier ones of their function and kind.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::llvm::Value;
use super::termination::IN_SCOPE;
use crate::options::Check;
use crate::program::{Goal, GoalId, GoalKind, Place, PlaceId, Renumbering};
use crate::symbols;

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

/// Those of a fragment, or of a unit.
#[derive(Default)]
pub struct Goals<'m> {
    /// That of the check which is being lowered.
    pub edition: Edition,
    all: Vec<Record<'m>>,
    ids: FxHashMap<GoalKey<'m>, GoalId>,
}

#[derive(Clone)]
struct Record<'m> {
    key: GoalKey<'m>,
    /// What all its checks say, or else what the key does.
    description: String,
    /// The earliest among its checks.
    edition: Edition,
    is_invariant: bool,
    doubts: Option<GoalId>,
}

impl<'m> Goals<'m> {
    pub fn get(&mut self, key: GoalKey<'m>) -> GoalId {
        let description = key.description.clone();
        self.shared(key, &description)
    }

    /// A goal for several conditions. It has the description of `key` once theirs differ.
    pub fn shared(&mut self, key: GoalKey<'m>, description: &str) -> GoalId {
        let description = description.to_owned();
        self.add(Record {
            key,
            description,
            edition: self.edition,
            is_invariant: false,
            doubts: None,
        })
    }

    /// A new gap of a unit, whose checks may fail only where the next one, of `property`, would.
    pub fn doubt(&mut self, property: GoalId, description: &str, place: PlaceId) -> GoalId {
        self.all.push(Record {
            key: GoalKey { check: None, description: description.into(), place, instruction: None },
            description: description.into(),
            edition: self.edition,
            is_invariant: false,
            doubts: Some(property),
        });
        GoalId(self.all.len() as u32 - 1)
    }

    /// A goal that shares nothing with another.
    pub fn push(&mut self, key: GoalKey<'m>, edition: Edition) -> GoalId {
        let description = key.description.clone();
        self.all.push(Record { key, description, edition, is_invariant: false, doubts: None });
        GoalId(self.all.len() as u32 - 1)
    }

    fn add(&mut self, record: Record<'m>) -> GoalId {
        let Some(&id) = self.ids.get(&record.key) else {
            let id = GoalId(self.all.len() as u32);
            self.ids.insert(record.key.clone(), id);
            self.all.push(record);
            return id;
        };
        let known = &mut self.all[id.index()];
        known.edition = known.edition.min(record.edition);
        known.is_invariant |= record.is_invariant;
        if known.description != record.description {
            known.description = record.key.description;
        }
        id
    }

    /// Adds the goals of a fragment, and returns the id that each has here.
    pub fn absorb(&mut self, more: &Self, new: &mut impl Renumbering) -> Vec<GoalId> {
        let add = |mut record: Record<'m>| {
            record.key.place = new.place(record.key.place);
            self.add(record)
        };
        more.all.iter().cloned().map(add).collect()
    }

    pub fn mark_invariant(&mut self, id: GoalId) {
        self.all[id.index()].is_invariant = true;
    }

    /// `None` for a gap.
    pub fn check(&self, id: GoalId) -> Option<Check> {
        self.all[id.index()].key.check
    }

    /// Forgets the other goals, and returns the new id of each. Later goals can only be pushed.
    pub fn retain(&mut self, keeps: impl Fn(GoalId, Option<Check>) -> bool) -> Vec<GoalId> {
        let mut ids = Vec::new();
        let mut kept = FxHashMap::default();
        for (record, id) in std::mem::take(&mut self.all).into_iter().zip(0..) {
            ids.push(GoalId(self.all.len() as u32));
            if keeps(GoalId(id), record.key.check) {
                kept.insert(GoalId(id), GoalId(self.all.len() as u32));
                self.all.push(record);
            }
        }
        for record in &mut self.all {
            record.doubts = record.doubts.and_then(|property| kept.get(&property).copied());
        }
        ids
    }

    pub fn is_property(&self, id: GoalId) -> bool {
        self.all[id.index()].key.check.is_some()
    }

    /// Numbers the properties of each kind in each function, by edition and then by place.
    pub fn finish(self, places: &[Place]) -> Vec<Goal> {
        let mut order: Vec<_> = self.all.iter().enumerate().collect();
        order.sort_by_key(|(_, record)| {
            let place = &places[record.key.place.index()];
            (record.edition, &place.file, place.line, place.column)
        });
        let mut kinds = vec![GoalKind::Gap; order.len()];
        let mut counts = FxHashMap::<(&str, Check), u32>::default();
        for (index, record) in order {
            if record.key.description == IN_SCOPE {
                kinds[index] = GoalKind::OutOfScope;
            }
            let Some(check) = record.key.check else { continue };
            let function = &*places[record.key.place.index()].function;
            let count = counts.entry((function, check)).or_default();
            *count += 1;
            let id = format!("{function}.{}.{count}", check.name());
            kinds[index] = GoalKind::Property { id, check, is_invariant: record.is_invariant };
        }
        let goal = |(Record { key, description, doubts, .. }, kind)| Goal {
            kind,
            doubts,
            description: symbols::in_text(&description),
            place: key.place,
        };
        self.all.into_iter().zip(kinds).map(goal).collect()
    }
}
