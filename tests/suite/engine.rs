//! What the engine promises beyond verdicts.

use crate::support::Sandbox;

const COUNTDOWN: &str = "#include <assert.h>
unsigned nondet_uint(void);
int main(void) {
  unsigned fuel = nondet_uint(), burnt = 0;
  while (fuel > 0) fuel--, burnt += 2;
  assert(fuel == 0);
}";

#[test]
fn the_step_shows_its_five_parts_in_order() {
    let shown = Sandbox::with("a.c", COUNTDOWN).llkind(&["a.c", "--show", "step"]).exits(0).stdout;
    let places =
        ["A: havoc fuel", "S: ", "E: ", "U: ", "R: assume("].map(|part| shown.find(part).unwrap());
    assert!(places.is_sorted(), "{shown}");
}

#[test]
fn the_base_case_assumes_what_the_forward_condition_asserts() {
    let sandbox = Sandbox::with("a.c", COUNTDOWN);
    sandbox
        .llkind(&["a.c", "--show", "base", "--max-k", "2"])
        .exits(0)
        .prints("unwinding assumption");
    sandbox.llkind(&["a.c", "--show", "forward"]).exits(0).prints("unwinding assertion");
}

#[test]
fn invariants_are_shown_even_with_nothing_to_prove() {
    let sandbox = Sandbox::with(
        "a.c",
        "int main(void) { unsigned sum = 0; for (unsigned i = 0; i < 50; i++) sum += 3; }",
    );
    sandbox
        .llkind(&["a.c", "--show", "invariants", "--strategy", "polyhedra"])
        .exits(0)
        .prints("sum == 3 * i");
}

#[test]
fn each_strategy_goes_further_than_the_one_before() {
    let linear = COUNTDOWN
        .replace("fuel == 0", "burnt == 2 * full")
        .replace("burnt = 0", "burnt = 0, full = fuel");
    let sandbox = Sandbox::with("a.c", COUNTDOWN);
    sandbox.write("b.c", linear);
    for (file, strategy, code) in [
        ("a.c", "bmc", 5),
        ("a.c", "kinduction", 0),
        ("b.c", "kinduction", 5),
        ("b.c", "polyhedra", 0),
    ] {
        sandbox.llkind(&[file, "--strategy", strategy, "--max-k", "4"]).exits(code);
    }
}

#[test]
fn each_property_has_its_own_verdict_for_any_number_of_jobs() {
    let source = COUNTDOWN.replace(
        "assert(fuel == 0);",
        "assert(fuel == 0); assert(burnt != 6); assert(burnt != 1000);",
    );
    let sandbox = Sandbox::with("a.c", source);
    for jobs in ["1", "2", "7"] {
        let arguments =
            ["a.c", "--strategy", "kinduction", "--max-k", "5", "--format", "json", "--jobs", jobs];
        let report = sandbox.llkind(&arguments).exits(10).json();
        let verdicts: Vec<_> = (0..3).map(|n| report["properties"][n]["verdict"].clone()).collect();
        assert_eq!(verdicts, ["proved", "violated", "unknown"]);
    }
}

#[test]
fn a_property_behind_an_unmodelled_construct_is_unknown_and_names_it() {
    let source = COUNTDOWN.replace("assert(", "__asm__(\"incl %0\" : \"+r\"(fuel)); assert(");
    let report = Sandbox::with("a.c", source).llkind(&["a.c", "--format", "json"]).exits(5).json();
    let reason = report["properties"][0]["reason"].as_str().unwrap();
    assert!(reason.contains("inline assembly") && reason.contains("a.c:6"), "{reason}");
}

#[test]
fn every_prover_warns_when_assumptions_exclude_all_runs() {
    let source = COUNTDOWN
        .replace("while", "__VERIFIER_assume(fuel > 5); __VERIFIER_assume(fuel < 3); while");
    let sandbox = Sandbox::with("a.c", source);
    for technique in ["base-case", "inductive-step", "exhaustive-execution"] {
        let report =
            sandbox.llkind(&["a.c", "--only", technique, "--format", "json"]).exits(0).json();
        assert_eq!(report["properties"][0]["unreachable"], true);
        assert!(report["warnings"][0].as_str().unwrap().contains("exclude every run"));
    }
}

#[test]
fn a_block_lost_before_a_loop_that_never_takes_its_exit_is_not_proved_tracked() {
    let source = "#include <stdlib.h>
        int main(void) { int *p = malloc(4); p = 0; for (unsigned i = 0; i != 1; i += 2) {} }";
    let sandbox = Sandbox::with("a.c", source);
    let formula = |name| format!("CHECK( init(main()), LTL(G valid-{name}) )\n");
    sandbox.write("safe.prp", ["free", "deref", "memtrack"].map(formula).concat());
    sandbox.llkind(&["a.c", "--svcomp", "safe.prp", "--timeout", "2"]).exits(5);
}
