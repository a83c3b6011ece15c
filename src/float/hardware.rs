//! The common cases, done by the processor.

use crate::program::Rounding::{Down, NearestAway, NearestEven, TowardZero, Up};
use crate::program::{FloatFormat, FloatOp};

/// Defines a function that computes in `$float`, whose bits are a `$bits`.
macro_rules! apply_in {
    ($name:ident, $float:ty, $bits:ty) => {
        #[inline]
        fn $name(op: FloatOp, int_bits: u32, operands: [u128; 3]) -> Option<u128> {
            let [a, b, c] = operands.map(|bits| <$float>::from_bits(bits as $bits));
            let result = match op {
                FloatOp::Add(NearestEven) => a + b,
                FloatOp::Sub(NearestEven) => a - b,
                FloatOp::Mul(NearestEven) => a * b,
                FloatOp::Div(NearestEven) => a / b,
                FloatOp::Sqrt(NearestEven) => a.sqrt(),
                FloatOp::Fma(NearestEven) => a.mul_add(b, c),
                FloatOp::Round(Down) => a.floor(),
                FloatOp::Round(Up) => a.ceil(),
                FloatOp::Round(TowardZero) => a.trunc(),
                FloatOp::Round(NearestEven) => a.round_ties_even(),
                FloatOp::Round(NearestAway) => a.round(),
                FloatOp::FromInt { signed: true, rounding: NearestEven } => {
                    ((operands[0] as i128) << (128 - int_bits) >> (128 - int_bits)) as $float
                }
                FloatOp::FromInt { signed: false, rounding: NearestEven } => operands[0] as $float,
                FloatOp::Equal => return Some((a == b).into()),
                FloatOp::Less => return Some((a < b).into()),
                FloatOp::LessOrEqual => return Some((a <= b).into()),
                FloatOp::ToInt { signed } => return Some(to_int(a.into(), int_bits, signed)),
                FloatOp::Convert(FloatFormat::Single, NearestEven) if !a.is_nan() => {
                    return Some((f64::from(a) as f32).to_bits().into());
                }
                FloatOp::Convert(FloatFormat::Double, _) if !a.is_nan() => {
                    return Some(f64::from(a).to_bits().into());
                }
                _ => return None,
            };
            (!result.is_nan()).then(|| result.to_bits().into())
        }
    };
}

apply_in!(apply_single, f32, u32);
apply_in!(apply_double, f64, u64);

/// `None` for what Rust does not offer, and for a NaN, since Rust leaves its bits open.
#[inline]
pub fn apply(op: FloatOp, format: FloatFormat, int_bits: u32, operands: [u128; 3]) -> Option<u128> {
    match format {
        FloatFormat::Single => apply_single(op, int_bits, operands),
        FloatFormat::Double => apply_double(op, int_bits, operands),
        _ => None,
    }
}

fn to_int(number: f64, bits: u32, signed: bool) -> u128 {
    let whole = number.trunc();
    let top = 1u128 << (bits - 1);
    let half = top as f64;
    if signed && (-half..half).contains(&whole) {
        whole as i128 as u128 & u128::MAX >> (128 - bits)
    } else if !signed && (0.0..2.0 * half).contains(&whole) {
        whole as u128
    } else {
        top
    }
}
