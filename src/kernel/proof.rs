//! The evidence that no run fails at a goal.

use std::sync::Arc;

use crate::program::GoalId;

/// Its fields cannot be set outside the kernel.
#[derive(Clone)]
pub struct Proof {
    pub(super) goal: GoalId,
    pub(super) method: Method,
    pub(super) obligations: Vec<Arc<Obligation>>,
    pub(super) trusted: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// No run fails within k rounds, and none has more.
    ForwardCondition {
        k: u32,
    },
    /// With the proposer whose invariants completed the proof, if it needed any.
    InductiveStep {
        k: u32,
        proposer: Option<&'static str>,
    },
    Exhaustion,
    /// A ranking function falls within any k rounds.
    Ranking {
        k: u32,
        proposer: Option<&'static str>,
    },
    Shapes,
    /// The same analysis, with states kept apart by the zones of their values.
    Values,
}

/// A formula that a proof needs to be unsatisfiable.
pub struct Obligation {
    pub name: String,
    pub purpose: String,
    pub smtlib: String,
}

impl Proof {
    pub fn goal(&self) -> GoalId {
        self.goal
    }

    pub fn method(&self) -> Method {
        self.method
    }

    /// Empty unless a certificate is wanted. Proofs that are found together share theirs.
    pub fn obligations(&self) -> &[Arc<Obligation>] {
        &self.obligations
    }

    /// What the proof rests on that a stock solver may not be able to confirm.
    pub fn trusted(&self) -> Option<&'static str> {
        self.trusted
    }
}
