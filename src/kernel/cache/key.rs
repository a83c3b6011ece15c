//! The hash of a unit.
//!
//! It is taken of the unit's derived `Debug` text, so a new field is part of it unless it is erased
//! here. Positions are erased, so that a function keeps its key when the lines above it change. Names
//! and source types stay, as the invariants that are stored beside the proofs are worded in them.

use std::fmt::{self, Write};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use crate::program::{Field, GlobalKind, PlaceId, Program, SourceType};

const NOWHERE: PlaceId = PlaceId(0);

/// Adds the unit to `hash`.
pub fn of(unit: &Program, hash: Sha256) -> Sha256 {
    let mut unit = unit.clone();
    erase_positions(&mut unit);
    normalise(&mut unit);
    let types = take_source_types(&mut unit);
    let mut text = Hashed { hash, pending: String::new() };
    write!(text, "{unit:?}")
        .and_then(|()| write_types(&mut text, &types))
        .expect("a hash takes any text");
    text.hash.chain_update(text.pending)
}

fn erase_positions(unit: &mut Program) {
    unit.places.clear();
    unit.goals.iter_mut().for_each(|goal| goal.place = NOWHERE);
    unit.inputs.iter_mut().for_each(|input| input.place = NOWHERE);
    unit.allocations.iter_mut().for_each(|site| site.place = NOWHERE);
    unit.calls.iter_mut().for_each(|site| site.place = NOWHERE);
    for function in &mut unit.functions {
        function.place = NOWHERE;
        function.loops.iter_mut().for_each(|shape| shape.place = NOWHERE);
        for source in function.variables.iter_mut().filter_map(|it| it.source.as_mut()) {
            source.scope = None;
        }
        for block in &mut function.blocks {
            block.place = NOWHERE;
            block.instructions.iter_mut().for_each(|instruction| instruction.place = NOWHERE);
        }
    }
}

/// Erases what may differ between two lowerings of the same functions.
fn normalise(unit: &mut Program) {
    unit.setup = Default::default();
    // Liveness follows from the blocks, and its sets print as their addresses.
    unit.functions.iter_mut().for_each(|function| function.live.clear());
    // Literals and the pieces of formats are numbered through the whole file.
    for global in &mut unit.globals {
        if global.kind == GlobalKind::Constant && global.name.starts_with('.') {
            global.name.clear();
        }
    }
}

/// They form a graph with cycles, which `Debug` does not follow.
fn take_source_types(unit: &mut Program) -> Vec<Option<SourceType>> {
    let variables = unit.functions.iter_mut().flat_map(|function| &mut function.variables);
    (variables.filter_map(|variable| Some(&mut variable.source.as_mut()?.ty)))
        .chain(unit.globals.iter_mut().map(|global| &mut global.ty))
        .chain(unit.inputs.iter_mut().map(|input| &mut input.ty))
        .chain(unit.allocations.iter_mut().map(|site| &mut site.ty))
        .map(Option::take)
        .collect()
}

/// Writes each record and pointee once, and its number wherever it occurs.
fn write_types(text: &mut Hashed, roots: &[Option<SourceType>]) -> fmt::Result {
    let mut numbers = FxHashMap::<*const (), usize>::default();
    let mut is_new = |text: &mut Hashed, address| {
        let count = numbers.len();
        let number = *numbers.entry(address).or_insert(count);
        write!(text, "#{number};").map(|()| number == count)
    };
    let mut pending: Vec<Option<&SourceType>> = roots.iter().map(Option::as_ref).collect();
    while let Some(ty) = pending.pop() {
        match ty {
            Some(SourceType::Pointer(pointee)) => {
                text.write_str("pointer")?;
                if is_new(text, Arc::as_ptr(&pointee.0).cast())? {
                    pending.push(pointee.0.get());
                }
            }
            Some(SourceType::Array { element, element_bytes, length }) => {
                write!(text, "array {element_bytes} {length:?};")?;
                pending.push(Some(element));
            }
            Some(SourceType::Record { bytes, fields }) => {
                write!(text, "record {bytes}")?;
                if is_new(text, Arc::as_ptr(fields).cast())? {
                    for Field { name, offset, ty } in fields.iter() {
                        write!(text, "{name:?} {offset};")?;
                        pending.push(Some(ty));
                    }
                }
            }
            _ => write!(text, "{ty:?};")?,
        }
    }
    Ok(())
}

/// Text that goes into a hash.
struct Hashed {
    hash: Sha256,
    /// `Debug` writes a few bytes at a time, and the hash is faster on many.
    pending: String,
}

impl Write for Hashed {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        const CHUNK_BYTES: usize = 1 << 14;
        self.pending.push_str(text);
        if self.pending.len() >= CHUNK_BYTES {
            self.hash.update(&self.pending);
            self.pending.clear();
        }
        Ok(())
    }
}
