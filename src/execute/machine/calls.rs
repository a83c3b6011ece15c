//! Calls and returns, on a stack of our own.

use std::ops::Range;

use smallvec::SmallVec;

use super::Machine;
use crate::execute::code::{Pc, Register};
use crate::execute::event::{End, Event};
use crate::execute::value::Value;
use crate::program::FunctionId;

/// How many registers the calls in progress may put aside, counting one for each call.
const MAX_STACK: usize = 8 << 20;

/// A call in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame {
    /// The call in the caller.
    pub pc: Pc,
    /// How many stack objects there were before it.
    pub objects: u32,
}

/// The registers of one active function, wherever they are now.
#[derive(Clone, Copy)]
pub struct Activation<'m> {
    pub function: FunctionId,
    /// What it runs next, or for a caller its call.
    pub pc: Pc,
    first: Register,
    registers: &'m [Value],
}

impl Activation<'_> {
    pub fn get(&self, register: Register) -> Value {
        self.registers[(register - self.first) as usize]
    }
}

impl Machine<'_> {
    fn registers_of(&self, function: FunctionId) -> Range<usize> {
        let registers = &self.code.functions[function.index()].registers;
        registers.start as usize..registers.end as usize
    }

    fn gather(&self, registers: &[Register]) -> SmallVec<[Value; 8]> {
        registers.iter().map(|register| self.get(*register)).collect()
    }

    fn scatter(&mut self, registers: &[Register], values: &[Value]) {
        registers.iter().zip(values).for_each(|(register, value)| self.set(*register, *value));
    }

    /// For two functions, whose registers are apart.
    fn transfer(&mut self, to: &[Register], from: &[Register]) {
        to.iter().zip(from).for_each(|(to, from)| self.set(*to, self.get(*from)));
    }

    pub(super) fn call(&mut self, index: u32) -> Result<(), Event> {
        let call = &self.code.calls[index as usize];
        let callee = &self.code.functions[call.callee.index()];
        if callee.has_summary {
            if self.saved.len() + self.frames.len() > MAX_STACK {
                return Err(End::Abandoned.into());
            }
            self.saved.extend_from_slice(&self.registers[self.registers_of(call.callee)]);
            self.memory.toll += callee.registers.len() as u64 / 8;
            self.scatter(&call.parameters, &self.gather(&call.arguments));
        } else {
            self.transfer(&call.parameters, &call.arguments);
        }
        self.frames.push(Frame { pc: self.pc, objects: self.memory.stack.len() as u32 });
        self.go_to(callee.entry);
        if callee.has_summary && self.watches_calls { Err(Event::Entered) } else { Ok(()) }
    }

    pub(super) fn leave(&mut self, list: u32) -> Result<(), Event> {
        let Some(&frame) = self.frames.last() else { return Err(End::Finished.into()) };
        let call = &self.code.calls[self.code.ops[frame.pc as usize].c as usize];
        let returned = &self.code.returns[list as usize];
        if self.code.functions[call.callee.index()].has_summary {
            self.leaving = self.watches_calls && !self.leaving;
            if self.leaving {
                return Err(Event::Leaving);
            }
            let results = self.gather(returned);
            let own = self.registers_of(call.callee);
            let kept = self.saved.len() - own.len();
            self.registers[own].copy_from_slice(&self.saved[kept..]);
            self.saved.truncate(kept);
            self.scatter(&call.results, &results);
        } else {
            self.transfer(&call.results, returned);
        }
        if self.memory.stack.len() > frame.objects as usize {
            self.memory.release_stack(frame.objects as usize, |_| true);
        }
        self.frames.pop();
        self.branch(frame.pc + 1)
    }

    /// The active functions, innermost first.
    pub fn activations(&self) -> impl Iterator<Item = Activation<'_>> {
        // Where the next activation further out has its registers, for each recursive function.
        let mut aside = SmallVec::<[(FunctionId, &[Value]); 4]>::new();
        let mut saved = &self.saved[..];
        let pcs = [self.pc].into_iter().chain(self.frames.iter().rev().map(|frame| frame.pc));
        pcs.map(move |pc| {
            let function = self.code.origins[pc as usize].function;
            let own = self.registers_of(function);
            let mut registers = &self.registers[own.clone()];
            if self.code.functions[function.index()].has_summary {
                let previous;
                (saved, previous) = saved.split_at(saved.len().saturating_sub(own.len()));
                match aside.iter_mut().find(|(other, _)| *other == function) {
                    Some((_, place)) => registers = std::mem::replace(place, previous),
                    None => aside.push((function, previous)),
                }
            }
            Activation { function, pc, first: own.start as Register, registers }
        })
    }
}
