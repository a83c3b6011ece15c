//! Shows that a block is lost although its address was once a number.
//!
//! # Why it is lost
//!
//! The run is made twice, with the block at two addresses and all else where it was. If both come to
//! the check for leaks with the same variables and memory, then nothing that is left tells where the
//! block lies, in whatever disguise. Any way to find it again would be wrong in one of the two runs.
//!
//! What we cannot see may remember more. So no function without a body may have run since the block
//! was exposed, and the run must not have touched memory outside its objects.

use super::code::Executable;
use super::event::Event;
use super::machine::Machine;
use super::memory::Object;
use super::replay::SLICE;
use super::tape::{Cursor, Tape};
use super::value::{ObjectId, Value};
use crate::budget::Budget;
use crate::program::{InputKind, ObjectName};

/// The runs go step by step, so they are followed for no more than a second or so.
const MAX_STEPS: u64 = 1 << 24;
/// How many blocks are tried, and how many other addresses for each.
const MAX_BLOCKS: usize = 8;
const MAX_MOVES: u64 = 32;
/// A block moves by whole pages, so that what is kept of its alignment stays the same.
const PAGE: u64 = 4096;

/// A block that is lost at the first check where the run presumes exposed ones to be kept.
pub fn find(code: &Executable, tape: &Tape, budget: Budget) -> Option<ObjectName> {
    let mut first = run_to_doubt(code, tape, budget)?;
    let mut blocks = first.memory.cast_only.clone();
    blocks.retain(|block| first.memory.object(*block).live);
    // Of a structure that is lost, mostly the first or the last block has no pointer to it.
    if blocks.len() > MAX_BLOCKS {
        blocks.drain(MAX_BLOCKS / 2..blocks.len() - MAX_BLOCKS / 2);
    }
    blocks.into_iter().find_map(|block| {
        let rest = others(&mut first, block)?;
        let second = run_moved(&first, block, tape, budget)?;
        are_alike(&first, &second, &rest).then(|| first.memory.object(block).name)
    })
}

/// Stops right after the check.
fn run_to_doubt<'a>(code: &'a Executable, tape: &Tape, budget: Budget) -> Option<Machine<'a>> {
    let mut machine = Machine::new(code);
    machine.memory.wish(&tape.addresses);
    let mut cursor = Cursor::new(tape);
    while !machine.memory.presumes_kept {
        match machine.run(1) {
            Event::Input(input, _) => {
                // Even a function that writes nothing may return the address in disguise.
                if code.program.inputs[input.index()].kind == InputKind::External {
                    machine.memory.cast_only.clear();
                }
                machine.give(cursor.next(tape, input));
            }
            Event::Pick(symbol) | Event::Split(symbol, _) => tape.settle(&mut machine, symbol),
            Event::End(_) => return None,
            _ => {}
        }
        if machine.steps > MAX_STEPS || (machine.steps.is_multiple_of(SLICE) && budget.spent()) {
            return None;
        }
    }
    (!machine.memory.strayed).then_some(machine)
}

/// The objects that may be kept, unless one of them has a byte of a pointer to the block.
fn others(machine: &mut Machine, block: ObjectId) -> Option<Vec<ObjectId>> {
    let memory = &machine.memory;
    let mut roots: Vec<_> = memory.ids().take(machine.code.program.globals.len() + 1).collect();
    roots.extend(machine.code.cell_registers.clone().map(|cell| machine.get(cell).object));
    roots.extend(&memory.stack);
    roots.extend(memory.exposed.iter().filter(|id| **id != block));
    Some(machine.memory.closure(roots)).filter(|objects| !objects.contains(&block))
}

/// The same run, with the block elsewhere.
fn run_moved<'a>(
    first: &Machine<'a>,
    block: ObjectId,
    tape: &Tape,
    budget: Budget,
) -> Option<Machine<'a>> {
    let Object { name, size, .. } = *first.memory.object(block);
    let mut addresses = first.memory.layout();
    let start = addresses.get_mut(&name)?;
    let stride = (size + 1).next_power_of_two().max(PAGE);
    let distances = (0..MAX_MOVES).filter_map(|nth| stride.checked_mul(2 * nth + 1));
    let mut places =
        distances.flat_map(|by| [start.checked_add(by), start.checked_sub(by)]).flatten();
    *start = places.find(|place| first.memory.has_room_at(block, *place))?;
    let moved = Tape { addresses, ..tape.clone() };
    let second = run_to_doubt(first.code, &moved, budget)?;
    let is_private = second.memory.cast_only.contains(&block);
    (is_private && second.memory.layout() == moved.addresses).then_some(second)
}

fn are_alike(a: &Machine, b: &Machine, objects: &[ObjectId]) -> bool {
    let are_same_object = |id: &ObjectId| {
        let [x, y] = [a, b].map(|machine| machine.memory.object(*id));
        (x.name, x.size, x.live, x.contents) == (y.name, y.size, y.live, y.contents)
            && x.background == y.background
            && x.stretches().eq(y.stretches())
    };
    let [symbols_a, symbols_b] = [a, b].map(|it| it.symbols.iter().map(|it| (it.source, &it.set)));
    (a.pc, &a.frames, &a.saved) == (b.pc, &b.frames, &b.saved)
        && (&a.memory.stack, &a.memory.exposed) == (&b.memory.stack, &b.memory.exposed)
        && a.memory.ids().len() == b.memory.ids().len()
        && variables(a).eq(variables(b))
        && symbols_a.eq(symbols_b)
        && objects.iter().all(are_same_object)
}

/// The registers of the globals and of the active functions, also those that are not read again.
fn variables(machine: &Machine) -> impl Iterator<Item = Value> {
    let code = machine.code;
    let own =
        machine.activations().flat_map(|it| code.functions[it.function.index()].registers.clone());
    code.cell_registers.clone().chain(own).map(|register| machine.get(register))
}
