//! What the public functions fail with.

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

/// A cause lies in the input unless it says otherwise.
pub(crate) fn classify(error: anyhow::Error) -> Error {
    error.downcast().unwrap_or_else(|error| Error::Input(format!("{error:#}")))
}
