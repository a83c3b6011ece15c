//! Poison: what an instruction of optimised code yields when it breaks a promise such as `nsw`.
//!
//! An optimiser moves instructions to where the source would not run them, so a broken promise is
//! not yet a fault: to report it at once would be a false violation, and to assume it away a false
//! proof. Each value that may be poison has a *tag* beside it, zero or the mark of the promise that
//! was broken. The run fails, or ends, only where a tagged value has an effect: as a condition, an
//! address, a divisor, an argument, a result, or a value that is stored.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::is_shift;
use super::body::{Body, Origin};
use super::builder::{Mark, int, truth};
use super::failures::follows_last_call;
use super::llvm::{Flags, Opcode, Value};
use super::scalars::{self, Lowered, Scalars, lane};
use super::start::Ending;
use super::{effects, harness, intrinsics};
use crate::options::Check;
use crate::program::{GoalId, Operand, Statement, Type, VarId};

#[derive(Default)]
pub struct Poison<'m> {
    /// The lane that is being lowered.
    pub lane: usize,
    /// The instructions whose promises are not checked at once.
    deferred: FxHashSet<Value<'m>>,
    /// The instructions whose poison is bound to have an effect, and so is rejected at once. That
    /// spares most counters and sums a tag, of which an invariant would have to speak.
    doomed: FxHashSet<Value<'m>>,
    /// Whether a promise is a property of the kind `assert`.
    has_assertions: bool,
    /// The values that may be poison.
    possible: FxHashSet<Value<'m>>,
    tags: FxHashMap<Value<'m>, Scalars>,
    /// The tags that the instruction at hand adds to its lanes.
    fresh: Vec<(usize, Operand)>,
    /// The properties among each instruction's promises.
    goals: FxHashMap<Value<'m>, Vec<GoalId>>,
    /// Where a value has an effect, with its tag.
    effects: Vec<(Mark, Value<'m>, Operand)>,
}

/// The tag of a promise that is assumed rather than checked.
const ASSUMED: i128 = 1;

fn mark_of(goal: GoalId) -> i128 {
    ASSUMED + 1 + i128::from(goal.0)
}

impl<'m> Body<'_, 'm> {
    pub fn find_poison(&mut self, function: Value<'m>) {
        if self.origin != Origin::Optimised {
            return;
        }
        let mut pending: Vec<_> = function.instructions().filter(|it| self.promises(*it)).collect();
        if pending.is_empty() {
            return;
        }
        self.poison.has_assertions = pending.iter().any(|it| intrinsics::needs_a_set_bit(*it));
        let only_assertions = self.shared.rules.checks.iter().all(|check| *check == Check::Assert);
        let doomed = if only_assertions && !self.poison.has_assertions {
            let ends_run = self.is_entry(function)
                && function.users().next().is_none()
                && self.shared.ending == Ending::Nothing;
            let may_fail = |instruction: Value<'m>| match instruction.is(Opcode::LLVMRet) {
                true => !ends_run,
                false => self.may_fail(instruction),
            };
            effects::doomed_before(function, &may_fail)
        } else {
            effects::doomed_in_block(function)
        };
        pending.retain(|instruction| !doomed.contains(instruction));
        self.poison.deferred.extend(&pending);
        while let Some(value) = pending.pop() {
            if self.poison.possible.insert(value) && !doomed.contains(&value) {
                pending.extend(value.users().filter(|user| effects::propagates(*user)));
            }
        }
        self.poison.doomed = doomed;
    }

    /// Whether an assertion may fail at an instruction other than a return.
    fn may_fail(&self, instruction: Value<'m>) -> bool {
        let Some(callee) = instruction.called_function().filter(|it| !it.is_defined()) else {
            return instruction.is_call()
                || (instruction.is(Opcode::LLVMUnreachable) && !follows_last_call(instruction));
        };
        match self.failure_of(instruction, callee, None) {
            Some(failure) => failure.is_property(),
            None => {
                !(effects::propagates(instruction)
                    || instruction.calls_intrinsic("lifetime.")
                    || harness::only_chooses(&callee.name()))
            }
        }
    }

    fn promises(&self, instruction: Value<'m>) -> bool {
        let in_range = |count: Value| {
            let first = count.member(0).unwrap_or(count);
            let same =
                (1..count.ty().members().unwrap_or(1)).all(|at| count.member(at) == Some(first));
            same && first.bits().is_some_and(|bits| bits.as_shift() < bits.width())
        };
        self.heeded_flags(instruction) != Flags::default()
            || (is_shift(instruction) && !in_range(instruction.operand(1)))
            || (self.heeds_overflow() && instruction.calls_intrinsic("abs."))
            || (self.checks_assertions() && intrinsics::needs_a_set_bit(instruction))
    }

    fn tag_width(&self) -> u32 {
        let kinds = [Check::Overflow, Check::Shift, Check::FloatCast];
        let names_goals = kinds.into_iter().any(|it| self.checks(it)) || self.poison.has_assertions;
        if names_goals { 32 } else { 1 }
    }

    fn no_tag(&self) -> Operand {
        int(self.tag_width(), 0)
    }

    /// States that the instruction at hand is poison unless `holds`.
    pub fn promise(&mut self, holds: &Operand, check: Check, description: &str) {
        let Some(instruction) = self.instruction.filter(|it| self.poison.deferred.contains(it))
        else {
            return self.require(holds, check, description);
        };
        if *holds == truth(true) {
            return;
        }
        let goal = self.checks(check).then(|| self.goal(Some(check), description));
        self.poison.goals.entry(instruction).or_default().extend(goal);
        let broken = int(self.tag_width(), goal.map_or(ASSUMED, mark_of));
        let tag = self.code.select(holds, &self.no_tag(), &broken);
        self.poison.fresh.push((self.poison.lane, tag));
    }

    fn tags(&self, value: Value<'m>) -> Scalars {
        let none = || vec![self.no_tag(); scalars::count(value.ty()) as usize];
        self.poison.tags.get(&value).cloned().unwrap_or_else(none)
    }

    /// The first of the tags that is not zero.
    fn merge<'t>(&self, tags: impl IntoIterator<Item = &'t Operand>) -> Operand {
        let code = self.code;
        let none = self.no_tag();
        tags.into_iter().fold(none.clone(), |first, next| {
            if first == none || *next == none || self.tag_width() == 1 {
                code.or(&first, next)
            } else {
                code.select(&code.is_zero(&first), next, &first)
            }
        })
    }

    /// Works out the tags of an instruction that has just been lowered.
    pub fn propagate_poison(&mut self, instruction: Value<'m>, opcode: Opcode) -> Lowered<()> {
        use Opcode::*;
        if !self.poison.possible.contains(&instruction) {
            return Ok(());
        }
        let mut tags = match opcode {
            LLVMSelect => {
                let condition = self.value(instruction.operand(0))?;
                let [own, then, otherwise] = [0, 1, 2].map(|at| self.tags(instruction.operand(at)));
                let chosen = |at| self.code.select(lane(&condition, at), &then[at], &otherwise[at]);
                (0..then.len()).map(|at| self.merge([lane(&own, at), &chosen(at)])).collect()
            }
            LLVMExtractValue | LLVMInsertValue | LLVMExtractElement | LLVMInsertElement
            | LLVMShuffleVector => {
                let picked = self.pick(instruction, opcode, |body, value| Ok(body.tags(value)))?;
                picked.into_iter().map(|tag| tag.unwrap_or(self.no_tag())).collect()
            }
            _ => self.strict_tags(instruction),
        };
        for (at, fresh) in std::mem::take(&mut self.poison.fresh) {
            tags[at] = self.merge([&tags[at], &fresh]);
        }
        self.poison.tags.insert(instruction, tags);
        if self.poison.doomed.contains(&instruction) {
            self.reject(instruction);
            self.poison.tags.remove(&instruction);
        }
        Ok(())
    }

    /// Each lane of the result takes the tags of the operands' lanes that it is made from.
    fn strict_tags(&self, instruction: Value<'m>) -> Scalars {
        let operands = instruction.operands().filter_map(|value| self.poison.tags.get(&value));
        let operands: Vec<&Scalars> = operands.collect();
        let count = scalars::count(instruction.ty()) as usize;
        let sources = |at: usize| {
            operands.iter().flat_map(move |tags| {
                &tags[at * tags.len() / count..((at + 1) * tags.len()).div_ceil(count)]
            })
        };
        (0..count).map(|at| self.merge(sources(at))).collect()
    }

    /// The assignments to a phi's tags on the edge where it takes `value`.
    pub fn poison_copies(&mut self, phi: Value<'m>, value: Value<'m>) -> Vec<(VarId, Operand)> {
        if !self.poison.possible.contains(&phi) {
            return Vec::new();
        }
        let incoming = self.tags(value);
        let ty = Type::Int(self.tag_width());
        let fresh = || incoming.iter().map(|_| Operand::Var(self.code.variable(ty))).collect();
        let tags = self.poison.tags.entry(phi).or_insert_with(fresh);
        tags.iter().filter_map(Operand::var).zip(incoming).collect()
    }

    /// Ends the runs in which poison would have an effect through this instruction.
    pub fn reject_poison(&mut self, instruction: Value<'m>) {
        if !self.poison.possible.is_empty() {
            effects::effective_operands(instruction).into_iter().for_each(|it| self.reject(it));
        }
    }

    fn reject(&mut self, value: Value<'m>) {
        let tag = self.merge(self.poison.tags.get(&value).into_iter().flatten());
        if tag != self.no_tag() {
            self.poison.effects.push((self.code.mark(), value, tag.clone()));
            self.code.assume(&self.code.is_zero(&tag));
        }
    }

    /// Before each of those ends, checks the promises that may have been broken. This comes last,
    /// as in a loop they may follow the effect.
    pub fn attribute_poison(&mut self) {
        let code = self.code;
        for (mark, value, tag) in std::mem::take(&mut self.poison.effects).into_iter().rev() {
            code.insert(mark, || {
                for goal in self.goals_behind(value) {
                    let holds = code.unequal(&tag, &code.like(&tag, mark_of(goal)));
                    code.emit(Statement::Check(holds, goal));
                }
            });
        }
    }

    fn goals_behind(&self, value: Value<'m>) -> Vec<GoalId> {
        let mut pending = vec![value];
        let mut seen = FxHashSet::default();
        let mut goals = Vec::new();
        while let Some(value) = pending.pop() {
            if self.poison.possible.contains(&value) && seen.insert(value) {
                goals.extend(self.poison.goals.get(&value).into_iter().flatten());
                pending.extend(value.operands().filter(|it| !self.poison.doomed.contains(it)));
            }
        }
        goals.sort();
        goals.dedup();
        goals
    }

    /// Frozen poison is any value.
    pub fn freeze(&mut self, value: Value<'m>) -> Lowered<Scalars> {
        let lanes = self.value(value)?.into_iter().zip(self.tags(value));
        let frozen = lanes.map(|(scalar, tag)| {
            if tag == self.no_tag() {
                return scalar;
            }
            self.undefined_if(self.code.is_nonzero(&tag), scalar)
        });
        Ok(frozen.collect())
    }
}
