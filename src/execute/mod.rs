//! The concrete interpreter. It shares no encoding with the solver path, so each checks the other.
//!
//! `code` translates a program, and `machine` runs it, on `memory`, asking for each choice. The
//! drivers answer: `replay` from a script, `trace` while it tells the story, `search` at random,
//! `sample` while it records states, and `exhaust` in every way.
//! All let `accelerate` skip the rounds that it can.

mod accelerate;
mod code;
mod event;
mod exhaust;
mod float;
mod machine;
mod memory;
mod replay;
mod sample;
mod scalar;
mod script;
mod search;
mod set;
mod shrink;
mod symbols;
mod tape;
#[cfg(test)]
pub mod tests;
mod trace;
mod value;

pub use code::Executable;
pub use exhaust::{Exhausted, exhaust};
pub use replay::{Failure, Replayed, replay};
pub use sample::{Row, Sampler, Table};
pub use script::*;
pub use search::Search;
pub use trace::number;
