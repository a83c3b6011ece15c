//! The check that a load or a store is aligned as its instruction states.
//!
//! Most addresses are plainly aligned, and get no property: every way in which the value may have
//! been made starts at an aligned object and moves by multiples. That search follows variables
//! that are not in memory, arguments and results. It assumes a value aligned when it meets it
//! again, which is an induction over the run.

use rustc_hash::FxHashSet;

use super::base_of;
use super::bounds::{first_members, is_array, is_step, pointee};
use crate::lower::body::{Body, Origin};
use crate::lower::debug;
use crate::lower::llvm::{Opcode, Position, Value, ValueKind};
use crate::lower::locals::is_promotable;
use crate::lower::scalars::Lowered;
use crate::options::Check;
use crate::program::{Expr, Operand, Type};

/// A search that meets more values gives up, which keeps lowering linear in the program's size.
const MOST_SOURCES: usize = 400;

/// What every allocator gives on every target with pointers of 32 bits or more.
const HEAP_ALIGNMENT: u64 = 16;

/// The values that are known to be multiples of an alignment.
pub type Aligned<'m> = FxHashSet<(Value<'m>, u64)>;

impl<'m> Body<'_, 'm> {
    /// Checks the address of a load, a store or an atomic operation.
    pub fn check_alignment(&mut self, access: Value<'m>, address: Value<'m>) -> Lowered<()> {
        if self.origin == Origin::Model || !self.checks(Check::Alignment) {
            return Ok(());
        }
        self.require_alignment(address, self.needed_alignment(access, address))
    }

    /// Checks both addresses of an `llvm.memcpy` that assigns a struct.
    pub fn check_alignment_of_copy(&mut self, copy: Value<'m>) -> Lowered<()> {
        for at in [0, 1] {
            let stated = copy.number_attribute(Position::Parameter(at), "align");
            if let Some(align) = stated.filter(|_| self.checks(Check::Alignment)) {
                self.require_alignment(copy.operand(at), align)?;
            }
        }
        Ok(())
    }

    fn require_alignment(&mut self, mut address: Value<'m>, align: u64) -> Lowered<()> {
        if align <= 1 {
            return Ok(());
        }
        // The base decides, and it changes less often than the index.
        while address.is(Opcode::LLVMGetElementPtr) && self.moves_by_multiples(address, align) {
            address = address.operand(0);
        }
        if !self.is_plainly_aligned(address, align) {
            let pointer = self.scalar(address)?;
            let pointer = self.code.convert(&pointer, Type::Pointer, false);
            let holds = self.is_aligned(pointer, align);
            self.check(
                &holds,
                Check::Alignment,
                &format!("the address is aligned to {align} bytes"),
            );
        }
        Ok(())
    }

    fn is_aligned(&self, pointer: Operand, align: u64) -> Operand {
        self.code.test(Expr::Aligned { pointer, align })
    }

    /// Where Clang sees through a cast to a declared array, as in `*(int *)&bytes[1]`, it states
    /// the alignment that the address has, and not the one that its type needs.
    fn needed_alignment(&self, access: Value<'m>, mut address: Value<'m>) -> u64 {
        let stated = access.alignment();
        let ty = if access.is(Opcode::LLVMStore) { access.operand(0).ty() } else { access.ty() };
        let layout = self.shared.layout;
        let base = base_of(address);
        if self.origin != Origin::Source || stated >= layout.align(ty) || ty.members().is_some() {
            return stated;
        }
        // `((int *)bytes)[i]` moves on from the cast.
        while is_step(address) && address.indexed_type() == ty {
            address = address.operand(0);
        }
        let element = pointee(address).and_then(|outer| {
            let is_member =
                address.is(Opcode::LLVMGetElementPtr) && address.indexed_type().is_struct();
            let is_element = address.is(Opcode::LLVMGetElementPtr) && !is_member;
            match is_array(outer) {
                true => Some(outer.member(0)),
                // A constant address keeps no trace of a first member.
                false if address.is_variable() => {
                    Some(first_members(outer).find(|it| is_array(*it))?.member(0))
                }
                false => Some(outer).filter(|_| is_element),
            }
        });
        let is_cast = (base.is_variable() || base.is(Opcode::LLVMAlloca))
            && element.is_some_and(|it| it.bits().is_some() && layout.size(it) < layout.size(ty))
            && debug::casts_only_to_aligned(access.function(), address, layout.size(ty));
        if is_cast { layout.align(ty) } else { stated }
    }

    fn moves_by_multiples(&self, gep: Value<'m>, align: u64) -> bool {
        let layout = self.shared.layout;
        let mut ty = gep.indexed_type();
        let mut offset = 0u64;
        for (position, index) in gep.operands().skip(1).enumerate() {
            let known = index.bits().and_then(|bits| bits.to_i128()).map(|it| it as u64);
            if position > 0 && ty.is_struct() {
                let Some(field) = known else { return false };
                offset = offset.wrapping_add(layout.offset(ty, field));
                ty = ty.member(field);
                continue;
            }
            ty = if position > 0 { ty.member(0) } else { ty };
            let stride = layout.size(ty);
            match known {
                Some(index) => offset = offset.wrapping_add(index.wrapping_mul(stride)),
                None if stride.trailing_zeros() + low_zeros(index) < align.ilog2() => return false,
                None => {}
            }
        }
        offset.is_multiple_of(align)
    }

    fn is_plainly_aligned(&mut self, address: Value<'m>, align: u64) -> bool {
        let mut seen = FxHashSet::default();
        let mut pending = vec![address];
        while let Some(value) = pending.pop() {
            if self.aligned.contains(&(value, align)) || !seen.insert((value, align)) {
                continue;
            }
            match self.sources(value.resolved(), align) {
                Some(sources) if seen.len() + sources.len() < MOST_SOURCES => {
                    pending.extend(sources)
                }
                _ => return false,
            }
        }
        self.aligned.extend(seen);
        true
    }

    /// Values whose alignment implies that of `value`.
    fn sources(&mut self, value: Value<'m>, align: u64) -> Option<Vec<Value<'m>>> {
        let has = |own: u64| (own >= align).then(Vec::new);
        match value.opcode() {
            _ if !value.ty().is_pointer() => None,
            Some(Opcode::LLVMAlloca) => has(value.alignment()),
            Some(Opcode::LLVMGetElementPtr) => {
                self.moves_by_multiples(value, align).then(|| vec![value.operand(0)])
            }
            Some(Opcode::LLVMPHI) => Some(value.operands().collect()),
            Some(Opcode::LLVMSelect) => Some(value.operands().skip(1).collect()),
            Some(Opcode::LLVMLoad) => stored_values(value.operand(0)),
            Some(Opcode::LLVMCall | Opcode::LLVMInvoke) => self.results(value, align),
            Some(_) => None,
            None if value.is_variable() && value.alignment() == 0 => {
                has(self.shared.layout.align(value.content_type()))
            }
            None if value.is_variable() => has(value.alignment()),
            None if value.kind() == ValueKind::LLVMArgumentValueKind => self.arguments_for(value),
            None => value.is_zero().then(Vec::new),
        }
    }

    fn results(&self, call: Value<'m>, align: u64) -> Option<Vec<Value<'m>>> {
        let callee = call.called_function()?;
        if callee.is_defined() {
            let ends = callee.blocks().map(|block| block.terminator());
            return ends
                .filter(|it| it.is(Opcode::LLVMRet))
                .map(|it| it.operands().next())
                .collect();
        }
        if call.calls_intrinsic("threadlocal.") {
            return Some(call.arguments());
        }
        let allocates = ["malloc", "calloc"].contains(&callee.name().as_str());
        (allocates && self.code.pointer_bits >= 32 && align <= HEAP_ALIGNMENT).then(Vec::new)
    }

    /// What is passed for a parameter, if all calls are in sight.
    fn arguments_for(&mut self, parameter: Value<'m>) -> Option<Vec<Value<'m>>> {
        let function = parameter.owner();
        let index = function.parameters().position(|it| it == parameter)?;
        if function.type_attribute(index, "byval").is_some() {
            // A copy, which the caller aligns.
            return Some(Vec::new());
        }
        if self.is_entry(function) {
            return None;
        }
        let argument = |user: Value<'m>| {
            let calls = user.called_function() == Some(function);
            let arguments = calls.then(|| user.arguments())?;
            arguments.get(index).copied().filter(|_| !arguments.contains(&function))
        };
        function.users().take(MOST_SOURCES).map(argument).collect()
    }
}

/// All that is ever stored in a variable whose address is not taken.
fn stored_values(variable: Value) -> Option<Vec<Value>> {
    let is_small = || variable.users().nth(MOST_SOURCES).is_none();
    if !(variable.is(Opcode::LLVMAlloca) && is_small() && is_promotable(variable)) {
        return None;
    }
    let stores = variable.users().filter(|user| user.is(Opcode::LLVMStore));
    Some(stores.map(|store| store.operand(0)).collect())
}

/// How many of an index's lowest bits are plainly zero.
fn low_zeros(mut index: Value) -> u32 {
    while index.is(Opcode::LLVMSExt) || index.is(Opcode::LLVMZExt) {
        index = index.operand(0);
    }
    let zeros = |operand: Value| Some(operand.bits()?.to_i128()?.trailing_zeros());
    match index.opcode() {
        Some(Opcode::LLVMMul | Opcode::LLVMAnd) => index.operands().filter_map(zeros).max(),
        Some(Opcode::LLVMShl) => index.operand(1).bits().map(|count| count.as_shift()),
        _ => None,
    }
    .unwrap_or(0)
}
