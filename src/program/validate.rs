//! Checks that a program keeps the promises of its form: types, order, definite assignment and
//! distinct ids. A failure is a fault of the front end or of shaping, never of the user.

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashSet;

use super::{
    BinaryOp, BlockId, Expr, FloatFormat, FloatOp, Function, Operand, Program, Statement,
    Terminator, Type,
};

const CONDITION: Type = Type::Int(1);

impl Program {
    pub fn validate(&self) -> Result<()> {
        ensure!(self.function(self.start).parameters.is_empty(), "the start has parameters");
        for function in &self.functions {
            validate_order(function)
                .and_then(|()| validate_assignment(function))
                .and_then(|()| self.validate_types(function))
                .with_context(|| format!("function {} is malformed", function.name))?;
        }
        self.validate_ids()
    }

    fn validate_ids(&self) -> Result<()> {
        let mut seen = FxHashSet::default();
        let blocks = self.functions.iter().flat_map(|function| &function.blocks);
        for instruction in blocks.flat_map(|block| &block.instructions) {
            let (kind, id, count) = match &instruction.statement {
                Statement::Assign(_, Expr::Arbitrary(input)) | Statement::Escape { input, .. } => {
                    ("input", input.index(), self.inputs.len())
                }
                Statement::Allocate { site, .. } => {
                    ("allocation", site.index(), self.allocations.len())
                }
                _ => continue,
            };
            ensure!(id < count && seen.insert((kind, id)), "{kind} {id} is missing or shared");
        }
        Ok(())
    }

    fn validate_types(&self, function: &Function) -> Result<()> {
        for block in &function.blocks {
            for statement in block.instructions.iter().map(|each| &each.statement) {
                let read = types(function, statement.operands());
                let written = statement.written().iter();
                let written: Vec<_> =
                    written.map(|var| function.variables[var.index()].ty).collect();
                ensure!(
                    self.statement_fits(statement, &read, &written),
                    "{statement:?} reads {read:?} and writes {written:?}"
                );
            }
            let read = types(function, block.terminator.operands());
            let fits = match &block.terminator {
                Terminator::Branch { .. } => read == [CONDITION],
                Terminator::Switch { cases, .. } => {
                    let mut values = FxHashSet::default();
                    cases
                        .iter()
                        .all(|(case, _)| read == [Type::Int(case.width())] && values.insert(case))
                }
                Terminator::Return(_) => read == function.results,
                Terminator::Jump(_) | Terminator::Stop => true,
            };
            ensure!(fits, "{:?} reads {read:?}", block.terminator);
        }
        Ok(())
    }

    fn statement_fits(&self, statement: &Statement, read: &[Type], written: &[Type]) -> bool {
        let pointer = Type::Pointer;
        let size = Type::Int(self.target.pointer_bits);
        match statement {
            Statement::Assign(_, expr) => expr_fits(expr, read, written[0], size),
            Statement::Store { .. } | Statement::Release(_) => read[0] == pointer,
            Statement::Copy { .. } => read == [pointer, pointer, size],
            Statement::Fill { .. } => read == [pointer, Type::Int(8), size],
            Statement::Allocate { .. } => read == [size] && written == [pointer],
            Statement::ReleaseAll(sites) => {
                sites.iter().all(|site| site.index() < self.allocations.len())
            }
            Statement::Expose { .. } | Statement::Escape { .. } => {
                read.iter().all(|&ty| ty == pointer)
            }
            Statement::Call { callee, .. } => {
                let callee = self.function(*callee);
                let parameters =
                    callee.parameters.iter().map(|var| &callee.variables[var.index()].ty);
                parameters.eq(read) && written == callee.results
            }
            Statement::Assume(_) => read == [CONDITION],
            Statement::Check(_, goal) => read == [CONDITION] && goal.index() < self.goals.len(),
        }
    }
}

fn types<'a>(function: &Function, operands: impl IntoIterator<Item = &'a Operand>) -> Vec<Type> {
    operands.into_iter().map(|operand| function.type_of(operand)).collect()
}

fn expr_fits(expr: &Expr, read: &[Type], result: Type, size: Type) -> bool {
    let pointer = Type::Pointer;
    let is = |operands: &[Type], ty: Type| read == operands && result == ty;
    match expr {
        Expr::Copy(_) => read == [result],
        Expr::Arbitrary(_) => result != pointer,
        Expr::Binary(..) => result != pointer && read == [result; 2],
        Expr::Compare(..) => is(&[read[0]; 2], CONDITION),
        Expr::Overflows { op, .. } => {
            matches!(op, BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul)
                && read[0] != pointer
                && is(&[read[0]; 2], CONDITION)
        }
        Expr::Resize { .. } => read[0] != pointer && result != pointer,
        Expr::Select { .. } => read == [CONDITION, result, result],
        Expr::Float(op, format, _) => float_fits(*op, *format, read, result),
        Expr::Offset(..) => is(&[pointer, size], pointer),
        Expr::PointerToInt(_) | Expr::ObjectSize(_) | Expr::ObjectOffset(_) => is(&[pointer], size),
        Expr::IntToPointer(_) => is(&[size], pointer),
        Expr::Distance(..) => is(&[pointer; 2], size),
        Expr::Load(_) => read == [pointer],
        Expr::Accessible { .. } => is(&[pointer, size], CONDITION),
        Expr::Aligned { .. } | Expr::Freeable(_) | Expr::IsFrom(..) | Expr::IsOutside(_) => {
            is(&[pointer], CONDITION)
        }
        Expr::SameObject(..) => is(&[pointer; 2], CONDITION),
        Expr::Leaks { .. } => result == CONDITION,
    }
}

fn float_fits(op: FloatOp, format: FloatFormat, read: &[Type], result: Type) -> bool {
    let float = Type::Int(format.bits());
    match op {
        FloatOp::Add(_) | FloatOp::Sub(_) | FloatOp::Mul(_) | FloatOp::Div(_) => {
            read == [float; 2] && result == float
        }
        FloatOp::Sqrt(_) | FloatOp::Round(_) => read == [float] && result == float,
        FloatOp::Fma(_) => read == [float; 3] && result == float,
        FloatOp::Equal | FloatOp::Less | FloatOp::LessOrEqual => {
            read == [float; 2] && result == CONDITION
        }
        FloatOp::Convert(to, _) => read == [float] && result == Type::Int(to.bits()),
        FloatOp::FromInt { .. } => matches!(read, [Type::Int(..=128)]) && result == float,
        FloatOp::ToInt { .. } => read == [float] && matches!(result, Type::Int(..=128)),
    }
}

/// An edge leads forward or back to the header of a loop around it, and enters no loop sideways.
fn validate_order(function: &Function) -> Result<()> {
    ensure!(function.loop_of[0].is_none(), "the entry lies in a loop");
    for (from, block) in (0..).map(BlockId).zip(&function.blocks) {
        for to in block.terminator.successors() {
            let headed = function.loop_headed_by(to).map(|id| &function.loops[id.index()]);
            let is_back = headed.is_some_and(|natural| natural.contains(from));
            ensure!(from < to || is_back, "the edge from {from:?} to {to:?} leads backward");
            let around = headed.map_or(function.loop_of[to.index()], |natural| natural.parent);
            ensure!(
                around.is_none_or(|id| function.loops[id.index()].contains(from)),
                "the edge from {from:?} to {to:?} enters a loop past its header"
            );
        }
    }
    Ok(())
}

/// A read that some path reaches without an assignment makes its variable live at the entry.
fn validate_assignment(function: &Function) -> Result<()> {
    let is_parameter = |index| function.parameters.iter().any(|var| var.index() == index);
    let unassigned = function.live[0].ones().find(|&index| !is_parameter(index));
    let unassigned = unassigned.map(|index| (index, &function.variables[index]));
    ensure!(unassigned.is_none(), "a variable may be read before it is assigned: {unassigned:?}");
    Ok(())
}
