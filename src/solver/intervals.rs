//! Refutes by intervals alone.
//!
//! A long chain of branches that each keep a value within bounds costs a search one case for each
//! path, and intervals one step for each branch.
//!
//! # Why it is sound
//!
//! Each term gets a range that holds its value in every solution. A branch of a choice is narrowed
//! only by the condition under which it is taken, and anything else only by the conditions, which
//! hold in every solution. An empty range thus means that there is none.

use rustc_hash::FxHashMap;

use crate::term::{BinaryOp, Interval, Node, Term, subterms};

/// How deep into a branch its condition is carried.
const REACH: u32 = 3;
/// A bound that is stated late reaches the terms before it in the next pass.
const PASSES: usize = 2;

type Ranges = FxHashMap<Term, Interval>;

/// Whether the conditions cannot hold together. `false` says nothing.
pub fn refutes(conditions: &[Term]) -> bool {
    let terms = subterms(conditions.iter().copied(), |_| false);
    [false, true]
        .into_iter()
        .any(|signed| Intervals { signed, ranges: Ranges::default() }.refutes(&terms, conditions))
}

struct Intervals {
    signed: bool,
    ranges: Ranges,
}

impl Intervals {
    fn refutes(mut self, terms: &[Term], conditions: &[Term]) -> bool {
        for _ in 0..PASSES {
            let mut stated = Ranges::default();
            conditions
                .iter()
                .for_each(|condition| self.assume(*condition, true, &mut stated, REACH));
            for term in terms {
                let range =
                    self.compute(*term, &Ranges::default(), 0).meet(self.known(*term, &stated));
                if range.is_empty() {
                    return true;
                }
                self.ranges.insert(*term, range);
            }
        }
        false
    }

    /// Adds to `local` what follows where `condition` has this truth.
    fn assume(&self, condition: Term, holds: bool, local: &mut Ranges, depth: u32) {
        let mut narrow = |term: Term, range: Interval| {
            local.insert(term, self.known(term, local).meet(range));
        };
        narrow(condition, Interval::point(holds.into()));
        let mut order = |a: Term, b: Term, gap: i128| {
            let first = self.range(a);
            let second = self.range(b);
            narrow(a, Interval { high: second.high - gap, ..first });
            narrow(b, Interval { low: first.low + gap, ..second });
        };
        match condition.node() {
            Node::Less { signed, left, right } if signed == self.signed && is_tracked(left) => {
                match holds {
                    true => order(left, right, 1),
                    false => order(right, left, 0),
                }
            }
            Node::Equal(a, b) if holds && is_tracked(a) => {
                [(a, b), (b, a)].into_iter().for_each(|(a, b)| order(a, b, 0))
            }
            Node::Not(inner) => self.assume(inner, !holds, local, depth),
            Node::Binary(BinaryOp::And, a, b) if holds && depth > 0 => {
                [a, b].into_iter().for_each(|part| self.assume(part, true, local, depth - 1));
            }
            _ => {}
        }
    }

    /// The range that follows from the operands', which are worked out anew to `depth`.
    fn compute(&self, term: Term, local: &Ranges, depth: u32) -> Interval {
        let all = self.everything(term);
        let of = |operand: Term| self.under(operand, local, depth);
        let truth =
            |always: bool, never: bool| Interval { low: always.into(), high: (!never).into() };
        let range = match term.node() {
            Node::Not(a) if term.width() == 1 => {
                Interval { low: 1 - of(a).high, high: 1 - of(a).low }
            }
            Node::Binary(BinaryOp::And, a, b) if term.width() == 1 => {
                truth(of(a).low == 1 && of(b).low == 1, of(a).high == 0 || of(b).high == 0)
            }
            Node::Less { signed, left, right } if signed == self.signed && is_tracked(left) => {
                truth(of(left).high < of(right).low, of(left).low >= of(right).high)
            }
            Node::Equal(a, b) if is_tracked(a) => truth(false, of(a).meet(of(b)).is_empty()),
            Node::Overflows { op, signed, left, right }
                if signed == self.signed && is_tracked(left) =>
            {
                truth(
                    false,
                    Interval::exact(op, of(left), of(right))
                        .is_some_and(|it| self.everything(left).includes(it)),
                )
            }
            _ if !is_tracked(term) => all,
            Node::Binary(op, a, b) => {
                Interval::exact(op, of(a), of(b)).map_or(all, |exact| exact.wrapped(all))
            }
            Node::Extend { value, signed } if signed == self.signed && is_tracked(value) => {
                of(value)
            }
            Node::Ite(condition, then, otherwise) if depth == 0 && local.is_empty() => {
                let branch = |branch: Term, holds: bool| {
                    let mut local = Ranges::default();
                    self.assume(condition, holds, &mut local, REACH);
                    let is_possible = !local.values().any(|range| range.is_empty());
                    Some(self.under(branch, &local, REACH))
                        .filter(|range| is_possible && !range.is_empty())
                };
                let taken = [branch(then, true), branch(otherwise, false)].into_iter().flatten();
                taken.reduce(Interval::hull).unwrap_or(Interval { low: 1, high: 0 })
            }
            _ => all,
        };
        range.meet(all)
    }

    fn under(&self, term: Term, local: &Ranges, depth: u32) -> Interval {
        let known = self.known(term, local);
        if depth == 0 { known } else { known.meet(self.compute(term, local, depth - 1)) }
    }

    fn known(&self, term: Term, local: &Ranges) -> Interval {
        local.get(&term).copied().unwrap_or_else(|| self.range(term))
    }

    fn range(&self, term: Term) -> Interval {
        self.ranges.get(&term).copied().unwrap_or_else(|| self.everything(term))
    }

    /// All that the term could be, whatever its operands. Conditions are 0 or 1 in either reading.
    fn everything(&self, term: Term) -> Interval {
        let width = term.width().min(65);
        let signed = self.signed && is_tracked(term);
        let value = term.value().filter(|_| width <= 64);
        let value =
            value.and_then(|it| if signed { it.to_i128() } else { it.to_u64().map(i128::from) });
        let low = if signed { -1 << (width - 1) } else { 0 };
        value.map_or(Interval { low, high: low + (1 << width) - 1 }, Interval::point)
    }
}

/// Whether it is a number whose range means something.
fn is_tracked(term: Term) -> bool {
    (2..=64).contains(&term.width())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::testing::Generator;

    #[test]
    fn what_has_a_model_is_not_refuted() {
        let mut refuted = 0;
        for seed in 0..10_000 {
            let mut generator = Generator::new(seed);
            let conditions: Vec<Term> = (0..5).map(|_| generator.term(1, 4).plain).collect();
            let model = generator.model();
            let satisfied =
                conditions.iter().map(|term| if model.holds(*term) { *term } else { !*term });
            assert!(!refutes(&satisfied.collect::<Vec<_>>()), "{conditions:?}");
            refuted += usize::from(refutes(&conditions));
        }
        assert!(refuted > 1000);
    }

    #[test]
    fn a_bound_survives_a_chain_of_branches() {
        let start = Term::symbol(32, "x");
        let end = (0..200)
            .fold(start, |x, n| x.less(x.like(5000 + n), false).ite(x + x.like(n), x - x.like(n)));
        let below = |x: Term, bound| x.less(x.like(bound), false);
        assert!(refutes(&[below(start, 10_000), !below(end, 10_000)]));
        assert!(!refutes(&[below(start, 100_000), !below(end, 10_000)]));
    }
}
