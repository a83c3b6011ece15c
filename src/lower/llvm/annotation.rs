//! What is attached to code besides its operands: attributes, kinds of metadata, operand bundles,
//! calling conventions and sections. Unlike the other readers, these list all that is there.

use std::ffi::CStr;
use std::ptr::null_mut;

use llvm_sys::core::*;
use llvm_sys::prelude::LLVMAttributeRef;
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMAttributeReturnIndex};

use super::{Module, Position, Ty, Value, message, text};

handle! {
    /// LLVM keeps one copy of equal attributes, so the handle identifies it.
    Attribute, LLVMAttributeRef
}

pub struct Bundle<'m> {
    pub tag: String,
    pub arguments: Vec<Value<'m>>,
}

impl Position {
    fn index(self) -> u32 {
        match self {
            Self::Function => LLVMAttributeFunctionIndex,
            Self::Result => LLVMAttributeReturnIndex,
            Self::Parameter(index) => index as u32 + 1,
        }
    }
}

impl Attribute<'_> {
    /// The key and the value of a string attribute.
    pub fn string(self) -> Option<(String, String)> {
        if read!(LLVMIsStringAttribute(self.0)) == 0 {
            return None;
        }
        let mut length = 0;
        let key = text(read!(LLVMGetStringAttributeKind(self.0, &mut length)), length as usize);
        let value = text(read!(LLVMGetStringAttributeValue(self.0, &mut length)), length as usize);
        Some((key, value))
    }
}

impl<'m> Module<'m> {
    /// The attribute as LLVM prints it. The C API gives neither its name nor its range, and prints
    /// it only as a part of something, so it is put on a function in a module of its own.
    pub fn print(self, attribute: Attribute<'m>) -> String {
        // SAFETY: the context outlives the new module, which nothing else sees before it is freed.
        let declaration = message(unsafe {
            let context = LLVMGetModuleContext(self.0);
            let module = LLVMModuleCreateWithNameInContext(c"".as_ptr(), context);
            let ty = LLVMFunctionType(LLVMVoidTypeInContext(context), null_mut(), 0, 0);
            let function = LLVMAddFunction(module, c"f".as_ptr(), ty);
            LLVMAddAttributeAtIndex(function, LLVMAttributeReturnIndex, attribute.0);
            let printed = LLVMPrintValueToString(function);
            LLVMDisposeModule(module);
            printed
        });
        let inner = declaration.trim().trim_start_matches("declare ");
        inner.trim_end_matches(" void @f()").to_owned()
    }

    pub fn attribute_name(self, attribute: Attribute<'m>) -> String {
        match attribute.string() {
            Some((key, _)) => key,
            None => self.print(attribute).split(['(', ' ']).next().unwrap_or_default().to_owned(),
        }
    }

    /// The number that stands for a kind of metadata in this module.
    pub fn metadata_kind(self, name: &str) -> u32 {
        let context = read!(LLVMGetModuleContext(self.0));
        read!(LLVMGetMDKindIDInContext(context, name.as_ptr().cast(), name.len() as u32))
    }

    /// The name of an intrinsic, without `llvm.` and without the types that it is used at.
    pub fn intrinsic_name(self, function: Value<'m>) -> Option<String> {
        let id = read!(LLVMGetIntrinsicID(function.0));
        (id != 0).then(|| self.name_of_intrinsic(id))
    }

    /// `id` must be that of an intrinsic.
    fn name_of_intrinsic(self, id: u32) -> String {
        let name = read!(LLVMIntrinsicCopyOverloadedName2(self.0, id, null_mut(), 0, &mut 0));
        message(name).trim_start_matches("llvm.").to_owned()
    }

    /// The intrinsics that belong to no one processor. LLVM numbers those of AArch64 next.
    #[cfg(test)]
    pub fn portable_intrinsics(self) -> impl Iterator<Item = String> {
        let names = (1..).map(move |id| self.name_of_intrinsic(id));
        names.take_while(|name| !name.starts_with("aarch64."))
    }
}

/// Functions and calls.
impl<'m> Value<'m> {
    pub fn attribute(self, position: Position, name: &str) -> Option<Attribute<'m>> {
        let kind = read!(LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()));
        let attribute = if self.is_function() {
            read!(LLVMGetEnumAttributeAtIndex(self.0, position.index(), kind))
        } else {
            read!(LLVMGetCallSiteEnumAttribute(self.0, position.index(), kind))
        };
        (!attribute.is_null()).then_some(Attribute::of(attribute))
    }

    pub fn has(self, position: Position, name: &str) -> bool {
        self.attribute(position, name).is_some()
    }

    /// The number in an attribute such as `align 16`.
    pub fn number_attribute(self, position: Position, name: &str) -> Option<u64> {
        let attribute = self.attribute(position, name)?;
        Some(read!(LLVMGetEnumAttributeValue(attribute.0)))
    }

    /// The type in an attribute such as `byval(T)`.
    pub fn type_attribute(self, parameter: usize, name: &str) -> Option<Ty<'m>> {
        let attribute = self.attribute(Position::Parameter(parameter), name)?;
        Some(Ty::of(read!(LLVMGetTypeAttributeValue(attribute.0))))
    }

    /// Whether it is declared to write nothing, as `const` and `pure` functions are.
    pub fn only_reads(self) -> bool {
        // Each kind of location has a bit for reading and, above it, one for writing.
        const WRITES: u64 = 0xAAAA_AAAA;
        self.number_attribute(Position::Function, "memory").is_some_and(|bits| bits & WRITES == 0)
    }

    /// Whether it is declared not even to read, as a `const` function is.
    pub fn ignores_memory(self) -> bool {
        self.number_attribute(Position::Function, "memory") == Some(0)
    }

    /// Whether a function has this string attribute.
    pub fn is_marked(self, key: &str) -> bool {
        let start = key.as_ptr().cast();
        let length = key.len() as u32;
        !read!(LLVMGetStringAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, start, length))
            .is_null()
    }

    /// The attributes at all positions.
    pub fn attributes(self) -> Vec<Attribute<'m>> {
        let count =
            if self.is_function() { self.parameters().count() } else { self.arguments().len() };
        let parameters = (0..count).map(Position::Parameter);
        let positions = [Position::Function, Position::Result].into_iter().chain(parameters);
        positions
            .flat_map(|position| self.attributes_at(position.index()))
            .map(Attribute::of)
            .collect()
    }

    fn attributes_at(self, index: u32) -> Vec<LLVMAttributeRef> {
        let mut all = Vec::new();
        if self.is_function() {
            all.resize(read!(LLVMGetAttributeCountAtIndex(self.0, index)) as usize, null_mut());
            read!(LLVMGetAttributesAtIndex(self.0, index, all.as_mut_ptr()));
        } else {
            all.resize(read!(LLVMGetCallSiteAttributeCount(self.0, index)) as usize, null_mut());
            read!(LLVMGetCallSiteAttributes(self.0, index, all.as_mut_ptr()));
        }
        all
    }

    /// LLVM's number for the calling convention.
    pub fn convention(self) -> u32 {
        if self.is_function() {
            read!(LLVMGetFunctionCallConv(self.0))
        } else {
            read!(LLVMGetInstructionCallConv(self.0))
        }
    }

    /// Of a call.
    pub fn bundles(self) -> Vec<Bundle<'m>> {
        let bundle = |index| {
            let raw = read!(LLVMGetOperandBundleAtIndex(self.0, index));
            let mut length = 0;
            let tag = text(read!(LLVMGetOperandBundleTag(raw, &mut length)), length);
            let arguments = (0..read!(LLVMGetNumOperandBundleArgs(raw)))
                .map(|at| Self::of(read!(LLVMGetOperandBundleArgAtIndex(raw, at))))
                .collect();
            read!(LLVMDisposeOperandBundle(raw));
            Bundle { tag, arguments }
        };
        (0..read!(LLVMGetNumOperandBundles(self.0))).map(bundle).collect()
    }

    /// Whether a function has bytes of machine code before its first instruction.
    pub fn has_prologue(self) -> bool {
        read!(LLVMHasPrologueData(self.0)) != 0
    }

    /// Whether a function is written for a garbage collector.
    pub fn has_collector(self) -> bool {
        !read!(LLVMGetGC(self.0)).is_null()
    }
}

/// Instructions, functions and global variables.
impl Value<'_> {
    pub fn metadata_kinds(self) -> Vec<u32> {
        let mut count = 0;
        let entries = if self.is_instruction() {
            read!(LLVMInstructionGetAllMetadataOtherThanDebugLoc(self.0, &mut count))
        } else {
            read!(LLVMGlobalCopyAllMetadata(self.0, &mut count))
        };
        let kind = |index| read!(LLVMValueMetadataEntriesGetKind(entries, index));
        let kinds = (0..count as u32).map(kind).collect();
        read!(LLVMDisposeValueMetadataEntries(entries));
        kinds
    }

    pub fn printed(self) -> String {
        message(read!(LLVMPrintValueToString(self.0)))
    }

    /// Whether an instruction lets the compiler depart from IEEE 754, other than by fusing.
    pub fn is_fast_math(self) -> bool {
        read!(LLVMCanValueUseFastMathFlags(self.0)) != 0
            && read!(LLVMGetFastMathFlags(self.0)) & !llvm_sys::LLVMFastMathAllowContract != 0
    }

    /// Of a function or a variable that names one.
    pub fn section(self) -> Option<String> {
        let start = read!(LLVMGetSection(self.0));
        let name = (!start.is_null()).then(|| read!(CStr::from_ptr(start)))?;
        (!name.is_empty()).then(|| name.to_string_lossy().into_owned())
    }

    /// Whether something outside the program may set a variable before the run starts.
    pub fn is_externally_initialised(self) -> bool {
        read!(LLVMIsExternallyInitialized(self.0)) != 0
    }
}
