//! `--cache`: what is reused, and that nothing stale or damaged is.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Ended, Sandbox};

const SOURCE: &str = r#"#include <assert.h>
#include "step.h"
static unsigned count(unsigned n) {
  unsigned i = 0;
  while (i < n) i++;
  return i;
}
void counts(unsigned n) { assert(count(n) == n); }
void steps(unsigned char n) { assert(n + STEP > n); }
"#;
const HEADER: &str = "#ifndef STEP\n#define STEP 1\n#endif\n";
const COMMAND: [&str; 6] =
    ["p.c", "--entry=counts", "--entry=steps", "--check=assert", "--cache=cache", "--format=json"];

fn project() -> Sandbox {
    let sandbox = Sandbox::with("p.c", SOURCE);
    sandbox.write("step.h", HEADER);
    sandbox
}

/// A project whose proofs are all in the cache.
fn warm() -> Sandbox {
    let sandbox = project();
    assert!(reused(&run(&sandbox, &[]).exits(0)).is_empty());
    sandbox
}

fn run(sandbox: &Sandbox, flags: &[&str]) -> Ended {
    sandbox.llkind(&[&COMMAND, flags].concat())
}

/// The entry points with a proof from the cache.
fn reused(ended: &Ended) -> Vec<String> {
    let report = ended.json();
    let cached = report["properties"].as_array().unwrap().iter().filter(|it| it["cached"] == true);
    cached.map(|property| property["entry"].as_str().unwrap().to_owned()).collect()
}

fn files(sandbox: &Sandbox) -> Vec<PathBuf> {
    fs::read_dir(sandbox.path("cache")).unwrap().map(|file| file.unwrap().path()).collect()
}

#[test]
fn a_second_run_gives_the_same_report_from_the_cache() {
    let sandbox = project();
    let first = run(&sandbox, &[]).exits(0).json();
    let mut second = run(&sandbox, &[]).exits(0).json();
    for property in second["properties"].as_array_mut().unwrap() {
        assert_eq!(property.as_object_mut().unwrap().remove("cached"), Some(Value::Bool(true)));
    }
    assert_eq!(second, first);
    sandbox.llkind(&COMMAND[..5]).exits(0).prints("cached: 2 of 2 proofs reused");
}

#[test]
fn a_changed_function_header_or_macro_costs_only_the_proofs_that_rest_on_it() {
    let sandbox = warm();
    assert_eq!(reused(&run(&sandbox, &["-DSTEP=0"]).exits(10)), ["counts"]);
    sandbox.write("step.h", HEADER.replace('1', "-1"));
    assert_eq!(reused(&run(&sandbox, &[]).exits(10)), ["counts"]);
    sandbox.write("step.h", HEADER);
    sandbox.write("p.c", SOURCE.replace("i = 0", "i = 1"));
    assert_eq!(reused(&run(&sandbox, &[]).exits(10)), ["steps"]);
}

#[test]
fn other_rules_or_another_target_share_nothing() {
    let sandbox = warm();
    for flag in ["--signed-overflow=undefined", "--data-model=ILP32", "--strategy=polyhedra"] {
        assert!(reused(&run(&sandbox, &[flag]).exits(0)).is_empty(), "{flag}");
    }
    assert_eq!(reused(&run(&sandbox, &["--timeout=99", "--jobs=1"])).len(), 2);
}

#[test]
fn moved_lines_keep_their_proofs_and_are_reported_where_they_are() {
    let sandbox = warm();
    sandbox
        .write("p.c", format!("// Two more lines,\nint unrelated(void) {{ return 1; }}\n{SOURCE}"));
    let ended = run(&sandbox, &[]).exits(0);
    assert_eq!(reused(&ended), ["counts", "steps"]);
    assert_eq!(ended.json()["properties"][0]["location"]["line"], 10);
    assert_eq!(ended.json()["loops"][0]["location"]["line"], 7);
}

#[test]
fn a_damaged_foreign_or_newer_entry_is_ignored_and_replaced() {
    let sandbox = warm();
    let spoilers: [fn(&str) -> Vec<u8>; 5] = [
        |_| Vec::new(),
        |_| vec![0xff; 300],
        |entry| entry[..entry.len() - 9].into(),
        |entry| entry.replace("\"vacuous\":false", "\"vacuous\":true").into(),
        |entry| entry.replace("llkind-cache 1 ", "llkind-cache 2 ").into(),
    ];
    for (number, spoil) in spoilers.into_iter().enumerate() {
        for path in files(&sandbox) {
            fs::write(&path, spoil(&fs::read_to_string(&path).unwrap())).unwrap();
        }
        assert!(reused(&run(&sandbox, &[]).exits(0)).is_empty(), "spoiler {number}");
    }
    assert_eq!(reused(&run(&sandbox, &[])).len(), 2);
}

#[test]
fn an_entry_under_another_units_name_is_ignored() {
    let sandbox = warm();
    let [first, second] = &files(&sandbox)[..] else { panic!("there is an entry for each unit") };
    fs::copy(first, second).unwrap();
    assert_eq!(reused(&run(&sandbox, &[]).exits(0)).len(), 1);
}

#[test]
fn processes_share_the_folder() {
    let sandbox = project();
    let command = COMMAND.join(" ");
    let script = format!(
        "for i in 1 2 3; do llkind {command} >$i.json & ids+=($!); done
         for id in ${{ids[@]}}; do wait $id; done"
    );
    sandbox.shell(&script).exits(0);
    assert_eq!(files(&sandbox).len(), 2);
    assert_eq!(reused(&run(&sandbox, &[]).exits(0)).len(), 2);
}

#[test]
fn a_stored_proof_stays_conditional_on_what_is_not_modelled() {
    let source = "#include <assert.h>
                  void f(unsigned n) { assert(n + 1 != n); if (n == 5) __asm__(\"ud2\"); }";
    let sandbox = Sandbox::with("p.c", source);
    for _ in 0..2 {
        let ended = sandbox.llkind(&["p.c", "--entry=f", "--cache=cache"]).exits(5);
        assert!(!ended.stdout.contains("proved["), "{ended:?}");
    }
}

#[test]
fn a_certificate_is_made_anew() {
    let sandbox = warm();
    assert!(reused(&run(&sandbox, &["--certificate=proof"]).exits(0)).is_empty());
    sandbox.llkind(&["check-certificate", "proof"]).exits(0).prints("CONFIRMED: 2 proofs");
}

#[test]
fn a_cache_that_cannot_be_written_gives_a_warning() {
    let sandbox = project();
    sandbox.write("cache", "a file");
    run(&sandbox, &[]).exits(0).prints("cannot write to the cache cache: it is not a folder");
    assert_eq!(sandbox.read("cache"), "a file");
}

#[test]
fn a_proof_that_rests_on_a_false_invariant_never_counts() {
    let source = "#include <llkind.h>
                  void f(unsigned n) {
                    for (unsigned i = 0; i < n; i++) { __llkind_invariant(i < 3); __llkind_assert(i != 5); }
                  }";
    let sandbox = Sandbox::with("p.c", source);
    for _ in 0..2 {
        sandbox
            .llkind(&["p.c", "--entry=f", "--cache=cache"])
            .exits(10)
            .prints("2 of 2 properties violated");
    }
}
