//! What an operation does to strides, and what it demands of the indices to do so.

use std::array;
use std::cmp::Ordering;

use crate::execute::scalar::{Test, Width};
use crate::program::BinaryOp;

/// How many loops, one inside the other, can be skipped together.
pub const LEVELS: usize = 6;

/// One for each level, outermost first, wrapped to the width of the value.
pub type Strides = [u64; LEVELS];
pub const STILL: Strides = [0; LEVELS];

/// The word `word + strides · indices`, modulo its width.
#[derive(Clone, Copy)]
pub struct Affine {
    pub word: u64,
    pub strides: Strides,
}

/// The exact integer `start + slopes · indices`.
#[derive(Clone, Copy)]
struct Line {
    start: i128,
    slopes: [i128; LEVELS],
}

impl Line {
    fn plus(self, other: Self, sign: i128) -> Self {
        let slopes = array::from_fn(|level| self.slopes[level] + sign * other.slopes[level]);
        Self { start: self.start + sign * other.start, slopes }
    }

    fn times(self, factor: i128) -> Self {
        let slopes = self.slopes.map(|slope| slope.saturating_mul(factor));
        Self { start: self.start.saturating_mul(factor), slopes }
    }

    fn strides(self, width: Width) -> Strides {
        self.slopes.map(|slope| width.wrap(slope as u64))
    }
}

/// `slopes · indices` may fall by `down` and rise by `up`, and no more.
#[derive(Clone, Copy)]
pub struct Demand {
    slopes: [i128; LEVELS],
    down: u128,
    up: u128,
}

impl Demand {
    /// The greatest index at this level that meets it, with all others zero.
    pub fn last_index(&self, level: usize) -> Option<u128> {
        let slope = self.slopes[level];
        if slope < 0 { self.down } else { self.up }.checked_div(slope.unsigned_abs())
    }

    /// What is left for the outer levels, if this level's index goes up to `last`.
    pub fn outward(mut self, level: usize, last: u128) -> Option<Self> {
        let slope = std::mem::take(&mut self.slopes[level]);
        *(if slope < 0 { &mut self.down } else { &mut self.up }) -= slope.unsigned_abs() * last;
        (self.slopes != [0; LEVELS]).then_some(self)
    }
}

/// Collects demands. Its operations return `None` for what is not affine.
#[derive(Default)]
pub struct Demands(pub Vec<Demand>);

impl Demands {
    /// More room than any line can use.
    const FAR: i128 = 1 << 126;

    fn keep(&mut self, line: Line, least: i128, greatest: i128) -> Option<()> {
        (least..=greatest).contains(&line.start).then_some(())?;
        if line.slopes != [0; LEVELS] {
            let down = line.start.abs_diff(least);
            let up = greatest.abs_diff(line.start);
            self.0.push(Demand { slopes: line.slopes, down, up });
        }
        Some(())
    }

    /// Keeps the unsigned value within bounds.
    pub fn bound(&mut self, value: Affine, least: u64, greatest: u64) -> Option<()> {
        let line = self.line(value, Width::new(64), false)?;
        self.keep(line, least.into(), greatest.into())
    }

    /// The value as a number, which must then not wrap.
    fn line(&mut self, value: Affine, width: Width, signed: bool) -> Option<Line> {
        let slopes = value.strides.map(|stride| width.signed(stride).into());
        let line = Line { start: width.number(value.word, signed), slopes };
        let (least, greatest) = width.range(signed);
        self.keep(line, least, greatest).map(|()| line)
    }

    /// Keeps the outcome of a test.
    pub fn test(&mut self, test: Test, width: Width, a: Affine, b: Affine) -> Option<Strides> {
        if test.is_equality() && a.strides == b.strides {
            return Some(STILL);
        }
        let signed = test.is_signed();
        let difference = self.line(a, width, signed)?.plus(self.line(b, width, signed)?, -1);
        let now = difference.start.cmp(&0);
        let alike = |other: Ordering| test.accepts(other) == test.accepts(now);
        let near = i128::from(!alike(Ordering::Equal));
        let (least, greatest) = match now {
            Ordering::Less => (-Self::FAR, -near),
            Ordering::Greater => (near, Self::FAR),
            Ordering::Equal => {
                let room = |side| if alike(side) { Self::FAR } else { 0 };
                (-room(Ordering::Less), room(Ordering::Greater))
            }
        };
        self.keep(difference, least, greatest).map(|()| STILL)
    }

    /// Keeps the operation from overflowing.
    pub fn fits(
        &mut self,
        op: BinaryOp,
        signed: bool,
        width: Width,
        [a, b]: [Affine; 2],
    ) -> Option<Strides> {
        let x = self.line(a, width, signed)?;
        let y = self.line(b, width, signed)?;
        let exact = match op {
            BinaryOp::Add => x.plus(y, 1),
            BinaryOp::Sub => x.plus(y, -1),
            _ if b.strides == STILL => x.times(y.start),
            _ if a.strides == STILL => y.times(x.start),
            _ => return None,
        };
        let (least, greatest) = width.range(signed);
        self.keep(exact, least, greatest).map(|()| STILL)
    }

    pub fn resize(&mut self, a: Affine, from: Width, to: Width, signed: bool) -> Option<Strides> {
        if to.bits() <= from.bits() {
            return Some(a.strides.map(|stride| to.wrap(stride)));
        }
        Some(self.line(a, from, signed)?.strides(to))
    }

    pub fn binary(&mut self, op: BinaryOp, width: Width, a: Affine, b: Affine) -> Option<Strides> {
        use BinaryOp::*;
        let each = |combine: fn(u64, u64) -> u64| {
            Some(array::from_fn(|level| width.wrap(combine(a.strides[level], b.strides[level]))))
        };
        let scaled = |factor: u64| Some(a.strides.map(|it| width.wrap(it.wrapping_mul(factor))));
        let power = (b.word < width.bits().into()).then(|| 1 << b.word);
        match op {
            Add => each(u64::wrapping_add),
            Sub => each(u64::wrapping_sub),
            Mul | And | Or | Xor if a.strides == STILL && b.strides != STILL => {
                self.binary(op, width, b, a)
            }
            _ if b.strides != STILL => None,
            Mul => scaled(b.word),
            Shl => scaled(power?),
            LShr | AShr => {
                let line = self.line(a, width, op == AShr)?;
                Some(self.floor(line, power?.into())?.strides(width))
            }
            UDiv | URem | SDiv | SRem => {
                let signed = matches!(op, SDiv | SRem);
                let line = self.line(a, width, signed)?;
                let divisor = width.number(b.word, signed);
                let quotient = self.quotient(line, divisor)?;
                let remainder = line.plus(quotient.times(divisor), -1);
                Some(if matches!(op, UDiv | SDiv) { quotient } else { remainder }.strides(width))
            }
            And | Or | Xor => {
                // The bits below the lowest bit of every stride never change.
                let fixed = a.strides.iter().fold(0, |all, stride| all | stride).trailing_zeros();
                let moving = width.wrap(u64::MAX.unbounded_shl(fixed));
                match (op, b.word & moving == 0, b.word & moving == moving) {
                    (And, true, _) | (Or, _, true) => Some(STILL),
                    (And, _, true) | (Or | Xor, true, _) => Some(a.strides),
                    (Xor, _, true) => scaled(u64::MAX),
                    (And, ..) if b.word & (b.word + 1) == 0 => {
                        self.binary(URem, width, a, Affine { word: b.word + 1, ..b })
                    }
                    _ => None,
                }
            }
        }
    }

    /// Rounds toward zero, so the dividend must keep its sign.
    fn quotient(&mut self, line: Line, divisor: i128) -> Option<Line> {
        let sign = if line.start < 0 { -1 } else { 1 };
        self.keep(line.times(sign), 0, Self::FAR)?;
        Some(self.floor(line.times(sign), divisor.abs())?.times(sign * divisor.signum()))
    }

    /// Whole multiples of the divisor pass to the quotient. The rest must not carry into it.
    fn floor(&mut self, line: Line, divisor: i128) -> Option<Line> {
        let start = line.start.checked_div_euclid(divisor)?;
        let quotient = Line { start, slopes: line.slopes.map(|slope| slope / divisor) };
        self.keep(line.plus(quotient.times(divisor), -1), 0, divisor - 1).map(|()| quotient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::execute::scalar;
    use crate::program::BinaryOp::*;
    use crate::program::Comparison::*;

    /// Whatever an operation promises holds over the whole box of two indices that it allows.
    #[test]
    fn strides_hold_as_far_as_the_demands_allow() {
        let mut random = fastrand::Rng::with_seed(3);
        let width = Width::new(7);
        let wider = Width::new(11);
        let mut points = 0;
        for _ in 0..30_000 {
            let [a, b] = [1, 3].map(|rarely| {
                let mut strides = STILL;
                for stride in strides.iter_mut().take(if random.u8(..rarely) == 0 { 2 } else { 0 })
                {
                    *stride = width.wrap((random.i64(-4..5) << random.u8(..3)) as u64);
                }
                Affine { word: width.wrap((random.i64(-64..64) >> random.u8(..5)) as u64), strides }
            });
            let ops = [Add, Sub, Mul, UDiv, URem, SDiv, SRem, And, Or, Xor, Shl, LShr, AShr];
            let op = random.choice(ops).unwrap();
            let signed = random.bool();
            let checked = random.choice([Add, Sub, Mul]).unwrap();
            let test = Test::new(random.choice([Eq, Ne, Ult, Ule, Slt, Sle]).unwrap());
            let kind = random.u8(..6);
            let mut demands = Demands::default();
            let plain = |x, y| match kind {
                0 => test.holds(width, x, y).into(),
                1 => scalar::overflows(checked, signed, width, x, y).into(),
                2 => scalar::resize(width, wider, signed, x),
                _ => scalar::binary(op, width, x, y),
            };
            let (strides, result_width) = match kind {
                0 => (demands.test(test, width, a, b), width),
                1 => (demands.fits(checked, signed, width, [a, b]), width),
                2 => (demands.resize(a, width, wider, signed), wider),
                _ => (demands.binary(op, width, a, b), width),
            };
            let Some(strides) = strides else { continue };
            let last = |demands: &[Demand], level| {
                demands.iter().filter_map(|it| it.last_index(level)).fold(9, u128::min)
            };
            let inner = last(&demands.0, 1);
            let outer: Vec<_> = demands.0.iter().filter_map(|it| it.outward(1, inner)).collect();
            let result = Affine { word: plain(a.word, b.word), strides };
            for (i, j) in (0..=last(&outer, 0)).flat_map(|i| (0..=inner).map(move |j| (i, j))) {
                let at = |it: Affine| it.word + it.strides[0] * i as u64 + it.strides[1] * j as u64;
                let expected = plain(width.wrap(at(a)), width.wrap(at(b)));
                assert_eq!(result_width.wrap(at(result)), expected, "{kind} {op:?}");
                points += 1;
            }
        }
        assert!(points > 500_000);
    }
}
