//! The tests that a sanitizer makes in a constant arm of `?:`.
//!
//! If both arms are constants, Clang evaluates both and then selects, so the test of `1 << 31` runs
//! whichever is chosen. Nothing in its output tells which arm a test is in, but the source's text does.

use std::path::Path;

use super::body::Body;
use super::builder::truth;
use super::llvm::{BasicBlock, Metadata, Opcode, Value};
use super::scalars::Lowered;
use crate::program::Operand;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Arm {
    Then,
    Else,
}

impl<'m> Body<'_, 'm> {
    /// What must hold of a sanitizer's test that goes on to `passed`, given that it may be in an arm
    /// which is not chosen.
    pub fn where_chosen(&mut self, holds: Operand, passed: BasicBlock<'m>) -> Lowered<Operand> {
        let code = self.code;
        let select = Some(passed).filter(|_| holds != truth(true)).and_then(pending_select);
        let Some(select) = select else { return Ok(holds) };
        let condition = self.scalar(select.operand(0))?;
        let test = self.instruction.and_then(Value::location);
        let text = select.location().zip(test).and_then(|(from, to)| text_between(from, to));
        Ok(match text.as_deref().and_then(arm_after) {
            Some(Arm::Then) => code.or(&holds, &code.not(&condition)),
            Some(Arm::Else) => code.or(&holds, &condition),
            None => {
                self.modelled_if(
                    &holds,
                    "an undefined constant in an arm of ?: that may not be chosen",
                );
                holds
            }
        })
    }
}

/// Clang widens the condition for a profile that it does not write, just before the arms.
fn starts_arms(value: Value) -> bool {
    value.is(Opcode::LLVMZExt)
        && value.operand(0).ty().bits() == Some(1)
        && value.users().next().is_none()
}

/// The `select` whose arms are being evaluated at the start of the block.
fn pending_select(block: BasicBlock) -> Option<Value> {
    let mut instruction = block.instructions().next()?;
    loop {
        instruction = match instruction.opcode()? {
            Opcode::LLVMSelect if instruction.operand(0).is_instruction() => {
                if instruction.operand(0).users().any(starts_arms) {
                    return Some(instruction);
                }
                instruction.next()?
            }
            Opcode::LLVMBr if instruction.is_instrumentation() => {
                instruction.successors().next()?.instructions().next()?
            }
            Opcode::LLVMStore => return None,
            _ if starts_arms(instruction) => return None,
            _ => instruction.next()?,
        };
    }
}

fn text_between(from: Metadata, to: Metadata) -> Option<Vec<u8>> {
    let scope = from.scope().filter(|it| Some(*it) == to.scope() && it.is_in_real_file())?;
    let (directory, name) = scope.file()?;
    let path = Some(Path::new(&directory).join(name)).filter(|path| path.is_file())?;
    let text = std::fs::read(path).ok()?;
    let offset = |at: Metadata| {
        let (line, column) = at.line_and_column();
        let earlier = text.split_inclusive(|it| *it == b'\n').take(line.checked_sub(1)? as usize);
        Some(earlier.map(<[u8]>::len).sum::<usize>() + column.checked_sub(1)? as usize)
    };
    Some(text.get(offset(from)?..offset(to)?)?.to_vec())
}

/// The arm in which the start of a conditional expression ends. It is `None` if a macro has the `?`,
/// and if a comment, a literal or a directive might mislead.
fn arm_after(text: &[u8]) -> Option<Arm> {
    let has_comment = text.windows(2).any(|pair| pair == b"/*" || pair == b"//");
    let mut arm = None;
    let mut brackets = 0;
    let mut open_conditionals = 0;
    for byte in text {
        match byte {
            b'\'' | b'"' | b'#' | 0 => return None,
            b'(' | b'[' | b'{' => brackets += 1,
            b')' | b']' | b'}' => brackets -= 1,
            _ if brackets != 0 || arm == Some(Arm::Else) => {}
            b'?' => {
                open_conditionals += 1;
                arm = Some(Arm::Then);
            }
            b':' if open_conditionals == 1 => arm = Some(Arm::Else),
            b':' => open_conditionals -= 1,
            _ => {}
        }
    }
    arm.filter(|_| !has_comment)
}
