//! Slices a large question to the conjuncts that bear most on its last condition.
//!
//! A path condition holds all that a run has met, and one length or one buffer connects all of it. What
//! settles a check is mostly near: the conjuncts about the youngest unknowns that the check speaks of.
//!
//! # Why it is sound
//!
//! A slice only drops conjuncts, so if it has no solution, the question has none.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::parts;
use crate::term::{Node, Term, subterms};

/// How many terms each step away from the last condition may add.
const TERMS_PER_STEP: usize = 130;
const STEPS: usize = 3;
/// A conjunct that brings no new unknown costs little, so those may add this many terms.
const TERMS_OF_CLOSED: usize = 250;
/// A question is not worth slicing unless it has this many terms beyond its last condition.
const WORTHWHILE: usize = 1500;

/// What a term is made of, as far as unknowns go.
#[derive(Clone, Copy, Default)]
struct Unknowns {
    youngest_in_slice: Option<Term>,
    youngest_outside: Option<Term>,
}

/// `None` if the question is small enough as it is.
pub fn slice(conditions: &[Term]) -> Option<Vec<Term>> {
    let (&focus, others) = conditions.split_last()?;
    let terms = subterms(conditions.iter().copied(), Term::is_constant);
    let mut inside: FxHashSet<Term> = subterms([focus], Term::is_constant).into_iter().collect();
    if terms.len() < 2 * inside.len() + WORTHWHILE {
        return None;
    }
    let mut left_out = parts::conjuncts(others);
    let mut chosen = vec![focus];
    for step in 0..=STEPS {
        let unknowns = unknowns(&terms, &inside);
        let of = |conjunct: &Term| unknowns.get(conjunct).copied().unwrap_or_default();
        left_out
            .sort_by_cached_key(|it| (Reverse(of(it).youngest_in_slice), of(it).youngest_outside));
        let mut room_of_open = if step < STEPS { TERMS_PER_STEP } else { 0 };
        let mut room_of_closed = TERMS_OF_CLOSED;
        left_out.retain(|conjunct| {
            let room = match of(conjunct) {
                Unknowns { youngest_in_slice: None, .. } => return true,
                Unknowns { youngest_outside: None, .. } => &mut room_of_closed,
                _ => &mut room_of_open,
            };
            let Some(new) = new_terms(*conjunct, &inside, *room) else { return true };
            *room -= new.len();
            inside.extend(new);
            chosen.push(*conjunct);
            false
        });
    }
    Some(chosen)
}

/// `terms` are in order of age.
fn unknowns(terms: &[Term], inside: &FxHashSet<Term>) -> FxHashMap<Term, Unknowns> {
    let mut found = FxHashMap::<Term, Unknowns>::default();
    found.reserve(terms.len());
    for &term in terms {
        let node = term.node();
        let mut own = Unknowns::default();
        if matches!(node, Node::Symbol | Node::Read(..)) {
            match inside.contains(&term) {
                true => own.youngest_in_slice = Some(term),
                false => own.youngest_outside = Some(term),
            }
        }
        for part in node.operands().iter().filter_map(|operand| found.get(operand)) {
            own.youngest_in_slice = own.youngest_in_slice.max(part.youngest_in_slice);
            own.youngest_outside = own.youngest_outside.max(part.youngest_outside);
        }
        found.insert(term, own);
    }
    found
}

/// The terms that the conjunct would add, unless they are more than `most`.
fn new_terms(conjunct: Term, inside: &FxHashSet<Term>, most: usize) -> Option<Vec<Term>> {
    let mut count = 0;
    let new = subterms([conjunct], |term| {
        let is_new = !term.is_constant() && !inside.contains(&term);
        count += usize::from(is_new);
        !is_new || count > most
    });
    (count <= most).then_some(new)
}

#[test]
fn a_long_chain_is_cut_to_its_end_and_its_context() {
    let length = Term::symbol(32, "length");
    let is_short = length.less(length.like(1000), false);
    let mut conditions = vec![is_short];
    let mut at = length.like(0);
    for _ in 0..1500 {
        let next = Term::symbol(32, "at");
        conditions.extend([at.less(next, false), next.less(length, false)]);
        at = next;
    }
    conditions.push(!at.less(at.like(1000), false));
    let slice = slice(&conditions).expect("it is large");
    assert!(slice.len() < conditions.len() / 2);
    assert!(slice.contains(&is_short) && slice.contains(&at.less(length, false)));
}
