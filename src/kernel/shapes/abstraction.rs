//! Turns a state at a loop's head into one of finitely many, as long as the heap is tree-like.
//!
//! # Why it is sound
//!
//! It forgets the variables that are written before they are read, which dead object a pointer in the heap
//! aims at, and the exact values of most integers. It drops the objects that nothing leads to, and notes
//! if one was a live block. Folding and renaming change nothing, and merging templates only adds heaps.
//! Two places share a symbol only if they are known to be equal. States are joined only if they have the
//! same symbols in the same places and at the same distances, so those hold of the join too.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Precision;
use super::numbers::{Bounds, Numbers, Order, Range, Symbol};
use super::shifts::Shifts;
use super::state::{Class, Frame, Halt, Object, ObjectId, Point, State, Step, Target, Value};
use super::summary::{Link, Profile, Summary};
use super::zones::{Position, Zones};
use crate::program::{
    Expr, Function, GlobalKind, Initial, Operand, Program, Statement, Terminator,
};

/// How many symbols the others are compared with. Variables come first.
const ANCHORS: usize = 8;
const ANCHORS_OF_ZONES: usize = 32;
/// Restating the symbols of a state takes quadratic time, during which no other technique gets the core.
const MAX_SYMBOLS: usize = 512;
/// With zones, the ranges of a state grow only as far as they must, this many times. Then they are widened.
const EXACT_GROWTHS: u32 = 200;
/// A counter would take a growth for each step to a threshold, so one this near is taken at once.
const NEAR: u64 = 256;

/// What two states must share to be joined: all but what symbols and summaries may be.
#[derive(PartialEq, Eq, Hash)]
pub struct Outline {
    frames: Vec<Frame>,
    objects: Vec<Rc<Object>>,
    summaries: Vec<(Vec<Link>, Vec<Link>, Profile)>,
    shifts: Shifts,
    position: Position,
}

pub struct Abstraction {
    pub precision: Precision,
    /// Those that the program stores or compares with, sorted.
    constants: Vec<i64>,
    /// Where a growing range stops, sorted.
    thresholds: Vec<i64>,
    zones: Option<Zones>,
    live: FxHashMap<Point, FixedBitSet>,
}

impl Abstraction {
    pub fn new(program: &Program, precision: Precision) -> Self {
        let constants = constants(program);
        let around = |it: &i64| [it.saturating_sub(1), *it, it.saturating_add(1)];
        let mut thresholds: Vec<i64> = constants.iter().flat_map(around).collect();
        thresholds.extend([7, 15, 31].into_iter().flat_map(|bits| [-1 << bits, (1 << bits) - 1]));
        thresholds.sort_unstable();
        thresholds.dedup();
        let zones = precision.zones.then(|| Zones::of(program));
        Self { precision, constants, thresholds, zones, live: FxHashMap::default() }
    }

    /// Whether states that differ in this value are kept apart.
    pub(super) fn keeps(&self, value: i64) -> bool {
        value.unsigned_abs() <= self.precision.exact_to
            || self.constants.binary_search(&value).is_ok()
    }

    pub fn forget_dead_variables(&mut self, program: &Program, state: &mut State) {
        for Frame { point, variables } in &mut state.frames {
            let function = program.function(point.function);
            let live = self.live.entry(*point).or_insert_with(|| live_at(function, *point));
            live.zeroes().for_each(|index| variables[index] = Value::Unknown);
        }
    }

    pub fn apply(&self, mut state: State) -> Step<State> {
        let pinned = pinned(&state);
        forget_dead_objects(&mut state, &pinned)?;
        let reached = tour(&state)?;
        for id in state.ids().filter(|id| !reached.contains(id)) {
            state.has_garbage |= state.object(id).is_on_heap();
            let object = state.object_mut(id);
            object.class = Class::Stale;
            object.cells.clear();
        }
        let is_loose = |id: &ObjectId| !pinned[*id as usize] && state.object(*id).is_on_heap();
        let loose = reached.into_iter().rev().filter(is_loose).collect();
        self.fold(&mut state, loose)?;
        self.rename(&state)
    }

    /// Numbers the objects, summaries and symbols in the order of a tour, and gives each cell and variable
    /// a symbol of its own. With zones, those that are known to be equal share one.
    fn rename(&self, old: &State) -> Step<State> {
        let order = tour(old)?;
        let mut ids = vec![ObjectId::MAX; old.objects.len()];
        order.iter().zip(0..).for_each(|(id, new)| ids[*id as usize] = new);
        let retarget = |target| match target {
            Target::Object(id) => Target::Object(ids[id as usize]),
            bound => bound,
        };
        let mut summaries = Vec::new();
        let mut numbers = Vec::new();
        let mut number = |bounds: Bounds| {
            if self.precision.zones
                && let Some(equal) = find_equal(&bounds, &numbers, &old.numbers)
            {
                return Value::Symbol(equal);
            }
            numbers.push(bounds);
            Value::Symbol(numbers.len() as Symbol - 1)
        };
        let mut rename = |value: &mut Value| {
            *value = match old.settled(*value) {
                Value::Int(value) if !self.keeps(value) => number(Bounds::of(Range::single(value))),
                Value::Symbol(symbol) => number(old.numbers.bounds(symbol)),
                Value::Address(target, offset) => Value::Address(retarget(target), offset),
                Value::Subtree(index) => {
                    summaries.push(&old.summaries[index as usize]);
                    Value::Subtree(summaries.len() as u32 - 1)
                }
                other => other,
            };
        };
        let mut frames = old.frames.clone();
        frames.iter_mut().flat_map(|frame| &mut frame.variables).for_each(&mut rename);
        let mut objects = Vec::with_capacity(order.len());
        for shared in order.iter().map(|id| &old.objects[*id as usize]) {
            let mut object = Object::clone(shared);
            object.values_mut().for_each(&mut rename);
            object.tidy();
            objects.push(if object == **shared { shared.clone() } else { Rc::new(object) });
        }
        if numbers.len() > MAX_SYMBOLS {
            return Err(Halt::Unsupported("too many unknown numbers"));
        }

        let most = if self.precision.zones { ANCHORS_OF_ZONES } else { ANCHORS };
        let anchors = &numbers[..numbers.len().min(most)];
        let restate = |bounds: &Bounds| restated(bounds, anchors, &old.numbers);
        let restate_summary = |summary: &&Rc<Summary>| {
            let stays = |link: Link| retarget(link.target()) == link.target();
            let has_numbers = summary.templates.iter().any(|it| !it.numbers.is_empty());
            if summary.is_merged && !has_numbers && summary.links().all(stays) {
                return Ok(Rc::clone(summary));
            }
            let mut templates = summary.templates.clone();
            for template in &mut templates {
                template.retarget(retarget);
                template.numbers.iter_mut().for_each(|bounds| *bounds = restate(bounds));
            }
            let summary = Summary::new(summary.first.clone(), templates)?;
            summary.merged(&self.precision, &self.thresholds).map(Rc::new)
        };
        let shifts = match self.precision.zones {
            true => old.shifts.renamed(&Vec::from_iter(numbers.iter().map(origin))),
            false => Shifts::default(),
        };
        Ok(State {
            shifts,
            frames,
            objects,
            summaries: summaries.iter().map(restate_summary).collect::<Step<_>>()?,
            numbers: Numbers(numbers.iter().map(restate).collect()),
            has_garbage: old.has_garbage,
            history: old.settled_history(),
        })
    }

    pub fn outline(&self, state: &State) -> Outline {
        Outline {
            frames: state.frames.clone(),
            objects: state.objects.clone(),
            summaries: state.summaries.iter().map(|it| it.outline(&self.precision)).collect(),
            shifts: state.shifts.clone(),
            position: self.zones.as_ref().map(|it| it.position(state)).unwrap_or_default(),
        }
    }

    /// Makes `known` cover a state with the same outline. Returns whether it did not before.
    pub fn join(&self, known: &mut State, other: &State, growths: u32) -> Step<bool> {
        let is_exact = self.precision.zones && growths < EXACT_GROWTHS;
        let mut changed = other.has_garbage && !known.has_garbage;
        known.has_garbage |= other.has_garbage;
        for (ours, theirs) in known.numbers.0.iter_mut().zip(&other.numbers.0) {
            let before = ours.clone();
            match is_exact {
                true => ours.widen(theirs, &self.near_ends(ours.range, theirs.range)),
                false => ours.widen(theirs, &self.thresholds),
            }
            changed |= *ours != before;
        }
        for (ours, theirs) in known.summaries.iter_mut().zip(&other.summaries) {
            if ours != theirs {
                let both = ours.joined(theirs, &self.precision, &self.thresholds)?;
                changed |= both != **ours;
                *ours = Rc::new(both);
            }
        }
        Ok(changed)
    }

    /// The ends of both ranges together. One that has grown goes on to a threshold if that is near.
    fn near_ends(&self, known: Range, other: Range) -> [i64; 2] {
        let mut low = known.low;
        if other.low < low {
            let mut near = self.thresholds.iter().rev().filter(|it| it.abs_diff(other.low) <= NEAR);
            low = *near.find(|it| **it <= other.low).unwrap_or(&other.low);
        }
        let mut high = known.high;
        if other.high > high {
            let mut near = self.thresholds.iter().filter(|it| it.abs_diff(other.high) <= NEAR);
            high = *near.find(|it| **it >= other.high).unwrap_or(&other.high);
        }
        [low, high]
    }
}

/// The old symbol that a new one stands for, unless that was a constant.
fn origin(new: &Bounds) -> Option<Symbol> {
    Some(new.orders.first()?.0)
}

/// The first of the new symbols that stands for an old one which equals a number with these bounds.
fn find_equal(bounds: &Bounds, new: &[Bounds], old: &Numbers) -> Option<Symbol> {
    let own = origin(bounds)?;
    // Most are plain copies, which is far quicker to see.
    let found = new.iter().position(|it| origin(it) == Some(own)).or_else(|| {
        let known = old.orders(bounds);
        new.iter().position(|it| origin(it).is_some_and(|it| known[it as usize] == Order::EQUAL))
    });
    found.map(|index| index as Symbol)
}

/// The same bounds in terms of new symbols, each of which is an old one or a constant.
fn restated(bounds: &Bounds, anchors: &[Bounds], old: &Numbers) -> Bounds {
    let known = old.orders(bounds);
    let order_to = |anchor: &Bounds| match origin(anchor) {
        Some(symbol) => known[symbol as usize],
        None => bounds.range.order(anchor.range),
    };
    let orders = (0..).zip(anchors.iter().map(order_to)).filter(|(_, order)| *order != Order::ANY);
    Bounds { range: bounds.range, orders: orders.collect() }
}

fn aim(value: Value) -> Option<ObjectId> {
    match value {
        Value::Address(Target::Object(id), _) => Some(id),
        _ => None,
    }
}

fn is_root(object: &Object) -> bool {
    matches!(object.class, Class::Global | Class::Stack(..))
}

fn aims_of_variables(state: &State) -> impl Iterator<Item = ObjectId> {
    state.frames.iter().flat_map(|frame| &frame.variables).copied().filter_map(aim)
}

/// For each object, whether a variable points to it, be that in a frame or in memory.
fn pinned(state: &State) -> Vec<bool> {
    let roots = state.objects.iter().filter(|object| is_root(object));
    let from_memory = roots.flat_map(|object| &object.cells).filter_map(|cell| aim(cell.value));
    let mut pinned = vec![false; state.objects.len()];
    aims_of_variables(state).chain(from_memory).for_each(|id| pinned[id as usize] = true);
    pinned
}

fn forget_dead_objects(state: &mut State, pinned: &[bool]) -> Step {
    let objects = state.objects.clone();
    let is_gone = |id: ObjectId| !pinned[id as usize] && !objects[id as usize].is_live();
    let forget = |object: &mut Object| {
        for value in object.values_mut() {
            if let Value::Address(Target::Object(id), offset) = *value
                && is_gone(id)
            {
                let is_inside = objects[id as usize].has_byte(offset);
                *value = if is_inside { Value::Dangling } else { Value::Unknown };
            }
        }
        object.tidy();
    };
    let leads_to_gone = |link: Link| matches!(link.target(), Target::Object(id) if is_gone(id));
    for (object, id) in objects.iter().zip(0..) {
        if object.cells.iter().filter_map(|cell| aim(cell.value)).any(is_gone) {
            forget(state.object_mut(id));
        }
        for cell in &object.cells {
            let Value::Subtree(index) = cell.value else { continue };
            let summary = &mut state.summaries[index as usize];
            if summary.links().any(leads_to_gone) {
                let mut templates = summary.templates.clone();
                templates.iter_mut().for_each(|template| forget(&mut template.label.object));
                *summary = Rc::new(Summary::new(summary.first.clone(), templates)?);
            }
        }
    }
    Ok(())
}

/// The globals, the stack objects, and all that they or the variables are tied to in any way.
fn tour(state: &State) -> Step<Vec<ObjectId>> {
    let mut order = Vec::new();
    let mut seen = vec![false; state.objects.len()];
    let mut visit = |order: &mut Vec<ObjectId>, id: ObjectId| {
        if !std::mem::replace(&mut seen[id as usize], true) {
            order.push(id);
        }
    };
    let roots = state.ids().filter(|id| is_root(state.object(*id)));
    roots.chain(aims_of_variables(state)).for_each(|id| visit(&mut order, id));
    let mut next = 0;
    while let Some(&id) = order.get(next) {
        next += 1;
        for cell in &state.object(id).cells {
            match cell.value {
                Value::Address(Target::Object(to), _) => visit(&mut order, to),
                Value::Marked(_) => visit(&mut order, state.find_mark(id, cell.offset)?.0),
                Value::Subtree(index) => {
                    for link in state.summaries[index as usize].links() {
                        if let Target::Object(to) = link.target() {
                            visit(&mut order, to);
                        }
                    }
                }
                _ => {}
            }
        }
    }
    Ok(order)
}

/// Which objects keep blocks from being lost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keepers {
    Globals,
    Memory,
    MemoryAndVariables,
}

impl State {
    /// Whether in each heap of the state whole pointers lead to every live block.
    pub fn keeps_all_blocks(&self, keepers: Keepers) -> Step<bool> {
        let is_keeper = |id: &ObjectId| match self.object(*id).class {
            Class::Global => true,
            Class::Stack(..) => keepers != Keepers::Globals,
            _ => false,
        };
        let mut pending: Vec<ObjectId> = self.ids().filter(is_keeper).collect();
        if keepers == Keepers::MemoryAndVariables {
            pending.extend(aims_of_variables(self));
        }
        let mut kept = vec![false; self.objects.len()];
        while let Some(id) = pending.pop() {
            if std::mem::replace(&mut kept[id as usize], true) {
                continue;
            }
            for cell in &self.object(id).cells {
                pending.extend(aim(cell.value));
                if let Value::Marked(_) = cell.value {
                    // The way up from the marked node is there if each node on it points to its holder.
                    let (holder, _, summary) = self.find_mark(id, cell.offset)?;
                    let mark = Link::Mark(Target::Object(id), cell.offset);
                    let templates = summary.templates.iter().zip(0..);
                    let mut way = templates.filter(|(_, index)| summary.leads_to(&[*index], mark));
                    if way.all(|(template, _)| template.points_to_holder()) {
                        pending.push(holder);
                    }
                }
            }
            for (_, summary) in self.subtrees(id) {
                pending.extend(summary.list(summary.profile().must).filter_map(
                    |link| match link {
                        Link::Pointer(Target::Object(to)) => Some(to),
                        _ => None,
                    },
                ));
            }
        }
        // A summary is kept with the object that it hangs from, which is always a live block.
        let is_lost = |id: ObjectId| self.object(id).is_on_heap() && !kept[id as usize];
        Ok(!self.has_garbage && !self.ids().any(is_lost))
    }
}

/// The variables that may be read from there on before they are written. At a call, its arguments have
/// been read.
fn live_at(function: &Function, point: Point) -> FixedBitSet {
    let block = &function.blocks[point.block.index()];
    let mut live = FixedBitSet::with_capacity(function.variables.len());
    block.terminator.successors().for_each(|to| live.extend(function.live[to.index()].ones()));
    live.extend(block.terminator.operands().iter().filter_map(Operand::var).map(|var| var.index()));
    for (index, instruction) in block.instructions.iter().enumerate().skip(point.index).rev() {
        let statement = &instruction.statement;
        statement.written().iter().for_each(|var| live.remove(var.index()));
        // A call that comes first in a loop's header may have yet to be made.
        let is_made = index == point.index && index > 0;
        if !is_made {
            live.extend(
                statement.operands().into_iter().filter_map(Operand::var).map(|it| it.index()),
            );
        }
    }
    live
}

fn constants(program: &Program) -> Vec<i64> {
    let mut all = Vec::new();
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        let statements = block.instructions.iter().map(|instruction| &instruction.statement);
        let is_data = |statement: &&Statement| match statement {
            Statement::Assign(_, expr) => {
                matches!(expr, Expr::Copy(_) | Expr::Compare(..) | Expr::Select { .. })
            }
            other => matches!(other, Statement::Store { .. } | Statement::Call { .. }),
        };
        let operands = statements.filter(is_data).flat_map(Statement::operands);
        for operand in operands.chain(block.terminator.operands()) {
            if let Operand::Int(bits) = operand {
                all.push(bits);
            }
        }
        if let Terminator::Switch { cases, .. } = &block.terminator {
            all.extend(cases.iter().map(|(bits, _)| bits));
        }
    }
    let variables = program.globals.iter().filter(|it| it.kind == GlobalKind::Variable);
    for (_, initial) in variables.flat_map(|global| &global.contents) {
        if let Initial::Int(bits) = initial {
            all.push(bits);
        }
    }
    let mut all: Vec<i64> = all.iter().filter_map(|bits| bits.to_i128()?.try_into().ok()).collect();
    all.sort_unstable();
    all.dedup();
    all
}
