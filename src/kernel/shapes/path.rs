//! Runs statements on an abstract state, from one loop's head to the next.

use rustc_hash::FxHashSet;

use super::Precision;
use super::abstraction::Keepers;
use super::history::History;
use super::integers::truth;
use super::memory::{Access, Pointer};
use super::numbers::{Order, Range};
use super::state::{Cell, Class, Frame, Halt, Point, State, Step, Target, Value};
use crate::bits::Bits;
use crate::execute::scalar::Width;
use crate::program::{
    BlockId, Expr, Function, FunctionId, GoalId, Operand, Program, Statement, Terminator, Type,
    VarId,
};

/// Calls are followed, so a recursion must end by this depth.
const MAX_FRAMES: usize = 48;
/// How many ways to a goal that is already suspected may wait to be tried.
const MAX_FAILURES: usize = 4;

/// Where a path has got to.
pub enum Arrival {
    Block,
    LoopHead,
}

pub struct Path<'a> {
    pub program: &'a Program,
    pub precision: Precision,
    /// For each global that cannot change, its cells. States leave them out.
    pub constants: &'a [Option<Vec<Cell>>],
    pub state: State,
    /// The paths that have split off.
    pub forks: &'a mut Vec<State>,
    /// The goals at which a run may fail.
    pub suspects: &'a mut FxHashSet<GoalId>,
    pub failures: &'a mut Vec<History>,
}

pub fn width(bits: u32) -> Step<Width> {
    if bits <= 64 { Ok(Width::new(bits)) } else { Err(Halt::Unsupported("more than 64 bits")) }
}

pub fn constant(bits: &Bits) -> Step<i64> {
    Ok(width(bits.width())?.signed(bits.to_u64().unwrap_or_default()))
}

impl Frame {
    pub fn new(program: &Program, function: FunctionId) -> Self {
        let variables = vec![Value::Unknown; program.function(function).variables.len()];
        Self { point: Point { function, block: BlockId(0), index: 0 }, variables }
    }
}

impl<'a> Path<'a> {
    pub fn word(&self) -> Width {
        Width::new(self.program.target.pointer_bits)
    }

    fn function(&self) -> &'a Function {
        self.program.function(self.state.frame().point.function)
    }

    fn width_of(&self, operand: &Operand) -> Step<Width> {
        width(self.program.target.bits(self.function().type_of(operand)))
    }

    fn get(&self, operand: &Operand) -> Step<Value> {
        Ok(match operand {
            Operand::Var(var) => self.state.frame().variables[var.index()],
            Operand::Int(bits) => Value::Int(constant(bits)?),
            Operand::Null => Value::Int(0),
            Operand::Address(global, offset) => {
                Value::Address(Target::Object(global.0), self.word().signed(*offset as u64))
            }
        })
    }

    fn get_all(&self, operands: &[Operand]) -> Step<Vec<Value>> {
        operands.iter().map(|operand| self.get(operand)).collect()
    }

    fn set(&mut self, var: VarId, value: Value) {
        self.state.frame_mut().variables[var.index()] = value;
    }

    /// Runs to the end of the block, or into a callee.
    pub fn advance(&mut self) -> Step<Arrival> {
        let Point { block, index, .. } = self.state.frame().point;
        let block = &self.function().blocks[block.index()];
        for instruction in &block.instructions[index..] {
            let depth = self.state.frames.len();
            self.execute(&instruction.statement)?;
            if self.state.frames.len() > depth {
                return Ok(Arrival::Block);
            }
            self.state.frame_mut().point.index += 1;
        }
        let to = match &block.terminator {
            Terminator::Jump(to) => *to,
            Terminator::Branch { condition, then, otherwise } => {
                *(if self.holds(self.get(condition)?)? { then } else { otherwise })
            }
            Terminator::Switch { value, cases, default } => self.switch(value, cases, *default)?,
            Terminator::Return(values) => return self.leave(values).map(|()| Arrival::Block),
            Terminator::Stop => return Err(Halt::Ended),
        };
        let point = &mut self.state.frame_mut().point;
        point.block = to;
        point.index = 0;
        let is_head = self.function().loop_headed_by(to).is_some();
        Ok(if is_head { Arrival::LoopHead } else { Arrival::Block })
    }

    /// Takes the cases in ascending order and splits the range at each, so a new path always knows more.
    fn switch(
        &mut self,
        value: &Operand,
        cases: &[(Bits, BlockId)],
        default: BlockId,
    ) -> Step<BlockId> {
        let value = self.get(value)?;
        let cases = cases.iter().map(|(bits, to)| Ok((constant(bits)?, *to)));
        let mut cases: Vec<(i64, BlockId)> = cases.collect::<Step<_>>()?;
        cases.sort_unstable();
        for (case, to) in cases {
            if self.decide(value, Order::LESS, Value::Int(case))? {
                break;
            }
            if self.decide(value, Order::EQUAL, Value::Int(case))? {
                return Ok(to);
            }
        }
        Ok(default)
    }

    fn enter(&mut self, callee: FunctionId, arguments: &[Operand]) -> Step {
        if self.state.frames.len() >= MAX_FRAMES {
            return Err(Halt::Unsupported("a deep recursion"));
        }
        let arguments = self.get_all(arguments)?;
        self.state.frames.push(Frame::new(self.program, callee));
        self.function().parameters.iter().zip(arguments).for_each(|(var, it)| self.set(*var, it));
        Ok(())
    }

    fn leave(&mut self, values: &[Operand]) -> Step {
        let values = self.get_all(values)?;
        self.release_stack(|_| true);
        self.state.frames.pop();
        let Point { block, index, .. } = self.state.frames.last().ok_or(Halt::Ended)?.point;
        let call = &self.function().blocks[block.index()].instructions[index].statement;
        call.written().iter().zip(values).for_each(|(var, value)| self.set(*var, value));
        self.state.frame_mut().point.index += 1;
        Ok(())
    }

    fn execute(&mut self, statement: &Statement) -> Step {
        match statement {
            Statement::Assign(to, expr) => {
                let ty = self.function().variables[to.index()].ty;
                let value = self.evaluate(expr, ty)?;
                if let (Expr::Arbitrary(input), Type::Int(bits), true) =
                    (expr, ty, self.precision.zones)
                {
                    self.state.history.note(*input, bits, value);
                }
                self.set(*to, value);
            }
            Statement::Store { pointer, value: operand } => {
                let width = self.width_of(operand)?;
                let mut value = self.get(operand)?;
                if !width.bits().is_multiple_of(8) {
                    value = self.resize(value, width, whole_bytes(width), false)?;
                }
                self.store(self.get(pointer)?, width.bytes() as i64, value)?;
            }
            Statement::Copy { to, from, length } => {
                self.copy(self.get(to)?, self.get(from)?, self.get(length)?)?;
            }
            Statement::Fill { to, byte, length } => {
                self.fill(self.get(to)?, self.get(byte)?, self.get(length)?)?;
            }
            Statement::Allocate { to, site, size } => {
                let pointer = self.allocate(*site, self.get(size)?)?;
                self.set(*to, pointer);
            }
            Statement::Release(pointer) => self.release(self.get(pointer)?)?,
            Statement::ReleaseAll(sites) => self.release_stack(|site| sites.contains(&site)),
            Statement::Expose { .. } => {}
            Statement::Escape { .. } => return Err(Halt::Unsupported("a function without a body")),
            Statement::Call { callee, arguments, .. } => self.enter(*callee, arguments)?,
            Statement::Assume(condition) | Statement::Check(condition, _) => {
                if !self.holds(self.get(condition)?)? {
                    if let Statement::Check(_, goal) = statement {
                        self.suspect(*goal);
                    }
                    return Err(Halt::Ended);
                }
            }
        }
        Ok(())
    }

    fn suspect(&mut self, goal: GoalId) {
        if self.suspects.insert(goal) || self.failures.len() < MAX_FAILURES {
            self.failures.push(self.state.settled_history());
        }
    }

    /// An integer is always an `Int` or a `Symbol`.
    fn evaluate(&mut self, expr: &Expr, ty: Type) -> Step<Value> {
        let width = width(self.program.target.bits(ty))?;
        let known = self.evaluate_if_known(expr, ty, width)?;
        Ok(match (known, ty) {
            (Some(number @ (Value::Int(_) | Value::Symbol(_))), _) => number,
            (_, Type::Int(_)) => self.state.any_of(Range::full(width)),
            (pointer, Type::Pointer) => pointer.unwrap_or(Value::Unknown),
        })
    }

    fn evaluate_if_known(&mut self, expr: &Expr, ty: Type, width: Width) -> Step<Option<Value>> {
        let aim = |operand| self.get(operand).map(|value| self.pointer(value));
        Ok(match expr {
            Expr::Arbitrary(_) | Expr::Float(..) => None,
            Expr::Copy(value) | Expr::IntToPointer(value) => Some(self.get(value)?),
            Expr::PointerToInt(pointer) => Some(self.get(pointer)?),
            Expr::Binary(op, a, b) => Some(self.binary(*op, self.get(a)?, self.get(b)?, width)?),
            Expr::Compare(comparison, a, b) if self.function().type_of(a) == Type::Pointer => {
                self.compare_pointers(*comparison, self.get(a)?, self.get(b)?).map(truth)
            }
            Expr::Compare(comparison, a, b) => {
                Some(truth(self.compare(*comparison, self.get(a)?, self.get(b)?)?))
            }
            Expr::Overflows { op, signed, left, right } => {
                let width = self.width_of(left)?;
                self.overflows(*op, *signed, self.get(left)?, self.get(right)?, width)?.map(truth)
            }
            Expr::Resize { value, signed } => {
                Some(self.resize(self.get(value)?, self.width_of(value)?, width, *signed)?)
            }
            Expr::Select { condition, then, otherwise } => {
                let chosen = if self.holds(self.get(condition)?)? { then } else { otherwise };
                Some(self.get(chosen)?)
            }
            Expr::Offset(pointer, by) => Some(self.offset(self.get(pointer)?, self.get(by)?)?),
            Expr::Distance(a, b) => match (aim(a)?, aim(b)?) {
                (Pointer::Into(a, x), Pointer::Into(b, y)) if a == b => {
                    Some(Value::Int(width.signed(x.wrapping_sub(y) as u64)))
                }
                _ => None,
            },
            Expr::Load(pointer) => match self.load(self.get(pointer)?, width.bytes() as i64)? {
                number @ (Value::Int(_) | Value::Symbol(_)) if ty != Type::Pointer => {
                    Some(self.resize(number, whole_bytes(width), width, false)?)
                }
                other => Some(other),
            },
            Expr::Accessible { pointer, length, write } => {
                let access = if *write { Access::Write } else { Access::Read };
                self.is_accessible(self.get(pointer)?, self.get(length)?, access).map(truth)
            }
            Expr::Aligned { pointer, align } => match aim(pointer)? {
                Pointer::Into(id, _) if !self.state.object(id).is_live() => Some(truth(true)),
                Pointer::Into(id, offset) if self.state.object(id).align >= *align => {
                    Some(truth((offset as u64).is_multiple_of(*align)))
                }
                Pointer::Dangling | Pointer::Reserved(0) => Some(truth(true)),
                _ => None,
            },
            Expr::Freeable(pointer) => match aim(pointer)? {
                Pointer::Into(id, at) => Some(truth(at == 0 && self.state.object(id).is_on_heap())),
                Pointer::Unknown => None,
                other => Some(truth(other == Pointer::Reserved(0))),
            },
            Expr::IsFrom(pointer, allocator) => match aim(pointer)? {
                Pointer::Into(id, _) => match self.state.object(id).class {
                    Class::Heap(own, _) => Some(truth(own.is_undone_by(*allocator))),
                    _ => None,
                },
                _ => None,
            },
            Expr::SameObject(a, b) => match (aim(a)?, aim(b)?) {
                (Pointer::Into(a, _), Pointer::Into(b, _)) => Some(truth(a == b)),
                _ => None,
            },
            Expr::ObjectSize(pointer) => match aim(pointer)? {
                Pointer::Into(id, _) => {
                    let object = self.state.object(id);
                    (object.is_live() && !object.may_be_larger).then_some(Value::Int(object.size))
                }
                _ => None,
            },
            Expr::ObjectOffset(pointer) => match aim(pointer)? {
                Pointer::Into(_, offset) | Pointer::Reserved(offset) => Some(Value::Int(offset)),
                _ => None,
            },
            Expr::IsOutside(pointer) => match aim(pointer)? {
                Pointer::Unknown => None,
                other => Some(truth(matches!(other, Pointer::Reserved(_)))),
            },
            Expr::Leaks { stack } => {
                let keepers = if *stack { Keepers::Memory } else { Keepers::Globals };
                self.state.keeps_all_blocks(keepers)?.then_some(truth(false))
            }
        })
    }
}

fn whole_bytes(width: Width) -> Width {
    Width::new(8 * width.bytes() as u32)
}
