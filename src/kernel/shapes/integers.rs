//! Arithmetic and comparisons on integers of up to 64 bits.

use super::numbers::{Bounds, Order, Range};
use super::path::Path;
use super::state::{Halt, State, Step, Value};
use crate::execute::scalar::{self, Width};
use crate::program::{BinaryOp, Comparison};

/// A number with at most so many values is split into them where it moves a pointer or gives a length.
const MAX_CASES: u64 = 32;

pub fn truth(holds: bool) -> Value {
    Value::Int(-i64::from(holds))
}

/// The orders in which a comparison holds.
pub fn accepted(comparison: Comparison) -> Order {
    match comparison {
        Comparison::Eq => Order::EQUAL,
        Comparison::Ne => Order::UNEQUAL,
        Comparison::Ult | Comparison::Slt => Order::LESS,
        Comparison::Ule | Comparison::Sle => Order::AT_MOST,
    }
}

impl State {
    pub fn range(&self, number: Value) -> Range {
        match number {
            Value::Int(value) => Range::single(value),
            Value::Symbol(symbol) => self.numbers.range(symbol),
            _ => Range::new(i64::MIN, i64::MAX),
        }
    }

    fn order(&self, a: Value, b: Value) -> Order {
        match (self.settled(a), self.settled(b)) {
            (Value::Symbol(a), Value::Symbol(b)) => {
                self.numbers.orders(&self.numbers.bounds(a))[b as usize]
            }
            _ => self.range(a).order(self.range(b)),
        }
    }

    /// Keeps at least the runs in which `a` compares so with `b`.
    pub fn assume(&mut self, a: Value, order: Order, b: Value) -> Step {
        for (this, order, other) in [(a, order, b), (b, order.swapped(), a)] {
            let range = self.range(this).narrowed(order, self.range(other)).ok_or(Halt::Ended)?;
            if let Value::Symbol(symbol) = this {
                self.numbers.0[symbol as usize].range = range;
            }
        }
        if let (Value::Symbol(a), Value::Symbol(b)) = (a, b) {
            self.numbers.0[a as usize].orders.push((b, order));
        }
        Ok(())
    }
}

impl Path<'_> {
    /// Whether `a` compares so with `b`. If that is open, it does on this path, and does not on a new one
    /// that starts the statement again. So the statement must have had no effect yet.
    pub fn decide(&mut self, a: Value, order: Order, b: Value) -> Step<bool> {
        if a == Value::Unknown || b == Value::Unknown {
            return Err(Halt::Unsupported("a variable without a value"));
        }
        let possible = self.state.order(a, b);
        if possible.and(order) == Order::NONE {
            return Ok(false);
        }
        if !possible.implies(order) {
            let mut other = self.state.clone();
            if other.assume(a, possible.and(order.negated()), b).is_ok() {
                self.forks.push(other);
            }
            self.state.assume(a, possible.and(order), b)?;
        }
        Ok(true)
    }

    pub fn holds(&mut self, condition: Value) -> Step<bool> {
        self.decide(condition, Order::UNEQUAL, Value::Int(0))
    }

    fn is_negative(&mut self, number: Value) -> Step<bool> {
        self.decide(number, Order::LESS, Value::Int(0))
    }

    /// Its value, with a path for each, if it has few.
    pub fn pick(&mut self, number: Value) -> Step<Option<i64>> {
        let Range { low, high, .. } = self.state.range(number);
        if high.abs_diff(low) >= MAX_CASES {
            return Ok(None);
        }
        self.decide(number, Order::EQUAL, Value::Int(low))?;
        Ok(Some(low))
    }

    pub fn compare(&mut self, comparison: Comparison, a: Value, b: Value) -> Step<bool> {
        if matches!(comparison, Comparison::Ult | Comparison::Ule) {
            let is_large = self.is_negative(b)?;
            if self.is_negative(a)? != is_large {
                return Ok(is_large);
            }
        }
        self.decide(a, accepted(comparison), b)
    }

    pub fn resize(&mut self, value: Value, from: Width, to: Width, signed: bool) -> Step<Value> {
        if from.bits() == 1 {
            self.holds(value)?;
        }
        let range = self.state.range(value);
        if let Some(constant) = range.value() {
            let word = scalar::resize(from, to, signed, from.wrap(constant as u64));
            return Ok(Value::Int(to.signed(word)));
        }
        let full = Range::full(to);
        Ok(if to.bits() > from.bits() && !signed && range.low < 0 {
            self.state.any_of(Range::new(0, from.mask() as i64))
        } else if full.contains(range.low) && full.contains(range.high) {
            value
        } else {
            self.state.any_of(full)
        })
    }

    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value, width: Width) -> Step<Value> {
        if width.bits() == 1 {
            self.holds(a)?;
            self.holds(b)?;
        }
        let left = self.state.range(a);
        let right = self.state.range(b);
        if let (Some(x), Some(y)) = (left.value(), right.value()) {
            let word = scalar::binary(op, width, width.wrap(x as u64), width.wrap(y as u64));
            return Ok(Value::Int(width.signed(word)));
        }
        let Some(range) = exact_result(op, left, right).and_then(|it| fit(it, width.range(true)))
        else {
            return Ok(self.state.any_of(Range::full(width)));
        };
        let growth = right.order(Range::single(0));
        let orders = match (op, a) {
            (BinaryOp::Add, Value::Symbol(symbol)) => vec![(symbol, growth)],
            (BinaryOp::Sub, Value::Symbol(symbol)) => vec![(symbol, growth.swapped())],
            _ => Vec::new(),
        };
        Ok(self.state.add_number(Bounds { range, orders }))
    }

    /// `None` if it may go either way.
    pub fn overflows(
        &self,
        op: BinaryOp,
        signed: bool,
        a: Value,
        b: Value,
        width: Width,
    ) -> Option<bool> {
        let left = self.state.range(a);
        let right = self.state.range(b);
        if let (Some(x), Some(y)) = (left.value(), right.value()) {
            return Some(scalar::overflows(
                op,
                signed,
                width,
                width.wrap(x as u64),
                width.wrap(y as u64),
            ));
        }
        if !signed && (left.low < 0 || right.low < 0) {
            return None;
        }
        fit(exact_result(op, left, right)?, width.range(signed)).map(|_| false)
    }
}

fn fit((low, high): (i128, i128), (least, most): (i128, i128)) -> Option<Range> {
    if low < least || high > most {
        return None;
    }
    Some(Range::new(low.try_into().ok()?, high.try_into().ok()?))
}

/// Bounds on the result before it wraps.
fn exact_result(op: BinaryOp, a: Range, b: Range) -> Option<(i128, i128)> {
    let corners = |apply: fn(i128, i128) -> i128| {
        let pairs = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
        let results = pairs.map(|(x, y)| apply(x.into(), y.into()));
        results.into_iter().min().zip(results.into_iter().max())
    };
    match op {
        BinaryOp::Add => corners(|x, y| x + y),
        BinaryOp::Sub => corners(|x, y| x - y),
        BinaryOp::Mul => corners(|x, y| x * y),
        BinaryOp::SDiv if b.low > 0 => corners(|x, y| x / y),
        BinaryOp::UDiv if b.low > 0 && a.low >= 0 => corners(|x, y| x / y),
        BinaryOp::SRem if b.low > 0 && a.low < 0 => {
            Some((1 - i128::from(b.high), i128::from(b.high) - 1))
        }
        BinaryOp::SRem | BinaryOp::URem if b.low > 0 => Some((0, i128::from(b.high) - 1)),
        BinaryOp::And if b.low >= 0 => Some((0, b.high.into())),
        BinaryOp::And | BinaryOp::LShr | BinaryOp::AShr if a.low >= 0 => Some((0, a.high.into())),
        _ => None,
    }
}
