//! The bytes of one object. Only those near what a run touches take room.

use std::num::NonZeroU64;

use rustc_hash::FxHashMap;

use crate::execute::value::{ObjectId, SymbolId, Value};
use crate::program::{Contents, ObjectName, Target};

/// How many bytes at the start of an object are kept outside pages.
const NEAR: u64 = 256;
const PAGE: u64 = 128;

/// Eight bits of a [`Value`]. For those of a pointer or a symbol, also which part of whose.
///
/// From the lowest bit up: the 8 bits, 3 for the part, 3 marks, 27 for a pointer's whole offset, and
/// 23 for the object or symbol, of which the limits on memory allow no more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Byte(u64);

impl Byte {
    pub const ZERO: Self = Self(0);
    pub const UNWRITTEN: Self = Self(1 << 11);
    const POINTER: u64 = 1 << 12;
    const OPEN: u64 = 1 << 13;
    const LARGE_OFFSET: u64 = (1 << 27) - 1;

    /// Part 0 is the least significant.
    #[inline(always)]
    pub fn of(value: Value, part: usize) -> Self {
        let bits = value.bits.wrapping_shr((part as u32).wrapping_mul(8)) & 0xff;
        let marked = |mark, id: u32| Self(bits | (part as u64) << 8 | mark | u64::from(id) << 41);
        if value.is_open() {
            marked(Self::OPEN, value.symbol.0)
        } else if value.object.0 != 0 {
            marked(Self::POINTER | value.bits.min(Self::LARGE_OFFSET) << 14, value.object.0)
        } else {
            Self(bits)
        }
    }

    /// The offset of its pointer, unless that is very large. A byte of an address depends on it all.
    pub fn offset(self) -> Option<u64> {
        Some(self.0 >> 14 & Self::LARGE_OFFSET).filter(|offset| *offset != Self::LARGE_OFFSET)
    }

    #[inline(always)]
    pub fn is_plain(self) -> bool {
        self.0 < 256
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0 & 0xff
    }

    pub fn part(self) -> usize {
        (self.0 >> 8 & 7) as usize
    }

    /// The value that it is a part of, with all other parts zero.
    pub fn whole(self) -> Value {
        let id = |mark| if self.0 & mark == 0 { 0 } else { (self.0 >> 41) as u32 };
        let object = ObjectId(id(Self::POINTER));
        let symbol = SymbolId(id(Self::OPEN));
        Value { bits: self.bits() << (8 * self.part()), object, symbol }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Outside,
    Variable,
    Constant,
    Code { has_body: bool },
    Stack,
    Heap,
}

/// Where an offset lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Area {
    Within,
    Shadow,
    Beyond,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: ObjectName,
    pub class: Class,
    pub size: u64,
    pub live: bool,
    pub exposed: bool,
    /// Where the values of unwritten bytes come from.
    pub contents: Contents,
    /// What the bytes that take no room are, by [`Area`].
    pub background: [Byte; 3],
    /// See [`Target::has_shadows`].
    shadow_offset: Option<NonZeroU64>,
    near: Vec<Byte>,
    far: FxHashMap<u64, Box<[Byte]>>,
}

impl Object {
    pub fn new(name: ObjectName, class: Class, size: u64, zeroed: bool, target: Target) -> Self {
        let byte = if zeroed { Byte::ZERO } else { Byte::UNWRITTEN };
        let near = if matches!(class, Class::Code { .. }) { 0 } else { size.min(NEAR) };
        let is_global = matches!(name, ObjectName::Global(_));
        Self {
            name,
            class,
            size,
            live: true,
            exposed: false,
            contents: Contents::Initial(name),
            background: [byte, if is_global { Byte::ZERO } else { byte }, byte],
            shadow_offset: NonZeroU64::new(target.shadow_offset()).filter(|_| target.has_shadows),
            near: vec![byte; near as usize],
            far: FxHashMap::default(),
        }
    }

    #[inline(always)]
    pub fn allows(&self, write: bool) -> bool {
        self.live
            && !matches!(self.class, Class::Code { .. })
            && !(write && matches!(self.class, Class::Constant))
    }

    #[inline(always)]
    pub fn spans(&self, offset: u64, length: u64) -> bool {
        length <= self.size && offset <= self.size - length
    }

    /// The area that holds all of these bytes, and how far into it they start.
    pub fn area(&self, offset: u64, length: u64) -> (Area, u64) {
        match self.shadow_offset.and_then(|start| offset.checked_sub(start.get())) {
            Some(within) if self.spans(within, length) => (Area::Shadow, within),
            _ if self.spans(offset, length) => (Area::Within, offset),
            _ => (Area::Beyond, offset),
        }
    }

    fn background_at(&self, offset: u64) -> Byte {
        self.background[self.area(offset, 1).0 as usize]
    }

    /// The bytes, if they lie within the object and are stored side by side.
    #[inline(always)]
    pub fn stored(&self, offset: u64, length: usize) -> Option<&[Byte]> {
        if offset < NEAR {
            return self.near.get(offset as usize..offset as usize + length);
        }
        let page = self.far.get(&(offset / PAGE)).filter(|_| self.spans(offset, length as u64))?;
        page[(offset % PAGE) as usize..].get(..length)
    }

    #[inline(always)]
    pub fn stored_mut(&mut self, offset: u64, length: usize) -> Option<&mut [Byte]> {
        if offset < NEAR {
            return self.near.get_mut(offset as usize..offset as usize + length);
        }
        let within = self.spans(offset, length as u64);
        let page = self.far.get_mut(&(offset / PAGE)).filter(|_| within)?;
        page[(offset % PAGE) as usize..].get_mut(..length)
    }

    pub fn get(&self, offset: u64) -> Byte {
        if offset < self.near.len() as u64 {
            return self.near[offset as usize];
        }
        match self.far.get(&(offset / PAGE)) {
            Some(page) => page[(offset % PAGE) as usize],
            None => self.background_at(offset),
        }
    }

    pub fn set(&mut self, offset: u64, byte: Byte) {
        if offset < self.near.len() as u64 {
            self.near[offset as usize] = byte;
            return;
        }
        let index = (offset % PAGE) as usize;
        if let Some(page) = self.far.get_mut(&(offset / PAGE)) {
            page[index] = byte;
            return;
        }
        let first = offset - offset % PAGE;
        let mut page: Box<[Byte]> = (0..PAGE).map(|at| self.background_at(first + at)).collect();
        page[index] = byte;
        self.far.insert(offset / PAGE, page);
    }

    /// Gives every byte of the object or of its shadow one value. No byte beyond has been written.
    pub fn fill(&mut self, area: Area, byte: Byte) {
        self.background[area as usize] = byte;
        let first_shadow_page = self.shadow_offset.map_or(u64::MAX, |start| start.get() / PAGE);
        if area == Area::Shadow {
            self.far.retain(|page, _| *page < first_shadow_page);
        } else {
            self.near.fill(byte);
            self.far.retain(|page, _| *page >= first_shadow_page);
        }
    }

    /// Lets unknown code write it.
    pub fn scramble(&mut self, contents: Contents) {
        self.contents = contents;
        self.background = [Byte::UNWRITTEN, Byte::ZERO, Byte::UNWRITTEN];
        self.near.fill(Byte::UNWRITTEN);
        self.far = FxHashMap::default();
    }

    pub fn is_heap(&self) -> bool {
        self.class == Class::Heap
    }

    pub fn kill(&mut self) {
        (self.live, self.near, self.far) = (false, Vec::new(), FxHashMap::default());
    }

    /// The stretches of bytes that take room, with their offsets, in order.
    pub fn stretches(&self) -> impl Iterator<Item = (u64, &[Byte])> {
        let mut pages: Vec<_> = self.far.iter().map(|(at, page)| (at * PAGE, &**page)).collect();
        pages.sort_unstable_by_key(|(offset, _)| *offset);
        [(0, &self.near[..])].into_iter().chain(pages)
    }

    /// The objects that its bytes point to, with repeats.
    pub fn pointees(&self) -> impl Iterator<Item = ObjectId> {
        let bytes = self.stretches().flat_map(|(_, bytes)| bytes);
        bytes.map(|byte| byte.whole().object).filter(|id| *id != ObjectId::OUTSIDE)
    }

    /// How much of our own memory it takes, in bytes.
    pub fn footprint(&self) -> usize {
        size_of::<Self>() + (self.near.len() + self.far.len() * PAGE as usize) * size_of::<Byte>()
    }
}
