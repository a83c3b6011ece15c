//! A read-only view of an LLVM module, as handles that are cheap to copy and to hash.
//!
//! Lowering must take any valid module, where inkwell's typed values panic on the unusual and omit
//! debug records and most flags.
//!
//! # Why the calls into LLVM are safe
//!
//! A handle is a non-null pointer into a module or its context, with the lifetime `'m` for which
//! [`Module::new`] has borrowed that module. Only this folder can make a handle, and it makes each
//! from another one with the same lifetime. So the compiler sees to it that none outlives the
//! module. Nothing here changes the module, and `lower` has no other access to it.
//!
//! What the compiler cannot see is a value's kind. A reader that needs a certain kind says so in
//! its name or comment, and lowering calls it only after matching on that kind.

/// Calls a reader of LLVM's C API.
macro_rules! read {
    ($call:expr) => {{
        // SAFETY: the arguments are live handles of the right kind; see the top of this file.
        unsafe { $call }
    }};
}

/// Declares a pointer of LLVM's C API that cannot outlive its module.
macro_rules! handle {
    ($(#[$doc:meta])* $name:ident, $raw:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name<'m>(pub(in crate::lower::llvm) $raw, std::marker::PhantomData<&'m ()>);

        impl $name<'_> {
            /// `raw` is not null, and has been read from a handle with the same lifetime.
            pub(in crate::lower::llvm) fn of(raw: $raw) -> Self {
                Self(raw, std::marker::PhantomData)
            }
        }
    };
}

mod annotation;
mod metadata;
mod ty;
mod value;

use std::ffi::c_char;

use inkwell::module::Module as OwnedModule;
use llvm_sys::core::*;
use llvm_sys::prelude::LLVMModuleRef;
use llvm_sys::target::LLVMGetModuleDataLayout;

pub use annotation::Attribute;
pub use llvm_sys::{
    LLVMAtomicRMWBinOp as AtomicOp, LLVMIntPredicate as IntPredicate, LLVMLinkage as Linkage,
    LLVMOpcode as Opcode, LLVMRealPredicate as RealPredicate, LLVMTypeKind as TypeKind,
    LLVMValueKind as ValueKind,
};
pub use metadata::{Metadata, MetadataKind};
pub use ty::{Layout, Ty};
pub use value::{BasicBlock, Flags, Position, Value};

handle!(Module, LLVMModuleRef);

impl<'m> Module<'m> {
    pub fn new(module: &'m OwnedModule) -> Self {
        Self::of(module.as_mut_ptr())
    }

    pub fn layout(self) -> Layout<'m> {
        Layout::of(read!(LLVMGetModuleDataLayout(self.0)))
    }

    /// The target triple.
    pub fn triple(self) -> String {
        read!(std::ffi::CStr::from_ptr(LLVMGetTarget(self.0))).to_string_lossy().into_owned()
    }

    pub fn source_file(self) -> String {
        let mut length = 0;
        text(read!(LLVMGetSourceFileName(self.0, &mut length)), length)
    }

    pub fn functions(self) -> impl Iterator<Item = Value<'m>> {
        let first = Value::new(read!(LLVMGetFirstFunction(self.0)));
        std::iter::successors(first, |last| Value::new(read!(LLVMGetNextFunction(last.0))))
    }

    pub fn variables(self) -> impl Iterator<Item = Value<'m>> {
        let first = Value::new(read!(LLVMGetFirstGlobal(self.0)));
        std::iter::successors(first, |last| Value::new(read!(LLVMGetNextGlobal(last.0))))
    }

    /// What chooses the code of each indirect function.
    pub fn resolvers(self) -> impl Iterator<Item = Value<'m>> {
        let first = Value::new(read!(LLVMGetFirstGlobalIFunc(self.0)));
        std::iter::successors(first, |last| Value::new(read!(LLVMGetNextGlobalIFunc(last.0))))
            .map(|indirect| indirect.operand(0).resolved())
    }

    /// The assembly outside functions.
    pub fn assembly(self) -> String {
        let mut length = 0;
        text(read!(LLVMGetModuleInlineAsm(self.0, &mut length)), length)
    }

    pub fn function(self, name: &str) -> Option<Value<'m>> {
        Value::new(read!(LLVMGetNamedFunctionWithLength(self.0, name.as_ptr().cast(), name.len())))
    }

    pub fn global(self, name: &str) -> Option<Value<'m>> {
        Value::new(read!(LLVMGetNamedGlobalWithLength(self.0, name.as_ptr().cast(), name.len())))
    }

    /// Whether Clang wrote all of the module.
    pub fn is_from_clang(self) -> bool {
        let name = c"llvm.ident".as_ptr();
        let count = read!(LLVMGetNamedMetadataNumOperands(self.0, name));
        let mut nodes = vec![std::ptr::null_mut(); count as usize];
        read!(LLVMGetNamedMetadataOperands(self.0, name, nodes.as_mut_ptr()));
        let producer = |node| Metadata::new(node)?.operand(0)?.string();
        count > 0
            && nodes.into_iter().all(|node| producer(node).is_some_and(|by| by.contains("clang")))
    }
}

/// Copies `length` bytes that LLVM has just returned.
fn bytes(start: *const c_char, length: usize) -> Vec<u8> {
    if start.is_null() {
        return Vec::new();
    }
    read!(std::slice::from_raw_parts(start.cast::<u8>(), length)).to_vec()
}

fn text(start: *const c_char, length: usize) -> String {
    String::from_utf8_lossy(&bytes(start, length)).into_owned()
}

/// Copies and frees a message that LLVM has just printed.
fn message(start: *mut c_char) -> String {
    let copy = read!(std::ffi::CStr::from_ptr(start)).to_string_lossy().into_owned();
    read!(LLVMDisposeMessage(start));
    copy
}
