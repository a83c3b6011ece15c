//! The functions without a body that are not the user's own.
//!
//! What lowering says of an unknown function (it returns anything, and writes what it can reach)
//! does not cover a panic, a throw, an allocator or another verifier's assertion. So a call of one
//! of these is a gap, unless it has a model.

use super::catalogue::Table;
use crate::symbols;

const COMPILER: &str = "the compiler's runtime";

/// By whom a name is reserved. Those of C++ are mangled as in the Itanium ABI, or by Microsoft.
const RESERVED: Table<&str> = Table(&[
    (
        "another verifier's primitive",
        "__CPROVER_* __ESBMC_* __VERIFIER_* __SMACK_* __SEA_* sea_* sassert verifier.* klee_* \
         kani_* Frama_C_* crucible_* __ikos_* __CRAB_* __crab_* __ASTREE_* __BLAST_* __INSTR_* \
         __symbiotic_* __dios_* __coverity_* __infer_* clang_analyzer_* DeepState_* s2e_*",
    ),
    ("a primitive that this version of llkind does not have", "__llkind_*"),
    ("the runtime of Rust", "__rust_* __rdl_* __rg_* rust_begin_unwind rust_panic* rust_eh_*"),
    ("the allocator of C++", "_Znw* _Zna* _Zdl* _Zda* ??2@* ??3@* ??_U@* ??_V@*"),
    (
        "the runtime of C++",
        "__cxa_* __gxx_* __dynamic_cast _Unwind_* _ZN10__cxxabiv1* _ZNK10__cxxabiv1* \
         _CxxThrowException __CxxFrameHandler* __std_* __RT* _purecall _Init_thread_* \
         _invalid_parameter* _invoke_watson",
    ),
    (
        "the runtime of another language",
        "objc_* _Block_* swift_* _gfortran_* _Fortran* __gnat_* runtime.* caml_* jl_* ijl_*",
    ),
    ("the runtime of OpenMP", "__kmpc_* __tgt_* GOMP_*"),
    (
        "the runtime of a sanitizer",
        "__asan_* __hwasan_* __msan_* __tsan_* __dfsan_* __tysan_* __nsan_* __rtsan_* __cfi_* \
         __sanitizer_*",
    ),
    ("a failure that hardening has found", "__stack_chk_fail* __chk_fail __fortify_fail"),
    (
        COMPILER,
        "__builtin_* __atomic_* __sync_* __aeabi_* __mspabi_* __gnu_f2h* __gnu_h2f* __gcc_* \
         __fixsf* __fixdf* __fixxf* __fixtf* __fixuns* __floatsi* __floatdi* __floatti* __floatun* \
         __emutls_* __tls_get_addr __clear_cache __trampoline_setup __cpu_indicator_init",
    ),
]);

/// What `assert` calls in the C libraries whose arguments `failures` does not read.
const ASSERTION_HANDLERS: [&str; 11] = [
    "__assert_no_args",
    "__assert13",
    "__assert_c99",
    "__assertfail",
    "__assert_failed",
    "__aeabi_assert",
    "__iar_ReportAssert",
    "__llvm_libc_assert_fail",
    "__eprintf",
    "_Assert",
    "_abort_msg",
];

pub fn is_assertion_handler(name: &str) -> bool {
    ASSERTION_HANDLERS.contains(&name)
}

/// What a function without a body belongs to, unless it is the user's own.
pub fn owner(name: &str) -> Option<&'static str> {
    if name.starts_with("__sanitizer_cov_") {
        // A fuzzer's hooks only observe.
        None
    } else if symbols::is_rust(name) {
        Some("code of Rust that is not among the inputs, and may panic")
    } else if is_in_cpp_library(name) {
        Some("the library of C++")
    } else if is_arithmetic_helper(name) {
        Some(COMPILER)
    } else {
        RESERVED.find(name)
    }
}

pub fn is_in_cpp_library(name: &str) -> bool {
    // `std`, its abbreviated classes, and the namespaces of libstdc++.
    const SCOPES: [&str; 8] = ["St", "Sa", "Sb", "Ss", "Si", "So", "Sd", "9__gnu_cxx"];
    let Some(path) = name.strip_prefix("_Z") else {
        return name.starts_with('?') && name.contains("@std@@");
    };
    // A nested name, and the qualifiers of a method.
    let path = path.trim_start_matches(['N', 'V', 'K', 'R', 'O']);
    SCOPES.iter().any(|scope| path.starts_with(scope)) || path.starts_with("11__gnu_debug")
}

/// libgcc and compiler-rt name these by the operation, a machine mode and a count: `__udivti3`.
fn is_arithmetic_helper(name: &str) -> bool {
    const MODES: [&str; 15] =
        ["qi", "hi", "si", "di", "ti", "hf", "bf", "sf", "df", "xf", "tf", "sc", "dc", "xc", "tc"];
    let stem = name.strip_prefix("__").and_then(|it| it.strip_suffix(['2', '3', '4']));
    stem.is_some_and(|stem| {
        stem.bytes().all(|it| it.is_ascii_lowercase()) && MODES.iter().any(|it| stem.ends_with(it))
    })
}
