//! Guesses from the program's own text: its conditions, its array accesses, and what it leaves alone.
//!
//! They are read off the abstraction's terms, so they see through calls and pointers. They only
//! propose, and take no care about wrap-around or aliasing.

pub mod arrays;
pub mod conditions;
pub mod cone;
pub mod cursors;
pub mod failures;
pub mod floats;
pub mod frames;
pub mod grids;
pub mod interfaces;
mod lifter;
mod path;
pub mod progress;
pub mod recurrences;
pub mod states;
pub mod sums;
pub mod tables;

pub use self::lifter::Lifter;
use crate::budget::Budget;
use crate::kernel::encode::{Action, Encoding, Event, Role, Snapshot, Visit};
use crate::kernel::invariants::fact::{Candidate, Fact, Polynomial};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::{Point, Program};
use crate::term::Term;

/// At most this many events after a cut are looked at.
const LOOKAHEAD: usize = 400;

/// A cut in the abstraction, and what happens from there on.
pub struct Site<'a> {
    head: &'a Snapshot,
    /// The unknown that is true on the runs through this havoc.
    premise: Option<Term>,
    /// The state after one round, for a loop that can repeat.
    next: Option<&'a Snapshot>,
    before: &'a [Event],
    /// Those of a round, or of the activation.
    inside: &'a [Event],
    after: &'a [Event],
    lifter: Lifter<'a>,
}

/// The sites of all cuts, in the order of execution.
pub fn sites<'a>(program: &'a Program, abstraction: &'a Encoding, budget: Budget) -> Vec<Site<'a>> {
    let visits = &abstraction.visits;
    let events = &abstraction.events;
    let havocs =
        visits.iter().enumerate().filter(|(_, visit)| matches!(visit.role, Role::Havoc(_)));
    let site = |(number, visit): (usize, &'a Visit)| {
        let head = &*visit.snapshot;
        let end_point = if head.cut.point == Point::Entry { Point::Exit } else { head.cut.point };
        let ends = |other: &Visit| {
            let cut = &other.snapshot.cut;
            other.role == Role::Arrival && cut.point == end_point && cut.path == head.cut.path
        };
        let end = match head.cut.point {
            Point::Exit => None,
            _ => visits[number..].iter().position(ends),
        };
        let position = |visit: usize| events.partition_point(|event| event.visits <= visit);
        let start = position(number);
        let stop = position(number + end.unwrap_or(0));
        let next =
            end.map(|end| &*visits[number + end].snapshot).filter(|_| head.cut.point == end_point);
        let before = &events[start.saturating_sub(LOOKAHEAD)..start];
        let after = &events[stop..];
        let inside = &events[start..stop];
        let after = &after[..after.len().min(LOOKAHEAD)];
        let lifter = Lifter::new(program, head, before.iter().chain(inside).chain(after), inside);
        let premise = if let Role::Havoc(premise) = visit.role { Some(premise) } else { None };
        Site { head, premise, next, before, inside, after, lifter }
    };
    havocs.take_while(|_| !budget.spent()).map(site).collect()
}

impl Site<'_> {
    /// The facts as candidates here, without those that make no sense or are plainly true or false.
    fn candidates(&self, facts: impl IntoIterator<Item = Fact>) -> impl Iterator<Item = Candidate> {
        let meaning = Meaning { snapshot: self.head, index: self.lifter.index };
        let says_something =
            move |fact: &Fact| meaning.of(fact).is_some_and(|term| !term.is_constant());
        facts
            .into_iter()
            .filter(says_something)
            .map(|fact| Candidate { cut: self.head.cut.clone(), fact })
    }

    /// Whether the fact speaks of something that the havoc has changed.
    fn is_about_change(&self, fact: &Fact) -> bool {
        let at =
            |snapshot| -> Option<Term> { Meaning { snapshot, index: self.lifter.index }.of(fact) };
        self.head.initial().is_none_or(|initial| at(self.head) != at(initial))
    }
}

/// The fact, and what is left of it one step beyond: `i < n` inside a loop is `i <= n` at its head.
fn with_weakenings(fact: Fact) -> Vec<Fact> {
    match &fact {
        Fact::NonNegative(p) => vec![Fact::NonNegative(p.clone() + Polynomial::constant(1)), fact],
        Fact::Zero(p) => vec![Fact::NonNegative(p.clone()), Fact::NonNegative(-p.clone()), fact],
        _ => vec![fact],
    }
}

/// What the event tests or checks.
fn condition(event: &Event) -> Option<Term> {
    match event.action {
        Action::Test(condition) | Action::Check(condition) => Some(condition),
        _ => None,
    }
}
