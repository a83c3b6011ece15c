//! The models of the C library. Programs that use them are in `c-tests/library`.

use crate::support::Sandbox;

#[test]
fn the_models_agree_with_the_real_library() {
    let run = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/models/run");
    let sandbox = Sandbox::new();
    sandbox.shell(&format!("'{run}'")).exits(0).prints("agree");
    if cfg!(target_arch = "x86_64") {
        sandbox.shell(&format!("'{run}' -m32 -msse2 -mfpmath=sse")).exits(0).prints("agree");
    }
}

#[test]
fn printing_numbers_and_literals_adds_no_loop() {
    let source = r#"#include <stdio.h>
        int main(int count, char **words) {
          printf("%d %5.2f %s\n", count, 0.5, "words");
          fprintf(stderr, "%lu\n", sizeof *words);
          puts("done");
        }"#;
    let report = Sandbox::with("main.c", source).llkind(&["main.c", "--show", "program"]).exits(0);
    assert!(
        !report.stdout.contains("strlen") && !report.stdout.contains("llkind_put"),
        "{report:?}"
    );
}

#[test]
fn other_targets_get_their_own_widths_and_byte_order() {
    let source = r#"#include <llkind.h>
        typedef __SIZE_TYPE__ size_t;
        int snprintf(char *, size_t, const char *, ...), sscanf(const char *, const char *, ...);
        int strcmp(const char *, const char *);
        __UINT16_TYPE__ htons(__UINT16_TYPE__);
        int main(void) {
          char text[24];
          long number = 0;
          __UINT16_TYPE__ port = htons(0x102);
          snprintf(text, sizeof text, "%ld %x", -70000L, -1);
          __llkind_assert(strcmp(text, sizeof(int) == 2 ? "-70000 ffff" : "-70000 ffffffff") == 0);
          __llkind_assert(sscanf(text, "%ld", &number) == 1 && number == -70000L);
          __llkind_assert(*(char *)&port == FIRST);
        }"#;
    let sandbox = Sandbox::with("main.c", source);
    for target in ["aarch64", "thumbv7m-none-eabi", "riscv32", "powerpc", "s390x", "msp430", "avr"]
    {
        let target = format!("--target={target}");
        sandbox.llkind(&["main.c", "-DFIRST=1", "--", &target]).exits(0);
        sandbox.llkind(&["main.c", "-DFIRST=2", "--", &target]).exits(10);
    }
}

#[test]
fn a_function_of_another_type_is_not_the_librarys() {
    let source =
        "#include <llkind.h>\nint read(void);\nint main(void) { __llkind_assert(read() >= -1); }";
    let ended = Sandbox::with("main.c", source).llkind(&["main.c", "--format", "json"]).exits(10);
    ended.prints("read is not declared as in the C library");
}

#[test]
fn optimised_and_fortified_builds_reach_the_models() {
    let source = r#"#include <ctype.h>
        #include <stdio.h>
        #include <string.h>
        int main(void) {
          char word[4], copy[SIZE];
          if (scanf("%3s", word) == 1 && isalpha(word[0]))
            printf("%s\n", strcpy(copy, word));
        }"#;
    let sandbox = Sandbox::with("main.c", source);
    for (size, code) in [(4, 0), (3, 10)] {
        let build = format!("clang-22 -O2 -D_FORTIFY_SOURCE=2 -DSIZE={size} -c -emit-llvm main.c");
        sandbox.shell(&format!("{build}; llkind main.bc")).exits(code);
    }
}

#[test]
fn a_property_in_doubt_leaves_the_others_their_proofs() {
    let source = r#"#include <assert.h>
        #include <math.h>
        int nondet_int(void);
        int main(void) {
          double sine = sin(nondet_int());
          assert(sine != 0.25);
          assert(sine <= 1);
        }"#;
    let report = Sandbox::with("main.c", source).llkind(&["main.c", "--format", "json"]).exits(5);
    let properties = &report.json()["properties"];
    assert_eq!([&properties[0]["verdict"], &properties[1]["verdict"]], ["unknown", "proved"]);
}
