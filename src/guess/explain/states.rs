//! The states from which the inductive step fails, cut down to what the failing check depends on.

use std::collections::VecDeque;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::Bits;
use crate::guess::lifted::Lifter;
use crate::kernel::Counterexample;
use crate::kernel::encode::{Action, Encoding, Role, Snapshot, Value};
use crate::kernel::invariants::fact::{Fact, Polynomial, Quantity};
use crate::kernel::invariants::meaning::Meaning;
use crate::program::{Cut, Program, Slot};
use crate::term::{Model, Node, Term};

/// Of the havocs that a failing step goes through, the last so many are looked at.
const HAVOCS: usize = 3;
/// A state is shown with at most this many values.
const VALUES: usize = 8;
/// How many terms of a condition are looked at, from its top down.
const TERMS: usize = 300;
/// If the check itself depends on no loop, so many of the conditions before it count as part of it.
const CONDITIONS: usize = 6;
/// How many events after a havoc are searched for loads.
const EVENTS: usize = 400;

#[derive(Clone)]
pub struct FailingState {
    pub cut: Cut,
    pub values: Vec<(Quantity, Reading)>,
    /// Other names for those values, and what there was no room for.
    unshown: Vec<(Quantity, Reading)>,
    /// The check, in terms of this state.
    pub check: Option<Fact>,
    /// The proved facts that speak of those values.
    pub known: Vec<Fact>,
}

#[derive(Clone)]
pub enum Reading {
    /// For a pointer, its offset.
    Number(Bits),
    Null,
}

/// Reads states off the failing runs of one encoding.
pub struct Observer<'a> {
    program: &'a Program,
    encoding: &'a Encoding,
    /// By the numbers of their visits.
    havocs: FxHashMap<usize, Havoc<'a>>,
}

struct Havoc<'a> {
    snapshot: &'a Snapshot,
    lifter: Lifter<'a>,
    /// Each slot with a name.
    slots: Vec<(Slot, Value)>,
    /// Each value that is loaded soon after, with its place.
    loads: Vec<(Term, Value)>,
}

impl<'a> Observer<'a> {
    pub fn new(program: &'a Program, encoding: &'a Encoding) -> Self {
        Self { program, encoding, havocs: FxHashMap::default() }
    }

    /// In the order of the run.
    pub fn states(&mut self, run: &Counterexample) -> Vec<FailingState> {
        let passed = self.passed(run);
        for &number in &passed {
            let havoc = || Havoc::new(self.program, self.encoding, number);
            self.havocs.entry(number).or_insert_with(havoc);
        }
        let havocs = || passed.iter().map(|number| &self.havocs[number]);
        let cones =
            [1, CONDITIONS].map(|count| cone(run.conditions.iter().take(count), &run.model));
        let Some(mut cone) = cones.into_iter().find(|cone| havocs().any(|it| it.decides(cone)))
        else {
            return Vec::new();
        };
        let mut states = Vec::new();
        for havoc in havocs() {
            if havoc.decides(&cone) {
                states.push(havoc.state(&mut cone, run));
            }
        }
        states.reverse();
        states
    }

    /// The visits of the last havocs that the run goes through, latest first.
    fn passed(&self, run: &Counterexample) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let visits = self.encoding.visits.iter().enumerate().rev();
        let passed = visits.filter(|(_, visit)| match visit.role {
            // An abstract model need not satisfy the whole path.
            Role::Havoc(premise) if run.model.is_abstract() => run.conditions.contains(&premise),
            Role::Havoc(_) => run.model.holds(visit.snapshot.guard()),
            Role::Arrival | Role::Passing => false,
        });
        let distinct = passed.filter(|(_, visit)| seen.insert(&visit.snapshot.cut));
        distinct.map(|(number, _)| number).take(HAVOCS).collect()
    }
}

impl<'a> Havoc<'a> {
    fn new(program: &'a Program, encoding: &'a Encoding, number: usize) -> Self {
        let snapshot = &*encoding.visits[number].snapshot;
        let first = encoding.events.partition_point(|event| event.visits <= number);
        let events = || encoding.events[first..].iter().take(EVENTS);
        let lifter = Lifter::new(program, snapshot, events(), &[]);
        let named = lifter.slots.iter().filter(|it| it.name(&snapshot.cut.path, program).is_some());
        let slots = named.filter_map(|slot| Some((slot.clone(), snapshot.read(slot)?))).collect();
        let loads = events().filter_map(|event| match event.action {
            Action::Load { pointer, value } => Some((value, pointer)),
            _ => None,
        });
        Self { snapshot, slots, loads: loads.collect(), lifter }
    }

    /// Whether one of the terms is a value that the havoc has made arbitrary.
    fn decides(&self, cone: &FxHashSet<Term>) -> bool {
        let before = |slot: &Slot| self.snapshot.initial().and_then(|initial| initial.read(slot));
        let is_new = |(slot, value): &(Slot, Value)| before(slot) != Some(*value);
        self.slots.iter().any(|it| occurs(it.1, cone) && is_new(it))
            || self.loads.iter().any(|(value, _)| cone.contains(value))
    }

    /// Takes the terms that it shows out of the cone, so that each is shown once.
    fn state(&self, cone: &mut FxHashSet<Term>, run: &Counterexample) -> FailingState {
        let model = &run.model;
        let mut values = Vec::new();
        let mut sizes = Vec::new();
        let mut unshown = Vec::new();
        let whole_cone = cone.clone();
        let mut objects = FxHashSet::default();
        for (slot, value) in &self.slots {
            let is_involved = occurs(*value, &whole_cone);
            if is_involved {
                let is_null = !value.is_plain() && model.holds(value.is_null());
                let number = Reading::Number(model.value(value.bits));
                let reading = if is_null { Reading::Null } else { number };
                let list = if occurs(*value, cone) { &mut values } else { &mut unshown };
                list.push((self.lifter.quantity(slot, true), reading));
                cone.remove(&varying(value.bits));
                cone.remove(&value.tag);
            }
            let slot = Slot::Size(Arc::new(slot.clone()));
            if let Some(size) = self.snapshot.read(&slot).map(|size| size.bits)
                && (is_involved || whole_cone.contains(&varying(size)))
            {
                let list = if objects.insert(value.tag) { &mut sizes } else { &mut unshown };
                list.push((self.lifter.quantity(&slot, false), Reading::Number(model.value(size))));
            }
        }
        for (value, pointer) in &self.loads {
            if cone.remove(value)
                && let Some(element) = self.element(*pointer, value.width(), model)
            {
                values.push((element, Reading::Number(model.value(*value))));
            }
        }
        // Sizes come last, and may take half of the room.
        let room = VALUES - sizes.len().min(VALUES / 2);
        unshown.extend(values.drain(room.min(values.len())..));
        values.extend(sizes);
        unshown.extend(values.drain(VALUES.min(values.len())..));
        let check = run.conditions.first().and_then(|fails| self.lifter.fact(!*fails));
        FailingState { cut: self.snapshot.cut.clone(), values, unshown, check, known: Vec::new() }
    }

    /// What the pointer aims at. The lifter overlooks masks and wrapping, so where its subscript has
    /// another value than the real one, that number takes its place.
    fn element(&self, pointer: Value, bits: u32, model: &Model) -> Option<Quantity> {
        let mut element = self.lifter.element(pointer, bits, true)?;
        let meaning = Meaning { snapshot: self.snapshot, index: self.lifter.index };
        let real = model.value(pointer.bits);
        if model.value(meaning.address(&element)?.bits) != real
            && let Quantity::Element { base, offset, .. } = &mut element
        {
            let start = model.value(self.snapshot.pointer(base)?.bits);
            *offset = Polynomial::constant(real.sub(&start).signed());
        }
        Some(element)
    }
}

fn varying(term: Term) -> Term {
    term.split_constant().0.unwrap_or(term)
}

fn occurs(value: Value, cone: &FxHashSet<Term>) -> bool {
    cone.contains(&varying(value.bits)) || cone.contains(&value.tag)
}

/// The terms that give the conditions their values in the model, constants aside.
fn cone<'t>(conditions: impl Iterator<Item = &'t Term>, model: &Model) -> FxHashSet<Term> {
    let mut found = FxHashSet::default();
    let mut pending: VecDeque<Term> = conditions.copied().collect();
    while let Some(term) = pending.pop_front().filter(|_| found.len() < TERMS) {
        if term.is_constant() || !found.insert(term) {
            continue;
        }
        match term.node() {
            Node::Ite(test, then, otherwise) if term.width() > 1 => {
                let taken = if model.holds(test) { then } else { otherwise };
                // A constant says nothing of why it was taken.
                pending.push_back(if taken.is_constant() { test } else { taken });
            }
            node => pending.extend(node.operands()),
        }
    }
    found
}

impl FailingState {
    /// Notes the facts that speak of its values. Returns whether it agrees with them: one that was
    /// found before they were proved may not.
    pub fn learn<'f>(&mut self, facts: impl Iterator<Item = &'f Fact>) -> bool {
        let mut related = Vec::new();
        for fact in facts {
            if self.truth(fact) == Some(false) {
                return false;
            }
            let quantities = fact.quantities();
            let shown = quantities.iter().filter(|it| self.number(it).is_some()).count();
            if shown > 0 {
                related.push((quantities.len() - shown, fact));
            }
        }
        related.sort_by_key(|(hidden, _)| *hidden);
        self.known = related.into_iter().map(|(_, fact)| fact.clone()).collect();
        true
    }

    /// `None` if the values do not tell.
    fn truth(&self, fact: &Fact) -> Option<bool> {
        let settle = |parts: &[Fact], decisive: bool| {
            let truths: Vec<_> = parts.iter().map(|part| self.truth(part)).collect();
            if truths.contains(&Some(decisive)) {
                return Some(decisive);
            }
            (!truths.contains(&None)).then_some(!decisive)
        };
        match fact {
            Fact::Zero(p) => Some(self.value(p)?.is_zero()),
            Fact::NonNegative(p) => Some(!self.value(p)?.is_negative()),
            Fact::Multiple(p, modulus) => Some(self.value(p)?.is_multiple_of(modulus)),
            Fact::IsNull(pointer) => Some(matches!(self.reading(pointer)?, Reading::Null)),
            Fact::SameObject(..) | Fact::FloatBound { .. } => None,
            Fact::Not(fact) => Some(!self.truth(fact)?),
            Fact::Any(cases) => settle(cases, true),
            Fact::All(parts) => settle(parts, false),
        }
    }

    fn value(&self, polynomial: &Polynomial) -> Option<BigInt> {
        let products = polynomial.terms().map(|(monomial, coefficient)| {
            let factors = monomial.iter().map(|quantity| self.number(quantity));
            Some(factors.product::<Option<BigInt>>()? * coefficient)
        });
        products.sum()
    }

    fn number(&self, quantity: &Quantity) -> Option<BigInt> {
        let (reading, signed) = match quantity {
            Quantity::Slot { slot, signed } => (self.reading(slot)?, signed),
            Quantity::Element { signed, .. } => {
                (&self.values.iter().find(|(shown, _)| shown == quantity)?.1, signed)
            }
            Quantity::Index | Quantity::SecondIndex | Quantity::Total { .. } => return None,
        };
        match reading {
            Reading::Number(bits) if *signed => Some(bits.signed()),
            Reading::Number(bits) => Some(bits.unsigned()),
            Reading::Null => Some(BigInt::zero()),
        }
    }

    fn reading(&self, wanted: &Slot) -> Option<&Reading> {
        let is_wanted = |it: &Quantity| matches!(it, Quantity::Slot { slot, .. } if slot == wanted);
        self.values
            .iter()
            .chain(&self.unshown)
            .find(|(own, _)| is_wanted(own))
            .map(|(_, reading)| reading)
    }
}
