//! What becomes of a function's locals when `longjmp` goes back to its `setjmp`.
//!
//! A local that is not volatile and has been changed meanwhile is indeterminate. Where the function
//! alone can name it, that is modelled exactly. Where its address has been passed on, compilers keep
//! the new contents unless inlining lets them hold it in registers. So it may get its old contents
//! back, as an approximation. One whose address the library gets stays in memory.
//!
//! The blocks that have been entered meanwhile end. To jump into one that has ended is a gap.

use rustc_hash::FxHashSet;

use super::scopes::escapes;
use super::{Local, Storage};
use crate::lower::body::{Body, Origin};
use crate::lower::builder::truth;
use crate::lower::jumps::instructions_after;
use crate::lower::llvm::{Metadata, Opcode, Value};
use crate::lower::memory::base_of;
use crate::program::{AllocationId, Expr, InputKind, Operand, Statement, Type, VarId};

/// The locals that a jump to one `setjmp` bears on.
#[derive(Default)]
pub struct Watch<'m> {
    /// Each with whether it has been changed.
    private: Vec<(Value<'m>, VarId)>,
    /// Each with an object for its old contents.
    passed_on: Vec<(Value<'m>, Operand)>,
    /// Those that may die before the function returns.
    mortal: Vec<Value<'m>>,
    /// Those of blocks that do not hold the `setjmp`.
    elsewhere: FxHashSet<Value<'m>>,
    /// The sites of the arrays of varying length that can only be made after it.
    arrays: Vec<AllocationId>,
}

/// How things were at the `setjmp`.
pub struct Checkpoint<'m> {
    watch: Watch<'m>,
    objects: Vec<Object>,
    /// The flags of scopes, with their values.
    inside: Vec<(VarId, Operand)>,
}

struct Object {
    /// The variable with its latest address, if the jump ends a lifetime that has begun meanwhile.
    latest: Option<VarId>,
    address: Operand,
    was_live: Operand,
}

/// The `alloca`, or whatever else, that an instruction plainly writes to.
fn written_by(instruction: Value) -> Option<Value> {
    let writes_first =
        |call: Value| call.calls_intrinsic("mem") || call.type_attribute(0, "sret").is_some();
    if instruction.is(Opcode::LLVMStore) {
        Some(base_of(instruction.operand(1)))
    } else if instruction.is_call() && writes_first(instruction) {
        Some(base_of(instruction.operand(0)))
    } else {
        None
    }
}

/// The locals of the blocks that do not hold the instruction, as far as debug information shows.
fn declared_in_other_blocks(instruction: Value) -> FxHashSet<Value> {
    let innermost = instruction.location().and_then(Metadata::scope);
    let around: Vec<_> = std::iter::successors(innermost, |scope| scope.scope()).collect();
    let is_other = |scope: Metadata| !around.is_empty() && !around.contains(&scope);
    let records = instruction.function().instructions().flat_map(Value::debug_records);
    let others = records.filter(|record| record.variable.variable_scope().is_some_and(is_other));
    others.filter_map(|record| record.value()).collect()
}

/// Whether it is volatile, or is given to code that a compiler does not see.
fn stays_in_memory(address: Value) -> bool {
    let is_unseen = |callee: Value| !callee.is_defined() || Origin::of(callee) == Origin::Model;
    address.users().any(|user| match user.opcode() {
        Some(Opcode::LLVMGetElementPtr) => stays_in_memory(user),
        Some(Opcode::LLVMLoad) => user.is_volatile(),
        Some(Opcode::LLVMStore) => user.is_volatile() && user.operand(1) == address,
        _ if user.calls_intrinsic("mem") => user.arguments().last().is_some_and(|it| !it.is_zero()),
        _ => user.intrinsic().is_none() && user.called_function().is_some_and(is_unseen),
    })
}

impl<'m> Body<'_, 'm> {
    /// Comes at the start of the function. `later` are the instructions after the `setjmp`.
    pub fn watch_locals(&mut self, setjmp: Value<'m>, later: &FxHashSet<Value<'m>>) -> Watch<'m> {
        let function = setjmp.function();
        let written: FxHashSet<_> = later.iter().filter_map(|it| written_by(*it)).collect();
        let mut watch = Watch { elsewhere: declared_in_other_blocks(setjmp), ..Watch::default() };
        for alloca in function.instructions().filter(|it| it.is(Opcode::LLVMAlloca)) {
            if later.contains(&alloca) && !instructions_after(alloca).contains(&setjmp) {
                watch.arrays.extend(self.locals.dynamic.get(&alloca));
            }
            let Some(size) = self.static_size(alloca).filter(|_| self.is_static(alloca)) else {
                continue;
            };
            if matches!(self.locals.all[&alloca].storage, Storage::UntilEnd | Storage::Scoped) {
                watch.mortal.push(alloca);
            }
            // An optimiser has already chosen what to keep in registers.
            if self.origin == Origin::Optimised || stays_in_memory(alloca) {
                continue;
            }
            if escapes(alloca) {
                let old = self.scratch("contents at setjmp", &self.code.size(size), 1);
                watch.passed_on.push((alloca, old));
            } else if written.contains(&alloca) {
                let changed = self.code.variable(Type::Int(1));
                self.locals.changed.entry(alloca).or_default().push(changed);
                watch.private.push((alloca, changed));
            }
        }
        watch
    }

    /// Comes after each instruction.
    pub fn note_change(&self, instruction: Value<'m>) {
        if !self.locals.changed.is_empty()
            && let Some(flags) = written_by(instruction).and_then(|it| self.locals.changed.get(&it))
        {
            flags.iter().for_each(|flag| self.code.assign(*flag, &truth(true)));
        }
    }

    pub fn checkpoint(&mut self, watch: Watch<'m>) -> Checkpoint<'m> {
        let code = self.code;
        watch.private.iter().for_each(|(_, changed)| code.assign(*changed, &truth(false)));
        for (alloca, old) in &watch.passed_on {
            let from = Operand::Var(self.locals.all[alloca].var);
            let dead = code.branch(&self.is_live(&from));
            code.emit(Statement::Copy { to: old.clone(), from, length: self.length_of(*alloca) });
            code.continue_in(dead);
        }
        let object = |alloca| {
            let local = self.locals.all[alloca];
            let address = code.read(local.var);
            let is_left = local.storage == Storage::Scoped && watch.elsewhere.contains(alloca);
            Object {
                latest: is_left.then_some(local.var),
                was_live: self.is_live(&address),
                address,
            }
        };
        let objects = watch.mortal.iter().map(object).collect();
        let mut flags: Vec<_> = self.locals.inside.values().copied().collect();
        flags.sort();
        let inside = flags.into_iter().map(|flag| (flag, code.read(flag))).collect();
        Checkpoint { watch, objects, inside }
    }

    pub fn go_back_to(&mut self, checkpoint: Checkpoint<'m>) {
        let code = self.code;
        let Checkpoint { watch, objects, inside } = checkpoint;
        objects.iter().for_each(|object| self.restore_object(object));
        if !watch.arrays.is_empty() {
            code.emit(Statement::ReleaseAll(watch.arrays));
        }
        inside.iter().for_each(|(flag, value)| code.assign(*flag, value));
        for (alloca, changed) in watch.private {
            let Local { var, storage } = self.locals.all[&alloca];
            let exists = match storage {
                Storage::Promoted => truth(true),
                _ => self.is_live(&Operand::Var(var)),
            };
            let rest = code.branch(&code.and(&Operand::Var(changed), &exists));
            self.forget(alloca);
            code.continue_in(rest);
        }
        for (alloca, old) in watch.passed_on {
            let to = Operand::Var(self.locals.all[&alloca].var);
            let is_stale = self.any(Type::Int(1), InputKind::Library, "longjmp");
            let rest = code.branch(&code.and(&is_stale, &self.is_live(&to)));
            self.approximate("longjmp, for a local that is not volatile".to_owned());
            code.emit(Statement::Copy { to, from: old, length: self.length_of(alloca) });
            code.continue_in(rest);
        }
    }

    fn restore_object(&mut self, Object { latest, address, was_live }: &Object) {
        let code = self.code;
        let survives = code.or(&code.not(was_live), &self.is_live(address));
        self.modelled_if(&survives, "a jump into a block that has ended");
        if let Some(latest) = latest {
            let rest = code.branch(&code.not(was_live));
            code.emit(Statement::Release(Operand::Var(*latest)));
            code.continue_in(rest);
        }
    }

    fn is_live(&self, pointer: &Operand) -> Operand {
        let length = self.code.size(1);
        self.code.test(Expr::Accessible { pointer: pointer.clone(), length, write: true })
    }

    fn length_of(&self, alloca: Value<'m>) -> Operand {
        self.code.size(self.static_size(alloca).unwrap_or_default())
    }
}
