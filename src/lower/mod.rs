//! Lowers an LLVM module to the program form.
//!
//! No LLVM pass runs, since a pass may choose among the behaviours of a program. Only what can be
//! reached from the entry is lowered. Each way to fail becomes a check, and whatever is not
//! modelled becomes a gap, a check that fails wherever it is reached: so lowering itself never
//! fails, and never skips anything in silence. `docs/semantics.md` says what is modelled,
//! and `catalogue` has the lists of what LLVM can attach to code.

mod approximation;
mod arithmetic;
mod body;
mod builder;
mod calls;
mod catalogue;
mod debug;
mod effects;
mod exposure;
mod failures;
mod floats;
mod flow;
mod globals;
mod goals;
mod harness;
mod intrinsics;
mod leaks;
mod library;
mod llvm;
mod locals;
mod memory;
mod poison;
mod promises;
mod reach;
mod runtime;
mod scalars;
mod screening;
mod sections;
mod start;
mod uninit;
mod unit;
mod variadic;
mod vectors;

use anyhow::{Context, Result, bail, ensure};

use self::llvm::{Module, Value};
use self::unit::Unit;
use crate::input::{Loaded, MODEL_ATTRIBUTE, matches_pattern};
use crate::options::{Check, Rules, SignedOverflow};
use crate::program::{Expr, FunctionId, Instruction, Program, Statement};

/// The functions that the names and patterns select, or `main` if there are none.
pub fn entries(loaded: &Loaded, patterns: &[String]) -> Result<Vec<String>> {
    let is_own = |function: &Value| function.is_defined() && !function.is_marked(MODEL_ATTRIBUTE);
    let module = Module::new(&loaded.module);
    let defined: Vec<String> = module.functions().filter(is_own).map(Value::name).collect();
    if patterns.is_empty() {
        let has_main = defined.iter().any(|name| name == "main");
        ensure!(has_main, "the program has no function main: choose an entry point with --entry");
        return Ok(vec!["main".to_owned()]);
    }
    let mut selected = Vec::new();
    for pattern in patterns {
        let matching: Vec<_> =
            defined.iter().filter(|name| matches_pattern(pattern, name)).collect();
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
    entries.iter().map(|entry| lower(loaded, rules, entry)).collect()
}

/// The program whose runs start at `entry`.
pub fn lower(loaded: &Loaded, rules: &Rules, entry: &str) -> Result<Program> {
    let module = Module::new(&loaded.module);
    let function = module.functions().find(|it| it.is_defined() && it.name() == entry);
    let function = function.with_context(|| format!("the entry point {entry} has no body"))?;
    let pointer_bits = module.layout().pointer_bits();
    ensure!((16..=64).contains(&pointer_bits), "pointers of {pointer_bits} bits are not supported");

    let mut unit = Unit::new(module, rules, function);
    if rules.signed_overflow == SignedOverflow::Undefined && !rules.checks(Check::Overflow) {
        unit.assumptions
            .insert("runs in which signed arithmetic overflows are out of scope".into());
    }
    if rules.malloc_succeeds && rules.competition.is_none() {
        unit.assumptions.insert("allocation does not fail".into());
    }
    let start = start::write_start(&mut unit);
    lower_reachable(&mut unit, start);
    exposure::expose_at_start(&mut unit, start);
    unit.protect_computed_constants();
    drop_idle_escapes(&mut unit);
    uninit::add_shadows(&mut unit);
    approximation::doubt_failures(&mut unit);
    Ok(unit.finish(start))
}

/// Lowers functions and reads initialisers until they mention nothing new.
fn lower_reachable(unit: &mut Unit, start: FunctionId) {
    loop {
        while let Some((id, instance)) = unit.waiting.pop_front() {
            unit.drafts[id.index()] = Some(flow::lower_function(unit, instance));
        }
        unit.read_initialisers();
        let computed = std::mem::take(&mut unit.globals.computed);
        if computed.is_empty() {
            return;
        }
        let callee = start::write_initialiser(unit, computed);
        let place = unit.function_place(unit.entry);
        let site = unit.call_site(place);
        let statement =
            Statement::Call { site, callee, arguments: Vec::new(), results: Vec::new() };
        if let Some(start) = &mut unit.drafts[start.index()] {
            start.blocks[0].instructions.insert(0, Instruction { statement, place });
        }
    }
}

/// Removes what unknown functions may write, if the program never lets them reach anything.
fn drop_idle_escapes(unit: &mut Unit) {
    let has_public = unit.globals.all.iter().any(|global| global.public);
    let may_expose = |instruction: &Instruction| match &instruction.statement {
        Statement::Expose { pointers, globals } | Statement::Escape { pointers, globals, .. } => {
            !pointers.is_empty() || (*globals && has_public)
        }
        // A pointer in memory may be loaded as a number.
        Statement::Assign(_, expr) => {
            matches!(expr, Expr::PointerToInt(_) | Expr::Load(_))
        }
        _ => false,
    };
    let blocks = unit.drafts.iter().flatten().flat_map(|draft| &draft.blocks);
    if !blocks.flat_map(|block| &block.instructions).any(may_expose) {
        for block in unit.drafts.iter_mut().flatten().flat_map(|draft| &mut draft.blocks) {
            block.instructions.retain(|it| !matches!(it.statement, Statement::Escape { .. }));
        }
    }
}
