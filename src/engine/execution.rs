//! The techniques that run the program.

use std::sync::Arc;
use std::time::Duration;

use super::Job;
use super::technique::{SEARCH, name_of};
use crate::budget::{self, Budget};
use crate::execute::Failure;
use crate::guess::{self, Search};
use crate::kernel::Method;
use crate::kernel::exhaust::{self, Exhausted};

/// Most of what chance can find, it finds early. After this time the search gets a smaller share.
const EAGER: Duration = Duration::from_millis(300);
const LATE_SHARE: f64 = 0.8;
/// Where runs get deeper step by step, as in a parser, the search gets a larger share for longer.
const PERSISTENT: Duration = Duration::from_millis(1500);
const PERSISTENT_SHARE: f64 = 2.0;
/// The trace of a long run takes a while, and nothing else is as sure to give an answer.
const TRACING_SHARE: f64 = 32.0;
/// How long the search runs between two looks at the board.
const SEARCH_STEP: Duration = Duration::from_millis(5);
/// After taking suggestions, the search waits until its time has grown so much.
const LOOK_GROWTH: u32 = 2;
/// How much time the other techniques get to find a proof that has a certificate.
const HEAD_START: Duration = Duration::from_secs(5);

/// Posts a failure that the interpreter has run into.
pub(super) fn report(job: &Job, failure: &Failure, technique: &'static str, k: Option<u32>) {
    job.board.refute(failure.goal, technique, k, failure.trace(job.executable()));
}

pub(super) fn search(job: &Arc<Job>) {
    if let Err(warning) = guess::contain(SEARCH, || hunt(job)) {
        job.board.warn(warning);
    }
}

fn hunt(job: &Job) {
    let mut search = Search::new(job.executable());
    let mut next_look = Duration::ZERO;
    while !Budget::UNLIMITED.spent() && !search.is_finished() && !is_given_up(job) {
        // Suggestions go first and never stop coming, so they are taken ever more rarely.
        if budget::time_used() >= next_look {
            let suggestions = job.board.take_suggestions();
            if !suggestions.is_empty() {
                next_look = budget::time_used() * LOOK_GROWTH;
            }
            suggestions.iter().rev().for_each(|script| search.suggest(script));
        }
        let is_decided = |goal| !job.board.is_open(goal);
        if let Some(failure) = search.step(Budget::of(SEARCH_STEP), &is_decided) {
            budget::set_share(TRACING_SHARE);
            report(job, &failure, SEARCH, None);
        }
        budget::set_share(match budget::time_used() {
            used if used < PERSISTENT && search.gains_by_variation() => PERSISTENT_SHARE,
            used if used < EAGER => 1.0,
            _ => LATE_SHARE,
        });
    }
}

/// A search could go on for ever, but a user who bounds k expects an end.
fn is_given_up(job: &Job) -> bool {
    let has_only_cycles =
        !job.executable().program.cycles.is_empty() && job.board.open_goals().is_empty();
    has_only_cycles
        || (job.settings.max_k != u32::MAX
            && budget::time_used() > EAGER
            && job.board.count_active() == 1)
}

/// For a technique whose proofs have no certificate: if one is wanted, lets the others try first.
pub(super) fn give_head_start(job: &Job) {
    if !job.settings.records.certify {
        return;
    }
    job.board.stand_back(|| {
        while job.cores.total_time() < HEAD_START
            && job.board.count_active() > 0
            && !Budget::UNLIMITED.spent()
        {
            budget::while_idle(|| std::thread::sleep(Budget::MOMENT));
        }
    });
}

pub(super) fn exhaust(job: &Arc<Job>) {
    give_head_start(job);
    let outcome = exhaust::exhaust(job.executable(), Budget::UNLIMITED, &mut |failure| {
        if job.board.is_open(failure.goal) {
            report(job, &failure, name_of(Method::Exhaustion), None);
        }
    });
    let Exhausted::Complete { proofs, reached, is_vacuous, runs } = outcome else {
        return log::info!("stopped without having followed every run");
    };
    log::info!("followed all {runs} paths");
    let cycles = &job.executable().program.cycles;
    let is_unreached = |goal: &_| reached.binary_search(goal).is_err() && !cycles.contains(*goal);
    let says_nothing = job.board.open_goals().iter().any(is_unreached) || !cycles.is_empty();
    if is_vacuous && !job.settings.competition && says_nothing {
        job.board.note_vacuous();
    }
    let unreachable: Vec<_> =
        proofs.iter().map(|proof| proof.goal()).filter(is_unreached).collect();
    job.board.prove(proofs, unreachable);
}
