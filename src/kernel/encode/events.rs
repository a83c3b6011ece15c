//! What the abstraction does between its visits, noted for those who guess invariants from it.

use super::Case;
use super::guard::Guard;
use super::snapshot::Snapshot;
use super::state::State;
use super::value::Value;
use super::walk::Walk;
use crate::term::Term;

pub struct Event {
    pub action: Action,
    /// How many visits come before it.
    pub visits: usize,
    guard: Guard,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// A branch or an assumption.
    Test(Term),
    Check(Term),
    Load {
        pointer: Value,
        value: Term,
    },
    Store {
        pointer: Value,
        value: Term,
    },
}

impl Event {
    /// What a run has found true between the snapshot and here.
    pub fn conditions_since(&self, snapshot: &Snapshot) -> Vec<Term> {
        self.guard.since(snapshot.path_condition())
    }
}

impl Walk<'_, '_> {
    pub fn record(&mut self, state: &State, action: Action) {
        let is_trivial = matches!(action, Action::Test(holds) if holds.is_constant())
            || matches!(action, Action::Check(holds) if holds.is_true());
        if self.case == Case::ABSTRACTION && !is_trivial {
            let visits = self.encoding.visits.len();
            let guard = state.guard.clone();
            self.encoding.events.push(Event { action, visits, guard });
        }
    }
}
