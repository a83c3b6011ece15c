//! The ways round a loop or a recursion, noted for the rules of termination.

use std::ops::Range;
use std::rc::Rc;

use super::script::Choice;
use super::snapshot::Snapshot;
use super::state::State;
use super::walk::Walk;
use super::{Case, Encoding, Role};
use crate::program::{Cut, GoalId, InputId, Point};
use crate::term::Term;

/// A loop's rounds after its havoc, or the way from the start of the activation that stands for all
/// to a call within the same recursion.
pub struct Lap {
    pub goal: GoalId,
    /// The state at each cut on the way: at least two.
    pub states: Vec<Rc<Snapshot>>,
    /// True on the real runs through those havocs.
    pub premise: Term,
    visits: Range<usize>,
    laps: Range<usize>,
    choices: Range<usize>,
    checks: Range<usize>,
}

/// How far the encoding had come when a lap started.
#[derive(Clone, Copy)]
pub struct LapStart {
    visits: usize,
    laps: usize,
    choices: usize,
    checks: usize,
}

impl Lap {
    pub fn first(&self) -> &Rc<Snapshot> {
        &self.states[0]
    }

    pub fn last(&self) -> &Rc<Snapshot> {
        &self.states[self.states.len() - 1]
    }

    /// The state that a ranking function falls from, and those that it may fall to. In a long lap, one
    /// round comes before, for what it says of the state.
    pub fn descent(&self) -> (&Snapshot, &[Rc<Snapshot>]) {
        let from = usize::from(self.states.len() > 3);
        (&self.states[from], &self.states[from + 1..])
    }
}

impl Encoding {
    /// The inputs that are read during the lap, each time with its unknown.
    pub fn inputs_during(&self, lap: &Lap) -> impl Iterator<Item = (InputId, Term)> {
        self.choices[lap.choices.clone()].iter().filter_map(|(_, choice)| match choice {
            Choice::Value(input, unknown) => Some((*input, *unknown)),
            _ => None,
        })
    }

    /// For the loops inside the lap that `is_wanted` selects: what is true on the real runs through
    /// their havocs, and whether a run goes round one of them.
    pub fn loops_during(&self, lap: &Lap, is_wanted: impl Fn(&Cut) -> bool) -> (Term, Term) {
        let is_chosen = |cut: &Cut| matches!(cut.point, Point::Head(_)) && is_wanted(cut);
        let premises =
            self.visits[lap.visits.clone()].iter().filter_map(|visit| match visit.role {
                // A run that does not get to a loop does not meet its invariants.
                Role::Havoc(premise) if is_chosen(&visit.snapshot.cut) => {
                    Some(visit.snapshot.guard().implies(premise))
                }
                _ => None,
            });
        let inner = self.laps[lap.laps.clone()].iter().filter(|it| is_chosen(&it.first().cut));
        (Term::all(premises), Term::any(inner.map(|it| it.last().guard())))
    }

    /// Whether a run fails at one of the goals during the lap.
    pub fn fails_during(&self, lap: &Lap, goals: &[GoalId]) -> Term {
        let checks = self.checks[lap.checks.clone()].iter();
        Term::any(checks.filter(|it| goals.contains(&it.goal)).map(|it| it.fails.term()))
    }
}

impl Walk<'_, '_> {
    pub fn lap_start(&self) -> LapStart {
        let Encoding { visits, laps, choices, checks, .. } = &self.encoding;
        LapStart {
            visits: visits.len(),
            laps: laps.len(),
            choices: choices.len(),
            checks: checks.len(),
        }
    }

    /// Notes that a run gets from the havoc of the loop that it entered in `entry` to `next`.
    pub fn note_rounds(&mut self, start: LapStart, entry: &Rc<Snapshot>, next: &State) {
        if self.notes_laps() {
            self.note_lap(start, &entry.cut, entry.later(next.clone()));
        }
    }

    /// Notes a call that the activation which stands for all at `caller` makes.
    pub fn note_recursive_call(&mut self, start: LapStart, caller: &Cut, call: Snapshot) {
        let program = self.encoder.program;
        if self.case == Case::ABSTRACTION && program.cycle_at(caller) == program.cycle_at(&call.cut)
        {
            self.note_lap(start, caller, call);
        }
    }

    fn notes_laps(&self) -> bool {
        self.case == Case::ABSTRACTION || self.case.has_laps
    }

    fn note_lap(&mut self, start: LapStart, cut: &Cut, end: Snapshot) {
        let Some(goal) = self.encoder.program.cycle_at(cut) else { return };
        let mut states = Vec::new();
        let mut premise = Term::bool(true);
        // No cut lies within itself, so these havocs are all of this lap.
        for visit in
            self.encoding.visits[start.visits..].iter().filter(|it| it.snapshot.cut == *cut)
        {
            if let Role::Havoc(invariants) = visit.role {
                states.push(visit.snapshot.clone());
                // A run that has left the loop does not meet the invariants of later rounds.
                premise = premise & visit.snapshot.guard().implies(invariants);
            }
        }
        assert!(!states.is_empty(), "a lap starts at a havoc");
        states.push(Rc::new(end));
        let visits = start.visits..self.encoding.visits.len();
        let laps = start.laps..self.encoding.laps.len();
        let choices = start.choices..self.encoding.choices.len();
        let checks = start.checks..self.encoding.checks.len();
        self.encoding.laps.push(Lap { goal, states, premise, visits, laps, choices, checks });
    }
}
