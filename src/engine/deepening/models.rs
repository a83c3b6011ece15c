//! What becomes of a model: a violation if it is a real run, and otherwise a hint.

use rustc_hash::FxHashSet;

use super::Deepening;
use crate::budget::Budget;
use crate::engine::execution;
use crate::engine::technique::BASE_CASE;
use crate::execute::{self, Replayed};
use crate::kernel::encode::{Encoding, Role};
use crate::program::{GoalId, Slot};
use crate::term::Model;

/// Of the havocs that a failing step goes through, the last so many are reported.
const STATES_SHOWN: usize = 3;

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
        &self,
        k: u32,
        encoding: &Encoding,
        goals: &[GoalId],
        model: &Model,
    ) -> bool {
        let program = self.prover.unit();
        let havocs = encoding.visits.iter().filter(|visit| matches!(visit.role, Role::Havoc(_)));
        let mut passed: Vec<_> =
            havocs.map(|visit| &visit.snapshot).filter(|at| model.holds(at.guard())).collect();
        if passed.is_empty() {
            // A leak that is only suspected may need no havoc, but it is no run's failure either.
            return !encoding.goes_beyond().is_false();
        }
        self.job.board.suggest(self.prover.script(encoding, model));
        // Shallow steps are the easiest to read.
        if k <= 1 {
            passed.reverse();
            let mut seen = FxHashSet::default();
            passed.retain(|snapshot| seen.insert(&snapshot.cut));
            let states = passed.iter().take(STATES_SHOWN).rev().map(|snapshot| {
                let value =
                    |slot: Slot| Some((slot.clone(), model.value(snapshot.read(&slot)?.bits)));
                (
                    snapshot.cut.clone(),
                    snapshot.slots(program).into_iter().filter_map(value).collect(),
                )
            });
            let states: Vec<_> = states.collect();
            let informed = self.prover.invariants().facts().values().map(Vec::len).sum();
            self.job.board.doubt(goals, |doubts| {
                if informed >= doubts.informed {
                    doubts.induction_states.clone_from(&states);
                    doubts.informed = informed;
                }
            });
        }
        true
    }
}
