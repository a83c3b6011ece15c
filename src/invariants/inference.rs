//! The proposers, behind one small interface, and their way to the checker.

use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::fact::Candidate;
use super::lifted::{self, Site, arrays, conditions, floats, frames, states};
use super::polyhedra::{self, Detail};
use super::sampled::{Samples, Tier};
use crate::budget::Budget;
use crate::encode::Encoding;
use crate::execute::Executable;
use crate::program::Program;

/// A source of candidates. Nothing that it says is trusted.
pub struct Proposer {
    pub name: &'static str,
    /// Whether it belongs to the paper's configuration.
    pub is_polyhedral: bool,
    propose: Propose,
}

type Propose = fn(&mut Inference, Budget) -> Vec<Candidate>;

const fn polyhedral(name: &'static str, propose: Propose) -> Proposer {
    Proposer { name, is_polyhedral: true, propose }
}

const fn other(name: &'static str, propose: Propose) -> Proposer {
    Proposer { name, is_polyhedral: false, propose }
}

/// The cheapest and likeliest first.
pub static PROPOSERS: &[Proposer] = &[
    polyhedral("polyhedra", |it, budget| polyhedra::propose(it.program, Detail::Rounds, budget)),
    other("sampled-linear", |it, budget| {
        it.samples.grow(budget);
        it.samples.propose(Tier::Linear, budget)
    }),
    other("states", |it, budget| {
        // It is costly, but only for state machines, which little else helps with.
        let (width, budget) = (3 + it.pass, budget.times(6));
        it.lifted(budget, |sites| states::propose(sites, width, budget))
    }),
    other("conditions", |it, budget| {
        it.lifted(budget, |sites| [frames::propose(sites), conditions::propose(sites)].concat())
    }),
    other("arrays", |it, budget| it.lifted(budget, arrays::propose)),
    other("sampled-polynomial", |it, budget| it.samples.propose(Tier::Polynomial, budget)),
    polyhedral("phases", |it, budget| polyhedra::propose(it.program, Detail::Phases, budget)),
    other("sampled-phases", |it, budget| it.samples.propose(Tier::Phases, budget)),
    other("sampled-bounds", |it, budget| it.samples.propose(Tier::Speculative, budget)),
    other("disjunctions", |it, budget| it.lifted(budget, conditions::propose_pairs)),
    other("float-bounds", |it, budget| {
        it.lifted(budget, |sites| floats::propose(it.program, sites))
    }),
    // Guesses of different kinds may be inductive only together.
    other("combined", |it, _| it.unproved.clone()),
];

/// What proposers may look at.
pub struct Inference<'a> {
    program: &'a Program,
    abstraction: Rc<Encoding>,
    samples: Samples<'a>,
    pub checker: Checker,
    /// How many times every proposer has had its turn.
    pub pass: usize,
    /// All that was proposed, and that no sample refutes.
    unproved: Vec<Candidate>,
    /// The lists that the checker got through without running out of time, each with the number of
    /// facts proved by then. Checking one again with no more facts would give nothing.
    settled: FxHashSet<(Vec<Candidate>, usize)>,
}

impl<'a> Inference<'a> {
    pub fn new(executable: &'a Executable, abstraction: Rc<Encoding>) -> Self {
        let (program, samples) = (&*executable.program, Samples::new(executable));
        let checker = Checker::new(abstraction.clone(), program.target.pointer_bits);
        let (unproved, settled) = Default::default();
        Self { program, abstraction, samples, checker, pass: 0, unproved, settled }
    }

    /// Has the proposer guess and the checker check, with effort in proportion to `time`. Returns
    /// whether anything new was proved.
    pub fn advance(&mut self, proposer: &Proposer, time: Duration) -> bool {
        let mut candidates = (proposer.propose)(self, Budget::of(4 * time));
        let mut seen = FxHashSet::default();
        candidates.retain(|it| {
            !self.checker.knows(it) && seen.insert(it.clone()) && !self.samples.refutes(it)
        });
        self.unproved.retain(|it| !seen.contains(it) && !self.checker.knows(it));
        self.unproved.extend(candidates.iter().cloned());

        let known = self.checker.count();
        let mut attempt = (candidates, known);
        if !self.settled.contains(&attempt)
            && self.checker.check(&attempt.0, time, Budget::of(8 * time))
        {
            attempt.0.retain(|it| !self.checker.knows(it));
            self.settled.insert((attempt.0, self.checker.count()));
        }
        self.checker.count() > known
    }

    /// Runs a proposer that reads its guesses off the encoding.
    fn lifted(
        &self,
        budget: Budget,
        propose: impl FnOnce(&[Site]) -> Vec<Candidate>,
    ) -> Vec<Candidate> {
        propose(&lifted::sites(self.program, &self.abstraction, budget))
    }
}
