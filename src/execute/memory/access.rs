//! Loads, stores, copies and fills. One that has a question changes nothing that the run can see.

use std::rc::Rc;

use smallvec::SmallVec;

use super::object::Area;
use super::{Byte, Class, Memory};
use crate::bits::Bits;
use crate::execute::event::{End, Event};
use crate::execute::scalar::Width;
use crate::execute::set::Set;
use crate::execute::symbols::{SymbolOrigin, Symbols};
use crate::execute::value::{ObjectId, Value};
use crate::program::NULL_PAGE;

pub type Bytes = SmallVec<[Byte; 8]>;

impl Memory<'_> {
    /// Which part of a value of `count` bytes lies at `index`, and the other way round.
    #[inline(always)]
    fn part(&self, index: usize, count: usize) -> usize {
        if self.program.target.big_endian { count - 1 - index } else { index }
    }

    /// For each byte of a value that is stored at `offset`, its offset and its lowest bit.
    pub fn places(&self, offset: u64, width: Width) -> impl Iterator<Item = (u64, usize)> {
        (0..width.bytes()).map(move |index| {
            let at = self.pointer.wrap(offset.wrapping_add(index as u64));
            (at, 8 * self.part(index, width.bytes()))
        })
    }

    pub fn bytes_of(&self, value: Value, count: usize) -> Bytes {
        (0..count).map(|index| Byte::of(value, self.part(index, count))).collect()
    }

    pub fn bytes_of_bits(&self, bits: &Bits) -> Bytes {
        let count = bits.width().div_ceil(8) as usize;
        let word = |part: usize| bits.extract(8 * part as u32, 8).to_u64().unwrap_or_default();
        (0..count).map(|index| Byte::of(Value::int(word(self.part(index, count))), 0)).collect()
    }

    /// The value, if the bytes are those of a plain number or of one pointer or symbol, in order.
    #[inline(always)]
    fn assemble(&self, bytes: &[Byte]) -> Option<Value> {
        let mut bits = 0;
        let mut plain = true;
        for (index, byte) in bytes.iter().enumerate() {
            bits |= byte.bits().wrapping_shl(8 * self.part(index, bytes.len()) as u32);
            plain &= byte.is_plain();
        }
        if plain {
            return Some(Value::int(bits));
        }
        let value = Value { bits, ..bytes[0].whole() };
        let fits =
            |(index, byte): (usize, &Byte)| *byte == Byte::of(value, self.part(index, bytes.len()));
        bytes.iter().enumerate().all(fits).then_some(value)
    }

    /// The common case of a load: what it reads was stored as it is read, and is not open.
    #[inline(always)]
    pub fn load_quickly(&self, from: Value, width: Width, pointer: bool) -> Option<Value> {
        let value = self.assemble(self.object(from.object).stored(from.bits, width.bytes())?)?;
        let as_it_is = match value.object {
            ObjectId::OUTSIDE => !(value.is_open() || (pointer && self.may_convert(value.bits))),
            _ => pointer,
        };
        as_it_is.then_some(Value { bits: width.wrap(value.bits), ..value })
    }

    /// The common case of a store. Returns whether it was one.
    #[inline(always)]
    pub fn store_quickly(&mut self, to: Value, width: Width, value: Value) -> bool {
        let big_endian = self.program.target.big_endian;
        let Some(object) = Rc::get_mut(&mut self.objects[to.object.index()]) else { return false };
        let writable = !matches!(object.class, Class::Constant);
        let Some(bytes) = object.stored_mut(to.bits, width.bytes()).filter(|_| writable) else {
            return false;
        };
        for (part, byte) in bytes.iter_mut().enumerate() {
            *byte = Byte::of(value, part);
        }
        if big_endian {
            bytes.reverse();
        }
        true
    }

    /// What is stored there, if it is whole. It may be open. Looking has no effect.
    pub fn peek(&self, from: Value, width: Width) -> Option<Value> {
        let value = self.assemble(&self.read(from, width.bytes() as u64))?;
        Some(Value { bits: width.wrap(value.bits), ..value })
    }

    /// The objects that whole pointers in this one aim at, with repeats.
    pub(super) fn whole_pointees(&self, id: ObjectId) -> impl Iterator<Item = ObjectId> {
        let first = self.part(0, self.pointer.bytes());
        let stretches = self.object(id).stretches();
        let bytes = stretches.flat_map(|(start, bytes)| {
            bytes.iter().enumerate().map(move |(index, byte)| (start + index as u64, byte))
        });
        bytes
            .filter(move |(_, byte)| {
                byte.part() == first && byte.whole().object != ObjectId::OUTSIDE
            })
            .filter_map(move |(offset, _)| self.peek(Value::pointer(id, offset), self.pointer))
            .map(|pointer| pointer.object)
    }

    pub fn load(
        &mut self,
        from: Value,
        width: Width,
        pointer: bool,
        symbols: &mut Symbols,
    ) -> Result<Value, Event> {
        let count = width.bytes();
        self.admit(from, count as u64, false)?;
        let mut bytes = self.read(from, count as u64);
        if bytes.contains(&Byte::UNWRITTEN) {
            self.name_unwritten(from, &mut bytes, count, symbols);
        }
        let is_whole = |value: &Value| {
            if value.is_open() {
                symbols.get(value.symbol).width.bits() <= width.bits()
            } else {
                value.object == ObjectId::OUTSIDE || width == self.pointer
            }
        };
        let value = match self.assemble(&bytes).filter(is_whole) {
            Some(value) => value,
            None => {
                let numbers = self.numbers(&bytes, symbols)?;
                Value::int(numbers.iter().rfold(0, |high, low| high << 8 | u64::from(*low)))
            }
        };
        let value = symbols.settle(Value { bits: width.wrap(value.bits), ..value });
        match (pointer, value.object == ObjectId::OUTSIDE) {
            (true, true) => self.pointer_from(value, symbols),
            (false, false) => self.number_from(value).map(Value::int),
            _ => Ok(value),
        }
    }

    pub fn load_wide(
        &mut self,
        from: Value,
        width: u32,
        symbols: &mut Symbols,
    ) -> Result<Bits, Event> {
        let count = width.div_ceil(8).into();
        self.admit(from, count, false)?;
        let mut bytes = self.read(from, count);
        self.name_unwritten(from, &mut bytes, 1, symbols);
        let join = |high: Bits, low: &u8| high.shift_left(8).or(&Bits::new(width, (*low).into()));
        Ok(self.numbers(&bytes, symbols)?.iter().rfold(Bits::zero(width), join))
    }

    /// The bytes as numbers, least significant first. It exposes what they point to.
    fn numbers(&mut self, bytes: &[Byte], symbols: &Symbols) -> Result<SmallVec<[u8; 8]>, Event> {
        let mut numbers = SmallVec::from_elem(0, bytes.len());
        for (index, byte) in bytes.iter().enumerate() {
            let mut whole = symbols.force(byte.whole())?;
            if whole.object != ObjectId::OUTSIDE {
                whole.bits = byte.offset().ok_or(End::Abandoned)?;
                whole.bits = self.number_from(whole)?;
            }
            numbers[self.part(index, bytes.len())] = (whole.bits >> (8 * byte.part())) as u8;
        }
        Ok(numbers)
    }

    pub fn store(&mut self, to: Value, bytes: &[Byte]) -> Result<(), Event> {
        self.admit(to, bytes.len() as u64, true)?;
        self.write(to, bytes.iter().copied());
        Ok(())
    }

    /// Replaces what an earlier store has put there.
    pub fn overwrite(&mut self, at: Value, width: Width, value: Value) {
        self.write(at, self.bytes_of(value, width.bytes()).into_iter());
    }

    pub fn copy(
        &mut self,
        to: Value,
        from: Value,
        length: u64,
        symbols: &mut Symbols,
    ) -> Result<(), Event> {
        if length == 0 {
            return Ok(());
        }
        self.admit(from, length, false)?;
        self.admit(to, length, true)?;
        self.make_room(length.saturating_mul(16))?;
        let mut bytes = self.read(from, length);
        // Unwritten bytes are most likely fields or elements of the size of an `int`.
        self.name_unwritten(from, &mut bytes, 4, symbols);
        self.write(to, bytes.into_iter());
        Ok(())
    }

    pub fn fill(&mut self, to: Value, byte: Byte, length: u64) -> Result<(), Event> {
        if length == 0 {
            return Ok(());
        }
        self.admit(to, length, true)?;
        let object = self.object(to.object);
        if let (area, 0) = object.area(to.bits, length)
            && length == object.size
            && !self.strayed
        {
            self.change(to.object, |object| object.fill(area, byte));
            return Ok(());
        }
        self.make_room(length)?;
        self.write(to, std::iter::repeat_n(byte, length as usize));
        Ok(())
    }

    /// Ends the run if the access would crash.
    fn admit(&mut self, at: Value, length: u64, write: bool) -> Result<(), Event> {
        let object = self.object(at.object);
        let near_null = at.bits < NULL_PAGE || length - 1 > self.pointer.mask() - at.bits;
        if !object.allows(write)
            || (at.object == ObjectId::OUTSIDE && near_null && self.program.target.null_crashes)
        {
            return Err(End::Excluded.into());
        }
        self.strayed |= object.area(at.bits, length).0 == Area::Beyond;
        self.make_room(0)
    }

    fn read(&self, from: Value, length: u64) -> Bytes {
        let object = self.object(from.object);
        (0..length).map(|at| object.get(self.pointer.wrap(from.bits.wrapping_add(at)))).collect()
    }

    fn write(&mut self, to: Value, bytes: impl ExactSizeIterator<Item = Byte>) {
        let pointer = self.pointer;
        self.toll += bytes.len() as u64;
        self.change(to.object, |object| {
            for (at, byte) in (0..).zip(bytes) {
                object.set(pointer.wrap(to.bits.wrapping_add(at)), byte);
            }
        });
    }

    /// Makes symbols of the unwritten ones among bytes just read, up to `group` bytes for each.
    fn name_unwritten(&mut self, at: Value, bytes: &mut [Byte], group: usize, all: &mut Symbols) {
        let contents = self.object(at.object).contents;
        let mut offset = at.bits;
        let runs = bytes.chunks_mut(group).flat_map(|chunk| chunk.chunk_by_mut(|a, b| a == b));
        for run in runs {
            if run[0] == Byte::UNWRITTEN {
                let width = Width::new(8 * run.len() as u32);
                let symbol = all.add(SymbolOrigin::Bytes { contents, offset }, width);
                let preset = self.preset.as_ref();
                if let Some(word) =
                    preset.and_then(|it| it.word_in(contents, self.places(offset, width)))
                {
                    all.narrow(symbol, Set::single(word));
                }
                run.copy_from_slice(&self.bytes_of(all.settle(Value::open(symbol)), run.len()));
                self.write(Value::pointer(at.object, offset), run.iter().copied());
            }
            offset = self.pointer.wrap(offset.wrapping_add(run.len() as u64));
        }
    }
}
