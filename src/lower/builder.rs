//! Writes one function's blocks. Knows nothing of LLVM.
//!
//! Each operation puts its result in a variable of its own, which nothing else assigns, and folds
//! what is trivial. All take `&self`, so that they nest like the expressions that they write.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use crate::bits::Bits;
use crate::program::{
    BinaryOp, Block, BlockId, Comparison, Draft, Expr, Instruction, Operand, PlaceId,
    SourceVariable, Statement, Terminator, Type, VarId, Variable,
};

pub struct Builder {
    pub pointer_bits: u32,
    draft: RefCell<Draft>,
    block: Cell<BlockId>,
    /// The place of what is written next.
    pub place: Cell<PlaceId>,
    /// For each result of an extension, what was extended and whether with its sign.
    extensions: RefCell<FxHashMap<VarId, (Operand, bool)>>,
}

/// Where a statement may be inserted later.
#[derive(Clone, Copy)]
pub struct Mark {
    block: BlockId,
    index: usize,
    place: PlaceId,
}

pub fn int(width: u32, value: i128) -> Operand {
    Operand::Int(Bits::from_i128(width, value))
}

pub fn truth(value: bool) -> Operand {
    Operand::Int(value.into())
}

pub fn constant(operand: &Operand) -> Option<&Bits> {
    match operand {
        Operand::Int(bits) => Some(bits),
        _ => None,
    }
}

pub fn zero(ty: Type) -> Operand {
    match ty {
        Type::Int(width) => int(width, 0),
        Type::Pointer => Operand::Null,
    }
}

/// Variables and blocks.
impl Builder {
    pub fn new(name: String, place: PlaceId, hidden: bool, pointer_bits: u32) -> Self {
        let draft = Draft {
            name,
            place,
            parameters: Vec::new(),
            results: Vec::new(),
            variables: Vec::new(),
            blocks: Vec::new(),
            hidden,
        };
        let builder = Self::of(draft, pointer_bits);
        builder.new_block();
        builder
    }

    /// With the variables of a function, and with its blocks emptied.
    pub fn rewriting(draft: &Draft, pointer_bits: u32) -> Self {
        let mut draft = draft.clone();
        draft.blocks.iter_mut().for_each(|block| block.instructions.clear());
        Self::of(draft, pointer_bits)
    }

    fn of(draft: Draft, pointer_bits: u32) -> Self {
        Self {
            pointer_bits,
            place: draft.place.into(),
            draft: draft.into(),
            block: BlockId(0).into(),
            extensions: RefCell::default(),
        }
    }

    /// Writes a finished draft anew: `write` gets each statement, and emits what is to stand for it.
    pub fn rewrite(
        draft: Draft,
        pointer_bits: u32,
        mut write: impl FnMut(&Self, Statement),
    ) -> Draft {
        let count = draft.blocks.len();
        let builder = Self::of(draft, pointer_bits);
        for index in 0..count {
            builder.switch_to(BlockId(index as u32));
            let old = std::mem::take(&mut builder.draft.borrow_mut().blocks[index].instructions);
            for Instruction { statement, place } in old {
                builder.place.set(place);
                write(&builder, statement);
            }
        }
        builder.draft.into_inner()
    }

    pub fn rename(&self, name: String) {
        self.draft.borrow_mut().name = name;
    }

    pub fn finish(self, results: Vec<Type>) -> Draft {
        Draft { results, ..self.draft.into_inner() }
    }

    pub fn variable(&self, ty: Type) -> VarId {
        let variables = &mut self.draft.borrow_mut().variables;
        variables.push(Variable { ty, source: None });
        VarId(variables.len() as u32 - 1)
    }

    pub fn parameter(&self, ty: Type) -> VarId {
        let var = self.variable(ty);
        self.draft.borrow_mut().parameters.push(var);
        var
    }

    pub fn first_parameter(&self) -> Option<Operand> {
        self.draft.borrow().parameters.first().copied().map(Operand::Var)
    }

    /// Names a variable, unless it has a name.
    pub fn name(&self, var: VarId, source: SourceVariable) {
        self.draft.borrow_mut().variables[var.index()].source.get_or_insert(source);
    }

    /// A block that ends the run until it is given another terminator.
    pub fn new_block(&self) -> BlockId {
        let blocks = &mut self.draft.borrow_mut().blocks;
        let place = self.place.get();
        blocks.push(Block { instructions: Vec::new(), terminator: Terminator::Stop, place });
        BlockId(blocks.len() as u32 - 1)
    }

    pub fn current(&self) -> BlockId {
        self.block.get()
    }

    pub fn switch_to(&self, block: BlockId) {
        self.block.set(block);
    }

    pub fn emit(&self, statement: Statement) {
        let instruction = Instruction { statement, place: self.place.get() };
        self.draft.borrow_mut().blocks[self.current().index()].instructions.push(instruction);
    }

    pub fn mark(&self) -> Mark {
        let index = self.draft.borrow().blocks[self.current().index()].instructions.len();
        Mark { block: self.current(), index, place: self.place.get() }
    }

    /// Puts what `write` emits at `mark`, which moves the later marks of that block.
    pub fn insert(&self, mark: Mark, write: impl FnOnce()) {
        let index = mark.block.index();
        let rest = self.draft.borrow_mut().blocks[index].instructions.split_off(mark.index);
        let block = self.block.replace(mark.block);
        let place = self.place.replace(mark.place);
        write();
        self.draft.borrow_mut().blocks[index].instructions.extend(rest);
        self.block.set(block);
        self.place.set(place);
    }

    pub fn end(&self, terminator: Terminator) {
        let block = &mut self.draft.borrow_mut().blocks[self.current().index()];
        block.terminator = terminator;
        block.place = self.place.get();
    }

    pub fn jump(&self, to: BlockId) {
        self.end(Terminator::Jump(to));
    }

    /// Goes on where `condition` holds, and returns the block for where it does not.
    pub fn branch(&self, condition: &Operand) -> BlockId {
        let then = self.new_block();
        let otherwise = self.new_block();
        self.end(Terminator::Branch { condition: condition.clone(), then, otherwise });
        self.switch_to(then);
        otherwise
    }

    /// Jumps to `block` and goes on there.
    pub fn continue_in(&self, block: BlockId) {
        self.jump(block);
        self.switch_to(block);
    }

    pub fn assign(&self, var: VarId, value: &Operand) {
        self.emit(Statement::Assign(var, Expr::Copy(value.clone())));
    }

    pub fn assume(&self, condition: &Operand) {
        if *condition != truth(true) {
            self.emit(Statement::Assume(condition.clone()));
        }
    }

    pub fn store(&self, pointer: &Operand, value: &Operand) {
        self.emit(Statement::Store { pointer: pointer.clone(), value: value.clone() });
    }
}

/// Expressions.
impl Builder {
    pub fn ty(&self, operand: &Operand) -> Type {
        match operand {
            Operand::Var(var) => self.draft.borrow().variables[var.index()].ty,
            Operand::Int(bits) => Type::Int(bits.width()),
            Operand::Null | Operand::Address(..) => Type::Pointer,
        }
    }

    pub fn width(&self, operand: &Operand) -> u32 {
        match self.ty(operand) {
            Type::Int(width) => width,
            Type::Pointer => self.pointer_bits,
        }
    }

    /// A constant as wide as `model`.
    pub fn like(&self, model: &Operand, value: i128) -> Operand {
        int(self.width(model), value)
    }

    /// A constant of pointer width.
    pub fn size(&self, value: u64) -> Operand {
        int(self.pointer_bits, value.into())
    }

    /// The bytes of a pointer.
    pub fn word(&self) -> u64 {
        (self.pointer_bits / 8).into()
    }

    pub fn compute(&self, ty: Type, expr: Expr) -> Operand {
        let var = self.variable(ty);
        self.emit(Statement::Assign(var, expr));
        Operand::Var(var)
    }

    pub fn test(&self, expr: Expr) -> Operand {
        self.compute(Type::Int(1), expr)
    }

    /// The value that a variable has now, which later assignments leave alone.
    pub fn read(&self, var: VarId) -> Operand {
        let value = Operand::Var(var);
        self.compute(self.ty(&value), Expr::Copy(value))
    }

    pub fn load(&self, ty: Type, pointer: &Operand) -> Operand {
        self.compute(ty, Expr::Load(pointer.clone()))
    }

    pub fn binary(&self, op: BinaryOp, a: &Operand, b: &Operand) -> Operand {
        use BinaryOp::*;
        let holds = |operand, test: fn(&Bits) -> bool| constant(operand).is_some_and(test);
        match (op, constant(a), constant(b)) {
            (Add, Some(a), Some(b)) => Operand::Int(a.add(b)),
            (Mul, Some(a), Some(b)) => Operand::Int(a.mul(b)),
            (Xor, Some(a), Some(b)) => Operand::Int(a.xor(b)),
            (Add | Sub | Or | Xor | Shl | LShr | AShr, ..) if holds(b, Bits::is_zero) => a.clone(),
            (Add | Or | Xor, ..) if holds(a, Bits::is_zero) => b.clone(),
            (Mul | UDiv, ..) if holds(b, Bits::is_one) => a.clone(),
            (And, ..) if holds(a, Bits::is_zero) || holds(b, Bits::is_ones) => a.clone(),
            (And, ..) if holds(b, Bits::is_zero) || holds(a, Bits::is_ones) => b.clone(),
            (Or, ..) if holds(a, Bits::is_ones) => a.clone(),
            (Or, ..) if holds(b, Bits::is_ones) => b.clone(),
            _ => self.compute(self.ty(a), Expr::Binary(op, a.clone(), b.clone())),
        }
    }

    pub fn add(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::Add, a, b)
    }

    pub fn sub(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::Sub, a, b)
    }

    pub fn mul(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::Mul, a, b)
    }

    pub fn and(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::And, a, b)
    }

    pub fn or(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::Or, a, b)
    }

    pub fn xor(&self, a: &Operand, b: &Operand) -> Operand {
        self.binary(BinaryOp::Xor, a, b)
    }

    pub fn not(&self, a: &Operand) -> Operand {
        self.xor(a, &self.like(a, -1))
    }

    pub fn shift_left(&self, a: &Operand, count: u32) -> Operand {
        self.binary(BinaryOp::Shl, a, &self.like(a, count.into()))
    }

    pub fn shift_right(&self, a: &Operand, count: u32) -> Operand {
        self.binary(BinaryOp::LShr, a, &self.like(a, count.into()))
    }

    pub fn compare(&self, comparison: Comparison, a: &Operand, b: &Operand) -> Operand {
        use Comparison::*;
        if let (Some(a), Some(b)) = (constant(a), constant(b)) {
            return truth(match comparison {
                Eq => a == b,
                Ne => a != b,
                Ult => a.compare(b).is_lt(),
                Ule => a.compare(b).is_le(),
                Slt => a.compare_signed(b).is_lt(),
                Sle => a.compare_signed(b).is_le(),
            });
        }
        if matches!(comparison, Eq | Ne)
            && constant(b).is_some_and(Bits::is_zero)
            && let Some(flag) = self.as_flag(a)
        {
            return if comparison == Ne { flag } else { self.not(&flag) };
        }
        self.test(Expr::Compare(comparison, a.clone(), b.clone()))
    }

    pub fn equal(&self, a: &Operand, b: &Operand) -> Operand {
        self.compare(Comparison::Eq, a, b)
    }

    pub fn unequal(&self, a: &Operand, b: &Operand) -> Operand {
        self.compare(Comparison::Ne, a, b)
    }

    pub fn less(&self, signed: bool, a: &Operand, b: &Operand) -> Operand {
        self.compare(if signed { Comparison::Slt } else { Comparison::Ult }, a, b)
    }

    pub fn at_most(&self, signed: bool, a: &Operand, b: &Operand) -> Operand {
        self.compare(if signed { Comparison::Sle } else { Comparison::Ule }, a, b)
    }

    pub fn is_zero(&self, a: &Operand) -> Operand {
        self.equal(a, &zero(self.ty(a)))
    }

    pub fn is_nonzero(&self, a: &Operand) -> Operand {
        self.unequal(a, &zero(self.ty(a)))
    }

    pub fn is_negative(&self, a: &Operand) -> Operand {
        self.less(true, a, &self.like(a, 0))
    }

    pub fn overflows(&self, op: BinaryOp, signed: bool, a: &Operand, b: &Operand) -> Operand {
        if signed {
            let left = self.signed_bits(a);
            let right = self.signed_bits(b);
            let needed = if op == BinaryOp::Mul { left + right } else { left.max(right) + 1 };
            if needed <= self.width(a) {
                return truth(false);
            }
        }
        self.test(Expr::Overflows { op, signed, left: a.clone(), right: b.clone() })
    }

    pub fn select(&self, condition: &Operand, then: &Operand, otherwise: &Operand) -> Operand {
        match constant(condition) {
            Some(known) if known.is_zero() => otherwise.clone(),
            None if then != otherwise => {
                let [condition, then, otherwise] = [condition, then, otherwise].map(Clone::clone);
                self.compute(self.ty(&then), Expr::Select { condition, then, otherwise })
            }
            _ => then.clone(),
        }
    }

    pub fn resize(&self, value: &Operand, width: u32, signed: bool) -> Operand {
        let from = self.width(value);
        match (constant(value), self.extension(value)) {
            _ if from == width => value.clone(),
            (Some(bits), _) if signed => Operand::Int(bits.resize_signed(width)),
            (Some(bits), _) => Operand::Int(bits.resize(width)),
            (_, Some((narrow, was_signed))) if width < from || signed || !was_signed => {
                self.resize(&narrow, width, was_signed)
            }
            _ => {
                let var = self.variable(Type::Int(width));
                self.emit(Statement::Assign(var, Expr::Resize { value: value.clone(), signed }));
                if width > from {
                    self.extensions.borrow_mut().insert(var, (value.clone(), signed));
                }
                Operand::Var(var)
            }
        }
    }

    fn extension(&self, value: &Operand) -> Option<(Operand, bool)> {
        self.extensions.borrow().get(&value.var()?).cloned()
    }

    /// The condition that the value is, or is extended from.
    fn as_flag(&self, value: &Operand) -> Option<Operand> {
        let narrow = self.extension(value).map_or(value.clone(), |(narrow, _)| narrow);
        (self.ty(&narrow) == Type::Int(1)).then_some(narrow)
    }

    /// A number of bits that is enough for the value as a signed one.
    pub fn signed_bits(&self, value: &Operand) -> u32 {
        match (constant(value), self.extension(value)) {
            (Some(bits), _) => {
                let magnitude = if bits.is_negative() { bits.not() } else { bits.clone() };
                magnitude.unsigned().bits() as u32 + 1
            }
            (_, Some((narrow, signed))) => self.width(&narrow) + u32::from(!signed),
            _ => self.width(value),
        }
    }

    /// Converts between integers of any width and pointers.
    pub fn convert(&self, value: &Operand, to: Type, signed: bool) -> Operand {
        match (self.ty(value), to) {
            (Type::Int(_), Type::Int(width)) => self.resize(value, width, signed),
            (Type::Pointer, Type::Pointer) => value.clone(),
            (Type::Pointer, Type::Int(width)) if *value == Operand::Null => int(width, 0),
            (Type::Pointer, Type::Int(width)) => {
                let address = Expr::PointerToInt(value.clone());
                self.resize(&self.compute(Type::Int(self.pointer_bits), address), width, false)
            }
            (Type::Int(_), _) if constant(value).is_some_and(Bits::is_zero) => Operand::Null,
            (Type::Int(_), _) => {
                self.compute(to, Expr::IntToPointer(self.resize(value, self.pointer_bits, signed)))
            }
        }
    }

    pub fn offset(&self, pointer: &Operand, bytes: &Operand) -> Operand {
        match (pointer, constant(bytes)) {
            (_, Some(bytes)) if bytes.is_zero() => pointer.clone(),
            (Operand::Address(global, start), Some(bytes)) => {
                let sum = bytes.add(&Bits::from_i128(bytes.width(), (*start).into()));
                Operand::Address(*global, sum.to_i128().unwrap_or_default() as i64)
            }
            _ => self.compute(Type::Pointer, Expr::Offset(pointer.clone(), bytes.clone())),
        }
    }

    pub fn advance(&self, pointer: &Operand, bytes: u64) -> Operand {
        self.offset(pointer, &self.size(bytes))
    }

    pub fn accessible(&self, pointer: &Operand, length: &Operand, write: bool) -> Operand {
        self.test(Expr::Accessible { pointer: pointer.clone(), length: length.clone(), write })
    }

    pub fn same_object(&self, a: &Operand, b: &Operand) -> Operand {
        self.test(Expr::SameObject(a.clone(), b.clone()))
    }

    pub fn object_size(&self, pointer: &Operand) -> Operand {
        self.compute(Type::Int(self.pointer_bits), Expr::ObjectSize(pointer.clone()))
    }

    pub fn object_offset(&self, pointer: &Operand) -> Operand {
        self.compute(Type::Int(self.pointer_bits), Expr::ObjectOffset(pointer.clone()))
    }

    pub fn distance(&self, a: &Operand, b: &Operand) -> Operand {
        self.compute(Type::Int(self.pointer_bits), Expr::Distance(a.clone(), b.clone()))
    }
}
