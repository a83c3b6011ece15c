//! Reads types from debug information, with their names and qualifiers.

use rustc_hash::FxHashMap;

use crate::harness::{Member, Type, TypeId, Types};
use crate::lower::llvm::{Metadata, MetadataKind};

/// DWARF's tags.
mod tag {
    pub const ARRAY: u16 = 0x01;
    pub const CLASS: u16 = 0x02;
    pub const ENUMERATION: u16 = 0x04;
    pub const MEMBER: u16 = 0x0d;
    pub const POINTER: u16 = 0x0f;
    pub const REFERENCE: u16 = 0x10;
    pub const STRUCTURE: u16 = 0x13;
    pub const SUBROUTINE: u16 = 0x15;
    pub const TYPEDEF: u16 = 0x16;
    pub const UNION: u16 = 0x17;
    pub const CONST: u16 = 0x26;
    pub const VOLATILE: u16 = 0x35;
    pub const RESTRICT: u16 = 0x37;
    pub const ATOMIC: u16 = 0x47;
}

pub struct TypeReader<'m> {
    pub types: Types,
    known: FxHashMap<Metadata<'m>, TypeId>,
    /// Those that have an id, and are still to be read.
    waiting: Vec<(TypeId, Metadata<'m>)>,
}

impl<'m> TypeReader<'m> {
    pub fn new(pointer_bytes: u64) -> Self {
        Self { types: Types::new(pointer_bytes), known: FxHashMap::default(), waiting: Vec::new() }
    }

    /// `None` stands for `void`.
    pub fn read(&mut self, node: Option<Metadata<'m>>) -> TypeId {
        let id = self.id(node);
        while let Some((id, node)) = self.waiting.pop() {
            self.types.all[id.0] = self.describe(node);
        }
        id
    }

    /// A type of which only the size is known.
    pub fn opaque(&mut self, bytes: u64) -> TypeId {
        self.add(Type::Opaque { name: String::new(), bytes })
    }

    fn add(&mut self, ty: Type) -> TypeId {
        self.types.all.push(ty);
        TypeId(self.types.all.len() - 1)
    }

    fn id(&mut self, node: Option<Metadata<'m>>) -> TypeId {
        let is_ignored = |it: &Metadata| {
            it.kind() == MetadataKind::DerivedType
                && matches!(it.tag(), tag::VOLATILE | tag::RESTRICT | tag::ATOMIC)
        };
        // Three qualifiers can stand on one type.
        let node = (0..3).fold(node, |node, _| {
            node.and_then(|it| if is_ignored(&it) { it.base_type() } else { Some(it) })
        });
        let Some(node) = node else { return Types::VOID };
        if let Some(known) = self.known.get(&node) {
            return *known;
        }
        let id = self.add(Type::Void);
        self.known.insert(node, id);
        self.waiting.push((id, node));
        id
    }

    fn describe(&mut self, node: Metadata<'m>) -> Type {
        let opaque = || Type::Opaque { name: String::new(), bytes: node.bytes() };
        match node.kind() {
            MetadataKind::BasicType => basic(node),
            MetadataKind::DerivedType => match node.tag() {
                tag::POINTER | tag::REFERENCE => Type::Pointer(self.id(node.base_type())),
                tag::TYPEDEF => Type::Typedef { name: node.name(), of: self.id(node.base_type()) },
                tag::CONST => Type::Const(self.id(node.base_type())),
                _ => opaque(),
            },
            MetadataKind::CompositeType => match node.tag() {
                tag::ARRAY if !node.printed().contains("DIFlagVector") => self.array(node),
                tag::ENUMERATION => {
                    let bases = std::iter::successors(node.base_type(), |it| {
                        Some(*it).filter(|it| it.kind() == MetadataKind::DerivedType)?.base_type()
                    });
                    let signed = bases
                        .take(16)
                        .last()
                        .is_none_or(|it| !it.printed().contains("DW_ATE_unsigned"));
                    Type::Enumeration { bytes: node.bytes(), signed }
                }
                tag::STRUCTURE | tag::CLASS | tag::UNION => self.record(node),
                _ => opaque(),
            },
            MetadataKind::SubroutineType if node.tag() == tag::SUBROUTINE => Type::Function,
            _ => Type::Opaque { name: String::new(), bytes: 0 },
        }
    }

    fn array(&mut self, node: Metadata<'m>) -> Type {
        let mut element = self.id(node.base_type());
        let dimensions =
            node.elements().into_iter().filter(|it| it.kind() == MetadataKind::Subrange);
        let length = |it: Metadata| {
            it.operand(0).and_then(Metadata::integer).and_then(|count| count.try_into().ok())
        };
        let lengths: Vec<Option<u64>> = dimensions.map(length).collect();
        for length in lengths.iter().skip(1).rev() {
            element = self.add(Type::Array { element, length: *length });
        }
        Type::Array { element, length: lengths.first().copied().flatten() }
    }

    fn record(&mut self, node: Metadata<'m>) -> Type {
        let keyword = if node.tag() == tag::UNION { "union" } else { "struct" };
        let name = Some(node.name()).filter(|name| !name.is_empty());
        let name = name.map(|name| format!("{keyword} {name}")).unwrap_or_default();
        if node.is_declaration() {
            return Type::Opaque { name, bytes: 0 };
        }
        let mut members = Vec::new();
        for member in node.elements().into_iter().filter(|_| node.tag() != tag::UNION) {
            if member.kind() == MetadataKind::DerivedType
                && member.tag() == tag::MEMBER
                && let Some(offset) = member.member_offset()
            {
                members.push(Member {
                    name: member.name(),
                    offset,
                    ty: self.id(member.base_type()),
                });
            }
        }
        Type::Record { name, bytes: node.bytes(), members }
    }
}

fn basic(node: Metadata) -> Type {
    let name = node.name();
    let bytes = node.bytes();
    let printed = node.printed();
    let encoding =
        printed.rsplit_once("DW_ATE_").and_then(|(_, rest)| rest.split([',', ')']).next());
    match encoding.unwrap_or_default() {
        "boolean" => Type::Bool,
        "float" => Type::Float { name, bytes },
        "complex_float" => Type::Opaque {
            name: format!("{} _Complex", if bytes == 8 { "float" } else { "double" }),
            bytes,
        },
        "signed" | "signed_char" => Type::Integer { name, bytes, signed: true },
        "unsigned" | "unsigned_char" | "UTF" => Type::Integer { name, bytes, signed: false },
        _ => Type::Opaque { name, bytes },
    }
}
