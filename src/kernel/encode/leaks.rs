//! Whether a heap object is lost.
//!
//! Where it is unclear whether a pointer is there, an unknown decides, so a run that leaks is never
//! missed. The interpreter weeds out those that do not.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::carried::is_carried;
use super::memory::{Memory, Object, ObjectKind};
use super::names::FIRST_ALLOCATED;
use super::state::{State, Variables};
use super::value::{Tag, Value};
use super::walk::{Activation, Walk};
use crate::program::Region;
use crate::term::Term;

/// An object of at most this many words is searched for pointers in full.
const SEARCHED_WORDS: u64 = 256;

impl State {
    /// With `stack`, stack objects keep blocks too, and so do the values in `variables`.
    pub fn leaks(&self, stack: bool, variables: &[&Variables]) -> Term {
        let memory = &self.memory;
        let alive = || {
            memory
                .objects(Tag::SUMMARY)
                .filter(|(tag, o)| *tag != Tag::SUMMARY && !o.live.is_false())
        };
        let mut reached: BTreeMap<Tag, Term> = BTreeMap::new();
        for (tag, object) in alive().filter(|(_, object)| object.is_on_heap()) {
            let named = Term::any(
                variables.iter().flat_map(|values| values.iter().flatten()).map(|v| v.has_tag(tag)),
            );
            reached.insert(tag, named | perhaps(object.exposed));
        }
        if reached.is_empty() {
            return Term::bool(false);
        }

        let mut links = Vec::new();
        for (tag, object) in alive() {
            let is_root = match object.kind {
                ObjectKind::Allocated(Region::Stack) => Term::bool(stack) | perhaps(object.exposed),
                ObjectKind::Allocated(Region::Heap) => Term::bool(false),
                _ => Term::bool(true),
            };
            for target in object.holds.iter().filter(|target| reached.contains_key(target)) {
                links.push((
                    tag,
                    is_root,
                    object.live & points_to(memory, object, *target),
                    *target,
                ));
            }
        }
        // A path passes through each heap object at most once.
        for _ in 0..reached.len() {
            let before = reached.clone();
            for (from, is_root, holds, to) in &links {
                let found = *holds & before.get(from).map_or(*is_root, |reached| *reached);
                reached.entry(*to).and_modify(|reached| *reached = *reached | found);
            }
            if reached == before {
                break;
            }
        }
        let live = |tag| memory.get(tag).map_or(Term::bool(false), |object| object.live);
        Term::any(reached.into_iter().map(|(tag, reached)| live(tag) & !reached))
    }
}

/// Where the step stops following a run, it must not forget a block that may yet leak.
impl Walk<'_, '_> {
    /// Those that are lost already.
    pub fn suspect_lost_blocks(&mut self, activation: &Activation, state: &State) {
        let variables: Vec<_> = activation.callers.iter().chain([&state.variables]).collect();
        self.suspect_leak(state, || state.leaks(true, &variables));
    }

    /// Those that were made since `earlier`, still live, and are not carried on.
    pub fn suspect_recent_blocks(&mut self, earlier: &Memory, state: &State, carriers: &[Value]) {
        self.suspect_leak(state, || {
            let objects = state.memory.objects(FIRST_ALLOCATED);
            let recent =
                objects.filter(|(tag, object)| object.is_on_heap() && earlier.get(*tag).is_none());
            Term::any(recent.map(|(tag, object)| object.live & !is_carried(tag, carriers)))
        });
    }

    fn suspect_leak(&mut self, state: &State, leaks: impl FnOnce() -> Term) {
        let leaks = LazyCell::new(leaks);
        for goal in self.encoder.leak_goals.clone() {
            self.suspect(state, *leaks, goal);
        }
    }
}

fn points_to(memory: &Memory, object: &Object, target: Tag) -> Term {
    let layout = memory.layout;
    let word = u64::from(memory.layout.pointer_bytes());
    let words = object.size.value().and_then(|size| size.to_u64()).map(|size| size / word);
    let (offsets, complete): (Vec<u64>, bool) = match words {
        _ if object.weak => (Vec::new(), false),
        Some(words) if words <= SEARCHED_WORDS => ((0..words).map(|n| n * word).collect(), true),
        _ => (object.contents.cells().map(|(offset, _)| offset).collect(), false),
    };
    let read = |offset| -> Value { object.contents.read_at(layout, offset, word as u32) };
    Term::any(offsets.into_iter().map(|offset| read(offset).has_tag(target))) | perhaps(!complete)
}

fn perhaps(possible: bool) -> Term {
    if possible { Term::symbol(1, "still known") } else { Term::bool(false) }
}
