//! Intervals of integers, wide enough for the sum of two 64-bit values.

use super::BinaryOp;

/// Both ends belong to it. Empty if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn point(value: i128) -> Self {
        Self { low: value, high: value }
    }

    /// The values of a bit-vector of at most 64 bits.
    pub fn of_bits(width: u32, signed: bool) -> Self {
        let low = if signed { -1 << (width - 1) } else { 0 };
        Self { low, high: low + (1 << width) - 1 }
    }

    /// Of a sum, difference or product over the integers.
    pub fn exact(op: BinaryOp, a: Self, b: Self) -> Option<Self> {
        match op {
            BinaryOp::Add => Some(Self { low: a.low + b.low, high: a.high + b.high }),
            BinaryOp::Sub => Some(Self { low: a.low - b.high, high: a.high - b.low }),
            BinaryOp::Mul => {
                let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
                let products = corners.map(|(x, y)| {
                    x.checked_mul(y).filter(|it| it.abs() < 1 << 100).map(Self::point)
                });
                products.into_iter().reduce(|a, b| Some(a?.hull(b?)))?
            }
            _ => None,
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn includes(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn meet(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Moved into `all` by whole turns, if all of it wraps alike.
    pub fn wrapped(self, all: Self) -> Self {
        let turn = all.high - all.low + 1;
        let shift = (self.low - all.low).div_euclid(turn) * turn;
        let moved = Self { low: self.low - shift, high: self.high - shift };
        if all.includes(moved) { moved } else { all }
    }
}
