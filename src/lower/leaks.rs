//! Checks for lost heap blocks where the run ends.
//!
//! A block is not lost while a variable of an active function points to it, even one that is never
//! read again. The check itself looks only at memory, so before a call that may end the run the
//! variables are stored in a stack object.

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::callers::calls_leading_to;
use super::failures::HANDLER_PREFIX;
use super::flow::Flow;
use super::llvm::{Module, Opcode, Position, Value};
use crate::options::{Check, Competition, Rules};
use crate::program::{Expr, Operand, Type, VarId};

pub const EXITS: [&str; 3] = ["exit", "_exit", "_Exit"];

/// For the competition, a block that was lost before an abort is still a failure.
pub fn checked_at_abort(rules: &Rules) -> bool {
    rules.checks(Check::Leak) && rules.competition == Some(Competition::MemorySafety)
}

/// The calls during which leaks may be checked. For the competition, a run that never ends can
/// lose a block too, so the jumps of endless loops count as such calls.
pub fn ending_calls<'m>(module: Module<'m>, rules: &Rules) -> FxHashSet<Value<'m>> {
    let mut calls = FxHashSet::default();
    if !rules.checks(Check::Leak) {
        return calls;
    }
    let aborts = |function: &Value| {
        function.has(Position::Function, "noreturn") || function.name().ends_with("_error")
    };
    let may_exit = |function: &Value| {
        let name = function.name();
        let fails = name == "abort"
            || name == "__assert_fail"
            || name.starts_with("llvm.")
            || name.starts_with(HANDLER_PREFIX);
        let is_unknown = !function.is_defined() && !fails && rules.competition.is_none();
        EXITS.contains(&&*name) || (is_unknown && function.has(Position::Function, "noreturn"))
    };
    let mut pending: Vec<Value> = module
        .functions()
        .filter(|it| may_exit(it) || (checked_at_abort(rules) && aborts(it)))
        .collect();
    for function in module.functions().filter(|it| checked_at_abort(rules) && it.is_defined()) {
        let jumps = Flow::endless_jumps(function);
        if !jumps.is_empty() {
            pending.push(function);
        }
        calls.extend(jumps);
    }
    calls.extend(calls_leading_to(module, pending));
    calls
}

/// The pointers that are computed before one of the calls and may be used after it.
fn held_across<'m>(function: Value<'m>, calls: &FxHashSet<Value<'m>>) -> Vec<Value<'m>> {
    let mut held = Vec::new();
    let mut seen = FxHashSet::default();
    let mut recent: FxHashSet<Value> = function.parameters().collect();
    for block in function.blocks() {
        for instruction in block.instructions() {
            let operands = instruction.operands().filter(|_| !instruction.is(Opcode::LLVMPHI));
            let pointers = operands.filter(|it| it.ty().is_pointer() && !it.is(Opcode::LLVMAlloca));
            held.extend(
                pointers.filter(|it| !it.is_constant() && !recent.contains(it) && seen.insert(*it)),
            );
            if calls.contains(&instruction) {
                recent.clear();
            }
            recent.insert(instruction);
        }
        recent.clear();
    }
    held
}

/// A function's pointer variables, and the object that they are stored in.
pub struct Roots<'m> {
    variables: Vec<VarId>,
    /// The variables among them that keep a value which has none in the source.
    keepers: FxHashMap<Value<'m>, VarId>,
    object: Operand,
}

impl<'m> Body<'_, 'm> {
    pub fn find_roots(&mut self, function: Value<'m>) {
        let code = self.code;
        let ending = &self.shared.ending_calls;
        if ending.is_empty() || !function.instructions().any(|it| ending.contains(&it)) {
            return;
        }
        let held = held_across(function, ending);
        let keepers: FxHashMap<_, _> =
            held.iter().map(|it| (*it, code.variable(Type::Pointer))).collect();
        let promoted = function.instructions().filter_map(|it| self.promoted(it));
        let pointers = promoted.filter(|var| code.ty(&Operand::Var(*var)) == Type::Pointer);
        let variables: Vec<_> = pointers.chain(held.iter().map(|it| keepers[it])).collect();
        if !variables.is_empty() {
            variables.iter().for_each(|var| code.assign(*var, &Operand::Null));
            let size = code.size(code.word() * variables.len() as u64);
            let object = self.scratch("pointer variables", &size, code.word());
            self.roots = Some(Roots { variables, keepers, object });
            function.parameters().for_each(|parameter| self.keep_root(parameter));
        }
    }

    /// Notes a value that has just been computed.
    pub fn keep_root(&self, value: Value<'m>) {
        if let Some(keeper) = self.roots.as_ref().and_then(|roots| roots.keepers.get(&value))
            && let Some([pointer]) = self.values.get(&value).map(Vec::as_slice)
        {
            self.code.assign(*keeper, pointer);
        }
    }

    pub fn store_roots(&self, call: Value<'m>) {
        if let Some(Roots { variables, object, .. }) = &self.roots
            && self.shared.ending_calls.contains(&call)
        {
            for (var, index) in variables.iter().zip(0..) {
                let slot = self.code.advance(object, index * self.code.word());
                self.code.store(&slot, &Operand::Var(*var));
            }
        }
    }

    pub fn check_leaks_in_endless_loop(&mut self, terminator: Value<'m>) {
        if !terminator.is_call() && self.shared.ending_calls.contains(&terminator) {
            self.store_roots(terminator);
            self.look_for_lost_blocks(true);
        }
    }

    /// At the end of a run. `stack` says whether the active functions still hold on to what they
    /// point to.
    pub fn check_leaks(&mut self, stack: bool) {
        if self.checks(Check::Leak) {
            self.forget_mappings();
        }
        self.look_for_lost_blocks(stack);
    }

    fn look_for_lost_blocks(&mut self, stack: bool) {
        if self.checks(Check::Leak) {
            let holds = self.code.not(&self.code.test(Expr::Leaks { stack }));
            self.check(&holds, Check::Leak, "no allocated block is lost");
        }
    }
}
