//! The flags that a proof's Makefile has for CBMC and for its compiler.
//!
//! Each of CBMC's is obeyed, or ignored for a reason, or named: as a check that is not made, or as
//! something that is not modelled.

use std::collections::BTreeSet;
use std::path::Path;

use crate::input::cbmc::CHECKS;
use crate::options::Check;

/// On in CBMC 6 unless they are switched off.
const STANDARD: [&str; 6] =
    ["bounds", "pointer", "div-by-zero", "signed-overflow", "undefined-shift", "pointer-primitive"];

/// They choose a solver, bound the search or shape the output. A proof here holds without bounds.
const IGNORED: &str = "flush trace xml-ui json-ui verbosity timestamp slice-formula full-slice \
    reachability-slice drop-unused-functions unwind unwindset unwinding-assertions depth \
    no-unwinding-assertions partial-loops no-self-loops-to-assumptions object-bits smt2 z3 cvc4 cvc5 \
    bitwuzla boolector yices mathsat cprover-smt2 fpa external-sat-solver external-smt2-solver \
    incremental-smt2-solver sat-solver refine refine-arrays refine-arithmetic arrays-uf-always \
    arrays-uf-never no-array-field-sensitivity max-field-sensitivity-array-size no-simplify \
    no-propagation no-sat-preprocessor stop-on-fail compact-trace trace-hex stack-trace beautify \
    paths symex-cache-dereferences validate-goto-model validate-ssa-equation malloc-fail-null \
    little-endian 64 LP64";

/// What the compiler's flags may say of the program. The rest are about warnings and code.
const OF_THE_LANGUAGE: [&str; 12] = [
    "-D",
    "-U",
    "-std=",
    "-ansi",
    "-m32",
    "-m64",
    "-funsigned-char",
    "-fsigned-char",
    "-fshort-",
    "-fpack-struct",
    "-fms-extensions",
    "-nostdinc",
];
const WITH_A_PATH: [&str; 6] = ["-I", "-include", "-imacros", "-isystem", "-iquote", "-idirafter"];

#[derive(Default)]
pub struct Asked {
    pub checks: Vec<Check>,
    pub checks_primitives: bool,
    pub malloc_succeeds: bool,
    pub arbitrary_statics: bool,
    pub is_32_bit: bool,
    pub not_made: Vec<String>,
    pub not_modelled: Vec<String>,
}

pub fn read(flags: &[String]) -> Asked {
    let mut asked = Asked::default();
    let mut on = BTreeSet::new();
    if !flags.iter().any(|flag| flag == "--no-standard-checks") {
        on.extend(STANDARD);
    } else {
        asked.malloc_succeeds = true;
    }
    // Any other word is the value of a flag.
    for flag in flags.iter().filter_map(|flag| flag.strip_prefix("--")) {
        let name = flag.split('=').next().unwrap_or(flag);
        match (name, name.strip_suffix("-check")) {
            (_, Some(check)) if let Some(check) = check.strip_prefix("no-") => _ = on.remove(check),
            (_, Some(check)) => _ = on.insert(check),
            ("no-standard-checks", _) => {}
            ("malloc-may-fail", _) => asked.malloc_succeeds = false,
            ("no-malloc-may-fail", _) => asked.malloc_succeeds = true,
            ("nondet-static", _) => asked.arbitrary_statics = true,
            ("32" | "ILP32", _) => asked.is_32_bit = true,
            _ if IGNORED.split_whitespace().any(|it| it == name) => {}
            _ => asked.not_modelled.push(format!("CBMC's flag --{name}")),
        }
    }
    asked.checks.push(Check::Assert);
    for name in on {
        match CHECKS.iter().find(|(known, _)| *known == name) {
            Some((_, Some(kind))) => asked.checks.push(*kind),
            _ if name == "pointer-primitive" => asked.checks_primitives = true,
            _ => asked.not_made.push(format!("--{name}-check")),
        }
    }
    if asked.checks.contains(&Check::Conversion) {
        asked.checks.push(Check::FloatCast);
    }
    asked
}

/// Those that Clang is to get, with paths made absolute.
pub fn for_clang(flags: &[String], folder: &Path) -> Vec<String> {
    let mut kept = Vec::new();
    let mut flags = flags.iter();
    while let Some(flag) = flags.next() {
        if let Some(option) = WITH_A_PATH.iter().find(|it| flag.starts_with(**it)) {
            let joined = Some(&flag[option.len()..]).filter(|it| !it.is_empty());
            if let Some(path) = joined.or_else(|| flags.next().map(String::as_str)) {
                let absolute = folder.join(path);
                let is_searched_for =
                    matches!(*option, "-include" | "-imacros") && !absolute.exists();
                let path = if is_searched_for { Path::new(path) } else { &absolute };
                kept.extend([(*option).to_owned(), path.display().to_string()]);
            }
        } else if flag == "-D" || flag == "-U" {
            kept.extend(flags.next().map(|name| format!("{flag}{name}")));
        } else if OF_THE_LANGUAGE.iter().any(|start| flag.starts_with(start)) {
            kept.push(flag.clone());
        }
    }
    kept
}
