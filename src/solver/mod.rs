//! Deciding whether conditions can hold together.

mod arithmetic;
mod boolector;
pub mod smtlib;
mod version;

use std::time::Duration;

use arithmetic::Arithmetic;
pub use version::boolector_version;

use crate::budget::Budget;
use crate::term::{Model, Term};

const FIRST_TURN: Duration = Duration::from_millis(20);
const MAX_LEAN: i32 = 3;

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
    /// Positive if arithmetic has lately won the long contests. Each unit halves the loser's turns.
    lean: i32,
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
        match Arithmetic::new(conditions, budget) {
            Some(arithmetic) => self.take_turns(arithmetic, conditions, budget),
            None => self.check_bits(conditions, budget),
        }
    }

    /// Either view may need a thousand times as long as the other, so both get growing turns.
    fn take_turns(
        &mut self,
        mut arithmetic: Arithmetic,
        conditions: &[Term],
        budget: Budget,
    ) -> Answer {
        let shortened =
            |turn: Duration, lean: i32| budget.min(Budget::of(turn / (1 << lean.max(0))));
        let mut turn = FIRST_TURN;
        loop {
            match arithmetic.check(shortened(turn, -self.lean)) {
                None => return self.check_bits(conditions, budget),
                Some(Answer::Unknown) => {}
                Some(answer) => {
                    self.used_algebra |= matches!(answer, Answer::Unsat);
                    self.lean = MAX_LEAN.min(self.lean + i32::from(turn > FIRST_TURN));
                    return answer;
                }
            }
            match self.check_bits(conditions, shortened(turn, self.lean)) {
                Answer::Unknown if !budget.spent() => turn = turn.saturating_mul(3),
                Answer::Unknown => return Answer::Unknown,
                answer => {
                    self.lean = (-MAX_LEAN).max(self.lean - 1);
                    return answer;
                }
            }
        }
    }

    fn check_bits(&mut self, conditions: &[Term], budget: Budget) -> Answer {
        if budget.spent() {
            return Answer::Unknown;
        }
        self.bits.get_or_insert_with(boolector::Boolector::new).check(conditions, budget)
    }
}
