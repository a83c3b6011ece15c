//! The bytes of one object.
//!
//! Values at known offsets are kept whole, as *cells*, so scalars and fields never reach the solver
//! as arrays. Beneath them lies the history of all other writes. A read works its way down that
//! history and becomes a nest of choices, so the solver sees only tables that nobody writes.

use std::cell::RefCell;
use std::rc::Rc;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use rustc_hash::FxHashMap;

use super::unknown::Unknown;
use super::value::{Layout, Value, branches};
use crate::term::{Term, deeply};

/// Up to this many bytes are copied or filled as cells.
const SMALL: u64 = 256;
/// An offset that is one of at most this many constants is treated case by case.
const FEW_OFFSETS: usize = 8;

#[derive(Clone)]
pub struct Contents {
    /// They do not overlap, and stay clear of the highest offsets, where they could wrap around.
    cells: OrdMap<u64, Value>,
    below: Rc<Layer>,
}

struct Layer {
    kind: LayerKind,
    reads: RefCell<FxHashMap<(Term, u32), Value>>,
}

enum LayerKind {
    Zero,
    Unknown(Rc<Unknown>),
    Write { offset: Term, value: Value, below: Contents },
    Range { offset: Term, length: Term, source: RangeSource, below: Contents },
    Choice { condition: Term, then: Contents, otherwise: Contents },
}

/// What a range of bytes is set to.
#[derive(Clone)]
pub enum RangeSource {
    Byte(Term),
    Copy { contents: Contents, offset: Term },
}

impl Contents {
    pub fn zero() -> Self {
        Self::of(LayerKind::Zero)
    }

    pub fn unknown(unknown: Rc<Unknown>) -> Self {
        Self::of(LayerKind::Unknown(unknown))
    }

    /// With the shadow of an object of `size` bytes set to zero, if objects have shadows.
    pub fn with_clear_shadow(self, layout: Layout, size: Term) -> Self {
        let Some(offset) = layout.shadow_offset else { return self };
        let source = RangeSource::Byte(Term::int(8, 0));
        Self::of(LayerKind::Range {
            offset: layout.word(offset),
            length: size,
            source,
            below: self,
        })
    }

    fn of(kind: LayerKind) -> Self {
        Self { cells: OrdMap::new(), below: Rc::new(Layer { kind, reads: RefCell::default() }) }
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = (u64, Value)> {
        self.cells.iter().map(|(offset, value)| (*offset, *value))
    }

    /// The offset and size of each cell that differs, if the two are the same apart from cells.
    pub fn differing_cells(&self, other: &Self) -> Option<Vec<(u64, u32)>> {
        if !Rc::ptr_eq(&self.below, &other.below) {
            return None;
        }
        let mut cells = Vec::new();
        for item in self.cells.diff(&other.cells) {
            let (DiffItem::Add(offset, value)
            | DiffItem::Remove(offset, value)
            | DiffItem::Update { new: (offset, value), .. }) = item;
            cells.push((*offset, value.bytes()));
            if let DiffItem::Update { old: (_, old), .. } = item
                && old.bytes() != value.bytes()
            {
                cells.push((*offset, old.bytes()));
            }
        }
        Some(cells)
    }

    pub fn choose(layout: Layout, condition: Term, then: &Self, otherwise: &Self) -> Self {
        if let Some(holds) = condition.value() {
            return if holds.is_one() { then } else { otherwise }.clone();
        }
        let Some(cells) = then.differing_cells(otherwise) else {
            let then = then.clone();
            let otherwise = otherwise.clone();
            return Self::of(LayerKind::Choice { condition, then, otherwise });
        };
        let mut merged = then.clone();
        for (offset, bytes) in cells {
            let [a, b] = [then, otherwise].map(|side| side.read_at(layout, offset, bytes));
            merged.set_cell(layout, offset, Value::choose(condition, a, b));
        }
        merged
    }

    /// Writes `value` if `condition` holds.
    pub fn write(&mut self, layout: Layout, condition: Term, offset: Term, value: Value) {
        if let Some(offsets) = few_offsets(offset) {
            for case in offsets {
                self.write(layout, condition & offset.equals(case), case, value);
            }
            return;
        }
        let value = match condition.is_true() {
            true => value,
            false => Value::choose(condition, value, self.read(layout, offset, value.bytes())),
        };
        match cell_offset(offset, value.bytes().into()) {
            Some(offset) => self.set_cell(layout, offset, value),
            None => *self = Self::of(LayerKind::Write { offset, value, below: self.clone() }),
        }
    }

    pub fn write_range(&mut self, layout: Layout, offset: Term, length: Term, source: RangeSource) {
        let Some(length) = length.value().and_then(|n| n.to_u64()).filter(|n| *n <= SMALL) else {
            *self = Self::of(LayerKind::Range { offset, length, source, below: self.clone() });
            return;
        };
        let mut done = 0;
        while done < length {
            let bytes = source.next_piece(layout, done, length - done);
            let value = source.read(layout, layout.word(done), bytes);
            self.write(layout, Term::bool(true), offset + layout.word(done), value);
            done += u64::from(bytes);
        }
    }

    fn set_cell(&mut self, layout: Layout, offset: u64, value: Value) {
        let end = offset + u64::from(value.bytes());
        for (start, old) in self.overlapping(offset, end) {
            let old_end = start + u64::from(old.bytes());
            if start < offset {
                self.cells.insert(start, layout.piece(old, 0, (offset - start) as u32));
            } else if start > offset {
                self.cells.remove(&start);
            }
            if old_end > end {
                let rest = layout.piece(old, (end - start) as u32, (old_end - end) as u32);
                self.cells.insert(end, rest);
            }
        }
        self.cells.insert(offset, value);
    }

    fn overlapping(&self, start: u64, end: u64) -> Vec<(u64, Value)> {
        let first = self.cells.get_prev(&start).map_or(start, |(offset, _)| *offset);
        (self.cells.range(first..end).map(|(offset, value)| (*offset, *value)))
            .filter(|(offset, value)| offset + u64::from(value.bytes()) > start)
            .collect()
    }

    pub fn read(&self, layout: Layout, offset: Term, bytes: u32) -> Value {
        if let Some(offset) = cell_offset(offset, bytes.into()) {
            return self.read_at(layout, offset, bytes);
        }
        if let Some(offsets) = few_offsets(offset) {
            let cases = offsets.into_iter().map(|case| (case, self.read(layout, case, bytes)));
            let chosen = cases.reduce(|(_, rest), (case, value)| {
                (case, Value::choose(offset.equals(case), value, rest))
            });
            return chosen.expect("a choice has branches").1;
        }
        self.cells().fold(self.below.read(layout, offset, bytes), |old, (start, value)| {
            overlay(layout, offset, bytes, layout.word(start), value, || old)
        })
    }

    pub fn read_at(&self, layout: Layout, offset: u64, bytes: u32) -> Value {
        if let Some(value) = self.cells.get(&offset).filter(|value| value.bytes() == bytes) {
            return *value;
        }
        let gap =
            |from: u64, to: u64| self.below.read(layout, layout.word(from), (to - from) as u32);
        let mut pieces = Vec::new();
        let mut next = offset;
        let end = offset + u64::from(bytes);
        for (start, value) in self.overlapping(offset, end) {
            if next < start {
                pieces.push(gap(next, start));
            }
            let from = start.max(offset);
            let to = end.min(start + u64::from(value.bytes()));
            pieces.push(layout.piece(value, (from - start) as u32, (to - from) as u32));
            next = to;
        }
        if next < end {
            pieces.push(gap(next, end));
        }
        layout.join(pieces)
    }
}

impl Layer {
    fn read(&self, layout: Layout, at: Term, bytes: u32) -> Value {
        if let Some(value) = self.reads.borrow().get(&(at, bytes)) {
            return *value;
        }
        let value = deeply(|| match &self.kind {
            LayerKind::Zero => Value::plain(Term::int(8 * bytes, 0)),
            LayerKind::Unknown(unknown) => unknown.read(layout, at, bytes),
            LayerKind::Write { offset, value, below } => {
                overlay(layout, at, bytes, *offset, *value, || below.read(layout, at, bytes))
            }
            LayerKind::Choice { condition, then, otherwise } => {
                let [a, b] = [then, otherwise].map(|side| side.read(layout, at, bytes));
                Value::choose(*condition, a, b)
            }
            LayerKind::Range { offset, length, source, below } => {
                let distance = at - *offset;
                let inside = |byte: u32| (distance + at.like(byte)).less(*length, false);
                let cannot_straddle = (is_multiple(distance, bytes) && is_multiple(*length, bytes))
                    || (1..bytes).all(|byte| inside(byte) == inside(0));
                match inside(0).value() {
                    _ if !cannot_straddle => {
                        let byte = |byte| self.read(layout, at + at.like(byte), 1);
                        let mixed = layout.join((0..bytes).map(byte));
                        if mixed.is_plain() {
                            return mixed;
                        }
                        // A pointer stays whole unless an end of the range cuts it.
                        let is_new = Term::all((0..bytes).map(inside));
                        let is_old = !Term::any((0..bytes).map(inside));
                        let rest = Value::choose(is_old, below.read(layout, at, bytes), mixed);
                        Value::choose(is_new, source.read(layout, distance, bytes), rest)
                    }
                    Some(inside) if inside.is_one() => source.read(layout, distance, bytes),
                    Some(_) => below.read(layout, at, bytes),
                    None => {
                        let new = source.read(layout, distance, bytes);
                        Value::choose(inside(0), new, below.read(layout, at, bytes))
                    }
                }
            }
        });
        self.reads.borrow_mut().insert((at, bytes), value);
        value
    }
}

impl RangeSource {
    fn read(&self, layout: Layout, distance: Term, bytes: u32) -> Value {
        match self {
            Self::Byte(byte) => layout.join((0..bytes).map(|_| Value::plain(*byte))),
            Self::Copy { contents, offset } => contents.read(layout, *offset + distance, bytes),
        }
    }

    /// How many of the `left` bytes from `done` on to move at once, so that values stay whole.
    fn next_piece(&self, layout: Layout, done: u64, mut left: u64) -> u32 {
        let mut position = done;
        if let Self::Copy { contents, offset } = self
            && let Some(start) = cell_offset(*offset, done + left)
        {
            position += start;
            match contents.cells.get_next(&position) {
                Some((next, value)) if *next == position => return value.bytes().min(left as u32),
                Some((next, _)) => left = left.min(next - position),
                None => {}
            }
        }
        1 << left.ilog2().min(position.trailing_zeros()).min(layout.pointer_bytes().ilog2())
    }
}

/// What a read of `bytes` at `at` gives after `value` was written at `offset`.
fn overlay(
    layout: Layout,
    at: Term,
    bytes: u32,
    offset: Term,
    value: Value,
    old: impl FnOnce() -> Value,
) -> Value {
    let written = value.bytes();
    let distance = at - offset;
    if at == offset && bytes == written {
        return value;
    }
    // Alignment rules out most of the ways in which the two could overlap.
    let (varying, fixed) = distance.split_constant();
    let known_bits = varying.map_or(distance.width(), Term::trailing_zeros);
    let possible = |shift: &i64| {
        let shift = crate::bits::Bits::from_i128(distance.width(), (*shift).into());
        fixed.sub(&shift).trailing_zeros() >= known_bits
    };
    let old = old();
    (1 - i64::from(bytes)..written.into()).filter(possible).fold(old, |rest, shift| {
        let from = (-shift).max(0) as u32;
        let to = bytes.min((i64::from(written) - shift) as u32);
        let before = (from > 0).then(|| layout.piece(old, 0, from));
        let new = layout.piece(value, shift.max(0) as u32, to - from);
        let after = (to < bytes).then(|| layout.piece(old, to, bytes - to));
        let patched = layout.join([before, Some(new), after].into_iter().flatten());
        Value::choose(at.equals(offset + at.like(shift)), patched, rest)
    })
}

/// Whether `term` is plainly a multiple of `bytes`, and that a power of two.
pub fn is_multiple(term: Term, bytes: u32) -> bool {
    bytes.is_power_of_two() && term.trailing_zeros() >= bytes.ilog2()
}

/// The offset as a number, if it is constant and cells may cover `bytes` from there.
fn cell_offset(offset: Term, bytes: u64) -> Option<u64> {
    let start = offset.value()?.to_u64()?;
    // The third quarter of the offsets is where shadows lie.
    (start.checked_add(bytes)? < 3 << (offset.width() - 2)).then_some(start)
}

fn few_offsets(offset: Term) -> Option<Vec<Term>> {
    (offset.cases() > 1).then(|| branches(offset)).filter(|cases| cases.len() <= FEW_OFFSETS)
}
