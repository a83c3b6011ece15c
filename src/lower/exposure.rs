//! The objects that a pointer from outside the program may aim at.
//!
//! Such a pointer is a number, and so aims at an object only if that is exposed. Code that we cannot
//! see knows the public globals from the start, and a function knows what it is given.

use super::body::Body;
use super::link::Unit;
use super::llvm::Value;
use super::scalars::Lowered;
use crate::options::Rules;
use crate::program::{Expr, Function, Global, Operand, Program, Statement, Type};

/// Exposes the public globals at the start, if the program starts with a pointer from outside: in a
/// variable that is defined elsewhere, or as an argument of its entry point.
pub fn expose_at_start(unit: &mut Unit, entry: Value, rules: &Rules) {
    let word = u64::from(unit.program.target.bytes(Type::Pointer));
    let may_hold_pointer = |global: &Global| global.public && !global.zeroed && global.size >= word;
    let is_harnessed = entry.name() == "main" || unit.notes.setup.generated.is_some();
    let takes_pointer = !is_harnessed && entry.parameters().any(|it| it.ty().is_pointer());
    let starts_with_pointer = takes_pointer || unit.program.globals.iter().any(may_hold_pointer);
    if starts_with_pointer && rules.competition.is_none() {
        unit.begin_with(Statement::Expose { pointers: Vec::new(), globals: true });
    }
}

/// Removes what unknown functions may write, if the program never lets them reach anything.
pub fn drop_idle_escapes(program: &mut Program) {
    let has_public = program.globals.iter().any(|global| global.public);
    let may_expose = |statement: &Statement| match statement {
        Statement::Expose { pointers, globals } | Statement::Escape { pointers, globals, .. } => {
            !pointers.is_empty() || (*globals && has_public)
        }
        // A pointer in memory may be loaded as a number.
        Statement::Assign(_, expr) => matches!(expr, Expr::PointerToInt(_) | Expr::Load(_)),
        _ => false,
    };
    if !program.functions.iter().flat_map(Function::statements).any(may_expose) {
        for block in program.functions.iter_mut().flat_map(|function| &mut function.blocks) {
            block.instructions.retain(|it| !matches!(it.statement, Statement::Escape { .. }));
        }
    }
}

impl<'m> Body<'_, 'm> {
    /// Whether a difference of two addresses may be added to one of them to make a pointer again.
    /// Clang writes `p - q` in the same way, but gives its casts the place of the operator.
    pub fn may_lead_back(&mut self, difference: Value<'m>) -> bool {
        let place = |it: Value<'m>| it.is_instruction().then(|| it.location());
        let is_cast = |address| place(address) != place(difference);
        difference.operands().any(is_cast) || self.makes_pointers()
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
