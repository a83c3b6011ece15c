//! Recursion, made loop-free.
//!
//! The base case inlines k levels and cuts off deeper runs. The inductive step encodes one
//! activation that stands for all, from arbitrary arguments and a havocked footprint. Each call of
//! the function in it becomes a havoc of the results and the footprint. A call from outside is
//! inlined for k levels, or until it comes back through another function, and then does too.
//!
//! # Why the step is sound
//!
//! By induction on the depth of calls. The footprint is grown, as a loop's is, until it covers the
//! arguments and memory at every call and the results and memory at every return. So the one
//! activation covers the activation in which a run fails, and a havoc covers each call that
//! returned before. Invariants at [`Point::Entry`] and [`Point::Exit`] narrow both.

use std::rc::Rc;

use super::footprint::{Before, Footprint};
use super::laps::LapStart;
use super::memory::Memory;
use super::names::{FIRST_ALLOCATED, Key, Turn};
use super::snapshot::Snapshot;
use super::state::State;
use super::value::Tag;
use super::walk::{Call, Walk, Walked};
use super::{Role, Visit};
use crate::program::{Cut, Point};

/// What stands in for the calls of a recursive function while its one activation is encoded.
#[derive(Clone)]
pub struct Summary {
    /// The outermost call, and the memory at it.
    call: Call,
    before: Memory,
    /// What the activation was encoded with, and the memory at its start.
    assumed: Rc<Footprint>,
    havocked: Memory,
    /// Whether the one activation is encoded already, and the outermost call is being followed.
    complete: bool,
    lap: LapStart,
}

impl Walk<'_, '_> {
    pub fn recursive_call(&mut self, call: Call, entry: State) -> Walked<Option<State>> {
        let mut active = self.recursion.iter().filter(|(function, _)| *function == call.callee);
        let depth = active.clone().count() as u32;
        if !self.case.inductive {
            if depth > self.case.k {
                self.cut_off(&entry);
                return Ok(None);
            }
            return self.activate(call, entry, None);
        }
        let summary = match active.next().and_then(|(_, summary)| summary.clone()) {
            Some(summary) if summary.complete => summary,
            Some(summary) => {
                self.grow(&summary, &entry, Point::Entry);
                self.suspect_recent_blocks(&summary.before, &entry, &[]);
                summary
            }
            None => self.until_stable(|walk| walk.any_activation(&call, &entry))?,
        };
        if let Some((_, Some(caller))) = self.recursion.last()
            && !caller.complete
        {
            let cut = Cut { path: caller.call.path.clone(), point: Point::Entry };
            let arrival = summary.snapshot(Point::Entry, entry.clone());
            self.note_recursive_call(caller.lap, &cut, arrival);
        }
        // What is known of a function that was entered since holds only below the outermost call.
        let mut since = self.recursion.iter().skip_while(|(function, _)| *function != call.callee);
        let is_direct = since.all(|(function, _)| *function == call.callee);
        if summary.complete && is_direct && depth < self.case.k {
            return self.followed(summary, call, entry);
        }
        Ok(self.summarised(&summary, &call, entry))
    }

    /// The state after a call whose body is inlined, for what it says beyond the summary. Its
    /// failures are those of the one activation, and are not recorded again.
    fn followed(&mut self, summary: Summary, call: Call, entry: State) -> Walked<Option<State>> {
        let start = Rc::new(summary.snapshot(Point::Entry, entry.clone()));
        let assuming = std::mem::replace(&mut self.assuming, true);
        let exit = self.activate(call, entry, Some(summary))?;
        self.assuming = assuming;
        let snapshot = exit.clone().map(|exit| Rc::new(start.returning(exit)));
        self.encoding
            .visits
            .extend(snapshot.map(|snapshot| Visit { snapshot, role: Role::Passing }));
        Ok(exit)
    }

    fn activate(
        &mut self,
        call: Call,
        entry: State,
        summary: Option<Summary>,
    ) -> Walked<Option<State>> {
        self.recursion.push((call.callee, summary));
        let exit = self.inline(call, entry)?;
        self.recursion.pop();
        Ok(exit)
    }

    /// Returns the summary if the activation stayed within it.
    fn any_activation(&mut self, call: &Call, entry: &State) -> Walked<Option<Summary>> {
        let names = self.encoder.names.clone();
        let function = self.encoder.program.function(call.callee);
        let before = Before::new(&entry.memory, &names);
        let footprint =
            self.encoder.footprints.entry((call.path.clone(), Point::Entry)).or_default();
        footprint.start_from(before);
        add_values(footprint, before, entry, Point::Entry);
        let assumed = Rc::new(footprint.clone());

        // Whether this activation is looked at or the run goes on after the call is a free choice.
        let moment = names.moment(call.moment, Turn::AnyActivation);
        let mut state = entry.clone();
        for parameter in
            function.parameters.iter().filter(|var| var.index() < function.first_temporary)
        {
            let key = Key::Variable(*parameter);
            let name = function.variable_name(*parameter);
            state.set(parameter.index(), assumed.arbitrary_value(before, moment, key, None, &name));
        }
        assumed.havoc(before, moment, &mut state.memory);
        let summary = Summary {
            call: call.clone(),
            before: entry.memory.clone(),
            assumed,
            havocked: state.memory.clone(),
            complete: false,
            lap: self.lap_start(),
        };
        let start = Rc::new(summary.snapshot(Point::Entry, state.clone()));
        self.assume_precondition(&start, moment, &mut state);

        self.open(|| {
            format!(
                "A: any activation of {}, with its arguments and footprint havocked",
                function.name
            )
        });
        let exit = self.activate(Call { moment, ..call.clone() }, state, Some(summary.clone()))?;
        self.close();
        if let Some(exit) = exit {
            self.grow(&summary, &exit, Point::Exit);
            self.suspect_recent_blocks(&summary.before, &exit, &[]);
            let snapshot = Rc::new(start.returning(exit));
            self.encoding.visits.push(Visit { snapshot, role: Role::Arrival });
        }
        self.encoding.frames.insert(call.path.clone(), summary.assumed.written(before));
        let stable =
            self.encoder.footprints[&(call.path.clone(), Point::Entry)] == *summary.assumed;
        Ok(stable.then_some(Summary { complete: true, ..summary }))
    }

    /// Makes the footprint cover a state at a call or at a return.
    fn grow(&mut self, summary: &Summary, state: &State, point: Point) {
        let before = Before::new(&summary.before, &self.encoder.names);
        let footprint =
            self.encoder.footprints.entry((summary.call.path.clone(), Point::Entry)).or_default();
        add_values(footprint, before, state, point);
        footprint.add_changes(before, &summary.havocked, &state.memory);
    }

    /// The state after a call, or `None` if no activation returns.
    fn summarised(&mut self, summary: &Summary, call: &Call, entry: State) -> Option<State> {
        let start = Rc::new(summary.snapshot(Point::Entry, entry.clone()));
        self.encoding.visits.push(Visit { snapshot: start.clone(), role: Role::Arrival });
        self.encoding.beyond.push(entry.guard.term());

        let names = self.encoder.names.clone();
        let before = Before::new(&summary.before, &names);
        let footprint = &summary.assumed;
        let count = self.encoder.program.function(call.callee).results.len();
        let results = footprint.arbitrary_results(before, call.moment, count)?;
        let mut exit = State { variables: results, ..entry };
        let is_recent = |tag: &Tag| *tag >= FIRST_ALLOCATED && summary.before.get(*tag).is_none();
        let summary_object = exit.memory.get(Tag::SUMMARY);
        if footprint.keeps_recent_objects()
            || summary_object.is_some_and(|o| o.holds.iter().any(is_recent))
        {
            // The callee knows the caller's own objects only by the summary object, and may hand them back so.
            let recent = exit.memory.objects(FIRST_ALLOCATED).map(|(tag, _)| tag);
            for tag in recent.filter(is_recent).collect::<Vec<_>>() {
                exit.memory.weaken(tag);
            }
        }
        footprint.havoc(before, call.moment, &mut exit.memory);
        self.assume_postcondition(&start, call.moment, &mut exit);
        Some(exit)
    }
}

impl Summary {
    fn snapshot(&self, point: Point, state: State) -> Snapshot {
        Snapshot::new(Cut { path: self.call.path.clone(), point }, self.call.callers.clone(), state)
    }
}

/// The variables of `state` are the arguments at [`Point::Entry`], and otherwise the results.
fn add_values(footprint: &mut Footprint, before: Before, state: &State, point: Point) {
    for (index, value) in (0..).zip(state.variables.iter()) {
        let key = match point {
            Point::Entry => Key::Variable(crate::program::VarId(index)),
            _ => Key::Result(index),
        };
        value.iter().for_each(|value| footprint.add_value(before, key, *value));
    }
}
