//! The cone of influence of the open goals: the unknowns whose values flow into their checks.
//!
//! Once most goals of a library are proved, most guesses are about something that no longer matters.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Site;
use crate::kernel::encode::{Action, Snapshot};
use crate::kernel::invariants::fact::Candidate;
use crate::kernel::invariants::meaning::Meaning;
use crate::program::Cut;
use crate::term::{Node, Table, Term, subterms};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Cone,
    Partners,
}

#[derive(Default)]
pub struct Cone {
    terms: FxHashSet<Term>,
    tables: FxHashSet<Table>,
}

impl Cone {
    pub fn new(sites: &[Site], checks: impl IntoIterator<Item = Term>) -> Self {
        let mut flows = FxHashMap::<Term, Vec<Term>>::default();
        for site in sites {
            site.add_flows(&mut flows);
        }
        let mut cone = Self::default();
        let mut pending: Vec<Term> = checks.into_iter().collect();
        while let Some(term) = pending.pop() {
            if term.is_constant() || !cone.terms.insert(term) {
                continue;
            }
            pending.extend(flows.remove(&term).into_iter().flatten());
            pending.extend(data_operands(term));
            if let Node::Read(table, _) = term.node() {
                cone.tables.insert(table);
            }
        }
        cone
    }

    /// Keeps the candidates that speak of something in the cone which their loop changes. With
    /// `Reach::Partners`, also those about what such a candidate relates it to.
    pub fn retain(mut self, sites: &[Site], candidates: &mut Vec<Candidate>, reach: Reach) {
        let by_cut: FxHashMap<&Cut, &Site> =
            sites.iter().rev().map(|it| (&it.head.cut, it)).collect();
        let changing = |candidate: &Candidate| -> Option<Vec<Term>> {
            // What a text holds decides only which way a run goes.
            if reach == Reach::Partners
                && !candidate.fact.is_universal()
                && candidate.fact.has_element()
            {
                return None;
            }
            let site = by_cut.get(&candidate.cut).filter(|site| site.next.is_some())?;
            let at = |snapshot| Meaning { snapshot, index: site.lifter.index }.of(&candidate.fact);
            let before = unknowns(site.head.initial().and_then(at));
            Some(unknowns(at(site.head)).difference(&before).copied().collect())
        };
        let subjects: Vec<Option<Vec<Term>>> = candidates.iter().map(changing).collect();
        if reach == Reach::Partners {
            let relevant = subjects.iter().flatten().filter(|terms| self.meets(terms));
            self.terms.extend(relevant.flatten().copied().collect::<Vec<_>>());
        }
        let mut is_kept =
            subjects.iter().map(|terms| terms.as_ref().is_none_or(|it| self.meets(it)));
        candidates.retain(|_| is_kept.next() == Some(true));
    }

    fn meets(&self, unknowns: &[Term]) -> bool {
        unknowns.iter().any(|unknown| self.contains(*unknown))
    }

    fn contains(&self, unknown: Term) -> bool {
        match unknown.node() {
            Node::Read(table, _) => self.tables.contains(&table),
            _ => self.terms.contains(&unknown),
        }
    }
}

impl Site<'_> {
    /// For each unknown that the havoc brings, and each value that is loaded, where it comes from.
    fn add_flows(&self, flows: &mut FxHashMap<Term, Vec<Term>>) {
        for slot in &self.lifter.slots {
            let value = |state: &Snapshot| Some(state.read(slot)?.bits);
            let first = self.head.initial().and_then(value);
            let Some(now) = value(self.head).filter(|now| Some(*now) != first) else { continue };
            let sources = first.into_iter().chain(self.next.and_then(value));
            for unknown in unknowns(Some(now)) {
                flows.entry(unknown).or_default().extend(sources.clone());
            }
        }
        let mut stored = FxHashMap::<Term, Vec<Term>>::default();
        for event in self.inside {
            if let Action::Store { pointer, value } = event.action
                && !pointer.bits.is_constant()
            {
                stored.entry(pointer.tag).or_default().extend([pointer.bits, value]);
            }
        }
        for event in self.inside {
            if let Action::Load { pointer, value } = event.action
                && !pointer.bits.is_constant()
            {
                flows
                    .entry(value)
                    .or_default()
                    .extend(stored.get(&pointer.tag).into_iter().flatten());
            }
        }
    }
}

/// Which way a choice goes is control, and nearly everything has a say in that.
fn data_operands(term: Term) -> Vec<Term> {
    match term.node() {
        Node::Ite(_, then, otherwise) if term.width() > 1 && term.cases() == 0 => {
            vec![then, otherwise]
        }
        node => node.operands().into_vec(),
    }
}

fn unknowns(term: Option<Term>) -> FxHashSet<Term> {
    let parts = subterms(term, |_| false).into_iter();
    parts.filter(|part| matches!(part.node(), Node::Symbol | Node::Read(..))).collect()
}
