//! IEEE 754 operations as bit-vector terms, exact to the bit, since Boolector has no floats.

mod arithmetic;
mod conversion;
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
    match values {
        Some(values) => Term::constant(crate::float::fold(op, format, &values, result_width)),
        None => circuit(op, format, operands, result_width),
    }
}

fn circuit(op: FloatOp, format: FloatFormat, operands: &[Term], result_width: u32) -> Term {
    let float = |index: usize| Float::read(format, operands[index]);
    let result = match op {
        FloatOp::Add(rounding) => arithmetic::add(float(0), float(1), false, rounding),
        FloatOp::Sub(rounding) => arithmetic::add(float(0), float(1), true, rounding),
        FloatOp::Mul(rounding) => arithmetic::multiply(float(0), float(1), rounding),
        FloatOp::Div(rounding) => arithmetic::divide(float(0), float(1), rounding),
        FloatOp::Sqrt(rounding) => arithmetic::square_root(float(0), rounding),
        FloatOp::Fma(rounding) => arithmetic::multiply_add(float(0), float(1), float(2), rounding),
        FloatOp::Round(rounding) => conversion::to_integral(float(0), rounding),
        FloatOp::FromInt { signed, rounding } => {
            conversion::from_int(operands[0], signed, format.into(), rounding)
        }
        FloatOp::Convert(to, rounding) => {
            return layout::write(to, conversion::to_layout(float(0), to.into(), rounding));
        }
        FloatOp::Equal => return float(0).equals(float(1)),
        FloatOp::Less => return float(0).less(float(1)),
        FloatOp::LessOrEqual => return float(0).at_most(float(1)),
        FloatOp::ToInt { signed } => return conversion::to_int(float(0), signed, result_width),
    };
    layout::write(format, result)
}
