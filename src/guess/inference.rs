//! The proposers, behind one small interface, and their way to the checker.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::contain;
use super::lifted::cone::{Cone, Reach};
use super::lifted::failures::Preconditions;
use super::lifted::{
    self, Site, arrays, conditions, cursors, floats, frames, interfaces, states, tables,
};
use super::polyhedra::{self, Detail};
use super::sampled::{Samples, Tier};
use crate::budget::Budget;
use crate::execute::Executable;
use crate::guess::describe::Describer;
use crate::kernel::invariants::fact::{Candidate, Fact};
use crate::kernel::invariants::{Doubt, Rejection};
use crate::kernel::{Checker, Counterexample};
use crate::program::{Cut, GoalId, Program};

/// In times of one question: what a proposer gets to guess, and the checker to check all its guesses.
const GUESSING: u32 = 4;
const CHECKING: u32 = 16;
/// A list of more candidates than this seldom pays, and gets half of that.
const MANY_CANDIDATES: usize = 1000;
/// `states` gets so much more. It is costly, but only for state machines, which little else helps with.
const STATES_EFFORT: u32 = 6;
/// How many variables `states` combines in the first pass. Each pass adds one.
const STATES_WIDTH: usize = 3;
/// So many guesses are checked in less time than samples take.
const FEW_CANDIDATES: usize = 24;
/// With more visits to cuts than this, exact questions are too slow for a first pass.
const MANY_VISITS: usize = 60;
/// How many steps back from a failure each pass goes.
const LEARNING_ROUNDS: usize = 4;

/// A source of candidates. Nothing that it says is trusted.
pub struct Proposer {
    pub name: &'static str,
    /// Whether it belongs to the paper's configuration.
    pub is_polyhedral: bool,
    /// Whether it learns from how its candidates fall, and so takes several turns in a row.
    learns: bool,
    /// Whether it has this turn only where guesses keep to the open goals.
    pub needs_focus: bool,
    /// Whether its guesses are many or costly, and mostly about numbers.
    pub is_speculative: bool,
    /// How many times the usual time the checker gives its candidates.
    trust: u32,
    propose: Propose,
}

impl Proposer {
    pub fn rounds(&self, pass: usize) -> usize {
        if self.learns { LEARNING_ROUNDS * (pass + 1) } else { 1 }
    }
}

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

type Propose = fn(&mut Inference, Budget) -> Vec<Candidate>;

const fn polyhedral(name: &'static str, propose: Propose) -> Proposer {
    Proposer {
        name,
        is_polyhedral: true,
        learns: false,
        needs_focus: false,
        is_speculative: false,
        trust: 1,
        propose,
    }
}

const fn other(name: &'static str, propose: Propose) -> Proposer {
    Proposer {
        name,
        is_polyhedral: false,
        learns: false,
        needs_focus: false,
        is_speculative: false,
        trust: 1,
        propose,
    }
}

/// Its few guesses mostly hold, and little else would find them.
const fn likely(name: &'static str, propose: Propose) -> Proposer {
    Proposer { trust: 4, ..other(name, propose) }
}

const fn speculative(name: &'static str, propose: Propose) -> Proposer {
    Proposer { is_speculative: true, ..other(name, propose) }
}

const fn learning(name: &'static str, propose: Propose) -> Proposer {
    Proposer {
        name,
        is_polyhedral: false,
        learns: true,
        needs_focus: false,
        is_speculative: false,
        trust: 1,
        propose,
    }
}

/// The cheapest and likeliest first.
pub static PROPOSERS: &[Proposer] = &[
    likely("cursors", |it, budget| {
        let candidates = it.lifted(budget, cursors::propose);
        // A sample refutes a guess for far less than the solver does.
        if candidates.len() > FEW_CANDIDATES {
            it.samples.grow(budget.half());
        }
        candidates
    }),
    polyhedral("polyhedra", |it, budget| polyhedra::propose(it.program, Detail::Rounds, budget)),
    other("sampled-linear", |it, budget| {
        it.samples.grow(budget);
        it.samples.propose(Tier::Linear, budget)
    }),
    other("interfaces", |it, budget| it.lifted(budget, interfaces::propose)),
    likely("tables", |it, budget| it.lifted(budget, tables::propose)),
    // A library has more conditions than could be tried blindly.
    Proposer { needs_focus: true, ..learning("failures", from_failures) },
    other("states", |it, budget| {
        let width = STATES_WIDTH + it.pass;
        let budget = budget.times(STATES_EFFORT);
        it.lifted(budget, |sites| states::propose(sites, width, budget))
    }),
    other("conditions", |it, budget| {
        it.lifted(budget, |sites| [frames::propose(sites), conditions::propose(sites)].concat())
    }),
    other("arrays", |it, budget| it.lifted(budget, arrays::propose)),
    learning("failures", from_failures),
    speculative("sampled-polynomial", |it, budget| it.samples.propose(Tier::Polynomial, budget)),
    polyhedral("phases", |it, budget| polyhedra::propose(it.program, Detail::Phases, budget)),
    speculative("sampled-phases", |it, budget| it.samples.propose(Tier::Phases, budget)),
    speculative("sampled-bounds", |it, budget| it.samples.propose(Tier::Speculative, budget)),
    speculative("disjunctions", |it, budget| it.lifted(budget, conditions::propose_pairs)),
    other("float-bounds", |it, budget| {
        it.lifted(budget, |sites| floats::propose(it.program, sites))
    }),
    // Guesses of different kinds may be inductive only together.
    speculative("combined", |it, _| it.unproved.clone()),
];

fn from_failures(inference: &mut Inference, budget: Budget) -> Vec<Candidate> {
    let sites = lifted::sites(inference.program, inference.checker.abstraction(), budget);
    let is_plausible = |candidate: &Candidate| !inference.samples.refutes(candidate);
    inference.preconditions.propose(&sites, &inference.counterexamples, &is_plausible)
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

    /// Has the proposer guess and the checker check. Returns
    /// whether anything new was proved, or a warning if the proposer has panicked. It then gets no
    /// further turn.
    pub fn advance(&mut self, proposer: &Proposer, turn: Turn) -> Result<bool, String> {
        let Turn { time, round, failures, focus } = turn;
        if self.failed.contains(&proposer.name)
            || (round > 0 && self.counterexamples.is_empty())
            || (proposer.learns && failures.is_empty())
        {
            return Ok(false);
        }
        if proposer.needs_focus && focus.is_none() {
            return Ok(false);
        }
        if round == 0 {
            self.counterexamples.clear();
        }
        self.counterexamples.splice(..0, failures.iter().cloned());
        let guessed =
            contain(proposer.name, || self.guess(proposer, focus, Budget::of(GUESSING * time)));
        let candidates = guessed.inspect_err(|_| self.failed.push(proposer.name))?;
        self.counterexamples.clear();
        let known = self.checker.count();
        let mut attempt = (candidates, known);
        if attempt.0.is_empty() || self.settled.contains(&attempt) {
            return Ok(false);
        }
        let program = self.program;
        let mut reject = |cut: &Cut, fact: &Fact, why: &Rejection| {
            log_rejection(program, cut, fact, why);
            if let Rejection::BrokenOnEntry(run) | Rejection::BrokenByRound(run) = why
                && proposer.learns
                && self.preconditions.is_needed(fact)
            {
                self.counterexamples.push(run.clone());
            }
        };
        let time = time * proposer.trust;
        let budget = Budget::of(CHECKING * time);
        let budget = if attempt.0.len() > MANY_CANDIDATES { budget.half() } else { budget };
        let is_large = focus.is_some() || self.checker.abstraction().visits.len() > MANY_VISITS;
        let doubt = match self.pass {
            _ if !is_large => Doubt::Ignored,
            0 => Doubt::Fatal,
            _ => Doubt::FatalAfterStall,
        };
        let is_complete = self.checker.check(&attempt.0, doubt, time, budget, &mut reject);
        let proved = self.checker.count() - known;
        log::info!("{proved} of {} candidates hold", attempt.0.len());
        if is_complete {
            attempt.0.retain(|it| !self.checker.knows(it));
            self.settled.insert((attempt.0, self.checker.count()));
        }
        Ok(proved > 0)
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
        if let Some(goals) = focus.filter(|_| !proposer.learns && candidates.len() > FEW_CANDIDATES)
        {
            let reach = if proposer.trust > 1 { Reach::Partners } else { Reach::Cone };
            self.keep_relevant(&mut candidates, goals, reach);
        }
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
    let text = Describer { program, cut, compiles: false }.describe(fact);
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
        let faulty = other("faulty", |_, _| panic!("on purpose"));
        let time = Turn { time: Duration::from_secs(60), round: 0, failures: &[], focus: None };

        let warning = inference.advance(&faulty, time).unwrap_err();
        assert!(warning.contains("`faulty`") && warning.contains("on purpose"), "{warning}");
        assert_eq!(inference.advance(&faulty, time), Ok(false));
        assert_eq!(inference.advance(&PROPOSERS[1], time), Ok(true));
    }
}
