//! Affine transformers: what a piece of code makes of the values before it.
//!
//! A transformer is a short list of [`Case`]s. Assignments only rewrite expressions, and guards add
//! constraints, so polyhedra are computed only where cases have to merge.

mod arithmetic;
mod compose;
mod interface;
mod location;
mod memory;
mod merge;
mod signs;
mod statement;
mod value;

use std::cell::{Cell, OnceCell};
use std::collections::BTreeMap;

pub use compose::Arguments;
pub use interface::Interface;
use location::Locations;
pub use location::{Location, Object};
use memory::Damage;
pub use value::Value;
use value::{Alternatives, Test};

use super::domain::{Dim, Domain, Linear, LocationId, Polyhedron};
use crate::program::{FunctionId, Program, Type, VarId};

/// Some of the ways through a piece of code. The default does nothing.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// What has changed, over [`Dim::Before`] and [`Dim::Fresh`].
    pub values: BTreeMap<LocationId, Value>,
    /// What holds of those dimensions.
    pub facts: Polyhedron,
    /// Objects that were written at places that we cannot name.
    damage: BTreeMap<Object, Damage>,
    /// Whether the code is the program's start, before which the globals have their initial values.
    from_start: bool,
}

impl Case {
    pub fn at_start() -> Self {
        Self { from_start: true, ..Self::default() }
    }

    pub fn given(facts: Polyhedron) -> Self {
        Self { facts, ..Self::default() }
    }
}

/// Makes and combines the cases of one program.
pub struct Machine<'a> {
    pub program: &'a Program,
    pub domain: Domain,
    pub locations: Locations,
    next_fresh: Cell<u32>,
    signs: Vec<OnceCell<Vec<bool>>>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, domain: Domain) -> Self {
        let signs = vec![OnceCell::new(); program.functions.len()];
        Self { program, domain, locations: Locations::default(), next_fresh: Cell::new(0), signs }
    }

    pub fn var(&self, function: FunctionId, var: VarId) -> LocationId {
        self.locations.id(Location::Var(function, var))
    }

    /// How the variable's bits are read as a number.
    pub fn is_signed(&self, function: FunctionId, var: VarId) -> bool {
        let guess = || signs::guess(self.program.function(function));
        self.signs[function.index()].get_or_init(guess)[var.index()]
    }

    pub fn type_of(&self, id: LocationId) -> Type {
        match self.locations.get(id) {
            Location::Var(function, var) => {
                self.program.function(function).variables[var.index()].ty
            }
            Location::Result(function, index) => {
                self.program.function(function).results[index as usize]
            }
            Location::Cell { ty, .. } => ty,
            Location::Size(_) => Type::Int(self.program.target.pointer_bits),
        }
    }

    pub fn fresh(&self) -> Dim {
        Dim::Fresh(self.next_fresh.replace(self.next_fresh.get() + 1))
    }

    pub fn unknown(&self, ty: Type) -> Value {
        symbol(self.fresh(), ty)
    }

    /// Does the same to each case. They draw the same fresh dimensions, and so stay alike.
    pub fn each(&self, cases: Vec<Case>, mut step: impl FnMut(Case) -> Vec<Case>) -> Vec<Case> {
        let first = self.next_fresh.get();
        let mut last = first;
        let mut results = Vec::new();
        for case in cases {
            self.next_fresh.set(first);
            results.extend(step(case));
            last = last.max(self.next_fresh.get());
        }
        self.next_fresh.set(last);
        results
    }

    /// The parts of a case in which one of the alternatives holds.
    fn restrict(&self, case: Case, alternatives: &Alternatives) -> Vec<Case> {
        let copies = std::iter::repeat_n(case, alternatives.len()).zip(alternatives);
        let possible = copies.filter_map(|(mut case, rows)| {
            self.domain.restrict(&mut case.facts, rows).then_some(case)
        });
        possible.collect()
    }

    /// Splits a case until these locations hold numbers in place of conditions, within reason.
    pub fn settle(&self, case: Case, ids: impl IntoIterator<Item = LocationId>) -> Vec<Case> {
        let mut cases = vec![case];
        for id in ids {
            let Some(Value::Test(test)) =
                cases.first().and_then(|case| case.values.get(&id)).cloned()
            else {
                continue;
            };
            if cases.len() > merge::MAX_CASES {
                break;
            }
            let outcomes = cases.into_iter().flat_map(|case| [(case.clone(), 0), (case, 1)]);
            let parts = outcomes.flat_map(|(mut case, outcome)| {
                case.values.insert(id, Value::constant(outcome));
                self.restrict(case, if outcome == 1 { &test.yes } else { &test.no })
            });
            cases = parts.collect();
        }
        cases
    }

    /// A value as a number. Of a condition that was not settled, only the range is left.
    fn number(&self, case: &mut Case, value: &Value) -> Linear {
        value.linear().cloned().unwrap_or_else(|| self.between(case, &0.into(), &1.into()))
    }

    /// Some number in an inclusive range.
    fn between(&self, case: &mut Case, low: &Linear, high: &Linear) -> Linear {
        let number = Linear::from(self.fresh());
        case.facts.add(&(&number - low));
        case.facts.add(&(high - &number));
        number
    }
}

/// The value that is just this dimension.
fn symbol(dim: Dim, ty: Type) -> Value {
    match ty {
        Type::Int(_) => Value::Number(dim.into()),
        Type::Pointer => Value::Pointer(Object::Of(dim), dim.into()),
    }
}
