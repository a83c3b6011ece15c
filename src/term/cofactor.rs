//! A term on the runs where some conditions are known.

use rustc_hash::FxHashMap;

use super::{BinaryOp, Node, Term, subterms};

/// A larger term is left as it is.
const MOST_TERMS: usize = 600;

/// The truth of some conditions.
#[derive(Clone, Default)]
pub struct Assignment(FxHashMap<Term, Term>);

impl Assignment {
    /// With the condition, and the parts of it that must then hold.
    pub fn with(&self, condition: Term, holds: bool) -> Self {
        let mut known = self.clone();
        let mut pending = vec![(condition, holds), (self.apply(condition), holds)];
        while let Some((term, holds)) = pending.pop() {
            match term.node() {
                Node::Constant => {}
                Node::Not(inner) => pending.push((inner, !holds)),
                node => {
                    let is_new = known.0.insert(term, Term::bool(holds)).is_none();
                    if let Node::Binary(BinaryOp::And, a, b) = node
                        && holds
                        && is_new
                    {
                        pending.extend([(a, true), (b, true)]);
                    }
                }
            }
        }
        known
    }

    /// A term that has the same value wherever the conditions have their truth.
    pub fn apply(&self, term: Term) -> Term {
        let Some(oldest) = self.0.keys().min() else { return term };
        let mut count = 0;
        let parts = subterms([term], |part| {
            let is_settled = part < *oldest || self.0.contains_key(&part);
            count += usize::from(!is_settled);
            is_settled || count > MOST_TERMS
        });
        if count > MOST_TERMS {
            return term;
        }
        let mut new = self.0.clone();
        for part in parts {
            let rewritten = part.with_operands(|operand| *new.get(&operand).unwrap_or(&operand));
            new.insert(part, *self.0.get(&rewritten).unwrap_or(&rewritten));
        }
        *new.get(&term).unwrap_or(&term)
    }
}

#[test]
fn keeps_the_value_where_the_conditions_hold() {
    let mut changed = 0;
    for seed in 0..5_000 {
        let mut generator = super::testing::Generator::new(seed);
        let conditions: Vec<Term> = (0..3).map(|_| generator.term(1, 2).rewritten).collect();
        let term = generator.term([1, 4][seed as usize % 2], 5).rewritten;
        let model = generator.model();
        let known = conditions
            .iter()
            .fold(Assignment::default(), |known, it| known.with(*it, model.holds(*it)));
        assert_eq!(model.value(known.apply(term)), model.value(term), "{term:?}");
        changed += usize::from(known.apply(term) != term);
    }
    assert!(changed > 500);
}
