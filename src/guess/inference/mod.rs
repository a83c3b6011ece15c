//! The way of a proposer's guesses to the checker.

mod proposers;

use std::time::Duration;

use rustc_hash::FxHashSet;

pub use self::proposers::{Character, PROPOSERS, Proposer};
use super::contain;
use super::lifted::cone::{Cone, Reach};
use super::lifted::failures::Preconditions;
use super::lifted::{self, Site};
use super::sampled::Samples;
use crate::budget::Budget;
use crate::execute::Executable;
use crate::guess::describe::{Describer, Dialect};
use crate::kernel::invariants::fact::{Candidate, Fact};
use crate::kernel::invariants::{Doubt, Rejection};
use crate::kernel::{Checker, Counterexample};
use crate::program::{Cut, GoalId, Program};

/// In times of one question: what a proposer gets to guess, and the checker to check all its guesses.
const GUESSING: u32 = 4;
const CHECKING: u32 = 16;
/// An analysis that is cut short finds little, so it gets time for a walk over the program, within reason.
const ANALYSIS_PER_WEIGHT: Duration = Duration::from_micros(80);
const LONGEST_FIRST_ANALYSIS: Duration = Duration::from_millis(300);
/// A list of more candidates than this seldom pays, and gets half of that.
const MANY_CANDIDATES: usize = 1000;
/// The checker would not get through more, and their terms would take hundreds of megabytes.
const MOST_CANDIDATES: usize = 4000;
/// A program with many cuts needs some for each of its visits to them.
const CANDIDATES_PER_VISIT: usize = 12;
/// A likely proposer's candidates get so many times the usual time.
const LIKELY_EFFORT: u32 = 4;
/// So many guesses are checked in less time than samples take.
const FEW_CANDIDATES: usize = 24;
/// So few are worth exact questions in any pass.
const LONE_CANDIDATES: usize = 3;
/// With more visits to cuts than this, exact questions are too slow for a first pass.
const MANY_VISITS: usize = 60;

/// What a proposer's turn starts from.
#[derive(Clone, Copy)]
pub struct Turn<'a> {
    /// Its effort is in proportion to this.
    pub time: Duration,
    /// How many turns it has just had.
    pub round: usize,
    /// How the open goals fail.
    pub failures: &'a [Counterexample],
    /// The open goals, if guesses should keep to what those depend on.
    pub focus: Option<&'a [GoalId]>,
}

/// What proposers may look at.
pub struct Inference<'a> {
    program: &'a Program,
    samples: Samples<'a>,
    pub checker: Checker,
    /// How many times every proposer has had its turn.
    pub pass: usize,
    /// All that was proposed, and that no sample refutes.
    unproved: Vec<Candidate>,
    /// The lists that the checker got through without running out of time, each with the number of
    /// facts proved by then. Checking one again with no more facts would give nothing.
    settled: FxHashSet<(Vec<Candidate>, usize)>,
    /// How the open goals fail, or in a later round, how the latest candidates fell.
    counterexamples: Vec<Counterexample>,
    preconditions: Preconditions,
    /// The proposers that have panicked.
    failed: Vec<&'static str>,
}

impl<'a> Inference<'a> {
    /// The checker must be for the executable's program.
    pub fn new(executable: &'a Executable, checker: Checker) -> Self {
        Self {
            program: &executable.program,
            samples: Samples::new(executable),
            checker,
            pass: 0,
            unproved: Vec::new(),
            settled: FxHashSet::default(),
            counterexamples: Vec::new(),
            preconditions: Preconditions::default(),
            failed: Vec::new(),
        }
    }

    /// Has the proposer guess and the checker check. Returns whether anything new was proved, or a
    /// warning if the proposer has panicked. It then gets no further turn.
    pub fn advance(&mut self, proposer: &Proposer, turn: Turn) -> Result<bool, String> {
        let Turn { time, round, failures, focus } = turn;
        if self.failed.contains(&proposer.name)
            || (round > 0 && self.counterexamples.is_empty())
            || (proposer.learns() && failures.is_empty())
        {
            return Ok(false);
        }
        if round == 0 {
            self.counterexamples.clear();
        }
        self.counterexamples.splice(..0, failures.iter().cloned());
        let budget = Budget::of(self.least_time(proposer).max(GUESSING * time));
        let guessed = contain(proposer.name, || self.guess(proposer, focus, budget));
        let candidates = guessed.inspect_err(|_| self.failed.push(proposer.name))?;
        self.counterexamples.clear();
        Ok(self.check(proposer, candidates, turn))
    }

    fn least_time(&self, proposer: &Proposer) -> Duration {
        if proposer.character != Character::Polyhedral {
            return Duration::ZERO;
        }
        let weight = self.program.weight().try_into().unwrap_or(u32::MAX);
        ANALYSIS_PER_WEIGHT.saturating_mul(weight).min(LONGEST_FIRST_ANALYSIS)
    }

    /// Returns whether any of the candidates holds.
    fn check(&mut self, proposer: &Proposer, candidates: Vec<Candidate>, turn: Turn) -> bool {
        let known = self.checker.count();
        let mut attempt = (candidates, known);
        if attempt.0.is_empty() || self.settled.contains(&attempt) {
            return false;
        }
        let program = self.program;
        let mut reject = |cut: &Cut, fact: &Fact, why: &Rejection| {
            log_rejection(program, cut, fact, why);
            if let Rejection::BrokenOnEntry(run) | Rejection::BrokenByRound(run) = why
                && proposer.learns()
                && self.preconditions.is_needed(fact)
            {
                self.counterexamples.push(run.clone());
            }
        };
        let time =
            turn.time * if proposer.character == Character::Likely { LIKELY_EFFORT } else { 1 };
        let budget = Budget::of(CHECKING * time);
        let budget = if attempt.0.len() > MANY_CANDIDATES { budget.half() } else { budget };
        let has_many_visits = self.checker.abstraction().visits.len() > MANY_VISITS;
        let is_quick = !has_many_visits && attempt.0.len() <= LONE_CANDIDATES;
        let doubt = match self.pass {
            _ if !has_many_visits && turn.focus.is_none() => Doubt::Ignored,
            0 if !is_quick => Doubt::Fatal,
            _ => Doubt::FatalAfterStall,
        };
        let is_complete = self.checker.check(&attempt.0, doubt, time, budget, &mut reject);
        let proved = self.checker.count() - known;
        log::info!("{proved} of {} candidates hold", attempt.0.len());
        if is_complete {
            attempt.0.retain(|it| !self.checker.knows(it));
            self.settled.insert((attempt.0, self.checker.count()));
        }
        proved > 0
    }

    /// The proposer's candidates that are new, and that no sample refutes.
    fn guess(
        &mut self,
        proposer: &Proposer,
        focus: Option<&[GoalId]>,
        budget: Budget,
    ) -> Vec<Candidate> {
        let mut candidates = (proposer.propose)(self, budget);
        let mut seen = FxHashSet::default();
        candidates.retain(|it| {
            !self.checker.knows(it) && seen.insert(it.clone()) && !self.samples.refutes(it)
        });
        if let Some(goals) =
            focus.filter(|_| !proposer.learns() && candidates.len() > FEW_CANDIDATES)
        {
            let reach =
                if proposer.character == Character::Likely { Reach::Partners } else { Reach::Cone };
            self.keep_relevant(&mut candidates, goals, reach);
        }
        let visits = self.checker.abstraction().visits.len();
        candidates.truncate(MOST_CANDIDATES.max(CANDIDATES_PER_VISIT * visits));
        self.unproved.retain(|it| !seen.contains(it) && !self.checker.knows(it));
        self.unproved.extend(candidates.iter().cloned());
        candidates
    }

    fn keep_relevant(&self, candidates: &mut Vec<Candidate>, goals: &[GoalId], reach: Reach) {
        let abstraction = self.checker.abstraction();
        let sites = lifted::sites(self.program, abstraction, Budget::UNLIMITED);
        let open =
            abstraction.failing_checks().filter(|(goal, _)| goals.binary_search(goal).is_ok());
        let checks = open.filter_map(|(_, fails)| fails.conditions().next());
        Cone::new(&sites, checks).retain(&sites, candidates, reach);
    }

    /// Runs a proposer that reads its guesses off the encoding.
    fn lifted(
        &self,
        budget: Budget,
        propose: impl FnOnce(&[Site]) -> Vec<Candidate>,
    ) -> Vec<Candidate> {
        propose(&lifted::sites(self.program, self.checker.abstraction(), budget))
    }
}

fn log_rejection(program: &Program, cut: &Cut, fact: &Fact, why: &Rejection) {
    if !log::log_enabled!(log::Level::Debug) {
        return;
    }
    let text = Describer { program, cut, dialect: Dialect::Report }.describe(fact);
    let text = text.as_deref().unwrap_or("a fact about unnamed values");
    let why = match why {
        Rejection::Meaningless => "it speaks of something that has no value there",
        Rejection::BrokenOnEntry(_) => "a run gets there without it",
        Rejection::BrokenByRound(_) => "a round breaks it",
        Rejection::Stalled => "the solver ran out of time",
    };
    log::debug!("dropped `{text}` from {}: {why}", cut.describe(program));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::execute::tests::compile;
    use crate::kernel::{Prover, Records};

    #[test]
    fn a_panic_costs_only_its_proposer() {
        let code =
            compile("int main(void) { int i = 0; while (i < 99) i++; if (i > 99) reach_error(); }");
        let records = Records::default();
        let checker = Checker::new(&mut Prover::new(&code.program, &records), &records).unwrap();
        let mut inference = Inference::new(&code, checker);
        let faulty =
            proposers::proposer("faulty", Character::Ordinary, |_, _| panic!("on purpose"));
        let time = Turn { time: Duration::from_secs(60), round: 0, failures: &[], focus: None };

        let warning = inference.advance(&faulty, time).unwrap_err();
        assert!(warning.contains("`faulty`") && warning.contains("on purpose"), "{warning}");
        assert_eq!(inference.advance(&faulty, time), Ok(false));
        assert_eq!(inference.advance(&PROPOSERS[1], time), Ok(true));
    }
}
