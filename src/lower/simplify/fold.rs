//! What an expression or a test comes to, where its operands are constants.

use crate::bits::Bits;
use crate::lower::builder::{constant, truth};
use crate::program::{BinaryOp, BlockId, Comparison, Expr, Operand, Terminator, Type};

/// The result, of the type `ty`, if it is one of the operands or a constant.
pub fn fold(expr: &Expr, ty: Type) -> Option<Operand> {
    match (expr, ty) {
        (Expr::Copy(value), _) => Some(value.clone()),
        (Expr::Select { condition, then, otherwise }, _) => {
            Some(if constant(condition)?.is_one() { then } else { otherwise }.clone())
        }
        (Expr::Resize { value, signed }, Type::Int(width)) => {
            let resize = if *signed { Bits::resize_signed } else { Bits::resize };
            Some(Operand::Int(resize(constant(value)?, width)))
        }
        (Expr::Binary(op, a, b), _) => binary(*op, a, b),
        (Expr::Compare(Comparison::Eq, Operand::Null, Operand::Null), _) => Some(truth(true)),
        (Expr::Compare(Comparison::Ne, Operand::Null, Operand::Null), _) => Some(truth(false)),
        (Expr::Compare(comparison, a, b), _) => {
            Some(truth(compare(*comparison, constant(a)?, constant(b)?)))
        }
        (Expr::Offset(pointer, bytes), _) => constant(bytes)?.is_zero().then(|| pointer.clone()),
        _ => None,
    }
}

fn binary(op: BinaryOp, a: &Operand, b: &Operand) -> Option<Operand> {
    use BinaryOp::*;
    let is = |operand, test: fn(&Bits) -> bool| constant(operand).is_some_and(test);
    match op {
        Add | Sub | Or | Xor | Shl | LShr if is(b, Bits::is_zero) => return Some(a.clone()),
        Mul | UDiv if is(b, Bits::is_one) => return Some(a.clone()),
        Mul if is(a, Bits::is_one) => return Some(b.clone()),
        Add | Or if is(a, Bits::is_zero) => return Some(b.clone()),
        And if is(a, Bits::is_zero) || is(b, Bits::is_ones) => return Some(a.clone()),
        And if is(b, Bits::is_zero) || is(a, Bits::is_ones) => return Some(b.clone()),
        _ => {}
    }
    let a = constant(a)?;
    let b = constant(b)?;
    Some(Operand::Int(match op {
        Add => a.add(b),
        Sub => a.sub(b),
        Mul => a.mul(b),
        UDiv => a.udiv(b),
        And => a.and(b),
        Or => a.or(b),
        Xor => a.xor(b),
        Shl => a.shift_left(b.as_shift()),
        LShr => a.shift_right(b.as_shift()),
        URem | SDiv | SRem | AShr => return None,
    }))
}

fn compare(comparison: Comparison, a: &Bits, b: &Bits) -> bool {
    match comparison {
        Comparison::Eq => a == b,
        Comparison::Ne => a != b,
        Comparison::Ult => a.compare(b).is_lt(),
        Comparison::Ule => a.compare(b).is_le(),
        Comparison::Slt => a.compare_signed(b).is_lt(),
        Comparison::Sle => a.compare_signed(b).is_le(),
    }
}

/// Where a test leads, given the value that it looks at.
pub fn taken(test: &Terminator, value: &Bits) -> Option<BlockId> {
    match test {
        Terminator::Branch { then, otherwise, .. } => {
            Some(if value.is_one() { *then } else { *otherwise })
        }
        Terminator::Switch { cases, default, .. } => {
            Some(cases.iter().find(|(case, _)| case == value).map_or(*default, |(_, to)| *to))
        }
        _ => None,
    }
}
