//! The `uninit` check: no uninitialised value decides a branch, an address or a library call.
//!
//! As in MemorySanitizer, each value has a *shadow* of its own width, whose set bits say which of
//! its bits are uninitialised. To copy such bits or to compute with them is no failure. The check
//! takes three steps, none of which runs unless it is selected:
//!
//! 1. While functions are lowered, this module marks the *uses*, and the objects that start
//!    uninitialised.
//! 2. [`taint`] finds the variables and objects whose shadow may ever be other than zero.
//! 3. [`shadow`] adds the code that computes those shadows, and turns each use into a check.
//!
//! # Why it is sound
//!
//! A clear bit in a shadow means that the value's bit is the same whatever the uninitialised bits
//! are. Each rule in [`shadow`] keeps that true. Control cannot leak such bits either, as a branch
//! on one is a use, and ends the run.

mod shadow;
mod taint;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::body::{Body, Origin};
use super::floats;
use super::goals::GoalKey;
use super::llvm::{Opcode, Position, Value};
use super::scalars::Lowered;
use crate::options::Check;
use crate::program::{
    AllocationId, CallId, FunctionId, InputKind, Operand, Renumbering, Statement, Type,
};

pub use self::shadow::add_shadows;

/// A mark is a call of one of these two, which do not exist. `add_shadows` replaces it.
///
/// The arguments of this one must be initialised.
const USE: FunctionId = FunctionId(u32::MAX);
/// This one returns its argument, which from then on counts as initialised.
const TRUST: FunctionId = FunctionId(u32::MAX - 1);

/// The library functions that hand out uninitialised bytes. Where another model allocates, the
/// arbitrary contents stand for what the real function writes.
const ALLOCATORS: [&str; 9] = [
    "malloc",
    "alloca",
    "aligned_alloc",
    "realloc",
    "reallocarray",
    "memalign",
    "posix_memalign",
    "valloc",
    "pvalloc",
];

const CONDITION: &str = "the condition is initialised";
const ADDRESS: &str = "the address is initialised";

#[derive(Default)]
pub struct Marks<'m> {
    /// The property that each use belongs to, unless it turns out to be plainly initialised.
    uses: BTreeMap<CallId, GoalKey<'m>>,
    /// The sites whose objects start uninitialised.
    sites: FxHashSet<AllocationId>,
}

impl Marks<'_> {
    /// Adds those of a fragment to those of a unit.
    pub fn absorb(&mut self, more: &Self, new: &mut impl Renumbering) {
        for (site, key) in &more.uses {
            self.uses
                .insert(new.call(*site), GoalKey { place: new.place(key.place), ..key.clone() });
        }
        self.sites.extend(more.sites.iter().map(|site| new.allocation(*site)));
    }
}

pub fn is_mark(callee: FunctionId) -> bool {
    matches!(callee, USE | TRUST)
}

/// A name without the types of an intrinsic, or the number of a model that is made for one call.
fn stem(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

/// Whether Clang writes this intrinsic for a call of the C library. `fmuladd` is plain arithmetic.
fn stands_for_library_function(intrinsic: &str) -> bool {
    intrinsic == "abs" || (floats::is_exact(intrinsic) && intrinsic != "fmuladd")
}

fn given_to(function: &str) -> String {
    format!("{function} gets only initialised values")
}

impl<'m> Body<'_, 'm> {
    /// An optimiser also computes what the source never does, and then discards it.
    fn is_as_written(&self) -> bool {
        matches!(self.origin, Origin::Source | Origin::Unoptimised)
    }

    /// Marks the operand that decides where an instruction leads or what it accesses.
    pub fn mark_uses(&mut self, instruction: Value<'m>) {
        use Opcode::*;
        if !self.checks(Check::Uninit) || instruction.is_instrumentation() {
            return;
        }
        let first = instruction.operands().next();
        let (used, description) = match instruction.opcode() {
            Some(LLVMBr) => (instruction.condition(), CONDITION),
            Some(LLVMSwitch) => (first, CONDITION),
            Some(LLVMSelect) if self.is_as_written() => (first, CONDITION),
            Some(LLVMLoad | LLVMAtomicRMW | LLVMAtomicCmpXchg | LLVMVAArg | LLVMIndirectBr) => {
                (first, ADDRESS)
            }
            Some(LLVMStore) => (Some(instruction.operand(1)), ADDRESS),
            Some(LLVMCall | LLVMInvoke) => (Some(instruction.callee()), ADDRESS),
            Some(LLVMAlloca) => (first, "the length of the array is initialised"),
            // It is the argument of `exit`.
            Some(LLVMRet) if instruction.function().name() == "main" => {
                (first, "the exit status is initialised")
            }
            _ => return,
        };
        self.mark_values(used, description);
    }

    /// Marks the arguments of a call that leaves the program's own code.
    pub fn mark_arguments(&mut self, call: Value<'m>, callee: Value<'m>) {
        if !self.checks(Check::Uninit) || call.is_instrumentation() {
            return;
        }
        let arguments = call.arguments().into_iter().enumerate();
        let used = arguments.filter(|(index, _)| self.uses_argument(call, callee, *index));
        let used: Vec<_> = used.map(|(_, argument)| argument).collect();
        let name = call.intrinsic().unwrap_or_else(|| callee.name());
        self.mark_values(used, &given_to(stem(&name)));
    }

    fn uses_argument(&self, call: Value<'m>, callee: Value<'m>, index: usize) -> bool {
        let has = |name| call.has(Position::Parameter(index), name);
        if call.calls_intrinsic("masked.") {
            let lane = call.operand(index).ty().lane();
            lane.is_pointer() || lane.bits() == Some(1)
        } else if let Some(name) = call.intrinsic() {
            ["mem", "va_", "assume"].iter().any(|prefix| name.starts_with(prefix))
                || (self.is_as_written() && stands_for_library_function(stem(&name)))
        } else if callee.is_defined() {
            let enters_library =
                Origin::of(callee) == Origin::Model && self.origin != Origin::Model;
            enters_library || has("byval")
        } else {
            // Clang passes a small struct as an integer, padding and all, and does not mark that.
            let may_be_struct = !has("noundef") && self.shared.module.is_from_clang();
            !may_be_struct || call.operand(index).ty().is_pointer()
        }
    }

    fn mark_values(&mut self, values: impl IntoIterator<Item = Value<'m>>, description: &str) {
        for value in values {
            let is_plain =
                value.is(Opcode::LLVMAlloca) || (value.is_constant() && !value.is_undefined());
            // What cannot be lowered is a gap at the instruction itself.
            if !is_plain && let Ok(scalars) = self.value(value) {
                self.mark(scalars, description);
            }
        }
    }

    fn mark(&mut self, arguments: Vec<Operand>, description: &str) {
        let description = match self.user_call {
            Some(call) => given_to(&call.name()),
            None => description.to_owned(),
        };
        let key = self.goal_key(Some(Check::Uninit), description);
        let site = self.tables.call_site(key.place);
        self.tables.marks.uses.insert(site, key);
        self.code.emit(Statement::Call { site, callee: USE, arguments, results: Vec::new() });
    }

    /// Marks each of these bytes as used, without a loop: it marks an arbitrary one.
    pub fn mark_bytes(&mut self, call: Value<'m>) -> Lowered<()> {
        if !self.checks(Check::Uninit) {
            return Ok(());
        }
        let code = self.code;
        let start = self.argument(call, 0, Type::Pointer)?;
        let length = self.size_argument(call, 1)?;
        let index = self.any(code.ty(&length), InputKind::Library, "the uninit check");
        let rest = code.branch(&code.less(false, &index, &length));
        let byte = code.load(Type::Int(8), &code.offset(&start, &index));
        self.mark(vec![byte], "the bytes are initialised");
        code.continue_in(rest);
        Ok(())
    }

    /// The same value, counting as initialised.
    pub fn trusted(&mut self, value: Operand) -> Operand {
        if !self.checks(Check::Uninit) {
            return value;
        }
        let result = self.code.variable(self.code.ty(&value));
        self.code.emit(Statement::Call {
            site: self.tables.call_site(self.code.place.get()),
            callee: TRUST,
            arguments: vec![value],
            results: vec![result],
        });
        Operand::Var(result)
    }

    /// Marks a site that makes a local variable.
    pub fn mark_local(&mut self, site: AllocationId) {
        if self.origin != Origin::Model {
            self.tables.marks.sites.insert(site);
        }
    }

    /// Marks a site at which the library function `name` allocates.
    pub fn mark_block(&mut self, site: AllocationId, name: &str) {
        if ALLOCATORS.contains(&name) {
            self.tables.marks.sites.insert(site);
        }
    }
}
