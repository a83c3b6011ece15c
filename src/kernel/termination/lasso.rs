//! Follows a run until its state repeats.
//!
//! # Why that is a violation
//!
//! If two rounds of one execution of a loop start in the same state, the inputs between them can come
//! again and again. The same holds if an activation that is still running has started with the same
//! arguments and memory as a call within it. States are compared as exhaustive execution compares them.

use rustc_hash::FxHashMap;

use super::Endless;
use super::watch::{Arrival, Stop, Watch};
use crate::execute::code::Executable;
use crate::execute::event::End;
use crate::execute::tape::Tape;
use crate::kernel::exhaust::state::{Fingerprinter, Liveness};
use crate::program::{FunctionId, GoalId, Point};

/// The state is taken only once the run has done one operation for so many of its bytes, beyond the
/// first few rounds. A state that repeats does so again, and is seen later.
const BYTES_PER_OPERATION: u64 = 64;
const EARLY_ROUNDS: u64 = 4;

pub enum Followed {
    Repeats(Endless),
    /// The run ended, or it had not by the end of the effort. These were under way, outermost first.
    Stopped(Option<End>, Vec<Execution>),
}

/// One execution of a loop, or the active calls of one function.
pub struct Execution {
    pub goal: GoalId,
    /// For each of its rounds, how many arrivals the run had made by its start.
    pub arrivals: Vec<u64>,
}

#[derive(Default)]
struct History {
    arrivals: Vec<u64>,
    /// For each state, its round and the number of inputs read by then.
    seen: FxHashMap<u128, (u64, u64)>,
    /// For a recursion, the state of each active call.
    states: Vec<Option<u128>>,
    next_look: u64,
}

/// Runs the tape for at most `effort` operations. No state is taken in the cycles of the `ignored` goals.
pub fn follow(code: &Executable, tape: &Tape, effort: u64, ignored: &[GoalId]) -> Followed {
    let cycles = &code.program.cycles;
    let mut watch = Watch::new(code, tape);
    let mut liveness = Liveness::default();
    let mut fingerprinter = Fingerprinter::default();
    // Each loop has one for each depth of calls, and each recursive function one for all.
    let mut histories = FxHashMap::<(FunctionId, Point, usize), History>::default();
    let end = loop {
        let Arrival { function, point, depth, round } = match watch.advance(effort) {
            Stop::At(arrival) => arrival,
            Stop::Leaving(function) => {
                histories.entry((function, Point::Entry, 0)).or_default().leave();
                continue;
            }
            Stop::End(end) => break Some(end),
            Stop::Paused => break None,
        };
        let is_loop = point != Point::Entry;
        let history =
            histories.entry((function, point, if is_loop { depth } else { 0 })).or_default();
        if is_loop && round == 1 {
            history.arrivals.clear();
            history.seen = FxHashMap::default();
        }
        history.arrivals.push(watch.arrivals);
        let round = history.arrivals.len() as u64;
        let mut state = None;
        let is_due = round <= EARLY_ROUNDS || watch.machine.steps >= history.next_look;
        if let Some(goal) =
            cycles.goal_at(function, point).filter(|it| is_due && !ignored.contains(it))
        {
            let machine = &watch.machine;
            let (hash, bytes) = match is_loop {
                true => fingerprinter.take(machine, &liveness.values(machine)),
                false => fingerprinter.take_call(machine, &liveness.own_values(machine)),
            };
            history.next_look = machine.steps + bytes as u64 / BYTES_PER_OPERATION;
            watch.machine.work += bytes as u64 / BYTES_PER_OPERATION;
            if let Some((from, reads)) = history.seen.insert(hash, (round, watch.reads)) {
                return Followed::Repeats(Endless {
                    run: watch.failure(goal),
                    cut: watch.cut(point),
                    from,
                    to: round,
                    set: None,
                    may_overflow: false,
                    input: watch.input_since(reads),
                });
            }
            state = Some(hash);
        }
        if !is_loop {
            history.states.push(state);
        }
    };
    let mut executions = Vec::new();
    for (function, point, depth) in watch.active_cycles() {
        let depth = if point == Point::Entry { 0 } else { depth };
        let history = histories.remove(&(function, point, depth));
        if let Some((goal, history)) = cycles.goal_at(function, point).zip(history) {
            executions.push(Execution { goal, arrivals: history.arrivals });
        }
    }
    Followed::Stopped(end, executions)
}

impl History {
    fn leave(&mut self) {
        self.arrivals.pop();
        if let Some(Some(state)) = self.states.pop() {
            self.seen.remove(&state);
        }
    }
}
