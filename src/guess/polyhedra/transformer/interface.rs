//! The pack of locations that a loop or a recursive function reads and changes. Over it, a case is
//! a polyhedron that relates [`Dim::After`] to [`Dim::Before`], which can be iterated.

use std::collections::{BTreeMap, BTreeSet};

use super::super::domain::{Dim, Linear, LocationId, Polyhedron};
use super::memory::Damage;
use super::{Case, Location, Machine, Object, Value, symbol};

/// How many pointers may lead to a cell. More suggest a linked structure, which has no end.
const MAX_INDIRECTIONS: u32 = 3;

#[derive(Clone, Default, PartialEq)]
pub struct Interface {
    /// Those whose earlier values matter, sorted. That includes the changed ones, results aside.
    pub inputs: Vec<LocationId>,
    /// Sorted.
    pub changed: Vec<LocationId>,
    /// The changed pointers that stay in their objects.
    sliding: BTreeSet<LocationId>,
    damage: BTreeMap<Object, Damage>,
}

impl Interface {
    /// Of code that has these cases and reads these variables.
    pub fn new(
        machine: &Machine,
        cases: &[Case],
        variables: impl Iterator<Item = LocationId>,
    ) -> Self {
        let mut interface = Self::default();
        let changed: BTreeSet<_> =
            cases.iter().flat_map(|case| case.values.keys().copied()).collect();
        let slides = |id: &LocationId| {
            let values = cases.iter().filter_map(|case| case.values.get(id));
            values.map(Value::object).all(|object| object == Some(Object::Of(Dim::Before(*id))))
        };
        interface.sliding = changed.iter().copied().filter(slides).collect();
        interface.changed = changed.iter().copied().collect();
        for (&object, &damage) in cases.iter().flat_map(|case| &case.damage) {
            let worst = interface.damage.entry(object).or_insert(damage);
            *worst = damage.max(*worst);
        }
        interface.damage.retain(|object, _| !object.is_local());

        let mut used = BTreeSet::new();
        for case in cases {
            used.extend(case.facts.dims());
            case.values.values().for_each(|value| value.collect_dims(&mut used));
        }
        let read = used
            .into_iter()
            .filter_map(|dim| if let Dim::Before(id) = dim { Some(id) } else { None });
        let mut all: BTreeSet<_> = read.chain(variables).chain(changed).collect();
        all.retain(|&id| interface.stays_put(machine, id, MAX_INDIRECTIONS));
        interface.changed.retain(|id| all.contains(id));
        all.retain(|&id| !matches!(machine.locations.get(id), Location::Result(..)));
        interface.inputs = all.into_iter().collect();
        interface
    }

    pub fn changes(&self, id: LocationId) -> bool {
        self.changed.binary_search(&id).is_ok()
    }

    /// Whether the location is the same place in every round, and no unnamed write hits it.
    fn stays_put(&self, machine: &Machine, id: LocationId, indirections: u32) -> bool {
        let location = machine.locations.get(id);
        let Some(object) = location.object() else { return true };
        let is_steady = match object {
            Object::Global(_) => true,
            Object::Of(Dim::Before(pointer)) => {
                let keeps_size =
                    matches!(location, Location::Size(_)) && self.sliding.contains(&pointer);
                (keeps_size || !self.changes(pointer))
                    && indirections > 0
                    && self.stays_put(machine, pointer, indirections - 1)
            }
            _ => false,
        };
        is_steady && !self.damage.get(&object).is_some_and(|&damage| machine.suffers(id, damage))
    }

    pub fn unchanged(&self) -> impl Iterator<Item = LocationId> {
        self.inputs.iter().copied().filter(|&id| !self.changes(id))
    }

    /// The relation of doing nothing.
    pub fn identity(&self) -> Polyhedron {
        Polyhedron::new(self.changed.iter().map(|&id| Dim::After(id) - Dim::Before(id)), [])
    }

    pub fn relations(&self, machine: &Machine, cases: &[Case]) -> Vec<Polyhedron> {
        let settled = cases
            .iter()
            .flat_map(|case| machine.settle(case.clone(), self.changed.iter().copied()));
        let relations = settled.map(|mut case| {
            for &id in &self.changed {
                let value = machine.read(&mut case, id);
                let number = machine.number(&mut case, &value);
                case.facts.add_equality(&(&number - &Dim::After(id).into()));
            }
            machine.domain.project(case.facts, |dim| match dim {
                Dim::Before(id) => self.inputs.binary_search(&id).is_ok(),
                Dim::After(_) => true,
                Dim::Fresh(_) => false,
            })
        });
        let mut distinct = Vec::new();
        for relation in relations {
            if !relation.is_empty() && !distinct.contains(&relation) {
                distinct.push(relation);
            }
        }
        distinct
    }

    pub fn case(&self, machine: &Machine, relation: &Polyhedron) -> Case {
        let dims: BTreeMap<_, _> = self.changed.iter().map(|&id| (id, machine.fresh())).collect();
        let values = dims.iter().map(|(&id, &dim)| match self.sliding.contains(&id) {
            true => (id, Value::Pointer(Object::Of(Dim::Before(id)), Linear::from(dim))),
            false => (id, symbol(dim, machine.type_of(id))),
        });
        let facts = relation.rename(|dim| if let Dim::After(id) = dim { dims[&id] } else { dim });
        Case { values: values.collect(), facts, damage: self.damage.clone(), from_start: false }
    }
}
