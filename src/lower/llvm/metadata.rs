//! Metadata, of which debug information is the most.

use llvm_sys::LLVMDbgRecordKind;
use llvm_sys::core::*;
use llvm_sys::debuginfo::*;
use llvm_sys::prelude::{LLVMDbgRecordRef, LLVMMetadataRef, LLVMValueRef};

use super::{Value, ValueKind, message, text};

/// Wrapped as a value, since only then does the C API list a node's operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Metadata<'m>(Value<'m>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MetadataKind {
    Location,
    Subprogram,
    LexicalBlock,
    BasicType,
    DerivedType,
    CompositeType,
    SubroutineType,
    Subrange,
    Other,
}

/// A statement about a source variable.
pub struct DebugRecord<'m> {
    pub variable: Metadata<'m>,
    /// Whether the value is the variable's address.
    pub is_address: bool,
    pub expression: Metadata<'m>,
    pub location: Option<Metadata<'m>>,
    raw: LLVMDbgRecordRef,
}

impl<'m> DebugRecord<'m> {
    /// Of a record of an address, or of one whose expression is empty.
    pub fn value(&self) -> Option<Value<'m>> {
        Value::new(read!(LLVMDbgVariableRecordGetValue(self.raw, 0)))
    }
}

impl<'m> Value<'m> {
    fn wrap(self, raw: LLVMMetadataRef) -> Option<Metadata<'m>> {
        (!raw.is_null()).then(|| {
            Metadata(Self::of(read!(LLVMMetadataAsValue(LLVMGetValueContext(self.0), raw))))
        })
    }

    fn metadata_kind(self, name: &str) -> u32 {
        let start = name.as_ptr().cast();
        let length = name.len() as u32;
        read!(LLVMGetMDKindIDInContext(LLVMGetValueContext(self.0), start, length))
    }

    /// What is attached to an instruction under this name.
    pub fn attachment(self, name: &str) -> Option<Metadata<'m>> {
        Metadata::new(read!(LLVMGetMetadata(self.0, self.metadata_kind(name))))
    }

    /// Whether it is an instruction that a sanitizer has added.
    pub fn is_instrumentation(self) -> bool {
        self.is_instruction() && self.attachment("nosanitize").is_some()
    }

    /// The function that a parameter belongs to.
    pub fn owner(self) -> Self {
        Self::of(read!(LLVMGetParamParent(self.0)))
    }

    /// Of an instruction.
    pub fn location(self) -> Option<Metadata<'m>> {
        self.wrap(read!(LLVMInstructionGetDebugLoc(self.0)))
    }

    /// Of a function.
    pub fn subprogram(self) -> Option<Metadata<'m>> {
        self.wrap(read!(LLVMGetSubprogram(self.0)))
    }

    /// The source variable that a global variable is, and the expression that leads to it.
    pub fn source_variable(self) -> Option<(Metadata<'m>, Metadata<'m>)> {
        let mut count = 0;
        let entries = read!(LLVMGlobalCopyAllMetadata(self.0, &mut count));
        let debug = self.metadata_kind("dbg");
        let pair = (0..count as u32)
            .find(|index| read!(LLVMValueMetadataEntriesGetKind(entries, *index)) == debug)
            .and_then(|index| {
                self.wrap(read!(LLVMValueMetadataEntriesGetMetadata(entries, index)))
            });
        read!(LLVMDisposeValueMetadataEntries(entries));
        Some((pair?.operand(0)?, pair?.operand(1)?))
    }

    /// The records that come just before an instruction.
    pub fn debug_records(self) -> impl Iterator<Item = DebugRecord<'m>> {
        self.raw_records().filter_map(move |record| self.debug_record(record))
    }

    /// The locations of the source's labels that come just before an instruction.
    pub fn labels(self) -> impl Iterator<Item = Metadata<'m>> {
        let is_label = |record: &LLVMDbgRecordRef| {
            matches!(read!(LLVMDbgRecordGetKind(*record)), LLVMDbgRecordKind::LLVMDbgRecordLabel)
        };
        let location = move |record| self.wrap(read!(LLVMDbgRecordGetDebugLoc(record)));
        self.raw_records().filter(is_label).filter_map(location)
    }

    fn raw_records(self) -> impl Iterator<Item = LLVMDbgRecordRef> {
        let some = |raw: LLVMDbgRecordRef| (!raw.is_null()).then_some(raw);
        let first = some(read!(LLVMGetFirstDbgRecord(self.0)));
        std::iter::successors(first, move |last| some(read!(LLVMGetNextDbgRecord(*last))))
    }

    fn debug_record(self, record: LLVMDbgRecordRef) -> Option<DebugRecord<'m>> {
        let is_address = match read!(LLVMDbgRecordGetKind(record)) {
            LLVMDbgRecordKind::LLVMDbgRecordLabel => return None,
            kind => matches!(kind, LLVMDbgRecordKind::LLVMDbgRecordDeclare),
        };
        Some(DebugRecord {
            variable: self.wrap(read!(LLVMDbgVariableRecordGetVariable(record)))?,
            raw: record,
            is_address,
            expression: self.wrap(read!(LLVMDbgVariableRecordGetExpression(record)))?,
            location: self.wrap(read!(LLVMDbgRecordGetDebugLoc(record))),
        })
    }
}

impl Metadata<'_> {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        Value::new(raw).map(Self)
    }

    fn raw(self) -> LLVMMetadataRef {
        read!(LLVMValueAsMetadata(self.0.0))
    }

    fn is_node(self) -> bool {
        self.0.kind() == ValueKind::LLVMMetadataAsValueValueKind
            && !read!(LLVMIsAMDNode(self.0.0)).is_null()
    }

    pub fn kind(self) -> MetadataKind {
        if !self.is_node() {
            return MetadataKind::Other;
        }
        match read!(LLVMGetMetadataKind(self.raw())) {
            LLVMMetadataKind::LLVMDILocationMetadataKind => MetadataKind::Location,
            LLVMMetadataKind::LLVMDISubprogramMetadataKind => MetadataKind::Subprogram,
            LLVMMetadataKind::LLVMDILexicalBlockMetadataKind
            | LLVMMetadataKind::LLVMDILexicalBlockFileMetadataKind => MetadataKind::LexicalBlock,
            LLVMMetadataKind::LLVMDIBasicTypeMetadataKind => MetadataKind::BasicType,
            LLVMMetadataKind::LLVMDIDerivedTypeMetadataKind => MetadataKind::DerivedType,
            LLVMMetadataKind::LLVMDICompositeTypeMetadataKind => MetadataKind::CompositeType,
            LLVMMetadataKind::LLVMDISubroutineTypeMetadataKind => MetadataKind::SubroutineType,
            LLVMMetadataKind::LLVMDISubrangeMetadataKind => MetadataKind::Subrange,
            _ => MetadataKind::Other,
        }
    }

    pub fn operands(self) -> Vec<Option<Self>> {
        if !self.is_node() {
            return Vec::new();
        }
        let mut all =
            vec![std::ptr::null_mut(); read!(LLVMGetMDNodeNumOperands(self.0.0)) as usize];
        read!(LLVMGetMDNodeOperands(self.0.0, all.as_mut_ptr()));
        all.into_iter().map(Self::new).collect()
    }

    pub fn operand(self, index: usize) -> Option<Self> {
        *self.operands().get(index)?
    }

    pub fn string(self) -> Option<String> {
        let mut length = 0;
        let start = read!(LLVMGetMDString(self.0.0, &mut length));
        (!start.is_null()).then(|| text(start, length as usize))
    }

    pub fn integer(self) -> Option<i128> {
        self.0.bits()?.to_i128()
    }

    /// The node as LLVM prints it, for the fields that the C API does not give.
    pub fn printed(self) -> String {
        message(read!(LLVMPrintValueToString(self.0.0)))
    }

    /// Of a location.
    pub fn line_and_column(self) -> (u32, u32) {
        (read!(LLVMDILocationGetLine(self.raw())), read!(LLVMDILocationGetColumn(self.raw())))
    }

    /// Of a location.
    pub fn inlined_at(self) -> Option<Self> {
        self.0.wrap(read!(LLVMDILocationGetInlinedAt(self.raw())))
    }

    /// The scope around a location or a lexical block.
    pub fn scope(self) -> Option<Self> {
        match self.kind() {
            MetadataKind::Location => self.operand(0),
            MetadataKind::LexicalBlock => self.operand(1),
            _ => None,
        }
    }

    /// The directory and the name of a scope's file.
    pub fn file(self) -> Option<(String, String)> {
        let file = self.0.wrap(read!(LLVMDIScopeGetFile(self.raw())))?;
        let part = |index| file.operand(index).and_then(Self::string);
        Some((part(1).unwrap_or_default(), part(0)?))
    }

    /// Whether Clang has read a scope's file under that name, and so has its checksum. It has none
    /// for a name from a `#line`.
    pub fn is_in_real_file(self) -> bool {
        let file = self.0.wrap(read!(LLVMDIScopeGetFile(self.raw())));
        file.and_then(|file| file.operand(2)).is_some()
    }

    /// Of a subprogram or a type.
    pub fn name(self) -> String {
        self.operand(2).and_then(Self::string).unwrap_or_default()
    }

    /// Of a subprogram: its mangled name.
    pub fn symbol(self) -> Option<String> {
        self.operand(3)?.string()
    }

    pub fn subprogram_line(self) -> u32 {
        read!(LLVMDISubprogramGetLine(self.raw()))
    }

    /// Of a subprogram: the types that its file keeps apart from any variable, as those of casts.
    pub fn retained_types(self) -> Vec<Self> {
        let list = self.operand(5).and_then(|unit| unit.operand(5));
        list.map(Self::operands).unwrap_or_default().into_iter().flatten().collect()
    }

    /// Of a subprogram.
    pub fn compile_unit(self) -> Option<Self> {
        self.operand(5)
    }

    /// Of a subprogram: the type of its result and then those of its parameters. `None` is `void`.
    pub fn signature(self) -> Option<Vec<Option<Self>>> {
        let ty = self.operand(4).filter(|it| it.kind() == MetadataKind::SubroutineType)?;
        Some(ty.operand(5)?.operands())
    }

    /// Of a subprogram: the variables that an optimiser must not forget.
    pub fn retained_nodes(self) -> Vec<Self> {
        self.operand(7).map(Self::operands).unwrap_or_default().into_iter().flatten().collect()
    }

    /// Of a variable: which parameter it is, from 0.
    pub fn parameter_number(self) -> Option<usize> {
        let printed = self.printed();
        let rest = printed.split_once("arg: ")?.1;
        rest.split([',', ')']).next()?.parse::<usize>().ok()?.checked_sub(1)
    }

    /// Of a type. Whether it is only declared.
    pub fn is_declaration(self) -> bool {
        read!(LLVMDITypeGetFlags(self.raw())) & LLVMDIFlagFwdDecl != 0
    }

    /// Of a type. Whether an attribute sets its alignment.
    pub fn has_own_alignment(self) -> bool {
        read!(LLVMDITypeGetAlignInBits(self.raw())) != 0
    }

    pub fn variable_name(self) -> Option<String> {
        self.operand(1)?.string()
    }

    pub fn variable_scope(self) -> Option<Self> {
        self.operand(0)
    }

    pub fn variable_line(self) -> u32 {
        read!(LLVMDIVariableGetLine(self.raw()))
    }

    pub fn is_parameter(self) -> bool {
        self.printed().contains(", arg: ")
    }

    pub fn variable_type(self) -> Option<Self> {
        self.operand(3)
    }

    /// One of the fields that the C API does not give.
    pub fn printed_field(self, name: &str) -> Option<String> {
        let printed = self.printed();
        Some(printed.split_once(&format!(", {name}: "))?.1.split([',', ')']).next()?.to_owned())
    }

    /// Of a type. Zero if it is not stated.
    pub fn alignment(self) -> u64 {
        u64::from(read!(LLVMDITypeGetAlignInBits(self.raw()))) / 8
    }

    /// Of a composite type or a function: the types that its template or generic is given.
    pub fn type_arguments(self) -> Vec<Self> {
        let position = if self.kind() == MetadataKind::Subprogram { 9 } else { 8 };
        let parameters = self.operand(position).map(Self::operands).unwrap_or_default();
        parameters.into_iter().filter_map(|parameter| parameter?.operand(1)).collect()
    }

    /// Of the variant part of an enum: the member that tells its variants apart.
    pub fn discriminant(self) -> Option<Self> {
        self.operand(10)
    }

    /// Of a variant: the value of that member.
    pub fn variant_tag(self) -> Option<i128> {
        self.operand(6)?.integer()
    }

    /// The DWARF tag of a type.
    pub fn tag(self) -> u16 {
        read!(LLVMGetDINodeTag(self.raw()))
    }

    /// Of a type.
    pub fn bytes(self) -> u64 {
        read!(LLVMDITypeGetSizeInBits(self.raw())) / 8
    }

    /// Of a member. A bit-field has none.
    pub fn member_offset(self) -> Option<u64> {
        (read!(LLVMDITypeGetFlags(self.raw())) & LLVMDIFlagBitField == 0)
            .then(|| read!(LLVMDITypeGetOffsetInBits(self.raw())) / 8)
    }

    /// Of a derived or a composite type.
    pub fn base_type(self) -> Option<Self> {
        self.operand(5)
    }

    /// The members or the dimensions of a composite type.
    pub fn elements(self) -> Vec<Self> {
        self.operand(6).map(Self::operands).unwrap_or_default().into_iter().flatten().collect()
    }
}
