//! Guesses about whether loops and recursions end: ranking functions, and runs that never do.
//!
//! `ranker` learns a ranking function from the rounds that the solver finds against its guesses, with
//! `greedy` choosing among the `parts` that the program's text suggests. `refuter` tries runs, and
//! `recurrent` guesses a set of states from one that is long.

mod greedy;
mod growth;
mod parts;
mod ranker;
mod recurrent;
mod refuter;

use num_traits::Signed;

pub use ranker::{Explanation, Outcome, Ranker};
pub use refuter::Refuter;

use crate::kernel::invariants::fact::{Fact, Monomial, Polynomial};

/// Where signed overflow is out of scope, it stops every counter, and a bound near the end of a type
/// would make an argument of that. So no guessed bound has a constant of more bits than this.
const MODEST_BITS: u64 = 24;

fn is_modest(polynomial: &Polynomial) -> bool {
    polynomial.coefficient(&Monomial::new()).abs().bits() <= MODEST_BITS
}

/// The polynomials that a fact compares with zero.
fn compared(fact: &Fact) -> Vec<&Polynomial> {
    match fact {
        Fact::Zero(p) | Fact::NonNegative(p) | Fact::Multiple(p, _) => vec![p],
        Fact::Not(fact) => compared(fact),
        Fact::Any(facts) | Fact::All(facts) => facts.iter().flat_map(compared).collect(),
        _ => Vec::new(),
    }
}
