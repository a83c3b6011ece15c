//! A run of the abstraction that breaks a check or a candidate, for those who guess from it.

use std::rc::Rc;

use crate::term::{Model, Term};

/// How many conditions before the failure are kept.
const LOOKBACK: usize = 200;

#[derive(Clone)]
pub struct Counterexample {
    /// What goes wrong, and then the conditions on the way there, latest first.
    pub conditions: Vec<Term>,
    /// It may be abstract.
    pub model: Rc<Model>,
}

impl Counterexample {
    pub fn new(conditions: impl Iterator<Item = Term>, model: Rc<Model>) -> Self {
        Self { conditions: conditions.take(LOOKBACK).collect(), model }
    }
}
