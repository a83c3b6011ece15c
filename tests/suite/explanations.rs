//! What a report says of proofs, unknowns and violations of programs that are verified for it.

use serde_json::json;

use crate::support::{Sandbox, eventually};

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
    let report = eventually(|| {
        let report = sandbox.llkind(&["p.c", "--strategy=polyhedra", "--format=json"]).exits(0);
        Some(report).filter(|it| it.json()["loops"][0]["needed"].is_array())
    });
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
    eventually(|| {
        sandbox.llkind(&["p.c", "--strategy=polyhedra", "--witness=w.yml"]).exits(0);
        sandbox.read("w.yml").find("(long long)start")
    });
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
fn a_construct_that_may_be_out_of_reach_is_reported_with_the_limit_that_left_that_open() {
    let source = "void f(void) {
          int is_quiet = 1;
          unsigned long long x = 1, y = 2;
          while (x != 0 || y != 0) {
            x += (y >> 7) + 12345;
            y = (y ^ x) * 6364136223846793005u + (x >> 29);
          }
          __asm__ volatile(\"cpuid\" ::: \"eax\", \"memory\");
          __llkind_assert(is_quiet);
        }";
    let sandbox = Sandbox::with("p.c", format!("#include <llkind.h>\n{source}"));
    let run = |limit: &str| sandbox.llkind(&["p.c", "--entry=f", "--strategy=kinduction", limit]);
    let open = ", and it is still open whether a run reaches inline assembly";
    run("--max-k=2").exits(5).prints(&format!("no k up to 2 decides it{open}"));
    // On a slow machine a short time is over before the assertion is proved.
    let flags = |seconds| ["p.c", "--entry=f", "--timeout", seconds];
    let mut runs = ["1", "8", "64"].into_iter().map(|it| sandbox.llkind(&flags(it)).exits(5));
    let ended = runs.find(|ended| ended.stdout.contains(open)).unwrap();
    ended.prints(&format!("the time limit was reached{open}")).prints("help: raise --timeout");
}

#[test]
fn a_state_without_named_values_still_has_a_row() {
    let sandbox = Sandbox::with("p.c", DRAIN);
    let flags = ["p.c", "--strategy=kinduction", "--max-k=2", "--format=json"];
    let mut report = sandbox.llkind(&flags).exits(5).json();
    report["properties"][0]["induction_states"][0]["values"] = json!([]);
    sandbox.write("r.json", report.to_string());
    let row = "(the check depends on values that have no name here)";
    sandbox.llkind(&["merge", "r.json"]).prints(&format!("at p.c:5  {row}"));
    sandbox.llkind(&["merge", "r.json", "--format=html"]).prints(row);
}

#[test]
fn a_trace_of_rust_leaves_out_temporaries_and_padding() {
    let source = "pub fn f(bytes: &[u8]) -> Option<u32> {
        let mut seen = Vec::new();
        for byte in bytes.iter().take(2) { seen.push(*byte as u32); }
        let second: Result<u32, u8> = if seen.len() > 1 { Ok(seen[1]) } else { Err(1) };
        Some(100 / second.ok()?)
    }";
    let flags = ["p.rs", "--function=f", "--fail-fast", "--all"];
    let ended = Sandbox::with("p.rs", source).llkind(&flags).exits(10).prints("seen.len = 2");
    for noise in ["temporary", "uninitialised"] {
        assert!(!ended.stdout.contains(noise), "{}", ended.stdout);
    }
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

/// `check_hard` is beyond every technique, and so takes all the time that it gets. A round can be undone,
/// so the inductive step fails at every k.
const ONE_EASY_BUG: &str = "#include <assert.h>
void check_hard(void) {
  unsigned long long x = 1, y = 2;
  for (;;) {
    x += (y >> 7) + 12345;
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
        { until grep -q 'violated.*check_easy' log || [ -e over ]; do sleep 0.1; done; printf '\\3'; } |
          (trap 'touch over' EXIT; script -qfec 'exec llkind p.c --entry both --timeout 0' log)";
    Sandbox::with("p.c", ONE_EASY_BUG).shell(script).exits(10).prints("1 violated, ");
}
