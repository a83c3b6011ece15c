//! Compiles C files again where the whole program shows that Clang has misread them.
//!
//! Clang folds some functions of the C library, or turns them into intrinsics, even if the program
//! defines its own. And without optimisation it drops the body of a C99 `inline` function, in the
//! belief that another file defines it. Either can be seen only once all files are linked. Further
//! cases are in [`alignment`] and [`attributes`].

use anyhow::Result;
use inkwell::module::{Linkage, Module};
use inkwell::values::{FunctionValue, GlobalValue};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Clang, Language, SourceFile, alignment, attributes};
use crate::input::ir::{self, Reader};
use crate::input::stop::Stop;
use crate::input::unit::Group;
use crate::input::{Task, library};
use crate::options::Check;

/// The functions whose calls Clang may leave out of its output.
const BUILT_IN: &str = "abs labs llabs alloca bcmp bcopy bzero ffs ffsl ffsll index rindex \
    isinf isnan memchr memcmp memcpy memmove mempcpy memset strchr strcmp strlen strncmp wcschr \
    wcscmp wcslen wcsncmp wmemchr wmemcmp wmemcpy wmemmove";

/// As those, and each also with the suffixes `f` and `l`.
const BUILT_IN_MATH: &str = "acos asin atan atan2 cabs ceil cimag conj copysign cos cosh creal exp \
    exp10 exp2 fabs finite __finite floor fma fmax fmaximum_num fmin fminimum_num fmod frexp ldexp \
    llrint llround log log10 log2 lrint lround modf nan nearbyint pow rint round roundeven scalbn \
    sin sincos sinh sqrt tan tanh trunc";

/// Names with these beginnings are a verifier's or a compiler's, and have no body to find.
const RESERVED: [&str; 8] = [
    "llvm.",
    "__VERIFIER_",
    "__llkind_",
    "__CPROVER_",
    "__ESBMC_",
    "nondet_",
    "__assert",
    "__ubsan_",
];

/// Clang writes `inline` bodies only for an optimiser. These flags promise one and run none, and
/// keep the headers as they were.
const INLINE_FLAGS: [&str; 7] = [
    "-Xclang",
    "-O1",
    "-Xclang",
    "-disable-llvm-passes",
    "-U__OPTIMIZE__",
    "-D__NO_INLINE__",
    "-fno-strict-aliasing",
];

/// Replaces the bitcode of those sources that `program` shows to be misread. Each source comes
/// with the index of its group. Returns whether there were any.
pub fn revise(
    reader: &Reader,
    program: &Module,
    task: &Task,
    sources: &[(usize, SourceFile)],
    groups: &mut [Group],
    stop: Stop,
) -> Result<bool> {
    let own = ir::symbols(program).filter(|it| ir::is_public_definition(*it)).map(ir::name);
    let mut own_flags: Vec<_> =
        own.filter(|it| is_built_in(it)).map(|it| format!("-fno-builtin-{it}")).collect();
    let mut missing: FxHashSet<_> = bodiless(program).filter(|name| may_be_inline(name)).collect();
    if sources.is_empty() {
        return Ok(false);
    }
    // The translation of a proof's sources has seen to both.
    if task.proof.is_some() {
        own_flags.clear();
        missing.clear();
    }
    own_flags.extend(attributes::remedies(program));
    let may_misalign = task.rules.checks(Check::Alignment) && alignment::is_in_doubt(program);
    if own_flags.is_empty() && missing.is_empty() && !may_misalign {
        return Ok(false);
    }
    let clang = Clang::find(task)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(task.jobs.unwrap_or(0)).build()?;
    let compile = |sources: &[&(usize, SourceFile)], flags: &[String]| -> Result<Vec<Vec<u8>>> {
        let compile = |(_, source): &&(usize, SourceFile)| clang.compile_with(source, flags, stop);
        pool.install(|| sources.par_iter().with_max_len(1).map(compile).collect())
    };

    let mut revised = !own_flags.is_empty();
    if revised {
        let all: Vec<_> = sources.iter().collect();
        for ((group, _), bitcode) in sources.iter().zip(compile(&all, &own_flags)?) {
            groups[*group].units()[0].bytes = bitcode;
        }
    }
    let mut callers = Vec::new();
    for source in sources.iter().filter(|(_, it)| it.language == Language::C && !missing.is_empty())
    {
        let module = reader.open_lazily(&groups[source.0].units()[0].bytes)?;
        if ir::symbols(&module).any(|symbol| missing.contains(&ir::name(symbol))) {
            callers.push(source);
        }
    }
    let mut with_inline_bodies = FxHashSet::default();
    let flags = [own_flags.clone(), INLINE_FLAGS.map(String::from).into()].concat();
    for ((group, _), bitcode) in callers.iter().zip(compile(&callers, &flags)?) {
        let is_found = |symbol: GlobalValue| {
            symbol.get_linkage() == Linkage::AvailableExternally
                && missing.contains(&ir::name(symbol))
        };
        if ir::symbols(&reader.open_lazily(&bitcode)?).any(is_found) {
            groups[*group].units()[0].bytes = bitcode;
            with_inline_bodies.insert(*group);
            revised = true;
        }
    }
    for (group, source) in sources.iter().filter(|_| may_misalign) {
        let unit = &mut groups[*group].units()[0];
        let module = reader.parse(&unit.name, &unit.bytes)?;
        if alignment::is_in_doubt(&module) {
            let used = if with_inline_bodies.contains(group) { &flags } else { &own_flags };
            let flags = [used.clone(), alignment::FLAGS.map(String::from).into()].concat();
            let sanitized = reader.parse(&unit.name, &clang.compile_with(source, &flags, stop)?)?;
            alignment::restate(&module, &sanitized);
            unit.bytes = ir::to_bitcode(&module);
            revised = true;
        }
    }
    Ok(revised)
}

pub fn is_built_in(name: &str) -> bool {
    let is_in = |list: &str, name: &str| list.split(' ').any(|it| it == name);
    let mut stems = std::iter::once(name).chain(name.strip_suffix(['f', 'l']));
    is_in(BUILT_IN, name) || stems.any(|stem| is_in(BUILT_IN_MATH, stem))
}

/// Where the library has the function, a program may rightly be linked with that one.
fn may_be_inline(name: &str) -> bool {
    !(RESERVED.iter().any(|start| name.starts_with(start))
        || library::may_call(name)
        || is_built_in(name))
}

/// The functions that are used and not defined.
fn bodiless<'ctx>(module: &Module<'ctx>) -> impl Iterator<Item = String> {
    let functions = module.get_functions().map(FunctionValue::as_global_value);
    functions.filter(|it| it.is_declaration() && ir::is_used(*it)).map(ir::name)
}
