//! Which goals to ask about next, and at which k.
//!
//! Goals start as one group and are asked about in one question. A group that is too hard is split,
//! and the group that has had the least time goes next, so a hard goal does not hold up the others.

use std::time::Duration;

use crate::program::GoalId;

const FIRST_PATIENCE: Duration = Duration::from_millis(150);

const SMALL: usize = 16;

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

    /// This group at the next k, unless that is beyond `max_k`. Steps grow with k, as a deep bug is
    /// found as surely from further beyond it.
    pub fn deeper(self, max_k: u32) -> Option<Self> {
        let k = self.k.saturating_add(if self.k < 6 { 1 } else { self.k / 3 }).min(max_k);
        (k > self.k).then_some(Self { k, ..self })
    }

    /// What to try after the solver ran out of time: this group with more time, or its parts.
    pub fn stalled(mut self, max_k: u32) -> (Self, Vec<Self>) {
        self.stalls += 1;
        // Goals often share their difficulty, so a small group gets a second try before it is split.
        if self.goals.len() > SMALL || (self.goals.len() > 1 && self.stalls > 1) {
            let size = self.goals.len().div_ceil(if self.goals.len() > SMALL { 4 } else { 2 });
            let others = self.goals.split_off(size);
            self.patience = self.patience.mul_f32(1.5);
            let others =
                others.chunks(size).map(|goals| Self { goals: goals.to_vec(), ..self.clone() });
            return (self.clone(), others.collect());
        }
        self.patience = self.patience.saturating_mul(2);
        // A question that is hard at one depth may have an easy answer at another.
        let deeper = self.clone().deeper(max_k).filter(|_| self.stalls.is_multiple_of(2));
        (deeper.unwrap_or(self), Vec::new())
    }
}

/// Takes out the group that has had the least time.
pub fn next(groups: &mut Vec<Group>) -> Option<Group> {
    let (index, _) = groups.iter().enumerate().min_by_key(|(_, group)| group.time_spent)?;
    Some(groups.remove(index))
}
