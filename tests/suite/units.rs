//! Summaries in each kind of output, entry points side by side, and the log.

use serde_json::{Value, json};

use crate::support::{Ended, Sandbox};

const SOURCE: &str = "#include <assert.h>
static unsigned calls;
static unsigned count(unsigned n) {
  unsigned i = 0;
  while (i < n) i++;
  calls++;
  return i;
}
void once(unsigned x) { assert(count(x) == x); assert(count(x) <= x); }
void twice(unsigned x) { assert(count(count(x)) == x); }
void wrong(unsigned x) { assert(count(x) != 3); }
void hard(unsigned a, unsigned b) { assert((unsigned long long)a * b != 0x3fffffffffffffc7ull); }
";
const RESULT: &str = "\\result == n#init";

fn by_summaries(sandbox: &Sandbox, flags: &[&str]) -> Ended {
    sandbox.llkind(&[&["p.c", "--only=summaries"], flags].concat()).exits(0)
}

fn has(list: &Value, text: &str) -> bool {
    list.as_array().unwrap().contains(&json!(text))
}

#[test]
fn each_format_gives_a_summary_in_source_names() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    let print = |flag| by_summaries(&sandbox, &["--entry=twice", flag]);
    print("--format=text")
        .prints("summary: of each call of count\n --> p.c:3")
        .prints("writes   calls\n")
        .prints(&format!("ensures  {RESULT}\n"));
    print("--format=html").prints(&format!("ensures <code>{RESULT}</code>"));
    print("--show=invariants")
        .prints("frame of count at p.c:3:\n  calls\n")
        .prints("summary of count at p.c:3:")
        .prints(RESULT);
    let summary = print("--format=json").json()["summaries"][0].take();
    assert_eq!(summary["location"]["function"], "count");
    assert_eq!(summary["entries"], json!(["twice"]));
    assert_eq!(summary["writes"], json!(["calls"]));
    assert!(has(&summary["ensures"], RESULT), "{summary}");
}

#[test]
fn merged_shards_have_one_summary_for_a_function() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    for shard in 1..=3 {
        let flags =
            ["--entry=once", "--entry=twice", "--format=json", &format!("--shard={shard}/3")];
        sandbox.write(&format!("{shard}.json"), by_summaries(&sandbox, &flags).stdout);
    }
    let merged = sandbox.shell("llkind merge [123].json --format=json").exits(0).json();
    let [summary] = &merged["summaries"].as_array().unwrap()[..] else { panic!("{merged}") };
    assert_eq!(summary["entries"], json!(["once", "twice"]));
    assert!(has(&summary["ensures"], RESULT), "{summary}");
}

#[test]
fn a_solver_confirms_a_proof_by_summaries() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    by_summaries(&sandbox, &["--entry=twice", "--certificate=proof"]);
    let ended =
        sandbox.llkind(&["check-certificate", "proof"]).exits(0).prints("CONFIRMED: 1 proof");
    let is_confirmed =
        |line: &str| line.starts_with("unsat") && line.contains("the summary of count");
    assert!(ended.stdout.lines().any(is_confirmed), "{ended:?}");
}

#[test]
fn entries_get_the_verdicts_side_by_side_that_they_get_alone() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    let verdicts = |flags: &[&str]| -> Vec<Value> {
        let report = sandbox.llkind(&[&["p.c", "--format=json"], flags].concat()).json();
        let row = |it: &Value| json!([it["entry"], it["description"], it["verdict"]]);
        report["properties"].as_array().unwrap().iter().map(row).collect()
    };
    let entries = ["--entry=once", "--entry=wrong", "--entry=twice"];
    let alone: Vec<Value> = entries.iter().flat_map(|entry| verdicts(&[entry])).collect();
    let words: Vec<&Value> = alone.iter().map(|row| &row[2]).collect();
    assert_eq!(words, ["proved", "proved", "violated", "proved"]);
    for jobs in ["-j1", "-j2", "-j8"] {
        assert_eq!(verdicts(&[&entries[..], &[jobs]].concat()), alone, "{jobs}");
    }
}

#[test]
fn the_log_goes_to_standard_error_and_grows_with_each_v() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    let log = |flag| {
        let ended = by_summaries(&sandbox, &["--entry=twice", "--format=json", flag]);
        assert_eq!(ended.json()["verdict"], "proved");
        ended
    };
    assert_eq!(log("--all").stderr, "");
    let brief = log("-v").complains("deciding the runs of twice").complains("candidates hold");
    assert!(!brief.stderr.contains("? no, by "), "{brief:?}");
    log("-vv").complains("candidates hold").complains("? no, by ");
}

#[test]
fn a_question_that_stalls_is_written_as_smt_lib() {
    let sandbox = Sandbox::with("p.c", SOURCE);
    // The run is ended once a file is there, so that the test does not depend on the machine's speed.
    let script = "llkind p.c --entry=hard --only=base-case --dump-stalled=out >report & id=$!
                  until grep -qs check-sat out/*.smt2; do kill -0 $id; sleep 0.1; done
                  kill $id; wait $id || true; cat out/stalled-*.smt2";
    sandbox.shell(script).exits(0).prints("a run fails").prints("bvmul").prints("(check-sat)");
    sandbox.llkind(&["p.c", "--entry=once", "--dump-stalled=p.c"]).exits(2).complains("p.c");
}
