//! Plans one place by its type.

use super::{DEEPEST, MOST_DECLARED_ELEMENTS, MOST_SETTINGS, Planner, STREAM_BYTES, Spot};
use crate::harness::measures::Order;
use crate::harness::words::Words;
use crate::harness::{
    Base, Claimed, Contents, DeclaredLength, Extent, Initial, Member, Object, Place, Root, Type,
    TypeId, Types, Usage, Value, selected,
};

impl<'a> Planner<'a> {
    /// Sets whatever in a place cannot be left as arbitrary bytes.
    pub(super) fn fill(&mut self, spot: &Spot<'a>) {
        if self.settings.len() > MOST_SETTINGS {
            return;
        }
        match self.types.get(spot.place.ty) {
            Type::Bool if spot.usage.is_none() => {
                _ = self.set(&spot.place, Value::Count { least: 0, most: 1 })
            }
            Type::Pointer(_) => self.pointer(spot),
            Type::Array { element, length: Some(length @ ..=MOST_DECLARED_ELEMENTS) } => {
                for index in 0..*length {
                    let offset = index * self.types.bytes(*element);
                    let mut part = self.part(spot, &format!("[{index}]"), offset, *element);
                    part.is_repeat |= index > 0;
                    self.fill(&part);
                }
            }
            Type::Record { members, .. } => self.members(spot, members),
            _ => {}
        }
    }

    fn members(&mut self, whole: &Spot<'a>, members: &'a [Member]) {
        let ty = self.types.bare(whole.place.ty);
        let is_repeat = whole.is_repeat || self.described.contains(&ty);
        self.described.push(ty);
        let member = |member: &'a Member| {
            let selector =
                if member.name.is_empty() { String::new() } else { format!(".{}", member.name) };
            let mut spot = self.part(whole, &selector, member.offset, member.ty);
            spot.is_repeat = is_repeat;
            spot.within.push(ty);
            (member.name.as_str(), spot)
        };
        // Only a struct that is behind a pointer can hold its own kind.
        if whole.within.iter().filter(|it| **it == ty).count() <= DEEPEST {
            self.group(members.iter().map(member).collect(), Order::Telling);
        }
    }

    fn part(&self, whole: &Spot<'a>, selector: &str, offset: u64, ty: TypeId) -> Spot<'a> {
        let mut spot = Spot { usage: None, declared_length: None, ..whole.clone() };
        spot.place.offset += offset;
        spot.place.ty = ty;
        spot.place.text = selected(&whole.place.text, selector);
        spot.place.is_const |= self.types.is_const(ty);
        if let Some(last) = spot.route.offsets.last_mut() {
            *last += offset;
        }
        spot
    }

    /// The only element, or one of several, of the object that a setting has made.
    pub(super) fn behind(
        &self,
        pointer: &Spot<'a>,
        made: usize,
        ty: TypeId,
        index: Option<u64>,
    ) -> Spot<'a> {
        let offset = index.unwrap_or(0) * self.types.bytes(ty);
        let is_declared = self.types.target(pointer.place.ty) == Some(ty);
        let operand = match self.types.spelling(ty).filter(|_| !is_declared) {
            Some(name) => format!("(({name} *){})", pointer.place.text),
            None if index.is_some() => pointer.place.operand(),
            None => pointer.place.text.clone(),
        };
        let place = Place {
            base: Base::Object(made),
            offset,
            ty,
            text: index.map_or(format!("*{operand}"), |index| format!("{operand}[{index}]")),
            is_const: self.types.is_const(ty),
            is_typed: pointer.place.is_typed && is_declared,
        };
        let mut route = pointer.route.clone();
        route.offsets.push(offset);
        let is_repeat = pointer.is_repeat || index.is_some_and(|index| index > 0);
        Spot {
            place,
            route,
            usage: None,
            declared_length: None,
            within: pointer.within.clone(),
            is_repeat,
        }
    }

    /// What a pointer is taken to point to.
    pub(super) fn element(&self, spot: &Spot) -> TypeId {
        let declared = self.types.target(spot.place.ty).unwrap_or(Types::VOID);
        let viewed = spot.usage.and_then(|usage| usage.viewed_as.filter(|_| !usage.is_indexed));
        viewed.filter(|_| self.types.bytes(declared) == 0).unwrap_or(declared)
    }

    /// Whether a value holds pointers that code can follow without a cast.
    pub(super) fn has_links(&self, ty: TypeId) -> bool {
        let is_link = |part| {
            self.types.target(part).is_some_and(|it| !matches!(self.types.get(it), Type::Void))
        };
        self.types.has_part(ty, is_link)
    }

    /// Whether the elements of a buffer need pointers of their own.
    pub(super) fn links_elements(&self, spot: &Spot, element: TypeId) -> bool {
        self.has_links(element) && spot.usage.is_none_or(|usage| usage.yields_pointers)
    }

    pub(super) fn is_beyond_depth(&self, spot: &Spot, element: TypeId) -> bool {
        let is_compound = self.types.is_record(element) || self.types.target(element).is_some();
        is_compound && spot.route.offsets.len() > self.depth && !self.is_claimed(spot)
    }

    pub(super) fn cut(&mut self, spot: &Spot) {
        self.is_cut = true;
        self.set(&spot.place, Value::Null);
    }

    /// Whether a global starts with something in this pointer, and with what.
    fn initial(&self, spot: &Spot) -> Option<Option<&'a Initial>> {
        let Base::Variable(Root::Global(index)) = spot.place.base else { return None };
        let initial = &self.signature.globals[index].initial;
        Some(initial.iter().find(|(offset, _)| *offset == spot.place.offset).map(|(_, it)| it))
    }

    pub(super) fn object(&self, spot: &Spot, element: TypeId, extent: Extent) -> Object {
        let starts_as_null = matches!(self.initial(spot), Some(None));
        Object {
            element,
            each: self.types.bytes(element).max(1),
            extent,
            contents: Contents::Arbitrary,
            is_optional: starts_as_null || self.claims(spot).contains(&&Claimed::Nullness),
            is_read_only: false,
            doubt: None,
        }
    }

    pub(super) fn of_any_length(&self, spot: &Spot, element: TypeId, head: u64) -> Object {
        let most = self.largest().saturating_sub(head) / self.types.bytes(element).max(1);
        self.object(spot, element, Extent::Any { head, most })
    }

    /// Sets the pointer, and has `plan` set what is in the object.
    pub(super) fn make(
        &mut self,
        spot: &Spot,
        object: Object,
        plan: impl FnOnce(&mut Self, usize),
    ) -> usize {
        let is_optional = object.is_optional;
        let made = self.set(&spot.place, Value::Object(object));
        if is_optional {
            self.when(&spot.place, 0, |planner| plan(planner, made));
        } else {
            plan(self, made);
        }
        made
    }

    /// Makes one object for the pointer, which is never null, and returns the spot in it.
    pub(super) fn single(&mut self, spot: &Spot<'a>) -> Spot<'a> {
        let element = self.element(spot);
        let doubt = self
            .guess(spot, format!("`{}` points to one {}", spot.place.text, self.name_of(element)));
        let object = self.object(spot, element, Extent::Fixed(self.types.bytes(element)));
        let made = self.set(
            &spot.place,
            Value::Object(Object { is_optional: false, doubt: Some(doubt), ..object }),
        );
        self.behind(spot, made, element, None)
    }

    pub(super) fn pointer(&mut self, spot: &Spot<'a>) {
        let element = self.element(spot);
        let subject = match self.object(spot, element, Extent::Fixed(0)).is_optional {
            true => format!("`{}` is null or", spot.place.text),
            false => format!("`{}`", spot.place.text),
        };
        if matches!(self.types.get(element), Type::Function) {
            self.function(spot);
        } else if let Some(object) = self.shared_object(spot) {
            self.claimed.push((spot.route.clone(), object));
            self.set(&spot.place, Value::Null);
            self.positions.push((spot.place.clone(), object));
        } else if self.is_claimed(spot) || self.is_shared(spot) {
            self.required(spot, element);
        } else if self.is_beyond_depth(spot, element) {
            self.cut(spot);
        } else if self.types.aliases(element).any(|name| name == "FILE") {
            self.guess(spot, format!("{subject} is an open stream").replace("or is", "or"));
            let object = Object {
                contents: Contents::Stream,
                ..self.object(spot, Types::VOID, Extent::Fixed(STREAM_BYTES))
            };
            self.make(spot, object, |_, _| {});
        } else if let Some(DeclaredLength::Elements(count)) = spot.declared_length {
            self.guess(spot, format!("{subject} points to {count} elements"));
            let object = self.object(
                spot,
                element,
                Extent::Fixed(count.saturating_mul(self.types.bytes(element))),
            );
            self.make(spot, object, |planner, made| {
                for index in (0..*count).filter(|_| *count <= MOST_DECLARED_ELEMENTS) {
                    planner.fill(&planner.behind(spot, made, element, Some(index)));
                }
            });
        } else if self.is_string(spot, element) {
            let text = self
                .guess(spot, format!("{subject} is a string of any length").replace("or is", "or"));
            // A name of its own makes it a handle, which may have more around it.
            let is_handle = self.types.aliases(spot.place.ty).next().is_some();
            let object = Object { doubt: is_handle.then_some(text), ..self.string(spot, element) };
            self.make(spot, object, |_, _| {});
        } else if self.types.bytes(element) == 0 {
            let doubt = self.guess(spot, format!("{subject} points to a block of any size"));
            self.make(
                spot,
                Object { doubt: Some(doubt), ..self.of_any_length(spot, element, 1) },
                |_, _| {},
            );
        } else {
            let doubt =
                self.guess(spot, format!("{subject} points to one {}", self.name_of(element)));
            self.one(spot, element, doubt);
        }
    }

    pub(super) fn string(&self, spot: &Spot, element: TypeId) -> Object {
        let each = self.types.bytes(element).max(1);
        Object { contents: Contents::String, ..self.of_any_length(spot, element, each) }
    }

    fn is_string(&self, spot: &Spot, element: TypeId) -> bool {
        let is_character = self.types.is_character(element);
        let is_const = self.types.is_const(element);
        let is_named = Words::of(&spot.place.identifier()).is_string();
        match spot.usage {
            Some(usage) if is_character => {
                is_const
                    || usage.is_string
                    || (usage.is_read && (usage.is_indexed || usage.escapes))
            }
            Some(usage) => {
                let is_walked = usage.is_indexed && usage.is_scanned && (is_const || is_named);
                self.types.is_byte(element)
                    && (usage.is_string || is_walked || (is_named && is_const && usage.is_indexed))
            }
            None => is_character,
        }
    }

    /// Whether the function never sees what the object holds at the call.
    fn is_output(&self, spot: &Spot, element: TypeId) -> bool {
        let is_unseen = |usage: &Usage| {
            let is_replaced = usage.is_overwritten && self.types.target(element).is_some();
            is_replaced || (!usage.is_read && !usage.escapes)
        };
        spot.usage.is_some_and(is_unseen) && !self.signature.has_contract
    }

    fn one(&mut self, spot: &Spot<'a>, element: TypeId, doubt: String) {
        self.is_linked |= spot.within.contains(&self.types.bare(element));
        let bytes = self.types.bytes(element);
        let members = match self.types.get(element) {
            Type::Record { members, .. } => members.as_slice(),
            _ => &[],
        };
        let tail = members.last().filter(|last| self.types.is_flexible(last.ty));
        let mut object =
            Object { doubt: Some(doubt), ..self.object(spot, element, Extent::Fixed(bytes)) };
        let mut counter = None;
        if let Some(tail) = tail
            && let Type::Array { element: cell, .. } = self.types.get(tail.ty)
        {
            let measure =
                |it: &&Member| self.types.limits(it.ty).and(Words::of(&it.name).measure());
            counter = members.iter().filter(|it| measure(it).is_some()).max_by_key(measure);
            let greatest = counter
                .and_then(|it| self.types.limits(it.ty))
                .map_or(u64::MAX, |(_, it)| it as u64);
            object.each = self.types.bytes(*cell).max(1);
            object.extent = Extent::Any {
                head: tail.offset,
                most: greatest.min((self.largest() - tail.offset) / object.each),
            };
        }
        self.make(spot, object, |planner, made| {
            let inside = planner.behind(spot, made, element, None);
            if !planner.is_output(spot, element) {
                planner.fill(&inside);
            }
            if let Some((tail, counter)) = tail.zip(counter) {
                let [tail, counter] = [tail, counter]
                    .map(|it| planner.part(&inside, &format!(".{}", it.name), it.offset, it.ty));
                planner.guess(
                    spot,
                    format!("`{}` has `{}` elements", tail.place.text, counter.place.text),
                );
                planner.set(&counter.place, Value::LengthOf(made));
            }
        });
    }

    fn function(&mut self, spot: &Spot) {
        let text = &spot.place.text;
        // Such a hook is there to be replaced by a function that does the same.
        if let Some(Some(Initial::Library(name))) = self.initial(spot) {
            self.guess(spot, format!("`{text}` is still {name}"));
            self.set(&spot.place, Value::Function(name.clone()));
        } else {
            self.guess(spot, format!("`{text}` is a function without a body"));
            self.set(&spot.place, Value::Stub(format!("{}_function", spot.place.identifier())));
        }
    }
}
