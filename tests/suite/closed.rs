//! What llkind does not understand gives unknown, and promises to the compiler are not just believed.

use serde_json::Value;

use crate::support::Sandbox;

const PRELUDE: &str = "#include <assert.h>
                       #include <stdarg.h>
                       #include <stdlib.h>
                       int __VERIFIER_nondet_int(void);\n";

fn verify(sandbox: &Sandbox, arguments: &str) -> Value {
    let arguments =
        ["--format", "json", "--timeout", "120"].into_iter().chain(arguments.split(' '));
    sandbox.llkind(&Vec::from_iter(arguments)).json()
}

#[track_caller]
fn assert_gap(report: &Value, what: &str) {
    assert_eq!(report["verdict"], "unknown", "{what}: {report:#}");
    assert!(report.to_string().contains(what), "no {what:?} in {report:#}");
}

/// The program is proved if `BUG` is 0, and violated if it is 1.
#[track_caller]
fn assert_twins(source: &str) {
    let sandbox = Sandbox::with("main.c", format!("{PRELUDE}{source}"));
    for (bug, verdict) in ["proved", "violated"].into_iter().enumerate() {
        let report = verify(&sandbox, &format!("main.c --check all -- -DBUG={bug}"));
        assert_eq!(report["verdict"], verdict, "{source}\n{report:#}");
    }
}

/// The same, for bitcode without headers that these flags make.
#[track_caller]
fn assert_bitcode_twins(source: &str, flags: &str) {
    let sandbox = Sandbox::with("main.c", source);
    for (bug, verdict) in ["proved", "violated"].into_iter().enumerate() {
        sandbox.shell(&format!("clang-22 -w -emit-llvm -c main.c -DBUG={bug} {flags}")).exits(0);
        let report = verify(&sandbox, "main.bc");
        assert_eq!(report["verdict"], verdict, "{flags}\n{report:#}");
    }
}

#[test]
fn what_is_on_no_list_is_named() {
    let cases = [
        ("", "call void @f() \"novel\"", "the attribute novel"),
        ("", "call void @f(), !novel !{}", "the metadata !novel"),
        ("", "call void @f() [\"novel\"()]", "the operand bundle novel"),
        ("", "call ghccc void @f()", "the calling convention 10"),
        ("", "call fastcc void @f()", "another calling convention"),
        ("", "load i8, ptr addrspace(256) null", "address space 256"),
        ("", "call ptr @llvm.returnaddress(i32 0)", "llvm.returnaddress"),
        ("module asm \".section .init_array\"", "", "assembly outside functions"),
        ("@old = global ptr @f, section \".ctors\"", "", "the section .ctors"),
        (
            "@g = ifunc void (), ptr @r\ndefine ptr @r() { call void @f() ret ptr @f }",
            "",
            "resolver",
        ),
    ];
    for (global, instruction, what) in cases {
        let text = format!(
            "{global}\ndefine void @f() {{ ret void }}
             define i32 @main() {{\n{instruction}\nret i32 0 }}"
        );
        assert_gap(&verify(&Sandbox::with("main.ll", text), "main.ll"), what);
    }
}

#[test]
fn only_the_users_own_functions_may_lack_a_body() {
    let call = |name: &str| {
        let text = format!(
            "declare void @{name}()\ndefine void @main() {{ call void @{name}() ret void }}"
        );
        verify(&Sandbox::with("main.ll", text), "main.ll")
    };
    let reserved = "klee_assume __ESBMC_cover rust_begin_unwind __cxa_call_unexpected __udivti3";
    reserved.split(' ').for_each(|name| assert_gap(&call(name), name));
    assert_gap(&call("_ZNKSt6locale4nameEv"), "std::locale::name");
    assert_gap(&call("_ZN5other4work17h0123456789abcdefE"), "other::work");
    for name in ["read_sensor", "__board_init2", "_RNG_Init"] {
        assert_eq!(call(name)["verdict"], "proved", "{name}");
    }
    // A C++ function may throw unless it says otherwise, and nothing here would catch that.
    assert_eq!(call("_ZN5Store4openEv")["verdict"], "violated");
    assert_eq!(call("__aeabi_assert")["verdict"], "violated");
}

#[test]
fn panics_in_bitcode_from_rustc_are_violations() {
    let source = "#[no_mangle] pub fn divide(a: i32, b: i32) -> i32 { a / b }
                  #[no_mangle] pub fn unwrap(a: u32) -> u32 { a.checked_add(1).unwrap() }
                  #[no_mangle] pub fn index(at: usize) -> u8 { [1, 2, 3][at % 4] }
                  #[no_mangle] pub fn safe(at: usize) -> u8 { [1, 2, 3][at % 3] }";
    let sandbox = Sandbox::with("lib.rs", source);
    for flags in ["-g", "-g -O", "-g -Cpanic=abort"] {
        sandbox.shell(&format!("rustc --crate-type=lib --emit=llvm-bc {flags} lib.rs")).exits(0);
        for entry in ["divide", "unwrap", "index"] {
            let report = verify(&sandbox, &format!("lib.bc --entry {entry}"));
            assert_eq!(report["verdict"], "violated", "{entry} {flags}");
        }
        assert_eq!(verify(&sandbox, "lib.bc --entry safe")["verdict"], "proved", "{flags}");
    }
}

#[test]
fn exceptions_in_bitcode_from_clang_are_followed() {
    let source = r#"#include <array>
        void work(), fail(), quiet() noexcept;
        [[gnu::noinline]] void indirectly() { work(); }
        extern "C" {
        void throws(int x) { if (x) throw x; }
        void catches() { try { indirectly(); } catch (...) { __builtin_trap(); } }
        int checks(unsigned at) { return std::array{1, 2, 3}.at(at % 4); }
        int *allocates() { return new int; }
        int safe(unsigned at) { try { quiet(); } catch (...) { __builtin_trap(); }
                                return std::array{1, 2, 3}.at(at % 3); }
        }"#;
    let sandbox = Sandbox::with("lib.cpp", source);
    for level in ["-O0", "-O2"] {
        sandbox.shell(&format!("clang++-22 -std=c++17 -emit-llvm -c {level} lib.cpp")).exits(0);
        let verdict =
            |entry| verify(&sandbox, &format!("lib.bc --entry {entry}"))["verdict"].clone();
        for entry in ["throws", "catches", "checks"] {
            assert_eq!(verdict(entry), "violated", "{entry} {level}");
        }
        for entry in ["allocates", "safe"] {
            assert_eq!(verdict(entry), "proved", "{entry} {level}");
        }
    }
}

#[test]
fn promises_on_the_programs_own_values_are_checked() {
    assert_twins(
        "_Noreturn void die(int code) { if (code >= BUG) exit(0); }
         int main(void) { die(__VERIFIER_nondet_int() & 1); }",
    );
    assert_twins(
        "__attribute__((nonnull)) void show(char *text) {}
         int main(void) { char *text = BUG ? 0 : \"a\"; show(text); }",
    );
    assert_twins(
        "__attribute__((returns_nonnull)) char *name(int known) { return known ? \"a\" : 0; }
         int main(void) { name(!BUG); }",
    );
    assert_twins(
        "_Alignas(16) char bytes[32];
         int main(void) { char *p = __builtin_assume_aligned(bytes + 16 + BUG, 16); return *p; }",
    );
    assert_twins(
        "void hook(void) __attribute__((weak));
         int main(void) { if (hook || BUG) hook(); }",
    );
    let source = "int n; __attribute__((const)) int next(void) { return n++; }
                  int main(void) { return next() - next(); }";
    assert_gap(&verify(&Sandbox::with("main.c", source), "main.c"), "a side effect of next");
}

#[test]
fn a_function_that_does_not_return_may_exit() {
    assert_twins(
        "_Noreturn void die(void);
         static int busy;
         static void check(void) { assert(!busy); }
         int main(void) { atexit(check); busy = BUG; die(); }",
    );
    assert_twins(
        "_Noreturn void die(void);
         int main(void) { char *block = malloc(1); if (BUG) block = 0; die(); }",
    );
}

#[test]
fn zeros_are_counted_only_where_a_bit_is_set() {
    let source = "unsigned __VERIFIER_nondet_uint(void);
                  int main(void) {
                    unsigned x = __VERIFIER_nondet_uint();
                    int defined = __builtin_ffs(x) ^ __builtin_clzg(x, 7);
                    return defined ^ (x > 9 ? __builtin_clz(x) : 3) ^ __builtin_ctz(x ^ 5 | !BUG << 9);
                  }";
    assert_twins(source);
    assert_bitcode_twins(source, "-O2");
}

#[test]
fn sections_run_in_their_order() {
    assert_twins(
        "#define IN(name, f) __attribute__((section(name), used)) static void (*to_##f)(void) = f;
         static int step;
         static void a(void) { assert(step++ == 0); }
         static void b(void) { assert(step++ == 1); }
         __attribute__((constructor(300))) static void c(void) { assert(step++ == 2); }
         static void d(void) { assert(step++ == 3); }
         static void e(void) { assert(step++ == 5); }
         static void f(void) { assert(step == 6 + BUG); }
         IN(\".init_array\", d) IN(\".init_array.00200\", b) IN(\".preinit_array\", a)
         IN(\".fini_array.00200\", f) IN(\".fini_array\", e)
         int main(void) { assert(step++ == 4); }",
    );
    assert_twins(
        "__attribute__((section(\".noinit\"))) int boots;
         __attribute__((section(\".fast\"))) int count;
         int main(void) { assert((BUG ? boots : count) == 0); }",
    );
    let source = "__attribute__((section(\"flags\"), used)) static int flag;
                  extern int __start_flags[];
                  int main(void) { __start_flags[0] = 1; return 1 / (1 - flag); }";
    assert_gap(&verify(&Sandbox::with("main.c", source), "main.c"), "__start_flags");
}

#[test]
fn a_constant_that_takes_code_to_compute_is_not_writable() {
    assert_twins(
        "int main(void) {
           static const int distances[] = {0, &&second - &&first};
           int copy[2], *to = BUG ? (int *)distances : copy;
           to[0] = 0;
           goto *(&&first + distances[1]);
         first: assert(0);
         second: return 0;
         }",
    );
}

#[test]
fn variadic_arguments_are_where_the_machine_has_them() {
    let source = "
        #define next(type) __builtin_va_arg(list, type)
        void __VERIFIER_assert(int);
        struct pair { _Alignas(16) double x; double y; };
        struct mixed { long long a; double b; };
        struct wide { _Alignas(32) char tag; };
        struct three { float x, y, z; };
        __attribute__((noinline)) void take(double named, ...) {
          __builtin_va_list list;
          __builtin_va_start(list, named);
          for (int round = 0; round < 3; round++) {
            __VERIFIER_assert(next(int) == round);
            __VERIFIER_assert(next(struct pair).y == 2);
            __VERIFIER_assert(next(__int128) == 7);
            __VERIFIER_assert(next(struct mixed).b == 4);
            __VERIFIER_assert(next(struct wide).tag == 5);
            __VERIFIER_assert(next(struct three).z == 3);
          }
          __VERIFIER_assert(next(int) == 9);
          __VERIFIER_assert(next(double) == 0.5);
        }
        #define ROUND(n) n, (struct pair){1, 2}, (__int128)7, (struct mixed){3, 4}, \\
                         (struct wide){5}, (struct three){1, 2, 3}
        int main(void) { take(1, ROUND(0), ROUND(1), ROUND(2), 9 + BUG, 0.5); }";
    for target in ["x86_64-linux-gnu", "aarch64", "aarch64_be"] {
        assert_bitcode_twins(source, &format!("--target={target}"));
    }
    // An integer and a float lie in different registers, so the integer that is read is the 9.
    let source = "
        int first(int count, ...) {
          __builtin_va_list list;
          __builtin_va_start(list, count);
          return __builtin_va_arg(list, int);
        }
        int main(void) { return 1 / ((BUG ? first(2, 0.0, 9) : first(2, 0, 9)) - 9); }";
    for target in ["x86_64-linux-gnu", "aarch64"] {
        assert_bitcode_twins(source, &format!("--target={target}"));
    }
}
