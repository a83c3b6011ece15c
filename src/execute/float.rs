//! Floats, by the hardware. Rust leaves the bits of a NaN result open, so those are made here.

use crate::program::{FloatFormat, FloatOp, Rounding};

/// The result's bits. `int_bits` is the width of the integer in a conversion from or to one.
pub fn apply(op: FloatOp, format: FloatFormat, int_bits: u32, operands: [u128; 3]) -> u128 {
    let words = operands.map(|operand| operand as u64);
    // A double has over twice a single's digits, so rounding its result once more does no harm.
    let [a, b, c] = words.map(|word| decode(format, word));
    let (arity, result) = match op {
        FloatOp::Add => (2, a + b),
        FloatOp::Sub => (2, a - b),
        FloatOp::Mul => (2, a * b),
        FloatOp::Div => (2, a / b),
        FloatOp::Sqrt => (1, a.sqrt()),
        FloatOp::Fma if format == FloatFormat::Double => (3, a.mul_add(b, c)),
        FloatOp::Fma => (3, (a as f32).mul_add(b as f32, c as f32).into()),
        FloatOp::Round(rounding) => (1, round(a, rounding)),
        FloatOp::Equal => return (a == b).into(),
        FloatOp::Less => return (a < b).into(),
        FloatOp::LessOrEqual => return (a <= b).into(),
        FloatOp::Convert => return convert(format, words[0]).into(),
        FloatOp::FromInt { signed } => return from_int(format, operands[0], int_bits, signed),
        FloatOp::ToInt { signed } => return to_int(a, int_bits, signed),
    };
    if !result.is_nan() {
        return encode(format, result).into();
    }
    let first = words[..arity].iter().find(|word| decode(format, **word).is_nan());
    (first.copied().unwrap_or(encode(format, f64::NEG_INFINITY)) | quiet_bit(format)).into()
}

pub fn decode(format: FloatFormat, word: u64) -> f64 {
    match format {
        FloatFormat::Single => f32::from_bits(word as u32).into(),
        FloatFormat::Double => f64::from_bits(word),
    }
}

pub fn encode(format: FloatFormat, number: f64) -> u64 {
    match format {
        FloatFormat::Single => (number as f32).to_bits().into(),
        FloatFormat::Double => number.to_bits(),
    }
}

fn quiet_bit(format: FloatFormat) -> u64 {
    match format {
        FloatFormat::Single => 1 << 22,
        FloatFormat::Double => 1 << 51,
    }
}

fn round(number: f64, rounding: Rounding) -> f64 {
    match rounding {
        Rounding::Down => number.floor(),
        Rounding::Up => number.ceil(),
        Rounding::TowardZero => number.trunc(),
        Rounding::NearestEven => number.round_ties_even(),
        Rounding::NearestAway => number.round(),
    }
}

/// A NaN keeps its sign and the top of its payload.
fn convert(from: FloatFormat, word: u64) -> u64 {
    let number = decode(from, word);
    match (from, number.is_nan()) {
        (FloatFormat::Single, false) => encode(FloatFormat::Double, number),
        (FloatFormat::Double, false) => encode(FloatFormat::Single, number),
        (FloatFormat::Single, true) => word >> 31 << 63 | 0xfff << 51 | (word & 0x3f_ffff) << 29,
        (FloatFormat::Double, true) => word >> 63 << 31 | 0x1ff << 22 | word >> 29 & 0x3f_ffff,
    }
}

fn from_int(format: FloatFormat, int: u128, bits: u32, signed: bool) -> u128 {
    let with_sign = (int as i128) << (128 - bits) >> (128 - bits);
    match (format, signed) {
        (FloatFormat::Single, true) => (with_sign as f32).to_bits().into(),
        (FloatFormat::Single, false) => (int as f32).to_bits().into(),
        (FloatFormat::Double, true) => (with_sign as f64).to_bits().into(),
        (FloatFormat::Double, false) => (int as f64).to_bits().into(),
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

#[cfg(test)]
mod tests {
    use super::FloatFormat::{Double, Single};
    use super::*;

    #[test]
    fn nan_results_are_those_of_sse() {
        let signalling = 0x7f80_0001;
        let quiet = 0xffc0_0002;
        let one = 0x3f80_0000;
        assert_eq!(apply(FloatOp::Add, Single, 32, [signalling, quiet, 0]), 0x7fc0_0001);
        assert_eq!(apply(FloatOp::Mul, Single, 32, [one, quiet, 0]), quiet);
        assert_eq!(apply(FloatOp::Div, Double, 64, [0, 0, 0]), 0xfff8 << 48);
        assert_eq!(apply(FloatOp::Convert, Single, 32, [signalling, 0, 0]), 0x7ff8_0000_2000_0000);
        assert_eq!(apply(FloatOp::Convert, Double, 64, [0xfff0_0000_4000_0000, 0, 0]), quiet);
    }

    #[test]
    fn conversions_to_integers_truncate_or_set_the_top_bit() {
        assert_eq!(to_int(-128.9, 8, true), 0x80);
        assert_eq!(to_int(-1.5, 8, true), 0xff);
        assert_eq!(to_int(-0.9, 8, false), 0);
        assert_eq!(to_int(255.9, 8, false), 255);
        assert_eq!(to_int(256.0, 8, false), 0x80);
        assert_eq!(to_int(f64::NAN, 64, true), 1 << 63);
    }
}
