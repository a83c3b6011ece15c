//! Takes a node out of a summary, when the program gets to a pointer to it.
//!
//! # Why it is sound
//!
//! It is a split into cases. The node fits some template, and it is either the top of its tree or lies
//! deeper. There is a state for each case, in which the node is an object and the rest of the tree is
//! described as before.

use super::state::{Halt, ObjectId, State, Step, Target, Value};
use super::summary::{Choices, Link, Summary, Template};

impl State {
    /// The cases for a `Subtree` or `Marked` cell. In each, it holds an address.
    pub fn unfold(&self, id: ObjectId, offset: i64) -> Step<Vec<Self>> {
        let mut cases = Vec::new();
        let mut add = |case: Step<Self>| match case {
            Err(Halt::Ended) => Ok(()),
            _ => case.map(|state| cases.push(state)),
        };
        if let Some((_, summary)) = self.subtrees(id).find(|(at, _)| *at == offset) {
            summary.first.iter().try_for_each(|it| add(self.take_top(id, offset, summary, *it)))?;
            return Ok(cases);
        }
        let (holder, at, summary) = self.find_mark(id, offset)?;
        let mark = Link::Mark(Target::Object(id), offset);
        for (_, index) in summary.templates.iter().zip(0..).filter(|(it, _)| it.has(mark)) {
            if summary.first.contains(&index) {
                add(self.take_top(holder, at, summary, index))?;
            }
            add(self.take_inner(holder, at, summary, index, mark))?;
        }
        Ok(cases)
    }

    fn take_top(&self, holder: ObjectId, at: i64, summary: &Summary, index: u32) -> Step<Self> {
        let mut state = self.clone();
        let node = state.instantiate(summary, index)?;
        for value in state.object_mut(node).values_mut() {
            if let Value::Holder(offset) = *value {
                *value = Value::Address(Target::Object(holder), offset);
            }
        }
        let entry = summary.templates[index as usize].label.entry;
        *state.object_mut(holder).value_mut(at) = Value::Address(Target::Object(node), entry);
        Ok(state)
    }

    /// The node above it stays in the summary, and gets a mark for each pointer back to it.
    fn take_inner(
        &self,
        holder: ObjectId,
        at: i64,
        summary: &Summary,
        index: u32,
        mark: Link,
    ) -> Step<Self> {
        let holds_it = |it: &Template| it.subtrees.iter().position(|all| all.contains(&index));
        if !summary.templates.iter().any(|it| holds_it(it).is_some()) {
            return Err(Halt::Ended);
        }
        let mut state = self.clone();
        let id = state.instantiate(summary, index)?;
        let node = Target::Object(id);
        let mut marks = Vec::new();
        for cell in &mut state.object_mut(id).cells {
            if let Value::Holder(offset) = cell.value {
                cell.value = Value::Marked(offset);
                marks.push((node, cell.offset));
            }
        }

        // Each template that may hold the node gets a twin that does. A mark lies below one cell only.
        let pointer = Value::Address(node, summary.templates[index as usize].label.entry);
        let mut templates = summary.templates.clone();
        let mut twins = vec![None; templates.len()];
        for (template, twin) in summary.templates.iter().zip(&mut twins) {
            let Some(subtree) = holds_it(template) else { continue };
            let mut above = template.clone();
            let cells = above.label.object.values_mut();
            cells.filter(|it| **it == Value::Subtree(subtree as u32)).for_each(|it| *it = pointer);
            above.renumber();
            above.label.marks.extend(&marks);
            above.label.marks.sort_unstable();
            *twin = Some(templates.len() as u32);
            templates.push(above);
        }
        let mut first = summary.first.clone();
        for choices in templates.iter_mut().flat_map(|it| &mut it.subtrees).chain([&mut first]) {
            choices.retain(|it| !summary.templates[*it as usize].has(mark));
            let more: Choices = choices.iter().filter_map(|it| twins[*it as usize]).collect();
            choices.extend(more);
        }
        let rest = state.add_summary(Summary::new(first, templates)?);
        *state.object_mut(holder).value_mut(at) = rest;
        Ok(state)
    }

    /// Makes an object that fits the template. Its `Holder` cells are left to the caller.
    fn instantiate(&mut self, summary: &Summary, index: u32) -> Step<ObjectId> {
        if summary.mentions(index, |target| matches!(target, Target::Bound(_))) {
            return Err(Halt::Unsupported("a pointer into the middle of a nested structure"));
        }
        let Template { label, subtrees, numbers } = &summary.templates[index as usize];
        let id = self.ids().end;
        let mut object = label.object.clone();
        for value in object.values_mut() {
            *value = match *value {
                Value::Address(Target::Bound(_), offset) => {
                    Value::Address(Target::Object(id), offset)
                }
                Value::Symbol(symbol) => self.add_number(numbers[symbol as usize].clone()),
                Value::Subtree(subtree) => {
                    let first = subtrees[subtree as usize].clone();
                    self.add_summary(below(summary, first, label.binds, id)?)
                }
                other => other,
            };
        }
        self.add_object(object);
        for (target, offset) in &label.marks {
            let Target::Object(source) = *target else {
                return Err(Halt::Unsupported("a node that marks itself"));
            };
            let value = self.object_mut(source).value_mut(*offset);
            let Value::Marked(offset) = *value else {
                return Err(Halt::Unsupported("a stray mark"));
            };
            *value = Value::Address(Target::Object(id), offset);
        }
        Ok(id)
    }
}

/// The trees from `first`, in which the name that their holder binds now means the object `id`.
fn below(summary: &Summary, first: Choices, name: Option<u8>, id: ObjectId) -> Step<Summary> {
    let mut templates = summary.templates.clone();
    let is_name = |target| name.map(Target::Bound) == Some(target);
    // Below a node that binds the name anew, the templates must stay as they are. So these are copies.
    let mut copies: Choices = (0..templates.len() as u32).collect();
    for (template, index) in summary.templates.iter().zip(0..) {
        if summary.mentions(index, is_name) {
            copies[index as usize] = templates.len() as u32;
            templates.push(template.clone());
        }
    }
    for copy in &mut templates[summary.templates.len()..] {
        copy.retarget(|target| if is_name(target) { Target::Object(id) } else { target });
        copy.choices_mut().for_each(|choice| *choice = copies[*choice as usize]);
    }
    Summary::new(first.iter().map(|choice| copies[*choice as usize]).collect(), templates)
}
