//! Types, and their layout in memory.

use llvm_sys::core::*;
use llvm_sys::prelude::LLVMTypeRef;
use llvm_sys::target::*;

use super::{TypeKind, message};

handle!(Ty, LLVMTypeRef);

impl Ty<'_> {
    pub fn kind(self) -> TypeKind {
        read!(LLVMGetTypeKind(self.0))
    }

    pub fn is_sized(self) -> bool {
        read!(LLVMTypeIsSized(self.0)) != 0 && self.kind() != TypeKind::LLVMScalableVectorTypeKind
    }

    pub fn is_pointer(self) -> bool {
        self.kind() == TypeKind::LLVMPointerTypeKind
    }

    /// The address space of a pointer, unless it is the ordinary one.
    pub fn other_address_space(self) -> Option<u32> {
        let space = self.is_pointer().then(|| read!(LLVMGetPointerAddressSpace(self.0)));
        space.filter(|space| *space != 0)
    }

    pub fn is_vector(self) -> bool {
        self.kind() == TypeKind::LLVMVectorTypeKind
    }

    pub fn is_struct(self) -> bool {
        self.kind() == TypeKind::LLVMStructTypeKind
    }

    pub fn is_float(self) -> bool {
        self.kind() != TypeKind::LLVMIntegerTypeKind && self.bits().is_some()
    }

    /// The width of an integer or a float.
    pub fn bits(self) -> Option<u32> {
        use TypeKind::*;
        match self.kind() {
            LLVMIntegerTypeKind => Some(read!(LLVMGetIntTypeWidth(self.0))),
            LLVMHalfTypeKind | LLVMBFloatTypeKind => Some(16),
            LLVMFloatTypeKind => Some(32),
            LLVMDoubleTypeKind => Some(64),
            LLVMX86_FP80TypeKind => Some(80),
            LLVMFP128TypeKind | LLVMPPC_FP128TypeKind => Some(128),
            _ => None,
        }
    }

    /// The type of a vector's lanes, and otherwise the type itself.
    pub fn lane(self) -> Self {
        if self.is_vector() { self.member(0) } else { self }
    }

    /// How many members a struct, an array or a vector has.
    pub fn members(self) -> Option<u64> {
        use TypeKind::*;
        match self.kind() {
            LLVMStructTypeKind => Some(read!(LLVMCountStructElementTypes(self.0)).into()),
            LLVMArrayTypeKind => Some(read!(LLVMGetArrayLength2(self.0))),
            LLVMVectorTypeKind => Some(read!(LLVMGetVectorSize(self.0)).into()),
            _ => None,
        }
    }

    /// Of a struct, an array or a vector.
    pub fn member(self, index: u64) -> Self {
        if self.is_struct() {
            Self::of(read!(LLVMStructGetTypeAtIndex(self.0, index as u32)))
        } else {
            Self::of(read!(LLVMGetElementType(self.0)))
        }
    }

    /// Of a function type.
    pub fn result(self) -> Self {
        Self::of(read!(LLVMGetReturnType(self.0)))
    }

    /// Of a function type.
    pub fn parameters(self) -> Vec<Self> {
        let mut types = vec![std::ptr::null_mut(); read!(LLVMCountParamTypes(self.0)) as usize];
        read!(LLVMGetParamTypes(self.0, types.as_mut_ptr()));
        types.into_iter().map(Self::of).collect()
    }

    /// Of a function type.
    pub fn is_variadic(self) -> bool {
        read!(LLVMIsFunctionVarArg(self.0)) != 0
    }
}

impl std::fmt::Display for Ty<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&message(read!(LLVMPrintTypeToString(self.0))))
    }
}

handle! {
    /// The module's data layout. A type without a size counts as empty.
    Layout, LLVMTargetDataRef
}

impl<'m> Layout<'m> {
    pub fn is_big_endian(self) -> bool {
        matches!(read!(LLVMByteOrder(self.0)), LLVMByteOrdering::LLVMBigEndian)
    }

    pub fn pointer_bits(self) -> u32 {
        8 * read!(LLVMPointerSize(self.0))
    }

    /// The distance between neighbours in an array.
    pub fn size(self, ty: Ty<'m>) -> u64 {
        if ty.is_sized() { read!(LLVMABISizeOfType(self.0, ty.0)) } else { 0 }
    }

    /// How many bytes a load or a store touches.
    pub fn stored_size(self, ty: Ty<'m>) -> u64 {
        if ty.is_sized() { read!(LLVMStoreSizeOfType(self.0, ty.0)) } else { 0 }
    }

    pub fn align(self, ty: Ty<'m>) -> u64 {
        if ty.is_sized() { read!(LLVMABIAlignmentOfType(self.0, ty.0)).into() } else { 1 }
    }

    /// Where a member of a struct, an array or a vector of whole bytes starts.
    pub fn offset(self, ty: Ty<'m>, index: u64) -> u64 {
        if ty.is_struct() {
            read!(LLVMOffsetOfElement(self.0, ty.0, index as u32))
        } else if ty.is_vector() {
            index.wrapping_mul(self.stored_size(ty.member(0)))
        } else {
            index.wrapping_mul(self.size(ty.member(0)))
        }
    }
}
