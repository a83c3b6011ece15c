//! What reports say of contracts, and the errors for annotations in the wrong place.

use crate::support::{Ended, Sandbox};

/// `program` starts at line 2.
fn verify(program: &str, flags: &[&str]) -> Ended {
    Sandbox::with("p.c", format!("#include <llkind.h>\n{program}"))
        .llkind(&[&["p.c"], flags].concat())
}

#[test]
fn a_misplaced_annotation_is_an_error_with_its_line() {
    for (body, complaint) in [
        ("n++;\n__llkind_requires(n > 0);", "must come first"),
        ("int m = n;\n__llkind_ensures(m > 0);", "must come first"),
        ("if (n)\n__llkind_requires(n > 0);", "must come first"),
        ("while (n)\n__llkind_writes_nothing();", "must come first"),
        ("\n__llkind_requires(n++ > 0);", "must not change"),
        ("\n__llkind_requires(__llkind_result(int) > 0);", "only in __llkind_ensures"),
        ("\nn = __llkind_old(n);", "only in __llkind_ensures"),
        ("\n__llkind_ensures(__llkind_result(char) > 0);", "the type that f returns"),
        ("\n__llkind_ensures(__llkind_old(f(n)));", "no call"),
        ("\nn = __llkind_initial(n);", "only in a loop"),
        ("\n__llkind_invariant(n > 0);", "belongs in a loop"),
        ("\n__llkind_requires(n >);", "expected expression"),
    ] {
        let program = format!("int f(int n) {{ {body} return n; }}\nint main(void) {{}}");
        verify(&program, &[]).exits(2).complains("p.c:3:").complains(complaint);
    }
    let other_parameters = "int f(int); int main(void) { f(1); }
        __llkind_contract(f)(int n, int m) { __llkind_requires(n); }";
    verify(other_parameters, &[]).exits(2).complains("p.c:3").complains("the parameters of f");
    Sandbox::with("p.c", "int main(void) {\n__llkind_requires(1); }")
        .llkind(&["p.c"])
        .exits(2)
        .complains("p.c:2:")
        .complains("#include <llkind.h>");
}

#[test]
fn a_flag_needs_a_function_with_a_contract() {
    let program = "void f(void) {} int main(void) { f(); }";
    verify(program, &["--use-contract", "f"]).exits(2).complains("f has no contract");
    verify(program, &["--enforce-contract", "g"]).exits(2).complains("no function g");
}

#[test]
fn a_contract_that_is_only_used_is_an_assumption() {
    let program = "int f(void) { __llkind_ensures(__llkind_result(int) > 0); return 0; }
        int main(void) { __llkind_assert(f() > 0); }";
    verify(program, &["--use-contract", "f"])
        .exits(0)
        .prints("assumed: f keeps its contract")
        .prints("PROVED: 1 property; rests on 1 assumed contract (f)");
    verify(program, &[]).exits(10).prints("violated[f.assert.1]: f ensures");
}

#[test]
fn clauses_that_nothing_meets_are_warned_of() {
    let program = "void f(int n) { __llkind_requires(n > 0); __llkind_requires(n < LIMIT); }
        int main(void) { f(__llkind_arbitrary_int()); }";
    let run = |limit| verify(program, &["--enforce-contract", "f", limit]).exits(0);
    run("-DLIMIT=1").prints("WARNING: the requirements of f are unsatisfiable");
    assert!(!run("-DLIMIT=2").stdout.contains("WARNING"));

    let program = "void f(int *n) { __llkind_writes_nothing(); __llkind_ensures(*n == 1); }
        int main(void) { int n = 0; if (__llkind_arbitrary_int()) f(&n); }";
    verify(program, &["--use-contract", "f"]).prints("WARNING: what f ensures is unsatisfiable");
}

#[test]
fn annotations_vanish_in_other_builds() {
    let program = "#include <llkind.h>
        int grow(int *cells, unsigned count);
        __llkind_contract(grow)(int *cells, unsigned count) { __llkind_frees(cells); __llkind_requires(count); }
        static int first(int *cells, unsigned count) {
          __llkind_requires(count > 9 && __llkind_writable(cells, count * sizeof *cells));
          __llkind_writes(cells, count * sizeof *cells);
          __llkind_ensures(__llkind_result(int) > __llkind_old(cells[0]));
          return cells[0];
        }
        int main(void) {
          int cells[2] = {7, 8}, other = 0;
          __llkind_havoc(cells, sizeof cells);
          __llkind_assert(!__llkind_same_object(cells, &other) && !__llkind_is_string(cells));
          __llkind_assume(__llkind_object_size(cells) == 8 && __llkind_offset(cells + 1) == 4);
          for (other = 0; other < 2; other++) {
            __llkind_invariant(!__llkind_forall(j, 0, 2, cells[j] == 7));
            __llkind_invariant(__llkind_initial(other) == 0);
          }
          return first(cells, 2);
        }";
    let sandbox = Sandbox::with("p.c", program);
    sandbox.shell("llkind header > llkind.h").exits(0);
    for compiler in ["cc -std=c99", "clang-22 -std=c99", "c++ -x c++"] {
        let build = format!("{compiler} -Wall -Wextra -Wshadow -pedantic -Werror -I. p.c -o p");
        sandbox.shell(&build).exits(0);
        sandbox.shell("./p").exits(7);
    }
}
