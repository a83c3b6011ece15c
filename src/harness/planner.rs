//! Makes a plan from a signature: what each pointer points to, and so on through members.

use super::measures::{self, Buffer, Item, Order, Range};
use super::words::Words;
use super::{
    Base, Claim, Claimed, Contents, DeclaredLength, Extent, Guess, Initial, Member, Object,
    Passing, Place, Plan, Root, Route, Setting, Signature, Step, Type, TypeId, Types, Usage, Value,
    When, selected,
};

/// More than any machine can address. A pointer a few bytes past a larger object would wrap round.
const LARGEST_OBJECT: u64 = (1 << 60) - 1;
/// How many pointers lead from a variable to the farthest struct. It is lowered until the objects
/// are few enough for the solver.
const DEEPEST: usize = 4;
const MOST_OBJECTS: usize = 32;
/// Each element of an array that holds pointers is set up on its own, so there can only be so many.
const MOST_LINKED_ELEMENTS: u64 = 3;
const MOST_DECLARED_ELEMENTS: u64 = 16;
/// Beyond this many settings, the rest of the structs keep their arbitrary bytes.
const MOST_SETTINGS: usize = 2000;
/// So many pointers are named in the guess that they do not overlap.
const MOST_NAMED: usize = 6;
/// More than any C library's `FILE` has.
const STREAM_BYTES: u64 = 256;

/// A place, and how the planner has come to it.
#[derive(Clone)]
struct Spot<'a> {
    place: Place,
    route: Route,
    usage: Option<&'a Usage>,
    declared_length: Option<&'a DeclaredLength>,
    /// The structs that lie on the way.
    within: Vec<TypeId>,
    /// Whether the guesses about it repeat those about the same member of another struct.
    is_repeat: bool,
}

struct Planner<'a> {
    signature: &'a Signature,
    types: &'a Types,
    depth: usize,
    steps: Vec<Step>,
    settings: Vec<Setting>,
    guesses: Vec<Guess>,
    /// The structs whose guesses are stated.
    described: Vec<TypeId>,
    /// The objects that requirements speak of.
    claimed: Vec<(Route, usize)>,
    /// The pointers that get their positions last, each with its object.
    positions: Vec<(Place, usize)>,
    is_cut: bool,
    is_linked: bool,
    has_repeats: bool,
}

impl Plan {
    pub fn new(signature: Signature) -> Self {
        let mut depth = DEEPEST;
        loop {
            let mut planner = Planner::new(&signature, depth);
            planner.plan();
            if depth == 1 || planner.objects().count() <= MOST_OBJECTS {
                return planner.finish();
            }
            depth -= 1;
        }
    }
}

impl<'a> Planner<'a> {
    fn new(signature: &'a Signature, depth: usize) -> Self {
        Self {
            signature,
            types: &signature.types,
            depth,
            steps: Vec::new(),
            settings: Vec::new(),
            guesses: Vec::new(),
            described: Vec::new(),
            claimed: Vec::new(),
            positions: Vec::new(),
            is_cut: false,
            is_linked: false,
            has_repeats: false,
        }
    }

    fn plan(&mut self) {
        let signature = self.signature;
        let mut globals = Vec::new();
        for (index, global) in signature.globals.iter().enumerate() {
            let mut spot = self.variable(Root::Global(index), &global.name, global.ty);
            let is_shadowed =
                signature.globals.iter().filter(|it| it.name == global.name).count() > 1;
            spot.place.is_typed = global.is_in_scope && !is_shadowed;
            spot.place.is_const = self.types.is_const(global.ty);
            self.set(&spot.place, Value::Any);
            self.guesses.push(Guess {
                text: format!("the global `{}` may hold anything", global.name),
                narrows: false,
            });
            globals.push((global.name.as_str(), spot));
        }
        self.group(globals, Order::Accidental);
        self.place_pointers();

        let mut parameters = Vec::new();
        for (index, parameter) in signature.parameters.iter().enumerate() {
            let mut spot = self.variable(Root::Parameter(index), &parameter.name, parameter.ty);
            spot.usage = Some(&parameter.usage);
            spot.declared_length = parameter.declared_length.as_ref();
            spot.place.is_typed =
                signature.source.is_some() && self.types.spelling(parameter.ty).is_some();
            if !matches!(parameter.passing, Passing::Scalar) {
                self.set(&spot.place, Value::Any);
            }
            parameters.push((parameter.name.as_str(), spot));
        }
        self.group(parameters.clone(), Order::Telling);
        for (_, spot) in parameters {
            if !self.settings.iter().any(|it| it.place.base == spot.place.base) {
                self.set(&spot.place, Value::Any);
            }
        }
        self.place_pointers();
    }

    fn variable(&self, root: Root, name: &str, ty: TypeId) -> Spot<'a> {
        Spot {
            place: Place {
                base: Base::Variable(root),
                offset: 0,
                ty,
                text: name.to_owned(),
                is_const: false,
                is_typed: true,
            },
            route: Route { root, offsets: vec![0] },
            usage: None,
            declared_length: None,
            within: Vec::new(),
            is_repeat: false,
        }
    }

    fn place_pointers(&mut self) {
        // An object's own pointer comes last, as the others start from it.
        for (place, object) in std::mem::take(&mut self.positions).into_iter().rev() {
            let start = self.settings[object].place.clone();
            self.when(&start, 0, |planner| _ = planner.set(&place, Value::Within(object)));
        }
    }

    fn objects(&self) -> impl Iterator<Item = &Place> {
        self.settings.iter().filter(|it| matches!(it.value, Value::Object(_))).map(|it| &it.place)
    }

    fn finish(mut self) -> Plan {
        let names: Vec<_> = self.objects().map(|place| format!("`{}`", place.text)).collect();
        match &names[..] {
            [] | [_] => {}
            [others @ .., last] if names.len() <= MOST_NAMED => {
                self.narrow(format!("{} and {last} do not overlap", others.join(", ")));
            }
            _ => self.narrow(format!("no two of the {} objects overlap", names.len())),
        }
        if !names.is_empty() && !self.signature.globals.is_empty() {
            self.narrow("no pointer aims at a global".into());
        }
        if self.has_repeats {
            self.narrow(
                "other elements, and other structs of the same types, are set up alike".into(),
            );
        }
        let cut =
            format!("pointers lead to structs to a depth of {}, and are null beyond", self.depth);
        if self.is_cut {
            self.narrow(cut.clone());
        }
        for name in &self.signature.kept_globals {
            self.narrow(format!("no code outside the program changes the global `{name}`"));
        }
        for name in &self.signature.unused_functions {
            self.narrow(format!("the static variables of {name} are as before its first call"));
        }
        if self.signature.is_variadic {
            self.narrow("nothing is passed for `...`".into());
        }
        let needs_object =
            |claim: &&Claim| matches!(claim.what, Claimed::Bytes { .. } | Claimed::String);
        let mut claims = self.signature.claims.iter().filter(needs_object);
        let is_made = |claim: &Claim| self.claimed.iter().any(|(route, _)| *route == claim.route);
        let meets_claims = self.signature.are_claims_complete && claims.all(is_made);
        Plan {
            signature: self.signature.clone(),
            steps: self.steps,
            settings: self.settings,
            guesses: self.guesses,
            meets_claims,
            shape: (self.is_cut || self.is_linked).then_some(cut),
        }
    }

    fn set(&mut self, place: &Place, value: Value) -> usize {
        self.steps.push(Step::Set(self.settings.len()));
        self.settings.push(Setting { place: place.clone(), value });
        self.settings.len() - 1
    }

    fn when(&mut self, place: &Place, above: u64, plan: impl FnOnce(&mut Self)) {
        let outer = std::mem::take(&mut self.steps);
        plan(self);
        let steps = std::mem::replace(&mut self.steps, outer);
        if !steps.is_empty() {
            self.steps.push(Step::When { place: place.clone(), above, steps });
        }
    }

    fn narrow(&mut self, text: String) {
        self.guesses.push(Guess { text, narrows: true });
    }

    /// States a guess about a spot, and returns it.
    fn guess(&mut self, spot: &Spot, text: String) -> String {
        self.has_repeats |= spot.is_repeat;
        if !spot.is_repeat {
            self.narrow(text.clone());
        }
        text
    }

    fn claims(&self, spot: &Spot) -> Vec<&'a Claimed> {
        self.claims_with_times(spot).map(|claim| &claim.what).collect()
    }

    fn claims_with_times(&self, spot: &Spot) -> impl Iterator<Item = &'a Claim> + use<'a> {
        let route = spot.route.clone();
        self.signature.claims.iter().filter(move |claim| claim.route == route)
    }

    /// Whether a requirement says how much the pointer points to.
    fn is_claimed(&self, spot: &Spot) -> bool {
        self.claims(spot).iter().any(|it| {
            matches!(
                it,
                Claimed::Bytes { .. } | Claimed::String | Claimed::Size | Claimed::Position
            )
        })
    }

    fn largest(&self) -> u64 {
        (u64::MAX >> (65 - 8 * self.types.pointer_bytes)).min(LARGEST_OBJECT)
    }

    fn name_of(&self, ty: TypeId) -> String {
        self.types.spelling(ty).map_or("object".into(), |name| format!("`{name}`"))
    }
}

/// Variables and members that stand side by side.
impl<'a> Planner<'a> {
    fn group(&mut self, named: Vec<(&str, Spot<'a>)>, order: Order) {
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
    fn count(&mut self, spot: &Spot<'a>, least: u64, most: u64) -> Place {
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

/// Single places.
impl<'a> Planner<'a> {
    /// Sets whatever in a place cannot be left as arbitrary bytes.
    fn fill(&mut self, spot: &Spot<'a>) {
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
    fn behind(&self, pointer: &Spot<'a>, made: usize, ty: TypeId, index: Option<u64>) -> Spot<'a> {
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
    fn element(&self, spot: &Spot) -> TypeId {
        let declared = self.types.target(spot.place.ty).unwrap_or(Types::VOID);
        let viewed = spot.usage.and_then(|usage| usage.viewed_as.filter(|_| !usage.is_indexed));
        viewed.filter(|_| self.types.bytes(declared) == 0).unwrap_or(declared)
    }

    /// Whether a value holds pointers that code can follow without a cast.
    fn has_links(&self, ty: TypeId) -> bool {
        let is_link = |part| {
            self.types.target(part).is_some_and(|it| !matches!(self.types.get(it), Type::Void))
        };
        self.types.has_part(ty, is_link)
    }

    /// Whether the elements of a buffer need pointers of their own.
    fn links_elements(&self, spot: &Spot, element: TypeId) -> bool {
        self.has_links(element) && spot.usage.is_none_or(|usage| usage.yields_pointers)
    }

    fn is_beyond_depth(&self, spot: &Spot, element: TypeId) -> bool {
        let is_compound = self.types.is_record(element) || self.types.target(element).is_some();
        is_compound && spot.route.offsets.len() > self.depth && !self.is_claimed(spot)
    }

    fn cut(&mut self, spot: &Spot) {
        self.is_cut = true;
        self.set(&spot.place, Value::Null);
    }

    /// Whether a global starts with something in this pointer, and with what.
    fn initial(&self, spot: &Spot) -> Option<Option<&'a Initial>> {
        let Base::Variable(Root::Global(index)) = spot.place.base else { return None };
        let initial = &self.signature.globals[index].initial;
        Some(initial.iter().find(|(offset, _)| *offset == spot.place.offset).map(|(_, it)| it))
    }

    fn object(&self, spot: &Spot, element: TypeId, extent: Extent) -> Object {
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

    fn of_any_length(&self, spot: &Spot, element: TypeId, head: u64) -> Object {
        let most = self.largest().saturating_sub(head) / self.types.bytes(element).max(1);
        self.object(spot, element, Extent::Any { head, most })
    }

    /// Sets the pointer, and has `plan` set what is in the object.
    fn make(&mut self, spot: &Spot, object: Object, plan: impl FnOnce(&mut Self, usize)) -> usize {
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
    fn single(&mut self, spot: &Spot<'a>) -> Spot<'a> {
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

    fn pointer(&mut self, spot: &Spot<'a>) {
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

    fn string(&self, spot: &Spot, element: TypeId) -> Object {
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

/// Pointers that requirements speak of. Each gets all that could meet them, which they then narrow.
impl<'a> Planner<'a> {
    /// The routes whose objects the pointer is required to share.
    fn partners(&self, spot: &Spot) -> Vec<&'a Route> {
        let partner = |claim: &'a Claim| match &claim.what {
            Claimed::SharesWith(other) if claim.route == spot.route => Some(other),
            Claimed::SharesWith(other) if *other == spot.route => Some(&claim.route),
            _ => None,
        };
        self.signature.claims.iter().filter_map(partner).collect()
    }

    fn is_shared(&self, spot: &Spot) -> bool {
        !self.partners(spot).is_empty()
    }

    fn shared_object(&self, spot: &Spot) -> Option<usize> {
        let partners = self.partners(spot);
        self.claimed.iter().find(|(route, _)| partners.contains(&route)).map(|(_, object)| *object)
    }

    fn required(&mut self, spot: &Spot<'a>, element: TypeId) {
        let is_about_extent =
            |it: &&Claim| !matches!(it.what, Claimed::Nullness | Claimed::Written);
        let claims: Vec<_> = self.claims_with_times(spot).filter(is_about_extent).collect();
        let is_plain = !self.is_shared(spot) && claims.iter().all(|it| it.when <= When::UnlessNull);
        let constant = |claim: &&Claim| match claim.what {
            Claimed::Bytes { count, .. } => count,
            _ => None,
        };
        let fixed = claims
            .iter()
            .map(constant)
            .collect::<Option<Vec<_>>>()
            .and_then(|all| all.into_iter().max());
        let is_string =
            claims.iter().any(|it| it.what == Claimed::String && it.when <= When::UnlessNull);
        let has_position =
            self.is_shared(spot) || claims.iter().any(|it| it.what == Claimed::Position);
        let bytes = self.types.bytes(element);
        let has_parts =
            self.has_links(element) && !has_position && spot.route.offsets.len() <= self.depth;
        let mut object = match fixed.filter(|fixed| is_plain && *fixed <= self.largest()) {
            Some(fixed) => self.object(spot, element, Extent::Fixed(fixed)),
            None if is_string && !has_position => {
                Object { element, ..self.string(spot, Types::VOID) }
            }
            None => Object {
                element,
                ..self.of_any_length(spot, Types::VOID, if has_parts { bytes } else { 0 })
            },
        };
        let holds_one = match object.extent {
            Extent::Fixed(size) | Extent::Any { head: size, .. } => has_parts && size >= bytes,
            Extent::Counted(_) => false,
        };
        if holds_one && fixed.is_none() {
            self.guess(
                spot,
                format!("`{}` has room for one {}", spot.place.text, self.name_of(element)),
            );
        }
        let is_there = |it: &&Claim| {
            it.when == When::Always && matches!(it.what, Claimed::Bytes { .. } | Claimed::String)
        };
        object.is_optional = !claims.iter().any(is_there) && !self.is_shared(spot);
        // No bytes are readable at null too, which matters only to code that tests for it.
        let is_tested = spot.usage.is_none_or(|usage| usage.is_compared_with_null);
        if !object.is_optional && fixed.is_none() && !is_string && is_tested {
            self.guess(spot, format!("`{}` is not null", spot.place.text));
        }
        let is_only_read = |it: &&Claimed| {
            matches!(it, Claimed::Bytes { write: false, .. } | Claimed::Nullness | Claimed::Size)
        };
        let is_deeper_written = |it: &Claim| {
            let is_inside = it.route.root == spot.route.root
                && it.route.offsets.starts_with(&spot.route.offsets);
            is_inside && it.route.offsets.len() == spot.route.offsets.len() + 1
        };
        object.is_read_only = !has_position
            && matches!(spot.place.base, Base::Variable(_))
            && self.claims(spot).iter().all(is_only_read)
            && claims.iter().any(|it| matches!(it.what, Claimed::Bytes { .. }))
            && self.signature.are_claims_complete
            && (holds_one || !self.signature.claims.iter().any(is_deeper_written));
        let made = self.make(spot, object, |planner, made| {
            if holds_one {
                planner.fill(&planner.behind(spot, made, element, None));
            }
        });
        self.claimed.push((spot.route.clone(), made));
        if has_position {
            self.positions.push((spot.place.clone(), made));
        }
    }
}
