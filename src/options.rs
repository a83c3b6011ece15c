//! What a caller asks for.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::report::Property;

/// The settings of one verification. Start from [`Options::new`] and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The files that make up the program. `-` is standard input. A CBMC proof folder stands for all
    /// that its Makefile says.
    pub inputs: Vec<PathBuf>,
    /// Passed to Clang for C input, `-I` and `-D` included.
    pub clang_flags: Vec<String>,
    /// The data model for C input; the host's if `None`.
    pub data_model: Option<DataModel>,
    /// Where runs start: names, or patterns with `*` and `?`. Empty means `main`, unless there are
    /// `functions`.
    pub entries: Vec<String>,
    /// The functions to verify under harnesses that are made from their types: names, or patterns.
    pub functions: Vec<String>,
    /// The functions to check against their contracts, where the entry point calls them.
    pub enforce_contracts: Vec<String>,
    /// The functions whose calls are replaced by their contracts.
    pub use_contracts: Vec<String>,
    /// The kinds of property to decide.
    pub checks: Vec<Check>,
    /// What signed overflow does where it is not checked.
    pub signed_overflow: SignedOverflow,
    /// Whether allocation never fails.
    pub malloc_succeeds: bool,
    /// Whether a proof counts as unknown if it has a warning, rests on a function with neither body
    /// nor model, or has no property.
    pub strict: bool,
    /// An SV-COMP property file. It replaces `checks` and `signed_overflow`.
    pub svcomp: Option<PathBuf>,
    /// Whether the first violation ends the run.
    pub fail_fast: bool,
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
    /// The folder that keeps proofs between runs, so that those of unchanged code are reused.
    pub cache: Option<PathBuf>,
    /// The ids of the properties to decide. Empty means all.
    pub properties: Vec<String>,
    /// `(i, n)`: decide only the i-th of n equal shares of the properties, counting from 1.
    pub shard: Option<(u32, u32)>,
    /// Set it from any thread to end the run early with what is decided.
    pub interrupt: Arc<AtomicBool>,
    /// Told how far the run has come.
    pub progress: ProgressHook,
    /// Whether the report says where the time went.
    pub stats: bool,
    /// How much to say on standard error of what the engine does: 0, 1 or 2. A program that has its own
    /// logger for the `log` crate gets the lines there instead.
    pub verbosity: u8,
    /// The folder to write the questions to that stall the solver, as SMT-LIB files.
    pub dump_stalled: Option<PathBuf>,
    /// Where to write a C harness that reproduces the first violation.
    pub replay: Option<PathBuf>,
    /// The folder to write the proofs' obligations to, as SMT-LIB files.
    pub certificate: Option<PathBuf>,
    /// Where to write an SV-COMP witness.
    pub witness: Option<PathBuf>,
    /// For testing: the only techniques to use. Empty means all of the strategy's.
    #[doc(hidden)]
    pub only: Vec<String>,
    /// For testing: techniques to leave out.
    #[doc(hidden)]
    pub without: Vec<String>,
    /// Whether the end of a proof folder's harness is a failure, so that a run which gets there is shown.
    pub refute_end: bool,
}

impl Options {
    /// The command line's defaults, for these input files.
    pub fn new<P: Into<PathBuf>>(inputs: impl IntoIterator<Item = P>) -> Self {
        Self {
            inputs: inputs.into_iter().map(Into::into).collect(),
            clang_flags: Vec::new(),
            data_model: None,
            entries: Vec::new(),
            functions: Vec::new(),
            enforce_contracts: Vec::new(),
            use_contracts: Vec::new(),
            checks: Check::DEFAULT.to_vec(),
            signed_overflow: SignedOverflow::Wrap,
            malloc_succeeds: false,
            strict: false,
            svcomp: None,
            fail_fast: false,
            strategy: Strategy::Auto,
            max_k: None,
            timeout: Some(Duration::from_secs(120)),
            memory_limit: None,
            jobs: None,
            cache: None,
            properties: Vec::new(),
            shard: None,
            interrupt: Arc::default(),
            progress: ProgressHook::default(),
            stats: false,
            verbosity: 0,
            dump_stalled: None,
            replay: None,
            certificate: None,
            witness: None,
            only: Vec::new(),
            without: Vec::new(),
            refute_end: false,
        }
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// How many properties have a verdict.
    pub decided: usize,
    /// How many were selected.
    pub total: usize,
    /// The deepest k so far.
    pub k: u32,
    /// The time since the run began.
    pub elapsed: Duration,
}

/// A function that is told of progress. The default does nothing.
#[derive(Clone, Default)]
pub struct ProgressHook {
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    violation: Option<Arc<ViolationHook>>,
}

type ViolationHook = dyn Fn(&Property) + Send + Sync;

impl ProgressHook {
    /// `hook` is called often and from any thread, so it should return quickly.
    pub fn new(hook: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(hook)), violation: None }
    }

    /// Also has `hook` called, from any thread, as soon as a property is found to be violated. Its trace
    /// comes only with the report.
    pub fn on_violation(self, hook: impl Fn(&Property) + Send + Sync + 'static) -> Self {
        Self { violation: Some(Arc::new(hook)), ..self }
    }

    pub(crate) fn tell(&self, progress: Progress) {
        if let Some(hook) = &self.progress {
            hook(progress);
        }
    }

    pub(crate) fn announce(&self, violated: &Property) {
        if let Some(hook) = &self.violation {
            hook(violated);
        }
    }
}

impl std::fmt::Debug for ProgressHook {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if self.progress.is_some() { "ProgressHook(..)" } else { "ProgressHook(none)" })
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
    /// Every access is aligned for its type.
    Alignment,
    /// A float that is converted to an integer is in range.
    FloatCast,
    /// Pointer arithmetic stays in its object, and `<` and `-` take pointers into one object.
    Pointer,
    /// No uninitialised value decides a branch, an address or a library call.
    Uninit,
    /// Unsigned arithmetic does not wrap around.
    UnsignedOverflow,
    /// A conversion between integer types, implicit or by a cast, keeps the value.
    Conversion,
    /// Arithmetic makes no NaN of numbers.
    Nan,
    /// Arithmetic and conversions make no infinity of finite numbers.
    FloatOverflow,
    /// Each loop and each recursion ends.
    Termination,
}

impl Check {
    /// Every kind.
    pub const KINDS: &[Self] = &[
        Self::Assert,
        Self::Overflow,
        Self::DivZero,
        Self::Shift,
        Self::Memory,
        Self::Leak,
        Self::Alignment,
        Self::FloatCast,
        Self::Pointer,
        Self::Uninit,
        Self::UnsignedOverflow,
        Self::Conversion,
        Self::Nan,
        Self::FloatOverflow,
        Self::Termination,
    ];

    /// The kinds that are checked unless others are asked for.
    pub const DEFAULT: &[Self] = &[
        Self::Assert,
        Self::Overflow,
        Self::DivZero,
        Self::Shift,
        Self::Memory,
        Self::Alignment,
        Self::FloatCast,
    ];

    /// The first six of [`Self::KINDS`]. Its length is part of its type, so it cannot grow.
    pub const ALL: [Self; 6] =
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
            Self::Alignment => "alignment",
            Self::FloatCast => "float-cast",
            Self::Pointer => "pointer",
            Self::Uninit => "uninit",
            Self::UnsignedOverflow => "unsigned-overflow",
            Self::Conversion => "conversion",
            Self::Nan => "nan",
            Self::FloatOverflow => "float-overflow",
            Self::Termination => "termination",
        }
    }

    /// The kind with that [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::KINDS.iter().copied().find(|check| check.name() == name)
    }
}

/// What signed overflow does where it is not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SignedOverflow {
    /// It wraps around.
    Wrap,
    /// Runs that overflow are out of scope.
    Undefined,
}

/// The techniques to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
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
    pub malloc_succeeds: bool,
    pub competition: Option<Competition>,
    pub contracts: ContractRules,
    /// For a proof folder.
    pub cbmc: Option<CbmcRules>,
    pub refutes_end: bool,
}

/// Where CBMC's conventions, and a proof's Makefile, differ from llkind's own.
#[derive(Clone, Debug)]
pub(crate) struct CbmcRules {
    /// How many bits of a pointer number its object.
    pub object_bits: u32,
    /// Whether variables start with any contents, whatever their initialisers.
    pub arbitrary_statics: bool,
    /// Whether `r_ok` and its kin may be asked only of null and of valid pointers.
    pub checks_primitives: bool,
    /// The functions whose bodies were removed.
    pub removed: Vec<String>,
    /// What the Makefile asks for, and would change the meaning of the program.
    pub not_modelled: Vec<String>,
}

/// Names or patterns of functions with contracts.
#[derive(Clone, Debug, Default)]
pub(crate) struct ContractRules {
    pub enforced: Vec<String>,
    pub used: Vec<String>,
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
    Termination,
}

impl Rules {
    pub fn checks(&self, check: Check) -> bool {
        self.checks.contains(&check)
    }
}
