//! What to do about wide multipliers and dividers, which Boolector cannot be interrupted building.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::Answer;
use super::boolector::Boolector;
use crate::budget::Budget;
use crate::term::{BinaryOp, Model, Node, Term, subterms};

/// Roughly what Boolector takes to set up one cell of a multiplier's square.
const CELL_TIME: Duration = Duration::from_micros(4);
/// How many bits a symbol has in a small model.
const SMALL_BITS: u32 = 5;

/// The terms that multiply or divide by something that is no constant.
pub fn find(conditions: &[Term]) -> Vec<Term> {
    use BinaryOp::{Mul, SDiv, SRem, UDiv, URem};
    let mut terms = subterms(conditions.iter().copied(), |_| false);
    terms.retain(|term| match term.node() {
        Node::Binary(Mul | UDiv | URem | SDiv | SRem, _, right)
        | Node::Overflows { op: Mul, right, .. } => !right.is_constant(),
        _ => false,
    });
    terms
}

pub fn setup_time(products: impl Iterator<Item = Term>) -> Duration {
    products.map(|product| CELL_TIME * product.node().operands()[0].width().pow(2)).sum()
}

/// Looks for a model among small natural numbers, where the multipliers shrink to almost nothing.
/// Most conditions that have a model have such a one.
pub fn small_model(conditions: &[Term], budget: Budget) -> Option<Model> {
    let terms = subterms(conditions.iter().copied(), |_| false);
    let mut small = FxHashMap::<Term, Term>::default();
    for &term in &terms {
        let replacement = match term.node() {
            Node::Symbol if term.width() > SMALL_BITS => {
                term.extract(0, SMALL_BITS).resize(term.width(), false)
            }
            _ => term.with_operands(|operand| small[&operand]),
        };
        small.insert(term, replacement);
    }
    let question: Vec<_> = conditions.iter().map(|condition| small[condition]).collect();
    let Answer::Sat(found) = Boolector::new().check(&question, budget) else { return None };
    let value = |term: Term| found.value(small[&term]);
    let symbols = terms.iter().filter(|term| term.node() == Node::Symbol);
    let entries = terms.iter().filter_map(|term| match term.node() {
        Node::Read(table, index) => Some((table, value(index), value(*term))),
        _ => None,
    });
    let model = Model::new(symbols.map(|symbol| (*symbol, value(*symbol))), entries);
    conditions.iter().all(|condition| model.holds(*condition)).then_some(model)
}

#[test]
fn finds_small_factors_only() {
    let [x, y] = ["x", "y"].map(|name| Term::symbol(64, name));
    let has_product = |value: i32| [(x * y).equals(x.like(value)), x.less(y, true)];
    let model = small_model(&has_product(221), Budget::UNLIMITED).expect("13 * 17");
    assert_eq!([x, y].map(|factor| model.value(factor).to_u64()), [Some(13), Some(17)]);
    assert!(small_model(&has_product(37), Budget::UNLIMITED).is_none());
}
