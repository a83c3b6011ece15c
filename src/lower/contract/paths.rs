//! Addresses as the source writes them: a variable, and the pointers and members that lead on from it.

use crate::lower::llvm::{Opcode, Value};
use crate::lower::shared::Shared;

/// Longer chains of pointers are not followed.
const MOST_LOADS: usize = 32;

/// A pointer, as a place in the object that another leads to.
#[derive(Clone)]
pub struct Path<'m> {
    /// An `alloca`, a global or a parameter.
    pub root: Value<'m>,
    /// From the root on: move by so many bytes, and load a pointer.
    pub loads: Vec<i64>,
    /// The move after the last load. `None` if it varies.
    pub offset: Option<i64>,
}

impl<'m> Path<'m> {
    /// `None` if the pointer is computed in another way, or loaded from a place that varies.
    pub fn of(shared: &Shared<'m>, pointer: Value<'m>) -> Option<Self> {
        let (mut base, offset) = split(shared, pointer);
        let mut loads = Vec::new();
        while base.is(Opcode::LLVMLoad) && loads.len() < MOST_LOADS {
            let (next, step) = split(shared, base.operand(0));
            loads.insert(0, step?);
            base = next;
        }
        let is_parameter = !base.is_instruction() && !base.is_constant();
        let is_root = base.is(Opcode::LLVMAlloca) || base.is_variable() || is_parameter;
        is_root.then_some(Self { root: base, loads, offset })
    }
}

/// What an address is made from by `getelementptr`, and how far from that it lies.
fn split<'m>(shared: &Shared<'m>, mut address: Value<'m>) -> (Value<'m>, Option<i64>) {
    let mut offset = Some(0i64);
    while address.is(Opcode::LLVMGetElementPtr) {
        offset = offset.zip(shared.constant_offset(address)).and_then(|(a, b)| a.checked_add(b));
        address = address.operand(0);
    }
    (address.resolved(), offset)
}
