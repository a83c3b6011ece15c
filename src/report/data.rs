//! Results as data. The JSON report is this, serialised.

use serde::{Deserialize, Serialize};

use super::graph::Graph;
use super::run::{InputFile, Run, Stats};
pub use crate::execute::{Binding, Step, StepKind, Trace, TraceInput};
use crate::options::{Check, Options};
pub use crate::program::Location;

/// The version of the JSON format that is written. Fields may be added within one version.
pub(crate) const FORMAT_VERSION: u32 = 1;

/// How the warning of a run without properties starts.
const STOPPED: &str = "the run was stopped ";
/// The reason of the properties that were open when a violation ended the run.
pub(crate) const FIRST_VIOLATION: &str = "the run ended at the first violation";

/// What a verification found.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON format.
    pub format_version: u32,
    /// The worst verdict of any property.
    pub verdict: Verdict,
    /// The triple of the machine that the verdict is about. Early reports lack it, as do those of
    /// a run that was stopped while its input was being read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    /// The kinds of property that were looked for.
    pub checks: Vec<Check>,
    /// The kinds of undefined behaviour that were not, each in a few words. Early reports lack it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub not_checked: Vec<String>,
    /// What the proofs take for granted.
    pub assumptions: Vec<String>,
    /// What the user should know before trusting the verdict.
    pub warnings: Vec<String>,
    /// The selected properties, in source order.
    pub properties: Vec<Property>,
    /// With `--function`, a row for each function, in the order in which they deserve a look.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<FunctionRow>,
    /// The loops of the user's code.
    pub loops: Vec<Loop>,
    /// The functions whose calls were replaced by a summary.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub summaries: Vec<Summary>,
    /// For a run on CBMC proof folders, a row for each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proofs: Option<Vec<super::ProofRow>>,
    /// Which evidence files were written, or why not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<String>,
    /// What was verified, and with which settings.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<Run>,
    /// Where the time went, if that was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stats: Option<Stats>,
    /// The control flow of the user's functions, for the HTML page.
    #[serde(skip)]
    pub(crate) graphs: Vec<Graph>,
}

impl Report {
    /// One way to end the sentence of [`Self::stopped`].
    #[doc(hidden)]
    pub const OUT_OF_ADDRESSES: &str = "because the address space ran out; raise `ulimit -v`";

    /// A report on these properties, with nothing else filled in.
    pub(crate) fn new(checks: Vec<Check>, properties: Vec<Property>) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            verdict: properties.iter().map(|p| p.verdict).max().unwrap_or(Verdict::Proved),
            target: None,
            checks,
            not_checked: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            properties,
            functions: Vec::new(),
            loops: Vec::new(),
            summaries: Vec::new(),
            proofs: None,
            evidence: Vec::new(),
            run: None,
            stats: None,
            graphs: Vec::new(),
        }
    }

    /// The report of a run that has no properties to show, since it was stopped `when`.
    #[doc(hidden)]
    pub fn stopped(options: &Options, when: &str) -> Self {
        Self {
            verdict: Verdict::Unknown,
            target: Some("unknown (the input was not read)".into()),
            warnings: vec![format!("{STOPPED}{when}")],
            run: Some(Run::new(options, Vec::new())),
            ..Self::new(options.checks.clone(), Vec::new())
        }
    }

    /// Whether it, or one of its shards, was stopped before it had properties.
    pub(crate) fn is_stopped(&self) -> bool {
        self.warnings.iter().any(|warning| warning.starts_with(STOPPED))
    }

    /// The files that were read.
    pub(crate) fn inputs(&self) -> &[InputFile] {
        self.run.as_ref().map_or(&[], |run| &run.inputs)
    }

    /// How many of the program's properties `--property` and `--shard` have left out.
    pub(crate) fn left_out(&self) -> usize {
        self.run.as_ref().map_or(0, |run| run.left_out)
    }

    /// How many properties hold only because no run gets to them.
    pub(crate) fn unreachable(&self) -> usize {
        self.with_verdict(Verdict::Proved).filter(|property| property.unreachable).count()
    }

    /// The properties with this verdict.
    pub(crate) fn with_verdict(&self, verdict: Verdict) -> impl Iterator<Item = &Property> {
        self.properties.iter().filter(move |property| property.verdict == verdict)
    }
}

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// No run fails.
    Proved,
    /// Neither a proof nor a failing run was found.
    Unknown,
    /// A run fails.
    Violated,
}

impl Verdict {
    /// The name that the reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unknown => "unknown",
            Self::Violated => "violated",
        }
    }
}

/// One thing that must hold at one place, with its verdict.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Property {
    /// Function, kind and number: `main.assert.1`.
    pub id: String,
    /// The check that it belongs to.
    pub kind: Check,
    /// What must hold.
    pub description: String,
    /// Where it must hold.
    pub location: Location,
    /// The entry point of the runs that the verdict speaks of.
    pub entry: String,
    /// Whether it holds.
    pub verdict: Verdict,
    /// The technique that gave the verdict, such as `base-case` or `inductive-step`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decided_by: Option<String>,
    /// The depth at which it did, for the techniques that have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub k: Option<u32>,
    /// The source of the invariants that completed the proof, if it needed any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub invariants_from: Option<String>,
    /// For a loop or a recursion that is proved to end, what falls on each way round it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranking_function: Option<String>,
    /// It holds only because no run gets there.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unreachable: bool,
    /// Its proof was found by an earlier run, and comes from the cache.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cached: bool,
    /// The failing run, if it is violated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
    /// It is violated, but only if callers can do what a generated harness has guessed. A caveat of the
    /// trace names the guess.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rests_on_guess: bool,
    /// Why it is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// What to try, if it is unknown or its violation may be the harness's fault.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// Where the construct or invariant is that keeps its proof from counting, if that is why it is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blocked_at: Option<Location>,
    /// States from which the inductive step fails. No run need reach them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub induction_states: Vec<LoopState>,
}

impl Property {
    /// Whether its proof is shown on its own, and not only counted.
    pub(crate) fn is_worth_showing(&self) -> bool {
        self.kind == Check::Assert || self.ranking_function.is_some()
    }
}

/// What was found of one function under its generated harness.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FunctionRow {
    /// The `entry` of its properties.
    pub name: String,
    /// Where it is defined.
    pub location: Location,
    /// The worst verdict of any of its properties.
    pub verdict: Verdict,
    /// How many properties it has.
    pub properties: usize,
    /// How long it was worked on.
    pub seconds: f64,
    /// The first violation, or the first reason why something is unknown.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cause: Option<String>,
    /// It is violated, and each of its violations rests on a guess.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rests_on_guess: bool,
}

/// A loop and what was proved of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loop {
    /// The loop statement.
    pub location: Location,
    /// C expressions that hold at the start of each round.
    pub invariants: Vec<String>,
    /// Those of them that the proofs need, if there was time to find that out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needed: Option<Vec<String>>,
    /// Those of them that compile as C at the loop statement and hold in every call, for witnesses.
    #[serde(skip)]
    pub(crate) c_invariants: Vec<String>,
}

impl Loop {
    /// Adds what other proofs need, as far as it is among the invariants.
    pub(crate) fn join_needed(&mut self, other: Option<Vec<String>>) {
        self.needed = self.needed.take().zip(other).map(|(mut own, other)| {
            super::add_new(&mut own, other);
            own.retain(|fact| self.invariants.contains(fact));
            own
        });
    }
}

/// What was proved of all calls of a function, and used in their place.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The function.
    pub location: Location,
    /// The entry points whose runs it speaks of. A fact that is not proved for all of them has a comment
    /// that names its own.
    #[serde(default)]
    pub entries: Vec<String>,
    /// C expressions that hold at the start of each call.
    pub requires: Vec<String>,
    /// The objects, besides its own, that a call may write or free.
    pub writes: Vec<String>,
    /// C expressions that hold at each return.
    pub ensures: Vec<String>,
    /// Those of all these expressions that the proofs need, if there was time to find that out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub needed: Option<Vec<String>>,
}

/// The values of variables at the start of a round.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LoopState {
    /// The loop statement.
    pub location: Location,
    /// What the failing check depends on.
    pub values: Vec<Binding>,
    /// The invariants that speak of those values. They do not rule the state out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub invariants: Vec<String>,
}
