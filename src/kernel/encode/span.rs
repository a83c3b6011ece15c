//! The offsets that an access may touch, so that a write to a struct's array leaves its fields alone.
//!
//! # Why it is sound
//!
//! A span comes from the path condition at the access, and a state only means something on the runs that
//! meet its path condition. Where the offset may wrap round, the span is everything.

use super::guard::Guard;
use crate::term::Term;

/// From `start` up to before `end`, as unsigned numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u128,
    pub end: u128,
}

impl Span {
    pub const ALL: Self = Self { start: 0, end: u128::MAX };

    pub fn at(offset: u64, bytes: u32) -> Self {
        Self { start: offset.into(), end: u128::from(offset) + u128::from(bytes) }
    }

    /// Of `length` bytes at `offset`, on the runs that meet the guard.
    pub fn of(guard: &Guard, offset: Term, length: Term) -> Self {
        // An access at a known place is exact without it.
        if offset.is_constant() && length.is_constant() {
            return Self::ALL;
        }
        let bounds = guard.bounds();
        let Some((first, length)) = bounds.of(offset, false).zip(bounds.of(length, false)) else {
            return Self::ALL;
        };
        let span = Self { start: first.low as u128, end: (first.high + length.high) as u128 };
        if span.end > 1 << offset.width() { Self::ALL } else { span }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub fn includes(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }

    /// Grown to start and end at multiples of `bytes`.
    pub fn aligned(self, bytes: u32) -> Self {
        let bytes = u128::from(bytes);
        Self { start: self.start - self.start % bytes, end: self.end.next_multiple_of(bytes) }
    }

    /// Adds it to a sorted list of spans that do not overlap.
    pub fn add_to(mut self, spans: &mut Vec<Self>) {
        let own = self;
        for other in spans.extract_if(.., |other| other.overlaps(own)) {
            self.start = self.start.min(other.start);
            self.end = self.end.max(other.end);
        }
        spans.insert(spans.partition_point(|other| *other < self), self);
    }
}
