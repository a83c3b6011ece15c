//! Arbitrary values that a run has read but not yet used.
//!
//! Such a value is a *symbol* with a set of possible values. It can be copied, stored and extended.
//! A comparison with a known value asks whoever drives the run to choose a side of the set, and any
//! other use asks for one member. So the run so far is the same for every choice of members.

use super::event::Event;
use super::scalar::{Test, Width};
use super::set::Set;
use super::value::{SymbolId, Value};
use crate::program::Contents;
use crate::program::InputId;

#[derive(Clone, Debug)]
pub struct Symbol {
    pub source: SymbolOrigin,
    pub width: Width,
    /// Never empty.
    pub set: Set,
    /// How often the set has been narrowed.
    pub narrowings: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolOrigin {
    Input(InputId),
    /// Bytes that were never written, as a load reads them.
    Bytes {
        contents: Contents,
        offset: u64,
    },
}

#[derive(Default)]
pub struct Symbols {
    all: Vec<Symbol>,
    /// What each narrowing replaced.
    undo: Vec<(SymbolId, Set)>,
}

/// A moment to which the symbols can be taken back.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    symbols: usize,
    narrowings: usize,
}

impl Symbols {
    pub fn add(&mut self, source: SymbolOrigin, width: Width) -> SymbolId {
        self.all.push(Symbol { source, width, set: Set::range(0, width.mask()), narrowings: 0 });
        SymbolId(self.all.len() as u32)
    }

    pub fn get(&self, id: SymbolId) -> &Symbol {
        &self.all[id.0 as usize - 1]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Symbol> {
        self.all.iter()
    }

    /// Roughly, in bytes.
    pub fn size(&self) -> usize {
        self.all.len() * size_of::<Symbol>() + self.undo.len() * size_of::<(SymbolId, Set)>()
    }

    /// Answers a question about the symbol.
    pub fn narrow(&mut self, id: SymbolId, set: Set) {
        let symbol = &mut self.all[id.0 as usize - 1];
        symbol.narrowings += 1;
        self.undo.push((id, std::mem::replace(&mut symbol.set, set)));
    }

    /// Answers a question by making the symbol a narrower one, with the members that fit. No value
    /// may copy its top bit, and it cannot be rewound, so this is only for runs that are guesses.
    pub fn shorten(&mut self, id: SymbolId, width: Width, members: Set) {
        self.narrow(id, members);
        self.all[id.0 as usize - 1].width = width;
    }

    pub fn mark(&self) -> Mark {
        Mark { symbols: self.all.len(), narrowings: self.undo.len() }
    }

    pub fn rewind(&mut self, mark: Mark) {
        for (id, set) in self.undo.drain(mark.narrowings..).rev() {
            let symbol = &mut self.all[id.0 as usize - 1];
            (symbol.set, symbol.narrowings) = (set, symbol.narrowings - 1);
        }
        self.all.truncate(mark.symbols);
    }

    /// The value without its symbol, if that has only one value left.
    pub fn settle(&self, value: Value) -> Value {
        if !value.is_open() {
            return value;
        }
        let symbol = self.get(value.symbol);
        let extension = |word| if word & symbol.width.sign_bit() == 0 { 0 } else { value.bits };
        symbol.set.only().map_or(value, |word| Value::int(word | extension(word)))
    }

    /// The value without a symbol, or the question that comes first.
    pub fn force(&self, value: Value) -> Result<Value, Event> {
        let value = self.settle(value);
        if value.is_open() { Err(Event::Pick(value.symbol)) } else { Ok(value) }
    }

    /// Resizes an open value, unless that would cut its symbol.
    pub fn resize(&self, value: Value, from: Width, to: Width, signed: bool) -> Option<Value> {
        let own = self.get(value.symbol).width;
        let follows_sign = (value.bits | own.sign_bit()) & from.sign_bit() != 0;
        let added = if signed && follows_sign { !from.mask() } else { 0 };
        (to.bits() >= own.bits()).then(|| Value { bits: to.wrap(value.bits | added), ..value })
    }

    /// Whether the test holds of an open value and a known one, or the question that decides it.
    pub fn test(&self, test: Test, width: Width, open: Value, known: u64) -> Result<bool, Event> {
        let [fails, holds] = [test.negated(), test]
            .map(|test| self.members_within(open, &Set::passing(test, width, known)));
        if fails.is_empty() || holds.is_empty() {
            return Ok(fails.is_empty());
        }
        Err(Event::Split(open.symbol, vec![fails, holds]))
    }

    /// The values of the symbol that put `open` among `words`.
    pub fn members_within(&self, open: Value, words: &Set) -> Set {
        let Symbol { width, set, .. } = self.get(open.symbol);
        let halves = [(0, width.sign_bit() - 1, 0), (width.sign_bit(), width.mask(), open.bits)];
        let members = words.ranges().flat_map(|(low, high)| {
            halves.into_iter().filter_map(move |(first, last, extension)| {
                let low = low.max(first + extension);
                let high = high.min(last + extension);
                (low <= high).then(|| (low - extension, high - extension))
            })
        });
        set.intersection(&members.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::execute::scalar::resize;
    use crate::program::Comparison::*;

    #[test]
    fn a_split_sorts_each_member_as_its_extensions_compare() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..3000 {
            let mut symbols = Symbols::default();
            let mut width = Width::new(random.u32(1..6));
            let mut words: Vec<u64> = (0..=width.mask()).collect();
            let mut open = Value::open(symbols.add(SymbolOrigin::Input(InputId(0)), width));
            for _ in 0..3 {
                let to = Width::new(random.choice([3, 5, 6, 8, 64]).unwrap());
                let signed = random.bool();
                let Some(resized) = symbols.resize(open, width, to, signed) else { continue };
                words.iter_mut().for_each(|word| *word = resize(width, to, signed, *word));
                (open, width) = (resized, to);
            }
            let test = Test::new(random.choice([Eq, Ne, Ult, Ule, Slt, Sle]).unwrap());
            let known = width.wrap(random.i64(-40..40) as u64);
            let answer = symbols.test(test, width, open, known);
            for (member, word) in (0..).zip(words) {
                let holds = test.holds(width, word, known);
                match &answer {
                    Ok(all) => assert_eq!(*all, holds),
                    Err(Event::Split(_, sides)) => {
                        assert_eq!(sides[1].contains(member), holds);
                        assert_eq!(sides[0].contains(member), !holds);
                    }
                    Err(other) => panic!("{other:?}"),
                }
                symbols.narrow(open.symbol, Set::single(member));
                assert_eq!(symbols.settle(open), Value::int(word));
            }
        }
    }
}
