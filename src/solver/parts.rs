//! Splits a question into parts that share no unknown.
//!
//! The question has an answer exactly if each part has. A path condition holds all that a run has
//! met so far, most of which has nothing to do with the check at its end and was asked before.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{BinaryOp, Node, Table, Term};

/// Conjunctions that together mean the same as `conditions`. The one with the youngest term, which
/// is the likeliest to be new, comes first.
pub fn independent(conditions: &[Term]) -> Vec<Vec<Term>> {
    let conjuncts = conjuncts(conditions);
    let mut sets = UnionFind::<usize>::new(conjuncts.len());
    let mut owners = FxHashMap::<Term, usize>::default();
    let mut readers = FxHashMap::<Table, usize>::default();
    for (number, conjunct) in conjuncts.iter().enumerate() {
        let mut pending = vec![*conjunct];
        while let Some(term) = pending.pop() {
            let node = term.node();
            if node == Node::Constant {
                continue;
            }
            match owners.insert(term, number) {
                Some(owner) => _ = sets.union(owner, number),
                None => pending.extend(node.operands()),
            }
            if let Node::Read(table, _) = node
                && table.entries().is_none()
            {
                sets.union(*readers.entry(table).or_insert(number), number);
            }
        }
    }
    let mut parts = FxHashMap::<usize, Vec<Term>>::default();
    for (number, conjunct) in conjuncts.into_iter().enumerate() {
        parts.entry(sets.find_mut(number)).or_default().push(conjunct);
    }
    let mut parts: Vec<Vec<Term>> = parts.into_values().collect();
    parts.sort_unstable_by(|a, b| b.last().cmp(&a.last()));
    parts
}

/// In order of age. An implication whose premise is among them is replaced by its conclusion.
pub fn conjuncts(conditions: &[Term]) -> Vec<Term> {
    let mut seen = FxHashSet::default();
    let mut found = flatten(conditions.to_vec(), &mut seen);
    let mut conclusions = Vec::new();
    found.retain(|conjunct| {
        let Node::Not(inner) = conjunct.node() else { return true };
        let Node::Binary(BinaryOp::And, a, b) = inner.node() else { return true };
        let is_given = |premise: &Term| premise.node() == Node::Symbol && seen.contains(premise);
        let conclusion = [(a, b), (b, a)].into_iter().find(|(premise, _)| is_given(premise));
        conclusions.extend(conclusion.map(|(_, refuted)| !refuted));
        conclusion.is_none()
    });
    found.extend(flatten(conclusions, &mut seen));
    found.sort_unstable();
    found
}

fn flatten(mut pending: Vec<Term>, seen: &mut FxHashSet<Term>) -> Vec<Term> {
    let mut found = Vec::new();
    while let Some(term) = pending.pop() {
        match term.node() {
            _ if !seen.insert(term) => {}
            Node::Binary(BinaryOp::And, a, b) => pending.extend([a, b]),
            _ => found.push(term),
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::subterms;
    use crate::term::testing::Generator;

    #[test]
    fn parts_mean_the_same_and_share_nothing() {
        let mut split = 0;
        for seed in 0..2000 {
            let mut generator = Generator::new(seed);
            let mut term = |depth| generator.term(1, depth).rewritten;
            let conditions =
                [term(0), term(0).implies(term(2)), term(1) & term(2), term(0).implies(term(0))];
            let parts = independent(&conditions);
            for _ in 0..8 {
                let model = generator.model();
                let hold = |terms: &[Term]| terms.iter().all(|term| model.holds(*term));
                assert_eq!(hold(&conditions), hold(&parts.concat()), "{conditions:?}");
            }
            let mut used: Vec<Term> =
                parts.iter().flat_map(|part| subterms(part.clone(), Term::is_constant)).collect();
            let count = used.len();
            used.sort_unstable();
            used.dedup();
            assert_eq!(used.len(), count);
            split += usize::from(parts.len() > 1);
        }
        assert!(split > 500);
    }
}
