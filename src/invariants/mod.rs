//! Invariants: those who propose them, and the one checker.

pub mod fact;
pub mod polyhedra;
