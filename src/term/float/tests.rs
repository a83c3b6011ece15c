//! The circuits, evaluated on symbols, against the processor.

use fastrand::Rng;

use super::layout::Layout;
use super::{apply, hardware};
use crate::bits::Bits;
use crate::program::{FloatFormat, FloatOp, Rounding};
use crate::term::{Model, Term};

const FORMATS: [(FloatFormat, u32); 2] = [(FloatFormat::Single, 32), (FloatFormat::Double, 64)];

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
    let layout = Layout::from(format);
    let bias = layout.bias();
    let centre = [0, bias, bias, bias / 2, bias + bias / 2, bias - 127, bias + 127][rng.usize(..7)];
    let spread = [0, 1, 3, 30, 64, bias][rng.usize(..6)];
    let exponent =
        Bits::from_i128(layout.exponent_bits, (centre + rng.i32(-spread..=spread)).into());
    Bits::from(rng.bool()).concat(&exponent).concat(&pattern(rng, layout.fraction_bits))
}

/// The first NaN operand made quiet, or else the default NaN.
fn expected_nan(format: FloatFormat, operands: &[Bits], width: u32) -> Bits {
    let is_nan = |bits: &&Bits| {
        let twice = [(*bits).clone(), (*bits).clone()];
        hardware::fold(FloatOp::Equal, format, &twice, 1) == Some(false.into())
    };
    let fraction_bits = |width| if width == 32 { 23 } else { 52 };
    let quiet = Bits::ones(width).shift_left(fraction_bits(width) - 1);
    let Some(nan) = operands.iter().find(is_nan) else { return quiet };
    let fraction = nan.extract(0, fraction_bits(nan.width())).concat(&Bits::zero(64));
    let payload = fraction.shift_right(fraction.width() - fraction_bits(width)).resize(width);
    Bits::from(nan.is_negative()).concat(&quiet.or(&payload).resize(width - 1))
}

fn check(op: FloatOp, format: FloatFormat, width: u32, inputs: impl Fn(&mut Rng) -> Vec<Bits>) {
    let mut rng = Rng::with_seed(7);
    let symbols: Vec<_> = inputs(&mut rng).iter().map(|x| Term::symbol(x.width(), "x")).collect();
    let circuit = apply(op, format, &symbols, width);
    for round in 0..1000 * symbols.len().pow(2) {
        let values = inputs(&mut rng);
        let expected = hardware::fold(op, format, &values, width)
            .unwrap_or_else(|| expected_nan(format, &values, width));
        let model = Model::new(symbols.iter().copied().zip(values.clone()), []);
        assert_eq!(model.value(circuit), expected, "{op:?} {values:?}");
        // Constant operands take other paths through the rewrites.
        if round % 16 == 0 {
            let fix = |(symbol, value): (&Term, &Bits)| {
                if rng.bool() { *symbol } else { Term::constant(value.clone()) }
            };
            let mixed: Vec<_> = symbols.iter().zip(&values).map(fix).collect();
            assert_eq!(model.value(apply(op, format, &mixed, width)), expected, "{op:?} {mixed:?}");
        }
    }
}

fn check_floats(op: FloatOp, format: FloatFormat, arity: usize, width: u32) {
    check(op, format, width, |rng| (0..arity).map(|_| float(rng, format)).collect());
}

#[test]
fn arithmetic_matches_the_processor() {
    use FloatOp::*;
    for (format, width) in FORMATS {
        for (op, arity) in [(Add, 2), (Sub, 2), (Mul, 2), (Div, 2), (Sqrt, 1), (Fma, 3)] {
            check_floats(op, format, arity, width);
        }
    }
}

#[test]
fn a_fused_product_keeps_its_low_bits() {
    for (format, width) in FORMATS {
        check(FloatOp::Fma, format, width, |rng| {
            let mut values = vec![float(rng, format), float(rng, format)];
            let product = hardware::fold(FloatOp::Mul, format, &values, width);
            let nearly_opposite = Bits::signed_min(width).add(&Bits::new(width, rng.u128(..2)));
            values.push(product.unwrap_or(Bits::zero(width)).add(&nearly_opposite));
            values
        });
    }
}

#[test]
fn comparisons_match_the_processor() {
    for (format, _) in FORMATS {
        for op in [FloatOp::Equal, FloatOp::Less, FloatOp::LessOrEqual] {
            check_floats(op, format, 2, 1);
        }
    }
}

#[test]
fn conversions_match_the_processor() {
    use Rounding::*;
    for (format, width) in FORMATS {
        check_floats(FloatOp::Convert, format, 1, 96 - width);
        for rounding in [Down, Up, TowardZero, NearestEven, NearestAway] {
            check_floats(FloatOp::Round(rounding), format, 1, width);
        }
        for (bits, signed) in [1, 8, 32, 64, 128].into_iter().flat_map(|n| [(n, true), (n, false)])
        {
            check_floats(FloatOp::ToInt { signed }, format, 1, bits);
            check(FloatOp::FromInt { signed }, format, width, |rng| vec![pattern(rng, bits)]);
        }
    }
}
