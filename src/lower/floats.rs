//! Floating-point instructions and functions, on the integers that hold the floats' bits.

use super::body::Body;
use super::builder::{Builder, int, truth};
use super::llvm::{Opcode, RealPredicate, Ty, TypeKind, Value};
use super::rounding::RoundingMode;
use super::scalars::{Lowered, Scalars, float_format, gap};
use crate::bits::Bits;
use crate::float;
use crate::program::{Expr, FloatFormat, FloatOp, InputKind, Operand, Rounding, Type};

/// Writes operations of one format.
#[derive(Clone, Copy)]
pub struct Floats<'a> {
    code: &'a Builder,
    format: FloatFormat,
    mode: RoundingMode,
}

/// Whether [`Floats::apply`] knows the function of this name.
pub fn is_exact(name: &str) -> bool {
    rounding(name).is_some()
        || matches!(name, "fabs" | "copysign" | "sqrt" | "fma" | "fmuladd" | "canonicalize")
        || matches!(name, "minnum" | "maxnum" | "minimum" | "maximum" | "minimumnum" | "maximumnum")
        || matches!(name, "rint" | "nearbyint" | "lrint" | "llrint" | "lround" | "llround")
}

/// For the functions that round to an integer whatever the mode is.
fn rounding(name: &str) -> Option<Rounding> {
    match name {
        "floor" => Some(Rounding::Down),
        "ceil" => Some(Rounding::Up),
        "trunc" => Some(Rounding::TowardZero),
        "round" => Some(Rounding::NearestAway),
        "roundeven" => Some(Rounding::NearestEven),
        _ => None,
    }
}

/// What an instruction or a call computes on, without the metadata of a constrained intrinsic.
pub fn numbers(value: Value) -> Vec<Value> {
    let mut operands = if value.is_call() { value.arguments() } else { value.operands().collect() };
    operands.retain(|operand| operand.ty().kind() != TypeKind::LLVMMetadataTypeKind);
    operands
}

fn predicate(comparison: Value) -> Lowered<RealPredicate> {
    use RealPredicate::*;
    if !comparison.is_call() {
        return Ok(comparison.real_predicate());
    }
    Ok(match comparison.operand(2).printed().split('"').nth(1).unwrap_or_default() {
        "oeq" => LLVMRealOEQ,
        "ogt" => LLVMRealOGT,
        "oge" => LLVMRealOGE,
        "olt" => LLVMRealOLT,
        "ole" => LLVMRealOLE,
        "one" => LLVMRealONE,
        "ord" => LLVMRealORD,
        "uno" => LLVMRealUNO,
        "ueq" => LLVMRealUEQ,
        "ugt" => LLVMRealUGT,
        "uge" => LLVMRealUGE,
        "ult" => LLVMRealULT,
        "ule" => LLVMRealULE,
        "une" => LLVMRealUNE,
        other => return gap(format!("the comparison {other}")),
    })
}

fn sign_bit(code: &Builder, value: &Operand) -> Operand {
    Operand::Int(Bits::signed_min(code.width(value)))
}

impl<'a> Floats<'a> {
    fn constant(self, value: f64) -> Operand {
        self.with_bits(float::encode(self.format, value))
    }

    fn with_bits(self, bits: u128) -> Operand {
        Operand::Int(Bits::new(self.format.bits(), bits))
    }

    fn op(self, op: FloatOp, width: u32, operands: &[&Operand]) -> Operand {
        let operands = operands.iter().copied().cloned().collect();
        self.code.compute(Type::Int(width), Expr::Float(op, self.format, operands))
    }

    /// An operation that rounds as the mode says. `width` is that of the result.
    fn rounded(
        self,
        op: impl Fn(Rounding) -> FloatOp,
        width: u32,
        operands: &[&Operand],
    ) -> Operand {
        self.mode.apply(self.code, |rounding| self.op(op(rounding), width, operands))
    }

    pub fn arithmetic(self, op: fn(Rounding) -> FloatOp, operands: &[&Operand]) -> Operand {
        self.rounded(op, self.format.bits(), operands)
    }

    fn convert(self, value: &Operand, to: FloatFormat) -> Operand {
        let op = |rounding| FloatOp::Convert(to, rounding);
        if to.bits() > self.format.bits() {
            return self.op(op(Rounding::NearestEven), to.bits(), &[value]);
        }
        self.rounded(op, to.bits(), &[value])
    }

    fn test(self, op: FloatOp, a: &Operand, b: &Operand) -> Operand {
        self.op(op, 1, &[a, b])
    }

    pub fn are_equal(self, a: &Operand, b: &Operand) -> Operand {
        self.test(FloatOp::Equal, a, b)
    }

    fn magnitude(self, value: &Operand) -> Operand {
        self.code.and(value, &self.code.not(&sign_bit(self.code, value)))
    }

    /// An integer that is ordered as the magnitudes are, with the NaNs last.
    fn rank(self, value: &Operand) -> Operand {
        let magnitude = self.magnitude(value);
        if self.format != FloatFormat::Extended {
            return magnitude;
        }
        // Its leading digit may contradict its exponent.
        let code = self.code;
        let leading = self.with_bits(1 << (self.format.precision() - 1));
        let least_exponent = self.with_bits(1 << self.format.precision());
        let has_exponent = code.at_most(false, &least_exponent, &magnitude);
        let if_leading =
            code.select(&has_exponent, &magnitude, &code.or(&magnitude, &least_exponent));
        let otherwise = code.select(&has_exponent, &self.constant(f64::NAN), &magnitude);
        code.select(&code.is_nonzero(&code.and(value, &leading)), &if_leading, &otherwise)
    }

    fn is_nan(self, value: &Operand) -> Operand {
        self.code.less(false, &self.constant(f64::INFINITY), &self.rank(value))
    }

    /// Whether the value is in range of an integer type once its fraction is dropped. It needs no
    /// circuit, but only a comparison of bits.
    pub fn fits_int(self, value: &Operand, width: u32, signed: bool) -> Operand {
        let code = self.code;
        let one = float::encode(self.format, 1.0);
        let too_high = float::encode(self.format, 2f64.powi((width - u32::from(signed)) as i32));
        let too_low = match signed {
            true => float::apply(FloatOp::Add(Rounding::Up), self.format, 0, [too_high, one, 0]),
            false => one,
        };
        let limit = code.select(
            &code.is_negative(value),
            &self.with_bits(too_low),
            &self.with_bits(too_high),
        );
        code.less(false, &self.rank(value), &limit)
    }

    fn compare(self, predicate: RealPredicate, a: &Operand, b: &Operand) -> Operand {
        use FloatOp::{Equal, Less, LessOrEqual};
        use RealPredicate::*;
        let code = self.code;
        let differ = || code.or(&self.test(Less, a, b), &self.test(Less, b, a));
        let unordered = || code.or(&self.is_nan(a), &self.is_nan(b));
        match predicate {
            LLVMRealPredicateFalse => truth(false),
            LLVMRealPredicateTrue => truth(true),
            LLVMRealOEQ => self.test(Equal, a, b),
            LLVMRealOLT => self.test(Less, a, b),
            LLVMRealOGT => self.test(Less, b, a),
            LLVMRealOLE => self.test(LessOrEqual, a, b),
            LLVMRealOGE => self.test(LessOrEqual, b, a),
            LLVMRealONE => differ(),
            LLVMRealUNO => unordered(),
            LLVMRealORD => code.not(&unordered()),
            LLVMRealUEQ => code.not(&differ()),
            LLVMRealUNE => code.not(&self.test(Equal, a, b)),
            LLVMRealUGE => code.not(&self.test(Less, a, b)),
            LLVMRealULE => code.not(&self.test(Less, b, a)),
            LLVMRealUGT => code.not(&self.test(LessOrEqual, a, b)),
            LLVMRealULT => code.not(&self.test(LessOrEqual, b, a)),
        }
    }

    fn to_int(self, value: &Operand, width: u32, signed: bool) -> Lowered<Operand> {
        if width > 128 {
            return gap("a conversion between a float and an integer of more than 128 bits");
        }
        Ok(self.op(FloatOp::ToInt { signed }, width, &[value]))
    }

    pub fn to_int_saturated(self, value: &Operand, width: u32, signed: bool) -> Lowered<Operand> {
        let code = self.code;
        let plain = self.to_int(value, width, signed)?;
        let limit = 2f64.powi((width - u32::from(signed)) as i32);
        let (floor, least, most) = match signed {
            true => (-limit, Bits::signed_min(width), Bits::signed_max(width)),
            false => (0.0, Bits::zero(width), Bits::ones(width)),
        };
        let above = self.test(FloatOp::LessOrEqual, &self.constant(limit), value);
        let below = self.test(FloatOp::Less, value, &self.constant(floor));
        let clamped = code.select(&below, &Operand::Int(least), &plain);
        let clamped = code.select(&above, &Operand::Int(most), &clamped);
        Ok(code.select(&self.is_nan(value), &int(width, 0), &clamped))
    }

    /// Whether the value is in one of the classes that `llvm.is.fpclass` gives a bit each.
    pub fn is_in_class(self, value: &Operand, classes: u64) -> Operand {
        let code = self.code;
        let infinity = self.constant(f64::INFINITY);
        let magnitude = self.rank(value);
        let leading = 1 << (self.format.precision() - 1);
        let least_normal = self.with_bits(if self.format == FloatFormat::Extended {
            3 * leading
        } else {
            leading
        });
        let least_quiet = code.or(&infinity, &self.with_bits(leading >> 1));
        let below = |limit: &Operand| code.less(false, &magnitude, limit);
        let negative = code.is_negative(value);
        let class = |bit: u32| {
            // Past the two kinds of NaN, the classes run from minus to plus infinity.
            let size = match bit {
                0 => return code.and(&self.is_nan(value), &below(&least_quiet)),
                1 => return code.not(&below(&least_quiet)),
                2 | 9 => code.equal(&magnitude, &infinity),
                3 | 8 => code.and(&below(&infinity), &code.not(&below(&least_normal))),
                4 | 7 => code.and(&below(&least_normal), &code.is_nonzero(&magnitude)),
                _ => code.is_zero(&magnitude),
            };
            code.and(&size, &if bit < 6 { negative.clone() } else { code.not(&negative) })
        };
        let wanted = (0..10).filter(|bit| classes >> bit & 1 == 1);
        wanted.fold(truth(false), |any, bit| code.or(&any, &class(bit)))
    }

    /// The lesser or the greater, where minus zero is less than zero.
    fn extreme(self, name: &str, a: &Operand, b: &Operand) -> Operand {
        let code = self.code;
        let least = name.starts_with("min");
        let (low, high) = if least { (a, b) } else { (b, a) };
        let tie = if least { code.or(a, b) } else { code.and(a, b) };
        let ordered = code.select(&self.test(FloatOp::Less, low, high), a, b);
        let ordered = code.select(&self.test(FloatOp::Equal, a, b), &tie, &ordered);
        let (if_a, if_b) = if name.ends_with("num") { (b, a) } else { (a, b) };
        code.select(&self.is_nan(a), if_a, &code.select(&self.is_nan(b), if_b, &ordered))
    }

    /// A function under its name as an intrinsic. `width` is that of the result.
    pub fn apply(self, name: &str, operands: &[Operand], width: u32) -> Lowered<Operand> {
        let code = self.code;
        let round = |mode, value| self.op(FloatOp::Round(mode), self.format.bits(), &[value]);
        Ok(match (name, operands) {
            (_, [a]) if let Some(mode) = rounding(name) => round(mode, a),
            ("rint" | "nearbyint", [a]) => self.arithmetic(FloatOp::Round, &[a]),
            ("fabs", [a]) => self.magnitude(a),
            ("sqrt", [a]) => self.arithmetic(FloatOp::Sqrt, &[a]),
            ("canonicalize", [a]) => self.arithmetic(FloatOp::Mul, &[a, &self.constant(1.0)]),
            ("lrint" | "llrint", [a]) => {
                self.to_int(&self.arithmetic(FloatOp::Round, &[a]), width, true)?
            }
            ("lround" | "llround", [a]) => {
                self.to_int(&round(Rounding::NearestAway, a), width, true)?
            }
            ("copysign", [a, b]) => code.or(&self.magnitude(a), &code.and(b, &sign_bit(code, b))),
            ("fma", [a, b, c]) => self.arithmetic(FloatOp::Fma, &[a, b, c]),
            ("fmuladd", [a, b, c]) => {
                self.arithmetic(FloatOp::Add, &[&self.arithmetic(FloatOp::Mul, &[a, b]), c])
            }
            (_, [a, b]) if name.starts_with('m') => self.extreme(name, a, b),
            _ => return gap(format!("{name} with these arguments")),
        })
    }
}

impl<'a, 'm> Body<'a, 'm> {
    /// For the lanes of this type.
    pub fn floats(&mut self, ty: Ty) -> Lowered<Floats<'a>> {
        Ok(Floats { code: self.code, format: float_format(ty)?, mode: self.rounding_mode() })
    }

    /// `value` is an instruction with this opcode, or a constrained intrinsic that stands for one.
    pub fn float_instruction(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        use Opcode::*;
        let code = self.code;
        let flags = self.heeded_flags(value);
        let from_int = matches!(opcode, LLVMUIToFP | LLVMSIToFP);
        let floats = self.floats(if from_int { value.ty() } else { value.operand(0).ty() })?;
        let width = value.ty().lane().bits().unwrap_or(1);
        let signed = matches!(opcode, LLVMSIToFP | LLVMFPToSI);
        let results = self.lanewise(numbers(value), |body, lanes| {
            let a = &lanes[0];
            let binary = |op| Ok(floats.arithmetic(op, &[a, &lanes[1]]));
            match opcode {
                LLVMFAdd => binary(FloatOp::Add),
                LLVMFSub => binary(FloatOp::Sub),
                LLVMFMul => binary(FloatOp::Mul),
                LLVMFDiv => binary(FloatOp::Div),
                LLVMFNeg => Ok(code.xor(a, &sign_bit(code, a))),
                LLVMFCmp => Ok(floats.compare(predicate(value)?, a, &lanes[1])),
                LLVMFPToUI | LLVMFPToSI => floats.to_int(a, width, signed),
                LLVMFPTrunc | LLVMFPExt => float_format(value.ty()).map(|to| floats.convert(a, to)),
                _ if from_int && code.width(a) <= 128 => {
                    body.keep_non_negative(flags, a);
                    Ok(floats.rounded(
                        |rounding| FloatOp::FromInt { signed, rounding },
                        width,
                        &[a],
                    ))
                }
                _ if from_int => {
                    gap("a conversion between a float and an integer of more than 128 bits")
                }
                _ => gap("fmod"),
            }
        })?;
        self.check_float_result(value, opcode, &results)?;
        Ok(results)
    }

    /// Lowers `llvm.experimental.constrained.<name>`. Every operation follows the rounding mode
    /// anyway, and the exceptions that it raises can be seen only through gaps.
    pub fn constrained(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        use Opcode::*;
        let opcode = match name {
            "fadd" => LLVMFAdd,
            "fsub" => LLVMFSub,
            "fmul" => LLVMFMul,
            "fdiv" => LLVMFDiv,
            "fcmp" | "fcmps" => LLVMFCmp,
            "fptrunc" => LLVMFPTrunc,
            "fpext" => LLVMFPExt,
            "sitofp" => LLVMSIToFP,
            "uitofp" => LLVMUIToFP,
            "fptosi" => return self.float_cast(call, LLVMFPToSI),
            "fptoui" => return self.float_cast(call, LLVMFPToUI),
            _ if is_exact(name) => return self.float_function(call, name),
            _ => return gap(format!("inexact mathematics (llvm.experimental.constrained.{name})")),
        };
        self.float_instruction(call, opcode)
    }

    /// A call of a function for which [`is_exact`] holds.
    pub fn float_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let arguments = numbers(call);
        let ty = arguments.first().map(|first| first.ty());
        let returns_float = !name.starts_with('l');
        let Some((ty, width)) = ty.zip(call.ty().lane().bits()).filter(|(ty, _)| {
            ty.lane().is_float()
                && arguments.iter().all(|argument| argument.ty() == *ty)
                && (call.ty() == *ty) == returns_float
        }) else {
            return gap(format!("{name} with these arguments"));
        };
        let floats = self.floats(ty)?;
        self.lanewise(arguments, |body, lanes| match (name, lanes) {
            ("minnum" | "maxnum", [a, b]) => Ok(body.loose_extreme(floats, name, a, b)),
            _ => floats.apply(name, lanes, width),
        })
    }

    /// `fmin` or `fmax`, which may give either of the two zeros. Only then is an input read.
    pub fn loose_extreme(
        &mut self,
        floats: Floats,
        name: &str,
        a: &Operand,
        b: &Operand,
    ) -> Operand {
        let code = self.code;
        let are_zeros = code.is_zero(&floats.magnitude(&code.or(a, b)));
        let is_open = code.and(&are_zeros, &code.unequal(a, b));
        let mut result = self.alternatives(&[is_open], &[code.ty(a)], |body, alternative| {
            if alternative == 1 {
                return Ok(vec![floats.extreme(name, a, b)]);
            }
            let takes_first = body.any(Type::Int(1), InputKind::Library, "choice between zeros");
            Ok(vec![code.select(&takes_first, a, b)])
        });
        result.remove(0)
    }
}
