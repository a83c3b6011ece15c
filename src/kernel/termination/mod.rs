//! The rules by which a loop or a recursion is shown to end, or to go on for ever.
//!
//! `ranking` checks a ranking function. A violation is a run of the interpreter: `lasso` follows one to
//! a state that repeats, and `recurrence` to a set of states that the solver shows is never left.

pub mod lasso;
pub mod ranking;
pub mod recurrence;
pub mod watch;

use crate::execute::Failure;
use crate::kernel::invariants::fact::Fact;
use crate::program::{Cut, InputId};

/// A run that can go on for ever, up to the end of the part that it repeats.
pub struct Endless {
    pub run: Failure,
    pub cut: Cut,
    /// The rounds at which that part starts and ends, or for a recursion the depths.
    pub from: u64,
    pub to: u64,
    /// The set that it stays in. Without one, the state itself repeats.
    pub set: Option<Vec<Fact>>,
    /// Whether it may leave that set after all by a signed overflow, which is out of scope.
    pub may_overflow: bool,
    /// An input that it reads in that part.
    pub input: Option<InputId>,
}
