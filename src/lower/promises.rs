//! Promises to the compiler whose breach is undefined: `noreturn`, `nonnull`, ranges and the like.
//!
//! A promise on a value from outside the program describes the outside, and is assumed. One on the
//! program's own values never is, since the run that breaks it would vanish. It is checked if C can
//! state it, and otherwise ignored: the optimiser has derived it, and the run goes on with the
//! value that is really there.

use super::body::{Body, Origin};
use super::builder::{Builder, truth};
use super::goals::Edition;
use super::llvm::{Opcode, Position, Ty, Value};
use super::memory::base_of;
use super::scalars::{Halt, Lowered, Scalars};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{Expr, Operand};

/// The integers from `low` up to but not including `high`. It may wrap around.
struct Range {
    low: Bits,
    high: Bits,
}

impl Range {
    /// Reads `range(i32 0, 10)`.
    fn parse(text: &str) -> Option<Self> {
        let (width, bounds) = text.strip_prefix("range(i")?.strip_suffix(')')?.split_once(' ')?;
        let bits = |digits: &str| Some(Bits::from_int(width.parse().ok()?, &digits.parse().ok()?));
        let (low, high) = bounds.split_once(", ")?;
        Some(Self { low: bits(low)?, high: bits(high)? })
    }

    fn attached_to(instruction: Value) -> Option<Vec<Self>> {
        let width = instruction.ty().lane().bits()?;
        let bounds = instruction.attachment("range")?.operands().into_iter();
        let bounds: Option<Vec<_>> =
            bounds.map(|it| Some(Bits::from_i128(width, it?.integer()?))).collect();
        let range = |[low, high]: &[Bits; 2]| Self { low: low.clone(), high: high.clone() };
        Some(bounds?.as_chunks().0.iter().map(range).collect())
    }

    fn has(&self, value: &Bits) -> bool {
        value.sub(&self.low).compare(&self.high.sub(&self.low)).is_lt()
    }
}

fn is_within(code: &Builder, ranges: &[Range], value: &Operand) -> Operand {
    ranges.iter().fold(truth(false), |any, Range { low, high }| {
        let above = code.sub(value, &Operand::Int(low.clone()));
        code.or(&any, &code.less(false, &above, &Operand::Int(high.sub(low))))
    })
}

fn is_object(pointer: Value) -> bool {
    let base = base_of(pointer);
    base.is(Opcode::LLVMAlloca) || ((base.is_variable() || base.is_function()) && !base.is_absent())
}

/// Whether the call gives its arguments to code outside the program.
fn goes_outside(call: Value) -> bool {
    const KNOWN_TO_WRITE: [&str; 3] = ["llvm.", "mem", "__"];
    call.called_function().is_some_and(|callee| {
        let name = callee.name();
        !callee.is_defined() && !KNOWN_TO_WRITE.iter().any(|start| name.starts_with(start))
    })
}

pub fn never_returns(call: Value, callee: Value) -> bool {
    [call, callee].iter().any(|it| it.has(Position::Function, "noreturn"))
}

/// Values from outside.
impl<'m> Body<'_, 'm> {
    /// Assumes what a function or a call says of a result or a parameter.
    pub fn assume_attributes(
        &mut self,
        holder: Value<'m>,
        position: Position,
        scalars: &[Operand],
    ) {
        let code = self.code;
        let is_nonnull = holder.has(position, "nonnull") || holder.has(position, "dereferenceable");
        let range = holder.attribute(position, "range");
        let range = range.and_then(|it| Range::parse(&self.shared.module.print(it)));
        let attached = Some(holder).filter(|it| it.is_call()).and_then(Range::attached_to);
        for ranges in range.map(|it| vec![it]).into_iter().chain(attached) {
            scalars.iter().for_each(|it| code.assume(&is_within(code, &ranges, it)));
        }
        if is_nonnull {
            scalars.iter().for_each(|it| code.assume(&code.is_nonzero(it)));
        }
    }

    /// The bytes of its variable that an access of this type touches, if they are constant.
    fn extent(&self, mut address: Value<'m>, ty: Ty<'m>) -> Option<(i64, i64)> {
        let mut start = 0i64;
        while address.is(Opcode::LLVMGetElementPtr) {
            start = start.checked_add(self.shared.constant_offset(address)?)?;
            address = address.operand(0);
        }
        Some((start, start.checked_add_unsigned(self.shared.layout.stored_size(ty))?))
    }

    /// Whether the load is from a variable that the outside can write, and each value that the
    /// program itself puts there is plainly valid. Any other that is found has come from outside.
    fn stores_only(&self, load: Value<'m>, is_valid: impl Fn(Value<'m>) -> bool) -> bool {
        let variable = base_of(load.operand(0));
        let mut is_shared = variable.is_variable();
        let starts_valid = match is_shared {
            true => variable.initialiser().is_none_or(&is_valid),
            false => variable.is(Opcode::LLVMAlloca),
        };
        if !starts_valid {
            return false;
        }
        let loaded = self.extent(load.operand(0), load.ty());
        let is_apart = |store: Value<'m>| {
            let stored = self.extent(store.operand(1), store.operand(0).ty());
            loaded.zip(stored).is_some_and(|(a, b)| a.1 <= b.0 || b.1 <= a.0)
        };
        let mut addresses = vec![variable];
        while let Some(address) = addresses.pop() {
            for user in address.users() {
                match user.opcode() {
                    Some(Opcode::LLVMLoad) => {}
                    Some(Opcode::LLVMGetElementPtr) => addresses.push(user),
                    Some(Opcode::LLVMStore)
                        if user.operand(0) != address
                            && (is_valid(user.operand(0)) || is_apart(user)) => {}
                    _ if user.calls_intrinsic("lifetime.") => {}
                    _ if goes_outside(user) => is_shared = true,
                    _ => return false,
                }
            }
        }
        is_shared
    }

    /// Whether the load is through an argument of the entry point, which itself puts only plainly
    /// valid values there. A pointer from outside may aim at any other argument and any global.
    fn is_given_to_entry(&mut self, load: Value<'m>, is_valid: impl Fn(Value<'m>) -> bool) -> bool {
        let function = load.function();
        let base = base_of(load.operand(0));
        if !function.parameters().any(|it| it == base) || function.users().next().is_some() {
            return false;
        }
        if !self.is_entry(function) {
            return false;
        }
        let loaded = self.extent(load.operand(0), load.ty());
        function.instructions().all(|it| match it.opcode() {
            Some(Opcode::LLVMStore) => {
                let to = base_of(it.operand(1));
                let stored = self.extent(it.operand(1), it.operand(0).ty());
                let is_apart = loaded.zip(stored).is_some_and(|(a, b)| a.1 <= b.0 || b.1 <= a.0);
                is_valid(it.operand(0)) || to.is(Opcode::LLVMAlloca) || (to == base && is_apart)
            }
            Some(Opcode::LLVMAtomicRMW | Opcode::LLVMAtomicCmpXchg) => false,
            _ if let Some(callee) = it.is_call().then(|| it.callee()) => {
                let is_bodiless = callee.is_function() && !callee.is_defined();
                goes_outside(it)
                    || it.calls_intrinsic("lifetime.")
                    || (is_bodiless && (callee.only_reads() || never_returns(it, callee)))
            }
            _ => true,
        })
    }

    /// A value that breaks its promise, in memory that the entry point was given, may be the
    /// program's own or one that the outside never has. So a failure after it may not be real.
    fn doubt_outside_value(&mut self, load: Value<'m>, is_valid: impl Fn(&Builder) -> Operand) {
        let code = self.code;
        if is_object(load.operand(0)) || !self.entry_takes_pointers() {
            return;
        }
        let Ok(address) = self.scalar(load.operand(0)) else { return };
        let is_doubtful =
            code.and(&code.test(Expr::IsOutside(address)), &code.not(&is_valid(code)));
        self.alternatives(&[is_doubtful], &[], |body, alternative| {
            if alternative == 0 {
                body.approximate("a load from outside that breaks its promise".to_owned());
            }
            Ok(Vec::new())
        });
    }

    /// The result of a load, given what its metadata says of values from outside.
    pub fn promised_by_load(&mut self, load: Value<'m>, mut scalars: Scalars) -> Scalars {
        let code = self.code;
        // Without it the load may have been moved ahead of the test that makes its promise true.
        let is_certain = || load.attachment("noundef").is_some();
        if let Some(ranges) = Range::attached_to(load) {
            let has = |bits: Bits| ranges.iter().any(|range| range.has(&bits));
            let is_valid = |value: Value| {
                let is_flag = value.is(Opcode::LLVMZExt) && value.operand(0).ty().bits() == Some(1);
                let flags = [0, 1].map(|flag| Bits::new(ranges[0].low.width(), flag));
                value.ty() == load.ty()
                    && (value.bits().is_some_and(has) || (is_flag && flags.into_iter().all(has)))
            };
            let is_from_outside =
                self.stores_only(load, is_valid) || self.is_given_to_entry(load, is_valid);
            if !is_from_outside && let [scalar] = &scalars[..] {
                self.doubt_outside_value(load, |code| is_within(code, &ranges, scalar));
            }
            for scalar in scalars.iter_mut().filter(|_| is_from_outside) {
                let holds = is_within(code, &ranges, scalar);
                if is_certain() {
                    code.assume(&holds);
                } else {
                    *scalar = code.select(&holds, scalar, &Operand::Int(ranges[0].low.clone()));
                }
            }
        } else if load.attachment("nonnull").is_some() && is_certain() {
            if self.stores_only(load, is_object) || self.is_given_to_entry(load, is_object) {
                code.assume(&code.is_nonzero(&scalars[0]));
            } else {
                self.doubt_outside_value(load, |code| code.is_nonzero(&scalars[0]));
            }
        }
        scalars
    }
}

/// The program's own values.
impl<'m> Body<'_, 'm> {
    /// A library model checks its arguments itself, and the competition asks only about accesses.
    fn checks_nonnull(&self) -> bool {
        self.origin != Origin::Model
            && !self.trusts_rustc()
            && self.shared.rules.competition.is_none()
    }

    /// Without `noundef`, a null pointer is only poison, which may never be used.
    fn check_nonnull(
        &mut self,
        holders: &[Value<'m>],
        position: Position,
        pointer: Value<'m>,
        description: &str,
    ) -> Lowered<()> {
        let has = |name| holders.iter().any(|holder| holder.has(position, name));
        if self.checks_nonnull()
            && self.checks(Check::Memory)
            && pointer.ty().is_pointer()
            && (has("nonnull") || (self.origin == Origin::Source && has("dereferenceable")))
            && (has("noundef") || self.origin != Origin::Optimised)
            && !is_object(pointer)
        {
            let holds = self.code.is_nonzero(&self.scalar(pointer)?);
            self.since(Edition::Second, |body| body.check(&holds, Check::Memory, description));
        }
        Ok(())
    }

    pub fn check_arguments(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<()> {
        let description = format!("no nonnull argument of {} is null", callee.name());
        for (index, argument) in call.arguments().into_iter().enumerate() {
            self.check_nonnull(
                &[call, callee],
                Position::Parameter(index),
                argument,
                &description,
            )?;
        }
        Ok(())
    }

    pub fn check_result(&mut self, function: Value<'m>, result: Value<'m>) -> Lowered<()> {
        self.check_nonnull(&[function], Position::Result, result, "the nonnull result is not null")
    }

    /// Ends the runs in which a function with a body has returned against its promise.
    pub fn forbid_return<T>(&mut self, callee: Value<'m>) -> Lowered<T> {
        if callee.blocks().any(|block| block.terminator().is(Opcode::LLVMRet)) {
            let description = format!("{} does not return", callee.name());
            self.since(Edition::Second, |body| {
                body.compiler_assumption(&truth(false), &description)
            });
        }
        Err(Halt::Ended)
    }

    /// A compiler merges and drops the calls of a `const` or `pure` function, so what one writes
    /// may or may not be written.
    pub fn doubt_side_effect(&mut self, store: Value<'m>) {
        let function = store.function();
        if base_of(store.operand(1)).is_variable() && function.only_reads() {
            let what =
                format!("a side effect of {}, which is declared to have none", function.name());
            self.modelled_if(&truth(false), &what);
        }
    }

    /// Checks what `__builtin_assume_aligned` promises: a pointer, an alignment and an offset.
    pub fn check_assumed_alignment(&mut self, call: Value<'m>) -> Lowered<()> {
        let code = self.code;
        for bundle in call.bundles().into_iter().filter(|bundle| bundle.tag == "align") {
            if let [pointer, align, offset @ ..] = &bundle.arguments[..]
                && let Some(align) = align.bits().and_then(|bits| bits.to_u64())
                && align.is_power_of_two()
                && self.checks(Check::Alignment)
            {
                let mut pointer = self.scalar(*pointer)?;
                if let [offset] = offset {
                    let offset = code.resize(&self.scalar(*offset)?, code.pointer_bits, true);
                    pointer = code.offset(&pointer, &code.sub(&code.size(0), &offset));
                }
                let holds = code.test(Expr::Aligned { pointer, align });
                self.check(&holds, Check::Alignment, "the pointer has its assumed alignment");
            }
        }
        Ok(())
    }
}
