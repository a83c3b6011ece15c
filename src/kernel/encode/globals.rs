//! Memory as it is when a run starts.

use std::rc::Rc;

use super::contents::Contents;
use super::memory::{Memory, Object, ObjectKind};
use super::names::{Moment, Names};
use super::script::Choice;
use super::unknown::Unknown;
use super::value::{Layout, Tag, Value};
use crate::program::{GlobalId, Initial, Placement, Program, Region, Target};
use crate::term::{Table, Term};

/// Also returns the choices that it leaves open.
pub fn initial_memory(program: &Program, names: &Rc<Names>) -> (Memory, Vec<Choice>) {
    let Target { pointer_bits, big_endian, null_crashes, has_shadows } = program.target;
    let layout = Layout {
        pointer_bits,
        big_endian,
        null_crashes,
        error_page: program.target.error_page(),
        shadow_offset: has_shadows.then(|| program.target.shadow_offset()),
        addresses: Table::new(32, pointer_bits, "address"),
    };
    let mut memory = Memory::new(layout);
    let mut choices = Vec::new();
    let mut arbitrary = |tag, name: &str| {
        let unknown = Unknown::new(names, Moment::default(), tag, name.into(), vec![Tag::PLAIN]);
        choices.push(Choice::Contents(tag, unknown.clone()));
        Contents::unknown(unknown)
    };

    let empty = layout.word(0);
    let heap = ObjectKind::Allocated(Region::Heap);
    let outside = arbitrary(Tag::OUTSIDE, "outside");
    memory.insert(Tag::OUTSIDE, Object::new("outside", ObjectKind::Outside, empty, 1, outside));
    let summary_object = Object::new("summary", heap, empty, 1, Contents::zero());
    memory.insert(Tag::SUMMARY, Object { weak: true, ..summary_object });

    for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
        let tag = Tag::global(id);
        let name = &global.name;
        let size = layout.word(global.size);
        let contents = if global.zeroed {
            Contents::zero()
        } else {
            arbitrary(tag, name).with_clear_shadow(layout, size)
        };
        let kind = ObjectKind::Global { kind: global.kind, public: global.public };
        let mut object = Object::new(name, kind, size, global.align, contents);
        if global.placement != Placement::Apart {
            object.overlapping = Some(Rc::new(global.clone()));
        }
        for (offset, initial) in &global.contents {
            let value = match initial {
                Initial::Int(bits) => Value::plain(Term::constant(bits.clone())),
                Initial::Address(target, offset) => {
                    Value::pointer(Tag::global(*target), layout.word(*offset))
                }
            };
            object.note_stored(layout, layout.word(*offset), value.bytes().into(), &value.tags());
            object.contents.write_at(layout, *offset, value);
        }
        memory.insert(tag, object);
    }
    (memory, choices)
}
