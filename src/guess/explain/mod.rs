//! What a reader is shown of a proof, or of the lack of one. None of it bears on a verdict.

mod aliases;
mod needed;
mod states;

use std::sync::Arc;

pub use states::{FailingState, Observer, Reading};

use self::needed::Sieve;
use crate::budget::Budget;
use crate::kernel::Invariants;
use crate::kernel::encode::{Case, Encoder};
use crate::kernel::invariants::fact::Fact;
use crate::kernel::termination::ranking::Argument;
use crate::program::{Cut, GoalId};

/// Some proofs of one program, and the invariants that were known when they were found.
pub struct Grounds {
    /// Those of each unit that may have given the proofs.
    pub units: Vec<Arc<Invariants>>,
    /// Each with the k of its proof.
    pub goals: Vec<(GoalId, u32)>,
    /// Those of the proofs that loops and recursions end.
    pub arguments: Vec<Argument>,
}

/// A proved fact, for readers.
pub struct Digest {
    pub cut: Cut,
    pub fact: Fact,
    /// The same fact, with variables in place of the initial values that they equal.
    pub plain: Fact,
    pub is_needed: bool,
}

/// Goes through the facts of each unit. Also returns whether those that it marks as needed are enough
/// for all the goals, which takes that the budget lasts.
pub fn digest(grounds: &Grounds, budget: Budget) -> (Vec<Digest>, bool) {
    let mut unexplained = grounds.goals.clone();
    let mut arguments = grounds.arguments.clone();
    let mut digests = Vec::new();
    for invariants in &grounds.units {
        let Some(program) = invariants.unit() else { continue };
        let mut encoder = Encoder::new(program);
        let Some(abstraction) = encoder.encode(Case::ABSTRACTION, budget) else { break };
        let mut sieve = Sieve::new(program, invariants.facts(), budget);
        arguments.retain(|argument| !sieve.support_argument(argument, &mut encoder));
        sieve.explain(&mut encoder, &abstraction, &mut unexplained);
        for cut in invariants.cuts() {
            for fact in invariants.facts().get(cut).into_iter().flatten() {
                digests.push(Digest {
                    cut: cut.clone(),
                    fact: fact.clone(),
                    plain: aliases::without_initial_values(fact, cut, program, &abstraction),
                    is_needed: sieve.has_chosen(cut, fact),
                });
            }
        }
    }
    (digests, unexplained.is_empty() && arguments.is_empty())
}
