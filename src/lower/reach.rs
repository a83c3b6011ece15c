//! What the code that can be reached from the entry mentions, found ahead of lowering it.

use rustc_hash::FxHashSet;

use super::llvm::{Module, Opcode, Position, Value};
use super::sections::{self, Phase};

#[derive(Default)]
pub struct Reach<'m> {
    /// The functions whose address is taken: all that a call through a pointer can call.
    pub addressed: Vec<Value<'m>>,
    /// The variables that are declared but not defined.
    pub undefined: Vec<Value<'m>>,
    /// Whether a computed number is cast to a pointer anywhere.
    pub makes_pointers: bool,
    /// The functions out of which an exception may unwind into a handler.
    guarded: FxHashSet<Value<'m>>,
}

impl<'m> Reach<'m> {
    pub fn new(module: Module<'m>, entry: Value<'m>) -> Self {
        let mut reach = Self::default();
        let mut pending = vec![entry];
        for phase in [Phase::Start, Phase::Exit] {
            pending.extend(sections::routines(module, phase).unwrap_or_default());
        }
        let mut seen: FxHashSet<Value> = pending.iter().copied().collect();
        let mut addressed = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if value.is_variable() && !value.is_defined() {
                reach.undefined.push(value);
            }
            let makes_pointer =
                |it: Value| it.is(Opcode::LLVMIntToPtr) && it.operand(0).bits().is_none();
            reach.makes_pointers |= makes_pointer(value)
                || (value.is_function() && value.instructions().any(makes_pointer));
            for (mentioned, called) in mentions(value) {
                if mentioned.is_function() && !called && addressed.insert(mentioned) {
                    reach.addressed.push(mentioned);
                }
                if seen.insert(mentioned) {
                    pending.push(mentioned);
                }
            }
        }
        reach.find_guarded(seen.into_iter().filter(|value| value.is_function()));
        reach
    }

    fn find_guarded(&mut self, functions: impl Iterator<Item = Value<'m>>) {
        let code = functions.flat_map(Value::instructions);
        let mut calls: Vec<_> = code.filter(|it| it.is(Opcode::LLVMInvoke)).collect();
        while let Some(call) = calls.pop() {
            let direct = call.called_function();
            let callees = if direct.is_some() { direct.as_slice() } else { &self.addressed };
            for callee in callees.iter().filter(|callee| may_unwind(call, **callee)) {
                if self.guarded.insert(*callee) {
                    calls.extend(callee.instructions().filter(|it| it.is(Opcode::LLVMCall)));
                }
            }
        }
    }

    /// Whether an exception from this call may get to a handler, here or in a caller.
    pub fn may_be_caught(&self, call: Value<'m>) -> bool {
        call.is(Opcode::LLVMInvoke) || self.guarded.contains(&call.function())
    }
}

pub fn may_unwind(call: Value, callee: Value) -> bool {
    ![call, callee].iter().any(|it| it.has(Position::Function, "nounwind"))
}

/// The constants in a function or a constant, each with whether it is only called there.
fn mentions<'m>(value: Value<'m>) -> Vec<(Value<'m>, bool)> {
    let users = if value.is_function() { value.instructions().collect() } else { vec![value] };
    let operands = |user: Value<'m>| {
        // The callee is the last operand.
        let callee = user.is_call().then(|| user.operand_count() - 1);
        user.operands()
            .enumerate()
            .map(move |(at, operand)| (operand.resolved(), Some(at) == callee))
    };
    users.into_iter().flat_map(operands).filter(|(operand, _)| operand.is_constant()).collect()
}
