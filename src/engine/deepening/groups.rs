//! Which goals to ask about next, and at which k.
//!
//! Goals start as one group and are asked about in one question. A group that is too hard is split,
//! and the group that has had the least time goes next, so a hard goal does not hold up the others.

use std::time::Duration;

use crate::program::GoalId;

/// Most questions that have an easy answer get it within this time.
const FIRST_PATIENCE: Duration = Duration::from_millis(150);
/// How much longer the parts of a split group get. They are easier, but the whole was hard.
const SPLIT_PATIENCE: f32 = 1.5;
/// A group of at most this many goals is halved when it stalls twice. A larger one is cut at once into
/// this many parts, since it is likelier to hold easy goals too.
const SMALL: usize = 16;
const PARTS_OF_LARGE: usize = 4;
/// From this k on, k grows by a third, as a deep bug is found as surely from further beyond it.
const STRIDES_FROM: u32 = 6;
const STRIDE_DIVISOR: u32 = 3;
/// The time for a question grows so much with each try, so that the failed tries cost no more than the last.
const PATIENCE_GROWTH: u32 = 2;
/// A group that is not split goes deeper after so many stalls at one k.
const STALLS_PER_DEPTH: u32 = 2;

#[derive(Clone)]
pub struct Group {
    pub goals: Vec<GoalId>,
    pub k: u32,
    /// How long the solver gets for one question.
    pub patience: Duration,
    pub time_spent: Duration,
    stalls: u32,
}

impl Group {
    pub fn new(goals: Vec<GoalId>, k: u32) -> Self {
        Self { goals, k, patience: FIRST_PATIENCE, time_spent: Duration::ZERO, stalls: 0 }
    }

    /// Whether it is small, and no question about it has stalled.
    pub fn looks_easy(&self) -> bool {
        self.goals.len() <= SMALL && self.stalls == 0
    }

    /// This group at the next k, unless that is beyond `max_k`.
    pub fn deeper(self, max_k: u32) -> Option<Self> {
        let stride = if self.k < STRIDES_FROM { 1 } else { self.k / STRIDE_DIVISOR };
        let k = self.k.saturating_add(stride).min(max_k);
        (k > self.k).then_some(Self { k, ..self })
    }

    /// This group as it is, with more time.
    pub fn again(self) -> Self {
        Self { patience: self.patience.saturating_mul(PATIENCE_GROWTH), ..self }
    }

    /// What to try after the solver ran out of time: this group with more time, or its parts.
    pub fn stalled(mut self, max_k: u32) -> Vec<Self> {
        self.stalls += 1;
        let is_large = self.goals.len() > SMALL;
        // Goals often share their difficulty, so a small group gets a second try before it is split.
        if is_large || (self.goals.len() > 1 && self.stalls > 1) {
            let goals = std::mem::take(&mut self.goals);
            let size = goals.len().div_ceil(if is_large { PARTS_OF_LARGE } else { 2 });
            self.patience = self.patience.mul_f32(SPLIT_PATIENCE);
            return goals
                .chunks(size)
                .map(|part| Self { goals: part.to_vec(), ..self.clone() })
                .collect();
        }
        self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
        // A question that is hard at one depth may have an easy answer at another.
        let deeper =
            self.clone().deeper(max_k).filter(|_| self.stalls.is_multiple_of(STALLS_PER_DEPTH));
        vec![deeper.unwrap_or(self)]
    }
}

/// Takes out the group that has had the least time.
pub fn next(groups: &mut Vec<Group>) -> Option<Group> {
    let (index, _) = groups.iter().enumerate().min_by_key(|(_, group)| group.time_spent)?;
    Some(groups.remove(index))
}
