//! Reads from debug information which values a type of Rust has.

use super::shapes::{Field, Shape, Variant, VecParts};
use crate::bits::Bits;
use crate::lower::llvm::{Metadata, MetadataKind};
use crate::symbols::{is_in_rust_library, without_arguments};

/// DWARF's tags.
const ARRAY: u16 = 0x01;
const ENUMERATION: u16 = 0x04;
const POINTER: u16 = 0x0f;
const STRUCTURE: u16 = 0x13;
const VARIANT_PART: u16 = 0x33;

/// The types of the library whose fields may have any values of their own types.
const OPEN_TYPES: &str = "Option Result Ordering ControlFlow Bound Range RangeFrom RangeTo RangeFull \
    RangeToInclusive Wrapping Saturating Reverse Cell UnsafeCell ManuallyDrop PhantomData Infallible \
    Ipv4Addr Ipv6Addr IpAddr";

/// With its crate and its modules.
pub fn path_of(ty: Metadata) -> String {
    let scopes = std::iter::successors(Some(ty), |inner| inner.operand(1));
    let mut names: Vec<_> = scopes.map(Metadata::name).take_while(|it| !it.is_empty()).collect();
    names.reverse();
    names.join("::")
}

fn fields(ty: Metadata) -> Option<Vec<Field>> {
    ty.elements().into_iter().map(field).collect()
}

fn field(member: Metadata) -> Option<Field> {
    let member = Some(member).filter(|it| it.kind() == MetadataKind::DerivedType)?;
    let name = member.name().trim_start_matches("__").to_owned();
    Some(Field { name, offset: member.member_offset()?, ty: member.base_type()? })
}

/// The offset of the first field of this name, however deep it lies.
fn offset_of(ty: Metadata, name: &str) -> Option<u64> {
    let fields = fields(Some(ty).filter(|it| it.kind() == MetadataKind::CompositeType)?)?;
    fields.iter().find_map(|field| match field.name == name {
        true => Some(field.offset),
        false => Some(field.offset + offset_of(field.ty, name)?),
    })
}

fn vec_parts(ty: Metadata) -> Option<VecParts> {
    Some(VecParts {
        pointer: offset_of(ty, "ptr")?,
        capacity: offset_of(ty, "cap")?,
        length: offset_of(ty, "len")?,
    })
}

impl<'m> Shape<'m> {
    /// `None` if it is not known which values are valid.
    pub fn of_rust(ty: Metadata<'m>) -> Option<Self> {
        let name = ty.name();
        match ty.kind() {
            MetadataKind::BasicType => Some(match name.as_str() {
                "bool" => Self::Bool,
                "char" => Self::Char,
                "!" => Self::OneOf(Vec::new()),
                _ => Self::Number,
            }),
            MetadataKind::DerivedType if ty.tag() == POINTER => {
                let is_box = name.starts_with("alloc::boxed::Box<");
                let target = ty.base_type().filter(|_| is_box || name.starts_with('&'))?;
                Some(Self::Reference { target, is_box })
            }
            MetadataKind::CompositeType if ty.tag() == ARRAY => {
                let length = ty.elements().first()?.operand(0)?.integer()?.try_into().ok()?;
                Some(Self::Array { element: ty.base_type()?, length })
            }
            MetadataKind::CompositeType if ty.tag() == ENUMERATION => {
                let width = 8 * ty.bytes() as u32;
                let value = |it: Metadata| {
                    Some(Bits::from_int(width, &it.printed_field("value")?.parse().ok()?))
                };
                Some(Self::OneOf(ty.elements().into_iter().map(value).collect::<Option<_>>()?))
            }
            MetadataKind::CompositeType if ty.tag() == STRUCTURE => Self::of_struct(ty, &name),
            _ => None,
        }
    }

    fn of_struct(ty: Metadata<'m>, name: &str) -> Option<Self> {
        let path = without_arguments(&path_of(ty));
        if let Some(target) = name.strip_prefix('&') {
            let target = target.trim_start_matches("mut ");
            let element = fields(ty)?.first()?.ty.base_type()?;
            return match target {
                "str" => Some(Self::Str),
                _ => target.starts_with('[').then_some(Self::Slice(element)),
            };
        }
        let is_open = OPEN_TYPES.split(' ').any(|it| path.rsplit("::").next() == Some(it))
            || path.starts_with("core::sync::atomic::AtomicU")
            || path.starts_with("core::sync::atomic::AtomicI");
        match (path.as_str(), &ty.elements()[..]) {
            ("alloc::string::String", _) => Some(Self::String(vec_parts(ty)?)),
            ("alloc::vec::Vec", _) => {
                let [element, allocator] = ty.type_arguments()[..] else { return None };
                (allocator.name() == "Global")
                    .then_some(Self::Vec { element, parts: vec_parts(ty)? })
            }
            _ if name.starts_with(['*', '{']) || name.starts_with("dyn ") => None,
            _ if is_in_rust_library(&path) && !is_open => None,
            (_, [part]) if part.tag() == VARIANT_PART => Self::of_enum(*part),
            _ => Some(Self::Struct(fields(ty)?)),
        }
    }

    fn of_enum(part: Metadata<'m>) -> Option<Self> {
        let discriminant = part.discriminant();
        let variant = |member: Metadata<'m>| {
            let tag = discriminant.zip(member.variant_tag());
            let tag = tag.map(|(field, tag)| Bits::from_i128(8 * field.bytes() as u32, tag));
            Some(Variant { name: member.name(), tag, fields: fields(member.base_type()?)? })
        };
        let mut variants = part.elements().into_iter().map(variant).collect::<Option<Vec<_>>>()?;
        variants.retain(|variant| !variant.fields.iter().any(|field| is_empty(field.ty)));
        let tag_offset = discriminant.map_or(Some(0), Metadata::member_offset)?;
        Some(Self::Enum { tag_offset, variants })
    }
}

/// Whether the type has no values.
fn is_empty(ty: Metadata) -> bool {
    match Shape::of_rust(ty) {
        Some(Shape::OneOf(values)) => values.is_empty(),
        Some(Shape::Enum { variants, .. }) => variants.is_empty(),
        Some(Shape::Struct(fields)) => fields.iter().any(|field| is_empty(field.ty)),
        _ => false,
    }
}

/// The types of what a value holds or refers to.
fn parts(ty: Metadata) -> Vec<Metadata> {
    match Shape::of_rust(ty) {
        Some(Shape::Reference { target, .. }) => vec![target],
        // Two stand for any number.
        Some(Shape::Slice(element) | Shape::Vec { element, .. } | Shape::Array { element, .. }) => {
            vec![element; 2]
        }
        Some(Shape::Struct(fields)) => fields.iter().map(|field| field.ty).collect(),
        Some(Shape::Enum { variants, .. }) => {
            variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether values of these types may hold two shared references through which a value can change.
pub fn may_share_cells(types: &[Metadata]) -> bool {
    let mut seen = Vec::new();
    let mut pending = types.to_vec();
    while let Some(ty) = pending.pop() {
        if seen.iter().filter(|it| **it == ty).count() < 2 {
            seen.push(ty);
            pending.extend(parts(ty));
        }
    }
    let is_shared = |ty: Metadata| ty.name().starts_with('&') && !ty.name().starts_with("&mut ");
    seen.into_iter().filter(|ty| is_shared(*ty) && leads_to_cell(*ty)).count() > 1
}

fn leads_to_cell(ty: Metadata) -> bool {
    let mut seen = Vec::new();
    let mut pending = vec![ty];
    while let Some(ty) = pending.pop() {
        if !seen.contains(&ty) {
            seen.push(ty);
            pending.extend(parts(ty));
        }
    }
    seen.iter().any(|ty| ty.name().starts_with("UnsafeCell<"))
}
