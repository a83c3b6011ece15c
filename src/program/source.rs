//! What debug information says about the source. It serves reports and guesses, never a proof.

use std::sync::{Arc, OnceLock};

use super::FloatFormat;

/// A line of 0 means that the place is not known beyond its file and function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: Arc<str>,
    pub line: u32,
    pub column: u32,
    pub function: Arc<str>,
}

#[derive(Clone, Debug)]
pub enum SourceType {
    Bool,
    Int {
        bytes: u32,
        signed: bool,
    },
    Float(FloatFormat),
    /// The cell is empty for `void *` and for what is not known.
    Pointer(Pointee),
    /// The length is `None` if it varies.
    Array {
        element: Arc<SourceType>,
        element_bytes: u64,
        length: Option<u64>,
    },
    /// A struct or a union, without its bit-fields.
    Record {
        bytes: u64,
        fields: Arc<[Field]>,
    },
}

/// Filled in after it is made, as a struct may point to its own kind.
#[derive(Clone, Default)]
pub struct Pointee(pub Arc<OnceLock<SourceType>>);

impl std::fmt::Debug for Pointee {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("..")
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub offset: u64,
    pub ty: SourceType,
}
