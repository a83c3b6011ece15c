//! One state that covers the states at all calls of a function.
//!
//! # Why it is sound
//!
//! The calls' states are merged under a free choice of the call, as paths are where they meet. Then
//! it only forgets: the path condition, except what all calls share, and each value that differs
//! between them, which becomes an unknown. What stays may mention the unknowns of a caller. Those take
//! the values that they have in the call at hand, and nothing here constrains them.
//!
//! What an object *may* be (exposed, weak, holding some pointer) is merged too, and so would hide that
//! the callee makes it so at a call where it was not. Frames are therefore measured from [`baseline`].

use std::collections::BTreeSet;
use std::rc::Rc;

use super::contents::Contents;
use super::guard::Guard;
use super::memory::{Memory, Object};
use super::names::{Key, Moment, Names};
use super::state::State;
use super::unknown::Unknown;
use super::value::{Layout, Tag, Value, branches};
use crate::program::{Function, VarId};
use crate::term::Term;

/// Where calls differ in more than an object's cells, at most this many of its cells stay apart.
const KEPT_CELLS: usize = 64;

/// The state at a call, whose variables are the arguments.
#[derive(Clone)]
pub struct CallState {
    /// The part of the path condition from before the run entered any summarised function. It holds
    /// the harness's assumptions, and does not grow with the depth of calls.
    pub context: Guard,
    pub state: State,
    /// The objects, live or not, that the callee can get to.
    pub reachable: Rc<BTreeSet<Tag>>,
}

/// There must be one call at least.
pub fn generalise(
    calls: &[CallState],
    callee: &Function,
    names: &Rc<Names>,
    moment: Moment,
) -> State {
    let (first, others) = calls.split_first().expect("a summarised function has a call");
    let mut state = State { guard: first.context.clone(), ..first.state.clone() };
    for (number, call) in (0..).zip(others) {
        let is_this = names.symbol(moment, Key::Caller(number), 1, "caller");
        state.guard = state.guard.shared_with(&call.context);
        state.memory = Memory::choose(is_this, &call.state.memory, &state.memory);
        for (index, argument) in call.state.variables.iter().enumerate() {
            let both = argument.zip(state.variables[index]);
            state.set(index, both.map(|(ours, rest)| Value::choose(is_this, ours, rest)));
        }
    }

    let forgetter = Forgetter { names, moment, layout: state.memory.layout };
    for (index, merged) in state.variables.clone().iter().enumerate() {
        let var = VarId(index as u32);
        let arguments: Vec<Value> =
            calls.iter().filter_map(|it| it.state.variables[index]).collect();
        let forget = |merged| {
            forgetter.value(merged, &arguments, Key::Variable(var), &callee.variable_name(var))
        };
        state.set(index, merged.map(forget));
    }
    for tag in differing_objects(calls) {
        state.memory.change(tag, |merged| forgetter.object(tag, merged, &versions(calls, tag)));
        // Where it died with its function, any other object may have taken its place or its name.
        let dangles =
            |it: &CallState| it.state.memory.get(tag).is_none() && it.reachable.contains(&tag);
        if calls.iter().any(dangles) {
            state.memory.change(tag, |object| object.lifetime.end = 0);
            state.memory.weaken(tag);
        }
    }
    state
}

/// `merged`, the memory that [`generalise`] made of the calls, with only those marks on its objects that
/// they have at every call.
pub fn baseline(calls: &[CallState], merged: &Memory) -> Memory {
    let mut memory = merged.clone();
    // To weaken an object changes the one that stands for it.
    for tag in differing_objects(calls).into_iter().chain([Tag::SUMMARY]) {
        memory.change(tag, |object| {
            for version in versions(calls, tag) {
                object.exposed &= version.exposed;
                object.weak &= version.weak;
                object.holds = object.holds.clone().intersection(version.holds.clone());
            }
        });
    }
    memory
}

fn differing_objects(calls: &[CallState]) -> BTreeSet<Tag> {
    let pairs = calls.windows(2);
    let differences =
        pairs.flat_map(|pair| pair[0].state.memory.differences(&pair[1].state.memory));
    differences.map(|(tag, ..)| tag).collect()
}

fn versions(calls: &[CallState], tag: Tag) -> Vec<&Object> {
    calls.iter().filter_map(|call| call.state.memory.get(tag)).collect()
}

struct Forgetter<'a> {
    names: &'a Rc<Names>,
    moment: Moment,
    layout: Layout,
}

impl Forgetter<'_> {
    /// `merged`, a choice among `versions`, with unknown bits unless they agree or are constants.
    fn value(&self, merged: Value, versions: &[Value], key: Key, name: &str) -> Value {
        let agree = versions.windows(2).all(|pair| pair[0].bits == pair[1].bits);
        if agree || branches(merged.bits).into_iter().all(Term::is_constant) {
            return merged;
        }
        // Alignment is worth keeping of a pointer.
        let zeros = if merged.is_plain() { 0 } else { merged.bits.trailing_zeros() };
        let bits = self.names.multiple(self.moment, key, merged.bits.width(), zeros, name);
        Value { bits, ..merged }
    }

    fn object(&self, tag: Tag, merged: &mut Object, versions: &[&Object]) {
        let first = &versions[0].contents;
        let differences = versions.iter().map(|version| first.differing_cells(&version.contents));
        let exact = merged.contents.clone();
        let cells: BTreeSet<(u64, u32)> = match differences.collect::<Option<Vec<_>>>() {
            Some(cells) => cells.into_iter().flatten().collect(),
            None => {
                let name = merged.name.clone();
                let unknown = Unknown::new(self.names, self.moment, tag, name, merged.tags());
                merged.contents = Contents::unknown(unknown);
                first.cells().take(KEPT_CELLS).map(|(offset, it)| (offset, it.bytes())).collect()
            }
        };
        for (offset, bytes) in cells {
            let read = |contents: &Contents| contents.read_at(self.layout, offset, bytes);
            let values: Vec<Value> = versions.iter().map(|it| read(&it.contents)).collect();
            let name = format!("{}+{offset}", merged.name);
            let value = self.value(read(&exact), &values, Key::Cell(tag, offset), &name);
            merged.contents.write_at(self.layout, offset, value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::globals::initial_memory;
    use super::super::memory::ObjectKind;
    use super::super::names::FIRST_ALLOCATED;
    use super::*;
    use crate::program::Region;
    use crate::testing::lower_ir;

    const LOCAL: Tag = FIRST_ALLOCATED;
    const BLOCK: Tag = Tag(FIRST_ALLOCATED.0 + 1);

    /// Whether a local and a later block may have one address in the activation for two calls. At the
    /// first the local lives. At the second it is gone, and the callee can get to these objects.
    fn may_coincide(reachable: &[Tag]) -> bool {
        let program = &lower_ir("define void @f() #0 { ret void }", &["f"], |_| {})[0];
        let names = Rc::default();
        let (mut memory, _) = initial_memory(program, &names);
        let layout = memory.layout;
        let byte = |region| {
            Object::new("byte", ObjectKind::Allocated(region), layout.word(1), 1, Contents::zero())
        };
        let guard = Guard::always();
        let call = |memory: &Memory, reachable: &[Tag]| CallState {
            context: guard.clone(),
            state: State { guard: guard.clone(), variables: Rc::default(), memory: memory.clone() },
            reachable: Rc::new(reachable.iter().copied().collect()),
        };
        memory.create(LOCAL, byte(Region::Stack));
        let first = call(&memory, &[LOCAL]);
        memory.remove(LOCAL);
        memory.create(BLOCK, byte(Region::Heap));
        let calls = [first, call(&memory, reachable)];
        let state = generalise(&calls, &program.functions[0], &names, Moment::default());
        let [local, block] = [LOCAL, BLOCK].map(|tag| Value::pointer(tag, layout.word(0)));
        !state.memory.may_coincide(local, block).is_false()
    }

    #[test]
    fn a_local_that_is_dead_at_one_call_may_have_left_its_place_to_a_block() {
        assert!(may_coincide(&[LOCAL, BLOCK]));
        assert!(!may_coincide(&[BLOCK]));
    }
}
