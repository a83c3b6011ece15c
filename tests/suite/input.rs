//! What builds and editors produce, and what goes wrong with files.

use crate::support::{Ended, LLKIND, Sandbox, eventually};

/// Fails at line 3 if `limit` returns more than 9.
const MAIN: &str =
    "#include <assert.h>\nint limit(void);\nint main(void) { assert(limit() < 10); }\n";
const LOW: &str = "int limit(void) { return 9; }\n";
const HIGH: &str = "int limit(void) { return 10; }\n";
const UNREACH_CALL: &str = "CHECK( init(main()), LTL(G ! call(reach_error())) )\n";

fn project() -> Sandbox {
    let sandbox = Sandbox::with("main.c", MAIN);
    sandbox.write("low.c", LOW);
    sandbox.write("high.c", HIGH);
    sandbox
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
}

/// The same text as editors save it. It should have a comment or a name that is not ASCII.
fn encodings(text: &str) -> [Vec<u8>; 5] {
    [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(text, u16::to_le_bytes),
        utf16(&text.replace('\n', "\r\n"), u16::to_be_bytes),
    ]
}

#[test]
fn every_carrier_of_bitcode_is_read() {
    let sandbox = project();
    for compiler in [
        "clang-14 -g -c -emit-llvm",
        "clang-19 -O2 -c -flto",
        "clang-22 -g -c -flto=thin",
        "clang-22 -c -fembed-bitcode",
        "clang-22 -O1 -c -flto -ffat-lto-objects",
    ] {
        sandbox.shell(&format!("for f in low high; do {compiler} $f.c -o $f.o; done")).exits(0);
        sandbox.llkind(&["main.c", "low.o"]).exits(0);
        sandbox.llkind(&["main.c", "high.o"]).exits(10);
    }
    sandbox
        .shell("clang-22 -c -fembed-bitcode main.c; clang-22 -c -fembed-bitcode high.c")
        .exits(0);
    sandbox.shell("clang-22 main.o high.o -o program; llkind program").exits(10);
}

#[test]
fn standard_input_may_be_c_text_or_bitcode() {
    let sandbox = project();
    sandbox.shell("llkind - low.c <main.c").exits(0);
    sandbox.shell("llkind <(cat main.c) high.c").exits(10);
    sandbox.shell("clang-14 -S -emit-llvm low.c -o - | llkind main.c -").exits(0);
    sandbox.shell("clang-22 -c -emit-llvm high.c -o - | llkind main.c -").exits(10);
    sandbox.shell("llkind - </dev/null").exits(2).complains("standard input is empty");
}

#[test]
fn archives_give_only_the_members_that_are_needed() {
    let sandbox = project();
    sandbox.write("outer.c", "int inner(void); int limit(void) { return inner(); }");
    sandbox.write("inner.c", "int inner(void) { return 1; }");
    sandbox.write("weak.c", "#include <assert.h>\n__attribute__((weak)) int limit(void);\nint main(void) { assert(!limit || limit() < 10); }");
    let script = "clang-22 -c -flto *.c; cc -c low.c -o native.o
        ar rcS both.a low.o high.o; ar rcST thin.a high.o low.o; ar rcS inner.a inner.o
        ar rcS outer.a outer.o; ar rcS all.a inner.o outer.o main.o
        ar rcS mixed.a native.o inner.o; ar rcS native.a native.o";
    sandbox.shell(script).exits(0);
    sandbox.llkind(&["main.o", "both.a"]).exits(0);
    sandbox.llkind(&["main.o", "thin.a"]).exits(10);
    sandbox.llkind(&["main.o", "high.o", "both.a"]).exits(10);
    sandbox.llkind(&["main.o", "inner.a", "outer.a"]).exits(0);
    sandbox.llkind(&["all.a"]).exits(0);
    let weak = sandbox.llkind(&["weak.o", "both.a", "--format", "json"]).json();
    assert!(weak["assumptions"].to_string().contains("limit"), "{weak}");
    let mixed = sandbox.llkind(&["main.o", "mixed.a", "--format", "json"]).exits(10);
    mixed.prints("mixed.a(native.o) defines limit");
    sandbox.llkind(&["main.o", "native.a"]).exits(2).complains("only native code");
    sandbox.llkind(&["both.a"]).exits(2).complains("entry point main");
}

#[test]
fn a_database_gives_flags_and_runs_nothing() {
    let sandbox = Sandbox::with("my src/main.c", MAIN);
    sandbox.write(
        "my src/limit.c",
        "#include \"base.h\"\nint limit(void) { return BASE + EXTRA + (char)-1 / 255; }",
    );
    sandbox.write("include/base.h", "#define BASE 4\n");
    sandbox.write("tool.c", "int main(void) { return 1; }");
    let database = r#"[
      {"directory": ".", "file": "../my src/main.c", "command": "touch ran -fplugin=no.so -MF ran -c '../my src/main.c'"},
      {"directory": ".", "file": "../my src/limit.c",
       "arguments": ["gcc", "-fno-tree-pre", "-Werror", "-O3", "-I", "../include", "@flags", "-o", "ran"]},
      {"directory": ".", "file": "../tool.c", "command": "cc -c ../tool.c"},
      {"directory": ".", "file": "other.S", "command": "cc -c other.S"}]"#;
    sandbox.write("build/compile_commands.json", database);
    let run = || sandbox.llkind(&["build/compile_commands.json", "my src/main.c", "--format=json"]);
    sandbox.write("build/flags", "-DEXTRA=5");
    run().exits(0).prints("other.S is not C");
    sandbox.write("build/flags", "-Wp,-DEXTRA=5\r\n-funsigned-char");
    run().exits(10).prints("\"my src/main.c\"");
    assert!(!sandbox.path("ran").exists() && !sandbox.path("build/ran").exists());

    sandbox.llkind(&["build/compile_commands.json"]).exits(2).complains("main is defined in both");
    sandbox.write("build/flags", "@flags");
    run().exits(2).complains("include each other");
}

#[test]
fn a_cross_compiler_in_a_database_sets_the_target() {
    let source = "#include <llkind.h>\nint main(void) { __llkind_assert(sizeof(enum { A }) + sizeof(long) == 5); }";
    let sandbox = Sandbox::with("main.c", source);
    for (compiler, code) in [("ccache /opt/bin/arm-none-eabi-gcc -mcpu=cortex-m4", 0), ("gcc", 10)]
    {
        let entry = format!(r#"[{{"directory": ".", "file": "main.c", "command": "{compiler}"}}]"#);
        sandbox.write("compile_commands.json", entry);
        sandbox.llkind(&["compile_commands.json"]).exits(code);
    }
}

#[test]
fn a_task_definition_gives_files_property_and_data_model() {
    let source =
        "void reach_error(void);\nint main(void) { if (sizeof(long) == 8) reach_error(); }";
    let sandbox = Sandbox::with("tasks/long.c", source);
    sandbox.write("reach.prp", UNREACH_CALL);
    sandbox.write("overflow.prp", "CHECK( init(main()), LTL(G ! overflow) )");
    sandbox.write("end.prp", "CHECK( init(main()), LTL(F end) )");
    let task = |second: &str| {
        let text = format!(
            "input_files: long.c\noptions: {{language: C, data_model: ILP32}}\nproperties:\n\
             - property_file: ../reach.prp\n- property_file: ../{second}.prp\n"
        );
        sandbox.write("tasks/long.yml", text);
    };
    task("end");
    sandbox.llkind(&["tasks/long.yml"]).exits(0);
    sandbox.llkind(&["tasks/long.yml", "--data-model", "LP64"]).exits(10);
    sandbox.llkind(&["tasks/long.yml", "--svcomp", "end.prp"]).exits(0);
    sandbox.write("race.prp", "CHECK( init(main()), LTL(G ! data-race) )");
    sandbox.llkind(&["tasks/long.yml", "--svcomp", "race.prp"]).exits(2).complains("not supported");
    task("overflow");
    sandbox.llkind(&["tasks/long.yml"]).exits(2).complains("choose one with --svcomp");
    sandbox.llkind(&["tasks/long.yml", "--svcomp", "overflow.prp"]).exits(0);
}

#[test]
fn encodings_change_neither_verdict_nor_line() {
    let source = encodings(
        "// café\n#include \"bound.h\"\nvoid reach_error(void);\nint main(void) { if (BOUND) reach_error(); }\n",
    );
    let header = encodings("/* café */\n#define BOUND \\\n 1\n");
    let database =
        encodings("[{\"directory\": \".\",\n\"file\": \"à b.c\", \"command\": \"cc\"}]\n");
    let task =
        encodings("input_files: compile_commands.json\nproperties:\n- property_file: é.prp\n");
    let property = encodings(UNREACH_CALL);
    for index in 0..source.len() {
        let sandbox = Sandbox::with("à b.c", &source[index]);
        sandbox.write("bound.h", &header[index]);
        sandbox.write("compile_commands.json", &database[index]);
        sandbox.write("task.yml", &task[index]);
        sandbox.write("é.prp", &property[index]);
        let report = sandbox.llkind(&["task.yml", "--format", "json"]).exits(10).json();
        let location = &report["properties"][0]["location"];
        assert_eq!(
            (location["file"].as_str(), location["line"].as_u64()),
            (Some("à b.c"), Some(4))
        );
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let sandbox = project();
    let script =
        "cc -c low.c -o native.o; clang-22 -c -emit-llvm low.c; head -c 999 low.bc >short.bc
        clang-22 -c -emit-llvm -m32 low.c -o narrow.bc; head -c 99 native.o >short.o
        : >empty.bc; mkdir folder.c; truncate -s 2G huge.bc";
    sandbox.shell(script).exits(0);
    sandbox.write("text.bc", "hello");
    sandbox.write("syntax.ll", "define i32 @main( {");
    sandbox.write(
        "invalid.ll",
        "define i32 @main() {\n ret i32 %x\nlater:\n %x = add i32 1, 1\n ret i32 0\n}",
    );
    sandbox.write("deep.ll", format!("@g = global {}", "{".repeat(2_000_000)));
    sandbox.write("syntax.c", "int main( {");
    sandbox.write("notes.txt", LOW);
    sandbox.write("object.json", "{}");
    sandbox.write("deep.yml", "- ".repeat(100_000));
    for (inputs, cause) in [
        ("missing.c", "cannot read missing.c"),
        ("folder.c", "it is a folder"),
        ("huge.bc", "limit of 1 GiB"),
        ("empty.bc", "empty.bc is empty"),
        ("text.bc", "text.bc is not LLVM bitcode"),
        ("short.bc", "truncated"),
        ("native.o", "only native code"),
        ("short.o", "damaged object"),
        ("syntax.ll", "syntax.ll:1:"),
        ("invalid.ll", "does not dominate"),
        ("deep.ll", "nested too deeply"),
        ("syntax.c", "syntax.c:1:"),
        ("notes.txt", "not a kind of file"),
        ("object.json", "compilation database object.json"),
        ("deep.yml", "limit of 128"),
        ("low.c", "main"),
        ("main.c low.bc high.c", "limit is defined in both low.bc and high.c"),
        ("main.c narrow.bc", "different data layouts"),
        ("main.c --svcomp low.c", "expected `CHECK("),
    ] {
        sandbox.llkind(&inputs.split(' ').collect::<Vec<_>>()).exits(2).complains(cause);
    }
}

#[test]
fn damaged_bitcode_never_ends_in_a_crash() {
    let sandbox = project();
    sandbox.shell("clang-22 -g -c -emit-llvm -fdebug-compilation-dir=. main.c").exits(0);
    let intact = std::fs::read(sandbox.path("main.bc")).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let mut bytes = intact.clone();
        bytes[random.usize(..intact.len())] ^= random.u8(1..);
        sandbox.write("damaged.bc", bytes);
        let ended = sandbox.llkind(&["damaged.bc", "--list-properties"]);
        assert!(matches!(ended.code, Some(0 | 2)), "{ended:?}");
    }
}

#[test]
fn only_c_needs_clang() {
    let sandbox = project();
    sandbox.shell("clang-22 -c -emit-llvm main.c low.c").exits(0);
    let without_clang = |inputs| Ended::of(sandbox.command(LLKIND).env("PATH", "").args(inputs));
    without_clang(["main.bc", "low.bc"]).exits(0);
    without_clang(["main.bc", "low.c"]).exits(2).complains("install clang-22");
    sandbox.shell("LLKIND_CLANG=clang-19 llkind main.c high.c").exits(10);
}

#[test]
fn the_timeout_ends_a_compiler_or_a_pipe_that_does_not() {
    let sandbox = Sandbox::with("stuck.c", "#include \"pipe\"\n");
    sandbox.shell("mkfifo pipe").exits(0);
    eventually(|| {
        let stuck = sandbox.llkind(&["stuck.c", "--timeout", "1", "--", "--target=riscv64"]);
        stuck.exits(5).stdout.find("target: riscv64")
    });
    sandbox.llkind(&["pipe", "--timeout", "1"]).exits(5).prints("target: unknown");
}

#[test]
fn no_sanitize_hides_nothing_in_a_preprocessed_file_or_by_a_pragma() {
    let source =
        "#pragma clang attribute push(__attribute__((no_sanitize(\"shift\"))), apply_to=function)
                  int scaled(int linux) { return linux << 31; }
                  #pragma clang attribute pop
                  int main(void) { return scaled(1); }";
    Sandbox::with("p.i", source).llkind(&["p.i"]).exits(10).prints("scaled.shift.1");
}

#[test]
fn the_header_works_outside_llkind() {
    let source = "#include <llkind.h>\nint main(void) {\n  int n = __llkind_arbitrary_int();\n  \
        __llkind_invariant(n == 0);\n  __llkind_assume(n == A);\n  __llkind_assert(n == B);\n  return 7;\n}\n";
    let sandbox = Sandbox::with("main.c", source);
    sandbox.shell("llkind header >llkind.h").exits(0);
    for compiler in ["cc -std=c99", "clang-22 -std=c99", "c++ -x c++"] {
        for (values, code) in [("-DA=0 -DB=0", 7), ("-DA=1 -DB=1", 0), ("-DA=0 -DB=1", 134)] {
            let build = format!("{compiler} -Wall -Wextra -pedantic -Werror -I. {values} main.c");
            sandbox.shell(&format!("{build}; ulimit -c 0; ./a.out || exit $?")).exits(code);
        }
    }
    let bitcode = "clang-22 -c -emit-llvm -I. -DA=1 -DB=1 main.c";
    let inactive = sandbox.shell(&format!("{bitcode}; llkind main.bc --format json"));
    inactive.prints("compiled without -D__LLKIND__");
    sandbox.shell(&format!("{bitcode} -D__LLKIND__; llkind main.bc")).exits(10);
}

#[test]
fn the_competition_finds_a_block_that_is_lost_in_a_run_without_end() {
    let source = "#include <stdlib.h>
                  static void idle(void) { for (;;); }
                  int main(void) { char *block = malloc(1); block = 0; idle(); }";
    let sandbox = Sandbox::with("lost.c", source);
    sandbox.write("kept.c", source.replace("block = 0;", ""));
    let property = |name| format!("CHECK( init(main()), LTL(G valid-{name}) )\n");
    sandbox.write("memory.prp", ["free", "deref", "memtrack"].map(property).concat());
    sandbox.llkind(&["lost.c", "--svcomp", "memory.prp"]).exits(10);
    sandbox.llkind(&["kept.c", "--svcomp", "memory.prp"]).exits(0);
}

#[test]
fn a_large_file_is_read_only_as_far_as_it_is_called() {
    let filler = (0..1500)
        .map(|n| format!("int unused{n}(int x) {{ return x ? x * {n} : unused{n}(x + 1); }}\n"));
    let library = "static int seen; int helper(void) { return seen + 6; } int answer(void) { return helper(); }
        __attribute__((constructor)) void setup(void) { seen = 1; }
        int indirect(void) { return 3; } int (*table[])(void) = {indirect}; int chosen(void) { return 2; }
        static int check_bad(int x) { return 1 / x; } int check_good(void) { return 1; } int driver(int x) { return check_bad(x); }\n";
    let sandbox = Sandbox::with("big.c", library.to_owned() + &filler.collect::<String>());
    let harness = "#include <assert.h>\nint answer(void); extern int (*table[])(void);
        __attribute__((weak)) int chosen(void) { return 0; }
        int main(void) { assert(answer() + table[0]() + chosen() == SUM); }";
    sandbox.write("main.c", harness);
    sandbox.write("twice.c", "int unused7(int x) { return x; }");
    for clang in ["clang-14", "clang-22"] {
        sandbox.shell(&format!("{clang} -g -c -emit-llvm big.c")).exits(0);
        sandbox.llkind(&["main.c", "big.bc", "-DSUM=12"]).exits(0);
        sandbox.llkind(&["main.c", "big.bc", "-DSUM=11"]).exits(10);
        sandbox.llkind(&["big.bc", "--entry", "unused149?"]).exits(10).prints("big.c:1495");
        sandbox.llkind(&["big.bc", "--entry", "check_*"]).exits(10).prints("check_bad");
        sandbox.llkind(&["main.c", "big.bc", "twice.c", "-DSUM=12"]).exits(2).complains("unused7");
    }
    sandbox.shell("head -c 300000 big.bc >cut.bc").exits(0);
    sandbox.llkind(&["cut.bc"]).exits(2).complains("cut.bc");
}

#[test]
fn a_library_function_that_another_file_defines_is_called() {
    let main = "#include <assert.h>\n#include <string.h>\nint main(void) { assert(strlen(\"abc\") == 3); }";
    let sandbox = Sandbox::with("main.c", main);
    sandbox.write("own.c", "__SIZE_TYPE__ strlen(const char *text) { return LENGTH; }");
    sandbox.llkind(&["main.c", "own.c", "-DLENGTH=3"]).exits(0);
    sandbox.llkind(&["main.c", "own.c", "-DLENGTH=4"]).exits(10);
    sandbox.shell("clang-22 -c -emit-llvm -DLENGTH=4 own.c").exits(0);
    sandbox.llkind(&["main.c", "own.bc"]).exits(10);
}

#[test]
fn an_external_definition_goes_before_an_inline_one() {
    let sandbox =
        Sandbox::with("main.c", MAIN.replace("int limit(void);", &format!("inline {LOW}")));
    sandbox.write("high.c", HIGH);
    sandbox.llkind(&["main.c"]).exits(0);
    sandbox.llkind(&["main.c", "high.c"]).exits(10);
}

#[test]
fn a_sanitizer_that_cannot_be_honoured_gets_a_warning() {
    let sandbox =
        Sandbox::with("main.c", "int main(void) { int cells[2] = {0}; return cells[1]; }");
    let ended = sandbox.llkind(&["main.c", "--", "-fsanitize=address,thread"]).exits(0);
    assert!(!ended.prints("-fsanitize=thread is ignored").stdout.contains("-fsanitize=address"));
}

#[test]
fn a_task_may_have_patterns_and_a_property_file_any_line_ends() {
    let sandbox =
        Sandbox::with("src/a.c", "int f(void); int main(void) { return *(char *)0 + f(); }");
    sandbox.write("src/b.c", "int f(void) { return 0; }");
    let line = |part| format!("CHECK( init(main()), LTL(G valid-{part}) )\r");
    sandbox.write("p.prp", ["free", "deref", "memtrack"].map(line).concat());
    let task = |files| format!("input_files: '{files}'\nproperties: [{{property_file: p.prp}}]");
    sandbox.write("t.yml", task("s?c/*.c"));
    let report = sandbox.llkind(&["t.yml", "--format=json"]).exits(10).json();
    assert_eq!(report["run"]["inputs"][1]["path"], "src/b.c");
    sandbox.write("t.yml", task("*.i"));
    sandbox.llkind(&["t.yml"]).exits(2).complains("no file matches *.i");
}

#[test]
fn yaml_may_not_unfold_without_limit() {
    let mut text = format!("a0: &a0 [{}]\n", "x, ".repeat(60_000));
    for level in 1..=10 {
        text += &format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1);
    }
    Sandbox::with("t.yml", text).llkind(&["t.yml"]).exits(2).complains("aliases unfolded");
}

#[test]
fn a_harness_gets_the_include_path_of_a_database() {
    let sandbox = Sandbox::with("lib.c", "#include <lib.h>\nint one(void) { return 1; }");
    sandbox.write("inc/lib.h", "int one(void);");
    sandbox.write("h.c", "#include <lib.h>\nint main(void) { return 1 / one(); }");
    let database = r#"[{"directory": ".", "file": "lib.c", "command": "cc -Iinc -DNAME=?"}]"#;
    sandbox.write("db.json", database);
    sandbox.llkind(&["db.json", "h.c"]).exits(0);
    let legacy: Vec<u8> = database.bytes().map(|it| if it == b'?' { 0xe9 } else { it }).collect();
    sandbox.write("db.json", legacy);
    sandbox.llkind(&["db.json", "h.c"]).exits(2).complains("legacy code page");
}
