//! What is known at a point of all the runs that get there, and how paths meet.

use std::rc::Rc;

use super::guard::Guard;
use super::memory::Memory;
use super::value::Value;
use crate::term::Term;

/// The variables of an activation, temporaries aside. One that has no value is dead.
pub type Variables = Rc<Vec<Option<Value>>>;

#[derive(Clone)]
pub struct State {
    pub guard: Guard,
    /// Those of the innermost activation. Nothing can change the others until it returns.
    pub variables: Variables,
    pub memory: Memory,
}

impl State {
    pub fn assume(&mut self, condition: Term) {
        self.guard = self.guard.and(condition);
    }

    /// This state on the runs where `condition` holds, if there may be any.
    pub fn given(&self, condition: Term) -> Option<Self> {
        let guard = self.guard.and(condition);
        (!guard.is_false()).then(|| Self { guard, ..self.clone() })
    }

    /// Drops the branches of pointers that the path condition rules out, as after a test for null or of
    /// an error code. Each later access through them then has fewer objects to allow for.
    pub fn refine_pointers(&mut self) {
        for index in 0..self.variables.len() {
            let Some(value) = self.variables[index] else { continue };
            let refined = self.refined(value);
            if refined != value {
                self.set(index, Some(refined));
            }
        }
    }

    /// A value that is the same on the runs that get here.
    pub fn refined(&self, value: Value) -> Value {
        if value.tag.is_constant() {
            return value;
        }
        let bounds = self.guard.bounds();
        let is_null = bounds.truth(value.is_null());
        let value = Value { tag: bounds.prune(value.tag), bits: bounds.prune(value.bits) };
        match is_null.or_else(|| bounds.truth(value.is_null())) {
            Some(false) => value.unless_null().unwrap_or(value),
            _ => value,
        }
    }

    pub fn set(&mut self, variable: usize, value: Option<Value>) {
        Rc::make_mut(&mut self.variables)[variable] = value;
    }

    /// One state for the runs of all. Values that differ are lost unless `matters` holds.
    pub fn merge(states: Vec<Self>, matters: impl Fn(usize) -> bool) -> Option<Self> {
        Guard::join_all(states, |state| &state.guard, |a, b| a.join(&b, &matters))
    }

    fn join(mut self, other: &Self, matters: impl Fn(usize) -> bool) -> Self {
        let (guard, ours) = self.guard.or(&other.guard);
        if !Rc::ptr_eq(&self.variables, &other.variables) {
            let variables = Rc::make_mut(&mut self.variables).iter_mut();
            for (index, (value, theirs)) in variables.zip(other.variables.iter()).enumerate() {
                if value != theirs {
                    let both = value.zip(*theirs).filter(|_| matters(index));
                    *value = both.map(|(a, b)| Value::choose(ours, a, b));
                }
            }
        }
        let memory = Memory::choose(ours, &self.memory, &other.memory);
        Self { guard, variables: self.variables, memory }
    }
}
