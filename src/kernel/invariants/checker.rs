//! The one checker: it finds the candidates that are inductive together (Houdini).
//!
//! # Why it is sound
//!
//! In the abstraction, each loop is havocked and runs once, and each function with a summary has one
//! activation. A run arrives at a cut from the start or from an earlier havoc. The checker assumes
//! all candidates at the havocs and asks whether an arrival can break one; it drops those that can
//! be broken, or that the solver cannot settle, and asks again wherever they were assumed. What is
//! left holds at every visit of every real run, by induction on the visits. The question is posed on
//! the bit-precise encoding, and may lean on the checks that the run has passed, since a failed check
//! ends a run.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Invariants;
use super::fact::{Candidate, Fact};
use super::hypotheses::{Assumed, Facts, Hypotheses};
use super::tidy::{essential, is_simple};
use crate::budget::Budget;
use crate::kernel::Counterexample;
use crate::kernel::encode::{Case, Encoding, Role};
use crate::kernel::induction::Prover;
use crate::kernel::oracle::{Oracle, Records};
use crate::kernel::proof::Obligation;
use crate::program::{Cut, Point, Program};
use crate::solver::{Answer, Precision, smtlib};
use crate::term::Term;

/// To leave out a fact that others imply only tidies, so it is not worth more time than this.
const IMPLICATION_PATIENCE: Duration = Duration::from_millis(3);

/// A question about more claims than this is halved sooner.
const FEW_CLAIMS: usize = 8;

pub struct Checker {
    program: Arc<Program>,
    abstraction: Rc<Encoding>,
    oracle: Oracle,
    certify: bool,
    hypotheses: Hypotheses,
    proved: Facts,
    known: FxHashSet<Candidate>,
    /// For each cut, the first visit where its facts are assumed, if any.
    cuts: FxHashMap<Cut, Option<usize>>,
    doubt: Doubt,
    /// Whether one of those was dropped that more time might have proved.
    is_incomplete: bool,
}

/// What a model of an abstraction of the question does to the candidates that it breaks. To drop them is
/// quicker than to find a real model, and may lose some that hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    Ignored,
    FatalAfterStall,
    Fatal,
}

/// Why a candidate was not proved.
#[derive(Clone)]
pub enum Rejection {
    /// It speaks of something that has no value at some arrival.
    Meaningless,
    BrokenOnEntry(Counterexample),
    BrokenByRound(Counterexample),
    Stalled,
}

/// One attempt to prove candidates.
struct Houdini {
    /// The facts at each cut that may still hold, those that are proved first.
    facts: Facts,
    /// The arrivals at which they are not shown to hold.
    unchecked: BTreeSet<usize>,
    /// For each cut, the arrivals that were checked under its facts.
    dependents: FxHashMap<Cut, BTreeSet<usize>>,
}

impl Checker {
    /// For the prover's unit. `None` if that cannot be encoded.
    pub fn new(prover: &mut Prover, records: &Records) -> Option<Self> {
        let abstraction = prover.encoding(Case::ABSTRACTION)?;
        let program = prover.unit().clone();
        let mut cuts = FxHashMap::<Cut, Option<usize>>::default();
        for (number, visit) in abstraction.visits.iter().enumerate() {
            let first_havoc = cuts.entry(visit.snapshot.cut.clone()).or_default();
            if visit.role != Role::Arrival {
                first_havoc.get_or_insert(number);
            }
        }
        Some(Self {
            hypotheses: Hypotheses::new(program.target.pointer_bits),
            program,
            abstraction,
            oracle: Oracle::new(records),
            certify: records.certify,
            proved: Facts::default(),
            known: FxHashSet::default(),
            cuts,
            doubt: Doubt::Ignored,
            is_incomplete: false,
        })
    }

    pub fn abstraction(&self) -> &Rc<Encoding> {
        &self.abstraction
    }

    pub fn knows(&self, candidate: &Candidate) -> bool {
        self.known.contains(candidate)
    }

    /// How many facts are proved.
    pub fn count(&self) -> usize {
        self.known.len()
    }

    /// Adds the candidates that it can prove, giving the solver `patience` for each question, and tells
    /// `reject` of those that fall. Returns whether more time would not have helped.
    pub fn check(
        &mut self,
        candidates: &[Candidate],
        doubt: Doubt,
        patience: Duration,
        budget: Budget,
        reject: &mut dyn FnMut(&Cut, &Fact, &Rejection),
    ) -> bool {
        self.doubt = doubt;
        self.is_incomplete = false;
        let abstraction = self.abstraction.clone();
        let mut houdini = self.start(candidates);
        let mut again = None;
        while let Some(arrival) = again.take().or_else(|| houdini.unchecked.pop_first()) {
            let cut = &abstraction.visits[arrival].snapshot.cut;
            houdini.unchecked.remove(&arrival);
            let broken = self.broken(arrival, &mut houdini, patience, budget);
            if budget.spent() {
                houdini.unchecked.insert(arrival);
                self.drop_unchecked(&mut houdini);
                self.is_incomplete = true;
            } else if !broken.is_empty() {
                broken.iter().for_each(|(fact, why)| reject(cut, fact, why));
                houdini.facts.entry(cut.clone()).or_default().retain(|it| !broken.contains_key(it));
                // All that falls here does so before those that depend on it are asked again.
                again = Some(arrival);
                houdini.unchecked.extend(houdini.dependents.remove(cut).into_iter().flatten());
            }
        }
        for (cut, facts) in houdini.facts {
            if facts.len() > self.proved_at(&cut) {
                let candidate = |fact: &Fact| Candidate { cut: cut.clone(), fact: fact.clone() };
                self.known.extend(facts.iter().map(candidate));
                let kept = self.independent(&cut, essential(&facts));
                self.proved.insert(cut, kept);
            }
        }
        !self.is_incomplete
    }

    fn start(&self, candidates: &[Candidate]) -> Houdini {
        let mut facts = self.proved.clone();
        let mut seen = FxHashSet::default();
        for candidate in candidates {
            if self.cuts.contains_key(&candidate.cut)
                && !self.knows(candidate)
                && seen.insert(candidate)
            {
                facts.entry(candidate.cut.clone()).or_default().push(candidate.fact.clone());
            }
        }
        Houdini { facts, unchecked: self.arrivals().collect(), dependents: FxHashMap::default() }
    }

    fn arrivals(&self) -> impl Iterator<Item = usize> {
        let visits = self.abstraction.visits.iter().enumerate();
        visits.filter(|(_, visit)| visit.role == Role::Arrival).map(|(number, _)| number)
    }

    fn proved_at(&self, cut: &Cut) -> usize {
        self.proved.get(cut).map_or(0, Vec::len)
    }

    /// Drops the new facts of each cut that has an unchecked arrival, and so those of the cuts whose
    /// arrivals were checked under them.
    fn drop_unchecked(&self, houdini: &mut Houdini) {
        while let Some(arrival) = houdini.unchecked.pop_first() {
            let cut = &self.abstraction.visits[arrival].snapshot.cut;
            if let Some(facts) = houdini.facts.get_mut(cut)
                && facts.len() > self.proved_at(cut)
            {
                facts.truncate(self.proved_at(cut));
                houdini.unchecked.extend(houdini.dependents.remove(cut).into_iter().flatten());
            }
        }
    }

    /// Without the disjunctions and products that the simpler facts before them imply at a havoc.
    fn independent(&mut self, cut: &Cut, facts: Vec<Fact>) -> Vec<Fact> {
        // Each call has a havoc of its own, and what is implied at one need not be at the others.
        let Some(havoc) = self.cuts[cut].filter(|_| cut.point != Point::Exit) else { return facts };
        let visits = &self.abstraction.visits;
        let index = self.hypotheses.index;
        let budget = Budget::of(Budget::MOMENT);
        let mut kept = Vec::new();
        let mut meanings = Vec::new();
        for fact in facts {
            let meaning = self.hypotheses.meaning(visits, havoc, &fact, index);
            if let Some(meaning) = meaning.filter(|_| !is_simple(&fact) && !budget.spent()) {
                let question = [&meanings[..], &[!meaning]].concat();
                let words = format_args!("a fact says more than the others");
                let answer = self.oracle.ask(words, &question, Budget::of(IMPLICATION_PATIENCE));
                if matches!(answer, Answer::Unsat) {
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
        houdini: &mut Houdini,
        patience: Duration,
        budget: Budget,
    ) -> FxHashMap<Fact, Rejection> {
        let abstraction = self.abstraction.clone();
        let visits = &abstraction.visits;
        let cut = &visits[arrival].snapshot.cut;
        let mut claims = Vec::new();
        let mut broken = FxHashMap::default();
        for fact in houdini.facts.get(cut).into_iter().flatten().skip(self.proved_at(cut)) {
            match self.hypotheses.meaning(visits, arrival, fact, self.hypotheses.index) {
                Some(holds) if holds.is_true() => {}
                Some(holds) => claims.push((fact.clone(), holds)),
                None => _ = broken.insert(fact.clone(), Rejection::Meaningless),
            }
        }
        let is_round =
            matches!(cut.point, Point::Head(_)) && self.cuts[cut].is_some_and(|it| it < arrival);
        let why = if is_round { Rejection::BrokenByRound } else { Rejection::BrokenOnEntry };
        // A question that is too hard is halved, until the fact that makes it so stands alone.
        let mut pending = vec![&claims[..]];
        while let Some(claims) = pending.pop().filter(|claims| !claims.is_empty()) {
            let all = Term::all(claims.iter().map(|(_, holds)| *holds));
            let question = self.question(arrival, &houdini.facts, all);
            for visit in question.visits {
                let assumed = visits[visit].snapshot.cut.clone();
                houdini.dependents.entry(assumed).or_default().insert(arrival);
            }
            let count = claims.len();
            let place = cut.describe(&self.program);
            let words = format_args!("a run breaks one of {count} candidates for {place}");
            let precision =
                if self.doubt == Doubt::Fatal { Precision::Abstract } else { Precision::Exact };
            let is_hasty = count > FEW_CLAIMS && self.doubt != Doubt::Ignored;
            let limit = budget.min(Budget::of(if is_hasty { patience / 2 } else { patience }));
            match self.oracle.ask_at(words, &question.terms, precision, limit) {
                Answer::Unsat => {}
                Answer::Sat(model) => {
                    let failed: Vec<_> =
                        claims.iter().filter(|(_, holds)| !model.holds(*holds)).collect();
                    assert!(!failed.is_empty(), "the solver's model breaks no candidate");
                    self.is_incomplete |= model.is_abstract();
                    let model = Rc::new(model);
                    for (fact, holds) in failed {
                        let conditions =
                            [!*holds].into_iter().chain(visits[arrival].snapshot.conditions());
                        broken.insert(
                            fact.clone(),
                            why(Counterexample::new(conditions, model.clone())),
                        );
                    }
                    break;
                }
                Answer::Unknown if self.doubt == Doubt::FatalAfterStall => {
                    self.doubt = Doubt::Fatal;
                    pending.push(claims);
                }
                Answer::Unknown if claims.len() == 1 || budget.spent() => {
                    self.is_incomplete = true;
                    broken
                        .extend(claims.iter().map(|(fact, _)| (fact.clone(), Rejection::Stalled)));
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
    fn question(&mut self, arrival: usize, facts: &Facts, claim: Term) -> Assumed {
        let visits = &self.abstraction.visits;
        let arrives = visits[arrival].snapshot.guard();
        let mut question = self.hypotheses.assume(&visits[..arrival], facts, arrives & !claim);
        question.terms.extend([arrives, !claim]);
        question
    }

    /// What is proved so far, of which `latest_proposer` added the last.
    pub fn invariants(&mut self, latest_proposer: &'static str) -> Invariants {
        let mut seen = FxHashSet::default();
        let cuts = self.abstraction.visits.iter().map(|visit| &visit.snapshot.cut);
        let cuts = cuts.filter(|cut| seen.insert(*cut)).cloned().collect();
        Invariants {
            unit: Some(self.program.clone()),
            facts: self.proved.clone(),
            cuts,
            frames: self.abstraction.frames.clone(),
            obligations: if self.certify { self.obligations() } else { Vec::new() },
            used_algebra: self.oracle.used_algebra(),
            latest_proposer: Some(latest_proposer),
        }
    }

    /// For each arrival, that the proved facts hold there.
    fn obligations(&mut self) -> Vec<Arc<Obligation>> {
        let abstraction = self.abstraction.clone();
        let visits = &abstraction.visits;
        let facts = self.proved.clone();
        let index = self.hypotheses.index;
        let mut obligations = Vec::new();
        let mut seen = FxHashSet::default();
        for arrival in self.arrivals().collect::<Vec<_>>() {
            let cut = &visits[arrival].snapshot.cut;
            let Some(claims) = facts.get(cut) else { continue };
            let claims =
                claims.iter().map(|it| self.hypotheses.meaning(visits, arrival, it, index));
            let claim = Term::all(claims.map(|claim| claim.unwrap_or(Term::bool(false))));
            let mut question = self.question(arrival, &facts, claim).terms;
            // The script calls all but its last condition invariants.
            let breaks = Term::all(question.split_off(question.len() - 2));
            question.push(breaks);
            let is_first = seen.insert(cut);
            let (name, what) = match cut.point {
                Point::Head(_) if is_first => {
                    ("invariant-initially", "the invariants hold on entry to")
                }
                Point::Head(_) => ("invariant-kept", "a round keeps the invariants of"),
                Point::Entry => ("precondition", "a call meets"),
                Point::Exit => ("summary", "a return meets"),
            };
            obligations.push(Arc::new(Obligation {
                name: name.into(),
                purpose: format!("{what} {}", cut.describe(&self.program)),
                smtlib: smtlib::script(&question, "a run gets there and breaks one"),
            }));
        }
        obligations
    }
}
