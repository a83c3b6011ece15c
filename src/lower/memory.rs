//! Addresses, loads, stores and block operations, with the checks that they are valid.

mod alignment;
mod bounds;
mod pointers;

pub use self::alignment::Aligned;
use self::pointers::STAYS_IN_OBJECT;
use super::body::{Body, Origin};
use super::builder::{constant, truth};
use super::goals::Edition;
use super::intrinsics::extreme;
use super::llvm::{AtomicOp, Linkage, Metadata, Opcode, Ty, Value};
use super::runtime;
use super::scalars::{self, Lowered, Scalars, gap};
use crate::bits::Bits;
use crate::input::instrument::NULL_WAS_MOVED;
use crate::options::Check;
use crate::program::{BinaryOp, Expr, FloatOp, GlobalKind, InputKind, Operand, Statement, Type};

/// The part of an address that is large enough to wrap around, back into its object.
#[derive(Clone)]
pub struct Displacement {
    bytes: Operand,
    in_range: Operand,
}

fn valid_access(write: bool) -> &'static str {
    if write {
        "the write is within a live, writable object"
    } else {
        "the read is within a live object"
    }
}

/// Once a run has moved a null pointer, the addresses below this are taken for members of a null
/// struct. It is more than any struct's size, and less than where devices mostly lie.
fn largest_struct(pointer_bits: u32) -> u64 {
    1 << (pointer_bits - 4).min(24)
}

/// Whether all that is done with an address is to access it, or addresses made from it.
fn is_only_accessed(address: Value) -> bool {
    address.users().all(|user| match user.opcode() {
        Some(Opcode::LLVMStore) => user.operand(0) != address,
        opcode => matches!(opcode, Some(Opcode::LLVMLoad | Opcode::LLVMGetElementPtr)),
    })
}

/// What an address is made from by `getelementptr`.
pub fn base_of(mut address: Value) -> Value {
    while address.is(Opcode::LLVMGetElementPtr) {
        address = address.operand(0);
    }
    address.resolved()
}

/// Whether the address shows that it is neither that of a struct nor of an array of them.
fn is_no_struct(address: Value) -> bool {
    bounds::pointee(address).is_some_and(|ty| {
        let innermost =
            std::iter::successors(Some(ty), |ty| bounds::is_array(*ty).then(|| ty.member(0)))
                .last();
        innermost.is_some_and(|ty| !ty.is_struct())
    })
}

/// Whether Clang may have written this `llvm.memcpy` for an assignment, and not for a call.
fn may_assign_struct(copy: Value) -> bool {
    let [to, from, length] = [0, 1, 2].map(|at| copy.operand(at));
    let position = |it: Value| {
        Some(it).filter(|it| it.is_instruction())?.location().map(Metadata::line_and_column)
    };
    // A call is placed before its arguments, and an assignment at its right side.
    let precedes_target = position(copy).zip(position(to)).is_some_and(|(own, to)| own < to);
    length.is_constant() && !precedes_target && !(is_no_struct(to) && is_no_struct(from))
}

/// Addresses.
impl<'m> Body<'_, 'm> {
    pub fn element_pointer(&mut self, gep: Value<'m>) -> Lowered<Scalars> {
        if !gep.indexed_type().is_sized() {
            return gap("a scalable vector");
        }
        let mut displacement = self.displacements.get(&gep.operand(0)).cloned();
        let pointers = self.lanewise(gep.operands(), |body, lanes| {
            let code = body.code;
            let layout = body.shared.layout;
            let mut ty = gep.indexed_type();
            let mut bytes = code.size(0);
            for (position, index) in lanes[1..].iter().enumerate() {
                let step = if position > 0 && ty.is_struct() {
                    let field = constant(index).and_then(Bits::to_u64).unwrap_or_default();
                    let offset = layout.offset(ty, field);
                    ty = ty.member(field);
                    code.size(offset)
                } else {
                    ty = if position > 0 { ty.member(0) } else { ty };
                    body.scale(index, layout.size(ty), &mut displacement)
                };
                bytes = code.add(&bytes, &step);
            }
            let moved = code.offset(&lanes[0], &bytes);
            body.check_move(gep, &lanes[0], &bytes, &moved);
            if gep.operand(0).is(Opcode::LLVMGetElementPtr) && !gep.ty().is_vector() {
                let base = body.scalar(base_of(gep))?;
                body.notice_move_of_null(gep, &base);
            } else if bytes != code.size(0) {
                body.notice_move_of_null(gep, &lanes[0]);
            }
            Ok(moved)
        })?;
        if gep.is_constant() || !is_only_accessed(gep) {
            self.check_index_of_address(gep)?;
        }
        if let Some(displacement) = displacement.filter(|_| !gep.ty().is_vector()) {
            // Where the address goes on, into a variable or a call, this is the last chance.
            if matches!(self.origin, Origin::Source | Origin::Unoptimised)
                && self.shared.rules.competition.is_none()
                && gep.is_instruction()
                && !is_only_accessed(gep)
            {
                self.check(
                    &displacement.in_range,
                    Check::Memory,
                    "the address does not wrap around",
                );
            }
            if self.checks_pointers_of(gep)
                && !(self.checks(Check::Memory) && is_only_accessed(gep))
            {
                self.check(&displacement.in_range, Check::Pointer, STAYS_IN_OBJECT);
            }
            self.displacements.insert(gep, displacement);
        }
        Ok(pointers)
    }

    /// `index * stride`. Adds it to the displacement if it may be large.
    fn scale(&self, index: &Operand, stride: u64, large: &mut Option<Displacement>) -> Operand {
        let code = self.code;
        let pointer_bits = self.code.pointer_bits;
        let bytes = code.mul(&code.resize(index, pointer_bits, true), &code.size(stride));
        let stride_bits = u64::BITS - stride.leading_zeros();
        if !(self.checks(Check::Memory) || self.checks(Check::Pointer))
            || stride == 0
            || code.signed_bits(index) + stride_bits < pointer_bits
        {
            return bytes;
        }
        let width = code.width(index).max(pointer_bits);
        let mut in_range = truth(true);
        if stride > 1 || width > pointer_bits {
            let most =
                Bits::signed_max(pointer_bits).resize(width).udiv(&Bits::new(width, stride.into()));
            let index = code.resize(index, width, true);
            let above = code.at_most(true, &Operand::Int(most.neg()), &index);
            in_range = code.and(&above, &code.at_most(true, &index, &Operand::Int(most)));
        }
        *large = Some(match large.take() {
            None => Displacement { bytes: bytes.clone(), in_range },
            Some(earlier) => {
                let fits = code.not(&code.overflows(BinaryOp::Add, true, &earlier.bytes, &bytes));
                let in_range = code.and(&code.and(&earlier.in_range, &in_range), &fits);
                Displacement { bytes: code.add(&earlier.bytes, &bytes), in_range }
            }
        });
        bytes
    }

    /// Whether the bytes lie at a constant offset in a local that is live.
    fn is_in_local(&self, mut address: Value<'m>, length: &Operand) -> Option<bool> {
        let mut offset = 0i64;
        while address.is(Opcode::LLVMGetElementPtr) {
            offset = offset.checked_add(self.shared.constant_offset(address)?)?;
            address = address.operand(0);
        }
        let end = u64::try_from(offset).ok()?.checked_add(constant(length)?.to_u64()?)?;
        Some(end <= self.live_size(address)?)
    }

    fn is_in_global(&self, pointer: &Operand, length: &Operand, write: bool) -> Option<bool> {
        let Operand::Address(id, offset) = pointer else { return None };
        let global = self.shared.globals.get(*id);
        let end = u64::try_from(*offset).ok()?.checked_add(constant(length)?.to_u64()?)?;
        let allowed =
            global.kind == GlobalKind::Variable || (global.kind == GlobalKind::Constant && !write);
        Some(allowed && end <= global.size)
    }

    pub fn check_access(&mut self, pointer: &Operand, length: &Operand, write: bool) {
        if self.checks(Check::Memory) && self.is_in_global(pointer, length, write) != Some(true) {
            let pointer = pointer.clone();
            let length = length.clone();
            let holds = self.code.test(Expr::Accessible { pointer, length, write });
            self.check(&holds, Check::Memory, valid_access(write));
        }
    }

    /// The pointer that `address` is, once it is checked for an access.
    pub fn access(
        &mut self,
        address: Value<'m>,
        length: &Operand,
        write: bool,
    ) -> Lowered<Operand> {
        let pointer = self.scalar(address)?;
        let pointer = self.code.convert(&pointer, Type::Pointer, false);
        if let Some(Displacement { in_range, .. }) = self.displacements.get(&address).cloned() {
            let holds = self.code.or(&in_range, &self.code.is_zero(length));
            self.check(&holds, Check::Memory, valid_access(write));
        }
        if self.is_in_local(address, length) != Some(true) {
            self.check_access(&pointer, length, write);
        } else if self.may_be_dead(base_of(address)) {
            self.since(Edition::Second, |body| body.check_access(&pointer, length, write));
        }
        self.check_indices(address, length)?;
        Ok(pointer)
    }

    /// As `access`, for the load, the store or the atomic operation at hand.
    fn access_as(&mut self, address: Value<'m>, ty: Ty<'m>, write: bool) -> Lowered<Operand> {
        let pointer =
            self.access(address, &self.code.size(self.shared.layout.stored_size(ty)), write)?;
        if let Some(access) = self.instruction {
            self.check_alignment(access, address)?;
        }
        Ok(pointer)
    }
}

/// Loads and stores.
impl<'m> Body<'_, 'm> {
    /// The width of a vector whose lanes are not whole bytes, and so are packed in memory.
    fn packed_width(ty: Ty<'m>) -> Option<u32> {
        let bits = ty.lane().bits().filter(|bits| ty.is_vector() && bits % 8 != 0)?;
        Some(bits * ty.members()? as u32)
    }

    pub fn read_memory(&mut self, pointer: &Operand, ty: Ty<'m>) -> Lowered<Scalars> {
        let code = self.code;
        if let Some(width) = Self::packed_width(ty) {
            return Ok(self.regroup(vec![code.load(Type::Int(width), pointer)], &self.types(ty)?));
        }
        let parts = scalars::split(self.shared.layout, ty)?.into_iter();
        Ok(parts.map(|(ty, offset)| code.load(ty, &code.advance(pointer, offset))).collect())
    }

    pub fn write_memory(&mut self, pointer: &Operand, value: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let mut parts = self.value(value)?;
        if let Some(width) = Self::packed_width(value.ty()) {
            parts = self.regroup(parts, &[Type::Int(width)]);
        }
        for (part, (_, offset)) in parts.iter().zip(scalars::split(self.shared.layout, value.ty())?)
        {
            code.store(&code.advance(pointer, offset), part);
        }
        Ok(())
    }

    pub fn load(&mut self, load: Value<'m>) -> Lowered<Scalars> {
        let address = load.operand(0);
        let ty = load.ty();
        self.forbid_library_state(address)?;
        if address.is_variable()
            && address.is_read_only()
            && let Some(bits) =
                address.initialiser().filter(|it| it.ty() == ty).and_then(Value::bits)
        {
            return Ok(vec![Operand::Int(bits)]);
        }
        let device = if load.is_volatile() { self.is_device(address, true)? } else { truth(false) };
        let ordinary = |body: &mut Self| match body.promoted(address) {
            Some(var) => Ok(vec![body.code.read(var)]),
            None => body.access_as(address, ty, false).and_then(|at| body.read_memory(&at, ty)),
        };
        if device == truth(false) {
            return ordinary(self);
        }
        let types = self.types(ty)?;
        let base = base_of(address);
        let name = if base.is_variable() { base.name() } else { "volatile read".to_owned() };
        let arbitrary = |body: &mut Self| {
            body.check_indices(address, &body.code.size(1))?;
            Ok(types.iter().map(|ty| body.any(*ty, InputKind::Volatile, &name)).collect())
        };
        if device == truth(true) {
            return arbitrary(self);
        }
        Ok(self.alternatives(&[device], &types, |body, alternative| {
            if alternative == 0 { arbitrary(body) } else { ordinary(body) }
        }))
    }

    /// What a variable of a runtime holds is neither arbitrary nor known.
    fn forbid_library_state(&self, address: Value<'m>) -> Lowered<()> {
        let base = base_of(address);
        let name = (base.is_variable() && !base.is_defined()).then(|| base.name());
        match name.filter(|it| runtime::is_in_cpp_library(it) || crate::symbols::is_rust(it)) {
            Some(name) => gap(format!("the state of the library ({name})")),
            None => Ok(()),
        }
    }

    pub fn store(&mut self, store: Value<'m>) -> Lowered<()> {
        let value = store.operand(0);
        let address = store.operand(1);
        if let Some(var) = self.promoted(address) {
            self.code.assign(var, &self.scalar(value)?);
            return Ok(());
        }
        let device =
            if store.is_volatile() { self.is_device(address, false)? } else { truth(false) };
        let ordinary = |body: &mut Self| {
            let pointer = body.access_as(address, value.ty(), true)?;
            body.write_memory(&pointer, value)
        };
        if device == truth(false) {
            return ordinary(self);
        }
        self.alternatives(&[device], &[], |body, alternative| {
            match alternative {
                0 => body.check_indices(address, &body.code.size(1))?,
                _ => ordinary(body)?,
            }
            Ok(Vec::new())
        });
        Ok(())
    }

    /// Whether a volatile access is to something outside the program: an address that is made from
    /// a number or, for a read, a variable that is not defined.
    fn is_device(&mut self, address: Value<'m>, read: bool) -> Lowered<Operand> {
        let code = self.code;
        let base = base_of(address);
        if base.is_variable() && !base.is_defined() {
            return Ok(truth(read));
        }
        if read {
            let sentence = "only the program changes the volatile objects that it defines";
            self.tables.assumptions.insert(sentence.to_owned());
        }
        if base.is_variable() || base.is(Opcode::LLVMAlloca) {
            return Ok(truth(false));
        }
        let pointer = self.scalar(address)?;
        let outside = code.test(Expr::IsOutside(pointer.clone()));
        let mut device = code.and(&outside, &code.is_nonzero(&self.scalar(base)?));
        if let Some(flag) = self.null_was_moved().filter(|_| !base.is_constant()) {
            // A branch, since the distance from null to an object would depend on its address.
            let suspect = code.and(&device, &code.load(Type::Int(1), &flag));
            let mut verdict = self.alternatives(&[suspect], &[Type::Int(1)], |_, alternative| {
                Ok(vec![match alternative {
                    0 => {
                        let address = code.distance(&pointer, &Operand::Null);
                        code.at_most(false, &code.size(largest_struct(code.pointer_bits)), &address)
                    }
                    _ => device.clone(),
                }])
            });
            device = verdict.remove(0);
        }
        for variable in self.undefined_variables().iter().filter(|_| read) {
            let same = Expr::SameObject(pointer.clone(), self.address(*variable));
            device = code.or(&device, &code.test(same));
        }
        Ok(device)
    }

    /// The address of [`NULL_WAS_MOVED`], where it matters.
    fn null_was_moved(&mut self) -> Option<Operand> {
        let flag =
            self.shared.module.global(NULL_WAS_MOVED).filter(|_| self.checks(Check::Memory))?;
        Some(self.address(flag))
    }

    /// The address of a member of a null struct looks like that of a device near zero.
    fn notice_move_of_null(&mut self, gep: Value<'m>, from: &Operand) {
        let code = self.code;
        let base = base_of(gep);
        let is_object = base.is_variable() || base.is(Opcode::LLVMAlloca);
        if !is_object
            && self.origin != Origin::Model
            && !is_only_accessed(gep)
            && let Some(flag) = self.null_was_moved()
        {
            let rest = code.branch(&code.is_zero(from));
            code.store(&flag, &truth(true));
            code.continue_in(rest);
        }
    }

    /// With one thread, an atomic operation is the plain one.
    pub fn atomic_update(&mut self, update: Value<'m>) -> Lowered<Scalars> {
        use AtomicOp::*;
        let code = self.code;
        let ty = update.ty();
        let given = self.scalar(update.operand(1))?;
        let pointer = self.access_as(update.operand(0), ty, true)?;
        let old = code.load(code.ty(&given), &pointer);
        let mut float = |op: fn(_) -> _| Ok(self.floats(ty)?.arithmetic(op, &[&old, &given]));
        let new = match update.atomic_op() {
            LLVMAtomicRMWBinOpXchg => given,
            LLVMAtomicRMWBinOpAdd => code.add(&old, &given),
            LLVMAtomicRMWBinOpSub => code.sub(&old, &given),
            LLVMAtomicRMWBinOpAnd => code.and(&old, &given),
            LLVMAtomicRMWBinOpNand => code.not(&code.and(&old, &given)),
            LLVMAtomicRMWBinOpOr => code.or(&old, &given),
            LLVMAtomicRMWBinOpXor => code.xor(&old, &given),
            LLVMAtomicRMWBinOpMax => extreme(code, "smax", &old, &given),
            LLVMAtomicRMWBinOpMin => extreme(code, "smin", &old, &given),
            LLVMAtomicRMWBinOpUMax => extreme(code, "umax", &old, &given),
            LLVMAtomicRMWBinOpUMin => extreme(code, "umin", &old, &given),
            LLVMAtomicRMWBinOpFAdd => float(FloatOp::Add)?,
            LLVMAtomicRMWBinOpFSub => float(FloatOp::Sub)?,
            _ => return gap("this atomic operation"),
        };
        code.store(&pointer, &new);
        Ok(vec![old])
    }

    pub fn compare_exchange(&mut self, exchange: Value<'m>) -> Lowered<Scalars> {
        let code = self.code;
        let expected = self.scalar(exchange.operand(1))?;
        let new = self.scalar(exchange.operand(2))?;
        let pointer = self.access_as(exchange.operand(0), exchange.operand(1).ty(), true)?;
        let old = code.load(code.ty(&new), &pointer);
        let mut succeeds = code.equal(&old, &expected);
        if exchange.is_weak() {
            let lucky = self.any(Type::Int(1), InputKind::Library, "weak compare-exchange");
            succeeds = code.and(&succeeds, &lucky);
        }
        code.store(&pointer, &code.select(&succeeds, &new, &old));
        Ok(vec![old, succeeds])
    }
}

/// Block operations. Each takes the arguments of the C function, and gives the destination.
impl<'m> Body<'_, 'm> {
    pub fn copy(&mut self, call: Value<'m>, may_overlap: bool) -> Lowered<Operand> {
        let code = self.code;
        let arguments = call.arguments();
        let length = self.size_argument(call, 2)?;
        let from = self.access(arguments[1], &length, false)?;
        let to = self.access(arguments[0], &length, true)?;
        let [target, source] = [0, 1].map(|at| base_of(arguments[at]));
        let is_object = |base: Value| base.is_variable() || base.is(Opcode::LLVMAlloca);
        let distinct = target != source && is_object(target) && is_object(source);
        if !may_overlap && !distinct && self.checks(Check::Memory) {
            // Clang assigns a struct with the intrinsic, and `*p = *p` is valid.
            let is_call = call.intrinsic().is_none()
                || (self.origin == Origin::Source
                    && self.shared.rules.competition.is_none()
                    && !may_assign_struct(call));
            let may_coincide = truth(!is_call);
            let apart = |a, b| code.at_most(false, &length, &code.distance(a, b));
            let same_object = code.test(Expr::SameObject(to.clone(), from.clone()));
            // A branch, since the distance between two objects would depend on their addresses.
            let holds = self.alternatives(&[same_object], &[Type::Int(1)], |_, alternative| {
                if alternative == 1 {
                    return Ok(vec![truth(true)]);
                }
                let disjoint = code.and(&apart(&to, &from), &apart(&from, &to));
                Ok(vec![code.or(&disjoint, &code.and(&may_coincide, &code.equal(&to, &from)))])
            });
            self.check(&holds[0], Check::Memory, "source and destination do not overlap");
        }
        let is_assignment = call.intrinsic().is_some()
            && self.origin == Origin::Source
            && may_assign_struct(call)
            && !arguments[..2].iter().any(|it| !bounds::is_step(*it) && is_no_struct(*it));
        if is_assignment {
            self.check_alignment_of_copy(call)?;
        }
        match self.own_block_function(call) {
            Some(own) => drop(self.invoke(own, vec![to.clone(), from, length], None)?),
            None => code.emit(Statement::Copy { to: to.clone(), from, length }),
        }
        Ok(to)
    }

    pub fn fill(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let length = self.size_argument(call, 2)?;
        let byte = self.argument(call, 1, Type::Int(8))?;
        let to = self.access(call.operand(0), &length, true)?;
        match self.own_block_function(call) {
            Some(own) => {
                let width = own.content_type().parameters()[1].bits().unwrap_or(8);
                let byte = self.code.resize(&byte, width, false);
                self.invoke(own, vec![to.clone(), byte, length], None)?;
            }
            None => self.code.emit(Statement::Fill { to: to.clone(), byte, length }),
        }
        Ok(to)
    }

    /// The program's own `memcpy`, `memmove` or `memset`, if a compiler makes a call of it from this
    /// intrinsic. It must where the length is not constant.
    fn own_block_function(&self, call: Value<'m>) -> Option<Value<'m>> {
        let intrinsic = self.shared.module.intrinsic_name(call.called_function()?)?;
        let own = self.shared.module.function(&intrinsic)?;
        let [to, operand, length] = own.content_type().parameters()[..] else { return None };
        let agrees = to.is_pointer()
            && operand.is_pointer() == call.operand(1).ty().is_pointer()
            && !operand.is_float()
            && length.bits() == Some(self.code.pointer_bits)
            && length == call.operand(2).ty();
        let is_called = own.is_defined()
            && own.linkage() != Linkage::LLVMInternalLinkage
            && own != call.function()
            && !call.operand(2).is_constant();
        let is_own = self.origin != Origin::Model && Origin::of(own) != Origin::Model;
        Some(own).filter(|_| agrees && is_called && is_own)
    }

    /// Lowers `llvm.ptrmask`.
    pub fn mask_pointer(&self, pointer: &Operand, mask: &Operand) -> Operand {
        let code = self.code;
        let address = code.convert(pointer, Type::Int(code.pointer_bits), false);
        let masked = code.and(&address, &code.resize(mask, code.pointer_bits, true));
        code.offset(pointer, &code.sub(&masked, &address))
    }

    /// Lowers `llvm.load.relative`, which reads a table of distances from the table itself.
    pub fn load_relative(&mut self, call: Value<'m>) -> Lowered<Scalars> {
        let code = self.code;
        let table = call.operand(0);
        let offset = self.scalar(call.operand(1))?;
        let entries = Some(table).filter(|table| table.is_variable()).and_then(Value::initialiser);
        let target = |index| {
            let mut entry = entries?.member(index)?;
            for opcode in [Opcode::LLVMTrunc, Opcode::LLVMSub, Opcode::LLVMPtrToInt] {
                entry = if entry.is(opcode) { entry.operand(0) } else { entry };
            }
            entry.ty().is_pointer().then_some(entry)
        };
        let mut result = Operand::Null;
        let mut found = truth(false);
        for index in 0..entries.and_then(|entries| entries.ty().members()).unwrap_or(0) {
            if let Some(target) = target(index) {
                let here = code.equal(&offset, &code.like(&offset, 4 * i128::from(index)));
                result = code.select(&here, &self.scalar(target)?, &result);
                found = code.or(&found, &here);
            }
        }
        self.modelled_if(&found, "a read outside a table of relative addresses");
        Ok(vec![result])
    }
}
