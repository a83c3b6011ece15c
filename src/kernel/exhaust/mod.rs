//! Decides a program by following all its runs, where they are few enough.
//!
//! # Why that is a proof
//!
//! Every arbitrary value is left open, as the set of all its values. Where the run depends on it,
//! we follow each part into which the machine divides the set, so the paths cover all inputs, and
//! each path is the same for all the inputs that it stands for. A path is cut short only where it
//! is proved to go on for ever, or comes to a state that a path has been in before: the futures of
//! that state are followed from there. States are compared by a 128-bit hash of all that is live.
//!
//! All runs end if no path goes on for ever, or comes to a state that it has itself been in.
//!
//! Two choices are not listed: where objects lie, and whether an exposed block is still known
//! somewhere. A run that depends on either ends the attempt.

pub(super) mod state;

use rustc_hash::FxHashSet;

use self::state::{Fingerprinter, Liveness, Snapshot};
use super::proof::{Method, Proof};
use crate::budget::Budget;
use crate::execute::accelerate::{Accelerator, Feed};
use crate::execute::code::{Executable, Register};
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::replay::{self, Failure, SLICE};
use crate::execute::set::Set;
use crate::execute::symbols::Symbol;
use crate::execute::tape::{Stretch, Tape};
use crate::execute::value::{SymbolId, Value};
use crate::program::{GoalId, InputId};

const NO_FORMULA: &str =
    "llkind's interpreter ran the program in every way; no formula records that";

/// How many values of one input are listed.
const MAX_VALUES: u128 = 1 << 24;
/// How often comparisons may chip at a set with more values than that.
const MAX_CHIPS: u32 = 1 << 13;
/// How many runs may be in sight, while no two have ever met.
const MAX_RUNS: f64 = 1e10;
const MAX_STATES: usize = 3 << 20;
/// What the forks that we have yet to come back to may take, in bytes.
const MAX_PENDING: usize = 48 << 20;

pub enum Exhausted {
    Complete {
        /// For all goals that were not reported to fail, and that running can prove.
        proofs: Vec<Proof>,
        /// The goals that some run has a check of.
        reached: Vec<GoalId>,
        runs: u64,
        /// Whether assumptions exclude them all.
        is_vacuous: bool,
    },
    GaveUp,
}

/// Reports the first failure of each goal as it is found.
pub fn exhaust(code: &Executable, budget: Budget, report: &mut dyn FnMut(Failure)) -> Exhausted {
    let mut machine = Machine::new(code);
    let mut explorer = Explorer {
        accelerator: Accelerator::new(&mut machine),
        machine,
        budget,
        report,
        failed: FxHashSet::default(),
        forks: Vec::new(),
        seen: FxHashSet::default(),
        path: Vec::new(),
        on_path: FxHashSet::default(),
        may_be_endless: false,
        has_met: false,
        has_survivor: false,
        liveness: Liveness::default(),
        fingerprinter: Fingerprinter::default(),
        next_look: 0,
    };
    explorer.explore().map_or(Exhausted::GaveUp, |runs| {
        let reached = code.program.goal_ids().filter(|id| explorer.machine.reached[id.index()]);
        // A run that only an overflow stops does not count as one that ends.
        let all_end = !explorer.may_be_endless
            && code.program.out_of_scope().iter().all(|goal| !explorer.failed.contains(goal));
        let cycles = &code.program.cycles;
        let holds = |goal: &GoalId| {
            if cycles.contains(*goal) {
                return all_end && !cycles.is_removed(*goal);
            }
            !explorer.failed.contains(goal) && !code.program.is_checked_in_endless_runs(*goal)
        };
        let proof = |goal| Proof {
            goal,
            method: Method::Exhaustion,
            obligations: Vec::new(),
            trusted: Some(NO_FORMULA),
        };
        Exhausted::Complete {
            proofs: code.program.goal_ids().filter(holds).map(proof).collect(),
            reached: reached.collect(),
            runs,
            is_vacuous: !explorer.has_survivor && !explorer.has_met,
        }
    })
}

/// A question with answers left to try.
struct Fork<'a> {
    snapshot: Snapshot<'a>,
    symbol: SymbolId,
    answers: Answers,
    /// How many states the path has up to here.
    path: usize,
    /// For this fork and those before it, the bytes that they take and the runs that they promise.
    size: usize,
    runs: f64,
}

enum Answers {
    Sides(Vec<Set>),
    /// The members of the set, from this one on.
    Members(Set, u64),
}

impl Answers {
    fn len(&self) -> u128 {
        match self {
            Self::Sides(sides) => sides.len() as u128,
            Self::Members(set, next) => set.len() - u128::from(*next),
        }
    }

    fn next(&mut self) -> Option<Set> {
        match self {
            Self::Sides(sides) => (!sides.is_empty()).then(|| sides.remove(0)),
            Self::Members(set, next) => set.nth(*next).map(Set::single).inspect(|_| *next += 1),
        }
    }
}

/// Its steps return `None` to give up.
struct Explorer<'a, 'r> {
    machine: Machine<'a>,
    accelerator: Accelerator,
    budget: Budget,
    report: &'r mut dyn FnMut(Failure),
    failed: FxHashSet<GoalId>,
    forks: Vec<Fork<'a>>,
    seen: FxHashSet<u128>,
    /// Where termination is checked, the states of the path at hand, in order and as a set.
    path: Vec<u128>,
    on_path: FxHashSet<u128>,
    may_be_endless: bool,
    /// Whether any path has come to a state that was seen before.
    has_met: bool,
    /// Whether any path has ended other than by an assumption.
    has_survivor: bool,
    liveness: Liveness,
    fingerprinter: Fingerprinter,
    next_look: u64,
}

impl Explorer<'_, '_> {
    /// Returns the number of paths.
    fn explore(&mut self) -> Option<u64> {
        let mut runs = 0;
        loop {
            runs += u64::from(self.follow()?);
            if self.machine.memory.has_presumed() {
                return None;
            }
            let Some(fork) = self.forks.last_mut() else { return Some(runs) };
            fork.snapshot.restore(&mut self.machine);
            self.path.drain(fork.path..).for_each(|state| _ = self.on_path.remove(&state));
            self.machine.symbols.narrow(fork.symbol, fork.answers.next()?);
            if fork.answers.len() == 0 {
                self.forks.pop();
            }
        }
    }

    /// Runs to a new fork or to the end of the path. Returns whether it was the end.
    fn follow(&mut self) -> Option<bool> {
        let start = self.machine.work;
        // A path without forks is looked at now and then, in case it goes round in a circle.
        let mut next_state = start + SLICE;
        loop {
            if self.machine.work >= self.next_look {
                self.next_look = self.machine.work + SLICE;
                if self.budget.spent() || self.machine.memory.has_presumed() {
                    return None;
                }
            }
            let fuel = next_state.saturating_sub(self.machine.work).clamp(1, SLICE);
            match self.accelerator.run(&mut self.machine, &mut Unknown, fuel) {
                Event::Input(..) => _ = self.machine.leave_open(),
                Event::Pick(symbol) => {
                    let set = self.machine.symbols.get(symbol).set.clone();
                    return self.fork(symbol, Answers::Members(set, 0));
                }
                Event::Split(symbol, sides) => return self.fork(symbol, Answers::Sides(sides)),
                Event::End(End::Abandoned) => return None,
                Event::End(end) => {
                    self.may_be_endless |= end == End::Endless;
                    self.has_survivor |= end != End::Excluded;
                    return if let End::Failed(goal) = end {
                        self.fail(goal).map(|()| true)
                    } else {
                        Some(true)
                    };
                }
                _ if self.machine.work < next_state => {}
                _ if state::is_between_statements(&self.machine) => {
                    let before = self.machine.work;
                    let registers = self.liveness.values(&self.machine);
                    if !self.is_new(&registers, true)? {
                        return Some(true);
                    }
                    next_state = self.machine.work + SLICE.max(32 * (self.machine.work - before));
                }
                _ => {}
            }
        }
    }

    fn fork(&mut self, symbol: SymbolId, answers: Answers) -> Option<bool> {
        let Symbol { set, narrowings, .. } = self.machine.symbols.get(symbol);
        if answers.len() > MAX_VALUES || (set.len() > MAX_VALUES && *narrowings > MAX_CHIPS) {
            return None;
        }
        let registers = self.liveness.values(&self.machine);
        if !self.is_new(&registers, false)? {
            return Some(true);
        }
        let snapshot = Snapshot::new(&self.machine, registers);
        let (size, runs) = self.forks.last().map_or((0, 1.0), |fork| (fork.size, fork.runs));
        // The snapshot shares its objects only until the path changes them.
        let size = size + snapshot.size() + self.fingerprinter.footprint();
        let runs =
            runs * if let Answers::Members(set, _) = &answers { set.len() as f64 } else { 1.0 };
        if size > MAX_PENDING || (runs > MAX_RUNS && !self.has_met) {
            return None;
        }
        self.forks.push(Fork { snapshot, symbol, answers, path: self.path.len(), size, runs });
        Some(false)
    }

    /// A state that is only passed through is kept apart from a fork in it, which comes right after.
    fn is_new(&mut self, registers: &[(Register, Value)], passing: bool) -> Option<bool> {
        let (hash, length) = self.fingerprinter.take(&self.machine, registers);
        self.machine.work += 32 + length as u64;
        let state = hash ^ u128::from(passing);
        let is_new = self.seen.insert(state);
        self.may_be_endless |= !is_new && self.on_path.contains(&state);
        if is_new && !self.machine.code.program.cycles.is_empty() {
            self.path.push(state);
            self.on_path.insert(state);
        }
        self.has_met |= !is_new;
        (self.seen.len() <= MAX_STATES).then_some(is_new)
    }

    fn fail(&mut self, goal: GoalId) -> Option<()> {
        if self.failed.insert(goal) {
            let tape = Tape::of_symbols(&self.machine);
            (self.report)(replay::confirm(&self.machine, tape, goal, self.budget)?);
        }
        Some(())
    }
}

/// No input is known ahead.
struct Unknown;

impl Feed for Unknown {
    fn steady(&mut self, _: InputId) -> Option<Stretch> {
        None
    }

    fn consume(&mut self, _: InputId, _: u64) {}
}
