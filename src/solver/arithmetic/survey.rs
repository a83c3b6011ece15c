//! A first look at a query: whether it suits arithmetic, and which terms are used as signed.
//! Both are guesses that affect only speed.
//!
//! A query may be *abstracted*: each operation on bits then counts as an unknown, and its operands are
//! not looked at. Safety seldom depends on the value of a hash or of a table's entry.

use rustc_hash::FxHashMap;

use crate::term::{BinaryOp, Node, Term, subterms};

const MAX_TERMS: usize = 8000;
const MAX_COMPARISONS: usize = 1500;
const MAX_WIDTH: u32 = 1024;
/// So many bit operations are put up with in any query, as they may not matter.
const FEW_BIT_OPERATIONS: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Exact,
    Abstract,
}

pub struct Survey {
    precision: Precision,
    /// Positive for a term that is mostly read as signed.
    votes: FxHashMap<Term, i32>,
}

impl Survey {
    /// `None` if the query is better left to a SAT solver, or has nothing to abstract.
    pub fn of(conditions: &[Term], precision: Precision) -> Option<Self> {
        let mut survey = Self { precision, votes: FxHashMap::default() };
        let mut count = 0;
        let mut hides_any = false;
        let terms = subterms(conditions.iter().copied(), |term| {
            count += 1;
            hides_any |= survey.hides(term);
            count > MAX_TERMS || survey.hides(term)
        });
        let is_suitable = match precision {
            Precision::Exact => is_arithmetic(&terms),
            Precision::Abstract => hides_any && terms.iter().all(|it| it.width() <= MAX_WIDTH),
        };
        if count > MAX_TERMS || !is_suitable {
            return None;
        }
        survey.votes = votes(&terms);
        Some(survey)
    }

    /// Whether the term counts as an unknown.
    pub fn hides(&self, term: Term) -> bool {
        use BinaryOp::{AShr, And, LShr, Or, Shl, Xor};
        self.precision == Precision::Abstract
            && term.width() > 1
            && match term.node() {
                Node::Binary(And, _, mask) => !mask.is_constant(),
                Node::Binary(Or | Xor | Shl | LShr | AShr, ..) | Node::Concat { .. } => true,
                Node::Read(table, _) => table.entries().is_some(),
                _ => false,
            }
    }

    pub fn is_signed(&self, term: Term) -> bool {
        term.width() > 1 && self.votes.get(&term).is_none_or(|votes| *votes >= 0)
    }
}

fn is_arithmetic(terms: &[Term]) -> bool {
    use BinaryOp::*;
    let mut comparisons = 0;
    let mut bit_operations = 0;
    for term in terms {
        match term.node() {
            _ if term.width() > MAX_WIDTH => return false,
            Node::Equal(..) | Node::Less { .. } | Node::Overflows { .. } => comparisons += 1,
            Node::Binary(And | Or | Xor | Shl | LShr | AShr, ..) if term.width() > 1 => {
                bit_operations += 1;
            }
            Node::Concat { .. } | Node::Extract { low: 1.., .. } => bit_operations += 1,
            _ => {}
        }
    }
    comparisons <= MAX_COMPARISONS && bit_operations <= FEW_BIT_OPERATIONS + comparisons / 4
}

/// Each use votes on its operands. Operations that have no sign pass on the opinion of their uses.
fn votes(terms: &[Term]) -> FxHashMap<Term, i32> {
    let mut votes = FxHashMap::<Term, i32>::default();
    for term in terms.iter().rev() {
        let node = term.node();
        let vote = match node {
            Node::Less { signed, .. }
            | Node::Overflows { signed, .. }
            | Node::Extend { signed, .. } => 2 * i32::from(signed) - 1,
            Node::Binary(BinaryOp::SDiv | BinaryOp::SRem, ..) => 1,
            Node::Binary(BinaryOp::UDiv | BinaryOp::URem, ..) | Node::Concat { .. } => -1,
            _ if term.width() == 1 => continue,
            _ => votes.get(term).map_or(0, |votes| votes.signum()),
        };
        for operand in node.operands() {
            *votes.entry(operand).or_default() += vote;
        }
    }
    votes
}
