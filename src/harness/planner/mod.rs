//! Makes a plan from a signature: what each pointer points to, and so on through members.

mod places;
mod required;
mod siblings;

use super::measures::Order;
use super::{
    Base, Claim, Claimed, DeclaredLength, Guess, Passing, Place, Plan, Root, Route, Setting,
    Signature, Step, TypeId, Types, Usage, Value,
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
