//! The slots that have a value at a cut, found by following pointers from the variables.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use super::snapshot::Snapshot;
use super::value::Tag;
use crate::program::{GlobalId, GlobalKind, Point, Program, Slot, Type, VarId};

/// At most this many cells of one object are listed.
const CELLS: usize = 24;
/// At most this many pointers are followed in a row.
const DEPTH: u32 = 3;

impl Snapshot {
    /// The variables, innermost first, then the cells that they and the globals lead to.
    pub fn slots(&self, program: &Program) -> Vec<Slot> {
        let mut slots = Vec::new();
        for (frame, variables) in self.frames().into_iter().enumerate().rev() {
            let is_result = self.cut.point == Point::Exit && frame as u32 == self.cut.path.depth();
            let assigned = (0..).zip(variables.iter()).filter(|(_, value)| value.is_some());
            slots.extend(assigned.map(|(index, _)| match is_result {
                true => Slot::Result(index),
                false => Slot::Var { frame: frame as u32, var: VarId(index) },
            }));
        }
        let globals = (0..).map(GlobalId).zip(&program.globals);
        let variables = globals.filter(|(_, global)| global.kind == GlobalKind::Variable);
        let roots = slots.iter().cloned().chain(variables.map(|(id, _)| Slot::Global(id)));

        // An object is best named by the variable that it is.
        let mut pending: Vec<Slot> = roots.collect();
        pending.sort_by_key(|slot| !is_object_name(slot, self, program));
        let mut pending: VecDeque<_> = pending.into_iter().map(|slot| (slot, 1)).collect();
        let mut seen = BTreeSet::new();
        while let Some((base, depth)) = pending.pop_front() {
            let Some((tag, start)) = self.fixed_target(&base).filter(|(tag, _)| seen.insert(*tag))
            else {
                continue;
            };
            let base = Arc::new(base);
            let cells =
                self.memory().get(tag).into_iter().flat_map(|object| object.contents.cells());
            for (offset, value) in cells.take(CELLS) {
                let ty =
                    if value.is_plain() { Type::Int(value.bits.width()) } else { Type::Pointer };
                let offset = (offset as i64).wrapping_sub(start);
                let cell = Slot::Cell { base: base.clone(), offset, ty };
                if ty == Type::Pointer && depth < DEPTH {
                    pending.push_back((cell.clone(), depth + 1));
                }
                slots.push(cell);
            }
        }
        slots
    }

    /// The object and offset that a slot aims at, if there is one such besides null.
    fn fixed_target(&self, slot: &Slot) -> Option<(Tag, i64)> {
        let pointer = self.pointer(slot)?;
        let mut objects = pointer.tags().into_iter().filter(|tag| tag.has_address());
        let tag = objects.next().filter(|_| objects.next().is_none())?;
        Some((tag, pointer.bits.value()?.to_i128()? as i64))
    }
}

fn is_object_name(slot: &Slot, snapshot: &Snapshot, program: &Program) -> bool {
    let Slot::Var { frame, var } = slot else { return matches!(slot, Slot::Global(_)) };
    let function = snapshot.cut.path.function_at(*frame, program).map(|id| program.function(id));
    let source = function.and_then(|function| function.variables[var.index()].source.as_ref());
    source.is_some_and(|source| source.in_memory)
}
