//! The objects of a symbolic state, and access to them through pointers.

use std::ops::Range;
use std::rc::Rc;

use imbl::ordmap::DiffItem;
use imbl::{OrdMap, OrdSet};

use super::contents::{Contents, RangeSource, is_multiple};
use super::span::Span;
use super::totals::Totals;
use super::value::{Layout, Tag, Value};
use crate::program::{Allocator, Global, GlobalKind, NULL_PAGE, Region};
use crate::term::Term;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ObjectKind {
    Outside,
    Global { kind: GlobalKind, public: bool },
    Allocated(Region),
}

#[derive(Clone)]
pub struct Object {
    pub name: Rc<str>,
    pub kind: ObjectKind,
    /// `None` if it is not known where it was allocated.
    pub allocator: Option<Allocator>,
    pub size: Term,
    pub align: u64,
    pub live: Term,
    /// The memory's clock when it was made, and the earliest at which it may have died.
    pub lifetime: Range<u32>,
    pub contents: Contents,
    /// Every tag but `PLAIN` that its contents may have.
    pub holds: OrdSet<Tag>,
    /// Whether it may be exposed.
    pub exposed: bool,
    /// Whether the path condition says where it may lie.
    pub placed: bool,
    /// Whether `SUMMARY` may stand for it too. Updates are then weak: nothing is known of its
    /// contents, and `SUMMARY` holds whatever it does.
    pub weak: bool,
    /// The global that it is, if the linker may let that share bytes with another.
    pub overlapping: Option<Rc<Global>>,
}

impl Object {
    pub fn new(name: &str, kind: ObjectKind, size: Term, align: u64, contents: Contents) -> Self {
        Self {
            name: name.into(),
            kind,
            allocator: None,
            size,
            align,
            live: Term::bool(true),
            lifetime: 0..u32::MAX,
            contents,
            holds: OrdSet::new(),
            exposed: false,
            placed: false,
            weak: false,
            overlapping: None,
        }
    }

    /// Lets it die where `dies` holds, at the time `clock`.
    pub fn release(&mut self, dies: Term, clock: u32) {
        self.live = self.live & !dies;
        self.lifetime.end = self.lifetime.end.min(clock);
    }

    pub fn is_on_heap(&self) -> bool {
        self.kind == ObjectKind::Allocated(Region::Heap)
    }

    pub fn allows(&self, write: bool) -> bool {
        match self.kind {
            ObjectKind::Global { kind: GlobalKind::Code { .. }, .. } => false,
            ObjectKind::Global { kind: GlobalKind::Constant, .. } => !write,
            _ => true,
        }
    }

    /// Keeps `holds` true when some multiple of `bytes`, with these tags, is stored at `offset`.
    pub fn note_stored(&mut self, layout: Layout, offset: Term, bytes: u64, tags: &[Tag]) {
        self.holds.extend(tags.iter().copied().filter(|tag| *tag != Tag::PLAIN));
        let word = layout.pointer_bytes();
        let whole_words = bytes.is_multiple_of(word.into()) && is_multiple(offset, word);
        if !whole_words && self.holds.get_max().is_some_and(|tag| tag.has_address()) {
            self.holds.insert(Tag::FRAGMENT);
        }
    }

    /// The tags that its contents may have, `PLAIN` first.
    pub fn tags(&self) -> Vec<Tag> {
        [Tag::PLAIN].into_iter().chain(self.holds.iter().copied()).collect()
    }
}

/// Objects compare by identity, which is all that telling two memories apart needs.
#[derive(Clone)]
struct Shared(Rc<Object>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

/// An object that is missing has died with its function.
#[derive(Clone)]
pub struct Memory {
    pub layout: Layout,
    objects: OrdMap<Tag, Shared>,
    /// Goes up with each allocation, on every path.
    pub clock: u32,
    /// The clock at the first havoc, since when summarised objects may have come and gone.
    pub first_havoc: u32,
    /// Shared by all memories of a program.
    pub totals: Rc<Totals>,
}

impl Memory {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            objects: OrdMap::new(),
            clock: 0,
            first_havoc: u32::MAX,
            totals: Rc::default(),
        }
    }

    pub fn get(&self, tag: Tag) -> Option<&Object> {
        self.objects.get(&tag).map(|object| &*object.0)
    }

    pub fn insert(&mut self, tag: Tag, object: Object) {
        self.objects.insert(tag, Shared(Rc::new(object)));
    }

    /// Adds an object that a run has just allocated.
    pub fn create(&mut self, tag: Tag, mut object: Object) {
        self.clock += 1;
        object.lifetime.start = self.clock;
        self.insert(tag, object);
    }

    pub fn remove(&mut self, tag: Tag) {
        self.objects.remove(&tag);
    }

    /// Does nothing if the object is missing.
    pub fn change(&mut self, tag: Tag, change: impl FnOnce(&mut Object)) {
        if let Some(object) = self.objects.get_mut(&tag) {
            change(Rc::make_mut(&mut object.0));
        }
    }

    /// The objects from `first` on.
    pub fn objects(&self, first: Tag) -> impl Iterator<Item = (Tag, &Object)> {
        self.objects.range(first..).map(|(tag, object)| (*tag, &*object.0))
    }

    /// The objects that differ, as they are here and in `other`.
    pub fn differences<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (Tag, Option<&'a Object>, Option<&'a Object>)> {
        self.objects.diff(&other.objects).map(|item| match item {
            DiffItem::Remove(tag, ours) => (*tag, Some(&*ours.0), None),
            DiffItem::Add(tag, theirs) => (*tag, None, Some(&*theirs.0)),
            DiffItem::Update { old, new } => (*old.0, Some(&*old.1.0), Some(&*new.1.0)),
        })
    }

    pub fn choose(condition: Term, then: &Self, otherwise: &Self) -> Self {
        let mut merged = then.clone();
        merged.clock = then.clock.max(otherwise.clock);
        merged.first_havoc = then.first_havoc.min(otherwise.first_havoc);
        for (tag, a, b) in then.differences(otherwise) {
            let object = match (a, b) {
                (Some(a), Some(b)) => Object {
                    size: condition.ite(a.size, b.size),
                    live: condition.ite(a.live, b.live),
                    lifetime: a.lifetime.start..a.lifetime.end.min(b.lifetime.end),
                    // No run reads what is dead.
                    contents: if b.live == condition {
                        a.contents.clone()
                    } else if a.live == !condition {
                        b.contents.clone()
                    } else {
                        Contents::choose(then.layout, condition, &a.contents, &b.contents)
                    },
                    holds: a.holds.clone().union(b.holds.clone()),
                    exposed: a.exposed || b.exposed,
                    placed: a.placed && b.placed,
                    weak: a.weak || b.weak,
                    ..a.clone()
                },
                (Some(a), None) => Object { live: condition & a.live, ..a.clone() },
                (None, Some(b)) => Object { live: !condition & b.live, ..b.clone() },
                (None, None) => continue,
            };
            let weak = object.weak;
            merged.insert(tag, object);
            if weak && tag != Tag::SUMMARY {
                merged.weaken(tag);
            }
        }
        merged
    }

    /// The objects that a pointer may aim into, each with the condition under which it does.
    pub fn targets(&self, pointer: Value) -> impl Iterator<Item = (Term, Tag, &Object)> {
        let target = move |tag| Some((pointer.has_tag(tag), tag, self.get(tag)?));
        pointer.tags().into_iter().filter_map(target)
    }

    /// A measure of the object that a pointer aims into: zero if that is missing, and anything if
    /// it is weak.
    fn measure(&self, pointer: Value, width: u32, of: impl Fn(&Object) -> Term) -> Term {
        self.targets(pointer).fold(Term::int(width, 0), |rest, (aims, _, object)| {
            aims.ite(if object.weak { Term::symbol(width, "summary") } else { of(object) }, rest)
        })
    }

    pub fn size(&self, pointer: Value) -> Term {
        let zero = self.layout.word(0);
        self.measure(pointer, zero.width(), |object| object.live.ite(object.size, zero))
    }

    pub fn is_live(&self, pointer: Value) -> Term {
        self.measure(pointer, 1, |object| object.live)
    }

    pub fn is_accessible(&self, pointer: Value, length: Term, write: bool) -> Term {
        let within = |object: &Object| {
            let offset = pointer.bits;
            let size = object.size;
            // Sizes are positive, so no signed difference wraps.
            let starts = offset.like(0).at_most(offset, true);
            let ends = length.at_most(size, false) & offset.at_most(size - length, true);
            Term::bool(object.allows(write)) & object.live & starts & ends
        };
        length.is_zero() | self.measure(pointer, 1, within)
    }

    pub fn is_freeable(&self, pointer: Value) -> Term {
        let on_heap = self.measure(pointer, 1, |o| Term::bool(o.is_on_heap()) & o.live);
        pointer.bits.is_zero() & (pointer.has_tag(Tag::OUTSIDE) | on_heap)
    }

    pub fn is_from(&self, pointer: Value, allocator: Allocator) -> Term {
        self.measure(pointer, 1, |object| match object.allocator {
            Some(own) => Term::bool(own.is_undone_by(allocator)),
            None => Term::symbol(1, "allocator"),
        })
    }

    /// Whether a run survives an access that nothing checks.
    pub fn survives(&self, pointer: Value, write: bool) -> Term {
        self.measure(pointer, 1, |object| match object.kind {
            ObjectKind::Outside if self.layout.null_crashes => {
                self.layout.word(NULL_PAGE).at_most(pointer.bits, false)
            }
            _ => Term::bool(object.allows(write)) & object.live,
        })
    }

    pub fn same_object(&self, a: Value, b: Value) -> Term {
        let ours = a.tags();
        let theirs = b.tags();
        let common = ours.iter().filter(|tag| theirs.binary_search(tag).is_ok());
        let same = Term::any(common.map(|tag| a.has_tag(*tag) & b.has_tag(*tag)));
        let is_weak = |pointer| {
            Term::any(self.targets(pointer).filter(|(.., o)| o.weak).map(|(aims, ..)| aims))
        };
        // A havoc turns a pointer to a missing object into one to `SUMMARY`.
        let is_missing = |pointer: Value, tags: &[Tag]| {
            let missing = tags.iter().filter(|tag| tag.has_address() && self.get(**tag).is_none());
            Term::any(missing.map(|tag| pointer.has_tag(*tag)))
        };
        let first = is_weak(a);
        let second = is_weak(b);
        match (first & (second | is_missing(b, &theirs))) | (second & is_missing(a, &ours)) {
            unclear if unclear.is_false() => same,
            unclear => unclear.ite(Term::symbol(1, "same object"), same),
        }
    }

    /// What is stored there, if the object is not missing. Each access must lie within its span.
    pub fn load(&self, pointer: Value, span: Span, bytes: u32) -> Value {
        let values = self.targets(pointer).map(|(aims, _, object)| match object.weak {
            true => (aims, self.summary_value(bytes)),
            false => (aims, object.contents.read(self.layout, pointer.bits, span, bytes)),
        });
        let chosen =
            values.reduce(|(_, rest), (aims, value)| (aims, Value::choose(aims, value, rest)));
        chosen.map_or_else(|| Value::plain(Term::int(8 * bytes, 0)), |(_, value)| value)
    }

    /// Anything that a weak object may hold.
    fn summary_value(&self, bytes: u32) -> Value {
        let mut tags = self.holder(Tag::SUMMARY).map_or(vec![Tag::PLAIN], Object::tags);
        if bytes != self.layout.pointer_bytes() && tags.len() > 1 {
            tags = vec![Tag::FRAGMENT];
        }
        let tag = Tag::choice(&tags, |width| Term::symbol(width, "target"));
        Value { tag, bits: Term::symbol(8 * bytes, "summary") }
    }

    /// The object whose `holds` speaks for this one.
    pub fn holder(&self, tag: Tag) -> Option<&Object> {
        self.get(self.holder_tag(tag))
    }

    fn holder_tag(&self, tag: Tag) -> Tag {
        if self.get(tag).is_some_and(|object| object.weak) { Tag::SUMMARY } else { tag }
    }

    pub fn store(&mut self, pointer: Value, span: Span, value: Value) {
        let layout = self.layout;
        self.write(pointer, value.bytes().into(), &value.tags(), |contents, aims| {
            contents.write(layout, aims, pointer.bits, span, value);
        });
    }

    pub fn fill(&mut self, to: Value, span: Span, byte: Term, length: Term) {
        self.write_range(to, span, length, &RangeSource::Byte(byte), &[]);
    }

    /// `unknown` makes arbitrary contents with the given tags.
    pub fn copy(
        &mut self,
        to: Value,
        span: Span,
        from: Value,
        length: Term,
        unknown: impl Fn(Vec<Tag>) -> Contents,
    ) {
        let mut contents = None;
        let mut held = Vec::new();
        for (aims, tag, object) in self.targets(from) {
            let tags = self.holder(tag).unwrap_or(object).tags();
            let case = if object.weak { unknown(tags.clone()) } else { object.contents.clone() };
            held.extend(tags);
            contents = Some(match contents {
                Some(rest) => Contents::choose(self.layout, aims, &case, &rest),
                None => case,
            });
        }
        let aligned = is_multiple(from.bits, self.layout.pointer_bytes());
        if !aligned && held.iter().any(|tag| tag.has_address()) {
            held.push(Tag::FRAGMENT);
        }
        let source = RangeSource::Copy {
            contents: contents.unwrap_or_else(Contents::zero),
            offset: from.bits,
        };
        self.write_range(to, span, length, &source, &held);
    }

    fn write_range(
        &mut self,
        to: Value,
        span: Span,
        length: Term,
        source: &RangeSource,
        held: &[Tag],
    ) {
        let layout = self.layout;
        let bytes = 1 << length.trailing_zeros().min(16);
        self.write(to, bytes, held, |contents, aims| {
            let mut written = contents.clone();
            written.write_range(layout, to.bits, length, span, source.clone());
            *contents = Contents::choose(layout, aims, &written, contents);
        });
    }

    /// Writes some multiple of `bytes` that has the tags `held`, as `write` does it.
    fn write(&mut self, to: Value, bytes: u64, held: &[Tag], write: impl Fn(&mut Contents, Term)) {
        let layout = self.layout;
        let writable = self.targets(to).filter(|(.., object)| object.allows(true));
        let targets: Vec<_> = writable.map(|(aims, tag, _)| (aims, tag)).collect();
        for (aims, tag) in targets {
            self.change(self.holder_tag(tag), |object| {
                object.note_stored(layout, to.bits, bytes, held);
                if !object.weak {
                    write(&mut object.contents, aims);
                }
            });
        }
    }

    /// Lets `SUMMARY` stand for this object too.
    pub fn weaken(&mut self, tag: Tag) {
        let Some(object) = self.get(tag) else { return };
        let holds = object.holds.clone();
        let exposed = object.exposed;
        self.change(Tag::SUMMARY, |summary_object| {
            summary_object.holds.extend(holds);
            summary_object.exposed |= exposed;
        });
        self.change(tag, |object| object.weak = true);
    }

    pub fn release(&mut self, pointer: Value) {
        let clock = self.clock;
        for tag in pointer.tags() {
            if self.get(tag).is_some_and(|o| matches!(o.kind, ObjectKind::Allocated(_)) && !o.weak)
            {
                self.change(tag, |object| object.release(pointer.has_tag(tag), clock));
            }
        }
    }
}
