//! What a type is made of, as far as its valid values go.

use crate::bits::Bits;
use crate::lower::language::Language;
use crate::lower::llvm::{Metadata, MetadataKind};

pub enum Shape<'m> {
    /// Any bits are a value.
    Number,
    Bool,
    Char,
    /// An enum without fields, by its values.
    OneOf(Vec<Bits>),
    Reference {
        target: Metadata<'m>,
        is_box: bool,
    },
    Slice(Metadata<'m>),
    Str,
    Vec {
        element: Metadata<'m>,
        parts: VecParts,
    },
    String(VecParts),
    Array {
        element: Metadata<'m>,
        length: u64,
    },
    /// A view or a container of C++.
    Sequence {
        element: Metadata<'m>,
        kind: Sequence,
    },
    /// `std::optional`, whose flag lies at this offset.
    Optional {
        value: Metadata<'m>,
        flag_offset: u64,
    },
    Struct(Vec<Field<'m>>),
    Enum {
        tag_offset: u64,
        variants: Vec<Variant<'m>>,
    },
}

/// Offsets.
#[derive(Clone, Copy)]
pub struct VecParts {
    pub pointer: u64,
    pub capacity: u64,
    pub length: u64,
}

pub struct Field<'m> {
    pub name: String,
    pub offset: u64,
    pub ty: Metadata<'m>,
}

pub struct Variant<'m> {
    pub name: String,
    /// `None` if its fields tell it from the others.
    pub tag: Option<Bits>,
    pub fields: Vec<Field<'m>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequence {
    Span,
    StringView,
    Vector,
    String,
}

impl<'m> Shape<'m> {
    /// `None` if it is not known which values are valid.
    pub fn of(language: Language, ty: Metadata<'m>) -> Option<Self> {
        if language == Language::Rust { Self::of_rust(ty) } else { Self::of_cpp(ty) }
    }
}

/// Whether any bytes are a value of the type.
pub fn is_plain(language: Language, ty: Metadata) -> bool {
    match Shape::of(language, ty) {
        Some(Shape::Number) => true,
        Some(Shape::Array { element, .. }) => is_plain(language, element),
        Some(Shape::Struct(fields)) => fields.iter().all(|field| is_plain(language, field.ty)),
        _ => false,
    }
}

/// Where none is stated, that of the largest number which may be in it.
pub fn alignment(ty: Metadata) -> u64 {
    const LARGEST: u64 = 16;
    match ty.alignment() {
        0 if ty.kind() == MetadataKind::BasicType => ty.bytes().max(1),
        0 => 1 << (ty.bytes() | LARGEST).trailing_zeros(),
        stated => stated,
    }
}
