//! Reading and writing locations. Memory is followed only at constant offsets from a pointer.

use super::super::domain::{Dim, Linear, LocationId};
use super::{Case, Location, Machine, Object, Value, symbol};
use crate::bits::Bits;
use crate::program::{AllocationId, GlobalId, GlobalKind, Initial, SourceType, Type};

/// Copies and fills of up to this many bytes are followed member by member.
const MAX_BLOCK: i128 = 128;

/// Which cells of an object have lost their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Damage {
    /// A write at a varying offset is taken to stay inside an array.
    Elements,
    All,
}

/// An object and an offset in it.
pub type Address = (Object, Linear);

impl Machine<'_> {
    pub fn read(&self, case: &mut Case, id: LocationId) -> Value {
        if let Some(value) = case.values.get(&id) {
            return value.clone();
        }
        let location = self.locations.get(id);
        let ty = self.type_of(id);
        let Some(object) = location.object() else { return symbol(Dim::Before(id), ty) };
        let is_damaged = case.damage.get(&object).is_some_and(|&damage| self.suffers(id, damage));
        if !is_damaged {
            if let Some(value) = self.initial_value(case, location) {
                return value;
            }
            if !object.is_local() {
                return symbol(Dim::Before(id), ty);
            }
        }
        case.values.entry(id).or_insert(self.unknown(ty)).clone()
    }

    fn initial_value(&self, case: &Case, location: Location) -> Option<Value> {
        match location {
            Location::Size(Object::Null) => Some(Value::constant(0)),
            Location::Size(Object::Global(id)) => {
                Some(Value::constant(self.program.globals[id.index()].size.into()))
            }
            Location::Cell { object: Object::New(site, _), ty, .. } => {
                self.program.allocations[site.index()].zeroed.then(|| zero(ty))
            }
            Location::Cell { object: Object::Global(id), offset, ty } => {
                let is_constant = self.program.globals[id.index()].kind == GlobalKind::Constant;
                (case.from_start || is_constant)
                    .then(|| self.contents(id, offset.try_into().ok()?, ty))?
            }
            _ => None,
        }
    }

    fn contents(&self, id: GlobalId, offset: u64, ty: Type) -> Option<Value> {
        let global = &self.program.globals[id.index()];
        let target = self.program.target;
        let end = offset + u64::from(target.bytes(ty));
        let before = &global.contents[..global.contents.partition_point(|(at, _)| *at < end)];
        let Some((start, initial)) = before.last() else { return global.zeroed.then(|| zero(ty)) };
        let bits = match initial {
            Initial::Int(bits) => bits.width(),
            Initial::Address(..) => target.pointer_bits,
        };
        match initial {
            _ if start + u64::from(bits / 8) <= offset => global.zeroed.then(|| zero(ty)),
            Initial::Address(to, at) if *start == offset && ty == Type::Pointer => {
                Some(Value::Pointer(Object::Global(*to), i128::from(*at).into()))
            }
            Initial::Int(number) if *start == offset && ty == Type::Int(bits) => {
                let member = global.ty.as_ref().and_then(|all| all.path_to(offset, end - offset).1);
                integer(number, !matches!(member, Some(SourceType::Int { signed: false, .. })))
            }
            _ => None,
        }
    }

    fn cell(&self, case: &Case, (object, offset): &Address, ty: Type) -> Option<LocationId> {
        let offset = case.facts.constant(&(offset - &object.origin()))?.try_into().ok()?;
        (*object != Object::Null)
            .then(|| self.locations.id(Location::Cell { object: *object, offset, ty }))
    }

    pub(super) fn load(&self, case: &mut Case, address: &Address, ty: Type) -> Value {
        match self.cell(case, address, ty) {
            Some(id) => self.read(case, id),
            None => self.unknown(ty),
        }
    }

    pub(super) fn store(&self, case: &mut Case, address: &Address, ty: Type, value: Value) {
        match self.cell(case, address, ty) {
            Some(id) => drop(case.values.insert(id, value)),
            None => self.damage(case, address.0, Damage::Elements),
        }
    }

    pub(super) fn size(&self, case: &mut Case, object: Object) -> Linear {
        let size = self.read(case, self.locations.id(Location::Size(object)));
        self.number(case, &size)
    }

    /// Makes an object, with the same name in all cases that have made as many at the site.
    pub(super) fn allocate(&self, case: &mut Case, site: AllocationId, size: Linear) -> Object {
        let size_of = |number| self.locations.id(Location::Size(Object::New(site, number)));
        let number =
            (0..).take_while(|&number| case.values.contains_key(&size_of(number))).count() as u32;
        case.values.insert(size_of(number), Value::Number(size));
        Object::New(site, number)
    }

    pub(super) fn damage(&self, case: &mut Case, object: Object, damage: Damage) {
        let is_hit =
            |id| self.locations.get(id).object() == Some(object) && self.suffers(id, damage);
        case.values.retain(|&id, _| !is_hit(id));
        let worst = case.damage.entry(object).or_insert(damage);
        *worst = damage.max(*worst);
    }

    pub(super) fn suffers(&self, id: LocationId, damage: Damage) -> bool {
        let Location::Cell { object, offset, ty } = self.locations.get(id) else { return false };
        let bytes = self.program.target.bytes(ty).into();
        let is_element =
            |all: &SourceType| all.path_to(offset.unsigned_abs(), bytes).0.contains('[');
        damage == Damage::All || self.object_type(object).is_some_and(is_element)
    }

    /// Copies from an address or, without one, fills with zeros.
    pub(super) fn write_block(
        &self,
        case: &mut Case,
        to: &Address,
        from: Option<&Address>,
        length: &Linear,
    ) {
        let source_layout = || self.members(case, from?, length);
        let Some(members) = self.members(case, to, length).or_else(source_layout) else {
            let is_fixed = length.as_constant().is_some() && self.object_type(to.0).is_none();
            return self.damage(case, to.0, if is_fixed { Damage::All } else { Damage::Elements });
        };
        for (offset, ty) in members {
            let load = |from: &Address| self.load(case, &(from.0, from.1.plus(offset)), ty);
            let value = from.map_or_else(|| zero(ty), load);
            self.store(case, &(to.0, to.1.plus(offset)), ty, value);
        }
    }

    /// The integers and pointers in a short block, with their offsets in it.
    fn members(
        &self,
        case: &Case,
        (object, offset): &Address,
        length: &Linear,
    ) -> Option<Vec<(i128, Type)>> {
        let start = u32::try_from(case.facts.constant(&(offset - &object.origin()))?).ok()?;
        let length = length.as_constant().filter(|&length| length <= MAX_BLOCK)?;
        let all = self.object_type(*object)?;
        let sizes = |at: i128| [1, 2, 4, 8].map(|bytes| (at, bytes));
        let places =
            (0..length).flat_map(sizes).filter(|&(at, bytes)| at + i128::from(bytes) <= length);
        let members = places.filter_map(|(at, bytes): (i128, u32)| {
            match all.path_to(u64::from(start) + at as u64, bytes.into()).1? {
                SourceType::Bool | SourceType::Int { .. } => Some((at, Type::Int(8 * bytes))),
                SourceType::Pointer(_) if bytes == self.program.target.bytes(Type::Pointer) => {
                    Some((at, Type::Pointer))
                }
                _ => None,
            }
        });
        Some(members.collect())
    }

    fn object_type(&self, object: Object) -> Option<&SourceType> {
        match object {
            Object::Global(id) => self.program.globals[id.index()].ty.as_ref(),
            Object::New(site, _) => self.program.allocations[site.index()].ty.as_ref(),
            Object::Of(Dim::Before(id)) => {
                let Location::Var(function, var) = self.locations.get(id) else { return None };
                let source =
                    self.program.function(function).variables[var.index()].source.as_ref()?;
                source.ty.as_ref().filter(|_| source.in_memory)
            }
            Object::Of(_) | Object::Null => None,
        }
    }
}

fn zero(ty: Type) -> Value {
    match ty {
        Type::Int(_) => Value::constant(0),
        Type::Pointer => Value::Pointer(Object::Null, Linear::default()),
    }
}

/// A constant, unless it is too large to compute with. A single bit has no sign.
pub fn integer(bits: &Bits, signed: bool) -> Option<Value> {
    let number = if signed && bits.width() > 1 {
        bits.to_i128()?
    } else {
        bits.to_u128()?.try_into().ok()?
    };
    Some(Linear::from(number)).filter(Linear::is_tame).map(Value::Number)
}
