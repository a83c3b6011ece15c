//! What all functions and all entry points share while a module is lowered.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cbmc::Stretches;
use super::contract::Contracts;
use super::cpp::{self, Exceptions};
use super::debug::DebugInfo;
use super::fragment::{Fragment, Instance};
use super::globals::Globals;
use super::llvm::{Layout, Metadata, Module, Value};
use super::reach::{Mentions, Root};
use super::screening::Screen;
use super::start::Ending;
use super::{flow, jumps, leaks, rounding, unwinding};
use crate::options::{Competition, Rules};
use crate::program::{Place, PlaceId, Target};
use crate::symbols;

pub struct Shared<'m> {
    pub module: Module<'m>,
    pub layout: Layout<'m>,
    pub target: Target,
    pub rules: &'m Rules,
    pub debug: DebugInfo<'m>,
    pub screen: Screen<'m>,
    pub globals: Globals<'m>,
    pub mentions: Mentions<'m>,
    pub contracts: Contracts<'m>,
    pub stretches: Stretches<'m>,
    pub ending: Ending,
    pub changes_rounding: bool,
    /// The calls during which leaks may be checked.
    pub ending_calls: FxHashSet<Value<'m>>,
    /// The functions that may be left by unwinding.
    pub unwound: FxHashSet<Value<'m>>,
    /// Whether `longjmp` is called anywhere.
    pub has_jumps: bool,
    pub exceptions: Exceptions<'m>,
    /// Whether `free` may be given a block from `new`.
    pub uses_new: bool,
    /// Whether all of it is Rust without `unsafe`.
    pub is_safe_rust: bool,
    pub places: Vec<Place>,
    place_ids: FxHashMap<Place, PlaceId>,
    locations: FxHashMap<Metadata<'m>, Option<PlaceId>>,
    source_file: Arc<str>,
    /// A function has several only if entry points differ in what it depends on.
    fragments: FxHashMap<Instance<'m>, Vec<Rc<Fragment<'m>>>>,
}

impl<'m> Shared<'m> {
    pub fn new(module: Module<'m>, rules: &'m Rules) -> Self {
        let layout = module.layout();
        let pointer_bits = layout.pointer_bits();
        let mut unwound = unwinding::unwound_functions(module, &jumps::LONGJMP);
        let has_jumps = !unwound.is_empty();
        let exceptions = Exceptions::of(module);
        unwound.extend(&exceptions.left);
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
            debug: DebugInfo::new(pointer_bits),
            screen: Screen::new(module),
            globals: Globals::default(),
            mentions: Mentions::new(module),
            contracts: Contracts::default(),
            stretches: Stretches::new(module),
            ending: Ending::of(module),
            changes_rounding: rounding::may_change(module),
            ending_calls: leaks::ending_calls(module, rules),
            unwound,
            has_jumps,
            exceptions,
            uses_new: cpp::uses_new(module),
            is_safe_rust: super::rust::is_safe(module),
            places: Vec::new(),
            place_ids: FxHashMap::default(),
            locations: FxHashMap::default(),
            source_file: module.source_file().into(),
            fragments: FxHashMap::default(),
        }
    }

    /// The function as it runs from `root`. It is lowered unless an earlier fragment will do.
    pub fn fragment(&mut self, instance: Instance<'m>, root: &Root<'m>) -> Rc<Fragment<'m>> {
        let mut known = self.fragments.get(&instance).into_iter().flatten();
        let fits = |fragment: &&Rc<Fragment<'m>>| {
            fragment.tables.premises.iter().all(|premise| root.meets(premise, &mut self.mentions))
        };
        if let Some(fragment) = known.find(fits) {
            return fragment.clone();
        }
        let fragment = Rc::new(flow::lower_function(self, root, instance));
        self.fragments.entry(instance).or_default().push(fragment.clone());
        fragment
    }

    /// How often a function has been lowered.
    #[cfg(test)]
    pub fn times_lowered(&self, name: &str) -> usize {
        let named = self.fragments.iter().filter(|(instance, _)| instance.function.name() == name);
        named.map(|(_, fragments)| fragments.len()).sum()
    }

    pub fn has_line(&self, place: PlaceId) -> bool {
        self.places[place.index()].line != 0
    }

    pub fn function_place(&mut self, function: Value<'m>) -> PlaceId {
        let place = self.debug.function_place(function).unwrap_or_else(|| Place {
            file: self.source_file.clone(),
            line: 0,
            column: 0,
            function: symbols::name(&function.name()).into(),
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
}
