//! The harness that `--function` makes, as data.
//!
//! A front end describes a function's [`Signature`]. [`Plan::new`] guesses from its types and names what
//! callers pass. `lower` then builds that plan into the start of a run, and [`Printer`] writes it as C.
//! Nothing here knows LLVM.
//!
//! # Why it is sound
//!
//! It need not be: a plan may leave out states that real callers have. So each choice that does is a
//! [`Guess`], which the report states, and on which the proofs are conditional.

mod measures;
mod plan;
mod planner;
mod printer;
mod signature;
mod types;
mod words;

pub use plan::*;
pub use printer::{Choices, IN_PLACE_OF_INPUT, Printer, c_bytes};
pub use signature::*;
pub use types::*;
pub use words::is_position;
