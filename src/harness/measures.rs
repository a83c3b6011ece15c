//! Guesses which integers measure which pointers, and which pointers are the ends of one buffer.

use super::words::{Measure, Words};
use super::{DeclaredLength, Type, TypeId, Types, Usage};

/// A parameter, a member or a global.
pub struct Item<'a> {
    pub words: Words,
    pub ty: TypeId,
    /// Known of parameters only.
    pub usage: Option<&'a Usage>,
    pub declared_length: Option<&'a DeclaredLength>,
    /// Whether a requirement says what it points to.
    pub is_claimed: bool,
}

/// Whether items that stand side by side belong together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Telling,
    Accidental,
}

/// The numbers index the items.
#[derive(Default)]
pub struct Relations {
    pub buffers: Vec<Buffer>,
    pub ranges: Vec<Range>,
    /// The first is at most the second.
    pub bounded: Vec<(usize, usize)>,
}

pub struct Buffer {
    pub pointer: usize,
    /// The factors of its length. Each is an integer, or points to one.
    pub counts: Vec<usize>,
    /// Whether the names and types leave little doubt.
    pub is_firm: bool,
}

pub struct Range {
    pub begin: usize,
    pub end: usize,
    pub cursors: Vec<usize>,
}

/// The evidence that an integer measures a pointer, from the weakest up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// An integer of no telling name stands beside a pointer that is indexed.
    Neighbour,
    /// A measure stands somewhere else.
    Distant,
    /// A `size_t` of no telling name stands beside it.
    SizeType,
    Before,
    After,
    Named,
    Declared,
}

struct Group<'a> {
    types: &'a Types,
    items: &'a [Item<'a>],
    order: Order,
    found: Relations,
}

pub fn relate(types: &Types, items: &[Item], order: Order) -> Relations {
    let mut group = Group { types, items, order, found: Relations::default() };
    group.find_ranges();
    group.pair();
    if order == Order::Telling {
        group.add_factors();
        group.add_bounds();
        group.share_measures();
    }
    group.found
}

impl Group<'_> {
    fn indices(&self) -> std::ops::Range<usize> {
        0..self.items.len()
    }

    /// What the item points to, if that can be the element of a buffer.
    fn element(&self, index: usize) -> Option<TypeId> {
        let item = &self.items[index];
        let element = self.types.target(item.ty).filter(|_| !item.is_claimed)?;
        let is_sized = self.types.bytes(element) > 0 || self.types.is_byte(element);
        let is_result = self.types.target(element).is_some()
            && item.usage.is_some_and(|usage| usage.is_overwritten && !usage.is_indexed);
        (is_sized && !is_result && !self.types.aliases(element).any(|name| name == "FILE"))
            .then_some(element)
    }

    fn is_count_type(&self, ty: TypeId) -> bool {
        matches!(self.types.get(ty), Type::Integer { bytes: 1..=8, .. })
            && !self.types.is_character(ty)
    }

    /// Whether it is an integer, or by its name a pointer to a measure.
    fn may_count(&self, index: usize) -> bool {
        let item = &self.items[index];
        let is_single = item.usage.is_some_and(|usage| !usage.is_indexed) && !item.is_claimed;
        match self.types.target(item.ty) {
            Some(target) => {
                is_single
                    && self.is_count_type(target)
                    && self.types.bytes(target) > 1
                    && item.words.measure().is_some()
            }
            None => self.is_count_type(item.ty),
        }
    }

    fn is_taken(&self, index: usize) -> bool {
        let Relations { buffers, ranges, bounded } = &self.found;
        buffers.iter().any(|it| it.pointer == index || it.counts.contains(&index))
            || ranges
                .iter()
                .any(|it| it.begin == index || it.end == index || it.cursors.contains(&index))
            || bounded.iter().any(|(low, _)| *low == index)
    }

    /// Whether it may well point to several elements, with no more than a neighbour to say so.
    fn may_be_buffer(&self, index: usize) -> bool {
        let Some(element) = self.element(index).filter(|_| !self.may_count(index)) else {
            return false;
        };
        let item = &self.items[index];
        let is_compound = self.types.is_record(element) || self.types.target(element).is_some();
        match item.usage {
            Some(usage) if is_compound => usage.is_indexed,
            // It is the context of a callback.
            Some(usage) if usage.viewed_as.is_some() && self.types.bytes(element) == 0 => {
                usage.is_indexed
            }
            Some(usage) => {
                usage.is_indexed
                    || usage.escapes
                    || self.types.is_byte(element)
                    || self.types.is_const(element)
            }
            None => !is_compound || item.words.is_collection(),
        }
    }

    /// Whether it is constant text that the code reads up to a zero.
    fn is_text(&self, index: usize) -> bool {
        let is_scanned = self.items[index].usage.is_some_and(|it| it.is_scanned || it.is_string);
        let is_text = |it| self.types.is_const(it) && self.types.is_character(it);
        is_scanned && self.element(index).is_some_and(is_text)
    }

    fn evidence(&self, pointer: usize, count: usize) -> Option<Evidence> {
        let item = &self.items[pointer];
        let counter = &self.items[count];
        self.element(pointer).filter(|_| pointer != count && self.may_count(count))?;
        match item.declared_length {
            Some(DeclaredLength::Parameter(index)) => {
                return (*index == count).then_some(Evidence::Declared);
            }
            Some(DeclaredLength::Elements(_)) => return None,
            None => {}
        }
        let measure = counter.words.measure();
        if measure.is_some() && counter.words.names(&item.words) && !self.may_count(pointer) {
            return Some(Evidence::Named);
        }
        let names_other = |other: usize| {
            other != count
                && self.types.target(self.items[other].ty).is_some()
                && counter.words.names(&self.items[other].words)
        };
        if self.order == Order::Accidental
            || !self.may_be_buffer(pointer)
            || (measure.is_some() && self.indices().any(names_other))
        {
            return None;
        }
        let is_beside = pointer.abs_diff(count) == 1;
        let is_indexed = item.usage.is_some_and(|usage| usage.is_indexed);
        if self.is_text(pointer) {
            let is_whole_string = item.usage.is_some_and(|usage| usage.is_string);
            let is_destination = |other: usize| {
                !self.is_text(other)
                    && self
                        .element(other)
                        .is_some_and(|it| self.types.is_byte(it) && !self.types.is_const(it))
            };
            let is_copied = pointer > 0
                && count == pointer + 1
                && is_destination(pointer - 1)
                && counter.words.is_general();
            let is_vague = matches!(measure, None | Some(Measure::Count | Measure::Capacity))
                || !counter.words.is_general();
            if is_copied || !is_beside || (is_whole_string && is_vague) || measure.is_none() {
                return None;
            }
        }
        let is_size_type = self.types.aliases(counter.ty).any(|name| name.ends_with("size_t"));
        let is_plain = !counter.words.is_position() && !counter.words.is_setting();
        let is_out_parameter = self.types.target(counter.ty).is_some()
            && !counter.usage.is_some_and(|it| !it.is_overwritten && (it.is_read || it.escapes));
        match measure {
            _ if is_out_parameter => None,
            Some(_) if !counter.words.is_general() => {
                (is_beside && (is_indexed || is_size_type) && !counter.words.is_earlier())
                    .then_some(Evidence::SizeType)
            }
            Some(_) if !is_beside => {
                (is_indexed || item.usage.is_none_or(|it| it.escapes)).then_some(Evidence::Distant)
            }
            Some(_) if count > pointer => Some(Evidence::After),
            Some(_) => Some(Evidence::Before),
            None if is_beside && is_plain && is_size_type => Some(Evidence::SizeType),
            None => (is_beside && is_plain && is_indexed).then_some(Evidence::Neighbour),
        }
    }

    /// Takes the pairs with the best evidence first.
    fn pair(&mut self) {
        let mut pairs = Vec::new();
        for pointer in self.indices() {
            for count in self.indices() {
                let Some(evidence) = self.evidence(pointer, count) else { continue };
                // Among members, a pointer without a neighbouring measure is mostly a name.
                let is_name = self.items[pointer].usage.is_none()
                    && self.items[pointer].words.is_string()
                    && evidence <= Evidence::Distant;
                if !is_name {
                    pairs.push((
                        std::cmp::Reverse(evidence),
                        pointer.abs_diff(count),
                        pointer,
                        count,
                    ));
                }
            }
        }
        pairs.sort_unstable();
        for (std::cmp::Reverse(evidence), _, pointer, count) in pairs {
            if !self.is_taken(pointer) && (!self.is_taken(count) || evidence == Evidence::Declared)
            {
                let is_firm = evidence >= Evidence::Before;
                self.found.buffers.push(Buffer { pointer, counts: vec![count], is_firm });
            }
        }
    }

    /// `rows, columns`, and a count beside an element's size.
    fn add_factors(&mut self) {
        for index in 0..self.found.buffers.len() {
            let Buffer { pointer, counts, .. } = &self.found.buffers[index];
            let first = counts[0];
            let second = counts[0] + 1;
            if first < *pointer
                || second >= self.items.len()
                || self.is_taken(second)
                || !self.is_count_type(self.items[second].ty)
            {
                continue;
            }
            let a = &self.items[first].words;
            let b = &self.items[second].words;
            let is_untyped = self.element(*pointer).is_some_and(|it| self.types.bytes(it) == 0);
            let mut measures = [a.measure(), b.measure()];
            measures.sort();
            if a.are_factors(b)
                || (is_untyped && measures == [Some(Measure::Count), Some(Measure::Size)])
            {
                self.found.buffers[index].counts.push(second);
            }
        }
    }

    /// Of a length and a capacity, the second measures the buffer and bounds the first.
    fn add_bounds(&mut self) {
        for index in 0..self.found.buffers.len() {
            for other in self.indices() {
                let buffer = &self.found.buffers[index];
                let [count] = buffer.counts[..] else { break };
                let own = &self.items[count].words;
                let words = &self.items[other].words;
                let is_direct = |it: usize| self.is_count_type(self.items[it].ty);
                if self.is_taken(other)
                    || !is_direct(other)
                    || !is_direct(count)
                    || words.measure().is_none()
                {
                    continue;
                }
                let is_about_it =
                    words.is_general() || words.names(&self.items[buffer.pointer].words);
                // Of parameters, `n` or `max` beside a length are mostly about something else.
                let is_member = self.items[other].usage.is_none();
                let is_clear = |it: &Words| {
                    is_member
                        || (it.measure() != Some(Measure::Count)
                            && !it.has("max")
                            && !it.has("limit"))
                };
                if words.is_earlier()
                    || (is_about_it && is_clear(words) && words.measure() < own.measure())
                {
                    self.found.bounded.push((other, count));
                } else if is_about_it
                    && is_clear(words)
                    && words.measure() > own.measure()
                    && (is_member || words.measure() == Some(Measure::Capacity))
                {
                    self.found.buffers[index].counts = vec![other];
                    self.found
                        .bounded
                        .iter_mut()
                        .filter(|(_, high)| *high == count)
                        .for_each(|(_, high)| *high = other);
                    self.found.bounded.push((count, other));
                }
            }
        }
    }

    /// One measure often serves several pointers: `add(sum, a, b, n)`.
    fn share_measures(&mut self) {
        for pointer in self.indices() {
            let item = &self.items[pointer];
            let is_walked = item.usage.map_or(item.words.is_collection(), |usage| usage.is_indexed);
            let is_name = item.usage.is_none()
                && self.element(pointer).is_some_and(|it| self.types.is_character(it));
            if self.is_taken(pointer)
                || !self.may_be_buffer(pointer)
                || !is_walked
                || self.is_text(pointer)
                || is_name
                || item.declared_length.is_some()
            {
                continue;
            }
            let is_general =
                |it: &&Buffer| self.items[it.counts[0]].words.is_general() || !it.is_firm;
            let buffers = self.found.buffers.iter().filter(is_general);
            if let Some(nearest) = buffers.min_by_key(|it| it.counts[0].abs_diff(pointer)) {
                self.found.buffers.push(Buffer {
                    pointer,
                    counts: nearest.counts.clone(),
                    is_firm: false,
                });
            }
        }
    }

    fn find_ranges(&mut self) {
        for end in self.indices() {
            let words = &self.items[end].words;
            let Some(element) = self.element(end).filter(|_| words.is_end() && !self.is_taken(end))
            else {
                continue;
            };
            // `first` and `last` of structs are mostly the ends of a list.
            let is_list = self.types.is_record(element) && !words.has("end");
            let is_same = |ty: Option<TypeId>| {
                ty.is_some_and(|ty| self.types.bare(ty) == self.types.bare(element))
            };
            let is_parameter = self.items[end].usage.is_some();
            let fits = |other: &usize| {
                let own = self.element(*other);
                let is_indirect = is_parameter && is_same(own.and_then(|it| self.types.target(it)));
                *other != end
                    && !self.is_taken(*other)
                    && !self.items[*other].words.is_end()
                    && (is_same(own) || is_indirect)
            };
            let is_kin = |other: &usize| {
                let other = &self.items[*other].words;
                other.range_stem() == words.range_stem()
            };
            let candidates: Vec<usize> = self.indices().filter(fits).collect();
            let rank = |other: &usize| {
                let own = &self.items[*other].words;
                (
                    !is_kin(other) && !words.range_stem().is_empty(),
                    !own.is_begin(),
                    own.is_cursor(),
                    *other > end,
                    other.abs_diff(end),
                )
            };
            let is_close = |other: &usize| {
                is_kin(other)
                    || (self.order == Order::Telling
                        && (*other + 1 == end || (*other + 2 == end && !is_parameter)))
            };
            let Some(begin) =
                candidates.iter().copied().filter(is_close).min_by_key(rank).filter(|_| !is_list)
            else {
                continue;
            };
            let is_cursor = |it: &usize| {
                *it != begin
                    && is_kin(it)
                    && self.items[*it].words.is_cursor()
                    && is_same(self.element(*it))
            };
            let cursors = candidates.into_iter().filter(is_cursor).collect();
            self.found.ranges.push(Range { begin, end, cursors });
        }
    }
}
