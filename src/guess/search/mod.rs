//! Hunts for failures by running the program on many inputs. It proves nothing.
//!
//! Most runs are short, and those that reach new code or later rounds are kept and varied. A run that outlasts its
//! limit may carry on in a second lane, which gets half the time and limits that keep growing.

mod choices;
mod corpus;
mod guide;
mod shrink;
mod statistics;
mod values;

use std::collections::VecDeque;
use std::rc::Rc;

use fastrand::Rng;

pub(super) use self::choices::Choices;
pub(super) use self::corpus::Corpus;
use self::corpus::Kept;
use self::guide::{Guide, Sequel};
use self::shrink::shrink;
pub(super) use self::statistics::Statistics;
pub(super) use self::values::Spread;
use crate::budget::Budget;
use crate::execute::accelerate::Accelerator;
use crate::execute::code::Executable;
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::replay::{self, Failure, SLICE};
use crate::execute::tape::Tape;
use crate::program::GoalId;
use crate::program::Script;

/// The least effort that a run may take in each lane, in operations.
const SHORT_RUN: u64 = 1 << 13;
const LONG_RUN: u64 = 1 << 21;
const MAX_SUGGESTIONS: usize = 64;

pub struct Search<'a> {
    random: Rng,
    statistics: Statistics,
    short: Lane<'a>,
    long: Lane<'a>,
    /// How many runs each lane has had, and the effort that it has taken.
    runs: [u64; 2],
    effort: [u64; 2],
    corpus: Corpus,
    suggestions: VecDeque<Guide>,
    /// The least effort of a run that got to its end.
    shortest: Option<u64>,
    finished: bool,
}

struct Lane<'a> {
    machine: Machine<'a>,
    accelerator: Accelerator,
    choices: Choices,
    /// The machine's work when the run started, and at which it is dropped, if there is a run.
    started: u64,
    limit: Option<u64>,
    is_novel: bool,
    is_suggested: bool,
}

impl<'a> Lane<'a> {
    fn new(code: &'a Executable) -> Self {
        let mut machine = Machine::new(code);
        machine.visited.fill(false);
        let accelerator = Accelerator::new(&mut machine);
        let choices = Choices::new(0, &Spread::ALL, None);
        Self {
            machine,
            accelerator,
            choices,
            started: 0,
            limit: None,
            is_novel: false,
            is_suggested: false,
        }
    }

    /// Runs for about this much effort, or to the end.
    fn run(&mut self, statistics: &mut Statistics, effort: u64) -> Option<End> {
        let until = self.machine.work + effort;
        while self.machine.work < until {
            let fuel = until - self.machine.work;
            let event = self.accelerator.run(&mut self.machine, &mut self.choices, fuel);
            match self.choices.answer(&mut self.machine, statistics, event) {
                Some(Event::End(end)) => return Some(end),
                Some(Event::Visited) => self.is_novel = true,
                _ => {}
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
            suggestions: VecDeque::new(),
            shortest: None,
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
        let symbols = script.values.values().map(Vec::len).sum::<usize>() as u32;
        self.corpus.keep(Kept { tape, symbols, effort: 0 });
    }

    /// Whether some run has got to a check of the goal.
    pub fn has_reached(&self, goal: GoalId) -> bool {
        [&self.short, &self.long].iter().any(|lane| lane.machine.reached[goal.index()])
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
            let is_long = is_due && self.long.limit.is_some() && self.suggestions.is_empty();
            if let Some(failure) = self.advance(is_long, decided) {
                return Some(failure);
            }
        }
        None
    }

    fn advance(&mut self, is_long: bool, decided: &dyn Fn(GoalId) -> bool) -> Option<Failure> {
        if !is_long && self.short.limit.is_none() {
            self.start();
        }
        let lane = if is_long { &mut self.long } else { &mut self.short };
        let before = lane.machine.work;
        let limit = lane.limit?;
        let end = lane.run(&mut self.statistics, limit.saturating_sub(before).clamp(1, SLICE));
        self.effort[usize::from(is_long)] += lane.machine.work - before + 64;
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
                let tape = lane.choices.tape(&lane.machine);
                failure = shrink(lane.machine.code, tape.clone(), goal, effort)
                    .or_else(|| replay::confirm(&lane.machine, tape, goal, Budget::UNLIMITED));
            }
            Some(_) => lane.choices.blame(&lane.machine, &mut self.statistics),
            None => {}
        }
        self.corpus.offer(&lane.machine, &lane.choices, effort, std::mem::take(&mut lane.is_novel));
        if end.is_none() && !is_long {
            self.promote();
        }
        failure
    }

    fn start(&mut self) {
        let suggestion = self.suggestions.pop_front();
        self.short.is_suggested = suggestion.is_some();
        let machine = &mut self.short.machine;
        let suggestion = suggestion.map(|guide| (guide, LONG_RUN));
        let planned = suggestion
            .or_else(|| self.corpus.mutation(machine.code, &self.statistics, &mut self.random));
        let (guide, expected) = planned.unzip();
        machine.restart();
        if let Some(guide) = &guide {
            machine.memory.wish(&guide.tape.addresses);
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
        self.short.machine.visited.clone_from(&self.long.machine.visited);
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
