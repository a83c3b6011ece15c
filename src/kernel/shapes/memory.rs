//! Pointers and accesses, as `docs/internals/encoder.md` defines them.
//!
//! Only an access within a known object is followed. Exposure needs no record: a pointer that is made
//! of a number is unknown, so it keeps no block, and an access through it ends the analysis.

use super::integers::accepted;
use super::numbers::{Order, Range};
use super::path::Path;
use super::state::{Cell, Class, Halt, Object, ObjectId, Step, Target, Value};
use crate::execute::scalar::Width;
use crate::program::{AllocationId, Comparison, Global, GlobalKind, NULL_PAGE, Region};

/// Of a fill with a byte other than zero, at most so many bytes are remembered.
const MAX_FILLED: i64 = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pointer {
    Into(ObjectId, i64),
    /// An address near null, at which no object lies.
    Reserved(i64),
    Dangling,
    Unknown,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

impl Path<'_> {
    pub fn pointer(&self, value: Value) -> Pointer {
        // An object may end where the last page starts.
        let reserved = (1 - self.program.target.error_page() as i64).min(0)..NULL_PAGE as i64;
        match self.state.settled(value) {
            Value::Address(Target::Object(id), offset) => Pointer::Into(id, offset),
            Value::Int(address) if reserved.contains(&address) => Pointer::Reserved(address),
            Value::Dangling => Pointer::Dangling,
            _ => Pointer::Unknown,
        }
    }

    fn global(&self, id: ObjectId) -> Option<&Global> {
        self.program.globals.get(id as usize)
    }

    fn allows(&self, id: ObjectId, access: Access) -> bool {
        match self.global(id).map(|global| global.kind) {
            Some(GlobalKind::Code { .. }) => false,
            Some(GlobalKind::Constant) => access == Access::Read,
            _ => self.state.object(id).is_live(),
        }
    }

    pub fn offset(&mut self, pointer: Value, distance: Value) -> Step<Value> {
        let Some(distance) = self.pick(distance)? else { return Ok(Value::Unknown) };
        let moved = |offset: i64| self.word().signed(offset.wrapping_add(distance) as u64);
        Ok(match self.pointer(pointer) {
            Pointer::Into(id, offset) => Value::Address(Target::Object(id), moved(offset)),
            Pointer::Reserved(address) => Value::Int(moved(address)),
            _ if distance == 0 => pointer,
            _ => Value::Unknown,
        })
    }

    /// `None` if it may go either way, here and in the next.
    pub fn compare_pointers(&self, comparison: Comparison, a: Value, b: Value) -> Option<bool> {
        let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        let order = match (self.pointer(a), self.pointer(b)) {
            (Pointer::Into(a, x), Pointer::Into(b, y)) if a == b => Order::of(x, y),
            (Pointer::Reserved(x), Pointer::Reserved(y)) if is_equality => Order::of(x, y),
            (a, b) if is_equality && (self.are_apart(a, b) || self.are_apart(b, a)) => {
                Order::UNEQUAL
            }
            _ => return None,
        };
        Some(order.implies(accepted(comparison)))
    }

    fn are_apart(&self, a: Pointer, b: Pointer) -> bool {
        let is_inside = |id, offset| match self.global(id).map(|global| global.kind) {
            Some(GlobalKind::Code { .. }) => offset == 0,
            _ => self.state.object(id).has_byte(offset),
        };
        match (a, b) {
            (Pointer::Dangling, Pointer::Reserved(_)) => true,
            (Pointer::Into(id, offset), Pointer::Reserved(address)) => {
                let is_just_before = (1 - NULL_PAGE as i64..=0).contains(&offset);
                is_inside(id, offset) || (address == 0 && is_just_before)
            }
            (Pointer::Into(a, x), Pointer::Into(b, y)) => {
                let may_share = match (self.global(a), self.global(b)) {
                    (Some(a), Some(b)) => a.may_overlap(b),
                    (None, None) => {
                        [a, b].iter().any(|id| self.state.object(*id).class == Class::Stale)
                    }
                    _ => false,
                };
                is_inside(a, x) && is_inside(b, y) && !may_share
            }
            _ => false,
        }
    }

    pub fn is_accessible(&self, pointer: Value, length: Value, access: Access) -> Option<bool> {
        let length = self.state.range(length);
        if length.value() == Some(0) {
            return Some(true);
        }
        match self.pointer(pointer) {
            Pointer::Into(id, offset) if self.allows(id, access) => {
                if length.low >= 0 && self.spans(id, offset, length.high) {
                    return Some(true);
                }
                let is_beyond = length.low > 0 && !self.spans(id, offset, length.low);
                (is_beyond && !self.state.object(id).may_be_larger).then_some(false)
            }
            Pointer::Unknown => None,
            _ => (!length.contains(0)).then_some(false),
        }
    }

    fn spans(&self, id: ObjectId, offset: i64, length: i64) -> bool {
        offset >= 0 && length >= 0 && length <= self.state.object(id).size - offset
    }

    /// Where the bytes lie, of which there is at least one. None of them points into a summary after this.
    fn open(&mut self, pointer: Value, length: i64, access: Access) -> Step<(ObjectId, i64)> {
        match self.pointer(pointer) {
            Pointer::Into(id, _) if !self.allows(id, access) => Err(Halt::Ended),
            Pointer::Into(id, offset) if self.spans(id, offset, length) => {
                self.unfold(id, offset, offset + length)?;
                Ok((id, offset))
            }
            Pointer::Dangling => Err(Halt::Ended),
            Pointer::Reserved(0..) if self.program.target.null_crashes => Err(Halt::Ended),
            _ => Err(Halt::Unsupported("an access that may lie outside every known object")),
        }
    }

    /// Goes on with one case. The others start the statement again.
    fn unfold(&mut self, id: ObjectId, start: i64, end: i64) -> Step {
        let is_folded = |cell: &&Cell| {
            cell.overlaps(start, end) && matches!(cell.value, Value::Subtree(_) | Value::Marked(_))
        };
        while let Some(cell) = self.state.object(id).cells.iter().find(is_folded) {
            let mut cases = self.state.unfold(id, cell.offset)?;
            self.state = cases.pop().ok_or(Halt::Ended)?;
            self.forks.extend(cases);
        }
        Ok(())
    }

    fn cells(&self, id: ObjectId, start: i64, end: i64) -> &[Cell] {
        let constant = self.constants.get(id as usize).and_then(Option::as_deref);
        let cells = constant.unwrap_or(&self.state.object(id).cells);
        let first = cells.partition_point(|cell| cell.end() <= start);
        &cells[first..cells.partition_point(|cell| cell.offset < end)]
    }

    /// The cell with those bytes, of which there are up to eight, or else the constant that they make.
    fn read(&self, id: ObjectId, start: i64, size: i64) -> Value {
        let cells = self.cells(id, start, start + size);
        if let [cell] = cells
            && (cell.offset, cell.size) == (start, size)
        {
            return cell.value;
        }
        let big_endian = self.program.target.big_endian;
        let shift = |index: i64, size: i64| 8 * if big_endian { size - 1 - index } else { index };
        let mut word = 0;
        for at in start..start + size {
            let Some(cell) = cells.iter().find(|it| it.overlaps(at, at + 1)) else {
                return Value::Unknown;
            };
            let Value::Int(value) = self.state.settled(cell.value) else { return Value::Unknown };
            if value != 0 {
                let byte = (value >> shift(at - cell.offset, cell.size)) as u8;
                word |= u64::from(byte) << shift(at - start, size);
            }
        }
        Value::Int(Width::new(8 * size as u32).signed(word))
    }

    pub fn load(&mut self, pointer: Value, size: i64) -> Step<Value> {
        // A read changes nothing, wherever it is. With shapes, little is proved after one that is lost.
        let is_lost = match self.pointer(pointer) {
            Pointer::Unknown => true,
            Pointer::Reserved(_) => !self.program.target.null_crashes,
            Pointer::Into(..) | Pointer::Dangling => false,
        };
        if is_lost && self.precision.zones {
            return Ok(Value::Unknown);
        }
        let (id, offset) = self.open(pointer, size, Access::Read)?;
        Ok(self.read(id, offset, size))
    }

    pub fn store(&mut self, pointer: Value, size: i64, value: Value) -> Step {
        let (id, offset) = self.open(pointer, size, Access::Write)?;
        self.state.object_mut(id).write(offset, offset + size, [Cell { offset, size, value }]);
        Ok(())
    }

    /// For a length that is not known, makes all bytes unknown that it may cover.
    fn scramble(&mut self, to: Value, length: Value) -> Step {
        if self.is_accessible(to, length, Access::Write) != Some(true) {
            return Err(Halt::Unsupported("a copy or a fill of unknown length"));
        }
        let length = self.state.range(length).high;
        let (id, offset) = self.open(to, length, Access::Write)?;
        self.state.object_mut(id).write(offset, offset + length, []);
        Ok(())
    }

    pub fn copy(&mut self, to: Value, from: Value, length: Value) -> Step {
        let Some(length) = self.pick(length)? else { return self.scramble(to, length) };
        if length == 0 {
            return Ok(());
        }
        let (source, start) = self.open(from, length, Access::Read)?;
        let (id, offset) = self.open(to, length, Access::Write)?;
        let end = start + length;
        let moved = |cell: &Cell| {
            let first = cell.offset.max(start);
            let size = cell.end().min(end) - first;
            let is_whole = size == cell.size || cell.value == Value::Int(0);
            let value = if is_whole { cell.value } else { self.read(source, first, size) };
            Cell { offset: first - start + offset, size, value }
        };
        let cells: Vec<Cell> = self.cells(source, start, end).iter().map(moved).collect();
        self.state.object_mut(id).write(offset, offset + length, cells);
        Ok(())
    }

    pub fn fill(&mut self, to: Value, byte: Value, length: Value) -> Step {
        let Some(size) = self.pick(length)? else { return self.scramble(to, length) };
        if size == 0 {
            return Ok(());
        }
        let (id, offset) = self.open(to, size, Access::Write)?;
        let cells = match self.state.settled(byte) {
            value @ Value::Int(0) => vec![Cell { offset, size, value }],
            value @ Value::Int(_) if size <= MAX_FILLED => {
                (offset..offset + size).map(|offset| Cell { offset, size: 1, value }).collect()
            }
            _ => Vec::new(),
        };
        self.state.object_mut(id).write(offset, offset + size, cells);
        Ok(())
    }

    pub fn allocate(&mut self, site: AllocationId, size: Value) -> Step<Value> {
        let allocation = &self.program.allocations[site.index()];
        let range = self.state.range(size);
        let Range { low, high, .. } =
            range.narrowed(Order::AT_LEAST, Range::single(0)).ok_or(Halt::Ended)?;
        let class = match allocation.region {
            Region::Stack => Class::Stack(self.state.frames.len() - 1, site),
            Region::Heap => Class::Heap(allocation.allocator, self.guess_type()),
        };
        let mut object = Object {
            class,
            size: low,
            may_be_larger: high > low,
            align: allocation.align.max(1),
            cells: Vec::new(),
        };
        if allocation.zeroed && low > 0 {
            object.cells.push(Cell { offset: 0, size: low, value: Value::Int(0) });
        }
        for id in self.state.ids() {
            if self.state.object(id).class == Class::Dead {
                self.state.object_mut(id).class = Class::Stale;
            }
        }
        Ok(Value::Address(Target::Object(self.state.add_object(object)), 0))
    }

    /// Blocks that the same chain of functions allocates are likely to have one type.
    fn guess_type(&self) -> u32 {
        let functions = self.state.frames.iter().map(|frame| frame.point.function.0);
        functions.fold(0, |hash: u32, id| hash.wrapping_mul(0x0100_0193) ^ id)
    }

    pub fn release(&mut self, pointer: Value) -> Step {
        match self.pointer(pointer) {
            Pointer::Into(id, _)
                if self.global(id).is_none() && self.state.object(id).is_live() =>
            {
                self.unfold(id, 0, i64::MAX)?;
                self.kill(id);
                Ok(())
            }
            Pointer::Unknown => Err(Halt::Unsupported("the release of an unknown pointer")),
            _ => Ok(()),
        }
    }

    /// Kills those stack objects of the innermost frame. No summary hangs from a stack object.
    pub fn release_stack(&mut self, is_chosen: impl Fn(AllocationId) -> bool) {
        let depth = self.state.frames.len() - 1;
        for id in self.state.ids() {
            if let Class::Stack(frame, site) = self.state.object(id).class
                && frame == depth
                && is_chosen(site)
            {
                self.kill(id);
            }
        }
    }

    fn kill(&mut self, id: ObjectId) {
        let may_be_replaced = self.program.allocations.iter().any(|site| site.replaces);
        let object = self.state.object_mut(id);
        // Locals are made when their function starts, so one of a later scope may exist already.
        let is_stale = may_be_replaced || !object.is_on_heap();
        object.class = if is_stale { Class::Stale } else { Class::Dead };
        object.cells.clear();
    }
}
