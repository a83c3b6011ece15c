//! The `pointer` check: arithmetic stays in its object, and `<` and `-` take pointers into one.

use crate::lower::body::{Body, Origin};
use crate::lower::llvm::{IntPredicate, Opcode, Value};
use crate::lower::scalars::Lowered;
use crate::options::Check;
use crate::program::{Expr, Operand};

pub const STAYS_IN_OBJECT: &str = "the pointer stays within its object";

const NOT_IN_OPTIMISED_CODE: &str =
    "pointer arithmetic is not checked in optimised code, which may do it ahead of its condition";

/// Whether the next thing that happens to an address is an access at it.
fn is_accessed_at_once(address: Value) -> bool {
    let accesses = |user: Value| match user.opcode() {
        Some(Opcode::LLVMStore) => user.operand(0) != address,
        opcode => opcode == Some(Opcode::LLVMLoad),
    };
    address.users().next().is_some() && address.users().all(accesses)
}

impl<'m> Body<'_, 'm> {
    /// Whether this instruction or constant is one of the source's own, and is to be checked.
    pub fn checks_pointers_of(&mut self, value: Value<'m>) -> bool {
        if !self.checks(Check::Pointer) || value.is_instrumentation() {
            return false;
        }
        if self.origin == Origin::Optimised {
            self.tables.assumptions.insert(NOT_IN_OPTIMISED_CODE.to_owned());
        }
        matches!(self.origin, Origin::Source | Origin::Unoptimised)
    }

    /// Checks a `getelementptr` that moves `from` by `bytes`, to `to`.
    pub fn check_move(&mut self, gep: Value<'m>, from: &Operand, bytes: &Operand, to: &Operand) {
        // A constant that starts at null is the old way to write `offsetof`.
        let is_offset = gep.is_constant() && super::base_of(gep).is_zero();
        if !self.checks_pointers_of(gep)
            || is_offset
            || self.switches.disables("pointer-overflow")
            || (self.checks(Check::Memory) && is_accessed_at_once(gep))
        {
            return;
        }
        let code = self.code;
        let is_backwards = code.is_negative(bytes);
        let pointer = code.select(&is_backwards, to, from);
        let length = code.select(&is_backwards, &code.sub(&code.size(0), bytes), bytes);
        if length == code.size(0)
            || self.is_in_local(gep, &code.size(0)) == Some(true)
            || self.is_in_global(&pointer, &length, false) == Some(true)
        {
            return;
        }
        let within = code.test(Expr::Accessible { pointer, length, write: false });
        // Nothing is known of the objects outside the program, such as devices.
        let outside = code.and(&code.test(Expr::IsOutside(from.clone())), &code.is_nonzero(from));
        self.check(&code.or(&within, &outside), Check::Pointer, STAYS_IN_OBJECT);
    }

    /// Checks an `icmp` or a `sub`, if it orders or subtracts two pointers.
    pub fn check_same_object(&mut self, value: Value<'m>) -> Lowered<()> {
        use IntPredicate::{LLVMIntEQ, LLVMIntNE};
        if !self.checks(Check::Pointer) || self.switches.disables("pointer") {
            return Ok(());
        }
        let (pointers, description) = if value.is(Opcode::LLVMICmp) {
            if matches!(value.int_predicate(), LLVMIntEQ | LLVMIntNE) {
                return Ok(());
            }
            ([0, 1].map(|at| value.operand(at)), "the compared pointers are into one object")
        } else if subtracts_pointers(value) {
            let pointers = [0, 1].map(|at| value.operand(at).operand(0));
            (pointers, "the subtracted pointers are into one object")
        } else {
            return Ok(());
        };
        if pointers[0].ty().is_pointer() && self.checks_pointers_of(value) {
            let same = Expr::SameObject(self.scalar(pointers[0])?, self.scalar(pointers[1])?);
            self.check(&self.code.test(same), Check::Pointer, description);
        }
        Ok(())
    }
}

/// Two addresses may be subtracted as numbers. Only Clang's name for the instruction, or the
/// division by the size of an element, shows that they are pointers in the source.
fn subtracts_pointers(sub: Value) -> bool {
    let is_address = |it: Value| it.is(Opcode::LLVMPtrToInt) || it.is(Opcode::LLVMPtrToAddr);
    let divides = |user: Value| user.is(Opcode::LLVMSDiv) && user.flags().exact;
    sub.operands().all(is_address)
        && (sub.name().starts_with("sub.ptr.") || sub.users().any(divides))
}
