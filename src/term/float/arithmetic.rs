//! The operations that round: each computes on finite numbers, then overrides the special cases.

use super::layout::{Float, top_bits, unless_nan};
use super::number::{Number, shift_left, shift_right};
use crate::program::Rounding;
use crate::term::Term;

pub fn add(a: Float, b: Float, subtract: bool, rounding: Rounding) -> Term {
    let layout = a.layout;
    let b_sign = b.sign ^ Term::bool(subtract);
    let (x, y) = (Number::unpack(a), Number { sign: b_sign, ..Number::unpack(b) });
    let swap = a.magnitude.less(b.magnitude, false);
    let finite =
        sum(x, y, swap, rounding).normalise_within_range().round_within_range(layout, rounding);
    let infinity = layout.infinity(a.is_infinite().ite(a.sign, b_sign));
    let invalid = a.is_infinite() & b.is_infinite() & (a.sign ^ b_sign);
    unless_nan(&[a, b], invalid, (a.is_infinite() | b.is_infinite()).ite(infinity, finite))
}

pub fn multiply(a: Float, b: Float, rounding: Rounding) -> Term {
    let product = product(a, b);
    let is_infinite = a.is_infinite() | b.is_infinite();
    let is_zero = a.is_zero() | b.is_zero();
    let finite = is_zero.ite(a.layout.zero(product.sign), product.round(a.layout, rounding));
    let result = is_infinite.ite(a.layout.infinity(product.sign), finite);
    unless_nan(&[a, b], is_infinite & is_zero, result)
}

pub fn multiply_add(a: Float, b: Float, c: Float, rounding: Rounding) -> Term {
    let layout = a.layout;
    let (is_infinite, is_zero) = (a.is_infinite() | b.is_infinite(), a.is_zero() | b.is_zero());
    let (x, mut y) = (product(a, b), Number::unpack(c).normalise());
    y.significand = top_bits(y.significand, x.significand.width());
    let key = |number: Number| number.exponent.concat(number.significand);
    let swap = is_zero | (!c.is_zero() & key(x).less(key(y), true));
    let finite = sum(x, y, swap, rounding).normalise().round(layout, rounding);
    let infinity = layout.infinity(is_infinite.ite(x.sign, c.sign));
    let invalid = is_infinite & (is_zero | (c.is_infinite() & (x.sign ^ c.sign)));
    unless_nan(&[a, b, c], invalid, (is_infinite | c.is_infinite()).ite(infinity, finite))
}

pub fn divide(a: Float, b: Float, rounding: Rounding) -> Term {
    let layout = a.layout;
    let (x, y) = (Number::unpack(a).normalise(), Number::unpack(b).normalise());
    let sign = a.sign ^ b.sign;
    let exponent = x.exponent - y.exponent + x.exponent.like(layout.bias());
    let significand = quotient(x.significand, y.significand);
    let finite = Number { sign, exponent, significand }.normalise_once().round(layout, rounding);
    let finite = (a.is_zero() | b.is_infinite()).ite(layout.zero(sign), finite);
    let result = (a.is_infinite() | b.is_zero()).ite(layout.infinity(sign), finite);
    let invalid = (a.is_zero() & b.is_zero()) | (a.is_infinite() & b.is_infinite());
    unless_nan(&[a, b], invalid, result)
}

pub fn square_root(a: Float, rounding: Rounding) -> Term {
    let layout = a.layout;
    let x = Number::unpack(a).normalise();
    // Twice the root's biased exponent, plus one if the operand's exponent is odd.
    let doubled = x.exponent + x.exponent.like(layout.bias());
    let exponent = top_bits(doubled, doubled.width() - 1).resize(doubled.width(), false);
    let width = layout.precision() + 1;
    let radicand =
        doubled.bit(0).ite(top_bits(x.significand, width), x.significand.resize(width, false));
    let significand = root(radicand, width);
    let finite =
        Number { sign: a.sign, exponent, significand }.round_within_range(layout, rounding);
    unless_nan(&[a], a.sign & !a.is_zero(), (a.is_zero() | a.is_infinite()).ite(a.bits, finite))
}

/// Not normalised. `swap` says that `b` is the greater in magnitude.
fn sum(a: Number, b: Number, swap: Term, rounding: Rounding) -> Number {
    let (large, small) = (Number::choose(swap, b, a), Number::choose(swap, a, b));
    // A bit above for the carry, and three below: cancellation may use up one of them.
    let width = a.significand.width() + 4;
    let extend = |number: Number| top_bits(number.significand, width - 1);
    let aligned = shift_right(extend(small), large.exponent - small.exponent, true);
    let (x, y) = (extend(large).resize(width, false), aligned.resize(width, false));
    let significand = x + (a.sign ^ b.sign).ite(-y, y);
    let sign_of_zero = if rounding == Rounding::Down { a.sign | b.sign } else { a.sign & b.sign };
    let sign = significand.is_zero().ite(sign_of_zero, large.sign);
    Number { sign, exponent: large.exponent + large.exponent.like(1), significand }
}

/// Exact and normalised.
fn product(a: Float, b: Float) -> Number {
    let (x, y) = (Number::unpack(a).normalise(), Number::unpack(b).normalise());
    let width = 2 * a.layout.precision();
    let exponent = x.exponent + y.exponent + x.exponent.like(1 - a.layout.bias());
    let significand = x.significand.resize(width, false) * y.significand.resize(width, false);
    Number { sign: a.sign ^ b.sign, exponent, significand }.normalise_once()
}

/// Long division of normalised significands, to two more bits than they have and a sticky one.
fn quotient(dividend: Term, divisor: Term) -> Term {
    let width = dividend.width() + 1;
    let divisor = divisor.resize(width, false);
    let mut remainder = dividend.resize(width, false);
    let mut digits = Term::bool(false);
    for _ in 0..=width {
        let (digit, rest) = subtract_if_possible(remainder, divisor);
        digits = digits.concat(digit);
        remainder = shift_left(rest, 1);
    }
    digits.concat(!remainder.is_zero()).extract(0, width + 2)
}

/// The first `count` digits of the root, one for each pair of bits from the top, and a sticky one.
fn root(radicand: Term, count: u32) -> Term {
    let radicand = top_bits(radicand, 2 * count);
    let (mut digits, mut remainder) = (Term::bool(false), Term::bool(false));
    for pair in (0..count).rev() {
        let trial = digits.concat(Term::int(2, 1));
        let (digit, rest) =
            subtract_if_possible(remainder.concat(radicand.extract(2 * pair, 2)), trial);
        digits = digits.concat(digit);
        // It is at most twice the root so far, so the leading zero of `digits` leaves room for it.
        remainder = rest.extract(0, digits.width());
    }
    digits.concat(!remainder.is_zero()).extract(0, count + 1)
}

/// Whether `b` is at most `a`, and what is left of `a`. One subtractor gives both.
fn subtract_if_possible(a: Term, b: Term) -> (Term, Term) {
    let width = a.width();
    let difference = a.resize(width + 1, false) - b.resize(width + 1, false);
    let fits = !difference.bit(width);
    (fits, fits.ite(difference.extract(0, width), a))
}
