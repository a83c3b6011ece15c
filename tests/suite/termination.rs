//! What reports, certificates and the cache make of `--check termination`.

use serde_json::Value;

use crate::support::Sandbox;

const ENDS: &str = "unsigned nondet_uint(void);
int main(void) {
  unsigned left = nondet_uint(), step = 8;
  while (left > 8) {
    left -= step;
    if (step > 1) step--;
  }
}
";
const READS: &str = "#include <stdio.h>
int main(void) {
  while (getchar() != EOF) {}
}
";

fn property(sandbox: &Sandbox, flags: &[&str], code: i32) -> Value {
    let command = [&["p.c", "--check=termination", "--format=json"], flags].concat();
    sandbox.llkind(&command).exits(code).json()["properties"][0].take()
}

#[test]
fn a_proof_shows_its_rank_and_its_invariants() {
    // Without `--all`, they are shown only if there was time to sift them.
    let flags = ["p.c", "--check=termination", "--all"];
    let ended = Sandbox::with("p.c", ENDS).llkind(&flags).exits(0);
    assert!(!ended.stdout.contains(", termination"), "{}", ended.stdout);
    ended.prints("main.termination.1").prints("left - 8").prints("step >= ");
}

#[test]
fn it_is_listed_as_not_checked_unless_it_is_selected() {
    let report = Sandbox::with("p.c", READS).llkind(&["p.c", "--format=json"]).exits(0).json();
    assert!(report["not_checked"].as_array().unwrap().contains(&"termination".into()));
}

#[test]
fn the_cache_keeps_the_rank_and_no_proof_for_a_changed_loop() {
    let sandbox = Sandbox::with("p.c", ENDS);
    let first = property(&sandbox, &["--cache=cache"], 0);
    let second = property(&sandbox, &["--cache=cache"], 0);
    assert_eq!(second["cached"], true);
    assert!(first["ranking_function"].is_string());
    assert_eq!(second["ranking_function"], first["ranking_function"]);
    sandbox.write("p.c", ENDS.replace("step > 1", "step > 0"));
    assert_eq!(property(&sandbox, &["--cache=cache"], 10)["kind"], "termination");
}

#[test]
fn a_stock_solver_confirms_the_certificate() {
    let sandbox = Sandbox::with("p.c", ENDS);
    property(&sandbox, &["--certificate=proof"], 0);
    assert!(sandbox.read("proof/manifest.json").contains("ranking-function.smt2"));
    sandbox.llkind(&["check-certificate", "proof"]).exits(0).prints("CONFIRMED: 1 proof");
}

#[test]
fn a_loop_that_waits_for_input_is_explained() {
    let sandbox = Sandbox::with("p.c", READS);
    let ended = sandbox.llkind(&["p.c", "--check=termination", "--replay=r.c", "--witness=w.yml"]);
    let ended = ended.exits(10).prints("round 2 starts in the same state as round 1");
    let ended = ended.prints("the run needs input from getchar that never ends");
    ended.prints("input may go on for ever").prints("r.c was not written");
    assert!(!sandbox.path("r.c").exists() && !sandbox.path("w.yml").exists());
}

#[test]
fn a_loop_that_the_optimiser_has_deleted_is_not_taken_to_end() {
    let source = "unsigned nondet_uint(void);
        int main(void) { unsigned n = nondet_uint(); while (n != 0) n -= 2; }";
    let sandbox = Sandbox::with("p.c", source);
    sandbox.shell(&format!("{} -O2 -emit-llvm -c p.c", crate::bitcode::CLANG)).exits(0);
    sandbox.llkind(&["p.bc", "--check=termination"]).exits(5).prints("may delete a loop");
}

#[test]
fn a_call_that_a_contract_replaces_is_said_to_be_assumed() {
    let source = "#include <llkind.h>
        void spin(int n) { __llkind_requires(n > 0); for (;;) {} }
        int main(void) { spin(1); }";
    let sandbox = Sandbox::with("p.c", source);
    sandbox.llkind(&["p.c", "--check=+termination"]).exits(10);
    let ended = sandbox.llkind(&["p.c", "--check=+termination", "--use-contract=spin"]);
    ended.exits(0).prints("each call of spin returns").prints("calls that return");
}

#[test]
fn a_function_with_a_summary_is_ranked_once() {
    let source = "unsigned nondet_uint(void);
        void wait(unsigned n, unsigned step) { while (n >= step) n -= step; }
        int main(void) { wait(nondet_uint(), 2); wait(nondet_uint(), STEP); }";
    let sandbox = Sandbox::with("p.c", source);
    let only = "--only=ranking-function,summaries";
    assert!(property(&sandbox, &[only, "--", "-DSTEP=3"], 0)["ranking_function"].is_string());
    property(&sandbox, &[only, "--max-k=2", "--", "-DSTEP=0"], 5);
}
