//! The circuits, evaluated on symbols, against the operations on known floats. Those have their own
//! test against the processor.

use fastrand::Rng;

use super::apply;
use crate::bits::Bits;
use crate::float::tests::{Case, MODES};
use crate::program::{FloatFormat, Rounding};
use crate::term::{Model, Term};
use crate::testing::effort;

fn check(case: Case, rounds: usize) {
    let Case { op, format, width, .. } = case;
    let mut rng = Rng::with_seed(7);
    let symbol = |value: &Bits| Term::symbol(value.width(), "x");
    let symbols: Vec<_> = case.operands(&mut rng).iter().map(symbol).collect();
    let circuit = apply(op, format, &symbols, width);
    for round in 0..rounds * effort() * symbols.len().pow(2) {
        let values = case.operands(&mut rng);
        let expected = crate::float::fold(op, format, &values, width);
        let model = Model::new(symbols.iter().copied().zip(values.clone()), []);
        assert_eq!(model.value(circuit), expected, "{case:?} {values:?}");
        // Constant operands take other paths through the rewrites.
        if round % 16 == 0 {
            let fix = |(symbol, value): (&Term, &Bits)| {
                if rng.bool() { *symbol } else { Term::constant(value.clone()) }
            };
            let mixed: Vec<_> = symbols.iter().zip(&values).map(fix).collect();
            assert_eq!(
                model.value(apply(op, format, &mixed, width)),
                expected,
                "{case:?} {mixed:?}"
            );
        }
    }
}

/// The other modes differ only in the last step, and get a quarter of the rounds.
fn check_format(format: FloatFormat, rounds: usize) {
    for mode in MODES {
        let rounds = if mode == Rounding::NearestEven { rounds } else { rounds / 4 };
        Case::all(format, mode).into_iter().for_each(|case| check(case, rounds));
    }
}

#[test]
fn the_circuits_for_short_floats_are_exact() {
    check_format(FloatFormat::Half, 48);
    check_format(FloatFormat::Brain, 16);
}

#[test]
fn the_circuits_for_floats_and_doubles_are_exact() {
    check_format(FloatFormat::Single, 48);
    check_format(FloatFormat::Double, 24);
}

#[test]
fn the_circuits_for_long_doubles_are_exact() {
    check_format(FloatFormat::Extended, 8);
    check_format(FloatFormat::Quad, 4);
}
