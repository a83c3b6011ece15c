//! The functions that a call through a table or through the runtime may call.
//!
//! # Why it is sound
//!
//! It need not be: a call of a function that is not among the candidates is a gap.

use super::classes::TypeInfo;
use super::exceptions::THROW;
use crate::lower::body::Body;
use crate::lower::fragment::plain_name;
use crate::lower::language::Language;
use crate::lower::llvm::{Module, Opcode, Value};

/// What the pointer in an object aims into.
pub struct VirtualTable<'m> {
    /// That of the whole object.
    pub class: TypeInfo<'m>,
    functions: Vec<Value<'m>>,
}

/// Those of classes, and those that hold while a base is constructed. `None` without type
/// information, which shows where the functions start.
pub fn virtual_tables(module: Module<'_>) -> Option<Vec<VirtualTable<'_>>> {
    let is_group = |it: &Value| {
        let name = it.name();
        name.starts_with("_ZTC") || (name.starts_with("_ZTV") && !name.contains("__cxxabiv1"))
    };
    let mut tables = Vec::new();
    for group in module.variables().filter(is_group).filter_map(Value::initialiser) {
        let arrays = if group.ty().is_struct() { members(group) } else { vec![group] };
        for entries in arrays.into_iter().map(members) {
            let position = entries.iter().position(|entry| TypeInfo::of(*entry).is_some())?;
            let functions = entries[position + 1..].iter().map(|it| it.resolved()).collect();
            tables.push(VirtualTable { class: TypeInfo::of(entries[position])?, functions });
        }
    }
    Some(tables)
}

fn members(value: Value) -> Vec<Value> {
    (0..value.ty().members().unwrap_or(0)).filter_map(|index| value.member(index)).collect()
}

/// The arguments at `index` of the calls of a function, unless one of them varies.
pub fn constant_arguments<'m>(
    module: Module<'m>,
    name: &str,
    index: usize,
) -> Option<Vec<Value<'m>>> {
    let calls = module.function(name).into_iter().flat_map(Value::users);
    let argument = |call: Value<'m>| {
        let given = call.is_call().then(|| call.arguments())?.get(index)?.resolved();
        given.is_constant().then_some(given)
    };
    calls.map(argument).collect()
}

impl<'m> Body<'_, 'm> {
    /// What a call through this pointer may call, if that is plain from where it is loaded.
    pub fn cpp_targets(&self, call: Value<'m>, pointer: Value<'m>) -> Option<Vec<Value<'m>>> {
        let module = self.shared.module;
        if plain_name(call.function()) == "__cxa_end_catch" {
            return constant_arguments(module, THROW, 2);
        }
        if self.language != Language::Cpp || !pointer.is(Opcode::LLVMLoad) {
            return None;
        }
        // Clang gives the address this name.
        let entry = Some(pointer.operand(0)).filter(|it| it.name().starts_with("vfn"))?;
        let offset =
            entry.is(Opcode::LLVMGetElementPtr).then(|| self.shared.constant_offset(entry))??;
        let slot = usize::try_from(offset).ok()? / self.code.word() as usize;
        let tables = virtual_tables(module)?;
        Some(tables.iter().filter_map(|table| table.functions.get(slot).copied()).collect())
    }

    /// What may be registered to run at the exit, if that is plain.
    pub fn registered_handlers(&self, registrars: &[&str]) -> Option<Vec<Value<'m>>> {
        let each = registrars.iter().map(|name| constant_arguments(self.shared.module, name, 0));
        Some(each.collect::<Option<Vec<_>>>()?.concat())
    }
}
