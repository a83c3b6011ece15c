//! Verifies C, C++, Rust and LLVM bitcode by k-induction with inferred invariants.
#![warn(missing_docs)]

mod about;
mod bits;
mod budget;
mod engine;
mod error;
mod evidence;
mod execute;
mod float;
mod guess;
mod harness;
mod input;
mod kernel;
mod logging;
mod lower;
mod options;
mod program;
mod report;
mod solver;
mod symbols;
mod term;
#[cfg(test)]
mod testing;
mod verify;

pub use error::Error;
pub use evidence::{Audit, StockSolver, check_certificate};
pub use options::{Check, DataModel, Options, Progress, ProgressHook, SignedOverflow, Strategy};
pub use report::{
    Binding, FunctionRow, InputFile, Location, Loop, LoopState, ProofRow, Property, Report, Run,
    Settings, Shard, Stats, Step, StepKind, Summary, TextStyle, Timing, Trace, TraceInput, Verdict,
};
pub use verify::{Stage, find_proofs, list_properties, show, verify};

// For the command alone, and not promised to stay.
#[doc(hidden)]
pub use report::{ProofOutcome, proof_names};
#[doc(hidden)]
pub use {about::components, guess::is_panic_contained, input::HEADER, report::printable};
