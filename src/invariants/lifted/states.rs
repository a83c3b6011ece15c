//! Guesses which combinations of values a loop's state variables can have.
//!
//! A state machine keeps its state in a few variables that are only ever set to constants, or to one
//! another. Sample runs miss the rare combinations, so the solver lists them: it is asked for a
//! round that leads from those known so far to a new one, until there is none.

use std::collections::BTreeSet;

use super::Site;
use super::lifter::atoms;
use crate::budget::Budget;
use crate::encode::{Action, Snapshot, branches};
use crate::invariants::fact::{Candidate, Fact, Polynomial, Quantity};
use crate::invariants::meaning::Meaning;
use crate::program::Slot;
use crate::solver::{Answer, Solver};
use crate::term::{Node, Term};

/// The variables are taken in the order of how often they are tested, this many at a time.
const WIDTHS: [usize; 2] = [2, 4];
const MOST_STATES: usize = 400;

/// Facts of which exactly one holds in any state.
type Partition = Vec<Fact>;

pub fn propose(sites: &[Site], budget: Budget) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for site in sites {
        let variables = state_variables(site);
        let mut packs: Vec<_> = WIDTHS.iter().map(|width| pack(&variables, *width)).collect();
        packs.dedup();
        for pack in packs.into_iter().filter(|pack| pack.len() > 1) {
            let partitions: Vec<Partition> =
                pack.iter().map(|variable| variable.partition(site, &pack)).collect();
            candidates.extend(site.candidates(reachable(site, &partitions, budget)));
        }
    }
    candidates
}

#[derive(PartialEq)]
struct Variable<'a> {
    slot: &'a Slot,
    now: Term,
    /// The constants and other variables that a round may set it to.
    sources: Vec<Term>,
}

/// The most often tested first.
fn state_variables<'a>(site: &'a Site) -> Vec<Variable<'a>> {
    let variable = |slot: &'a Slot| {
        let (now, next) =
            (site.head.read(slot).filter(|it| it.is_plain())?.bits, site.next?.read(slot)?.bits);
        let sources = branches(next);
        let is_plain = |term: &Term| matches!(term.node(), Node::Constant | Node::Symbol);
        (now != next && sources.iter().all(is_plain)).then_some(Variable { slot, now, sources })
    };
    let tests = |variable: &Variable| {
        let conditions = site.inside.iter().filter_map(|event| match event.action {
            Action::Test(condition) | Action::Check(condition) => Some(atoms(condition)),
            _ => None,
        });
        conditions.flatten().filter(|atom| atom.node().operands().contains(&variable.now)).count()
    };
    let mut variables: Vec<_> = site.lifter.slots.iter().filter_map(variable).collect();
    variables.sort_by_cached_key(|variable| std::cmp::Reverse(tests(variable)));
    variables
}

/// The first `width` variables, and those that are copied into them.
fn pack<'a, 'v>(variables: &'v [Variable<'a>], width: usize) -> Vec<&'v Variable<'a>> {
    let (first, rest) = variables.split_at(width.min(variables.len()));
    let is_copied =
        |other: &&Variable| first.iter().any(|variable| variable.sources.contains(&other.now));
    first.iter().chain(rest.iter().filter(is_copied)).collect()
}

impl Variable<'_> {
    /// One case for each constant that it may get, and one for all other values.
    fn partition(&self, site: &Site, pack: &[&Self]) -> Partition {
        let copied = pack.iter().filter(|other| self.sources.contains(&other.now));
        let initial = site
            .head
            .initial()
            .and_then(|initial| initial.read(self.slot))
            .map(|it| branches(it.bits));
        let terms = copied
            .flat_map(|other| &other.sources)
            .chain(&self.sources)
            .chain(initial.iter().flatten());
        let constants: BTreeSet<_> =
            terms.filter_map(|term| Some(term.value()?.signed())).collect();
        let value = Polynomial::from(Quantity::Slot { slot: self.slot.clone(), signed: true });
        let mut cases: Partition = constants
            .into_iter()
            .map(|it| Fact::Zero(value.clone() - Polynomial::constant(it)))
            .collect();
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
    let (entry, next) = (site.head.initial()?, site.next?);
    let before = cases(site.head)?;
    let holds = |cases: &[Vec<Term>], state: &[usize]| {
        Term::all(cases.iter().zip(state).map(|(cases, n)| cases[*n]))
    };
    let mut solver = Solver::for_control();
    let mut states: Vec<Vec<usize>> = Vec::new();
    for (arrival, is_round) in [(entry, false), (next, true)] {
        let after = cases(arrival)?;
        let (mut from, mut known, mut counted) = (Term::bool(!is_round), Term::bool(false), 0);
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
