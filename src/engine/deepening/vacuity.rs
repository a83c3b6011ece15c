//! Posts proofs, and says which of them hold only because no run gets there.

use super::Deepening;
use crate::budget::{self, Budget};
use crate::kernel::Proof;
use crate::kernel::encode::Case;
use crate::program::GoalId;
use crate::solver::Answer;
use crate::term::Term;

/// Looking for unreachable goals may add one part in so many to the technique's time.
const EFFORT_DIVISOR: u32 = 8;

impl Deepening<'_> {
    /// The case must leave no run out.
    pub(super) fn post(&mut self, case: Case, proofs: Vec<Proof>) -> Option<()> {
        let goals: Vec<GoalId> = proofs.iter().map(Proof::goal).collect();
        let is_asked = !goals.is_empty() && !self.job.settings.competition;
        // The others would spend their turns on goals that are proved already.
        let unreachable = match is_asked {
            true => budget::without_pause(|| self.unreachable(case, &goals))?,
            false => Vec::new(),
        };
        self.job.board.prove(proofs, unreachable);
        Some(())
    }

    /// Those of the goals that no run gets to, as far as a moment's search shows.
    fn unreachable(&mut self, case: Case, goals: &[GoalId]) -> Option<Vec<GoalId>> {
        let encoding = self.prover.encoding(case)?;
        let arrivals = encoding.arrivals();
        let (mut open, mut unreachable): (Vec<GoalId>, Vec<GoalId>) =
            goals.iter().partition(|goal| arrivals.contains_key(goal));
        let budget = Budget::of(Budget::MOMENT.max(budget::time_used() / EFFORT_DIVISOR));
        while !open.is_empty() {
            // The last is asked for alone at first: a run that gets there passes most of the others.
            let asked = if open.len() == goals.len() { &open[open.len() - 1..] } else { &open[..] };
            let count = asked.len();
            let arrives = Term::any(asked.iter().map(|goal| arrivals[goal]));
            match self.prover.ask(case, "a run gets to a proved goal", arrives, budget)? {
                Answer::Sat(model) => open.retain(|goal| !model.holds(arrivals[goal])),
                Answer::Unsat => unreachable.extend(open.drain(open.len() - count..)),
                Answer::Unknown => break,
            }
        }
        if !unreachable.is_empty() {
            let survives = self.prover.ask(
                case,
                "a run meets the assumptions",
                encoding.survives(),
                budget,
            )?;
            if matches!(survives, Answer::Unsat) {
                self.job.board.note_vacuous();
            }
        }
        Some(unreachable)
    }
}
