//! Translates a program to register code.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{
    CallCode, Executable, FunctionCode, LoopCode, Op, OpKind, Origin, Pc, Register, ZERO, promote,
};
use crate::bits::Bits;
use crate::execute::scalar::{Test, Width};
use crate::execute::value::{ObjectId, Value, limbs};
use crate::program::{
    BinaryOp, Block, BlockId, Comparison, Expr, FloatOp, Function, FunctionId, LoopId, Operand,
    Program, Statement, Terminator, Type, VarId,
};

pub fn compile(program: Arc<Program>) -> Executable {
    let mut code = Executable {
        program: program.clone(),
        ops: Vec::new(),
        origins: Vec::new(),
        functions: Vec::new(),
        loops: Vec::new(),
        calls: Vec::new(),
        returns: Vec::new(),
        switches: Vec::new(),
        registers: vec![Value::ZERO],
        widths: vec![Width::new(64)],
        input_bits: vec![0; program.inputs.len()],
        cells: FxHashMap::default(),
        cell_registers: 1..1,
    };
    for cell in promote::cells(&program) {
        code.cells.insert((cell.global, cell.offset), (code.cell_registers.end, cell.ty));
        code.registers.push(cell.initial);
        code.widths.push(Width::new(program.target.bits(cell.ty)));
        code.cell_registers.end += 1;
    }
    let functions = || program.functions.iter().zip((0..).map(FunctionId));
    for (function, id) in functions() {
        assign_registers(&mut code, function, id);
    }
    let mut constants = FxHashMap::from_iter([(Value::ZERO, ZERO)]);
    for (function, id) in functions() {
        let origin = Origin { function: id, block: BlockId(0), index: u32::MAX };
        let code = &mut code;
        let constants = &mut constants;
        Compiler { program: &program, function, code, constants, origin }.function();
    }
    code
}

fn assign_registers(code: &mut Executable, function: &Function, id: FunctionId) {
    let first = code.registers.len() as Register;
    let mut variables = vec![first];
    let mut next = first;
    for variable in &function.variables {
        let bits = code.program.target.bits(variable.ty);
        code.widths.extend((0..bits).step_by(64).map(|low| Width::new((bits - low).min(64))));
        next += bits.div_ceil(64);
        variables.push(next);
    }
    let first_loop = code.loops.len() as u32;
    for index in 0..function.loops.len() as u32 {
        code.loops.push(LoopCode { function: id, id: LoopId(index), counter: next });
        next += 1;
    }
    code.registers.resize(next as usize, Value::ZERO);
    code.widths.resize(next as usize, Width::new(64));
    code.functions.push(FunctionCode {
        registers: first..next,
        variables,
        entry: 0,
        blocks: Vec::new(),
        first_loop,
        has_summary: function.has_summary(),
    });
}

impl Op {
    fn new(kind: OpKind) -> Self {
        Self { kind, width: Width::new(64), to: 0, a: ZERO, b: ZERO, c: ZERO }
    }

    fn copy(to: Register, from: Register) -> Self {
        Self { to, c: from, ..Self::new(OpKind::Move) }
    }
}

/// A condition as a test of two registers.
struct Condition {
    test: Test,
    width: Width,
    a: Register,
    b: Register,
}

impl Condition {
    fn op(&self, kind: fn(Test) -> OpKind) -> Op {
        Op { width: self.width, a: self.a, b: self.b, ..Op::new(kind(self.test)) }
    }
}

struct Compiler<'a> {
    program: &'a Program,
    function: &'a Function,
    code: &'a mut Executable,
    constants: &'a mut FxHashMap<Value, Register>,
    origin: Origin,
}

impl Compiler<'_> {
    fn function(mut self) {
        let entry = self.pc();
        let reads = self.count_reads();
        let mut blocks = Vec::new();
        for (block, id) in self.function.blocks.iter().zip((0..).map(BlockId)) {
            blocks.push(self.pc());
            self.block(block, id, &reads);
        }
        let own = &mut self.code.functions[self.origin.function.index()];
        (own.entry, own.blocks) = (entry, blocks);
        self.link(entry);
    }

    /// How often each temporary is read, by its register.
    fn count_reads(&self) -> FxHashMap<Register, u32> {
        let mut reads = FxHashMap::default();
        for block in &self.function.blocks {
            let operands = block.instructions.iter().flat_map(|it| it.statement.operands());
            for var in operands.chain(block.terminator.operands()).filter_map(Operand::var) {
                if var.index() >= self.function.first_temporary {
                    *reads.entry(self.register(var)).or_default() += 1;
                }
            }
        }
        reads
    }

    /// Replaces the block numbers in jumps by their code addresses.
    fn link(&mut self, entry: Pc) {
        let code = &mut *self.code;
        let own = &code.functions[self.origin.function.index()];
        for (op, origin) in code.ops.iter_mut().zip(&code.origins).skip(entry as usize) {
            let link = |target: &mut u32| *target = own.target(origin.block, BlockId(*target));
            match op.kind {
                OpKind::Jump => link(&mut op.to),
                OpKind::If(_) => [&mut op.to, &mut op.c].into_iter().for_each(link),
                OpKind::Switch => {
                    link(&mut op.to);
                    code.switches[op.c as usize].iter_mut().for_each(|(_, to)| link(to));
                }
                _ => {}
            }
        }
    }

    fn block(&mut self, block: &Block, id: BlockId, reads: &FxHashMap<Register, u32>) {
        (self.origin.block, self.origin.index) = (id, u32::MAX);
        if let Some(headed) = self.function.loop_headed_by(id) {
            let index = self.own().first_loop + headed.0;
            let counter = self.code.loops[index as usize].counter;
            self.emit(Op::copy(counter, ZERO));
            self.emit(Op { to: counter, c: index, ..Op::new(OpKind::Head) });
        }
        for (instruction, index) in block.instructions.iter().zip(0..) {
            self.origin.index = index;
            self.statement(&instruction.statement, reads);
        }
        self.origin.index = block.instructions.len() as u32;
        self.terminator(&block.terminator, reads);
    }

    fn statement(&mut self, statement: &Statement, reads: &FxHashMap<Register, u32>) {
        let op = match statement {
            Statement::Assign(to, expr) => return self.assign(*to, expr),
            Statement::Store { pointer, value } => self.store(pointer, value),
            Statement::Assume(condition) => self.condition(condition, reads).op(OpKind::Assume),
            Statement::Check(condition, goal) => {
                Op { c: goal.0, ..self.condition(condition, reads).op(OpKind::Check) }
            }
            Statement::Call { site, callee, arguments, results } => {
                let parameters = &self.program.function(*callee).parameters;
                let call = CallCode {
                    site: *site,
                    callee: *callee,
                    arguments: arguments.iter().flat_map(|it| self.registers(it)).collect(),
                    parameters: self.all_registers(*callee, parameters),
                    results: self.all_registers(self.origin.function, results),
                };
                self.code.calls.push(call);
                Op { c: self.code.calls.len() as u32 - 1, ..Op::new(OpKind::Call) }
            }
            _ => Op::new(OpKind::General),
        };
        self.emit(op);
    }

    fn store(&mut self, pointer: &Operand, value: &Operand) -> Op {
        let Some(width) = self.width(self.function.type_of(value)) else {
            return Op::new(OpKind::General);
        };
        let c = self.operand(value);
        match self.cell(pointer) {
            Some(cell) => Op::copy(cell, c),
            None => Op { width, a: self.operand(pointer), c, ..Op::new(OpKind::Store) },
        }
    }

    fn assign(&mut self, var: VarId, expr: &Expr) {
        let ty = self.function.variables[var.index()].ty;
        let targets = self.own().registers_of(var);
        match expr {
            Expr::Copy(from) => {
                for (to, from) in targets.zip(self.registers(from)) {
                    self.emit(Op::copy(to, from));
                }
            }
            Expr::Select { condition, then, otherwise } => {
                let a = self.operand(condition);
                let sides = self.registers(then).into_iter().zip(self.registers(otherwise));
                for (to, (b, c)) in targets.zip(sides) {
                    self.emit(Op { to, a, b, c, ..Op::new(OpKind::Select) });
                }
            }
            Expr::Arbitrary(input) => {
                self.code.input_bits[input.index()] = self.program.target.bits(ty);
                for to in targets {
                    let width = self.code.widths[to as usize];
                    self.emit(Op { width, to, c: input.0, ..Op::new(OpKind::Input) });
                }
            }
            _ => {
                let op = self.narrow(ty, expr).unwrap_or(Op::new(OpKind::General));
                self.emit(Op { to: targets.start, ..op });
            }
        }
    }

    /// The operation for an expression that has one, if all its values fit registers.
    fn narrow(&mut self, ty: Type, expr: &Expr) -> Option<Op> {
        let result = self.width(ty)?;
        let operands = expr.operands();
        let first = self.function.type_of(operands.first()?);
        let mut width = self.width(first)?;
        let kind = match *expr {
            Expr::Binary(BinaryOp::Add, ..) | Expr::Offset(..) => OpKind::Add,
            Expr::Binary(BinaryOp::Sub, ..) => OpKind::Sub,
            Expr::Binary(op, ..) => OpKind::Binary(op),
            Expr::Compare(comparison, ..) => OpKind::Compare(Test::new(comparison)),
            Expr::Overflows { op, signed, .. } => OpKind::Overflows { op, signed },
            Expr::Resize { signed, .. } => OpKind::Resize { to: result, signed },
            Expr::Float(op, format, _) => {
                width = if matches!(op, FloatOp::ToInt { .. }) { result } else { width };
                OpKind::Float(op, format)
            }
            Expr::IntToPointer(_) => OpKind::IntToPointer,
            Expr::Accessible { write, .. } => OpKind::Accessible { write },
            Expr::Aligned { ref pointer, align } => {
                let a = self.operand(pointer);
                let b = self.constant(Value::int(align));
                return Some(Op { width, a, b, ..Op::new(OpKind::Aligned) });
            }
            Expr::Load(ref pointer) => {
                if let Some(cell) = self.cell(pointer) {
                    return Some(Op::copy(ZERO, cell));
                }
                width = result;
                OpKind::Load { pointer: ty == Type::Pointer }
            }
            _ => return None,
        };
        let [a, b, c] = [0, 1, 2].map(|at| operands.get(at).map_or(ZERO, |it| self.operand(it)));
        Some(Op { kind, width, to: ZERO, a, b, c })
    }

    fn terminator(&mut self, terminator: &Terminator, reads: &FxHashMap<Register, u32>) {
        let op = match terminator {
            Terminator::Jump(to) if to.0 == self.origin.block.0 + 1 => return,
            Terminator::Jump(to) => Op { to: to.0, ..Op::new(OpKind::Jump) },
            Terminator::Branch { condition, then, otherwise } => {
                Op { to: then.0, c: otherwise.0, ..self.condition(condition, reads).op(OpKind::If) }
            }
            Terminator::Switch { value, cases, default } => self.switch(value, cases, *default),
            Terminator::Return(values) => {
                let registers = values.iter().flat_map(|value| self.registers(value)).collect();
                self.code.returns.push(registers);
                Op { c: self.code.returns.len() as u32 - 1, ..Op::new(OpKind::Return) }
            }
            Terminator::Stop => Op::new(OpKind::Stop),
        };
        self.emit(op);
    }

    fn switch(&mut self, value: &Operand, cases: &[(Bits, BlockId)], default: BlockId) -> Op {
        let Some(width) = self.width(self.function.type_of(value)) else {
            return Op::new(OpKind::General);
        };
        let mut table: Vec<_> =
            cases.iter().filter_map(|(case, to)| Some((case.to_u64()?, to.0))).collect();
        table.sort_unstable();
        self.code.switches.push(table);
        let c = self.code.switches.len() as u32 - 1;
        Op { width, to: default.0, a: self.operand(value), c, ..Op::new(OpKind::Switch) }
    }

    /// Takes back the comparison and the negations just before, if only the condition reads them.
    fn condition(&mut self, operand: &Operand, reads: &FxHashMap<Register, u32>) -> Condition {
        let test = Test::new(Comparison::Ne);
        let a = self.operand(operand);
        let one = self.constant(Value::int(1));
        let mut condition = Condition { test, width: Width::new(1), a, b: ZERO };
        while let (Some(&last), Some(origin)) = (self.code.ops.last(), self.code.origins.last())
            && (origin.function, origin.block) == (self.origin.function, self.origin.block)
            && last.to == condition.a
            && reads.get(&last.to) == Some(&1)
        {
            let negated = condition.test != test;
            let compares = match last.kind {
                OpKind::Compare(inner) => {
                    condition.test = if negated { inner.negated() } else { inner };
                    (condition.width, condition.b) = (last.width, last.b);
                    true
                }
                OpKind::Binary(BinaryOp::Xor) if last.b == one => {
                    condition.test = condition.test.negated();
                    false
                }
                _ => break,
            };
            condition.a = last.a;
            self.code.ops.pop();
            self.code.origins.pop();
            if compares {
                break;
            }
        }
        condition
    }

    fn cell(&self, pointer: &Operand) -> Option<Register> {
        let Operand::Address(global, offset) = pointer else { return None };
        self.code.cells.get(&(*global, *offset)).map(|(register, _)| *register)
    }

    /// `None` if a register is too narrow.
    fn width(&self, ty: Type) -> Option<Width> {
        let bits = self.program.target.bits(ty);
        (bits <= 64).then(|| Width::new(bits))
    }

    fn own(&self) -> &FunctionCode {
        &self.code.functions[self.origin.function.index()]
    }

    fn register(&self, var: VarId) -> Register {
        self.own().variables[var.index()]
    }

    fn all_registers(&self, function: FunctionId, vars: &[VarId]) -> Vec<Register> {
        let code = &self.code.functions[function.index()];
        vars.iter().flat_map(|var| code.registers_of(*var)).collect()
    }

    fn operand(&mut self, operand: &Operand) -> Register {
        self.registers(operand)[0]
    }

    fn registers(&mut self, operand: &Operand) -> SmallVec<[Register; 2]> {
        match operand {
            Operand::Var(var) => self.own().registers_of(*var).collect(),
            Operand::Int(bits) => limbs(bits).map(|limb| self.constant(Value::int(limb))).collect(),
            Operand::Null => smallvec![ZERO],
            Operand::Address(global, offset) => {
                let object = ObjectId::of_global(*global);
                smallvec![self.constant(Value::address(object, *offset, self.program.target))]
            }
        }
    }

    fn constant(&mut self, value: Value) -> Register {
        *self.constants.entry(value).or_insert_with(|| {
            self.code.registers.push(value);
            self.code.registers.len() as Register - 1
        })
    }

    fn pc(&self) -> Pc {
        self.code.ops.len() as Pc
    }

    fn emit(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.origins.push(self.origin);
    }
}
