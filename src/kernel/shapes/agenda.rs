//! The states at loop heads that are yet to be run, and which goes next. Any order is sound.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Precision;
use super::state::{Point, State};

/// The least goes first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    /// Early code, so that later code is run less often.
    Code(Vec<Point>),
    /// With zones a loop may have no end of states, so the loops take turns, by how many each had before
    /// this one. States that have grown wait, so that growths gather.
    Turn { growths: u32, rank: usize },
}

#[derive(Default)]
pub struct Agenda {
    /// By the number of the state.
    priorities: Vec<Priority>,
    counts: FxHashMap<Vec<Point>, usize>,
    waiting: BTreeSet<(Priority, usize)>,
    /// How many states have been taken.
    pub rounds: u32,
}

impl Agenda {
    /// The state gets the next number.
    pub fn add(&mut self, state: &State, precision: Precision) {
        let points: Vec<Point> = state.frames.iter().map(|frame| frame.point).collect();
        let priority = if precision.zones {
            let count = self.counts.entry(points).or_default();
            *count += 1;
            Priority::Turn { growths: 0, rank: *count }
        } else {
            Priority::Code(points)
        };
        self.waiting.insert((priority.clone(), self.priorities.len()));
        self.priorities.push(priority);
    }

    pub fn note_growth(&mut self, head: usize) {
        let priority = &mut self.priorities[head];
        if self.waiting.contains(&(priority.clone(), head)) {
            return;
        }
        if let Priority::Turn { growths, .. } = priority {
            *growths += 1;
        }
        self.waiting.insert((priority.clone(), head));
    }

    /// How often the state has grown after it was run. Only zones count that.
    pub fn growths(&self, head: usize) -> u32 {
        match self.priorities[head] {
            Priority::Code(_) => 0,
            Priority::Turn { growths, .. } => growths,
        }
    }

    pub fn take(&mut self) -> Option<usize> {
        let (_, head) = self.waiting.pop_first()?;
        self.rounds = self.rounds.saturating_add(1);
        Some(head)
    }
}
