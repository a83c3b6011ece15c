//! A place in the source, as reports give it.

use serde::{Deserialize, Serialize};

use super::Place;

/// A place in the source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Location {
    /// The source file, or the input file where debug information is missing.
    pub file: String,
    /// From 1; 0 if it is not known.
    pub line: u32,
    /// From 1, in bytes; 0 if it is not known.
    pub column: u32,
    /// The function around it.
    pub function: String,
}

impl Location {
    pub(crate) fn of(place: &Place) -> Self {
        let file = place.file.to_string();
        let function = place.function.to_string();
        Self { file, line: place.line, column: place.column, function }
    }

    pub(crate) fn is_in_rust(&self) -> bool {
        self.file.ends_with(".rs")
    }
}

/// `file:line:column`, as far as they are known.
impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match (self.line, self.column) {
            (0, _) => write!(f, "{}", self.file),
            (line, 0) => write!(f, "{}:{line}", self.file),
            (line, column) => write!(f, "{}:{line}:{column}", self.file),
        }
    }
}
