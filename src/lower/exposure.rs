//! The objects that a pointer from outside the program may aim at.
//!
//! Such a pointer is a number, and so aims at an object only if that is exposed. Code that we cannot
//! see knows the public globals from the start, and a function knows what it is given.

use super::body::Body;
use super::llvm::Value;
use super::scalars::Lowered;
use super::unit::Unit;
use crate::program::{Expr, FunctionId, Global, Instruction, Operand, Statement, Type};

/// Exposes the public globals at the start, if the program starts with a pointer from outside: in a
/// variable that is defined elsewhere, or as an argument of its entry point.
pub fn expose_at_start(unit: &mut Unit, start: FunctionId) {
    let word = u64::from(unit.target.bytes(Type::Pointer));
    let may_hold_pointer = |global: &Global| global.public && !global.zeroed && global.size >= word;
    let takes_pointer =
        unit.entry.name() != "main" && unit.entry.parameters().any(|it| it.ty().is_pointer());
    let starts_with_pointer = takes_pointer || unit.globals.all.iter().any(may_hold_pointer);
    if !starts_with_pointer || unit.rules.competition.is_some() {
        return;
    }
    let statement = Statement::Expose { pointers: Vec::new(), globals: true };
    let place = unit.function_place(unit.entry);
    if let Some(start) = &mut unit.drafts[start.index()] {
        start.blocks[0].instructions.insert(0, Instruction { statement, place });
    }
}

impl<'m> Body<'_, 'm> {
    /// Whether a difference of two addresses may be added to one of them to make a pointer again.
    /// Clang writes `p - q` in the same way, but gives its casts the place of the operator.
    pub fn may_lead_back(&mut self, difference: Value<'m>) -> bool {
        let place = |it: Value<'m>| it.is_instruction().then(|| it.location());
        let is_cast = |address| place(address) != place(difference);
        difference.operands().any(is_cast) || self.unit.reach().makes_pointers
    }

    /// The first address minus the second, which exposes the objects if they are two.
    pub fn exposing_distance(&mut self, a: &Operand, b: &Operand) -> Operand {
        let code = self.code;
        let word = Type::Int(code.pointer_bits);
        let address = |pointer| code.convert(pointer, word, false);
        let is_same = code.test(Expr::SameObject(a.clone(), b.clone()));
        let mut result =
            self.alternatives(&[is_same], &[word], |_, alternative| match alternative {
                0 => Ok(vec![code.distance(a, b)]),
                _ => Ok(vec![code.sub(&address(a), &address(b))]),
            });
        result.remove(0)
    }

    /// For a function without a body that writes nothing, and may return a pointer into what it reads.
    pub fn expose_arguments(&mut self, call: Value<'m>, globals: bool) -> Lowered<()> {
        let mut pointers = Vec::new();
        for argument in call.arguments() {
            pointers.extend(self.value(argument)?);
        }
        pointers.retain(|value| self.code.ty(value) == Type::Pointer);
        self.code.emit(Statement::Expose { pointers, globals });
        Ok(())
    }
}
