//! `llkind proofs`, on a copy of the example folder.

use serde_json::Value;

use crate::support::Sandbox;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/llvm/cbmc/example");
const PUSH: &str = "proofs/queue_push";

fn example() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("cp -R '{EXAMPLE}'/. .")).exits(0);
    sandbox
}

fn edit(sandbox: &Sandbox, file: &str, old: &str, new: &str) {
    let text = sandbox.read(file);
    assert!(text.contains(old), "no {old:?} in {file}");
    sandbox.write(file, text.replace(old, new));
}

fn rows(report: &Value) -> Vec<String> {
    let row = |row: &Value| {
        format!("{} {}", row["name"].as_str().unwrap(), row["verdict"].as_str().unwrap())
    };
    report["proofs"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn the_example_is_proved_and_left_as_it_was() {
    let sandbox = example();
    let ended = sandbox.llkind(&["proofs", "."]).exits(0).prints("; 3 proofs: 3 proved");
    ended.prints("queue_log has no body: as in CBMC");
    sandbox.shell(&format!("diff -r '{EXAMPLE}' .")).exits(0);
}

#[test]
fn each_harness_of_the_example_gets_to_its_end() {
    let report = example()
        .llkind(&["proofs", ".", "--refute-end", "--check=assert", "--format=json"])
        .exits(10)
        .json();
    assert_eq!(rows(&report), ["is_full violated", "queue_count violated", "queue_push violated"]);
}

#[test]
fn a_define_lifts_a_bound_and_shows_what_it_hid() {
    let sandbox = example();
    sandbox.llkind(&["proofs", ".", "-DMAX_ROOM=(1ULL << 40)"]).exits(0);
    edit(&sandbox, "source/queue.c", "== queue->room", "== queue->room && queue->used < 9");
    sandbox.llkind(&["proofs", PUSH]).exits(0);
    sandbox.llkind(&["proofs", PUSH, "-DMAX_ROOM=9"]).exits(10).prints("queue.c:8");
}

#[test]
fn a_proof_that_does_not_build_is_a_row_and_shards_merge() {
    let sandbox = example();
    edit(&sandbox, "proofs/queue_count/Makefile", "queue.c", "lost.c");
    edit(&sandbox, "source/queue.c", "== queue->room", "> queue->room");
    let shards =
        "for i in 1 2; do llkind proofs . --shard $i/2 --format json >$i.json || true; done";
    let report = sandbox
        .shell(&format!("{shards}; llkind merge 1.json 2.json --format json"))
        .exits(10)
        .json();
    assert_eq!(rows(&report), ["is_full violated", "queue_count unknown", "queue_push violated"]);
    assert!(report["proofs"][1]["cause"].as_str().unwrap().contains("lost.c"));
    sandbox.llkind(&["proofs", "source"]).exits(2).complains("there is no CBMC proof");
}

#[test]
fn an_empty_proof_is_unknown() {
    let sandbox = example();
    sandbox.llkind(&["proofs", PUSH, "-DMAX_ROOM=0 && 0"]).exits(5).prints("say nothing");
    edit(&sandbox, "proofs/is_full/is_full_harness.c", "  is_full(queue);", "");
    sandbox.llkind(&["proofs", "proofs/is_full"]).exits(5).prints("to check its contract");
}

#[test]
fn flags_that_are_not_obeyed_are_named() {
    let sandbox = example();
    edit(&sandbox, "proofs/Makefile.common", "--conversion-check", "--enum-range-check");
    sandbox.llkind(&[PUSH]).exits(0).prints("--enum-range-check, and that check is not made");
    edit(&sandbox, "proofs/Makefile.common", "--enum-range-check", "--big-endian");
    sandbox.llkind(&[PUSH]).exits(5).prints("--big-endian");
}

#[test]
fn variables_start_arbitrary_under_a_contract() {
    let sandbox = example();
    let harness = "proofs/is_full/is_full_harness.c";
    edit(
        &sandbox,
        harness,
        "void harness(void) {",
        "int calls;\nvoid harness(void) {\n__CPROVER_assert(!calls, \"none\");",
    );
    sandbox.llkind(&["proofs/is_full"]).exits(10).prints("none");
}

#[test]
fn errors_point_to_the_line_in_a_header() {
    let sandbox = Sandbox::with("a.c", "#include \"a.h\"\nint main(void) {}");
    sandbox.write("a.h", "\n\nint f(int x)\n__CPROVER_requires(x > 0)\n__CPROVER_ensures(y);");
    sandbox.llkind(&["a.c", "--use-contract", "f"]).exits(2).complains("a.h:5:");
    sandbox.write("a.h", "\nint f(int x) __CPROVER_decreases(x);");
    sandbox.llkind(&["a.c"]).exits(2).complains("a.h:2: __CPROVER_decreases belongs on a loop");
}

#[test]
fn several_folders_take_flags_for_clang_and_share_a_cache() {
    let sandbox = example();
    let folders = ["proofs", PUSH, "proofs/is_full", PUSH, "--cache=kept", "--format=json"];
    let arguments = [&folders[..], &["--", "-DMAX_ROOM=4"]].concat();
    let first = sandbox.llkind(&arguments).exits(0).json();
    assert_eq!(rows(&first), ["queue_push proved", "is_full proved"]);
    let second = sandbox.llkind(&arguments).exits(0).json();
    assert!(second["properties"].as_array().unwrap().iter().all(|it| it["cached"] == true));
}
