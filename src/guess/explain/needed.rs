//! The few invariants that proofs need, out of the many that hold.
//!
//! Each check is asked about again under the facts chosen so far. Where those are not enough, a search
//! by halves finds the facts to add, the most readable first. A chosen fact must itself hold wherever
//! a run arrives at its cut, which may need further ones.

use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::guess::describe::{Describer, Dialect};
use crate::kernel::encode::{Case, Encoder, Encoding, Role, Visit};
use crate::kernel::invariants::fact::{Candidate, Fact};
use crate::kernel::invariants::{Facts, Hypotheses};
use crate::kernel::termination::ranking::Argument;
use crate::program::{Cut, GoalId, Program};
use crate::solver::{Answer, Precision, Solver};
use crate::term::{Node, Term, subterms};

pub struct Sieve<'a> {
    program: &'a Program,
    proved: &'a Facts,
    chosen: Facts,
    /// The chosen facts whose own arrivals are still to be asked about.
    unsupported: Vec<Candidate>,
    solver: Solver,
    budget: Budget,
}

/// That a run gets somewhere, and that something goes wrong there. Invariants must rule it out.
struct Failure<'a> {
    visits: &'a [Visit],
    hypotheses: &'a mut Hypotheses,
    conditions: [Term; 2],
    precision: Precision,
}

impl<'a> Sieve<'a> {
    pub fn new(program: &'a Program, proved: &'a Facts, budget: Budget) -> Self {
        let chosen = Facts::default();
        let solver = Solver::default();
        Self { program, proved, chosen, unsupported: Vec::new(), solver, budget }
    }

    pub fn has_chosen(&self, cut: &Cut, fact: &Fact) -> bool {
        self.chosen.get(cut).is_some_and(|facts| facts.contains(fact))
    }

    /// Chooses facts for the goals, and leaves those that it could not find enough for.
    pub fn explain(
        &mut self,
        encoder: &mut Encoder,
        abstraction: &Encoding,
        goals: &mut Vec<(GoalId, u32)>,
    ) {
        let mut hypotheses = self.hypotheses();
        goals.retain(|(goal, _)| !self.support_goal(*goal, abstraction, &mut hypotheses));
        if let Some(k) = goals.iter().map(|(_, k)| *k).max()
            && let Some(step) = encoder.encode(Case::step(k), self.budget)
        {
            let mut hypotheses = self.hypotheses();
            goals.retain(|(goal, _)| !self.support_goal(*goal, &step, &mut hypotheses));
        }
        while let Some(chosen) = self.unsupported.pop().filter(|_| !self.budget.spent()) {
            self.support_fact(&chosen, &abstraction.visits, &mut hypotheses);
        }
    }

    /// Chooses facts under which a rank falls. Returns whether there are enough.
    pub fn support_argument(&mut self, argument: &Argument, encoder: &mut Encoder) -> bool {
        let Some(case) = encoder.encode(argument.case(), self.budget) else { return false };
        let mut hypotheses = self.hypotheses();
        let mut is_ruled_out = |(_, it): &(_, _)| self.rule_out(&case.visits, &mut hypotheses, *it);
        argument
            .failures(&case)
            .is_some_and(|all| !all.is_empty() && all.iter().all(&mut is_ruled_out))
    }

    fn hypotheses(&self) -> Hypotheses {
        Hypotheses::new(self.program.target.pointer_bits)
    }

    fn support_goal(&mut self, goal: GoalId, case: &Encoding, hypotheses: &mut Hypotheses) -> bool {
        let mut checks = case.failing_checks().filter(|(own, _)| *own == goal);
        checks.all(|(_, fails)| self.rule_out(&case.visits, hypotheses, fails.split_latest()))
    }

    fn support_fact(&mut self, chosen: &Candidate, visits: &[Visit], hypotheses: &mut Hypotheses) {
        for (number, visit) in visits.iter().enumerate() {
            if visit.role == Role::Arrival
                && visit.snapshot.cut == chosen.cut
                && let Some(holds) =
                    hypotheses.meaning(visits, number, &chosen.fact, hypotheses.index)
            {
                self.rule_out(&visits[..number], hypotheses, [visit.snapshot.guard(), !holds]);
            }
        }
    }

    /// Chooses facts until the conditions cannot hold together. Returns whether there are enough.
    fn rule_out(
        &mut self,
        visits: &[Visit],
        hypotheses: &mut Hypotheses,
        conditions: [Term; 2],
    ) -> bool {
        let mut failure =
            Failure { visits, hypotheses, conditions, precision: Precision::Abstract };
        if self.suffice(&[], &mut failure) {
            return true;
        }
        let mut candidates = self.candidates(&mut failure);
        if !self.suffice(&candidates, &mut failure) {
            failure.precision = Precision::Exact;
            if !self.suffice(&candidates, &mut failure) {
                return false;
            }
        }
        while !candidates.is_empty() && !self.suffice(&[], &mut failure) {
            candidates.truncate(self.shortest_prefix(&candidates, &mut failure));
            if self.budget.spent() {
                return false;
            }
            let Some(needed) = candidates.pop() else { break };
            self.chosen.entry(needed.cut.clone()).or_default().push(needed.fact.clone());
            self.unsupported.push(needed);
        }
        true
    }

    /// All of the candidates suffice, and none does not. The likely ones come first, so steps start small.
    fn shortest_prefix(&mut self, candidates: &[Candidate], failure: &mut Failure) -> usize {
        let mut too_few = 0;
        let mut enough = candidates.len();
        while enough - too_few > 1 {
            let count = (2 * too_few + 1).min(usize::midpoint(too_few, enough));
            if self.suffice(&candidates[..count], failure) {
                enough = count;
            } else {
                too_few = count;
            }
        }
        enough
    }

    /// Whether these and the chosen facts are shown to rule the failure out.
    fn suffice(&mut self, more: &[Candidate], failure: &mut Failure) -> bool {
        if self.budget.spent() {
            return false;
        }
        let mut facts = self.chosen.clone();
        for Candidate { cut, fact } in more {
            facts.entry(cut.clone()).or_default().push(fact.clone());
        }
        let fails = Term::all(failure.conditions);
        let mut question = failure.hypotheses.assume(failure.visits, &facts, fails).terms;
        question.extend(failure.conditions);
        let answer = self.solver.check_at(&question, failure.precision, self.budget.half());
        matches!(answer, Answer::Unsat)
    }

    /// The facts on the way to the failure that are not chosen yet, those that a reader would rather
    /// see first.
    fn candidates(&self, failure: &mut Failure) -> Vec<Candidate> {
        let Failure { visits, hypotheses, conditions, .. } = failure;
        let involved: FxHashSet<Term> = symbols(conditions[1]).collect();
        let mut seen = FxHashSet::default();
        let mut ranked = Vec::new();
        for number in hypotheses.assume(visits, self.proved, Term::all(*conditions)).visits {
            let cut = &visits[number].snapshot.cut;
            let describer = Describer { program: self.program, cut, dialect: Dialect::Report };
            let facts = self.proved.get(cut).filter(|_| seen.insert(cut)).into_iter().flatten();
            for fact in facts.filter(|fact| !self.has_chosen(cut, fact)) {
                let meaning = hypotheses.meaning(visits, number, fact, hypotheses.index);
                let is_near =
                    meaning.into_iter().flat_map(symbols).any(|it| involved.contains(&it));
                let length = describer.describe(fact).map(|text| text.len());
                let candidate = Candidate { cut: cut.clone(), fact: fact.clone() };
                ranked.push(((length.is_none(), !is_near, length), candidate));
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().map(|(_, candidate)| candidate).collect()
    }
}

fn symbols(term: Term) -> impl Iterator<Item = Term> {
    subterms([term], |_| false).into_iter().filter(|part| part.node() == Node::Symbol)
}
