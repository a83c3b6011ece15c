//! Keeps the number of cases small, and each free of what no longer matters.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::domain::{Dim, Effort, Linear, LocationId};
use super::{Case, Location, Machine, Object, Value, symbol};

pub const MAX_CASES: usize = 6;

/// How many of the following cases each is compared with, in the search for similar ones.
const NEIGHBOURS: usize = 4;
/// What joining costs for each location, in the units of the domain.
const JOIN_WORK: usize = 10;

impl Machine<'_> {
    /// Drops the variables and results that are not wanted, and all that only they refer to.
    pub fn forget(&self, case: &mut Case, is_wanted: impl Fn(Location) -> bool) {
        case.values.retain(|&id, value| {
            let location = self.locations.get(id);
            let is_unchanged = || {
                location.object().is_none() && *value == symbol(Dim::Before(id), self.type_of(id))
            };
            is_wanted(location) && !is_unchanged()
        });
        loop {
            let count = case.values.len();
            let aimed_at: FxHashSet<Object> =
                case.values.values().filter_map(Value::object).collect();
            let is_reachable = |object: Object| !object.is_local() || aimed_at.contains(&object);
            case.damage.retain(|&object, _| is_reachable(object));
            case.values.retain(|&id, _| self.locations.get(id).object().is_none_or(is_reachable));
            if case.values.len() == count {
                break;
            }
        }
        let used = used_dims(case);
        case.facts.drop_cheaply(|dim| matches!(dim, Dim::Before(_)) || used.contains(&dim));
    }

    /// Within a block, dead values still make cases differ, and a guard may soon end some.
    pub fn merge_if_many(&self, cases: Vec<Case>) -> Vec<Case> {
        if cases.len() > 3 * self.case_limit() { self.merge(cases) } else { cases }
    }

    fn case_limit(&self) -> usize {
        match (self.domain.is_hurried(), self.domain.is_thrifty()) {
            (true, _) => 1,
            (false, true) => 2,
            (false, false) => MAX_CASES,
        }
    }

    /// Covers the cases with a few, by joining the most similar.
    pub fn merge(&self, all: Vec<Case>) -> Vec<Case> {
        let mut cases = Vec::<Case>::new();
        for case in all.into_iter().filter(|case| !case.facts.is_empty()) {
            if !cases.iter().any(|other| covers(other, &case)) {
                cases.retain(|other| !covers(&case, other));
                cases.push(case);
            }
        }
        while cases.len() > self.case_limit() {
            if self.domain.is_spent() {
                return Vec::new();
            }
            let count = cases.len().min(self.case_limit() + NEIGHBOURS);
            let pairs = (0..count).flat_map(|second| (0..second).map(move |first| (first, second)));
            let closest =
                pairs.min_by_key(|&(first, second)| distance(&cases[first], &cases[second]));
            let (first, second) = closest.expect("there are several cases");
            let other = cases.remove(second);
            cases[first] = self.join([std::mem::take(&mut cases[first]), other]);
        }
        cases.retain(|case| !case.facts.is_empty());
        cases
    }

    fn join(&self, mut sides: [Case; 2]) -> Case {
        let mut joined = Case { from_start: sides[0].from_start, ..Case::default() };
        for (&object, &damage) in sides.iter().flat_map(|side| &side.damage) {
            self.damage(&mut joined, object, damage);
        }
        let ids: BTreeSet<LocationId> =
            sides.iter().flat_map(|side| side.values.keys().copied()).collect();
        self.domain.charge(JOIN_WORK * ids.len());
        // Locations that hold the same in each side share one dimension.
        let mut dims = FxHashMap::<[Linear; 2], Dim>::default();
        for id in ids {
            let values = sides.each_mut().map(|side| self.read(side, id));
            if values[0] == values[1] {
                joined.values.insert(id, values[0].clone());
                continue;
            }
            let numbers = [0, 1].map(|side| self.number(&mut sides[side], &values[side]));
            let dim = *dims.entry(numbers).or_insert_with_key(|numbers| {
                let dim = self.fresh();
                for (side, number) in sides.iter_mut().zip(numbers) {
                    side.facts.add_equality(&(number - &dim.into()));
                }
                dim
            });
            // A null pointer is not accessed, so the other side tells what matters.
            let value = match values.map(|value| value.object()) {
                [Some(a), Some(b)] if a == b => Value::Pointer(a, dim.into()),
                [Some(Object::Null), Some(object)] | [Some(object), Some(Object::Null)] => {
                    Value::Pointer(object, dim.into())
                }
                [Some(_), _] => {
                    let own = self.fresh();
                    sides.iter_mut().for_each(|side| side.facts.add_equality(&(own - dim)));
                    symbol(own, self.type_of(id))
                }
                _ => Value::Number(dim.into()),
            };
            joined.values.insert(id, value);
        }
        let used = used_dims(&joined);
        let keep = |dim| matches!(dim, Dim::Before(_)) || used.contains(&dim);
        let [a, b] = sides.map(|side| self.domain.project(side.facts, keep));
        joined.facts = self.domain.join(Effort::Medium, [&a, &b]);
        joined
    }
}

fn used_dims(case: &Case) -> FxHashSet<Dim> {
    let mut used = FxHashSet::default();
    for value in case.values.values() {
        value.collect_dims(&mut used);
        if let Some(Object::Of(dim)) = value.object() {
            used.insert(dim);
        }
    }
    used
}

fn covers(outer: &Case, inner: &Case) -> bool {
    outer.values == inner.values
        && outer.damage == inner.damage
        && outer.facts.half_spaces().all(|row| inner.facts.plainly_entails(&row))
}

/// How many values differ, and then how many constraints.
fn distance(a: &Case, b: &Case) -> (usize, usize) {
    let one_way = |a: &Case, b: &Case| {
        let values = a.values.iter().filter(|(id, value)| b.values.get(id) != Some(value));
        (
            values.count(),
            a.facts.rows().filter(|row| b.facts.rows().all(|other| other != *row)).count(),
        )
    };
    let there = one_way(a, b);
    let back = one_way(b, a);
    (there.0 + back.0, there.1 + back.1)
}
