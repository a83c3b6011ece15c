//! What a function without a body may do to memory.
//!
//! Reachability is judged by all the pointers that an object has ever held, so it errs toward more.

use super::contents::Contents;
use super::memory::{Object, ObjectKind};
use super::names::{Moment, Turn};
use super::script::Choice;
use super::state::State;
use super::unknown::Unknown;
use super::value::{Tag, Value};
use super::walk::Walk;
use crate::program::{GlobalKind, GoalId, InputId};
use crate::term::Term;

impl Walk<'_, '_> {
    pub fn escape(
        &mut self,
        moment: Moment,
        state: &mut State,
        pointers: &[Value],
        globals: bool,
        input: InputId,
        callback: GoalId,
    ) {
        let exposed = state.expose_reachable(pointers, globals);
        let is_code = |tag: &Tag| {
            let kind = state.memory.get(*tag).map(|object| object.kind);
            matches!(
                kind,
                Some(ObjectKind::Global { kind: GlobalKind::Code { has_body: true }, .. })
            )
        };
        let may_call_back = exposed.iter().any(is_code);
        self.check(state, Term::bool(!may_call_back), callback);

        let names = &self.encoder.names;
        let moment = names.moment(moment, Turn::Escape(input));
        let layout = state.memory.layout;
        let mut written = Vec::new();
        for tag in exposed {
            if state.memory.get(tag).is_some_and(|object| object.allows(true) && !object.weak) {
                // A pointer that it stores is a number that lies in an exposed object.
                state.memory.change(tag, |object| {
                    let unknown =
                        Unknown::new(names, moment, tag, object.name.clone(), vec![Tag::PLAIN]);
                    object.contents =
                        Contents::unknown(unknown.clone()).with_clear_shadow(layout, object.size);
                    written.push((tag, unknown));
                });
            }
        }
        self.encoding.choices.push((state.guard.term(), Choice::Escape(input, written)));
    }
}

impl State {
    /// Returns all objects that are exposed afterwards, and outside, which is the function's own.
    pub fn expose_reachable(&mut self, pointers: &[Value], globals: bool) -> Vec<Tag> {
        let is_known = |object: &Object| {
            object.exposed
                || (globals && matches!(object.kind, ObjectKind::Global { public: true, .. }))
        };
        let known = self.memory.objects(Tag::SUMMARY).filter(|(_, object)| is_known(object));
        let mut pending: Vec<Tag> = known.map(|(tag, _)| tag).collect();
        pending.push(Tag::OUTSIDE);
        pending.extend(pointers.iter().flat_map(|pointer| pointer.tags()));
        let mut reached = std::collections::BTreeSet::new();
        while let Some(tag) = pending.pop() {
            if tag >= Tag::OUTSIDE && reached.insert(tag) {
                self.expose(tag);
                pending.extend(self.memory.holder(tag).into_iter().flat_map(Object::tags));
            }
        }
        reached.into_iter().collect()
    }
}
