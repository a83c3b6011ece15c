//! What the linker and the C runtime do with a module besides calling `main`.
//!
//! A section only says where an object lies, unless the runtime runs it, leaves it uninitialised,
//! or lets the program find it by symbols that the linker defines. Those cases are decided here.

use super::catalogue::Table;
use super::llvm::{Module, Opcode, Value};
use super::scalars::{Lowered, gap};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Start,
    Exit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Pointers to functions that run before all constructors.
    Early,
    /// Pointers to functions. A number after the name is their priority.
    Calls(Phase),
    /// Whether and when it runs depends on the linker.
    Runs,
    Uninitialised,
}

const SECTIONS: Table<Role> = Table(&[
    (Role::Early, ".preinit_array"),
    (Role::Calls(Phase::Start), ".init_array .init_array.* __DATA,__mod_init_func*"),
    (Role::Calls(Phase::Exit), ".fini_array .fini_array.*"),
    (
        Role::Runs,
        ".preinit_array* .init_array* .fini_array* .ctors* .dtors* .CRT$* __DATA,__mod_term_func* \
         __DATA_CONST,__mod_* __TEXT,__init_offsets* .init .init0 .init1 .init2 .init3 .init4 \
         .init5 .init6 .init7 .init8 .init9 .fini .fini0 .fini1 .fini2 .fini3 .fini4 .fini5 .fini6 \
         .fini7 .fini8 .fini9",
    ),
    (Role::Uninitialised, ".noinit* .no_init* .uninit* .bss.noinit* .persistent* .TI.noinit*"),
]);

/// That of a constructor which states none.
const LAST_PRIORITY: i64 = 65535;

/// Directives of the assembler that make no code, data or alias.
const IDLE_DIRECTIVES: [&str; 9] =
    [".globl", ".global", ".hidden", ".type", ".ident", ".file", ".symver", ".syntax", ".arch"];

fn role(symbol: Value) -> Option<Role> {
    SECTIONS.find(&symbol.section()?.replace(' ', "")).filter(|_| symbol.is_defined())
}

/// Whether a variable's initialiser says what it holds at the start.
pub fn is_initialised(variable: Value) -> bool {
    variable.is_defined()
        && !variable.is_externally_initialised()
        && role(variable) != Some(Role::Uninitialised)
}

/// The constructors or the destructors, by ascending priority.
pub fn routines(module: Module, phase: Phase) -> Lowered<Vec<Value>> {
    let mut all = listed(module, phase)?;
    let listed_priorities: Vec<i64> = all.iter().map(|(priority, _)| *priority).collect();
    for variable in module.variables() {
        let section = || variable.section().unwrap_or_default();
        let priority = match role(variable) {
            Some(Role::Early) if phase == Phase::Start => -1,
            Some(Role::Calls(own)) if own == phase => priority(&section())?,
            _ => continue,
        };
        if listed_priorities.contains(&priority) {
            return gap(format!(
                "the order of {} among functions of its priority",
                variable.name()
            ));
        }
        let mut pending = Vec::from_iter(variable.initialiser());
        while let Some(entry) = pending.pop() {
            match entry.ty().members() {
                Some(count) => pending.extend((0..count).rev().filter_map(|at| entry.member(at))),
                None if entry.resolved().is_function() => all.push((priority, entry.resolved())),
                None => return gap(format!("an entry of {} that is no function", section())),
            }
        }
    }
    all.sort_by_key(|(priority, _)| *priority);
    Ok(all.into_iter().map(|(_, function)| function).collect())
}

fn priority(section: &str) -> Lowered<i64> {
    match section.split_once("_array.") {
        Some((_, digits)) => digits.parse().or_else(|_| gap(format!("the section {section}"))),
        None => Ok(LAST_PRIORITY),
    }
}

/// Those that LLVM lists itself, each with its priority.
fn listed(module: Module, phase: Phase) -> Lowered<Vec<(i64, Value)>> {
    let list = if phase == Phase::Start { "llvm.global_ctors" } else { "llvm.global_dtors" };
    let Some(entries) = module.global(list).and_then(Value::initialiser) else {
        return Ok(Vec::new());
    };
    let read = |index| {
        let entry = entries.member(index)?;
        let priority = entry.member(0)?.bits()?.to_u64()? as i64;
        let function = entry.member(1)?.resolved();
        function.is_function().then_some((priority, function))
    };
    let count = entries.ty().members().unwrap_or(0);
    let all: Option<Vec<_>> = (0..count).map(read).collect();
    all.map_or_else(|| gap(format!("an entry of {list} that is no function")), Ok)
}

/// Descriptions of the code that may run, or be defined, where lowering does not see it.
pub fn unseen_code(module: Module) -> Vec<String> {
    let symbols = module.variables().chain(module.functions());
    let sections = symbols.filter(|it| role(*it) == Some(Role::Runs)).filter_map(Value::section);
    let mut found: Vec<_> = sections.map(|name| format!("the section {name}")).collect();
    for resolver in module.resolvers().filter(|resolver| !only_chooses(*resolver)) {
        found.push(format!("the resolver {}, which the loader calls", resolver.name()));
    }
    let is_idle = |line: &str| {
        line.split_whitespace().next().is_none_or(|first| IDLE_DIRECTIVES.contains(&first))
    };
    if !module.assembly().split(['\n', ';']).all(is_idle) {
        found.push("assembly outside functions".to_owned());
    }
    found
}

/// Whether the resolver of an indirect function does no more than look at the processor.
fn only_chooses(resolver: Value) -> bool {
    let is_idle = |instruction: Value| match instruction.called_function() {
        Some(callee) => callee.name() == "__cpu_indicator_init",
        None if instruction.is(Opcode::LLVMStore) => instruction.operand(1).is(Opcode::LLVMAlloca),
        None => !instruction.is_call() && !instruction.is(Opcode::LLVMAtomicRMW),
    };
    resolver.is_function() && resolver.is_defined() && resolver.instructions().all(is_idle)
}

/// The undefined variables that the linker may place at an end of a section with objects in it.
///
/// They lead to those objects, which to lowering are apart. `__start_NAME` and `__stop_NAME` are
/// the linker's own, and scripts name theirs after the same fashion.
pub fn boundaries(module: Module) -> Vec<Value> {
    const ENDS: [&str; 4] = ["start", "stop", "begin", "end"];
    let is_end = |it: &Value| ENDS.iter().any(|end| it.name().to_lowercase().contains(end));
    let mut found: Vec<_> =
        module.variables().filter(|it| !it.is_defined()).filter(is_end).collect();
    if found.is_empty() {
        return found;
    }
    let symbols = module.variables().chain(module.functions()).filter(|it| it.is_defined());
    let mut sections: Vec<String> = symbols.filter_map(Value::section).collect();
    // Only a fuzzer looks at its counters.
    sections.retain(|section| section != "llvm.metadata" && !section.contains("__sancov_"));
    sections.extend(["init_array", "fini_array"].map(String::from));
    let parts = sections.iter().flat_map(|section| section.split(['.', ',', '$']));
    let parts: Vec<_> = parts.map(|part| part.trim_matches(['_', ' ']).to_lowercase()).collect();
    found.retain(|variable| {
        let name = variable.name().to_lowercase();
        parts.iter().any(|part| !part.is_empty() && name.contains(part))
    });
    found
}
