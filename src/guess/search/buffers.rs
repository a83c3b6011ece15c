//! Edits of the texts that a run has read, which keep their lengths in step.
//!
//! A buffer is the unwritten bytes of an object, or the values of an input that was read many times.
//! An element that an edit leaves out is open in the next run, so the program's own comparisons say
//! what it can be.

use fastrand::Rng;

use super::values::{Dictionary, Spread, pick};
use crate::execute::machine::Machine;
use crate::execute::scalar::Width;
use crate::execute::tape::Tape;
use crate::program::{Contents, InputId, InputKind};

/// No edit looks at more elements than this, or makes more.
const MAX_ELEMENTS: usize = 2048;
/// An input that is read more often than this gives no lengths.
const MAX_LENGTH_READS: u64 = 6;
/// How many elements a piece that is deleted, repeated or taken over may have, mostly.
const PIECES: [usize; 6] = [1, 1, 2, 4, 8, 32];
/// How many times a piece may be repeated, and how many open elements may follow a cut.
const REPEATS: [usize; 6] = [1, 2, 12, 24, 40, 300];
const EXTENSIONS: [usize; 6] = [0, 0, 1, 3, 8, 40];

#[derive(Clone, Copy)]
enum Storage {
    Bytes(Contents),
    Reads(InputId, Width),
}

pub struct Buffer {
    storage: Storage,
    /// How many elements the run has read.
    weight: usize,
    /// The read that seems to give its length.
    length: Option<Read>,
}

#[derive(Clone, Copy)]
struct Read {
    input: InputId,
    nth: u64,
    word: u64,
}

/// The buffers of a run that has made the choices of the tape.
pub fn find(machine: &Machine, tape: &Tape) -> Vec<Buffer> {
    let code = machine.code;
    let mut lengths = Vec::new();
    let mut found = Vec::new();
    for (track, input) in tape.tracks.iter().zip((0..).map(InputId)) {
        let kind = code.program.inputs[input.index()].kind;
        let bits = code.input_bits[input.index()];
        if matches!(kind, InputKind::AllocationFails | InputKind::Uninitialised) || bits > 64 {
            continue;
        }
        let reads = track.iter().fold(0, |sum, it| it.count.saturating_add(sum));
        if reads <= MAX_LENGTH_READS && bits >= 8 {
            lengths.extend(tape.words(input).zip(0..).map(|(word, nth)| Read { input, nth, word }));
        }
        if (2..=MAX_ELEMENTS as u64).contains(&reads) {
            found.push((Storage::Reads(input, Width::new(bits)), reads as usize, reads));
        }
    }
    for object in machine.memory.ids().map(|id| machine.memory.object(id)) {
        if let Some(bytes) = tape.contents.get(&object.contents) {
            found.push((Storage::Bytes(object.contents), bytes.len(), object.size));
        }
    }
    // A length is no greater than the room for it, and other numbers, such as positions, are less.
    let buffer = |(storage, weight, size)| {
        let is_own = |read: &Read| matches!(storage, Storage::Reads(it, _) if it == read.input);
        let fitting = lengths.iter().filter(|read| read.word <= size && !is_own(read));
        Buffer { storage, weight, length: fitting.max_by_key(|read| read.word).copied() }
    };
    found.into_iter().map(buffer).collect()
}

/// Makes a few edits in one of the tape's buffers, perhaps with pieces of the donor's.
pub fn edit(
    tape: &mut Tape,
    buffers: &[Buffer],
    donor: &Tape,
    dictionary: &Dictionary,
    random: &mut Rng,
) {
    let mut left = random.usize(..buffers.iter().map(|buffer| buffer.weight).sum::<usize>());
    let chosen = buffers.iter().find(|buffer| {
        let is_chosen = left < buffer.weight;
        left = left.saturating_sub(buffer.weight);
        is_chosen
    });
    let Some(&Buffer { storage, length, .. }) = chosen else { return };
    let elements = storage.load(tape);
    let read = elements.len() as u64;
    let width = if let Storage::Reads(_, width) = storage { width } else { Width::new(8) };
    let mut editor = Editor { elements, donor: storage.load(donor), width, dictionary, random };
    let mut is_cut = false;
    for _ in 0..pick(&[1, 1, 2, 3], editor.random) {
        is_cut |= editor.edit() == Ending::Cut;
    }
    editor.elements.truncate(MAX_ELEMENTS);
    if let Some(Read { input, nth, word }) = length {
        let edited = editor.elements.len() as u64;
        let kept_beyond = word.saturating_add(edited).saturating_sub(read);
        tape.set_word(input, nth, if is_cut { edited } else { kept_beyond });
    }
    editor.store(storage, tape);
}

impl Storage {
    fn load(self, tape: &Tape) -> Vec<Option<u64>> {
        match self {
            Self::Reads(input, _) => tape.words(input).take(MAX_ELEMENTS).map(Some).collect(),
            Self::Bytes(contents) => {
                let mut elements = Vec::new();
                let bytes = tape.contents.get(&contents).into_iter();
                for (offset, byte) in bytes.flat_map(|bytes| bytes.range(..MAX_ELEMENTS as u64)) {
                    elements.resize(*offset as usize, None);
                    elements.push(Some((*byte).into()));
                }
                elements
            }
        }
    }
}

/// Whether the buffer now ends with its elements, or has what it had beyond them.
#[derive(PartialEq, Eq)]
enum Ending {
    Cut,
    AsBefore,
}

struct Editor<'e> {
    elements: Vec<Option<u64>>,
    donor: Vec<Option<u64>>,
    width: Width,
    dictionary: &'e Dictionary,
    random: &'e mut Rng,
}

impl Editor<'_> {
    fn edit(&mut self) -> Ending {
        let count = self.elements.len();
        // A parser stops where it meets something wrong, so the end matters most.
        let near_end = count - self.random.usize(..=count.min(2));
        let at = pick(&[near_end, self.random.usize(..=count)], self.random);
        let end = count.min(at + self.up_to(&PIECES));
        match self.random.u8(..12) {
            0..3 => {
                self.elements.truncate(at);
                let extension = self.up_to(&EXTENSIONS);
                self.elements.resize(at + extension, None);
                return Ending::Cut;
            }
            3..5 => {
                let at = at.min(count.saturating_sub(1));
                let element = self.element(self.elements.get(at).copied().flatten());
                self.elements.splice(at..count.min(at + 1), [element]);
            }
            5 => {
                let element = self.element(None);
                self.elements.insert(at, element);
            }
            6 => drop(self.elements.drain(at..end)),
            7 => {
                let word = self.word();
                let times = self.up_to(&REPEATS);
                self.elements.splice(at..at, std::iter::repeat_n(word, times).map(Some));
            }
            8 | 9 => {
                let start = at.saturating_sub(self.up_to(&PIECES));
                let times = self.up_to(&REPEATS);
                let repeated = self.elements[start..at].repeat(times);
                self.elements.splice(at..at, repeated);
            }
            10 => {
                let start = self.random.usize(..=self.donor.len());
                let length = self.up_to(&PIECES);
                let end = pick(&[at, end], self.random);
                self.elements.splice(at..end, self.donor[start..].iter().copied().take(length));
            }
            _ => {
                let anywhere = self.random.usize(..=self.donor.len());
                let start = pick(&[0, at.min(self.donor.len()), anywhere], self.random);
                self.elements.splice(at.., self.donor[start..].iter().copied());
            }
        }
        Ending::AsBefore
    }

    /// From 1 to one of the limits, or 0 if that is.
    fn up_to(&mut self, limits: &[usize]) -> usize {
        let limit = pick(limits, self.random);
        self.random.usize(limit.min(1)..=limit)
    }

    fn element(&mut self, old: Option<u64>) -> Option<u64> {
        let word = match (self.random.u8(..8), old) {
            (0..3, _) => return None,
            (3, Some(old)) => old ^ 1 << self.random.u32(..self.width.bits()),
            (4, Some(old)) => old.wrapping_add_signed(self.random.i64(-4..=4)),
            _ => self.word(),
        };
        Some(self.width.wrap(word))
    }

    fn word(&mut self) -> u64 {
        let known = match self.random.u8(..3) {
            0 => self.random.choice(&self.donor).copied().flatten(),
            1 => self.dictionary.letter(self.random),
            _ => None,
        };
        if let Some(word) = known {
            return word;
        }
        let spreads = [Spread::Constants, Spread::UpTo(255), pick(&Spread::ALL, self.random)];
        self.dictionary.integer(pick(&spreads, self.random), self.width, self.random)
    }

    fn store(mut self, storage: Storage, tape: &mut Tape) {
        let mut elements = std::mem::take(&mut self.elements);
        match storage {
            Storage::Bytes(contents) => {
                let bytes = (0..).zip(elements).filter_map(|(at, it)| Some((at, it? as u8)));
                let stored = tape.contents.entry(contents).or_default();
                let far = stored.split_off(&(MAX_ELEMENTS as u64));
                *stored = bytes.chain(far).collect();
            }
            Storage::Reads(input, _) => {
                // A track can be open only after its end.
                while elements.pop_if(|element| element.is_none()).is_some() {}
                tape.tracks[input.index()].clear();
                for element in elements {
                    tape.push(input, element.unwrap_or_else(|| self.word()), 1);
                }
            }
        }
    }
}
