//! Where objects lie. One gets its address only when the run depends on it.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Class, Memory};
use crate::execute::event::{End, Event};
use crate::execute::scalar::Test;
use crate::execute::symbols::Symbols;
use crate::execute::value::{ObjectId, Value};
use crate::program::NULL_PAGE;
use crate::program::ObjectName;

#[derive(Clone, Default)]
pub struct Addresses {
    /// What the script asks for.
    wished: Option<Rc<FxHashMap<ObjectName, u64>>>,
    placed: FxHashMap<ObjectId, u64>,
    /// The ranges in use, by their start. They do not overlap.
    taken: BTreeMap<u64, ObjectId>,
    /// Where the search for a free range goes on.
    next: u64,
    /// Whether the run has depended on any address.
    pub used: bool,
}

impl Addresses {
    /// Where the object starts, if it has an address yet.
    pub fn start_of(&self, id: ObjectId) -> Option<u64> {
        self.placed.get(&id).copied()
    }

    /// How many objects have been given one.
    pub fn count(&self) -> usize {
        self.placed.len()
    }
}

impl Memory<'_> {
    /// Places objects as asked, wherever that is possible. Only for the start of a run.
    pub fn wish(&mut self, addresses: &FxHashMap<ObjectName, u64>) {
        if !addresses.is_empty() {
            self.addresses.wished = Some(Rc::new(addresses.clone()));
            self.ids().skip(1).for_each(|id| self.grant_wish(id));
        }
    }

    /// Where the objects lie that have an address.
    pub fn layout(&self) -> FxHashMap<ObjectName, u64> {
        self.addresses.placed.iter().map(|(id, start)| (self.object(*id).name, *start)).collect()
    }

    /// Whether the object could lie at `start`, clear of all that have an address.
    pub fn has_room_at(&self, id: ObjectId, start: u64) -> bool {
        let is_clear = |end| self.overlap(start, end).is_none();
        start >= NULL_PAGE && self.end_at(id, start).is_some_and(is_clear)
    }

    /// For an object that has just been made, so that all dead ones are out of its way.
    pub(super) fn grant_wish(&mut self, id: ObjectId) {
        let name = self.object(id).name;
        let wish = self.addresses.wished.as_ref().and_then(|wished| wished.get(&name));
        let Some(&start) = wish else { return };
        let Some(end) = self.end_at(id, start) else { return };
        if start < NULL_PAGE || start % self.alignment(id) != 0 {
            return;
        }
        while let Some((other_start, other)) = self.overlap(start, end) {
            if self.object(other).live {
                return;
            }
            self.addresses.taken.remove(&other_start);
        }
        self.place(id, start);
    }

    /// After a release, the newest object may get the address that was in its way.
    pub(super) fn place_replacement(&mut self) {
        let newest = ObjectId(self.objects.len() as u32 - 1);
        if self.addresses.wished.is_some()
            && let ObjectName::Allocated { site, .. } = self.object(newest).name
            && self.program.allocations[site.index()].replaces
            && !self.addresses.placed.contains_key(&newest)
        {
            self.grant_wish(newest);
        }
    }

    fn alignment(&self, id: ObjectId) -> u64 {
        match self.object(id).name {
            ObjectName::Outside => 1,
            ObjectName::Global(global) => self.program.globals[global.index()].align.max(1),
            ObjectName::Allocated { site, .. } => {
                self.program.allocations[site.index()].align.max(1)
            }
        }
    }

    /// Where the object would end, unless that is beyond all addresses.
    fn end_at(&self, id: ObjectId, start: u64) -> Option<u64> {
        let last = self.pointer.mask() - self.program.target.error_page();
        start.checked_add(self.object(id).size.max(1)).filter(|end| *end <= last)
    }

    fn overlap(&self, start: u64, end: u64) -> Option<(u64, ObjectId)> {
        let (&other_start, &other) = self.addresses.taken.range(..end).next_back()?;
        (self.end_at(other, other_start)? > start).then_some((other_start, other))
    }

    fn place(&mut self, id: ObjectId, start: u64) {
        self.addresses.placed.insert(id, start);
        self.addresses.taken.insert(start, id);
    }

    /// Leaves a gap after each object, so that none starts where another ends.
    fn find_place(&mut self, id: ObjectId) -> Option<u64> {
        // Far above the small numbers that programs use as tags and error codes.
        let lowest = NULL_PAGE.max(1 << (self.pointer.bits().min(32) - 8));
        let mut start = self.addresses.next.max(lowest);
        loop {
            start = start.checked_add(1)?.checked_next_multiple_of(self.alignment(id).max(16))?;
            let end = self.end_at(id, start)?;
            let Some((other_start, other)) = self.overlap(start, end) else {
                self.place(id, start);
                self.addresses.next = end;
                return Some(start);
            };
            start = self.end_at(other, other_start)?;
        }
    }

    fn address(&mut self, pointer: Value) -> Result<u64, Event> {
        if pointer.object == ObjectId::OUTSIDE {
            return Ok(pointer.bits);
        }
        self.addresses.used = true;
        let known = self.addresses.start_of(pointer.object);
        let start = known.or_else(|| self.find_place(pointer.object)).ok_or(End::Abandoned)?;
        Ok(self.pointer.wrap(start.wrapping_add(pointer.bits)))
    }

    pub fn number_from(&mut self, pointer: Value) -> Result<u64, Event> {
        let object = self.object(pointer.object);
        if object.is_heap() && !object.exposed {
            self.cast_only.push(pointer.object);
        }
        self.expose(pointer.object);
        self.address(pointer)
    }

    /// Whether the number might be an address in an exposed object.
    #[inline(always)]
    pub(super) fn may_convert(&self, number: u64) -> bool {
        !self.exposed.is_empty() && !self.is_reserved(number)
    }

    /// Whether no object can lie at the address: near null, or among the error codes.
    fn is_reserved(&self, address: u64) -> bool {
        address < NULL_PAGE || address > self.pointer.mask() - self.program.target.error_page()
    }

    /// Whether the pointer is aligned, unless that depends on where its object lies.
    #[inline(always)]
    pub fn aligned_quickly(&self, pointer: Value, align: u64) -> Option<bool> {
        let is_settled =
            pointer.object == ObjectId::OUTSIDE || self.alignment(pointer.object) >= align;
        let is_dead = !self.object(pointer.object).live;
        (is_settled || is_dead).then_some(is_dead || pointer.bits & (align - 1) == 0)
    }

    pub fn aligned(&mut self, pointer: Value, align: u64) -> Result<bool, Event> {
        match self.aligned_quickly(pointer, align) {
            Some(holds) => Ok(holds),
            None => Ok(self.address(pointer)?.is_multiple_of(align)),
        }
    }

    pub fn pointer_from(&mut self, number: Value, symbols: &Symbols) -> Result<Value, Event> {
        self.exposed.retain(|id| self.objects[id.index()].live);
        if self.exposed.is_empty() {
            return Ok(number);
        }
        let number = symbols.force(number)?.bits;
        let mut found = Value::int(number);
        if !self.may_convert(number) {
            return Ok(found);
        }
        self.toll += self.exposed.len() as u64;
        for id in self.exposed.clone() {
            let offset = number.wrapping_sub(self.address(Value::pointer(id, 0))?);
            if offset <= self.object(id).size {
                // The end of one object, and the start of another that a script has put there.
                if found.object != ObjectId::OUTSIDE {
                    return Err(End::Abandoned.into());
                }
                found = Value::pointer(id, offset);
            }
        }
        Ok(found)
    }

    pub fn distance(&mut self, a: Value, b: Value) -> Result<u64, Event> {
        let (a, b) = match a.object == b.object {
            true => (a.bits, b.bits),
            false => (self.address(a)?, self.address(b)?),
        };
        Ok(self.pointer.wrap(a.wrapping_sub(b)))
    }

    /// Compares pointers into different objects.
    pub fn compare(&mut self, test: Test, a: Value, b: Value) -> Result<bool, Event> {
        if test.is_equality() && self.are_apart(a, b) {
            return Ok(test.accepts(Ordering::Less));
        }
        Ok(test.holds(self.pointer, self.address(a)?, self.address(b)?))
    }

    /// Whether pointers into different objects differ wherever those lie.
    fn are_apart(&self, a: Value, b: Value) -> bool {
        let is_reserved = |it: Value| it.object == ObjectId::OUTSIDE && self.is_reserved(it.bits);
        let may_succeed = |dead: Value, other: Value| {
            let class = self.object(other.object).class;
            !self.object(dead.object).live && matches!(class, Class::Stack | Class::Heap)
        };
        let is_reused = may_succeed(a, b) || may_succeed(b, a);
        let may_share = is_reused || self.may_overlap(a.object, b.object);
        is_reserved(a) || is_reserved(b) || (self.is_inside(a) && self.is_inside(b) && !may_share)
    }

    fn may_overlap(&self, a: ObjectId, b: ObjectId) -> bool {
        let global = |id| match self.object(id).name {
            ObjectName::Global(global) => Some(&self.program.globals[global.index()]),
            _ => None,
        };
        global(a).zip(global(b)).is_some_and(|(a, b)| a.may_overlap(b))
    }

    fn is_inside(&self, pointer: Value) -> bool {
        let object = self.object(pointer.object);
        match object.class {
            Class::Outside => false,
            // Functions and empty blocks have no bytes, and still an address each.
            Class::Code { .. } => pointer.bits == 0,
            Class::Heap => pointer.bits < object.size.max(1),
            _ => pointer.bits < object.size,
        }
    }
}
