//! What is known of integers: a range for each, and how some compare with others.
//!
//! An integer is always read as signed, so a condition is 0 or -1.

use crate::execute::scalar::Width;

/// Indexes [`Numbers`].
pub type Symbol = u32;

/// The ways in which one number may compare with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order(u8);

impl Order {
    pub const NONE: Self = Self(0);
    pub const LESS: Self = Self(1);
    pub const EQUAL: Self = Self(2);
    pub const AT_MOST: Self = Self(3);
    pub const UNEQUAL: Self = Self(5);
    pub const AT_LEAST: Self = Self(6);
    pub const ANY: Self = Self(7);

    pub fn of(a: i64, b: i64) -> Self {
        Range::single(a).order(Range::single(b))
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn negated(self) -> Self {
        Self(self.0 ^ Self::ANY.0)
    }

    pub fn swapped(self) -> Self {
        Self(self.0 >> 2 | self.0 & 2 | (self.0 & 1) << 2)
    }

    pub fn implies(self, other: Self) -> bool {
        self.and(other) == self
    }

    /// Of `a` to `c`, if this is that of `a` to `b`, and `next` that of `b` to `c`.
    fn then(self, next: Self) -> Self {
        let weak = self.or(next);
        match (self, next) {
            (Self::EQUAL, other) | (other, Self::EQUAL) => other,
            _ if weak.implies(Self::AT_MOST) || weak.implies(Self::AT_LEAST) => self.and(next),
            _ => Self::ANY,
        }
    }
}

/// The numbers from `low` to `high`, but for one that lies strictly between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i64,
    pub high: i64,
    except: Option<i64>,
}

impl Range {
    pub fn new(low: i64, high: i64) -> Self {
        Self { low, high, except: None }
    }

    pub fn single(value: i64) -> Self {
        Self::new(value, value)
    }

    pub fn full(width: Width) -> Self {
        let (low, high) = width.range(true);
        Self::new(low as i64, high as i64)
    }

    pub fn value(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value) && self.except != Some(value)
    }

    /// Whether its ends are at least as far out.
    pub fn includes(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn order(self, other: Self) -> Order {
        let excludes = |a: Self, b: Self| b.value().is_some_and(|value| !a.contains(value));
        let overlap = self.low <= other.high && other.low <= self.high;
        let may_equal = overlap && !excludes(self, other) && !excludes(other, self);
        let less = u8::from(self.low < other.high);
        let greater = u8::from(self.high > other.low);
        Order(less | u8::from(may_equal) << 1 | greater << 2)
    }

    /// Covers the members that compare so with some member of `other`. `None` if there are none.
    pub fn narrowed(mut self, order: Order, other: Self) -> Option<Self> {
        let gap = i64::from(order.and(Order::EQUAL) == Order::NONE);
        if order.implies(Order::AT_MOST) {
            self.high = self.high.min(other.high.checked_sub(gap)?);
        }
        if order.implies(Order::AT_LEAST) {
            self.low = self.low.max(other.low.checked_add(gap)?);
        }
        let excluded = other.value().filter(|_| order == Order::UNEQUAL);
        let gaps = [excluded, self.except].into_iter().flatten();
        // Twice, since one gap may move an end onto the other.
        for value in gaps.clone().chain(gaps.clone()) {
            if value == self.low {
                self.low = self.low.checked_add(1)?;
            } else if value == self.high {
                self.high = self.high.checked_sub(1)?;
            }
        }
        self.except = gaps.into_iter().find(|value| self.low < *value && *value < self.high);
        (self.low <= self.high).then_some(self)
    }

    /// Covers both. An end on which they differ moves out to a threshold, so it moves only so often.
    fn widened(self, other: Self, thresholds: &[i64]) -> Self {
        let mut low = self.low.min(other.low);
        if self.low != other.low {
            let below = &thresholds[..thresholds.partition_point(|it| *it <= low)];
            low = below.last().copied().unwrap_or(i64::MIN);
        }
        let mut high = self.high.max(other.high);
        if self.high != other.high {
            let above = &thresholds[thresholds.partition_point(|it| *it < high)..];
            high = above.first().copied().unwrap_or(i64::MAX);
        }
        let is_gap =
            |it: &i64| low < *it && *it < high && !self.contains(*it) && !other.contains(*it);
        let except = [self.except, other.except, Some(0)].into_iter().flatten().find(is_gap);
        Self { low, high, except }
    }
}

/// What is known of one number.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub range: Range,
    /// How it compares with these symbols.
    pub orders: Vec<(Symbol, Order)>,
}

impl Bounds {
    pub fn of(range: Range) -> Self {
        Self { range, orders: Vec::new() }
    }

    /// Makes it cover `other` too.
    pub fn widen(&mut self, other: &Self, thresholds: &[i64]) {
        self.range = self.range.widened(other.range, thresholds);
        self.orders.retain_mut(|(symbol, order)| {
            let theirs = other.orders.iter().find(|(it, _)| it == symbol);
            *order = order.or(theirs.map_or(Order::ANY, |(_, order)| *order));
            *order != Order::ANY
        });
    }
}

/// The unknown integers of a state.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Numbers(pub Vec<Bounds>);

impl Numbers {
    pub fn add(&mut self, bounds: Bounds) -> Symbol {
        self.0.push(bounds);
        self.0.len() as Symbol - 1
    }

    pub fn range(&self, symbol: Symbol) -> Range {
        self.0[symbol as usize].range
    }

    /// Those of a number that equals the symbol.
    pub fn bounds(&self, symbol: Symbol) -> Bounds {
        Bounds { range: self.range(symbol), orders: vec![(symbol, Order::EQUAL)] }
    }

    /// How a number with these bounds compares with each symbol, by transitivity.
    pub fn orders(&self, bounds: &Bounds) -> Vec<Order> {
        let mut known: Vec<Order> = self.0.iter().map(|it| bounds.range.order(it.range)).collect();
        let learn = |known: &mut [Order], symbol: usize, order: Order| {
            let is_news = !known[symbol].implies(order);
            known[symbol] = known[symbol].and(order);
            is_news
        };
        for (symbol, order) in &bounds.orders {
            learn(&mut known, *symbol as usize, *order);
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (a, Bounds { orders, .. }) in self.0.iter().enumerate() {
                for &(b, order) in orders {
                    let forward = known[a].then(order);
                    changed |= learn(&mut known, b as usize, forward);
                    let backward = known[b as usize].then(order.swapped());
                    changed |= learn(&mut known, a, backward);
                }
            }
        }
        known
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranges() -> Vec<Range> {
        let mut all = Vec::new();
        for low in -2..3 {
            for high in low..3 {
                let gaps = (low + 1..high).map(Some).chain([None]);
                all.extend(gaps.map(|except| Range { low, high, except }));
            }
        }
        all
    }

    fn members(range: Range) -> impl Iterator<Item = i64> {
        (range.low..=range.high).filter(move |it| range.contains(*it))
    }

    #[test]
    fn operations_on_ranges_lose_no_member() {
        for a in ranges() {
            for b in ranges() {
                let both = a.widened(b, &[-1, 1]);
                for (x, y) in members(a).flat_map(|x| members(b).map(move |y| (x, y))) {
                    assert!(both.contains(x) && both.contains(y));
                    assert!(Order::of(x, y).implies(a.order(b)));
                    for order in (1..8).map(Order).filter(|it| Order::of(x, y).implies(*it)) {
                        assert!(a.narrowed(order, b).is_some_and(|it| it.contains(x)));
                    }
                }
            }
        }
    }

    #[test]
    fn orders_are_transitive() {
        for [x, y, z] in (0..27).map(|it| [it % 3, it / 3 % 3, it / 9]) {
            let covering = |a, b| (1..8).map(Order).filter(move |it| Order::of(a, b).implies(*it));
            for first in covering(x, y) {
                assert!(Order::of(y, x).implies(first.swapped()));
                assert!(covering(y, z).all(|next| Order::of(x, z).implies(first.then(next))));
            }
        }
    }
}
