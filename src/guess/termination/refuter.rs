//! Looks for a run that never ends, among random inputs and those that the solver suggests.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::recurrent::{self, Suspect};
use crate::budget::{self, Budget};
use crate::execute::Executable;
use crate::execute::event::End;
use crate::execute::scalar::Width;
use crate::execute::tape::Tape;
use crate::guess::lifted::progress::{self, Clues};
use crate::guess::search::values::{Dictionary, Spread, pick};
use crate::kernel::encode::{Case, Encoding, Snapshot};
use crate::kernel::termination::Endless;
use crate::kernel::termination::lasso::{self, Followed};
use crate::kernel::termination::recurrence::Recurrence;
use crate::kernel::{Invariants, Prover, Records};
use crate::program::{Cut, GoalId, InputId, InputKind, Program, Script, SourceType};
use crate::solver::Answer;
use crate::term::{self, Term};

/// What a run may take, in operations. One in 8 gets four times as much, one in 64 sixteen times, and so on.
const RUN_EFFORT: u64 = 2_000;
const LONGEST_RUN: u64 = 1 << 24;
/// How many values an input gives before it keeps to one.
const PREFIXES: [usize; 8] = [0, 0, 1, 1, 2, 4, 12, 100];
const FOR_EVER: u64 = 1 << 62;
/// With small inputs, a loop that goes on for long is likely to go on for ever.
const SPREADS: [Spread; 8] = {
    use Spread::*;
    [UpTo(1), UpTo(3), Around(2), Around(2), Around(12), Around(150), Constants, Boundaries]
};
/// One in so many values is of another spread than its run's, and so many allocations fail.
const RARELY: u32 = 8;
/// A run with fewer rounds than this suggests no set.
const FEW_ROUNDS: usize = 4;
const MOST_SUSPECTS: usize = 16;
/// A set takes some tens of questions, which are of no use unless all are answered.
const LEAST_FOR_A_SET: Duration = Duration::from_millis(100);
/// The k of the laps that a set is checked for, in turn. A longer lap allows for values that alternate,
/// and for short loops inside.
const LAPS: [u32; 6] = [0, 0, 1, 0, 1, 3];
/// The solver looks for a state that repeats within so many rounds.
const LONGEST_PERIOD: usize = 4;
/// For each unit of k, the rounds that the base case follows beyond it where constants decide them.
const FREE_ROUNDS: u32 = 16;
/// The base case gets no deeper once there are this many terms.
const MOST_TERMS: usize = 1_000_000;

pub struct Refuter<'a> {
    code: &'a Executable,
    prover: Prover<'a>,
    clues: Option<FxHashMap<Cut, Clues>>,
    dictionary: Dictionary,
    random: Rng,
    runs: u64,
    suspects: VecDeque<(GoalId, Suspect)>,
    tried: FxHashSet<Recurrence>,
    sets: usize,
    /// The goals of the cycles that are proved to end.
    pub ending: Vec<GoalId>,
    /// The depth of the base case that the solver is asked about next.
    k: u32,
    is_too_deep: bool,
}

impl<'a> Refuter<'a> {
    pub fn new(code: &'a Executable, records: &Records) -> Self {
        Self {
            code,
            prover: Prover::new(&code.program, records),
            clues: None,
            dictionary: Dictionary::new(&code.program),
            random: Rng::with_seed(0),
            runs: 0,
            suspects: VecDeque::new(),
            tried: FxHashSet::default(),
            sets: 0,
            ending: Vec::new(),
            k: 1,
            is_too_deep: false,
        }
    }

    /// Where overflow is out of scope, an invariant may rule out a loop's end only because an overflow
    /// comes first. Then none is used.
    pub fn assume(&mut self, invariants: Arc<Invariants>) {
        let is_new = !Arc::ptr_eq(&invariants, self.prover.invariants());
        if is_new && self.code.program.out_of_scope().is_empty() {
            self.tried.clear();
            self.prover.assume(invariants);
        }
    }

    /// Gives each way of looking about `time`, unless one finds an endless run at one of the goals.
    pub fn step(&mut self, goals: &[GoalId], time: Duration) -> Option<Endless> {
        let found = self.try_random(goals, Budget::of(time));
        let found = found.or_else(|| self.try_suspects(goals, 2 * time));
        found.or_else(|| self.try_solver(goals, time))
    }

    fn try_random(&mut self, goals: &[GoalId], budget: Budget) -> Option<Endless> {
        while !budget.spent() {
            self.runs += 1;
            let tape = self.random_tape();
            let effort = RUN_EFFORT << (self.runs.trailing_zeros() / 3 * 2);
            if let Some(endless) = self.follow(tape, effort.min(LONGEST_RUN), goals) {
                return Some(endless);
            }
        }
        None
    }

    /// The first is all zeros.
    fn random_tape(&mut self) -> Tape {
        let Self { code, dictionary, random, runs, .. } = self;
        let mut tape = Tape::from_script(&Script::default(), &code.program);
        let usual = pick(&SPREADS, random);
        let prefix = pick(&PREFIXES, random);
        for (id, input) in (0..).map(InputId).zip(&code.program.inputs).filter(|_| *runs > 1) {
            let width = Width::new(code.input_bits[id.index()].clamp(1, 64));
            for count in std::iter::repeat_n(1, prefix).chain([FOR_EVER]) {
                let is_rare = random.u32(..RARELY) == 0;
                let spread = if is_rare { pick(&Spread::ALL, random) } else { usual };
                let word = match (input.kind, &input.ty) {
                    (InputKind::AllocationFails, _) => is_rare.into(),
                    (_, Some(SourceType::Float(format))) if format.bits() <= 64 => {
                        dictionary.real(spread, *format, random)
                    }
                    _ => dictionary.integer(spread, width, random),
                };
                tape.push(id, width.wrap(word), count);
            }
        }
        tape
    }

    fn follow(&mut self, tape: Tape, effort: u64, goals: &[GoalId]) -> Option<Endless> {
        let (end, executions) = match lasso::follow(self.code, &tape, effort, &self.ending) {
            Followed::Repeats(endless) => {
                return Some(endless).filter(|it| goals.contains(&it.run.goal));
            }
            Followed::Stopped(end, executions) => (end, executions),
        };
        let is_cut_short = match end {
            Some(End::Failed(goal)) => self.code.program.out_of_scope().contains(&goal),
            Some(End::Abandoned) | None => true,
            Some(_) => false,
        };
        for execution in executions.into_iter().filter(|_| is_cut_short) {
            if execution.arrivals.len() >= FEW_ROUNDS && goals.contains(&execution.goal) {
                let suspect = Suspect { tape: tape.clone(), arrivals: execution.arrivals };
                // Chance decides which stay, so that no kind of run crowds out the others.
                let place = self.random.usize(..=self.suspects.len());
                self.suspects.insert(place, (execution.goal, suspect));
                self.suspects.truncate(MOST_SUSPECTS);
            }
        }
        None
    }

    fn try_suspects(&mut self, goals: &[GoalId], time: Duration) -> Option<Endless> {
        let budget = Budget::of(time);
        while !budget.spent() {
            let (goal, suspect) = self.suspects.pop_front()?;
            if goals.contains(&goal)
                && let Some(endless) =
                    self.try_suspect(&suspect, Budget::of(time.max(LEAST_FOR_A_SET)))
            {
                return Some(endless);
            }
        }
        None
    }

    fn try_suspect(&mut self, suspect: &Suspect, budget: Budget) -> Option<Endless> {
        if self.clues.is_none() {
            let abstraction = self.prover.encoding(Case::ABSTRACTION)?;
            self.clues = Some(progress::clues(&self.code.program, &abstraction));
        }
        let k = LAPS[self.sets % LAPS.len()];
        self.sets += 1;
        let set = suspect.recurrence(self.code, self.clues.as_ref()?, k)?;
        let set = Recurrence { inner: self.ending.clone(), ..set };
        if self.tried.contains(&set) {
            return None;
        }
        let closed = recurrent::close(&mut self.prover, set.clone(), budget);
        if !budget.spent() {
            self.tried.insert(set);
        }
        suspect.entering(self.code, &closed?)
    }

    /// Asks the base case for a run whose state repeats, and for one that goes on beyond it.
    fn try_solver(&mut self, goals: &[GoalId], time: Duration) -> Option<Endless> {
        let free_rounds = FREE_ROUNDS * (self.k - 1);
        let case = Case { visits_rounds: true, free_rounds, ..Case::base(self.k) };
        if self.is_too_deep {
            return None;
        }
        let start = budget::time_used();
        let encoding = self.prover.encoding(case);
        self.is_too_deep = encoding.is_none();
        let encoding = encoding?;
        let mut has_stalled = false;
        let repeats = repeats(&self.code.program, &encoding, goals);
        for (meaning, condition) in
            [("a state repeats", repeats), ("a run goes on", encoding.goes_beyond())]
        {
            let answer = self.prover.ask(case, meaning, condition, Budget::of(time))?;
            has_stalled |= matches!(answer, Answer::Unknown);
            let Answer::Sat(model) = answer else { continue };
            let script = self.prover.script(&encoding, &model);
            let mut tape = Tape::from_script(&script, &self.code.program);
            tape.tracks
                .iter_mut()
                .filter_map(|it| it.last_mut())
                .for_each(|it| it.count = FOR_EVER);
            if let Some(endless) = self.follow(tape, RUN_EFFORT * u64::from(self.k) * 2, goals) {
                return Some(endless);
            }
        }
        if !has_stalled && budget::time_used() - start < time && term::count() < MOST_TERMS {
            self.k += self.k.div_ceil(2);
            self.prover.retain(|other| other != case);
        }
        None
    }
}

/// Whether two rounds of one of the goals' loops start alike, as far as slots tell.
fn repeats(program: &Program, base_case: &Encoding, goals: &[GoalId]) -> Term {
    let mut executions = BTreeMap::<_, Vec<&Snapshot>>::new();
    let mut repeats = Vec::new();
    for state in base_case.visits.iter().map(|visit| &*visit.snapshot) {
        if !program.cycle_at(&state.cut).is_some_and(|goal| goals.contains(&goal)) {
            continue;
        }
        let rounds = executions.entry(state.initial().map(std::ptr::from_ref)).or_default();
        let slots = state.slots(program);
        for earlier in rounds.iter().rev().take(LONGEST_PERIOD) {
            let pairs = slots.iter().filter_map(|slot| earlier.read(slot).zip(state.read(slot)));
            let differences = pairs.map(|(a, b)| a.differs_from(b));
            repeats.push(state.guard() & !Term::any(differences));
        }
        rounds.push(state);
    }
    Term::any(repeats)
}
