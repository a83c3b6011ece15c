//! LLVM's reader and linker, with their complaints turned into errors and warnings.

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::rc::Rc;
use std::sync::Once;

use anyhow::{Result, bail};
use inkwell::attributes::AttributeLoc;
use inkwell::context::Context;
use inkwell::module::{Linkage, Module};
use inkwell::values::{AsValueRef, FunctionValue, GlobalValue};
use llvm_sys::LLVMDiagnosticSeverity::{LLVMDSError, LLVMDSWarning};
use llvm_sys::LLVMOpcode;
use llvm_sys::bit_reader::LLVMGetBitcodeModuleInContext2;
use llvm_sys::bit_writer::LLVMWriteBitcodeToMemoryBuffer;
use llvm_sys::core::*;
use llvm_sys::ir_reader::LLVMParseIRInContext2;
use llvm_sys::linker::LLVMLinkModules2;
use llvm_sys::prelude::LLVMDiagnosticInfoRef;
use llvm_sys::support::LLVMParseCommandLineOptions;
use rustc_hash::FxHashSet;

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
        skip_verification_on_reading();
        let diagnostics = Rc::<RefCell<Diagnostics>>::default();
        let address = Rc::as_ptr(&diagnostics).cast_mut().cast();
        // SAFETY: the context is live, and `drop` removes the handler before its data goes.
        unsafe { LLVMContextSetDiagnosticHandler(context.raw(), Some(collect), address) };
        Self { context, diagnostics }
    }

    pub fn warnings(&self) -> Vec<String> {
        // A program may be linked twice.
        let mut seen = FxHashSet::default();
        self.diagnostics.borrow().warnings.iter().filter(|it| seen.insert(*it)).cloned().collect()
    }

    pub fn warn(&self, warning: String) {
        self.diagnostics.borrow_mut().warnings.push(warning);
    }

    /// Reads only the symbols. The linker reads the bodies that it takes.
    pub fn open_lazily<'m>(&self, bitcode: &'m [u8]) -> Result<Module<'m>>
    where
        'ctx: 'm,
    {
        let mut module = ptr::null_mut();
        // SAFETY: the bytes outlive the module. On success the module owns the buffer, and we own it.
        unsafe {
            let start = bitcode.as_ptr().cast();
            let length = bitcode.len();
            let buffer = LLVMCreateMemoryBufferWithMemoryRange(start, length, c"".as_ptr(), 0);
            if LLVMGetBitcodeModuleInContext2(self.context.raw(), buffer, &mut module) != 0 {
                bail!("{}", self.take_errors());
            }
            Ok(Module::new(module))
        }
    }

    /// Reads bitcode or text. LLVM may crash on damaged input, so that must be screened first.
    pub fn parse(&self, name: &str, bytes: &[u8]) -> Result<Module<'ctx>> {
        let name = std::ffi::CString::new(name.replace('\0', "")).expect("no NUL is left");
        let mut module = ptr::null_mut();
        let mut message = ptr::null_mut();
        // SAFETY: the copy is ours and ends in the NUL that the text parser wants. The module is
        // read in full, so it outlives the buffer, and on success nobody else owns it.
        unsafe {
            let start = bytes.as_ptr().cast();
            let length = bytes.len();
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

    /// A module with nothing in it, for the same target and source file.
    pub fn empty_like(&self, other: &Module) -> Module<'ctx> {
        let module = self.context.create_module(&other.get_name().to_string_lossy());
        module.set_source_file_name(&other.get_source_file_name().to_string_lossy());
        copy_target(other, &module);
        module
    }

    pub fn link(&self, into: &Module<'ctx>, other: Module) -> Result<()> {
        let other = std::mem::ManuallyDrop::new(other);
        // SAFETY: both are live modules of one context. LLVM destroys `other`, so we do not.
        if unsafe { LLVMLinkModules2(into.as_mut_ptr(), other.as_mut_ptr()) } != 0 {
            bail!("{}", self.take_errors());
        }
        Ok(())
    }

    fn take_errors(&self) -> String {
        std::mem::take(&mut self.diagnostics.borrow_mut().errors).join("; ")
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

/// The functions, variables and aliases.
pub fn symbols<'ctx>(module: &Module<'ctx>) -> impl Iterator<Item = GlobalValue<'ctx>> + use<'ctx> {
    let present = |alias: llvm_sys::prelude::LLVMValueRef| (!alias.is_null()).then_some(alias);
    // SAFETY: the module is live, and each value in its list of aliases is a global value.
    let aliases: Vec<_> = unsafe {
        let first = present(LLVMGetFirstGlobalAlias(module.as_mut_ptr()));
        let all = std::iter::successors(first, |alias| present(LLVMGetNextGlobalAlias(*alias)));
        all.map(|alias| GlobalValue::new(alias)).collect()
    };
    let functions = module.get_functions().map(FunctionValue::as_global_value);
    functions.chain(module.get_globals()).chain(aliases)
}

pub fn to_bitcode(module: &Module) -> Vec<u8> {
    // SAFETY: the module is live. The buffer is ours, and is copied before it is freed.
    unsafe {
        let buffer = LLVMWriteBitcodeToMemoryBuffer(module.as_mut_ptr());
        let start = LLVMGetBufferStart(buffer).cast();
        let length = LLVMGetBufferSize(buffer);
        let bytes = std::slice::from_raw_parts(start, length).to_vec();
        LLVMDisposeMemoryBuffer(buffer);
        bytes
    }
}

pub fn name(symbol: GlobalValue) -> String {
    symbol.get_name().to_string_lossy().into_owned()
}

pub fn is_used(symbol: GlobalValue) -> bool {
    // SAFETY: the value is live, and a global value keeps a list of its uses.
    !unsafe { LLVMGetFirstUse(symbol.as_value_ref()) }.is_null()
}

/// Whether it satisfies references from other modules.
pub fn is_public_definition(symbol: GlobalValue) -> bool {
    use Linkage::{Appending, AvailableExternally, Internal, Private};
    !symbol.is_declaration()
        && !matches!(symbol.get_linkage(), Internal | Private | AvailableExternally | Appending)
}

/// Whether some volatile load or store has an address that is neither a constant nor in a variable.
pub fn has_volatile_access_through_pointer(module: &Module) -> bool {
    let blocks = module.get_functions().flat_map(|function| function.get_basic_block_iter());
    blocks.flat_map(|block| block.get_instructions()).any(|instruction| {
        let access = instruction.as_value_ref();
        // SAFETY: the instruction is live, and each query is made only of the kind that has it.
        unsafe {
            let position = match LLVMGetInstructionOpcode(access) {
                LLVMOpcode::LLVMLoad => 0,
                LLVMOpcode::LLVMStore => 1,
                _ => return false,
            };
            let mut base = LLVMGetOperand(access, position);
            while LLVMGetVolatile(access) != 0 && !LLVMIsAGetElementPtrInst(base).is_null() {
                base = LLVMGetOperand(base, 0);
            }
            LLVMGetVolatile(access) != 0
                && LLVMIsConstant(base) == 0
                && LLVMIsAAllocaInst(base).is_null()
        }
    })
}

pub fn copy_target(from: &Module, to: &Module) {
    to.set_triple(&from.get_triple());
    to.set_data_layout(&from.get_data_layout());
}

/// LLVM's reader verifies every module that has debug information, and aborts on a broken one.
/// What Clang has just written needs no verifying, and the screening verifies the rest.
fn skip_verification_on_reading() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let arguments = [c"llkind".as_ptr(), c"-disable-auto-upgrade-debug-info".as_ptr()];
        // SAFETY: the arguments are static C strings, and the option exists in LLVM 22.
        unsafe { LLVMParseCommandLineOptions(2, arguments.as_ptr(), c"".as_ptr()) };
    });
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
