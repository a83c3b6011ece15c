//! Each harness is built and run by the commands in its own head.

use crate::support::{Ended, Sandbox};

const PRELUDE: &str =
    "#include <assert.h>\n#include <stdlib.h>\nint __VERIFIER_nondet_int(void);\n";

fn harness(sandbox: &Sandbox, arguments: &[&str]) -> String {
    sandbox.llkind(&[arguments, &["--replay", "bug.c"]].concat()).exits(10);
    sandbox.read("bug.c")
}

fn run(sandbox: &Sandbox, harness: &str, compiler: &str) -> Ended {
    let commands: Vec<_> =
        harness.lines().filter_map(|line| line.strip_prefix("//   $ ")).collect();
    let (start, build) = commands.split_last().unwrap();
    sandbox.shell(&format!("CC={compiler}\n{}", build.join("\n"))).exits(0);
    let ended = sandbox.shell(start);
    assert_ne!(ended.code, Some(0), "{harness}");
    ended
}

/// `program` starts at line 4.
fn replay(program: &str, flags: &[&str]) -> Ended {
    let sandbox = Sandbox::with("p.c", format!("{PRELUDE}{program}"));
    run(&sandbox, &harness(&sandbox, &[&["p.c"], flags].concat()), "")
}

#[test]
fn inputs_of_every_type_reach_the_assertion() {
    let program = "signed char __VERIFIER_nondet_char(void); _Bool __VERIFIER_nondet_bool(void);
        long long read_sensor(int channel); double __VERIFIER_nondet_double(void);
        float __VERIFIER_nondet_float(void); unsigned long __VERIFIER_nondet_ulong(void);
        void absent(void); void unused(void) { absent(); } void __VERIFIER_assume(int);
        int main(void) {
          __VERIFIER_assume(__VERIFIER_nondet_char() == -7 && __VERIFIER_nondet_bool());
          __VERIFIER_assume(read_sensor(2) == -9223372036854775807LL - 1);
          __VERIFIER_assume(__VERIFIER_nondet_double() == 0.1 && __VERIFIER_nondet_ulong() == -1ul);
          float f = __VERIFIER_nondet_float();
          assert(f == f);
        }";
    let sandbox = Sandbox::with("p.c", format!("{PRELUDE}{program}"));
    for (model, compiler) in [("LP64", ""), ("ILP32", ""), ("LP64", "cc")] {
        let harness = harness(&sandbox, &["p.c", "--data-model", model]);
        assert_eq!(harness.contains("-m32"), model == "ILP32");
        run(&sandbox, &harness, compiler).complains("p.c:13").complains("f == f");
    }
}

#[test]
fn repeated_inputs_take_one_line() {
    let program =
        "int main(void) { int n = 0; while (__VERIFIER_nondet_int() == 7) assert(++n < 12); }";
    let sandbox = Sandbox::with("p.c", format!("{PRELUDE}{program}"));
    let harness = harness(&sandbox, &["p.c"]);
    assert!(harness.contains("{7, 12},"), "{harness}");
    run(&sandbox, &harness, "").complains("++n < 12");
}

#[test]
fn sanitizers_stop_at_undefined_behaviour() {
    for (body, complaint) in [
        ("return n + 5;", "signed integer overflow"),
        ("return n < 0 ? 0 : 7 / (n - 9);", "division by zero"),
        ("return n < 0 ? 0 : 1u << n;", "shift exponent"),
        ("int a[4] = {0}; return n == 4 ? a[n] : 0;", "out of bounds"),
        ("int *p = malloc(4); if (!p) return 0; if (n == 3) free(p); *p = 1;", "use-after-free"),
    ] {
        let program = format!("int main(void) {{ int n = __VERIFIER_nondet_int(); {body} }}");
        replay(&program, &[]).complains(complaint);
    }
}

#[test]
fn a_lost_block_is_reported() {
    let program = "static void lose(void) { char *p = malloc(24); } int main(void) { lose(); }";
    replay(program, &["--check=leak"]).complains("24 byte(s) leaked");
}

#[test]
fn random_numbers_are_inputs() {
    replay("int main(void) { assert(rand() != 77 || rand() != 78); }", &[]).complains("!= 77");
}

#[test]
fn the_right_allocation_fails() {
    let program = "int main(void) { void *a = malloc(1), *b = calloc(1, 1); assert(!a || b); }";
    replay(program, &[]).complains("!a || b");
}

#[test]
fn an_entry_point_gets_its_arguments() {
    let program =
        "void check(short a, unsigned unused, long b) { assert(a != -3 || b != 1L << 40); }
        int main(void) { return 0; }";
    replay(program, &["--entry", "check"]).complains("a != -3");
    replay("int main(int count, char **words) { assert(count != 3); }", &[])
        .complains("count != 3");
}

#[test]
fn error_functions_fail_with_or_without_a_body() {
    let main = "int main(void) { if (__VERIFIER_nondet_int() == 5) reach_error(); }";
    for declaration in ["void reach_error(void);", "void reach_error(void) {}"] {
        replay(&format!("{declaration}{main}"), &[])
            .complains("error function called: reach_error");
    }
}

#[test]
fn a_program_that_uses_our_header_replays() {
    let program =
        "#include <llkind.h>\nint main(void) { __llkind_assert(__llkind_arbitrary_int() != N); }";
    replay(program, &["-DN=(4 + 4)"]).complains("assertion failed");
}

#[test]
fn it_says_what_it_cannot_set() {
    let sandbox =
        Sandbox::with("p.c", format!("{PRELUDE}int main(void) {{ int x; assert(x != 9); }}"));
    let harness = harness(&sandbox, &["p.c"]);
    assert!(harness.contains("may not fail in the same way") && harness.contains("uninitialised"));
}

#[test]
fn awkward_paths_and_text_stay_text() {
    let path = "a*/it's $(touch planted)\n#error é\\.c";
    let sandbox =
        Sandbox::with(path, "#include <assert.h>\nint main(void) { assert(!\"*/ \\\\\"); }");
    run(&sandbox, &harness(&sandbox, &[path]), "").complains("Assertion");
    assert!(!sandbox.path("planted").exists());
}

#[test]
fn generated_arguments_reach_a_static_function() {
    let program = "struct key { const char *name; int level; };
        static void f(const struct key *key, const short *codes, unsigned count) {
          assert(count < 3 || codes[2] != -5 || key->name[0] != 'x' || key->level != 7);
        }";
    replay(program, &["--function", "f"]).complains("key->level != 7");
    let program = "static void f(int n) { assert(n != 41); } void g(void) { f(0); }";
    replay(program, &["--entry", "f"]).complains("n != 41");
    let program = "__attribute__((pure)) int f(const char *s, size_t length) { return s[length]; }";
    replay(program, &["--function", "f"]).complains("AddressSanitizer");
}

#[test]
fn a_new_block_gets_the_bytes_that_were_read() {
    let program = "int main(void) {
          char *other = malloc(2), *bytes = malloc(9);
          if (other && bytes) assert(bytes[8] != 'k' || other[0] != 3);
        }";
    replay(program, &[]).complains("bytes[8] != 'k'");
}

#[test]
fn a_database_gives_each_file_its_flags() {
    let sandbox = Sandbox::with(
        "p.c",
        "void reach_error(void); void f(int n) { if (n == BAD) reach_error(); }",
    );
    for compiler in ["cc", "aarch64-linux-gnu-gcc -mcpu=cortex-a53"] {
        let command = format!("{compiler} -DBAD=12 -c p.c");
        let database = serde_json::json!([{"directory": ".", "file": "p.c", "command": command}]);
        sandbox.write("compile_commands.json", database.to_string());
        let harness = harness(&sandbox, &["compile_commands.json", "--function", "f"]);
        run(&sandbox, &harness, "").complains("reach_error");
    }
}

#[test]
fn a_fuzz_target_gets_its_input_as_a_file() {
    let program = "int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
          return size == 2 && data[0] == 'o' && data[1] == 'k' ? data[2] : 0;
        }";
    let sandbox = Sandbox::with("p.c", format!("{PRELUDE}{program}"));
    let harness = harness(&sandbox, &["p.c", "--function", "LLVMFuzzerTestOneInput"]);
    run(&sandbox, &harness, "").complains("heap-buffer-overflow");
    assert_eq!(sandbox.read("bug.input"), "ok");
}
