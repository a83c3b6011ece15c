//! Random conditions whose answer is known by other means, and the proofs that must be in reach.

use super::{Arithmetic, Precision};
use crate::bits::Bits;
use crate::budget::Budget;
use crate::solver::Answer;
use crate::solver::boolector::Boolector;
use crate::term::testing::Generator;
use crate::term::{BinaryOp, Model, Node, Table, Term, subterms};

/// Enough for every proof below, and it keeps the random cases short.
const WORK_LIMIT: usize = 15_000;

/// `Some(true)` if the conditions can hold.
fn verdict(conditions: &[Term]) -> Option<bool> {
    let exact = verdict_at(conditions, Precision::Exact);
    let abstracted = verdict_at(conditions, Precision::Abstract);
    assert!(exact.zip(abstracted).is_none_or(|(a, b)| a == b), "{conditions:?}");
    exact.or(abstracted)
}

fn verdict_at(conditions: &[Term], precision: Precision) -> Option<bool> {
    let mut arithmetic = Arithmetic::new(conditions, precision, Budget::UNLIMITED)?;
    arithmetic.search.work_limit = WORK_LIMIT;
    match arithmetic.check(Budget::UNLIMITED)? {
        Answer::Sat(model) if model.is_abstract() => None,
        Answer::Sat(_) => Some(true),
        Answer::Unsat => Some(false),
        Answer::Unknown => None,
    }
}

/// How many seeds a test tries. `LLKIND_TEST_EFFORT=100` makes it a hundred times as many.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * crate::testing::effort() as u64
}

/// Conditions like those of programs and invariants, over few variables so that they often clash.
struct Shapes {
    generator: Generator,
    variables: Vec<Term>,
    made: Vec<Term>,
    table: Table,
    is_linear: bool,
}

impl Shapes {
    fn new(seed: u64, width: u32) -> Self {
        let variables: Vec<_> = (0..3).map(|_| Term::symbol(width, "x")).collect();
        let generator = Generator::new(seed);
        let table = Table::new(width, width, "m");
        Self {
            generator,
            made: variables.clone(),
            variables,
            table,
            is_linear: seed.is_multiple_of(2),
        }
    }

    fn number(&mut self, depth: u32) -> Term {
        use BinaryOp::*;
        let rng = &mut self.generator.rng;
        let known = self.made[rng.usize(..self.made.len())];
        let signed = rng.bool();
        let small = known.like(rng.i8(-3..7));
        let division = [UDiv, URem, SDiv, SRem][rng.usize(..4)];
        let choice = rng.u8(..if self.is_linear { 12 } else { 18 });
        if depth == 0 || choice == 0 {
            return known;
        }
        let a = self.number(depth - 1);
        let result = match choice {
            1 | 2 => a + self.number(depth - 1),
            3 => a - self.number(depth - 1),
            4 | 5 => a + small,
            6 => a * small,
            7 => Term::binary(division, a, small),
            8 if signed => self.condition(depth - 1).ite(a, known),
            8 => self.condition(0).ite(known, self.condition(0).ite(a, known)),
            9 => a.extract(0, a.width() / 2).resize(a.width(), signed),
            10 => self.table.read(a),
            11 => Term::constant(self.generator.bits(a.width())),
            12 => Term::binary(division, a, known),
            _ => a * known,
        };
        self.made.push(result);
        result
    }

    fn condition(&mut self, depth: u32) -> Term {
        let a = self.number(depth);
        let b = self.number(depth);
        let rng = &mut self.generator.rng;
        let signed = rng.bool();
        let op = [BinaryOp::Add, BinaryOp::Sub, BinaryOp::Mul]
            [rng.usize(..3 - usize::from(self.is_linear))];
        let wide = |term: Term| term.resize(2 * term.width() + 2, signed);
        match rng.u8(..9) {
            0..3 => a.equals(b),
            3 => !a.equals(b),
            4 => a.less(b, signed),
            5 => a.at_most(b, signed),
            6 => !Term::overflows(op, signed, a, b),
            7 => Term::binary(op, wide(a), wide(b)).less(wide(self.number(1)), true),
            _ => self.condition(depth) | !a.equals(b),
        }
    }

    fn conditions(&mut self) -> Vec<Term> {
        (0..self.generator.rng.u8(2..7)).map(|_| self.condition(2)).collect()
    }
}

/// Returns how many cases were refuted, and how many left open.
fn compare_with_boolector(cases: impl Iterator<Item = Vec<Term>>) -> (usize, usize) {
    let mut refuted = 0;
    let mut open = 0;
    for conditions in cases {
        match verdict(&conditions) {
            Some(true) => {}
            None => open += 1,
            Some(false) => {
                refuted += 1;
                let answer = Boolector::new().check(&conditions, Budget::UNLIMITED);
                assert!(matches!(answer, Answer::Unsat), "{conditions:?}");
            }
        }
    }
    (refuted, open)
}

#[test]
fn refutes_only_impossible_arithmetic() {
    let cases = seeds(1000).map(|seed| Shapes::new(seed, 2 + (seed / 2 % 4) as u32).conditions());
    let (refuted, open) = compare_with_boolector(cases);
    assert!(refuted > 200 && open * 2 < refuted, "{refuted} refuted, {open} open");
}

#[test]
fn refutes_only_impossible_bit_operations() {
    let cases = seeds(1000).map(|seed| {
        let mut generator = Generator::new(seed);
        (0..3).map(|_| generator.term(1, 3).plain).collect()
    });
    let (refuted, open) = compare_with_boolector(cases);
    assert!(refuted > 200 && open * 3 < refuted, "{refuted} refuted, {open} open");
}

/// Each condition is made to hold in a model chosen first.
#[test]
fn never_refutes_a_planted_solution() {
    for seed in seeds(400) {
        let width = [8, 32, 64, 70][(seed / 2 % 4) as usize];
        let mut shapes = Shapes::new(seed, width);
        let values = shapes.variables.iter().map(|x| (*x, shapes.generator.bits(width)));
        let model = Model::new(values.collect::<Vec<(Term, Bits)>>(), []);
        let mut conditions = shapes.conditions();
        for _ in 0..seed % 3 {
            let number = shapes.number(2);
            conditions.push(number.equals(Term::constant(model.value(number))));
        }
        conditions.iter_mut().filter(|it| !model.holds(**it)).for_each(|it| *it = !*it);
        assert_ne!(verdict(&conditions), Some(false), "{conditions:?}");
    }
}

/// With the symbols fixed by bounds, a wrong range or definition anywhere in a term is a conflict.
#[test]
fn every_operation_admits_its_value() {
    for seed in seeds(3000) {
        let mut generator = Generator::new(seed);
        let term = generator.term([1, 4, 8, 32, 64, 130][seed as usize % 6], 3).plain;
        let model = generator.model();
        let pinned = subterms([term], |_| false).into_iter().filter(|t| t.node() == Node::Symbol);
        let flag = Term::symbol(1, "c");
        let pin = |term: Term| {
            let value = Term::constant(model.value(term));
            let bounds = term.at_most(value, seed % 4 < 2) & value.at_most(term, seed % 4 < 2);
            // Stated outright, the bounds would become the symbol's range.
            if seed % 5 == 0 { bounds } else { (flag | bounds) & (!flag | bounds) }
        };
        let conditions: Vec<_> = pinned.chain([term]).map(pin).collect();
        assert_ne!(verdict(&conditions), Some(false), "{conditions:?}");
    }
}

fn symbols<const N: usize>(width: u32) -> [Term; N] {
    std::array::from_fn(|_| Term::symbol(width, "x"))
}

fn fits(op: BinaryOp, a: Term, b: Term) -> Term {
    !Term::overflows(op, true, a, b)
}

/// The goal follows, and not without the first hypothesis.
#[track_caller]
fn needs_first(hypotheses: &[Term], goal: Term) {
    let conditions = [hypotheses, &[!goal]].concat();
    assert_eq!(verdict(&conditions), Some(false));
    assert_eq!(verdict(&conditions[1..]), Some(true));
}

#[test]
fn proves_inequalities_between_wide_sums() {
    let [x, y, n] = symbols(32);
    let wide = |term: Term| term.resize(67, true);
    let invariant = |x, y| (wide(x) + wide(y) + wide(y)).at_most(wide(n), true);
    let two = x.like(2);
    let one = x.like(1);
    let hypotheses = [fits(BinaryOp::Sub, y, one), invariant(x, y)];
    needs_first(&hypotheses, invariant(x + two, y - one));
}

#[test]
fn proves_a_wrapping_sum_of_many_counters() {
    let ([total], counters) = (symbols(32), symbols::<9>(32));
    let mut before = total.like(0);
    let mut after = total.like(0);
    let mut taken = Term::bool(false);
    for (counter, divisor) in counters.into_iter().zip((1..10).rev()) {
        let divides = Term::binary(BinaryOp::URem, total, total.like(divisor)).is_zero();
        before = before + counter;
        after = after + (divides & !taken).ite(counter + total.like(1), counter);
        taken = taken | divides;
    }
    needs_first(&[before.equals(total)], after.equals(total + total.like(1)));
}

#[test]
fn proves_strides() {
    let [x] = symbols(32);
    let divides = |n, x: Term| Term::binary(BinaryOp::SRem, x, x.like(n)).is_zero();
    let step = Term::symbol(1, "c").ite(x.like(6), x.like(18));
    needs_first(&[fits(BinaryOp::Add, x, step), divides(6, x)], divides(3, x + step));
}

#[test]
fn proves_polynomial_identities() {
    let [x, y, z, a] = symbols(64);
    let int = |value: i32| x.like(value);
    needs_first(&[z.equals(x * y)], (z + y).equals((x + int(1)) * y));
    let geometric = |x, y| (z * x - x + a - a * z * y).is_zero();
    needs_first(&[geometric(x, y)], geometric(x * z + a, y * z));
    let power = |y: Term, n| (0..n).fold(int(1), |product, _| product * y);
    let fifth_powers = |x, y| {
        let sum = int(2) * power(y, 6) + int(6) * power(y, 5) + int(5) * power(y, 4) - y * y;
        sum.equals(int(12) * x)
    };
    needs_first(&[fifth_powers(x, y)], fifth_powers(x + power(y + int(1), 5), y + int(1)));
}

#[test]
fn proves_multiplication_by_halving() {
    let [x, y, z, product] = symbols(64);
    let one = x.like(1);
    let two = x.like(2);
    let is_odd = Term::binary(BinaryOp::SRem, y, two).equals(one);
    let half = Term::binary(BinaryOp::SDiv, is_odd.ite(y - one, y), two);
    let hypotheses = [y.like(0).at_most(y, true), (z + x * y).equals(product)];
    needs_first(&hypotheses, (is_odd.ite(z + x, z) + two * x * half).equals(product));
}

#[test]
fn sees_through_an_extended_sum_in_a_product() {
    let ([y], [a, b, r]) = (symbols(32), symbols(64));
    let wide = |term: Term| term.resize(64, true);
    let two = y.like(2);
    let hypotheses = [fits(BinaryOp::Mul, y, two), b.equals(wide(y) * a), (b + b).at_most(r, true)];
    needs_first(&hypotheses, (wide(y * two) * a).at_most(r, true));
}

#[test]
fn knows_division_by_a_variable() {
    let [a, b] = symbols(32);
    let [quotient, remainder] = [BinaryOp::UDiv, BinaryOp::URem].map(|op| Term::binary(op, a, b));
    let goal = (quotient * b + remainder).equals(a) & remainder.less(b, false);
    needs_first(&[!b.is_zero()], goal);
}

#[test]
fn keeps_an_index_inside_a_matrix() {
    let [row, rows, column, columns] = symbols(16).map(|term| term.resize(64, false));
    let hypotheses = [row.less(rows, false), column.less(columns, false)];
    needs_first(&hypotheses, (row * columns + column).less(rows * columns, false));
}

#[test]
fn equal_indices_give_equal_values() {
    let ([i, j], table) = (symbols(64), Table::new(64, 32, "m"));
    let hypotheses = [i.at_most(j, true), j.at_most(i, true)];
    needs_first(&hypotheses, table.read(i * i.like(4)).equals(table.read(j * j.like(4))));
}

#[test]
fn knows_the_laws_of_remainders() {
    let [a, b, c] = symbols(64);
    let remainder = |a| Term::binary(BinaryOp::URem, a, b);
    let is_exact = |op, x, y| !Term::overflows(op, false, x, y);
    let has_divisor = !b.is_zero();
    needs_first(&[b.at_most(a, false), has_divisor], remainder(a - b).equals(remainder(a)));
    needs_first(&[a.less(b, false)], remainder(a).equals(a));
    let inner = remainder(remainder(a) + c).equals(remainder(a + c));
    let shifted = remainder(a + c * b).equals(remainder(a));
    let laws = [
        vec![!remainder(remainder(a)).equals(remainder(a))],
        vec![is_exact(BinaryOp::Add, a, c), !inner],
        vec![is_exact(BinaryOp::Mul, c, b), is_exact(BinaryOp::Add, a, c * b), !shifted],
    ];
    for conditions in laws {
        assert_eq!(verdict(&[&[has_divisor], &conditions[..]].concat()), Some(false));
    }
}

/// Near misses of those laws, with wraps, signs and zero divisors.
#[test]
fn refutes_only_impossible_remainders() {
    let cases = seeds(300).map(|seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let [a, b, c] = symbols(random.u32(3..6));
        let divisor = [b, b, b + b.like(1), b * c][random.usize(..4)];
        let signed = random.bool();
        let op = if signed { BinaryOp::SRem } else { BinaryOp::URem };
        let remainder = |a| Term::binary(op, a, divisor);
        let mut conditions = Vec::new();
        let [left, right] = [(); 2].map(|()| {
            let base = [a, a, remainder(a), a.like(0)][random.usize(..4)];
            let step = [a.like(0), a.like(1), divisor, -divisor, c * divisor, c][random.usize(..6)];
            if random.u8(..4) > 0 {
                conditions.push(!Term::overflows(BinaryOp::Add, signed, base, step));
            }
            remainder(base + step)
        });
        conditions.push(!left.equals(right));
        conditions
    });
    let (refuted, _) = compare_with_boolector(cases);
    assert!(refuted > 20, "{refuted} refuted");
}
