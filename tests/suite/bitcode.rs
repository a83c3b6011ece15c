//! Bitcode as builds produce it: optimised, from other versions of Clang, and for other targets.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::Sandbox;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const CLANG: &str = "clang-22";

/// Needs no header, so that it compiles for any target. Its last assertion fails if `BUG` is 1.
const PORTABLE: &str = r"
extern unsigned char __VERIFIER_nondet_uchar(void);
extern void __VERIFIER_assert(int);

struct packet { char tag; long length; unsigned flags : 3; };

__attribute__((noinline)) static long long sum(int count, ...) {
  __builtin_va_list list;
  __builtin_va_start(list, count);
  long long total = __builtin_va_arg(list, int);
  total += __builtin_va_arg(list, int);
  total += __builtin_va_arg(list, long long);
  total += *__builtin_va_arg(list, long *);
  __builtin_va_end(list);
  return total;
}

int main(void) {
  unsigned char x = __VERIFIER_nondet_uchar();
  union { unsigned short whole; unsigned char bytes[2]; } number = {x};
  __VERIFIER_assert(number.bytes[__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__] == x);
  __VERIFIER_assert((x * 0x100u * 2u < x) == (sizeof(int) == 2 && x == 128));
  struct packet packet = {1, x, 9};
  __VERIFIER_assert(sum(4, packet.flags, 2, 1LL << 40, &packet.length) < (1LL << 40) + 259 - BUG);
}
";

/// Has loops to rotate and vectorise, and a switch to make a table of. It fails if `BUG` is 1.
const LOOPS: &str = r#"
#include <assert.h>
extern unsigned __VERIFIER_nondet_uint(void);

unsigned cells[16];

__attribute__((noinline)) unsigned total(unsigned length) {
  unsigned sum = 0;
  for (unsigned i = 0; i < length; i++) sum += cells[i] > 9 ? 9 : cells[i];
  return sum;
}

__attribute__((noinline)) const char *name(unsigned digit) {
  switch (digit) {
  case 0: return "zero";
  case 1: return "one";
  case 2: return "two";
  case 3: return "three";
  default: return "many";
  }
}

int main(void) {
  unsigned x = __VERIFIER_nondet_uint();
  for (unsigned i = 0; i < 16; i++) cells[i] = i;
  assert((name(x)[0] == 't') == (x == 2 || x == 3));
  assert(total(x % 2 + 15) <= 99 - BUG);
}
"#;

fn is_installed(clang: &str) -> bool {
    Command::new(clang).arg("--version").output().is_ok()
}

fn report(sandbox: &Sandbox, compile: &str) -> Value {
    sandbox.shell(&format!("{compile} -w -emit-llvm -c main.c -o main.bc")).exits(0);
    sandbox.llkind(&["main.bc", "--format", "json"]).json()
}

/// Verifies both twins that `source` holds.
fn assert_twins(source: &str, compile: &str) {
    let sandbox = Sandbox::with("main.c", source);
    for (bug, verdict) in ["proved", "violated"].into_iter().enumerate() {
        let report = report(&sandbox, &format!("{compile} -DBUG={bug}"));
        assert_eq!(report["verdict"], verdict, "{compile}: {report:#}");
    }
}

/// A field of each property with this verdict.
fn fields<'a>(report: &'a Value, verdict: &str, field: &str) -> Vec<&'a str> {
    let properties = report["properties"].as_array().unwrap().iter();
    let selected = properties.filter(|property| property["verdict"] == verdict);
    selected.map(|property| property[field].as_str().unwrap()).collect()
}

#[test]
fn fixtures_get_their_verdicts() {
    let sandbox = Sandbox::new();
    for entry in Path::new(ROOT).join("llvm/fixtures").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let header = |key: &str| text.lines().find_map(|line| line.strip_prefix(key));
        let mut arguments = vec![path.to_str().unwrap(), "--format", "json"];
        arguments.extend(header("; flags: ").unwrap_or_default().split_whitespace());
        let report = sandbox.llkind(&arguments).json();
        assert_eq!(report["verdict"].as_str(), header("; expect: "), "{path:?}: {report:#}");
        let kinds = fields(&report, "violated", "kind");
        assert_eq!(kinds, Vec::from_iter(header("; kind: ")), "{path:?}");
    }
}

#[test]
fn every_level_of_optimisation_gives_the_same_verdicts() {
    for level in ["-O0", "-O1 -g", "-O2", "-O3 -g", "-Os", "-Oz -g"] {
        assert_twins(LOOPS, &format!("{CLANG} {level}"));
    }
}

#[test]
fn older_versions_of_clang_give_the_same_verdicts() {
    for clang in ["clang-14", "clang-19"].into_iter().filter(|clang| is_installed(clang)) {
        assert_twins(PORTABLE, &format!("{clang} -O0 -g"));
        assert_twins(LOOPS, &format!("{clang} -O2 -g"));
    }
}

#[test]
fn other_targets_keep_their_layouts() {
    let targets = ["thumbv7m-none-eabi", "riscv32", "aarch64", "mips", "powerpc64", "msp430"];
    for (target, level) in targets.into_iter().zip(["-O0", "-O2"].into_iter().cycle()) {
        assert_twins(PORTABLE, &format!("{CLANG} --target={target} {level}"));
    }
}

#[test]
fn the_report_says_when_the_code_is_optimised() {
    let sandbox = Sandbox::with("main.c", "int main(void) { return 0; }");
    for (level, optimised) in [("-O0", false), ("-O2", true)] {
        let assumptions = report(&sandbox, &format!("{CLANG} {level}"))["assumptions"].to_string();
        assert_eq!(assumptions.contains("optimised code"), optimised, "{assumptions}");
    }
}

#[test]
fn sanitizer_traps_and_handlers_are_properties() {
    let source = "extern int __VERIFIER_nondet_int(void);
                  int main(void) { return 1 << (__VERIFIER_nondet_int() & 31); }";
    let sandbox = Sandbox::with("main.c", source);
    assert_eq!(report(&sandbox, CLANG)["verdict"], "proved");
    for style in ["-fsanitize-trap=shift", "-fsanitize-trap=shift -O2", "-fsanitize-recover=shift"]
    {
        let report = report(&sandbox, &format!("{CLANG} -g -fsanitize=shift {style}"));
        assert_eq!(fields(&report, "violated", "kind"), ["shift"], "{style}");
    }
}

#[test]
fn an_inlined_error_function_is_still_a_failure() {
    let source = "#include <assert.h>
                  extern int __VERIFIER_nondet_int(void);
                  void reach_error(void) { assert(0); }
                  int main(void) { if (__VERIFIER_nondet_int() == 3) reach_error(); }";
    let sandbox = Sandbox::with("main.c", source);
    sandbox.write("reach.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )");
    sandbox.write("silent.c", source.replace("assert(0);", ""));
    sandbox.shell(&format!("{CLANG} -O2 -emit-llvm -c main.c silent.c")).exits(0);
    sandbox.llkind(&["main.bc", "--svcomp", "reach.prp"]).exits(10);
    sandbox.llkind(&["silent.bc", "--svcomp", "reach.prp"]).exits(5).prints("inlined");
}

#[test]
fn properties_are_numbered_in_source_order() {
    let source = "#include <assert.h>
                  int main(void) {
                    for (unsigned i = 0; i < 2; assert(i < 3), i++)
                      assert(i != 5);
                  }";
    let report = Sandbox::with("main.c", source).llkind(&["main.c", "--format", "json"]).json();
    assert_eq!(fields(&report, "proved", "id"), ["main.assert.1", "main.assert.2"]);
    assert_eq!(fields(&report, "proved", "description"), ["i < 3", "i != 5"]);
}

#[test]
fn a_long_chain_of_calls_and_a_large_array_are_lowered() {
    let link = |at| format!("define void @f{at}() {{\n call void @f{}()\n ret void\n}}\n", at + 1);
    let end = "@cells = global [1073741824 x i8] zeroinitializer
               define void @f10000() {
                 store i8 1, ptr getelementptr (i8, ptr @cells, i64 1073741824)
                 ret void
               }";
    let sandbox = Sandbox::with("chain.ll", (0..10_000).map(link).collect::<String>() + end);
    let listed = sandbox.llkind(&["chain.ll", "--entry", "f0", "--list-properties"]);
    listed.exits(0).prints("f10000.memory.1");
}
