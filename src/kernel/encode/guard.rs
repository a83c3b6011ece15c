//! Path conditions, kept as lists so that paths which meet again shed what set them apart.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::term::{Bounds, Term};

/// How far back a new condition is compared with those before it.
const MEMORY: usize = 24;

/// The condition under which a run gets to a point. Two guards at one point never hold together.
#[derive(Clone)]
pub struct Guard(Rc<Link>);

struct Link {
    parent: Option<Guard>,
    condition: Term,
    /// The conjunction of this condition and all before it.
    term: Term,
    length: u32,
    /// Worked out only for an access at a varying offset.
    bounds: OnceCell<Bounds>,
}

impl Guard {
    pub fn always() -> Self {
        let term = Term::bool(true);
        Self(Rc::new(Link {
            parent: None,
            condition: term,
            term,
            length: 0,
            bounds: OnceCell::new(),
        }))
    }

    pub fn term(&self) -> Term {
        self.0.term
    }

    pub fn is_false(&self) -> bool {
        self.0.term.is_false()
    }

    /// `condition`, or a constant if this guard plainly settles it.
    pub fn simplify(&self, condition: Term) -> Term {
        if condition.is_constant() {
            return condition;
        }
        let opposite = !condition;
        let mut recent = self.ancestors().take(MEMORY).map(|guard| guard.0.condition);
        match recent.find(|known| [condition, opposite].contains(known)) {
            Some(known) => Term::bool(known == condition),
            None => condition,
        }
    }

    pub fn and(&self, condition: Term) -> Self {
        let condition = self.simplify(condition);
        if condition.is_true() {
            return self.clone();
        }
        let term = self.0.term & condition;
        let length = self.0.length + 1;
        let parent = Some(self.clone());
        Self(Rc::new(Link { parent, condition, term, length, bounds: OnceCell::new() }))
    }

    /// What its conditions say of ranges.
    pub fn bounds(&self) -> Bounds {
        let lacking: Vec<&Self> =
            self.ancestors().take_while(|it| it.0.bounds.get().is_none()).collect();
        let known = self.ancestors().find_map(|guard| guard.0.bounds.get());
        let mut bounds = known.cloned().unwrap_or_default();
        for guard in lacking.into_iter().rev() {
            bounds.assume(guard.0.condition);
            guard.0.bounds.get_or_init(|| bounds.clone());
        }
        bounds
    }

    /// The conditions that this guard has and `other` lacks.
    pub fn since(&self, other: &Self) -> Vec<Term> {
        self.fork(other).1
    }

    /// The conditions that both guards start with.
    pub fn shared_with(&self, other: &Self) -> Self {
        self.fork(other).0.clone()
    }

    /// All conditions but the latest as one, and then that.
    pub fn split_latest(&self) -> [Term; 2] {
        [self.0.parent.as_ref().map_or(Term::bool(true), Self::term), self.0.condition]
    }

    /// Its conditions, latest first.
    pub fn conditions(&self) -> impl Iterator<Item = Term> {
        self.ancestors().map(|guard| guard.0.condition)
    }

    /// The guard for either path, and a condition that holds on this one and not on the other.
    pub fn or(&self, other: &Self) -> (Self, Term) {
        let (shared, ours, theirs) = self.fork(other);
        let all = |conditions: &[Term]| Term::all(conditions.iter().rev().copied());
        match (ours.split_last(), theirs.split_last()) {
            (Some((branch, ours)), Some((opposite, theirs)))
                if branch.is_complement_of(*opposite) =>
            {
                (shared.and(branch.ite(all(ours), all(theirs))), *branch)
            }
            _ => (shared.and(all(&ours) | all(&theirs)), all(&ours)),
        }
    }

    /// Joins paths, given in the order of execution. Neighbours that parted last are joined first,
    /// so that the choices nest as the branches did.
    pub fn join_all<T>(
        paths: Vec<T>,
        guard: impl Fn(&T) -> &Self,
        mut join: impl FnMut(T, T) -> T,
    ) -> Option<T> {
        // Each with the length of guard that it shares with the one above it.
        let mut stack: Vec<(T, u32)> = Vec::new();
        let mut paths = paths.into_iter().peekable();
        while let Some(mut path) = paths.next() {
            let shared = paths.peek().map_or(0, |next| guard(&path).fork(guard(next)).0.0.length);
            while let Some((below, _)) = stack.pop_if(|(_, length)| *length >= shared) {
                path = join(below, path);
            }
            stack.push((path, shared));
        }
        stack.pop().map(|(path, _)| path)
    }

    /// Whether any of them holds, with what they have in common taken out of the disjunction.
    pub fn any(guards: Vec<Self>) -> Term {
        let any = Self::join_all(guards, |guard| guard, |a, b| a.or(&b).0);
        any.map_or(Term::bool(false), |guard| guard.term())
    }

    /// Where the two part, and the conditions of each since then, latest first.
    fn fork<'a>(&'a self, other: &'a Self) -> (&'a Self, Vec<Term>, Vec<Term>) {
        let mut a = (self, Vec::new());
        let mut b = (other, Vec::new());
        while !Rc::ptr_eq(&a.0.0, &b.0.0) {
            let (longer, conditions) = if a.0.0.length >= b.0.0.length { &mut a } else { &mut b };
            conditions.push(longer.0.condition);
            *longer = longer.0.parent.as_ref().expect("all guards grow from one root");
        }
        (a.0, a.1, b.1)
    }

    fn ancestors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |guard| guard.0.parent.as_ref())
    }
}

impl Drop for Link {
    /// In a loop, as the list can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut link) = next.and_then(|guard| Rc::into_inner(guard.0)) {
            next = link.parent.take();
        }
    }
}
