//! Evidence, checked by the tools that it is for: a compiler, a solver, a YAML parser.

mod certificate;
mod replay;
mod witness;

use crate::support::Sandbox;

const FAILS: &str =
    "#include <assert.h>\n#include \"limit.h\"\nint main(void) { assert(limit() < 0); }\n";
const HEADER: &str = "static int limit(void) { return 3; }\n";

#[test]
fn no_output_replaces_an_input() {
    let sandbox = Sandbox::with("src/p.c", FAILS);
    sandbox.write("src/limit.h", HEADER);
    sandbox.shell("ln -s src/p.c soft.c; ln src/p.c hard.c").exits(0);
    for flag in [
        "--replay=src/p.c",
        "--replay=src/../src/p.c",
        "--replay=soft.c",
        "--witness=hard.c",
        "--replay=src/limit.h",
        "--certificate=src",
    ] {
        sandbox.llkind(&["src/p.c", flag]).exits(2).complains("would overwrite the input");
    }
    sandbox.llkind(&["src/p.c", "--replay=x", "--witness=./x"]).exits(2).complains("each other");
    assert_eq!([sandbox.read("src/p.c"), sandbox.read("src/limit.h")], [FAILS, HEADER]);
}

#[test]
fn a_failed_run_leaves_files_as_they_were() {
    let sandbox = Sandbox::with("p.c", FAILS);
    sandbox.write("r.c", "earlier");
    sandbox.llkind(&["p.c", "--replay=r.c", "--certificate=proof"]).exits(2).complains("limit.h");
    sandbox.llkind(&["p.c", "--replay=absent/r.c"]).exits(2).complains("cannot write absent/r.c");
    assert_eq!(sandbox.read("r.c"), "earlier");
    assert_eq!(sandbox.shell("ls -A").stdout, "p.c\nr.c\n");
}

#[test]
fn the_report_says_why_evidence_is_not_written() {
    let sandbox = Sandbox::with("p.c", FAILS);
    sandbox.write("limit.h", HEADER.replace('3', "-3"));
    sandbox.llkind(&["p.c", "--replay=r.c"]).exits(0).prints("r.c was not written");
    assert!(!sandbox.path("r.c").exists());
}

#[test]
fn a_full_disk_costs_the_evidence_and_not_the_verdict() {
    let sandbox = Sandbox::with("p.c", FAILS);
    sandbox.write("limit.h", HEADER);
    let ended = sandbox.llkind(&["p.c", "--replay=/dev/full", "--witness=w.yml"]).exits(10);
    ended.prints("WARNING: evidence is missing: cannot write /dev/full").prints("w.yml is a");
}

#[test]
fn shards_keep_their_own_evidence() {
    let source = "#include <assert.h>\nvoid f(int n) { assert(n != 1); assert(n != 2); }";
    let sandbox = Sandbox::with("p.c", source);
    for shard in ["--shard=2/2", "--shard=1/2", "--shard=2/2"] {
        sandbox.llkind(&["p.c", "--entry=f", "--replay=bug.c", shard]).exits(10);
    }
    assert!(sandbox.read("bug.c").contains("n != 2"));
    assert!(sandbox.read("bug.1-of-2.c").contains("n != 1"));
}
