//! The checks that Clang adds to C input.
//!
//! Clang folds `INT_MAX + 1` and `1 / 0` even at -O0, and plain IR shows neither a signed left
//! shift nor the bounds of an array inside a struct. Its sanitizers keep all of these, as branches
//! to a trap that `lower` turns into checks.

use std::ffi::OsStr;

use crate::options::{Check, Competition, Rules};

/// The flags that make the failures which `rules` ask about visible in the bitcode.
pub fn clang_flags(rules: &Rules) -> Vec<String> {
    let trapping = [
        ("signed-integer-overflow", rules.checks(Check::Overflow)),
        ("shift-exponent", rules.checks(Check::Shift)),
        // The competition counts a signed left shift as arithmetic that can overflow.
        (
            "shift-base",
            rules.checks(Check::Shift) || rules.competition == Some(Competition::NoOverflow),
        ),
        // For the competition, any access within the enclosing object is valid.
        ("array-bounds", rules.checks(Check::Memory) && rules.competition.is_none()),
    ];
    let mut flags = vec!["-fno-sanitize=all".to_owned()];
    for (name, _) in trapping.into_iter().filter(|(_, wanted)| *wanted) {
        flags.extend([format!("-fsanitize={name}"), format!("-fsanitize-trap={name}")]);
    }
    if rules.checks(Check::DivZero) {
        // Its trap would look like that of `INT_MIN / -1`, so it calls a handler instead.
        let division = [
            "-fsanitize=integer-divide-by-zero",
            "-fno-sanitize-trap=integer-divide-by-zero",
            "-fno-sanitize-recover=integer-divide-by-zero",
            "-fsanitize-minimal-runtime",
        ];
        flags.extend(division.map(String::from));
    }
    if rules.checks(Check::Memory) {
        // Marks where the lifetime of each local starts and ends, which -O0 otherwise leaves out.
        flags.extend(["-Xclang", "-fsanitize-address-use-after-scope"].map(String::from));
    }
    flags
}

/// The flag that takes the check for overflow back, if the user's flags define it to wrap.
pub fn respect_wrapping<'a>(flags: impl Iterator<Item = &'a OsStr>) -> Option<&'static str> {
    let wraps = flags.filter_map(|flag| match flag.to_str()? {
        "-fwrapv" | "-fno-strict-overflow" => Some(true),
        "-fno-wrapv" | "-fstrict-overflow" => Some(false),
        _ => None,
    });
    wraps.last()?.then_some("-fno-sanitize=signed-integer-overflow")
}
