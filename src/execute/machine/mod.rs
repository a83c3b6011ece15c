//! Runs register code until it has something to tell or to ask.
//!
//! An operation that asks a question is run again after the answer, so it changes nothing that the
//! run can see before it has all its answers.

mod calls;
mod general;
mod quick;
mod slow;

pub use calls::Frame;

use super::code::{Executable, Op, Pc, Register};
use super::coverage::{Context, Coverage};
use super::event::{End, Event};
use super::memory::Memory;
use super::symbols::{Mark, SymbolOrigin, Symbols};
use super::value::{ObjectId, SymbolId, Value, from_limbs};
use crate::bits::Bits;
use crate::program::{FunctionId, InputId, Operand, VarId};

/// How much of our own memory the symbols of a run may take, in bytes.
const MAX_SYMBOLS: usize = 128 << 20;

pub struct Machine<'a> {
    pub code: &'a Executable,
    pub registers: Vec<Value>,
    /// The next operation.
    pub pc: Pc,
    /// The calls in progress, outermost first.
    pub frames: Vec<Frame>,
    /// The registers that calls of recursive functions have put aside.
    pub saved: Vec<Value>,
    pub memory: Memory<'a>,
    pub symbols: Symbols,
    /// How many operations the run has completed, without those that were skipped.
    pub steps: u64,
    /// The effort of all runs so far, in operations.
    pub work: u64,
    /// For each loop, the round from which on its heads are announced.
    pub alarms: Vec<u64>,
    /// For each operation, whether a branch or return to it goes unannounced. The announcement sets it.
    pub visited: Vec<bool>,
    pub coverage: Coverage,
    /// For each goal, whether any run has come to one of its checks.
    pub reached: Vec<bool>,
    /// Set by each check that is passed.
    pub has_passed_check: bool,
    pub watches_calls: bool,
    /// If set, whether arithmetic has wrapped since, read as signed. Watching for that takes time.
    pub wrapped: Option<bool>,
    /// Whether the `Return` that is next has been announced.
    leaving: bool,
    initial_memory: Memory<'a>,
}

impl<'a> Machine<'a> {
    /// At the start of a run, and announcing nothing that it need not.
    pub fn new(code: &'a Executable) -> Self {
        let memory = Memory::new(&code.program);
        Self {
            code,
            registers: code.registers.clone(),
            pc: code.functions[code.program.start.index()].entry,
            frames: Vec::new(),
            saved: Vec::new(),
            initial_memory: memory.clone(),
            memory,
            symbols: Symbols::default(),
            steps: 0,
            work: 0,
            alarms: vec![u64::MAX; code.loops.len()],
            visited: vec![true; code.ops.len()],
            coverage: Coverage::default(),
            reached: vec![false; code.program.goals.len()],
            has_passed_check: false,
            watches_calls: false,
            wrapped: None,
            leaving: false,
        }
    }

    pub fn restart(&mut self) {
        let cells = self.code.cell_registers.start as usize..self.code.cell_registers.end as usize;
        self.registers[cells.clone()].copy_from_slice(&self.code.registers[cells]);
        self.pc = self.code.functions[self.code.program.start.index()].entry;
        self.frames.clear();
        self.saved.clear();
        self.coverage.clear();
        self.memory = self.initial_memory.clone();
        self.symbols.rewind(Mark::default());
        (self.steps, self.leaving) = (0, false);
        self.work += 16 + self.code.program.globals.len() as u64;
    }

    /// Runs at most `fuel` operations, and fewer if they are long ones.
    pub fn run(&mut self, fuel: u64) -> Event {
        let until = self.work.saturating_add(fuel);
        while self.work < until {
            let event = match self.wrapped {
                Some(false) => self.run_quickly::<true>(until - self.work),
                _ => self.run_quickly::<false>(until - self.work),
            };
            if let Some(event) = event {
                return event;
            }
            let result = self.step_slowly();
            self.work += 1 + std::mem::take(&mut self.memory.toll);
            if let Err(event) = result {
                return event;
            }
            if self.symbols.size() > MAX_SYMBOLS {
                return End::Abandoned.into();
            }
        }
        Event::Paused
    }

    pub fn initial_memory(&self) -> &Memory<'a> {
        &self.initial_memory
    }

    pub fn op(&self) -> Op {
        self.code.ops[self.pc as usize]
    }

    /// The function that is running.
    pub fn function(&self) -> FunctionId {
        self.code.origins[self.pc as usize].function
    }

    pub fn context(&self) -> Context {
        Context::of_call(self.frames.last().map_or(0, |frame| frame.pc))
    }

    pub fn get(&self, register: Register) -> Value {
        self.registers[register as usize]
    }

    pub fn set(&mut self, register: Register, value: Value) {
        self.registers[register as usize] = value;
    }

    /// Answers [`Event::Input`].
    pub fn give(&mut self, word: u64) {
        let op = self.op();
        self.set(op.to, Value::int(op.width.wrap(word)));
        self.work += 4;
        self.go_to(self.pc + 1);
    }

    /// Answers [`Event::Input`] with a symbol that may still have any value.
    pub fn leave_open(&mut self) -> SymbolId {
        let op = self.op();
        let symbol = self.symbols.add(SymbolOrigin::Input(InputId(op.c)), op.width);
        self.set(op.to, Value::open(symbol));
        self.work += 8;
        self.go_to(self.pc + 1);
        symbol
    }

    /// The number of the round that an active loop is in.
    pub fn round(&self, index: u32) -> u64 {
        self.get(self.code.loops[index as usize].counter).bits
    }

    fn go_to(&mut self, pc: Pc) {
        self.pc = pc;
        self.steps += 1;
    }

    /// An operand of the function's innermost activation, or the low bits of a wide one.
    pub fn operand(&self, function: FunctionId, operand: &Operand) -> Value {
        match operand {
            Operand::Var(var) => {
                let register = self.code.functions[function.index()].variables[var.index()];
                self.symbols.settle(self.get(register))
            }
            Operand::Int(bits) => Value::int(bits.resize(64).to_u64().unwrap_or_default()),
            Operand::Null => Value::ZERO,
            Operand::Address(global, offset) => {
                Value::address(ObjectId::of_global(*global), *offset, self.code.program.target)
            }
        }
    }

    /// An integer operand of any width, or the question that comes first.
    pub fn operand_bits(&self, function: FunctionId, operand: &Operand) -> Result<Bits, Event> {
        match operand {
            Operand::Var(var) => self.variable_bits(function, *var),
            Operand::Int(bits) => Ok(bits.clone()),
            _ => Ok(Bits::new(64, self.operand(function, operand).bits.into())),
        }
    }

    fn variable_bits(&self, function: FunctionId, var: VarId) -> Result<Bits, Event> {
        let program = &self.code.program;
        let width = program.target.bits(program.function(function).variables[var.index()].ty);
        let registers = self.code.functions[function.index()].registers_of(var);
        let limbs = registers.map(|register| Ok(self.symbols.force(self.get(register))?.bits));
        Ok(from_limbs(width, limbs.collect::<Result<Vec<_>, Event>>()?.into_iter()))
    }
}
