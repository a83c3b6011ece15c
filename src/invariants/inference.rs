//! The proposers, behind one small interface, and their way to the checker.

use std::rc::Rc;
use std::time::Duration;

use super::checker::Checker;
use super::fact::Candidate;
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
    propose: fn(&mut Inference, Budget) -> Vec<Candidate>,
}

/// The cheapest and likeliest first.
pub static PROPOSERS: [Proposer; 6] = [
    Proposer {
        name: "polyhedra",
        is_polyhedral: true,
        propose: |inference, budget| polyhedra::propose(inference.program, Detail::Rounds, budget),
    },
    Proposer {
        name: "phases",
        is_polyhedral: true,
        propose: |inference, budget| polyhedra::propose(inference.program, Detail::Phases, budget),
    },
    Proposer {
        name: "sampled-linear",
        is_polyhedral: false,
        propose: |inference, budget| {
            inference.samples.grow(budget);
            inference.samples.propose(Tier::Linear, budget)
        },
    },
    Proposer {
        name: "sampled-polynomial",
        is_polyhedral: false,
        propose: |inference, budget| inference.samples.propose(Tier::Polynomial, budget),
    },
    Proposer {
        name: "sampled-phases",
        is_polyhedral: false,
        propose: |inference, budget| inference.samples.propose(Tier::Phases, budget),
    },
    Proposer {
        name: "sampled-bounds",
        is_polyhedral: false,
        propose: |inference, budget| inference.samples.propose(Tier::Speculative, budget),
    },
];

/// What proposers may look at.
pub struct Inference<'a> {
    pub(super) program: &'a Program,
    pub(super) executable: &'a Executable,
    pub(super) abstraction: Rc<Encoding>,
    samples: Samples<'a>,
    pub checker: Checker,
}

impl<'a> Inference<'a> {
    pub fn new(
        program: &'a Program,
        executable: &'a Executable,
        abstraction: Rc<Encoding>,
    ) -> Self {
        let checker = Checker::new(abstraction.clone(), program.target.pointer_bits);
        Self { program, executable, abstraction, samples: Samples::new(executable), checker }
    }

    /// Has the proposer guess and the checker check, with effort in proportion to `time`. Returns
    /// whether anything new was proved.
    pub fn advance(&mut self, proposer: &Proposer, time: Duration) -> bool {
        let candidates = (proposer.propose)(self, Budget::of(3 * time));
        self.checker.check(candidates, time, Budget::of(10 * time)) > 0
    }
}
