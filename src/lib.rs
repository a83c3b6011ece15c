//! Verifies C and LLVM bitcode by k-induction with inferred invariants.
#![allow(dead_code, unused_imports)]

mod bits;
mod budget;
mod encode;
mod engine;
mod execute;
mod input;
mod invariants;
mod lower;
mod options;
mod program;
mod report;
mod solver;
mod term;

pub use options::{Check, DataModel, Options, SignedOverflow, Strategy};
pub use report::{
    Binding, Location, Loop, LoopState, Property, Report, Step, StepKind, Trace, TraceInput,
    Verdict,
};
