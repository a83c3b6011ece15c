//! LLVM's reader and linker, with their complaints turned into errors and warnings.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::rc::Rc;

use anyhow::{Result, bail};
use inkwell::attributes::AttributeLoc;
use inkwell::context::Context;
use inkwell::module::Module;
use llvm_sys::LLVMDiagnosticSeverity::{LLVMDSError, LLVMDSWarning};
use llvm_sys::core::*;
use llvm_sys::ir_reader::LLVMParseIRInContext2;
use llvm_sys::linker::LLVMLinkModules2;
use llvm_sys::prelude::LLVMDiagnosticInfoRef;

/// One module, as bitcode or text.
pub struct Unit {
    pub name: String,
    pub bytes: Vec<u8>,
    /// Whether our own Clang run made it.
    pub from_c: bool,
}

#[derive(Default)]
struct Diagnostics {
    errors: Vec<String>,
    warnings: Vec<String>,
}

/// While it lives, the context's diagnostics come here. LLVM's own handler exits on an error.
pub struct Reader<'ctx> {
    context: &'ctx Context,
    diagnostics: Rc<RefCell<Diagnostics>>,
}

impl<'ctx> Reader<'ctx> {
    pub fn new(context: &'ctx Context) -> Self {
        let diagnostics = Rc::<RefCell<Diagnostics>>::default();
        let address = Rc::as_ptr(&diagnostics).cast_mut().cast();
        // SAFETY: the context is live, and `drop` removes the handler before its data goes.
        unsafe { LLVMContextSetDiagnosticHandler(context.raw(), Some(collect), address) };
        Self { context, diagnostics }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics.borrow().warnings.clone()
    }

    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Module<'ctx>> {
        let name = std::ffi::CString::new(name.replace('\0', "")).expect("no NUL is left");
        let (mut module, mut message) = (ptr::null_mut(), ptr::null_mut());
        // SAFETY: the copy is ours and ends in the NUL that the text parser wants. The module is
        // read in full, so it outlives the buffer, and on success nobody else owns it.
        unsafe {
            let (start, length) = (bytes.as_ptr().cast(), bytes.len());
            let buffer = LLVMCreateMemoryBufferWithMemoryRangeCopy(start, length, name.as_ptr());
            let failed =
                LLVMParseIRInContext2(self.context.raw(), buffer, &mut module, &mut message);
            LLVMDisposeMemoryBuffer(buffer);
            if failed != 0 {
                bail!("{}", take_message(message));
            }
            Ok(Module::new(module))
        }
    }

    pub fn link(&self, into: &Module<'ctx>, other: Module<'ctx>) -> Result<()> {
        let other = std::mem::ManuallyDrop::new(other);
        // SAFETY: both are live modules of one context. LLVM destroys `other`, so we do not.
        if unsafe { LLVMLinkModules2(into.as_mut_ptr(), other.as_mut_ptr()) } != 0 {
            bail!("{}", std::mem::take(&mut self.diagnostics.borrow_mut().errors).join("; "));
        }
        Ok(())
    }

    /// Gives a string attribute to each function that has a body.
    pub fn mark(&self, module: &Module<'ctx>, attribute: &str) {
        let attribute = self.context.create_string_attribute(attribute, "");
        for function in module.get_functions() {
            if !function.as_global_value().is_declaration() {
                function.add_attribute(AttributeLoc::Function, attribute);
            }
        }
    }
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        // SAFETY: the context outlives the reader.
        unsafe { LLVMContextSetDiagnosticHandler(self.context.raw(), None, ptr::null_mut()) };
    }
}

extern "C" fn collect(info: LLVMDiagnosticInfoRef, diagnostics: *mut c_void) {
    // SAFETY: LLVM passes a live diagnostic, and the address that `Reader::new` registered.
    let (severity, message, diagnostics) = unsafe {
        (
            LLVMGetDiagInfoSeverity(info),
            take_message(LLVMGetDiagInfoDescription(info)),
            &*diagnostics.cast::<RefCell<Diagnostics>>(),
        )
    };
    match severity {
        LLVMDSError => diagnostics.borrow_mut().errors.push(message),
        LLVMDSWarning => diagnostics.borrow_mut().warnings.push(message),
        _ => {}
    }
}

/// # Safety
/// `message` is a string that LLVM has handed over.
unsafe fn take_message(message: *mut c_char) -> String {
    // SAFETY: by the caller's promise it is a C string, and ours to free.
    unsafe {
        let text = CStr::from_ptr(message).to_string_lossy().trim_end().to_owned();
        LLVMDisposeMessage(message);
        text
    }
}
