//! The choices that decide a run.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{AllocationId, GlobalId, InputId};
use crate::bits::Bits;

/// Settles what a program leaves open. Whatever it does not mention is zero.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// For each source of arbitrary values, those that it gives, in order.
    pub values: FxHashMap<InputId, Vec<Bits>>,
    /// Arbitrary bytes, by offset. An offset is unsigned and of pointer width.
    pub contents: FxHashMap<Contents, BTreeMap<u64, u8>>,
    /// Where objects lie. The interpreter checks these, and places the others itself.
    pub addresses: FxHashMap<ObjectName, u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectName {
    Outside,
    Global(GlobalId),
    /// What the run's `nth` allocation at the site makes, counting from 0.
    Allocated {
        site: AllocationId,
        nth: u32,
    },
}

/// An occasion on which an object gets arbitrary bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Contents {
    Initial(ObjectName),
    /// By the run's `nth` execution, counting from 0, of the `Escape` with this input.
    Escaped {
        object: ObjectName,
        input: InputId,
        nth: u32,
    },
}
