//! The one checker: it finds the candidates that are inductive together (Houdini).
//!
//! # Why it is sound
//!
//! In the abstraction, each loop is havocked and runs once, and each recursive function has one
//! activation. A run arrives at a cut from the start or from an earlier havoc. The checker assumes
//! all candidates at the havocs and asks whether an arrival can break one; it drops those that can
//! be broken, or that the solver cannot settle, and asks again until nothing is dropped. What is
//! left holds at every visit of every real run, by induction on the visits. The question is posed on
//! the bit-precise encoding, and may lean on the checks that the run has passed, since a failed check
//! ends a run.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::{Candidate, Fact};
use super::hypotheses::{Facts, Hypotheses};
use super::tidy::{essential, is_simple};
use crate::budget::Budget;
use crate::encode::{Encoding, Role};
use crate::program::Cut;
use crate::solver::{Answer, Solver};
use crate::term::Term;

pub struct Checker {
    abstraction: Rc<Encoding>,
    solver: Solver,
    hypotheses: Hypotheses,
    proved: Facts,
    known: FxHashSet<Candidate>,
    /// Whether a fact was dropped because the solver ran out of time.
    stalled: bool,
}

/// An arrival, and facts that must hold there, each with its meaning.
type Claims = Vec<(Fact, Term)>;

impl Checker {
    /// `abstraction` must encode [`crate::encode::Case::ABSTRACTION`].
    pub fn new(abstraction: Rc<Encoding>, pointer_bits: u32) -> Self {
        let (solver, proved, known) = Default::default();
        Self {
            abstraction,
            solver,
            hypotheses: Hypotheses::new(pointer_bits),
            proved,
            known,
            stalled: false,
        }
    }

    pub fn proved(&self) -> &Facts {
        &self.proved
    }

    pub fn knows(&self, candidate: &Candidate) -> bool {
        self.known.contains(candidate)
    }

    /// How many facts are proved.
    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub fn cuts(&self) -> Vec<Cut> {
        let mut seen = FxHashSet::default();
        let cuts = self.abstraction.visits.iter().map(|visit| &visit.snapshot.cut);
        cuts.filter(|cut| seen.insert(*cut)).cloned().collect()
    }

    /// Adds the candidates that it can prove, giving the solver `patience` for each question.
    /// Returns whether more time would not have helped.
    pub fn check(&mut self, candidates: &[Candidate], patience: Duration, budget: Budget) -> bool {
        self.stalled = false;
        let abstraction = self.abstraction.clone();
        let visits = &abstraction.visits;
        // The facts at each cut, those that are proved first.
        let mut facts = self.proved.clone();
        let mut seen = self.known.clone();
        let cuts: FxHashSet<_> = visits.iter().map(|visit| &visit.snapshot.cut).collect();
        for candidate in candidates {
            if cuts.contains(&candidate.cut) && seen.insert(candidate.clone()) {
                facts.entry(candidate.cut.clone()).or_default().push(candidate.fact.clone());
            }
        }

        let mut first_havoc = FxHashMap::default();
        for (number, visit) in visits.iter().enumerate().filter(|(_, v)| v.role != Role::Arrival) {
            first_havoc.entry(&visit.snapshot.cut).or_insert(number);
        }
        let arrivals =
            |from: usize| (from..visits.len()).filter(|n| visits[*n].role == Role::Arrival);
        let mut unchecked: BTreeSet<usize> = arrivals(0).collect();
        while let Some(arrival) = unchecked.pop_first() {
            let cut = &visits[arrival].snapshot.cut;
            let broken = self.broken(arrival, &facts, patience, budget);
            if budget.spent() {
                self.keep_checked(&mut facts, arrival, &first_havoc);
                self.stalled = true;
                break;
            }
            if !broken.is_empty() {
                facts.entry(cut.clone()).or_default().retain(|fact| !broken.contains(fact));
                unchecked.insert(arrival);
                unchecked.extend(first_havoc.get(cut).into_iter().flat_map(|from| arrivals(*from)));
            }
        }

        facts.retain(|_, facts| !facts.is_empty());
        for (cut, facts) in &facts {
            self.known.extend(
                facts.iter().map(|fact| Candidate { cut: cut.clone(), fact: fact.clone() }),
            );
        }
        for (cut, facts) in facts {
            if facts.len() > self.proved.get(&cut).map_or(0, Vec::len) {
                let kept = self.independent(first_havoc.get(&cut).copied(), essential(&facts));
                self.proved.insert(cut, kept);
            }
        }
        !self.stalled
    }

    /// Drops the new facts of each cut that has an arrival from `unchecked` on, and so those of the
    /// cuts whose arrivals were checked under them.
    fn keep_checked(
        &self,
        facts: &mut Facts,
        mut unchecked: usize,
        first_havoc: &FxHashMap<&Cut, usize>,
    ) {
        for (number, visit) in self.abstraction.visits.iter().enumerate().rev() {
            let cut = &visit.snapshot.cut;
            if number >= unchecked
                && visit.role == Role::Arrival
                && let Some(facts) = facts.get_mut(cut)
            {
                facts.truncate(self.proved.get(cut).map_or(0, Vec::len));
                unchecked = first_havoc.get(cut).map_or(unchecked, |havoc| unchecked.min(*havoc));
            }
        }
    }

    /// Without the disjunctions and products that the simpler facts before them imply at a havoc.
    fn independent(&mut self, havoc: Option<usize>, facts: Vec<Fact>) -> Vec<Fact> {
        let Some(havoc) = havoc else { return facts };
        let (visits, index) = (&self.abstraction.visits, self.hypotheses.index);
        let budget = Budget::of(Budget::MOMENT);
        let (mut kept, mut meanings) = (Vec::new(), Vec::new());
        for fact in facts {
            let meaning = self.hypotheses.meaning(visits, havoc, &fact, index);
            if let Some(meaning) = meaning.filter(|_| !is_simple(&fact) && !budget.spent()) {
                let question = [&meanings[..], &[!meaning]].concat();
                if matches!(self.solver.check(&question, Budget::millis(3)), Answer::Unsat) {
                    continue;
                }
            }
            meanings.extend(meaning);
            kept.push(fact);
        }
        kept
    }

    /// Some of the new facts that are not shown to hold at the arrival; none only if all are.
    fn broken(
        &mut self,
        arrival: usize,
        facts: &Facts,
        patience: Duration,
        budget: Budget,
    ) -> FxHashSet<Fact> {
        let abstraction = self.abstraction.clone();
        let (visits, index) = (&abstraction.visits, self.hypotheses.index);
        let cut = &visits[arrival].snapshot.cut;
        let proved = self.proved.get(cut).map_or(0, Vec::len);
        let (mut claims, mut broken) = (Claims::new(), FxHashSet::default());
        for fact in facts.get(cut).into_iter().flatten().skip(proved) {
            match self.hypotheses.meaning(visits, arrival, fact, index) {
                Some(holds) if holds.is_true() => {}
                Some(holds) => claims.push((fact.clone(), holds)),
                None => drop(broken.insert(fact.clone())),
            }
        }
        // A question that is too hard is halved, until the fact that makes it so stands alone.
        let mut pending = vec![&claims[..]];
        while let Some(claims) = pending.pop().filter(|claims| !claims.is_empty()) {
            let question =
                self.question(arrival, facts, Term::all(claims.iter().map(|claim| claim.1)));
            match self.solver.check(&question, budget.min(Budget::of(patience))) {
                Answer::Unsat => {}
                Answer::Sat(model) => {
                    let mut failed =
                        claims.iter().filter(|(_, holds)| !model.holds(*holds)).peekable();
                    assert!(failed.peek().is_some(), "the solver's model breaks no candidate");
                    broken.extend(failed.map(|(fact, _)| fact.clone()));
                    break;
                }
                Answer::Unknown if claims.len() == 1 || budget.spent() => {
                    self.stalled = true;
                    broken.extend(claims.iter().map(|(fact, _)| fact.clone()));
                }
                Answer::Unknown => {
                    let (first, second) = claims.split_at(claims.len() / 2);
                    pending.extend([second, first]);
                }
            }
        }
        broken
    }

    /// Conditions that hold together if a run can break `claim` at the arrival.
    fn question(&mut self, arrival: usize, facts: &Facts, claim: Term) -> Vec<Term> {
        let visits = &self.abstraction.visits;
        let breaks = visits[arrival].snapshot.guard() & !claim;
        let mut conditions = self.hypotheses.assume(&visits[..arrival], facts, breaks);
        conditions.push(breaks);
        conditions
    }

    /// For each arrival, its cut, whether it is the first there, and conditions that are
    /// unsatisfiable as the proved facts hold there.
    pub fn obligations(&mut self) -> Vec<(Cut, bool, Vec<Term>)> {
        let (abstraction, facts) = (self.abstraction.clone(), self.proved.clone());
        let (visits, index) = (&abstraction.visits, self.hypotheses.index);
        let (mut obligations, mut seen) = (Vec::new(), FxHashSet::default());
        for (number, visit) in visits.iter().enumerate().filter(|(_, v)| v.role == Role::Arrival) {
            let cut = &visit.snapshot.cut;
            let Some(claims) = facts.get(cut) else { continue };
            let claims =
                claims.iter().map(|fact| self.hypotheses.meaning(visits, number, fact, index));
            let claim = Term::all(claims.map(|claim| claim.unwrap_or(Term::bool(false))));
            obligations.push((cut.clone(), seen.insert(cut), self.question(number, &facts, claim)));
        }
        obligations
    }

    pub fn used_algebra(&self) -> bool {
        self.solver.used_algebra()
    }
}
