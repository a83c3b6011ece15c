//! Links the models of the C library (`llvm/models`) that the program declares without a body.
//!
//! Calls of `printf` and `scanf` with constant formats are first rewritten into straight-line code
//! (`print`, `scan`), so that no loop over the format is left to verify. Only the models that are
//! then still called are read from the embedded bitcode.

mod allocators;
mod arguments;
mod call;
mod complex;
mod intrinsics;
mod print;
mod scan;
mod settings;
mod target;
mod wrapper;

use anyhow::{Context, Result};
use inkwell::module::{Linkage, Module};
use inkwell::types::BasicMetadataTypeEnum;
use inkwell::values::{BasicValueEnum, FunctionValue, GlobalValue};

use self::call::Call;
use self::target::Target;
use super::MODEL_ATTRIBUTE;
use super::ir::{self, Reader};
use crate::options::{Check, Rules};

/// All that the models define, sorted.
const NAMES: &[&str] = include!(concat!(env!("OUT_DIR"), "/model_names_all.rs"));
/// Those of them that serve other systems than Linux too.
const PORTABLE_NAMES: &[&str] = include!(concat!(env!("OUT_DIR"), "/model_names_portable.rs"));
/// Those of them that the smaller build has.
const COMMON_NAMES: &[&str] = include!(concat!(env!("OUT_DIR"), "/model_names_common.rs"));

const ERRNO_FUNCTIONS: &[&str] = &["__errno_location", "__errno", "__error"];
const GETOPT_VARIABLES: [&str; 4] = ["optarg", "optind", "opterr", "optopt"];

/// Their models take `long double` to be that of the x87.
const X87_FUNCTIONS: [&str; 7] =
    ["modfl", "frexpl", "scalbnl", "ldexpl", "fmodl", "powl", "strtold"];

/// Those whose results tell that output has failed.
const OUTPUT_FUNCTIONS: &str = "printf fprintf vprintf vfprintf __printf_chk __fprintf_chk \
    __vprintf_chk __vfprintf_chk puts fputs putchar putc fputc putchar_unlocked putc_unlocked \
    _IO_putc __overflow fwrite fflush fclose setvbuf dprintf __dprintf_chk vdprintf fputc_unlocked fputs_unlocked \
    fwrite_unlocked fflush_unlocked fputwc putwc putwchar fputws";

const TEXT_INPUT_FUNCTIONS: &str = "fgets __fgets_chk gets getline getdelim __getdelim scanf fscanf \
    __isoc99_scanf __isoc99_fscanf __isoc23_scanf __isoc23_fscanf fgets_unlocked readdir readdir64 \
    getcwd realpath gethostname getlogin ttyname strftime ctime ctime_r asctime asctime_r inet_ntop \
    inet_ntoa getopt getopt_long strerror";

/// Where `ferror` is a macro, a program that can get at a stream may be asking for its errors.
const STREAM_SOURCES: &str = "fopen fdopen freopen popen tmpfile stdin stdout stderr _impure_ptr __stdinp __stdoutp __stderrp";

/// Those whose second argument, unless it is null, becomes a stream's buffer.
const BUFFER_FUNCTIONS: [&str; 3] = ["setvbuf", "setbuf", "setbuffer"];

/// What matters to the program, and so must not be left out of a rewritten call.
#[derive(Clone, Copy)]
struct Needs {
    /// It reads `errno` or calls `ferror`.
    errors: bool,
    /// It gives a stream a buffer, which any output may then write.
    lends_buffers: bool,
    /// What a call reads is checked, to be valid or to be initialised.
    memory_checks: bool,
    /// The arguments are checked to be initialised, so no call may go.
    argument_checks: bool,
}

pub fn link<'ctx>(reader: &Reader<'ctx>, module: &Module<'ctx>, rules: &Rules) -> Result<()> {
    allocators::redirect(module);
    intrinsics::redirect(module)?;
    complex::redirect(module)?;
    if undefined(module, NAMES).is_empty() {
        return Ok(());
    }
    let Some(target) = Target::of(module) else {
        reader.warn("the C library has no models for this target's pointer width".into());
        return Ok(());
    };
    let is_declared = |name: &str| bodiless(module, name).is_some();
    let reads_errno = ERRNO_FUNCTIONS.iter().copied().any(is_declared);
    let uses_any = |names: &str| names.split(' ').any(|name| is_imported(module, name));
    let needs = Needs {
        errors: reads_errno
            || uses_any("ferror ferror_unlocked")
            || target.bsd_streams && uses_any(STREAM_SOURCES),
        lends_buffers: lends_buffers(module),
        memory_checks: rules.checks(Check::Memory) || rules.checks(Check::Uninit),
        argument_checks: rules.checks(Check::Uninit),
    };
    let reads_options = uses_any("getopt getopt_long");
    let settings = [
        ("big_endian", target.big_endian),
        ("same_abi", target.same_abi),
        ("x86", target.x86),
        ("riscv", target.riscv),
        ("has_rounding_modes", target.has_rounding_modes),
        ("changes_rounding", uses_any("fesetround llvm.set.rounding")),
        ("linux", target.linux),
        ("bsd_streams", target.bsd_streams),
        ("reads_options", reads_options),
        ("reads_zone", uses_any("timezone daylight tzname __timezone __daylight __tzname")),
        ("names_environ", uses_any("environ __environ")),
        ("pushes_back", is_declared("ungetc")),
        ("lends_buffers", needs.lends_buffers),
        ("reads_text", TEXT_INPUT_FUNCTIONS.split_whitespace().any(is_declared)),
        ("sees_errors", needs.errors),
        ("sees_output_fail", needs.errors || uses_result_of_output(module)),
    ];
    print::specialise(module, &target, needs)?;
    scan::specialise(module, &target, needs)?;
    if reads_errno {
        wrapper::add_errno_hooks(module)?;
    }
    if reads_options {
        arguments::note(module)?;
    }

    // A function without a body may change these, which matters only if the program can tell.
    let mut shared = GETOPT_VARIABLES.to_vec();
    if reads_errno {
        shared.push("__llkind_errno");
    }
    // With glibc's inline `getc`, the stream's buffer must stay empty.
    if uses_any("feof feof_unlocked ferror ungetc") || !uses_any("__uflow") {
        shared.push("__llkind_input_stream");
    }
    let names = wanted(module, &target);
    if !names.is_empty() {
        link_models(reader, module, &target, names, &shared, needs)?;
        for (name, value) in settings {
            settings::define(module, &target, name, value)?;
        }
    }
    Ok(())
}

/// Whether a model may call a function of this name, which a program may define for itself.
pub fn may_call(name: &str) -> bool {
    const BUILT_IN: &str =
        "malloc calloc aligned_alloc free memcpy memmove memset abort exit _Exit";
    NAMES.binary_search(&name).is_ok() || BUILT_IN.split(' ').any(|it| it == name)
}

/// Those of the sorted `names` that the module uses and does not define.
fn undefined(module: &Module, names: &[&'static str]) -> Vec<&'static str> {
    let used = ir::symbols(module).filter(|it| it.is_declaration() && ir::is_used(*it));
    let position = |symbol| names.binary_search(&ir::name(symbol).as_str()).ok();
    used.filter_map(position).map(|index| names[index]).collect()
}

/// The models that the module needs, of those that suit its target.
fn wanted(module: &Module, target: &Target) -> Vec<&'static str> {
    let mut names = undefined(module, if target.linux { NAMES } else { PORTABLE_NAMES });
    names.retain(|name| *name != "wcslen" || target.full_wchar);
    names.retain(|name| target.x86 || !X87_FUNCTIONS.contains(name));
    names
}

fn lends_buffers(module: &Module) -> bool {
    let is_null = |it: &BasicValueEnum| it.is_pointer_value() && it.into_pointer_value().is_null();
    let lends = |call: Call| !call.arguments().get(1).is_some_and(is_null);
    let functions = BUFFER_FUNCTIONS.iter().filter_map(|name| bodiless(module, name));
    functions.flat_map(call::uses).any(|call| call.is_none_or(lends))
}

fn bodiless<'ctx>(module: &Module<'ctx>, name: &str) -> Option<FunctionValue<'ctx>> {
    module.get_function(name).filter(|function| function.as_global_value().is_declaration())
}

fn is_imported(module: &Module, name: &str) -> bool {
    symbol(module, name).is_some_and(|it| it.is_declaration() && ir::is_used(it))
}

fn uses_result_of_output(module: &Module) -> bool {
    let functions = OUTPUT_FUNCTIONS.split_whitespace().filter_map(|name| bodiless(module, name));
    functions.flat_map(call::uses).any(|call| call.is_none_or(Call::result_is_used))
}

/// All other models become internal. So the linker takes only those that the wanted ones reach,
/// and a function of the program never stands in for a model of the same name.
fn link_models<'ctx>(
    reader: &Reader<'ctx>,
    module: &Module<'ctx>,
    target: &Target,
    mut names: Vec<&str>,
    shared: &[&str],
    needs: Needs,
) -> Result<()> {
    let all_common = names.iter().all(|name| COMMON_NAMES.binary_search(name).is_ok());
    let bitcode = if all_common { target.models.common } else { target.models.whole };
    let models = reader.open_lazily(bitcode).context("the library models are damaged")?;
    // The only destructor checks the buffers of the streams.
    if let Some(destructors) = models.get_global("llvm.global_dtors")
        && !needs.lends_buffers
    {
        // SAFETY: nothing refers to this list, and the handle is not used again.
        unsafe { destructors.delete() };
    }
    ir::copy_target(module, &models);
    reader.mark(&models, MODEL_ATTRIBUTE);
    names.retain(|name| {
        let fits = fits(module, &models, name);
        if !fits {
            reader.warn(format!("{name} is not declared as in the C library, so it has no model"));
        }
        fits
    });
    for symbol in ir::symbols(&models).filter(|symbol| ir::is_public_definition(*symbol)) {
        let name = ir::name(symbol);
        if shared.contains(&name.as_str()) {
            // Taken only if it is used, and the program has no definition of its own.
            symbol.set_linkage(Linkage::LinkOnceAny);
        } else if !names.contains(&name.as_str()) {
            symbol.set_linkage(Linkage::Internal);
        }
    }
    reader.link(module, models).context("cannot link the library models")?;
    // Code that we cannot see may write public variables, but leaves `stdout` alone.
    names.retain(|name| !shared.contains(name));
    for symbol in names.iter().filter_map(|name| symbol(module, name)) {
        symbol.set_linkage(Linkage::Internal);
    }
    for variable in shared.iter().filter_map(|name| module.get_global(name)) {
        if variable.get_linkage() == Linkage::LinkOnceAny {
            variable.set_linkage(Linkage::External);
        }
    }
    Ok(())
}

fn symbol<'ctx>(module: &Module<'ctx>, name: &str) -> Option<GlobalValue<'ctx>> {
    module.get_function(name).map(FunctionValue::as_global_value).or(module.get_global(name))
}

/// Whether the program means the library's `name`, and not something of its own such as
/// `int read(void)`. A function without a prototype is judged by its calls.
fn fits<'ctx>(module: &Module<'ctx>, models: &Module<'ctx>, name: &str) -> bool {
    let (Some(declared), Some(model)) = (module.get_function(name), models.get_function(name))
    else {
        let ty = |module: &Module<'ctx>| module.get_global(name).map(|it| it.get_value_type());
        let has_no_length =
            ty(module).is_some_and(|it| it.is_array_type() && it.into_array_type().is_empty());
        // Clang makes up the types with which it declares tables and type information.
        return has_no_length || name.starts_with("_Z") || ty(module) == ty(models);
    };
    let declared_type = declared.get_type();
    let model_type = model.get_type();
    let passes_what_the_model_takes = |call: Call<'ctx>| {
        let types =
            call.arguments().into_iter().map(|it| BasicMetadataTypeEnum::from(it.get_type()));
        types.eq(model_type.get_param_types())
    };
    let discards_result =
        || call::uses(declared).all(|it| it.is_some_and(|it| !it.result_is_used()));
    declared_type == model_type
        || (declared_type.get_return_type() == model_type.get_return_type() || discards_result())
            && call::uses(declared).flatten().all(passes_what_the_model_takes)
}
