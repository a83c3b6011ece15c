//! Every operation in every format, as IEEE 754 defines it: the exact result, rounded once.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{ToPrimitive, Zero};

use crate::program::{FloatFormat, FloatOp, Rounding};

/// The digits that a quotient or a root gets at least: two more than any format keeps.
const ROOM: u32 = 115;

enum Float {
    /// The payload is aligned at the top, and leaves out the quiet bit.
    Nan {
        negative: bool,
        payload: u128,
    },
    Infinite {
        negative: bool,
    },
    Finite(Exact),
}

const DEFAULT_NAN: Float = Float::Nan { negative: true, payload: 0 };

/// `digits` times two to the power of `exponent`.
#[derive(Clone)]
struct Exact {
    negative: bool,
    digits: BigUint,
    exponent: i32,
}

pub fn apply(op: FloatOp, format: FloatFormat, int_bits: u32, operands: [u128; 3]) -> u128 {
    let operand = |index: usize| unpack(format, operands[index]);
    let order_is = |test: fn(Ordering) -> bool| order(operand(0), operand(1)).is_some_and(test);
    let (result, rounding) = match op {
        FloatOp::Add(rounding) => (add(operand(0), operand(1), rounding), rounding),
        FloatOp::Sub(rounding) => (add(operand(0), operand(1).negated(), rounding), rounding),
        FloatOp::Mul(rounding) => (multiply(operand(0), operand(1)), rounding),
        FloatOp::Div(rounding) => (divide(operand(0), operand(1)), rounding),
        FloatOp::Sqrt(rounding) => (square_root(operand(0)), rounding),
        FloatOp::Fma(rounding) => (fuse(operand(0), operand(1), operand(2), rounding), rounding),
        FloatOp::Round(rounding) => (integral(operand(0), rounding), rounding),
        FloatOp::FromInt { signed, rounding } => {
            (from_int(operands[0], int_bits, signed), rounding)
        }
        FloatOp::Convert(to, rounding) => return pack(to, operand(0), rounding),
        FloatOp::ToInt { signed } => return to_int(operand(0), int_bits, signed),
        FloatOp::Equal => return order_is(Ordering::is_eq).into(),
        FloatOp::Less => return order_is(Ordering::is_lt).into(),
        FloatOp::LessOrEqual => return order_is(Ordering::is_le).into(),
    };
    pack(format, result, rounding)
}

/// As C writes it, if the float is finite.
pub fn hexadecimal(format: FloatFormat, bits: u128) -> Option<String> {
    let Float::Finite(Exact { negative, digits, exponent }) = unpack(format, bits) else {
        return None;
    };
    Some(format!("{}{digits:#x}p{exponent}", if negative { "-" } else { "" }))
}

/// The exponent of the last digit of a subnormal.
fn least_exponent(format: FloatFormat) -> i32 {
    3 - (1 << (format.exponent_bits() - 1)) - format.precision() as i32
}

fn exponent_shift(format: FloatFormat) -> u32 {
    format.bits() - 1 - format.exponent_bits()
}

fn mask(bits: u32) -> u128 {
    u128::MAX >> (128 - bits)
}

fn unpack(format: FloatFormat, bits: u128) -> Float {
    let negative = bits >> (format.bits() - 1) & 1 == 1;
    let field = bits >> exponent_shift(format) & mask(format.exponent_bits());
    let fraction_bits = format.precision() - 1;
    let fraction = bits & mask(fraction_bits);
    let leading = match format {
        FloatFormat::Extended => bits >> fraction_bits & 1,
        _ => u128::from(field != 0),
    };
    if field != 0 && leading == 0 {
        DEFAULT_NAN
    } else if field != mask(format.exponent_bits()) {
        let digits = (leading << fraction_bits | fraction).into();
        let exponent = least_exponent(format) + field.max(1) as i32 - 1;
        Float::Finite(Exact { negative, digits, exponent })
    } else if fraction == 0 {
        Float::Infinite { negative }
    } else {
        Float::Nan { negative, payload: fraction << (129 - fraction_bits) }
    }
}

fn pack(format: FloatFormat, float: Float, rounding: Rounding) -> u128 {
    let precision = format.precision();
    let leading = 1 << (precision - 1);
    let special = mask(format.exponent_bits());
    let (negative, field, significand) = match float {
        Float::Nan { negative, payload } => {
            (negative, special, leading | leading >> 1 | payload >> (130 - precision))
        }
        Float::Infinite { negative } => (negative, special, leading),
        Float::Finite(exact) => match fit(format, &exact, rounding) {
            (field, significand) if field < special => (exact.negative, field, significand),
            _ if is_toward_zero(rounding, exact.negative) => {
                (exact.negative, special - 1, mask(precision))
            }
            _ => (exact.negative, special, leading),
        },
    };
    let shift = exponent_shift(format);
    u128::from(negative) << (format.bits() - 1) | field << shift | significand & mask(shift)
}

/// The exponent's field, however large, and the significand with its leading digit.
fn fit(format: FloatFormat, exact: &Exact, rounding: Rounding) -> (u128, u128) {
    let precision = format.precision();
    let top = exact.exponent + exact.digits.bits() as i32;
    let unit = (top - precision as i32).max(least_exponent(format));
    let kept = exact.in_units(unit, rounding).to_u128().expect("it has at most one digit too many");
    let field = (unit - least_exponent(format) + 1) as u128;
    match kept >> (precision - 1) {
        0 => (0, kept),
        1 => (field, kept),
        _ => (field + 1, kept >> 1),
    }
}

fn is_toward_zero(rounding: Rounding, negative: bool) -> bool {
    rounding == Rounding::TowardZero
        || rounding == if negative { Rounding::Up } else { Rounding::Down }
}

impl Exact {
    /// The magnitude as a multiple of two to the power of `unit`.
    fn in_units(&self, unit: i32, rounding: Rounding) -> BigUint {
        if unit <= self.exponent {
            return &self.digits << (self.exponent - unit);
        }
        let lost = (unit - self.exponent) as u64;
        let kept = &self.digits >> lost;
        let has_half = self.digits.bit(lost - 1);
        let has_rest = self.digits.trailing_zeros().is_some_and(|zeros| zeros < lost - 1);
        let up = match rounding {
            Rounding::NearestEven => has_half && (has_rest || kept.bit(0)),
            Rounding::NearestAway => has_half,
            _ => (has_half || has_rest) && !is_toward_zero(rounding, self.negative),
        };
        kept + u8::from(up)
    }

    /// Rounds toward zero.
    fn signed_units(&self, unit: i32) -> BigInt {
        let sign = if self.negative { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, self.in_units(unit, Rounding::TowardZero))
    }

    /// With one more digit, which stands for all that would follow if `is_cut` is set.
    fn with_rest(self, is_cut: bool) -> Float {
        let digits = (self.digits << 1) + u8::from(is_cut);
        Float::Finite(Self { digits, exponent: self.exponent - 1, ..self })
    }
}

impl Float {
    fn zero(negative: bool) -> Self {
        Self::Finite(Exact { negative, digits: BigUint::ZERO, exponent: 0 })
    }

    fn is_nan(&self) -> bool {
        matches!(self, Self::Nan { .. })
    }

    fn is_zero(&self) -> bool {
        matches!(self, Self::Finite(exact) if exact.digits.is_zero())
    }

    fn is_negative(&self) -> bool {
        let (Self::Nan { negative, .. }
        | Self::Infinite { negative }
        | Self::Finite(Exact { negative, .. })) = self;
        *negative
    }

    /// A NaN keeps its sign.
    fn negated(self) -> Self {
        match self {
            Self::Nan { .. } => self,
            Self::Infinite { negative } => Self::Infinite { negative: !negative },
            Self::Finite(exact) => Self::Finite(Exact { negative: !exact.negative, ..exact }),
        }
    }
}

fn add(a: Float, b: Float, rounding: Rounding) -> Float {
    let signs_differ = a.is_negative() != b.is_negative();
    match (a, b) {
        (nan @ Float::Nan { .. }, _) | (_, nan @ Float::Nan { .. }) => nan,
        (Float::Infinite { .. }, Float::Infinite { .. }) if signs_differ => DEFAULT_NAN,
        (infinity @ Float::Infinite { .. }, _) | (_, infinity @ Float::Infinite { .. }) => infinity,
        (Float::Finite(a), Float::Finite(b)) => {
            let exponent = a.exponent.min(b.exponent);
            let (sign, digits) = (a.signed_units(exponent) + b.signed_units(exponent)).into_parts();
            let negative = match sign {
                Sign::NoSign if signs_differ => rounding == Rounding::Down,
                Sign::NoSign => a.negative,
                _ => sign == Sign::Minus,
            };
            Float::Finite(Exact { negative, digits, exponent })
        }
    }
}

fn multiply(a: Float, b: Float) -> Float {
    let negative = a.is_negative() != b.is_negative();
    let has_zero = a.is_zero() || b.is_zero();
    match (a, b) {
        (nan @ Float::Nan { .. }, _) | (_, nan @ Float::Nan { .. }) => nan,
        (Float::Finite(a), Float::Finite(b)) => {
            let exponent = a.exponent + b.exponent;
            Float::Finite(Exact { negative, digits: a.digits * b.digits, exponent })
        }
        _ if has_zero => DEFAULT_NAN,
        _ => Float::Infinite { negative },
    }
}

fn fuse(a: Float, b: Float, c: Float, rounding: Rounding) -> Float {
    if c.is_nan() && !a.is_nan() && !b.is_nan() { c } else { add(multiply(a, b), c, rounding) }
}

fn divide(a: Float, b: Float) -> Float {
    let negative = a.is_negative() != b.is_negative();
    match (a, b) {
        (nan @ Float::Nan { .. }, _) | (_, nan @ Float::Nan { .. }) => nan,
        (Float::Infinite { .. }, Float::Infinite { .. }) => DEFAULT_NAN,
        (_, Float::Infinite { .. }) => Float::zero(negative),
        (a, b) if a.is_zero() && b.is_zero() => DEFAULT_NAN,
        (Float::Finite(a), Float::Finite(b)) if !b.digits.is_zero() => {
            let shift = b.digits.bits() as u32 + ROOM;
            let dividend = a.digits << shift;
            let digits = &dividend / &b.digits;
            let is_cut = &digits * &b.digits != dividend;
            let exponent = a.exponent - b.exponent - shift as i32;
            Exact { negative, digits, exponent }.with_rest(is_cut)
        }
        _ => Float::Infinite { negative },
    }
}

fn square_root(a: Float) -> Float {
    match a {
        _ if a.is_nan() || a.is_zero() => a,
        _ if a.is_negative() => DEFAULT_NAN,
        Float::Finite(a) => {
            let shift = 2 * ROOM as i32 + (a.exponent & 1);
            let radicand = a.digits << shift;
            let digits = radicand.sqrt();
            let is_cut = &digits * &digits != radicand;
            Exact { negative: false, digits, exponent: (a.exponent - shift) / 2 }.with_rest(is_cut)
        }
        infinity => infinity,
    }
}

fn integral(a: Float, rounding: Rounding) -> Float {
    match a {
        Float::Finite(a) if a.exponent < 0 => {
            Float::Finite(Exact { digits: a.in_units(0, rounding), exponent: 0, ..a })
        }
        whole => whole,
    }
}

fn order(a: Float, b: Float) -> Option<Ordering> {
    match (&a, &b) {
        _ if a.is_nan() || b.is_nan() => None,
        (Float::Infinite { .. }, Float::Infinite { .. }) => {
            Some(b.is_negative().cmp(&a.is_negative()))
        }
        _ => Some(match add(a, b.negated(), Rounding::NearestEven) {
            difference if difference.is_zero() => Ordering::Equal,
            difference if difference.is_negative() => Ordering::Less,
            _ => Ordering::Greater,
        }),
    }
}

fn from_int(int: u128, bits: u32, signed: bool) -> Float {
    let negative = signed && int >> (bits - 1) == 1;
    let magnitude = if negative { int.wrapping_neg() & mask(bits) } else { int };
    Float::Finite(Exact { negative, digits: magnitude.into(), exponent: 0 })
}

fn to_int(a: Float, bits: u32, signed: bool) -> u128 {
    let out_of_range = 1 << (bits - 1);
    let Float::Finite(exact) = a else { return out_of_range };
    let whole = exact.signed_units(0);
    let fitting = match signed {
        // The least integer counts as out of range, which gives the same bits.
        true => whole.to_i128().filter(|_| whole.bits() < bits.into()).map(|it| it as u128),
        false => whole.to_u128().filter(|_| whole.bits() <= bits.into()),
    };
    fitting.map_or(out_of_range, |int| int & mask(bits))
}
