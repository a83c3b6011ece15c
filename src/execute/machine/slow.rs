//! Operations on open values, and the cases that the inner loop leaves out.

use std::collections::BTreeMap;

use super::Machine;
use crate::execute::code::{Op, OpKind, Pc, ZERO};
use crate::execute::event::{End, Event};
use crate::execute::scalar::{Test, Width};
use crate::execute::set::Set;
use crate::execute::value::Value;
use crate::program::{Comparison, GoalId};

impl Machine<'_> {
    /// Runs the next operation, or clears the way for the inner loop to.
    pub(super) fn step_slowly(&mut self) -> Result<(), Event> {
        let op = self.op();
        let third = if matches!(op.kind, OpKind::Float(..)) { op.c } else { ZERO };
        let mut settled = false;
        for register in [op.a, op.b, third] {
            let value = self.symbols.settle(self.get(register));
            settled |= value != self.get(register);
            self.set(register, value);
        }
        if settled {
            return Ok(());
        }
        let a = self.get(op.a);
        let b = self.get(op.b);
        let result = match op.kind {
            OpKind::Compare(test) => Value::int(self.test(test, op.width, a, b)?.into()),
            OpKind::Assume(test) | OpKind::Check(test) | OpKind::If(test) => {
                let holds = self.test(test, op.width, a, b)?;
                return self.follow_test(op, holds);
            }
            OpKind::Select => {
                let not_zero = Test::new(Comparison::Ne);
                let holds = self.test(not_zero, Width::new(1), a, Value::ZERO)?;
                if holds { b } else { self.get(op.c) }
            }
            OpKind::Resize { to, signed } => {
                self.symbols.resize(a, op.width, to, signed).ok_or(Event::Pick(a.symbol))?
            }
            OpKind::Switch => return self.switch(op, a),
            OpKind::IntToPointer => self.memory.pointer_from(a, &self.symbols)?,
            OpKind::Aligned if !a.is_open() => Value::int(self.memory.aligned(a, b.bits)?.into()),
            OpKind::Load { pointer } if !a.is_open() => {
                self.memory.load(a, op.width, pointer, &mut self.symbols)?
            }
            OpKind::Store if !a.is_open() => {
                self.memory.store(a, &self.memory.bytes_of(self.get(op.c), op.width.bytes()))?;
                self.go_to(self.pc + 1);
                return Ok(());
            }
            OpKind::Call => return self.call(op.c),
            OpKind::Return => return self.leave(op.c),
            OpKind::Stop => return Err(End::Finished.into()),
            OpKind::General => return self.step_from_origin(),
            _ => return Err(self.pick_among(&[a, b, self.get(third)])),
        };
        self.set(op.to, result);
        self.go_to(self.pc + 1);
        Ok(())
    }

    /// Asks for the open value with the fewest possibilities.
    fn pick_among(&self, values: &[Value]) -> Event {
        let open = values.iter().filter(|value| value.is_open());
        let fewest = open.min_by_key(|value| self.symbols.get(value.symbol).set.len());
        Event::Pick(fewest.expect("the inner loop runs this operation on known values").symbol)
    }

    fn test(&mut self, test: Test, width: Width, a: Value, b: Value) -> Result<bool, Event> {
        if a.object != b.object {
            return self.memory.compare(test, self.symbols.force(a)?, self.symbols.force(b)?);
        }
        match (a.is_open(), b.is_open()) {
            _ if a == b => Ok(test.holds(width, 0, 0)),
            (false, false) => Ok(test.within(a.object).holds(width, a.bits, b.bits)),
            (true, false) => self.symbols.test(test, width, a, b.bits),
            (false, true) => self.symbols.test(test.swapped(), width, b, a.bits),
            (true, true) => Err(self.pick_among(&[a, b])),
        }
    }

    fn follow_test(&mut self, op: Op, holds: bool) -> Result<(), Event> {
        match op.kind {
            OpKind::If(_) => {
                self.coverage.note(self.context().test(self.pc, holds));
                return self.branch(if holds { op.to } else { op.c });
            }
            OpKind::Check(_) => {
                self.reached[op.c as usize] = true;
                if !holds {
                    return Err(End::Failed(GoalId(op.c)).into());
                }
                self.has_passed_check = true;
            }
            _ if !holds => return Err(End::Excluded.into()),
            _ => {}
        }
        self.go_to(self.pc + 1);
        Ok(())
    }

    pub(super) fn branch(&mut self, target: Pc) -> Result<(), Event> {
        self.go_to(target);
        let visited = std::mem::replace(&mut self.visited[target as usize], true);
        if visited { Ok(()) } else { Err(Event::Visited) }
    }

    fn switch(&mut self, op: Op, open: Value) -> Result<(), Event> {
        let mut words = BTreeMap::<Pc, Vec<(u64, u64)>>::new();
        let mut rest = Some(0);
        for &(case, target) in &self.code.switches[op.c as usize] {
            words.entry(target).or_default().push((case, case));
            let gap = rest.filter(|low| *low < case).map(|low| (low, case - 1));
            words.entry(op.to).or_default().extend(gap);
            rest = case.checked_add(1);
        }
        words.entry(op.to).or_default().extend(rest.map(|low| (low, u64::MAX)));
        self.memory.toll += 16 * words.len() as u64;
        let members = |words| self.symbols.members_within(open, &Set::from_iter(words));
        let sides = words.into_iter().map(|(target, words)| (target, members(words)));
        let (targets, sides): (Vec<_>, Vec<_>) = sides.filter(|(_, set)| !set.is_empty()).unzip();
        match targets[..] {
            [target] => {
                self.coverage.note(self.context().case(target));
                self.branch(target)
            }
            _ => Err(Event::Split(open.symbol, sides)),
        }
    }
}
