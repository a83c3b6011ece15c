//! Guesses invariants from the states of sample runs.
//!
//! Nothing here is trusted: what holds in all recorded states is only proposed to the checker. As
//! those are states of real runs, a candidate that fails in one of them need not be checked at all.

mod data;
mod equalities;
mod field;
mod guess;
mod phases;
mod ranges;
mod slots;
#[cfg(test)]
mod tests;
mod truth;

use rustc_hash::FxHashMap;

use self::guess::Guesser;
use self::slots::Watch;
use self::truth::Test;
use crate::budget::Budget;
use crate::execute::Executable;
use crate::guess::sampler::Sampler;
use crate::kernel::invariants::fact::Candidate;
use crate::program::{Cut, Program};

/// Kinds of guesses. The earlier ones are cheaper to check, and more likely to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tier {
    /// Linear equalities, congruences, small sets of values, and bounds that were reached.
    Linear,
    /// Equalities of higher degree, in machine arithmetic.
    Polynomial,
    /// Equalities and congruences that hold under a condition.
    Phases,
    /// Bounds that hold under a condition, or that were not reached, and exact polynomial equalities.
    Speculative,
}

pub struct Samples<'a> {
    program: &'a Program,
    sampler: Sampler<'a>,
    watches: FxHashMap<Cut, Watch>,
    /// How many runs the next call of [`Samples::grow`] may add.
    runs: u32,
}

impl<'a> Samples<'a> {
    /// Holds no states yet.
    pub fn new(code: &'a Executable) -> Self {
        let program = &*code.program;
        let sampler = Sampler::new(code);
        Self { program, sampler, watches: FxHashMap::default(), runs: 250 }
    }

    /// Records more runs, and more with each call. Leaves half the budget for guessing.
    pub fn grow(&mut self, budget: Budget) {
        let mut choose = |cut: &Cut| {
            self.watches.entry(cut.clone()).or_insert(Watch::new(self.program, cut)).slots()
        };
        self.sampler.collect(&mut choose, self.runs, budget.half());
        self.runs = self.runs.saturating_mul(6);
    }

    /// Returns what it has when the budget is spent.
    pub fn propose(&self, tier: Tier, budget: Budget) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for table in self.sampler.tables().iter().take_while(|_| !budget.spent()) {
            let watch = &self.watches[&table.cut];
            let constants = self.sampler.constants();
            let facts = Guesser::new(table, watch, self.program, constants, budget).facts(tier);
            candidates
                .extend(facts.into_iter().map(|fact| Candidate { cut: table.cut.clone(), fact }));
        }
        candidates
    }

    /// Whether the candidate is false in a recorded state.
    pub fn refutes(&self, candidate: &Candidate) -> bool {
        let table = self.sampler.tables().iter().find(|table| table.cut == candidate.cut);
        table.is_some_and(|table| Test::new(&candidate.fact, table).is_refuted(&table.rows()))
    }
}
