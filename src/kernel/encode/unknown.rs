//! Arbitrary contents: uninitialised memory, and memory after a havoc.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::contents::{is_multiple, overlay};
use super::names::{Key, Moment, Names};
use super::span::Span;
use super::value::{Layout, Tag, Value};
use crate::term::{Model, Table, Term};

/// At most this many fields are read before the size of the words is settled.
const MOST_FIELDS: usize = 16;

/// A table of words. Their size is settled by the first read at a varying offset, so that an array of
/// `int` costs one table entry for each element. Any size describes all contents.
pub struct Unknown {
    names: Rc<Names>,
    name: (Moment, Tag, Rc<str>),
    /// The tags that a word may have.
    tags: Vec<Tag>,
    words: OnceCell<Table>,
    /// The values that were read before that, at known offsets, as a header before a text is. They do
    /// not overlap, and they lie over the words.
    fields: RefCell<BTreeMap<u64, Term>>,
}

impl Unknown {
    /// The contents of `object` from `moment` on.
    pub fn new(
        names: &Rc<Names>,
        moment: Moment,
        object: Tag,
        name: Rc<str>,
        tags: Vec<Tag>,
    ) -> Rc<Self> {
        let names = names.clone();
        let name = (moment, object, name);
        Rc::new(Self { names, name, tags, words: OnceCell::new(), fields: RefCell::default() })
    }

    /// Contents that no other encoding shares.
    pub fn fresh(tags: Vec<Tag>) -> Rc<Self> {
        Self::new(&Rc::default(), Moment::default(), Tag::SUMMARY, "summary".into(), tags)
    }

    pub fn is_plain(&self) -> bool {
        self.tags == [Tag::PLAIN]
    }

    /// The bytes must lie within `span`.
    pub fn read(&self, layout: Layout, offset: Term, span: Span, bytes: u32) -> Value {
        if let Some(field) = self.field(layout, offset, bytes) {
            return Value::plain(field);
        }
        let words = self.read_words(layout, offset, bytes);
        let fields = self.fields.borrow();
        let covering = fields.iter().filter(|(start, field)| {
            // A field that is as wide as the words is one of them.
            self.words.get().is_some_and(|words| words.width() != field.width())
                && span.overlaps(Span::at(**start, field.width() / 8))
        });
        covering.fold(words, |old, (start, field)| {
            overlay(layout, offset, bytes, layout.word(*start), Value::plain(*field), || old)
        })
    }

    fn field(&self, layout: Layout, offset: Term, bytes: u32) -> Option<Term> {
        let start = offset.value()?.to_u64()?;
        let mut fields = self.fields.borrow_mut();
        if let Some(field) = fields.get(&start).filter(|field| field.width() == 8 * bytes) {
            return Some(*field);
        }
        let overlaps = |(other, field): (&u64, &Term)| {
            Span::at(start, bytes).overlaps(Span::at(*other, field.width() / 8))
        };
        let has_room = fields.len() < MOST_FIELDS && !fields.iter().any(overlaps);
        if self.words.get().is_some()
            || !self.is_plain()
            || !is_multiple(offset, bytes)
            || !has_room
        {
            return None;
        }
        let field = self.table(layout, Key::Contents(self.name.1), 8 * bytes).read(offset);
        fields.insert(start, field);
        Some(field)
    }

    fn read_words(&self, layout: Layout, offset: Term, bytes: u32) -> Value {
        let words = *self.words.get_or_init(|| {
            let size = match bytes {
                _ if !self.is_plain() => layout.pointer_bytes(),
                _ if is_multiple(offset, bytes) => bytes,
                _ => 1,
            };
            self.table(layout, Key::Contents(self.name.1), 8 * size)
        });
        let size = words.width() / 8;
        let word = |start: Term| {
            let selector = |width| self.table(layout, Key::Tags(self.name.1), width).read(start);
            Value { tag: Tag::choice(&self.tags, selector), bits: words.read(start) }
        };
        let step = 1 << size.ilog2().min(bytes.trailing_zeros()).min(offset.trailing_zeros());
        layout.join((0..bytes).step_by(step as usize).map(|done| {
            let at = offset + offset.like(done);
            if step == size {
                return word(at);
            }
            let within = within_word(at, size);
            let whole = word(at - within);
            let part = |start| layout.piece(whole, start, step);
            (step..size).step_by(step as usize).fold(part(0), |rest, start| {
                Value::choose(within.equals(at.like(start)), part(start), rest)
            })
        }))
    }

    fn table(&self, layout: Layout, key: Key, width: u32) -> Table {
        self.names.table(self.name.0, key, layout.pointer_bits, width, &self.name.2)
    }

    /// The bytes that `model` gives these contents, by offset.
    pub fn bytes(&self, layout: Layout, model: &Model) -> BTreeMap<u64, u8> {
        let mut bytes = BTreeMap::new();
        let words = self.words.get().into_iter().flat_map(|words| model.entries(*words));
        let words =
            words.map(|(index, word)| (index.to_u64().unwrap_or(0), Term::constant(word.clone())));
        for (start, word) in words.chain(self.fields.borrow().clone()) {
            for byte in 0..word.width() / 8 {
                let value = model.value(layout.piece(Value::plain(word), byte, 1).bits);
                bytes.insert(start.wrapping_add(byte.into()), value.to_u64().unwrap_or(0) as u8);
            }
        }
        bytes
    }
}

/// The offset modulo `size`, which is a power of two.
fn within_word(offset: Term, size: u32) -> Term {
    let mask = offset.like(size - 1);
    match offset.split_constant() {
        (Some(varying), fixed) if is_multiple(varying, size) => Term::constant(fixed) & mask,
        _ => offset & mask,
    }
}
