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

use super::carried;
use super::footprint::{Before, Footprint, Havocked};
use super::names::{Key, Turn};
use super::snapshot::Snapshot;
use super::state::State;
use super::walk::{Activation, Edges, Walk, Walked};
use super::{Case, Role, Visit};
use crate::program::{Cut, LoopId, Point, VarId};
use crate::term::Term;

/// The step copies a loop's body 2k + 1 times, and with it the loops inside. Loops nested deeper than
/// this, through calls too, get k = 0: one round, and their invariants.
const UNROLLED_LEVELS: u32 = 3;

/// A loop on its way through the encoder.
pub struct Unwinding {
    pub id: LoopId,
    /// How many rounds are followed from its start, and assumed after its havoc.
    k: u32,
    /// The variables that a round may set and the next may read.
    changing: Vec<VarId>,
    /// The state when it was entered, for `Slot::Initial`.
    pub entry: Rc<Snapshot>,
    pub exits: Edges,
}

/// A state after the havoc, and the one that a round leads to from there.
struct Havoc {
    state: State,
    next: Option<State>,
    parts: Vec<Havocked>,
    /// Whether the variables and those parts are the whole of what a round can change.
    is_comparable: bool,
    /// Whether recent blocks are carried, and not summarised.
    carries: bool,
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
        let shape = &activation.function.loops[id.index()];
        let live = &activation.function.live[shape.header.index()];
        let changing =
            shape.assigned.iter().copied().filter(|var| live.contains(var.index())).collect();
        let is_summarised = self.case.inductive && self.unrolled_loops >= UNROLLED_LEVELS;
        let k = if is_summarised { 0 } else { self.case.k };
        let mut unwinding = Unwinding { id, k, changing, entry: snapshot, exits: Vec::new() };
        let place = self.encoder.program.place(shape.place);
        self.open(|| format!("loop at {}:{}", place.file, place.line));
        if self.specialise(activation, &mut unwinding, &entry)? {
            self.close();
            return Ok(unwinding.exits);
        }
        self.unrolled_loops += 1;
        self.visit(&unwinding, &entry, Role::Arrival);
        match self.first_rounds(activation, &mut unwinding, entry.clone())? {
            Some(later) if self.case.inductive => {
                // R may leave no other trace of a run that stays in the loop for ever.
                self.encoding.beyond.push(later.guard.term());
                self.step(activation, &mut unwinding, &entry, &later)?;
            }
            Some(later) => self.cut_off(&later),
            None => {}
        }
        self.close();
        self.unrolled_loops -= 1;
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
        let mut left = unwinding.k + u32::from(!self.case.inductive);
        let mut number = 0;
        while left > 0 {
            self.visit(unwinding, &state, Role::Passing);
            self.open(|| format!("round {}", number + 1));
            let turn = Turn::Round(unwinding.id, number);
            let exits = unwinding.exits.len();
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
    pub fn round(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        turn: Turn,
        state: State,
    ) -> Walked<Option<State>> {
        let shape = &activation.function.loops[unwinding.id.index()];
        let outer = activation.moment;
        activation.moment = self.encoder.names.moment(outer, turn);
        let edges = self.region(activation, shape.header, shape.end, state)?;
        activation.moment = outer;
        let (back, exits): (Edges, Edges) =
            edges.into_iter().partition(|edge| edge.0 == shape.header);
        unwinding.exits.extend(exits);
        Ok(activation.merge(shape.header, back.into_iter().map(|(_, state)| state).collect()))
    }

    /// `later` is the state after the first rounds.
    fn step(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        entry: &State,
        later: &State,
    ) -> Walked<()> {
        // The run got through the first rounds, but the step starts at any of its states.
        let start = State { guard: later.guard.clone(), ..entry.clone() };
        let exits = unwinding.exits.len();
        let lap = self.lap_start();
        let Havoc { mut state, mut next, parts, is_comparable, carries } =
            self.until_stable(|walk| {
                unwinding.exits.truncate(exits);
                walk.havoc(activation, unwinding, &start)
            })?;
        let changing = unwinding.changing.clone();
        let carriers = |state: &State| {
            if carries { carried::carriers(state, &changing, &parts) } else { Vec::new() }
        };
        self.suspect_recent_blocks(&entry.memory, later, &carriers(later));

        for number in 1..=unwinding.k {
            let Some(mut updated) = next else { return Ok(()) };
            let differs = |var: &VarId| {
                Some(state.variables[var.index()]?.differs_from(updated.variables[var.index()]?))
            };
            let cells = parts.iter().map(|part| part.differs(&state.memory, &updated.memory));
            let differences: Option<Vec<Term>> =
                changing.iter().map(differs).chain(cells).collect();
            let changed =
                differences.filter(|_| is_comparable && !self.case.has_laps).map(Term::any);
            self.note_update(activation, &updated, &changing, changed);
            let changed = changed.unwrap_or(Term::bool(true));
            // R discards a run that idles for ever, and it may have lost a block before.
            if let Some(idle) = updated.given(!changed).filter(|_| number == 1) {
                self.suspect_lost_blocks(activation, &idle);
            }
            updated.assume(changed);
            state = updated;
            next = self.late_round(activation, unwinding, number, state.clone())?;
        }
        if let Some(next) = next {
            self.note_rounds(lap, &unwinding.entry, &next);
            self.visit(unwinding, &next, Role::Arrival);
            self.suspect_lost_blocks(activation, &next);
            self.suspect_recent_blocks(&entry.memory, &next, &carriers(&next));
            self.encoding.beyond.push(next.guard.term());
        }
        Ok(())
    }

    /// Havocs the footprint as far as it is known, and encodes a round from there. `None` if that
    /// round made the footprint grow.
    fn havoc(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        entry: &State,
    ) -> Walked<Option<Havoc>> {
        let names = self.encoder.names.clone();
        let changing = unwinding.changing.clone();
        let moment = names.moment(activation.moment, Turn::LateRound(unwinding.id, 0));
        let key = (activation.path.clone(), Point::Head(unwinding.id));
        let mut footprint = self.encoder.footprints.remove(&key).unwrap_or_default();
        let before = Before::new(&entry.memory, &names);
        let blocks = footprint
            .carriers(before)
            .map(|count| (0..count).map(|n| names.carried(moment, n)).collect::<Vec<_>>());
        let before = Before { carried: blocks.as_deref(), ..before };
        let add_values = |footprint: &mut Footprint, state: &State| {
            let values =
                changing.iter().filter_map(|var| Some((*var, state.variables[var.index()]?)));
            values.for_each(|(var, value)| {
                footprint.add_variable(before, Key::Variable(var), state, value)
            });
        };
        footprint.start_from(before);
        add_values(&mut footprint, entry);

        let mut state = entry.clone();
        let assigned = &activation.function.loops[unwinding.id.index()].assigned;
        assigned.iter().for_each(|var| state.set(var.index(), None));
        for var in &changing {
            let name = activation.function.variable_name(*var);
            let old = entry.variables[var.index()];
            let value = footprint.arbitrary_value(before, moment, Key::Variable(*var), old, &name);
            state.set(var.index(), value);
        }
        let parts = footprint.havoc(before, moment, &mut state.memory);
        if let Some(blocks) = before.carried.filter(|blocks| !blocks.is_empty()) {
            let carriers = carried::carriers(&state, &changing, &parts);
            let align = self.encoder.program.least_heap_alignment();
            carried::create(&mut state.memory, &names, moment, blocks, &carriers, align);
        }
        self.note_havoc(activation, &state, &changing, &parts);
        let next = self.late_round(activation, unwinding, 0, state.clone())?;

        let known = footprint.clone();
        if let Some(next) = &next {
            add_values(&mut footprint, next);
            let tag = |state: &State, var: VarId| state.variables[var.index()].map(|it| it.tag);
            for var in changing.iter().filter(|var| tag(&state, **var) != tag(next, **var)) {
                footprint.add_change_of_object(Key::Variable(*var));
            }
            footprint.add_changes(before, &state.memory, &next.memory);
        }
        let is_stable = footprint == known;
        let is_comparable = footprint.is_comparable();
        self.encoder.footprints.insert(key, footprint);
        Ok(is_stable.then_some(Havoc {
            state,
            next,
            parts,
            is_comparable,
            carries: blocks.is_some(),
        }))
    }

    /// One of the rounds after the havoc: assumed to stay in the loop, or the last and checked.
    fn late_round(
        &mut self,
        activation: &mut Activation<'p>,
        unwinding: &mut Unwinding,
        number: u32,
        mut state: State,
    ) -> Walked<Option<State>> {
        let turn = Turn::LateRound(unwinding.id, number);
        let assumed = number < unwinding.k;
        let moment = self.encoder.names.moment(activation.moment, turn);
        let invariants = self.encoder.names.symbol(moment, Key::Invariants, 1, "invariants");
        let snapshot = unwinding.entry.later(state.clone());
        self.open_late_round(number, assumed);
        self.note_invariants(&snapshot.cut);
        self.encoding
            .visits
            .push(Visit { snapshot: Rc::new(snapshot), role: Role::Havoc(invariants) });
        state.assume(invariants);

        let exits = unwinding.exits.len();
        let assuming = self.assuming;
        self.assuming |= assumed && !self.case.has_laps;
        let next = self.round(activation, unwinding, turn, state)?;
        self.assuming = assuming;
        if assumed {
            unwinding.exits.truncate(exits);
        }
        self.close();
        Ok(next)
    }

    pub fn visit(&mut self, unwinding: &Unwinding, state: &State, role: Role) {
        let wanted = match role {
            // Unwound recursion has paths that no cut has.
            Role::Passing => {
                self.case.visits_rounds && (self.case.inductive || self.recursion.is_empty())
            }
            _ => self.case == Case::ABSTRACTION || self.case.has_laps,
        };
        if wanted {
            if role == Role::Passing {
                self.note_invariants(&unwinding.entry.cut);
            }
            let snapshot = Rc::new(unwinding.entry.later(state.clone()));
            self.encoding.visits.push(Visit { snapshot, role });
        }
    }
}
