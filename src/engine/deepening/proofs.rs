//! What comes with a proof: whether it is vacuous, and the obligations for a certificate.

use std::sync::Arc;

use super::Deepening;
use crate::budget::{self, Budget};
use crate::encode::Role;
use crate::engine::board::{Obligation, Proof, Status};
use crate::engine::technique::{BASE_CASE, FORWARD_CONDITION, INDUCTIVE_STEP};
use crate::program::GoalId;
use crate::solver::{Answer, smtlib};
use crate::term::Term;

const ALGEBRA: &str = "llkind's integer and polynomial reasoning decided an obligation, \
                       which a solver that works on bits may not manage";

impl Deepening<'_> {
    /// `fails` is unsatisfiable, and no run is left out.
    pub(super) fn prove(&mut self, k: u32, goals: &[GoalId], fails: Term) -> Option<()> {
        if goals.is_empty() {
            return Some(());
        }
        let visits = &self.depth(k)?.encoding.visits;
        let has_havoc = visits.iter().any(|visit| matches!(visit.role, Role::Havoc(_)));
        let technique = if has_havoc { INDUCTIVE_STEP } else { FORWARD_CONDITION };
        let trusted =
            (self.solver.used_algebra() || self.invariants.used_algebra).then_some(ALGEBRA);
        let obligations =
            if self.job.settings.certify { self.obligations(k, fails)? } else { Vec::new() };
        let unreachable =
            if self.job.settings.competition { Vec::new() } else { self.unreachable(k, goals)? };
        self.job.board.answer(goals.iter().map(|goal| {
            let (unreachable, obligations) = (unreachable.contains(goal), obligations.clone());
            (
                *goal,
                Status::Proved(Proof {
                    technique,
                    k: Some(k.max(1)),
                    proposer: self.invariants.latest.filter(|_| has_havoc),
                    unreachable,
                    obligations,
                    trusted,
                }),
            )
        }));
        Some(())
    }

    /// Those of the goals that no run gets to, as far as a moment's search shows.
    fn unreachable(&mut self, k: u32, goals: &[GoalId]) -> Option<Vec<GoalId>> {
        let encoding = self.depth(k)?.encoding.clone();
        let arrivals = encoding.arrivals();
        let (mut open, mut unreachable): (Vec<GoalId>, Vec<GoalId>) =
            goals.iter().partition(|goal| arrivals.contains_key(goal));
        let budget = Budget::of(Budget::MOMENT.max(budget::time_used() / 4));
        while !open.is_empty() {
            // The last is asked for alone at first: a run that gets there passes most of the others.
            let asked = if open.len() == goals.len() { &open[open.len() - 1..] } else { &open[..] };
            let count = asked.len();
            match self.ask(k, Term::any(asked.iter().map(|goal| arrivals[goal])), budget)? {
                Answer::Sat(model) => open.retain(|goal| !model.holds(arrivals[goal])),
                Answer::Unsat => unreachable.extend(open.drain(open.len() - count..)),
                Answer::Unknown => break,
            }
        }
        if !unreachable.is_empty()
            && matches!(self.ask(k, encoding.survives(), budget)?, Answer::Unsat)
        {
            self.job.board.note_vacuous();
        }
        Some(unreachable)
    }

    fn obligations(&mut self, k: u32, fails: Term) -> Option<Vec<Arc<Obligation>>> {
        let beyond = self.depth(k)?.encoding.goes_beyond();
        let cases = match self.inductive {
            true => vec![(
                INDUCTIVE_STEP,
                "a run fails in a loop's first rounds, or after the inductive step's",
                fails,
            )],
            false => vec![
                (BASE_CASE, "a run fails", fails),
                (FORWARD_CONDITION, "a run goes on", beyond),
            ],
        };
        let mut obligations = self.invariants.obligations.clone();
        for (name, meaning, condition) in cases {
            let purpose = format!("the {} at k = {}", name.replace('-', " "), k.max(1));
            let smtlib = smtlib::script(&self.question(k, condition)?, meaning);
            obligations.push(Arc::new(Obligation { name: name.into(), purpose, smtlib }));
        }
        Some(obligations)
    }
}
