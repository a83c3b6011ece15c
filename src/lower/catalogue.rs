//! The lists of what LLVM can attach to code, and of its intrinsics, with a decision for each.
//!
//! What is on no list is a gap, like what is listed as unknown, so a construct that LLVM gains is
//! never taken for harmless. To ignore a promise is sound for every run that keeps it, and nothing
//! is concluded from it: a run that breaks it goes on with the values that are really there.

use Treatment::{Ignored, Modelled, Unknown};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Modelled,
    /// The comment above the row says why.
    Ignored,
    /// A gap. The text says what it is for.
    Unknown(&'static str),
}

/// Each row has names with spaces between them. A final `*` stands for any text.
pub struct Table<T: 'static>(pub &'static [(T, &'static str)]);

impl<T: Copy> Table<T> {
    /// The first row that has the name.
    pub fn find(&self, name: &str) -> Option<T> {
        let matches = |listed: &str| match listed.strip_suffix('*') {
            Some(prefix) => name.starts_with(prefix),
            None => listed == name,
        };
        self.0.iter().find(|(_, names)| names.split(' ').any(matches)).map(|(row, _)| *row)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&'static str, T)> {
        self.0.iter().flat_map(|(row, names)| names.split(' ').map(|name| (name, *row)))
    }
}

/// The description of the gap for a construct that is unknown, or on no list.
pub fn describe_gap(treatment: Option<Treatment>, construct: &str) -> String {
    match treatment {
        Some(Unknown(topic)) => format!("{topic} ({construct})"),
        _ => construct.to_owned(),
    }
}

/// Of functions, calls, parameters and results.
pub const ATTRIBUTES: Table<Treatment> = Table(&[
    // How arguments are passed, whether a call comes back, and what unknown code may write.
    (Modelled, "byval sret signext zeroext alignstack noreturn nounwind memory optnone"),
    // See `promises`.
    (Modelled, "nonnull noundef range returned dereferenceable"),
    // Each access is checked where it is made.
    (Ignored, "align dereferenceable_or_null writable byref elementtype"),
    // Promises on what a function does. Its body is run as written, and one without a body is
    // allowed more than it promises.
    (
        Ignored,
        "noalias captures readnone readonly writeonly initializes dead_on_unwind dead_on_return \
         nofree nosync nocallback norecurse speculatable nocreateundeforpoison nofpclass \
         allockind allocsize allocalign allocptr",
    ),
    // Termination is never assumed.
    (Ignored, "mustprogress willreturn"),
    // An access through null stays a failure.
    (Ignored, "null_pointer_is_valid"),
    // Every operation follows the rounding mode, and the rest of the environment is a gap.
    (Ignored, "strictfp"),
    // Advice to the optimiser.
    (
        Ignored,
        "alwaysinline inlinehint noinline cold hot minsize optsize optdebug optforfuzzing builtin \
         nobuiltin nomerge noduplicate convergent nodivergencesource immarg vscale_range",
    ),
    // Choices of registers and instructions, tables, and hardening.
    (
        Ignored,
        "inreg noext nest swiftself noredzone noimplicitfloat nonlazybind uwtable jumptable \
         nocf_check fn_ret_thunk_extern hybrid_patchable ssp sspreq sspstrong safestack \
         shadowcallstack speculative_load_hardening",
    ),
    // Requests to passes that add instrumentation. What they have added is lowered like any code.
    (Ignored, "sanitize_* nosanitize_* disable_sanitizer_instrumentation noprofile skipprofile"),
    // Any function without a body that has it, but for `setjmp`, is a gap.
    (Modelled, "returns_twice"),
    (Unknown("a function in assembly"), "naked"),
    (Unknown("arguments that are built in place"), "inalloca preallocated"),
    (Unknown("Swift's errors and tasks"), "swifterror swiftasync"),
    (Unknown("coroutines"), "presplitcoroutine coro_only_destroy_when_complete coro_elide_safe"),
]);

pub const STRING_ATTRIBUTES: Table<Treatment> = Table(&[
    (Modelled, "llkind-*"),
    // A value other than `ieee` is named in the report, as fast-math flags are.
    (Modelled, "denormal-fp-math denormal-fp-math-f32"),
    // They repeat the flags of the instructions.
    (
        Ignored,
        "no-infs-fp-math no-nans-fp-math no-signed-zeros-fp-math unsafe-fp-math \
         approx-func-fp-math less-precise-fpmad no-trapping-math reciprocal-estimates",
    ),
    // Advice to the optimiser.
    (
        Ignored,
        "no-builtins no-builtin-* alloc-family alloc-variant-zeroed modular-format \
         disable-tail-calls no-jump-tables min-legal-vector-width prefer-vector-width \
         vector-function-abi-variant _ZGV* profile-sample-accurate use-sample-profile \
         sample-profile-suffix-elision-policy function-inline-* nooutline memprof \
         thinlto-internalize llvm.assume uniform-work-group-size",
    ),
    // Choices of registers and instructions, tables, and hardening.
    (
        Ignored,
        "target-cpu target-features target-abi tune-cpu fmv-features use-soft-float frame-pointer \
         no-frame-pointer-elim* no-realign-stack stackrealign backchain packed-stack split-stack \
         probe-stack stack-probe-size no-stack-arg-probe stack-protector-* zero-call-used-regs \
         sign-return-address* branch-target-enforcement branch-protection-pauth-lr \
         guarded-control-stack ptrauth-returns ptrauth-auth-traps aarch64-jump-table-hardening \
         cfi-canonical-jump-table kcfi-target guard_nocf indirect-tls-seg-refs \
         no_caller_saved_registers no_callee_saved_registers save-reg-params \
         long-call short-call mips16 nomips16 micromips nomicromips cmse_nonsecure_* \
         patchable-function* loader-replaceable marked_for_windows_hot_patching \
         allow_direct_access_in_hot_patch_function no-inline-line-tables",
    ),
    // Names for the linker, and messages of the compiler.
    (
        Ignored,
        "wasm-import-* wasm-export-name no-prototype implicit-section-name bss-section \
         data-section rodata-section relro-section dontcall-error dontcall-warn warn-stack-size \
         enforce_tcb*",
    ),
    // A trap is a failure whatever carries it out, and profilers' hooks only observe.
    (
        Ignored,
        "trap-func-name fentry-call mnop-mcount mrecord-mcount instrument-function-entry-inlined \
         instrument-function-exit-inlined \
         function-instrument xray-* sanitize_thread_no_checking_at_run_time no_sanitize_*",
    ),
    // No interrupt is raised: a handler runs only as an entry point, or where it is called.
    (Ignored, "interrupt signal save-fp"),
    (Unknown("calls that the compiler adds"), "instrument-function-entry instrument-function-exit"),
    (Unknown("a function that the compiler fills in"), "thunk"),
]);

/// Of instructions, functions and global variables. The names are exact.
pub const METADATA: Table<Treatment> = Table(&[
    // Places and names, a sanitizer's own code, and `promises`.
    (Modelled, "dbg llvm.loop nosanitize range nonnull noundef"),
    // Each access is checked where it is made.
    (Ignored, "align dereferenceable dereferenceable_or_null"),
    // Promises on aliasing, on effective types and on what stays the same. Memory is bytes, and
    // each load reads them.
    (
        Ignored,
        "tbaa tbaa.struct alias.scope noalias noalias.addrspace invariant.load invariant.group \
         llvm.access.group llvm.mem.parallel_loop_access nofree captures",
    ),
    // The targets of a call are found from the pointer, and a callback is a gap anyway.
    (Ignored, "callees callee_type callback type vcall_visibility kcfi_type func_sanitize"),
    // Advice to the optimiser. With one thread, the order of accesses is that of the program.
    (
        Ignored,
        "prof unpredictable irr_loop nontemporal make.implicit memprof callsite mmra \
         coro.outside.frame alloc_token inline_history PGOFuncName clang.imprecise_release",
    ),
    // Notes for debuggers, messages and the linker.
    (
        Ignored,
        "DIAssignID srcloc heapallocsite annotation pcsections section_prefix associated exclude \
         implicit.ref rename",
    ),
    (Unknown("floats of reduced accuracy"), "fpmath"),
    (Unknown("a symbol that stands for a number"), "absolute_symbol"),
    (Unknown("offsets that a loader changes"), "llvm.preserve.access.index"),
]);

pub const BUNDLES: Table<Treatment> = Table(&[
    // Of `llvm.assume`.
    (Modelled, "align"),
    // Further promises of `llvm.assume`.
    (
        Ignored,
        "nonnull dereferenceable dereferenceable_or_null noundef separate_storage cold ignore",
    ),
    // Checks on the target of a call, which must be a function of its type anyway.
    (Ignored, "kcfi cfguardtarget"),
    // One thread has nothing to converge with.
    (Ignored, "convergencectrl"),
    (Unknown("exception handling"), "funclet"),
    (Unknown("a managed runtime"), "deopt gc-transition gc-live clang.arc.attachedcall"),
    (Unknown("arguments that are built in place"), "preallocated"),
    (Unknown("signed pointers"), "ptrauth deactivation-symbol"),
]);

/// Without `llvm.`. Those of one processor are on no list.
pub const INTRINSICS: Table<Treatment> = Table(&[
    (Modelled, "assume trap debugtrap ubsantrap eh.typeid.for"),
    (
        Modelled,
        "memcpy memcpy.inline memmove memset memset.inline lifetime.start lifetime.end stacksave \
         stackrestore va_start va_copy load.relative ptrmask threadlocal.address masked.load \
         masked.store masked.gather masked.scatter",
    ),
    (
        Modelled,
        "abs smin smax umin umax scmp ucmp bswap bitreverse ctpop ctlz cttz fshl fshr \
         sadd.* uadd.* ssub.* usub.* sshl.sat ushl.sat smul.with.overflow umul.with.overflow \
         vector.reduce.* vector.reverse",
    ),
    (
        Modelled,
        "fabs copysign sqrt fma fmuladd canonicalize floor ceil trunc round roundeven rint \
         nearbyint lrint llrint lround llround minnum maxnum minimum maximum minimumnum maximumnum \
         is.fpclass fptosi.sat fptoui.sat get.rounding set.rounding \
         experimental.constrained.*",
    ),
    // These give their operand, or an answer that a compiler may always give.
    (
        Modelled,
        "expect expect.with.probability annotation ptr.annotation ssa.copy arithmetic.fence \
         launder.invariant.group strip.invariant.group is.constant objectsize",
    ),
    // They only inform the optimiser, a debugger, a profiler or the linker.
    (
        Ignored,
        "dbg.* var.annotation codeview.annotation fake.use donothing sideeffect prefetch \
         pseudoprobe pcmarker instrprof.* invariant.start invariant.end \
         experimental.noalias.scope.decl reloc.none",
    ),
    // It does nothing on any target whose variadic arguments are modelled.
    (Ignored, "va_end"),
    (
        Unknown("inexact mathematics"),
        "acos asin atan atan2 cos cosh sin sinh tan tanh sincos sincospi exp exp2 exp10 log log2 \
         log10 pow powi frexp ldexp modf",
    ),
    (
        Unknown("the floating-point environment"),
        "fptrunc.round get.fpenv get.fpmode set.fpenv set.fpmode reset.fpenv reset.fpmode",
    ),
    (Unknown("conversions of floats in storage"), "convert.*"),
    (Unknown("fixed-point arithmetic"), "smul.fix* umul.fix* sdiv.fix* udiv.fix*"),
    (Unknown("carry-less multiplication"), "clmul"),
    (
        Unknown("a vector operation"),
        "vp.* vector.* matrix.* masked.* experimental.vp.* experimental.vector.* vscale stepvector \
         experimental.cttz.elts experimental.get.vector.length get.active.lane.mask \
         loop.dependence.*",
    ),
    (
        Unknown("a block operation by elements"),
        "memcpy.element.* memmove.element.* memset.element.* experimental.memset.pattern",
    ),
    (
        Unknown("the state of the machine"),
        "returnaddress addressofreturnaddress frameaddress sponentry stackaddress stackguard \
         stackprotector get.dynamic.area.offset thread.pointer read_register write_register \
         read_volatile_register readcyclecounter readsteadycounter clear_cache loop.decrement* \
         set.loop.iterations start.loop.iterations test.set.loop.iterations \
         test.start.loop.iterations",
    ),
    (Unknown("exception handling"), "eh.* seh.* localaddress localescape localrecover"),
    (Unknown("inline assembly"), "callbr.landingpad"),
    (Unknown("nested functions"), "init.trampoline adjust.trampoline"),
    (Unknown("coroutines"), "coro.* swift.async.context.addr"),
    (Unknown("arguments that are built in place"), "call.preallocated.*"),
    (Unknown("signed pointers"), "ptrauth.* protected.field.ptr"),
    (Unknown("offsets that a loader changes"), "preserve.*"),
    (Unknown("threads that run in step"), "experimental.convergence.*"),
    (
        Unknown("a managed runtime"),
        "objc.* gcread gcroot gcwrite experimental.gc.* experimental.deoptimize experimental.guard \
         experimental.patchpoint* experimental.stackmap experimental.widenable.condition",
    ),
    (
        Unknown("instrumentation that a later pass completes"),
        "allow.* alloc.token.id asan.* hwasan.* xray.* type.* public.type.test icall.branch.funnel",
    ),
]);

/// LLVM's numbers for the calling conventions that are named here or elsewhere.
pub mod convention {
    pub const C: u32 = 0;
    pub const SYSTEM_V: u32 = 78;
    pub const WINDOWS_64: u32 = 79;
}

/// The convention that a call and its function must agree on, if it only chooses registers. Those
/// of graphics processors and of managed runtimes are on no list.
pub fn calling_convention(number: u32) -> Option<u32> {
    match number {
        // ARM's and System V, each of which is some target's own.
        convention::C | 66..=68 | convention::SYSTEM_V => Some(convention::C),
        // `fastcc`, `coldcc`, `preserve_most`, `preserve_all`, Swift's, `cxx_fast_tlscc`, `tailcc`
        // and `preserve_none`.
        8 | 9 | 14..=18 | 21 => Some(number),
        // `stdcall`, `fastcall`, `thiscall`, `vectorcall` and `regcall` of x86, and m68k's `rtd`.
        64 | 65 | 70 | convention::WINDOWS_64 | 80 | 92 | 106 => Some(number),
        // The vector conventions of AArch64 and RISC-V.
        97 | 98 | 110 => Some(number),
        // Interrupt handlers of MSP430, x86, AVR and m68k.
        69 | 83..=85 | 101 => Some(number),
        _ => None,
    }
}
