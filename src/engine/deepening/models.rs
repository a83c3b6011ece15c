//! What becomes of a model: a violation if it is a real run, and otherwise a hint.

use std::rc::Rc;
use std::time::Duration;

use super::Deepening;
use crate::budget::{self, Budget};
use crate::engine::execution;
use crate::engine::technique::BASE_CASE;
use crate::execute::{self, Replayed};
use crate::guess::contain;
use crate::guess::explain::Observer;
use crate::kernel::Counterexample;
use crate::kernel::encode::{Encoding, Guard, Role};
use crate::program::GoalId;
use crate::term::Model;

/// To keep failing states up to date may take so long, and one part in so many of a technique's time.
const OBSERVING_ALLOWANCE: Duration = Duration::from_millis(5);
const OBSERVING_DIVISOR: u32 = 50;

impl Deepening<'_> {
    /// Has the interpreter follow a run that the solver says fails.
    pub(super) fn refute(&self, k: u32, encoding: &Encoding, goals: &[GoalId], model: &Model) {
        let script = self.prover.script(encoding, model);
        if let Replayed::Failed(failure) =
            execute::replay(self.job.executable(), &script, Budget::UNLIMITED)
        {
            execution::report(self.job, &failure, BASE_CASE, Some(k.max(1)));
        }
        self.job.board.doubt(goals, |doubts| doubts.unconfirmed = true);
    }

    /// Returns whether the run goes through a havoc. If not, it is a real one.
    pub(super) fn note_failed_step(
        &mut self,
        k: u32,
        encoding: &Encoding,
        goals: &[GoalId],
        model: &Model,
    ) -> bool {
        let mut havocs = encoding.visits.iter().filter(|it| matches!(it.role, Role::Havoc(_)));
        if !havocs.any(|visit| model.holds(visit.snapshot.guard())) {
            // A leak that is only suspected may need no havoc, but it is no run's failure either.
            return !encoding.goes_beyond().is_false();
        }
        self.job.board.suggest(self.prover.script(encoding, model));
        // Shallow steps are the easiest to read.
        if k <= 1 {
            let model = Rc::new(model.clone());
            let checks = encoding.failing_checks().filter(|(goal, _)| goals.contains(goal));
            let failed = checks.filter(|(_, fails)| model.holds(fails.term()));
            let run = |fails: &Guard| Counterexample::new(fails.conditions(), model.clone());
            self.note_states(encoding, failed.map(|(goal, fails)| (goal, run(fails))));
        }
        true
    }

    /// Keeps the states that the runs fail from, for the report on a goal that stays open.
    pub(super) fn note_states(
        &mut self,
        encoding: &Encoding,
        runs: impl Iterator<Item = (GoalId, Counterexample)>,
    ) {
        let start = budget::time_used();
        let has_time = self.observing <= OBSERVING_ALLOWANCE + start / OBSERVING_DIVISOR;
        let board = &self.job.board;
        let informed = self.prover.invariants().facts().values().map(Vec::len).sum();
        let mut observer = Observer::new(self.prover.unit(), encoding);
        for (goal, run) in runs {
            let is_first = self.observed.insert(goal);
            if !(is_first || has_time) || board.informed(goal) >= Some(informed) {
                continue;
            }
            let states = contain("explanation", || observer.states(&run)).unwrap_or_default();
            if !states.is_empty() {
                board.doubt(&[goal], |doubts| {
                    doubts.induction_states.clone_from(&states);
                    doubts.informed = informed;
                });
            }
        }
        self.observing += budget::time_used() - start;
    }
}
