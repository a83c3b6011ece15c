//! `#pragma CPROVER check`, which switches checks on and off for a stretch of the source.

use crate::options::Check;

/// How the tags start that tell lowering of the stretches in a function.
pub const STRETCH_TAG: &str = "llkind-checks";

/// A variable that is defined if some function has such a tag.
pub const HAS_STRETCHES: &str = "__llkind_has_stretches";

/// CBMC's name for each check, and the kind that makes it.
pub const CHECKS: [(&str, Option<Check>); 14] = [
    ("signed-overflow", Some(Check::Overflow)),
    ("unsigned-overflow", Some(Check::UnsignedOverflow)),
    ("div-by-zero", Some(Check::DivZero)),
    ("undefined-shift", Some(Check::Shift)),
    ("conversion", Some(Check::Conversion)),
    ("nan", Some(Check::Nan)),
    ("float-overflow", Some(Check::FloatOverflow)),
    ("pointer-overflow", Some(Check::Pointer)),
    ("pointer", Some(Check::Memory)),
    ("bounds", Some(Check::Memory)),
    ("memory-leak", Some(Check::Leak)),
    ("pointer-primitive", None),
    ("float-div-by-zero", None),
    ("enum-range", None),
];

/// Sets of checks, with a bit for each row of [`CHECKS`].
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Switches {
    pub on: u16,
    pub off: u16,
}

fn bit(name: &str) -> Option<u16> {
    CHECKS.iter().position(|(known, _)| *known == name).map(|row| 1 << row)
}

impl Switches {
    pub fn enables(self, name: &str) -> bool {
        bit(name).is_some_and(|bit| self.on & bit != 0)
    }

    pub fn disables(self, name: &str) -> bool {
        bit(name).is_some_and(|bit| self.off & bit != 0)
    }

    /// Whether a kind is checked here, if a pragma says so. Those on memory are not switched whole.
    pub fn of(self, check: Check) -> Option<bool> {
        let check = if check == Check::FloatCast { Check::Conversion } else { check };
        if self == Self::default() || matches!(check, Check::Memory | Check::Leak) {
            return None;
        }
        let (name, _) = CHECKS.iter().find(|(_, kind)| *kind == Some(check))?;
        if self.enables(name) {
            Some(true)
        } else if self.disables(name) && check != Check::Pointer {
            Some(false)
        } else {
            None
        }
    }
}

#[derive(Default)]
pub struct Pragmas {
    now: Switches,
    saved: Vec<Switches>,
    pub ever_enabled: Switches,
}

impl Pragmas {
    /// Takes the words after `#pragma CPROVER`, and returns what is in force after them.
    pub fn obey(&mut self, words: &[&str]) -> Result<Switches, String> {
        match words {
            ["check", "push"] => self.saved.push(self.now),
            ["check", "pop"] => self.now = self.saved.pop().ok_or("this pop has no push")?,
            ["check", verb @ ("enable" | "disable"), name] => {
                let bit = bit(name.trim_matches('"').trim_end_matches("-check"));
                let bit = bit.ok_or(format!("CBMC has no check {name}"))?;
                self.now.on &= !bit;
                self.now.off &= !bit;
                if *verb == "enable" {
                    self.now.on |= bit;
                    self.ever_enabled.on |= bit;
                } else {
                    self.now.off |= bit;
                }
            }
            _ => {
                let forms = "`check push`, `check pop`, `check enable \"name\"` or `check disable \"name\"`";
                return Err(format!("#pragma CPROVER must go on with {forms}"));
            }
        }
        Ok(self.now)
    }
}
