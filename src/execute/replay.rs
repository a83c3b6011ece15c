//! Runs a program on given choices. A violation is reported only once it has happened here.

use std::sync::Arc;

use super::accelerate::{Accelerator, Feed};
use super::code::Executable;
use super::event::{End, Event};
use super::forgotten;
use super::machine::Machine;
use super::tape::{Cursor, Stretch, Tape};
use super::trace::{self, Destination};
use crate::budget::Budget;
use crate::execute::Trace;
use crate::program::Script;
use crate::program::{GoalId, InputId};

/// How much the machine does between two looks at the budget.
pub const SLICE: u64 = 1 << 16;

#[derive(Debug)]
pub enum Replayed {
    Failed(Failure),
    /// The run ends, or never does, without a failure.
    Passed,
    /// The run takes too much time or memory.
    GaveUp,
}

/// A run that the interpreter has seen fail.
#[derive(Clone, Debug)]
pub struct Failure {
    pub goal: GoalId,
    tape: Arc<Tape>,
    destination: Arc<Destination>,
}

impl Failure {
    /// For a machine that has just failed, or can go on for ever from here, on the choices of the tape.
    pub fn new(goal: GoalId, tape: Tape, machine: &Machine) -> Self {
        Self { goal, tape: tape.into(), destination: Destination::of(machine).into() }
    }

    /// Runs it once more, which takes about as long as the first time.
    pub fn trace(&self, code: &Executable) -> Trace {
        trace::record(code, &self.tape, &self.destination, self.goal)
    }
}

pub fn replay(code: &Executable, script: &Script, budget: Budget) -> Replayed {
    play(code, Tape::from_script(script, &code.program), budget)
}

/// The failure that a machine has just come to, if the tape of its choices leads there too.
pub fn confirm(run: &Machine, tape: Tape, goal: GoalId, budget: Budget) -> Option<Failure> {
    // With nothing left open, the run was itself a replay, and perhaps a very long one.
    if run.symbols.iter().next().is_none() {
        return Some(Failure::new(goal, tape, run));
    }
    match play(run.code, tape, budget) {
        Replayed::Failed(failure) if failure.goal == goal => Some(failure),
        _ => None,
    }
}

pub fn play(code: &Executable, tape: Tape, budget: Budget) -> Replayed {
    let mut machine = Machine::new(code);
    match run(&mut machine, &tape, u64::MAX, budget) {
        Some(End::Failed(goal)) => Replayed::Failed(Failure::new(goal, tape, &machine)),
        Some(End::Abandoned) | None => Replayed::GaveUp,
        Some(_) if machine.memory.presumes_kept && tape.forgotten.is_none() => {
            match forgotten::find(code, &tape, budget) {
                None => Replayed::Passed,
                forgotten => play(code, Tape { forgotten, ..tape }, budget),
            }
        }
        Some(_) => Replayed::Passed,
    }
}

/// Runs the tape from the start, until the machine's work comes to `limit`.
pub fn run(machine: &mut Machine, tape: &Tape, limit: u64, budget: Budget) -> Option<End> {
    machine.restart();
    machine.memory.wish(&tape.addresses);
    machine.memory.forgotten = tape.forgotten;
    let mut accelerator = Accelerator::new(machine);
    let mut feed = Playback { tape, cursor: Cursor::new(tape) };
    let mut next_look = machine.work + SLICE;
    while machine.work < limit {
        match accelerator.run(machine, &mut feed, SLICE.min(limit - machine.work)) {
            Event::Input(input, _) => machine.give(feed.cursor.next(tape, input)),
            Event::Pick(symbol) | Event::Split(symbol, _) => tape.settle(machine, symbol),
            Event::End(end) => return Some(end),
            _ => {}
        }
        if machine.work >= next_look {
            next_look = machine.work + SLICE;
            if budget.spent() {
                break;
            }
        }
    }
    None
}

struct Playback<'t> {
    tape: &'t Tape,
    cursor: Cursor,
}

impl Feed for Playback<'_> {
    fn steady(&mut self, input: InputId) -> Option<Stretch> {
        Some(self.cursor.peek(self.tape, input))
    }

    fn consume(&mut self, input: InputId, count: u64) {
        // The zeros after a track go uncounted, so that a loop on them is seen to be endless.
        if !self.cursor.is_past(self.tape, input) {
            self.cursor.advance(self.tape, input, count);
        }
    }
}
