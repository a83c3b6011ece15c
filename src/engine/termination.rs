//! The techniques that decide whether loops and recursions end.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Job;
use super::technique::{ENDLESS_RUNS, RANKING};
use super::units::Unit;
use crate::budget::{self, Budget};
use crate::execute::{Step, StepKind, Trace};
use crate::guess::{self, Describer, Dialect, Outcome, Ranker, Refuter};
use crate::kernel::Invariants;
use crate::kernel::invariants::fact::Fact;
use crate::kernel::termination::Endless;
use crate::program::Point;

/// What a cycle gets in the first pass. Each pass has half as much again.
const FIRST_RANKING: Duration = Duration::from_millis(40);
const FIRST_REFUTING: Duration = Duration::from_millis(2);
/// New invariants are looked for at least this often.
const LONGEST_TURN: Duration = Duration::from_secs(4);
/// Each pass also tries the next k of these. Most ranks fall in one round; the longest laps are for
/// loops that simply have few rounds.
const LAPS: [u32; 7] = [0, 2, 4, 8, 17, 33, 65];
const RANKING_SHARE: f64 = 2.0;
/// How long to sleep while only new invariants can help.
const WAITING: Duration = Duration::from_millis(3);
/// A user who bounds k expects an end, so each technique then stops after this time.
const BOUNDED_EFFORT: Duration = Duration::from_secs(1);

pub(super) fn rank(job: &Arc<Job>) {
    budget::set_share(RANKING_SHARE);
    if let Err(warning) = guess::contain(RANKING, || rank_all(job)) {
        job.board.warn(warning);
    }
}

pub(super) fn refute(job: &Arc<Job>) {
    if let Err(warning) = guess::contain(ENDLESS_RUNS, || refute_all(job)) {
        job.board.warn(warning);
    }
}

/// Each unit starts one pass after the one before it, the lightest first.
fn rank_all(job: &Job) {
    let units: Vec<&Unit> = job.units.summarised.iter().chain([&job.units.inlined]).collect();
    let invariants = || units.iter().map(|unit| job.board.invariants_of(&unit.program));
    let has_news = |known: &[Option<Arc<Invariants>>]| {
        let address = |it: &Option<Arc<Invariants>>| it.as_ref().map(Arc::as_ptr);
        invariants().zip(known).any(|(new, old)| address(&new) != address(old))
    };
    let mut rankers: Vec<Option<Ranker>> = Vec::new();
    let mut time = FIRST_RANKING;
    let mut pass = 0;
    while is_wanted(job) {
        let is_inferring = job.inferring.load(Relaxed) > 0;
        let known: Vec<_> = invariants().collect();
        if let Some(unit) = units.get(rankers.len()).filter(|_| rankers.len() <= pass) {
            rankers.push(Ranker::new(&unit.program, &job.settings.records));
        }
        let mut is_paused = pass + 1 < LAPS.len().max(units.len());
        let mut is_interrupted = false;
        for (ranker, invariants) in rankers.iter_mut().zip(&known) {
            let Some(ranker) = ranker else { continue };
            ranker.assume(invariants.clone().unwrap_or_default());
            for k in LAPS.into_iter().take(pass + 1).filter(|k| *k <= job.settings.max_k) {
                is_interrupted |= k > 0 && has_news(&known);
                is_paused |= is_interrupted || try_laps(job, ranker, k, time);
            }
        }
        if !is_interrupted {
            pass += 1;
            time = LONGEST_TURN.min(time + time / 2);
        }
        if !is_paused && !is_inferring {
            return;
        }
        while !is_paused && !has_news(&known) && job.inferring.load(Relaxed) > 0 && is_wanted(job) {
            budget::while_idle(|| std::thread::sleep(WAITING));
        }
    }
}

/// Returns whether more time may help.
fn try_laps(job: &Job, ranker: &mut Ranker, k: u32, time: Duration) -> bool {
    let mut is_paused = false;
    for goal in job.board.open_cycles().into_iter().take_while(|_| is_wanted(job)) {
        // Longer laps seldom help, and must not keep new invariants waiting.
        match ranker.attempt(goal, k, time / (1 + k / 2)) {
            Outcome::Proved(proof, ranking) => job.board.prove_cycle(proof, ranking),
            Outcome::Paused => is_paused = true,
            Outcome::Exhausted => {}
        }
    }
    is_paused
}

fn refute_all(job: &Job) {
    if job.executable().program.cycles.is_approximate {
        return;
    }
    let mut refuter = Refuter::new(job.executable(), &job.settings.records);
    let mut time = FIRST_REFUTING;
    while is_wanted(job) {
        refuter.assume(job.board.invariants());
        refuter.ending = job.board.proved_cycles();
        if let Some(endless) = refuter.step(&job.board.open_cycles(), time) {
            job.board.refute(endless.run.goal, ENDLESS_RUNS, None, trace(job, &endless));
        }
        time = LONGEST_TURN.min(time + time / 2);
    }
}

fn is_wanted(job: &Job) -> bool {
    let is_given_up = job.settings.max_k != u32::MAX && budget::time_used() > BOUNDED_EFFORT;
    !Budget::UNLIMITED.spent() && !is_given_up && !job.board.open_cycles().is_empty()
}

/// The run, with the reason why it goes on just before its failure.
fn trace(job: &Job, endless: &Endless) -> Trace {
    let program = &*job.executable().program;
    let mut trace = endless.run.trace(job.executable());
    if let Some(failure) = trace.steps.pop() {
        let describer = Describer { program, cut: &endless.cut, dialect: Dialect::Report };
        let text = format!("and so on for ever: {}", reason(endless, describer));
        trace.steps.extend([Step { kind: StepKind::Folded, text, ..failure.clone() }, failure]);
    }
    if let Some(input) = endless.input {
        let name = &program.inputs[input.index()].name;
        trace.caveats.push(format!("the run needs input from {name} that never ends"));
    }
    if endless.may_overflow {
        trace
            .caveats
            .push("only a signed overflow, which is out of scope, can stop the run".into());
    }
    trace
}

fn reason(endless: &Endless, describer: Describer) -> String {
    let Endless { cut, from, to, set, .. } = endless;
    let step = if cut.point == Point::Entry { "nested call" } else { "round" };
    match set {
        None => format!("{step} {to} starts in the same state as {step} {from}"),
        Some(facts) if facts.is_empty() => format!("each {step} can lead to another"),
        Some(facts) => {
            let set = describer.describe(&Fact::All(facts.clone()));
            let set = set.unwrap_or("a condition on values without a name".into());
            format!(
                "{step} {from} starts with {set}, and from any such state the run can get to another"
            )
        }
    }
}
