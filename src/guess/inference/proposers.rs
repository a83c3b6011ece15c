//! The sources of candidates, and the order of their turns.

use self::Character::{EarlyLearning, Learning, Likely, Ordinary, Polyhedral, Speculative};
use super::{FEW_CANDIDATES, Inference};
use crate::budget::Budget;
use crate::guess::lifted::{
    self, arrays, conditions, cursors, floats, frames, grids, interfaces, progress, recurrences,
    states, sums, tables,
};
use crate::guess::polyhedra::{self, Detail};
use crate::guess::sampled::Tier;
use crate::kernel::invariants::fact::Candidate;

/// `states` gets so much more time. It is costly, but only for state machines, which little else helps with.
const STATES_EFFORT: u32 = 6;
/// How many variables `states` combines in the first pass. Each pass adds one.
const STATES_WIDTH: usize = 3;
/// How many steps back from a failure each pass goes.
const LEARNING_ROUNDS: usize = 4;

/// A source of candidates. Nothing that it says is trusted.
pub struct Proposer {
    pub name: &'static str,
    pub character: Character,
    pub(super) propose: Propose,
}

type Propose = fn(&mut Inference, Budget) -> Vec<Candidate>;

/// What decides when a proposer has its turn, and how long.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Character {
    Ordinary,
    /// It belongs to the paper's configuration.
    Polyhedral,
    /// Its few guesses mostly hold, and little else would find them.
    Likely,
    /// Its guesses are many or costly, and mostly about numbers.
    Speculative,
    /// It learns from how its candidates fall, and so takes several turns in a row.
    Learning,
    /// The same, with a turn only where guesses keep to the open goals.
    EarlyLearning,
}

pub(super) const fn proposer(
    name: &'static str,
    character: Character,
    propose: Propose,
) -> Proposer {
    Proposer { name, character, propose }
}

impl Proposer {
    pub fn rounds(&self, pass: usize) -> usize {
        if self.learns() { LEARNING_ROUNDS * (pass + 1) } else { 1 }
    }

    pub(super) fn learns(&self) -> bool {
        matches!(self.character, Learning | EarlyLearning)
    }
}

/// The cheapest and likeliest first.
pub static PROPOSERS: &[Proposer] = &[
    proposer("cursors", Likely, |it, budget| {
        let candidates = it.lifted(budget, cursors::propose);
        // A sample refutes a guess for far less than the solver does.
        if candidates.len() > FEW_CANDIDATES {
            it.samples.grow(budget.half());
        }
        candidates
    }),
    proposer("polyhedra", Polyhedral, |it, budget| {
        polyhedra::propose(it.program, Detail::Rounds, budget)
    }),
    proposer("sampled-linear", Ordinary, |it, budget| {
        it.samples.grow(budget);
        it.samples.propose(Tier::Linear, budget)
    }),
    proposer("interfaces", Ordinary, |it, budget| it.lifted(budget, interfaces::propose)),
    proposer("progress", Likely, |it, budget| {
        if it.program.cycles.is_empty() { Vec::new() } else { it.lifted(budget, progress::propose) }
    }),
    proposer("tables", Likely, |it, budget| it.lifted(budget, tables::propose)),
    // A library has more conditions than could be tried blindly.
    proposer("failures", EarlyLearning, from_failures),
    proposer("states", Ordinary, |it, budget| {
        let width = STATES_WIDTH + it.pass;
        let budget = budget.times(STATES_EFFORT);
        it.lifted(budget, |sites| states::propose(sites, width, budget))
    }),
    proposer("conditions", Ordinary, |it, budget| {
        it.lifted(budget, |sites| [frames::propose(sites), conditions::propose(sites)].concat())
    }),
    proposer("arrays", Ordinary, |it, budget| it.lifted(budget, arrays::propose)),
    proposer("array-parts", Ordinary, |it, budget| it.lifted(budget, arrays::propose_conditional)),
    proposer("array-grids", Ordinary, |it, budget| it.lifted(budget, grids::propose)),
    proposer("array-sums", Ordinary, |it, budget| it.lifted(budget, sums::propose)),
    proposer("array-recurrences", Ordinary, |it, budget| it.lifted(budget, recurrences::propose)),
    proposer("failures", Learning, from_failures),
    proposer("sampled-polynomial", Speculative, |it, budget| {
        it.samples.propose(Tier::Polynomial, budget)
    }),
    proposer("phases", Polyhedral, |it, budget| {
        polyhedra::propose(it.program, Detail::Phases, budget)
    }),
    proposer("sampled-phases", Speculative, |it, budget| it.samples.propose(Tier::Phases, budget)),
    proposer("sampled-bounds", Speculative, |it, budget| {
        it.samples.propose(Tier::Speculative, budget)
    }),
    proposer("disjunctions", Speculative, |it, budget| {
        it.lifted(budget, conditions::propose_pairs)
    }),
    proposer("float-bounds", Ordinary, |it, budget| {
        it.lifted(budget, |sites| floats::propose(it.program, sites))
    }),
    // Guesses of different kinds may be inductive only together.
    proposer("combined", Speculative, |it, _| it.unproved.clone()),
];

fn from_failures(inference: &mut Inference, budget: Budget) -> Vec<Candidate> {
    let sites = lifted::sites(inference.program, inference.checker.abstraction(), budget);
    let is_plausible = |candidate: &Candidate| !inference.samples.refutes(candidate);
    inference.preconditions.propose(&sites, &inference.counterexamples, &is_plausible)
}
