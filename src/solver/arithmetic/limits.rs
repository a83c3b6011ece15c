//! Ranges of symbols that the conditions state outright.
//!
//! They hold in every solution, so a symbol's variable may start with them. That spares most counts
//! of wraps, and gives products ranges that mean something.

use rustc_hash::{FxHashMap, FxHashSet};

use super::int::Int;
use super::sum::Range;
use crate::term::{BinaryOp, Node, Term};

/// How often comparisons are gone through, and so how long a chain of them a bound can cross.
const PASSES: usize = 3;

#[derive(Default)]
pub struct Limits {
    /// For a symbol read as signed or not.
    ranges: FxHashMap<(Term, bool), Range>,
}

impl Limits {
    pub fn of(conditions: &[Term]) -> Self {
        let mut limits = Self::default();
        let facts = facts(conditions);
        for &(term, holds) in facts.iter().cycle().take(PASSES * facts.len()) {
            match term.node() {
                Node::Less { signed, left, right } if holds => limits.order(left, right, signed, 1),
                Node::Less { signed, left, right } => limits.order(right, left, signed, 0),
                Node::Equal(a, b) if holds => {
                    for signed in [false, true] {
                        limits.order(a, b, signed, 0);
                        limits.order(b, a, signed, 0);
                    }
                }
                _ => {}
            }
        }
        limits
    }

    pub fn range(&self, term: Term, signed: bool) -> Range {
        if let Some(value) = term.value() {
            return Range::point(if signed { value.signed() } else { value.unsigned() }.into());
        }
        let (term, signed) = origin(term, signed);
        self.ranges
            .get(&(term, signed))
            .cloned()
            .unwrap_or_else(|| Range::of_bits(term.width(), signed))
    }

    /// Notes that `a + gap <= b`.
    fn order(&mut self, a: Term, b: Term, signed: bool, gap: i128) {
        if [a, b].iter().all(|side| origin(*side, signed).0.node() != Node::Symbol) {
            return;
        }
        let first = self.range(a, signed);
        let second = self.range(b, signed);
        let gap = Int::Small(gap);
        self.narrow(origin(a, signed), Range { low: first.low.clone(), high: &second.high - &gap });
        self.narrow(origin(b, signed), Range { low: &first.low + &gap, high: second.high });
    }

    fn narrow(&mut self, (term, signed): (Term, bool), range: Range) {
        let range = self.range(term, signed).meet(range);
        // A contradiction is left for the search to find.
        if term.node() != Node::Symbol || range.low > range.high {
            return;
        }
        let other = self.range(term, !signed).meet(range.clone());
        if Range::of_bits(term.width(), !signed).includes(&range) && other.low <= other.high {
            self.ranges.insert((term, !signed), other);
        }
        self.ranges.insert((term, signed), range);
    }
}

/// A term, and a way to read it, that gives the same number with no extension in between.
fn origin(term: Term, signed: bool) -> (Term, bool) {
    match term.node() {
        Node::Extend { value, signed: inner } if signed || !inner => (value, inner),
        _ => (term, signed),
    }
}

/// Conditions whose truth follows from taking conjunctions apart and from modus ponens.
fn facts(conditions: &[Term]) -> Vec<(Term, bool)> {
    let mut pending: Vec<_> = conditions.iter().map(|condition| (*condition, true)).collect();
    let mut known = FxHashSet::default();
    let mut facts = Vec::new();
    // What follows from a fact once it is known.
    let mut consequences = FxHashMap::<(Term, bool), Vec<(Term, bool)>>::default();
    while let Some((term, holds)) = pending.pop() {
        if !known.insert((term, holds)) {
            continue;
        }
        pending.extend(consequences.remove(&(term, holds)).into_iter().flatten());
        match term.node() {
            Node::Not(inner) => pending.push((inner, !holds)),
            Node::Binary(BinaryOp::And, a, b) if holds => pending.extend([(a, true), (b, true)]),
            Node::Binary(BinaryOp::And, a, b) => {
                for (premise, other) in [(a, b), (b, a)] {
                    if known.contains(&(premise, true)) {
                        pending.push((other, false));
                    } else {
                        consequences.entry((premise, true)).or_default().push((other, false));
                    }
                }
            }
            _ => facts.push((term, holds)),
        }
    }
    facts
}
