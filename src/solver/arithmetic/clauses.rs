//! Conflict-driven clause learning. The caller decides, and may report conflicts of its own.
//!
//! Every learnt clause is a resolvent of given clauses and reported conflicts, so it follows from
//! them. None is ever deleted, as the searches here are short.

use std::ops::Not;

use smallvec::{SmallVec, smallvec};

/// A proposition or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    /// Proposition 0 always holds.
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn positive(proposition: usize) -> Self {
        Self(2 * proposition as u32)
    }

    pub fn proposition(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

pub type Clause = SmallVec<[Literal; 4]>;

/// Literals that all hold now, and cannot hold together.
pub struct Conflict(pub Vec<Literal>);

/// How much more each conflict counts than the one before.
const ACTIVITY_GROWTH: f64 = 1.05;

#[derive(Clone, Default)]
struct Proposition {
    level: usize,
    /// The clause that implied it, unless it was decided or holds at level 0.
    reason: usize,
    activity: f64,
    last_value: Option<bool>,
    seen: bool,
}

#[derive(Default)]
pub struct Clauses {
    /// The first two literals of each are watched.
    clauses: Vec<Clause>,
    watchers: Vec<SmallVec<[u32; 4]>>,
    holds: Vec<bool>,
    propositions: Vec<Proposition>,
    trail: Vec<Literal>,
    level_starts: Vec<usize>,
    propagated: usize,
    bump: f64,
}

impl Clauses {
    pub fn new() -> Self {
        let mut clauses = Self { bump: 1.0, ..Self::default() };
        clauses.grow(1);
        clauses.assign(Literal::TRUE, 0);
        clauses
    }

    pub fn grow(&mut self, count: usize) {
        self.propositions.resize_with(count, Proposition::default);
        self.holds.resize(2 * count, false);
        self.watchers.resize_with(2 * count, SmallVec::new);
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.holds[literal.index()]
    }

    pub fn is_open(&self, literal: Literal) -> bool {
        !self.holds(literal) && !self.holds(!literal)
    }

    /// Whether it held when it last had a value.
    pub fn held(&self, literal: Literal) -> bool {
        self.propositions[literal.proposition()].last_value == Some(literal.is_positive())
    }

    pub fn activity(&self, literal: Literal) -> f64 {
        self.propositions[literal.proposition()].activity
    }

    pub fn trail(&self) -> &[Literal] {
        &self.trail
    }

    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    /// Above level 0, the clause must have two literals, one of them open.
    pub fn add(&mut self, mut clause: Clause) -> Result<(), Conflict> {
        if self.level() == 0 {
            if clause.iter().any(|literal| self.holds(*literal)) {
                return Ok(());
            }
            clause.retain(|literal| !self.holds(!*literal));
        }
        match clause[..] {
            [] => return Err(Conflict(Vec::new())),
            [unit] => self.assign(unit, 0),
            _ => self.attach(clause),
        }
        Ok(())
    }

    pub fn decide(&mut self, literal: Literal) {
        self.level_starts.push(self.trail.len());
        self.assign(literal, 0);
    }

    pub fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.watchers[(!literal).index()]);
            let mut result = Ok(());
            watchers.retain(|clause| {
                result.is_err() || self.revisit(*clause as usize, !literal, &mut result)
            });
            self.watchers[(!literal).index()] = watchers;
            result?;
        }
        Ok(())
    }

    /// Returns whether the clause still watches `failed`.
    fn revisit(
        &mut self,
        index: usize,
        failed: Literal,
        result: &mut Result<(), Conflict>,
    ) -> bool {
        let clause = &mut self.clauses[index][..];
        if clause[0] == failed {
            clause.swap(0, 1);
        }
        let other = clause[0];
        if self.holds[other.index()] {
            return true;
        }
        if let Some(spare) = (2..clause.len()).find(|at| !self.holds[(!clause[*at]).index()]) {
            clause.swap(1, spare);
            self.watchers[clause[1].index()].push(index as u32);
            return false;
        }
        if self.holds[(!other).index()] {
            *result = Err(Conflict(clause.iter().map(|literal| !*literal).collect()));
        } else {
            self.assign(other, index);
        }
        true
    }

    /// Learns a clause, goes back to where it is unit, and asserts it. Returns `false` if the
    /// conflict depends on no decision.
    pub fn learn(&mut self, Conflict(causes): Conflict) -> bool {
        debug_assert!(causes.iter().all(|cause| self.holds(*cause)));
        let level = causes.iter().map(|cause| self.level_of(*cause)).max().unwrap_or(0);
        if level == 0 {
            return false;
        }
        self.backtrack(level);
        let mut clause = self.first_unique_cut(causes);
        clause[1..].sort_unstable_by_key(|literal| std::cmp::Reverse(self.level_of(*literal)));
        self.backtrack(clause.get(1).map_or(0, |literal| self.level_of(*literal)));
        self.assign(clause[0], self.clauses.len());
        if clause.len() > 1 {
            self.attach(clause);
        }
        self.age_activities();
        true
    }

    /// Resolves until one literal of the current level is left, which comes first in the result.
    fn first_unique_cut(&mut self, mut causes: Vec<Literal>) -> Clause {
        let mut clause: Clause = smallvec![Literal::FALSE];
        let mut pending = 0;
        let mut position = self.trail.len();
        loop {
            for cause in causes.drain(..) {
                let proposition = &mut self.propositions[cause.proposition()];
                if proposition.level > 0 && !std::mem::replace(&mut proposition.seen, true) {
                    proposition.activity += self.bump;
                    if proposition.level == self.level_starts.len() {
                        pending += 1;
                    } else {
                        clause.push(!cause);
                    }
                }
            }
            let is_seen = |literal: &Literal| self.propositions[literal.proposition()].seen;
            position = self.trail[..position].iter().rposition(is_seen).expect("one is pending");
            let latest = self.trail[position];
            let proposition = &mut self.propositions[latest.proposition()];
            proposition.seen = false;
            pending -= 1;
            if pending == 0 {
                clause[0] = !latest;
                break;
            }
            let others = self.clauses[proposition.reason].iter().filter(|other| **other != latest);
            causes.extend(others.map(|other| !*other));
        }
        clause.iter().for_each(|literal| self.propositions[literal.proposition()].seen = false);
        clause
    }

    fn age_activities(&mut self) {
        self.bump *= ACTIVITY_GROWTH;
        if self.bump > 1e100 {
            self.propositions.iter_mut().for_each(|proposition| proposition.activity /= self.bump);
            self.bump = 1.0;
        }
    }

    pub fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.holds[literal.index()] = false;
        }
        self.level_starts.truncate(level);
        self.propagated = self.propagated.min(start);
    }

    fn level_of(&self, literal: Literal) -> usize {
        self.propositions[literal.proposition()].level
    }

    fn assign(&mut self, literal: Literal, reason: usize) {
        debug_assert!(self.is_open(literal));
        let proposition = &mut self.propositions[literal.proposition()];
        proposition.level = self.level_starts.len();
        proposition.reason = reason;
        proposition.last_value = Some(literal.is_positive());
        self.holds[literal.index()] = true;
        self.trail.push(literal);
    }

    fn attach(&mut self, clause: Clause) {
        for literal in &clause[..2] {
            self.watchers[literal.index()].push(self.clauses.len() as u32);
        }
        self.clauses.push(clause);
    }
}
