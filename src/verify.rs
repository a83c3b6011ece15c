//! The library's entry points.

use crate::options::Options;
use crate::report::{Property, Report};

/// Why there is no report.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The call or the input is wrong.
    Input(String),
    /// A fault in llkind.
    Fault(String),
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (Self::Input(message) | Self::Fault(message)) = self;
        f.write_str(message)
    }
}

impl std::error::Error for Error {}

/// A stage of the verification that [`show`] can print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The program form.
    Program,
    /// The loops, with what each may write.
    Loops,
    /// The invariants that were proved.
    Invariants,
    /// The base case.
    Base,
    /// The forward condition.
    Forward,
    /// The inductive step.
    Step,
}

/// Decides the selected properties.
pub fn verify(_options: &Options) -> Result<Report, Error> {
    Err(Error::Fault("the engine is not connected".into()))
}

/// The selected properties, undecided.
pub fn list_properties(_options: &Options) -> Result<Vec<Property>, Error> {
    Err(Error::Fault("the engine is not connected".into()))
}

/// One stage, as text.
pub fn show(_options: &Options, _stage: Stage) -> Result<String, Error> {
    Err(Error::Fault("the engine is not connected".into()))
}
