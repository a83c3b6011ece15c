//! What a register holds.

use crate::bits::Bits;
use crate::execute::scalar::Width;
use crate::program::{GlobalId, Target};

/// Numbers the objects of one run: outside, the globals, then the others as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub u32);

impl ObjectId {
    pub const OUTSIDE: Self = Self(0);

    pub fn of_global(global: GlobalId) -> Self {
        Self(global.0 + 1)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Numbers the arbitrary values that a run has left open, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SymbolId(pub u32);

impl SymbolId {
    pub const NONE: Self = Self(0);
}

/// An integer of at most 64 bits, extended with zeros, or a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    /// The number or the offset. With a symbol, the bits above it that copy its top bit.
    pub bits: u64,
    /// Outside, for an integer.
    pub object: ObjectId,
    pub symbol: SymbolId,
}

impl Value {
    pub const ZERO: Self = Self::int(0);

    #[inline(always)]
    pub const fn int(bits: u64) -> Self {
        Self::pointer(ObjectId::OUTSIDE, bits)
    }

    #[inline(always)]
    pub const fn pointer(object: ObjectId, offset: u64) -> Self {
        Self { bits: offset, object, symbol: SymbolId::NONE }
    }

    pub fn address(object: ObjectId, offset: i64, target: Target) -> Self {
        Self::pointer(object, Width::new(target.pointer_bits).wrap(offset as u64))
    }

    /// The value of a symbol, extended with zeros.
    pub fn open(symbol: SymbolId) -> Self {
        Self { symbol, ..Self::ZERO }
    }

    #[inline(always)]
    pub fn is_open(self) -> bool {
        self.symbol.0 != 0
    }
}

/// The 64-bit pieces of a number, lowest first.
pub fn limbs(bits: &Bits) -> impl Iterator<Item = u64> {
    let limb = |low| bits.extract(low, 64).to_u64().unwrap_or_default();
    (0..bits.width()).step_by(64).map(limb)
}

pub fn from_limbs(width: u32, limbs: impl DoubleEndedIterator<Item = u64>) -> Bits {
    limbs.rfold(Bits::zero(width), |high, limb| {
        high.shift_left(64).or(&Bits::new(width, limb.into()))
    })
}
