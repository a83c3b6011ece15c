//! Sets of words, as the values that a symbol may still take.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::scalar::{Test, Width};

/// Inclusive ranges in ascending order, with gaps between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Set(SmallVec<[(u64, u64); 1]>);

impl Set {
    pub fn range(low: u64, high: u64) -> Self {
        Self(smallvec![(low, high)])
    }

    pub fn single(word: u64) -> Self {
        Self::range(word, word)
    }

    /// The words `x` for which the test holds of `x` and `other`.
    pub fn passing(test: Test, width: Width, other: u64) -> Self {
        let (least, greatest) = width.range(test.is_signed());
        let other = width.number(other, test.is_signed());
        let sides = [
            (Ordering::Less, least, other - 1),
            (Ordering::Equal, other, other),
            (Ordering::Greater, other + 1, greatest),
        ];
        let accepted = sides.into_iter().filter(|(ordering, ..)| test.accepts(*ordering));
        accepted
            .flat_map(|(_, low, high)| [(low, high.min(-1)), (low.max(0), high)])
            .filter(|(low, high)| low <= high)
            .map(|(low, high)| (width.wrap(low as u64), width.wrap(high as u64)))
            .collect()
    }

    pub fn ranges(&self) -> impl Iterator<Item = (u64, u64)> {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> u128 {
        self.ranges().map(|(low, high)| u128::from(high - low) + 1).sum()
    }

    /// The member, if there is just one.
    pub fn only(&self) -> Option<u64> {
        match self.0[..] {
            [(low, high)] if low == high => Some(low),
            _ => None,
        }
    }

    pub fn contains(&self, word: u64) -> bool {
        self.ranges().any(|(low, high)| (low..=high).contains(&word))
    }

    /// Counts from 0, in ascending order.
    pub fn nth(&self, mut index: u64) -> Option<u64> {
        for (low, high) in self.ranges() {
            if index <= high - low {
                return Some(low + index);
            }
            index -= high - low + 1;
        }
        None
    }

    /// The member that is closest to `word`, also by way of wrapping around.
    pub fn nearest(&self, word: u64, width: Width) -> u64 {
        let distance = |member: &u64| width.signed(member.wrapping_sub(word)).unsigned_abs();
        let candidates = self.ranges().flat_map(|(low, high)| [word.clamp(low, high), low, high]);
        candidates.min_by_key(distance).unwrap_or(word)
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.ranges()
            .flat_map(|a| other.ranges().map(move |b| (a.0.max(b.0), a.1.min(b.1))))
            .filter(|(low, high)| low <= high)
            .collect()
    }
}

impl FromIterator<(u64, u64)> for Set {
    fn from_iter<I: IntoIterator<Item = (u64, u64)>>(ranges: I) -> Self {
        let mut sorted: SmallVec<[_; 8]> = ranges.into_iter().collect();
        sorted.sort_unstable();
        let mut set = Self::default();
        for (low, high) in sorted {
            match set.0.last_mut() {
                Some(last) if low <= last.1.saturating_add(1) => last.1 = last.1.max(high),
                _ => set.0.push((low, high)),
            }
        }
        set
    }
}
