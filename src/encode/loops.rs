//! Loops, made loop-free.
//!
//! Every case starts a loop with its first rounds, checked. The base case stops there. The
//! inductive step goes on with `A; while (c) { S; E; U; } R;`: it havocs the loop's footprint (A),
//! assumes k rounds that stay in the loop and fail no check, each of which changes the state (S, E,
//! U, R), and checks one more round and all that follows.
//!
//! # Why the step is sound
//!
//! Take a shortest failing run. If it leaves a loop, or fails in it, within k rounds, the first
//! rounds follow it. If not, it has k whole rounds before its last: the havoc covers the state
//! before those, they fail no check since the run goes on, and none leaves the state as it was, or
//! the run would be shorter without it. So the step follows every loop of that run to the failure.
//! The first rounds are encoded anew wherever a loop occurs, also after a havoc, so the step does
//! not lean on a base case that saw other contexts (Donaldson et al., SAS 2011).

use std::rc::Rc;

use super::footprint::Before;
use super::memory::Memory;
use super::names::{FIRST_ALLOCATED, Key, Turn};
use super::snapshot::Snapshot;
use super::state::State;
use super::walk::{Activation, Edges, Walk, Walked};
use super::{Case, Role, Visit};
use crate::options::Check;
use crate::program::{Cut, GoalKind, LoopId, Point, VarId};
use crate::term::Term;

/// A loop on its way through the encoder.
struct Unwinding {
    id: LoopId,
    /// The state when it was entered, for `Slot::Initial`.
    entry: Rc<Snapshot>,
    exits: Edges,
}

impl<'p> Walk<'_, 'p> {
    /// Returns the edges that leave the loop.
    pub fn unwind(
        &mut self,
        activation: &mut Activation<'p>,
        id: LoopId,
        entry: State,
    ) -> Walked<Edges> {
        let cut = Cut { path: activation.path.clone(), point: Point::Head(id) };
        let snapshot = Rc::new(Snapshot::new(cut, activation.callers.clone(), entry.clone()));
        let mut unwinding = Unwinding { id, entry: snapshot, exits: Vec::new() };
        let place = self.encoder.program.place(activation.function.loops[id.index()].place);
        self.open(|| format!("loop at {}:{}", place.file, place.line));
        self.visit(&unwinding, &entry, Role::Arrival);
        match self.first_rounds(activation, &mut unwinding, entry.clone())? {
            Some(later) if self.case.inductive => {
                self.suspect_young_blocks(&entry.memory, &later);
                // R may leave no other trace of a run that stays in the loop for ever.
                self.encoding.beyond.push(later.guard.term());
                // The run got through the first rounds, but the step starts at any of its states.
                self.step(activation, &mut unwinding, &State { guard: later.guard, ..entry })?;
            }
            Some(later) => self.cut_off(&later),
            None => {}
        }
        self.close();
        Ok(unwinding.exits)
    }

    pub fn cut_off(&mut self, state: &State) {
        self.note_cut_off(state);
        self.encoding.beyond.push(state.guard.term());
    }

    /// Returns the state of the runs that are still in the loop afterwards.
    fn first_rounds(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        mut state: State,
    ) -> Walked<Option<State>> {
        // In the base case, it takes one more look at the loop's condition to see k rounds end.
        let mut left = self.case.k + u32::from(!self.case.inductive);
        let mut number = 0;
        while left > 0 {
            self.visit(unwinding, &state, Role::Passing);
            self.open(|| format!("round {}", number + 1));
            let (turn, exits) = (Turn::Round(unwinding.id, number), unwinding.exits.len());
            let next = self.round(activation, unwinding, turn, state)?;
            self.close();
            let Some(next) = next else { return Ok(None) };
            if unwinding.exits.len() == exits && self.case.free_rounds > 0 {
                self.case.free_rounds -= 1;
            } else {
                left -= 1;
            }
            (state, number) = (next, number + 1);
        }
        Ok(Some(state))
    }

    /// Returns the state at the start of the next round.
    fn round(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        turn: Turn,
        state: State,
    ) -> Walked<Option<State>> {
        let (shape, outer) = (&activation.function.loops[unwinding.id.index()], activation.moment);
        activation.moment = self.encoder.names.moment(outer, turn);
        let edges = self.region(activation, shape.header, shape.end, state)?;
        activation.moment = outer;
        let (back, exits): (Edges, Edges) =
            edges.into_iter().partition(|edge| edge.0 == shape.header);
        unwinding.exits.extend(exits);
        Ok(activation.merge(shape.header, back.into_iter().map(|(_, state)| state).collect()))
    }

    fn step(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        entry: &State,
    ) -> Walked<()> {
        let key = (activation.path.clone(), Point::Head(unwinding.id));
        let (names, exits) = (self.encoder.names.clone(), unwinding.exits.len());
        let before = Before { memory: &entry.memory, names: &names };
        let shape = &activation.function.loops[unwinding.id.index()];
        let live = &activation.function.live[shape.header.index()];
        let changing: Vec<VarId> =
            shape.assigned.iter().copied().filter(|var| live.contains(var.index())).collect();
        let values = |state: &State| {
            let value = |var: &VarId| Some((Key::Variable(*var), state.variables[var.index()]?));
            changing.iter().filter_map(value).collect::<Vec<_>>()
        };

        let (mut state, mut next, havocked) = self.until_stable(|walk| {
            unwinding.exits.truncate(exits);
            let mut footprint = walk.encoder.footprints.remove(&key).unwrap_or_default();
            footprint.start_from(before);
            values(entry)
                .into_iter()
                .for_each(|(key, value)| footprint.add_value(before, key, value));

            let moment = names.moment(activation.moment, Turn::LateRound(unwinding.id, 0));
            let mut state = entry.clone();
            shape.assigned.iter().for_each(|var| state.set(var.index(), None));
            for var in &changing {
                let name = activation.function.variable_name(*var);
                state.set(
                    var.index(),
                    footprint.arbitrary_value(before, moment, Key::Variable(*var), &name),
                );
            }
            let havocked = footprint.havoc(before, moment, &mut state.memory);
            walk.note_havoc(activation, &state, &changing, &havocked);
            let next = walk.late_round(activation, unwinding, 0, state.clone())?;

            let known = footprint.clone();
            if let Some(next) = &next {
                values(next)
                    .into_iter()
                    .for_each(|(key, value)| footprint.add_value(before, key, value));
                footprint.add_changes(before, &state.memory, &next.memory);
            }
            let stable = footprint == known;
            walk.encoder.footprints.insert(key.clone(), footprint);
            Ok(stable.then_some((state, next, havocked)))
        })?;

        let comparable = self.encoder.footprints[&key].is_comparable();
        for number in 1..=self.case.k {
            let Some(mut updated) = next else { return Ok(()) };
            let variables = values(&state).into_iter().zip(values(&updated));
            let cells = havocked.iter().map(|part| part.differs(&state.memory, &updated.memory));
            let differences =
                variables.map(|((_, a), (_, b))| Some(a.differs_from(b))).chain(cells);
            let changed =
                differences.collect::<Option<Vec<_>>>().filter(|_| comparable).map(Term::any);
            self.note_update(activation, &updated, &changing, changed);
            updated.assume(changed.unwrap_or(Term::bool(true)));
            state = updated;
            next = self.late_round(activation, unwinding, number, state.clone())?;
        }
        if let Some(next) = next {
            self.visit(unwinding, &next, Role::Arrival);
            self.suspect_leaks(activation, &state.memory, &next);
            self.encoding.beyond.push(next.guard.term());
        }
        Ok(())
    }

    /// One of the rounds after the havoc: assumed to stay in the loop, or the last and checked.
    fn late_round(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        number: u32,
        mut state: State,
    ) -> Walked<Option<State>> {
        let (turn, assumed) = (Turn::LateRound(unwinding.id, number), number < self.case.k);
        let moment = self.encoder.names.moment(activation.moment, turn);
        let invariants = self.encoder.names.symbol(moment, Key::Invariants, 1, "invariants");
        let snapshot = unwinding.entry.later(state.clone());
        self.open_late_round(number, assumed);
        self.note_invariants(&snapshot.cut);
        self.encoding
            .visits
            .push(Visit { snapshot: Rc::new(snapshot), role: Role::Havoc(invariants) });
        state.assume(invariants);

        let (exits, assuming) = (unwinding.exits.len(), self.assuming);
        self.assuming |= assumed;
        let next = self.round(activation, unwinding, turn, state)?;
        self.assuming = assuming;
        if assumed {
            unwinding.exits.truncate(exits);
        }
        self.close();
        Ok(next)
    }

    fn visit(&mut self, unwinding: &Unwinding, state: &State, role: Role) {
        let wanted = match role {
            // Unwound recursion has paths that no cut has.
            Role::Passing => {
                self.case.visits_rounds && (self.case.inductive || self.recursion.is_empty())
            }
            _ => self.case == Case::ABSTRACTION,
        };
        if wanted {
            if role == Role::Passing {
                self.note_invariants(&unwinding.entry.cut);
            }
            let snapshot = Rc::new(unwinding.entry.later(state.clone()));
            self.encoding.visits.push(Visit { snapshot, role });
        }
    }

    /// Where the step stops following a run, it must not forget a block that may yet leak: one
    /// that was made since `earlier` and still lives, or one that is lost already.
    pub fn suspect_leaks(&mut self, activation: &Activation, earlier: &Memory, state: &State) {
        if self.leak_goals().next().is_some() {
            let variables: Vec<_> = activation.callers.iter().chain([&state.variables]).collect();
            self.suspect_leak(state, state.leaks(true, &variables));
            self.suspect_young_blocks(earlier, state);
        }
    }

    pub fn suspect_young_blocks(&mut self, earlier: &Memory, state: &State) {
        let blocks =
            state.memory.objects(FIRST_ALLOCATED).filter(|(_, object)| object.is_on_heap());
        let young = blocks.filter(|(tag, _)| earlier.get(*tag).is_none());
        self.suspect_leak(state, Term::any(young.map(|(_, object)| object.live)));
    }

    fn suspect_leak(&mut self, state: &State, leaks: Term) {
        for goal in self.leak_goals() {
            self.suspect(state, leaks, goal);
        }
    }

    fn leak_goals(&self) -> impl Iterator<Item = crate::program::GoalId> + use<'p> {
        let program = self.encoder.program;
        program.goal_ids().filter(|goal| {
            matches!(
                program.goals[goal.index()].kind,
                GoalKind::Property { check: Check::Leak, .. }
            )
        })
    }
}
