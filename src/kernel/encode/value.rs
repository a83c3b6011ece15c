//! Symbolic values: bits, and a tag that says which object they are an offset in.
//!
//! A tag is always a choice among constants, so the objects that a pointer may aim at can be read
//! off it. The bits that a program sees in a pointer are its object's address plus the offset.

use rustc_hash::FxHashSet;

use crate::program::{GlobalId, NULL_PAGE};
use crate::term::{Node, Table, Term};

/// A pointer with more branches than this is not searched for null ones.
const PRUNED_CASES: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

impl Tag {
    /// An integer.
    pub const PLAIN: Self = Self(0);
    /// Only in memory: an integer with parts of pointers in it.
    pub const FRAGMENT: Self = Self(1);
    /// A pointer whose offset is its address.
    pub const OUTSIDE: Self = Self(2);
    /// The *summary object*: any of those made in the rounds and activations that the inductive step skips.
    pub const SUMMARY: Self = Self(3);

    pub fn global(id: GlobalId) -> Self {
        Self(4 + id.0)
    }

    /// Whether it is an object with an address of its own.
    pub fn has_address(self) -> bool {
        self >= Self::SUMMARY
    }

    pub fn term(self) -> Term {
        Term::int(32, self.0)
    }

    /// One of `tags`, as `selector` says. There must be one at least.
    pub fn choice(tags: &[Self], selector: impl FnOnce(u32) -> Term) -> Term {
        let (last, others) = tags.split_last().expect("a value has some tag");
        if others.is_empty() {
            return last.term();
        }
        let selector = selector(others.len().ilog2() + 1);
        (0u32..).zip(others).fold(last.term(), |rest, (index, tag)| {
            selector.equals(selector.like(index)).ite(tag.term(), rest)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value {
    pub tag: Term,
    pub bits: Term,
}

impl Value {
    pub fn plain(bits: Term) -> Self {
        Self { tag: Tag::PLAIN.term(), bits }
    }

    pub fn pointer(tag: Tag, offset: Term) -> Self {
        Self { tag: tag.term(), bits: offset }
    }

    pub fn choose(condition: Term, then: Self, otherwise: Self) -> Self {
        if then == otherwise {
            return then;
        }
        let tag = condition.ite(then.tag, otherwise.tag);
        Self { tag, bits: condition.ite(then.bits, otherwise.bits) }
    }

    pub fn moved(self, bytes: Term) -> Self {
        Self { bits: self.bits + bytes, ..self }
    }

    pub fn bytes(self) -> u32 {
        self.bits.width() / 8
    }

    pub fn is_plain(self) -> bool {
        self.tag == Tag::PLAIN.term()
    }

    pub fn is_null(self) -> Term {
        self.has_tag(Tag::OUTSIDE) & self.bits.is_zero()
    }

    pub fn has_tag(self, tag: Tag) -> Term {
        self.tag.equals(tag.term())
    }

    /// The tags that it may have, in order.
    pub fn tags(self) -> Vec<Tag> {
        let constant = |term: Term| term.value().and_then(|value| value.to_u64());
        let tag = |term| Tag(constant(term).expect("a tag is a choice among constants") as u32);
        let mut tags: Vec<_> = branches(self.tag).into_iter().map(tag).collect();
        tags.sort_unstable();
        tags
    }

    /// With numbers taken as pointers to outside.
    pub fn as_pointer(self) -> Self {
        let tags = self.tags();
        if tags[0] >= Tag::OUTSIDE {
            return self;
        }
        let objects = tags.into_iter().filter(|tag| tag.has_address());
        let tag =
            objects.fold(Tag::OUTSIDE.term(), |rest, tag| self.has_tag(tag).ite(tag.term(), rest));
        Self { tag, ..self }
    }

    /// The same pointer wherever it is not null, without the branches that plainly are. `None` if all are.
    pub fn unless_null(self) -> Option<Self> {
        let Node::Ite(condition, then, otherwise) = self.tag.node() else {
            return (!self.is_null().is_true()).then_some(self);
        };
        if self.tag.cases() > PRUNED_CASES {
            return Some(self);
        }
        let branch =
            |tag, holds| Self { tag, bits: self.bits.given(condition, holds) }.unless_null();
        match (branch(then, true), branch(otherwise, false)) {
            (Some(then), Some(otherwise)) => Some(Self::choose(condition, then, otherwise)),
            (then, otherwise) => then.or(otherwise),
        }
    }

    pub fn differs_from(self, other: Self) -> Term {
        !(self.tag.equals(other.tag) & self.bits.equals(other.bits))
    }
}

/// The distinct terms that a nest of choices chooses among.
pub fn branches(term: Term) -> Vec<Term> {
    if term.is_constant() {
        return vec![term];
    }
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match term.node() {
            _ if !seen.insert(term) => {}
            Node::Ite(_, then, otherwise) => pending.extend([otherwise, then]),
            _ => found.push(term),
        }
    }
    found
}

/// How values lie in memory.
#[derive(Clone, Copy)]
pub struct Layout {
    pub pointer_bits: u32,
    pub big_endian: bool,
    pub null_crashes: bool,
    /// See [`crate::program::Target::error_page`].
    pub error_page: u64,
    /// See [`crate::program::Target::has_shadows`].
    pub shadow_offset: Option<u64>,
    /// From an object's tag to its address.
    pub addresses: Table,
}

impl Layout {
    pub fn word(self, value: impl Into<i128>) -> Term {
        Term::int(self.pointer_bits, value)
    }

    pub fn pointer_bytes(self) -> u32 {
        self.pointer_bits / 8
    }

    /// Whether no object can lie at the address: near null, or among the error codes.
    pub fn is_reserved(self, address: Term) -> Term {
        (address + self.word(self.error_page)).less(self.word(self.error_page + NULL_PAGE), false)
    }

    /// The number that the program sees.
    pub fn number(self, value: Value) -> Term {
        let base = |tag: Tag| match tag {
            Tag::SUMMARY => Term::symbol(self.pointer_bits, "address"),
            _ => self.addresses.read(tag.term()),
        };
        let objects = value.tags().into_iter().filter(|tag| tag.has_address());
        let zero = value.bits.like(0);
        objects.fold(zero, |rest, tag| value.has_tag(tag).ite(base(tag), rest)) + value.bits
    }

    /// `count` bytes of a value, from the one at `start` in memory order.
    pub fn piece(self, value: Value, start: u32, count: u32) -> Value {
        if count == value.bytes() {
            return value;
        }
        let low = if self.big_endian { value.bytes() - start - count } else { start };
        Value { tag: broken(value), bits: self.number(value).extract(8 * low, 8 * count) }
    }

    /// The value that pieces make up, given in memory order. There must be one at least.
    pub fn join(self, pieces: impl IntoIterator<Item = Value>) -> Value {
        let append = |first: Value, second: Value| {
            let a = self.number(first);
            let b = self.number(second);
            let is_plain = broken(first).equals(Tag::PLAIN.term());
            Value {
                tag: is_plain.ite(broken(second), Tag::FRAGMENT.term()),
                bits: if self.big_endian { a.concat(b) } else { b.concat(a) },
            }
        };
        pieces.into_iter().reduce(append).expect("a value has a byte")
    }
}

/// The tag of a part of `value`.
fn broken(value: Value) -> Term {
    if value.is_plain() {
        return value.tag;
    }
    let harmless = value.has_tag(Tag::PLAIN) | value.has_tag(Tag::OUTSIDE);
    harmless.ite(Tag::PLAIN.term(), Tag::FRAGMENT.term())
}
