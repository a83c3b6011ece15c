//! The search for a branch: truth values that make the conditions hold, and whose bounds have a
//! rational solution.
//!
//! Only what is needed to *justify* the conditions is decided or shown to the simplex: all parts of
//! a true conjunction, one part of a false one, and the definitions and cases of the variables met.
//! So code that the branch does not run costs nothing. Leaving things out cannot cause a conflict,
//! and conflicts are the only way to `Exhausted`.

use fixedbitset::FixedBitSet;
use smallvec::smallvec;

use super::clauses::{Clauses, Conflict, Literal};
use super::int::Int;
use super::problem::{Gate, Problem, VariableKind};
use super::simplex::{Bound, Progress, Side, Simplex};
use super::sum::{Range, Sum, Var};
use crate::budget::Budget;

/// Why a search ends without a branch.
pub enum Stop {
    /// The conditions cannot hold.
    Exhausted,
    /// The budget ran out.
    Paused,
    GaveUp,
}

/// What the branch has yet to settle.
#[derive(Clone, Copy)]
enum Question {
    /// This literal, or else its negation.
    Split(Literal),
    /// Which part of this conjunction fails.
    FailingPart(usize),
    /// Which case a choice takes, by this condition.
    Case(Var, Literal),
}

/// The state just before a decision.
struct Level {
    questions: Vec<Question>,
    justified: usize,
    used: usize,
    bounds: usize,
    trail: usize,
}

/// A set that can drop its latest members.
#[derive(Default)]
struct Stack {
    members: Vec<usize>,
    contains: FixedBitSet,
}

impl Stack {
    fn insert(&mut self, member: usize) -> bool {
        let is_new = !self.contains.contains(member);
        if is_new {
            self.contains.grow_and_insert(member);
            self.members.push(member);
        }
        is_new
    }

    fn truncate(&mut self, length: usize) {
        self.members.drain(length..).for_each(|member| self.contains.remove(member));
    }
}

pub struct Search {
    pub problem: Problem,
    pub simplex: Simplex,
    pub clauses: Clauses,
    pub budget: Budget,
    /// The search gives up once the simplex has done this much work.
    pub work_limit: usize,
    levels: Vec<Level>,
    questions: Vec<Question>,
    /// Literals that hold and have yet to be justified.
    pending: Vec<Literal>,
    justified: Stack,
    used: Stack,
    /// Bounds made to cut off a fractional solution. They count whenever they have a value.
    cuts: FixedBitSet,
    /// How much of the trail has been searched for those.
    trail_seen: usize,
}

impl Search {
    pub fn new(problem: Problem) -> Self {
        Self {
            problem,
            simplex: Simplex::default(),
            clauses: Clauses::new(),
            budget: Budget::UNLIMITED,
            work_limit: usize::MAX,
            levels: Vec::new(),
            questions: Vec::new(),
            pending: Vec::new(),
            justified: Stack::default(),
            used: Stack::default(),
            cuts: FixedBitSet::new(),
            trail_seen: 0,
        }
    }

    /// The variables that matter on the present branch.
    pub fn used(&self) -> impl Iterator<Item = Var> {
        self.used.members.iter().copied()
    }

    pub fn is_used(&self, var: Var) -> bool {
        self.used.contains.contains(var)
    }

    /// Whether the branch takes the literal, or its negation, into account.
    pub fn is_justified(&self, literal: Literal) -> bool {
        self.justified.contains.contains(literal.proposition())
    }

    /// The present value of a sum of used variables, as a numerator and a positive denominator.
    pub fn fraction(&self, sum: &Sum) -> (Int, Int) {
        let mut total = sum.constant.clone();
        let mut scale = Int::ONE;
        for (var, coefficient) in &sum.terms {
            let (numerator, denominator) = self.simplex.fraction(*var);
            let common = scale.gcd(&denominator);
            let ours = denominator.div_floor(&common);
            let theirs = scale.div_floor(&common);
            total = &(&total * &ours) + &(&(coefficient * numerator) * &theirs);
            scale = &scale * &ours;
        }
        (total, scale)
    }

    /// Whether the present solution makes the sum zero.
    pub fn is_zero(&self, sum: &Sum) -> bool {
        sum.variables().all(|var| self.is_used(var)) && self.fraction(sum).0.is_zero()
    }

    /// The range of a used variable on this branch, and the literals that it rests on.
    pub fn range(&self, var: Var) -> (Range, [Literal; 2]) {
        let always = &self.problem.variables[var].range;
        let [lower, upper] = [Side::Lower, Side::Upper].map(|side| self.simplex.bound(var, side));
        let end = |bound: Option<&Bound>, always: &Int| match bound {
            Some(bound) => (bound.limit.clone(), bound.reason),
            None => (always.clone(), Literal::TRUE),
        };
        let (low, first) = end(lower.filter(|bound| bound.limit > always.low), &always.low);
        let (high, second) = end(upper.filter(|bound| bound.limit < always.high), &always.high);
        (Range { low, high }, [first, second])
    }

    /// Starts afresh, with `facts` required from now on. What was learnt is kept.
    pub fn require(&mut self, facts: &[Literal]) -> Result<(), Stop> {
        self.clauses.backtrack(0);
        self.follow_backtrack();
        self.problem.new_clauses.extend(facts.iter().map(|fact| smallvec![*fact]));
        self.pending.extend(facts);
        self.take_clauses()
    }

    /// Adds a case split to this branch, and to all later ones on which `var` is used.
    pub fn add_split(&mut self, var: Var, first: Literal) -> bool {
        let splits = &mut self.problem.variables[var].splits;
        let is_new = !splits.contains(&first);
        if is_new {
            splits.push(first);
            // A variable that is used from the start is not looked at again.
            let always = self.levels.first().map_or(self.used.members.len(), |level| level.used);
            if self.used.members[..always].contains(&var) {
                let questions =
                    self.levels.first_mut().map_or(&mut self.questions, |l| &mut l.questions);
                questions.push(Question::Split(first));
            }
        }
        is_new
    }

    /// Goes on with `bound`, or with its negation if that is known to hold.
    pub fn cut(&mut self, bound: Literal) -> Result<(), Stop> {
        self.take_clauses()?;
        self.cuts.grow_and_insert(bound.proposition());
        if self.clauses.is_open(bound) {
            self.decide(bound);
        } else {
            self.pending.push(if self.clauses.holds(bound) { bound } else { !bound });
        }
        Ok(())
    }

    pub fn learn(&mut self, conflict: Conflict) -> Result<(), Stop> {
        if !self.clauses.learn(conflict) {
            return Err(Stop::Exhausted);
        }
        self.follow_backtrack();
        Ok(())
    }

    pub fn find_branch(&mut self) -> Result<(), Stop> {
        loop {
            if self.budget.spent() {
                return Err(Stop::Paused);
            }
            if self.simplex.work > self.work_limit {
                return Err(Stop::GaveUp);
            }
            match self.propagate().and_then(|()| self.simplex.step()) {
                Err(conflict) => self.learn(conflict)?,
                Ok(Progress::Pivoted) => {}
                Ok(Progress::Feasible) => match self.next_decision() {
                    Some(literal) => self.decide(literal),
                    None => return Ok(()),
                },
            }
        }
    }

    fn take_clauses(&mut self) -> Result<(), Stop> {
        self.clauses.grow(self.problem.gates.len());
        let mut clauses = self.problem.new_clauses.drain(..);
        clauses.try_for_each(|clause| self.clauses.add(clause)).map_err(|_| Stop::Exhausted)
    }

    fn decide(&mut self, literal: Literal) {
        self.levels.push(Level {
            questions: self.questions.clone(),
            justified: self.justified.members.len(),
            used: self.used.members.len(),
            bounds: self.simplex.mark(),
            trail: self.trail_seen,
        });
        self.clauses.decide(literal);
    }

    fn follow_backtrack(&mut self) {
        let Some(level) = self.levels.drain(self.clauses.level()..).next() else { return };
        self.questions = level.questions;
        self.justified.truncate(level.justified);
        self.used.truncate(level.used);
        self.simplex.undo(level.bounds);
        self.trail_seen = level.trail;
        self.pending.clear();
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        self.clauses.propagate()?;
        let news = &self.clauses.trail()[self.trail_seen..];
        if news.is_empty() && self.pending.is_empty() {
            return Ok(());
        }
        self.pending
            .extend(news.iter().filter(|literal| self.cuts.contains(literal.proposition())));
        self.trail_seen += news.len();
        let mut examined = 0;
        loop {
            while let Some(literal) = self.pending.pop() {
                self.justify(literal)?;
            }
            let Some(&question) = self.questions.get(examined) else { return Ok(()) };
            match self.settled(question) {
                Some(literal) => {
                    self.questions.swap_remove(examined);
                    self.pending.push(literal);
                    if let Question::Case(choice, condition) = question {
                        self.take_case(choice, usize::from(literal != condition), literal)?;
                    }
                }
                None => examined += 1,
            }
        }
    }

    fn justify(&mut self, literal: Literal) -> Result<(), Conflict> {
        debug_assert!(self.clauses.holds(literal));
        if !self.justified.insert(literal.proposition()) {
            return Ok(());
        }
        match &self.problem.gates[literal.proposition()] {
            Gate::Free => {}
            Gate::All(parts) if literal.is_positive() => self.pending.extend(parts),
            Gate::All(_) => self.questions.push(Question::FailingPart(literal.proposition())),
            Gate::AtMost(var, limit) => {
                let (var, (side, limit)) = match literal.is_positive() {
                    true => (*var, (Side::Upper, limit.clone())),
                    false => (*var, (Side::Lower, limit + &Int::ONE)),
                };
                self.mark_used(var);
                self.simplex.restrict(var, side, Bound { limit, reason: literal })?;
            }
        }
        Ok(())
    }

    fn take_case(&mut self, choice: Var, case: usize, reason: Literal) -> Result<(), Conflict> {
        let (var, limit) = self.problem.case_equation(choice, case);
        self.mark_used(var);
        self.simplex.restrict(var, Side::Lower, Bound { limit: limit.clone(), reason })?;
        self.simplex.restrict(var, Side::Upper, Bound { limit, reason })
    }

    fn mark_used(&mut self, var: Var) {
        if !self.used.insert(var) {
            return;
        }
        let parts: smallvec::SmallVec<[Var; 8]> = match &self.problem.variables[var].kind {
            VariableKind::Plain | VariableKind::Wraps { .. } => smallvec![],
            VariableKind::Choice(cases) => {
                self.questions.push(Question::Case(var, cases.condition));
                smallvec![]
            }
            VariableKind::Row(sum) | VariableKind::Read { index: sum, .. } => {
                sum.variables().collect()
            }
            VariableKind::Product { factors, rest } => smallvec![factors[0], *rest],
        };
        parts.into_iter().for_each(|part| crate::term::deeply(|| self.mark_used(part)));
        let variable = &self.problem.variables[var];
        self.pending.push(variable.definition);
        self.questions.extend(variable.splits.iter().copied().map(Question::Split));
        match &variable.kind {
            _ if self.simplex.knows(var) => {}
            VariableKind::Row(sum) => self.simplex.add_row(var, sum),
            _ => self.simplex.add_variable(var, &variable.range),
        }
    }

    /// The literals, any of which settles the question.
    fn options(&self, question: Question) -> impl Iterator<Item = Literal> {
        let (split, parts) = match question {
            Question::Split(first) | Question::Case(_, first) => (Some([first, !first]), &[][..]),
            Question::FailingPart(gate) => match &self.problem.gates[gate] {
                Gate::All(parts) => (None, &parts[..]),
                _ => unreachable!("only conjunctions have parts"),
            },
        };
        split.into_iter().flatten().chain(parts.iter().map(|part| !*part))
    }

    fn settled(&self, question: Question) -> Option<Literal> {
        let holding = self.options(question).filter(|option| self.clauses.holds(*option));
        holding.min_by_key(|option| !self.is_justified(*option))
    }

    /// Settles the question that had most to do with recent conflicts, and else splits first.
    fn next_decision(&self) -> Option<Literal> {
        let open = |question| self.options(question).filter(|option| self.clauses.is_open(*option));
        let urgency = |question: &&Question| {
            let activities = open(**question).map(|option| self.clauses.activity(option).to_bits());
            (activities.max(), !matches!(question, Question::FailingPart(_)))
        };
        match *self.questions.iter().max_by_key(urgency)? {
            Question::Split(first) => Some(first),
            question => open(question).min_by_key(|option| !self.is_convenient(*option)),
        }
    }

    /// Whether the literal agrees with the present solution, as far as is quick to tell.
    fn is_convenient(&self, literal: Literal) -> bool {
        match &self.problem.gates[literal.proposition()] {
            Gate::AtMost(var, limit) if self.simplex.knows(*var) => {
                (self.simplex.value(*var) <= *limit) == literal.is_positive()
            }
            _ => self.clauses.held(literal),
        }
    }
}
