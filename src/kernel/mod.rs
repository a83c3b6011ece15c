//! The trusted core: the encoding, the checker of invariants, exhaustive execution, shape and value
//! analysis, the cache of proofs, and the rule for a verdict.
//!
//! Only code in this folder can construct a [`Proof`] or [`Invariants`]. Whatever drives it chooses
//! what to ask and how long to wait, and may choose badly, but cannot make a proof wrong.

pub mod cache;
mod counterexample;
pub mod encode;
pub mod exhaust;
mod induction;
pub mod invariants;
mod oracle;
mod proof;
pub mod shapes;
mod slice;
pub mod termination;
pub mod verdict;

pub use counterexample::Counterexample;
pub use induction::{Attempt, Prover};
pub use invariants::{Checker, Invariants};
pub use oracle::Records;
pub use proof::{Method, Proof};
