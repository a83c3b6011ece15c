//! What a front end knows of a function.

use std::path::PathBuf;

use super::{TypeId, Types};

#[derive(Clone, Debug)]
pub struct Signature {
    /// As the source has it.
    pub name: String,
    pub symbol: Symbol,
    /// The C file that defines it, if llkind has compiled that.
    pub source: Option<PathBuf>,
    pub types: Types,
    pub parameters: Vec<Parameter>,
    pub is_variadic: bool,
    pub returns_value: bool,
    /// The size of a result that is returned through memory.
    pub result_bytes: Option<u64>,
    /// Those that it may get to, and that the program may change.
    pub globals: Vec<Global>,
    /// The public variables that are left out of those, as the program itself does not change them.
    pub kept_globals: Vec<String>,
    /// The functions whose `static` variables are left out of those.
    pub unused_functions: Vec<String>,
    pub has_contract: bool,
    /// Whether that limits what it writes.
    pub has_frame: bool,
    pub claims: Vec<Claim>,
    /// Whether the requirements speak of no pointer beyond those claims.
    pub are_claims_complete: bool,
}

/// How the linker knows something.
#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub is_public: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub ty: TypeId,
    pub passing: Passing,
    pub usage: Usage,
    /// What stands between the brackets, if it is declared as an array.
    pub declared_length: Option<DeclaredLength>,
}

#[derive(Clone, Debug)]
pub enum DeclaredLength {
    Elements(u64),
    Parameter(usize),
}

#[derive(Clone, Debug)]
pub enum Passing {
    Scalar,
    /// In registers.
    Pieces(Vec<Piece>),
    /// As a copy in memory.
    Memory,
}

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub offset: u64,
    pub bytes: u64,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Integer,
    Float,
    Pointer,
}

/// What the code does with a pointer, as far as a glance shows.
#[derive(Clone, Debug, Default)]
pub struct Usage {
    /// It is moved, or indexed.
    pub is_indexed: bool,
    pub is_read: bool,
    pub is_written: bool,
    /// Its first use is a store through it.
    pub is_overwritten: bool,
    /// It is stored, or passed to code that was not looked at.
    pub escapes: bool,
    /// What it points to is compared with zero.
    pub is_scanned: bool,
    /// It is given to a function of the library that takes a string.
    pub is_string: bool,
    pub is_compared_with_null: bool,
    /// Pointers are loaded through it.
    pub yields_pointers: bool,
    /// The first struct that it is taken to point to.
    pub viewed_as: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub symbol: Symbol,
    pub ty: TypeId,
    /// Whether code at the end of the function's file can name it.
    pub is_in_scope: bool,
    /// What the initialiser puts in pointers, by offset, where that is of interest.
    pub initial: Vec<(u64, Initial)>,
}

#[derive(Clone, Debug)]
pub enum Initial {
    /// A function of the C library.
    Library(String),
    /// Anything else that is not null.
    Other,
}

/// Where a pointer is kept: in a variable at the first offset, or in what that points to at the second,
/// and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub root: Root,
    pub offsets: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Root {
    Parameter(usize),
    Global(usize),
}

/// Something that a requirement says of a pointer, in place of a guess.
#[derive(Clone, Debug)]
pub struct Claim {
    pub route: Route,
    pub what: Claimed,
    pub when: When,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claimed {
    /// So many bytes, if that is a constant, may be read and perhaps written.
    Bytes {
        count: Option<u64>,
        write: bool,
    },
    String,
    /// Its object's size.
    Size,
    /// Its offset, or bytes that may lie before it.
    Position,
    /// It points into the object of another.
    SharesWith(Route),
    /// It is compared with null.
    Nullness,
    /// The frame has bytes there.
    Written,
}

/// When a claim must hold for the requirement to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum When {
    Always,
    UnlessNull,
    Sometimes,
}
