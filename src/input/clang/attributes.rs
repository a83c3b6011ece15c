//! Notices the attributes with which a source hides something from the checks, so that it can be
//! compiled again without their effect.
//!
//! `no_sanitize` drops the tests that some checks are made of. Inlining, which `always_inline` and
//! `flatten` force even without optimisation, leaves nothing of the call of an error function,
//! nothing of a `nonnull`, and nothing that tells where the locals of a `nodebug` function die.

use inkwell::attributes::AttributeLoc;
use inkwell::module::Module;
use inkwell::values::FunctionValue;
use inkwell::values::InstructionOpcode::{Alloca, Load, Store};
use inkwell::values::{AnyValue, AsValueRef, BasicValue, BasicValueEnum, InstructionValue};
use llvm_sys::debuginfo::LLVMInstructionGetDebugLoc;
use rustc_hash::FxHashSet;

use super::SourceFile;
use crate::input::CPP_ATTRIBUTE;

/// Clang reports each call that it inlines, and keeps the arguments of each `no_sanitize` in a string.
pub const WATCHING: [&str; 3] = [
    "-Rpass=inline",
    "-Dno_sanitize(...)=__annotate__(\"llkind-unchecked \" #__VA_ARGS__), no_sanitize(__VA_ARGS__)",
    "-D__no_sanitize__(...)=__annotate__(\"llkind-unchecked \" #__VA_ARGS__), \
     __no_sanitize__(__VA_ARGS__)",
];

/// How those strings start, as LLVM prints them.
const MARK: &str = "c\"llkind-unchecked ";

/// An annotation may stand wherever the attribute may, and means nothing.
pub const NO_EXEMPTIONS: [&str; 2] =
    ["-Dno_sanitize(...)=__annotate__(\"\")", "-D__no_sanitize__(...)=__annotate__(\"\")"];

pub const NO_INLINING: [&str; 2] = ["-Xclang", "-disable-llvm-passes"];

/// The starts of the names of the sanitizers that no check is made of, and that a user may exempt a
/// function from.
const OPTIONAL: &str = "address hwaddress kernel- mem thread leak cfi kcfi coverage safe-stack \
    shadow-call-stack unsigned- implicit- null nonnull- returns- bool enum function vptr \
    object-size pointer- float-divide-by-zero";

/// The functions whose very call is a failure.
const ERROR_FUNCTIONS: [&str; 5] =
    ["reach_error", "__VERIFIER_error", "__assert_fail", "__assert_func", "__assert_rtn"];

/// What Clang names the locals that it makes up.
const TEMPORARIES: [&str; 5] = ["retval", "tmp", "coerce", "saved_stack", "__vla_expr"];

/// Whether a preprocessed file has to go through the preprocessor again, for those macros.
pub fn needs_macros(source: &SourceFile) -> bool {
    source.text().contains("no_sanitize")
}

/// Whether the text defines or undefines one of those macros itself.
pub fn overrides_macros(text: &str) -> bool {
    let directives = text.lines().filter_map(|line| line.trim_start().strip_prefix('#'));
    directives.map(str::trim_start).any(|directive| {
        let rest = directive.strip_prefix("define").or(directive.strip_prefix("undef"));
        let name = rest.and_then(|it| it.trim_start().split(['(', ' ', '\t']).next());
        matches!(name, Some("no_sanitize" | "__no_sanitize__"))
    })
}

/// Whether Clang's messages tell of an inlined error function, or of the competition's, or of any
/// inlining in texts that may promise a pointer not to be null.
pub fn has_inlined_check(messages: &str, texts: &[String], competition: Option<&str>) -> bool {
    let mut names = ERROR_FUNCTIONS.into_iter().chain(competition);
    let promises = |text: &String| text.contains("nonnull") || text.contains("[static");
    names.any(|name| messages.contains(&format!("'{name}' inlined into")))
        || (messages.contains("' inlined into") && texts.iter().any(promises))
}

/// The flags that bring to light what the program's attributes hide.
pub fn remedies(program: &Module) -> Vec<String> {
    let mut flags = Vec::new();
    if exempts_from_checks(program) {
        flags.extend(NO_EXEMPTIONS);
    }
    // C++ is never inlined.
    let is_c = |it: &FunctionValue| {
        it.get_string_attribute(AttributeLoc::Function, CPP_ATTRIBUTE).is_none()
    };
    let entries = program.get_functions().filter(is_c).filter_map(|it| it.get_first_basic_block());
    if entries.flat_map(|entry| entry.get_instructions()).any(has_lost_its_scope) {
        flags.extend(NO_INLINING);
    }
    flags.into_iter().map(String::from).collect()
}

fn exempts_from_checks(program: &Module) -> bool {
    let is_optional = |name: &str| OPTIONAL.split(' ').any(|start| name.starts_with(start));
    let notes = program.get_globals().filter(|global| {
        global.get_section().is_some_and(|section| section.to_bytes() == b"llvm.metadata")
    });
    notes.filter_map(|note| note.get_initializer()).any(|text| {
        let text = text.print_to_string().to_string();
        let Some((_, list)) = text.split_once(MARK) else { return false };
        // A macro in place of a name may stand for any.
        let mut names = list.split(',').map(|it| it.trim_start().strip_prefix("\\22"));
        !names.all(|name| name.is_some_and(is_optional))
    })
}

/// Whether it is a local of an inlined function whose end nothing marks, and whose address may
/// outlive it. The code of a `nodebug` function gets the place of its call, whereas another stores
/// its parameters at no place.
fn has_lost_its_scope(local: InstructionValue) -> bool {
    let name = local.get_name().filter(|_| local.get_opcode() == Alloca);
    if !name.is_some_and(|name| is_inlined_variable(&name.to_string_lossy())) {
        return false;
    }
    let mut places = FxHashSet::default();
    let mut escapes = false;
    for usage in std::iter::successors(local.get_first_use(), |it| it.get_next_use()) {
        // SAFETY: only instructions use a local, and this one is live.
        let user = unsafe { InstructionValue::new(usage.get_user().as_value_ref()) };
        // SAFETY: any instruction may be asked for its place.
        let place = unsafe { LLVMInstructionGetDebugLoc(user.as_value_ref()) };
        let operand = |index| user.get_operand(index).and_then(|it| it.value());
        if place.is_null() || operand(user.get_num_operands() - 1).is_some_and(marks_lifetime) {
            return false;
        }
        places.insert(place);
        escapes |= match user.get_opcode() {
            Load => false,
            Store => operand(0).and_then(|it| it.as_instruction_value()) == Some(local),
            _ => true,
        };
    }
    escapes || places.len() > 1
}

fn marks_lifetime(callee: BasicValueEnum) -> bool {
    callee.get_name().to_bytes().starts_with(b"llvm.lifetime.")
}

/// Inlining adds `.i` to a name, and digits keep names apart.
fn is_inlined_variable(name: &str) -> bool {
    let mut parts =
        name.split('.').map(|part| part.trim_end_matches(|it: char| it.is_ascii_digit()));
    match (parts.next(), parts.next()) {
        (Some(_), Some("addr" | "compoundliteral")) => parts.next() == Some("i"),
        (Some(stem), Some("i")) => !stem.contains('-') && !TEMPORARIES.contains(&stem),
        _ => false,
    }
}
