//! The register code that the machine runs.
//!
//! There is one flat file of registers. Every variable of every function, every constant and every
//! global cell that no pointer reaches has its own, so a call copies only its arguments. A recursive
//! function puts the registers of its previous activation aside.

mod compile;
mod promote;

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::scalar::{Test, Width};
use super::value::Value;
use crate::program::{
    BinaryOp, Block, BlockId, CallId, FloatFormat, FloatOp, FunctionId, GlobalId, Instruction,
    Loop, LoopId, Program, Type, VarId,
};

/// Indexes the register file.
pub type Register = u32;
/// Indexes [`Executable::ops`].
pub type Pc = u32;

/// Always holds zero. It stands for operands that an operation does not have.
pub const ZERO: Register = 0;

/// A program that is ready to run.
pub struct Executable {
    pub program: Arc<Program>,
    pub ops: Vec<Op>,
    /// For each operation, what it was made from.
    pub origins: Vec<Origin>,
    pub functions: Vec<FunctionCode>,
    pub loops: Vec<LoopCode>,
    pub calls: Vec<CallCode>,
    /// The registers that each `Return` hands back.
    pub returns: Vec<Vec<Register>>,
    /// The cases of each `Switch`, by ascending value.
    pub switches: Vec<Vec<(u64, Pc)>>,
    /// The register file at the start of a run.
    pub registers: Vec<Value>,
    /// The width of what each variable's or cell's register holds.
    pub widths: Vec<Width>,
    /// The width of each input, in bits.
    pub input_bits: Vec<u32>,
    /// The cells of globals that live in registers, and not in memory.
    pub cells: FxHashMap<(GlobalId, i64), (Register, Type)>,
    pub cell_registers: Range<Register>,
}

/// `a` and `b` are always registers whose numbers the operation needs.
#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub kind: OpKind,
    /// Of the operands.
    pub width: Width,
    pub to: u32,
    pub a: Register,
    pub b: Register,
    pub c: u32,
}

/// Unless said otherwise, register `to` gets the result of `a` and `b`.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum OpKind {
    /// Copies register `c`.
    Move,
    /// Also moves the pointer `a`.
    Add,
    Sub,
    Binary(BinaryOp),
    Compare(Test),
    Overflows {
        op: BinaryOp,
        signed: bool,
    },
    Resize {
        to: Width,
        signed: bool,
    },
    /// `b` if `a` holds, and else register `c`.
    Select,
    /// Of `a`, `b` and register `c`. `width` is that of the integer, where there is one.
    Float(FloatOp, FloatFormat),
    IntToPointer,
    Load {
        pointer: bool,
    },
    /// Stores register `c` at `a`.
    Store,
    Accessible {
        write: bool,
    },
    /// Whether `a` is aligned to `b` bytes.
    Aligned,
    /// Reads input `c`.
    Input,
    Assume(Test),
    /// Guards goal `c`.
    Check(Test),
    /// Goes to `to`.
    Jump,
    /// Goes to `to` if the test holds, and else to `c`.
    If(Test),
    /// Looks `a` up in switch `c`. The default is `to`.
    Switch,
    /// Starts a round of loop `c`, and counts it in register `to`.
    Head,
    /// Makes call `c`.
    Call,
    /// Returns list `c`.
    Return,
    Stop,
    /// Whatever is rare or wider than a register. It is run from its origin.
    General,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub function: FunctionId,
    pub block: BlockId,
    /// The instruction's place in its block. The terminator and bookkeeping come after all.
    pub index: u32,
}

pub struct FunctionCode {
    /// Those of its variables, then the counters of its loops.
    pub registers: Range<Register>,
    /// Where each variable's registers start, and where the last one's end. Low bits come first.
    pub variables: Vec<Register>,
    pub entry: Pc,
    /// Where each block starts.
    pub blocks: Vec<Pc>,
    /// The index of its first loop in [`Executable::loops`].
    pub first_loop: u32,
    /// Whether a call puts its registers aside, as recursion needs, and can be watched.
    pub has_summary: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct LoopCode {
    pub function: FunctionId,
    pub id: LoopId,
    /// Holds the number of the current round, from 1.
    pub counter: Register,
}

pub struct CallCode {
    pub site: CallId,
    pub callee: FunctionId,
    pub arguments: Vec<Register>,
    pub parameters: Vec<Register>,
    pub results: Vec<Register>,
}

impl FunctionCode {
    pub fn registers_of(&self, var: VarId) -> Range<Register> {
        self.variables[var.index()]..self.variables[var.index() + 1]
    }

    /// Where an edge of `block` leads. A back edge skips the resetting of the loop's counter.
    pub fn target(&self, from: BlockId, to: BlockId) -> Pc {
        self.blocks[to.index()] + u32::from(to <= from)
    }
}

impl Executable {
    pub fn new(program: Arc<Program>) -> Self {
        compile::compile(program)
    }

    pub fn is_constant(&self, register: Register) -> bool {
        register == ZERO || register as usize >= self.widths.len()
    }

    pub fn loop_at(&self, index: u32) -> &Loop {
        let LoopCode { function, id, .. } = self.loops[index as usize];
        &self.program.function(function).loops[id.index()]
    }

    /// Whether the operation is among the loop's own.
    pub fn loop_holds(&self, index: u32, pc: Pc) -> bool {
        let origin = self.origins[pc as usize];
        origin.function == self.loops[index as usize].function
            && self.loop_at(index).contains(origin.block)
    }

    pub fn block(&self, origin: Origin) -> &Block {
        &self.program.function(origin.function).blocks[origin.block.index()]
    }

    /// The instruction that an operation comes from, unless it is a terminator or bookkeeping.
    pub fn instruction(&self, pc: Pc) -> Option<&Instruction> {
        let origin = self.origins[pc as usize];
        self.block(origin).instructions.get(origin.index as usize)
    }
}
