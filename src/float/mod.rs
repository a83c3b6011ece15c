//! Operations on floats whose bits are known: for the interpreter, and for constants in terms.

mod hardware;
mod software;
#[cfg(test)]
pub mod tests;

use crate::bits::Bits;
use crate::program::{FloatFormat, FloatOp, Rounding};

/// The result's bits. `int_bits` is the width of the integer in a conversion from or to one.
#[inline]
pub fn apply(op: FloatOp, format: FloatFormat, int_bits: u32, operands: [u128; 3]) -> u128 {
    hardware::apply(op, format, int_bits, operands)
        .unwrap_or_else(|| software::apply(op, format, int_bits, operands))
}

/// As [`apply`], on as many operands as `op` has. `width` is that of the result.
pub fn fold(op: FloatOp, format: FloatFormat, operands: &[Bits], width: u32) -> Bits {
    let int_bits = if matches!(op, FloatOp::ToInt { .. }) { width } else { operands[0].width() };
    let words = [0, 1, 2].map(|index| operands.get(index).and_then(Bits::to_u128).unwrap_or(0));
    Bits::new(width, apply(op, format, int_bits, words))
}

fn convert(from: FloatFormat, to: FloatFormat, bits: u128) -> u128 {
    apply(FloatOp::Convert(to, Rounding::NearestEven), from, 0, [bits, 0, 0])
}

/// The nearest double.
pub fn decode(format: FloatFormat, bits: u128) -> f64 {
    f64::from_bits(convert(format, FloatFormat::Double, bits) as u64)
}

/// The bits of the nearest float.
pub fn encode(format: FloatFormat, number: f64) -> u128 {
    convert(FloatFormat::Double, format, number.to_bits().into())
}

/// A constant of C with exactly this value, unless that is an infinity or a NaN.
pub fn literal(format: FloatFormat, bits: u128) -> Option<String> {
    let number = decode(format, bits);
    if !number.is_finite() || encode(format, number) != bits {
        software::hexadecimal(format, bits).map(|digits| digits + "L")
    } else if format.bits() <= 32 {
        Some(format!("{:?}f", number as f32))
    } else {
        Some(format!("{number:?}"))
    }
}

/// The type of C that most often has the format.
pub fn type_name(format: FloatFormat) -> &'static str {
    match format {
        FloatFormat::Half => "_Float16",
        FloatFormat::Brain => "__bf16",
        FloatFormat::Single => "float",
        FloatFormat::Double => "double",
        FloatFormat::Extended | FloatFormat::Quad => "long double",
    }
}
