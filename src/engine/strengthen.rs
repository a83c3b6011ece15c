//! The inductive step with invariants and summaries. The proposers take turns, the cheapest first; the
//! checker keeps what holds; and after each gain the step tries again.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;

use super::board::Findings;
use super::deepening::{Deepening, Induction};
use super::units::Unit;
use super::{Job, Limits, Settings, supervise, technique};
use crate::budget::{self, Budget};
use crate::guess::{Character, Inference, PROPOSERS, Proposer, Turn};
use crate::kernel::Checker;
use crate::options::Strategy;
use crate::program::{GoalId, Program};
use crate::solver::Precision;
use crate::term;

/// The time that a proposer gets in each pass, and that the solver gets for one of its questions.
const PASSES: [Duration; 4] = [
    Duration::from_millis(30),
    Duration::from_millis(200),
    Duration::from_millis(1200),
    Duration::from_secs(8),
];
/// How many of those are made where invariants are only to be shown.
const EXPLORING_PASSES: usize = 2;
/// For every so many visits to cuts, the passes grow by their own length.
const VISITS_PER_PASS: u32 = 30;
/// In times of a proposer: what the step gets after each gain, and after each pass.
const STEP_AFTER_GAIN: u32 = 2;
const STEP_AFTER_PASS: u32 = 3;
/// And what each open goal of many gets, before anything is guessed from how it fails.
/// If all only stall, they get more.
const SINGLY_BEFORE_LEARNING: [u32; 2] = [12, 60];
/// Most proofs of real loops come from here.
const SHARE: f64 = 2.0;
/// Once invariants have proved some goals, more of them are likely to prove the rest.
const WINNING_SHARE: f64 = 8.0;
/// For so many passes, guesses in a library keep to what the open goals depend on.
const FOCUSED_PASSES: usize = 2;

/// The terms of rejected guesses are never freed, so guessing ends at this many.
const MOST_TERMS: usize = 4_000_000;

/// What the strategy infers on its way to deciding `goals`.
pub fn infer_invariants(
    program: &Arc<Program>,
    goals: &[GoalId],
    settings: &Settings,
    limits: &Limits,
) -> Result<Findings> {
    let settings = Settings { max_k: settings.max_k.min(1), explores: true, ..settings.clone() };
    Ok(supervise(program, goals, &settings, technique::inferring(), limits, &|_, _| {})?.0)
}

pub(super) fn with_invariants(job: &Arc<Job>) {
    strengthen(job, std::slice::from_ref(&job.units.inlined));
}

pub(super) fn with_summaries(job: &Arc<Job>) {
    strengthen(job, &job.units.summarised);
}

/// Each unit starts one pass after the one before it.
fn strengthen(job: &Arc<Job>, units: &[Unit]) {
    budget::set_share(if job.has_many_goals() { WINNING_SHARE } else { SHARE });
    let passes = if job.settings.explores { EXPLORING_PASSES } else { PASSES.len() };
    let mut started = Vec::new();
    for round in 0..passes {
        started.extend(units.get(round).and_then(|unit| Strengthening::new(job, unit)));
        started.iter_mut().for_each(Strengthening::pass);
    }
    job.inferring.fetch_sub(1, Relaxed);
    if let Some(last) = started.last_mut().filter(|_| !job.settings.explores) {
        last.step.run(Budget::UNLIMITED);
    }
}

struct Strengthening<'j> {
    job: &'j Job,
    step: Deepening<'j>,
    inference: Inference<'j>,
}

impl<'j> Strengthening<'j> {
    /// `None` if the unit cannot be encoded.
    fn new(job: &'j Arc<Job>, unit: &'j Unit) -> Option<Self> {
        let mut step = Deepening::new(job, &unit.program, Induction::Step);
        step.is_strengthened = true;
        let checker = Checker::new(&mut step.prover, &job.settings.records)?;
        let summarised =
            unit.program.functions.iter().filter(|function| function.summarised).count();
        log::info!("a unit of weight {}, with {summarised} functions summarised", unit.weight);
        // No other technique tries a unit with summaries, and most of many goals need no invariant.
        if summarised > 0 || job.has_many_goals() {
            step.restart(Arc::default());
            step.run_to(0, Budget::of(PASSES[0]));
        }
        Some(Self { job, step, inference: Inference::new(unit.executable(), checker) })
    }

    fn pass(&mut self) {
        let settings = &self.job.settings;
        let pass = self.inference.pass;
        let proposers = PROPOSERS.iter().filter(|proposer| {
            (settings.strategy == Strategy::Auto || proposer.character == Character::Polyhedral)
                && settings.wants_proposer(proposer.name)
        });
        let mut has_won = false;
        for proposer in
            proposers.take_while(|_| !Budget::UNLIMITED.spent() && term::count() < MOST_TERMS)
        {
            // What seldom helps with a library lags one pass behind.
            let lag = usize::from(
                self.job.has_many_goals() && proposer.character == Character::Speculative,
            );
            if let Some(pass) = pass.checked_sub(lag) {
                has_won |= self.consult(proposer, self.time_in(pass));
            }
        }
        let time = self.time_in(pass);
        self.step.try_singly(Precision::Exact, time);
        if !has_won {
            budget::set_share(SHARE);
        }
        self.step.run(Budget::of(STEP_AFTER_PASS * time));
        self.inference.pass += 1;
    }

    /// A program with many loops needs more time for as thorough a pass.
    fn time_in(&self, pass: usize) -> Duration {
        let visits = self.inference.checker.abstraction().visits.len() as u32;
        PASSES[pass] * (1 + visits / VISITS_PER_PASS)
    }

    /// Gives the proposer its turns. Returns whether a goal was decided meanwhile.
    fn consult(&mut self, proposer: &Proposer, time: Duration) -> bool {
        let is_focused = self.job.has_many_goals() && self.inference.pass < FOCUSED_PASSES;
        if proposer.character == Character::EarlyLearning {
            if !is_focused {
                return false;
            }
            self.find_real_failures(time);
        }
        let mut has_won = false;
        for round in 0..proposer.rounds(self.inference.pass) {
            let goals = self.job.board.open_goals();
            let focus = Some(&goals[..]).filter(|goals| is_focused && !goals.is_empty());
            let turn = Turn { time, round, failures: &self.step.counterexamples, focus };
            match budget::on_account_of(proposer.name, || self.inference.advance(proposer, turn)) {
                Ok(true) => has_won |= self.use_gain(proposer, time),
                Ok(false) => {}
                Err(warning) => self.job.board.warn(warning),
            }
        }
        has_won
    }

    /// A goal may lack only time, and guesses from a failure need a real one.
    fn find_real_failures(&mut self, time: Duration) {
        for factor in SINGLY_BEFORE_LEARNING {
            self.step.try_singly(Precision::Exact, factor * time);
            if !self.step.counterexamples.is_empty() {
                break;
            }
        }
    }

    /// Tries the step under the new invariants. Returns whether a goal was decided meanwhile.
    fn use_gain(&mut self, proposer: &Proposer, time: Duration) -> bool {
        let board = &self.job.board;
        let open = board.open_goals().len();
        let invariants = Arc::new(self.inference.checker.invariants(proposer.name));
        board.publish(invariants.clone());
        self.step.restart(invariants);
        // A deeper step that has stalled before waits for the end of the pass.
        let deepest = u32::from(!self.step.has_stalled);
        self.step.run_to(deepest, Budget::of(STEP_AFTER_GAIN * time));
        let has_won = board.open_goals().len() < open;
        if has_won {
            budget::set_share(WINNING_SHARE);
        }
        has_won
    }
}
