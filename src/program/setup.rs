//! What a program has from annotations and from a generated harness. It serves reports and guesses,
//! never a proof.

use std::path::PathBuf;
use std::sync::Arc;

use super::{AllocationId, GlobalId, GoalId, InputId, Renumbering};
use crate::harness::Plan;

/// What follows a function's name in the assumption about a contract that has replaced its calls.
pub const KEEPS_CONTRACT: &str = " keeps its contract: ";

/// The assumption about a contract that is used, and not proved.
pub fn used_contract(function: &str) -> String {
    format!("{function}{KEEPS_CONTRACT}that has replaced its calls, and is not proved in this run")
}

/// How the description of a property of Rust starts, before the message of its panic.
pub const NO_PANIC: &str = "no panic: ";

/// How the assumptions start that are guesses of a generated harness.
pub const GUESS_FOR: &str = "a guess for ";

pub fn guessed(function: &str, guess: &str) -> String {
    format!("{GUESS_FOR}{function}: {guess}")
}

#[derive(Clone, Debug, Default)]
pub struct Setup {
    /// The sites whose arbitrary bytes are inputs that were asked for, and not uninitialised.
    pub given: Vec<AllocationId>,
    /// The variables that hold the index at which quantifiers are checked, one for each depth of nesting.
    pub indices: Vec<GlobalId>,
    /// The variables that serve checks alone, and that reports do not show.
    pub ghosts: Vec<GlobalId>,
    pub probes: Vec<Probe>,
    /// How a replay harness calls a function whose arguments are built from their types.
    pub typed_call: Option<String>,
    /// The functions whose calls their contracts have replaced.
    pub replaced: Vec<String>,
    /// Whether there is code that frees a block.
    pub may_free: bool,
    /// Whether all the code is Rust without `unsafe`, which uses no uninitialised value.
    pub is_safe_rust: bool,
    pub warnings: Vec<String>,
    pub generated: Option<Generated>,
    /// The C file to include in order to call the entry point, if that is `static`.
    pub source_of_static_entry: Option<PathBuf>,
}

/// The harness that `--function` has made.
#[derive(Clone, Debug)]
pub struct Generated {
    pub plan: Arc<Plan>,
    /// For each of its settings.
    pub built: Vec<Built>,
}

/// Where the choices of one setting come from.
#[derive(Clone, Debug, Default)]
pub struct Built {
    /// A value, an object's length, or a pointer's index.
    pub number: Option<InputId>,
    pub is_null: Option<InputId>,
    /// What has the arbitrary bytes.
    pub site: Option<AllocationId>,
}

/// Two gaps whose checks always pass, around assumptions that some run should meet.
#[derive(Clone, Debug)]
pub struct Probe {
    pub before: GoalId,
    pub after: GoalId,
    /// What to say if runs get to the first and not to the second.
    pub warning: String,
}

impl Setup {
    /// Adds that of a function which is moved into the program.
    pub fn absorb(&mut self, more: &Self, new: &mut impl Renumbering) {
        fn add_new<T: PartialEq>(known: &mut Vec<T>, more: impl Iterator<Item = T>) {
            for item in more {
                if !known.contains(&item) {
                    known.push(item);
                }
            }
        }
        self.given.extend(more.given.iter().map(|site| new.allocation(*site)));
        add_new(&mut self.indices, more.indices.iter().map(|id| new.global(*id)));
        add_new(&mut self.ghosts, more.ghosts.iter().map(|id| new.global(*id)));
        self.may_free |= more.may_free;
        self.typed_call = self.typed_call.take().or(more.typed_call.clone());
        add_new(&mut self.replaced, more.replaced.iter().cloned());
        if let Some(Generated { plan, built }) = &more.generated {
            let renumbered = |it: &Built| Built {
                number: it.number.map(|id| new.input(id)),
                is_null: it.is_null.map(|id| new.input(id)),
                site: it.site.map(|id| new.allocation(id)),
            };
            self.generated = Some(Generated {
                plan: plan.clone(),
                built: built.iter().map(renumbered).collect(),
            });
        }
        for Probe { before, after, warning } in &more.probes {
            let before = new.goal(*before);
            self.probes.push(Probe { before, after: new.goal(*after), warning: warning.clone() });
        }
    }

    pub fn is_probe(&self, goal: GoalId) -> bool {
        self.probes.iter().any(|probe| probe.before == goal || probe.after == goal)
    }
}
