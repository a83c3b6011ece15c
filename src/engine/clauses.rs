//! The inductive step under clauses that IC3 has learnt. It takes long and keeps much state, so unlike
//! the other proposers it has a worker of its own.

use std::sync::Arc;
use std::time::Duration;

use super::deepening::{Deepening, Induction};
use super::technique::CLAUSES;
use super::{Job, MANY_GOALS};
use crate::budget::{self, Budget};
use crate::guess::{self, clauses};
use crate::kernel::Checker;
use crate::kernel::invariants::Doubt;

/// A counter can keep it learning for ever.
const LONGEST: Duration = Duration::from_secs(120);
/// Where it does not give up at once, it is the likeliest to find a proof.
const SHARE: f64 = 5.0;
/// What the solver gets for one question about the clauses, which are very likely right.
const PATIENCE: Duration = Duration::from_secs(10);

pub(super) fn learn(job: &Arc<Job>) {
    // It proves all open goals or none, and among many some are sure to be beyond it.
    if job.board.open_goals().len() >= MANY_GOALS {
        return;
    }
    budget::set_share(SHARE);
    let program = &job.units.inlined.program;
    let mut step = Deepening::new(job, program, Induction::Step);
    let Some(mut checker) = Checker::new(&mut step.prover, &job.settings.records) else { return };
    let goals = job.board.open_goals();
    let depth = job.settings.max_k;
    let propose =
        || clauses::propose(program, checker.abstraction(), &goals, depth, Budget::of(LONGEST));
    let candidates = match guess::contain(CLAUSES, propose) {
        Ok(candidates) => candidates,
        Err(warning) => return job.board.warn(warning),
    };
    if candidates.is_empty() {
        return;
    }
    checker.check(&candidates, Doubt::Ignored, PATIENCE, Budget::UNLIMITED, &mut |_, _, _| {});
    log::info!("{} of {} candidates hold", checker.count(), candidates.len());
    let invariants = Arc::new(checker.invariants(CLAUSES));
    job.board.publish(invariants.clone());
    step.restart(invariants);
    step.run_to(1, Budget::of(PATIENCE));
}
