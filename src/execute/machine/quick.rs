//! The inner loop: the common cases of the common operations, on values that are not open.

use super::Machine;
use crate::execute::code::{Op, OpKind};
use crate::execute::event::{End, Event};
use crate::execute::scalar;
use crate::execute::value::Value;
use crate::float;
use crate::program::{BinaryOp, GoalId, InputId};

impl Machine<'_> {
    /// `None` if the next operation is left to [`Machine::step_slowly`].
    #[inline(never)]
    pub(super) fn run_quickly<const WATCHES_WRAPS: bool>(&mut self, fuel: u64) -> Option<Event> {
        let context = self.context();
        let ops = &self.code.ops[..];
        let registers = &mut self.registers[..];
        let mut pc = self.pc as usize;
        let mut left = fuel;
        // Counters wrap only to spare test builds a check in the hottest place.
        macro_rules! go_to {
            ($target:expr) => {
                (pc, left) = ($target as usize, left.wrapping_sub(1))
            };
        }
        macro_rules! branch {
            ($target:expr, $edge:expr) => {{
                self.coverage.note($edge);
                go_to!($target);
                if !self.visited[pc] {
                    self.visited[pc] = true;
                    break Some(Event::Visited);
                }
                continue;
            }};
        }
        let event = loop {
            if left == 0 {
                break Some(Event::Paused);
            }
            let op = &ops[pc];
            let a = registers[op.a as usize];
            let b = registers[op.b as usize];
            if a.symbol.0 | b.symbol.0 != 0 {
                break None;
            }
            let x = a.bits;
            let y = b.bits;
            let width = op.width;
            if WATCHES_WRAPS && wraps(op, x, y) {
                self.wrapped = Some(true);
            }
            registers[op.to as usize] = match op.kind {
                OpKind::Move => registers[op.c as usize],
                OpKind::Add => Value::pointer(a.object, width.wrap(x.wrapping_add(y))),
                OpKind::Sub => Value::int(width.wrap(x.wrapping_sub(y))),
                OpKind::Binary(binary) => Value::int(scalar::binary(binary, width, x, y)),
                OpKind::Compare(test) if a.object.0 == b.object.0 => {
                    Value::int(test.within(a.object).holds(width, x, y) as u64)
                }
                OpKind::Overflows { op, signed } => {
                    Value::int(scalar::overflows(op, signed, width, x, y) as u64)
                }
                OpKind::Resize { to, signed } => Value::int(scalar::resize(width, to, signed, x)),
                OpKind::Select if x == 0 => registers[op.c as usize],
                OpKind::Select => b,
                OpKind::Float(float, format) if !registers[op.c as usize].is_open() => {
                    let operands = [x.into(), y.into(), registers[op.c as usize].bits.into()];
                    Value::int(float::apply(float, format, width.bits(), operands) as u64)
                }
                OpKind::Accessible { write } => {
                    Value::int(self.memory.accessible(a, y, write) as u64)
                }
                OpKind::Aligned => match self.memory.aligned_quickly(a, y) {
                    Some(holds) => Value::int(holds as u64),
                    None => break None,
                },
                OpKind::Load { pointer } => match self.memory.load_quickly(a, width, pointer) {
                    Some(value) => value,
                    None => break None,
                },
                OpKind::Store if self.memory.store_quickly(a, width, registers[op.c as usize]) => {
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                OpKind::Assume(test) if a.object.0 == b.object.0 => {
                    if !test.within(a.object).holds(width, x, y) {
                        break Some(End::Excluded.into());
                    }
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                OpKind::Check(test) if a.object.0 == b.object.0 => {
                    self.reached[op.c as usize] = true;
                    if !test.within(a.object).holds(width, x, y) {
                        break Some(End::Failed(GoalId(op.c)).into());
                    }
                    self.has_passed_check = true;
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                OpKind::Jump => {
                    go_to!(op.to);
                    continue;
                }
                OpKind::If(test) if a.object.0 == b.object.0 => {
                    if test.within(a.object).holds(width, x, y) {
                        branch!(op.to, context.test(pc as u32, true))
                    }
                    branch!(op.c, context.test(pc as u32, false))
                }
                OpKind::Switch => {
                    let cases = &self.code.switches[op.c as usize];
                    let found = cases.binary_search_by_key(&x, |(case, _)| *case);
                    let target = found.map_or(op.to, |index| cases[index].1);
                    branch!(target, context.case(target))
                }
                OpKind::Head => {
                    let round = registers[op.to as usize].bits.wrapping_add(1);
                    registers[op.to as usize].bits = round;
                    go_to!(pc.wrapping_add(1));
                    if round >= self.alarms[op.c as usize] {
                        break Some(Event::Head(op.c));
                    }
                    continue;
                }
                OpKind::Input => break Some(Event::Input(InputId(op.c), width)),
                _ => break None,
            };
            go_to!(pc.wrapping_add(1));
        };
        self.pc = pc as u32;
        self.steps += fuel - left;
        self.work += fuel - left;
        event
    }
}

/// Whether the result differs from that in exact signed arithmetic.
fn wraps(op: &Op, a: u64, b: u64) -> bool {
    let overflows = |binary, b| scalar::overflows(binary, true, op.width, a, b);
    match op.kind {
        OpKind::Add => overflows(BinaryOp::Add, b),
        OpKind::Sub => overflows(BinaryOp::Sub, b),
        OpKind::Binary(BinaryOp::Mul) => overflows(BinaryOp::Mul, b),
        OpKind::Binary(BinaryOp::Shl) => overflows(BinaryOp::Mul, 1u64.unbounded_shl(b as u32)),
        OpKind::Resize { to, .. } => to.wrap(a) != a && to.signed(a) != op.width.signed(a),
        _ => false,
    }
}
