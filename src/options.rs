//! What a caller asks for.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The settings of one verification. Start from [`Options::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The files that make up the program. `-` is standard input.
    pub inputs: Vec<PathBuf>,
    /// Passed to Clang for C input, `-I` and `-D` included.
    pub clang_flags: Vec<String>,
    /// The data model for C input; the host's if `None`.
    pub data_model: Option<DataModel>,
    /// Where runs start: names, or patterns with `*` and `?`. Empty means `main`.
    pub entries: Vec<String>,
    /// The kinds of property to decide.
    pub checks: Vec<Check>,
    /// What signed overflow does where it is not checked.
    pub signed_overflow: SignedOverflow,
    /// An SV-COMP property file. It replaces `checks` and `signed_overflow`.
    pub svcomp: Option<PathBuf>,
    /// The techniques to use.
    pub strategy: Strategy,
    /// The deepest k; the strategy's default if `None`.
    pub max_k: Option<u32>,
    /// The time for the whole run; unlimited if `None`.
    pub timeout: Option<Duration>,
    /// The resident memory of the process, in MiB; taken from the machine if `None`.
    pub memory_limit: Option<u64>,
    /// How many cores to use; all if `None`.
    pub jobs: Option<usize>,
    /// The ids of the properties to decide. Empty means all.
    pub properties: Vec<String>,
    /// `(i, n)`: decide only the i-th of n equal shares of the properties, counting from 1.
    pub shard: Option<(u32, u32)>,
    /// Set it from any thread to end the run early with what is decided.
    pub interrupt: Arc<AtomicBool>,
}

impl Options {
    /// The command line's defaults, for these input files.
    pub fn new<P: Into<PathBuf>>(inputs: impl IntoIterator<Item = P>) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            clang_flags: Vec::new(),
            data_model: None,
            entries: Vec::new(),
            checks: Check::ALL.into_iter().filter(|check| *check != Check::Leak).collect(),
            signed_overflow: SignedOverflow::Wrap,
            svcomp: None,
            strategy: Strategy::Auto,
            max_k: None,
            timeout: Some(Duration::from_secs(120)),
            memory_limit: None,
            jobs: None,
            properties: Vec::new(),
            shard: None,
            interrupt: Arc::default(),
        }
    }
}

/// A kind of property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Check {
    /// Assertions, error calls and users' loop invariants.
    Assert,
    /// Signed arithmetic stays in range.
    Overflow,
    /// No divisor is zero.
    DivZero,
    /// Shift counts, and signed left shifts, stay in range.
    Shift,
    /// Every access and every `free` is valid.
    Memory,
    /// No allocated block is lost.
    Leak,
}

impl Check {
    pub(crate) const ALL: [Self; 6] =
        [Self::Assert, Self::Overflow, Self::DivZero, Self::Shift, Self::Memory, Self::Leak];

    /// The name that `--check` and the reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Assert => "assert",
            Self::Overflow => "overflow",
            Self::DivZero => "div-zero",
            Self::Shift => "shift",
            Self::Memory => "memory",
            Self::Leak => "leak",
        }
    }
}

/// What signed overflow does where it is not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SignedOverflow {
    /// It wraps around.
    Wrap,
    /// Runs that overflow are out of scope.
    Undefined,
}

/// The techniques to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The base case and the forward condition.
    Bmc,
    /// Those and the inductive step.
    KInduction,
    /// Those and polyhedral invariants.
    Polyhedra,
    /// Every technique.
    Auto,
}

/// The widths of `int`, `long` and pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataModel {
    /// All three have 32 bits.
    Ilp32,
    /// `long` and pointers have 64 bits.
    Lp64,
}

/// What the program means and what counts as a failure, once `--svcomp` has had its say.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub checks: Vec<Check>,
    pub signed_overflow: SignedOverflow,
    pub competition: Option<Competition>,
}

/// The SV-COMP property under whose rules the program is verified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Competition {
    /// Only a call of this function is a failure; a failed `assert` just aborts.
    Unreachable {
        function: String,
    },
    NoOverflow,
    MemorySafety,
}

impl Rules {
    pub fn checks(&self, check: Check) -> bool {
        self.checks.contains(&check)
    }
}
