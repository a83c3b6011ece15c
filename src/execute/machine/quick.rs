//! The inner loop: the common cases of the common operations, on values that are not open.

use super::Machine;
use crate::execute::code::{Kind, Op};
use crate::execute::event::{End, Event};
use crate::execute::value::Value;
use crate::execute::{float, scalar};
use crate::program::{BinaryOp, GoalId, InputId};

impl Machine<'_> {
    /// `None` if the next operation is left to [`Machine::step_slowly`].
    #[inline(never)]
    pub(super) fn run_quickly<const WATCHES_WRAPS: bool>(&mut self, fuel: u64) -> Option<Event> {
        let (ops, registers) = (&self.code.ops[..], &mut self.registers[..]);
        let (mut pc, mut left) = (self.pc as usize, fuel);
        // Counters wrap only to spare test builds a check in the hottest place.
        macro_rules! go_to {
            ($target:expr) => {
                (pc, left) = ($target as usize, left.wrapping_sub(1))
            };
        }
        macro_rules! branch {
            ($target:expr) => {{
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
            let (a, b) = (registers[op.a as usize], registers[op.b as usize]);
            if a.symbol.0 | b.symbol.0 != 0 {
                break None;
            }
            let (x, y, width) = (a.bits, b.bits, op.width);
            if WATCHES_WRAPS && wraps(op, x, y) {
                self.wrapped = Some(true);
            }
            registers[op.to as usize] = match op.kind {
                Kind::Move => registers[op.c as usize],
                Kind::Add => Value::pointer(a.object, width.wrap(x.wrapping_add(y))),
                Kind::Sub => Value::int(width.wrap(x.wrapping_sub(y))),
                Kind::Binary(binary) => Value::int(scalar::binary(binary, width, x, y)),
                Kind::Compare(test) if a.object.0 == b.object.0 => {
                    Value::int(test.within(a.object).holds(width, x, y) as u64)
                }
                Kind::Overflows { op, signed } => {
                    Value::int(scalar::overflows(op, signed, width, x, y) as u64)
                }
                Kind::Resize { to, signed } => Value::int(scalar::resize(width, to, signed, x)),
                Kind::Select if x == 0 => registers[op.c as usize],
                Kind::Select => b,
                Kind::Float(float, format) if !registers[op.c as usize].is_open() => {
                    let operands = [x.into(), y.into(), registers[op.c as usize].bits.into()];
                    Value::int(float::apply(float, format, width.bits(), operands) as u64)
                }
                Kind::Accessible { write } => {
                    Value::int(self.memory.accessible(a, y, write) as u64)
                }
                Kind::Aligned => match self.memory.aligned_quickly(a, y) {
                    Some(holds) => Value::int(holds as u64),
                    None => break None,
                },
                Kind::Load { pointer } => match self.memory.load_quickly(a, width, pointer) {
                    Some(value) => value,
                    None => break None,
                },
                Kind::Store if self.memory.store_quickly(a, width, registers[op.c as usize]) => {
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                Kind::Assume(test) if a.object.0 == b.object.0 => {
                    if !test.within(a.object).holds(width, x, y) {
                        break Some(End::Excluded.into());
                    }
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                Kind::Check(test) if a.object.0 == b.object.0 => {
                    self.reached[op.c as usize] = true;
                    if !test.within(a.object).holds(width, x, y) {
                        break Some(End::Failed(GoalId(op.c)).into());
                    }
                    self.has_passed_check = true;
                    go_to!(pc.wrapping_add(1));
                    continue;
                }
                Kind::Jump => {
                    go_to!(op.to);
                    continue;
                }
                Kind::If(test) if a.object.0 == b.object.0 => {
                    if test.within(a.object).holds(width, x, y) {
                        branch!(op.to)
                    }
                    branch!(op.c)
                }
                Kind::Switch => {
                    let cases = &self.code.switches[op.c as usize];
                    let found = cases.binary_search_by_key(&x, |(case, _)| *case);
                    branch!(found.map_or(op.to, |index| cases[index].1))
                }
                Kind::Head => {
                    let round = registers[op.to as usize].bits.wrapping_add(1);
                    registers[op.to as usize].bits = round;
                    go_to!(pc.wrapping_add(1));
                    if round >= self.alarms[op.c as usize] {
                        break Some(Event::Head(op.c));
                    }
                    continue;
                }
                Kind::Input => break Some(Event::Input(InputId(op.c), width)),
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
        Kind::Add => overflows(BinaryOp::Add, b),
        Kind::Sub => overflows(BinaryOp::Sub, b),
        Kind::Binary(BinaryOp::Mul) => overflows(BinaryOp::Mul, b),
        Kind::Binary(BinaryOp::Shl) => overflows(BinaryOp::Mul, 1u64.unbounded_shl(b as u32)),
        Kind::Resize { to, .. } => to.wrap(a) != a && to.signed(a) != op.width.signed(a),
        _ => false,
    }
}
