//! Invariants: those who propose them, and the one checker.

mod checker;
mod describe;
pub mod fact;
mod hypotheses;
mod inference;
mod lifted;
mod meaning;
pub mod polyhedra;
mod tidy;

pub use checker::Checker;
pub use describe::Describer;
pub use hypotheses::{Facts, Hypotheses};
pub use inference::{Inference, PROPOSERS};
pub mod sampled;
