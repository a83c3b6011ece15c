//! The three cases of k-induction, as terms.
//!
//! The encoder executes the program symbolically, merging paths where they meet, and inlining calls
//! unless the unit has them summarised. It yields, for each goal, the condition under which a run fails there. A failed check ends its
//! run, so everything after a check may assume it, and nothing that a run assumes later can erase
//! its failure: each condition holds only what came before.

mod address;
mod carried;
mod contents;
mod escape;
mod evaluate;
mod events;
mod floor;
mod footprint;
mod generalise;
mod globals;
mod guard;
mod inventory;
mod laps;
mod leaks;
mod listing;
mod loops;
mod memory;
mod names;
mod overlap;
mod recursion;
mod script;
mod snapshot;
mod span;
mod specialise;
mod state;
mod summaries;
mod totals;
mod unknown;
mod value;
mod walk;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use events::{Action, Event};
pub use guard::Guard;
pub use laps::Lap;
pub use listing::Listing;
pub use snapshot::Snapshot;
pub use totals::TOTAL_BITS;
pub use value::{Value, branches};

use self::footprint::Footprint;
use self::generalise::CallState;
use self::memory::Memory;
use self::names::Names;
use self::script::Choice;
use self::summaries::Summaries;
use self::walk::Walk;
use crate::budget::Budget;
use crate::options::Check;
use crate::program::{CallPath, Cut, FunctionId, GoalId, GoalKind, Point, Program};
use crate::term::Term;

/// A loop-free version of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    /// How many rounds of each loop, and levels of each recursion, are followed.
    pub k: u32,
    /// Whether longer runs are covered by the inductive step. If not, they are cut off: the base
    /// case assumes that there are none, and the forward condition asserts it.
    pub inductive: bool,
    /// How many rounds in all are followed beyond k where constants keep a loop from ending.
    pub free_rounds: u32,
    /// Whether the first rounds are recorded as visits, so that invariants can be assumed there.
    pub visits_rounds: bool,
    /// Whether it serves the rules of termination: laps are noted, and R discards no run.
    pub has_laps: bool,
}

impl Case {
    /// Each loop is havocked and runs once: plain induction, which checks invariants.
    pub const ABSTRACTION: Self = Self::step(0);

    pub const fn base(k: u32) -> Self {
        Self { k, inductive: false, free_rounds: 0, visits_rounds: false, has_laps: false }
    }

    pub const fn step(k: u32) -> Self {
        Self { k, inductive: true, free_rounds: 0, visits_rounds: false, has_laps: false }
    }

    /// The step in which a loop's laps have k + 1 rounds. The abstraction always has its laps.
    pub const fn of_laps(k: u32) -> Self {
        Self { has_laps: k > 0, ..Self::step(k) }
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let name = if self.inductive { "inductive step" } else { "base case" };
        write!(f, "{name} at k = {}", self.k)
    }
}

/// A case as terms. Each list is in the order of execution.
#[derive(Default)]
pub struct Encoding {
    checks: Vec<Checked>,
    /// The conditions under which a run goes on beyond what is encoded.
    beyond: Vec<Term>,
    /// The conditions under which a run ends of its own accord.
    ends: Vec<Term>,
    pub visits: Vec<Visit>,
    pub laps: Vec<Lap>,
    /// Only in the abstraction.
    pub events: Vec<Event>,
    /// For people: the objects that the activation on each path may write.
    pub frames: FxHashMap<CallPath, Vec<String>>,
    choices: Vec<(Term, Choice)>,
    /// The calls of summarised functions whose activations are still to be encoded.
    calls: Vec<(FunctionId, CallState)>,
}

struct Checked {
    goal: GoalId,
    reached: Term,
    fails: Guard,
}

/// A run at a cut.
pub struct Visit {
    pub snapshot: Rc<Snapshot>,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The run got here from the start or from a havoc. In the abstraction, an invariant holds if
    /// it holds at each such visit.
    Arrival,
    /// The state was just havocked, or follows a havoc by whole rounds. The run goes on only if
    /// this unknown is true, so invariants are assumed by letting it imply them.
    Havoc(Term),
    /// The run passes the cut with no havoc there. Invariants that are proved hold all the same.
    Passing,
}

impl Encoding {
    /// For each goal, the condition under which a run fails there. Absent means never.
    pub fn failures(&self) -> FxHashMap<GoalId, Term> {
        self.by_goal(|check| check.fails.term())
    }

    /// The condition under which a run fails at one of the goals.
    pub fn fails(&self, goals: &[GoalId]) -> Term {
        let goals: FxHashSet<&GoalId> = goals.iter().collect();
        let checks = self
            .checks
            .iter()
            .filter(|check| goals.contains(&check.goal) && !check.fails.is_false());
        Guard::any(checks.map(|check| check.fails.clone()).collect())
    }

    /// For each goal, the condition under which a run gets to it. Absent means never.
    pub fn arrivals(&self) -> FxHashMap<GoalId, Term> {
        self.by_goal(|check| check.reached)
    }

    fn by_goal(&self, condition: impl Fn(&Checked) -> Term) -> FxHashMap<GoalId, Term> {
        let mut conditions = FxHashMap::default();
        for check in self.checks.iter().filter(|check| !condition(check).is_false()) {
            let any = conditions.entry(check.goal).or_insert(Term::bool(false));
            *any = *any | condition(check);
        }
        conditions
    }

    /// In the base case, whether a run is cut off. The forward condition is that none is.
    pub fn goes_beyond(&self) -> Term {
        Term::any(self.beyond.iter().copied())
    }

    /// Whether a run is not excluded by an assumption, as far as it is encoded.
    pub fn survives(&self) -> Term {
        let failures = self.checks.iter().map(|check| check.fails.term());
        Term::any(self.ends.iter().copied().chain(failures)) | self.goes_beyond()
    }

    /// Each check that may fail: its goal, and the conditions under which it does.
    pub fn failing_checks(&self) -> impl Iterator<Item = (GoalId, &Guard)> {
        let failing = self.checks.iter().filter(|check| !check.fails.is_false());
        failing.map(|check| (check.goal, &check.fails))
    }

    fn lengths(&self) -> [usize; 8] {
        let Self { checks, beyond, ends, visits, events, choices, calls, laps, .. } = self;
        [
            checks.len(),
            beyond.len(),
            ends.len(),
            visits.len(),
            events.len(),
            choices.len(),
            calls.len(),
            laps.len(),
        ]
    }

    fn truncate(
        &mut self,
        [checks, beyond, ends, visits, events, choices, calls, laps]: [usize; 8],
    ) {
        self.laps.truncate(laps);
        self.calls.truncate(calls);
        self.checks.truncate(checks);
        self.beyond.truncate(beyond);
        self.ends.truncate(ends);
        self.visits.truncate(visits);
        self.events.truncate(events);
        self.choices.truncate(choices);
    }
}

/// Encodes cases of one program, with as many terms in common as can be.
pub struct Encoder<'p> {
    program: &'p Program,
    names: Rc<Names>,
    memory: Memory,
    choices: Vec<Choice>,
    leak_goals: Vec<GoalId>,
    footprints: FxHashMap<(CallPath, Point), Footprint>,
    summaries: Summaries,
    /// The loops over constant data that did not end in time.
    too_long: FxHashSet<Cut>,
}

impl<'p> Encoder<'p> {
    pub fn new(program: &'p Program) -> Self {
        let names = Rc::default();
        let (memory, choices) = globals::initial_memory(program, &names);
        let is_leak = |goal: &GoalId| {
            matches!(
                program.goals[goal.index()].kind,
                GoalKind::Property { check: Check::Leak, .. }
            )
        };
        let leak_goals = program.goal_ids().filter(is_leak).collect();
        Self {
            program,
            names,
            memory,
            choices,
            leak_goals,
            footprints: FxHashMap::default(),
            summaries: Summaries::new(program),
            too_long: FxHashSet::default(),
        }
    }

    /// `None` if the budget runs out, or the encoding would be too large.
    pub fn encode(&mut self, case: Case, budget: Budget) -> Option<Encoding> {
        Some(Walk::new(self, case, budget, None).run()?.0)
    }

    /// The case as a loop-free program, for people.
    pub fn list(&mut self, case: Case, listing: Listing, budget: Budget) -> Option<String> {
        Walk::new(self, case, budget, Some(listing)).run()?.1.map(Listing::into_text)
    }
}
