//! The few conditions near a check that may settle it alone.
//!
//! # Why it is sound
//!
//! A slice only forgets. It drops conditions, and it replaces what lies deep in the others by
//! unknowns, which can take the values that they replace. So if no values meet the slice, none meet
//! the whole path condition.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::Term;

/// How many conditions before the check are looked at.
const LOOKBACK: usize = 96;
/// How many terms of one condition are kept, from its top down.
const TERMS: usize = 40;
/// How many conditions a slice has at most.
const CONDITIONS: usize = 12;

/// A weaker form of a conjunction, given latest first: that condition, and those that speak of it.
pub fn near_latest(mut conditions: impl Iterator<Item = Term>) -> Vec<Term> {
    let Some(latest) = conditions.next() else { return Vec::new() };
    let mut kept = top_of(latest);
    let mut chosen = vec![latest];
    for condition in conditions.take(LOOKBACK) {
        let top = top_of(condition);
        if chosen.len() < CONDITIONS && !top.is_disjoint(&kept) {
            kept.extend(top);
            chosen.push(condition);
        }
    }
    let mut order: Vec<Term> = kept.into_iter().collect();
    order.sort_unstable();
    // Operands are older than their terms, so each is replaced before it is needed.
    let mut replaced = FxHashMap::<Term, Term>::default();
    for term in order {
        let new = term.with_operands(|operand| match operand.is_constant() {
            true => operand,
            false => {
                *replaced.entry(operand).or_insert_with(|| Term::symbol(operand.width(), "cut"))
            }
        });
        replaced.insert(term, new);
    }
    chosen.into_iter().map(|condition| *replaced.get(&condition).unwrap_or(&condition)).collect()
}

/// The terms nearest to the top of a condition, constants aside.
fn top_of(condition: Term) -> FxHashSet<Term> {
    let mut found = FxHashSet::default();
    let mut pending = VecDeque::from([condition]);
    while let Some(term) = pending.pop_front().filter(|_| found.len() < TERMS) {
        if !term.is_constant() && found.insert(term) {
            pending.extend(term.node().operands());
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::solver::{Answer, Solver};
    use crate::term::testing::Generator;

    fn has_model(conditions: &[Term]) -> bool {
        matches!(Solver::default().check(conditions, Budget::UNLIMITED), Answer::Sat(_))
    }

    #[test]
    fn what_has_a_model_has_a_slice_with_one() {
        for seed in 0..100 {
            let mut generator = Generator::new(seed);
            let conditions: Vec<Term> = (0..5).map(|_| generator.term(1, 6).rewritten).collect();
            let model = generator.model();
            let satisfied = conditions.iter().map(|it| if model.holds(*it) { *it } else { !*it });
            assert!(has_model(&near_latest(satisfied)), "{conditions:?}");
        }
    }

    #[test]
    fn a_guard_settles_a_check_of_a_value_that_is_hard_to_compute() {
        let hash = (0..500).fold(Term::symbol(32, "x"), |x, n| (x * x) ^ x.like(n));
        let below = |bound| hash.less(hash.like(bound), false);
        let slice = near_latest([!below(16), Term::symbol(1, "other"), below(10)].into_iter());
        assert_eq!(slice.len(), 2);
        assert!(crate::term::subterms(slice.clone(), |_| false).len() < 4 * TERMS);
        assert!(!has_model(&slice));
    }
}
