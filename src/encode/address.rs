//! Pointers as numbers.
//!
//! Addresses are unknowns, so a proof holds wherever the objects lie. What every layout satisfies
//! is added to the path condition only when a run looks at an address, which most never do.

use super::memory::Object;
use super::state::State;
use super::value::{Tag, Value};
use crate::program::{BinaryOp, Comparison, NULL_PAGE};
use crate::term::Term;

impl State {
    /// The address in a pointer, which exposes its object.
    pub fn address_of(&mut self, pointer: Value) -> Term {
        for tag in pointer.tags() {
            self.expose(tag);
            self.place(tag);
        }
        self.memory.layout.number(pointer)
    }

    /// The pointer that a number stands for.
    pub fn pointer_at(&mut self, address: Term) -> Value {
        let outside = Value::pointer(Tag::OUTSIDE, address);
        if address.value().and_then(|value| value.to_u64()).is_some_and(|value| value < NULL_PAGE) {
            return outside;
        }
        let exposed = self.memory.objects(Tag::SKIPPED).filter(|(_, object)| object.exposed);
        let tags: Vec<Tag> = exposed.map(|(tag, _)| tag).collect();
        tags.iter().for_each(|tag| self.place(*tag));
        let candidate = |tag: Tag, with_end: bool| {
            let offset = address - self.base(tag);
            let hits = match self.memory.get(tag).filter(|object| !object.blurred) {
                Some(object) if with_end => object.live & offset.at_most(object.size, false),
                Some(object) => object.live & offset.less(object.size, false),
                None => Term::symbol(1, "skipped"),
            };
            (hits, Value::pointer(tag, offset))
        };
        // One object's end may be another's start. The latter wins, unless the number is plainly
        // the former's address plus a constant.
        let ends = tags.iter().map(|tag| candidate(*tag, true));
        let insides = tags.iter().map(|tag| candidate(*tag, false));
        let plain = ends.clone().filter(|(_, pointer)| pointer.bits.is_constant());
        (ends.chain(insides).chain(plain))
            .fold(outside, |rest, (hits, pointer)| Value::choose(hits, pointer, rest))
    }

    pub fn load_integer(&mut self, from: Value, bytes: u32) -> Term {
        let stored = self.memory.load(from, bytes);
        self.expose_fragments(from, stored);
        self.address_of(stored)
    }

    pub fn load_pointer(&mut self, from: Value) -> Value {
        let stored = self.memory.load(from, self.memory.layout.pointer_bytes());
        self.expose_fragments(from, stored);
        let is_number = stored.has_tag(Tag::PLAIN) | stored.has_tag(Tag::FRAGMENT);
        if is_number.is_false() {
            return stored.as_pointer();
        }
        Value::choose(is_number, self.pointer_at(stored.bits), stored.as_pointer())
    }

    pub fn compare_pointers(&mut self, comparison: Comparison, a: Value, b: Value) -> Term {
        let same = self.memory.same_object(a, b);
        if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            let adjacent = self.abuts(a, b) | self.abuts(b, a);
            let apart = if adjacent.is_false() {
                adjacent
            } else {
                adjacent & self.distance(a, b).is_zero()
            };
            let equal = same.ite(a.bits.equals(b.bits), apart);
            return if comparison == Comparison::Eq { equal } else { !equal };
        }
        let order = |a: Term, b: Term, signed| match comparison {
            Comparison::Ult | Comparison::Slt => a.less(b, signed),
            _ => a.at_most(b, signed),
        };
        let by_offset = same & !a.has_tag(Tag::OUTSIDE);
        if by_offset.is_true() {
            return order(a.bits, b.bits, true);
        }
        let signed = matches!(comparison, Comparison::Slt | Comparison::Sle);
        let (first, second) = (self.placed_address(a), self.placed_address(b));
        by_offset.ite(order(a.bits, b.bits, true), order(first, second, signed))
    }

    pub fn distance(&mut self, a: Value, b: Value) -> Term {
        match self.memory.same_object(a, b) {
            same if same.is_true() => a.bits - b.bits,
            same => same.ite(a.bits - b.bits, self.placed_address(a) - self.placed_address(b)),
        }
    }

    /// Whether `end` is at the end of an object and `start` at the start of one.
    fn abuts(&self, end: Value, start: Value) -> Term {
        let in_objects = !end.has_tag(Tag::OUTSIDE) & !start.has_tag(Tag::OUTSIDE);
        match in_objects & start.bits.is_zero() & !end.bits.is_zero() {
            never if never.is_false() => never,
            possible => possible & end.bits.equals(self.memory.size(end)),
        }
    }

    fn placed_address(&mut self, pointer: Value) -> Term {
        pointer.tags().into_iter().for_each(|tag| self.place(tag));
        self.memory.layout.number(pointer)
    }

    fn expose_fragments(&mut self, from: Value, stored: Value) {
        if stored.tags().contains(&Tag::FRAGMENT) {
            let holders = from.tags().into_iter().filter_map(|tag| self.memory.holder(tag));
            for tag in holders.flat_map(Object::tags).collect::<Vec<_>>() {
                self.expose(tag);
                self.place(tag);
            }
        }
    }

    pub fn expose(&mut self, tag: Tag) {
        if tag.has_address() && self.memory.get(tag).is_some_and(|object| !object.exposed) {
            self.memory.change(tag, |object| object.exposed = true);
        }
    }

    fn base(&self, tag: Tag) -> Term {
        let layout = self.memory.layout;
        layout.number(Value::pointer(tag, layout.word(0)))
    }

    /// Assumes that the object is aligned, clear of null, and apart from the others.
    fn place(&mut self, tag: Tag) {
        let unplaced = |object: &&Object| tag.has_address() && !object.placed && !object.blurred;
        let Some(object) = self.memory.get(tag).filter(unplaced) else { return };
        let (start, size) = (self.base(tag), object.size);
        let mut facts = vec![
            (start & start.like(object.align.max(1) - 1)).is_zero(),
            start.like(NULL_PAGE).at_most(start, false),
            !Term::overflows(BinaryOp::Add, false, start, size),
        ];
        for (other, placed) in self.memory.objects(Tag::SKIPPED) {
            if placed.placed && !placed.blurred {
                let other = self.base(other);
                let apart = (start + size).at_most(other, false)
                    | (other + placed.size).at_most(start, false);
                facts.push((object.live & placed.live).implies(apart));
            }
        }
        self.assume(Term::all(facts));
        self.memory.change(tag, |object| object.placed = true);
    }
}
