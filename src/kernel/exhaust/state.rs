//! The state of a run as far as its future depends on it: to come back to, and to recognise.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::execute::code::{Executable, Pc, Register};
use crate::execute::machine::{Frame, Machine};
use crate::execute::memory::{Byte, Memory, Object};
use crate::execute::symbols::Mark;
use crate::execute::value::{ObjectId, SymbolId, Value};
use crate::program::ObjectName;
use crate::program::{Operand, VarId};

/// The registers that may be read before they are written, found as they are asked for.
#[derive(Default)]
pub struct Liveness(FxHashMap<(Pc, bool), Rc<[Register]>>);

impl Liveness {
    /// The live registers of all active functions, innermost first, and their values.
    /// The machine must be at the first operation of a statement or terminator.
    pub fn values(&mut self, machine: &Machine) -> Vec<(Register, Value)> {
        self.of_innermost(machine, usize::MAX)
    }

    /// As [`Self::values`], without the callers.
    pub fn own_values(&mut self, machine: &Machine) -> Vec<(Register, Value)> {
        self.of_innermost(machine, 1)
    }

    fn of_innermost(&mut self, machine: &Machine, activations: usize) -> Vec<(Register, Value)> {
        let code = machine.code;
        let mut values: Vec<_> =
            code.cell_registers.clone().map(|register| (register, machine.get(register))).collect();
        for (outward, activation) in machine.activations().take(activations).enumerate() {
            let pc = activation.pc;
            let calling = outward > 0;
            let live = self.0.entry((pc, calling)).or_insert_with(|| live_at(code, pc, calling));
            values.extend(live.iter().map(|register| (*register, activation.get(*register))));
        }
        values
    }
}

/// Before the operation, or if it is `calling`, during the call.
fn live_at(code: &Executable, pc: Pc, calling: bool) -> Rc<[Register]> {
    let origin = code.origins[pc as usize];
    let function = code.program.function(origin.function);
    let block = code.block(origin);
    let mut live = fixedbitset::FixedBitSet::with_capacity(function.variables.len());
    block.terminator.successors().for_each(|to| live.union_with(&function.live[to.index()]));
    live.extend(block.terminator.operands().iter().filter_map(Operand::var).map(VarId::index));
    // A test stands for the statements that were fused into it, too.
    let before = pc.checked_sub(1).map(|before| code.origins[before as usize]);
    let before = before.filter(|it| (it.function, it.block) == (origin.function, origin.block));
    let first = before.map_or(0, |it| it.index.wrapping_add(1)).min(origin.index) as usize;
    for (index, instruction) in block.instructions.iter().enumerate().skip(first).rev() {
        instruction.statement.written().iter().for_each(|var| live.remove(var.index()));
        if calling && index == origin.index as usize {
            break;
        }
        let read = instruction.statement.operands().into_iter().filter_map(Operand::var);
        live.extend(read.map(VarId::index));
    }
    let own = &code.functions[origin.function.index()];
    live.ones().flat_map(|var| own.registers_of(VarId(var as u32))).collect()
}

/// Whether the next operation is one before which the state can be taken.
pub fn is_between_statements(machine: &Machine) -> bool {
    let origins = &machine.code.origins;
    let pc = machine.pc as usize;
    origins[pc].index != u32::MAX && (pc == 0 || origins[pc - 1] != origins[pc])
}

pub struct Snapshot<'a> {
    pc: Pc,
    registers: Vec<(Register, Value)>,
    frames: Vec<Frame>,
    saved: Vec<Value>,
    memory: Memory<'a>,
    symbols: Mark,
}

impl<'a> Snapshot<'a> {
    pub fn new(machine: &Machine<'a>, registers: Vec<(Register, Value)>) -> Self {
        let frames = machine.frames.clone();
        let saved = machine.saved.clone();
        let memory = machine.memory.clone();
        let symbols = machine.symbols.mark();
        Self { pc: machine.pc, registers, frames, saved, memory, symbols }
    }

    /// The machine must not have been taken back beyond this snapshot since.
    pub fn restore(&self, machine: &mut Machine<'a>) {
        machine.pc = self.pc;
        // Of a recursive function's activations, the innermost has the registers.
        self.registers.iter().rev().for_each(|(register, value)| machine.set(*register, *value));
        machine.frames.clone_from(&self.frames);
        machine.saved.clone_from(&self.saved);
        machine.memory = self.memory.clone();
        machine.symbols.rewind(self.symbols);
        machine.work += self.size() as u64 / 16;
    }

    /// Roughly, in bytes, without the objects' contents.
    pub fn size(&self) -> usize {
        size_of::<Self>()
            + size_of_val(&self.registers[..])
            + size_of_val(&self.frames[..])
            + size_of_val(&self.saved[..])
            + self.memory.ids().len() * size_of::<usize>()
    }
}

/// Writes a state down so that two are written alike only if they have the same futures.
///
/// Objects and symbols are numbered as they are met, and what nothing leads to is left out. Addresses
/// are kept, as objects that change roles may compare otherwise. So is their number: a run cannot go on
/// for ever finding new ones that suit it.
#[derive(Default)]
pub struct Fingerprinter {
    text: Vec<u8>,
    objects: FxHashMap<ObjectId, u32>,
    pending: Vec<ObjectId>,
    symbols: FxHashMap<SymbolId, u32>,
    footprint: usize,
}

impl Fingerprinter {
    /// The hash, and how many bytes went into it.
    pub fn take(&mut self, machine: &Machine, registers: &[(Register, Value)]) -> (u128, usize) {
        self.hash(machine, registers, &machine.frames, &machine.memory.stack)
    }

    /// Of an activation that has just started, as far as its own future depends on the state.
    pub fn take_call(
        &mut self,
        machine: &Machine,
        registers: &[(Register, Value)],
    ) -> (u128, usize) {
        self.hash(machine, registers, &[], &[])
    }

    fn hash(
        &mut self,
        machine: &Machine,
        registers: &[(Register, Value)],
        frames: &[Frame],
        stack: &[ObjectId],
    ) -> (u128, usize) {
        let memory = &machine.memory;
        self.text.clear();
        self.objects.clear();
        self.symbols.clear();
        self.footprint = 0;
        self.words([machine.pc.into(), frames.len() as u64]);
        for frame in frames {
            self.words([frame.pc.into(), frame.objects.into()]);
        }
        registers.iter().for_each(|(_, value)| self.value(machine, *value));
        for list in [stack, &memory.exposed] {
            self.words([list.len() as u64]);
            list.iter().for_each(|id| self.value(machine, Value::pointer(*id, 0)));
        }
        self.pending.extend(memory.changed_globals(machine.initial_memory()));
        let mut reachable_heap = 0;
        while let Some(id) = self.pending.pop() {
            let object = memory.object(id);
            reachable_heap += usize::from(object.live && object.is_heap());
            self.footprint += object.footprint();
            let number = self.number(machine, id);
            self.words([number, memory.addresses.start_of(id).unwrap_or(0)]);
            self.object(machine, object);
        }
        let has_lost_block = reachable_heap < memory.live_heap;
        self.words([u64::MAX, has_lost_block.into(), memory.addresses.count() as u64]);
        (xxh3_128(&self.text), self.text.len())
    }

    /// What the objects in the latest fingerprint take of our memory, in bytes.
    pub fn footprint(&self) -> usize {
        self.footprint
    }

    fn words<const N: usize>(&mut self, words: [u64; N]) {
        words.iter().for_each(|word| self.text.extend_from_slice(&word.to_le_bytes()));
    }

    fn number(&mut self, machine: &Machine, id: ObjectId) -> u64 {
        let fixed = machine.code.program.globals.len() as u32 + 1;
        if id.0 < fixed {
            return id.0.into();
        }
        let next = fixed + self.objects.len() as u32;
        let number = self.objects.entry(id).or_insert_with(|| {
            self.pending.push(id);
            next
        });
        (*number).into()
    }

    fn value(&mut self, machine: &Machine, value: Value) {
        let value = machine.symbols.settle(value);
        if !value.is_open() {
            let object = self.number(machine, value.object);
            return self.words([object, value.bits]);
        }
        let next = self.symbols.len() as u32;
        let number = *self.symbols.entry(value.symbol).or_insert(next);
        self.words([1 << 32 | u64::from(number), value.bits]);
        if number == next {
            let symbol = machine.symbols.get(value.symbol);
            self.words([symbol.width.bits().into(), symbol.set.ranges().count() as u64]);
            symbol.set.ranges().for_each(|(low, high)| self.words([low, high]));
        }
    }

    fn object(&mut self, machine: &Machine, object: &Object) {
        let site = match object.name {
            ObjectName::Allocated { site, .. } => site.0.into(),
            _ => u64::MAX,
        };
        self.words([site, object.size, object.live.into(), object.exposed.into()]);
        object.background.iter().for_each(|byte| self.byte(machine, *byte));
        for (offset, bytes) in object.stretches() {
            self.words([bytes.len() as u64, offset]);
            bytes.iter().for_each(|byte| self.byte(machine, *byte));
        }
        self.words([u64::MAX]);
    }

    fn byte(&mut self, machine: &Machine, byte: Byte) {
        if byte == Byte::UNWRITTEN {
            return self.text.push(0);
        }
        let whole = machine.symbols.settle(byte.whole());
        if !whole.is_open() && whole.object == ObjectId::OUTSIDE {
            return self.text.extend([1, (whole.bits >> (8 * byte.part())) as u8]);
        }
        self.text.extend([2, byte.part() as u8]);
        self.words([byte.offset().unwrap_or(u64::MAX)]);
        self.value(machine, whole);
    }
}
