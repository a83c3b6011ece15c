//! Variadic arguments. The caller lays them out in a buffer as the target does in its registers and
//! on its stack, and `va_start` makes a list that leads there.
//!
//! Where a target has registers for integers and others for floats, `va_arg` of the wrong class
//! reads another argument, as on the machine. The registers that are in use are moved to the end of
//! their bank, so that to read more arguments than there are always runs off the end of the buffer.

use super::body::Body;
use super::builder::int;
use super::catalogue::convention;
use super::intrinsics::align_down;
use super::llvm::{Position, Ty, TypeKind, Value};
use super::scalars::{Lowered, Scalars, gap};
use crate::program::{Operand, Statement, Type};

/// The shape of a target's `va_list`.
struct List {
    bytes: u64,
    /// The offset of the pointer to the arguments on the stack.
    next: u64,
    /// For integers and for floats, or none.
    banks: &'static [Bank],
    /// On the stack an argument is aligned as its type is, but to no more than this.
    most_aligned: u64,
    /// Whether a pair of registers starts at an even one, and an argument that finds too few
    /// registers closes their bank.
    is_aapcs: bool,
}

/// Registers of one class, which `va_start` saves in memory.
struct Bank {
    count: u64,
    slot: u64,
    /// The offsets in the list of a pointer and of a counter. Their sum leads to the next register.
    base: u64,
    counter: u64,
    /// The counter once no register is left.
    end: u64,
}

const SYSTEM_V: List = List {
    bytes: 24,
    next: 8,
    banks: &[
        Bank { count: 6, slot: 8, base: 16, counter: 0, end: 48 },
        Bank { count: 8, slot: 16, base: 16, counter: 4, end: 176 },
    ],
    most_aligned: 64,
    is_aapcs: false,
};

const AAPCS_64: List = List {
    bytes: 32,
    next: 0,
    banks: &[
        Bank { count: 8, slot: 8, base: 8, counter: 24, end: 0 },
        Bank { count: 8, slot: 16, base: 16, counter: 28, end: 0 },
    ],
    most_aligned: 16,
    is_aapcs: true,
};

const INTEGERS: usize = 0;
const FLOATS: usize = 1;

/// A buffer with banks starts with this much room for the list that `va_start` copies.
const LIST_ROOM: u64 = 32;

/// The registers that a value takes.
#[derive(Clone, Copy)]
struct Registers {
    bank: usize,
    count: u64,
}

/// Where an argument goes.
enum Location {
    /// With the number of the first.
    Registers(Registers, u64),
    Stack,
}

impl List {
    /// Where a bank ends in the buffer.
    fn bank_end(&self, bank: usize) -> u64 {
        LIST_ROOM + self.banks[..=bank].iter().map(|it| it.count * it.slot).sum::<u64>()
    }

    fn stack_start(&self) -> u64 {
        self.banks.len().checked_sub(1).map_or(0, |last| self.bank_end(last))
    }
}

/// Whether a function takes the buffer as a hidden last parameter.
pub fn reads_extra(function: Value) -> bool {
    function.content_type().is_variadic()
        && function.instructions().any(|instruction| instruction.calls_intrinsic("va_start"))
}

impl<'m> Body<'_, 'm> {
    fn list(&self) -> Lowered<List> {
        let triple = self.shared.module.triple();
        let slot = self.code.word();
        let is = |prefixes: &[&str]| prefixes.iter().any(|prefix| triple.starts_with(prefix));
        let pointer =
            |most_aligned| List { bytes: slot, next: 0, banks: &[], most_aligned, is_aapcs: false };
        Ok(if triple.contains("windows") || is(&["i386", "i486", "i586", "i686", "msp430"]) {
            pointer(slot)
        } else if is(&["x86_64"]) && slot == 8 {
            SYSTEM_V
        } else if is(&["aarch64"]) && slot == 8 && !triple.contains("apple") {
            AAPCS_64
        } else if is(&["aarch64", "arm", "thumb", "riscv", "mips", "wasm", "powerpc64"]) {
            pointer(2 * slot)
        } else {
            return gap("variadic arguments on this target");
        })
    }

    /// `None` for a value that is always passed on the stack.
    fn registers(&self, list: &List, ty: Ty<'m>) -> Lowered<Option<Registers>> {
        let size = self.shared.layout.size(ty);
        Ok(match ty.kind() {
            _ if list.banks.is_empty() => None,
            TypeKind::LLVMArrayTypeKind if list.is_aapcs => {
                let members = ty.members().unwrap_or(0);
                let each = self.registers(list, ty.member(0))?;
                each.map(|each| Registers { count: each.count * members, ..each })
            }
            TypeKind::LLVMArrayTypeKind | TypeKind::LLVMStructTypeKind => {
                return gap(format!("a variadic call with an argument of type {ty}"));
            }
            _ if size > 16 || ty.kind() == TypeKind::LLVMX86_FP80TypeKind => None,
            _ if ty.is_float() || ty.is_vector() => Some(Registers { bank: FLOATS, count: 1 }),
            _ => Some(Registers { bank: INTEGERS, count: size.div_ceil(8) }),
        })
    }

    fn takes_even_pair(&self, list: &List, ty: Ty<'m>, registers: Registers) -> bool {
        list.is_aapcs && registers.bank == INTEGERS && self.shared.layout.align(ty) == 16
    }

    fn alignment(&self, list: &List, ty: Ty<'m>) -> u64 {
        let most = if ty.is_vector() && self.shared.module.triple().starts_with('i') {
            // 32-bit x86 aligns nothing but vectors.
            Some(self.shared.layout.size(ty))
                .filter(|size| *size >= 16)
                .unwrap_or(list.most_aligned)
        } else {
            list.most_aligned
        };
        self.shared.layout.align(ty).clamp(self.code.word(), most)
    }

    /// What comes before an argument that does not fill its slot.
    fn padding(&self, ty: Ty<'m>, slot: u64) -> u64 {
        let spare = slot.saturating_sub(self.shared.layout.size(ty));
        if self.shared.target.big_endian { spare } else { 0 }
    }

    /// Where each argument of a call goes, the named ones too.
    fn locate(&self, list: &List, call: Value<'m>) -> Lowered<Vec<Location>> {
        let mut taken = [0u64; 2];
        let mut locations = Vec::new();
        for (index, argument) in call.arguments().into_iter().enumerate() {
            let has = |name| call.has(Position::Parameter(index), name);
            // AArch64 has a register of its own for the address of a result.
            let is_apart = has("byval") || (list.is_aapcs && has("sret"));
            let Some(registers) = self.registers(list, argument.ty())?.filter(|_| !is_apart) else {
                locations.push(Location::Stack);
                continue;
            };
            let step = if self.takes_even_pair(list, argument.ty(), registers) { 2 } else { 1 };
            let first = taken[registers.bank].next_multiple_of(step);
            let available = list.banks[registers.bank].count;
            if first + registers.count <= available {
                taken[registers.bank] = first + registers.count;
                locations.push(Location::Registers(registers, first));
            } else {
                if list.is_aapcs {
                    taken[registers.bank] = available;
                }
                locations.push(Location::Stack);
            }
        }
        Ok(locations)
    }

    /// A new buffer with the arguments of `call` from `first` on.
    pub fn pack_variadic(&mut self, call: Value<'m>, first: usize) -> Lowered<Operand> {
        let code = self.code;
        let layout = self.shared.layout;
        let list = self.list()?;
        let is_windows = self.shared.module.triple().contains("windows");
        if call.convention()
            == if is_windows { convention::SYSTEM_V } else { convention::WINDOWS_64 }
        {
            return gap("variadic arguments by another system's convention");
        }
        let arguments = call.arguments();
        let locations = self.locate(&list, call)?;

        // The registers that the extra arguments take in each bank, and how far they are moved.
        let mut used = [const { None::<std::ops::Range<u64>> }; 2];
        let mut step = [1; 2];
        for (argument, location) in arguments.iter().zip(&locations).skip(first) {
            if let Location::Registers(registers, start) = *location {
                used[registers.bank].get_or_insert(start..start).end = start + registers.count;
                if self.takes_even_pair(&list, argument.ty(), registers) {
                    step[registers.bank] = 2;
                }
            }
        }
        // The bytes from a register to the end of its bank, once it is moved.
        let to_end = |bank: usize, register: u64| {
            let end = used[bank].as_ref().map_or(0, |used| used.end.next_multiple_of(step[bank]));
            (end - register) * list.banks[bank].slot
        };

        let mut end = list.stack_start();
        let mut most_aligned = list.most_aligned;
        let mut placed = Vec::new();
        for (index, (argument, location)) in
            arguments.iter().zip(&locations).enumerate().skip(first)
        {
            let copied = call.type_attribute(index, "byval");
            if copied.is_some() && self.shared.module.triple().starts_with("wasm") {
                return gap("a struct as a variadic argument on this target");
            }
            let ty = copied.unwrap_or(argument.ty());
            let offset = if let Location::Registers(Registers { bank, .. }, start) = *location {
                list.bank_end(bank) - to_end(bank, start)
            } else {
                // The type does not show an alignment that the source has asked for.
                let name = if copied.is_some() { "align" } else { "alignstack" };
                let stated = call.number_attribute(Position::Parameter(index), name);
                let align = stated.map_or(self.alignment(&list, ty), |it| it.max(code.word()));
                most_aligned = most_aligned.max(align);
                let start = end.next_multiple_of(align);
                end = start + layout.size(ty).next_multiple_of(code.word());
                start
            };
            placed.push((offset, *argument, copied, location));
        }

        let buffer = self.scratch("variadic arguments", &code.size(end), most_aligned);
        let left = [INTEGERS, FLOATS]
            .map(|bank| used[bank].as_ref().map_or(0, |it| to_end(bank, it.start)));
        self.write_list(&list, &buffer, left);
        for (offset, argument, copied, location) in placed {
            let to = code.advance(&buffer, offset);
            if let Some(ty) = copied {
                let length = code.size(layout.size(ty));
                let from = self.access(argument, &length, false)?;
                let to = code.advance(&to, self.padding(ty, code.word()));
                code.emit(Statement::Copy { to, from, length });
            } else if let Location::Registers(Registers { bank: FLOATS, count }, _) = *location {
                self.save_floats(&to, argument, count, list.banks[FLOATS].slot)?;
            } else {
                let padding = self.padding(argument.ty(), code.word());
                self.write_memory(&code.advance(&to, padding), argument)?;
            }
        }
        Ok(buffer)
    }

    /// A buffer for a function that nothing in the program calls.
    pub fn pack_nothing(&mut self) -> Lowered<Operand> {
        let list = self.list()?;
        let size = self.code.size(list.stack_start());
        let buffer = self.scratch("variadic arguments", &size, list.most_aligned);
        self.write_list(&list, &buffer, [0, 0]);
        Ok(buffer)
    }

    /// Starts the buffer with its list, if there are banks. `left` has the bytes to read in each.
    fn write_list(&self, list: &List, buffer: &Operand, left: [u64; 2]) {
        let code = self.code;
        let at = |offset| code.advance(buffer, offset);
        for (index, bank) in list.banks.iter().enumerate() {
            code.store(&at(bank.base), &at(list.bank_end(index) - bank.end));
            code.store(&at(bank.counter), &int(32, i128::from(bank.end) - i128::from(left[index])));
        }
        if !list.banks.is_empty() {
            code.store(&at(list.next), &at(list.stack_start()));
        }
    }

    /// Each member of an array of floats has a register to itself.
    fn save_floats(
        &mut self,
        to: &Operand,
        value: Value<'m>,
        count: u64,
        slot: u64,
    ) -> Lowered<()> {
        let code = self.code;
        let is_array = value.ty().kind() == TypeKind::LLVMArrayTypeKind;
        let member = if is_array { value.ty().member(0) } else { value.ty() };
        let lane_bytes = self.shared.layout.stored_size(member.lane());
        let scalars = self.value(value)?;
        let lanes = scalars.len() as u64 / count.max(1);
        for (scalar, index) in scalars.iter().zip(0..) {
            let offset =
                index / lanes * slot + self.padding(member, slot) + index % lanes * lane_bytes;
            code.store(&code.advance(to, offset), scalar);
        }
        Ok(())
    }

    pub fn start_variadic(&mut self, address: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let list = self.list()?;
        let length = code.size(list.bytes);
        let to = self.access(address, &length, true)?;
        let Some(buffer) = self.variadic.map(Operand::Var) else {
            return gap("va_start in a function that is not variadic");
        };
        if list.banks.is_empty() {
            code.store(&to, &buffer);
        } else {
            code.emit(Statement::Copy { to, from: buffer, length });
        }
        Ok(())
    }

    pub fn copy_variadic(&mut self, to: Value<'m>, from: Value<'m>) -> Lowered<()> {
        let length = self.code.size(self.list()?.bytes);
        let from = self.access(from, &length, false)?;
        let to = self.access(to, &length, true)?;
        self.code.emit(Statement::Copy { to, from, length });
        Ok(())
    }

    /// Lowers the `va_arg` instruction. For most targets Clang writes out the same steps itself.
    pub fn next_variadic(&mut self, instruction: Value<'m>) -> Lowered<Scalars> {
        let code = self.code;
        let list = self.list()?;
        let ty = instruction.ty();
        let pointer = self.access(instruction.operand(0), &code.size(list.bytes), true)?;
        let argument = match self.registers(&list, ty)? {
            None => self.next_on_stack(&list, &pointer, ty),
            Some(Registers { bank, count: 1 }) => {
                self.next_of_bank(&list, &list.banks[bank], &pointer, ty)
            }
            Some(_) => return gap(format!("va_arg of the type {ty}")),
        };
        self.check_access(&argument, &code.size(self.shared.layout.size(ty)), false);
        self.read_memory(&argument, ty)
    }

    fn next_of_bank(&mut self, list: &List, bank: &Bank, pointer: &Operand, ty: Ty<'m>) -> Operand {
        let code = self.code;
        let field = code.advance(pointer, bank.counter);
        let counter = code.load(Type::Int(32), &field);
        let is_used_up = code.at_most(true, &int(32, bank.end.into()), &counter);
        let mut argument =
            self.alternatives(&[is_used_up], &[Type::Pointer], |body, alternative| {
                if alternative == 0 {
                    return Ok(vec![body.next_on_stack(list, pointer, ty)]);
                }
                code.store(&field, &code.add(&counter, &int(32, bank.slot.into())));
                let base = code.load(Type::Pointer, &code.advance(pointer, bank.base));
                let register = code.offset(&base, &code.resize(&counter, code.pointer_bits, true));
                Ok(vec![code.advance(&register, body.padding(ty, bank.slot))])
            });
        argument.remove(0)
    }

    fn next_on_stack(&self, list: &List, pointer: &Operand, ty: Ty<'m>) -> Operand {
        let code = self.code;
        let field = code.advance(pointer, list.next);
        let mut next = code.load(Type::Pointer, &field);
        let align = self.alignment(list, ty);
        if align > code.word() {
            next = align_down(code, &code.advance(&next, align - 1), align);
        }
        let size = self.shared.layout.size(ty);
        code.store(&field, &code.advance(&next, size.next_multiple_of(code.word())));
        code.advance(&next, self.padding(ty, code.word()))
    }
}
