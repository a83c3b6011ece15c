//! Plans variables and members that stand side by side, such as a pointer and its length.

use super::{MOST_LINKED_ELEMENTS, Planner, Spot};
use crate::harness::measures::{self, Buffer, Item, Order, Range};
use crate::harness::words::Words;
use crate::harness::{DeclaredLength, Extent, Object, Place, Value};

impl<'a> Planner<'a> {
    pub(super) fn group(&mut self, named: Vec<(&str, Spot<'a>)>, order: Order) {
        let item = |(name, spot): &(&str, Spot<'a>)| Item {
            words: Words::of(name),
            ty: spot.place.ty,
            usage: spot.usage,
            declared_length: spot.declared_length,
            is_claimed: self.is_claimed(spot),
        };
        let items: Vec<_> = named.iter().map(item).collect();
        let relations = measures::relate(self.types, &items, order);
        let spots: Vec<Spot> = named.into_iter().map(|(_, spot)| spot).collect();
        // For each spot that is dealt with, the place of the number if it is a count.
        let mut done: Vec<Option<Place>> = vec![None; spots.len()];

        for count in relations.buffers.iter().flat_map(|buffer| &buffer.counts) {
            let measured = relations.buffers.iter().filter(|it| it.counts.contains(count));
            let most = measured.map(|buffer| self.most_elements(buffer, &spots)).min().unwrap_or(0);
            if done[*count].is_none() {
                // C allows no array of length zero, not even as a parameter.
                let is_length = |it: &Spot| match it.declared_length {
                    Some(DeclaredLength::Parameter(own)) => own == count,
                    _ => false,
                };
                let least = spots.iter().any(is_length).into();
                done[*count] = Some(self.count(&spots[*count], least, most));
            }
        }
        for (low, high) in relations.bounded {
            self.set(&spots[low].place, Value::AtMost(spots[high].place.clone()));
            self.guess(
                &spots[low],
                format!("`{}` is at most `{}`", spots[low].place.text, spots[high].place.text),
            );
            done[low] = Some(spots[low].place.clone());
        }
        for buffer in &relations.buffers {
            let counts = buffer.counts.iter().filter_map(|count| done[*count].clone()).collect();
            let mut spot = spots[buffer.pointer].clone();
            if self.is_indirect(buffer, &spots) {
                spot = self.single(&spot);
            }
            self.buffer(&spot, counts, buffer.is_firm);
            done[buffer.pointer] = Some(spot.place);
        }
        for range in &relations.ranges {
            self.range(range, &spots);
            for index in [range.begin, range.end].iter().chain(&range.cursors) {
                done[*index] = Some(spots[*index].place.clone());
            }
        }
        for (spot, _) in spots.iter().zip(done).filter(|(_, done)| done.is_none()) {
            self.fill(spot);
        }
    }

    /// Whether it is such as `char **text, size_t *length`, where `*text` is the buffer.
    fn is_indirect(&self, buffer: &Buffer, spots: &[Spot]) -> bool {
        let spot = &spots[buffer.pointer];
        let points_to_pointer =
            self.types.target(spot.place.ty).and_then(|it| self.types.target(it)).is_some();
        points_to_pointer && spot.usage.is_some_and(|usage| !usage.is_indexed)
    }

    fn most_elements(&self, buffer: &Buffer, spots: &[Spot]) -> u64 {
        let mut spot = spots[buffer.pointer].clone();
        if self.is_indirect(buffer, spots) {
            spot = self.behind(&spot, 0, self.element(&spot), None);
        }
        let element = self.element(&spot);
        if self.is_beyond_depth(&spot, element) {
            return 0;
        }
        if self.links_elements(&spot, element) {
            return MOST_LINKED_ELEMENTS;
        }
        let most = self.largest() / self.types.bytes(element).max(1);
        if buffer.counts.len() > 1 { most.isqrt() } else { most }
    }

    /// Returns the place of the number.
    pub(super) fn count(&mut self, spot: &Spot<'a>, least: u64, most: u64) -> Place {
        let place = match self.types.target(spot.place.ty) {
            Some(_) => self.single(spot).place,
            None => spot.place.clone(),
        };
        let greatest = self.types.limits(place.ty).map_or(0, |(_, greatest)| greatest as u64);
        self.set(&place, Value::Count { least, most: most.min(greatest) });
        place
    }

    fn buffer(&mut self, spot: &Spot<'a>, counts: Vec<Place>, is_firm: bool) {
        let element = self.element(spot);
        if self.is_beyond_depth(spot, element) {
            return self.cut(spot);
        }
        let is_linked = self.links_elements(spot, element);
        let counts_bytes = Words::of(&counts[0].text).has("bytes") && !is_linked;
        let each = if counts_bytes { 1 } else { self.types.bytes(element).max(1) };
        let length: Vec<_> = counts.iter().map(|count| count.text.as_str()).collect();
        let unit = if each == 1 { "bytes" } else { "elements" };
        let mut text = format!("`{}` points to `{}` {unit}", spot.place.text, length.join(" * "));
        if is_linked {
            text += &format!(", and at most {MOST_LINKED_ELEMENTS}");
        }
        let text = self.guess(spot, text);
        let count = counts[0].clone();
        let is_single_count = counts.len() == 1;
        let object = Object {
            each,
            doubt: (!is_firm).then_some(text),
            ..self.object(spot, element, Extent::Counted(counts))
        };
        self.make(spot, object, |planner, made| {
            for index in (0..MOST_LINKED_ELEMENTS).filter(|_| is_linked && is_single_count) {
                let element = planner.behind(spot, made, element, Some(index));
                planner.when(&count, index, |planner| planner.fill(&element));
            }
        });
    }

    fn range(&mut self, range: &Range, spots: &[Spot<'a>]) {
        let end = &spots[range.end];
        let element = self.element(end);
        let mut begin = spots[range.begin].clone();
        if self.types.bare(self.element(&begin)) != self.types.bare(element) {
            begin = self.single(&begin);
        }
        self.guess(
            end,
            format!("`{}` and `{}` are the ends of a buffer", begin.place.text, end.place.text),
        );
        let object = Object { is_optional: false, ..self.of_any_length(&begin, element, 0) };
        let made = self.set(&begin.place, Value::Object(object));
        self.set(&end.place, Value::End(made));
        for cursor in range.cursors.iter().map(|index| &spots[*index]) {
            self.guess(cursor, format!("`{}` lies between them", cursor.place.text));
            self.set(&cursor.place, Value::Within(made));
        }
    }
}
