//! Reads places, names and types from debug information.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::contract::HOLDER_PREFIX;
use super::language::is_library_file;
use super::llvm::{Metadata, MetadataKind, Opcode, Value};
use crate::program::{Field, FloatFormat, Place, Pointee, SourceType};
use crate::symbols;

/// DWARF's tags.
mod tag {
    pub const ARRAY: u16 = 0x01;
    pub const ENUMERATION: u16 = 0x04;
    pub const MEMBER: u16 = 0x0d;
    pub const POINTER: u16 = 0x0f;
    pub const REFERENCE: u16 = 0x10;
    pub const UNION: u16 = 0x17;
}

/// Types that are nested deeper than this are left without a description.
const DEEPEST_TYPE: u32 = 64;

pub struct DebugInfo<'m> {
    directory: PathBuf,
    pointer_bytes: u32,
    /// The file and the function of each scope.
    scopes: FxHashMap<Metadata<'m>, (Arc<str>, Arc<str>)>,
    types: FxHashMap<Metadata<'m>, Option<SourceType>>,
    /// Pointers whose target is still to be described.
    pointees: Vec<(Pointee, Metadata<'m>)>,
    plain_expressions: FxHashMap<Metadata<'m>, bool>,
}

impl<'m> DebugInfo<'m> {
    pub fn new(pointer_bits: u32) -> Self {
        Self {
            directory: std::env::current_dir().unwrap_or_default(),
            pointer_bytes: pointer_bits / 8,
            scopes: FxHashMap::default(),
            types: FxHashMap::default(),
            pointees: Vec::new(),
            plain_expressions: FxHashMap::default(),
        }
    }

    pub fn place(&mut self, location: Metadata<'m>) -> Option<Place> {
        let (file, function) = self.scope(location.scope()?)?;
        if is_sanitizers(&function) {
            return self.place(location.inlined_at()?);
        }
        if let Some(call) = location.inlined_at().filter(|_| is_library_file(&file)) {
            return self.place(call);
        }
        let (line, column) = location.line_and_column();
        Some(Place { file, line, column, function })
    }

    pub fn function_place(&mut self, function: Value<'m>) -> Option<Place> {
        let subprogram = function.subprogram()?;
        let (file, function) = self.scope(subprogram)?;
        Some(Place { file, line: subprogram.subprogram_line(), column: 0, function })
    }

    fn scope(&mut self, scope: Metadata<'m>) -> Option<(Arc<str>, Arc<str>)> {
        if let Some(known) = self.scopes.get(&scope) {
            return Some(known.clone());
        }
        let (directory, name) = scope.file()?;
        let path = Path::new(&directory).join(&name);
        let file = if self.directory == Path::new(&directory) { Path::new(&name) } else { &path };
        let subprogram = subprogram(scope)?;
        let symbol = subprogram.symbol().filter(|it| symbols::is_cpp(it) || symbols::is_rust(it));
        let function = symbol.map_or_else(|| subprogram.name(), |it| symbols::name(&it));
        let function = function.strip_prefix(HOLDER_PREFIX).unwrap_or(&function);
        let found = (file.to_string_lossy().into(), function.into());
        Some(self.scopes.entry(scope).or_insert(found).clone())
    }

    /// Whether a record's expression says that the variable is just the value, all of it.
    pub fn is_plain(&mut self, expression: Metadata<'m>) -> bool {
        let plain = || expression.printed().ends_with("!DIExpression()");
        *self.plain_expressions.entry(expression).or_insert_with(plain)
    }

    pub fn type_of(&mut self, variable: Metadata<'m>) -> Option<SourceType> {
        self.describe(variable.variable_type()?)
    }

    /// The source variable that a function's parameter is, or is stored in.
    pub fn parameter(&mut self, function: Value<'m>, parameter: Value<'m>) -> Option<Metadata<'m>> {
        let home = parameter.users().find(|user| user.is(Opcode::LLVMStore));
        let home = home.map(|store| store.operand(1));
        let mut records = function.blocks().next()?.instructions().flat_map(Value::debug_records);
        let record = records.find(|record| {
            let wanted = if record.is_address { home } else { Some(parameter) };
            wanted.is_some() && self.is_plain(record.expression) && record.value() == wanted
        });
        Some(record?.variable)
    }

    pub fn describe(&mut self, node: Metadata<'m>) -> Option<SourceType> {
        let ty = self.ty(node, 0);
        while let Some((pointee, target)) = self.pointees.pop() {
            if let Some(target) = self.ty(target, 0) {
                pointee.0.get_or_init(|| target);
            }
        }
        ty
    }

    fn ty(&mut self, node: Metadata<'m>, depth: u32) -> Option<SourceType> {
        if let Some(known) = self.types.get(&node) {
            return known.clone();
        }
        let depth = Some(depth + 1).filter(|depth| *depth < DEEPEST_TYPE)?;
        let ty = match node.kind() {
            MetadataKind::BasicType => basic_type(node),
            MetadataKind::DerivedType if matches!(node.tag(), tag::POINTER | tag::REFERENCE) => {
                let pointee = Pointee::default();
                self.pointees.extend(node.base_type().map(|target| (pointee.clone(), target)));
                Some(SourceType::Pointer(pointee))
            }
            MetadataKind::DerivedType => self.ty(node.base_type()?, depth),
            MetadataKind::CompositeType => match node.tag() {
                tag::ARRAY => self.array(node, depth),
                tag::ENUMERATION => self.ty(node.base_type()?, depth),
                _ => Some(self.record(node, depth)),
            },
            _ => None,
        };
        self.types.insert(node, ty.clone());
        ty
    }

    fn array(&mut self, node: Metadata<'m>, depth: u32) -> Option<SourceType> {
        let mut ty = self.ty(node.base_type()?, depth)?;
        let dimensions = node.elements().into_iter().rev();
        for dimension in dimensions.filter(|node| node.kind() == MetadataKind::Subrange) {
            let count = dimension.operand(0).and_then(Metadata::integer);
            let length = count.and_then(|count| count.try_into().ok());
            let element_bytes = self.bytes(&ty)?;
            ty = SourceType::Array { element: Arc::new(ty), element_bytes, length };
        }
        Some(ty)
    }

    fn bytes(&self, ty: &SourceType) -> Option<u64> {
        match ty {
            SourceType::Bool => Some(1),
            SourceType::Int { bytes, .. } => Some((*bytes).into()),
            SourceType::Float(_) => ty.fixed_bytes(),
            SourceType::Pointer(_) => Some(self.pointer_bytes.into()),
            SourceType::Array { element_bytes, length, .. } => {
                element_bytes.checked_mul((*length)?)
            }
            SourceType::Record { bytes, .. } => Some(*bytes),
        }
    }

    fn record(&mut self, node: Metadata<'m>, depth: u32) -> SourceType {
        let members = node.elements().into_iter();
        let fields = members
            .filter(|node| node.kind() == MetadataKind::DerivedType && node.tag() == tag::MEMBER)
            .filter_map(|member| {
                let offset = member.member_offset()?;
                Some(Field { name: member.name(), offset, ty: self.ty(member, depth)? })
            });
        SourceType::Record { fields: fields.collect(), bytes: node.bytes() }
    }
}

fn basic_type(node: Metadata) -> Option<SourceType> {
    let printed = node.printed();
    let encoding = printed.rsplit_once("DW_ATE_")?.1.split([',', ')']).next()?;
    match (encoding, node.bytes() as u32) {
        ("boolean", _) => Some(SourceType::Bool),
        ("float", 2) if node.name() == "__bf16" => Some(SourceType::Float(FloatFormat::Brain)),
        ("float", 2) => Some(SourceType::Float(FloatFormat::Half)),
        ("float", 4) => Some(SourceType::Float(FloatFormat::Single)),
        ("float", 8) => Some(SourceType::Float(FloatFormat::Double)),
        ("signed" | "signed_char", bytes) => Some(SourceType::Int { bytes, signed: true }),
        ("unsigned" | "unsigned_char" | "UTF", bytes) => {
            Some(SourceType::Int { bytes, signed: false })
        }
        _ => None,
    }
}

/// A scope and those around it, up to its function.
fn outwards(scope: Metadata) -> impl Iterator<Item = Metadata> {
    std::iter::successors(Some(scope), |scope| scope.scope())
}

/// Clang describes a sanitizer's check as an inlined function with a name of this kind.
fn is_sanitizers(function: &str) -> bool {
    function.starts_with("__clang_trap_msg$") || function.starts_with("__ubsan_check_")
}

/// The place in the source that a location stands for, and the function there.
pub fn as_written(location: Metadata<'_>) -> Option<(Metadata<'_>, Metadata<'_>)> {
    let function = subprogram(location.scope()?)?;
    if is_sanitizers(&function.name()) {
        return as_written(location.inlined_at()?);
    }
    Some((location, function))
}

fn subprogram(scope: Metadata) -> Option<Metadata> {
    outwards(scope).last().filter(|scope| scope.kind() == MetadataKind::Subprogram)
}

/// The names of the functions that an instruction is written in or inlined from, innermost first.
pub fn written_in(instruction: Value) -> impl Iterator<Item = String> {
    std::iter::successors(instruction.location(), |location| location.inlined_at())
        .filter_map(|location| Some(subprogram(location)?.name()))
}

/// Whether the function's file casts to a pointer to a scalar of this size, and to none through
/// which such a scalar may be accessed anywhere: an under-aligned `typedef`, or a packed struct.
pub fn casts_only_to_aligned<'m>(function: Value<'m>, address: Value<'m>, bytes: u64) -> bool {
    let is_pointer = |ty: &Metadata| {
        ty.kind() == MetadataKind::DerivedType && matches!(ty.tag(), tag::POINTER | tag::REFERENCE)
    };
    // A type, and what its `typedef`s and qualifiers stand for.
    let spellings = |ty: Metadata<'m>| {
        let is_alias =
            move |ty: &&Metadata| ty.kind() == MetadataKind::DerivedType && !is_pointer(ty);
        std::iter::successors(Some(ty), move |ty| Some(ty).filter(is_alias)?.base_type())
    };
    let casts = function.subprogram().map(Metadata::retained_types).unwrap_or_default();
    let pointers = casts.into_iter().filter_map(|ty| spellings(ty).last()).filter(is_pointer);
    let mut found = false;
    for target in pointers.filter_map(Metadata::base_type) {
        let Some(ty) = spellings(target).last() else { continue };
        let has_size = |ty| spellings(ty).last().is_some_and(|ty| ty.bytes() == bytes);
        if ty.kind() == MetadataKind::CompositeType {
            // The way to a member shows its struct, unless it is constant and moves nowhere.
            let may_hide = address.is_constant() || ty.tag() == tag::UNION;
            let members = ty.elements().into_iter().filter(|it| it.tag() == tag::MEMBER);
            let first = members.filter(|it| it.member_offset().is_none_or(|offset| offset == 0));
            if has_size(ty) || (may_hide && first.filter_map(Metadata::base_type).any(has_size)) {
                return false;
            }
        } else if has_size(ty) {
            if spellings(target).any(Metadata::has_own_alignment) {
                return false;
            }
            found = true;
        }
    }
    found
}

/// For each scope of a function, the last line that has code in it.
pub fn last_lines(function: Value) -> FxHashMap<Metadata, u32> {
    let mut own = FxHashMap::<Metadata, u32>::default();
    for location in function.instructions().filter_map(Value::location) {
        if let Some(scope) = location.scope() {
            let last = own.entry(scope).or_default();
            *last = location.line_and_column().0.max(*last);
        }
    }
    let mut all = FxHashMap::<Metadata, u32>::default();
    for (scope, line) in own {
        for around in outwards(scope) {
            let last = all.entry(around).or_default();
            *last = line.max(*last);
        }
    }
    all
}
