//! Which unknown integers lie at a known distance from each other, as `x` and `x + 1` do.
//!
//! # Why it is sound
//!
//! A distance is one between the signed values, and nothing wraps in it. A symbol never changes its value,
//! so a distance that has been noted stays true.

use super::numbers::Symbol;

/// Larger distances are not noted, so that the difference of two never overflows.
const FARTHEST: i128 = 1 << 40;
/// Enough for a token that each of several parties increments.
const FARTHEST_KEPT: u64 = 32;

/// The symbol is `by` more than its base, which has no base of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Shift {
    symbol: Symbol,
    base: Symbol,
    by: i64,
}

/// Ordered by symbol.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Shifts(Vec<Shift>);

impl Shifts {
    /// `symbol` must be newer than any that was named here before.
    pub fn note(&mut self, symbol: Symbol, other: Symbol, by: i128) {
        let Shift { base, by: first, .. } = self.of(other);
        let by = by + i128::from(first);
        if by.abs() <= FARTHEST {
            self.0.push(Shift { symbol, base, by: by as i64 });
        }
    }

    fn of(&self, symbol: Symbol) -> Shift {
        let found = self.0.binary_search_by_key(&symbol, |it| it.symbol);
        found.map_or(Shift { symbol, base: symbol, by: 0 }, |index| self.0[index])
    }

    /// How much more `a` is than `b`.
    pub fn difference(&self, a: Symbol, b: Symbol) -> Option<i64> {
        let [a, b] = [a, b].map(|it| self.of(it));
        (a.base == b.base).then(|| a.by - b.by)
    }

    /// The other symbols at a known distance, and how much more each is.
    pub fn relatives(&self, symbol: Symbol) -> impl Iterator<Item = (Symbol, i64)> {
        let own = self.of(symbol);
        let family = self.0.iter().copied().filter(move |it| it.base == own.base);
        let others = family.chain([self.of(own.base)]).filter(move |it| it.symbol != symbol);
        others.map(move |it| (it.symbol, it.by - own.by))
    }

    /// For new symbols, each of which stands for the old one at its index, if for any. It keeps only
    /// small distances, so that two counters cannot drift through new states for ever.
    pub fn renamed(&self, origins: &[Option<Symbol>]) -> Self {
        let mut renamed = Self::default();
        for (index, origin) in origins.iter().enumerate() {
            let distance = |earlier: usize| {
                let by = self.difference((*origin)?, origins[earlier]?)?;
                (by.unsigned_abs() <= FARTHEST_KEPT).then_some((earlier, by))
            };
            if let Some((earlier, by)) = (0..index).find_map(distance) {
                renamed.note(index as Symbol, earlier as Symbol, by.into());
            }
        }
        renamed
    }
}
