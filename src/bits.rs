//! Bit-vector constants of any width, with the total arithmetic of SMT-LIB.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive, Zero};

/// A value of `width` bits, at least one. It has no sign; operations say how they read it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    value: Value,
}

/// `Small` exactly when the width is at most 128, so that equal values compare equal.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Value {
    Small(u128),
    Wide(Box<BigUint>),
}

impl Bits {
    /// The low `width` bits of `value`.
    pub fn new(width: u32, value: u128) -> Self {
        debug_assert!(width > 0);
        if width <= 128 {
            Self { width, value: Value::Small(value & (u128::MAX >> (128 - width))) }
        } else {
            Self { width, value: Value::Wide(Box::new(value.into())) }
        }
    }

    /// `value` modulo 2^`width`.
    pub fn from_i128(width: u32, value: i128) -> Self {
        if width <= 128 {
            Self::new(width, value as u128)
        } else {
            Self::from_int(width, &value.into())
        }
    }

    /// `value` modulo 2^`width`.
    pub fn from_int(width: u32, value: &BigInt) -> Self {
        let (_, low) = (value & ((BigInt::one() << width) - 1u8)).into_parts();
        match low.to_u128() {
            Some(small) => Self::new(width, small),
            None => Self { width, value: Value::Wide(Box::new(low)) },
        }
    }

    pub fn zero(width: u32) -> Self {
        Self::new(width, 0)
    }

    pub fn ones(width: u32) -> Self {
        Self::from_i128(width, -1)
    }

    pub fn signed_min(width: u32) -> Self {
        Self::new(width, 1).shift_left(width - 1)
    }

    pub fn signed_max(width: u32) -> Self {
        Self::signed_min(width).not()
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn unsigned(&self) -> BigInt {
        match &self.value {
            Value::Small(value) => (*value).into(),
            Value::Wide(value) => (**value).clone().into(),
        }
    }

    pub fn signed(&self) -> BigInt {
        if self.is_negative() {
            self.unsigned() - (BigInt::one() << self.width)
        } else {
            self.unsigned()
        }
    }

    /// The unsigned value, if it fits.
    pub fn to_u128(&self) -> Option<u128> {
        match &self.value {
            Value::Small(value) => Some(*value),
            Value::Wide(value) => value.to_u128(),
        }
    }

    /// The unsigned value, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        self.to_u128()?.try_into().ok()
    }

    /// The signed value, if it fits.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.value {
            Value::Small(value) => {
                Some((*value as i128) << (128 - self.width) >> (128 - self.width))
            }
            Value::Wide(_) => self.signed().to_i128(),
        }
    }

    pub fn bit(&self, index: u32) -> bool {
        match &self.value {
            Value::Small(value) => value >> index & 1 == 1,
            Value::Wide(value) => value.bit(index.into()),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.to_u128() == Some(0)
    }

    pub fn is_one(&self) -> bool {
        self.to_u128() == Some(1)
    }

    pub fn is_ones(&self) -> bool {
        self.not().is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.bit(self.width - 1)
    }

    /// The width, for zero.
    pub fn trailing_zeros(&self) -> u32 {
        match &self.value {
            Value::Small(value) => value.trailing_zeros().min(self.width),
            Value::Wide(value) => value.trailing_zeros().map_or(self.width, |zeros| zeros as u32),
        }
    }

    /// `n`, if the unsigned value is 2^n.
    pub fn log2(&self) -> Option<u32> {
        let zeros = self.trailing_zeros();
        self.shift_right(zeros).is_one().then_some(zeros)
    }

    fn combine(
        &self,
        other: &Self,
        small: fn(u128, u128) -> u128,
        wide: fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        debug_assert_eq!(self.width, other.width);
        match (&self.value, &other.value) {
            (Value::Small(a), Value::Small(b)) => Self::new(self.width, small(*a, *b)),
            _ => Self::from_int(self.width, &wide(self.unsigned(), other.unsigned())),
        }
    }

    pub fn add(&self, other: &Self) -> Self {
        self.combine(other, u128::wrapping_add, |a, b| a + b)
    }

    pub fn sub(&self, other: &Self) -> Self {
        self.combine(other, u128::wrapping_sub, |a, b| a - b)
    }

    pub fn mul(&self, other: &Self) -> Self {
        self.combine(other, u128::wrapping_mul, |a, b| a * b)
    }

    pub fn and(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a & b, |a, b| a & b)
    }

    pub fn or(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a | b, |a, b| a | b)
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a ^ b, |a, b| a ^ b)
    }

    pub fn not(&self) -> Self {
        self.xor(&Self::ones(self.width))
    }

    pub fn neg(&self) -> Self {
        Self::zero(self.width).sub(self)
    }

    /// All ones, for a divisor of zero.
    pub fn udiv(&self, other: &Self) -> Self {
        if other.is_zero() {
            return Self::ones(self.width);
        }
        self.combine(other, |a, b| a / b, |a, b| a / b)
    }

    /// The dividend, for a divisor of zero.
    pub fn urem(&self, other: &Self) -> Self {
        self.sub(&self.udiv(other).mul(other))
    }

    pub fn sdiv(&self, other: &Self) -> Self {
        let quotient = self.magnitude().udiv(&other.magnitude());
        if self.is_negative() == other.is_negative() { quotient } else { quotient.neg() }
    }

    pub fn srem(&self, other: &Self) -> Self {
        self.sub(&self.sdiv(other).mul(other))
    }

    fn magnitude(&self) -> Self {
        if self.is_negative() { self.neg() } else { self.clone() }
    }

    /// This value as a shift count: the width stands for every count beyond it.
    pub fn as_shift(&self) -> u32 {
        self.to_u128().map_or(self.width, |count| count.min(self.width.into()) as u32)
    }

    pub fn shift_left(&self, count: u32) -> Self {
        match &self.value {
            Value::Small(value) => Self::new(self.width, value.unbounded_shl(count)),
            Value::Wide(_) => Self::from_int(self.width, &(self.unsigned() << count)),
        }
    }

    pub fn shift_right(&self, count: u32) -> Self {
        match &self.value {
            Value::Small(value) => Self::new(self.width, value.unbounded_shr(count)),
            Value::Wide(_) => Self::from_int(self.width, &(self.unsigned() >> count)),
        }
    }

    pub fn shift_right_signed(&self, count: u32) -> Self {
        if self.is_negative() {
            self.not().shift_right(count).not()
        } else {
            self.shift_right(count)
        }
    }

    /// Truncates, or extends with zeros.
    pub fn resize(&self, width: u32) -> Self {
        match self.to_u128() {
            Some(value) => Self::new(width, value),
            None => Self::from_int(width, &self.unsigned()),
        }
    }

    /// Truncates, or extends with the sign.
    pub fn resize_signed(&self, width: u32) -> Self {
        match self.to_i128() {
            Some(value) => Self::from_i128(width, value),
            None => Self::from_int(width, &self.signed()),
        }
    }

    /// The `width` bits from bit `low` up.
    pub fn extract(&self, low: u32, width: u32) -> Self {
        self.shift_right(low).resize(width)
    }

    /// These bits above those of `low`.
    pub fn concat(&self, low: &Self) -> Self {
        let width = self.width + low.width;
        self.resize(width).shift_left(low.width).or(&low.resize(width))
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        match (&self.value, &other.value) {
            (Value::Small(a), Value::Small(b)) => a.cmp(b),
            _ => self.unsigned().cmp(&other.unsigned()),
        }
    }

    pub fn compare_signed(&self, other: &Self) -> Ordering {
        other.is_negative().cmp(&self.is_negative()).then_with(|| self.compare(other))
    }

    /// The digits, most significant first, `width` of them.
    pub fn to_binary(&self) -> String {
        (0..self.width).rev().map(|index| if self.bit(index) { '1' } else { '0' }).collect()
    }

    /// Reads what `to_binary` writes. Any digit but `1` counts as zero.
    pub fn from_binary(digits: &str) -> Self {
        let value = digits
            .bytes()
            .fold(BigInt::zero(), |sum, digit| (sum << 1u8) + u8::from(digit == b'1'));
        Self::from_int(digits.len() as u32, &value)
    }
}

impl From<bool> for Bits {
    fn from(value: bool) -> Self {
        Self::new(1, value.into())
    }
}

impl fmt::Display for Bits {
    /// Small negative numbers read better with a sign.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = if self.width > 8 { self.signed() } else { self.unsigned() };
        write!(f, "{value}")
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{self}:i{}", self.width)
    }
}
