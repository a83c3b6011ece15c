//! Finite numbers between unpacking and rounding.
//!
//! Bits that fall off the low end of a significand are or-ed into its last bit. With two bits
//! beyond the precision, that rounds as the exact value does.

use super::layout::{Float, Layout, top_bits};
use crate::program::Rounding;
use crate::term::Term;

#[derive(Clone, Copy)]
pub struct Number {
    pub sign: Term,
    /// Signed and biased. It gives the weight of the significand's top bit.
    pub exponent: Term,
    pub significand: Term,
}

impl Number {
    /// A subnormal keeps its leading zeros.
    pub fn unpack(float: Float) -> Self {
        let is_normal = !float.exponent.is_zero();
        let exponent = is_normal.ite(float.exponent, float.exponent.like(1));
        Self {
            sign: float.sign,
            exponent: exponent.resize(float.layout.working_exponent_bits(), false),
            significand: is_normal.concat(float.fraction),
        }
    }

    pub fn choose(condition: Term, then: Self, otherwise: Self) -> Self {
        Self {
            sign: condition.ite(then.sign, otherwise.sign),
            exponent: condition.ite(then.exponent, otherwise.exponent),
            significand: condition.ite(then.significand, otherwise.significand),
        }
    }

    /// Shifts until the top bit is set, if any is.
    pub fn normalise(self) -> Self {
        let (significand, count) = shift_out_zeros(self.significand, None);
        let exponent = self.exponent - count.resize(self.exponent.width(), false);
        Self { exponent, significand, ..self }
    }

    /// Shifts until the top bit is set or the exponent, which is positive, is that of a subnormal.
    pub fn normalise_within_range(self) -> Self {
        let width = self.exponent.width();
        let room = self.exponent - self.exponent.like(1);
        let (significand, count) = shift_out_zeros(self.significand, Some(room));
        Self { exponent: self.exponent - count.resize(width, false), significand, ..self }
    }

    /// Normalises a number with at most one leading zero.
    pub fn normalise_once(self) -> Self {
        let exponent = self.exponent - self.exponent.like(1);
        let shifted = Self { exponent, significand: shift_left(self.significand, 1), ..self };
        Self::choose(top_bits(self.significand, 1), self, shifted)
    }

    /// The float for a normalised number.
    pub fn round(self, layout: Layout, rounding: Rounding) -> Term {
        let one = self.exponent.like(1);
        let count = self.exponent.less(one, true).ite(one - self.exponent, one.like(0));
        let significand = narrow(self.significand, layout.precision() + 2);
        Self { significand: shift_right(significand, count, true), ..self }
            .round_within_range(layout, rounding)
    }

    /// The float for a number that is normalised, or aligned as a subnormal is.
    pub fn round_within_range(self, layout: Layout, rounding: Rounding) -> Term {
        let significand = narrow(self.significand, layout.precision() + 2);
        let is_normal = top_bits(significand, 1);
        let field = self.exponent.extract(0, layout.exponent_bits);
        let fraction = significand.extract(2, layout.fraction_bits);
        let truncated = is_normal.ite(field, field.like(0)).concat(fraction);
        let [last, half, rest] = [2, 1, 0].map(|index| significand.bit(index));
        let goes_outward = match rounding {
            Rounding::Down => self.sign,
            Rounding::Up => !self.sign,
            Rounding::TowardZero => Term::bool(false),
            Rounding::NearestEven | Rounding::NearestAway => Term::bool(true),
        };
        let up = match rounding {
            Rounding::NearestEven => half & (rest | last),
            Rounding::NearestAway => half,
            _ => goes_outward & (half | rest),
        };
        // A carry out of the fraction raises the exponent, up to infinity, as it should.
        let magnitude = truncated + up.resize(truncated.width(), false);
        let overflows = is_normal & self.exponent.like(2 * layout.bias()).less(self.exponent, true);
        let infinity = layout.power(-1);
        let largest = goes_outward.ite(infinity, infinity - infinity.like(1));
        self.sign.concat(overflows.ite(largest, magnitude))
    }
}

/// Shifts left by the number of leading zeros, or by `room` if that is less. Returns the count too.
fn shift_out_zeros(mut value: Term, mut room: Option<Term>) -> (Term, Term) {
    let mut count = Term::bool(false);
    let steps = std::iter::successors(Some(1), |step| Some(step * 2));
    let steps: Vec<u32> = steps.take_while(|step| *step < value.width()).collect();
    for step in steps.into_iter().rev() {
        let mut shifts = top_bits(value, step).is_zero();
        if let Some(left) = &mut room {
            shifts = shifts & left.like(step).at_most(*left, false);
            *left = shifts.ite(*left - left.like(step), *left);
        }
        value = shifts.ite(shift_left(value, step), value);
        count = count.concat(shifts);
    }
    (value, count)
}

pub fn shift_left(value: Term, count: u32) -> Term {
    top_bits(value.extract(0, value.width() - count), value.width())
}

/// Shifts by an unsigned `count` of any width. If `sticky`, lost bits set the last bit.
pub fn shift_right(value: Term, count: Term, sticky: bool) -> Term {
    let width = value.width();
    let stages = width.next_power_of_two().ilog2().min(count.width());
    let (mut shifted, mut lost) = (value, Term::bool(false));
    for stage in 0..stages {
        let (step, shifts) = (1 << stage, count.bit(stage));
        lost = lost | (shifts & !shifted.extract(0, step).is_zero());
        shifted = shifts.ite(shifted.extract(step, width - step).resize(width, false), shifted);
    }
    if stages < count.width() {
        let all_lost = !count.extract(stages, count.width() - stages).is_zero();
        lost = all_lost.ite(!value.is_zero(), lost);
        shifted = all_lost.ite(value.like(0), shifted);
    }
    if sticky { top_bits(shifted, width - 1).concat(shifted.bit(0) | lost) } else { shifted }
}

/// The highest `width` bits, the last of which also stands for those below.
fn narrow(value: Term, width: u32) -> Term {
    if value.width() <= width {
        return top_bits(value, width);
    }
    top_bits(value, width - 1).concat(!value.extract(0, value.width() - width + 1).is_zero())
}
