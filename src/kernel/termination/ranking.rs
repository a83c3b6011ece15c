//! The rule by which ranking functions prove that a loop or a recursion ends.
//!
//! # Why it is sound
//!
//! A rank is a tuple of natural numbers that depends on the state, and tuples in lexicographic order
//! cannot fall for ever.
//!
//! Take a run that stays in one execution of a loop. From any of its rounds on, the next k + 1 are a
//! [`Lap`] of the step at k, as the havoc covers each of its states, and no run that idles is discarded
//! where laps are noted. If the rank falls within each lap, it falls for ever. The loops and calls inside
//! a lap are taken to end, and have goals of their own.
//!
//! Take a run whose calls get ever deeper. From some depth on they stay in one recursion, and the way from
//! each of these activations to the next is a lap of the abstraction. So again the rank would fall for ever.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::kernel::encode::{Case, Encoding, Lap, Snapshot};
use crate::kernel::induction::{ALGEBRA, Prover};
use crate::kernel::invariants::fact::{Fact, Polynomial};
use crate::kernel::invariants::meaning::Meaning;
use crate::kernel::proof::{Method, Obligation, Proof};
use crate::program::{Cut, GoalId, Point, Program};
use crate::solver::{Answer, smtlib};
use crate::term::{Model, Term};

/// One part of a rank. Where it is negative, it counts as zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    Plain(Polynomial),
    Least(Polynomial, Polynomial),
    Greatest(Polynomial, Polynomial),
    /// Zero unless the fact holds.
    When(Fact, Polynomial),
}

/// The rank at each cut. Parts that a cut lacks are zero.
pub type Ranking = FxHashMap<Cut, Vec<Measure>>;

/// What one ranking function is for: a loop on one path of calls, or a whole recursion.
#[derive(Clone, PartialEq, Eq)]
pub struct Cycle {
    goal: GoalId,
    head: Option<Cut>,
}

/// The claim that a rank falls within any k + 1 rounds of a cycle.
#[derive(Clone)]
pub struct Argument {
    pub cycle: Cycle,
    pub k: u32,
    pub ranking: Ranking,
}

/// That a cycle of a unit ends. Only [`Prover::check_ranking`] makes one.
pub struct Descent {
    unit: Arc<Program>,
    argument: Argument,
    proposer: Option<&'static str>,
    obligations: Vec<Arc<Obligation>>,
    used_algebra: bool,
}

pub enum Ranked {
    Falls(Descent),
    /// It does not fall in the lap with this index.
    Fails(usize, Model),
    Stalled,
}

impl Cycle {
    fn of(lap: &Lap) -> Self {
        let cut = &lap.first().cut;
        let head = Some(cut).filter(|cut| cut.point != Point::Entry);
        Self { goal: lap.goal, head: head.cloned() }
    }

    pub fn is_loop(&self) -> bool {
        self.head.is_some()
    }

    /// The case whose laps have k + 1 rounds. Those of a recursion are always one call long.
    pub fn case(&self, k: u32) -> Case {
        if self.is_loop() { Case::of_laps(k) } else { Case::ABSTRACTION }
    }

    /// Its laps, with their indices.
    pub fn laps<'e>(&self, encoding: &'e Encoding) -> impl Iterator<Item = (usize, &'e Lap)> {
        encoding.laps.iter().enumerate().filter(|(_, lap)| Self::of(lap) == *self)
    }
}

impl Argument {
    pub fn case(&self) -> Case {
        self.cycle.case(self.k)
    }

    /// For each of its laps in its case: the index, that a run gets through, and that the rank does not
    /// fall. `None` if the rank speaks of something that has no value.
    pub fn failures(&self, encoding: &Encoding) -> Option<Vec<(usize, [Term; 2])>> {
        let failure = |(index, lap): (usize, &Lap)| {
            let (from, later) = lap.descent();
            let before = rank(&self.ranking, from)?;
            let falls = later.iter().map(|to| Some(is_below(&rank(&self.ranking, to)?, &before)));
            Some((index, [lap.last().guard(), !Term::any(falls.collect::<Option<Vec<_>>>()?)]))
        };
        self.cycle.laps(encoding).map(failure).collect()
    }
}

impl Descent {
    pub fn argument(&self) -> &Argument {
        &self.argument
    }
}

impl Prover<'_> {
    /// Those of the goal that the encoding alone does not show to end.
    pub fn cycles(&mut self, goal: GoalId) -> Option<Vec<Cycle>> {
        let mut cycles = Vec::new();
        for lap in self.encoding(Case::ABSTRACTION)?.laps.iter().filter(|lap| lap.goal == goal) {
            let cycle = Cycle::of(lap);
            if !cycles.contains(&cycle) {
                cycles.push(cycle);
            }
        }
        Some(cycles)
    }

    /// Whether the argument holds under the invariants. `None` also if it makes no sense.
    pub fn check_ranking(&mut self, argument: Argument, budget: Budget) -> Option<Ranked> {
        let case = argument.case();
        let mut failures = Vec::new();
        for (index, conditions) in argument.failures(&*self.encoding(case)?)? {
            let fails = Term::all(conditions);
            match self.ask(case, "the rank does not fall", fails, budget)? {
                Answer::Unsat => failures.push(fails),
                Answer::Sat(model) => return Some(Ranked::Fails(index, model)),
                Answer::Unknown => return Some(Ranked::Stalled),
            }
        }
        let mut obligations = Vec::new();
        if self.certifies() {
            obligations.extend_from_slice(self.invariants().obligations());
            obligations.push(self.obligation(argument.cycle.goal, case, Term::any(failures))?);
        }
        Some(Ranked::Falls(Descent {
            unit: self.unit().clone(),
            argument,
            proposer: self.invariants().latest_proposer(),
            obligations,
            used_algebra: self.used_algebra(),
        }))
    }

    /// The proof of a loop's or a recursion's goal, if each of its cycles is among the descents.
    pub fn conclude(&mut self, goal: GoalId, descents: &[&Descent]) -> Option<Proof> {
        let unit = self.unit();
        if !unit.cycles.contains(goal) || unit.cycles.is_removed(goal) {
            return None;
        }
        let descent_of = |cycle: &Cycle| {
            descents
                .iter()
                .find(|it| Arc::ptr_eq(&it.unit, unit) && it.argument.cycle == *cycle)
                .copied()
        };
        let used: Vec<&Descent> =
            self.cycles(goal)?.iter().map(descent_of).collect::<Option<_>>()?;
        let mut obligations: Vec<_> = used.iter().flat_map(|it| it.obligations.clone()).collect();
        if used.is_empty() && self.certifies() {
            obligations.push(self.obligation(goal, Case::ABSTRACTION, Term::bool(false))?);
        }
        let k = used.iter().map(|it| it.argument.case().k + 1).max().unwrap_or(1);
        let method = Method::Ranking { k, proposer: used.iter().find_map(|it| it.proposer) };
        let trusted = used.iter().any(|it| it.used_algebra).then_some(ALGEBRA);
        Some(Proof { goal, method, obligations, trusted })
    }

    fn obligation(&mut self, goal: GoalId, case: Case, fails: Term) -> Option<Arc<Obligation>> {
        let unit = self.unit();
        let place = unit.place(unit.goals[goal.index()].place);
        let question = self.question(case, fails)?;
        Some(Arc::new(Obligation {
            name: "ranking-function".into(),
            purpose: format!("the ranking function at {}:{} falls", place.file, place.line),
            smtlib: smtlib::script(&question, "a run goes round, and the rank does not fall"),
        }))
    }
}

/// Its parts as signed numbers, each in a width where it cannot wrap.
fn rank(ranking: &Ranking, snapshot: &Snapshot) -> Option<Vec<Term>> {
    let meaning = Meaning::without_index(snapshot);
    let part = |measure: &Measure| {
        Some(match measure {
            Measure::Plain(value) => meaning.number(value)?,
            Measure::Least(a, b) => {
                let (a, b) = widened(meaning.number(a)?, meaning.number(b)?);
                a.less(b, true).ite(a, b)
            }
            Measure::Greatest(a, b) => {
                let (a, b) = widened(meaning.number(a)?, meaning.number(b)?);
                a.less(b, true).ite(b, a)
            }
            Measure::When(fact, value) => {
                let value = meaning.number(value)?;
                meaning.of(fact)?.ite(value, value.like(0))
            }
        })
    };
    ranking.get(&snapshot.cut).into_iter().flatten().map(part).collect()
}

/// In lexicographic order, with negative parts as zero.
fn is_below(after: &[Term], before: &[Term]) -> Term {
    let part = |rank: &[Term], index: usize| rank.get(index).copied().unwrap_or(Term::int(1, 0));
    (0..before.len()).rev().fold(Term::bool(false), |rest_falls, index| {
        let (after, before) = widened(part(after, index), part(before, index));
        let zero = before.like(0);
        let falls = zero.less(before, true) & after.less(before, true);
        let stays = after.at_most(before, true) | after.at_most(zero, true);
        falls | (stays & rest_falls)
    })
}

fn widened(a: Term, b: Term) -> (Term, Term) {
    let width = a.width().max(b.width());
    (a.resize(width, true), b.resize(width, true))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_ordered_as_tuples_of_natural_numbers() {
        let pairs = || (-2..3).flat_map(|a| (-2..3).map(move |b| [a, b]));
        let terms = |rank: [i32; 2]| [Term::int(4, rank[0]), Term::int(9, rank[1])];
        let natural = |rank: [i32; 2]| rank.map(|part| part.max(0));
        for (after, before) in pairs().flat_map(|a| pairs().map(move |b| (a, b))) {
            let expected = Term::bool(natural(after) < natural(before));
            assert!(is_below(&terms(after), &terms(before)) == expected, "{after:?} {before:?}");
        }
    }
}
