//! Exact integers that stay off the heap while they fit 128 bits, as nearly all here do.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::bits::Bits;

/// `Small` exactly when the magnitude is below 2^127, so equal values compare equal and negation
/// cannot overflow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Int {
    Small(i128),
    Big(Rc<BigInt>),
}

impl Int {
    pub const ZERO: Self = Self::Small(0);
    pub const ONE: Self = Self::Small(1);
    pub const MINUS_ONE: Self = Self::Small(-1);

    pub fn power_of_two(exponent: u32) -> Self {
        if exponent < 127 {
            Self::Small(1 << exponent)
        } else {
            (BigInt::from(1) << exponent).into()
        }
    }

    /// The signed value of `bits`.
    pub fn from_bits(bits: &Bits) -> Self {
        Self::checked(bits.to_i128()).unwrap_or_else(|| bits.signed().into())
    }

    pub fn to_bits(&self, width: u32) -> Bits {
        match self {
            Self::Small(value) => Bits::from_i128(width, *value),
            Self::Big(value) => Bits::from_int(width, value),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Small(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Self::Small(1))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Self::Small(1 | -1))
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Small(value) => *value < 0,
            Self::Big(value) => value.is_negative(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// Roughly what arithmetic on it costs.
    pub fn weight(&self) -> usize {
        match self {
            Self::Small(value) => {
                1 + (value.unsigned_abs() >> 32).checked_ilog2().unwrap_or(0) as usize / 16
            }
            Self::Big(value) => value.bits() as usize / 8,
        }
    }

    /// Meaningless for zero.
    pub fn trailing_zeros(&self) -> u32 {
        match self {
            Self::Small(value) => value.trailing_zeros(),
            Self::Big(value) => value.trailing_zeros().unwrap_or(0) as u32,
        }
    }

    pub fn div_floor(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (Self::Small(a), Self::Small(b)) if *b > 0 && b & (b - 1) == 0 => {
                Self::Small(a >> b.trailing_zeros())
            }
            (Self::Small(a), Self::Small(b)) => Self::Small(Integer::div_floor(a, b)),
            _ => self.big().div_floor(&divisor.big()).into(),
        }
    }

    pub fn div_ceil(&self, divisor: &Self) -> Self {
        -&(-self).div_floor(divisor)
    }

    /// The nearest quotient, for a positive divisor.
    pub fn div_round(&self, divisor: &Self) -> Self {
        (self + &divisor.div_floor(&Self::Small(2))).div_floor(divisor)
    }

    /// The congruent number nearest to zero, for a positive modulus.
    pub fn centred(&self, modulus: &Self) -> Self {
        match (self, modulus) {
            (Self::Small(value), Self::Small(modulus)) if value.abs() < modulus / 2 => self.clone(),
            _ => self - &(&self.div_round(modulus) * modulus),
        }
    }

    pub fn is_multiple_of(&self, divisor: &Self) -> bool {
        divisor.is_one() || &self.div_floor(divisor) * divisor == *self
    }

    /// Not negative.
    pub fn gcd(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.is_unit() || other.is_unit() => Self::ONE,
            (Self::Small(a), Self::Small(b)) => Self::Small(a.gcd(b)),
            _ => self.big().gcd(&other.big()).into(),
        }
    }

    #[inline]
    fn checked(value: Option<i128>) -> Option<Self> {
        value.filter(|value| *value != i128::MIN).map(Self::Small)
    }

    fn big(&self) -> BigInt {
        match self {
            Self::Small(value) => (*value).into(),
            Self::Big(value) => (**value).clone(),
        }
    }

    #[cold]
    fn slowly(&self, other: &Self, operation: fn(BigInt, BigInt) -> BigInt) -> Self {
        operation(self.big(), other.big()).into()
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        Self::checked(value.to_i128()).unwrap_or_else(|| Self::Big(Rc::new(value)))
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: Self) -> Int {
                if let (Int::Small(a), Int::Small(b)) = (self, other)
                    && let Some(result) = Int::checked(a.$checked(*b))
                {
                    return result;
                }
                self.slowly(other, $trait::$method)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            (Self::Big(a), Self::Big(b)) => a.cmp(b),
            (Self::Big(a), _) if a.is_negative() => Ordering::Less,
            (Self::Big(_), _) => Ordering::Greater,
            _ if other.is_negative() => Ordering::Greater,
            _ => Ordering::Less,
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[test]
fn agrees_with_big_integers_around_the_limit() {
    let powers = [0, 1, 63, 64, 126, 127, 128, 200].map(|exponent| BigInt::from(1) << exponent);
    let near = powers.iter().flat_map(|power: &BigInt| [power - 1, power.clone(), power + 1]);
    let values: Vec<BigInt> = near.flat_map(|value: BigInt| [-&value, value]).collect();
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        let x = Int::from(a.clone());
        let y = Int::from(b.clone());
        assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(Int::from));
        assert_eq!((x.cmp(&y), x.gcd(&y)), (a.cmp(b), a.gcd(b).into()));
        if !y.is_zero() {
            let expected = [a.div_floor(b), a.div_ceil(b)].map(Int::from);
            assert_eq!([x.div_floor(&y), x.div_ceil(&y)], expected);
        }
    }
}
