//! Blocks that a loop allocates and hands on to its next round, such as a buffer that grows.
//!
//! # Why it is sound
//!
//! Let n variables and cells be all that may point to such blocks, and let the blocks hold no
//! pointers and not be exposed; the footprint finds out whether that is so. Then a round can use at
//! most n of them. The havoc makes n blocks of arbitrary size, contents and life, and lets each of
//! those pointers aim at any, which covers every way for them to coincide. A block that none of them
//! aims at is gone for the step, and so is suspected of leaking.

use std::rc::Rc;

use super::contents::Contents;
use super::footprint::Havocked;
use super::memory::{Memory, Object, ObjectKind};
use super::names::{Key, Moment, Names};
use super::state::State;
use super::unknown::Unknown;
use super::value::{Tag, Value};
use crate::program::{Region, VarId};
use crate::term::Term;

const NAME: &str = "carried block";

/// What `state` has in the places that a havoc has made arbitrary.
pub fn carriers(state: &State, variables: &[VarId], havocked: &[Havocked]) -> Vec<Value> {
    let cells = havocked.iter().filter_map(|part| part.value(&state.memory));
    variables.iter().filter_map(|var| state.variables[var.index()]).chain(cells).collect()
}

/// Makes the blocks with these tags, each alive only while one of the carriers aims at it.
pub fn create(
    memory: &mut Memory,
    names: &Rc<Names>,
    moment: Moment,
    tags: &[Tag],
    carriers: &[Value],
    align: u64,
) {
    let width = memory.layout.pointer_bits;
    for tag in tags {
        let size = names.symbol(moment, Key::Size(*tag), width - 1, "size").resize(width, false);
        let contents =
            Contents::unknown(Unknown::new(names, moment, *tag, NAME.into(), vec![Tag::PLAIN]));
        let live = names.symbol(moment, Key::Live(*tag), 1, "lives") & is_carried(*tag, carriers);
        let block = Object::new(NAME, ObjectKind::Allocated(Region::Heap), size, align, contents);
        let lifetime = 0..memory.first_havoc;
        memory.create(*tag, Object { live, lifetime, ..block });
    }
}

pub fn is_carried(tag: Tag, carriers: &[Value]) -> Term {
    Term::any(carriers.iter().map(|carrier| carrier.has_tag(tag)))
}
