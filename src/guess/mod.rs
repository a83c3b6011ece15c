//! Guesses: the proposers of invariants and summaries, and the search for failures.
//!
//! Nothing here is trusted. A fact counts once [`crate::kernel`] has proved it, and a failure once the
//! interpreter has run into it. So a guesser may be wrong, and may even panic.

pub mod clauses;
mod containment;
mod describe;
pub mod explain;
mod inference;
mod lifted;
mod polyhedra;
mod sampled;
mod sampler;
mod search;
mod termination;

pub use containment::{contain, is_panic_contained, panic_message};
pub use describe::{Describer, Dialect};
pub use inference::{Character, Inference, PROPOSERS, Proposer, Turn};
pub use search::Search;
pub use termination::{Explanation, Outcome, Ranker, Refuter};

/// Adds those that the list lacks, in their order. For short lists.
fn add_new<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}
