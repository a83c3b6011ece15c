//! Operations on constants, done by the processor: far quicker than folding a circuit.

use crate::bits::Bits;
use crate::program::{FloatFormat, FloatOp, Rounding};

/// Defines a function that computes in `$float`, whose bits are a `$bits`.
macro_rules! fold_in {
    ($name:ident, $float:ty, $bits:ty, $other:ty) => {
        fn $name(op: FloatOp, operands: &[Bits], width: u32) -> Option<Bits> {
            let operand = |index: usize| {
                operands[index].to_u128().map(|bits| <$float>::from_bits(bits as $bits))
            };
            let a = operand(0)?;
            let result = match op {
                FloatOp::Add => a + operand(1)?,
                FloatOp::Sub => a - operand(1)?,
                FloatOp::Mul => a * operand(1)?,
                FloatOp::Div => a / operand(1)?,
                FloatOp::Sqrt => a.sqrt(),
                FloatOp::Fma => a.mul_add(operand(1)?, operand(2)?),
                FloatOp::Round(Rounding::Down) => a.floor(),
                FloatOp::Round(Rounding::Up) => a.ceil(),
                FloatOp::Round(Rounding::TowardZero) => a.trunc(),
                FloatOp::Round(Rounding::NearestEven) => a.round_ties_even(),
                FloatOp::Round(Rounding::NearestAway) => a.round(),
                FloatOp::FromInt { signed: true } => operands[0].to_i128()? as $float,
                FloatOp::FromInt { signed: false } => operands[0].to_u128()? as $float,
                FloatOp::Equal => return Some((a == operand(1)?).into()),
                FloatOp::Less => return Some((a < operand(1)?).into()),
                FloatOp::LessOrEqual => return Some((a <= operand(1)?).into()),
                FloatOp::ToInt { signed } => return Some(to_int(a.into(), signed, width)),
                FloatOp::Convert => {
                    return (!a.is_nan()).then(|| Bits::new(width, (a as $other).to_bits().into()));
                }
            };
            (!result.is_nan()).then(|| Bits::new(width, result.to_bits().into()))
        }
    };
}

fold_in!(fold_single, f32, u32, f64);
fold_in!(fold_double, f64, u64, f32);

/// `None` if the result is NaN, since Rust does not say which.
pub fn fold(op: FloatOp, format: FloatFormat, operands: &[Bits], width: u32) -> Option<Bits> {
    match format {
        FloatFormat::Single => fold_single(op, operands, width),
        FloatFormat::Double => fold_double(op, operands, width),
    }
}

fn to_int(value: f64, signed: bool, width: u32) -> Bits {
    let whole = value.trunc();
    let half_range = (1u128 << (width - 1)) as f64;
    if signed && (-half_range..half_range).contains(&whole) {
        Bits::from_i128(width, whole as i128)
    } else if !signed && (0.0..2.0 * half_range).contains(&whole) {
        Bits::new(width, whole as u128)
    } else {
        Bits::signed_min(width)
    }
}
