//! Operations on integers, read as unbounded: nothing is taken to wrap unless it is constant.

use super::super::domain::Linear;
use super::{Case, Machine, Test};
use crate::program::BinaryOp;

/// The widest integers whose constants are wrapped, and the longest shift that is followed.
const MAX_WIDTH: u32 = 64;

/// Reads a constant's low bits with or without a sign, and leaves other values alone.
pub fn wrap(value: Linear, width: u32, signed: bool) -> Linear {
    match value.as_constant() {
        Some(constant) if width <= MAX_WIDTH => {
            let lowest = if signed && width > 1 { -(1 << (width - 1)) } else { 0 };
            ((constant - lowest).rem_euclid(1 << width) + lowest).into()
        }
        _ => value,
    }
}

impl Machine<'_> {
    /// The result in each part of the case.
    pub(super) fn binary(
        &self,
        mut case: Case,
        op: BinaryOp,
        [a, b]: [Linear; 2],
        width: u32,
    ) -> Vec<(Case, Linear)> {
        let signed = !matches!(op, BinaryOp::UDiv | BinaryOp::URem | BinaryOp::LShr);
        let [a, b] = [a, b].map(|value| wrap(value, width, signed));
        let left = case.facts.constant(&a);
        let right = case.facts.constant(&b);
        let power =
            right.filter(|count| (0..MAX_WIDTH.into()).contains(count)).map(|count| 1 << count);
        let result = match (op, left, right, power) {
            (BinaryOp::Add, ..) => &a + &b,
            (BinaryOp::Sub, ..) => &a - &b,
            (BinaryOp::Mul, _, Some(factor), _) | (BinaryOp::Shl, _, _, Some(factor)) => {
                a.times(factor)
            }
            (BinaryOp::Mul, Some(factor), ..) => b.times(factor),
            (BinaryOp::LShr | BinaryOp::AShr, _, _, Some(divisor))
            | (BinaryOp::UDiv, _, Some(divisor @ 1..), _) => self.quotient(&mut case, &a, divisor),
            (BinaryOp::URem, _, Some(divisor @ 1..), _) => self.remainder(&mut case, &a, divisor),
            (BinaryOp::SDiv | BinaryOp::SRem, _, Some(divisor), _) if divisor != 0 => {
                return self.signed_division(case, op, &a, divisor);
            }
            (BinaryOp::And, Some(x), Some(y), _) => (x & y).into(),
            (BinaryOp::Or, Some(x), Some(y), _) => (x | y).into(),
            (BinaryOp::Xor, Some(x), Some(y), _) => (x ^ y).into(),
            (BinaryOp::Xor, _, Some(-1), _) => a.complement(),
            (BinaryOp::And, _, Some(mask), _) => self.masked(&mut case, &a, mask),
            (BinaryOp::And, Some(mask), ..) => self.masked(&mut case, &b, mask),
            _ => self.estimate(&mut case, op, &a, &b),
        };
        let result = if result.is_tame() { result } else { self.fresh().into() };
        vec![(case, result)]
    }

    /// Rounded down.
    fn quotient(&self, case: &mut Case, dividend: &Linear, divisor: i128) -> Linear {
        if dividend.terms().iter().all(|term| term.1 % divisor == 0) {
            let terms = dividend.terms().iter().map(|&(dim, k)| (dim, k / divisor));
            return Linear::new(terms, dividend.constant.div_euclid(divisor));
        }
        let quotient = Linear::from(self.fresh());
        let remainder = dividend.combine(1, &quotient, -divisor);
        case.facts.add(&remainder);
        case.facts.add(&(-&remainder).plus(divisor - 1));
        quotient
    }

    fn remainder(&self, case: &mut Case, dividend: &Linear, divisor: i128) -> Linear {
        let quotient = self.quotient(case, dividend, divisor);
        if self.domain.entails(&case.facts, dividend) {
            case.facts.add(&quotient);
        }
        dividend.combine(1, &quotient, -divisor)
    }

    /// Rounding toward zero is rounding the magnitude down.
    fn signed_division(
        &self,
        case: Case,
        op: BinaryOp,
        dividend: &Linear,
        divisor: i128,
    ) -> Vec<(Case, Linear)> {
        let Test { yes, no } = Test::non_negative(dividend.clone());
        let halves = [(self.restrict(case.clone(), &yes), 1), (self.restrict(case, &no), -1)];
        let parts = halves
            .into_iter()
            .flat_map(|(cases, sign)| cases.into_iter().map(move |case| (case, sign)));
        let results = parts.map(|(mut case, sign)| {
            let magnitude = dividend.times(sign);
            let result = match op {
                BinaryOp::SRem => self.remainder(&mut case, &magnitude, divisor.abs()),
                _ => self.quotient(&mut case, &magnitude, divisor.abs()).times(divisor.signum()),
            };
            (case, result.times(sign))
        });
        results.collect()
    }

    fn masked(&self, case: &mut Case, value: &Linear, mask: i128) -> Linear {
        match mask {
            0.. if (mask + 1).count_ones() == 1 => self.remainder(case, value, mask + 1),
            0.. => self.between(case, &0.into(), &mask.into()),
            _ if (-mask).count_ones() == 1 => self.quotient(case, value, -mask).times(-mask),
            _ => self.between(case, &value.plus(mask + 1), value),
        }
    }

    /// Bounds for an operation that is not affine, if its operands are not negative.
    fn estimate(&self, case: &mut Case, op: BinaryOp, a: &Linear, b: &Linear) -> Linear {
        let result = Linear::from(self.fresh());
        let least = |value: &Linear| {
            self.domain.bound(&case.facts, value).map(|bound| value.constant - bound.constant)
        };
        let is_unsigned = matches!(op, BinaryOp::UDiv | BinaryOp::URem | BinaryOp::LShr);
        let [least_a, least_b] = [a, b].map(|value| least(value).max(is_unsigned.then_some(0)));
        let (Some(least_a @ 0..), Some(least_b @ 0..)) = (least_a, least_b) else { return result };
        let bounds = match op {
            // From (a - least_a) * (b - least_b) >= 0.
            BinaryOp::Mul => vec![&result - &a.plus(-least_a).combine(least_b, b, least_a)],
            BinaryOp::URem | BinaryOp::SRem => vec![a - &result, (b - &result).plus(-1)],
            BinaryOp::UDiv | BinaryOp::SDiv | BinaryOp::LShr | BinaryOp::AShr => vec![a - &result],
            BinaryOp::And => vec![a - &result, b - &result],
            BinaryOp::Or | BinaryOp::Xor => vec![&(a + b) - &result],
            BinaryOp::Shl | BinaryOp::Add | BinaryOp::Sub => vec![],
        };
        bounds.iter().chain([&result]).for_each(|bound| case.facts.add(bound));
        result
    }
}
