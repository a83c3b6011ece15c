//! Why the machine hands control back to whoever drives it.

use super::scalar::Width;
use super::set::Set;
use super::value::SymbolId;
use crate::program::{GoalId, InputId};

#[derive(Debug)]
pub enum Event {
    /// The fuel is used up.
    Paused,
    /// The run reads an input. Answer with `Machine::give`.
    Input(InputId, Width),
    /// The run needs the symbol's value. Narrow it to one member.
    Pick(SymbolId),
    /// The run goes on differently for each of these parts of the symbol's set. Narrow it to one.
    Split(SymbolId, Vec<Set>),
    /// A round of the loop with this index has started, and its alarm is due.
    Head(u32),
    /// A recursive function has been entered, if calls are watched.
    Entered,
    /// A recursive function is about to return, if calls are watched.
    Leaving,
    /// A branch or return has led to code that was marked as unvisited.
    Visited,
    End(End),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Finished,
    /// The run is proved to go on for ever without a failure.
    Endless,
    /// By an assumption, or by an access that would crash.
    Excluded,
    Failed(GoalId),
    /// The run needs more memory, stack or addresses than we have, or an address is ambiguous.
    Abandoned,
}

impl From<End> for Event {
    fn from(end: End) -> Self {
        Self::End(end)
    }
}
