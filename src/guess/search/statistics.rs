//! What all runs know of the program.

use rustc_hash::FxHashMap;

use super::values::Dictionary;
use crate::execute::code::Executable;
use crate::execute::coverage::Edge;
use crate::program::{InputId, InputKind};

/// An operation that splits a symbol's set, in its context, and one of the parts.
pub type Side = (Edge, usize);

pub struct Statistics {
    pub dictionary: Dictionary,
    kinds: Vec<InputKind>,
    /// How often each side was taken, and how often that ended the run.
    sides: FxHashMap<Side, (u64, u64)>,
}

impl Statistics {
    pub fn new(code: &Executable) -> Self {
        let kinds = code.program.inputs.iter().map(|input| input.kind).collect();
        Self { dictionary: Dictionary::new(&code.program), kinds, sides: FxHashMap::default() }
    }

    /// Whether the input says that an allocation fails.
    pub fn is_allocation(&self, input: InputId) -> bool {
        self.kinds[input.index()] == InputKind::AllocationFails
    }

    pub fn note_taken(&mut self, side: Side) {
        self.sides.entry(side).or_default().0 += 1;
    }

    pub fn note_fatal(&mut self, side: Side) {
        self.sides.entry(side).or_default().1 += 1;
    }

    /// 1 for a side that has never ended a run, and close to 0 for one that always has.
    pub fn promise(&self, side: Side) -> f32 {
        let (taken, fatal) = self.sides.get(&side).copied().unwrap_or_default();
        ((taken - fatal + 1) as f32 / (taken + 1) as f32).powi(2)
    }
}
