//! Deciding whether conditions can hold together.

mod arithmetic;
mod boolector;
pub mod smtlib;
mod version;

pub use version::boolector_version;

use crate::budget::Budget;
use crate::term::{Model, Term};

pub enum Answer {
    Unsat,
    Sat(Model),
    /// The budget ran out.
    Unknown,
}

/// Keeps what it has learnt from one question to the next.
#[derive(Default)]
pub struct Solver {
    used_algebra: bool,
    bits: Option<boolector::Boolector>,
}

impl Solver {
    /// Whether an `Unsat` so far came from reasoning over the integers.
    pub fn used_algebra(&self) -> bool {
        self.used_algebra
    }

    pub fn check(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        if conditions.iter().any(|condition| condition.is_false()) {
            return Answer::Unsat;
        }
        if conditions.iter().all(|condition| condition.is_true()) {
            return Answer::Sat(Model::default());
        }
        self.bits.get_or_insert_with(boolector::Boolector::new).check(conditions, budget)
    }
}
