//! The sanitizers that the user asks for after `--`.
//!
//! One that a selected check covers needs nothing more. Another that Clang's front end writes as a
//! test becomes a trap, which `lower` makes a property. The rest need a runtime: one selects the check
//! that covers it, and is refused if there is none.

use crate::options::{Check, Rules};

/// Clang's names for sets of sanitizers.
const GROUPS: [(&str, &str); 9] = [
    (
        "undefined",
        "alignment array-bounds bool builtin enum float-cast-overflow function \
         integer-divide-by-zero nonnull-attribute null object-size pointer-overflow return \
         returns-nonnull-attribute shift signed-integer-overflow unreachable vla-bound",
    ),
    (
        "integer",
        "implicit-integer-conversion integer-divide-by-zero shift signed-integer-overflow \
         unsigned-integer-overflow unsigned-shift-base",
    ),
    ("implicit-conversion", "implicit-integer-conversion implicit-bitfield-conversion"),
    ("implicit-integer-conversion", "implicit-integer-truncation implicit-integer-sign-change"),
    (
        "implicit-integer-truncation",
        "implicit-signed-integer-truncation implicit-unsigned-integer-truncation",
    ),
    (
        "implicit-integer-arithmetic-value-change",
        "implicit-signed-integer-truncation implicit-integer-sign-change",
    ),
    ("shift", "shift-base shift-exponent"),
    ("bounds", "array-bounds local-bounds"),
    ("nullability", "nullability-arg nullability-assign nullability-return"),
];

/// The sanitizers whose failures a check finds.
const COVERED: [(Check, &str); 9] = [
    (Check::Assert, "unreachable builtin"),
    (Check::Overflow, "signed-integer-overflow"),
    (Check::DivZero, "integer-divide-by-zero"),
    (Check::Shift, "shift-base shift-exponent"),
    (Check::Memory, "address hwaddress array-bounds local-bounds object-size vla-bound"),
    (Check::Leak, "leak"),
    (Check::Alignment, "alignment"),
    (Check::FloatCast, "float-cast-overflow"),
    (Check::Uninit, "memory"),
];

/// Those that are a test and a branch in Clang's output.
const TESTS: &str = "alignment array-bounds bool enum float-cast-overflow \
    float-divide-by-zero implicit-bitfield-conversion implicit-integer-sign-change \
    implicit-signed-integer-truncation implicit-unsigned-integer-truncation \
    integer-divide-by-zero nonnull-attribute null nullability-arg nullability-assign \
    nullability-return pointer-overflow return returns-nonnull-attribute shift-base \
    shift-exponent signed-integer-overflow unsigned-integer-overflow unsigned-shift-base vla-bound";

#[derive(Default)]
pub struct Requested<'a> {
    /// Those that Clang is to add.
    pub added: Vec<&'a str>,
    /// The checks that stand for some, and are not selected yet.
    pub checks: Vec<Check>,
    pub warnings: Vec<String>,
}

impl<'a> Requested<'a> {
    pub fn new(flags: &'a [String], rules: &Rules) -> Self {
        let is_in = |list: &str, name: &str| list.split(' ').any(|it| it == name);
        let mut requested = Self::default();
        for name in names(flags) {
            let cover = COVERED.iter().find(|(_, list)| is_in(list, name)).map(|(check, _)| *check);
            let is_test = is_in(TESTS, name);
            let reason = match cover {
                _ if rules.competition.is_some() => "only the competition's property counts".into(),
                Some(check) if rules.checks(check) => continue,
                _ if is_test && rules.checks(Check::Assert) => {
                    requested.added.push(name);
                    continue;
                }
                Some(check) => {
                    requested.checks.push(check);
                    continue;
                }
                None if is_test => "it needs `--check +assert`".into(),
                None => "llkind has no such check".to_owned(),
            };
            requested.warnings.push(format!("-fsanitize={name} is ignored: {reason}"));
        }
        requested
    }
}

/// The single sanitizers that the flags leave on.
fn names(flags: &[String]) -> Vec<&str> {
    let mut on = Vec::new();
    for flag in flags {
        if let Some(list) = flag.strip_prefix("-fsanitize=") {
            on.extend(list.split(',').flat_map(members));
        } else if let Some(list) = flag.strip_prefix("-fno-sanitize=") {
            let off: Vec<&str> = list.split(',').flat_map(members).collect();
            on.retain(|name| !off.contains(name) && !off.contains(&"all"));
        }
    }
    on.sort_unstable();
    on.dedup();
    on
}

fn members(name: &str) -> Vec<&str> {
    match GROUPS.iter().find(|(group, _)| *group == name) {
        Some((_, list)) => list.split(' ').flat_map(members).collect(),
        None => vec![name],
    }
}
