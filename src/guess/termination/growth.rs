//! How far a guess may go where signed overflow is out of scope.
//!
//! The kernel then accepts that a loop ends because every long run overflows. That is true, but it is not
//! what anybody asks. So ranks keep to bounds, and laps to lengths, at which numbers that start small
//! do not overflow.

use crate::program::{BinaryOp, Expr, Operand, Program, Statement};

/// How far below zero a measure may go, if numbers grow by a small factor at most, and otherwise.
const HORIZON: i128 = 1024;
const NEAR_HORIZON: i128 = 2;
const SMALL_FACTOR: u128 = 10;
/// With a small factor, the greatest k at which a lap can start at the horizon, and at 1.
const LONGEST_FROM_HORIZON: u32 = 4;
const LONGEST: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Growth {
    Slow,
    /// Some signed product has no small constant for a factor.
    Fast,
}

impl Growth {
    pub fn of(program: &Program) -> Self {
        let is_small = |operand: &Operand| match operand {
            Operand::Int(bits) => {
                bits.to_i128().is_some_and(|it| it.unsigned_abs() <= SMALL_FACTOR)
            }
            _ => false,
        };
        let is_fast = |statement: &Statement| {
            matches!(
                statement,
                Statement::Assign(_, Expr::Overflows { op: BinaryOp::Mul, signed: true, left, right })
                    if !is_small(left) && !is_small(right)
            )
        };
        let mut statements = program.functions.iter().flat_map(|function| function.statements());
        if statements.any(is_fast) { Self::Fast } else { Self::Slow }
    }

    pub fn horizon(self, k: u32) -> i128 {
        if self == Self::Slow && k <= LONGEST_FROM_HORIZON { HORIZON } else { NEAR_HORIZON }
    }

    /// Whether laps of k + 1 rounds may be used without showing that none overflows.
    pub fn allows(self, k: u32) -> bool {
        k == 0 || (self == Self::Slow && k <= LONGEST)
    }
}
