//! Hunts for failures by running the program on many inputs. It proves nothing.
//!
//! Most runs are short. Those that go new ways are kept (`corpus`), and varied by chance (`guide`,
//! `buffers`) or by the solver (`concolic`). A run that outlasts its limit may carry on in a second
//! lane, which gets up to half the time and limits that keep growing.

mod buffers;
mod choices;
mod concolic;
mod corpus;
mod guide;
mod shadow;
mod shrink;
mod statistics;
pub(super) mod values;

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;

pub(super) use self::choices::Choices;
use self::concolic::Concolic;
pub(super) use self::corpus::Corpus;
use self::guide::{Guide, Sequel};
use self::shrink::shrink;
pub(super) use self::statistics::Statistics;
pub(super) use self::values::Spread;
use crate::budget::{self, Budget};
use crate::execute::accelerate::Accelerator;
use crate::execute::code::Executable;
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::replay::{self, Failure, Replayed, SLICE};
use crate::execute::tape::Tape;
use crate::program::GoalId;
use crate::program::Script;

/// The least effort that a run may take in each lane, in operations.
const SHORT_RUN: u64 = 1 << 13;
const LONG_RUN: u64 = 1 << 21;
/// The effort that a run on a solution may take: as much as can have been followed to find it.
const SOLVED_RUN: u64 = 1 << 17;
const MAX_SUGGESTIONS: usize = 64;
/// Chance has the first moments to itself, as it decides most easy programs.
const SOLVER_DELAY: Duration = Duration::from_millis(10);
/// After a step of the solver, runs get so many times as long: while they find new ways, and after.
const EARLY_PAUSE: u32 = 1;
const LATE_PAUSE: u32 = 5;

pub struct Search<'a> {
    random: Rng,
    statistics: Statistics,
    short: Lane<'a>,
    long: Lane<'a>,
    /// How many runs each lane has had, and the effort that it has taken.
    runs: [u64; 2],
    effort: [u64; 2],
    corpus: Corpus,
    /// Made when it is first due, which is at this time of the thread.
    concolic: Option<Concolic<'a>>,
    solver_due: Duration,
    suggestions: VecDeque<Guide>,
    /// The effort of all runs, and of those that were suggested.
    work: u64,
    suggested_work: u64,
    /// The least effort of a run that got to its end.
    shortest: Option<u64>,
    /// How many runs have ended with a block that may or may not be lost.
    doubts: u64,
    finished: bool,
}

struct Lane<'a> {
    machine: Machine<'a>,
    accelerator: Accelerator,
    choices: Choices,
    /// The machine's work when the run started, and at which it is dropped, if there is a run.
    started: u64,
    limit: Option<u64>,
    is_suggested: bool,
}

impl<'a> Lane<'a> {
    fn new(code: &'a Executable) -> Self {
        let mut machine = Machine::new(code);
        let accelerator = Accelerator::new(&mut machine);
        let choices = Choices::new(0, &Spread::ALL, None);
        Self { machine, accelerator, choices, started: 0, limit: None, is_suggested: false }
    }

    /// Runs for about this much effort, or to the end.
    fn run(&mut self, statistics: &mut Statistics, effort: u64) -> Option<End> {
        let until = self.machine.work + effort;
        while self.machine.work < until {
            let fuel = until - self.machine.work;
            let event = self.accelerator.run(&mut self.machine, &mut self.choices, fuel);
            let event = self.choices.answer(&mut self.machine, statistics, event);
            if let Some(Event::End(end)) = event {
                return Some(end);
            }
        }
        None
    }

    /// Whether every run is the same as this one so far.
    fn is_inevitable(&self) -> bool {
        !self.choices.has_chosen() && !self.machine.memory.has_presumed()
    }
}

impl<'a> Search<'a> {
    pub fn new(code: &'a Executable) -> Self {
        Self {
            random: Rng::with_seed(0),
            statistics: Statistics::new(code),
            short: Lane::new(code),
            long: Lane::new(code),
            runs: [0; 2],
            effort: [0; 2],
            corpus: Corpus::default(),
            concolic: None,
            solver_due: budget::time_used() + SOLVER_DELAY,
            suggestions: VecDeque::new(),
            work: 0,
            suggested_work: 0,
            shortest: None,
            doubts: 0,
            finished: false,
        }
    }

    /// Has the next runs start as the script says, and go on in several ways where it ends.
    pub fn suggest(&mut self, script: &Script) {
        let tape = Rc::new(Tape::from_script(script, &self.short.machine.code.program));
        for sequel in [Sequel::Open, Sequel::Last, Sequel::First] {
            self.suggestions.push_front(Guide::exact(tape.clone(), sequel));
        }
        self.suggestions.truncate(MAX_SUGGESTIONS);
        self.corpus.hint(tape);
    }

    /// Whether some run has got to a check of the goal.
    pub fn has_reached(&self, goal: GoalId) -> bool {
        [&self.short, &self.long].iter().any(|lane| lane.machine.reached[goal.index()])
    }

    /// Whether varying earlier runs has often led to new ways, which chance alone had missed.
    pub fn gains_by_variation(&self) -> bool {
        self.corpus.richness() > 2
    }

    /// Whether the program has just one run, and that has been seen. More steps find nothing.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Goes on until a goal fails that is not `decided`, or the budget is spent.
    pub fn step(&mut self, budget: Budget, decided: &dyn Fn(GoalId) -> bool) -> Option<Failure> {
        let mut next_look = 0;
        while !self.finished {
            let effort = self.effort[0] + self.effort[1];
            if effort >= next_look {
                next_look = effort + SLICE;
                if budget.spent() {
                    break;
                }
            }
            let is_due = self.effort[1] < self.effort[0] || self.long.is_inevitable();
            let is_long = is_due && self.long.limit.is_some() && !self.is_suggestion_due();
            if let Some(failure) = self.advance(is_long, decided) {
                return Some(failure);
            }
        }
        None
    }

    /// Suggested runs tend to be long and alike, so after the first few they get only half the effort.
    fn is_suggestion_due(&self) -> bool {
        !self.suggestions.is_empty() && self.suggested_work <= self.work / 2 + LONG_RUN
    }

    fn advance(&mut self, is_long: bool, decided: &dyn Fn(GoalId) -> bool) -> Option<Failure> {
        if !is_long && self.short.limit.is_none() {
            self.start(decided);
        }
        let lane = if is_long { &mut self.long } else { &mut self.short };
        let before = lane.machine.work;
        let limit = lane.limit?;
        let end = lane.run(&mut self.statistics, limit.saturating_sub(before).clamp(1, SLICE));
        self.work += lane.machine.work - before;
        self.suggested_work += if lane.is_suggested { lane.machine.work - before } else { 0 };
        let weight = if is_long { self.corpus.richness() } else { 1 };
        self.effort[usize::from(is_long)] += weight * (lane.machine.work - before + 64);
        if end.is_none() && (lane.machine.work < limit || (is_long && lane.is_inevitable())) {
            return None;
        }
        lane.limit = None;
        self.finished = end.is_some() && !lane.choices.has_chosen();
        let mut failure = None;
        let effort = lane.machine.work - lane.started;
        self.shortest = self.shortest.into_iter().chain(end.map(|_| effort)).min();
        match end {
            Some(End::Failed(goal)) if !decided(goal) => {
                log::info!("run {} fails, after {:.3?}", self.runs[0], budget::time_used());
                let tape = lane.choices.tape(&lane.machine);
                failure = shrink(lane.machine.code, tape.clone(), goal, effort)
                    .or_else(|| replay::confirm(&lane.machine, tape, goal, Budget::UNLIMITED));
            }
            Some(_) => lane.choices.blame(&lane.machine, &mut self.statistics),
            None => {}
        }
        if end == Some(End::Finished) && lane.machine.memory.presumes_kept {
            // A replay looks closer, which takes long and mostly tells the same each time.
            self.doubts += 1;
            if self.doubts.is_power_of_two() {
                let tape = lane.choices.tape(&lane.machine);
                if let Replayed::Failed(leak) =
                    replay::play(lane.machine.code, tape, Budget::UNLIMITED)
                {
                    failure = Some(leak).filter(|leak| !decided(leak.goal));
                }
            }
        }
        self.corpus.offer(&lane.machine, &lane.choices, effort);
        if end.is_none() && !is_long {
            self.promote();
        }
        failure
    }

    /// What the solver makes of a kept run, if it is due.
    fn solve(&mut self, decided: &dyn Fn(GoalId) -> bool) -> Option<Guide> {
        let start = budget::time_used();
        if start < self.solver_due {
            return None;
        }
        let concolic = self.concolic.get_or_insert_with(|| Concolic::new(self.short.machine.code));
        let tape = concolic.step(&mut self.corpus, decided, &mut self.random);
        let pause = if self.corpus.is_growing() { EARLY_PAUSE } else { LATE_PAUSE };
        let end = budget::time_used();
        self.solver_due = end + (end - start) * pause;
        Some(Guide::exact(tape?.into(), Sequel::Open))
    }

    fn start(&mut self, decided: &dyn Fn(GoalId) -> bool) {
        let is_due = self.is_suggestion_due();
        let suggestion = self.suggestions.pop_front_if(|_| is_due);
        self.short.is_suggested = suggestion.is_some();
        let suggestion = suggestion.map(|guide| (guide, LONG_RUN));
        let suggestion = suggestion.or_else(|| Some((self.solve(decided)?, SOLVED_RUN)));
        let machine = &mut self.short.machine;
        let planned = suggestion
            .or_else(|| self.corpus.mutation(machine.code, &self.statistics, &mut self.random));
        let (guide, expected) = planned.unzip();
        machine.restart();
        if let Some(guide) = &guide {
            guide.prepare(machine);
        }
        self.runs[0] += 1;
        let length = (SHORT_RUN * patience(self.runs[0]).min(16)).max(expected.unwrap_or(0));
        (self.short.started, self.short.limit) = (machine.work, Some(machine.work + length));
        self.short.choices = Choices::new(self.random.u64(..), &Spread::ALL, guide);
    }

    /// Lets the short lane's run carry on in the long one, if that has nothing better to do.
    fn promote(&mut self) {
        if self.long.limit.is_some() && (self.long.is_suggested || !self.short.is_suggested) {
            return;
        }
        std::mem::swap(&mut self.short, &mut self.long);
        self.short.limit = None;
        self.runs[1] += 1;
        // Until some run has got to its end, there is no telling how long that takes.
        let least = self.shortest.map_or(LONG_RUN << self.runs[1].min(32), |effort| 2 * effort);
        let length = LONG_RUN.saturating_mul(patience(self.runs[1])).max(least);
        self.long.limit = Some(self.long.machine.work.saturating_add(length));
        // A lane that was idle has earned nothing by that.
        self.effort[1] = self.effort[1].max(self.effort[0]);
    }
}

/// How many times the least effort a run gets, so that runs of every length share the time equally.
fn patience(run: u64) -> u64 {
    1 << (run.trailing_zeros() & !1)
}
