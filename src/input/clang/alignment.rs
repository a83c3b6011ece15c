//! Gives accesses through a cast to a struct the alignment that the struct needs.
//!
//! In `((struct header *)(bytes + 1))->length`, Clang sees through the cast to a declared array. It
//! states the alignment that the address has, just as for a packed struct. Only its sanitizer of
//! alignment tells the two apart, and that changes all the code around. So such a file is compiled
//! once more with the sanitizer, and what that tests is copied to the same accesses of the original.

use inkwell::module::Module;
use inkwell::values::{AsValueRef, FunctionValue};
use llvm_sys::LLVMOpcode::{self, LLVMAnd, LLVMGetElementPtr, LLVMLoad, LLVMPtrToInt, LLVMStore};
use llvm_sys::LLVMTypeKind::LLVMStructTypeKind;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMTypeRef, LLVMValueRef};
use llvm_sys::target::{
    LLVMABIAlignmentOfType, LLVMABISizeOfType, LLVMGetModuleDataLayout, LLVMOffsetOfElement,
    LLVMTargetDataRef,
};
use rustc_hash::FxHashMap;

pub const FLAGS: [&str; 2] = ["-fsanitize=alignment", "-fsanitize-trap=alignment"];

/// Whether the module accesses a variable with less alignment than the access's type has.
pub fn is_in_doubt(module: &Module) -> bool {
    let layout = layout(module);
    module.get_functions().flat_map(accesses).any(|access| {
        access.stated() < access.natural(layout)
            && access.address.sources().last().is_some_and(Node::is_variable)
    })
}

/// Raises the alignments in `module` to those that `sanitized`, of the same source, tests.
pub fn restate(module: &Module, sanitized: &Module) {
    for twin in sanitized.get_functions() {
        let Some(function) = module.get_function(&twin.get_name().to_string_lossy()) else {
            continue;
        };
        let tests = tests(twin);
        let own = accesses(function);
        let twins = accesses(twin);
        if own.len() != twins.len() {
            continue;
        }
        for (access, twin) in own.iter().zip(twins) {
            access.raise(twin.needed(&tests, layout(sanitized)));
        }
    }
}

fn layout(module: &Module) -> LLVMTargetDataRef {
    // SAFETY: the module is live.
    unsafe { LLVMGetModuleDataLayout(module.as_mut_ptr()) }
}

fn instructions(function: FunctionValue) -> impl Iterator<Item = Node> {
    let all = function.get_basic_block_iter().flat_map(|block| block.get_instructions());
    all.map(|instruction| Node(instruction.as_value_ref()))
}

fn accesses(function: FunctionValue) -> Vec<Access> {
    instructions(function).filter_map(Access::of).collect()
}

/// The pointers whose low bits the sanitizer tests, each with the greatest alignment.
fn tests(function: FunctionValue) -> FxHashMap<Node, u64> {
    let mut tests = FxHashMap::default();
    for mask in instructions(function).filter(|it| it.is(LLVMAnd) && it.is_instrumentation()) {
        if mask.operand(0).is(LLVMPtrToInt)
            && let Some(align) = mask.operand(1).number().and_then(|low| low.checked_add(1))
        {
            let known = tests.entry(mask.operand(0).operand(0)).or_insert(align);
            *known = align.max(*known);
        }
    }
    tests
}

/// A value of a module that is live: none leaves the public function that made it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node(LLVMValueRef);

impl Node {
    fn is(self, opcode: LLVMOpcode) -> bool {
        // SAFETY: each query is made only of the kind of value that has it.
        unsafe {
            if !LLVMIsAInstruction(self.0).is_null() {
                LLVMGetInstructionOpcode(self.0) == opcode
            } else {
                !LLVMIsAConstantExpr(self.0).is_null() && LLVMGetConstOpcode(self.0) == opcode
            }
        }
    }

    fn is_variable(self) -> bool {
        // SAFETY: any value may be asked for its kind.
        unsafe { !LLVMIsAAllocaInst(self.0).is_null() || !LLVMIsAGlobalVariable(self.0).is_null() }
    }

    /// Of an instruction.
    fn is_instrumentation(self) -> bool {
        const NAME: &str = "nosanitize";
        // SAFETY: the name has that length, and any instruction may be asked for its metadata.
        unsafe {
            let context = LLVMGetTypeContext(LLVMTypeOf(self.0));
            let kind = LLVMGetMDKindIDInContext(context, NAME.as_ptr().cast(), NAME.len() as u32);
            !LLVMGetMetadata(self.0, kind).is_null()
        }
    }

    fn operand(self, index: u32) -> Self {
        // SAFETY: each caller has seen an opcode that has this operand.
        Self(unsafe { LLVMGetOperand(self.0, index) })
    }

    fn number(self) -> Option<u64> {
        // SAFETY: the value is read only of an integer constant of at most 64 bits.
        unsafe {
            let is_number = !LLVMIsAConstantInt(self.0).is_null()
                && LLVMGetIntTypeWidth(LLVMTypeOf(self.0)) <= u64::BITS;
            is_number.then(|| LLVMConstIntGetZExtValue(self.0))
        }
    }

    /// An address, and those that it is made from by `getelementptr`.
    fn sources(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |it| it.is(LLVMGetElementPtr).then(|| it.operand(0)))
    }

    /// For a `getelementptr`: the bits that may be set in some of its steps.
    fn step_bits(self, layout: LLVMTargetDataRef) -> u64 {
        let mut bits = 0;
        // SAFETY: the indices of a valid `getelementptr` lead through the members of a sized type.
        unsafe {
            let mut ty = LLVMGetGEPSourceElementType(self.0);
            for position in 1..LLVMGetNumOperands(self.0) as u32 {
                let index = self.operand(position).number();
                if position > 1 && LLVMGetTypeKind(ty) == LLVMStructTypeKind {
                    let field = index.unwrap_or_default() as u32;
                    bits |= LLVMOffsetOfElement(layout, ty, field);
                    ty = LLVMStructGetTypeAtIndex(ty, field);
                } else {
                    ty = if position > 1 { LLVMGetElementType(ty) } else { ty };
                    bits |= LLVMABISizeOfType(layout, ty).wrapping_mul(index.unwrap_or(1));
                }
            }
        }
        bits
    }
}

/// A load or a store.
struct Access {
    instruction: Node,
    address: Node,
    ty: LLVMTypeRef,
}

impl Access {
    fn of(instruction: Node) -> Option<Self> {
        let (value, address) = if instruction.is(LLVMLoad) {
            (instruction, instruction.operand(0))
        } else if instruction.is(LLVMStore) {
            (instruction.operand(0), instruction.operand(1))
        } else {
            return None;
        };
        // SAFETY: every value has a type.
        Some(Self { instruction, address, ty: unsafe { LLVMTypeOf(value.0) } })
    }

    fn stated(&self) -> u64 {
        // SAFETY: loads and stores have an alignment.
        unsafe { LLVMGetAlignment(self.instruction.0) }.into()
    }

    fn natural(&self, layout: LLVMTargetDataRef) -> u64 {
        // SAFETY: what is loaded or stored is sized.
        unsafe { LLVMABIAlignmentOfType(layout, self.ty) }.into()
    }

    /// What the address is a multiple of, if the pointers that it is made from pass their tests.
    fn needed(&self, tests: &FxHashMap<Node, u64>, layout: LLVMTargetDataRef) -> u64 {
        let mut bits = self.natural(layout);
        let mut needed = 1;
        for pointer in self.address.sources() {
            let tested = tests.get(&pointer).copied().unwrap_or(1);
            needed = needed.max(1 << (bits | tested).trailing_zeros());
            if pointer.is(LLVMGetElementPtr) {
                bits |= pointer.step_bits(layout);
            }
        }
        needed
    }

    fn raise(&self, align: u64) {
        // SAFETY: loads and stores have an alignment, and this one is a small power of two.
        unsafe { LLVMSetAlignment(self.instruction.0, self.stated().max(align) as u32) };
    }
}
