//! Compilation databases: the compiler's target, types and headers, and each flag's fate.

use serde_json::{Value, json};

use crate::support::{Ended, Sandbox};

/// Verifies `main.c` as `command` would compile it.
fn verify(sandbox: &Sandbox, command: &str, flags: &[&str]) -> Ended {
    let database = json!([{"directory": ".", "file": "main.c", "command": command}]);
    sandbox.write("compile_commands.json", database.to_string());
    sandbox.llkind(&[&["compile_commands.json", "--format=json"], flags].concat())
}

fn asserting(condition: &str) -> Sandbox {
    let includes = "#include <llkind.h>\n#include <stdint.h>";
    Sandbox::with(
        "main.c",
        format!("{includes}\nint main(void) {{ __llkind_assert({condition}); }}"),
    )
}

fn warnings(report: &Value) -> Vec<&str> {
    report["warnings"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect()
}

#[test]
fn a_compilers_name_gives_the_target() {
    let sandbox = asserting("sizeof(void *) == BYTES");
    for (command, bytes, target) in [
        (r"'C:\Arm GNU\bin\arm-none-eabi-gcc.exe' -mcpu=cortex-m4 -mfpu=auto", 4, "thumbv7em-"),
        ("LANG=C ccache arm-none-eabi-gcc-12.2.1 -march=armv7e-m+fp -mthumb", 4, "thumbv7em-"),
        ("riscv-none-elf-gcc -march=rv32imac_zicsr -mabi=ilp32", 4, "riscv32-"),
        ("riscv-none-elf-gcc -march=rv64gc -mabi=lp64d", 8, "riscv64-"),
        ("riscv64-unknown-elf-gcc -march=rv32imc -mabi=ilp32", 4, "riscv32-"),
        ("aarch64-none-elf-gcc -mabi=lp64", 8, "aarch64-"),
        ("gcc --target=aarch64-none-elf -mabi=lp64", 8, "aarch64-"),
        ("msp430-elf-gcc", 2, "msp430-"),
        ("avr-gcc -mmcu=atmega328p", 2, "avr"),
        ("clang-19 -target thumbv6m-none-eabi", 4, "thumbv6m-"),
    ] {
        let report = verify(&sandbox, &format!("{command} -DBYTES={bytes}"), &[]).exits(0).json();
        assert!(report["target"].as_str().unwrap().starts_with(target), "{command}: {report}");
        assert_eq!(warnings(&report), [""; 0], "{command}");
    }
    let report = verify(&sandbox, "emcc -DBYTES=4", &[]).exits(0).json();
    assert_eq!(report["target"], "wasm32-unknown-emscripten");
}

#[test]
fn a_compiler_that_is_not_recognised_gets_a_warning() {
    let sandbox = asserting("1");
    for name in ["xc32-gcc", "tricore-elf-gcc", "iccarm", "cl"] {
        let report = verify(&sandbox, &format!("{name} -march=m4k"), &[]).exits(0).json();
        assert!(warnings(&report)[0].contains(&format!("{name} is not recognised")), "{report}");
    }
    verify(&sandbox, "xc32-gcc", &["--strict"]).exits(5);
    verify(&sandbox, "xc32-gcc", &["--strict", "--", "--target=mipsel-none-elf"]).exits(0);
}

#[test]
fn each_spelling_of_a_preprocessor_flag_is_kept() {
    let sandbox = asserting("LIMIT == 7");
    sandbox.write("config/seven.h", "#define LIMIT 7\n");
    for flags in [
        "--imacros=config/seven.h",
        "--imacros config/seven.h",
        "--include=config/seven.h",
        "--include-directory=config --include seven.h",
        "--include-directory-after config -includeseven.h",
        "--define-macro LIMIT=7",
        "-DLIMIT=1 --undefine-macro=LIMIT --define-macro=LIMIT=7",
    ] {
        verify(&sandbox, &format!("gcc {flags}"), &["--strict"]).exits(0);
    }
}

#[test]
fn only_a_flag_that_may_matter_gets_a_warning_when_it_is_dropped() {
    let sandbox = asserting("1");
    let harmless = "gcc -O2 -g3 -Wall -Wno-unused -fPIC -fno-strict-aliasing -MD -MT a.o -MF a.d \
                    -fno-omit-frame-pointer -ffunction-sections --param max-unroll-times=2 -o a.o -c main.c";
    verify(&sandbox, harmless, &["--strict"]).exits(0);
    for flag in [
        "-Ofast",
        "-funsigned-bitfields",
        "-fno-signed-bitfields",
        "-ffp-contract=fast",
        "-fexec-charset=IBM1047",
        "-fsso-struct=big-endian",
        "-fplugin=no.so",
        "-mnewly-invented",
        "-iprefix /opt",
        "--specs=picolibc.specs",
    ] {
        let report = verify(&sandbox, &format!("gcc {flag}"), &[]).exits(0).json();
        let expected = format!("the build uses {flag}, but the code is verified as without it");
        assert_eq!(warnings(&report), [expected]);
    }
    verify(&sandbox, "CPATH=other gcc", &[]).prints("the build uses CPATH=other");
}

/// C that compiles only if each integer type is the one that the real `compiler` predefines.
fn type_assertions(compiler: &str) -> String {
    let macros = Sandbox::new().shell(&format!("{compiler} -dM -E -x c /dev/null")).exits(0).stdout;
    let mut source = String::from("#include <stddef.h>\n#include <stdint.h>\n");
    let mut same = |value: &str, ty: &str| {
        source += &format!("_Static_assert(_Generic({value}, {ty}: 1), \"{value}\");\n");
    };
    for line in macros.lines() {
        let definition = line.strip_prefix("#define __").and_then(|it| it.split_once("_TYPE__ "));
        let Some((name, ty)) = definition else { continue };
        if name.starts_with("INT") || name.starts_with("UINT") || name == "SIZE" {
            same(&format!("({}_t)0", name.to_lowercase()), ty);
            same(&format!("{name}_MAX"), &format!("__typeof__(+({ty})0)"));
        }
        if ["UINT32", "INT64", "WINT", "PTRDIFF"].contains(&name) {
            same(&format!("(__{name}_TYPE__)0"), ty);
        }
    }
    same("UINT32_C(1)", "uint32_t");
    assert!(source.lines().count() > 50, "{source}");
    source + "_Static_assert(UINT_FAST16_MAX == (uint_fast16_t)-1, \"\");\nint main(void) {}\n"
}

#[test]
fn integer_types_are_those_of_the_real_gcc() {
    for compiler in ["arm-none-eabi-gcc", "gcc", "gcc -m32"] {
        let sandbox = Sandbox::with("main.c", type_assertions(compiler));
        for environment in ["-fhosted", "-ffreestanding"] {
            verify(&sandbox, &format!("{compiler} {environment}"), &[]).exits(0);
        }
    }
}

#[test]
fn a_counter_has_the_width_that_the_compiler_gives_it() {
    let sandbox = asserting("(uint_fast8_t)256 == 0");
    verify(&sandbox, "gcc", &[]).exits(0);
    verify(&sandbox, "arm-none-eabi-gcc", &[]).exits(10);
    verify(&sandbox, "riscv-none-elf-gcc", &[]).exits(10);
    let sandbox = asserting("sizeof(enum { A }) == 1");
    verify(&sandbox, "arm-zephyr-eabi-gcc", &[]).exits(0);
    verify(&sandbox, "arm-none-eabi-gcc -fno-short-enums", &[]).exits(10);
    verify(&sandbox, "arm-none-eabi-gcc -mabi=aapcs-linux", &[]).exits(10);
}

#[test]
fn the_installed_newlib_is_found() {
    let headers =
        "assert ctype errno inttypes limits math newlib stdatomic stdio stdlib string time";
    let includes: String = headers.split(' ').map(|it| format!("#include <{it}.h>\n")).collect();
    let main = "int main(void) {
                  char text[] = PRIu32;
                  fputs(text, stderr);
                  assert(islower((unsigned char)text[0]) && strlen(text) == LENGTH);
                }";
    let sandbox = Sandbox::with("main.c", includes + main);
    let command = "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard --specs=nano.specs";
    verify(&sandbox, command, &["-DLENGTH=2", "--strict"]).exits(0);
    verify(&sandbox, command, &["-DLENGTH=1"]).exits(10);
}

#[test]
fn a_toolchain_is_found_beside_its_compiler_which_is_not_run() {
    let sandbox = Sandbox::with("main.c", "#include <stdlib.h>\nint main(void) { return OURS; }");
    sandbox.write("kit/riscv-none-elf/include/stdlib.h", "#define OURS 0\n");
    sandbox.write("kit/bin/riscv-none-elf-gcc", "#!/bin/sh\ntouch ran\n");
    sandbox.shell("chmod +x kit/bin/*").exits(0);
    verify(&sandbox, "kit/bin/riscv-none-elf-gcc", &[]).exits(0);
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn a_harness_that_is_not_listed_gets_the_builds_target() {
    let sandbox = Sandbox::with("main.c", "int size(void) { return sizeof(enum { A }); }");
    let main = "int main(void) { __llkind_assert(size() == sizeof(enum { B })); }";
    sandbox.write("harness.c", format!("#include <llkind.h>\nint size(void);\n{main}"));
    verify(&sandbox, "arm-none-eabi-gcc", &["harness.c"]).exits(0);
    verify(&sandbox, "gcc -fshort-enums", &["harness.c"]).exits(0);
}
