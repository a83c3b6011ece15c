//! From floats to integers and to other formats, and back.

use std::cmp::Ordering;

use super::layout::{Float, Layout, top_bits, unless_nan};
use super::number::{Number, shift_left, shift_right};
use crate::bits::Bits;
use crate::program::Rounding;
use crate::term::{Node, Term};

/// Wide enough, with a sign, for the exponent of a half with that of any integer added.
const INTEGER_EXPONENT_BITS: u32 = 9;

pub fn to_layout(a: Float, target: Layout, rounding: Rounding) -> Term {
    let mut number = Number::unpack(a);
    let width = number.exponent.width().max(target.working_exponent_bits());
    number.exponent =
        number.exponent.resize(width, false) + Term::int(width, target.bias() - a.layout.bias());
    let finite = match target.exponent_bits.cmp(&a.layout.exponent_bits) {
        Ordering::Greater => number.normalise().round_within_range(target, rounding),
        Ordering::Equal => number.round_within_range(target, rounding),
        // A subnormal needs no normalising here: it is far too small to keep a digit.
        Ordering::Less => number.round(target, rounding),
    };
    let result = a.is_infinite().ite(target.infinity(a.sign), finite);
    a.is_nan().ite(target.nan(a.sign, a.fraction), result)
}

pub fn from_int(value: Term, signed: bool, layout: Layout, rounding: Rounding) -> Term {
    if let Node::Extend { value, signed: inner } = value.node()
        && (signed || !inner)
    {
        return from_int(value, inner, layout, rounding);
    }
    let sign = top_bits(value, 1) & Term::bool(signed);
    let top = layout.bias() + value.width() as i32 - 1;
    let exponent = Term::int(layout.working_exponent_bits().max(INTEGER_EXPONENT_BITS), top);
    let significand = sign.ite(-value, value);
    Number { sign, exponent, significand }.normalise().round_within_range(layout, rounding)
}

pub fn to_int(a: Float, signed: bool, width: u32) -> Term {
    let Number { sign, exponent, significand } = Number::unpack(a);
    let exponent = exponent.resize(exponent.width().max(INTEGER_EXPONENT_BITS), false);
    let top = exponent.like(a.layout.bias() + width as i32 - 1);
    let magnitude = shift_right(top_bits(significand, width), top - exponent, false);
    // The least signed integer counts as out of range, which gives the same bits.
    let (fits, value) = if signed {
        (exponent.less(top, false), sign.ite(-magnitude, magnitude))
    } else {
        (exponent.at_most(top, false) & (!sign | is_below_one(a)), magnitude)
    };
    // Only a format with a small range has its infinity within that of the integer.
    let is_special = Term::bool(width as i32 > a.layout.bias()) & (!a.exponent).is_zero();
    (fits & !is_special).ite(value, Term::constant(Bits::signed_min(width)))
}

pub fn to_integral(a: Float, rounding: Rounding) -> Term {
    let magnitude = is_below_one(a).ite(round_below_one(a, rounding), round_from_one(a, rounding));
    unless_nan(&[a], Term::bool(false), a.sign.concat(magnitude))
}

fn is_below_one(a: Float) -> Term {
    a.exponent.less(a.exponent.like(a.layout.bias()), false)
}

fn round_below_one(a: Float, rounding: Rounding) -> Term {
    let half = a.layout.power(a.layout.bias() - 1);
    let up = match rounding {
        Rounding::Down => a.sign & !a.is_zero(),
        Rounding::Up => !a.sign & !a.is_zero(),
        Rounding::TowardZero => Term::bool(false),
        Rounding::NearestEven => half.less(a.magnitude, false),
        Rounding::NearestAway => half.at_most(a.magnitude, false),
    };
    up.ite(a.layout.power(a.layout.bias()), a.layout.power(0))
}

/// Adds what makes the bits after the point carry if the magnitude rounds up, then clears them.
fn round_from_one(a: Float, rounding: Rounding) -> Term {
    let (width, zero) = (a.magnitude.width(), a.magnitude.like(0));
    let count = a.exponent - a.exponent.like(a.layout.bias());
    let after_point = shift_right(a.fraction.like(-1), count, false).resize(width, false);
    let below_half = top_bits(after_point, width - 1).resize(width, false);
    let half = after_point ^ below_half;
    let addend = match rounding {
        Rounding::Down => a.sign.ite(after_point, zero),
        Rounding::Up => a.sign.ite(zero, after_point),
        Rounding::TowardZero => zero,
        Rounding::NearestAway => half,
        // Below two, the exponent's last bit stands in for the hidden one: the bias is odd.
        Rounding::NearestEven => {
            (a.magnitude & shift_left(half, 1)).is_zero().ite(below_half, half)
        }
    };
    (a.magnitude + addend) & !after_point
}
