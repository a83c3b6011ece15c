//! Guesses which combinations of values a loop's state variables can have.
//!
//! A state machine keeps its state in a few variables that it compares with constants.
//! Sample runs miss the rare combinations, so the solver lists them: it is asked for a
//! round that leads from those known so far to a new one, until there is none.

use std::collections::BTreeSet;

use super::lifter::atoms;
use super::{Site, condition};
use crate::budget::Budget;
use crate::kernel::encode::{Snapshot, branches};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::Slot;
use crate::solver::{Answer, Solver};
use crate::term::{Node, Term, subterms};

/// A loop is a state machine if it tests one variable this often.
const FEWEST_TESTS: usize = 4;
const MOST_STATES: usize = 400;

/// Facts of which exactly one holds in any state.
type Partition = Vec<Fact>;

/// `width` says how many variables to take, in the order of how often they are tested.
pub fn propose(sites: &[Site], width: usize, budget: Budget) -> Vec<Candidate> {
    let guess = |site: &Site| {
        let variables = variables(site);
        variables.first().filter(|first| first.tested.len() >= FEWEST_TESTS)?;
        let (first, rest) = variables.split_at(width.min(variables.len()));
        let is_copied = |other: &&Variable| first.iter().any(|it| it.sources.contains(&other.now));
        let pack: Vec<&Variable> = first.iter().chain(rest.iter().filter(is_copied)).collect();
        let partitions: Vec<Partition> = pack.iter().map(|it| it.partition(&pack)).collect();
        reachable(site, &partitions, budget)
    };
    sites.iter().flat_map(|site| site.candidates(guess(site))).collect()
}

struct Variable<'a> {
    slot: &'a Slot,
    now: Term,
    changes: bool,
    /// What it may be set to, on entry and by a round.
    sources: Vec<Term>,
    /// What a round compares it with, once for each test.
    tested: Vec<Term>,
}

/// The most often tested first. One that is tested just once is left out unless it is only set to
/// constants: nothing else depends on how that test came out.
fn variables<'a>(site: &'a Site) -> Vec<Variable<'a>> {
    let conditions = site.inside.iter().filter_map(condition);
    let tests: Vec<Node> = conditions.flat_map(atoms).map(Term::node).collect();
    let variable = |slot: &'a Slot| {
        let now = site.head.read(slot).filter(|value| value.is_plain())?.bits;
        let mut sources = branches(site.next?.read(slot)?.bits);
        let changes = sources != [now];
        let is_flag = changes && sources.iter().all(|it| *it == now || it.is_constant());
        sources.extend(branches(site.head.initial()?.read(slot)?.bits));
        let tested = tests.iter().filter_map(|test| match test {
            Node::Equal(value, constant) if *value == now && constant.is_constant() => {
                Some(*constant)
            }
            _ => None,
        });
        let tested: Vec<Term> = tested.collect();
        (is_flag || tested.len() > 1).then_some(Variable { slot, now, changes, sources, tested })
    };
    let mut variables: Vec<_> = site.lifter.slots.iter().filter_map(variable).collect();
    // What never changes matters only as far as the same test is repeated.
    let distinct =
        |it: &Variable| if it.changes { 1 } else { BTreeSet::from_iter(&it.tested).len() };
    variables.sort_by_key(|it| std::cmp::Reverse(it.tested.len() / distinct(it)));
    // Each multiplies the states, so one that never changes must steer the machine to count.
    let state =
        variables.first().and_then(|first| site.next?.read(first.slot)).map(|value| value.bits);
    let steering = subterms(state, |_| false);
    variables.retain(|variable| variable.changes || steering.binary_search(&variable.now).is_ok());
    variables
}

impl Variable<'_> {
    /// One case for each constant that it may get or is compared with, and one for all the rest.
    fn partition(&self, pack: &[&Self]) -> Partition {
        let copied = pack.iter().filter(|other| self.sources.contains(&other.now));
        let terms =
            copied.flat_map(|other| &other.sources).chain(&self.sources).chain(&self.tested);
        let constants: BTreeSet<_> =
            terms.filter_map(|term| Some(term.value()?.signed())).collect();
        let value = Polynomial::from(Quantity::Slot { slot: self.slot.clone(), signed: true });
        let equals = |constant| Fact::Zero(value.clone() - Polynomial::constant(constant));
        let mut cases: Partition = constants.into_iter().map(equals).collect();
        cases.push(Fact::Any(cases.clone()).negated());
        cases
    }
}

/// That the state is in one of the combinations of cases that rounds lead to.
fn reachable(site: &Site, partitions: &[Partition], budget: Budget) -> Option<Fact> {
    let cases = |snapshot: &Snapshot| -> Option<Vec<Vec<Term>>> {
        let meaning = Meaning { snapshot, index: site.lifter.index };
        partitions.iter().map(|cases| cases.iter().map(|case| meaning.of(case)).collect()).collect()
    };
    let entry = site.head.initial()?;
    let next = site.next?;
    let before = cases(site.head)?;
    let holds = |cases: &[Vec<Term>], state: &[usize]| {
        Term::all(cases.iter().zip(state).map(|(cases, n)| cases[*n]))
    };
    let mut solver = Solver::for_control();
    let mut states: Vec<Vec<usize>> = Vec::new();
    for (arrival, is_round) in [(entry, false), (next, true)] {
        let after = cases(arrival)?;
        let mut from = Term::bool(!is_round);
        let mut known = Term::bool(false);
        let mut counted = 0;
        loop {
            for state in &states[counted..] {
                (from, known) = (from | holds(&before, state), known | holds(&after, state));
            }
            counted = states.len();
            match solver.check(&[arrival.guard(), from, !known], budget) {
                Answer::Sat(model) if states.len() < MOST_STATES => {
                    let case = |cases: &Vec<Term>| cases.iter().position(|case| model.holds(*case));
                    states.push(after.iter().map(case).collect::<Option<_>>()?);
                }
                Answer::Unsat => break,
                _ => return None,
            }
        }
    }
    let state = |state: Vec<usize>| {
        Fact::All(partitions.iter().zip(state).map(|(cases, n)| cases[n].clone()).collect())
    };
    Some(Fact::Any(states.into_iter().map(state).collect()))
}
