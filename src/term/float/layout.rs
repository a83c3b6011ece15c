//! The fields of a float, its special values and its order.

use crate::program::FloatFormat;
use crate::term::Term;

/// The leading digit is hidden, even where the format stores it.
#[derive(Clone, Copy)]
pub struct Layout {
    pub exponent_bits: u32,
    pub fraction_bits: u32,
}

impl From<FloatFormat> for Layout {
    fn from(format: FloatFormat) -> Self {
        Self { exponent_bits: format.exponent_bits(), fraction_bits: format.precision() - 1 }
    }
}

impl Layout {
    pub fn bias(self) -> i32 {
        (1 << (self.exponent_bits - 1)) - 1
    }

    /// The bits of a significand, with the hidden one.
    pub fn precision(self) -> u32 {
        self.fraction_bits + 1
    }

    /// Wide enough, with a sign, for the exponent of any product or quotient.
    pub fn working_exponent_bits(self) -> u32 {
        self.exponent_bits + 2
    }

    /// The magnitude whose exponent field is `exponent` and whose fraction is zero.
    pub fn power(self, exponent: i32) -> Term {
        Term::int(self.exponent_bits, exponent).concat(Term::int(self.fraction_bits, 0))
    }

    pub fn zero(self, sign: Term) -> Term {
        sign.concat(self.power(0))
    }

    pub fn infinity(self, sign: Term) -> Term {
        sign.concat(self.power(-1))
    }

    fn default_nan(self) -> Term {
        self.nan(Term::bool(true), Term::bool(false))
    }

    /// The quiet NaN that keeps as much of the top of `fraction` as fits.
    pub fn nan(self, sign: Term, fraction: Term) -> Term {
        let payload = top_bits(fraction, self.fraction_bits).extract(0, self.fraction_bits - 1);
        sign.concat(Term::int(self.exponent_bits + 1, -1)).concat(payload)
    }
}

#[derive(Clone, Copy)]
pub struct Float {
    pub layout: Layout,
    pub bits: Term,
    pub sign: Term,
    /// The exponent and the fraction together.
    pub magnitude: Term,
    pub exponent: Term,
    pub fraction: Term,
}

impl Float {
    /// The float that these bits of the format stand for.
    pub fn read(format: FloatFormat, bits: Term) -> Self {
        let layout = Layout::from(format);
        if format != FloatFormat::Extended {
            return Self::new(layout, bits);
        }
        let leading = bits.bit(layout.fraction_bits);
        let field = bits.extract(layout.precision(), layout.exponent_bits);
        let exponent = (leading & field.is_zero()).ite(field.like(1), field);
        let fraction = bits.extract(0, layout.fraction_bits);
        let number = top_bits(bits, 1).concat(exponent).concat(fraction);
        Self::new(layout, (leading | field.is_zero()).ite(number, layout.default_nan()))
    }

    fn new(layout: Layout, bits: Term) -> Self {
        let top = layout.exponent_bits + layout.fraction_bits;
        Self {
            layout,
            bits,
            sign: bits.bit(top),
            magnitude: bits.extract(0, top),
            exponent: bits.extract(layout.fraction_bits, layout.exponent_bits),
            fraction: bits.extract(0, layout.fraction_bits),
        }
    }

    pub fn is_zero(self) -> Term {
        self.exponent.is_zero() & self.fraction.is_zero()
    }

    pub fn is_infinite(self) -> Term {
        (!self.exponent).is_zero() & self.fraction.is_zero()
    }

    pub fn is_nan(self) -> Term {
        (!self.exponent).is_zero() & !self.fraction.is_zero()
    }

    pub fn equals(self, other: Self) -> Term {
        self.is_ordered_with(other)
            & (self.bits.equals(other.bits) | (self.is_zero() & other.is_zero()))
    }

    pub fn less(self, other: Self) -> Term {
        self.is_ordered_with(other) & self.is_below(other)
    }

    pub fn at_most(self, other: Self) -> Term {
        self.is_ordered_with(other) & !other.is_below(self)
    }

    fn is_ordered_with(self, other: Self) -> Term {
        !self.is_nan() & !other.is_nan()
    }

    /// Meaningless for NaN.
    fn is_below(self, other: Self) -> Term {
        let if_negative = !other.sign | other.magnitude.less(self.magnitude, false);
        let if_positive = !other.sign & self.magnitude.less(other.magnitude, false);
        self.sign.ite(if_negative, if_positive) & !(self.is_zero() & other.is_zero())
    }
}

/// The bits that the format has for a float in its layout.
pub fn write(format: FloatFormat, bits: Term) -> Term {
    if format != FloatFormat::Extended {
        return bits;
    }
    let float = Float::new(format.into(), bits);
    float.sign.concat(float.exponent).concat(!float.exponent.is_zero()).concat(float.fraction)
}

/// `result`, unless an operand is NaN or the operation is `invalid`.
pub fn unless_nan(operands: &[Float], invalid: Term, result: Term) -> Term {
    let layout = operands[0].layout;
    operands.iter().rev().fold(invalid.ite(layout.default_nan(), result), |rest, operand| {
        operand.is_nan().ite(layout.nan(operand.sign, operand.fraction), rest)
    })
}

/// The highest `width` bits, with zeros below if there are too few.
pub fn top_bits(value: Term, width: u32) -> Term {
    match value.width().checked_sub(width) {
        Some(low) => value.extract(low, width),
        None => value.concat(Term::int(width - value.width(), 0)),
    }
}
