//! Arithmetic and comparisons on integers of up to 64 bits.

use super::numbers::{Bounds, Order, Range, Symbol};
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
            (Value::Symbol(a), Value::Symbol(b)) => match self.shifts.difference(a, b) {
                Some(difference) => Order::of(difference, 0),
                None => self.numbers.orders(&self.numbers.bounds(a))[b as usize],
            },
            _ => self.range(a).order(self.range(b)),
        }
    }

    /// Keeps at least the runs in which `a` compares so with `b`.
    pub fn assume(&mut self, a: Value, order: Order, b: Value) -> Step {
        for (this, order, other) in [(a, order, b), (b, order.swapped(), a)] {
            let range = self.range(this).narrowed(order, self.range(other)).ok_or(Halt::Ended)?;
            if let Value::Symbol(symbol) = this {
                self.narrow(symbol, range).ok_or(Halt::Ended)?;
            }
        }
        if let (Value::Symbol(a), Value::Symbol(b)) = (a, b) {
            self.numbers.0[a as usize].orders.push((b, order));
        }
        Ok(())
    }

    /// Gives the symbol a smaller range, and so those at a known distance. `None` if one has no value left.
    fn narrow(&mut self, symbol: Symbol, range: Range) -> Option<()> {
        self.numbers.0[symbol as usize].range = range;
        for (other, by) in self.shifts.relatives(symbol) {
            let moved = Range::new(range.low.saturating_add(by), range.high.saturating_add(by));
            let own = &mut self.numbers.0[other as usize].range;
            *own = own.narrowed(Order::EQUAL, moved)?;
        }
        Some(())
    }

    /// A new number that is exactly so much more than `base`.
    fn add_shifted(&mut self, base: Value, by: i128, bounds: Bounds) -> Value {
        let sum = self.add_number(bounds);
        if let (Value::Symbol(sum), Value::Symbol(base)) = (sum, base) {
            self.shifts.note(sum, base, by);
        }
        sum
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
        let extends_with_zeros = to.bits() > from.bits() && !signed;
        let all =
            if extends_with_zeros { Range::new(0, from.mask() as i64) } else { Range::full(to) };
        if all.includes(range) {
            return Ok(value);
        }
        if !self.precision.zones || range.high.abs_diff(range.low) > all.high.abs_diff(all.low) {
            return Ok(self.state.any_of(all));
        }
        // No more values than the type has wrap in one place at most, and each side moves as a whole.
        let turn = i128::from(all.high) - i128::from(all.low) + 1;
        let by = if self.decide(value, Order::LESS, Value::Int(all.low))? {
            turn
        } else if self.decide(value, Order::AT_MOST, Value::Int(all.high))? {
            return Ok(value);
        } else {
            -turn
        };
        let Range { low, high, .. } = self.state.range(value);
        let moved = (i128::from(low) + by, i128::from(high) + by);
        Ok(match fit(moved, (all.low.into(), all.high.into())) {
            Some(range) => self.state.add_shifted(value, by, Bounds::of(range)),
            None => self.state.any_of(all),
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
        let bounds = Bounds { range, orders };
        Ok(match step(op, right) {
            Some(by) => self.state.add_shifted(a, by, bounds),
            None => self.state.add_number(bounds),
        })
    }

    /// `None` if it may go either way.
    pub fn overflows(
        &mut self,
        op: BinaryOp,
        signed: bool,
        a: Value,
        b: Value,
        width: Width,
    ) -> Step<Option<bool>> {
        let left = self.state.range(a);
        let right = self.state.range(b);
        if let (Some(x), Some(y)) = (left.value(), right.value()) {
            let [x, y] = [x, y].map(|it| width.wrap(it as u64));
            return Ok(Some(scalar::overflows(op, signed, width, x, y)));
        }
        if let Some(by) = step(op, right).filter(|_| signed) {
            // A path on which it does not overflow learns a bound from that.
            let (least, most) = width.range(true);
            let (order, limit) =
                if by < 0 { (Order::AT_LEAST, least) } else { (Order::AT_MOST, most) };
            return Ok(Some(!self.decide(a, order, Value::Int((limit - by) as i64))?));
        }
        if !signed && (left.low < 0 || right.low < 0) {
            return Ok(None);
        }
        let result = exact_result(op, left, right);
        Ok(result.and_then(|it| fit(it, width.range(signed))).map(|_| false))
    }
}

/// What the operation adds, if that is a constant.
fn step(op: BinaryOp, right: Range) -> Option<i128> {
    match op {
        BinaryOp::Add => right.value().map(i128::from),
        BinaryOp::Sub => right.value().map(|it| -i128::from(it)),
        _ => None,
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
        BinaryOp::SDiv if b.low > 0 || b.high < 0 => corners(|x, y| x / y),
        BinaryOp::UDiv if b.low > 0 && a.low >= 0 => corners(|x, y| x / y),
        // A remainder lies between zero and the dividend.
        BinaryOp::SRem if b.low > 0 => {
            let most = b.high - 1;
            Some((a.low.clamp(-most, 0).into(), a.high.clamp(0, most).into()))
        }
        BinaryOp::URem if b.low > 0 => Some((0, i128::from(b.high) - 1)),
        BinaryOp::And if b.low >= 0 => Some((0, b.high.into())),
        BinaryOp::And | BinaryOp::LShr | BinaryOp::AShr if a.low >= 0 => Some((0, a.high.into())),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_lies_within_its_bounds() {
        use BinaryOp::{AShr, Add, And, LShr, Mul, SDiv, SRem, Sub, UDiv, URem};
        let width = Width::new(8);
        let ranges: Vec<Range> =
            (-4..5).flat_map(|low| (low..5).map(move |high| Range::new(low, high))).collect();
        for op in [Add, Sub, Mul, SDiv, UDiv, SRem, URem, And, LShr, AShr] {
            for (a, b) in ranges.iter().flat_map(|a| ranges.iter().map(move |b| (*a, *b))) {
                let Some((low, high)) = exact_result(op, a, b) else { continue };
                for (x, y) in (a.low..=a.high).flat_map(|x| (b.low..=b.high).map(move |y| (x, y))) {
                    let word =
                        scalar::binary(op, width, width.wrap(x as u64), width.wrap(y as u64));
                    assert!((low..=high).contains(&width.signed(word).into()), "{x} {op:?} {y}");
                }
            }
        }
    }
}
