//! Floating-point instructions and functions, on the integers that hold the floats' bits.

use super::body::Body;
use super::builder::{Builder, int, truth};
use super::llvm::{Opcode, RealPredicate, Ty, Value};
use super::scalars::{Lowered, Scalars, float_format, gap};
use crate::bits::Bits;
use crate::program::{Expr, FloatFormat, FloatOp, InputKind, Operand, Rounding, Type};

/// Writes operations of one format.
#[derive(Clone, Copy)]
pub struct Floats<'a> {
    code: &'a Builder,
    format: FloatFormat,
}

/// Whether [`Floats::apply`] knows the function of this name.
pub fn is_exact(name: &str) -> bool {
    rounding(name).is_some()
        || matches!(name, "fabs" | "copysign" | "sqrt" | "fma" | "fmuladd" | "canonicalize")
        || matches!(name, "minnum" | "maxnum" | "minimum" | "maximum" | "minimumnum" | "maximumnum")
        || matches!(name, "lrint" | "llrint" | "lround" | "llround")
}

/// No run that is modelled changes the rounding mode.
fn rounding(name: &str) -> Option<Rounding> {
    match name {
        "floor" => Some(Rounding::Down),
        "ceil" => Some(Rounding::Up),
        "trunc" => Some(Rounding::TowardZero),
        "round" => Some(Rounding::NearestAway),
        "rint" | "nearbyint" | "roundeven" => Some(Rounding::NearestEven),
        _ => None,
    }
}

fn sign_bit(code: &Builder, value: &Operand) -> Operand {
    Operand::Int(Bits::signed_min(code.width(value)))
}

impl<'a> Floats<'a> {
    pub fn new(code: &'a Builder, ty: Ty) -> Lowered<Self> {
        Ok(Self { code, format: float_format(ty)? })
    }

    fn constant(self, value: f64) -> Operand {
        match self.format {
            FloatFormat::Single => int(32, (value as f32).to_bits().into()),
            FloatFormat::Double => int(64, value.to_bits().into()),
        }
    }

    fn op(self, op: FloatOp, width: u32, operands: &[&Operand]) -> Operand {
        let operands = operands.iter().copied().cloned().collect();
        self.code.compute(Type::Int(width), Expr::Float(op, self.format, operands))
    }

    pub fn arithmetic(self, op: FloatOp, operands: &[&Operand]) -> Operand {
        self.op(op, self.code.width(operands[0]), operands)
    }

    fn test(self, op: FloatOp, a: &Operand, b: &Operand) -> Operand {
        self.op(op, 1, &[a, b])
    }

    fn magnitude(self, value: &Operand) -> Operand {
        self.code.and(value, &self.code.not(&sign_bit(self.code, value)))
    }

    fn is_nan(self, value: &Operand) -> Operand {
        self.code.less(false, &self.constant(f64::INFINITY), &self.magnitude(value))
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
        let magnitude = self.magnitude(value);
        let least_normal = self.constant(match self.format {
            FloatFormat::Single => f32::MIN_POSITIVE.into(),
            FloatFormat::Double => f64::MIN_POSITIVE,
        });
        let least_quiet = code.or(&infinity, &code.shift_right(&least_normal, 1));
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
        let round = |mode, value| self.arithmetic(FloatOp::Round(mode), &[value]);
        Ok(match (name, operands) {
            (_, [a]) if let Some(mode) = rounding(name) => round(mode, a),
            ("fabs", [a]) => self.magnitude(a),
            ("sqrt", [a]) => self.arithmetic(FloatOp::Sqrt, &[a]),
            ("canonicalize", [a]) => self.arithmetic(FloatOp::Mul, &[a, &self.constant(1.0)]),
            ("lrint" | "llrint", [a]) => {
                self.to_int(&round(Rounding::NearestEven, a), width, true)?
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

impl<'m> Body<'_, 'm> {
    pub fn float_instruction(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        use Opcode::*;
        let code = self.code;
        let flags = self.heeded_flags(value);
        let from_int = matches!(opcode, LLVMUIToFP | LLVMSIToFP);
        let floats = Floats::new(code, if from_int { value.ty() } else { value.operand(0).ty() })?;
        let width = value.ty().lane().bits().unwrap_or(1);
        let signed = matches!(opcode, LLVMSIToFP | LLVMFPToSI);
        self.lanewise(value.operands(), |body, lanes| {
            let a = &lanes[0];
            let binary = |op| Ok(floats.arithmetic(op, &[a, &lanes[1]]));
            match opcode {
                LLVMFAdd => binary(FloatOp::Add),
                LLVMFSub => binary(FloatOp::Sub),
                LLVMFMul => binary(FloatOp::Mul),
                LLVMFDiv => binary(FloatOp::Div),
                LLVMFNeg => Ok(code.xor(a, &sign_bit(code, a))),
                LLVMFCmp => Ok(floats.compare(value.real_predicate(), a, &lanes[1])),
                LLVMFPToUI | LLVMFPToSI => floats.to_int(a, width, signed),
                LLVMFPTrunc | LLVMFPExt => {
                    float_format(value.ty()).map(|_| floats.op(FloatOp::Convert, width, &[a]))
                }
                _ if from_int && code.width(a) <= 128 => {
                    body.keep_non_negative(flags, a);
                    Ok(floats.op(FloatOp::FromInt { signed }, width, &[a]))
                }
                _ if from_int => {
                    gap("a conversion between a float and an integer of more than 128 bits")
                }
                _ => gap("fmod"),
            }
        })
    }

    /// A call of a function for which [`is_exact`] holds.
    pub fn float_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let arguments = call.arguments();
        let ty = arguments.first().map(|first| first.ty());
        let returns_float = !name.starts_with('l');
        let Some((ty, width)) = ty.zip(call.ty().lane().bits()).filter(|(ty, _)| {
            ty.lane().is_float()
                && arguments.iter().all(|argument| argument.ty() == *ty)
                && (call.ty() == *ty) == returns_float
        }) else {
            return gap(format!("{name} with these arguments"));
        };
        let floats = Floats::new(self.code, ty)?;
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
