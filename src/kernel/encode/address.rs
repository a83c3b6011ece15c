//! Pointers as numbers.
//!
//! Addresses are unknowns, so a proof holds wherever the objects lie. What every layout satisfies
//! is added to the path condition only when a run looks at an address, which most never do.

use std::collections::BTreeSet;

use super::memory::Object;
use super::span::Span;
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
        self.exposed_pointer_at(address, Value::pointer(Tag::OUTSIDE, address))
    }

    /// The pointer into the live exposed object that holds the address, or else `otherwise`.
    fn exposed_pointer_at(&mut self, address: Term, otherwise: Value) -> Value {
        if self.memory.layout.is_reserved(address).is_true() {
            return Value::pointer(Tag::OUTSIDE, address);
        }
        let exposed = self.memory.objects(Tag::SUMMARY).filter(|(_, object)| object.exposed);
        let tags: Vec<Tag> = exposed.map(|(tag, _)| tag).collect();
        tags.iter().for_each(|tag| self.place(*tag));
        let candidate = |tag: Tag, with_end: bool| {
            let offset = address - self.base(tag);
            let hits = match self.memory.get(tag).filter(|object| !object.weak) {
                Some(object) if with_end => object.live & offset.at_most(object.size, false),
                Some(object) => object.live & offset.less(object.size, false),
                None => Term::symbol(1, "summary"),
            };
            (hits, Value::pointer(tag, offset))
        };
        // One object's end may be another's start. The latter wins, unless the number is plainly
        // the former's address plus a constant.
        let ends = tags.iter().map(|tag| candidate(*tag, true));
        let insides = tags.iter().map(|tag| candidate(*tag, false));
        let plain = ends.clone().filter(|(_, pointer)| pointer.bits.is_constant());
        (ends.chain(insides).chain(plain))
            .fold(otherwise, |rest, (hits, pointer)| Value::choose(hits, pointer, rest))
    }

    fn load(&self, from: Value, bytes: u32) -> Value {
        self.memory.load(from, Span::of(&self.guard, from.bits, from.bits.like(bytes)), bytes)
    }

    pub fn load_integer(&mut self, from: Value, bytes: u32) -> Term {
        let stored = self.load(from, bytes);
        self.expose_fragments(from, stored);
        self.address_of(stored)
    }

    pub fn load_pointer(&mut self, from: Value) -> Value {
        let stored = self.refined(self.load(from, self.memory.layout.pointer_bytes()));
        self.expose_fragments(from, stored);
        let is_number = stored.has_tag(Tag::PLAIN) | stored.has_tag(Tag::FRAGMENT);
        if is_number.is_false() {
            return stored.as_pointer();
        }
        let otherwise = self.reassembled(from, stored);
        let converted = self.exposed_pointer_at(stored.bits, otherwise);
        Value::choose(is_number, converted, stored.as_pointer())
    }

    /// What stored bytes may mean if their number lies in no live object. Fragments that were copied
    /// one by one may add up to a pointer that dangles or is out of bounds, and it keeps its object.
    fn reassembled(&self, from: Value, stored: Value) -> Value {
        let address = stored.bits;
        let outside = Value::pointer(Tag::OUTSIDE, address);
        let is_fragment = stored.has_tag(Tag::FRAGMENT) & !self.memory.layout.is_reserved(address);
        if is_fragment.is_false() {
            return outside;
        }
        self.held_tags(from).into_iter().fold(outside, |rest, tag| {
            let is_whole = is_fragment & Term::symbol(1, "whole pointer");
            Value::choose(is_whole, Value::pointer(tag, address - self.base(tag)), rest)
        })
    }

    pub fn is_aligned(&mut self, pointer: Value, align: u64) -> Term {
        let is_multiple = |number: Term| match number.trailing_zeros() >= align.ilog2() {
            true => Term::bool(true),
            false => (number & number.like(align - 1)).is_zero(),
        };
        let mut holds = Term::bool(true);
        for tag in pointer.tags() {
            let Some(object) = self.memory.get(tag) else { continue };
            let live = if object.weak { Term::bool(true) } else { object.live };
            let address = if tag == Tag::OUTSIDE || object.align >= align {
                pointer.bits
            } else {
                self.place(tag);
                self.base(tag) + pointer.bits
            };
            holds = holds & (pointer.has_tag(tag) & live).implies(is_multiple(address));
        }
        holds
    }

    pub fn compare_pointers(&mut self, comparison: Comparison, a: Value, b: Value) -> Term {
        let same = self.memory.same_object(a, b);
        if matches!(comparison, Comparison::Eq | Comparison::Ne) {
            let coincide = if same.is_true() { same } else { self.coincide(a, b) };
            let equal = same.ite(a.bits.equals(b.bits), coincide);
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
        let first = self.placed_address(a);
        let second = self.placed_address(b);
        by_offset.ite(order(a.bits, b.bits, true), order(first, second, signed))
    }

    pub fn distance(&mut self, a: Value, b: Value) -> Term {
        let same = self.memory.same_object(a, b);
        if same.is_true() {
            return a.bits - b.bits;
        }
        same.ite(a.bits - b.bits, self.placed_address(a) - self.placed_address(b))
    }

    /// Whether pointers into different objects have one address.
    fn coincide(&mut self, a: Value, b: Value) -> Term {
        let may_coincide = self.memory.may_coincide(a, b);
        if may_coincide.is_false() {
            return may_coincide;
        }
        may_coincide & self.placed_address(a).equals(self.placed_address(b))
    }

    fn placed_address(&mut self, pointer: Value) -> Term {
        pointer.tags().into_iter().for_each(|tag| self.place(tag));
        self.memory.layout.number(pointer)
    }

    fn expose_fragments(&mut self, from: Value, stored: Value) {
        if stored.tags().contains(&Tag::FRAGMENT) {
            for tag in self.held_tags(from) {
                self.expose(tag);
                self.place(tag);
            }
        }
    }

    /// The objects that pointers in the one at `from` may aim at.
    fn held_tags(&self, from: Value) -> BTreeSet<Tag> {
        let holders = from.tags().into_iter().filter_map(|tag| self.memory.holder(tag));
        holders.flat_map(Object::tags).filter(|tag| tag.has_address()).collect()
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

    /// Assumes that the object is aligned, clear of the reserved addresses, and apart from the others.
    fn place(&mut self, tag: Tag) {
        let unplaced = |object: &&Object| tag.has_address() && !object.placed && !object.weak;
        let Some(object) = self.memory.get(tag).filter(unplaced) else { return };
        let start = self.base(tag);
        let size = object.size;
        let fits = !Term::overflows(BinaryOp::Add, false, start, size)
            & (start + size).at_most(!start.like(self.memory.layout.error_page), false);
        let mut facts = vec![
            (start & start.like(object.align.max(1) - 1)).is_zero(),
            start.like(NULL_PAGE).at_most(start, false),
            // On a path that has not allocated it, its size may be any number.
            object.live.implies(fits),
        ];
        // A 64-bit system gives a program one half of the address space, so distances have a sign.
        if start.width() >= 64 {
            let half = self.memory.layout.addresses.read(Tag::PLAIN.term()).bit(start.width() - 1);
            let is_in_half = |address: Term| address.less(address.like(0), true).equals(half);
            facts.extend([is_in_half(start), object.live.implies(is_in_half(start + size))]);
        }
        for (other, placed) in self.memory.objects(Tag::SUMMARY) {
            if placed.placed && !placed.weak && !object.may_overlap(placed) {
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
