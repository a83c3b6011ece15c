//! The concrete interpreter. It shares no encoding with the solver path, so each checks the other.
//!
//! `code` translates a program, and `machine` runs it, on `memory`, asking for each choice. `replay`
//! answers from a script, and `trace` does so while it tells the story. `accelerate` skips the rounds
//! that it can. Nothing here guesses: the drivers that choose inputs are in [`crate::guess`], and the
//! one that tries them all is in [`crate::kernel`].

pub mod accelerate;
pub mod code;
pub mod coverage;
pub mod event;
mod forgotten;
pub mod machine;
pub mod memory;
pub mod replay;
pub mod scalar;
pub mod set;
pub mod symbols;
pub mod tape;
#[cfg(test)]
pub mod tests;
mod trace;
pub mod value;

pub use code::Executable;
pub use replay::{Failure, Replayed, replay};
pub use trace::data::*;
pub use trace::number;
