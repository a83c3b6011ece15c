//! Leaving functions by another way than their returns, as `longjmp` and exceptions do.
//!
//! A function that may be left so has three more results: whether it is unwinding, to which target,
//! and with which value. After each call of it, the caller tests the first. If that is set, the run
//! goes on at the caller's handler for the target, and without one the caller returns in the same
//! way. So unwinding needs no statement of its own, and locals die as they do at any return. It
//! also keeps no state between calls, which loops would need invariants for.

use rustc_hash::FxHashSet;

use super::body::Body;
use super::builder::{truth, zero};
use super::callers::calls_leading_to;
use super::fragment::Callee;
use super::llvm::{Module, Value};
use super::scalars::Scalars;
use super::shared::Shared;
use crate::options::Check;
use crate::program::{BlockId, Draft, Operand, Terminator, Type, VarId};

pub const VALUE: Type = Type::Int(32);

/// The value with which an exception unwinds. A `longjmp` has any other.
pub fn exception() -> Operand {
    zero(VALUE)
}

const EXTRA_RESULTS: [Type; 3] = [Type::Int(1), Type::Pointer, VALUE];

/// The functions that may be left by unwinding, given those without a body that start it.
pub fn unwound_functions<'m>(module: Module<'m>, starters: &[&str]) -> FxHashSet<Value<'m>> {
    let starters = starters.iter().filter_map(|name| module.function(name));
    let calls = calls_leading_to(module, starters.filter(|it| !it.is_defined()).collect());
    calls.into_iter().map(Value::function).collect()
}

/// A place in a function where unwinding may end.
pub struct Handler<'m> {
    /// The instructions during which it may be in force.
    pub covers: FxHashSet<Value<'m>>,
    pub target: Operand,
    pub landing: BlockId,
    /// Gets the value.
    pub value: VarId,
}

/// How one function takes part.
#[derive(Default)]
pub struct Unwinding<'m> {
    pub handlers: Vec<Handler<'m>>,
    /// The parameter that says which exceptions the callers catch.
    pub outer_handlers: Option<VarId>,
    /// Holds the exception on the way to a landing pad.
    pub in_flight: Option<VarId>,
    way_out: WayOut,
}

/// What becomes of unwinding that no handler ends.
#[derive(Default)]
enum WayOut {
    /// The function is the outermost. Whatever starts unwinding has made sure of a handler.
    Unreachable,
    /// The function runs the exit handlers, which must not be left so.
    #[default]
    Forbidden,
    /// No call that its code shows can unwind.
    Unforeseen,
    /// It returns, with its own results of these types and the three more.
    Return(Vec<Type>),
}

impl<'m> Unwinding<'m> {
    pub fn outermost() -> Self {
        Self { way_out: WayOut::Unreachable, ..Self::default() }
    }

    pub fn of(shared: &Shared<'m>, function: Value<'m>, results: &[Type]) -> Self {
        let way_out = match shared.unwound.contains(&function) {
            true => WayOut::Return(results.to_vec()),
            false => WayOut::Unforeseen,
        };
        Self { way_out, ..Self::default() }
    }

    /// Comes once the function is written, and makes its ordinary returns say that they are.
    pub fn finish(self, draft: &mut Draft) {
        let WayOut::Return(own) = self.way_out else { return };
        draft.results.extend(EXTRA_RESULTS);
        for block in &mut draft.blocks {
            if let Terminator::Return(results) = &mut block.terminator
                && results.len() == own.len()
            {
                results.extend(EXTRA_RESULTS.map(zero));
            }
        }
    }
}

impl<'m> Body<'_, 'm> {
    /// Goes on with the callee's own results, of these types, where it has returned normally.
    pub fn call_that_may_unwind(
        &mut self,
        callee: Callee<'m>,
        arguments: Scalars,
        types: &[Type],
    ) -> Scalars {
        let mut results = self.emit_call(callee, arguments, &[types, &EXTRA_RESULTS].concat());
        let extra = results.split_off(types.len());
        let normal = self.code.branch(&extra[0]);
        self.unwind(&extra[1], &extra[2]);
        self.code.switch_to(normal);
        results
    }

    /// Unwinds from the instruction at hand. No run gets to what is written next.
    pub fn unwind(&mut self, target: &Operand, value: &Operand) {
        let code = self.code;
        if self.shared.exceptions.occur {
            let is_exception =
                if self.shared.has_jumps { code.is_zero(value) } else { truth(true) };
            let rest = code.branch(&is_exception);
            self.land(target);
            code.continue_in(rest);
        }
        let is_in_force =
            |it: &&Handler<'m>| self.instruction.is_some_and(|at| it.covers.contains(&at));
        for handler in self.unwinding.handlers.iter().filter(is_in_force) {
            let other = code.branch(&code.equal(target, &handler.target));
            code.assign(handler.value, value);
            code.jump(handler.landing);
            code.switch_to(other);
        }
        match &self.unwinding.way_out {
            WayOut::Return(own) => {
                let own = own.iter().copied().map(zero);
                let extra = [truth(true), target.clone(), value.clone()];
                code.end(Terminator::Return(own.chain(extra).collect()));
            }
            WayOut::Unforeseen | WayOut::Forbidden if !self.shared.has_jumps => {
                // Such a function passes no handlers on, and an exception is thrown only to one.
                code.end(Terminator::Stop);
            }
            WayOut::Unforeseen => {
                self.modelled_if(
                    &truth(false),
                    "a jump out of a call that the source does not show",
                );
            }
            WayOut::Forbidden => {
                self.require(&truth(false), Check::Memory, "no jump leaves an exit handler");
            }
            WayOut::Unreachable => code.end(Terminator::Stop),
        }
        code.switch_to(code.new_block());
    }
}
