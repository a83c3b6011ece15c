//! Applying a transformer: what was before it becomes what the code so far has left.

use rustc_hash::FxHashMap;

use super::super::domain::{Dim, Linear, LocationId, Polyhedron};
use super::memory::Address;
use super::{Case, Location, Machine, Object, Value};
use crate::program::Type;

/// The values of a callee's parameters.
pub type Arguments = FxHashMap<LocationId, Value>;

/// Translates the terms of later code into those of an earlier case.
struct Binding<'a> {
    machine: &'a Machine<'a>,
    case: Case,
    before: Arguments,
    fresh: FxHashMap<Dim, Dim>,
    objects: FxHashMap<Object, Object>,
}

impl Machine<'_> {
    /// The cases of running `transformer` after `case`.
    pub fn apply(&self, case: &Case, transformer: &[Case], arguments: &Arguments) -> Vec<Case> {
        let mut used = Vec::new();
        for later in transformer {
            used.extend(later.facts.rows().flat_map(Linear::dims));
            later.values.values().for_each(|value| value.collect_dims(&mut used));
        }
        let read = used.into_iter().filter_map(|dim| match dim {
            Dim::Before(id) if !arguments.contains_key(&id) => Some(id),
            _ => None,
        });
        let starts = self.settle(case.clone(), read);
        let pairs =
            starts.iter().flat_map(|start| transformer.iter().map(move |later| (start, later)));
        pairs.filter_map(|(start, later)| self.bind(start.clone(), arguments).then(later)).collect()
    }

    /// What the case says of the locations of later code, as a precondition of that code.
    pub fn precondition(
        &self,
        case: &Case,
        inputs: &[LocationId],
        arguments: &Arguments,
    ) -> Vec<Polyhedron> {
        let own = inputs.iter().copied().filter(|id| !arguments.contains_key(id));
        let parts = self.settle(case.clone(), own).into_iter().map(|case| {
            let mut binding = self.bind(case, arguments);
            for &id in inputs {
                let value = binding.dim(Dim::Before(id));
                binding.case.facts.add_equality(&(&value - &Dim::After(id).into()));
            }
            let shadow =
                self.domain.project(binding.case.facts, |dim| matches!(dim, Dim::After(_)));
            shadow.rename(|dim| if let Dim::After(id) = dim { Dim::Before(id) } else { dim })
        });
        parts.filter(|part| !part.is_empty()).collect()
    }

    fn bind(&self, case: Case, arguments: &Arguments) -> Binding<'_> {
        let (fresh, objects) = Default::default();
        Binding { machine: self, case, before: arguments.clone(), fresh, objects }
    }
}

/// Where a transformer's location is, in the terms of the earlier case.
enum Target {
    Named(LocationId),
    Memory(Address, Type),
}

impl Binding<'_> {
    fn then(mut self, later: &Case) -> Option<Case> {
        let machine = self.machine;
        let guards = later.facts.map(|row| self.linear(row));
        if guards != Polyhedron::default() {
            self.case.facts = machine.domain.minimise(self.case.facts.meet(&guards));
        }
        if self.case.facts.is_empty() {
            return None;
        }
        // All is read before anything is written.
        let writes: Vec<_> =
            later.values.iter().map(|(&id, value)| (self.target(id), self.value(value))).collect();
        let damage: Vec<_> =
            later.damage.iter().map(|(&object, &damage)| (self.origin(object).0, damage)).collect();
        let mut case = self.case;
        damage.into_iter().for_each(|(object, damage)| machine.damage(&mut case, object, damage));
        for (target, value) in writes {
            match target {
                Target::Named(id) => drop(case.values.insert(id, value)),
                Target::Memory(address, ty) => machine.store(&mut case, &address, ty, value),
            }
        }
        Some(case)
    }

    fn target(&mut self, id: LocationId) -> Target {
        let locations = &self.machine.locations;
        match locations.get(id) {
            Location::Var(..) | Location::Result(..) => Target::Named(id),
            Location::Size(object) => {
                Target::Named(locations.id(Location::Size(self.origin(object).0)))
            }
            Location::Cell { object, offset, ty } => {
                let (object, origin) = self.origin(object);
                Target::Memory((object, origin.plus(offset.into())), ty)
            }
        }
    }

    fn before(&mut self, id: LocationId) -> Value {
        if let Some(value) = self.before.get(&id) {
            return value.clone();
        }
        let value = match self.target(id) {
            Target::Named(id) => self.machine.read(&mut self.case, id),
            Target::Memory(address, ty) => self.machine.load(&mut self.case, &address, ty),
        };
        self.before.insert(id, value.clone());
        value
    }

    /// Where the cells of an object are counted from.
    fn origin(&mut self, object: Object) -> Address {
        let machine = self.machine;
        let object = match object {
            Object::Of(Dim::Before(id)) => return machine.address(self.before(id)),
            Object::Of(dim) => Object::Of(self.renamed(dim)),
            Object::New(site, _) => *self
                .objects
                .entry(object)
                .or_insert_with(|| machine.allocate(&mut self.case, site, machine.fresh().into())),
            Object::Null | Object::Global(_) => object,
        };
        (object, object.origin())
    }

    fn renamed(&mut self, dim: Dim) -> Dim {
        *self.fresh.entry(dim).or_insert_with(|| self.machine.fresh())
    }

    fn dim(&mut self, dim: Dim) -> Linear {
        let Dim::Before(id) = dim else { return self.renamed(dim).into() };
        let value = self.before(id);
        self.machine.number(&mut self.case, &value)
    }

    fn linear(&mut self, linear: &Linear) -> Linear {
        let result = linear.substitute(|dim| self.dim(dim));
        if result.is_tame() { result } else { self.machine.fresh().into() }
    }

    fn value(&mut self, value: &Value) -> Value {
        match value {
            Value::Number(number) => Value::Number(self.linear(number)),
            Value::Pointer(object, offset) => {
                Value::Pointer(self.origin(*object).0, self.linear(offset))
            }
            Value::Test(test) => test.map(|row| self.linear(row)).into(),
        }
    }
}
