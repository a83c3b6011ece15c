//! The rules by which k-induction proves a goal.
//!
//! # Why it is sound
//!
//! A goal holds if no run fails there in an encoding that leaves no run out. The inductive step leaves
//! none out, and holds its own base case. The base case leaves none out if none is cut off, which is
//! the forward condition. Questions assume only invariants that the checker has proved of this unit.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::counterexample::Counterexample;
use super::encode::{Case, Encoder, Encoding, Role};
use super::invariants::{Hypotheses, Invariants};
use super::oracle::{Oracle, Records};
use super::proof::{Method, Obligation, Proof};
use super::slice;
use crate::budget::Budget;
use crate::program::{GoalId, Program, Script};
use crate::solver::{Answer, Precision, smtlib};
use crate::term::{Model, Term};

pub(super) const ALGEBRA: &str = "llkind's integer and polynomial reasoning decided an obligation, \
                       which a solver that works on bits may not manage";

/// A slice that takes longer is not cheap, and the whole question may be easier.
const SLICE_PATIENCE: Duration = Duration::from_millis(10);

/// After so many single goals have stalled, the rest get half the time, then a third, and so on.
const STALLS_PER_CUT: u32 = 3;

/// Asks about the cases of one unit. Its methods give `None` if a case cannot be encoded, because it
/// is too large or the verification is over.
pub struct Prover<'p> {
    program: &'p Arc<Program>,
    encoder: Encoder<'p>,
    oracle: Oracle,
    records: Records,
    invariants: Arc<Invariants>,
    cases: FxHashMap<Case, Encoded>,
}

struct Encoded {
    encoding: Rc<Encoding>,
    failures: FxHashMap<GoalId, Term>,
    hypotheses: Hypotheses,
    /// Whether a run may be cut off, once that has been asked.
    goes_beyond: Option<bool>,
}

/// Goals, each with a run that fails there.
type Failures = Vec<(GoalId, Counterexample)>;

/// What a case says of some goals.
pub enum Attempt {
    Proved(Vec<Proof>),
    /// No run fails there as far as the base case follows it, but some run may go on.
    Bounded,
    /// A run of the case fails at these of the goals.
    Fails(Vec<GoalId>, Model),
    Stalled,
}

impl<'p> Prover<'p> {
    pub fn new(program: &'p Arc<Program>, records: &Records) -> Self {
        Self {
            program,
            encoder: Encoder::new(program),
            oracle: Oracle::new(records),
            records: records.clone(),
            invariants: Arc::default(),
            cases: FxHashMap::default(),
        }
    }

    /// Assumes these from now on, if they were proved of this unit.
    pub fn assume(&mut self, invariants: Arc<Invariants>) {
        if invariants.are_of(self.program) {
            self.invariants = invariants;
        }
    }

    pub fn unit(&self) -> &'p Arc<Program> {
        self.program
    }

    pub fn invariants(&self) -> &Arc<Invariants> {
        &self.invariants
    }

    pub(super) fn certifies(&self) -> bool {
        self.records.certify
    }

    /// Whether an answer so far, or an invariant, rests on reasoning over the integers.
    pub(super) fn used_algebra(&self) -> bool {
        self.oracle.used_algebra() || self.invariants.used_algebra()
    }

    pub fn encoding(&mut self, case: Case) -> Option<Rc<Encoding>> {
        Some(self.encoded(case)?.encoding.clone())
    }

    pub fn has_encoded(&self, case: Case) -> bool {
        self.cases.contains_key(&case)
    }

    /// Frees the encodings of the other cases.
    pub fn retain(&mut self, is_needed: impl Fn(Case) -> bool) {
        self.cases.retain(|case, _| is_needed(*case));
    }

    /// The choices of the run that a model describes.
    pub fn script(&self, encoding: &Encoding, model: &Model) -> Script {
        self.encoder.script(encoding, model)
    }

    /// Asks whether a run fails at one of the goals. If none does in the base case, the forward
    /// condition gets the budget that `forward` gives.
    pub fn attempt(
        &mut self,
        case: Case,
        goals: &[GoalId],
        budget: Budget,
        forward: impl FnOnce() -> Budget,
    ) -> Option<Attempt> {
        let fails = self.encoded(case)?.encoding.fails(goals);
        let question = self.question(case, fails)?;
        let count = goals.len();
        let meaning = format_args!("{case}: a run fails at one of {count} goals");
        Some(match self.oracle.ask(meaning, &question, budget) {
            Answer::Unknown => Attempt::Stalled,
            Answer::Unsat if self.leaves_runs_out(case, forward)? => Attempt::Bounded,
            Answer::Unsat => Attempt::Proved(self.proofs(case, goals, &question)?),
            Answer::Sat(model) => {
                let failures = &self.cases[&case].failures;
                let fails = |goal: &GoalId| failures.get(goal).is_some_and(|it| model.holds(*it));
                let failed: Vec<GoalId> = goals.iter().copied().filter(fails).collect();
                assert!(!failed.is_empty(), "the solver's model fails no goal");
                Attempt::Fails(failed, model)
            }
        })
    }

    /// Proves the goals that constants, ranges or the conditions just before their checks settle.
    pub fn prove_locally(&mut self, case: Case, goals: &[GoalId]) -> Option<Vec<Proof>> {
        let encoding = self.encoding(case)?;
        if !case.inductive && !encoding.goes_beyond().is_false() {
            return Some(Vec::new());
        }
        // Of its own, so that the unknowns of slices do not burden the questions that follow.
        let mut oracle = Oracle::new(&self.records);
        let mut settled: FxHashSet<GoalId> = goals.iter().copied().collect();
        let mut slices = Vec::new();
        for (goal, fails) in encoding.failing_checks() {
            if Budget::UNLIMITED.spent() {
                return None;
            }
            if !settled.contains(&goal) {
                continue;
            }
            let slice = slice::near_latest(fails.conditions());
            let description = &self.program.goals[goal.index()].description;
            let meaning = format_args!("`{description}` fails, by the conditions near it");
            match oracle.ask(meaning, &slice, Budget::of(SLICE_PATIENCE)) {
                Answer::Unsat => slices.push((goal, Term::all(slice))),
                _ => _ = settled.remove(&goal),
            }
        }
        slices.retain(|(goal, _)| settled.contains(goal));
        let goals: Vec<GoalId> = goals.iter().copied().filter(|it| settled.contains(it)).collect();
        let question = Term::any(slices.into_iter().map(|(_, slice)| slice));
        let mut proofs = self.proofs(case, &goals, &[question])?;
        if oracle.used_algebra() {
            proofs.iter_mut().for_each(|proof| proof.trusted = Some(ALGEBRA));
        }
        Some(proofs)
    }

    /// Asks the abstraction about each check of the goals alone, so that each question can be sliced to
    /// what its check depends on. Also returns how goals fail.
    pub fn prove_singly(
        &mut self,
        goals: &[GoalId],
        precision: Precision,
        patience: Duration,
    ) -> Option<(Vec<Proof>, Failures)> {
        let case = Case::ABSTRACTION;
        let encoding = self.encoding(case)?;
        let mut settled: FxHashSet<GoalId> = goals.iter().copied().collect();
        let mut counterexamples = Vec::new();
        let mut stalls = 0;
        for (goal, fails) in encoding.failing_checks() {
            if Budget::UNLIMITED.spent() {
                return None;
            }
            if !settled.contains(&goal) {
                continue;
            }
            let mut question = self.question(case, fails.term())?;
            question.pop();
            question.extend(fails.split_latest());
            let description = &self.program.goals[goal.index()].description;
            let meaning = format_args!("{case}: `{description}` fails");
            match self.oracle.ask_at(
                meaning,
                &question,
                precision,
                Budget::of(patience / (1 + stalls / STALLS_PER_CUT)),
            ) {
                Answer::Unsat => continue,
                Answer::Sat(model) => counterexamples
                    .push((goal, Counterexample::new(fails.conditions(), model.into()))),
                Answer::Unknown => stalls += 1,
            }
            settled.remove(&goal);
        }
        let goals: Vec<GoalId> = goals.iter().copied().filter(|it| settled.contains(it)).collect();
        let question = self.question(case, encoding.fails(&goals))?;
        Some((self.proofs(case, &goals, &question)?, counterexamples))
    }

    /// Whether the question that has just stalled is best asked again as it is.
    pub fn is_under_way(&self) -> bool {
        self.oracle.is_under_way()
    }

    /// Whether `condition`, which `meaning` says in words, can hold in a run of the case.
    pub fn ask(
        &mut self,
        case: Case,
        meaning: &str,
        condition: Term,
        budget: Budget,
    ) -> Option<Answer> {
        let question = self.question(case, condition)?;
        Some(self.oracle.ask(format_args!("{case}: {meaning}"), &question, budget))
    }

    fn encoded(&mut self, case: Case) -> Option<&mut Encoded> {
        if !self.cases.contains_key(&case) {
            log::debug!("encoding the {case}");
            let encoding = Rc::new(self.encoder.encode(case, Budget::UNLIMITED)?);
            let encoded = Encoded {
                failures: encoding.failures(),
                hypotheses: Hypotheses::new(self.program.target.pointer_bits),
                goes_beyond: None,
                encoding,
            };
            self.cases.insert(case, encoded);
        }
        self.cases.get_mut(&case)
    }

    /// The invariants that bear on `condition`, and then that.
    pub fn question(&mut self, case: Case, condition: Term) -> Option<Vec<Term>> {
        let invariants = self.invariants.clone();
        let Encoded { encoding, hypotheses, .. } = self.encoded(case)?;
        let mut question = hypotheses.assume(&encoding.visits, invariants.facts(), condition).terms;
        question.push(condition);
        Some(question)
    }

    /// Where the solver cannot tell, a run may go on.
    fn leaves_runs_out(&mut self, case: Case, budget: impl FnOnce() -> Budget) -> Option<bool> {
        if case.inductive {
            return Some(false);
        }
        if self.encoded(case)?.goes_beyond.is_none() {
            let beyond = self.encoded(case)?.encoding.goes_beyond();
            let answer = self.ask(case, "a run goes on", beyond, budget())?;
            self.encoded(case)?.goes_beyond = Some(!matches!(answer, Answer::Unsat));
        }
        self.encoded(case)?.goes_beyond
    }

    /// `question` is unsatisfiable, and the case leaves no run out.
    fn proofs(&mut self, case: Case, goals: &[GoalId], question: &[Term]) -> Option<Vec<Proof>> {
        let k = case.k.max(1);
        let visits = &self.encoded(case)?.encoding.visits;
        let method = match visits.iter().any(|visit| matches!(visit.role, Role::Havoc(_))) {
            true => Method::InductiveStep { k, proposer: self.invariants.latest_proposer() },
            false => Method::ForwardCondition { k },
        };
        let trusted = self.used_algebra().then_some(ALGEBRA);
        let obligations = match self.records.certify && !goals.is_empty() {
            true => self.obligations(case, question)?,
            false => Vec::new(),
        };
        let proof = |&goal| Proof { goal, method, obligations: obligations.clone(), trusted };
        // That no check fails says nothing of whether a cycle ends.
        Some(goals.iter().filter(|goal| !self.program.cycles.contains(**goal)).map(proof).collect())
    }

    fn obligations(&mut self, case: Case, fails: &[Term]) -> Option<Vec<Arc<Obligation>>> {
        let obligation = |name: &str, meaning: &str, question: &[Term]| {
            let purpose = format!("the {} at k = {}", name.replace('-', " "), case.k.max(1));
            let smtlib = smtlib::script(question, meaning);
            Arc::new(Obligation { name: name.into(), purpose, smtlib })
        };
        let mut obligations = self.invariants.obligations().to_vec();
        if case.inductive {
            let meaning = "a run fails in a loop's first rounds, or after the inductive step's";
            obligations.push(obligation("inductive-step", meaning, fails));
        } else {
            let beyond = self.encoded(case)?.encoding.goes_beyond();
            let goes_on = self.question(case, beyond)?;
            obligations.push(obligation("base-case", "a run fails", fails));
            obligations.push(obligation("forward-condition", "a run goes on", &goes_on));
        }
        Some(obligations)
    }
}
