//! The least offset of a pointer that walks through an array at the end of a struct.
//!
//! After a havoc it could otherwise aim at any member, and each write through it would put all the
//! struct's pointers in doubt.
//!
//! # Why it is sound
//!
//! A floor is part of a footprint. The havoc gives the pointer any offset in a window that starts there,
//! and a round is kept only if the offsets on entry and after it lie in that window.

use super::names::{Key, Moment, Names};
use super::state::State;
use super::value::Value;
use crate::term::Term;

/// The window has room for any sum of a few 32-bit indices, and is far from wrapping round.
const WINDOW_BITS: u32 = 40;
/// A pointer that moves down would lower it for ever.
const MOST_LOWERINGS: u32 = 2;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Floor {
    /// No value has been added.
    #[default]
    Open,
    At {
        offset: i128,
        lowerings: u32,
    },
    None,
}

impl Floor {
    /// Makes the window cover what a variable has in this state, or gives it up.
    pub fn cover(&mut self, state: &State, value: Value) {
        let is_useful = value.bits.width() > WINDOW_BITS + 1
            && (*self != Self::Open
                || state.memory.targets(value).any(|(.., it)| !it.holds.is_empty()));
        let range = if is_useful && *self != Self::None {
            state.guard.bounds().of(value.bits, false)
        } else {
            None
        };
        let Some(range) = range.filter(|range| range.low > 0) else {
            *self = Self::None;
            return;
        };
        let (offset, lowerings) = match *self {
            Self::At { offset, lowerings } if offset <= range.low => (offset, lowerings),
            Self::At { lowerings, .. } => (range.low, lowerings + 1),
            _ => (range.low, 0),
        };
        // A lower floor changes the footprint, so the entry and the round are both covered anew.
        let fits = range.high < offset + (1 << WINDOW_BITS);
        *self = if fits && lowerings <= MOST_LOWERINGS {
            Self::At { offset, lowerings }
        } else {
            Self::None
        };
    }

    /// Any offset in the window whose `zeros` lowest bits are zero, if there is a window.
    pub fn arbitrary(
        self,
        names: &Names,
        moment: Moment,
        key: Key,
        width: u32,
        zeros: u32,
        name: &str,
    ) -> Option<Term> {
        let Self::At { offset, .. } = self else { return None };
        if zeros >= WINDOW_BITS || offset.trailing_zeros() < zeros {
            return None;
        }
        let count = names.symbol(moment, key, WINDOW_BITS - zeros, name).resize(width, false);
        Some(count * count.like(1i128 << zeros) + count.like(offset))
    }
}
