//! The checks that come from CBMC, and the stretches in which a pragma switches a check.
//!
//! # Why it is sound
//!
//! Where a check is switched off the run goes on, so no later failure is hidden: arithmetic wraps, and
//! what has no value gives any. A bad access cannot go on, so it is a gap there.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::input::{HAS_STRETCHES, STRETCH_TAG, Switches};
use crate::lower::arithmetic::{is_division, is_shift};
use crate::lower::body::{Body, Origin};
use crate::lower::builder::truth;
use crate::lower::debug;
use crate::lower::floats::numbers;
use crate::lower::llvm::{Metadata, Module, Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars};
use crate::options::Check;
use crate::program::Operand;

/// The bits of `llvm.is.fpclass`.
const NAN: u64 = 0x3;
const INFINITE: u64 = 0x204;

struct Stretch {
    switches: Switches,
    /// Lines and columns.
    start: (u32, u32),
    end: (u32, u32),
}

/// By function; `None` if no function has any.
pub struct Stretches<'m>(Option<FxHashMap<Metadata<'m>, Rc<[Stretch]>>>);

impl<'m> Stretches<'m> {
    pub fn new(module: Module<'m>) -> Self {
        Self(module.global(HAS_STRETCHES).map(|_| FxHashMap::default()))
    }

    /// What pragmas say at a place in the source.
    pub fn at(&mut self, location: Metadata<'m>) -> Option<Switches> {
        let known = self.0.as_mut()?;
        let (location, function) = debug::as_written(location)?;
        if location.scope()?.file() != function.file() {
            return None;
        }
        let stretches = known.entry(function).or_insert_with(|| stretches(function));
        let here = location.line_and_column();
        stretches.iter().find(|it| it.start <= here && here <= it.end).map(|it| it.switches)
    }
}

fn stretches(function: Metadata) -> Rc<[Stretch]> {
    let stretch = |tag: Metadata| {
        let text = tag.operand(1)?.string()?;
        let numbers = text.strip_prefix(STRETCH_TAG)?.split_whitespace().map(str::parse);
        let numbers: Vec<u32> = numbers.collect::<Result<_, _>>().ok()?;
        let [on, off, line, column, last_line, last_column] = numbers[..] else { return None };
        let switches = Switches { on: on as u16, off: off as u16 };
        Some(Stretch { switches, start: (line, column), end: (last_line, last_column) })
    };
    function
        .operands()
        .into_iter()
        .flatten()
        .flat_map(|list| list.operands())
        .flatten()
        .filter_map(stretch)
        .collect()
}

/// Whether the sanitizer that leads to this trap has tested unsigned arithmetic.
pub fn tests_unsigned(trap: Value) -> bool {
    let branch = trap.block().as_value().users().next().filter(|it| it.is(Opcode::LLVMBr));
    let mut tested = branch.and_then(Value::condition);
    while let Some(step) =
        tested.filter(|it| it.is(Opcode::LLVMXor) || it.is(Opcode::LLVMExtractValue))
    {
        tested = Some(step.operand(0));
    }
    tested.is_some_and(|it| {
        it.is_instruction()
            && ["uadd.", "usub.", "umul."].iter().any(|name| it.calls_intrinsic(name))
    })
}

impl<'m> Body<'_, 'm> {
    pub fn is_switched_off(&self, check: Check) -> bool {
        self.switches.of(check) == Some(false)
    }

    /// Whether the kind is selected, or a pragma speaks of it.
    pub fn knows_of(&self, check: Check) -> bool {
        self.shared.rules.checks(check) || self.switches.of(check).is_some()
    }

    /// Whether a bad access here would be of no interest to CBMC.
    pub fn waives_accesses(&self) -> bool {
        self.switches.disables("pointer") || self.switches.disables("bounds")
    }

    /// The result of a division or a shift, or any value if it has none and that is not checked.
    pub fn result_if_unchecked(
        &mut self,
        operation: Value,
        right: &Operand,
        result: Operand,
    ) -> Operand {
        let code = self.code;
        let has_none = if self.is_switched_off(Check::DivZero) && is_division(operation) {
            code.is_zero(right)
        } else if self.is_switched_off(Check::Shift) && is_shift(operation) {
            code.at_most(false, &code.like(right, code.width(right).into()), right)
        } else {
            return result;
        };
        self.undefined_if(has_none, result)
    }

    /// `nan` and `float-overflow`: an operation gives such a value only if it is given one.
    pub fn check_float_result(
        &mut self,
        value: Value<'m>,
        opcode: Opcode,
        results: &Scalars,
    ) -> Lowered<()> {
        use Opcode::*;
        let is_arithmetic = matches!(opcode, LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFDiv);
        let is_conversion = matches!(opcode, LLVMFPTrunc | LLVMSIToFP | LLVMUIToFP);
        if self.origin == Origin::Model || value.is_instrumentation() {
            return Ok(());
        }
        let rows = [
            (is_arithmetic, Check::Nan, NAN, "the operation makes no NaN of numbers"),
            (
                is_arithmetic || is_conversion,
                Check::FloatOverflow,
                INFINITE,
                "the result is finite",
            ),
        ];
        for (applies, check, class, description) in rows {
            if !applies || !self.checks(check) {
                continue;
            }
            let mut operands = numbers(value);
            operands.retain(|it| it.ty().lane().is_float());
            for (lane, result) in results.iter().enumerate() {
                let code = self.code;
                let mut holds = code.not(&self.floats(value.ty())?.is_in_class(result, class));
                for operand in &operands {
                    let given = self.value(*operand)?[lane].clone();
                    holds = code.or(&holds, &self.floats(operand.ty())?.is_in_class(&given, class));
                }
                if holds != truth(true) {
                    self.promise(&holds, check, description);
                }
            }
        }
        Ok(())
    }
}
