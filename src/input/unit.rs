//! What there is to link.

/// One module, as bitcode or text.
pub struct Unit {
    /// What messages call it.
    pub name: String,
    pub bytes: Vec<u8>,
    pub origin: Origin,
    /// The string attributes that its functions get, which say how they were compiled.
    pub marks: Vec<&'static str>,
    /// Whether only the functions that may be called are read.
    pub is_pruned: bool,
    /// The public functions that pruning has left out.
    pub left_out: Vec<String>,
    /// Set by the screening.
    pub broken_debug_info: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// We compiled it from a C or C++ file that the user named.
    Source,
    /// We compiled it for a compilation database, which may hold several programs.
    Database,
    /// We had rustc compile it.
    Rust,
    /// It came as IR.
    Foreign,
}

impl Unit {
    pub fn new(name: String, bytes: Vec<u8>, origin: Origin) -> Self {
        Self {
            name,
            bytes,
            origin,
            marks: Vec::new(),
            is_pruned: false,
            left_out: Vec::new(),
            broken_debug_info: false,
        }
    }
}

pub enum Group {
    /// Always linked.
    Object(Unit),
    /// Its members are linked as they are needed.
    Archive { members: Vec<Unit>, native: Vec<NativeMember> },
}

/// A member of an archive that holds only machine code.
pub struct NativeMember {
    pub name: String,
    pub defines: Vec<String>,
}

impl Group {
    pub fn units(&mut self) -> &mut [Unit] {
        match self {
            Self::Object(unit) => std::slice::from_mut(unit),
            Self::Archive { members, .. } => members,
        }
    }
}
