//! Objects and values, as C would write them.

use rustc_hash::FxHashMap;

use crate::bits::Bits;
use crate::execute::memory::{Class, Memory};
use crate::execute::scalar::Width;
use crate::execute::value::Value;
use crate::float;
use crate::program::Location;
use crate::program::ObjectName;
use crate::program::{Allocation, FloatFormat, PlaceId, Program, Region, SourceType, Type};

pub struct Names<'a> {
    program: &'a Program,
    /// Heap objects are numbered as the trace mentions them.
    numbers: FxHashMap<ObjectName, usize>,
    /// The types of objects without a declared one, from the first typed pointer to each.
    learnt: FxHashMap<ObjectName, SourceType>,
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, numbers: FxHashMap::default(), learnt: FxHashMap::default() }
    }

    pub fn location(&self, place: PlaceId) -> Location {
        Location::of(self.program.place(place))
    }

    /// Where the object is declared or made, if that is known.
    pub fn place(&self, name: ObjectName) -> Option<PlaceId> {
        let ObjectName::Allocated { site, .. } = name else { return None };
        Some(self.program.allocations[site.index()].place)
    }

    /// Whether rustc has made the object to move a value through. It makes very many.
    pub fn is_rust_temporary(&self, name: ObjectName) -> bool {
        let ObjectName::Allocated { site, .. } = name else { return false };
        let Allocation { name, ty, place, .. } = &self.program.allocations[site.index()];
        name == Allocation::TEMPORARY && ty.is_none() && self.location(*place).is_in_rust()
    }

    pub fn object(&mut self, name: ObjectName) -> (String, Option<SourceType>) {
        let (text, declared) = match name {
            ObjectName::Outside => ("memory".into(), &None),
            ObjectName::Global(id) => {
                let global = &self.program.globals[id.index()];
                (global.name.clone(), &global.ty)
            }
            ObjectName::Allocated { site, .. } => {
                let allocation = &self.program.allocations[site.index()];
                let stem = if allocation.region == Region::Heap { "heap" } else { "stack" };
                let is_named =
                    allocation.region == Region::Stack || self.program.setup.given.contains(&site);
                if !is_named || allocation.name.is_empty() {
                    let next = self.numbers.len() + 1;
                    (format!("{stem}{}", self.numbers.entry(name).or_insert(next)), &allocation.ty)
                } else {
                    (allocation.name.clone(), &allocation.ty)
                }
            }
        };
        (text, declared.as_ref().or(self.learnt.get(&name)).cloned())
    }

    /// The part of an object that these bytes are, and its type.
    pub fn part(&mut self, name: ObjectName, at: u64, bytes: u64) -> (String, Option<SourceType>) {
        let (object, ty) = self.object(name);
        let offset = Width::new(self.program.target.pointer_bits).signed(at);
        match ty {
            Some(ty) if offset >= 0 => {
                let (path, ty) = ty.path_to(at, bytes);
                match (object.strip_prefix('*'), path.strip_prefix('.')) {
                    (Some(pointer), Some(member)) if !pointer.starts_with('*') => {
                        (format!("{pointer}->{member}"), ty)
                    }
                    (Some(_), _) if path.starts_with(['.', '[']) => {
                        (format!("({object}){path}"), ty)
                    }
                    _ => (object + &path, ty),
                }
            }
            _ if name == ObjectName::Outside => (format!("memory at {at:#x}"), None),
            _ if offset == 0 => (object, None),
            _ => (format!("{object} (at byte {offset})"), None),
        }
    }

    pub fn pointer(&mut self, pointer: Value, ty: Option<&SourceType>, memory: &Memory) -> String {
        let object = memory.object(pointer.object);
        if object.class == Class::Outside {
            return address(pointer.bits.into());
        }
        let pointee = match ty {
            Some(SourceType::Pointer(pointee)) => pointee.0.get(),
            _ => None,
        };
        let pointee = pointee.and_then(|pointee| Some((pointee, self.size_of(pointee)?)));
        if let Some((pointee, size)) = pointee.filter(|_| pointer.bits == 0) {
            self.learnt.entry(object.name).or_insert_with(|| filling(pointee, size, object.size));
        }
        let offset = Width::new(self.program.target.pointer_bits).signed(pointer.bits);
        match pointee.map(|(_, size)| self.part(object.name, pointer.bits, size)) {
            Some((path, Some(_))) => format!("&{path}"),
            _ => match (self.object(object.name).0, offset) {
                (name, 0) => format!("&{name}"),
                (name, ..0) => format!("(char *)&{name} - {}", offset.unsigned_abs()),
                (name, _) => format!("(char *)&{name} + {offset}"),
            },
        }
    }

    fn size_of(&self, ty: &SourceType) -> Option<u64> {
        match ty {
            SourceType::Pointer(_) => Some(self.program.target.bytes(Type::Pointer).into()),
            _ => ty.fixed_bytes().filter(|size| *size > 0),
        }
    }

    /// The name of the C type of an input of this width.
    pub fn type_name(&self, ty: Option<&SourceType>, bits: u32) -> String {
        let integer = |bytes| match (bytes, self.program.target.pointer_bits) {
            (1, _) => "char".into(),
            (2, 16) | (4, 17..) => "int".into(),
            (2, _) => "short".into(),
            (4, _) | (8, 64) => "long".into(),
            (8, _) => "long long".into(),
            (16, _) => "__int128".into(),
            _ => format!("_BitInt({bits})"),
        };
        match ty {
            Some(SourceType::Bool) => "_Bool".into(),
            Some(SourceType::Int { bytes, signed: true }) => integer(*bytes),
            Some(SourceType::Int { bytes, signed: false }) => {
                format!("unsigned {}", integer(*bytes))
            }
            Some(SourceType::Float(format)) => float::type_name(*format).into(),
            Some(SourceType::Pointer(_)) => "void *".into(),
            _ if bits == 1 => "_Bool".into(),
            _ => integer(bits.div_ceil(8)),
        }
    }
}

/// The type of an object of `size` bytes that holds elements of this type.
fn filling(element: &SourceType, element_bytes: u64, size: u64) -> SourceType {
    if size / element_bytes < 2 {
        return element.clone();
    }
    SourceType::Array { element: element.clone().into(), element_bytes, length: None }
}

pub fn number(bits: &Bits, ty: Option<&SourceType>) -> String {
    match (ty, bits.to_u64()) {
        (Some(SourceType::Float(format)), _) => real(*format, bits),
        // Debug information does not tell the formats of `long double` apart.
        (None, _) if bits.width() == FloatFormat::Extended.bits() => {
            real(FloatFormat::Extended, bits)
        }
        (Some(SourceType::Pointer(_)), Some(word)) => address(word.into()),
        (Some(SourceType::Int { signed: true, .. }), _) if bits.width() > 1 => {
            bits.signed().to_string()
        }
        (Some(SourceType::Int { .. } | SourceType::Bool), _) => bits.unsigned().to_string(),
        _ => bits.to_string(),
    }
}

fn address(number: u128) -> String {
    if number == 0 { "NULL".into() } else { format!("(void *){number:#x}") }
}

fn real(format: FloatFormat, bits: &Bits) -> String {
    let bits = bits.to_u128().unwrap_or_default();
    float::literal(format, bits).unwrap_or_else(|| match float::decode(format, bits) {
        f64::INFINITY => "INFINITY".into(),
        f64::NEG_INFINITY => "-INFINITY".into(),
        _ => "NAN".into(),
    })
}
