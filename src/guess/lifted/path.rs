//! The path that a model takes through a term: each choice resolved, and the comparisons that lead there.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{BinaryOp, Model, Node, Term, deeply};

pub struct Path<'m> {
    model: &'m Model,
    resolved: FxHashMap<Term, Term>,
    explained: FxHashSet<Term>,
    /// The conditions of the choices that have been resolved, and not yet explained.
    choices: Vec<Term>,
}

impl<'m> Path<'m> {
    pub fn new(model: &'m Model) -> Self {
        Self {
            model,
            resolved: FxHashMap::default(),
            explained: FxHashSet::default(),
            choices: Vec::new(),
        }
    }

    /// The term with each choice replaced by the branch that the model takes.
    pub fn resolve(&mut self, term: Term) -> Term {
        if let Some(known) = self.resolved.get(&term) {
            return *known;
        }
        let resolved = deeply(|| match term.node() {
            Node::Ite(condition, then, otherwise) => {
                self.choices.push(condition);
                self.resolve(if self.model.holds(condition) { then } else { otherwise })
            }
            _ => term.with_operands(|operand| self.resolve(operand)),
        });
        self.resolved.insert(term, resolved);
        resolved
    }

    /// Comparisons and flags, or their negations, that are true in the model and give the condition its
    /// value there. The latest come first, and none comes twice.
    pub fn explain(&mut self, condition: Term) -> Vec<Term> {
        let mut literals = Vec::new();
        let mut pending = vec![condition];
        while let Some(term) = pending.pop() {
            if !self.explained.insert(term) {
                continue;
            }
            let holds = self.model.holds(term);
            match term.node() {
                Node::Constant => {}
                Node::Not(inner) => pending.push(inner),
                Node::Binary(BinaryOp::And, a, b) if !holds => {
                    pending.push(if self.model.holds(b) { a } else { b });
                }
                Node::Binary(_, a, b) => pending.extend([a, b]),
                Node::Ite(choice, then, otherwise) => {
                    self.choices.push(choice);
                    pending.push(if self.model.holds(choice) { then } else { otherwise });
                }
                _ => {
                    let atom = self.resolve(term);
                    literals.push(if holds { atom } else { !atom });
                }
            }
        }
        literals.retain(|literal| !literal.is_constant());
        literals
    }

    /// What makes the choices so far go as they do.
    pub fn explain_choices(&mut self) -> Vec<Term> {
        std::mem::take(&mut self.choices).into_iter().flat_map(|it| self.explain(it)).collect()
    }
}
