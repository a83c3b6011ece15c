//! A first look at a query: whether it suits arithmetic, and which terms are used as signed.
//! Both are guesses that affect only speed.

use rustc_hash::FxHashMap;

use crate::term::{BinaryOp, Node, Term, subterms};

const MAX_TERMS: usize = 8000;
const MAX_COMPARISONS: usize = 1500;
const MAX_WIDTH: u32 = 1024;
/// So many bit operations are put up with in any query, as they may not matter.
const FEW_BIT_OPERATIONS: usize = 24;

pub struct Survey {
    /// Positive for a term that is mostly read as signed.
    votes: FxHashMap<Term, i32>,
}

impl Survey {
    /// `None` if the query is better left to a SAT solver.
    pub fn of(conditions: &[Term]) -> Option<Self> {
        let mut count = 0;
        let terms = subterms(conditions.iter().copied(), |_| {
            count += 1;
            count > MAX_TERMS
        });
        (count <= MAX_TERMS && is_arithmetic(&terms)).then(|| Self { votes: votes(&terms) })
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
