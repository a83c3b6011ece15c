//! The techniques that run the program.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Job;
use super::board::{Proof, Status};
use super::technique::{EXHAUSTION, SEARCH};
use crate::budget::{self, Budget};
use crate::execute::{self, Exhausted, Failure, Search};
use crate::options::Check;
use crate::program::{GoalId, GoalKind};

/// How long the search gets its full share.
const EAGER: Duration = Duration::from_millis(300);
/// How long exhaustion waits for a proof that has a certificate.
const HEAD_START: Duration = Duration::from_secs(5);

/// Posts a failure that the interpreter has run into.
pub(super) fn report(job: &Job, failure: &Failure, technique: &'static str, k: Option<u32>) {
    let trace = Arc::new(failure.trace(job.executable()));
    job.board.answer([(failure.goal, Status::Violated { technique, k, trace })]);
}

pub(super) fn search(job: &Arc<Job>) {
    let (mut search, mut next_look) = (Search::new(job.executable()), Duration::ZERO);
    while !Budget::UNLIMITED.spent() && !search.is_finished() && !is_given_up(job) {
        // Suggestions go first and never stop coming, so they are taken ever more rarely.
        if budget::time_used() >= next_look {
            let suggestions = job.board.take_suggestions();
            if !suggestions.is_empty() {
                next_look = budget::time_used() * 2;
            }
            suggestions.iter().rev().for_each(|script| search.suggest(script));
        }
        if let Some(failure) = search.step(Budget::millis(5), &|goal| !job.board.is_open(goal)) {
            report(job, &failure, SEARCH, None);
        }
        // Most of what chance can find, it finds early.
        budget::set_share(if budget::time_used() < EAGER { 1.0 } else { 0.8 });
    }
}

/// A search could go on for ever, but a user who bounds k expects an end.
fn is_given_up(job: &Job) -> bool {
    job.settings.max_k != u32::MAX && budget::time_used() > EAGER && job.board.is_alone()
}

pub(super) fn exhaust(job: &Arc<Job>) {
    if job.settings.certify {
        // A proof by running has no certificate, so the other techniques get a head start.
        let start = Instant::now();
        while start.elapsed() < HEAD_START && !job.board.is_alone() && !Budget::UNLIMITED.spent() {
            budget::while_idle(|| std::thread::sleep(Budget::MOMENT));
        }
    }
    let mut failed = Vec::new();
    let outcome = execute::exhaust(job.executable(), Budget::UNLIMITED, &mut |failure| {
        failed.push(failure.goal);
        if job.board.is_open(failure.goal) {
            report(job, &failure, EXHAUSTION, None);
        }
    });
    if let Exhausted::Complete { reached, is_vacuous, .. } = outcome {
        if is_vacuous
            && !job.settings.competition
            && job.board.open_goals().iter().any(|goal| !reached.contains(goal))
        {
            job.board.note_vacuous();
        }
        let proof = |goal| Proof {
            technique: EXHAUSTION,
            k: None,
            proposer: None,
            unreachable: !reached.contains(&goal),
            obligations: Vec::new(),
            trusted: Some(
                "llkind's interpreter ran the program in every way; no formula records that",
            ),
        };
        let goals = job
            .program
            .goal_ids()
            .filter(|goal| !failed.contains(goal) && !is_tracking(job, *goal));
        job.board.answer(goals.map(|goal| (goal, Status::Proved(proof(goal)))));
    }
}

/// In the competition a block counts as lost also on a run that never ends, and so never gets to a
/// check for leaks. Only the inductive step looks for those.
fn is_tracking(job: &Job, goal: GoalId) -> bool {
    let kind = &job.program.goals[goal.index()].kind;
    job.settings.competition && matches!(kind, GoalKind::Property { check: Check::Leak, .. })
}
