//! The state at a cut, kept so that invariants can be read against it afterwards.

use std::rc::Rc;

use super::guard::Guard;
use super::memory::Memory;
use super::span::Span;
use super::state::{State, Variables};
use super::value::{Tag, Value};
use crate::program::{Cut, Point, Slot, Type};
use crate::term::Term;

/// The variables of the activations around the innermost one.
#[derive(Clone, Default)]
pub struct Callers(imbl::Vector<Variables>);

impl Callers {
    pub fn and(&self, variables: Variables) -> Self {
        let mut frames = self.0.clone();
        frames.push_back(variables);
        Self(frames)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Variables> {
        self.0.iter()
    }
}

pub struct Snapshot {
    pub cut: Cut,
    callers: Callers,
    /// At [`Point::Exit`] its variables are the results.
    state: State,
    initial: Option<Rc<Snapshot>>,
}

impl Snapshot {
    pub(super) fn new(cut: Cut, callers: Callers, state: State) -> Self {
        Self { cut, callers, state, initial: None }
    }

    /// A state at the head of the loop that was entered in this one.
    pub(super) fn later(self: &Rc<Self>, state: State) -> Self {
        Self {
            initial: Some(self.clone()),
            ..Self::new(self.cut.clone(), self.callers.clone(), state)
        }
    }

    /// The state at the end of the activation that started in this one.
    pub(super) fn returning(self: &Rc<Self>, state: State) -> Self {
        Self { cut: Cut { path: self.cut.path.clone(), point: Point::Exit }, ..self.later(state) }
    }

    pub(super) fn frames(&self) -> Vec<&Variables> {
        self.callers.iter().chain([&self.state.variables]).collect()
    }

    pub(super) fn memory(&self) -> &Memory {
        &self.state.memory
    }

    pub(super) fn path_condition(&self) -> &Guard {
        &self.state.guard
    }

    /// What a run has found true between `earlier` and here.
    pub fn conditions_since(&self, earlier: &Self) -> Vec<Term> {
        self.state.guard.since(&earlier.state.guard)
    }

    /// All that a run has found true on its way here, latest first.
    pub fn conditions(&self) -> impl Iterator<Item = Term> {
        self.state.guard.conditions()
    }

    /// The state that [`Slot::Initial`] speaks of.
    pub fn initial(&self) -> Option<&Self> {
        self.initial.as_deref()
    }

    /// Whether a run gets here.
    pub fn guard(&self) -> Term {
        self.state.guard.term()
    }

    /// `None` if the slot has no value here, or makes no sense.
    pub fn read(&self, slot: &Slot) -> Option<Value> {
        let memory = &self.state.memory;
        let depth = self.cut.path.depth();
        let at_exit = self.cut.point == Point::Exit;
        match slot {
            Slot::Var { frame, var } if *frame < depth => {
                *self.callers.0.get(*frame as usize)?.get(var.index())?
            }
            Slot::Var { frame, var } if *frame == depth && !at_exit => {
                *self.state.variables.get(var.index())?
            }
            Slot::Result(index) if at_exit => *self.state.variables.get(*index as usize)?,
            Slot::Var { .. } | Slot::Result(_) => None,
            Slot::Global(id) => Some(Value::pointer(Tag::global(*id), memory.layout.word(0))),
            Slot::Cell { base, offset, ty } => {
                Some(self.load(self.pointer(base)?.moved(memory.layout.word(*offset)), *ty))
            }
            Slot::Size(pointer) => Some(Value::plain(memory.size(self.pointer(pointer)?))),
            Slot::Initial(slot) => self.initial.as_ref()?.read(slot),
        }
    }

    pub fn pointer(&self, slot: &Slot) -> Option<Value> {
        self.read(slot).filter(|value| !value.is_plain())
    }

    /// What is stored there; zero if the object is dead.
    pub fn load(&self, pointer: Value, ty: Type) -> Value {
        let memory = &self.state.memory;
        let bits = if let Type::Int(bits) = ty { bits } else { memory.layout.pointer_bits };
        let stored = memory.load(pointer, Span::ALL, bits.div_ceil(8));
        let zero = Value::plain(stored.bits.like(0));
        let stored = Value::choose(memory.is_live(pointer), stored, zero);
        match ty {
            Type::Pointer => {
                // Which object a stored number means depends on what is exposed, and encodings may
                // differ in that. So facts get to know nothing of it.
                let is_number = stored.has_tag(Tag::PLAIN) | stored.has_tag(Tag::FRAGMENT);
                let unknown = Value::pointer(Tag::SUMMARY, Term::symbol(bits, "offset"));
                Value::choose(is_number & !stored.bits.is_zero(), unknown, stored.as_pointer())
            }
            Type::Int(_) => Value::plain(memory.layout.number(stored).extract(0, bits)),
        }
    }

    pub fn same_object(&self, a: Value, b: Value) -> Term {
        self.state.memory.same_object(a, b)
    }
}
