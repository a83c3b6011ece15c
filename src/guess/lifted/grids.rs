//! Guesses with two indices, from two loops within each other: about the cells of a matrix, or about all
//! pairs of elements, as in a sorted array.
//!
//! What the inner round stores, finds or checks is guessed of all rows that the outer counter has passed,
//! and of the row at hand as far as the inner one has got.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Site;
use super::arrays::{Counter, STATEMENTS, checks, counters, implication, observations, product};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::program::Slot;

/// Two loops, by their sites' numbers, and the counter of each.
struct Nest<'c> {
    outer: usize,
    inner: usize,
    row: &'c Counter,
    column: &'c Counter,
}

pub fn propose(sites: &[Site]) -> Vec<Candidate> {
    let counters: Vec<Vec<Counter>> = sites.iter().map(counters).collect();
    let mut facts = vec![BTreeSet::new(); sites.len()];
    let nests = nests(sites, &counters);
    let mut demands: Vec<Fact> = Vec::new();
    for nest in nests.iter().rev() {
        let Nest { outer, inner, row, column } = *nest;
        let columns = nest.columns(sites, &counters[inner]);
        let observed = nest.generalise(&observations(&sites[inner]));
        let observed = observed.into_iter().take(STATEMENTS).map(|it| implication(&columns, it));
        let demanded = demands.iter().flat_map(|it| [it.clone(), transposed(it)]);
        let statements: Vec<Fact> = observed.chain(demanded).collect();
        for (rows, statement) in product(&row.ranges(), &statements) {
            let fact = implication(rows, statement.clone());
            facts[outer].insert(fact.clone());
            facts[inner].insert(fact);
        }
        for (passed, statement) in product(&column.ranges(), &statements) {
            let mut premises: Vec<Fact> = passed.iter().map(transposed).collect();
            premises.push(Fact::Zero(row.at_index() - row.now.clone().into()));
            facts[inner].insert(implication(&premises, statement.clone()));
        }

        let extent = [row.extent(&sites[outer], &counters[outer]), columns].concat();
        let checked = nest.generalise(&checks(&sites[inner]));
        let checked: Vec<Fact> = checked.into_iter().map(|it| implication(&extent, it)).collect();
        for (number, earlier) in facts.iter_mut().enumerate().take(outer) {
            earlier.extend(checked.iter().cloned());
            // A single loop may fill an array so that all pairs of its elements fit.
            let passed: Vec<Vec<Fact>> =
                counters[number].iter().flat_map(Counter::ranges).collect();
            for (passed, demand) in product(&passed, &checked) {
                let both: Vec<Fact> =
                    passed.iter().flat_map(|it| [it.clone(), transposed(it)]).collect();
                earlier.insert(implication(&both, demand.clone()));
            }
        }
        demands.splice(..0, checked);
        demands.truncate(STATEMENTS);
    }
    let about_change = |(site, facts): (&Site, BTreeSet<Fact>)| {
        let facts = facts.into_iter().filter(|fact| site.is_about_change(fact));
        site.candidates(facts).collect::<Vec<_>>()
    };
    sites.iter().zip(facts).flat_map(about_change).collect()
}

fn nests<'c>(sites: &[Site], counters: &'c [Vec<Counter>]) -> Vec<Nest<'c>> {
    let mut nests = Vec::new();
    for (inner, site) in sites.iter().enumerate().filter(|(_, site)| !site.inside.is_empty()) {
        let holds_it = |other: &Site| other.inside.as_ptr_range().contains(&site.inside.as_ptr());
        let Some(outer) = sites[..inner].iter().rposition(holds_it) else { continue };
        let observed = observations(site);
        let is_index = |counter: &&Counter| counter.step.is_some() && counter.indexes(&observed);
        let columns: Vec<&Counter> = counters[inner].iter().filter(is_index).collect();
        let rows: Vec<&Counter> = counters[outer].iter().filter(|it| it.step.is_some()).collect();
        let pairs = product(&rows, &columns).filter(|(row, column)| row.now != column.now);
        nests.extend(pairs.map(|(row, column)| Nest { outer, inner, row, column }));
    }
    nests
}

impl Nest<'_> {
    /// The facts that index with both counters, as statements about any row and column.
    fn generalise(&self, facts: &[Fact]) -> Vec<Fact> {
        let has_both = |fact: &&Fact| {
            [self.row, self.column].iter().all(|it| it.indexes(std::slice::from_ref(fact)))
        };
        let about_column = self.column.generalisation(&[]);
        let general = |fact: &Fact| self.in_any_row(&transposed(&fact.replace(&about_column)));
        facts.iter().filter(has_both).map(general).collect()
    }

    /// The conditions for the second index to be one that the inner loop gets to.
    fn columns(&self, sites: &[Site], all: &[Counter]) -> Vec<Fact> {
        // Where it starts may depend on the row.
        let initial = Slot::Initial(Arc::new(self.column.slot.clone()));
        let first = sites[self.inner].head.read(&initial);
        let first = first.and_then(|it| sites[self.outer].lifter.polynomial(it.bits, true));
        let start = |quantity: &Quantity| match quantity {
            Quantity::Slot { slot, .. } if *slot == initial => first.clone(),
            _ => None,
        };
        let extent = self.column.extent(&sites[self.inner], all);
        extent.iter().map(|fact| self.in_any_row(&transposed(&fact.replace(&start)))).collect()
    }

    fn in_any_row(&self, fact: &Fact) -> Fact {
        fact.replace(&self.row.generalisation(&[]))
    }
}

fn transposed(fact: &Fact) -> Fact {
    fact.replace(&|quantity| match quantity {
        Quantity::Index => Some(Polynomial::from(Quantity::SecondIndex)),
        Quantity::SecondIndex => Some(Polynomial::from(Quantity::Index)),
        _ => None,
    })
}
