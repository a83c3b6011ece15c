//! What a report says about the grounds of its proofs, and `--strict`.

use serde_json::json;

use crate::support::{Ended, Sandbox};

const PLAIN: &str = "#include <assert.h>
int main(int n, char **v) { unsigned char c = 7; assert(c < 8); assert(c > 6); }";
const BODILESS: &str = "#include <assert.h>
void notify(int); int main(void) { int n = 1; notify(n); assert(n == 1); }";

fn last_line(ended: &Ended) -> &str {
    ended.stdout.lines().last().unwrap()
}

fn line<'a>(ended: &'a Ended, heading: &str) -> &'a str {
    ended.stdout.lines().find_map(|line| line.strip_prefix(heading)).unwrap()
}

#[test]
fn every_format_names_the_target() {
    let sandbox = Sandbox::with("p.c", "int main(void) {}");
    let report = sandbox.llkind(&["p.c", "--format=json", "--", "--target=riscv32-none-elf"]);
    assert_eq!(report.json()["target"], "riscv32-unknown-none-elf");
    sandbox.write("report.json", report.stdout);
    for format in ["text", "json", "sarif", "html"] {
        sandbox
            .llkind(&["merge", "report.json", "--format", format])
            .prints("riscv32-unknown-none");
    }
    sandbox.write("p.ll", "target datalayout = \"E-p:32:32\"\ndefine i32 @main() { ret i32 0 }");
    sandbox.llkind(&["p.ll"]).prints("target: unnamed (big-endian, 32-bit pointers)");
}

#[test]
fn shards_for_different_targets_do_not_merge() {
    let sandbox = Sandbox::with("p.c", PLAIN);
    sandbox.write("1.json", sandbox.llkind(&["p.c", "--shard=1/2", "--format=json"]).stdout);
    let mut other = sandbox.llkind(&["p.c", "--shard=2/2", "--format=json"]).json();
    other["target"] = json!("avr");
    sandbox.write("2.json", other.to_string());
    sandbox.llkind(&["merge", "1.json", "2.json"]).exits(2).complains("their targets");
}

#[test]
fn the_last_line_says_what_a_proof_rests_on() {
    let sandbox = Sandbox::with("plain.c", PLAIN);
    sandbox.write("bodiless.c", BODILESS);
    assert_eq!(last_line(&sandbox.llkind(&["plain.c"])), "PROVED: all 2 properties");
    assert_eq!(
        last_line(&sandbox.llkind(&["bodiless.c"])),
        "PROVED: 1 property; rests on 1 function without a body (notify)"
    );
    assert_eq!(
        last_line(&sandbox.llkind(&["plain.c", "--property=main.assert.2"])),
        "PROVED: 1 property; rests on 1 property left out"
    );
    sandbox.shell("for i in 1 2; do llkind plain.c --shard $i/2 --format json >$i.json; done");
    let merged = sandbox.llkind(&["merge", "1.json", "2.json"]);
    assert_eq!(last_line(&merged), "PROVED: all 2 properties");
}

#[test]
fn a_proof_with_malloc_succeeds_says_so() {
    let source = "#include <stdlib.h>\nint main(void) { char *p = malloc(1); *p = 0; free(p); }";
    let sandbox = Sandbox::with("p.c", source);
    sandbox.llkind(&["p.c"]).exits(10);
    let proved = sandbox.llkind(&["p.c", "--malloc-succeeds"]).exits(0);
    assert!(last_line(&proved).ends_with("; rests on allocation that does not fail"), "{proved:?}");
    let report = sandbox.llkind(&["p.c", "--malloc-succeeds", "--format=json"]).json();
    assert_eq!(report["run"]["settings"]["malloc_succeeds"], true);
}

#[test]
fn properties_that_no_run_reaches_are_counted_apart() {
    let source = "#include <assert.h>
                  int f(int n) { assert(n == n); assert(n != n); assert(n == 3); return 9 / n; }";
    let sandbox = Sandbox::with("p.c", source);
    let ended = sandbox.llkind(&["p.c", "--entry=f", "--check=assert,div-zero"]).exits(10);
    assert_eq!(last_line(&ended), "VIOLATED: 1 of 4 properties violated (1 proved, 2 unreachable)");
    ended.prints("unreachable: 1 check (1 div-zero)");
}

#[test]
fn strict_accepts_only_a_proof_on_firm_ground() {
    let sandbox = Sandbox::with("plain.c", PLAIN);
    sandbox.write("bodiless.c", BODILESS);
    sandbox.write("empty.c", "int main(void) {}");
    let vacuous = "#include <llkind.h>\nint main(void) { __llkind_assume(0); __llkind_assert(0); }";
    sandbox.write("vacuous.c", vacuous);
    sandbox.write("wrong.c", BODILESS.replace("n == 1", "n == 2"));
    sandbox.llkind(&["plain.c", "--strict"]).exits(0);
    sandbox.llkind(&["wrong.c", "--strict"]).exits(10);
    for (file, flaw) in
        [("bodiless.c", "(notify)"), ("empty.c", "has no property"), ("vacuous.c", "has a warning")]
    {
        sandbox.llkind(&[file]).exits(0);
        let refused = sandbox.llkind(&[file, "--strict", "--witness=w.yml"]).exits(5);
        assert!(last_line(&refused).ends_with(flaw), "{refused:?}");
        assert!(!sandbox.path("w.yml").exists());
    }
}

#[test]
fn strict_judges_merged_shards_as_a_whole() {
    let sandbox = Sandbox::with("plain.c", PLAIN);
    sandbox.write("empty.c", "int main(void) {}");
    let merged = |file: &str| {
        let shard = format!("llkind {file} --strict --shard $i/3 --format json >$i.json || true");
        sandbox.shell(&format!("for i in 1 2 3; do {shard}; done; llkind merge [123].json"))
    };
    merged("empty.c").exits(5);
    merged("plain.c").exits(0);
    sandbox
        .write("3.json", sandbox.read("3.json").replace("\"warnings\": [", "\"warnings\": [\"x\""));
    sandbox.shell("llkind merge [123].json").exits(5).prints("2 of 2 properties unknown");
}

#[test]
fn not_checked_names_what_was_not_looked_for() {
    let sandbox = Sandbox::with("p.c", PLAIN);
    sandbox.shell("clang-22 -c -emit-llvm p.c").exits(0);
    let unchecked = |flags: &[&str]| line(&sandbox.llkind(flags), "not checked: ").to_owned();
    assert!(unchecked(&["p.c"]).starts_with("leak, pointer, uninit, aliasing, "));
    assert!(unchecked(&["p.c", "--check=all"]).starts_with("pointer, uninit, aliasing, "));
    assert!(unchecked(&["p.c", "--check=+leak,pointer,uninit"]).starts_with("aliasing, "));
    assert!(unchecked(&["p.c", "--check=assert"]).contains("alignment, float-cast"));
    assert!(!unchecked(&["p.c"]).contains("bitcode"));
    assert!(unchecked(&["p.bc"]).contains("what bitcode hides"));
}

#[test]
fn a_plus_adds_to_the_default_checks() {
    let sandbox = Sandbox::with("p.c", "int main(void) {}");
    let checks = |flag| sandbox.llkind(&["p.c", flag, "--format=json"]).json()["checks"].take();
    let mut expected = checks("--all");
    expected.as_array_mut().unwrap().push(json!("uninit"));
    assert_eq!(checks("--check=+uninit"), expected);
    assert_eq!(checks("--check=uninit"), json!(["uninit"]));
    sandbox.llkind(&["p.c", "--check=+speed"]).exits(2).complains("+speed");
}

#[test]
fn assertions_that_are_not_checked_are_said_to_be_assumed() {
    const ASSUMED: &str = "assumed: runs that fail an assertion are out of scope";
    let source = "#include <assert.h>\n#include <stdlib.h>\n#include <llkind.h>
        void f(unsigned n) { TEST; while (n != 0) n -= 2; }";
    let sandbox = Sandbox::with("p.c", source);
    let run = |checks, test| sandbox.llkind(&["p.c", "--entry=f", checks, test]);
    for test in ["-DTEST=assert(n == 4)", "-DTEST=__llkind_assert(n == 4)"] {
        let ended = run("--check=termination", test).exits(0).prints(ASSUMED);
        assert!(last_line(&ended).ends_with("rests on runs being out of scope"), "{ended:?}");
        assert!(!run("--check=+termination", test).exits(10).stdout.contains(ASSUMED));
    }
    let ended = run("--check=termination", "-DTEST=if (n != 4) abort()").exits(0);
    assert!(!ended.stdout.contains(ASSUMED), "{ended:?}");
}

#[test]
fn a_contract_with_is_fresh_is_said_to_rest_on_separate_objects() {
    let source = "int same(char *a, char *b)
        __CPROVER_requires(__CPROVER_is_fresh(a, 1) && __CPROVER_is_fresh(b, 1))
        __CPROVER_ensures(!__CPROVER_return_value)
        { return __CPROVER_same_object(a, b); }
        void harness(void) { char *a, *b; same(a, b); }";
    Sandbox::with("p.c", source)
        .llkind(&["p.c", "--entry=harness", "--enforce-contract=same"])
        .exits(0)
        .prints("assumed: each is_fresh that is assumed makes an object of its own");
}
