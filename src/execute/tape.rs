//! The choices of a run in the form that the machine reads, compact also for billions of inputs.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::set::Set;
use super::symbols::SymbolOrigin;
use super::value::{SymbolId, limbs};
use crate::program::{Contents, ObjectName, Script};
use crate::program::{InputId, Program};

/// A [`Script`] with its values in words. Whatever it does not mention is zero.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// By input. A wide value takes several words, lowest first.
    pub tracks: Vec<Vec<Stretch>>,
    pub contents: FxHashMap<Contents, BTreeMap<u64, u8>>,
    pub addresses: FxHashMap<ObjectName, u64>,
    /// An exposed block that is known not to be kept as a number. See [`super::forgotten`].
    pub forgotten: Option<ObjectName>,
}

/// A word, and how many times in a row it is read.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub word: u64,
    pub count: u64,
}

impl Stretch {
    /// What follows the end of a track.
    const ZEROS: Self = Self { word: 0, count: u64::MAX };
}

impl Tape {
    pub fn from_script(script: &Script, program: &Program) -> Self {
        let contents = script.contents.clone();
        let addresses = script.addresses.clone();
        let tracks = vec![Vec::new(); program.inputs.len()];
        let mut tape = Self { tracks, contents, addresses, forgotten: None };
        for (input, values) in &script.values {
            values.iter().flat_map(limbs).for_each(|word| tape.push(*input, word, 1));
        }
        tape
    }

    /// Gives each of the machine's symbols the value in its set that is nearest to zero.
    pub fn of_symbols(machine: &Machine) -> Self {
        let mut tape = Self::from_script(&Script::default(), &machine.code.program);
        for symbol in machine.symbols.iter() {
            let word = symbol.set.nearest(0, symbol.width);
            match symbol.source {
                SymbolOrigin::Input(input) => tape.push(input, word, 1),
                SymbolOrigin::Bytes { contents, offset } => {
                    let places = machine.memory.places(offset, symbol.width);
                    let bytes = places.map(|(at, shift)| (at, (word >> shift) as u8));
                    tape.contents.entry(contents).or_default().extend(bytes);
                }
            }
        }
        tape
    }

    /// What an input gives the first time that it is read, if it has at most 128 bits.
    pub fn first(&self, input: InputId) -> u128 {
        let stretches = self.tracks[input.index()].iter();
        let words = stretches.flat_map(|it| std::iter::repeat_n(it.word, it.count.min(2) as usize));
        words.take(2).zip([0, 64]).map(|(word, shift)| u128::from(word) << shift).sum()
    }

    /// How many stretches and bytes it has.
    pub fn length(&self) -> usize {
        self.tracks.iter().map(Vec::len).chain(self.contents.values().map(BTreeMap::len)).sum()
    }

    pub fn push(&mut self, input: InputId, word: u64, count: u64) {
        let track = &mut self.tracks[input.index()];
        match track.last_mut() {
            Some(last) if last.word == word => last.count = last.count.saturating_add(count),
            _ => track.push(Stretch { word, count }),
        }
    }

    /// What the reads of an input give, to the end of its track.
    pub fn words(&self, input: InputId) -> impl Iterator<Item = u64> {
        self.tracks[input.index()].iter().flat_map(|it| (0..it.count).map(|_| it.word))
    }

    /// Changes what one read gives, counting from 0.
    pub fn set_word(&mut self, input: InputId, nth: u64, word: u64) {
        let mut before = nth;
        let mut stretches = std::mem::take(&mut self.tracks[input.index()]).into_iter();
        let (old, after) = loop {
            let Some(stretch) = stretches.next() else { break (0, 0) };
            if before < stretch.count {
                break (stretch.word, stretch.count - before - 1);
            }
            before -= stretch.count;
            self.push(input, stretch.word, stretch.count);
        };
        let pieces = [(old, before), (word, 1), (old, after)];
        let pieces = pieces.into_iter().chain(stretches.map(|it| (it.word, it.count)));
        pieces.filter(|(_, count)| *count > 0).for_each(|(it, count)| self.push(input, it, count));
    }

    /// The value of a symbol that stands for unwritten bytes, if any of them is mentioned.
    pub fn bytes(&self, machine: &Machine, symbol: SymbolId) -> Option<u64> {
        let symbol = machine.symbols.get(symbol);
        let SymbolOrigin::Bytes { contents, offset } = symbol.source else { return None };
        self.word_in(contents, machine.memory.places(offset, symbol.width))
    }

    /// The word whose bytes lie at these offsets and bits, if any of them is mentioned.
    pub fn word_in(
        &self,
        contents: Contents,
        places: impl Iterator<Item = (u64, usize)>,
    ) -> Option<u64> {
        let bytes = self.contents.get(&contents)?;
        let parts = places.filter_map(|(at, shift)| Some(u64::from(*bytes.get(&at)?) << shift));
        parts.reduce(|a, b| a | b)
    }

    /// Answers a question about a symbol for unwritten bytes.
    pub fn settle(&self, machine: &mut Machine, symbol: SymbolId) {
        let word = self.bytes(machine, symbol).unwrap_or_default();
        machine.symbols.narrow(symbol, Set::single(word));
    }
}

/// How far each track of a tape has been read: the stretch, and how much of it.
#[derive(Clone)]
pub struct Cursor(Vec<(usize, u64)>);

impl Cursor {
    pub fn new(tape: &Tape) -> Self {
        Self(vec![(0, 0); tape.tracks.len()])
    }

    pub fn is_past(&self, tape: &Tape, input: InputId) -> bool {
        self.0[input.index()].0 >= tape.tracks[input.index()].len()
    }

    /// What is left of the current stretch.
    pub fn peek(&self, tape: &Tape, input: InputId) -> Stretch {
        let (index, read) = self.0[input.index()];
        let stretch = tape.tracks[input.index()].get(index).unwrap_or(&Stretch::ZEROS);
        Stretch { count: stretch.count - read, ..*stretch }
    }

    /// Moves on by `count` words, at most to the end of the current stretch.
    pub fn advance(&mut self, tape: &Tape, input: InputId, count: u64) {
        let left = self.peek(tape, input).count;
        let (index, read) = &mut self.0[input.index()];
        if count >= left {
            (*index, *read) = (*index + 1, 0);
        } else {
            *read += count;
        }
    }

    pub fn next(&mut self, tape: &Tape, input: InputId) -> u64 {
        let word = self.peek(tape, input).word;
        self.advance(tape, input, 1);
        word
    }
}
