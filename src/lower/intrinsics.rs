//! LLVM's intrinsics.

use super::arithmetic::fits;
use super::body::{Body, Origin};
use super::builder::{Builder, constant, int, truth, zero};
use super::catalogue::{self, INTRINSICS, Treatment};
use super::failures::is_tested_builtin;
use super::floats;
use super::goals::Edition;
use super::llvm::{Opcode, Value};
use super::scalars::{Lowered, Scalars, gap};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{BinaryOp, Expr, Operand};

/// Lowers `smin`, `smax`, `umin` or `umax`.
pub fn extreme(code: &Builder, name: &str, a: &Operand, b: &Operand) -> Operand {
    let less = code.less(name.starts_with('s'), a, b);
    if name.ends_with("min") { code.select(&less, a, b) } else { code.select(&less, b, a) }
}

/// The operation and the signedness in a name such as `sadd`.
fn operation(name: &str) -> Option<(BinaryOp, bool)> {
    let op = match name.get(1..)? {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "mul" => BinaryOp::Mul,
        "shl" => BinaryOp::Shl,
        _ => return None,
    };
    Some((op, name.starts_with('s')))
}

fn saturated(code: &Builder, op: BinaryOp, signed: bool, a: &Operand, b: &Operand) -> Operand {
    let width = code.width(a);
    // A signed result leaves the range on the side of its first operand.
    let limit = if signed {
        let [least, most] = [Bits::signed_min(width), Bits::signed_max(width)].map(Operand::Int);
        code.select(&code.is_negative(a), &least, &most)
    } else {
        int(width, if op == BinaryOp::Sub { 0 } else { -1 })
    };
    code.select(&fits(code, op, signed, a, b), &code.binary(op, a, b), &limit)
}

/// 1, 2, 4 and so on, below `width`.
fn doubling(width: u32) -> impl Iterator<Item = u32> {
    (0..u32::BITS).map(|power| 1 << power).take_while(move |step| *step < width)
}

/// Adds neighbouring fields of one bit, then of two, and so on.
fn count_ones(code: &Builder, value: &Operand) -> Operand {
    let width = code.width(value);
    doubling(width).fold(value.clone(), |sums, field| {
        let digit = |bit| if bit / field % 2 == 0 { '1' } else { '0' };
        let even = Operand::Int(Bits::from_binary(&String::from_iter((0..width).rev().map(digit))));
        code.add(&code.and(&sums, &even), &code.and(&code.shift_right(&sums, field), &even))
    })
}

fn leading_zeros(code: &Builder, value: &Operand) -> Operand {
    let smear = |bits: Operand, step| code.or(&bits, &code.shift_right(&bits, step));
    count_ones(code, &code.not(&doubling(code.width(value)).fold(value.clone(), smear)))
}

fn trailing_zeros(code: &Builder, value: &Operand) -> Operand {
    count_ones(code, &code.and(&code.not(value), &code.sub(value, &code.like(value, 1))))
}

/// Reverses the order of the groups of `group` bits.
fn reverse(code: &Builder, value: &Operand, group: u32) -> Operand {
    let width = code.width(value);
    let mask = Operand::Int(Bits::ones(group).resize(width));
    (0..width).step_by(group as usize).fold(int(width, 0), |all, low| {
        let piece = code.and(&code.shift_right(value, low), &mask);
        code.or(&all, &code.shift_left(&piece, width - group - low))
    })
}

/// Shifts the concatenation of two values, and keeps the half that the bits move into.
fn funnel(code: &Builder, left: bool, high: &Operand, low: &Operand, count: &Operand) -> Operand {
    let width = code.like(count, code.width(count).into());
    let count = code.binary(BinaryOp::URem, count, &width);
    let rest = code.sub(&width, &count);
    let (up, down) = if left { (&count, &rest) } else { (&rest, &count) };
    code.or(&code.binary(BinaryOp::Shl, high, up), &code.binary(BinaryOp::LShr, low, down))
}

/// Clears the low bits of an address one by one. Unlike a mask, that needs no number for the
/// address, and so leaves a run the same wherever a well-aligned object lies.
pub fn align_down(code: &Builder, pointer: &Operand, align: u64) -> Operand {
    (0..align.ilog2()).fold(pointer.clone(), |pointer, bit| {
        let is_clear = code.test(Expr::Aligned { pointer: pointer.clone(), align: 2 << bit });
        let step = code.select(&is_clear, &code.size(0), &int(code.pointer_bits, -(1 << bit)));
        code.offset(&pointer, &step)
    })
}

/// The alignment that a mask rounds down to, if it is one that an argument may have.
fn masked_alignment(mask: &Operand) -> Option<u64> {
    const MOST_ALIGNED: u64 = 64;
    let align = constant(mask)?.neg().to_u64()?;
    (align.is_power_of_two() && align <= MOST_ALIGNED).then_some(align)
}

/// Whether the instruction counts zeros, and has no result for an operand of zero.
pub fn needs_a_set_bit(call: Value) -> bool {
    (call.calls_intrinsic("ctlz.") || call.calls_intrinsic("cttz.")) && !call.operand(1).is_zero()
}

/// Whether Clang goes on to replace the count for zero, as it does for `ffs` and `__builtin_clzg`.
fn has_fallback<'m>(count: Value<'m>) -> bool {
    let mut rest = std::iter::successors(count.next(), |last| last.next());
    let tests_operand = |it: Value<'m>| {
        it.is(Opcode::LLVMICmp) && it.operand(0) == count.operand(0) && it.operand(1).is_zero()
    };
    !is_tested_builtin(count) && rest.any(tests_operand)
}

impl<'m> Body<'_, 'm> {
    /// `name` is without `llvm.`. Its last words may name types.
    pub fn intrinsic(
        &mut self,
        call: Value<'m>,
        callee: Value<'m>,
        name: &str,
    ) -> Lowered<Scalars> {
        let name = self.shared.module.intrinsic_name(callee).unwrap_or(name.to_owned());
        let treatment = INTRINSICS.find(&name);
        let words: Vec<&str> = name.split('.').collect();
        match words[..] {
            _ if treatment == Some(Treatment::Ignored) => {}
            _ if treatment != Some(Treatment::Modelled) => {
                return gap(catalogue::describe_gap(treatment, &format!("llvm.{name}")));
            }
            ["lifetime", "start", ..] => self.start_lifetime(call, call.operand(0))?,
            ["lifetime", "end", ..] => self.end_lifetime(call.operand(0)),
            ["stackrestore", ..] => self.restore_stack(call),
            ["memcpy", ..] => drop(self.copy(call, false)?),
            ["memmove", ..] => drop(self.copy(call, true)?),
            ["memset", ..] => drop(self.fill(call)?),
            ["va_start", ..] => self.start_variadic(call.operand(0))?,
            ["va_copy", ..] => self.copy_variadic(call.operand(0), call.operand(1))?,
            ["eh", "typeid", ..] => return self.type_selector(call),
            ["assume"] if self.trusts_rustc() => {}
            ["assume"] => {
                let holds = self.scalar(call.operand(0))?;
                self.compiler_assumption(&holds, "what the compiler is told to assume holds");
                self.check_assumed_alignment(call)?;
            }
            ["set", "rounding"] => self.set_rounding_mode(call)?,
            ["stacksave", ..] => {}
            _ => return self.intrinsic_with_result(call, &words),
        }
        Ok(self.types(call.ty())?.into_iter().map(zero).collect())
    }

    fn intrinsic_with_result(&mut self, call: Value<'m>, words: &[&str]) -> Lowered<Scalars> {
        let code = self.code;
        let arguments = call.arguments();
        let width = call.ty().lane().bits().unwrap_or(code.pointer_bits);
        match *words {
            ["expect" | "annotation" | "threadlocal", ..]
            | ["launder" | "strip", "invariant", ..]
            | ["ptr", "annotation", ..]
            | ["ssa", "copy", ..]
            | ["arithmetic", "fence", ..] => self.value(arguments[0]),
            ["is", "constant", ..] => Ok(vec![truth(arguments[0].bits().is_some())]),
            // "Not known", which a compiler may always answer.
            ["objectsize", ..] => Ok(vec![int(width, if arguments[1].is_zero() { -1 } else { 0 })]),
            ["get", "rounding", ..] => {
                Ok(vec![code.resize(&self.rounding_mode().get(code), width, false)])
            }
            ["experimental", "constrained", name, ..] => self.constrained(call, name),
            ["load", "relative", ..] => self.load_relative(call),
            ["vector", "reduce", name, ..] => self.reduce(call, name),
            ["vector", "reverse", ..] => Ok(self.value(arguments[0])?.into_iter().rev().collect()),
            ["masked", name, ..] => self.masked(call, name),
            [name, "with", "overflow", ..] if let Some((op, signed)) = operation(name) => {
                let result = |_: &mut Self, it: &[Operand]| Ok(code.binary(op, &it[0], &it[1]));
                let flag =
                    |_: &mut Self, it: &[Operand]| Ok(code.overflows(op, signed, &it[0], &it[1]));
                Ok([self.lanewise(arguments.clone(), result)?, self.lanewise(arguments, flag)?]
                    .concat())
            }
            ["is", "fpclass", ..] => {
                let floats = self.floats(arguments[0].ty())?;
                let classes =
                    arguments[1].bits().and_then(|bits| bits.to_u64()).unwrap_or_default();
                self.lanewise([arguments[0]], |_, it| Ok(floats.is_in_class(&it[0], classes)))
            }
            [name @ ("fptosi" | "fptoui"), "sat", ..] => {
                let floats = self.floats(arguments[0].ty())?;
                self.lanewise(arguments, |_, it| {
                    floats.to_int_saturated(&it[0], width, name == "fptosi")
                })
            }
            [name, ..] if floats::is_exact(name) => self.float_function(call, name),
            _ if arguments.is_empty() => gap(format!("llvm.{}", words.join("."))),
            _ => {
                self.lanewise(arguments, |body, lanes| body.integer_intrinsic(words, lanes, width))
            }
        }
    }

    /// The count of zeros in `value`, which is undefined if there is nothing else.
    fn count_of_nonzero(&mut self, value: &Operand, count: Operand) -> Operand {
        let code = self.code;
        if self.origin != Origin::Optimised && self.instruction.is_some_and(has_fallback) {
            return count;
        }
        if self.origin == Origin::Model || !self.checks_assertions() {
            return self.undefined_if(code.is_zero(value), count);
        }
        let description = "the value whose zeros are counted is not zero";
        self.since(Edition::Second, |body| {
            body.promise(&code.is_nonzero(value), Check::Assert, description)
        });
        count
    }

    fn integer_intrinsic(
        &mut self,
        words: &[&str],
        lanes: &[Operand],
        width: u32,
    ) -> Lowered<Operand> {
        let code = self.code;
        let is_set = |flag: &Operand| constant(flag).is_some_and(Bits::is_one);
        Ok(match (words, lanes) {
            (["bswap", ..], [a]) => reverse(code, a, 8),
            (["bitreverse", ..], [a]) => reverse(code, a, 1),
            (["ctpop", ..], [a]) => count_ones(code, a),
            ([name @ ("ctlz" | "cttz"), ..], [a, zero_is_undefined]) => {
                let count =
                    if *name == "ctlz" { leading_zeros(code, a) } else { trailing_zeros(code, a) };
                let is_marked = self.origin == Origin::Source
                    && self.instruction.is_some_and(is_tested_builtin);
                match is_marked || is_set(zero_is_undefined) {
                    true => self.count_of_nonzero(a, count),
                    false => count,
                }
            }
            ([name @ ("fshl" | "fshr"), ..], [a, b, count]) => {
                funnel(code, *name == "fshl", a, b, count)
            }
            (["abs", ..], [a, least_is_poison]) => {
                if is_set(least_is_poison) && self.heeds_overflow() {
                    let holds = code.unequal(a, &Operand::Int(Bits::signed_min(width)));
                    self.promise(&holds, Check::Overflow, "the negation does not overflow");
                }
                code.select(&code.is_negative(a), &code.sub(&int(width, 0), a), a)
            }
            ([name @ ("smin" | "smax" | "umin" | "umax"), ..], [a, b]) => extreme(code, name, a, b),
            ([name @ ("scmp" | "ucmp"), ..], [a, b]) => {
                let less = |a, b| code.resize(&code.less(*name == "scmp", a, b), width, false);
                code.sub(&less(b, a), &less(a, b))
            }
            ([name, "sat", ..], [a, b]) if let Some((op, signed)) = operation(name) => {
                saturated(code, op, signed, a, b)
            }
            (["ptrmask", ..], [pointer, mask]) => match masked_alignment(mask) {
                Some(align) => align_down(code, pointer, align),
                None => self.mask_pointer(pointer, mask),
            },
            _ => return gap(format!("llvm.{}", words.join("."))),
        })
    }
}
