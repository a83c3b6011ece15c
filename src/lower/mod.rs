//! Lowers an LLVM module to the program form.
//!
//! No LLVM pass runs, since a pass may choose among the behaviours of a program. Only what can be
//! reached from the entry is lowered. Each way to fail becomes a check, and whatever is not
//! modelled becomes a gap, a check that fails wherever it is reached: so lowering itself never
//! fails, and never skips anything in silence. `docs/semantics.md` says what is modelled,
//! and `catalogue` has the lists of what LLVM can attach to code.
//!
//! Each function is lowered once, to a `fragment`. For each entry point, `link` then gathers the
//! fragments that it reaches into a *unit*, and a few passes add what depends on the whole of that.

mod approximation;
mod arithmetic;
mod arms;
mod body;
mod builder;
mod callers;
mod calls;
mod catalogue;
mod cbmc;
mod contract;
mod cpp;
mod debug;
mod effects;
mod exposure;
mod failures;
mod floats;
mod flow;
mod fragment;
mod generated;
mod globals;
mod goals;
mod harness;
mod intrinsics;
mod jumps;
mod language;
mod leaks;
mod library;
mod link;
mod llvm;
mod locals;
mod memory;
mod poison;
mod promises;
mod reach;
mod rounding;
mod runtime;
mod rust;
mod scalars;
mod screening;
mod sections;
mod shared;
mod simplify;
mod start;
mod termination;
#[cfg(test)]
mod tests;
mod typed;
mod uninit;
mod unwinding;
mod variadic;
mod vectors;

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashMap;

use self::language::Language;
use self::link::Unit;
use self::llvm::{Module, Value};
use self::reach::Root;
use self::shared::Shared;
use self::simplify::UnsetPointers;
use crate::input::{Loaded, MODEL_ATTRIBUTE, matches_symbol};
use crate::options::{Check, Rules, SignedOverflow};
use crate::program::Program;

/// The functions that the names and patterns select, or `main` if there are none.
pub fn entries(loaded: &Loaded, patterns: &[String]) -> Result<Vec<String>> {
    let is_own = |function: &Value| function.is_defined() && !function.is_marked(MODEL_ATTRIBUTE);
    let module = Module::new(&loaded.module);
    let defined = module.functions().filter(is_own).filter(|it| !language::is_library(*it));
    let defined: Vec<String> = defined.map(Value::name).collect();
    if patterns.is_empty() {
        let main = rust::main_of(module).map(Value::name);
        let main = main.or(defined.into_iter().find(|name| name == "main")).context(
            "the program has no function main: verify a function with --function NAME, or start a harness with --entry NAME",
        )?;
        return Ok(vec![main]);
    }
    let mut selected = Vec::new();
    for pattern in patterns {
        let matching: Vec<_> =
            defined.iter().filter(|name| matches_symbol(pattern, name)).collect();
        if matching.is_empty() {
            bail!("no function with a body matches the entry point {pattern}");
        }
        let new: Vec<_> = matching.into_iter().filter(|name| !selected.contains(*name)).collect();
        selected.extend(new.into_iter().cloned());
    }
    Ok(selected)
}

/// For each entry, the program whose runs start there.
pub fn lower_all(loaded: &Loaded, rules: &Rules, entries: &[String]) -> Result<Vec<Program>> {
    let module = Module::new(&loaded.module);
    let defined = module.functions().filter(|function| function.is_defined());
    let defined: FxHashMap<_, _> = defined.map(|function| (function.name(), function)).collect();
    let mut shared = prepare(module, rules)?;
    let unit_of = |name| {
        let entry =
            defined.get(name).with_context(|| format!("the entry point {name} has no body"))?;
        let mut program = derive_unit(&mut shared, Root::new(*entry, None));
        if !generated::is_public(*entry) {
            program.setup.source_of_static_entry = generated::source_of(loaded, *entry);
        }
        Ok(program)
    };
    entries.iter().map(unit_of).collect()
}

/// For each function that the patterns select, its name and its program under a generated harness.
pub fn lower_functions(
    loaded: &Loaded,
    rules: &Rules,
    patterns: &[String],
) -> Result<Vec<(String, Program)>> {
    let module = Module::new(&loaded.module);
    let functions = generated::select(module, loaded, patterns)?;
    let mut shared = prepare(module, rules)?;
    shared.contracts.has_generated_harness = true;
    let mut programs = Vec::new();
    for function in &functions {
        // The C library is the harness of `main`, and some types leave nothing to plan.
        let plan = (function.name() != "main" && !typed::takes_typed_arguments(*function))
            .then(|| generated::Harness::plan(&mut shared, loaded, *function));
        // One function that can have no harness must not keep the others from theirs.
        if let Some(Err(reason)) = &plan
            && (functions.len() == 1 || functions.iter().all(|it| it.subprogram().is_none()))
        {
            bail!("--function: {reason}");
        }
        programs.push((function.name(), derive_unit(&mut shared, Root::new(*function, plan))));
    }
    Ok(programs)
}

fn prepare<'m>(module: Module<'m>, rules: &'m Rules) -> Result<Shared<'m>> {
    let pointer_bits = module.layout().pointer_bits();
    ensure!((16..=64).contains(&pointer_bits), "pointers of {pointer_bits} bits are not supported");
    let mut shared = Shared::new(module, rules);
    shared.contracts = contract::Contracts::read(&mut shared)?;
    Ok(shared)
}

fn derive_unit<'m>(shared: &mut Shared<'m>, root: Root<'m>) -> Program {
    let rules = shared.rules;
    let entry = root.entry();
    let mut unit = link::link(shared, root);
    assume_rules(&mut unit, rules);
    cbmc::finish(&mut unit, rules);
    contract::finish(&mut unit, shared, entry);
    exposure::expose_at_start(&mut unit, entry, rules);
    globals::protect_computed_constants(&mut unit);
    exposure::drop_idle_escapes(&mut unit.program);
    uninit::add_shadows(&mut unit, rules);
    let is_approximate = unit.approximations.is_some();
    approximation::doubt_failures(&mut unit);
    if shared.uses_new {
        cpp::fold_sole_allocator(&mut unit);
    }
    if shared.is_safe_rust {
        unit.assumptions.insert(rust::IS_SAFE.into());
        unit.notes.setup.is_safe_rust = true;
    }
    // Shadows and the search for lost blocks look at locals where they lie.
    let has_layers =
        shared.module.functions().any(|it| it.is_defined() && Language::of(it) != Language::C);
    if has_layers && !rules.checks(Check::Uninit) && !rules.checks(Check::Leak) {
        let is_null = shared.is_safe_rust;
        simplify::simplify(
            &mut unit,
            if is_null { UnsetPointers::Null } else { UnsetPointers::Arbitrary },
        );
    }
    crate::program::mark_recursive(&mut unit.program.functions);
    termination::add_cycles(&mut unit, rules, Language::of(entry), is_approximate);
    unit.finish()
}

/// States the rules that leave runs out.
fn assume_rules(unit: &mut Unit, rules: &Rules) {
    if rules.signed_overflow == SignedOverflow::Undefined && !rules.checks(Check::Overflow) {
        unit.assumptions
            .insert("runs in which signed arithmetic overflows are out of scope".into());
    }
    if rules.malloc_succeeds && rules.competition.is_none() {
        unit.assumptions.insert("allocation does not fail".into());
    }
}
