//! Holds contents and spans against a plain array of bytes, on seeded sequences of writes.

use fastrand::Rng;

use super::*;
use crate::bits::Bits;
use crate::term::{Model, Table};

const SIZE: u64 = 400;
const SEEDS: u64 = 150;

/// An object in one run, whose unknowns get their values as they are made.
struct Run {
    rng: Rng,
    layout: Layout,
    /// Where the bytes start: at zero, or where a shadow would.
    base: u64,
    guard: Guard,
    model: Model,
}

#[derive(Clone)]
struct Twins {
    contents: Contents,
    bytes: Vec<u8>,
}

/// A term, and its value in the run.
type Number = (Term, u64);

impl Run {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let pointer_bits = [32, 64][rng.usize(..2)];
        let layout = Layout {
            pointer_bits,
            big_endian: rng.bool(),
            null_crashes: true,
            error_page: 0,
            shadow_offset: None,
            addresses: Table::new(32, pointer_bits, "address"),
        };
        let base = if rng.u8(..4) == 0 { 1 << (pointer_bits - 1) } else { 0 };
        Self { rng, layout, base, guard: Guard::always(), model: Model::default() }
    }

    fn unknown(&mut self, width: u32, value: u64) -> Term {
        let symbol = Term::symbol(width, "x");
        self.model.extend(&Model::new([(symbol, Bits::from_i128(width, value.into()))], []));
        symbol
    }

    /// At most `most`: a constant, a choice of two, or an index that the guard may bound.
    fn number(&mut self, most: u64) -> Number {
        let layout = self.layout;
        let start = self.rng.u64(..=most);
        match self.rng.u8(..4) {
            0 => (layout.word(start), start),
            1 => {
                let other = self.rng.u64(..=most);
                let holds = self.rng.bool();
                let choice = self.unknown(1, holds.into());
                let value = if holds { start } else { other };
                (choice.ite(layout.word(start), layout.word(other)), value)
            }
            _ => {
                let stride = [1, 1, 2, 4, 12][self.rng.usize(..5)];
                let count = self.rng.u64(..=(most - start) / stride) + 1;
                let value = self.rng.u64(..count);
                let index = self.unknown(layout.pointer_bits, value);
                if self.rng.u8(..5) > 0 {
                    self.guard = self.guard.and(index.less(layout.word(count), false));
                }
                (index * layout.word(stride) + layout.word(start), value * stride + start)
            }
        }
    }

    /// The offset, the span and the indices in the array of an access of this length.
    fn access(&mut self, (length, bytes): Number) -> (Term, Span, std::ops::Range<usize>) {
        let (offset, start) = self.number(SIZE - bytes);
        let offset = offset + self.layout.word(self.base);
        (offset, Span::of(&self.guard, offset, length), start as usize..(start + bytes) as usize)
    }

    fn scalar_size(&mut self) -> Number {
        let bytes = 1 << self.rng.u32(..4);
        (self.layout.word(bytes), bytes)
    }

    fn in_order(&self, value: u64, bytes: usize) -> Vec<u8> {
        let mut ordered = value.to_le_bytes()[..bytes].to_vec();
        if self.layout.big_endian {
            ordered.reverse();
        }
        ordered
    }

    /// Zeros, or a table of constants.
    fn initial(&mut self) -> Twins {
        let mut twins = Twins { contents: Contents::zero(), bytes: vec![0; SIZE as usize] };
        let (_, size) = self.scalar_size();
        let count = if self.rng.bool() { self.rng.u64(..=SIZE / size) } else { 0 };
        for start in (0..count).map(|index| index * size) {
            let value = self.rng.u64(..) >> (64 - 8 * size);
            let constant = Value::plain(Term::int(8 * size as u32, value));
            twins.contents.write_at(self.layout, self.base + start, constant);
            twins.bytes[start as usize..][..size as usize]
                .copy_from_slice(&self.in_order(value, size as usize));
        }
        twins
    }

    fn change(&mut self, twins: &mut Twins) {
        match self.rng.u8(..8) {
            0..4 => self.store(twins),
            4 => self.fill(twins),
            5 => self.copy(twins),
            _ => self.branch(twins),
        }
    }

    fn store(&mut self, twins: &mut Twins) {
        let size = self.scalar_size();
        let (offset, span, range) = self.access(size);
        let width = 8 * range.len() as u32;
        let value = self.rng.u64(..) >> (64 - width);
        let bits =
            if self.rng.bool() { Term::int(width, value) } else { self.unknown(width, value) };
        let happens = self.rng.u8(..4) > 0;
        let condition = match happens && self.rng.bool() {
            true => Term::bool(true),
            false => self.unknown(1, happens.into()),
        };
        twins.contents.write(self.layout, condition, offset, span, Value::plain(bits));
        if happens {
            let ordered = self.in_order(value, range.len());
            twins.bytes[range].copy_from_slice(&ordered);
        }
    }

    /// Short, or else too long to become cells.
    fn length(&mut self) -> Number {
        let long = SMALL + 5;
        if self.rng.u8(..6) == 0 { (self.layout.word(long), long) } else { self.number(12) }
    }

    fn fill(&mut self, twins: &mut Twins) {
        let length = self.length();
        let (offset, span, range) = self.access(length);
        let byte = self.rng.u8(..);
        let source = RangeSource::Byte(Term::int(8, byte));
        twins.contents.write_range(self.layout, offset, length.0, span, source);
        twins.bytes[range].fill(byte);
    }

    fn copy(&mut self, twins: &mut Twins) {
        let length = self.length();
        let (from, _, copied) = self.access(length);
        let (offset, span, range) = self.access(length);
        let source = RangeSource::Copy { contents: twins.contents.clone(), offset: from };
        twins.contents.write_range(self.layout, offset, length.0, span, source);
        twins.bytes.copy_within(copied, range.start);
    }

    fn branch(&mut self, twins: &mut Twins) {
        let mut other = twins.clone();
        self.store(twins);
        self.store(&mut other);
        let holds = self.rng.bool();
        let condition = self.unknown(1, holds.into());
        twins.contents = Contents::choose(self.layout, condition, &twins.contents, &other.contents);
        if !holds {
            twins.bytes = other.bytes;
        }
    }

    /// What a read at a random place gives, and what it should.
    fn read(&mut self, twins: &Twins) -> [Vec<u8>; 2] {
        let size = self.scalar_size();
        let (offset, span, range) = self.access(size);
        let read = twins.contents.read(self.layout, offset, span, range.len() as u32);
        let value = self.model.value(read.bits).to_u64().unwrap();
        [self.in_order(value, range.len()), twins.bytes[range].to_vec()]
    }
}

#[test]
fn a_read_gives_what_was_written() {
    for seed in 0..SEEDS {
        let mut run = Run::new(seed);
        let mut twins = run.initial();
        for _ in 0..4 {
            for _ in 0..3 {
                let [read, expected] = run.read(&twins);
                assert_eq!(read, expected, "seed {seed}");
            }
            run.change(&mut twins);
        }
    }
}

#[test]
fn the_changes_cover_each_byte_that_differs() {
    let mut with_spans = 0;
    for seed in 0..SEEDS {
        let mut run = Run::new(seed);
        let mut old = run.initial();
        run.change(&mut old);
        let mut new = old.clone();
        (0..3).for_each(|_| run.change(&mut new));
        let Some(changes) = new.contents.changes_since(run.layout, &old.contents) else { continue };
        with_spans += u64::from(!changes.spans.is_empty());
        let cells = changes.cells.iter().map(|(offset, bytes)| Span::at(*offset, *bytes));
        let covered: Vec<Span> = cells.chain(changes.spans).collect();
        for index in (0..SIZE).filter(|at| old.bytes[*at as usize] != new.bytes[*at as usize]) {
            let byte = Span::at(run.base + index, 1);
            assert!(covered.iter().any(|span| span.includes(byte)), "seed {seed}, byte {index}");
        }
    }
    assert!(with_spans > SEEDS / 4);
}

#[test]
fn a_replaced_span_leaves_the_other_bytes() {
    for seed in 0..SEEDS {
        let mut run = Run::new(seed);
        let mut twins = run.initial();
        run.change(&mut twins);
        let other = run.initial();
        let start = run.rng.usize(..SIZE as usize);
        let end = run.rng.usize(start..=SIZE as usize);
        let span = Span::at(run.base + start as u64, (end - start) as u32);
        twins.contents.replace(run.layout, span, other.contents);
        twins.bytes[start..end].copy_from_slice(&other.bytes[start..end]);
        for _ in 0..3 {
            let [read, expected] = run.read(&twins);
            assert_eq!(read, expected, "seed {seed}");
        }
    }
}
