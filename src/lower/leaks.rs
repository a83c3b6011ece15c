//! Checks for lost heap blocks where the run ends.
//!
//! A block is not lost while a variable of an active function points to it, even one that is never
//! read again. Shaping drops such variables, so before a call that may end the run they are stored
//! in a stack object.

use rustc_hash::FxHashSet;

use super::body::Body;
use super::llvm::{Module, Position, Value};
use crate::options::{Check, Competition, Rules};
use crate::program::{Expr, Operand, Type, VarId};

pub const EXITS: [&str; 3] = ["exit", "_exit", "_Exit"];

/// For the competition, a block that was lost before an abort is still a failure.
pub fn checked_at_abort(rules: &Rules) -> bool {
    rules.checks(Check::Leak) && rules.competition == Some(Competition::MemorySafety)
}

/// The calls during which leaks may be checked.
pub fn ending_calls(module: Module, rules: &Rules) -> FxHashSet<Value> {
    let mut calls = FxHashSet::default();
    if !rules.checks(Check::Leak) {
        return calls;
    }
    let aborts = |function: &Value| {
        function.has(Position::Function, "noreturn") || function.name().ends_with("_error")
    };
    let mut pending: Vec<Value> = module
        .functions()
        .filter(|it| EXITS.contains(&&*it.name()) || (checked_at_abort(rules) && aborts(it)))
        .collect();
    let mut seen: FxHashSet<Value> = pending.iter().copied().collect();
    let is_indirect = |it: &Value| it.is_call() && it.called_function().is_none();
    let mut indirect = Some(module.functions().flat_map(Value::instructions).filter(is_indirect));
    while let Some(function) = pending.pop() {
        let (mut found, others): (Vec<_>, Vec<_>) =
            function.users().partition(|user| user.called_function() == Some(function));
        found.extend(indirect.take_if(|_| !others.is_empty()).into_iter().flatten());
        pending.extend(found.iter().map(|call| call.function()).filter(|it| seen.insert(*it)));
        calls.extend(found);
    }
    calls
}

/// A function's pointer variables, and the object that they are stored in.
pub struct Roots {
    variables: Vec<VarId>,
    object: Operand,
}

impl Body<'_, '_> {
    pub fn find_roots(&mut self, function: Value) {
        let (code, ending) = (self.code, &self.unit.ending_calls);
        if ending.is_empty() || !function.instructions().any(|it| ending.contains(&it)) {
            return;
        }
        let promoted = function.instructions().filter_map(|it| self.promoted(it));
        let variables: Vec<_> =
            promoted.filter(|var| code.ty(&Operand::Var(*var)) == Type::Pointer).collect();
        if !variables.is_empty() {
            variables.iter().for_each(|var| code.assign(*var, &Operand::Null));
            let size = code.size(code.word() * variables.len() as u64);
            let object = self.scratch("pointer variables", &size, code.word());
            self.roots = Some(Roots { variables, object });
        }
    }

    pub fn store_roots(&self, call: Value) {
        if let Some(Roots { variables, object }) = &self.roots
            && self.unit.ending_calls.contains(&call)
        {
            for (var, index) in variables.iter().zip(0..) {
                let slot = self.code.advance(object, index * self.code.word());
                self.code.store(&slot, &Operand::Var(*var));
            }
        }
    }

    /// `stack` says whether the active functions still hold on to what they point to.
    pub fn check_leaks(&mut self, stack: bool) {
        if self.checks(Check::Leak) {
            let holds = self.code.not(&self.code.test(Expr::Leaks { stack }));
            self.check(&holds, Check::Leak, "no allocated block is lost");
        }
    }
}
