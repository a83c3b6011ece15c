//! What a sum cannot express gets a variable and a definition: quotients, products and choices.
//!
//! Every function here returns exactly the integer that its comment names, and a range for it.

use rustc_hash::FxHashMap;

use super::clauses::Literal;
use super::int::Int;
use super::problem::{Cases, Factors, Problem, VariableKind};
use super::remainders::VariableDivision;
use super::sum::{Number, Range, Sum, Var};

/// Products with more terms or a higher degree than this are not multiplied out.
const MAX_TERMS: usize = 200;
const MAX_DEGREE: usize = 10;

/// The variables made so far, so that equal expressions share one.
#[derive(Default)]
pub struct Derived {
    floors: FxHashMap<(Sum, Int), Var>,
    divisions: FxHashMap<(Sum, Sum), Division>,
    /// Those whose divisor is no constant, oldest first.
    pub by_variables: Vec<VariableDivision>,
    products: FxHashMap<Factors, Var>,
    names: FxHashMap<Sum, Var>,
    common_bits: FxHashMap<(Sum, Sum), Var>,
    choices: FxHashMap<(Literal, Sum, Sum), Var>,
}

#[derive(Clone)]
pub struct Division {
    pub quotient: Number,
    pub remainder: Number,
}

impl Problem {
    /// The value of the bit-vector of `width` bits that `number` is congruent to.
    pub fn wrap(&mut self, number: &Number, width: u32, signed: bool) -> Number {
        let window = Range::of_bits(width, signed);
        if window.includes(&number.range) {
            return number.clone();
        }
        let modulus = Int::power_of_two(width);
        let number = self.reduce(number, &modulus);
        let shifted = number.plus(&-&window.low);
        let wraps = self.floor(
            &shifted,
            &modulus,
            VariableKind::Wraps { dividend: shifted.sum.clone(), width },
        );
        self.add(&number, &-&modulus, &wraps).within(window)
    }

    /// A number congruent to `number`, with small coefficients.
    pub fn reduce(&self, number: &Number, modulus: &Int) -> Number {
        let reduced = number.sum.map(|part| part.centred(modulus));
        let shifted = number.plus(&(&reduced.constant - &number.sum.constant));
        if reduced.terms == number.sum.terms || number.range.span() < *modulus {
            return shifted;
        }
        self.plain(reduced)
    }

    /// Whether `number` is a multiple of 2^`width`.
    pub fn vanishes(&mut self, number: &Number, width: u32) -> Literal {
        let modulus = Int::power_of_two(width);
        let number = self.reduce(number, &modulus);
        if number.range.magnitude() < modulus {
            return self.is_zero(&number);
        }
        let value = self.wrap(&number, width, true);
        self.is_zero(&value)
    }

    /// `dividend / divisor` rounded down, for a positive divisor.
    pub fn floor(&mut self, dividend: &Number, divisor: &Int, kind: VariableKind) -> Number {
        let range = dividend.range.map(|end| end.div_floor(divisor));
        if range.low == range.high {
            return Number::constant(range.low);
        }
        let common = dividend.sum.gcd(divisor);
        let sum = dividend.sum.map(|part| part.div_floor(&common));
        let divisor = divisor.div_floor(&common);
        if divisor.is_one() {
            return Number { sum, range };
        }
        let key = (sum, divisor);
        if let Some(known) = self.derived.floors.get(&key) {
            return self.number(*known).within(range);
        }
        let var = self.variable(kind, range);
        let (quotient, (sum, divisor)) = (self.number(var), &key);
        let remainder = self.plain(sum.plus_multiple(&-divisor, &quotient.sum));
        let fits = self.lies_in(&remainder, &Range { low: Int::ZERO, high: divisor - &Int::ONE });
        self.define(var, [fits]);
        if self.is_wraps(var) {
            let sides = [self.at_least(&quotient, &Int::ZERO), self.at_most(&quotient, &Int::ZERO)];
            self.variables[var].splits.extend(sides);
        }
        self.derived.floors.insert(key, var);
        quotient
    }

    /// Division that rounds toward zero. As in SMT-LIB, a divisor of zero leaves the dividend as
    /// the remainder, and the quotient is then 1 for a negative dividend and else -1.
    pub fn divide(&mut self, a: &Number, b: &Number) -> Division {
        let key = (a.sum.clone(), b.sum.clone());
        if let Some(known) = self.derived.divisions.get(&key) {
            return known.clone();
        }
        let division = match b.sum.as_constant() {
            Some(divisor) if !divisor.is_zero() => {
                let Division { quotient, remainder } = self.divide_by_constant(a, &divisor.abs());
                let sign = divisor.div_floor(&divisor.abs());
                Division { quotient: quotient.times(&sign), remainder }
            }
            _ => self.divide_by_variable(a, b),
        };
        self.derived.divisions.insert(key, division.clone());
        division
    }

    fn divide_by_constant(&mut self, a: &Number, divisor: &Int) -> Division {
        let limit = divisor - &Int::ONE;
        if !a.range.low.is_negative() {
            let quotient = self.floor(a, divisor, VariableKind::Plain);
            let range = Range { low: Int::ZERO, high: limit.min(a.range.high.clone()) };
            return Division {
                remainder: self.add(a, &-divisor, &quotient).within(range),
                quotient,
            };
        }
        let toward_zero = |end: &Int| {
            if end.is_negative() { end.div_ceil(divisor) } else { end.div_floor(divisor) }
        };
        let var = self.variable(VariableKind::Plain, a.range.map(toward_zero));
        let quotient = self.number(var);
        let remainder = self.plain(a.sum.plus_multiple(&-divisor, &quotient.sum));
        let range = Range::around_zero(limit);
        let facts = [self.lies_in(&remainder, &range), self.has_sign_of(&remainder, a)];
        self.define(var, facts);
        Division { quotient, remainder: remainder.within(range) }
    }

    fn divide_by_variable(&mut self, a: &Number, b: &Number) -> Division {
        let is_natural = !a.range.low.is_negative() && !b.range.low.is_negative();
        let mut range = Range::around_zero(a.range.magnitude().max(Int::ONE));
        if is_natural {
            range.low = if b.range.low.is_zero() { Int::MINUS_ONE } else { Int::ZERO };
        }
        let q = self.variable(VariableKind::Plain, range);
        let r = self.variable(VariableKind::Plain, a.range.clone().hull(Range::point(Int::ZERO)));
        let quotient = self.number(q);
        let remainder = self.number(r);
        let by_zero = self.is_zero(b);
        let a_negative = self.is_negative(a);
        let product = self.multiply(&quotient, b);
        let excess = self.subtract(a, &remainder);
        let is_smaller = self.is_nearer_to_zero(&remainder, b);
        let [minus_one, one] =
            [Int::MINUS_ONE, Int::ONE].map(|value| self.lies_in(&quotient, &Range::point(value)));
        let special = self.if_else(a_negative, one, minus_one);
        let facts = [
            self.are_equal(&excess.sum, &product.sum),
            self.if_else(by_zero, special, is_smaller),
            self.has_sign_of(&remainder, a),
            self.has_sign_of(&excess, a),
        ];
        self.define(q, facts);
        self.define(r, facts);
        let factor = self.as_factor(b, false);
        let division = VariableDivision {
            dividend: a.sum.clone(),
            divisor: b.sum.clone(),
            factor,
            quotient: q,
            remainder: r,
            has_lemmas: false,
        };
        self.derived.by_variables.push(division);
        Division { quotient, remainder }
    }

    /// `|a| < |b|`.
    fn is_nearer_to_zero(&mut self, a: &Number, b: &Number) -> Literal {
        let sides = [self.subtract(b, a), self.add(b, &Int::ONE, a)];
        let below = [self.is_negative(&sides[0]), self.is_negative(&sides[1])];
        let above = sides.map(|side| self.at_least(&side, &Int::ONE));
        let is_negative = self.is_negative(b);
        let below = self.all(below);
        let above = self.all(above);
        self.if_else(is_negative, below, above)
    }

    /// Whether `number` is zero or on the side of zero where `other` is, zero counting as positive.
    fn has_sign_of(&mut self, number: &Number, other: &Number) -> Literal {
        let down = self.at_most(number, &Int::ZERO);
        let up = self.at_least(number, &Int::ZERO);
        let is_negative = self.is_negative(other);
        self.if_else(is_negative, down, up)
    }

    /// `a * b`.
    pub fn multiply(&mut self, a: &Number, b: &Number) -> Number {
        match (a.sum.as_constant(), b.sum.as_constant()) {
            (Some(factor), _) => return b.times(factor),
            (_, Some(factor)) => return a.times(factor),
            _ => {}
        }
        let is_large = a.sum.terms.len() * b.sum.terms.len() > MAX_TERMS
            || self.degree(&a.sum) + self.degree(&b.sum) > MAX_DEGREE;
        let x = self.as_factor(a, is_large);
        let y = self.as_factor(b, is_large);
        let sum = self.multiply_out(&x, &y);
        let mut range = a.range.times(&b.range);
        if a.sum == b.sum {
            range.low = range.low.max(Int::ZERO);
        }
        self.plain(sum).within(range)
    }

    pub fn multiply_out(&mut self, x: &Sum, y: &Sum) -> Sum {
        let mut sum = y.map(|part| part * &x.constant);
        for (left, outer) in &x.terms {
            sum = sum.plus_multiple(&(outer * &y.constant), &Sum::variable(*left));
            for (right, inner) in &y.terms {
                let mut factors = self.factors(*left);
                factors.extend(self.factors(*right));
                factors.sort_unstable();
                sum = sum.plus_multiple(&(outer * inner), &Sum::variable(self.product(&factors)));
            }
        }
        sum
    }

    /// A wrapped sum becomes one variable, whose range is far tighter than those of its parts.
    fn as_factor(&mut self, number: &Number, is_large: bool) -> Sum {
        if !is_large && !number.sum.variables().any(|var| self.is_wraps(var)) {
            return number.sum.clone();
        }
        let var = self.derived.names.get(&number.sum).copied().unwrap_or_else(|| {
            let var = self.variable(VariableKind::Plain, number.range.clone());
            let equal = self.are_equal(&Sum::variable(var), &number.sum);
            self.define(var, [equal]);
            self.derived.names.insert(number.sum.clone(), var);
            var
        });
        Sum::variable(var)
    }

    fn degree(&self, sum: &Sum) -> usize {
        sum.variables().map(|var| self.factors(var).len()).max().unwrap_or(0)
    }

    pub fn factors(&self, var: Var) -> Factors {
        match &self.variables[var].kind {
            VariableKind::Product { factors, .. } => factors.clone(),
            _ => Factors::from_slice(&[var]),
        }
    }

    /// The variable for the product of at least one sorted factor.
    pub fn product(&mut self, factors: &[Var]) -> Var {
        if let [only] = factors {
            return *only;
        }
        if let Some(known) = self.derived.products.get(factors) {
            return *known;
        }
        let rest = self.product(&factors[1..]);
        let mut range = self.variables[factors[0]].range.times(&self.variables[rest].range);
        if factors.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]) {
            range.low = range.low.max(Int::ZERO);
        }
        let var = self.variable(VariableKind::Product { factors: factors.into(), rest }, range);
        self.derived.products.insert(factors.into(), var);
        var
    }

    /// `then` if `condition` holds, else `otherwise`.
    pub fn choose(&mut self, condition: Literal, then: &Number, otherwise: &Number) -> Number {
        if condition == Literal::TRUE || then.sum == otherwise.sum {
            return then.clone();
        }
        if condition == Literal::FALSE {
            return otherwise.clone();
        }
        let key = (condition, then.sum.clone(), otherwise.sum.clone());
        if let Some(known) = self.derived.choices.get(&key) {
            return self.number(*known);
        }
        let cases = Cases {
            condition,
            sums: [then.sum.clone(), otherwise.sum.clone()],
            equations: [None, None],
        };
        let range = then.range.clone().hull(otherwise.range.clone());
        let var = self.variable(VariableKind::Choice(Box::new(cases)), range);
        self.derived.choices.insert(key, var);
        self.number(var)
    }

    /// Some number from zero to `limit`, which may be on either side. A shift to the right is one.
    pub fn between_zero_and(&mut self, limit: &Number) -> Number {
        let var =
            self.variable(VariableKind::Plain, limit.range.clone().hull(Range::point(Int::ZERO)));
        let result = self.number(var);
        let rest = self.subtract(limit, &result);
        let facts = [self.has_sign_of(&result, limit), self.has_sign_of(&rest, limit)];
        self.define(var, facts);
        result
    }

    /// The bitwise and of two numbers that are not negative, with no more than bounds for it.
    pub fn common_bits(&mut self, a: &Number, b: &Number) -> Number {
        let key = (a.sum.clone(), b.sum.clone());
        if let Some(known) = self.derived.common_bits.get(&key) {
            return self.number(*known);
        }
        let high = a.range.high.clone().min(b.range.high.clone());
        let var = self.variable(VariableKind::Plain, Range { low: Int::ZERO, high });
        let result = self.number(var);
        let facts = [a, b].map(|operand| !self.is_negative(&self.subtract(operand, &result)));
        self.define(var, facts);
        self.derived.common_bits.insert(key, var);
        result
    }
}
