//! The C types and constants of inputs.

use crate::float;
use crate::program::{FloatFormat, SourceType};
use crate::report::TraceInput;

/// As far as calls and returns tell types apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CType {
    Bool,
    Int { bits: u32, signed: bool },
    Float(FloatFormat),
    Pointer,
}

pub fn bits(input: &TraceInput) -> u128 {
    u128::from_str_radix(input.bits.trim_start_matches("0x"), 16).unwrap_or(0)
}

impl CType {
    /// For a value of `bits` bits.
    pub fn new(source: Option<&SourceType>, bits: u32) -> Self {
        let rounded = bits.next_power_of_two().clamp(8, 128);
        match source {
            Some(SourceType::Bool) => Self::Bool,
            Some(SourceType::Float(format)) => Self::Float(*format),
            Some(SourceType::Pointer(_)) => Self::Pointer,
            _ if bits == 1 => Self::Bool,
            Some(SourceType::Int { signed, .. }) => Self::Int { bits: rounded, signed: *signed },
            _ => Self::Int { bits: rounded, signed: true },
        }
    }

    /// Narrow types become `int`, which suits a caller that declares them and one that does not.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bool | Self::Int { bits: ..32, .. } | Self::Int { bits: 32, signed: true } => {
                "int"
            }
            Self::Int { bits: 32, .. } => "unsigned",
            Self::Int { bits: 64, signed: true } => "long long",
            Self::Int { bits: 64, .. } => "unsigned long long",
            Self::Int { .. } => "__int128",
            Self::Float(format) => float::type_name(format),
            Self::Pointer => "void *",
        }
    }

    /// A constant expression with exactly these bits.
    pub fn constant(self, value: u128) -> String {
        match self {
            Self::Bool => u8::from(value != 0).to_string(),
            Self::Pointer => format!("(void *){value:#x}"),
            Self::Int { bits: 128, .. } => {
                format!("(unsigned __int128){:#x} << 64 | {:#x}", value >> 64, value as u64)
            }
            Self::Int { signed: false, .. } => format!("{value}u"),
            Self::Int { bits, .. } => match (value as i64) << (64 - bits) >> (64 - bits) {
                i64::MIN => format!("{} - 1", i64::MIN + 1),
                number => number.to_string(),
            },
            Self::Float(format) => float::literal(format, value).unwrap_or_else(|| match format {
                FloatFormat::Single => special(value, 32, 23, "f"),
                FloatFormat::Double => special(value, 64, 52, ""),
                _ => special(float::decode(format, value).to_bits().into(), 64, 52, ""),
            }),
        }
    }
}

/// An infinity, or a NaN with its payload.
fn special(value: u128, width: u32, fraction_bits: u32, suffix: &str) -> String {
    let sign = if value >> (width - 1) & 1 == 1 { "-" } else { "" };
    let quiet = 1 << (fraction_bits - 1);
    match (value & quiet != 0, value & (quiet - 1)) {
        (false, 0) => format!("{sign}__builtin_inf{suffix}()"),
        (false, payload) => format!("{sign}__builtin_nans{suffix}(\"{payload:#x}\")"),
        (true, payload) => format!("{sign}__builtin_nan{suffix}(\"{payload:#x}\")"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_keep_every_bit() {
        let int = |bits, signed| CType::Int { bits, signed };
        let single = CType::Float(FloatFormat::Single);
        let double = CType::Float(FloatFormat::Double);
        assert_eq!(int(8, true).constant(0xff), "-1");
        assert_eq!(int(64, false).constant(u64::MAX.into()), "18446744073709551615u");
        assert_eq!(int(64, true).constant(1 << 63), "-9223372036854775807 - 1");
        assert_eq!(single.constant(0x8000_0000), "-0.0f");
        assert_eq!(single.constant(1), "1e-45f");
        assert_eq!(single.constant(0xffc0_0005), "-__builtin_nanf(\"0x5\")");
        assert_eq!(double.constant(0x7ff0 << 48), "__builtin_inf()");
    }
}
