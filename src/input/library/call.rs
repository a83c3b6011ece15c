//! The calls of a function, and the constant strings that they pass.

use inkwell::values::{AsValueRef, BasicValueEnum, FunctionValue, InstructionValue};
use llvm_sys::core::*;

#[derive(Clone, Copy)]
pub struct Call<'ctx>(pub InstructionValue<'ctx>);

/// One item for each use of the function: `None` unless it is a plain call of it.
pub fn uses<'ctx>(function: FunctionValue<'ctx>) -> impl Iterator<Item = Option<Call<'ctx>>> {
    let mut found = Vec::new();
    // SAFETY: the function is live, and its list of uses does not change during the walk.
    unsafe {
        let mut link = LLVMGetFirstUse(function.as_value_ref());
        while !link.is_null() {
            let user = LLVMGetUser(link);
            let is_callee = !LLVMIsACallInst(user).is_null()
                && LLVMGetOperandUse(user, LLVMGetNumOperands(user) as u32 - 1) == link;
            found.push(is_callee.then(|| Call(InstructionValue::new(user))));
            link = LLVMGetNextUse(link);
        }
    }
    found.into_iter()
}

impl<'ctx> Call<'ctx> {
    pub fn arguments(self) -> Vec<BasicValueEnum<'ctx>> {
        let mut operands: Vec<_> = self.0.get_operands().filter_map(|it| it?.value()).collect();
        operands.pop();
        operands
    }

    pub fn result(self) -> Option<BasicValueEnum<'ctx>> {
        // SAFETY: an instruction whose type is not void is a basic value.
        let value = || unsafe { BasicValueEnum::new(self.0.as_value_ref()) };
        (!self.0.get_type().is_void_type()).then(value)
    }

    pub fn result_is_used(self) -> bool {
        self.0.get_first_use().is_some()
    }

    /// Removes the call. `result` must be given if its result is used.
    pub fn replace(self, result: Option<BasicValueEnum<'ctx>>) {
        if let Some(result) = result.filter(|_| self.result_is_used()) {
            // SAFETY: both values are live, and the caller has made their types equal.
            unsafe { LLVMReplaceAllUsesWith(self.0.as_value_ref(), result.as_value_ref()) };
        }
        self.0.erase_from_basic_block();
    }
}

/// The text before the first NUL, if the value is the address of a constant string.
pub fn constant_string(value: BasicValueEnum) -> Option<Vec<u8>> {
    let global = value.as_value_ref();
    // SAFETY: each query is made only of the kind of value that the test before it has found.
    unsafe {
        if LLVMIsAGlobalVariable(global).is_null() || LLVMIsGlobalConstant(global) == 0 {
            return None;
        }
        let contents = LLVMGetInitializer(global);
        if contents.is_null() || LLVMIsAConstantDataArray(contents).is_null() {
            return None;
        }
        if LLVMIsConstantString(contents) == 0 {
            return None;
        }
        let mut length = 0;
        let start = LLVMGetAsString(contents, &mut length);
        let bytes = std::slice::from_raw_parts(start.cast::<u8>(), length);
        Some(bytes[..bytes.iter().position(|byte| *byte == 0)?].to_vec())
    }
}

/// Takes a decimal number from the front of a format: 0 if there is none, and `None` if it might
/// not fit an `int`.
pub fn take_number(rest: &mut &[u8]) -> Option<i16> {
    let (digits, after) = rest.split_at(rest.iter().take_while(|c| c.is_ascii_digit()).count());
    *rest = after;
    digits
        .iter()
        .try_fold(0i16, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))
}

/// Takes `byte` from the front of a format, if it is there.
pub fn take(rest: &mut &[u8], byte: u8) -> bool {
    rest.first() == Some(&byte) && rest.split_off_first().is_some()
}
