//! Invariants as assumptions in a question to the solver.
//!
//! A fact about all indices is assumed for those at which the question reads the array. Any choice
//! of indices is sound, and this one keeps the question free of quantifiers.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::{Fact, Quantity};
use super::meaning::Meaning;
use crate::kernel::encode::{Role, Snapshot, Visit};
use crate::program::Cut;
use crate::term::{BinaryOp, Node, Table, Term, subterms};

/// A fact about all indices is assumed for at most this many at one visit.
const INSTANCES: usize = 16;

/// The facts that hold at each cut.
pub type Facts = FxHashMap<Cut, Vec<Fact>>;

/// What a question may assume.
#[derive(Default)]
pub struct Assumed {
    pub terms: Vec<Term>,
    /// The visits whose facts those are.
    pub visits: Vec<usize>,
}

/// Remembers what facts mean at the visits of one encoding.
pub struct Hypotheses {
    /// The index at which facts are checked: any one, so all.
    pub index: Term,
    meanings: FxHashMap<(usize, Term), FxHashMap<Fact, Option<Term>>>,
}

impl Hypotheses {
    pub fn new(pointer_bits: u32) -> Self {
        Self { index: Term::symbol(pointer_bits, "any index"), meanings: FxHashMap::default() }
    }

    /// What `fact` says at `visits[visit]` about `index`.
    pub fn meaning(
        &mut self,
        visits: &[Visit],
        visit: usize,
        fact: &Fact,
        index: Term,
    ) -> Option<Term> {
        let known = self.meanings.entry((visit, index)).or_default();
        if let Some(term) = known.get(fact) {
            return *term;
        }
        let term = Meaning { snapshot: &visits[visit].snapshot, index }.of(fact);
        known.insert(fact.clone(), term);
        term
    }

    /// What the facts say of the visits that runs in `question` go through.
    pub fn assume(&mut self, visits: &[Visit], facts: &Facts, question: Term) -> Assumed {
        let mut hypotheses = Assumed::default();
        if facts.is_empty() {
            return hypotheses;
        }
        let mut mentioned = Mentioned::default();
        mentioned.add(question);
        // Backwards, as what is assumed of one array may speak of an array that an earlier loop wrote.
        for (number, visit) in visits.iter().enumerate().rev() {
            let premise = match visit.role {
                Role::Havoc(invariants) if mentioned.terms.contains(&invariants) => invariants,
                Role::Passing => visit.snapshot.guard(),
                _ => continue,
            };
            let facts = facts.get(&visit.snapshot.cut).into_iter().flatten();
            let (universal, plain): (Vec<_>, Vec<_>) = facts.partition(|fact| fact.is_universal());
            let mut assumed = BTreeSet::new();
            for fact in plain {
                assumed.extend(self.meaning(visits, number, fact, self.index));
            }
            assumed.iter().for_each(|term| mentioned.add(*term));
            let instances: Vec<_> = (universal.into_iter())
                .flat_map(|fact| {
                    self.indices(&visit.snapshot, fact, &mentioned).map(move |index| (fact, index))
                })
                .collect();
            for (fact, index) in instances {
                assumed.extend(self.meaning(visits, number, fact, index));
            }
            assumed.iter().for_each(|term| mentioned.add(*term));
            hypotheses.visits.push(number);
            hypotheses.terms.extend(assumed.into_iter().map(|term| premise.implies(term)));
        }
        hypotheses
    }

    /// The indices for which the fact's elements are places that are read.
    fn indices(
        &self,
        snapshot: &Snapshot,
        fact: &Fact,
        mentioned: &Mentioned,
    ) -> impl Iterator<Item = Term> + use<> {
        let mut indices = BTreeSet::new();
        if mentioned.terms.contains(&self.index) {
            indices.insert(self.index);
        }
        for element in fact.quantities() {
            indices.extend(self.indices_for(snapshot, element, mentioned).into_iter().flatten());
        }
        indices.into_iter().take(INSTANCES)
    }

    fn indices_for(
        &self,
        snapshot: &Snapshot,
        element: &Quantity,
        mentioned: &Mentioned,
    ) -> Option<Vec<Term>> {
        let at = |index| Meaning { snapshot, index };
        let first = at(self.index.like(0)).address(element)?.bits;
        let stride = (at(self.index.like(1)).address(element)?.bits - first)
            .value()
            .filter(|s| !s.is_zero())?;
        let mut own = Mentioned::default();
        own.add(at(self.index).quantity(element)?.0);
        // An element with parts of pointers in it reads the table of addresses too.
        own.reads.retain(|table, _| table.index_width() == first.width());
        let offsets = own.reads.keys().filter_map(|table| mentioned.reads.get(table)).flatten();
        let divided = |offset: Term| {
            Term::binary(BinaryOp::SDiv, offset - first, Term::constant(stride.clone()))
        };
        Some(
            offsets
                .map(|offset| offset.steps_from(first, &stride).unwrap_or_else(|| divided(*offset)))
                .collect(),
        )
    }
}

#[derive(Default)]
struct Mentioned {
    terms: FxHashSet<Term>,
    reads: BTreeMap<Table, Vec<Term>>,
}

impl Mentioned {
    fn add(&mut self, term: Term) {
        for part in subterms([term], |part| self.terms.contains(&part)) {
            self.terms.insert(part);
            if let Node::Read(table, offset) = part.node()
                && table.entries().is_none()
            {
                self.reads.entry(table).or_default().push(offset);
            }
        }
    }
}
