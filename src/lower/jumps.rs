//! `setjmp` and `longjmp`, as [unwinding](super::unwinding).
//!
//! Each activation of a function that calls `setjmp` has an object, with a word for each such call.
//! The address of that word is the target, and is what `setjmp` stores in the buffer. The object
//! dies with its activation, so a jump into a function that has returned fails as a use of it would.
//!
//! # Why it is sound
//!
//! Only `setjmp` writes the *seal*, an address that the program cannot name, and it writes it to its
//! target. So a jump to a live target with the seal is sure to meet its handler. That is checked
//! at the jump, and then needs no invariant about the functions on the way.
//!
//! A function without a body could jump too, if it can reach the buffer. So the buffer also gets
//! the address of the function that has filled it. To call unknown code that can reach code of the
//! program is a gap.

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::builder::{constant, int, zero};
use super::globals::hidden_variable;
use super::llvm::{BasicBlock, Value};
use super::locals::Watch;
use super::scalars::{Halt, Lowered, gap};
use super::unwinding::{Handler, VALUE};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{
    BinaryOp, BlockId, Comparison, Draft, Expr, Instruction, Operand, Statement, Terminator, Type,
    VarId,
};

pub const SETJMP: [&str; 4] = ["setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp"];
pub const LONGJMP: [&str; 4] = ["longjmp", "_longjmp", "siglongjmp", "__longjmp_chk"];

/// The calls of `setjmp` in one function.
#[derive(Default)]
pub struct Jumps<'m> {
    /// With the index of the call's handler.
    sites: FxHashMap<Value<'m>, (usize, Watch<'m>)>,
    second_returns: Vec<SecondReturn>,
}

/// A block that ends by going on after a `setjmp`, whose result is not zero there.
struct SecondReturn {
    block: BlockId,
    result: VarId,
}

pub fn setjmp_calls<'m>(function: Value<'m>) -> impl Iterator<Item = Value<'m>> {
    let is_setjmp = |callee: Value| !callee.is_defined() && SETJMP.contains(&&*callee.name());
    function.instructions().filter(move |it| it.called_function().is_some_and(is_setjmp))
}

/// The instructions that may run after this one, in the same activation.
pub fn instructions_after(start: Value) -> FxHashSet<Value> {
    let mut found = FxHashSet::default();
    let mut pending = vec![start];
    while let Some(instruction) = pending.pop() {
        let next: Vec<_> = match instruction.next() {
            Some(next) => vec![next],
            None => instruction
                .successors()
                .filter_map(|to: BasicBlock| to.instructions().next())
                .collect(),
        };
        pending.extend(next.into_iter().filter(|it| found.insert(*it)));
    }
    found
}

impl<'m> Body<'_, 'm> {
    /// Comes at the start of a function, once its locals are known.
    pub fn find_jumps(&mut self, function: Value<'m>) {
        let code = self.code;
        let calls: Vec<_> = setjmp_calls(function).collect();
        if calls.is_empty() {
            return;
        }
        let frame = self.scratch(
            &format!("call of {}", function.name()),
            &code.size(calls.len() as u64 * code.word()),
            code.word(),
        );
        for (call, index) in calls.into_iter().zip(0..) {
            let covers = instructions_after(call);
            let watch = self.watch_locals(call, &covers);
            self.jumps.sites.insert(call, (self.unwinding.handlers.len(), watch));
            self.unwinding.handlers.push(Handler {
                covers,
                target: code.advance(&frame, index * code.word()),
                landing: code.new_block(),
                value: code.variable(VALUE),
            });
        }
    }

    pub fn setjmp(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let Some((index, watch)) = self.jumps.sites.remove(&call) else {
            return gap("a call of setjmp through a pointer");
        };
        let buffer = self.jump_buffer(call, true)?;
        let seal = self.seal();
        let Handler { ref target, landing, value, .. } = self.unwinding.handlers[index];
        code.store(target, &seal);
        code.store(&buffer, target);
        code.store(&code.advance(&buffer, code.word()), &self.address(call.function()));
        let checkpoint = self.checkpoint(watch);

        let width = call.ty().bits().unwrap_or(code.width(&Operand::Var(value)));
        let result = code.variable(Type::Int(width));
        let after = code.new_block();
        code.assign(result, &int(width, 0));
        code.jump(after);

        code.switch_to(landing);
        self.go_back_to(checkpoint);
        let given = code.resize(&Operand::Var(value), width, false);
        code.assign(result, &code.select(&code.is_zero(&given), &int(width, 1), &given));
        self.jumps.second_returns.push(SecondReturn { block: code.current(), result });
        code.continue_in(after);
        Ok(Operand::Var(result))
    }

    pub fn longjmp(&mut self, call: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let buffer = self.jump_buffer(call, false)?;
        let value = self.argument(call, 1, VALUE)?;
        let value = code.select(&code.is_zero(&value), &code.like(&value, 1), &value);
        let target = code.load(Type::Pointer, &buffer);
        let length = code.size(code.word());
        let is_live = code.test(Expr::Accessible { pointer: target.clone(), length, write: true });
        let description = "the buffer is from a setjmp in a function that has not returned";
        self.require(&is_live, Check::Memory, description);
        let is_sealed = code.equal(&code.load(Type::Pointer, &target), &self.seal());
        self.require(&is_sealed, Check::Memory, description);
        self.unwind(&target, &value);
        Err(Halt::Ended)
    }

    fn seal(&mut self) -> Operand {
        Operand::Address(self.hidden_global(hidden_variable("setjmp", 1)), 0)
    }

    /// Every library's buffer has room for the two pointers.
    fn jump_buffer(&mut self, call: Value<'m>, write: bool) -> Lowered<Operand> {
        if !call.arguments().first().is_some_and(|buffer| buffer.ty().is_pointer()) {
            return gap("a call whose arguments do not match its function");
        }
        self.access(call.operand(0), &self.code.size(2 * self.code.word()), write)
    }
}

impl Jumps<'_> {
    /// Comes once the function is written. `entry` is where its own code starts.
    pub fn finish(self, draft: &mut Draft, entry: BlockId) {
        if !self.second_returns.is_empty() {
            self.second_returns.iter().for_each(|second| second.skip_test(draft));
            initialise_variables(draft, entry);
        }
    }
}

/// The way to a handler may bypass its `setjmp` in the graph, though never in a run. On such a path
/// a variable may lack a value, and any will do.
fn initialise_variables(draft: &mut Draft, entry: BlockId) {
    let first_blocks = [BlockId(0), entry].map(|block| &draft.blocks[block.index()].instructions);
    let written = first_blocks.into_iter().flatten().flat_map(|it| it.statement.written());
    let has_value: FxHashSet<_> = written.chain(&draft.parameters).copied().collect();
    let variables =
        (0..).map(VarId).zip(&draft.variables).filter(|(var, _)| !has_value.contains(var));
    let zeros = variables.map(|(var, variable)| Instruction {
        statement: Statement::Assign(var, Expr::Copy(zero(variable.ty))),
        place: draft.place,
    });
    draft.blocks[0].instructions.splice(0..0, zeros);
}

impl SecondReturn {
    /// Leads past the test of the result, if that is sure to go one way. Otherwise the code that
    /// runs after the first return would seem to be in a loop, of which nothing is known.
    fn skip_test(&self, draft: &mut Draft) {
        let Terminator::Jump(after) = draft.blocks[self.block.index()].terminator else { return };
        let test = draft.blocks[after.index()].clone();
        let mut nonzero = FxHashMap::from_iter([(self.result, true)]);
        for instruction in &test.instructions {
            match &instruction.statement {
                // An input must be read at one place only, as must calls and allocations be made.
                Statement::Assign(_, Expr::Arbitrary(_)) => return,
                Statement::Assign(to, expr) => {
                    match is_nonzero(draft, &nonzero, *to, expr) {
                        Some(answer) => nonzero.insert(*to, answer),
                        None => nonzero.remove(to),
                    };
                }
                Statement::Store { .. } | Statement::Check(..) | Statement::Assume(_) => {}
                _ => return,
            }
        }
        let known = |operand: &Operand| nonzero.get(&operand.var()?).copied();
        let terminator = match test.terminator {
            Terminator::Branch { condition, then, otherwise } => match known(&condition) {
                Some(holds) => Terminator::Jump(if holds { then } else { otherwise }),
                None => return,
            },
            Terminator::Switch { value, mut cases, default } if known(&value) == Some(true) => {
                cases.retain(|(case, _)| !case.is_zero());
                Terminator::Switch { value, cases, default }
            }
            _ => return,
        };
        let block = &mut draft.blocks[self.block.index()];
        block.instructions.extend(test.instructions);
        block.terminator = terminator;
    }
}

/// Whether `to` gets a value other than zero, if that follows from the same about other variables.
fn is_nonzero(
    draft: &Draft,
    known: &FxHashMap<VarId, bool>,
    to: VarId,
    expr: &Expr,
) -> Option<bool> {
    let of = |operand: &Operand| known.get(&operand.var()?).copied();
    let ty = |var: VarId| draft.variables[var.index()].ty;
    let is_zero = |operand| constant(operand).is_some_and(Bits::is_zero);
    match expr {
        Expr::Copy(value) => of(value),
        Expr::Resize { value, .. } if ty(value.var()?) <= ty(to) => of(value),
        Expr::Compare(Comparison::Ne, a, b) if is_zero(a) || is_zero(b) => of(a).or(of(b)),
        Expr::Compare(Comparison::Eq, a, b) if is_zero(a) || is_zero(b) => {
            of(a).or(of(b)).map(|nonzero| !nonzero)
        }
        Expr::Binary(BinaryOp::Xor, a, b) if *b == int(1, 1) => of(a).map(|holds| !holds),
        _ => None,
    }
}
