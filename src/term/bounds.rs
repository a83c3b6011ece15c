//! What some conditions say of the ranges of terms, at a glance.
//!
//! # Why it is sound
//!
//! Only comparisons that must hold are noted, each with the range that the other side is known to have.
//! The range of an operation is worked out over the integers, and is given up where it may wrap unevenly.

use std::cell::Cell;

use super::{BinaryOp, Interval, Node, Term};

/// How deep into a term, or into a conjunction, it looks.
const DEPTH: u32 = 7;
/// Choices nest deep where many paths meet, so they do not count for that. It looks at this many in all.
const CHOICES: u32 = 24;

/// It is cheap to copy, so each path may have its own.
#[derive(Clone, Default)]
pub struct Bounds {
    /// For a term read as signed or not.
    stated: imbl::HashMap<(Term, bool), Interval>,
    /// The conditions themselves, and the parts of their conjunctions.
    truths: imbl::HashMap<Term, bool>,
}

impl Bounds {
    pub fn assume(&mut self, condition: Term) {
        self.note(condition, true, DEPTH);
    }

    /// Holds the term's value wherever the conditions hold. `None` if it has more than 64 bits.
    pub fn of(&self, term: Term, signed: bool) -> Option<Interval> {
        self.within(term, signed, DEPTH, &Cell::new(CHOICES))
    }

    /// The truth of a condition that is made of assumed ones.
    pub fn truth(&self, condition: Term) -> Option<bool> {
        self.truth_within(condition, DEPTH)
    }

    fn truth_within(&self, condition: Term, depth: u32) -> Option<bool> {
        if let Some(holds) = self.truths.get(&condition) {
            return Some(*holds);
        }
        match condition.node() {
            Node::Not(inner) => self.truth_within(inner, depth).map(|holds| !holds),
            Node::Binary(BinaryOp::And, a, b) if depth > 0 => {
                match [a, b].map(|part| self.truth_within(part, depth - 1)) {
                    [Some(false), _] | [_, Some(false)] => Some(false),
                    [Some(true), Some(true)] => Some(true),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// The term without the branches of its choices that the conditions rule out.
    pub fn prune(&self, term: Term) -> Term {
        self.prune_within(term, DEPTH)
    }

    fn prune_within(&self, term: Term, depth: u32) -> Term {
        let Node::Ite(condition, then, otherwise) = term.node() else { return term };
        match self.truth(condition) {
            Some(holds) => {
                super::deeply(|| self.prune_within(if holds { then } else { otherwise }, depth))
            }
            None if depth == 0 => term,
            None => condition
                .ite(self.prune_within(then, depth - 1), self.prune_within(otherwise, depth - 1)),
        }
    }

    /// The truth of a comparison, if the ranges of its sides settle it.
    pub fn settles(&self, comparison: Term) -> Option<bool> {
        let ranges = |a, b, signed| self.of(a, signed).zip(self.of(b, signed));
        match comparison.node() {
            Node::Less { signed, left, right } => {
                let (a, b) = ranges(left, right, signed)?;
                [(a.high < b.low, true), (a.low >= b.high, false)]
                    .into_iter()
                    .find_map(|(applies, truth)| applies.then_some(truth))
            }
            Node::Equal(left, right) => {
                let is_apart =
                    |signed| ranges(left, right, signed).is_some_and(|(a, b)| a.meet(b).is_empty());
                (is_apart(false) || is_apart(true)).then_some(false)
            }
            _ => None,
        }
    }

    fn note(&mut self, condition: Term, holds: bool, depth: u32) {
        self.truths.insert(condition, holds);
        match condition.node() {
            Node::Not(inner) => self.note(inner, !holds, depth),
            Node::Binary(BinaryOp::And, a, b) if holds && depth > 0 => {
                self.note(a, true, depth - 1);
                self.note(b, true, depth - 1);
            }
            // One part is to blame if the other is known to hold.
            Node::Binary(BinaryOp::And, a, b) if !holds && depth > 0 => {
                for (part, other) in [(a, b), (b, a)] {
                    if self.truth(other) == Some(true) {
                        self.note(part, false, depth - 1);
                    }
                }
            }
            Node::Less { signed, left, right } if holds => self.order(left, right, signed, 1),
            Node::Less { signed, left, right } => self.order(right, left, signed, 0),
            Node::Equal(a, b) if holds => {
                self.order(a, b, false, 0);
                self.order(b, a, false, 0);
            }
            _ => {}
        }
    }

    /// Notes that `a + gap <= b`.
    fn order(&mut self, a: Term, b: Term, signed: bool, gap: i128) {
        let Some((first, second)) = self.of(a, signed).zip(self.of(b, signed)) else { return };
        self.narrow(a, signed, first, Interval { high: second.high - gap, ..first });
        self.narrow(b, signed, second, Interval { low: first.low + gap, ..second });
    }

    fn narrow(&mut self, term: Term, signed: bool, known: Interval, stated: Interval) {
        let range = known.meet(stated);
        if range == known || range.is_empty() {
            return;
        }
        match term.node() {
            // The number is the same without the extension.
            Node::Extend { value, signed: inner } if signed || !inner => {
                self.stated.insert((value, inner), range)
            }
            _ => self.stated.insert((term, signed), range),
        };
        // A bound on a sum that does not wrap is a bound on its parts.
        if let Node::Binary(BinaryOp::Add, a, b) = term.node()
            && let Some((first, second)) = self.of(a, signed).zip(self.of(b, signed))
            && Interval::exact(BinaryOp::Add, first, second)
                .is_some_and(|sum| Interval::of_bits(term.width(), signed).includes(sum))
        {
            for (part, own, other) in [(a, first, second), (b, second, first)] {
                let rest = Interval { low: range.low - other.high, high: range.high - other.low };
                super::deeply(|| self.narrow(part, signed, own, rest));
            }
        }
    }

    fn within(
        &self,
        term: Term,
        signed: bool,
        depth: u32,
        choices: &Cell<u32>,
    ) -> Option<Interval> {
        if term.width() > 64 {
            return None;
        }
        let all = Interval::of_bits(term.width(), signed);
        let congruent = [
            self.residues(term, signed, depth, choices),
            self.stated.get(&(term, false)).copied(),
            self.stated.get(&(term, true)).copied(),
        ];
        let ranges = congruent.into_iter().flatten().map(|range| range.wrapped(all));
        let range = ranges.fold(all, Interval::meet);
        // Where the conditions contradict each other, any range will do.
        Some(if range.is_empty() { all } else { range })
    }

    /// An interval that holds a number which is congruent to the term.
    fn residues(
        &self,
        term: Term,
        signed: bool,
        depth: u32,
        choices: &Cell<u32>,
    ) -> Option<Interval> {
        use BinaryOp::{Add, And, Mul, Or, SRem, Sub, URem, Xor};
        if let Some(value) = term.value() {
            return value.to_i128().map(Interval::point);
        }
        let depth = if let Node::Ite(..) = term.node() {
            choices.set(choices.get().checked_sub(1)?);
            depth
        } else {
            depth.checked_sub(1)?
        };
        let of = |operand: Term, signed| self.within(operand, signed, depth, choices);
        let up_to = |high| Some(Interval { low: 0, high });
        match term.node() {
            Node::Binary(op @ (Add | Sub | Mul), a, b) => {
                Interval::exact(op, of(a, signed)?, of(b, signed || b.is_constant())?)
            }
            Node::Binary(And, a, b) => up_to(of(a, false)?.high.min(of(b, false)?.high)),
            Node::Binary(Or | Xor, a, b) => {
                let larger = of(a, false)?.high.max(of(b, false)?.high) as u128;
                up_to((larger + 1).next_power_of_two() as i128 - 1)
            }
            Node::Binary(op @ (URem | SRem), a, b) => {
                let divisor = of(b, op == SRem).filter(|it| it.low > 0)?;
                up_to(of(a, op == SRem).filter(|it| it.low >= 0)?.high.min(divisor.high - 1))
            }
            Node::Read(table, _) => table.range(),
            Node::Extend { value, signed } => of(value, signed),
            Node::Extract { value, low: 0 } => of(value, signed),
            Node::Extract { value, low } => {
                let whole = of(value, false)?;
                Some(Interval { low: whole.low >> low, high: whole.high >> low })
            }
            Node::Ite(_, a, b) => Some(of(a, signed)?.hull(of(b, signed)?)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::subterms;
    use crate::term::testing::Generator;

    #[test]
    fn every_value_lies_within_its_bounds() {
        let mut narrowed = 0;
        for seed in 0..5_000 {
            let mut generator = Generator::new(seed);
            let mut terms: Vec<Term> = (0..4).map(|_| generator.term(1, 3).plain).collect();
            let value = generator.term([4, 32, 64][seed as usize % 3], 4).plain;
            let model = generator.model();
            let mut bounds = Bounds::default();
            terms.iter().for_each(|it| bounds.assume(if model.holds(*it) { *it } else { !*it }));
            terms.push(value);
            for term in subterms(terms, Term::is_constant) {
                assert!(bounds.settles(term).is_none_or(|it| it == model.holds(term)), "{term:?}");
                assert!(bounds.truth(term).is_none_or(|it| it == model.holds(term)), "{term:?}");
                assert_eq!(model.value(bounds.prune(term)), model.value(term), "{term:?}");
                for signed in [false, true] {
                    let Some(range) = bounds.of(term, signed) else { continue };
                    let bits = model.value(term);
                    let number = if signed { bits.signed() } else { bits.unsigned() };
                    assert!(
                        range.includes(Interval::point(number.try_into().unwrap())),
                        "{term:?}"
                    );
                    narrowed += usize::from(range != Interval::of_bits(term.width(), signed));
                }
            }
        }
        assert!(narrowed > 5_000);
    }
}
