//! What a loop or a recursive function may change, and the havoc of just that.
//!
//! # Why it is sound
//!
//! A footprint is not computed by an analysis that could overlook a write. It starts empty. The
//! encoder havocs it, encodes a round from there, and compares the state after with the state
//! before; whatever differs, and each object that a pointer has come to aim at, is added, and the
//! round is encoded again. A round is kept only once it adds nothing. Then the havocked state covers
//! the state on entry and every successor of a state that it covers, hence every state at the head.
//! That includes what callees, library models and allocations do, as they are part of the round.
//!
//! Objects made since the havoc are *recent*. The next round knows them only as [`Tag::SUMMARY`],
//! unless a loop *carries* them: see [`super::carried`].

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::contents::Contents;
use super::floor::Floor;
use super::memory::{Memory, Object};
use super::names::{FIRST_ALLOCATED, Key, Moment, Names, Origin};
use super::span::Span;
use super::state::{State, Variables};
use super::unknown::Unknown;
use super::value::{Layout, Tag, Value};
use crate::term::Term;

/// An object with more cells than this that change is havocked as a whole.
const MANY_CELLS: usize = 256;
/// An object that is havocked as a whole keeps its cells apart if it has at most this many.
const FEW_CELLS: usize = 12;

/// An object in which more parts than this are written at varying offsets is havocked as a whole.
const MANY_SPANS: usize = 8;

/// A loop carries at most this many blocks from one round to the next.
const MOST_CARRIED: usize = 3;

#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    /// The variables, parameters and results.
    values: BTreeMap<Key, Shape>,
    objects: BTreeMap<Origin, Change>,
    /// Whether the recent blocks have turned out too many, or too linked, to be carried.
    carries_none: bool,
    /// Whether it has started again since then.
    has_restarted: bool,
}

/// What all the values in one place have in common.
#[derive(Clone, PartialEq)]
struct Shape {
    width: u32,
    origins: BTreeSet<Origin>,
    /// The low bits that are zero in each of those values. Only pointers make use of it.
    zeros: u32,
    /// Whether a round may leave another tag there than it found. If not, a havoc keeps the tag.
    changes_object: bool,
    /// Only for a loop's variable.
    floor: Floor,
}

#[derive(Clone, Default, PartialEq)]
struct Change {
    /// Without overlap, unless `whole` is set.
    cells: BTreeMap<u64, Shape>,
    /// Where it is written at varying offsets, and whether pointers may lie there.
    spans: Vec<Span>,
    spans_hold_pointers: bool,
    whole: bool,
    holds: BTreeSet<Origin>,
    released: bool,
    exposed: bool,
    weak: bool,
}

/// Tells the objects that exist before a havoc from the recent ones.
#[derive(Clone, Copy)]
pub struct Before<'a> {
    pub memory: &'a Memory,
    pub names: &'a Rc<Names>,
    /// The blocks that stand in for the recent ones on the heap, unless those are summarised too.
    pub carried: Option<&'a [Tag]>,
    /// At a summarised call, the only tags that the callee can get hold of.
    pub reachable: Option<&'a BTreeSet<Tag>>,
}

impl<'a> Before<'a> {
    pub fn new(memory: &'a Memory, names: &'a Rc<Names>) -> Self {
        Self { memory, names, carried: None, reachable: None }
    }

    /// A pointer to an object that has died counts as recent too, which only loses precision.
    fn origin(self, tag: Tag) -> Origin {
        let is_recent = tag >= FIRST_ALLOCATED && self.memory.get(tag).is_none();
        match is_recent {
            true if self.carried.is_some() && self.names.is_on_heap(tag) => Origin::Carried,
            true => Origin::Fixed(Tag::SUMMARY),
            false => self.names.origin(tag),
        }
    }

    fn tags(self, origins: &BTreeSet<Origin>) -> Vec<Tag> {
        if let Some(reachable) = self.reachable {
            let has_origin = |tag: &Tag| origins.contains(&self.names.origin(*tag));
            return reachable.iter().copied().filter(has_origin).collect();
        }
        let fixed = origins.iter().map_while(|origin| match origin {
            Origin::Fixed(tag) => Some(*tag),
            _ => None,
        });
        let mut tags: Vec<Tag> = fixed.collect();
        if tags.len() < origins.len() {
            let allocated = self.memory.objects(FIRST_ALLOCATED).map(|(tag, _)| tag);
            tags.extend(allocated.filter(|tag| origins.contains(&self.names.origin(*tag))));
        }
        tags.extend(
            self.carried.filter(|_| origins.contains(&Origin::Carried)).into_iter().flatten(),
        );
        tags
    }
}

impl Shape {
    fn new(value: Value) -> Self {
        let width = value.bits.width();
        Self {
            width,
            origins: BTreeSet::new(),
            zeros: width,
            changes_object: false,
            floor: Floor::Open,
        }
    }

    fn add(&mut self, before: Before, value: Value) {
        self.origins.extend(value.tags().into_iter().map(|tag| before.origin(tag)));
        self.zeros = if self.is_plain() { 0 } else { self.zeros.min(value.bits.trailing_zeros()) };
    }

    fn is_plain(&self) -> bool {
        self.origins.iter().eq([&Origin::Fixed(Tag::PLAIN)])
    }

    /// In place of `old`, if that is known. `None` if nothing of this shape can exist here.
    fn arbitrary(
        &self,
        before: Before,
        moment: Moment,
        key: Key,
        old: Option<Value>,
        name: &str,
    ) -> Option<Value> {
        let tag = match old {
            Some(old) if !self.changes_object => old.tag,
            _ => {
                let tags = Some(before.tags(&self.origins)).filter(|tags| !tags.is_empty())?;
                Tag::choice(&tags, |width| before.names.selector(moment, key, width))
            }
        };
        let Self { width, zeros, .. } = *self;
        let above_floor = self.floor.arbitrary(before.names, moment, key, width, zeros, name);
        let bits =
            above_floor.unwrap_or_else(|| before.names.multiple(moment, key, width, zeros, name));
        Some(Value { tag, bits })
    }
}

impl Footprint {
    /// Notes that the variable or result `key` can have this value.
    pub fn add_value(&mut self, before: Before, key: Key, value: Value) {
        self.values.entry(key).or_insert_with(|| Shape::new(value)).add(before, value);
    }

    /// Notes that a loop's variable has this value in a state at its head.
    pub fn add_variable(&mut self, before: Before, key: Key, state: &State, value: Value) {
        self.add_value(before, key, value);
        self.values.entry(key).and_modify(|shape| shape.floor.cover(state, value));
    }

    /// Notes that a round may make the variable `key` aim at another object.
    pub fn add_change_of_object(&mut self, key: Key) {
        self.values.entry(key).and_modify(|shape| shape.changes_object = true);
    }

    /// Covers each value added for `key`; `None` if there was none. Only a loop's variable has an `old`
    /// value.
    pub fn arbitrary_value(
        &self,
        before: Before,
        moment: Moment,
        key: Key,
        old: Option<Value>,
        name: &str,
    ) -> Option<Value> {
        self.values.get(&key)?.arbitrary(before, moment, key, old, name)
    }

    /// Covers all results that were added; `None` if a function with results has never returned.
    pub fn arbitrary_results(
        &self,
        before: Before,
        moment: Moment,
        count: usize,
    ) -> Option<Variables> {
        let result =
            |index| self.arbitrary_value(before, moment, Key::Result(index), None, "result");
        let results: Option<Vec<_>> =
            (0..count as u32).map(|index| result(index).map(Some)).collect();
        results.map(Rc::new)
    }

    /// Notes how `after` differs from `havocked`, which [`Self::havoc`] made of `before`.
    pub fn add_changes(&mut self, before: Before, havocked: &Memory, after: &Memory) {
        for (tag, old, new) in havocked.differences(after) {
            let Some(new) = new else { continue };
            if before.origin(tag) == Origin::Carried {
                self.carries_none |= new.exposed || new.weak || !new.holds.is_empty();
                continue;
            }
            let change = self.objects.entry(before.origin(tag)).or_default();
            change.exposed |= new.exposed && !old.is_some_and(|old| old.exposed);
            let is_new = |tag: &&Tag| !old.is_some_and(|old| old.holds.contains(*tag));
            change.holds.extend(new.holds.iter().filter(is_new).map(|tag| before.origin(*tag)));
            let Some(old) = old else { continue };
            change.weak |= new.weak && !old.weak;
            change.released |= new.live != old.live;
            let Some(changes) = new.contents.changes_since(after.layout, &old.contents) else {
                change.whole = true;
                continue;
            };
            changes.spans.into_iter().for_each(|span| change.add_span(span, new));
            for (offset, bytes) in changes.cells {
                change.add_cell(offset, new.contents.read_at(after.layout, offset, bytes));
            }
            for (offset, shape) in &mut change.cells {
                let tag =
                    |it: &Object| it.contents.read_at(after.layout, *offset, shape.width / 8).tag;
                shape.changes_object |= tag(old) != tag(new);
            }
        }
        self.add_cell_values(before, before.memory);
        self.add_cell_values(before, after);
    }

    /// Makes the shapes of the cells cover what `memory` has in them.
    fn add_cell_values(&mut self, before: Before, memory: &Memory) {
        for tag in before.tags(&self.objects.keys().copied().collect()) {
            let (Some(change), Some(object)) =
                (self.objects.get_mut(&before.origin(tag)), memory.get(tag))
            else {
                continue;
            };
            change.spans_hold_pointers |=
                change.spans.iter().any(|span| object.contents.may_hold_pointer(*span));
            for (offset, shape) in change.cells.iter_mut().filter(|_| !change.whole) {
                shape.add(before, object.contents.read_at(memory.layout, *offset, shape.width / 8));
            }
        }
    }

    /// Makes the footprint cover `before` itself, which must precede a havoc.
    pub fn start_from(&mut self, before: Before) {
        self.add_cell_values(before, before.memory);
    }

    /// Gives all that may change in `memory` arbitrary values. `memory` is `before`'s, or has grown
    /// out of it.
    pub fn havoc(&self, before: Before, moment: Moment, memory: &mut Memory) -> Vec<Havocked> {
        let layout = memory.layout;
        let clock = memory.clock;
        memory.first_havoc = memory.first_havoc.min(clock);
        let mut havocked = Vec::new();
        for tag in before.tags(&self.objects.keys().copied().collect()) {
            // The footprint may know of a block that was carried in another context only.
            let Some(change) = self.objects.get(&before.origin(tag)) else { continue };
            memory.change(tag, |object| {
                object.holds.extend(before.tags(&change.holds));
                object.exposed |= change.exposed;
                if change.released {
                    let name = format!("{} lives", object.name);
                    object.release(!before.names.symbol(moment, Key::Live(tag), 1, &name), clock);
                    havocked.push(Havocked::Life(tag));
                }
                let old = object.contents.clone();
                let cells = if change.whole {
                    let cells = plain_cells(object);
                    let unknown =
                        Unknown::new(before.names, moment, tag, object.name.clone(), object.tags());
                    object.contents = Contents::unknown(unknown);
                    havocked.push(Havocked::Whole(tag));
                    cells
                } else {
                    change.havoc_spans(before.names, moment, layout, tag, object);
                    havocked.extend(change.spans.iter().map(|span| Havocked::Bytes(tag, *span)));
                    change.cells.clone()
                };
                for (offset, shape) in cells {
                    let name = format!("{}+{offset}", object.name);
                    let old = (!shape.changes_object)
                        .then(|| old.read_at(layout, offset, shape.width / 8));
                    if let Some(value) =
                        shape.arbitrary(before, moment, Key::Cell(tag, offset), old, &name)
                    {
                        object.contents.write_at(layout, offset, value);
                        havocked.push(Havocked::Cell(tag, offset, value.bytes()));
                    }
                }
            });
            if change.weak {
                memory.weaken(tag);
            }
        }
        havocked
    }

    /// How many places may hold a recent block at the start of a round. `None` if that is not a few
    /// variables and cells, and then the footprint starts again without carrying any.
    pub fn carriers(&mut self, before: Before) -> Option<usize> {
        let carries = |shape: &&Shape| shape.origins.contains(&Origin::Carried);
        let mut count = self.values.values().filter(carries).count();
        let mut is_untrackable = self.carries_none;
        for (origin, change) in
            self.objects.iter().filter(|(_, it)| it.holds.contains(&Origin::Carried))
        {
            let tags = before.tags(&BTreeSet::from([*origin]));
            let is_imprecise = |tag: &Tag| {
                let object = before.memory.get(*tag);
                object.is_none_or(|it| it.weak || it.exposed || it.holds.contains(&Tag::FRAGMENT))
            };
            is_untrackable |= change.whole
                || change.spans_hold_pointers
                || change.weak
                || change.exposed
                || tags.iter().any(is_imprecise)
                || change.holds.contains(&Origin::Fixed(Tag::FRAGMENT));
            count += tags.len() * change.cells.values().filter(carries).count();
        }
        if (is_untrackable || count > MOST_CARRIED) && !self.has_restarted {
            *self = Self { carries_none: true, has_restarted: true, ..Self::default() };
        }
        (!self.carries_none).then_some(count)
    }

    /// The names of the objects in `before` whose contents or life may change.
    pub fn written(&self, before: Before) -> Vec<String> {
        let changes = self
            .objects
            .iter()
            .filter(|(_, it)| it.has_varying_writes() || it.released || !it.cells.is_empty());
        let tags = before.tags(&changes.map(|(origin, _)| *origin).collect());
        let objects = tags.into_iter().filter_map(|tag| before.memory.get(tag));
        let names: BTreeSet<&str> = objects.map(|object| &*object.name).collect();
        names.into_iter().map(String::from).collect()
    }

    /// Whether one round or activation can hand objects of its own to a later one.
    pub fn keeps_recent_objects(&self) -> bool {
        let summary_object = Origin::Fixed(Tag::SUMMARY);
        let exposes_them = self.objects.get(&summary_object).is_some_and(|change| change.exposed);
        exposes_them
            || self.values.values().any(|shape| shape.origins.contains(&summary_object))
            || self.objects.iter().any(|(origin, change)| {
                let in_cell =
                    change.cells.values().any(|shape| shape.origins.contains(&summary_object));
                *origin != summary_object && (in_cell || change.holds.contains(&summary_object))
            })
    }

    /// Whether the variables and the havocked cells and lives are all that a round can change.
    pub fn is_comparable(&self) -> bool {
        let hides_state =
            |change: &Change| change.has_varying_writes() || change.exposed || change.weak;
        // A pointer that is stored in the summary object changes what a later load may give.
        let summary_object = self.objects.get(&Origin::Fixed(Tag::SUMMARY));
        let carries = |shape: &Shape| shape.origins.contains(&Origin::Carried);
        !self.keeps_recent_objects()
            && !self.values.values().any(carries)
            && !self.objects.values().any(|change| change.holds.contains(&Origin::Carried))
            && !self.objects.values().any(hides_state)
            && summary_object.is_none_or(|change| change.holds.is_empty())
    }
}

impl Change {
    fn has_varying_writes(&self) -> bool {
        self.whole || !self.spans.is_empty()
    }

    /// A span that leaves out nothing of interest is not worth its cost in each later read.
    fn add_span(&mut self, span: Span, object: &Object) {
        span.add_to(&mut self.spans);
        let size = object.size.value().and_then(|size| size.to_u128());
        let is_all = span.start == 0 && size.is_none_or(|size| span.end >= size);
        self.whole |= is_all || self.spans.len() > MANY_SPANS;
    }

    fn havoc_spans(
        &self,
        names: &Rc<Names>,
        moment: Moment,
        layout: Layout,
        tag: Tag,
        object: &mut Object,
    ) {
        for span in &self.spans {
            // No pointer may be cut in two.
            let (span, tags) = match self.spans_hold_pointers {
                true => (span.aligned(layout.pointer_bytes()), object.tags()),
                false => (*span, vec![Tag::PLAIN]),
            };
            let unknown = Unknown::new(names, moment, tag, object.name.clone(), tags);
            object.contents.replace(layout, span, Contents::unknown(unknown));
        }
    }

    fn add_cell(&mut self, offset: u64, value: Value) {
        let end = offset + u64::from(value.bytes());
        let last = self.cells.range(..end).next_back();
        match last.map(|(start, shape)| (*start, start + u64::from(shape.width / 8))) {
            Some(known) if known == (offset, end) => {}
            Some((_, known_end)) if known_end > offset => self.whole = true,
            _ if self.cells.len() >= MANY_CELLS => self.whole = true,
            _ => drop(self.cells.insert(offset, Shape::new(value))),
        }
    }
}

/// The fields of a struct stay scalars when a write to its array makes it change as a whole. That
/// is only a way to write arbitrary bytes, so it needs no check.
fn plain_cells(object: &Object) -> BTreeMap<u64, Shape> {
    if object.contents.cells().len() > FEW_CELLS || !object.holds.is_empty() {
        return BTreeMap::new();
    }
    let origins = BTreeSet::from([Origin::Fixed(Tag::PLAIN)]);
    let shape = |value: Value| Shape {
        width: value.bits.width(),
        origins: origins.clone(),
        zeros: 0,
        changes_object: true,
        floor: Floor::None,
    };
    object.contents.cells().map(|(offset, value)| (offset, shape(value))).collect()
}

/// A part of memory that a havoc has made arbitrary.
#[derive(Clone)]
pub enum Havocked {
    /// With its offset and size.
    Cell(Tag, u64, u32),
    Bytes(Tag, Span),
    Whole(Tag),
    Life(Tag),
}

impl Havocked {
    pub fn describe(&self, memory: &Memory) -> String {
        let name = |tag: &Tag| memory.get(*tag).map_or("", |object| &object.name);
        match self {
            Self::Cell(tag, offset, bytes) => format!("{bytes} bytes at &{} + {offset}", name(tag)),
            Self::Bytes(tag, span) => {
                format!("{} bytes at &{} + {}", span.end - span.start, name(tag), span.start)
            }
            Self::Whole(tag) => format!("all of {}", name(tag)),
            Self::Life(tag) => format!("whether {} lives", name(tag)),
        }
    }

    /// What a memory has there, for a cell.
    pub fn value(&self, memory: &Memory) -> Option<Value> {
        let Self::Cell(tag, offset, bytes) = self else { return None };
        Some(memory.load(Value::pointer(*tag, memory.layout.word(*offset)), Span::ALL, *bytes))
    }

    /// Whether this part differs between two memories, if that can be said.
    pub fn differs(&self, a: &Memory, b: &Memory) -> Option<Term> {
        match self {
            Self::Cell(..) => Some(self.value(a)?.differs_from(self.value(b)?)),
            Self::Life(tag) => Some(a.get(*tag)?.live ^ b.get(*tag)?.live),
            Self::Bytes(..) | Self::Whole(_) => None,
        }
    }
}
