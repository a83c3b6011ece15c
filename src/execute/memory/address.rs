//! Where objects lie. One gets its address only when the run depends on it.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Class, Memory};
use crate::execute::event::{End, Event};
use crate::execute::scalar::Test;
use crate::execute::script::ObjectName;
use crate::execute::symbols::Symbols;
use crate::execute::value::{ObjectId, Value};
use crate::program::NULL_PAGE;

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

impl Memory<'_> {
    /// Places objects as asked, wherever that is possible. Only for the start of a run.
    pub fn wish(&mut self, addresses: &FxHashMap<ObjectName, u64>) {
        if !addresses.is_empty() {
            self.addresses.wished = Some(Rc::new(addresses.clone()));
            self.ids().skip(1).for_each(|id| self.grant_wish(id));
        }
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
        start.checked_add(self.object(id).size.max(1)).filter(|end| *end <= self.pointer.mask())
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
        let known = self.addresses.placed.get(&pointer.object).copied();
        let start = known.or_else(|| self.find_place(pointer.object)).ok_or(End::Abandoned)?;
        Ok(self.pointer.wrap(start.wrapping_add(pointer.bits)))
    }

    pub fn number_from(&mut self, pointer: Value) -> Result<u64, Event> {
        self.expose(pointer.object);
        self.address(pointer)
    }

    /// Whether the number might be an address in an exposed object.
    #[inline(always)]
    pub(super) fn may_convert(&self, number: u64) -> bool {
        number >= NULL_PAGE && !self.exposed.is_empty()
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
        if test.is_equality() && !self.may_abut(a, b) && !self.may_abut(b, a) {
            return Ok(test.accepts(Ordering::Less));
        }
        Ok(test.of_addresses().holds(self.pointer, self.address(a)?, self.address(b)?))
    }

    fn may_abut(&self, end: Value, start: Value) -> bool {
        let is_data = |pointer: Value| {
            !matches!(self.object(pointer.object).class, Class::Outside | Class::Code { .. })
        };
        start.bits == 0
            && end.bits == self.object(end.object).size
            && is_data(end)
            && is_data(start)
    }
}
