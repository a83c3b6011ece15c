//! A failing run, as reports give it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::execute::tape::Tape;
use crate::options::Check;
use crate::program::{Contents, Location, NO_PANIC, ObjectName};

/// A variable, or a part of one, with its value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Binding {
    /// As in the source: `pool.used`, `table[3]`.
    pub name: String,
    /// As C would write it.
    pub value: String,
}

/// A failing run, as the interpreter saw it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trace {
    /// The arbitrary values that the run read, in order.
    pub inputs: Vec<TraceInput>,
    /// The path, with long stretches folded.
    pub steps: Vec<Step>,
    /// What the run rests on besides its inputs, such as uninitialised memory.
    pub caveats: Vec<String>,
    #[serde(skip)]
    pub(crate) record: Option<Arc<Record>>,
}

/// What it takes to make a run again, here or natively.
#[derive(Debug)]
pub(crate) struct Record {
    pub tape: Tape,
    /// The bytes that were arbitrary from the start and that the run has used, in that order.
    pub reads: Vec<Span>,
    /// The objects that it has allocated, in order.
    pub objects: Vec<ObjectName>,
    /// What it was about to access or to free when it failed, if that is why.
    pub access: Option<Access>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub object: ObjectName,
    pub offset: u64,
    pub length: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub span: Span,
    pub is_write: bool,
}

impl Record {
    /// The bytes of an object that the run has used, by offset.
    pub fn used_bytes(&self, object: ObjectName) -> BTreeMap<u64, u8> {
        let chosen = self.tape.contents.get(&Contents::Initial(object));
        let reads = self.reads.iter().filter(|read| read.object == object);
        let offsets =
            reads.flat_map(|read| (0..read.length).map(|at| read.offset.wrapping_add(at)));
        offsets
            .map(|at| (at, chosen.and_then(|bytes| bytes.get(&at)).copied().unwrap_or(0)))
            .collect()
    }
}

impl Trace {
    pub(crate) const UNINITIALISED: &str = "the run reads uninitialised memory";
    /// How the caveats start that are about the harness, and not about the run.
    pub(crate) const ON_A_GUESS: &str = "this rests on a guess: ";
    /// A replay harness can honour this one.
    pub(crate) const FAILED_ALLOCATION: &str = "the run needs an allocation to fail";
}

/// An arbitrary value that a run read, once or several times in a row.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceInput {
    /// The function, parameter or variable that gave it.
    pub name: String,
    /// `nondet`, `external`, `argument`, `uninitialised`, `volatile`, `allocation`, `library`,
    /// `written` for memory that a function without a body wrote, or `given` for memory that a harness
    /// or a contract made arbitrary.
    pub origin: String,
    /// Its C type, as far as it is known.
    #[serde(rename = "type")]
    pub ty: String,
    /// As C would write it.
    pub value: String,
    /// Its bits, in hexadecimal.
    pub bits: String,
    /// How many times in a row it was read.
    pub count: u64,
    /// Where it was read.
    pub location: Location,
}

/// One event on the path of a failing run.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// What happened.
    pub kind: StepKind,
    /// Where.
    pub location: Location,
    /// How many calls deep.
    pub depth: u32,
    /// For people: `i = 3`, `call drain(level = &level)`, `999995 more rounds`.
    pub text: String,
    /// What the step set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Binding>,
}

impl Step {
    /// What goes wrong at the end of a trace. `description` says what should have held.
    pub(crate) fn failure_text(check: Check, description: &str) -> String {
        if let Some(message) = description.strip_prefix(NO_PANIC) {
            return format!("a panic: {message}");
        }
        match description.strip_suffix(" does not overflow") {
            _ if check == Check::Assert => format!("`{description}` is false"),
            _ if let Some(subject) = description.strip_suffix(" ends") => {
                format!("{subject} never ends")
            }
            Some(operation) => format!("{operation} overflows"),
            None => format!("the check that {description} fails"),
        }
    }
}

/// What a step of a trace is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StepKind {
    /// A variable or memory gets a value.
    Assignment,
    /// A function is entered.
    Call,
    /// A function returns.
    Return,
    /// A loop starts a round.
    Round,
    /// A stretch that is left out.
    Folded,
    /// The property fails.
    Failure,
}
