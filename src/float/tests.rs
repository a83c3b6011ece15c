//! The operations on known floats against the processor, and the random floats that tests share.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use super::{fold, literal, software};
use crate::bits::Bits;
use crate::program::FloatFormat::{self, Brain, Double, Extended, Half, Quad, Single};
use crate::program::FloatOp;
use crate::program::Rounding::{self, Down, NearestAway, NearestEven, TowardZero, Up};
use crate::testing::effort;

pub const FORMATS: [FloatFormat; 6] = [Half, Brain, Single, Double, Extended, Quad];
pub const MODES: [Rounding; 4] = [NearestEven, Down, Up, TowardZero];

/// An operation with the widths of its operands and its result.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub op: FloatOp,
    pub format: FloatFormat,
    arity: usize,
    operand_bits: u32,
    pub width: u32,
}

/// Runs of equal bits make the ties and carries that uniform bits would hardly ever meet.
fn pattern(rng: &mut Rng, width: u32) -> Bits {
    let run = |rng: &mut Rng| Bits::ones(width).shift_left(rng.u32(..=width));
    match rng.u8(..6) {
        0 => Bits::from_i128(width, rng.i128(-1..2)),
        1 => run(rng),
        2 => run(rng).xor(&run(rng)).xor(&run(rng)),
        3 => Bits::new(width, rng.u128(..)).and(&run(rng)),
        4 => Bits::new(width, rng.u128(..)).shift_right(rng.u32(..width)),
        _ => Bits::new(width, rng.u128(..)),
    }
}

fn float(rng: &mut Rng, format: FloatFormat) -> Bits {
    let bias = (1 << (format.exponent_bits() - 1)) - 1;
    // The ends of the range, of its root, and of the ranges of narrower formats.
    let reach = [0, 0, 0, bias, bias + 1, bias / 2, 15, 127, 1023][rng.usize(..9)];
    let centre = if rng.bool() { bias + reach } else { bias - reach };
    let spread = [0, 1, 3, 30, 64, bias][rng.usize(..6)];
    let exponent = centre + rng.i32(-spread..=spread);
    let mut top = Bits::from_i128(format.exponent_bits(), exponent.into());
    if format == Extended {
        let is_contradicted = rng.u8(..32) == 0;
        top = top.concat(&(top.is_zero() == is_contradicted).into());
    }
    Bits::from(rng.bool()).concat(&top).concat(&pattern(rng, format.precision() - 1))
}

impl Case {
    /// Every operation on the format that depends on the mode, and with the usual mode the others.
    pub fn all(format: FloatFormat, rounding: Rounding) -> Vec<Self> {
        use FloatOp::*;
        let bits = format.bits();
        let case = |op, arity, width| Self { op, format, arity, operand_bits: bits, width };
        let mut cases = Vec::from([Add, Sub, Mul, Div].map(|op| case(op(rounding), 2, bits)));
        cases.extend([Sqrt, Round].map(|op| case(op(rounding), 1, bits)));
        cases.push(case(Fma(rounding), 3, bits));
        let others = FORMATS.into_iter().filter(|to| *to != format);
        cases.extend(others.map(|to| case(Convert(to, rounding), 1, to.bits())));
        for (int, signed) in [1, 8, 32, 64, 128].into_iter().flat_map(|n| [(n, true), (n, false)]) {
            cases.push(Self { operand_bits: int, ..case(FromInt { signed, rounding }, 1, bits) });
            cases.extend((rounding == NearestEven).then(|| case(ToInt { signed }, 1, int)));
        }
        if rounding == NearestEven {
            cases.push(case(Round(NearestAway), 1, bits));
            cases.extend([Equal, Less, LessOrEqual].map(|op| case(op, 2, 1)));
        }
        cases
    }

    pub fn operands(self, rng: &mut Rng) -> Vec<Bits> {
        if matches!(self.op, FloatOp::FromInt { .. }) {
            return vec![pattern(rng, self.operand_bits)];
        }
        let mut values: Vec<_> = (0..self.arity).map(|_| float(rng, self.format)).collect();
        // A last operand that nearly cancels the rest brings out the low bits.
        let bits = self.format.bits();
        if self.arity > 1 && rng.u8(..4) == 0 {
            let product = || fold(FloatOp::Mul(NearestEven), self.format, &values, bits);
            let rest = if self.arity == 3 { product() } else { values[0].clone() };
            let nudge = Bits::from(rng.bool()).concat(&Bits::new(bits - 1, rng.u128(..2)));
            values[self.arity - 1] = rest.xor(&nudge);
        }
        values
    }

    fn is_nan(self, result: u128) -> bool {
        let format = match self.op {
            FloatOp::Convert(to, _) => to,
            FloatOp::Equal | FloatOp::Less | FloatOp::LessOrEqual | FloatOp::ToInt { .. } => {
                return false;
            }
            _ => self.format,
        };
        software::apply(FloatOp::Equal, format, 0, [result, result, 0]) == 0
    }

    fn in_software(self, operands: &[Bits]) -> u128 {
        let is_to_int = matches!(self.op, FloatOp::ToInt { .. });
        let int_bits = if is_to_int { self.width } else { self.operand_bits };
        let words = [0, 1, 2].map(|at| operands.get(at).and_then(Bits::to_u128).unwrap_or(0));
        software::apply(self.op, self.format, int_bits, words)
    }

    /// The C type of the operands, that of the result, and the expression, if GCC's runtime has it.
    fn in_c(self) -> Option<(String, String, String)> {
        let (ty, suffix) = c_type(self.format)?;
        let int = |bits, signed| match (bits, signed) {
            (8 | 32 | 64, true) => Some(format!("__INT{bits}_TYPE__")),
            (8 | 32 | 64, false) => Some(format!("__UINT{bits}_TYPE__")),
            (128, true) => Some("__int128".to_owned()),
            (128, false) => Some("unsigned __int128".to_owned()),
            _ => None,
        };
        let same = |text: &str| Some((ty.into(), ty.into(), text.into()));
        let test = |text: &str| Some((ty.into(), "_Bool".into(), text.into()));
        let call = |name: &str, arguments| same(&format!("{name}{}({arguments})", suffix?));
        match self.op {
            FloatOp::Add(_) => same("a + b"),
            FloatOp::Sub(_) => same("a - b"),
            FloatOp::Mul(_) => same("a * b"),
            FloatOp::Div(_) => same("a / b"),
            FloatOp::Sqrt(_) => call("sqrt", "a"),
            FloatOp::Fma(_) => call("fma", "a, b, c"),
            FloatOp::Round(NearestAway) => call("round", "a"),
            FloatOp::Round(_) => call("rint", "a"),
            FloatOp::Equal => test("a == b"),
            FloatOp::Less => test("a < b"),
            FloatOp::LessOrEqual => test("a <= b"),
            FloatOp::Convert(to, _) => Some((ty.into(), c_type(to)?.0.into(), "a".into())),
            FloatOp::FromInt { signed, .. } => {
                Some((int(self.operand_bits, signed)?, ty.into(), "a".into()))
            }
            FloatOp::ToInt { signed } => Some((ty.into(), int(self.width, signed)?, "a".into())),
        }
    }

    /// Whether C defines the result: not out of an integer's range, nor for an x87 float whose
    /// leading digit contradicts its exponent unless the processor itself computes it.
    fn is_defined(self, operands: &[Bits], result: u128) -> bool {
        use FloatOp::*;
        let is_odd = |it: &Bits| it.width() == 80 && it.bit(63) == it.extract(64, 15).is_zero();
        let by_processor = matches!(self.op, Add(_) | Sub(_) | Mul(_) | Div(_) | Equal | Less);
        let out_of_range = matches!(self.op, ToInt { .. }) && result == 1 << (self.width - 1);
        !out_of_range && (by_processor || !operands.iter().any(is_odd))
    }
}

/// With the suffix of its functions.
fn c_type(format: FloatFormat) -> Option<(&'static str, Option<&'static str>)> {
    match format {
        Half => Some(("_Float16", None)),
        Brain => None,
        Single => Some(("float", Some("f"))),
        Double => Some(("double", Some(""))),
        Extended => Some(("long double", Some("l"))),
        Quad => Some(("_Float128", Some("f128"))),
    }
}

/// Each line of its input has the number of a case and three operands, and gets a line in answer.
const NATIVE: &str = r#"
#define _GNU_SOURCE
#include <fenv.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#define CASE(number, mode, from, to, expression) case number: { \
    from a, b, c; \
    memcpy(&a, in, sizeof a), memcpy(&b, in + 2, sizeof b), memcpy(&c, in + 4, sizeof c); \
    fesetround(mode); \
    to result = expression; \
    memcpy(out, &result, sizeof result); \
    break; }
int main(void) {
  unsigned long in[6], out[2] = {0};
  for (int number; scanf("%d %16lx%16lx %16lx%16lx %16lx%16lx", &number,
                         in + 1, in, in + 3, in + 2, in + 5, in + 4) == 7;) {
    switch (number) { CASES }
    printf("%016lx%016lx\n", out[1], out[0]);
  }
}
"#;

#[test]
#[cfg(target_arch = "x86_64")]
fn every_format_and_mode_matches_the_processor() {
    let mut rng = Rng::with_seed(11);
    let (mut cases, mut input, mut expected) = (String::new(), String::new(), Vec::new());
    let modes =
        MODES.into_iter().zip(["FE_TONEAREST", "FE_DOWNWARD", "FE_UPWARD", "FE_TOWARDZERO"]);
    let all = modes.flat_map(|(rounding, mode)| {
        FORMATS.into_iter().flat_map(move |it| Case::all(it, rounding)).map(move |it| (it, mode))
    });
    for (number, (case, mode)) in all.enumerate() {
        let Some((from, to, expression)) = case.in_c() else { continue };
        writeln!(cases, "CASE({number}, {mode}, {from}, {to}, {expression})").unwrap();
        for _ in 0..40 * effort() * case.arity {
            let operands = case.operands(&mut rng);
            let result = case.in_software(&operands);
            if case.is_defined(&operands, result) {
                let [a, b, c] = [0, 1, 2].map(|at| operands[at % case.arity].to_u128().unwrap());
                writeln!(input, "{number} {a:032x} {b:032x} {c:032x}").unwrap();
                expected.push((case, operands, result));
            }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("native.c"), NATIVE.replace("CASES", &cases)).unwrap();
    std::fs::write(folder.path().join("input"), input).unwrap();
    let script = "gcc -frounding-math -fno-builtin native.c -lm && ./a.out <input";
    let output = Command::new("sh").args(["-c", script]).current_dir(&folder).output().unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert_eq!(answers.lines().count(), expected.len(), "{}", output.stderr.escape_ascii());
    for (answer, (case, operands, result)) in answers.lines().zip(expected) {
        let native = u128::from_str_radix(answer, 16).unwrap() & u128::MAX >> (128 - case.width);
        let agree = native == result || case.is_nan(native) && case.is_nan(result);
        assert!(agree, "{case:?} {operands:x?}: {result:#x}, natively {native:#x}");
    }
}

#[test]
fn the_quick_way_gives_what_the_exact_one_does() {
    let mut rng = Rng::with_seed(5);
    for case in [Single, Double].into_iter().flat_map(|format| Case::all(format, NearestEven)) {
        for _ in 0..200 * effort() {
            let operands = case.operands(&mut rng);
            let quick = fold(case.op, case.format, &operands, case.width);
            assert_eq!(quick.to_u128(), Some(case.in_software(&operands)), "{case:?} {operands:?}");
        }
    }
}

#[test]
fn nan_results_are_those_of_sse() {
    let apply =
        |op: fn(Rounding) -> FloatOp, a, b| super::apply(op(NearestEven), Single, 0, [a, b, 0]);
    let [signalling, quiet, one] = [0x7f80_0001, 0xffc0_0002, 0x3f80_0000];
    assert_eq!(apply(FloatOp::Add, signalling, quiet), 0x7fc0_0001);
    assert_eq!(apply(FloatOp::Sub, one, quiet), quiet);
    assert_eq!(apply(FloatOp::Div, 0, 0), 0xffc0_0000);
    assert_eq!(super::convert(Single, Double, signalling), 0x7ff8_0000_2000_0000);
    assert_eq!(super::convert(Double, Single, 0xfff0_0000_4000_0000), quiet);
}

#[test]
fn literals_keep_every_digit() {
    assert_eq!(literal(Half, 0x3e00).unwrap(), "1.5f");
    assert_eq!(literal(Extended, 0x3fff_c000_0000_0000_0000).unwrap(), "1.5");
    assert_eq!(literal(Extended, 0xbfff_8000_0000_0000_0001).unwrap(), "-0x8000000000000001p-63L");
    assert_eq!(literal(Quad, 0x7fff << 112), None);
}
