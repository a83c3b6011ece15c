//! What `--function` says of its guesses, the inputs that it takes, and its harness as C.

use crate::support::{Ended, Sandbox};

const LIBRARY: &str = "#include <stddef.h>
struct stack { unsigned top; int cells[8]; };
void first(char *out, size_t out_size, const char *data, size_t size) {
  if (out_size && size) out[out_size - 1] = data[size - 1];
}
void push(struct stack *stack, int value) { REQUIRES; stack->cells[stack->top++] = value; }
static int past(const unsigned char *data, size_t size) { return size == 3 ? data[3] : 0; }
int peek(const unsigned char *data, size_t size) { return past(data, size); }
";

fn library(requirement: &str) -> Sandbox {
    let source = LIBRARY.replace("REQUIRES", requirement);
    Sandbox::with("p.c", format!("#include <llkind.h>\n{source}"))
}

fn verify(sandbox: &Sandbox, function: &str) -> Ended {
    sandbox.llkind(&["p.c", "--function", function])
}

#[test]
fn each_guess_is_stated_and_counted() {
    verify(&library(""), "first")
        .exits(0)
        .prints("assumed: a guess for first: `data` points to `size` bytes")
        .prints("assumed: a guess for first: `out` points to `out_size` bytes")
        .prints("assumed: a guess for first: `out` and `data` do not overlap")
        .prints("; rests on 3 guesses about what callers pass");
}

#[test]
fn the_offered_requirement_rules_out_the_violation() {
    let ended =
        verify(&library(""), "push").exits(10).prints("this rests on a guess: `stack->top`");
    let offer = ended.stdout.lines().find_map(|line| line.split_once("start push with "));
    verify(&library(offer.unwrap().1), "push").exits(0);
}

#[test]
fn a_requirement_that_nothing_meets_is_warned_of() {
    verify(&library("__llkind_requires(stack->top < 2 && stack->top > 4)"), "push")
        .prints("WARNING: the requirements of push are unsatisfiable");
}

#[test]
fn a_survey_puts_violations_that_rest_on_no_guess_first() {
    let sandbox = library("");
    sandbox.write(
        "compile_commands.json",
        r#"[{"directory": ".", "file": "p.c", "arguments": ["cc", "-c", "p.c"]}]"#,
    );
    for input in ["p.c", "compile_commands.json"] {
        let report =
            sandbox.llkind(&[input, "--function", "*", "--format", "json"]).exits(10).json();
        let rows = report["functions"].as_array().unwrap().iter();
        let rows: Vec<_> = rows
            .map(|row| (row["name"].as_str().unwrap(), row["rests_on_guess"] == true))
            .collect();
        assert_eq!(rows, [("peek", false), ("push", true), ("first", false)]);
    }
    verify(&sandbox, "*").prints("3 functions (1 violated, 1 violated on a guess, 1 proved)");
}

#[test]
fn the_printed_harness_compiles_and_gives_the_same_verdict() {
    let sandbox = library("__llkind_requires(stack->top < 8)");
    sandbox.write("llkind.h", sandbox.llkind(&["header"]).stdout);
    for (function, code) in [("first", 0), ("push", 0), ("past", 10)] {
        verify(&sandbox, function).exits(code);
        let shown = sandbox.llkind(&["p.c", "--function", function, "--show", "harness"]).exits(0);
        sandbox.write("harness.c", shown.stdout);
        sandbox.llkind(&["harness.c", "p.c"]).exits(code);
        sandbox.shell("cc -I. harness.c -o harness").exits(0);
    }
}

#[test]
fn a_header_is_an_input() {
    let header =
        "static inline int at(const int *cells, unsigned n) { return n ? cells[n - BACK] : 0; }";
    let sandbox = Sandbox::with("p.h", header);
    sandbox.llkind(&["p.h", "--function", "at", "-DBACK=1"]).exits(0);
    sandbox.llkind(&["p.h", "--function", "*", "-DBACK=0"]).exits(10);
}

#[test]
fn bitcode_needs_debug_information() {
    let sandbox = Sandbox::with("p.c", LIBRARY.replace("REQUIRES", ""));
    for level in ["-O0", "-O2"] {
        sandbox.shell(&format!("clang-22 -g {level} -c -emit-llvm p.c")).exits(0);
        sandbox.llkind(&["p.bc", "--function", "first"]).exits(0).prints("`size` bytes");
        sandbox.llkind(&["p.bc", "--function", "peek"]).exits(10);
    }
    sandbox.shell("clang-22 -c -emit-llvm p.c").exits(0);
    sandbox.llkind(&["p.bc", "--function", "first"]).exits(2).complains("-g");
}

#[test]
fn other_ways_in_point_to_it() {
    let sandbox = library("");
    sandbox.llkind(&["p.c"]).exits(2).complains("--function NAME");
    sandbox.llkind(&["p.c", "--entry", "first"]).exits(10).prints("--function first");
    verify(&sandbox, "absent").exits(2).complains("absent");
}

#[test]
fn a_contract_that_the_run_proves_is_no_assumption() {
    let sandbox = Sandbox::with(
        "p.c",
        "#include <llkind.h>
        unsigned half(unsigned n) { __llkind_ensures(__llkind_result(unsigned) <= n); return n / 2; }
        void user(unsigned n) { __llkind_assert(half(n) <= n); }",
    );
    let flags = ["p.c", "--function", "user", "--use-contract", "half"];
    sandbox.llkind(&flags).exits(0).prints("assumed contract (half)");
    let both = sandbox.llkind(&[&flags[..], &["--function", "half"]].concat()).exits(0);
    assert!(!both.stdout.contains("assumed contract"), "{}", both.stdout);
}

#[test]
fn a_public_variable_that_nothing_changes_is_a_guess() {
    let program =
        "int cells[4] = {1}; unsigned chosen = START; int f(void) { return cells[chosen]; }";
    let sandbox = Sandbox::with("p.c", program);
    let run = |start| sandbox.llkind(&["p.c", "--function", "f", start]);
    run("-DSTART=3").exits(0).prints("no code outside the program changes the global `chosen`");
    run("-DSTART=0").exits(10).prints("this rests on a guess: `chosen`");
}

#[test]
fn a_used_contract_states_what_no_clause_can_say() {
    let source = "#include <fenv.h>
#include <llkind.h>
const char *name(void) {
  __llkind_writes_nothing();
  __llkind_ensures(__llkind_is_string(__llkind_result(char *)));
  fesetround(FE_UPWARD);
  return \"up\";
}
int main(void) { name(); }
";
    Sandbox::with("p.c", source)
        .llkind(&["p.c", "--use-contract", "name", "--check", "+uninit"])
        .prints("assumed: an object that a clause makes is a block of its own")
        .prints("assumed: the C library's own state is left as it is under the contract of name")
        .prints("assumed: the contract of name initialises all that it may write or return");
}
