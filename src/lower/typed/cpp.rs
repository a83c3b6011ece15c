//! Reads from debug information which values a type of C++ has, and how Clang passes it.

use super::passing::Passing;
use super::rust::path_of;
use super::shapes::{Field, Sequence, Shape};
use crate::lower::language::is_library_file;
use crate::lower::llvm::{Layout, Metadata, MetadataKind, Value};
use crate::symbols::without_arguments;

/// DWARF's tags.
const ARRAY: u16 = 0x01;
const CLASS: u16 = 0x02;
const ENUMERATION: u16 = 0x04;
const MEMBER: u16 = 0x0d;
const POINTER: u16 = 0x0f;
const STRUCTURE: u16 = 0x13;
const INHERITANCE: u16 = 0x1c;
const REFERENCES: [u16; 2] = [0x10, 0x42];
/// `typedef`, `const`, `volatile` and `restrict`.
const ALIASES: [u16; 4] = [0x16, 0x26, 0x35, 0x37];

/// The types of the library whose fields may have any values of their own types.
const OPEN_TYPES: [&str; 3] = ["std::array", "std::pair", "std::__pair_base"];

/// Types that nest deeper than this come from damaged input, or lead back to themselves.
const DEEPEST: u32 = 16;

/// Without `typedef`s and qualifiers.
pub fn bare(ty: Metadata) -> Option<Metadata> {
    let is_alias =
        |it: &Metadata| it.kind() == MetadataKind::DerivedType && ALIASES.contains(&it.tag());
    std::iter::successors(Some(ty), |it| it.base_type())
        .take(DEEPEST as usize)
        .find(|it| !is_alias(it))
}

fn has_flag(node: Metadata, flag: &str) -> bool {
    node.printed().contains(flag)
}

fn is_from_library(class: Metadata) -> bool {
    class.file().is_some_and(|(_, name)| is_library_file(&name))
        || path_of(class).starts_with("std::")
}

/// The members and the bases that take room in each object.
fn parts(class: Metadata) -> impl Iterator<Item = Metadata> {
    class.elements().into_iter().filter(|it| {
        it.kind() == MetadataKind::DerivedType
            && [MEMBER, INHERITANCE].contains(&it.tag())
            && !has_flag(*it, "DIFlagStaticMember")
    })
}

fn field(part: Metadata) -> Option<Field> {
    let part = Some(part).filter(|it| !has_flag(*it, "DIFlagVirtual"))?;
    let ty = bare(part.base_type()?)?;
    let name = if part.tag() == INHERITANCE { ty.name() } else { part.name() };
    Some(Field { name, offset: part.member_offset()?, ty })
}

impl<'m> Shape<'m> {
    pub fn of_cpp(ty: Metadata<'m>) -> Option<Self> {
        match ty.kind() {
            MetadataKind::BasicType if ty.name() == "bool" => Some(Self::Bool),
            MetadataKind::BasicType => Some(Self::Number),
            MetadataKind::DerivedType
                if REFERENCES.contains(&ty.tag()) || has_flag(ty, "DIFlagObjectPointer") =>
            {
                Some(Self::Reference { target: bare(ty.base_type()?)?, is_box: false })
            }
            MetadataKind::CompositeType if ty.is_declaration() => None,
            MetadataKind::CompositeType => match ty.tag() {
                ENUMERATION => Some(Self::Number),
                ARRAY => {
                    let element = bare(ty.base_type()?)?;
                    Some(Self::Array { element, length: ty.bytes().checked_div(element.bytes())? })
                }
                CLASS | STRUCTURE => Self::of_class(ty),
                _ => None,
            },
            _ => None,
        }
    }

    fn of_class(class: Metadata<'m>) -> Option<Self> {
        let name = class.name();
        let path = without_arguments(&path_of(class));
        let argument = || bare(*class.type_arguments().first()?);
        let sequence = |kind| Some(Self::Sequence { element: argument()?, kind });
        let has_plain_allocator = name.contains(", std::allocator<");
        let word = u64::from(u64::BITS / 8);
        match (path.as_str(), class.bytes() / word) {
            // One of fixed length is only a pointer.
            ("std::span", 2) => sequence(Sequence::Span),
            ("std::basic_string_view", 2) if parts(class).next()?.name() == "_M_len" => {
                sequence(Sequence::StringView)
            }
            ("std::vector", 3) if has_plain_allocator => sequence(Sequence::Vector),
            ("std::__cxx11::basic_string", 4) if name.starts_with("basic_string<char,") => {
                sequence(Sequence::String)
            }
            ("std::optional", _) => {
                argument().map(|value| Self::Optional { value, flag_offset: value.bytes() })
            }
            _ if is_from_library(class) && !OPEN_TYPES.contains(&path.as_str()) => None,
            _ => Some(Self::Struct(parts(class).map(field).collect::<Option<_>>()?)),
        }
    }
}

/// Whether the type leads to a class whose bytes must not be chosen freely, as they are for C.
pub fn has_invariants(ty: Metadata, depth: u32) -> bool {
    let leads_on = |inner: Option<Metadata>| inner.is_some_and(|it| has_invariants(it, depth + 1));
    match bare(ty).filter(|_| depth < DEEPEST / 2) {
        Some(ty) if ty.kind() == MetadataKind::DerivedType => leads_on(ty.base_type()),
        Some(ty) if ty.kind() == MetadataKind::CompositeType => match ty.tag() {
            ARRAY => leads_on(ty.base_type()),
            ENUMERATION => false,
            _ => {
                let is_special =
                    |part: Metadata| part.tag() == INHERITANCE || part.name().starts_with("_vptr");
                is_from_library(ty)
                    || parts(ty).any(|part| is_special(part) || leads_on(part.base_type()))
            }
        },
        _ => false,
    }
}

/// Whether it is a reference, or `this`, to what holds no pointer.
pub fn is_simple_reference(ty: Metadata) -> bool {
    let is_simple = |ty| match Shape::of_cpp(ty) {
        Some(Shape::Struct(fields)) => fields.iter().all(|field| field.ty.tag() != POINTER),
        shape => shape.is_some(),
    };
    matches!(Shape::of_cpp(ty), Some(Shape::Reference { target, .. }) if is_simple(target))
}

/// By the System V ABI. `first` is the first of LLVM's parameters that stands for one of the source.
pub fn passing<'m>(
    layout: Layout<'m>,
    function: Value<'m>,
    first: usize,
    types: &[Metadata<'m>],
) -> Option<Vec<Passing>> {
    let word = u64::from(layout.pointer_bits() / 8);
    let received: Vec<_> = function.parameters().map(Value::ty).collect();
    let mut at = first;
    let mut ways = Vec::new();
    for ty in types {
        let is_class = ty.kind() == MetadataKind::CompositeType && ty.tag() != ENUMERATION;
        let is_large = ty.bytes() > 2 * word || has_flag(*ty, "DIFlagTypePassByReference");
        if is_class
            && received.get(at)?.is_pointer()
            && (is_large || function.type_attribute(at, "byval").is_some())
        {
            ways.push(Passing::Address);
            at += 1;
            continue;
        }
        let mut offsets = Vec::new();
        let mut offset = 0;
        while offset < ty.bytes() {
            offsets.push(offset);
            offset = (offset + layout.size(*received.get(at)?).max(1)).next_multiple_of(word);
            at += 1;
        }
        ways.push(Passing::Pieces(offsets));
    }
    (at == received.len()).then_some(ways)
}
