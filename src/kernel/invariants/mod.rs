//! Invariants: their language, their meaning, and the one checker.

mod checker;
pub mod fact;
mod hypotheses;
pub mod meaning;
mod tidy;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use checker::{Checker, Doubt, Rejection};
pub use hypotheses::{Facts, Hypotheses};

use super::proof::Obligation;
use crate::program::{CallPath, Cut, Program};

/// Facts that the checker has proved of a unit. The default is none.
#[derive(Default)]
pub struct Invariants {
    unit: Option<Arc<Program>>,
    facts: Facts,
    cuts: Vec<Cut>,
    frames: FxHashMap<CallPath, Vec<String>>,
    obligations: Vec<Arc<Obligation>>,
    used_algebra: bool,
    latest_proposer: Option<&'static str>,
}

impl Invariants {
    /// Whether they were proved of this very unit. A cut may mean other states in another.
    pub fn are_of(&self, unit: &Arc<Program>) -> bool {
        self.unit.as_ref().is_some_and(|own| Arc::ptr_eq(own, unit))
    }

    pub fn unit(&self) -> Option<&Arc<Program>> {
        self.unit.as_ref()
    }

    pub fn facts(&self) -> &Facts {
        &self.facts
    }

    /// Every cut that a run may get to, in the order of the encoding.
    pub fn cuts(&self) -> &[Cut] {
        &self.cuts
    }

    /// The names of the objects that the activation with a summary on this path may write.
    pub fn frame(&self, path: &CallPath) -> &[String] {
        self.frames.get(path).map_or(&[], Vec::as_slice)
    }

    /// Empty unless a certificate is wanted.
    pub fn obligations(&self) -> &[Arc<Obligation>] {
        &self.obligations
    }

    pub fn used_algebra(&self) -> bool {
        self.used_algebra
    }

    /// The proposer that added the last of them.
    pub fn latest_proposer(&self) -> Option<&'static str> {
        self.latest_proposer
    }
}
