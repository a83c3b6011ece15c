//! What a report says of proofs, unknowns and violations of programs that are verified for it.

use serde_json::json;

use crate::support::Sandbox;

const DRAIN: &str = "#include <llkind.h>
int main(void) {
  unsigned level = __llkind_arbitrary_uint(), noise = 0;
  unsigned start = level, drained = 0;
  while (level >= 10) {
    level -= 10;
    drained += 10;
    noise += 3;
  }
  __llkind_assert(drained + level == start);
  return noise;
}
";

#[test]
fn only_the_invariants_that_a_proof_needs_are_shown() {
    let sandbox = Sandbox::with("p.c", DRAIN);
    let report = sandbox.llkind(&["p.c", "--strategy=polyhedra", "--format=json"]).exits(0);
    let found = report.json()["loops"][0].take();
    assert_eq!(found["needed"].as_array().unwrap().len(), 1, "{found}");
    sandbox.write("r.json", report.stdout);
    let brief = sandbox.llkind(&["merge", "r.json"]).prints("drained").prints("--all shows each");
    assert!(!brief.stdout.contains("noise") && !brief.stdout.contains("#init"), "{brief:?}");
    sandbox.llkind(&["merge", "r.json", "--all"]).prints("noise");
}

#[test]
fn a_witness_names_the_variable_that_equals_an_initial_value() {
    let sandbox = Sandbox::with("p.c", DRAIN);
    sandbox.llkind(&["p.c", "--strategy=polyhedra", "--witness=w.yml"]).exits(0);
    assert!(sandbox.read("w.yml").contains("(long long)start"), "{}", sandbox.read("w.yml"));
}

#[test]
fn an_unknown_shows_what_its_check_depends_on_and_a_hint_that_proves_it() {
    let sandbox = Sandbox::with("p.c", DRAIN);
    let run = || sandbox.llkind(&["p.c", "--strategy=kinduction", "--max-k=2", "--format=json"]);
    let open = run().exits(5).json()["properties"][0].take();
    let values = open["induction_states"][0]["values"].as_array().unwrap();
    let mut names: Vec<_> = values.iter().map(|it| it["name"].as_str().unwrap()).collect();
    names.sort_unstable();
    assert_eq!(names, ["drained", "level", "start"]);
    let advice = open["advice"].as_str().unwrap();
    let hint = &advice[advice.find("__llkind_invariant(").unwrap()..=advice.find(';').unwrap()];
    sandbox.write("p.c", DRAIN.replace("level -= 10;", &format!("{hint} level -= 10;")));
    run().exits(0);
}

#[test]
fn an_element_of_an_array_of_structs_goes_by_its_member() {
    let source = "#include <llkind.h>
        struct entry { int key, value; };
        struct entry table[100000];
        int main(void) {
          for (int i = 0; i < 100000; i++) table[i].value = 7;
          unsigned any = __llkind_arbitrary_uint() % 100000;
          __llkind_assert(table[any].value == 7);
        }";
    let flags = ["p.c", "--only=arrays", "--check=assert", "--all"];
    Sandbox::with("p.c", source)
        .llkind(&flags)
        .exits(0)
        .prints("for all _j in [0, i): table[_j].value == 7");
}

#[test]
fn a_construct_that_is_not_modelled_is_reported_once_at_its_place() {
    let source = "int f(int a, int b) {\n  __asm__ volatile(\"cpuid\" ::: \"eax\", \"memory\");\n  return a + b + a * b - a / b;\n}";
    let text = Sandbox::with("p.c", source).llkind(&["p.c", "--entry=f"]).exits(5);
    assert_eq!(text.stdout.matches("which is not modelled").count(), 1, "{text:?}");
    text.prints("properties, for one cause\n --> p.c:2:3");
}

#[test]
fn a_buffer_is_one_string_or_a_dump_and_a_failure_says_what_happens() {
    let source = "int f(const unsigned char *data, unsigned long size, int n) {
        if (size > LAST && data[0] == 'o' && data[1] == 'k' && data[LAST] == 0xff) return n + 1;
        return 0;
    }";
    let sandbox = Sandbox::with("p.c", source);
    let run = |last| sandbox.llkind(&["p.c", "--function=f", last]).exits(10);
    run("-DLAST=2").prints(r#"data = "ok\xff" (3 bytes)"#).prints("p.c:2  n + 1 overflows");
    run("-DLAST=4").prints("0000  6f 6b .. .. ff");
}

/// `hard` is beyond every technique, and so takes all the time that it gets.
const ONE_EASY_BUG: &str = "#include <assert.h>
void check_hard(void) {
  unsigned long long x = 1, y = 2;
  for (;;) {
    x = x * x + (y >> 7) + 12345;
    y = (y ^ x) * 6364136223846793005u + (x >> 29);
    assert(x != 0 || y != 0);
  }
}
void check_easy(int n) { assert(n != 3); }
void both(int n) { check_easy(n); check_hard(); }
";

#[test]
fn fail_fast_ends_all_entry_points_at_the_first_violation() {
    let sandbox = Sandbox::with("p.c", ONE_EASY_BUG);
    for entry in ["--entry=both", "--entry=check_*"] {
        let flags = ["p.c", entry, "--fail-fast", "--timeout=0", "-j2", "--format=json"];
        let report = sandbox.llkind(&flags).exits(10).json();
        let reasons =
            report["properties"].as_array().unwrap().iter().filter_map(|it| it.get("reason"));
        assert_eq!(Vec::from_iter(reasons), [&json!("the run ended at the first violation")]);
    }
}

#[test]
fn a_terminal_is_told_of_a_violation_while_the_run_goes_on() {
    // The run has no end of its own. `script` gives it a terminal, and passes on the Ctrl-C.
    // Without `exec`, a shell such as dash would stay to die of it and give its own exit code.
    let script = "touch log
        { until grep -q 'violated.*check_easy' log; do sleep 0.1; done; printf '\\3'; } |
          TERM=xterm script -qfec 'exec llkind p.c --entry both --timeout 0' log";
    Sandbox::with("p.c", ONE_EASY_BUG).shell(script).exits(10).prints("1 violated, ");
}
