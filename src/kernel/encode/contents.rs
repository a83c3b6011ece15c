//! The bytes of one object.
//!
//! Values at known offsets are kept whole, as *cells*, so scalars and fields never reach the solver
//! as arrays. Beneath them lies the history of all other writes. A read works its way down that
//! history and becomes a nest of choices, so the solver sees only tables that nobody writes. A write
//! sends down only the cells in its [`Span`], and a read skips the writes outside its own.

mod history;
mod lookup;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::rc::Rc;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use rustc_hash::FxHashMap;

use super::guard::Guard;
use super::span::Span;
use super::unknown::Unknown;
use super::value::{Layout, Value, branches};
use crate::term::{Assignment, Node, Term, deeply};

/// Up to this many bytes are copied or filled as cells.
const SMALL: u64 = 256;
/// An offset that is one of at most this many constants is treated case by case.
const FEW_OFFSETS: usize = 8;
/// If the choice also has at most this many branches, each is read under its own conditions.
const FEW_BRANCHES: u32 = 16;
/// Where paths with different histories meet, their cells stay cells if they are at most this many.
const MERGED_CELLS: usize = 256;

#[derive(Clone)]
pub struct Contents {
    /// They do not overlap, and stay clear of the highest offsets, where they could wrap around.
    cells: OrdMap<u64, Value>,
    below: Rc<Layer>,
}

struct Layer {
    kind: LayerKind,
    reads: RefCell<FxHashMap<(Term, u32, Span), Value>>,
}

enum LayerKind {
    Zero,
    Unknown(Rc<Unknown>),
    Write { offset: Term, value: Value, span: Span, below: Contents },
    Range { offset: Term, length: Term, source: RangeSource, span: Span, below: Contents },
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
        let offset = layout.word(offset);
        let span = Span::of(&Guard::always(), offset, size);
        Self::of(LayerKind::Range { offset, length: size, source, span, below: self })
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
            return Self::choose_histories(condition, then.clone(), otherwise.clone());
        };
        let mut merged = then.clone();
        for (offset, bytes) in cells {
            let [a, b] = [then, otherwise].map(|side| side.read_at(layout, offset, bytes));
            merged.set_cell(layout, offset, Value::choose(condition, a, b));
        }
        merged
    }

    fn choose_histories(condition: Term, mut then: Self, mut otherwise: Self) -> Self {
        let mut cells = OrdMap::new();
        if then.cells.len() <= MERGED_CELLS {
            for (offset, ours) in then.cells.clone() {
                let theirs = otherwise.cells.get(&offset).filter(|it| it.bytes() == ours.bytes());
                if let Some(theirs) = theirs {
                    cells.insert(offset, Value::choose(condition, ours, *theirs));
                    then.cells.remove(&offset);
                    otherwise.cells.remove(&offset);
                }
            }
        }
        Self { cells, ..Self::of(LayerKind::Choice { condition, then, otherwise }) }
    }

    /// Writes a value at a known offset.
    pub fn write_at(&mut self, layout: Layout, offset: u64, value: Value) {
        self.write(layout, Term::bool(true), layout.word(offset), Span::ALL, value);
    }

    /// Writes `value` if `condition` holds. It must lie within `span`.
    pub fn write(
        &mut self,
        layout: Layout,
        condition: Term,
        offset: Term,
        span: Span,
        value: Value,
    ) {
        if let Some(offsets) = few_offsets(offset) {
            for case in offsets {
                self.write(layout, condition & offset.equals(case), case, Span::ALL, value);
            }
            return;
        }
        let value = match condition.is_true() {
            true => value,
            false => {
                Value::choose(condition, value, self.read(layout, offset, span, value.bytes()))
            }
        };
        match cell_offset(offset, value.bytes().into()) {
            Some(offset) => self.set_cell(layout, offset, value),
            None => self.add_layer(span, |below| LayerKind::Write { offset, value, span, below }),
        }
    }

    /// The range must lie within `span`.
    pub fn write_range(
        &mut self,
        layout: Layout,
        offset: Term,
        length: Term,
        span: Span,
        source: RangeSource,
    ) {
        let Some(length) = length.value().and_then(|n| n.to_u64()).filter(|n| *n <= SMALL) else {
            let span = exact_span(offset, length).unwrap_or(span);
            return self.add_layer(span, |below| LayerKind::Range {
                offset,
                length,
                source,
                span,
                below,
            });
        };
        let mut done = 0;
        while done < length {
            let bytes = source.next_piece(layout, done, length - done);
            let value = source.read(layout, layout.word(done), bytes);
            self.write(layout, Term::bool(true), offset + layout.word(done), span, value);
            done += u64::from(bytes);
        }
    }

    /// Gives the bytes in `span` the values that they have in `other`.
    pub fn replace(&mut self, layout: Layout, span: Span, other: Self) {
        // Its length would not fit in a word.
        if span.end - span.start >= 1 << layout.pointer_bits {
            *self = other;
            return;
        }
        let offset = layout.word(span.start as i128);
        let length = layout.word((span.end - span.start) as i128);
        let source = RangeSource::Copy { contents: other, offset };
        self.add_layer(span, |below| LayerKind::Range { offset, length, source, span, below });
    }

    /// Puts a layer over the cells in `span`, and under the others.
    fn add_layer(&mut self, span: Span, layer: impl FnOnce(Self) -> LayerKind) {
        let covered = if span == Span::ALL {
            std::mem::take(&mut self.cells)
        } else {
            let covered = self.within(span);
            covered.iter().for_each(|(offset, _)| _ = self.cells.remove(offset));
            covered.into_iter().collect()
        };
        self.below = Self::of(layer(Self { cells: covered, below: self.below.clone() })).below;
    }

    /// The cells that overlap the span.
    fn within(&self, span: Span) -> Vec<(u64, Value)> {
        let [start, end] = [span.start, span.end].map(|at| at.try_into().unwrap_or(u64::MAX));
        self.overlapping(start, end)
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

    /// The bytes must lie within `span`.
    pub fn read(&self, layout: Layout, offset: Term, span: Span, bytes: u32) -> Value {
        if let Some(offset) = cell_offset(offset, bytes.into()) {
            return self.read_at(layout, offset, bytes);
        }
        if let Some(offsets) = few_offsets(offset) {
            if offset.cases() <= FEW_BRANCHES {
                return self.read_by_cases(layout, offset, bytes, &Assignment::default());
            }
            let cases =
                offsets.into_iter().map(|case| (case, self.read(layout, case, Span::ALL, bytes)));
            let chosen = cases.reduce(|(_, rest), (case, value)| {
                (case, Value::choose(offset.equals(case), value, rest))
            });
            return chosen.expect("a choice has branches").1;
        }
        if let Some(value) = self.look_up(layout, offset, span, bytes) {
            return value;
        }
        let below = self.below.read(layout, offset, span, bytes);
        self.within(span).into_iter().fold(below, |old, (start, value)| {
            overlay(layout, offset, bytes, layout.word(start), value, || old)
        })
    }

    /// `offset` is a choice among constants. What was written through the same choice comes back as it was.
    fn read_by_cases(&self, layout: Layout, offset: Term, bytes: u32, known: &Assignment) -> Value {
        let Node::Ite(condition, then, otherwise) = offset.node() else {
            let Value { tag, bits } = self.read(layout, offset, Span::ALL, bytes);
            return Value { tag: known.apply(tag), bits: known.apply(bits) };
        };
        let case = |offset, holds| {
            self.read_by_cases(layout, offset, bytes, &known.with(condition, holds))
        };
        match known.apply(condition) {
            settled if settled.is_true() => case(then, true),
            settled if settled.is_false() => case(otherwise, false),
            _ => Value::choose(condition, case(then, true), case(otherwise, false)),
        }
    }

    pub fn read_at(&self, layout: Layout, offset: u64, bytes: u32) -> Value {
        if let Some(value) = self.cells.get(&offset).filter(|value| value.bytes() == bytes) {
            return *value;
        }
        let gap = |from: u64, to: u64| {
            let bytes = (to - from) as u32;
            self.below.read(layout, layout.word(from), Span::at(from, bytes), bytes)
        };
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
    fn read(&self, layout: Layout, at: Term, within: Span, bytes: u32) -> Value {
        if let Some(value) = self.reads.borrow().get(&(at, bytes, within)) {
            return *value;
        }
        let value = deeply(|| match &self.kind {
            LayerKind::Zero => Value::plain(Term::int(8 * bytes, 0)),
            LayerKind::Unknown(unknown) => unknown.read(layout, at, within, bytes),
            LayerKind::Write { span, below, .. } | LayerKind::Range { span, below, .. }
                if !span.overlaps(within) =>
            {
                below.read(layout, at, within, bytes)
            }
            LayerKind::Range { offset, length, source, .. }
                if exact_span(*offset, *length).is_some_and(|span| span.includes(within)) =>
            {
                source.read(layout, at - *offset, bytes)
            }
            LayerKind::Write { offset, value, below, .. } => {
                overlay(layout, at, bytes, *offset, *value, || {
                    below.read(layout, at, within, bytes)
                })
            }
            LayerKind::Choice { condition, then, otherwise } => {
                let [a, b] = [then, otherwise].map(|side| side.read(layout, at, within, bytes));
                Value::choose(*condition, a, b)
            }
            LayerKind::Range { offset, length, source, below, .. } => {
                let distance = at - *offset;
                let inside = |byte: u32| {
                    let position = distance + at.like(byte);
                    // A varying length is not negative, which folds the test for a place before the range.
                    let may_follow = if position.cases() > 0 && !length.is_constant() {
                        at.like(0).at_most(position, true)
                    } else {
                        Term::bool(true)
                    };
                    may_follow & position.less(*length, false)
                };
                let cannot_straddle = (is_multiple(distance, bytes) && is_multiple(*length, bytes))
                    || (1..bytes).all(|byte| inside(byte) == inside(0));
                match inside(0).value() {
                    _ if !cannot_straddle => {
                        let byte = |byte| self.read(layout, at + at.like(byte), within, 1);
                        let mixed = layout.join((0..bytes).map(byte));
                        if mixed.is_plain() {
                            return mixed;
                        }
                        // A pointer stays whole unless an end of the range cuts it.
                        let is_new = Term::all((0..bytes).map(inside));
                        let is_old = !Term::any((0..bytes).map(inside));
                        let rest =
                            Value::choose(is_old, below.read(layout, at, within, bytes), mixed);
                        Value::choose(is_new, source.read(layout, distance, bytes), rest)
                    }
                    Some(inside) if inside.is_one() => source.read(layout, distance, bytes),
                    Some(_) => below.read(layout, at, within, bytes),
                    None => {
                        let new = source.read(layout, distance, bytes);
                        Value::choose(inside(0), new, below.read(layout, at, within, bytes))
                    }
                }
            }
        });
        self.reads.borrow_mut().insert((at, bytes, within), value);
        value
    }
}

impl RangeSource {
    fn read(&self, layout: Layout, distance: Term, bytes: u32) -> Value {
        match self {
            Self::Byte(byte) => layout.join((0..bytes).map(|_| Value::plain(*byte))),
            Self::Copy { contents, offset } => {
                contents.read(layout, *offset + distance, Span::ALL, bytes)
            }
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
pub fn overlay(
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

/// The very bytes of a range, if they are known and do not wrap round.
fn exact_span(offset: Term, length: Term) -> Option<Span> {
    let start = offset.value()?.to_u128()?;
    let end = start + length.value()?.to_u128()?;
    (end <= 1 << offset.width()).then_some(Span { start, end })
}

fn few_offsets(offset: Term) -> Option<Vec<Term>> {
    (offset.cases() > 1).then(|| branches(offset)).filter(|cases| cases.len() <= FEW_OFFSETS)
}
