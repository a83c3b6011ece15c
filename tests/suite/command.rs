//! Flags, exit codes, streams and signals.

use std::io::Write;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Ended, LLKIND, Sandbox};

const PROGRAM: &str = "#include <assert.h>
unsigned char __VERIFIER_nondet_uchar(void);
int main(void) {
  int n = __VERIFIER_nondet_uchar();
  assert(n < LIMIT);
  assert(n >= 0);
  return n + 1;
}
";

/// Whether this orbit ever hits zero is beyond every technique. A round can be undone, so each state has
/// a predecessor, and the inductive step fails at every k.
const HARD: &str = "#include <assert.h>
int main(void) {
  unsigned long long x = 1, y = 2;
  for (;;) {
    x += (y >> 7) + 12345;
    y = (y ^ x) * 6364136223846793005u + (x >> 29);
    assert(x != 0 || y != 0);
  }
}
";

fn ids(report: &Value) -> Vec<&str> {
    report["properties"].as_array().unwrap().iter().map(|it| it["id"].as_str().unwrap()).collect()
}

#[test]
fn the_exit_code_is_the_verdict() {
    let sandbox = Sandbox::with("p.c", PROGRAM);
    sandbox.write("hard.c", HARD);
    let proved = sandbox.llkind(&["p.c", "-DLIMIT=256"]).exits(0).prints("PROVED");
    assert_eq!(proved.stderr, "", "progress belongs on a terminal only");
    sandbox
        .llkind(&["p.c", "--", "-DLIMIT=255"])
        .exits(10)
        .prints("__VERIFIER_nondet_uchar() = 255");
    sandbox.llkind(&["hard.c", "--strategy", "bmc", "--max-k", "2"]).exits(5).prints("help:");
    sandbox.llkind(&["absent.c"]).exits(2).complains("absent.c");
}

#[test]
fn a_wrong_flag_is_named() {
    let sandbox = Sandbox::with("p.c", PROGRAM);
    for flag in [
        "--check=assert,speed",
        "--strategy=luck",
        "--timeout=-1",
        "--timeout=NaN",
        "--jobs=0",
        "--memory-limit=lots",
        "--shard=0/2",
        "--shard=3/2",
        "--data-model=LP128",
        "--format=pdf",
        "--colour",
    ] {
        sandbox.llkind(&["p.c", flag]).exits(2).complains(flag.split('=').next().unwrap());
    }
    sandbox.llkind(&[]).exits(2).complains("Usage:");
}

#[test]
fn properties_can_be_listed_chosen_and_sharded() {
    let sandbox = Sandbox::with("p.c", PROGRAM);
    let run =
        |flags: &[&str]| sandbox.llkind(&[&["p.c", "-DLIMIT=9", "--format=json"], flags].concat());
    let listed = run(&["--list-properties", "--check=assert"]).exits(0).json();
    assert_eq!(ids(&listed), ["main.assert.1", "main.assert.2"]);
    assert_eq!(ids(&run(&["--property=main.assert.2"]).exits(0).json()), ["main.assert.2"]);
    for index in [1, 2] {
        sandbox.write(&format!("{index}.json"), run(&[&format!("--shard={index}/2")]).stdout);
    }
    let merged = sandbox.llkind(&["merge", "1.json", "2.json", "--format=json"]).exits(10);
    assert_eq!(ids(&merged.json()), ids(&run(&[]).json()));
}

#[test]
fn stats_say_where_the_time_went() {
    let sandbox = Sandbox::with("p.c", PROGRAM);
    sandbox.llkind(&["p.c", "-DLIMIT=256", "--stats"]).prints("phases:").prints("peak memory:");
    let report = sandbox.llkind(&["p.c", "-DLIMIT=256", "--format=json"]).json();
    assert_eq!(report["stats"], json!(null));
}

#[test]
fn a_signal_ends_the_run_with_a_report() {
    for signal in ["INT", "TERM", "HUP"] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(LLKIND);
        command.args(["-", "--timeout=0", "--format=json"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds: once this is written, llkind is reading and handles signals.
        let program = HARD.to_owned() + &"\n".repeat(1 << 20);
        child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
        sandbox.shell(&format!("kill -{signal} {}", child.id())).exits(0);
        let ended = Ended::from(child.wait_with_output().unwrap()).exits(5);
        assert_eq!(ended.json()["verdict"], "unknown");
    }
}

#[test]
fn a_hangup_ends_clang_and_leaves_no_files_and_a_report_that_merges() {
    let sandbox = Sandbox::with("p.c", "#include \"pipe.h\"\n");
    // Once the pipe is open at both ends, Clang is waiting for its contents.
    let script = "mkdir tmp; mkfifo pipe.h
        TMPDIR=$PWD/tmp llkind p.c --format json >r.json &
        exec 3>pipe.h; kill -HUP $!; wait $! || echo exit $?
        (trap '' PIPE; echo >&3) 2>/dev/null || echo no reader; rmdir tmp";
    sandbox.shell(script).exits(0).prints("exit 5\nno reader");
    let log = sandbox.llkind(&["merge", "r.json", "--format=sarif"]).exits(5).json();
    assert_eq!(log["runs"][0]["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn running_out_of_addresses_is_unknown() {
    let sandbox = Sandbox::with("hard.c", HARD);
    let script = "clang-22 -c -emit-llvm hard.c; ulimit -v 250000
        llkind hard.bc --memory-limit 9999 --timeout 0";
    sandbox.shell(script).exits(5).prints("the address space ran out");
    // Too little for Clang to start.
    sandbox.shell("ulimit -v 150000; llkind hard.c").exits(5).prints("the address space ran out");
}

#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_not() {
    let sandbox = Sandbox::with("p.c", PROGRAM);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ended = Ended::of(sandbox.command(LLKIND).args(["p.c", "-DLIMIT=9"]).stdout(writer));
    assert_eq!(ended.exits(10).stderr, "");
    sandbox.shell("llkind p.c -DLIMIT=256 > /dev/full").exits(2).complains("cannot write");
}

#[test]
fn a_terminal_gets_colour_unless_it_is_declined() {
    let sandbox = Sandbox::with("hard.c", HARD);
    // `script` gives the command a terminal.
    let on_terminal = |settings: &str| {
        let command = "llkind hard.c --max-k 1 --strategy bmc";
        sandbox.shell(&format!("{settings} script -qec '{command}' /dev/null")).exits(5)
    };
    on_terminal("").prints("UNKNOWN\u{1b}[0m");
    on_terminal("NO_COLOR=1").prints("UNKNOWN: ");
}

#[test]
fn the_command_describes_itself() {
    let sandbox = Sandbox::new();
    sandbox.llkind(&["--help"]).exits(0).prints("Examples:").prints("10  violated");
    sandbox.llkind(&["--version"]).exits(0).prints("LLVM 22.").prints("Boolector 3.");
    sandbox.llkind(&["man"]).exits(0).prints(".TH llkind 1").prints(".SH \"EXIT STATUS\"");
    sandbox.llkind(&["header"]).exits(0).prints("__llkind_invariant");
    sandbox
        .shell("source <(llkind completions bash); complete -p llkind")
        .exits(0)
        .prints("_llkind");
}

#[test]
fn the_manual_names_every_flag() {
    let help = Sandbox::new().llkind(&["--help"]).stdout;
    let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
    for flag in words.filter(|word| word.starts_with("--") && word.len() > 2) {
        assert!(include_str!("../../docs/usage.md").contains(flag), "docs/usage.md lacks {flag}");
    }
}
