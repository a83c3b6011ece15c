//! Deciding whether conditions can hold together.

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
    bits: Option<boolector::Boolector>,
}

impl Solver {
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
