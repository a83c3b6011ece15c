//! Rare statements, and integers wider than a register, run from the program itself.

use super::Machine;
use crate::bits::Bits;
use crate::execute::event::{End, Event};
use crate::execute::memory::Byte;
use crate::execute::scalar;
use crate::execute::scalar::Test;
use crate::execute::value::{ObjectId, Value, limbs};
use crate::float;
use crate::program::{Expr, Operand, Statement, Terminator, VarId};

impl Machine<'_> {
    pub(super) fn step_from_origin(&mut self) -> Result<(), Event> {
        self.memory.toll += 4;
        let Some(instruction) = self.code.instruction(self.pc) else { return self.wide_switch() };
        self.statement(&instruction.statement)?;
        self.go_to(self.pc + 1);
        Ok(())
    }

    fn wide_switch(&mut self) -> Result<(), Event> {
        let origin = self.code.origins[self.pc as usize];
        let Terminator::Switch { value, cases, default } = &self.code.block(origin).terminator
        else {
            unreachable!("every other terminator has an operation");
        };
        let value = self.bits(value)?;
        let to = cases.iter().find(|(case, _)| *case == value).map_or(*default, |(_, to)| *to);
        self.branch(self.code.functions[origin.function.index()].target(origin.block, to))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Event> {
        match statement {
            Statement::Assign(to, expr) => self.assign(*to, expr)?,
            Statement::Store { pointer, value } => {
                let bytes = self.memory.bytes_of_bits(&self.bits(value)?);
                self.memory.store(self.known(pointer)?, &bytes)?;
            }
            Statement::Copy { to, from, length } => {
                let to = self.known(to)?;
                let from = self.known(from)?;
                let length = self.known(length)?;
                self.memory.copy(to, from, length.bits, &mut self.symbols)?;
            }
            Statement::Fill { to, byte, length } => {
                let byte = Byte::of(self.known(byte)?, 0);
                self.memory.fill(self.known(to)?, byte, self.known(length)?.bits)?;
            }
            Statement::Allocate { to, site, size } => {
                let pointer = self.memory.allocate(*site, self.known(size)?.bits)?;
                self.write(*to, [pointer]);
            }
            Statement::Release(pointer) => self.memory.release(self.aim(pointer)),
            Statement::ReleaseAll(sites) => {
                let first = self.frames.last().map_or(0, |frame| frame.objects as usize);
                self.memory.release_stack(first, |site| sites.contains(&site));
            }
            Statement::Expose { pointers, globals } => {
                let roots = pointers.iter().map(|pointer| self.aim(pointer)).collect();
                self.memory.expose_reachable(roots, *globals);
            }
            Statement::Escape { pointers, globals, input, callback } => {
                let roots = pointers.iter().map(|pointer| self.aim(pointer)).collect();
                self.reached[callback.index()] = true;
                if self.memory.escape(roots, *globals, *input) {
                    return Err(End::Failed(*callback).into());
                }
            }
            Statement::Call { .. } | Statement::Assume(_) | Statement::Check(..) => {
                unreachable!("these have operations")
            }
        }
        Ok(())
    }

    fn assign(&mut self, to: VarId, expr: &Expr) -> Result<(), Event> {
        let word = match expr {
            Expr::PointerToInt(pointer) => self.memory.number_from(self.known(pointer)?)?,
            Expr::Distance(a, b) => self.memory.distance(self.known(a)?, self.known(b)?)?,
            Expr::Freeable(pointer) => self.memory.freeable(self.known(pointer)?).into(),
            Expr::IsFrom(pointer, allocator) => match self.memory.object(self.aim(pointer)).name {
                crate::program::ObjectName::Allocated { site, .. } => {
                    let own = self.code.program.allocations[site.index()].allocator;
                    own.is_undone_by(*allocator).into()
                }
                _ => 0,
            },
            Expr::SameObject(a, b) => (self.aim(a) == self.aim(b)).into(),
            Expr::ObjectSize(pointer) => self.memory.size(self.aim(pointer)),
            Expr::ObjectOffset(pointer) => self.known(pointer)?.bits,
            Expr::IsOutside(pointer) => (self.aim(pointer) == ObjectId::OUTSIDE).into(),
            Expr::Leaks { stack } => self.memory.leaks(self.roots(*stack)).into(),
            _ => {
                let program = &self.code.program;
                let ty = program.function(self.function()).variables[to.index()].ty;
                let bits = self.wide(expr, program.target.bits(ty))?;
                self.write(to, limbs(&bits).map(Value::int));
                return Ok(());
            }
        };
        self.write(to, [Value::int(word)]);
        Ok(())
    }

    fn wide(&mut self, expr: &Expr, width: u32) -> Result<Bits, Event> {
        self.memory.toll += u64::from(width);
        Ok(match expr {
            Expr::Binary(op, a, b) => scalar::binary_wide(*op, &self.bits(a)?, &self.bits(b)?),
            Expr::Compare(comparison, a, b) => {
                let a = self.bits(a)?;
                let b = self.bits(b)?;
                Test::new(*comparison).holds_wide(&a, &b).into()
            }
            Expr::Overflows { op, signed, left, right } => {
                scalar::overflows_wide(*op, *signed, &self.bits(left)?, &self.bits(right)?).into()
            }
            Expr::Resize { value, signed } => {
                scalar::resize_wide(&self.bits(value)?, width, *signed)
            }
            Expr::Float(op, format, operands) => {
                let values = operands.iter().map(|operand| self.bits(operand));
                float::fold(*op, *format, &values.collect::<Result<Vec<_>, _>>()?, width)
            }
            Expr::Load(from) => {
                self.memory.load_wide(self.known(from)?, width, &mut self.symbols)?
            }
            _ => unreachable!("{expr:?} has an operation at every width"),
        })
    }

    /// The objects that the globals' registers point to, and if asked the stack objects.
    fn roots(&self, stack: bool) -> Vec<ObjectId> {
        let mut roots: Vec<_> =
            self.code.cell_registers.clone().map(|register| self.get(register).object).collect();
        if stack {
            roots.extend(&self.memory.stack);
        }
        roots
    }

    fn aim(&self, pointer: &Operand) -> ObjectId {
        self.operand(self.function(), pointer).object
    }

    fn known(&self, operand: &Operand) -> Result<Value, Event> {
        self.symbols.force(self.operand(self.function(), operand))
    }

    fn bits(&self, operand: &Operand) -> Result<Bits, Event> {
        self.operand_bits(self.function(), operand)
    }

    fn write(&mut self, to: VarId, values: impl IntoIterator<Item = Value>) {
        let registers = self.code.functions[self.function().index()].registers_of(to);
        registers.zip(values).for_each(|(register, value)| self.set(register, value));
    }
}
