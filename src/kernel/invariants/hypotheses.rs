//! Invariants as assumptions in a question to the solver.
//!
//! A fact about all indices is assumed for those at which the question reads the array. Any choice
//! of indices is sound, and this one keeps the question free of quantifiers.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::{Fact, Quantity};
use super::meaning::{Indices, Meaning};
use crate::bits::Bits;
use crate::kernel::encode::{Role, Snapshot, Visit};
use crate::program::Cut;
use crate::term::{BinaryOp, Node, Table, Term, subterms};

/// A fact about all indices is assumed for at most this many at one visit.
const INSTANCES: usize = 16;
/// And one with two indices for at most this many pairs.
const PAIRS: usize = 36;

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
    /// The indices at which facts are checked: any, so all.
    pub index: Indices,
    meanings: FxHashMap<(usize, Indices), FxHashMap<Fact, Option<Term>>>,
}

impl Hypotheses {
    pub fn new(pointer_bits: u32) -> Self {
        Self { index: Indices::arbitrary(pointer_bits), meanings: FxHashMap::default() }
    }

    /// What `fact` says at `visits[visit]` about `index`.
    pub fn meaning(
        &mut self,
        visits: &[Visit],
        visit: usize,
        fact: &Fact,
        index: Indices,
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
    ) -> impl Iterator<Item = Indices> + use<> {
        let Indices(first, second) = self.index;
        let mut found = Found::default();
        found.firsts.extend([first].into_iter().filter(|it| mentioned.terms.contains(it)));
        found.seconds.extend([second].into_iter().filter(|it| mentioned.terms.contains(it)));
        let quantities = fact.quantities();
        for element in &quantities {
            self.find_indices(snapshot, element, mentioned, &mut found);
        }
        let Found { firsts, seconds, pairs } = found;
        if !quantities.contains(&&Quantity::SecondIndex) {
            let indices = firsts.into_iter().take(INSTANCES).map(|it| Indices(it, second));
            return indices.collect::<Vec<_>>().into_iter();
        }
        let combined = firsts.iter().flat_map(|a| seconds.iter().map(|b| Indices(*a, *b)));
        pairs.into_iter().chain(combined).take(PAIRS).collect::<Vec<_>>().into_iter()
    }

    fn find_indices(
        &self,
        snapshot: &Snapshot,
        element: &Quantity,
        mentioned: &Mentioned,
        found: &mut Found,
    ) -> Option<()> {
        let number = |value: i32| self.index.0.like(value);
        let offset_at = |a, b| {
            Some(Meaning { snapshot, index: Indices(number(a), number(b)) }.address(element)?.bits)
        };
        let start = offset_at(0, 0)?;
        let first = (offset_at(1, 0)? - start).value()?;
        let second = (offset_at(0, 1)? - start).value()?;
        if first.is_zero() && second.is_zero() {
            return None;
        }
        let mut own = Mentioned::default();
        own.add(Meaning { snapshot, index: self.index }.quantity(element)?.0);
        // An element with parts of pointers in it reads the table of addresses too.
        own.reads.retain(|table, _| table.index_width() == start.width());
        let steps = |offset: Term, stride: &Bits| {
            let divided =
                || Term::binary(BinaryOp::SDiv, offset - start, Term::constant(stride.clone()));
            offset.steps_from(start, stride).unwrap_or_else(divided)
        };
        for offset in own.reads.keys().filter_map(|table| mentioned.reads.get(table)).flatten() {
            if second.is_zero() {
                found.firsts.insert(steps(*offset, &first));
            } else if first.is_zero() {
                found.seconds.insert(steps(*offset, &second));
            } else if first.signed().magnitude() > second.signed().magnitude() {
                let (row, rest) = offset.whole_steps_from(start, &first);
                found.pairs.insert(Indices(row, steps(start + rest, &second)));
            } else {
                let (row, rest) = offset.whole_steps_from(start, &second);
                found.pairs.insert(Indices(steps(start + rest, &first), row));
            }
        }
        Some(())
    }
}

/// Values for each index alone, and for both where one element has both.
#[derive(Default)]
struct Found {
    firsts: BTreeSet<Term>,
    seconds: BTreeSet<Term>,
    pairs: BTreeSet<Indices>,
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
