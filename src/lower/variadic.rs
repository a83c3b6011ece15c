//! Variadic arguments. The caller lays them out in a buffer as the target does on its stack, and
//! `va_start` makes a list whose registers are all used up, so that `va_arg` reads that buffer.

use super::body::Body;
use super::builder::int;
use super::llvm::{Ty, Value};
use super::scalars::{Lowered, Scalars, gap};
use crate::program::{Operand, Statement, Type};

/// The shape of a target's `va_list`.
struct List {
    bytes: u64,
    /// The offset of the pointer to the arguments on the stack.
    next: u64,
    /// The offsets of the register counters, and the values that say that none is left.
    counters: &'static [(u64, i128)],
    /// An argument is aligned as its type is, but to no more than this.
    most_aligned: u64,
}

/// Whether a function takes the buffer as a hidden last parameter.
pub fn reads_extra(function: Value) -> bool {
    function.content_type().is_variadic()
        && function.instructions().any(|instruction| instruction.calls_intrinsic("va_start"))
}

impl Body<'_, '_> {
    fn list(&self) -> Lowered<List> {
        let (triple, slot) = (self.unit.module.triple(), self.code.word());
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| triple.starts_with(prefix));
        let pointer = |most_aligned| List { bytes: slot, next: 0, counters: &[], most_aligned };
        Ok(if triple.contains("windows") || is(&["i386", "i486", "i586", "i686", "msp430"]) {
            pointer(slot)
        } else if is(&["x86_64"]) && slot == 8 {
            List { bytes: 24, next: 8, counters: &[(0, 48), (4, 176)], most_aligned: 16 }
        } else if is(&["aarch64"]) && slot == 8 && !triple.contains("apple") {
            List { bytes: 32, next: 0, counters: &[(24, 0), (28, 0)], most_aligned: 16 }
        } else if is(&["aarch64", "arm", "thumb", "riscv", "mips", "wasm", "powerpc64"]) {
            pointer(2 * slot)
        } else {
            return gap("variadic arguments on this target");
        })
    }

    fn alignment(&self, list: &List, ty: Ty) -> u64 {
        self.unit.layout.align(ty).clamp(self.code.word(), list.most_aligned)
    }

    /// What comes before an argument that does not fill its slot.
    fn padding(&self, ty: Ty) -> u64 {
        let spare = self.code.word().saturating_sub(self.unit.layout.size(ty));
        if self.unit.target.big_endian { spare } else { 0 }
    }

    /// A new buffer with the arguments of `call` from `first` on.
    pub fn pack_variadic(&mut self, call: Value, first: usize) -> Lowered<Operand> {
        let (code, layout, list) = (self.code, self.unit.layout, self.list()?);
        let (mut end, mut placed) = (0u64, Vec::new());
        for (index, argument) in call.arguments().into_iter().enumerate().skip(first) {
            let copied = call.type_attribute(index, "byval");
            let ty = copied.unwrap_or(argument.ty());
            let start = end.next_multiple_of(self.alignment(&list, ty));
            placed.push((start + self.padding(ty), argument, copied));
            end = start + layout.size(ty).next_multiple_of(self.code.word());
        }
        let buffer = self.scratch("variadic arguments", &code.size(end), list.most_aligned);
        for (offset, argument, copied) in placed {
            let to = code.advance(&buffer, offset);
            match copied.map(|ty| code.size(layout.size(ty))) {
                Some(length) => {
                    let from = self.access(argument, &length, false)?;
                    code.emit(Statement::Copy { to, from, length });
                }
                None => self.write_memory(&to, argument)?,
            }
        }
        Ok(buffer)
    }

    pub fn start_variadic(&mut self, address: Value) -> Lowered<()> {
        let (code, list) = (self.code, self.list()?);
        let pointer = self.access(address, &code.size(list.bytes), true)?;
        let buffer = self.variadic.map_or(Operand::Null, Operand::Var);
        code.store(&code.advance(&pointer, list.next), &buffer);
        for (offset, used_up) in list.counters {
            code.store(&code.advance(&pointer, *offset), &int(32, *used_up));
        }
        Ok(())
    }

    pub fn copy_variadic(&mut self, to: Value, from: Value) -> Lowered<()> {
        let length = self.code.size(self.list()?.bytes);
        let (from, to) = (self.access(from, &length, false)?, self.access(to, &length, true)?);
        self.code.emit(Statement::Copy { to, from, length });
        Ok(())
    }

    /// Lowers the `va_arg` instruction. For most targets Clang writes out the same steps itself.
    pub fn next_variadic(&mut self, instruction: Value) -> Lowered<Scalars> {
        let (code, list, ty) = (self.code, self.list()?, instruction.ty());
        let pointer = self.access(instruction.operand(0), &code.size(list.bytes), true)?;
        let field = code.advance(&pointer, list.next);
        let (mut next, align) = (code.load(Type::Pointer, &field), self.alignment(&list, ty));
        if align > self.code.word() {
            next = self
                .mask_pointer(&code.advance(&next, align - 1), &code.size(align.wrapping_neg()));
        }
        let size = self.unit.layout.size(ty);
        code.store(&field, &code.advance(&next, size.next_multiple_of(self.code.word())));
        let argument = code.advance(&next, self.padding(ty));
        self.check_access(&argument, &code.size(size), false);
        self.read_memory(&argument, ty)
    }
}
