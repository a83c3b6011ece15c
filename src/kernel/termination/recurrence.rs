//! The rule by which a *recurrent set* shows that a loop or a recursion can go on for ever.
//!
//! # Why that is a violation
//!
//! The solver shows that from each state in the set, with each input fixed to one value, a lap gets to
//! its end and is in the set again. That must hold for all values of the other unknowns, so a lap through
//! the havoc of a call does not count. It must hold wherever the encoding enters the cycle, so it covers
//! the state that the interpreter then runs to, and finds to be in the set.
//!
//! A run may also go round an inner loop. The havoc of that loop covers its last round too, from which
//! the run must finish the lap; and if there is no last round, the run is endless all the same.
//!
//! Where signed overflow is out of scope, a lap may also end in one: the run then has no defined end.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::Endless;
use super::watch::Watch;
use crate::budget::Budget;
use crate::execute::code::Executable;
use crate::execute::tape::Tape;
use crate::kernel::encode::{Case, Encoding, Lap, Role, Snapshot};
use crate::kernel::induction::Prover;
use crate::kernel::invariants::fact::Fact;
use crate::kernel::invariants::meaning::Meaning;
use crate::program::{Cut, GoalId, InputId, Point, Program};
use crate::solver::Answer;
use crate::term::Term;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Recurrence {
    pub cut: Cut,
    /// The set is where all of these hold.
    pub facts: Vec<Fact>,
    /// What each input gives, every time. Of those that are missing, any value must do.
    pub inputs: BTreeMap<InputId, u64>,
    /// A lap has k + 1 rounds.
    pub k: u32,
    /// The goals of the loops that a lap may go round on its way. If they end, it is this cycle that does not.
    pub inner: Vec<GoalId>,
}

/// A set that no run leaves. Only [`Prover::check_recurrence`] makes one.
pub struct Closed {
    unit: Arc<Program>,
    recurrence: Recurrence,
    may_overflow: bool,
}

pub enum Closure {
    Closed(Closed),
    /// A lap from the set breaks the facts with these indices.
    Breaks(Vec<usize>),
    /// A run from the set may not finish its lap, or the solver cannot tell.
    Open,
}

impl Prover<'_> {
    pub fn check_recurrence(&mut self, recurrence: &Recurrence, budget: Budget) -> Option<Closure> {
        let Recurrence { cut, facts, inputs, k, inner } = recurrence;
        let case = if cut.point == Point::Entry { Case::ABSTRACTION } else { Case::of_laps(*k) };
        let encoding = self.encoding(case)?;
        let out_of_scope = self.unit().out_of_scope();
        let meanings = |snapshot: &Snapshot| -> Option<Vec<Term>> {
            facts.iter().map(|fact| Meaning::without_index(snapshot).of(fact)).collect()
        };
        let unit = self.unit();
        let is_inner = |at: &Cut| unit.cycle_at(at).is_some_and(|goal| inner.contains(&goal));
        let mut overflows = Vec::new();
        for laps in laps_by_start(&encoding, cut)? {
            let mut starts = laps[0].first().guard() & Term::all(meanings(laps[0].first())?);
            let mut overflow = Term::bool(false);
            let mut lingers = Term::bool(false);
            let mut ends = Vec::new();
            for lap in laps {
                let fixed = encoding.inputs_during(lap).filter_map(|(input, unknown)| {
                    Some(unknown.equals(unknown.like(*inputs.get(&input)?)))
                });
                let (premises, goes_round) = encoding.loops_during(lap, is_inner);
                starts = starts & lap.premise & premises & Term::all(fixed);
                lingers = lingers | goes_round;
                overflow = overflow | encoding.fails_during(lap, &out_of_scope);
                ends.push((lap.last().guard(), meanings(lap.last())?));
            }
            let stays = ends.iter().map(|(guard, facts)| *guard & Term::all(facts.clone()));
            let leaves = starts & !overflow & !lingers & !Term::any(stays);
            match self.ask(case, "a run leaves the set", leaves, budget)? {
                Answer::Unsat => overflows.push(starts & overflow),
                Answer::Unknown => return Some(Closure::Open),
                Answer::Sat(model) => {
                    let Some((_, facts)) = ends.iter().find(|(guard, _)| model.holds(*guard))
                    else {
                        return Some(Closure::Open);
                    };
                    let broken = (0..facts.len()).filter(|index| !model.holds(facts[*index]));
                    return Some(Closure::Breaks(broken.collect()));
                }
            }
        }
        let answer = self.ask(case, "a run in the set overflows", Term::any(overflows), budget)?;
        Some(Closure::Closed(Closed {
            unit: self.unit().clone(),
            recurrence: recurrence.clone(),
            may_overflow: !matches!(answer, Answer::Unsat),
        }))
    }
}

/// For each time that the encoding enters the cycle, the laps back to the cut. `None` if one has none.
fn laps_by_start<'e>(encoding: &'e Encoding, cut: &Cut) -> Option<Vec<Vec<&'e Lap>>> {
    let start_of = |snapshot: &Rc<Snapshot>| match snapshot.initial() {
        Some(entry) => std::ptr::from_ref(entry),
        None => Rc::as_ptr(snapshot),
    };
    let mut starts = BTreeMap::<*const Snapshot, Vec<&Lap>>::new();
    for visit in encoding.visits.iter().filter(|visit| visit.snapshot.cut == *cut) {
        if cut.point != Point::Entry || matches!(visit.role, Role::Havoc(_)) {
            starts.entry(start_of(&visit.snapshot)).or_default();
        }
    }
    for lap in encoding.laps.iter().filter(|lap| lap.first().cut == *cut && lap.last().cut == *cut)
    {
        starts.get_mut(&start_of(lap.first()))?.push(lap);
    }
    let is_complete = !starts.is_empty() && starts.values().all(|laps| !laps.is_empty());
    Some(starts.into_values().collect()).filter(|_| is_complete)
}

impl Closed {
    /// The run of the tape, if it is in the set at its arrival with this number and then goes round.
    pub fn entered(&self, code: &Executable, tape: &Tape, arrival: u64) -> Option<Endless> {
        let Recurrence { cut, facts, k, .. } = &self.recurrence;
        let mut watch = Watch::new(code, tape);
        let start = watch.advance_to(arrival)?;
        // The step covers only the runs that get through its first rounds.
        let is_covered = start.point == Point::Entry || start.round > u64::from(*k);
        let is_in_set = Arc::ptr_eq(&self.unit, &code.program)
            && watch.cut(start.point) == *cut
            && facts.iter().all(|fact| watch.holds(start.point, fact) == Some(true));
        if !is_covered || !is_in_set {
            return None;
        }
        let reads = watch.reads;
        let next = watch.go_round(start)?;
        Some(Endless {
            run: watch.failure(self.unit.cycle_at(cut)?),
            cut: cut.clone(),
            from: start.round,
            to: next.round,
            set: Some(facts.clone()),
            may_overflow: self.may_overflow,
            input: watch.input_since(reads),
        })
    }
}
