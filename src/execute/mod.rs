//! The concrete interpreter.

mod script;

pub use script::*;
