//! What `make install` installs, used as a project would use it.

use std::process::Command;

use crate::support::{Ended, LLKIND, Sandbox};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// With the program under test and its glue in `usr`.
fn installed() -> Sandbox {
    let sandbox = Sandbox::new();
    let install =
        format!("make -C '{ROOT}' -o build install LLKIND='{LLKIND}' PREFIX=\"$PWD/usr\"");
    sandbox.shell(&install).exits(0);
    sandbox
}

#[test]
fn cmake_turns_a_target_and_a_harness_into_a_test() {
    let sandbox = installed();
    let configure = format!(
        "cp -r '{ROOT}/llvm/cmake/example' 'my project'
         cmake -S 'my project' -B build -DCMAKE_PREFIX_PATH=\"$PWD/usr\" -DCMAKE_BUILD_TYPE=Release
         cmake --build build"
    );
    sandbox.shell(&configure).exits(0);
    let test = "ctest --test-dir build --output-on-failure";
    sandbox.shell(test).exits(0).prints("100% tests passed");
    // The bug is in a library that the target only links.
    let clamp = sandbox.read("my project/clamp.c");
    sandbox.write("my project/clamp.c", clamp.replace("> high ?", "> high + 1 ?"));
    sandbox.shell(test).exits(8).prints("harness.c:10");
}

/// Sets one of the library's flags in each way that CMake offers.
const LIBRARY: &str = r#"
set(CMAKE_C_FLAGS "${CMAKE_C_FLAGS} -DFROM_VARIABLE")
add_definitions(-funsigned-char)
add_library(part one.c two.c)
set_target_properties(part PROPERTIES COMPILE_FLAGS -DFROM_FLAGS C_STANDARD 99)
target_compile_definitions(part PRIVATE [[TEXT="a -b\\"]] INTERFACE FOR_USERS)
target_precompile_headers(part PRIVATE early.h)
set_source_files_properties(one.c PROPERTIES COMPILE_DEFINITIONS ONE_FILE)
"#;

#[test]
fn a_cmake_harness_gets_all_flags_of_its_target() {
    let sandbox = installed();
    let project = "cmake_minimum_required(VERSION 3.20)\nproject(p C)\nadd_subdirectory(part)
                   enable_testing()\nfind_package(llkind REQUIRED)
                   llkind_add_test(NAME t TARGET part HARNESS harness.c OPTIONS --strict)";
    sandbox.write("my project/CMakeLists.txt", project);
    sandbox.write("my project/part/CMakeLists.txt", LIBRARY);
    sandbox.write("my project/part/one.c", "int one(void) { return 1; }");
    sandbox.write("my project/part/two.c", "int two(void) { return 2; }");
    sandbox.write("my project/part/early.h", "#define EARLY\n");
    let harness = "#include <assert.h>
        #if defined FROM_VARIABLE && defined FROM_FLAGS && defined FOR_USERS && defined EARLY \\
            && !defined ONE_FILE && __STDC_VERSION__ == 199901L
        int one(void), two(void);
        int main(void) { assert((char)-1 > 0 && sizeof TEXT == 6 && one() + two() == SUM); }
        #endif";
    for unity in ["OFF", "ON"] {
        let flags = format!("-DCMAKE_PREFIX_PATH=\"$PWD/usr\" -DCMAKE_UNITY_BUILD={unity}");
        let test = |sum: &str| {
            sandbox.write("my project/harness.c", harness.replace("SUM", sum));
            let configure = format!("cmake -S 'my project' -B build {flags}");
            sandbox.shell(&format!("{configure}; ctest --test-dir build --output-on-failure"))
        };
        test("3").exits(0).prints("100% tests passed");
        test("4").exits(8).prints("VIOLATED");
    }
}

#[test]
fn cmake_makes_generated_headers_first_and_keeps_the_harness_to_itself() {
    let sandbox = installed();
    let project = "cmake_minimum_required(VERSION 3.20)\nproject(p C)
        add_custom_command(OUTPUT made.h COMMAND cp ${CMAKE_SOURCE_DIR}/made.in made.h)
        add_library(part part.c made.h)
        target_include_directories(part PUBLIC ${CMAKE_BINARY_DIR})
        enable_testing()\nfind_package(llkind REQUIRED)
        llkind_add_test(NAME t TARGET part HARNESS harness.c)";
    sandbox.write("p/CMakeLists.txt", project);
    sandbox.write("p/made.in", "#define ONE 1\nint one(void);\n");
    sandbox.write("p/part.c", "#include <made.h>\nint one(void) { return ONE; }");
    sandbox.write("p/harness.c", "#include <made.h>\nint main(void) { return 1 / one(); }");
    let test =
        "cmake -S p -B build -DCMAKE_PREFIX_PATH=\"$PWD/usr\" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
        ctest --test-dir build --output-on-failure";
    sandbox.shell(test).exits(0).prints("100% tests passed");
    assert!(!sandbox.read("build/compile_commands.json").contains("harness.c"));
}

#[test]
fn make_verifies_with_the_flags_of_the_build() {
    let sandbox = installed();
    sandbox.shell(&format!("cp '{ROOT}'/llvm/make/example/* .")).exits(0);
    let make = "make -I usr/share/llkind";
    sandbox.shell(&format!("{make}; test -f libslots.a")).exits(0);
    let quoted = r#"CFLAGS='-fno-tree-pre -DNAME=\"a\ b\"'"#;
    sandbox.shell(&format!("{make} verify {quoted}")).exits(0);
    sandbox.write("slots.c", sandbox.read("slots.c").replace("< SLOTS", "<= SLOTS"));
    sandbox.shell(&format!("{make} verify-harness")).exits(2).prints("harness.c:8");
}

#[test]
fn benchexec_scores_each_kind_of_verdict() {
    let sandbox = installed();
    sandbox.write("unreach-call.prp", "CHECK( init(main()), LTL(G ! call(reach_error())) )\n");
    sandbox.write("no-overflow.prp", "CHECK( init(main()), LTL(G ! overflow) )\n");
    let safety = ["free", "deref", "memtrack"];
    let safety = safety.map(|part| format!("CHECK( init(main()), LTL(G valid-{part}) )\n"));
    sandbox.write("valid-memsafety.prp", safety.concat());
    let tasks = [
        ("if (sizeof(long) != 4) reach_error();", "unreach-call", "true"),
        ("reach_error();", "unreach-call", "false"),
        ("int n = 2147483647; n++;", "no-overflow", "false"),
        ("int n; free(&n);", "valid-memsafety", "false, subproperty: valid-free"),
        (
            "char *p = malloc(1); free(p); *p = 0;",
            "valid-memsafety",
            "false, subproperty: valid-deref",
        ),
        (
            "char *p = malloc(1); free(p); p = realloc(p, 2);",
            "valid-memsafety",
            "false, subproperty: valid-free",
        ),
        ("malloc(1);", "valid-memsafety", "false, subproperty: valid-memtrack"),
    ];
    let mut definition = String::from("<benchmark tool=\"llkind.tool\"><rundefinition/>");
    for (index, (body, property, verdict)) in tasks.into_iter().enumerate() {
        let source =
            format!("#include <stdlib.h>\nvoid reach_error(void);\nint main(void) {{ {body} }}");
        sandbox.write(&format!("{index}.c"), source);
        let task = format!(
            "format_version: '2.0'\ninput_files: {index}.c\noptions: {{data_model: ILP32}}\n\
             properties: [{{property_file: {property}.prp, expected_verdict: {verdict}}}]\n"
        );
        sandbox.write(&format!("{index}.yml"), task);
        definition += &format!(
            "<tasks><include>{index}.yml</include><propertyfile>{property}.prp</propertyfile></tasks>"
        );
    }
    sandbox.write("llkind.xml", definition + "</benchmark>");
    // pip needs the caller's settings to reach its index.
    Ended::of(Command::new(format!("{ROOT}/.ci/setup")).arg("python")).exits(0);
    let run = format!(
        "PYTHONPATH=usr/share/llkind/benchexec '{ROOT}/target/venv/bin/benchexec' \
           --no-container --tool-directory usr/bin llkind.xml"
    );
    let ended = sandbox.shell(&run).exits(0);
    let words: Vec<_> = ended.stdout.split_whitespace().collect();
    assert!(words.join(" ").contains("correct: 7 correct true: 1 correct false: 6"), "{ended:?}");
}

/// Runs the tasks of the array in turn.
const SBATCH: &str = r#"
while [[ $1 == -* ]]; do [[ $1 == --array ]] && last=${2#1-}; [[ $1 == --wait ]] || shift; shift; done
for id in $(seq "$last"); do SLURM_ARRAY_TASK_ID=$id "$@" || exit; done
"#;

#[test]
fn the_slurm_script_merges_its_shards() {
    let sandbox = installed();
    sandbox.write("usr/bin/sbatch", format!("#!/bin/bash{SBATCH}"));
    let source = "#include <assert.h>\nint main(int n, char **v) { assert(n >= 0); assert(v); assert(n != BAD); }";
    sandbox.write("main.c", source);
    let run = |arguments| {
        let path = "chmod +x usr/bin/sbatch; PATH=$PWD/usr/bin:$PATH";
        sandbox.shell(&format!("{path} llkind-slurm 2 shards --time 5 -- {arguments}"))
    };
    run("main.c -DBAD=-1").exits(0);
    run("main.c -DBAD=1").exits(10);
    run("missing.c").exits(2).complains("not every task");
}
