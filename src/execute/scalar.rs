//! Integer arithmetic: on words for what fits a register, and on [`Bits`] for the rest.

use std::cmp::Ordering;

use super::value::ObjectId;
use crate::bits::Bits;
use crate::program::{BinaryOp, Comparison};

/// From 1 to 64 bits, kept as the number of bits that a word has to spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Width(u8);

impl Width {
    pub const fn new(bits: u32) -> Self {
        Self((64 - bits) as u8)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        64 - u32::from(self.0)
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        8 - usize::from(self.0 / 8)
    }

    #[inline(always)]
    pub fn mask(self) -> u64 {
        u64::MAX.wrapping_shr(self.0.into())
    }

    pub fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    #[inline(always)]
    pub fn wrap(self, word: u64) -> u64 {
        word & self.mask()
    }

    #[inline(always)]
    pub fn signed(self, word: u64) -> i64 {
        (word as i64).wrapping_shl(self.0.into()).wrapping_shr(self.0.into())
    }

    #[inline(always)]
    pub fn number(self, word: u64, signed: bool) -> i128 {
        if signed { self.signed(word).into() } else { word.into() }
    }

    /// The least and the greatest number.
    pub fn range(self, signed: bool) -> (i128, i128) {
        let least = if signed { -i128::from(self.sign_bit()) } else { 0 };
        (least, least + i128::from(self.mask()))
    }
}

/// A comparison or its negation, in a form that takes no branch to evaluate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Test(u8);

impl Test {
    const LESS: u8 = 1;
    const EQUAL: u8 = 2;
    const GREATER: u8 = 4;
    const SIGNED: u8 = 128;

    pub fn new(comparison: Comparison) -> Self {
        Self(match comparison {
            Comparison::Eq => Self::EQUAL,
            Comparison::Ne => Self::LESS | Self::GREATER,
            Comparison::Ult => Self::LESS,
            Comparison::Ule => Self::LESS | Self::EQUAL,
            Comparison::Slt => Self::LESS | Self::SIGNED,
            Comparison::Sle => Self::LESS | Self::EQUAL | Self::SIGNED,
        })
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ (Self::LESS | Self::EQUAL | Self::GREATER))
    }

    /// The same test, for operands in the other order.
    pub fn swapped(self) -> Self {
        if self.is_equality() { self } else { Self(self.0 ^ (Self::LESS | Self::GREATER)) }
    }

    /// The same test, for two values of one object: offsets are signed, and numbers stay as they are.
    #[inline(always)]
    pub fn within(self, object: ObjectId) -> Self {
        if object == ObjectId::OUTSIDE { self } else { Self(self.0 | Self::SIGNED) }
    }

    pub fn is_signed(self) -> bool {
        self.0 & Self::SIGNED != 0
    }

    pub fn is_equality(self) -> bool {
        self.accepts(Ordering::Less) == self.accepts(Ordering::Greater)
    }

    pub fn accepts(self, ordering: Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 == 1
    }

    #[inline(always)]
    pub fn holds(self, width: Width, a: u64, b: u64) -> bool {
        let flip = u64::from(self.0 & Self::SIGNED) << 56;
        let a = a.wrapping_shl(width.0.into()) ^ flip;
        let b = b.wrapping_shl(width.0.into()) ^ flip;
        self.0.wrapping_shr(u32::from(a > b).wrapping_add(u32::from(a >= b))) & 1 == 1
    }

    pub fn holds_wide(self, a: &Bits, b: &Bits) -> bool {
        self.accepts(if self.is_signed() { a.compare_signed(b) } else { a.compare(b) })
    }
}

#[inline(always)]
pub fn binary(op: BinaryOp, width: Width, a: u64, b: u64) -> u64 {
    width.wrap(match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Sub => a.wrapping_sub(b),
        BinaryOp::Mul => a.wrapping_mul(b),
        BinaryOp::UDiv => a.checked_div(b).unwrap_or(u64::MAX),
        BinaryOp::URem => a.checked_rem(b).unwrap_or(a),
        BinaryOp::SDiv if b == 0 => (if width.signed(a) < 0 { 1 } else { -1 }) as u64,
        BinaryOp::SDiv => width.signed(a).wrapping_div(width.signed(b)) as u64,
        BinaryOp::SRem if b == 0 => a,
        BinaryOp::SRem => width.signed(a).wrapping_rem(width.signed(b)) as u64,
        BinaryOp::And => a & b,
        BinaryOp::Or => a | b,
        BinaryOp::Xor => a ^ b,
        BinaryOp::Shl => a.unbounded_shl(b.min(64) as u32),
        BinaryOp::LShr => a.unbounded_shr(b.min(64) as u32),
        BinaryOp::AShr => (width.signed(a) >> b.min(63)) as u64,
    })
}

#[inline(always)]
pub fn overflows(op: BinaryOp, signed: bool, width: Width, a: u64, b: u64) -> bool {
    let a = width.number(a, signed);
    let b = width.number(b, signed);
    // Only a product of two large unsigned words wraps here, and it comes out negative.
    let exact = match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Sub => a.wrapping_sub(b),
        _ => a.wrapping_mul(b),
    };
    width.number(width.wrap(exact as u64), signed) != exact
}

#[inline(always)]
pub fn resize(from: Width, to: Width, signed: bool, word: u64) -> u64 {
    to.wrap(if signed { from.signed(word) as u64 } else { word })
}

pub fn binary_wide(op: BinaryOp, a: &Bits, b: &Bits) -> Bits {
    match op {
        BinaryOp::Add => a.add(b),
        BinaryOp::Sub => a.sub(b),
        BinaryOp::Mul => a.mul(b),
        BinaryOp::UDiv => a.udiv(b),
        BinaryOp::URem => a.urem(b),
        BinaryOp::SDiv => a.sdiv(b),
        BinaryOp::SRem => a.srem(b),
        BinaryOp::And => a.and(b),
        BinaryOp::Or => a.or(b),
        BinaryOp::Xor => a.xor(b),
        BinaryOp::Shl => a.shift_left(b.as_shift()),
        BinaryOp::LShr => a.shift_right(b.as_shift()),
        BinaryOp::AShr => a.shift_right_signed(b.as_shift()),
    }
}

pub fn overflows_wide(op: BinaryOp, signed: bool, a: &Bits, b: &Bits) -> bool {
    let widen = |bits: &Bits| resize_wide(bits, 2 * bits.width() + 1, signed);
    binary_wide(op, &widen(a), &widen(b)) != widen(&binary_wide(op, a, b))
}

pub fn resize_wide(bits: &Bits, width: u32, signed: bool) -> Bits {
    if signed { bits.resize_signed(width) } else { bits.resize(width) }
}

#[cfg(test)]
mod tests {
    use super::BinaryOp::*;
    use super::Comparison::*;
    use super::*;

    #[test]
    fn words_agree_with_bits() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let width = Width::new(random.choice([1, 3, 8, 32, 33, 63, 64]).unwrap());
            let [a, b] = [(); 2].map(|()| {
                let near = [0, width.sign_bit(), width.bits().into(), random.u64(..)];
                width.wrap(random.choice(near).unwrap().wrapping_add_signed(random.i64(-2..3)))
            });
            let bits = |word: u64| Bits::new(width.bits(), word.into());
            let x = bits(a);
            let y = bits(b);
            for op in [Add, Sub, Mul, UDiv, URem, SDiv, SRem, And, Or, Xor, Shl, LShr, AShr] {
                assert_eq!(Some(binary(op, width, a, b)), binary_wide(op, &x, &y).to_u64());
            }
            for (op, signed) in [Add, Sub, Mul].into_iter().flat_map(|op| [(op, true), (op, false)])
            {
                assert_eq!(overflows(op, signed, width, a, b), overflows_wide(op, signed, &x, &y));
            }
            let signed_a = x.signed();
            let signed_b = y.signed();
            let truths = [a == b, a != b, a < b, a <= b, signed_a < signed_b, signed_a <= signed_b];
            for (comparison, truth) in [Eq, Ne, Ult, Ule, Slt, Sle].into_iter().zip(truths) {
                let test = Test::new(comparison);
                assert_eq!(test.holds(width, a, b), truth);
                assert_eq!(test.holds_wide(&x, &y), truth);
                assert_eq!(test.swapped().negated().holds(width, b, a), !truth);
            }
        }
    }
}
