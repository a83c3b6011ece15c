//! The rounding mode, which every operation on floats follows, as it does on the machine.
//!
//! Only a program that may set the mode has one. There each operation branches on it.

use super::body::Body;
use super::builder::{Builder, int};
use super::globals::hidden_variable;
use super::llvm::{Module, Value};
use super::scalars::Lowered;
use crate::program::{GlobalId, Operand, Rounding, Type};

/// The primitive with which the model of `fesetround` sets the mode.
pub const SETTER: &str = "__llkind_set_rounding";
/// All that set it.
pub const SETTERS: [&str; 2] = [SETTER, "llvm.set.rounding"];

/// In the order of `FLT_ROUNDS`, by which the intrinsics and the primitive name a mode.
const MODES: [Rounding; 4] =
    [Rounding::TowardZero, Rounding::NearestEven, Rounding::Up, Rounding::Down];

/// The number of the mode that a program starts in. The cell holds the number with this bit flipped.
const NEAREST: i128 = 1;

/// The cell that holds the mode, if the program may change it.
#[derive(Clone, Copy)]
pub struct RoundingMode(Option<GlobalId>);

pub fn may_change(module: Module) -> bool {
    let setters = SETTERS.map(|name| module.function(name));
    setters.into_iter().flatten().any(|setter| setter.users().next().is_some())
}

impl RoundingMode {
    /// The mode's number, in eight bits.
    pub fn get(self, code: &Builder) -> Operand {
        let Some(cell) = self.0 else { return int(8, NEAREST) };
        code.xor(&code.load(Type::Int(8), &Operand::Address(cell, 0)), &int(8, NEAREST))
    }

    /// What `write` computes for the present mode.
    pub fn apply(self, code: &Builder, write: impl Fn(Rounding) -> Operand) -> Operand {
        if self.0.is_none() {
            return write(Rounding::NearestEven);
        }
        let number = self.get(code);
        let join = code.new_block();
        let mut result = None;
        for (index, rounding) in MODES.into_iter().enumerate() {
            let is_last = index + 1 == MODES.len();
            let is_chosen = || code.equal(&number, &int(8, index as i128));
            let next = if is_last { join } else { code.branch(&is_chosen()) };
            let value = write(rounding);
            code.assign(*result.get_or_insert_with(|| code.variable(code.ty(&value))), &value);
            code.jump(join);
            code.switch_to(next);
        }
        Operand::Var(result.expect("there are modes"))
    }
}

impl<'m> Body<'_, 'm> {
    pub fn rounding_mode(&mut self) -> RoundingMode {
        let may_change = self.shared.changes_rounding;
        RoundingMode(may_change.then(|| self.hidden_global(hidden_variable("rounding mode", 1))))
    }

    pub fn set_rounding_mode(&mut self, call: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let number = self.argument(call, 0, Type::Int(32))?;
        let is_known = code.less(false, &number, &int(32, MODES.len() as i128));
        self.modelled_if(&is_known, "a rounding mode that C does not name");
        if let RoundingMode(Some(cell)) = self.rounding_mode() {
            let flipped = code.xor(&code.resize(&number, 8, false), &int(8, NEAREST));
            code.store(&Operand::Address(cell, 0), &flipped);
        }
        Ok(())
    }
}
