//! Asks the solver for inputs that follow a kept run, and then turn where no run has.
//!
//! That gets past what chance does not: magic numbers that are put together from bytes, checksums of
//! a few fields, and lengths that must be just so for a check to fail.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;
use std::time::Duration;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::corpus::Corpus;
use super::shadow::{self, Path, Turn, Unknown, Unknowns};
use crate::budget::Budget;
use crate::execute::code::Executable;
use crate::execute::coverage::Edge;
use crate::execute::machine::Machine;
use crate::execute::tape::Tape;
use crate::program::GoalId;
use crate::solver::{Answer, Solver};
use crate::term::{self, Model, Node, Term, subterms};

/// Most questions take a hundredth of this.
const QUESTION_TIME: Duration = Duration::from_millis(20);
/// An edge is asked for this many times, and from then on ever more rarely.
const EAGER_ATTEMPTS: u64 = 2;
/// Up to this count, as for the letters of a keyword, an edge is asked for once more than any run had.
const MAX_COUNT: u8 = 24;
/// A run tends to stop at what it rejects, so its last turns are all tried, though others have taken
/// them: so many, and only to edges that have had fewer attempts than this.
const TAIL: usize = 8;
const TAIL_ATTEMPTS: u64 = 8;
/// A condition of more terms than this is left out.
const MAX_SIZE: usize = 400;
/// Terms are never freed, so this many, some tens of megabytes, end the questions.
const MAX_TERMS: usize = 500_000;
/// A number may grow to twice what it was and this much, unless only more will do.
const GROWTH: u64 = 16;

pub struct Concolic<'a> {
    machine: Machine<'a>,
    unknowns: Unknowns,
    /// The symbols of each condition, or `None` if it is too large.
    supports: FxHashMap<Term, Option<Rc<[Term]>>>,
    attempts: FxHashMap<Edge, u64>,
    /// By the hash of each question so far, its solution. Many runs have the same questions.
    answers: FxHashMap<u64, Option<Vec<(Unknown, u64)>>>,
    /// From this depth on, every turn of the path is tried.
    tail: usize,
    /// The run in hand, with the turns that are still to be tried.
    tape: Rc<Tape>,
    path: Path,
    solver: Solver,
}

impl<'a> Concolic<'a> {
    pub fn new(code: &'a Executable) -> Self {
        Self {
            machine: Machine::new(code),
            unknowns: Unknowns::default(),
            supports: FxHashMap::default(),
            attempts: FxHashMap::default(),
            answers: FxHashMap::default(),
            tail: 0,
            tape: Rc::default(),
            path: Path::default(),
            solver: Solver::default(),
        }
    }

    /// Takes up the next run, or asks one question. Returns the tape that this has brought, if any.
    pub fn step(
        &mut self,
        corpus: &mut Corpus,
        decided: &dyn Fn(GoalId) -> bool,
        random: &mut Rng,
    ) -> Option<Tape> {
        while let Some(turn) = self.path.turns.pop() {
            if turn.goal.is_some_and(decided) {
                continue;
            }
            let attempts = self.attempts.get(&turn.edge).copied().unwrap_or(0);
            let is_due =
                is_wanted(&turn, corpus) && random.u64(..=attempts.pow(2)) <= EAGER_ATTEMPTS.pow(2);
            let is_in_tail =
                turn.goal.is_none() && turn.depth >= self.tail && attempts < TAIL_ATTEMPTS;
            if !is_due && !is_in_tail {
                continue;
            }
            let Some((conditions, symbols)) = self.question(&turn) else { continue };
            let key = FxBuildHasher.hash_one(&conditions);
            let patience = Budget::of(QUESTION_TIME);
            if !self.answers.contains_key(&key) {
                let solution = self.solve(conditions, &symbols);
                self.answers.insert(key, solution);
            }
            let solution = self.answers[&key].as_ref();
            // The next letter of a keyword is no new attempt at the same.
            let is_streak = solution.is_some() && turn.count > 0;
            let cost =
                if patience.spent() { TAIL_ATTEMPTS } else { u64::from(is_due && !is_streak) };
            self.attempts.insert(turn.edge, attempts + cost);
            return Some(edited(&self.tape, solution?));
        }
        if term::count() < MAX_TERMS {
            self.tape = corpus.next_unsolved(random)?.tape.clone();
            self.take_up(corpus);
        }
        None
    }

    /// Follows the tape. Of the wanted turns to each edge, it keeps the first and the last.
    fn take_up(&mut self, corpus: &Corpus) {
        self.path = shadow::follow(&mut self.machine, &self.tape, &mut self.unknowns);
        self.solver = Solver::default();
        let branches = self.path.turns.iter().filter(|turn| turn.goal.is_none());
        self.tail = branches.rev().take(TAIL).last().map_or(usize::MAX, |turn| turn.depth);
        self.path.turns.retain(|turn| is_wanted(turn, corpus) || turn.depth >= self.tail);
        let mut ends = BTreeMap::new();
        for turn in &self.path.turns {
            ends.entry(turn.edge).or_insert([turn.depth; 2])[1] = turn.depth;
        }
        self.path
            .turns
            .retain(|turn| ends[&turn.edge].contains(&turn.depth) || turn.depth >= self.tail);
    }

    /// The turn's condition with the earlier ones that share symbols with it, and all their symbols.
    fn question(&mut self, turn: &Turn) -> Option<(Vec<Term>, Vec<Term>)> {
        let mut symbols: FxHashSet<Term> = self.support(turn.condition)?.iter().copied().collect();
        let mut earlier = self.path.conditions[..turn.depth].to_vec();
        earlier.sort_unstable();
        earlier.dedup();
        let mut others: Vec<_> =
            earlier.into_iter().filter_map(|it| Some((it, self.support(it)?))).collect();
        let mut conditions = vec![turn.condition];
        loop {
            let count = symbols.len();
            others.retain(|(condition, support)| {
                let is_related = support.iter().any(|symbol| symbols.contains(symbol));
                if is_related {
                    conditions.push(*condition);
                    symbols.extend(support.iter());
                }
                !is_related
            });
            if symbols.len() == count {
                break;
            }
        }
        let is_contradictory = conditions.contains(&!turn.condition);
        (!is_contradictory).then(|| (conditions, symbols.into_iter().collect()))
    }

    fn support(&mut self, condition: Term) -> Option<Rc<[Term]>> {
        let support = self.supports.entry(condition).or_insert_with(|| {
            let mut count = 0;
            let parts = subterms([condition], |_| {
                count += 1;
                count > MAX_SIZE
            });
            let symbols = parts.into_iter().filter(|part| part.node() == Node::Symbol);
            (count <= MAX_SIZE).then(|| symbols.collect())
        });
        support.clone()
    }

    fn solve(
        &mut self,
        mut conditions: Vec<Term>,
        symbols: &[Term],
    ) -> Option<Vec<(Unknown, u64)>> {
        let mut model = self.check(&conditions)?;
        // A length that is needlessly large makes a long run.
        let modest: Vec<_> = symbols.iter().filter_map(|symbol| self.modest(*symbol)).collect();
        if !modest.iter().all(|bound| model.holds(*bound)) {
            conditions.extend(modest);
            model = self.check(&conditions).unwrap_or(model);
        }
        let value = |symbol: &Term| {
            Some((self.unknowns.of_symbol[symbol].0, model.value(*symbol).to_u64()?))
        };
        symbols.iter().map(value).collect()
    }

    /// That a symbol which is wider than a byte does not grow much.
    fn modest(&self, symbol: Term) -> Option<Term> {
        let (_, word) = self.unknowns.of_symbol[&symbol];
        let limit = word.checked_mul(2)?.checked_add(GROWTH)?;
        let applies = symbol.width() > 8 && limit >> (symbol.width() - 1) == 0;
        applies.then(|| symbol.at_most(symbol.like(limit), false))
    }

    fn check(&mut self, conditions: &[Term]) -> Option<Model> {
        match self.solver.check(conditions, Budget::of(QUESTION_TIME)) {
            Answer::Sat(model) => Some(model),
            Answer::Unsat | Answer::Unknown => None,
        }
    }
}

/// Whether a run that took the turn would have taken its edge more often than any so far.
fn is_wanted(turn: &Turn, corpus: &Corpus) -> bool {
    turn.goal.is_some() || (corpus.record(turn.edge)..MAX_COUNT).contains(&turn.count)
}

fn edited(tape: &Tape, solution: &[(Unknown, u64)]) -> Tape {
    let mut tape = tape.clone();
    for &(unknown, word) in solution {
        match unknown {
            Unknown::Read { input, nth } => tape.set_word(input, nth, word),
            Unknown::Byte { contents, offset } => {
                tape.contents.entry(contents).or_default().insert(offset, word as u8);
            }
        }
    }
    tape
}
