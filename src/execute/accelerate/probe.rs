//! One attempt at a skip: the machine runs step by step, and the strides follow it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Feed;
use super::affine::{Affine, Demands, LEVELS, STILL, Strides};
use crate::execute::code::{Op, OpKind, Register};
use crate::execute::event::{End, Event};
use crate::execute::machine::Machine;
use crate::execute::scalar::Width;
use crate::execute::value::{ObjectId, Value};
use crate::program::{BinaryOp, InputId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Register(Register),
    /// An object and an offset. No two cells of a probe overlap.
    Cell(ObjectId, u64),
    /// Holds how many more times the input gives its current word.
    Input(InputId),
}

/// A period in progress.
struct Level {
    /// The loop, and how many calls deep it runs.
    index: u32,
    depth: usize,
    period: u64,
    /// The round whose start ends the period.
    end: u64,
    /// The strides that places start with. `None` in the period that makes the guess.
    guess: Option<FxHashMap<Place, u64>>,
    /// Each place that was touched, with what it held if it was read before it was written.
    touched: FxHashMap<Place, Option<(Value, Strides)>>,
    /// Where its demands start, and the probe's length at its start.
    first_demand: usize,
    start: u64,
    /// Whether something was not affine in its index.
    spoiled: bool,
}

#[derive(Default)]
pub struct Outcome {
    /// How many operations were run, and how many skipped.
    pub steps: u64,
    pub saved: u64,
    /// Whether the loop ended meanwhile.
    pub left: bool,
    pub event: Option<Event>,
}

type Writes = SmallVec<[(Place, Strides); 2]>;

pub struct Probe<'p, 'a> {
    machine: &'p mut Machine<'a>,
    feed: &'p mut dyn Feed,
    halt: Option<(u32, u64)>,
    levels: Vec<Level>,
    /// Without those that are all zero.
    strides: FxHashMap<Place, Strides>,
    cells: BTreeMap<(ObjectId, u64), Width>,
    demands: Demands,
    /// For loops inside, the round in which to try them next and the period to try.
    retries: FxHashMap<u32, (u64, u64)>,
    outcome: Outcome,
}

impl<'p, 'a> Probe<'p, 'a> {
    pub fn new(
        machine: &'p mut Machine<'a>,
        feed: &'p mut dyn Feed,
        halt: Option<(u32, u64)>,
    ) -> Self {
        let (strides, cells, demands, retries, outcome) = Default::default();
        Self { machine, feed, halt, levels: Vec::new(), strides, cells, demands, retries, outcome }
    }

    /// The machine has just started a round of the loop.
    pub fn run(mut self, index: u32, period: u64, steps: u64) -> Outcome {
        self.open(index, period, None);
        while self.outcome.steps < steps && !self.levels.is_empty() && self.step().is_some() {}
        self.outcome
    }

    fn open(&mut self, index: u32, period: u64, guess: Option<FxHashMap<Place, u64>>) {
        self.levels.push(Level {
            index,
            depth: self.machine.frames.len(),
            period,
            end: self.machine.round(index).wrapping_add(period),
            guess,
            touched: FxHashMap::default(),
            first_demand: self.demands.0.len(),
            start: self.length(),
            spoiled: false,
        });
    }

    fn length(&self) -> u64 {
        self.outcome.steps.saturating_add(self.outcome.saved)
    }

    /// Ends the innermost level, whose index went up to `last`.
    fn close(&mut self, last: u128) -> Option<Level> {
        let level = self.levels.pop()?;
        let number = self.levels.len();
        let demands = self.demands.0.split_off(level.first_demand);
        self.demands.0.extend(demands.into_iter().filter_map(|it| it.outward(number, last)));
        self.strides.retain(|_, strides| {
            strides[number] = 0;
            *strides != STILL
        });
        Some(level)
    }

    /// `None` ends the probe. The machine is in a state of its run at any time.
    fn step(&mut self) -> Option<()> {
        let op = self.machine.op();
        let writes = self.predict(op)?;
        self.execute(op)?;
        for (place, strides) in writes {
            self.write(place, strides);
        }
        if self.levels[0].spoiled {
            return None;
        }
        while self.levels.last().is_some_and(|level| level.spoiled) || self.has_left() {
            self.close(0);
            self.outcome.left = self.levels.is_empty();
        }
        match op.kind {
            OpKind::Head if !self.levels.is_empty() => self.start_round(op.c),
            _ => Some(()),
        }
    }

    /// Whether the run has left the loop of the innermost level.
    fn has_left(&self) -> bool {
        self.levels.last().is_some_and(|level| {
            self.machine.frames.len() <= level.depth
                && !self.machine.code.loop_holds(level.index, self.machine.pc)
        })
    }

    fn execute(&mut self, op: Op) -> Option<()> {
        self.outcome.steps += 1;
        let before = self.machine.steps;
        while self.machine.steps == before {
            match self.machine.run(1) {
                Event::Paused | Event::Head(_) => {}
                Event::Input(input, _) => {
                    self.machine.give(self.feed.steady(input)?.word);
                    self.feed.consume(input, 1);
                }
                event => return self.end_with(event),
            }
        }
        match op.kind {
            OpKind::Head if self.halt == Some((op.c, self.machine.round(op.c))) => {
                self.end_with(Event::Head(op.c))
            }
            _ => Some(()),
        }
    }

    fn end_with(&mut self, event: Event) -> Option<()> {
        self.outcome.event = Some(event);
        None
    }

    fn start_round(&mut self, index: u32) -> Option<()> {
        let round = self.machine.round(index);
        let innermost = self.levels.last()?;
        if innermost.index == index {
            return if round == innermost.end { self.end_period() } else { Some(()) };
        }
        let retry = self.retries.entry(index).or_insert((2, 1));
        if round == 1 {
            *retry = (2, 1);
        } else if round >= retry.0 && self.levels.len() < LEVELS {
            let period = retry.1;
            *retry = (round.saturating_mul(4), if period == 1 { 2 } else { 12 });
            self.open(index, period, None);
        }
        Some(())
    }

    fn end_period(&mut self) -> Option<()> {
        let number = self.levels.len() - 1;
        let touched = self.levels[number].touched.clone();
        let mut changes = FxHashMap::default();
        let mut confirmed = true;
        for (&place, first) in &touched {
            let Some((first, strides)) = *first else { continue };
            let now = self.value(place)?;
            let change = self.width(place).wrap(now.bits.wrapping_sub(first.bits));
            confirmed &= (now.object, now.symbol) == (first.object, first.symbol)
                && (change == 0 || !now.is_open())
                && change == strides[number]
                && self.strides_at(place) == strides;
            changes.insert(place, change);
        }
        if !confirmed {
            let level = self.close(0)?;
            if level.guess.is_none() {
                self.open(level.index, level.period, Some(changes));
            }
            return Some(());
        }
        let demands = &self.demands.0[self.levels[number].first_demand..];
        let Some(last) = demands.iter().filter_map(|it| it.last_index(number)).min() else {
            return self.end_with(End::Endless.into());
        };
        // Fewer periods than are proved, so that a count of them fits a word.
        let last = last.min(1 << 62) as u64;
        let mut ends = Vec::new();
        for place in touched.into_keys() {
            ends.push((place, self.value(place)?, self.strides_at(place)[number]));
        }
        for (place, value, stride) in ends.into_iter().filter(|(.., stride)| *stride != 0) {
            self.watch_wrap(place, value, stride, last);
            self.advance(place, value, stride.wrapping_mul(last));
        }
        let level = self.close(last.into())?;
        let saved = (self.length() - level.start).saturating_mul(last);
        self.outcome.saved = self.outcome.saved.saturating_add(saved);
        if last > 4 {
            self.retries.insert(level.index, (0, level.period));
        }
        Some(())
    }

    /// Tells a machine that watches for wraps of one in the periods that are skipped.
    fn watch_wrap(&mut self, place: Place, value: Value, stride: u64, periods: u64) {
        if self.machine.wrapped == Some(false) && !matches!(place, Place::Input(_)) {
            let width = self.width(place);
            let change = width.number(stride, true) * i128::from(periods);
            let (least, greatest) = width.range(true);
            let end = width.number(value.bits, true) + change;
            self.machine.wrapped = Some(!(least..=greatest).contains(&end));
        }
    }

    fn advance(&mut self, place: Place, mut value: Value, change: u64) {
        let width = self.width(place);
        value.bits = width.wrap(value.bits.wrapping_add(change));
        match place {
            Place::Register(register) => self.machine.set(register, value),
            Place::Cell(object, offset) => {
                self.machine.memory.overwrite(Value::pointer(object, offset), width, value);
            }
            Place::Input(input) => self.feed.consume(input, change.wrapping_neg()),
        }
    }

    /// The strides that the operation will write.
    fn predict(&mut self, op: Op) -> Option<Writes> {
        let code = self.machine.code;
        let (first, a) = self.read(Place::Register(op.a))?;
        let (second, b) = self.read(Place::Register(op.b))?;
        let mut moving = [a.strides, b.strides, STILL];
        let to = Place::Register(op.to);
        let width = op.width;
        let plain = !first.is_open() && !second.is_open();
        let (place, strides) = match op.kind {
            OpKind::Move => return self.copies(&[op.c], &[op.to]),
            OpKind::Select if !first.is_open() => {
                let chosen = if a.word == 0 { self.read(Place::Register(op.c))?.1 } else { b };
                moving[1] = STILL;
                self.spoil(&moving);
                return Some(smallvec![(to, chosen.strides)]);
            }
            OpKind::Call => {
                let call = &code.calls[op.c as usize];
                let has_summary = code.functions[call.callee.index()].has_summary;
                return self.copies(&call.arguments, &call.parameters).filter(|_| !has_summary);
            }
            OpKind::Return => {
                let call = code.ops[self.machine.frames.last()?.pc as usize].c;
                let results = &code.calls[call as usize].results;
                return self.copies(&code.returns[op.c as usize], results);
            }
            OpKind::Head => return self.count_round(op),
            OpKind::Input => return self.take_input(op),
            OpKind::Load { .. } | OpKind::Store => {
                self.spoil(&moving);
                return self.access(op, first);
            }
            OpKind::Select | OpKind::Stop | OpKind::General => return None,
            OpKind::Float(..) => {
                moving[2] = self.read(Place::Register(op.c))?.1.strides;
                (Some(to), None)
            }
            OpKind::Jump | OpKind::Switch => (None, None),
            OpKind::Accessible { .. } | OpKind::Aligned | OpKind::IntToPointer => (Some(to), None),
            OpKind::Compare(test)
            | OpKind::Assume(test)
            | OpKind::Check(test)
            | OpKind::If(test) => {
                let comparable = plain && first.object == second.object;
                let test = test.within(first.object);
                let kept = comparable.then(|| self.demands.test(test, width, a, b)).flatten();
                (matches!(op.kind, OpKind::Compare(_)).then_some(to), kept)
            }
            _ if !plain || moving == [STILL; 3] => (Some(to), None),
            OpKind::Add => (Some(to), self.demands.binary(BinaryOp::Add, width, a, b)),
            OpKind::Sub => (Some(to), self.demands.binary(BinaryOp::Sub, width, a, b)),
            OpKind::Binary(binary) => (Some(to), self.demands.binary(binary, width, a, b)),
            OpKind::Overflows { op, signed } => {
                (Some(to), self.demands.fits(op, signed, width, [a, b]))
            }
            OpKind::Resize { to: new, signed } => {
                (Some(to), self.demands.resize(a, width, new, signed))
            }
        };
        if strides.is_none() {
            self.spoil(&moving);
        }
        Some(place.map(|place| (place, strides.unwrap_or(STILL))).into_iter().collect())
    }

    /// Holds each index at zero that any of the strides depend on.
    fn spoil(&mut self, moving: &[Strides]) {
        for (number, level) in self.levels.iter_mut().enumerate() {
            level.spoiled |= moving.iter().any(|strides| strides[number] != 0);
        }
    }

    fn copies(&mut self, from: &[Register], to: &[Register]) -> Option<Writes> {
        let copy = |(from, to): (&Register, &Register)| {
            Some((Place::Register(*to), self.read(Place::Register(*from))?.1.strides))
        };
        from.iter().zip(to).map(copy).collect()
    }

    fn count_round(&mut self, op: Op) -> Option<Writes> {
        let (_, round) = self.read(Place::Register(op.to))?;
        if let Some((_, halt)) = self.halt.filter(|(index, _)| *index == op.c)
            && round.word.saturating_add(1) < halt
        {
            self.demands.bound(round, 0, halt - 2)?;
        }
        Some(smallvec![(Place::Register(op.to), round.strides)])
    }

    fn take_input(&mut self, op: Op) -> Option<Writes> {
        let input = Place::Input(InputId(op.c));
        let (_, left) = self.read(input)?;
        // The last read of a stretch would move on to another word.
        self.demands.bound(left, 2, u64::MAX)?;
        Some(smallvec![(input, left.strides), (Place::Register(op.to), STILL)])
    }

    fn access(&mut self, op: Op, pointer: Value) -> Option<Writes> {
        let object = pointer.object;
        let offset = pointer.bits;
        let bytes = op.width.bytes() as u64;
        if pointer.is_open() || !self.machine.memory.accessible(pointer, bytes, false) {
            return None;
        }
        let near = self.cells.range((object, offset.saturating_sub(7))..(object, offset + bytes));
        let mut overlapping = near.filter(|((_, at), width)| at + width.bytes() as u64 > offset);
        if overlapping.any(|((_, at), width)| (*at, *width) != (offset, op.width)) {
            return None;
        }
        self.cells.insert((object, offset), op.width);
        let cell = Place::Cell(object, offset);
        let OpKind::Load { pointer: as_pointer } = op.kind else {
            return Some(smallvec![(cell, self.read(Place::Register(op.c))?.1.strides)]);
        };
        let (value, held) = self.read(cell)?;
        match (as_pointer, value.object == ObjectId::OUTSIDE) {
            (true, true) => self.spoil(&[held.strides]),
            (false, false) => return None,
            _ => {}
        }
        Some(smallvec![(Place::Register(op.to), held.strides)])
    }

    fn value(&mut self, place: Place) -> Option<Value> {
        let value = match place {
            Place::Register(register) => self.machine.get(register),
            Place::Cell(object, offset) => {
                self.machine.memory.peek(Value::pointer(object, offset), self.width(place))?
            }
            Place::Input(input) => Value::int(self.feed.steady(input)?.count),
        };
        Some(self.machine.symbols.settle(value))
    }

    fn width(&self, place: Place) -> Width {
        match place {
            Place::Register(register) => self.machine.code.widths[register as usize],
            Place::Cell(object, offset) => self.cells[&(object, offset)],
            Place::Input(_) => Width::new(64),
        }
    }

    fn strides_at(&self, place: Place) -> Strides {
        self.strides.get(&place).copied().unwrap_or(STILL)
    }

    fn read(&mut self, place: Place) -> Option<(Value, Affine)> {
        let value = self.value(place)?;
        if matches!(place, Place::Register(register) if self.machine.code.is_constant(register)) {
            return Some((value, Affine { word: value.bits, strides: STILL }));
        }
        let mut strides = self.strides_at(place);
        // The levels that meet it for the first time are the innermost ones.
        let known = self.levels.iter().rposition(|level| level.touched.contains_key(&place));
        for (number, level) in self.levels.iter_mut().enumerate().skip(known.map_or(0, |n| n + 1)) {
            let guess = level.guess.as_ref().and_then(|guess| guess.get(&place));
            strides[number] = guess.copied().filter(|_| !value.is_open()).unwrap_or(0);
            level.touched.insert(place, Some((value, strides)));
        }
        self.set_strides(place, strides);
        Some((value, Affine { word: value.bits, strides }))
    }

    fn write(&mut self, place: Place, strides: Strides) {
        for level in &mut self.levels {
            level.touched.entry(place).or_insert(None);
        }
        self.set_strides(place, strides);
    }

    fn set_strides(&mut self, place: Place, strides: Strides) {
        if strides == STILL {
            self.strides.remove(&place);
        } else {
            self.strides.insert(place, strides);
        }
    }
}
