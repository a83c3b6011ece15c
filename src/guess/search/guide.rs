//! An earlier run or a solver's model, and how closely a new run is to follow it.

use std::rc::Rc;

use fastrand::Rng;

use super::values::{Dictionary, Spread, pick};
use crate::execute::code::Executable;
use crate::execute::machine::Machine;
use crate::execute::scalar::Width;
use crate::execute::tape::{Cursor, Stretch, Tape};
use crate::execute::value::SymbolId;
use crate::program::InputId;

#[derive(Clone)]
pub struct Guide {
    pub tape: Rc<Tape>,
    /// Symbols from this number on are not guided.
    until: u32,
    /// How likely each value is to be changed.
    noise: f32,
    sequel: Sequel,
}

/// What an input gives after its track. Whatever this leaves open is random.
#[derive(Clone, Copy)]
pub enum Sequel {
    Open,
    /// The first or the last word, again and again.
    First,
    Last,
}

impl Guide {
    pub fn exact(tape: Rc<Tape>, sequel: Sequel) -> Self {
        Self { tape, until: u32::MAX, noise: 0.0, sequel }
    }

    /// Strays from a run that made about this many symbols.
    pub fn mutation(tape: Rc<Tape>, symbols: u32, random: &mut Rng) -> Self {
        let symbols = symbols.max(1);
        let near_end = symbols - random.u32(..symbols.min(4));
        let until = pick(&[u32::MAX, u32::MAX, random.u32(1..=symbols), near_end], random);
        let changes = if until == u32::MAX { pick(&[1.0, 2.0, 4.0], random) } else { 0.2 };
        let sequel = pick(&[Sequel::Open, Sequel::Open, Sequel::First, Sequel::Last], random);
        Self { tape, until, noise: (changes / symbols as f32).min(0.6), sequel }
    }

    /// Follows a run but for one read, which is often the last of its input.
    pub fn edited(
        mut tape: Tape,
        code: &Executable,
        dictionary: &Dictionary,
        random: &mut Rng,
    ) -> Self {
        let read: Vec<_> =
            (0..tape.tracks.len()).filter(|it| !tape.tracks[*it].is_empty()).collect();
        let Some(input) = random.choice(read) else {
            return Self::exact(tape.into(), Sequel::Open);
        };
        let spread = pick(&[Spread::Constants, pick(&Spread::ALL, random)], random);
        let word =
            dictionary.integer(spread, Width::new(code.input_bits[input].clamp(1, 64)), random);
        let track = &mut tape.tracks[input];
        let at = pick(&[track.len() - 1, random.usize(..track.len())], random);
        track[at].count -= 1;
        track.insert(at + 1, Stretch { word, count: 1 });
        track.retain(|stretch| stretch.count > 0);
        Self::exact(tape.into(), Sequel::Open)
    }

    /// For a machine at the start of a run.
    pub fn prepare(&self, machine: &mut Machine) {
        machine.memory.wish(&self.tape.addresses);
        if self.noise == 0.0 {
            machine.memory.preset = Some(self.tape.clone());
        }
    }

    /// The word for the next read of the input, which has made this symbol.
    pub fn next(
        &self,
        cursor: &mut Cursor,
        input: InputId,
        symbol: SymbolId,
        random: &mut Rng,
    ) -> Option<u64> {
        let word = self.ahead(cursor, input)?.word;
        cursor.advance(&self.tape, input, 1);
        self.vary(word, symbol, random)
    }

    /// The next plain reads of the input.
    pub fn next_stretch(&self, cursor: &mut Cursor, input: InputId) -> Option<Stretch> {
        let stretch = self.ahead(cursor, input).filter(|_| self.until == u32::MAX)?;
        cursor.advance(&self.tape, input, stretch.count);
        Some(stretch)
    }

    pub fn bytes(&self, machine: &Machine, symbol: SymbolId, random: &mut Rng) -> Option<u64> {
        self.vary(self.tape.bytes(machine, symbol)?, symbol, random)
    }

    fn ahead(&self, cursor: &Cursor, input: InputId) -> Option<Stretch> {
        if !cursor.is_past(&self.tape, input) {
            return Some(cursor.peek(&self.tape, input));
        }
        let track = &self.tape.tracks[input.index()];
        let repeated = match self.sequel {
            Sequel::Open => None,
            Sequel::First => track.first(),
            Sequel::Last => track.last(),
        };
        repeated.map(|stretch| Stretch { count: 1 << 40, ..*stretch })
    }

    fn vary(&self, word: u64, symbol: SymbolId, random: &mut Rng) -> Option<u64> {
        if symbol.0 >= self.until {
            return None;
        }
        if random.f32() >= self.noise {
            return Some(word);
        }
        let step = random.i64(-3..4);
        let bit = 1 << random.u32(..32);
        let near = [word.wrapping_add_signed(step), word.wrapping_add_signed(step), word ^ bit];
        random.bool().then(|| pick(&near, random))
    }
}
