//! Tells the model of `getopt` which arguments are arbitrary, and when the program looks at them.
//!
//! The pointer `argv` is followed through local variables and calls. Any use of it counts as a look,
//! but to give it to `getopt`, to compare it, or to read the program's name.

use anyhow::Result;
use inkwell::module::Module;
use inkwell::values::InstructionOpcode::{Alloca, Call, GetElementPtr, ICmp, Load, Phi, Store};
use inkwell::values::{
    AnyValueEnum, AsValueRef, BasicValue, BasicValueEnum as Value, CallSiteValue, InstructionValue,
};
use rustc_hash::FxHashSet;

use super::call;
use super::wrapper::call_named;

/// Only the arguments of a `main` that nothing calls are arbitrary.
pub fn note(module: &Module) -> Result<()> {
    let main = module.get_function("main").filter(|main| call::uses(*main).next().is_none());
    let words = main.and_then(|main| main.get_nth_param(1)).filter(|it| it.is_pointer_value());
    let start = main.and_then(|main| main.get_first_basic_block());
    let first = start.and_then(|it| it.get_instructions().find(|it| it.get_opcode() != Alloca));
    let Some((words, first)) = words.zip(first) else { return Ok(()) };
    let looks = looks(words);
    let builder = module.get_context().create_builder();
    builder.position_before(&first);
    call_named(module, &builder, None, "__llkind_note_arguments", &[words])?;
    for (pointer, before) in looks {
        builder.position_before(&before);
        call_named(module, &builder, None, "__llkind_note_look", &[pointer])?;
    }
    Ok(())
}

/// Pointers to the first word that may be seen, each with the instruction from which on it may.
fn looks(words: Value) -> Vec<(Value, InstructionValue)> {
    let mut looks = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![words];
    while let Some(pointer) = pending.pop() {
        if !seen.insert(pointer.as_value_ref()) {
            continue;
        }
        for user in users(pointer) {
            if let Some(copies) = copies(pointer, user) {
                pending.extend(copies);
            } else if user.get_opcode() == GetElementPtr {
                looks.extend(result(user).zip(user.get_next_instruction()));
            } else {
                looks.push((pointer, user));
            }
        }
    }
    looks
}

/// Where the pointer goes, if that is known and the user does not look at an argument.
fn copies<'ctx>(pointer: Value<'ctx>, user: InstructionValue<'ctx>) -> Option<Vec<Value<'ctx>>> {
    match user.get_opcode() {
        Load | ICmp => Some(Vec::new()),
        Phi => Some(vec![result(user)?]),
        GetElementPtr => {
            let is_zero = |it: Value| it.is_int_value() && it.into_int_value().is_null();
            let mut indices = (1..user.get_num_operands()).map(|at| operand(user, at));
            if indices.all(|it| it.is_some_and(is_zero)) { Some(vec![result(user)?]) } else { None }
        }
        Store => {
            let variable = operand(user, 1).filter(|it| *it != pointer)?;
            variable.as_instruction_value().filter(|it| it.get_opcode() == Alloca)?;
            let mut loads = Vec::new();
            for access in users(variable) {
                match access.get_opcode() {
                    Load => loads.push(result(access)?),
                    Store if operand(access, 0) != Some(variable) => {}
                    _ => return None,
                }
            }
            Some(loads)
        }
        Call => {
            let callee = CallSiteValue::try_from(user).ok()?.get_called_fn_value()?;
            if callee.as_global_value().is_declaration() {
                let parses = matches!(callee.get_name().to_bytes(), b"getopt" | b"getopt_long");
                return parses.then(Vec::new);
            }
            let places =
                (0..user.get_num_operands()).filter(|at| operand(user, *at) == Some(pointer));
            places.map(|at| callee.get_nth_param(at).filter(|it| it.is_pointer_value())).collect()
        }
        _ => None,
    }
}

fn users(value: Value) -> impl Iterator<Item = InstructionValue> {
    let uses = std::iter::successors(value.get_first_use(), |it| it.get_next_use());
    uses.filter_map(|it| match it.get_user() {
        AnyValueEnum::InstructionValue(instruction) => Some(instruction),
        other => Value::try_from(other).ok()?.as_instruction_value(),
    })
}

fn operand(instruction: InstructionValue, index: u32) -> Option<Value> {
    instruction.get_operand(index)?.value()
}

/// That of an instruction which gives a pointer.
fn result(instruction: InstructionValue) -> Option<Value> {
    inkwell::values::PointerValue::try_from(instruction).ok().map(Value::from)
}
