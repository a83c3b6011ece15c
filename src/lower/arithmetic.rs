//! Integer arithmetic, comparisons and conversions, with the conditions that define them.

mod float_cast;

pub use self::float_cast::FLOAT_FITS;
use self::float_cast::is_float_cast;
use super::body::{Body, Origin};
use super::builder::{Builder, truth, zero};
use super::failures::follows_sanitizer;
use super::goals::Edition;
use super::llvm::{Flags, IntPredicate, Opcode, Value};
use super::scalars::{Lowered, Scalars, gap, scalar_type};
use crate::bits::Bits;
use crate::options::{Check, SignedOverflow};
use crate::program::{BinaryOp, Operand, Type};

pub const DIVISOR_IS_NOT_ZERO: &str = "the divisor is not zero";
pub const DIVISION_FITS: &str = "the division does not overflow";

fn binary_op(opcode: Opcode) -> Option<BinaryOp> {
    Some(match opcode {
        Opcode::LLVMAdd => BinaryOp::Add,
        Opcode::LLVMSub => BinaryOp::Sub,
        Opcode::LLVMMul => BinaryOp::Mul,
        Opcode::LLVMUDiv => BinaryOp::UDiv,
        Opcode::LLVMSDiv => BinaryOp::SDiv,
        Opcode::LLVMURem => BinaryOp::URem,
        Opcode::LLVMSRem => BinaryOp::SRem,
        Opcode::LLVMShl => BinaryOp::Shl,
        Opcode::LLVMLShr => BinaryOp::LShr,
        Opcode::LLVMAShr => BinaryOp::AShr,
        Opcode::LLVMAnd => BinaryOp::And,
        Opcode::LLVMOr => BinaryOp::Or,
        Opcode::LLVMXor => BinaryOp::Xor,
        _ => return None,
    })
}

pub fn is_division(value: Value) -> bool {
    use BinaryOp::*;
    matches!(value.opcode().and_then(binary_op), Some(UDiv | SDiv | URem | SRem))
}

pub fn is_shift(value: Value) -> bool {
    use BinaryOp::*;
    matches!(value.opcode().and_then(binary_op), Some(Shl | LShr | AShr))
}

/// Whether it tests the whole address of a pointer for zero, as rustc does to read a discriminant.
fn is_null_test(test: Value) -> bool {
    use IntPredicate::{LLVMIntEQ, LLVMIntNE};
    test.is_instruction()
        && test.is(Opcode::LLVMICmp)
        && matches!(test.int_predicate(), LLVMIntEQ | LLVMIntNE)
        && test.operand(1).is_zero()
        && test.operand(0).is(Opcode::LLVMPtrToInt)
        && test.operand(0).ty().bits() == Some(64)
}

pub fn no_overflow(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "the addition does not overflow",
        BinaryOp::Sub => "the subtraction does not overflow",
        BinaryOp::Mul => "the multiplication does not overflow",
        _ => "the left shift does not overflow",
    }
}

/// Whether `a op b`, for `Add`, `Sub`, `Mul` or `Shl`, has its exact value.
pub fn fits(code: &Builder, op: BinaryOp, signed: bool, a: &Operand, b: &Operand) -> Operand {
    if op != BinaryOp::Shl {
        return code.not(&code.overflows(op, signed, a, b));
    }
    let back = if signed { BinaryOp::AShr } else { BinaryOp::LShr };
    code.equal(&code.binary(back, &code.binary(op, a, b), b), a)
}

impl<'m> Body<'_, 'm> {
    /// Whether an overflow is a failure or ends the run, rather than wrapping.
    pub fn heeds_overflow(&self) -> bool {
        self.origin != Origin::Model
            && !self.trusts_rustc()
            && (self.checks(Check::Overflow)
                || self.shared.rules.signed_overflow == SignedOverflow::Undefined)
    }

    /// The flags of an instruction that have to be heeded.
    pub fn heeded_flags(&self, value: Value<'m>) -> Flags {
        let flags = value.flags();
        if is_float_cast(value) {
            // It promises that its result does not wrap, without a flag to say so.
            return Flags { no_signed_wrap: self.checks_float_casts(), ..flags };
        }
        // Neither a sanitizer's own arithmetic nor the scaling of a distance is the source's.
        let made_up =
            || value.is_instrumentation() || (flags.exact && self.is_distance(value.operand(0)));
        if flags == Flags::default() || !self.heeds_overflow() || made_up() {
            return Flags::default();
        }
        Flags { no_unsigned_wrap: flags.no_unsigned_wrap && self.origin != Origin::Source, ..flags }
    }

    /// Whether the value is one address minus another, as C's subtraction of pointers becomes.
    fn is_distance(&self, value: Value<'m>) -> bool {
        let is_address = |it: Value| it.is(Opcode::LLVMPtrToInt) || it.is(Opcode::LLVMPtrToAddr);
        value.is(Opcode::LLVMSub)
            && value.ty().bits() == Some(self.code.pointer_bits)
            && value.operands().all(is_address)
    }

    pub fn arithmetic(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        let Some(op) = binary_op(opcode) else { return gap("an unknown operator") };
        if self.is_distance(value) {
            let pointers = value.operands().map(|address| address.operand(0));
            let exposes = self.may_lead_back(value);
            return self.lanewise(pointers, |body, it| match exposes {
                true => Ok(body.exposing_distance(&it[0], &it[1])),
                false => Ok(body.code.distance(&it[0], &it[1])),
            });
        }
        let flags = self.heeded_flags(value);
        let is_own =
            self.origin != Origin::Model && !self.trusts_rustc() && !value.is_instrumentation();
        self.lanewise(value.operands(), |body, lanes| {
            let a = &lanes[0];
            let b = &lanes[1];
            if is_own && is_division(value) {
                body.define_division(value, op, a, b);
            } else if is_own && is_shift(value) {
                body.define_shift(value, b);
            } else if body.origin == Origin::Source
                && op == BinaryOp::Mul
                && value.flags().no_unsigned_wrap
            {
                // Clang promises this only of the dimensions of a variable-length array.
                body.require_array_size(&fits(body.code, op, false, a, b));
            }
            body.keep_promises(flags, op, a, b);
            let result = body.code.binary(op, a, b);
            Ok(body.result_if_unchecked(value, b, result))
        })
    }

    /// Whether a sanitizer has just checked this operation. All that a macro does has one place.
    fn is_sanitized(&self, operation: Value<'m>, check: Check) -> bool {
        self.sanitized.contains(&(self.code.place.get(), check))
            && !operation.ty().is_vector()
            && follows_sanitizer(operation)
    }

    /// The first edition had no property for an operation at the place of a sanitized one.
    fn edition_here(&self, check: Check) -> Edition {
        let is_shared = self.sanitized.contains(&(self.code.place.get(), check));
        if is_shared { Edition::Second } else { Edition::First }
    }

    fn note_exclusion(&mut self, holds: &Operand, check: Check, runs: &str) {
        if !self.checks(check) && !self.is_switched_off(check) && *holds != truth(true) {
            self.tables.assumptions.insert(format!("runs {runs} are out of scope"));
        }
    }

    fn define_division(&mut self, division: Value<'m>, op: BinaryOp, a: &Operand, b: &Operand) {
        let code = self.code;
        let width = self.code.width(a);
        if !self.is_sanitized(division, Check::DivZero) {
            let holds = code.is_nonzero(b);
            self.note_exclusion(&holds, Check::DivZero, "that divide by zero");
            self.since(self.edition_here(Check::DivZero), |body| {
                body.require(&holds, Check::DivZero, DIVISOR_IS_NOT_ZERO);
            });
        }
        if matches!(op, BinaryOp::SDiv | BinaryOp::SRem)
            && code.signed_bits(a) == width
            && !self.is_sanitized(division, Check::Overflow)
        {
            let least = Operand::Int(Bits::signed_min(width));
            let holds = code.or(&code.unequal(b, &code.like(b, -1)), &code.unequal(a, &least));
            self.note_exclusion(&holds, Check::Overflow, "in which a division overflows");
            self.since(self.edition_here(Check::Overflow), |body| {
                body.require(&holds, Check::Overflow, DIVISION_FITS);
            });
        }
    }

    fn define_shift(&mut self, shift: Value<'m>, count: &Operand) {
        if !self.is_sanitized(shift, Check::Shift) {
            let width = self.code.like(count, self.code.width(count).into());
            let holds = self.code.less(false, count, &width);
            self.note_exclusion(&holds, Check::Shift, "with a shift count out of range");
            self.since(self.edition_here(Check::Shift), |body| {
                body.promise(&holds, Check::Shift, "the shift count is in range");
            });
        }
    }

    fn keep_promises(&mut self, flags: Flags, op: BinaryOp, a: &Operand, b: &Operand) {
        let code = self.code;
        for (signed, promised) in [(true, flags.no_signed_wrap), (false, flags.no_unsigned_wrap)] {
            if promised {
                self.promise(&fits(code, op, signed, a, b), Check::Overflow, no_overflow(op));
            }
        }
        if flags.exact {
            let undo = if matches!(op, BinaryOp::LShr | BinaryOp::AShr) {
                BinaryOp::Shl
            } else {
                BinaryOp::Mul
            };
            let holds = code.equal(&code.binary(undo, &code.binary(op, a, b), b), a);
            self.promise(&holds, Check::Overflow, "the division leaves no remainder");
        }
        if flags.disjoint {
            let holds = code.is_zero(&code.and(a, b));
            self.promise(&holds, Check::Overflow, "the operands have no bit in common");
        }
    }

    pub fn comparison(&mut self, value: Value<'m>) -> Lowered<Scalars> {
        use IntPredicate::*;
        let predicate = value.int_predicate();
        if is_null_test(value) {
            let is_null = self.code.is_zero(&self.scalar(value.operand(0).operand(0))?);
            return Ok(vec![if predicate == LLVMIntEQ {
                is_null
            } else {
                self.code.not(&is_null)
            }]);
        }
        let signed = matches!(predicate, LLVMIntSGT | LLVMIntSGE | LLVMIntSLT | LLVMIntSLE);
        let same_sign =
            self.heeded_flags(value).same_sign && !value.operand(0).ty().lane().is_pointer();
        self.lanewise(value.operands(), |body, lanes| {
            let code = body.code;
            let a = &lanes[0];
            let b = &lanes[1];
            if same_sign {
                let holds = code.equal(&code.is_negative(a), &code.is_negative(b));
                body.promise(&holds, Check::Overflow, "the operands have the same sign");
            }
            Ok(match predicate {
                LLVMIntEQ => code.equal(a, b),
                LLVMIntNE => code.unequal(a, b),
                LLVMIntULT | LLVMIntSLT => code.less(signed, a, b),
                LLVMIntUGT | LLVMIntSGT => code.less(signed, b, a),
                LLVMIntULE | LLVMIntSLE => code.at_most(signed, a, b),
                LLVMIntUGE | LLVMIntSGE => code.at_most(signed, b, a),
            })
        })
    }

    pub fn conversion(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        let Some(to) = scalar_type(value.ty().lane()) else { return gap("a scalable vector") };
        // Converting a pointer exposes its object, which taking a distance must not.
        if value.operand(0).ty().is_pointer()
            && value.is_instruction()
            && value.users().all(|user| self.is_distance(user) || is_null_test(user))
        {
            return Ok(vec![zero(to)]);
        }
        let flags = self.heeded_flags(value);
        self.lanewise(value.operands(), |body, lanes| {
            let code = body.code;
            let from = &lanes[0];
            let result = code.convert(from, to, opcode == Opcode::LLVMSExt);
            body.keep_non_negative(flags, from);
            for (signed, promised) in
                [(true, flags.no_signed_wrap), (false, flags.no_unsigned_wrap)]
            {
                if promised {
                    let back = code.convert(&result, Type::Int(code.width(from)), signed);
                    let description = "the value fits the narrower type";
                    body.promise(&code.equal(&back, from), Check::Overflow, description);
                }
            }
            Ok(result)
        })
    }

    pub fn keep_non_negative(&mut self, flags: Flags, value: &Operand) {
        if flags.non_negative {
            let holds = self.code.at_most(true, &self.code.like(value, 0), value);
            self.promise(&holds, Check::Overflow, "the value is not negative");
        }
    }
}
