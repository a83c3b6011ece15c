//! Values: constants, globals, functions and their instructions.

use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

use super::{
    AtomicOp, IntPredicate, Linkage, Opcode, RealPredicate, Ty, ValueKind, bytes, message, text,
};
use crate::bits::Bits;

handle!(Value, LLVMValueRef);

handle!(BasicBlock, LLVMBasicBlockRef);

/// What an attribute of a function or a call describes.
#[derive(Clone, Copy)]
pub enum Position {
    Function,
    Result,
    Parameter(usize),
}

/// What an instruction promises about its operands.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Flags {
    pub no_signed_wrap: bool,
    pub no_unsigned_wrap: bool,
    pub exact: bool,
    pub disjoint: bool,
    pub non_negative: bool,
    pub same_sign: bool,
}

/// Any value.
impl<'m> Value<'m> {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self::of(raw))
    }

    pub fn kind(self) -> ValueKind {
        read!(LLVMGetValueKind(self.0))
    }

    pub fn ty(self) -> Ty<'m> {
        Ty::of(read!(LLVMTypeOf(self.0)))
    }

    pub fn name(self) -> String {
        let mut length = 0;
        let name = text(read!(LLVMGetValueName2(self.0, &mut length)), length);
        // The prefix marks a name that is given with `__asm__`.
        name.strip_prefix('\u{1}').map(String::from).unwrap_or(name)
    }

    pub fn is_instruction(self) -> bool {
        self.kind() == ValueKind::LLVMInstructionValueKind
    }

    pub fn is_function(self) -> bool {
        self.kind() == ValueKind::LLVMFunctionValueKind
    }

    pub fn is_variable(self) -> bool {
        self.kind() == ValueKind::LLVMGlobalVariableValueKind
    }

    pub fn is_constant(self) -> bool {
        read!(LLVMIsConstant(self.0)) != 0
    }

    /// Whether it is `undef` or `poison`.
    pub fn is_undefined(self) -> bool {
        read!(LLVMIsUndef(self.0)) != 0
    }

    /// Whether it is a constant whose bits are all zero.
    pub fn is_zero(self) -> bool {
        read!(LLVMIsNull(self.0)) != 0
    }

    /// That of an instruction or a constant expression.
    pub fn opcode(self) -> Option<Opcode> {
        match self.kind() {
            ValueKind::LLVMInstructionValueKind => Some(read!(LLVMGetInstructionOpcode(self.0))),
            ValueKind::LLVMConstantExprValueKind => Some(read!(LLVMGetConstOpcode(self.0))),
            _ => None,
        }
    }

    pub fn is(self, opcode: Opcode) -> bool {
        self.opcode() == Some(opcode)
    }

    /// Once for each use.
    pub fn users(self) -> impl Iterator<Item = Self> {
        let some = |raw: llvm_sys::prelude::LLVMUseRef| (!raw.is_null()).then_some(raw);
        let first = some(read!(LLVMGetFirstUse(self.0)));
        std::iter::successors(first, move |last| some(read!(LLVMGetNextUse(*last))))
            .map(|raw| Self::of(read!(LLVMGetUser(raw))))
    }

    /// The value that an alias stands for, and otherwise the value itself.
    pub fn resolved(mut self) -> Self {
        while self.kind() == ValueKind::LLVMGlobalAliasValueKind {
            self = self.operand(0);
        }
        self
    }

    /// The bits of a constant integer or float.
    pub fn bits(self) -> Option<Bits> {
        let width = self.ty().bits()?;
        match self.kind() {
            ValueKind::LLVMConstantIntValueKind if width <= 64 => {
                Some(Bits::new(width, read!(LLVMConstIntGetZExtValue(self.0)).into()))
            }
            // The C API has no other way to read a wide integer.
            ValueKind::LLVMConstantIntValueKind => {
                let printed = message(read!(LLVMPrintValueToString(self.0)));
                Some(Bits::from_int(width, &printed.rsplit(' ').next()?.parse().ok()?))
            }
            ValueKind::LLVMConstantFPValueKind => {
                let integer = read!(LLVMIntTypeInContext(LLVMGetValueContext(self.0), width));
                Self::of(read!(LLVMConstBitCast(self.0, integer))).bits()
            }
            _ => None,
        }
    }

    /// A member of a constant struct, array or vector.
    pub fn member(self, index: u64) -> Option<Self> {
        let index = index.try_into().ok().filter(|_| self.is_constant())?;
        Self::new(read!(LLVMGetAggregateElement(self.0, index)))
    }

    /// The text of a constant C string that the value points to.
    pub fn c_string(self) -> Option<String> {
        let all = self.constant_bytes()?;
        Some(String::from_utf8_lossy(all.split(|byte| *byte == 0).next()?).into_owned())
    }

    /// The array of bytes that the value points to.
    pub fn constant_bytes(self) -> Option<Vec<u8>> {
        let contents = Some(self).filter(|global| global.is_variable())?.initialiser()?;
        if contents.kind() != ValueKind::LLVMConstantDataArrayValueKind
            || read!(LLVMIsConstantString(contents.0)) == 0
        {
            return None;
        }
        let mut length = 0;
        Some(bytes(read!(LLVMGetAsString(contents.0, &mut length)), length))
    }

    /// The text of inline assembly.
    pub fn assembly(self) -> Option<String> {
        (self.kind() == ValueKind::LLVMInlineAsmValueKind).then(|| {
            let mut length = 0;
            text(read!(LLVMGetInlineAsmAsmString(self.0, &mut length)), length)
        })
    }

    /// The operand constraints of inline assembly.
    pub fn constraints(self) -> Option<String> {
        (self.kind() == ValueKind::LLVMInlineAsmValueKind).then(|| {
            let mut length = 0;
            text(read!(LLVMGetInlineAsmConstraintString(self.0, &mut length)), length)
        })
    }

    /// The block that the value stands for as an operand.
    pub fn as_block(self) -> Option<BasicBlock<'m>> {
        (self.kind() == ValueKind::LLVMBasicBlockValueKind)
            .then(|| BasicBlock::of(read!(LLVMValueAsBasicBlock(self.0))))
    }

    /// The block whose address the value is.
    pub fn addressed_block(self) -> Option<BasicBlock<'m>> {
        (self.kind() == ValueKind::LLVMBlockAddressValueKind)
            .then(|| BasicBlock::of(read!(LLVMGetBlockAddressBasicBlock(self.0))))
    }
}

/// Instructions and constants.
impl<'m> Value<'m> {
    pub fn operand_count(self) -> usize {
        read!(LLVMGetNumOperands(self.0)) as usize
    }

    pub fn operand(self, index: usize) -> Self {
        assert!(index < self.operand_count());
        Self::of(read!(LLVMGetOperand(self.0, index as u32)))
    }

    pub fn operands(self) -> impl Iterator<Item = Self> {
        (0..self.operand_count()).map(move |index| self.operand(index))
    }

    pub fn flags(self) -> Flags {
        use Opcode::*;
        let mut flags = Flags::default();
        match self.opcode().filter(|_| self.is_instruction()) {
            Some(LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMTrunc) => {
                flags.no_signed_wrap = read!(LLVMGetNSW(self.0)) != 0;
                flags.no_unsigned_wrap = read!(LLVMGetNUW(self.0)) != 0;
            }
            Some(LLVMUDiv | LLVMSDiv | LLVMLShr | LLVMAShr) => {
                flags.exact = read!(LLVMGetExact(self.0)) != 0;
            }
            Some(LLVMOr) => flags.disjoint = read!(LLVMGetIsDisjoint(self.0)) != 0,
            Some(LLVMZExt | LLVMUIToFP) => flags.non_negative = read!(LLVMGetNNeg(self.0)) != 0,
            Some(LLVMICmp) => flags.same_sign = read!(LLVMGetICmpSameSign(self.0)) != 0,
            _ => {}
        }
        flags
    }

    /// Of a `getelementptr`.
    pub fn indexed_type(self) -> Ty<'m> {
        Ty::of(read!(LLVMGetGEPSourceElementType(self.0)))
    }
}

/// Instructions.
impl<'m> Value<'m> {
    pub fn block(self) -> BasicBlock<'m> {
        BasicBlock::of(read!(LLVMGetInstructionParent(self.0)))
    }

    pub fn function(self) -> Self {
        self.block().function()
    }

    pub fn next(self) -> Option<Self> {
        Self::new(read!(LLVMGetNextInstruction(self.0)))
    }

    pub fn previous(self) -> Option<Self> {
        Self::new(read!(LLVMGetPreviousInstruction(self.0)))
    }

    /// Of an `icmp`.
    pub fn int_predicate(self) -> IntPredicate {
        read!(LLVMGetICmpPredicate(self.0))
    }

    /// Of an `fcmp`.
    pub fn real_predicate(self) -> RealPredicate {
        read!(LLVMGetFCmpPredicate(self.0))
    }

    /// Of an `atomicrmw`.
    pub fn atomic_op(self) -> AtomicOp {
        read!(LLVMGetAtomicRMWBinOp(self.0))
    }

    /// Of a load or a store.
    pub fn is_volatile(self) -> bool {
        read!(LLVMGetVolatile(self.0)) != 0
    }

    /// Whether a `cmpxchg` may fail for no reason.
    pub fn is_weak(self) -> bool {
        read!(LLVMGetWeak(self.0)) != 0
    }

    /// Of a `landingpad`: whether every exception stops there.
    pub fn is_cleanup(self) -> bool {
        read!(LLVMIsCleanup(self.0)) != 0
    }

    /// Of an `alloca`.
    pub fn allocated_type(self) -> Ty<'m> {
        Ty::of(read!(LLVMGetAllocatedType(self.0)))
    }

    /// Of an `alloca` or a global. Zero if it is not stated.
    pub fn alignment(self) -> u64 {
        read!(LLVMGetAlignment(self.0)).into()
    }

    /// Of an `extractvalue` or an `insertvalue`.
    pub fn indices(self) -> Vec<u32> {
        let count = read!(LLVMGetNumIndices(self.0)) as usize;
        read!(std::slice::from_raw_parts(LLVMGetIndices(self.0), count)).to_vec()
    }

    /// For each lane of a `shufflevector`, the lane that it comes from, if that is defined.
    pub fn shuffle_mask(self) -> impl Iterator<Item = Option<usize>> {
        (0..read!(LLVMGetNumMaskElements(self.0)))
            .map(move |lane| read!(LLVMGetMaskValue(self.0, lane)).try_into().ok())
    }

    /// Of a phi.
    pub fn incoming(self) -> impl Iterator<Item = (BasicBlock<'m>, Self)> {
        (0..read!(LLVMCountIncoming(self.0))).map(move |index| {
            let block = BasicBlock::of(read!(LLVMGetIncomingBlock(self.0, index)));
            (block, Self::of(read!(LLVMGetIncomingValue(self.0, index))))
        })
    }

    /// Of a terminator.
    pub fn successors(self) -> impl Iterator<Item = BasicBlock<'m>> {
        (0..read!(LLVMGetNumSuccessors(self.0)))
            .map(move |index| BasicBlock::of(read!(LLVMGetSuccessor(self.0, index))))
    }

    /// Of a `br`.
    pub fn condition(self) -> Option<Self> {
        (read!(LLVMIsConditional(self.0)) != 0).then(|| Self::of(read!(LLVMGetCondition(self.0))))
    }

    /// The value that leads a `switch` to a successor other than the first, its default.
    pub fn case(self, successor: usize) -> Self {
        Self::of(read!(LLVMGetSwitchCaseValue(self.0, successor as u32)))
    }
}

/// Calls.
impl<'m> Value<'m> {
    pub fn is_call(self) -> bool {
        self.is(Opcode::LLVMCall) || self.is(Opcode::LLVMInvoke)
    }

    pub fn callee(self) -> Self {
        Self::of(read!(LLVMGetCalledValue(self.0))).resolved()
    }

    /// The function that the value calls, if it is a direct call.
    pub fn called_function(self) -> Option<Self> {
        self.is_call().then(|| self.callee()).filter(|callee| callee.is_function())
    }

    /// The name without `llvm.`, if the value is a call of an intrinsic.
    pub fn intrinsic(self) -> Option<String> {
        Some(self.called_function()?.name().strip_prefix("llvm.")?.to_owned())
    }

    pub fn calls_intrinsic(self, prefix: &str) -> bool {
        self.intrinsic().is_some_and(|name| name.starts_with(prefix))
    }

    pub fn arguments(self) -> Vec<Self> {
        self.operands().take(read!(LLVMGetNumArgOperands(self.0)) as usize).collect()
    }

    /// The type that the call takes its callee to have.
    pub fn called_type(self) -> Ty<'m> {
        Ty::of(read!(LLVMGetCalledFunctionType(self.0)))
    }
}

/// Functions and global variables.
impl<'m> Value<'m> {
    pub fn is_defined(self) -> bool {
        read!(LLVMIsDeclaration(self.0)) == 0
    }

    pub fn linkage(self) -> Linkage {
        read!(LLVMGetLinkage(self.0))
    }

    /// Whether it is a weak symbol that nothing defines, whose address is null.
    pub fn is_absent(self) -> bool {
        self.linkage() == Linkage::LLVMExternalWeakLinkage
    }

    /// The type of what is at its address.
    pub fn content_type(self) -> Ty<'m> {
        Ty::of(read!(LLVMGlobalGetValueType(self.0)))
    }

    /// Of a variable.
    pub fn initialiser(self) -> Option<Self> {
        Self::new(read!(LLVMGetInitializer(self.0)))
    }

    /// Of a variable.
    pub fn is_read_only(self) -> bool {
        read!(LLVMIsGlobalConstant(self.0)) != 0
    }

    /// Of a variable: whether only its contents matter, and not its address.
    pub fn is_mergeable(self) -> bool {
        read!(LLVMGetUnnamedAddress(self.0)) == llvm_sys::LLVMUnnamedAddr::LLVMGlobalUnnamedAddr
    }

    /// Of a function.
    pub fn parameters(self) -> impl Iterator<Item = Self> {
        (0..read!(LLVMCountParams(self.0))).map(move |at| Self::of(read!(LLVMGetParam(self.0, at))))
    }

    /// Of a function.
    pub fn blocks(self) -> impl Iterator<Item = BasicBlock<'m>> {
        let some = |raw: LLVMBasicBlockRef| (!raw.is_null()).then_some(BasicBlock::of(raw));
        let first = some(read!(LLVMGetFirstBasicBlock(self.0)));
        std::iter::successors(first, move |last| some(read!(LLVMGetNextBasicBlock(last.0))))
    }

    /// Of a function.
    pub fn instructions(self) -> impl Iterator<Item = Self> {
        self.blocks().flat_map(BasicBlock::instructions)
    }
}

impl<'m> BasicBlock<'m> {
    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        let first = Value::new(read!(LLVMGetFirstInstruction(self.0)));
        std::iter::successors(first, |last| last.next())
    }

    pub fn phis(self) -> impl Iterator<Item = Value<'m>> {
        self.instructions().take_while(|instruction| instruction.is(Opcode::LLVMPHI))
    }

    pub fn terminator(self) -> Value<'m> {
        Value::of(read!(LLVMGetLastInstruction(self.0)))
    }

    pub fn function(self) -> Value<'m> {
        Value::of(read!(LLVMGetBasicBlockParent(self.0)))
    }

    /// What stands for the block as an operand.
    pub fn as_value(self) -> Value<'m> {
        Value::of(read!(LLVMBasicBlockAsValue(self.0)))
    }
}
