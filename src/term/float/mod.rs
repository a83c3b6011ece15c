//! IEEE 754 operations as bit-vector terms, exact to the bit, since Boolector has no floats.

mod arithmetic;
mod conversion;
mod hardware;
mod layout;
mod number;
#[cfg(test)]
mod tests;

use layout::Float;

use super::Term;
use crate::program::{FloatFormat, FloatOp};

/// What `op` makes of `operands`, which are as many and as wide as it requires.
pub fn apply(op: FloatOp, format: FloatFormat, operands: &[Term], result_width: u32) -> Term {
    let values: Option<Vec<_>> = operands.iter().map(|operand| operand.value()).collect();
    match values.and_then(|values| hardware::fold(op, format, &values, result_width)) {
        Some(result) => Term::constant(result),
        None => circuit(op, format, operands, result_width),
    }
}

fn circuit(op: FloatOp, format: FloatFormat, operands: &[Term], result_width: u32) -> Term {
    let float = |index: usize| Float::new(format.into(), operands[index]);
    match op {
        FloatOp::Add => arithmetic::add(float(0), float(1), false),
        FloatOp::Sub => arithmetic::add(float(0), float(1), true),
        FloatOp::Mul => arithmetic::multiply(float(0), float(1)),
        FloatOp::Div => arithmetic::divide(float(0), float(1)),
        FloatOp::Sqrt => arithmetic::square_root(float(0)),
        FloatOp::Fma => arithmetic::multiply_add(float(0), float(1), float(2)),
        FloatOp::Round(rounding) => conversion::to_integral(float(0), rounding),
        FloatOp::Equal => float(0).equals(float(1)),
        FloatOp::Less => float(0).less(float(1)),
        FloatOp::LessOrEqual => float(0).at_most(float(1)),
        FloatOp::Convert => conversion::to_layout(float(0), other(format).into()),
        FloatOp::FromInt { signed } => conversion::from_int(operands[0], signed, format.into()),
        FloatOp::ToInt { signed } => conversion::to_int(float(0), signed, result_width),
    }
}

fn other(format: FloatFormat) -> FloatFormat {
    match format {
        FloatFormat::Single => FloatFormat::Double,
        FloatFormat::Double => FloatFormat::Single,
    }
}
