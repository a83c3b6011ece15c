//! What the techniques have found so far. The first answer for a goal stands.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::Settings;
use super::limits::End;
use crate::budget;
use crate::execute::Trace;
use crate::guess::Explanation;
use crate::guess::explain::FailingState;
use crate::kernel::{Invariants, Proof};
use crate::program::{GoalId, GoalKind, Program, Script};

/// Older suggestions make way for newer ones.
const SUGGESTIONS: usize = 8;
/// A technique that has found one answer is likely to find the next, and gets so much more time.
const PRODUCTIVE_SHARE: f64 = 2.5;

#[derive(Clone)]
pub enum Status {
    Open(Doubts),
    Proved(Proof),
    /// The interpreter has run into the failure.
    Violated {
        technique: &'static str,
        k: Option<u32>,
        trace: Arc<Trace>,
    },
}

impl Status {
    pub fn is_violated(&self) -> bool {
        matches!(self, Self::Violated { .. })
    }
}

/// What is known of an open goal.
#[derive(Clone, Default)]
pub struct Doubts {
    /// No run fails within this many rounds.
    pub safe_to: Option<u32>,
    /// The solver found a failing run that the interpreter could not follow.
    pub unconfirmed: bool,
    /// States from which the inductive step fails.
    pub induction_states: Vec<FailingState>,
    /// How many invariants those states satisfy, so that the best informed stay.
    pub informed: usize,
}

#[derive(Clone, Default)]
pub struct Findings {
    pub goals: BTreeMap<GoalId, Status>,
    /// The proved goals that no run gets to, as far as that is known.
    pub unreachable: BTreeSet<GoalId>,
    /// The proved goals of which it has been asked whether a run gets to them.
    pub probed: BTreeSet<GoalId>,
    /// Those of the program with all calls inlined, and those of each unit with summaries.
    pub invariants: Arc<Invariants>,
    pub summaries: Vec<Arc<Invariants>>,
    /// For the cycles that a ranking function has proved, that function.
    pub rankings: BTreeMap<GoalId, Explanation>,
    /// For each guesser that has failed.
    pub warnings: Vec<String>,
    /// Whether assumptions exclude every run.
    pub vacuous: bool,
    /// How long each technique was at work.
    pub times: BTreeMap<&'static str, Duration>,
    pub fault: Option<String>,
}

impl Findings {
    /// With nothing known of these goals.
    pub fn open(goals: &[GoalId]) -> Self {
        let goals = goals.iter().map(|goal| (*goal, Status::Open(Doubts::default()))).collect();
        Self { goals, ..Self::default() }
    }

    pub fn count_open(&self) -> usize {
        self.goals.values().filter(|status| matches!(status, Status::Open(_))).count()
    }

    pub fn standing(&self) -> Standing {
        let violated = self.goals.iter().filter(|(_, status)| status.is_violated());
        Standing {
            decided: self.goals.len() - self.count_open(),
            violated: violated.map(|(goal, _)| *goal).collect(),
        }
    }

    /// They count only once [`crate::kernel::verdict`] has judged them.
    pub fn proofs(&self) -> impl Iterator<Item = &Proof> {
        self.goals.values().filter_map(|status| match status {
            Status::Proved(proof) => Some(proof),
            _ => None,
        })
    }
}

/// How far the work has come.
pub struct Standing {
    /// How many goals are.
    pub decided: usize,
    pub violated: Vec<GoalId>,
}

pub struct Board {
    program: Arc<Program>,
    ends_at_first_violation: bool,
    explores: bool,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    findings: Findings,
    workers: usize,
    waiting: usize,
    deepest: u32,
    suggestions: VecDeque<Script>,
}

impl Board {
    pub fn new(program: Arc<Program>, findings: Findings, settings: &Settings) -> Self {
        let state = State { findings, ..State::default() };
        Self {
            program,
            ends_at_first_violation: settings.competition,
            explores: settings.explores,
            state: state.into(),
            changed: Condvar::new(),
        }
    }

    /// Those that statements check.
    pub fn open_goals(&self) -> Vec<GoalId> {
        let mut goals = self.all_open();
        goals.retain(|goal| !self.program.cycles.contains(*goal));
        goals
    }

    /// The goals of the loops and recursions that are not known to end, nor not to.
    pub fn open_cycles(&self) -> Vec<GoalId> {
        let cycles = &self.program.cycles;
        let mut goals = self.all_open();
        goals.retain(|goal| cycles.contains(*goal) && !cycles.is_removed(*goal));
        goals
    }

    pub fn proved_cycles(&self) -> Vec<GoalId> {
        let state = self.lock();
        let proved = state.findings.proofs().map(Proof::goal);
        proved.filter(|goal| self.program.cycles.contains(*goal)).collect()
    }

    fn all_open(&self) -> Vec<GoalId> {
        let state = self.lock();
        let open =
            state.findings.goals.iter().filter(|(_, status)| matches!(status, Status::Open(_)));
        open.map(|(goal, _)| *goal).collect()
    }

    pub fn count_goals(&self) -> usize {
        self.lock().findings.goals.keys().filter(|it| !self.program.cycles.contains(**it)).count()
    }

    pub fn is_open(&self, goal: GoalId) -> bool {
        matches!(self.lock().findings.goals.get(&goal), Some(Status::Open(_)))
    }

    /// Posts proofs all at once, with those of their goals that no run gets to.
    pub fn prove(&self, proofs: Vec<Proof>, unreachable: impl IntoIterator<Item = GoalId>) {
        self.lock().findings.unreachable.extend(unreachable);
        if let Some(first) = proofs.first() {
            log::info!("proved {} goals: {:?}", proofs.len(), first.method());
            self.answer(proofs.into_iter().map(|proof| (proof.goal(), Status::Proved(proof))));
        }
    }

    /// Posts that a cycle ends, and why.
    pub fn prove_cycle(&self, proof: Proof, explanation: Explanation) {
        if self.is_open(proof.goal()) {
            self.lock().findings.rankings.insert(proof.goal(), explanation);
            self.prove(vec![proof], []);
        }
    }

    pub fn refute(&self, goal: GoalId, technique: &'static str, k: Option<u32>, trace: Trace) {
        log::info!("a run fails at `{}`", self.program.goals[goal.index()].description);
        self.answer([(goal, Status::Violated { technique, k, trace: Arc::new(trace) })]);
    }

    fn answer(&self, answers: impl IntoIterator<Item = (GoalId, Status)>) {
        let mut state = self.lock();
        for (goal, answer) in answers {
            let Some(status) = state.findings.goals.get_mut(&goal) else { continue };
            match (&*status, &answer) {
                (Status::Open(_), _) => {
                    *status = answer;
                    budget::raise_share(PRODUCTIVE_SHARE);
                }
                // A run that only an overflow stops is out of scope, and supports either answer.
                _ if self.program.cycles.contains(goal)
                    && !self.program.out_of_scope().is_empty() => {}
                (Status::Proved(_), Status::Violated { .. })
                | (Status::Violated { .. }, Status::Proved(_)) => {
                    let description = &self.program.goals[goal.index()].description;
                    state.findings.fault =
                        Some(format!("`{description}` was both proved and refuted"));
                }
                _ => {}
            }
        }
        self.changed.notify_all();
    }

    pub fn doubt(&self, goals: &[GoalId], note: impl Fn(&mut Doubts)) {
        let mut state = self.lock();
        for goal in goals {
            if let Some(Status::Open(doubts)) = state.findings.goals.get_mut(goal) {
                note(doubts);
            }
        }
    }

    /// How many invariants the goal's failing states satisfy, if it has such states.
    pub fn informed(&self, goal: GoalId) -> Option<usize> {
        match self.lock().findings.goals.get(&goal)? {
            Status::Open(doubts) if !doubts.induction_states.is_empty() => Some(doubts.informed),
            _ => None,
        }
    }

    pub fn note_depth(&self, k: u32) {
        let mut state = self.lock();
        state.deepest = state.deepest.max(k);
    }

    pub fn note_vacuous(&self) {
        self.lock().findings.vacuous = true;
    }

    pub fn invariants(&self) -> Arc<Invariants> {
        self.lock().findings.invariants.clone()
    }

    /// The latest invariants of a unit.
    pub fn invariants_of(&self, unit: &Arc<Program>) -> Option<Arc<Invariants>> {
        let findings = &self.lock().findings;
        findings.summaries.iter().chain([&findings.invariants]).find(|it| it.are_of(unit)).cloned()
    }

    pub fn publish(&self, invariants: Arc<Invariants>) {
        let findings = &mut self.lock().findings;
        if invariants.are_of(&self.program) {
            findings.invariants = invariants;
            return;
        }
        // Units differ in the functions that they summarise, and so in their cuts.
        match findings.summaries.iter_mut().find(|known| known.cuts() == invariants.cuts()) {
            Some(earlier) => *earlier = invariants,
            None => findings.summaries.push(invariants),
        }
    }

    pub fn warn(&self, warning: String) {
        let warnings = &mut self.lock().findings.warnings;
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Offers inputs that make the inductive step fail, and so may make a long run fail.
    pub fn suggest(&self, script: Script) {
        let suggestions = &mut self.lock().suggestions;
        suggestions.push_front(script);
        suggestions.truncate(SUGGESTIONS);
    }

    pub fn take_suggestions(&self) -> VecDeque<Script> {
        std::mem::take(&mut self.lock().suggestions)
    }

    pub fn add_workers(&self, workers: usize) {
        self.lock().workers += workers;
    }

    pub fn remove_worker(&self, fault: Option<String>) {
        let mut state = self.lock();
        state.workers -= 1;
        state.findings.fault = state.findings.fault.take().or(fault);
        self.changed.notify_all();
    }

    /// How many workers are left, but for those that give the others a head start.
    pub fn count_active(&self) -> usize {
        let state = self.lock();
        state.workers - state.waiting
    }

    /// Runs `wait`, during which the calling worker does not count as active.
    pub fn stand_back(&self, wait: impl FnOnce()) {
        self.lock().waiting += 1;
        wait();
        self.lock().waiting -= 1;
    }

    /// With the deepest k.
    pub fn progress(&self) -> (Standing, u32) {
        let state = self.lock();
        (state.findings.standing(), state.deepest)
    }

    pub fn findings(&self) -> Findings {
        self.lock().findings.clone()
    }

    /// Waits up to `time` for the work to end.
    pub fn wait(&self, time: Duration) -> Option<End> {
        let waited =
            self.changed.wait_timeout_while(self.lock(), time, |state| self.end(state).is_none());
        self.end(&waited.unwrap_or_else(PoisonError::into_inner).0)
    }

    fn end(&self, state: &State) -> Option<End> {
        let mut gaps = Tally::default();
        let mut properties = Tally::default();
        for (goal, status) in &state.findings.goals {
            let goal = &self.program.goals[goal.index()];
            match goal.kind {
                GoalKind::Gap if let Some(property) = goal.doubts => {
                    let is_refuted =
                        state.findings.goals.get(&property).is_some_and(Status::is_violated);
                    properties.open +=
                        usize::from(matches!(status, Status::Open(_)) && !is_refuted);
                }
                GoalKind::Gap => gaps.count(status),
                GoalKind::OutOfScope => {}
                GoalKind::Property { is_invariant, .. } => {
                    if status.is_violated()
                        && (self.ends_at_first_violation || is_invariant)
                        && !self.explores
                    {
                        return Some(End::Violation);
                    }
                    properties.count(status);
                }
            }
        }
        // Gaps matter only to proofs, and one that is reached spoils those anyway.
        let all_violated = properties.violated > 0 && properties.proved == 0;
        let gaps_matter = gaps.open > 0 && gaps.violated == 0 && !all_violated;
        let is_done =
            properties.open == 0 && !gaps_matter && (!self.explores || properties.proved > 0);
        (is_done || state.workers == 0 || state.findings.fault.is_some()).then_some(End::Finished)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Default)]
struct Tally {
    open: usize,
    proved: usize,
    violated: usize,
}

impl Tally {
    fn count(&mut self, status: &Status) {
        match status {
            Status::Open(_) => self.open += 1,
            Status::Proved(_) => self.proved += 1,
            Status::Violated { .. } => self.violated += 1,
        }
    }
}
