//! Splits a question into cases, and rewrites each.
//!
//! Where paths meet, a pointer becomes a choice, and each access through it a nest of choices among
//! bytes. Once the few conditions that they hang on are fixed, the nests fold to what a single path
//! would have given.
//!
//! # Why it is sound
//!
//! The cases of a condition and of its negation cover every solution. A case is rewritten in order of
//! age, each term under the older conjuncts alone, and those stay. So its solutions do not change.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::{Answer, Solver, is_within, parts};
use crate::budget::Budget;
use crate::term::{Bounds, Node, Term, subterms};

/// A condition is worth a split if it decides at least this many choices.
const LEAST_CHOICES: usize = 4;
/// A case of at most this many terms is quick to decide as it is.
const SMALL_CASE: usize = 150;
/// A conjunct of at most this many terms helps to see that a case is empty.
const SMALL_CONJUNCT: usize = 40;
/// Splitting is given up once all cases would be more than this many, at the rate so far.
const MOST_CASES: f64 = 2_000.0;
/// That rate means nothing before this many.
const FIRST_CASES: u32 = 24;
/// How long it may take to see that.
const PRUNING_PATIENCE: Duration = Duration::from_millis(10);
/// How often rewriting is repeated, as one round may bring out new conjuncts.
const ROUNDS: usize = 2;

pub struct Cases {
    /// Each with the share of all cases that it stands for.
    pending: Vec<(Vec<Term>, f64)>,
    refuted: u32,
    refuted_share: f64,
    /// Of its own, so that the terms of the cases do not burden the questions that follow.
    solver: Box<Solver>,
    /// Whether its latest turn has refuted a case, or was on its way to the first.
    is_under_way: bool,
}

impl Cases {
    /// `None` unless the conditions read memory, and have something to split on.
    pub fn new(conditions: &[Term]) -> Option<Self> {
        let terms = subterms(conditions.iter().copied(), |_| false);
        terms.iter().find(|term| matches!(term.node(), Node::Read(..)))?;
        pivot(conditions)?;
        let solver = Box::new(Solver { is_nested: true, ..Solver::default() });
        Some(Self {
            pending: vec![(conditions.to_vec(), 1.0)],
            refuted: 0,
            refuted_share: 0.0,
            solver,
            is_under_way: false,
        })
    }

    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    pub fn used_algebra(&self) -> bool {
        self.solver.used_algebra
    }

    /// After `Unknown` it may be called again to go on; after `None`, more time would not help.
    pub fn check(&mut self, budget: Budget) -> Option<Answer> {
        self.is_under_way = false;
        while let Some((case, share)) = self.pending.pop() {
            let case = (0..ROUNDS).fold(case, |case, _| rewritten(&case));
            let pivot = pivot(&case).filter(|_| !is_within(case.iter().copied(), SMALL_CASE));
            let mut asked = case.clone();
            asked.retain(|conjunct| pivot.is_none() || is_within([*conjunct], SMALL_CONJUNCT));
            let limit = if pivot.is_some() { Budget::of(PRUNING_PATIENCE) } else { budget };
            match (self.solver.check(&asked, limit), pivot) {
                (Answer::Unsat, _) => {
                    self.is_under_way = true;
                    self.refuted += 1;
                    self.refuted_share += share;
                }
                (_, Some(pivot)) => {
                    self.is_under_way |= self.refuted == 0;
                    let with = |literal| ([&case[..], &[literal]].concat(), share / 2.0);
                    self.pending.extend([with(!pivot), with(pivot)]);
                }
                (Answer::Sat(model), None) => return Some(Answer::Sat(model)),
                (Answer::Unknown, None) => {
                    self.pending.push((case, share));
                    return Some(Answer::Unknown);
                }
            }
            let rate = f64::from(self.refuted) / self.refuted_share;
            if self.refuted >= FIRST_CASES && rate > MOST_CASES {
                return None;
            }
            if budget.spent() && !self.pending.is_empty() {
                return Some(Answer::Unknown);
            }
        }
        Some(Answer::Unsat)
    }
}

/// The oldest condition that decides many choices, since those after it often follow from it.
fn pivot(conditions: &[Term]) -> Option<Term> {
    let mut choices = FxHashMap::<Term, usize>::default();
    for term in subterms(conditions.iter().copied(), |_| false) {
        if let Node::Ite(condition, ..) = term.node() {
            *choices.entry(condition).or_default() += 1;
        }
    }
    let most = *choices.values().max()?;
    let least = LEAST_CHOICES.max(most / 4);
    choices.into_iter().filter(|(_, count)| *count >= least).map(|(condition, _)| condition).min()
}

/// The same conjunction, with what each conjunct says put into the younger terms.
fn rewritten(conditions: &[Term]) -> Vec<Term> {
    let conjuncts = parts::conjuncts(conditions);
    let mut stated = FxHashMap::<Term, Vec<Term>>::default();
    for conjunct in &conjuncts {
        let (term, value) = match conjunct.node() {
            Node::Not(inner) => (inner, Term::bool(false)),
            Node::Equal(term, value) if value.is_constant() => (term, value),
            _ => (*conjunct, Term::bool(true)),
        };
        stated.entry(term).or_default().push(value);
    }
    let mut bounds = Bounds::default();
    let mut new = FxHashMap::<Term, Term>::default();
    let mut kept = Vec::new();
    for term in subterms(conjuncts, |_| false) {
        let mut result = term.with_operands(|operand| new[&operand]);
        if let Some(truth) = bounds.settles(result) {
            result = Term::bool(truth);
        }
        for value in stated.get(&term).into_iter().flatten() {
            let conjunct = result.equals(*value);
            bounds.assume(conjunct);
            kept.push(conjunct);
            result = *value;
        }
        new.insert(term, result);
    }
    parts::conjuncts(&kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::testing::Generator;

    #[test]
    fn rewriting_keeps_the_solutions() {
        let mut changed = 0;
        for seed in 0..4_000 {
            let mut generator = Generator::new(seed);
            let terms: Vec<Term> = (0..5).map(|_| generator.term(1, 4).rewritten).collect();
            let model = generator.model();
            let conditions: Vec<Term> =
                terms.iter().map(|it| if model.holds(*it) { *it } else { !*it }).collect();
            let new = rewritten(&conditions);
            changed += usize::from(new != parts::conjuncts(&conditions));
            for model in [model, generator.model(), generator.model()] {
                let hold = |terms: &[Term]| terms.iter().all(|term| model.holds(*term));
                assert_eq!(hold(&conditions), hold(&new), "{conditions:?}");
            }
        }
        assert!(changed > 400);
    }
}
