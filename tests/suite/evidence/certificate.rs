//! Certificates, checked by Z3 and cvc5.

use serde_json::{Value, json};

use crate::support::{Ended, Sandbox};

const PROGRAM: &str = "#include <assert.h>
int __VERIFIER_nondet_int(void);
int main(void) {
  unsigned up = 0, down = 0;
  while (__VERIFIER_nondet_int()) { up++; down--; }
  assert(up + down == 0);
}
";

fn certified() -> (Sandbox, Value) {
    let sandbox = Sandbox::with("work/p.c", PROGRAM);
    sandbox.llkind(&["work/p.c", "--certificate=work/proof"]).exits(0).prints("check-certificate");
    let manifest = serde_json::from_str(&sandbox.read("work/proof/manifest.json")).unwrap();
    (sandbox, manifest)
}

fn check(sandbox: &Sandbox) -> Ended {
    sandbox.llkind(&["check-certificate", "work/proof"])
}

fn first_file(manifest: &Value) -> String {
    format!("work/proof/{}", manifest["properties"][0]["files"][0].as_str().unwrap())
}

#[test]
fn both_solvers_confirm_a_proof_wherever_it_is_moved() {
    let (sandbox, _) = certified();
    sandbox.shell("mv work moved").exits(0);
    for solver in ["z3", "cvc5"] {
        let ended = sandbox.llkind(&["check-certificate", "moved/proof", "--solver", solver]);
        ended.exits(0).prints(&format!("({solver})")).prints("CONFIRMED: 1 proof");
    }
}

#[test]
fn a_changed_or_missing_file_is_noticed() {
    let (sandbox, manifest) = certified();
    for file in ["work/p.c".to_owned(), first_file(&manifest)] {
        let original = sandbox.read(&file);
        sandbox.write(&file, format!("{original}\n"));
        check(&sandbox).exits(10).prints("changed").prints("REJECTED");
        std::fs::remove_file(sandbox.path(&file)).unwrap();
        check(&sandbox).exits(10).prints("missing");
        sandbox.write(&file, original);
    }
    sandbox.llkind(&["check-certificate", "work"]).exits(2).complains("manifest.json");
}

#[test]
fn only_a_clean_unsat_confirms() {
    let (sandbox, mut manifest) = certified();
    let file = format!("work/proof/{}", manifest["obligations"][0]["file"].as_str().unwrap());
    for (script, code, heading) in [
        ("(set-logic QF_BV)(check-sat)", 10, "refuted"),
        ("(set-logic QF_BV)(assert nonsense)(assert false)(check-sat)", 5, "undecided"),
        ("(set-logic QF_BV)(set-info :status unsat)(check-sat)", 10, "refuted"),
        ("", 5, "undecided"),
    ] {
        sandbox.write(&file, script);
        manifest["obligations"][0]["sha256"] =
            json!(sandbox.shell(&format!("sha256sum {file}")).stdout[..64]);
        sandbox.write("work/proof/manifest.json", manifest.to_string());
        check(&sandbox).exits(code).prints(heading);
    }
}

#[test]
fn a_proof_that_no_file_carries_is_not_confirmed() {
    let (sandbox, mut manifest) = certified();
    manifest["properties"][0]["files"] = json!([]);
    manifest["properties"][0]["trusted"] = json!("every run was executed");
    sandbox.write("work/proof/manifest.json", manifest.to_string());
    check(&sandbox).exits(5).prints("main.assert.1: every run was executed");
}

#[test]
fn only_an_earlier_certificate_is_replaced() {
    let (sandbox, _) = certified();
    let again = || sandbox.llkind(&["work/p.c", "--certificate=work/proof"]);
    again().exits(0);
    sandbox.write("work/proof/notes.txt", "mine");
    again().exits(2).complains("notes.txt");
    assert_eq!(sandbox.read("work/proof/notes.txt"), "mine");
}

#[test]
fn the_files_of_an_invariant_do_not_carry_a_proof_by_execution() {
    let source = "#include <llkind.h>
                  int main(void) {
                    unsigned x = 1;
                    for (unsigned i = 0; i < 200000; i++) {
                      __llkind_invariant(i < 200000);
                      x = x * x + (x >> 3) + i;
                    }
                    __llkind_assert(x == 448174666u);
                  }";
    let sandbox = Sandbox::with("work/p.c", source);
    // Exhaustive execution waits for the other techniques, so they must give up soon.
    let flags = ["--certificate=work/proof", "--max-k=2", "--without=execution"];
    sandbox.llkind(&[&["work/p.c"], &flags[..]].concat()).exits(0);
    check(&sandbox).exits(5).prints("main.assert.2: llkind's interpreter ran the program");
}

#[test]
fn a_version_1_certificate_is_checked() {
    // Never change these files: certificates that users have kept must go on opening.
    let kept = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/certificate-version-1");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -r '{kept}' work")).exits(0);
    check(&sandbox).exits(0).prints("CONFIRMED: 1 proof");

    // Those listed the files of a proof's other steps beside the note on exhaustive execution.
    let mut manifest: Value =
        serde_json::from_str(&sandbox.read("work/proof/manifest.json")).unwrap();
    manifest["properties"][0]["trusted"] =
        json!("llkind's interpreter ran the program in every way; no formula records that");
    sandbox.write("work/proof/manifest.json", manifest.to_string());
    check(&sandbox).exits(5);
}
