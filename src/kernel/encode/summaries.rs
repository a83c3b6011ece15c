//! Summarised functions: one activation stands for all their calls.
//!
//! A call becomes an arrival at the function's entry, a havoc of its results and of what it may write
//! (its *frame*), and the assumption of its postcondition. The body is encoded once, after all its
//! callers, from a state that covers every call. The checker proves the precondition at the calls and
//! the postcondition at the end of the body, like any other invariant.
//!
//! # Why it is sound
//!
//! Take a run that fails, and the calls that are active then. Each of them starts in a state that the
//! function's one activation covers (see [`super::generalise`]), so that activation follows it. Each
//! call that has returned before is covered by its havoc: the frame is a [`Footprint`] that covers how
//! the activation's exit differs from its entry, and an encoding is kept only if no frame has grown
//! since it was used. The havoc spares the objects that the callee has no way to, which it cannot
//! have changed or returned.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::footprint::{Before, Footprint};
use super::generalise::{CallState, baseline, generalise};
use super::names::{Key, Moment, Turn};
use super::snapshot::{Callers, Snapshot};
use super::state::State;
use super::value::Tag;
use super::walk::{Call, Walk, Walked};
use super::{Role, Visit};
use crate::program::{CallPath, Cut, FunctionId, GlobalId, Operand, Point, Program, Statement};
use crate::term::deeply;

/// What the encoder knows of a unit's summarised functions.
#[derive(Default)]
pub struct Summaries {
    /// Each function before those that it calls.
    order: Vec<FunctionId>,
    /// For each function, the globals that it or its callees name, or show to unknown code.
    globals: Vec<FixedBitSet>,
    frames: FxHashMap<FunctionId, Rc<Footprint>>,
}

impl Summaries {
    pub fn new(program: &Program) -> Self {
        let mut order = program.callees_first();
        if !program.functions.iter().any(|function| function.summarised) {
            return Self::default();
        }
        let globals = named_globals(program, &order);
        order.retain(|id| program.function(*id).summarised);
        order.reverse();
        Self { order, globals, frames: FxHashMap::default() }
    }
}

fn named_globals(program: &Program, callees_first: &[FunctionId]) -> Vec<FixedBitSet> {
    let mut named =
        vec![FixedBitSet::with_capacity(program.globals.len()); program.functions.len()];
    for (function, named) in program.functions.iter().zip(&mut named) {
        for block in &function.blocks {
            let statements = block.instructions.iter().map(|instruction| &instruction.statement);
            let operands = statements.clone().flat_map(Statement::operands);
            for operand in operands.chain(block.terminator.operands()) {
                if let Operand::Address(global, _) = operand {
                    named.insert(global.index());
                }
            }
            for statement in statements {
                if let Statement::Expose { globals: true, .. }
                | Statement::Escape { globals: true, .. } = statement
                {
                    let all = program.globals.iter().enumerate();
                    named.extend(all.filter(|(_, it)| it.public).map(|(index, _)| index));
                }
            }
        }
    }
    // Only recursion needs more than one pass.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for id in callees_first {
            for (_, callee) in program.function(*id).calls() {
                let theirs = named[callee.index()].clone();
                has_grown |= !theirs.is_subset(&named[id.index()]);
                named[id.index()].union_with(&theirs);
            }
        }
    }
    named
}

impl Walk<'_, '_> {
    /// The state after a call of a summarised function, or `None` if no activation returns.
    pub fn summarised_call(&mut self, call: Call, entry: State) -> Walked<Option<State>> {
        let context = self.context.clone().unwrap_or_else(|| entry.guard.clone());
        let reachable =
            Rc::new(entry.reachable(&self.encoder.summaries.globals[call.callee.index()]));
        let at_call = CallState { context, state: entry.clone(), reachable: reachable.clone() };
        if !self.encoder.summaries.frames.contains_key(&call.callee) {
            // A first idea of the frame, so that most encodings need only one pass.
            self.discarding(|walk| walk.activation(call.callee, std::slice::from_ref(&at_call)))?;
        }
        self.encoding.calls.push((call.callee, at_call));
        self.encoding.beyond.push(entry.guard.term());
        let start = Rc::new(entry_snapshot(call.callee, entry.clone()));
        self.encoding.visits.push(Visit { snapshot: start.clone(), role: Role::Arrival });

        let names = self.encoder.names.clone();
        let frame = self.encoder.summaries.frames[&call.callee].clone();
        let before = Before { reachable: Some(&reachable), ..Before::new(&entry.memory, &names) };
        let count = self.encoder.program.function(call.callee).results.len();
        let Some(results) = frame.arbitrary_results(before, call.moment, count) else {
            return Ok(None);
        };
        let mut exit = State { variables: results, ..entry.clone() };
        frame.havoc(before, call.moment, &mut exit.memory);
        self.assume_postcondition(&start, call.moment, &mut exit);
        Ok(Some(exit))
    }

    /// Encodes the activations of all functions that have calls. Returns whether the frames that the
    /// calls were encoded with cover them.
    pub fn activations(&mut self) -> Walked<bool> {
        let mut calls = BTreeMap::<FunctionId, Vec<CallState>>::new();
        let order = self.encoder.summaries.order.clone();
        let mut has_grown = false;
        for function in &order {
            for (callee, call) in self.encoding.calls.drain(..) {
                calls.entry(callee).or_default().push(call);
            }
            if let Some(calls) = calls.get(function) {
                has_grown |= self.activation(*function, calls)?;
            }
        }
        // Callees first, so that one pass takes the growth to all callers.
        for function in order.iter().rev().filter(|_| has_grown) {
            if let Some(calls) = calls.get(function) {
                self.discarding(|walk| walk.activation(*function, calls))?;
            }
        }
        Ok(!has_grown)
    }

    /// Encodes the one activation that stands for these calls. Returns whether its frame has grown.
    fn activation(&mut self, callee: FunctionId, calls: &[CallState]) -> Walked<bool> {
        let names = self.encoder.names.clone();
        let function = self.encoder.program.function(callee);
        let moment = names.moment(Moment::default(), Turn::Summary(callee));
        let mut state = generalise(calls, function, &names, moment);
        let context = state.guard.clone();
        let memory = state.memory.clone();
        let start = Rc::new(entry_snapshot(callee, state.clone()));
        self.assume_precondition(&start, moment, &mut state);

        let call = Call { callee, path: start.cut.path.clone(), moment, callers: no_callers() };
        self.open(|| format!("A: any activation of {}", function.name));
        let exit = self.in_context(context, |walk| deeply(|| walk.inline(call, state)))?;
        self.close();

        let known = self.encoder.summaries.frames.entry(callee).or_default().clone();
        let Some(exit) = exit else { return Ok(false) };
        let before = Before::new(&memory, &names);
        let mut frame = Footprint::clone(&known);
        for (index, result) in (0..).zip(exit.variables.iter().flatten()) {
            frame.add_value(before, Key::Result(index), *result);
        }
        frame.add_changes(before, &baseline(calls, &memory), &exit.memory);
        self.suspect_recent_blocks(&memory, &exit, &[]);
        let snapshot = Rc::new(start.returning(exit));
        self.encoding.visits.push(Visit { snapshot, role: Role::Arrival });
        self.encoding.frames.insert(start.cut.path.clone(), frame.written(before));
        let has_grown = frame != *known;
        self.encoder.summaries.frames.insert(callee, Rc::new(frame));
        Ok(has_grown)
    }

    /// Lets invariants narrow a state that was havocked at a function's entry.
    pub fn assume_precondition(&mut self, start: &Rc<Snapshot>, moment: Moment, state: &mut State) {
        let invariants = self.encoder.names.symbol(moment, Key::Invariants, 1, "precondition");
        self.encoding.visits.push(Visit { snapshot: start.clone(), role: Role::Havoc(invariants) });
        state.assume(invariants);
    }

    /// Lets invariants narrow a state that was havocked in place of a call.
    pub fn assume_postcondition(&mut self, start: &Rc<Snapshot>, moment: Moment, exit: &mut State) {
        let invariants = self.encoder.names.symbol(moment, Key::Invariants, 1, "summary");
        let snapshot = Rc::new(start.returning(exit.clone()));
        self.note(|| "A: havoc the results and the footprint; assume the summary".into());
        self.encoding.visits.push(Visit { snapshot, role: Role::Havoc(invariants) });
        exit.assume(invariants);
    }
}

fn no_callers() -> Callers {
    Callers::default().and(Rc::default())
}

fn entry_snapshot(function: FunctionId, state: State) -> Snapshot {
    let cut = Cut { path: CallPath::of_summary(function), point: Point::Entry };
    Snapshot::new(cut, no_callers(), state)
}

impl State {
    /// The objects, live or not, that a function can get to from these arguments and globals, or by
    /// making a pointer of a number.
    fn reachable(&self, globals: &FixedBitSet) -> BTreeSet<Tag> {
        let memory = &self.memory;
        let mut pending = vec![Tag::PLAIN, Tag::FRAGMENT, Tag::OUTSIDE, Tag::SUMMARY];
        pending.extend(self.variables.iter().flatten().flat_map(|argument| argument.tags()));
        pending.extend(globals.ones().map(|index| Tag::global(GlobalId(index as u32))));
        let known = memory.objects(Tag::SUMMARY).filter(|(_, it)| it.exposed);
        pending.extend(known.map(|(tag, _)| tag));
        let mut reached = BTreeSet::new();
        while let Some(tag) = pending.pop() {
            if reached.insert(tag) {
                pending.extend(memory.holder(tag).into_iter().flat_map(|object| &object.holds));
            }
        }
        reached
    }
}
