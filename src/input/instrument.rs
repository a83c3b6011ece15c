//! The checks that Clang adds to C input.
//!
//! Clang folds `INT_MAX + 1` and `1 / 0` even at -O0, and plain IR shows neither a signed left
//! shift nor the bounds of an array inside a struct. Its sanitizers keep all of these, as branches
//! to a trap that `lower` turns into checks.

mod requested;

use std::ffi::OsStr;

pub use self::requested::Requested;
use crate::options::{Check, Competition, Rules};

/// A variable that linking adds to a program that may access devices through pointers. Lowering
/// sets it once the run moves a null pointer, whose small address is then no device's.
pub const NULL_WAS_MOVED: &str = "__llkind_null_was_moved";

/// The flags that make the failures which `rules` and the user's flags ask about visible in the
/// bitcode. They go after the user's.
pub fn clang_flags(rules: &Rules, user_flags: &[String]) -> Vec<String> {
    // For the competition, any access within the enclosing object is valid, and so is any array.
    let is_strict = rules.checks(Check::Memory) && rules.competition.is_none();
    let own = [
        ("signed-integer-overflow", rules.checks(Check::Overflow)),
        ("integer-divide-by-zero", rules.checks(Check::DivZero)),
        ("shift-exponent", rules.checks(Check::Shift)),
        // The competition counts a signed left shift as arithmetic that can overflow.
        (
            "shift-base",
            rules.checks(Check::Shift) || rules.competition == Some(Competition::NoOverflow),
        ),
        ("array-bounds", is_strict),
        ("vla-bound", is_strict),
        ("float-cast-overflow", rules.checks(Check::FloatCast)),
        ("unsigned-integer-overflow", rules.checks(Check::UnsignedOverflow)),
        ("implicit-integer-truncation", rules.checks(Check::Conversion)),
        ("implicit-integer-sign-change", rules.checks(Check::Conversion)),
        // On ARM and others, nothing else tells `__builtin_clz` from a count that is defined for zero.
        ("builtin", rules.checks(Check::Assert) && rules.competition.is_none()),
    ];
    let own = own.into_iter().filter(|(_, wanted)| *wanted).map(|(name, _)| name);
    // Only the names of values tell a compound literal from a temporary.
    let mut flags = vec!["-fno-sanitize=all".to_owned(), "-fno-discard-value-names".to_owned()];
    for name in own.chain(Requested::new(user_flags, rules).added) {
        flags.push(format!("-fsanitize={name}"));
        if name.ends_with("divide-by-zero") {
            // Its trap would look like that of `INT_MIN / -1`, so it calls a handler instead.
            flags.push(format!("-fno-sanitize-trap={name}"));
            flags.push(format!("-fno-sanitize-recover={name}"));
            flags.push("-fsanitize-minimal-runtime".to_owned());
        } else {
            flags.push(format!("-fsanitize-trap={name}"));
        }
    }
    if rules.checks(Check::Memory) {
        // Marks where the lifetime of each local starts and ends, which -O0 otherwise leaves out.
        flags.extend(["-Xclang", "-fsanitize-address-use-after-scope"].map(String::from));
    }
    flags
}

/// The flags that take a check back, if the user's flags define what it looks for.
pub fn respect_definitions<'a>(flags: impl Iterator<Item = &'a OsStr>) -> Vec<&'static str> {
    let mut wrapping = None;
    let mut saturating = None;
    for flag in flags.filter_map(OsStr::to_str) {
        match flag {
            "-fwrapv" | "-fno-strict-overflow" => {
                wrapping = Some("-fno-sanitize=signed-integer-overflow");
            }
            "-fno-wrapv" | "-fstrict-overflow" => wrapping = None,
            "-fno-strict-float-cast-overflow" => {
                saturating = Some("-fno-sanitize=float-cast-overflow");
            }
            "-fstrict-float-cast-overflow" => saturating = None,
            _ => {}
        }
    }
    wrapping.into_iter().chain(saturating).collect()
}

/// The flags that take back those with which the user's build exempts code from sanitizers.
pub fn withdraw_exemptions<'a>(mut flags: impl Iterator<Item = &'a OsStr>) -> Vec<&'static str> {
    let mut withdrawals = vec!["-fno-sanitize-ignorelist"];
    // An older Clang does not know this one.
    if flags.any(|flag| flag.as_encoded_bytes().starts_with(b"-fsanitize-skip-hot-cutoff=")) {
        withdrawals.push("-fsanitize-skip-hot-cutoff=all=0");
    }
    withdrawals
}
