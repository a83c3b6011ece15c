//! What the functions share while they are lowered: the program's tables, and what is left to do.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::approximation::Approximations;
use super::debug::DebugInfo;
use super::globals::Globals;
use super::goals::Goals;
use super::leaks;
use super::llvm::{Layout, Metadata, Module, Value};
use super::reach::Reach;
use super::screening::Screen;
use super::uninit::Marks;
use crate::input::MODEL_ATTRIBUTE;
use crate::options::{Competition, Rules};
use crate::program::{
    self, Allocation, CallId, CallSite, Draft, FunctionId, GlobalId, Input, Place, PlaceId,
    Program, Target,
};

/// A function to lower. A library model is lowered anew for each call that the user wrote.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance<'m> {
    pub function: Value<'m>,
    pub user_call: Option<UserCall<'m>>,
}

/// A call of a library model from outside the models.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct UserCall<'m> {
    pub instruction: Option<Value<'m>>,
    pub callee: Value<'m>,
    pub place: PlaceId,
}

impl UserCall<'_> {
    /// The name that the user wrote. Models that are made for one call have a suffix.
    pub fn name(self) -> String {
        plain_name(self.callee)
    }
}

/// The name in the source. Linking adds a suffix to a `static` function whose name is taken.
pub fn plain_name(function: Value) -> String {
    function.name().split('.').next().unwrap_or_default().to_owned()
}

pub struct Unit<'m> {
    pub module: Module<'m>,
    pub layout: Layout<'m>,
    pub target: Target,
    pub rules: &'m Rules,
    pub entry: Value<'m>,
    pub debug: DebugInfo<'m>,
    pub screen: Screen<'m>,
    pub globals: Globals<'m>,
    pub goals: Goals<'m>,
    pub marks: Marks<'m>,
    pub inputs: Vec<Input>,
    pub allocations: Vec<Allocation>,
    pub assumptions: BTreeSet<String>,
    /// The function that runs exit handlers and destructors, if there may be any.
    pub finaliser: Option<FunctionId>,
    /// The number of exit handlers and their table, if the program registers any.
    pub exit_handlers: Option<(GlobalId, GlobalId)>,
    pub approximations: Option<Approximations>,
    /// The calls during which leaks may be checked.
    pub ending_calls: FxHashSet<Value<'m>>,
    pub drafts: Vec<Option<Draft>>,
    pub waiting: VecDeque<(FunctionId, Instance<'m>)>,
    instances: FxHashMap<Instance<'m>, FunctionId>,
    calls: Vec<CallSite>,
    places: Vec<Place>,
    place_ids: FxHashMap<Place, PlaceId>,
    locations: FxHashMap<Metadata<'m>, Option<PlaceId>>,
    source_file: Arc<str>,
    reach: Option<Rc<Reach<'m>>>,
}

impl<'m> Unit<'m> {
    pub fn new(module: Module<'m>, rules: &'m Rules, entry: Value<'m>) -> Self {
        let layout = module.layout();
        let pointer_bits = layout.pointer_bits();
        Self {
            module,
            layout,
            target: Target {
                pointer_bits,
                big_endian: layout.is_big_endian(),
                has_shadows: false,
                null_crashes: !matches!(rules.competition, Some(Competition::Unreachable { .. })),
            },
            rules,
            entry,
            debug: DebugInfo::new(pointer_bits),
            screen: Screen::new(module),
            globals: Globals::default(),
            goals: Goals::default(),
            marks: Marks::default(),
            inputs: Vec::new(),
            allocations: Vec::new(),
            assumptions: BTreeSet::new(),
            finaliser: None,
            exit_handlers: None,
            ending_calls: leaks::ending_calls(module, rules),
            approximations: None,
            drafts: Vec::new(),
            waiting: VecDeque::new(),
            instances: FxHashMap::default(),
            calls: Vec::new(),
            places: Vec::new(),
            place_ids: FxHashMap::default(),
            locations: FxHashMap::default(),
            source_file: module.source_file().into(),
            reach: None,
        }
    }

    /// An id for a function whose draft comes later.
    pub fn reserve(&mut self) -> FunctionId {
        self.drafts.push(None);
        FunctionId(self.drafts.len() as u32 - 1)
    }

    /// The id that a function with a body has, or will have, when `call` leads to it.
    pub fn instance(&mut self, function: Value<'m>, call: UserCall<'m>) -> FunctionId {
        let user_call = function.is_marked(MODEL_ATTRIBUTE).then_some(call);
        let instance = Instance { function, user_call };
        if let Some(id) = self.instances.get(&instance) {
            return *id;
        }
        let id = self.reserve();
        self.instances.insert(instance, id);
        self.waiting.push_back((id, instance));
        id
    }

    pub fn call_site(&mut self, place: PlaceId) -> CallId {
        self.calls.push(CallSite { place });
        CallId(self.calls.len() as u32 - 1)
    }

    pub fn reach(&mut self) -> Rc<Reach<'m>> {
        self.reach.get_or_insert_with(|| Reach::new(self.module, self.entry).into()).clone()
    }

    pub fn has_line(&self, place: PlaceId) -> bool {
        self.places[place.index()].line != 0
    }

    pub fn function_place(&mut self, function: Value<'m>) -> PlaceId {
        let place = self.debug.function_place(function).unwrap_or_else(|| Place {
            file: self.source_file.clone(),
            line: 0,
            column: 0,
            function: function.name().into(),
        });
        self.intern(place)
    }

    pub fn place(&mut self, location: Metadata<'m>) -> Option<PlaceId> {
        if let Some(known) = self.locations.get(&location) {
            return *known;
        }
        let id = self.debug.place(location).map(|place| self.intern(place));
        self.locations.insert(location, id);
        id
    }

    fn intern(&mut self, place: Place) -> PlaceId {
        *self.place_ids.entry(place).or_insert_with_key(|place| {
            self.places.push(place.clone());
            PlaceId(self.places.len() as u32 - 1)
        })
    }

    pub fn finish(self, start: FunctionId) -> Program {
        let drafts = self.drafts.into_iter().map(|draft| draft.expect("every function is lowered"));
        Program {
            tracks_memory: self.rules.competition.is_some(),
            target: self.target,
            functions: program::shape(drafts.collect(), &self.inputs),
            start,
            globals: self.globals.all,
            goals: self.goals.finish(&self.places),
            inputs: self.inputs,
            allocations: self.allocations,
            calls: self.calls,
            places: self.places,
            assumptions: self.assumptions.into_iter().collect(),
        }
    }
}
