//! Moves heap blocks that no variable points to into summaries.
//!
//! # Why it is sound
//!
//! A block becomes a template of its own, and hangs by one pointer that occurs exactly once. Every other
//! pointer to it is written in another way: from below it by a name that it binds, and from an object by
//! a mark. If one cannot be, the block stays an object. So the state stands for the same heaps as before,
//! and which pointer is chosen matters only to precision.

use super::abstraction::Abstraction;
use super::numbers::{Bounds, Range};
use super::state::{Cell, Class, ObjectId, State, Step, Target, Value};
use super::summary::{Label, Link, Summary, Template};

/// A cell of another object that leads to the block.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Edge {
    source: ObjectId,
    offset: i64,
    /// Where in the block it points, or `None` if the pointer lies in the cell's summary.
    entry: Option<i64>,
}

/// How a block goes into a summary.
struct Plan {
    owner: Edge,
    entry: i64,
    /// The other edges, which become marks.
    marked: Vec<Edge>,
    /// The offsets of the block's `Marked` cells that point to the node that it will hang from.
    to_holder: Vec<i64>,
    binds: Option<u8>,
}

impl Abstraction {
    /// Folds all that it can. A block that is folded leaves a dead object that nothing points to.
    pub(super) fn fold(&self, state: &mut State, mut blocks: Vec<ObjectId>) -> Step {
        loop {
            let mut left = Vec::new();
            for &id in &blocks {
                match self.plan(state, id) {
                    Some(plan) => self.carry_out(state, id, &plan)?,
                    None => left.push(id),
                }
            }
            if left.len() == blocks.len() {
                return Ok(());
            }
            blocks = left;
        }
    }

    fn plan(&self, state: &State, id: ObjectId) -> Option<Plan> {
        let edges = edges_to(state, id);
        let can_mark = |edge: &Edge, owner: &Edge| {
            edge.entry.is_some() && (edge.source == owner.source || self.goes_back(state, edge, id))
        };
        let can_own = |owner: &&Edge| {
            !self.goes_back(state, owner, id)
                && edges.iter().all(|edge| edge == *owner || can_mark(edge, owner))
        };
        let rank = |edge: &&Edge| self.rank(edge.offset - edge.entry.unwrap_or(0));
        let owner = *edges.iter().filter(can_own).min_by_key(rank)?;

        let block = Target::Object(id);
        let above = state.subtrees(owner.source).find(|(at, _)| *at == owner.offset).map(|it| it.1);
        let entry = owner.entry.or_else(|| sole_entry(above?, block))?;
        let mut to_holder = Vec::new();
        for cell in state.object(id).cells.iter().filter(|it| matches!(it.value, Value::Marked(_)))
        {
            let mark = Link::Mark(block, cell.offset);
            if state.subtrees(id).any(|(_, summary)| summary.may_have(mark)) {
                continue;
            }
            let above = above.filter(|summary| summary.may_have(mark))?;
            if above.templates.iter().any(|it| it.has(mark) && !it.has(Link::Pointer(block))) {
                return None;
            }
            to_holder.push(cell.offset);
        }
        let marked = edges.iter().copied().filter(|edge| *edge != owner).collect();
        Some(Plan { owner, entry, marked, to_holder, binds: name_for(state, id)? })
    }

    /// Of two pointers between the same blocks, that of the lower rank goes forward. So all parts of a
    /// doubly linked list hang the same way.
    fn rank(&self, offset: i64) -> i64 {
        if self.precision.last_link_leads { -offset } else { offset }
    }

    fn goes_back(&self, state: &State, edge: &Edge, id: ObjectId) -> bool {
        let Some(entry) = edge.entry else { return false };
        state.object(id).cells.iter().any(|cell| match cell.value {
            // Offsets count from where the other pointer aims, as links may lie anywhere in a struct.
            Value::Address(target, aim) if target == Target::Object(edge.source) => {
                self.rank(cell.offset.wrapping_sub(entry))
                    < self.rank(edge.offset.wrapping_sub(aim))
            }
            _ => false,
        })
    }

    fn carry_out(&self, state: &mut State, id: ObjectId, plan: &Plan) -> Step {
        let Plan { owner, .. } = plan;
        let block = Target::Object(id);
        let mut templates = Vec::new();
        let top = self.template(state, id, plan, &mut templates);
        templates.push(top);
        if let Some(name) = plan.binds {
            let rename = |target| if target == block { Target::Bound(name) } else { target };
            templates.iter_mut().for_each(|template| template.retarget(rename));
        }
        let mut first = vec![templates.len() as u32 - 1];

        if let Some((_, above)) = state.subtrees(owner.source).find(|(at, _)| *at == owner.offset) {
            let start = templates.len();
            let top = std::mem::replace(&mut first, above.append_to(&mut templates));
            for holder in templates[start..].iter_mut().filter(|it| it.has(Link::Pointer(block))) {
                let subtree = Value::Subtree(holder.subtrees.len() as u32);
                let cells = holder.label.object.values_mut();
                cells
                    .filter(|it| **it == Value::Address(block, plan.entry))
                    .for_each(|it| *it = subtree);
                holder.subtrees.push(top.clone());
                holder.renumber();
                holder.label.marks.retain(|(target, _)| *target != block);
            }
        }
        let summary = state.add_summary(Summary::new(first, templates)?);
        *state.object_mut(owner.source).value_mut(owner.offset) = summary;
        for edge in &plan.marked {
            let value = edge.entry.map_or(Value::Unknown, Value::Marked);
            *state.object_mut(edge.source).value_mut(edge.offset) = value;
        }
        let object = state.object_mut(id);
        object.class = Class::Stale;
        object.cells.clear();
        Ok(())
    }

    /// The block as a template. Those of its summaries go into `templates`.
    fn template(
        &self,
        state: &State,
        id: ObjectId,
        plan: &Plan,
        templates: &mut Vec<Template>,
    ) -> Template {
        let holder = plan.owner.entry.map(|_| Target::Object(plan.owner.source));
        let mut object = state.object(id).clone();
        let mut subtrees = Vec::new();
        let mut numbers = Vec::new();
        let mut number = |bounds| {
            numbers.push(bounds);
            Value::Symbol(numbers.len() as u32 - 1)
        };
        for Cell { offset, value, .. } in &mut object.cells {
            *value = match state.settled(*value) {
                Value::Int(value) if !self.keeps(value) => number(Bounds::of(Range::single(value))),
                Value::Symbol(symbol) => number(state.numbers.bounds(symbol)),
                Value::Address(target, aim) if Some(target) == holder => Value::Holder(aim),
                Value::Marked(aim) if plan.to_holder.contains(offset) => Value::Holder(aim),
                Value::Subtree(index) => {
                    subtrees.push(state.summaries[index as usize].append_to(templates));
                    Value::Subtree(subtrees.len() as u32 - 1)
                }
                other => other,
            };
        }
        object.tidy();
        let marks = plan.marked.iter().map(|edge| (Target::Object(edge.source), edge.offset));
        let label = Label { object, entry: plan.entry, binds: plan.binds, marks: marks.collect() };
        Template { label, subtrees, numbers }
    }
}

/// By source and offset.
fn edges_to(state: &State, id: ObjectId) -> Vec<Edge> {
    let block = Target::Object(id);
    let mut edges = Vec::new();
    for source in state.ids().filter(|source| *source != id) {
        for &Cell { offset, value, .. } in &state.object(source).cells {
            match value {
                Value::Address(target, entry) if target == block => {
                    edges.push(Edge { source, offset, entry: Some(entry) });
                }
                Value::Subtree(it)
                    if state.summaries[it as usize].may_have(Link::Pointer(block)) =>
                {
                    edges.push(Edge { source, offset, entry: None });
                }
                _ => {}
            }
        }
    }
    edges
}

/// Where the summary points into the block, if each tree does so once, and all at the same offset.
fn sole_entry(summary: &Summary, block: Target) -> Option<i64> {
    let cells = summary.templates.iter().flat_map(|template| &template.label.object.cells);
    let mut entries = cells.filter_map(|cell| match cell.value {
        Value::Address(target, entry) if target == block => Some(entry),
        _ => None,
    });
    let entry = entries.next()?;
    (entries.all(|it| it == entry) && summary.has_once(Link::Pointer(block))).then_some(entry)
}

/// The name that the block needs, if any, which no node on the way to a use of it binds already. `None`
/// if it should not be folded, since a mark would lead to a node that uses the name.
fn name_for(state: &State, id: ObjectId) -> Option<Option<u8>> {
    let block = Target::Object(id);
    let is_own = |cell: &Cell| matches!(cell.value, Value::Address(target, _) if target == block);
    let mut is_needed = state.object(id).cells.iter().any(is_own);
    let mut taken = Vec::new();
    for (_, summary) in state.subtrees(id) {
        if !summary.links().any(|link| link.target() == block) {
            continue;
        }
        if summary.links().any(|link| matches!(link, Link::Mark(target, _) if target != block)) {
            return None;
        }
        is_needed = true;
        let templates = summary.templates.iter().zip(0..);
        let users = templates.filter(|(_, index)| summary.mentions(*index, |it| it == block));
        taken.extend(users.filter_map(|(template, _)| template.label.binds));
    }
    if is_needed { (0..u8::MAX).find(|name| !taken.contains(name)).map(Some) } else { Some(None) }
}
