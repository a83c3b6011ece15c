//! Asks the abstraction about many goals one by one, so that each question is sliced to its own check.

use std::time::Duration;

use super::Deepening;
use super::groups::Group;
use crate::budget::Budget;
use crate::kernel::Attempt;
use crate::kernel::encode::Case;
use crate::solver::Precision;

/// More goals than this are asked about singly, each for this long at first.
const FEW_GOALS: usize = 4;
const PATIENCE: Duration = Duration::from_millis(30);
/// A sweep stops once so many goals in a row have failed. They are likely to lack one invariant, and
/// the rest would only delay the search for it.
const BATCH: usize = 64;

impl Deepening<'_> {
    /// Proves what is easy of many goals. Returns whether too many are left for an exact question.
    pub(super) fn leaves_many(&mut self, group: &Group) -> Option<bool> {
        let job = self.job;
        let are_many = || job.board.open_goals().len() > FEW_GOALS;
        if !are_many() || self.is_settled_at_once(group)? {
            return Some(false);
        }
        self.try_singly(Precision::Abstract, PATIENCE)?;
        Some(are_many() && job.settings.max_k > 0)
    }

    /// Asks about each open goal alone, unless they are few and each is known to fail.
    pub fn try_singly(&mut self, precision: Precision, patience: Duration) -> Option<()> {
        let mut goals = self.job.board.open_goals();
        if goals.len() <= FEW_GOALS && self.counterexamples.len() >= goals.len() {
            return Some(());
        }
        let resumes_at = self.sweep_resumes_at.take();
        let first = goals.iter().position(|goal| Some(*goal) >= resumes_at);
        goals.rotate_left(first.unwrap_or(0));
        let mut failures = Vec::new();
        let mut proofs = Vec::new();
        let mut batches = goals.chunks(BATCH);
        while let Some(batch) = batches.next() {
            let (proved, failed) = self.prover.prove_singly(batch, precision, patience)?;
            failures.extend(failed);
            if proved.is_empty() {
                self.sweep_resumes_at = batches.next().map(|batch| batch[0]);
                break;
            }
            proofs.extend(proved);
        }
        self.counterexamples = failures.iter().map(|(_, run)| run.clone()).collect();
        self.post(Case::ABSTRACTION, proofs)?;
        let abstraction = self.prover.encoding(Case::ABSTRACTION)?;
        self.note_states(&abstraction, failures.into_iter());
        Some(())
    }

    /// Whether one quick question proves all the goals, as in most small programs, and where all have
    /// lacked the same invariant.
    fn is_settled_at_once(&mut self, group: &Group) -> Option<bool> {
        if !group.looks_easy() && self.sweep_resumes_at.is_none() {
            return Some(false);
        }
        let budget = Budget::of(PATIENCE);
        let attempt = self.prover.attempt(Case::ABSTRACTION, &group.goals, budget, || budget)?;
        let Attempt::Proved(proofs) = attempt else { return Some(false) };
        self.post(Case::ABSTRACTION, proofs).map(|()| true)
    }
}
