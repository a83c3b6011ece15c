//! Symbolic execution of statements.

use super::Action;
use super::contents::Contents;
use super::memory::{Object, ObjectKind};
use super::names::Key;
use super::script::Choice;
use super::span::Span;
use super::state::State;
use super::unknown::Unknown;
use super::value::{Tag, Value};
use super::walk::{Activation, Walk, Walked};
use crate::program::{AllocationId, Comparison, Expr, Operand, Region, Statement, Type};
use crate::term::{Term, float};

impl<'p> Walk<'_, 'p> {
    /// Returns whether any run goes on.
    pub fn execute(
        &mut self,
        activation: &mut Activation<'p>,
        state: &mut State,
        statement: &Statement,
    ) -> Walked<bool> {
        let operands: smallvec::SmallVec<[Value; 3]> = statement
            .operands()
            .into_iter()
            .map(|operand| activation.value(state, operand))
            .collect();
        let value = |operand: &Operand| activation.value(state, operand);
        match statement {
            Statement::Assign(var, expr) => {
                let ty = activation.function.variables[var.index()].ty;
                let value = self.evaluate(activation, state, expr, ty);
                activation.assign(state, *var, value);
            }
            Statement::Store { pointer, value: stored } => {
                let pointer = value(pointer);
                let stored = value(stored);
                let bits = stored.bits.resize(stored.bits.width().next_multiple_of(8), false);
                state.assume(state.memory.survives(pointer, true));
                let span =
                    Span::of(&state.guard, pointer.bits, pointer.bits.like(bits.width() / 8));
                state.memory.store(pointer, span, Value { bits, ..stored });
                if stored.is_plain() {
                    self.record(state, Action::Store { pointer, value: bits });
                }
            }
            Statement::Copy { to, from, length } => {
                let to = value(to);
                let from = value(from);
                let length = value(length).bits;
                let survives = state.memory.survives(to, true) & state.memory.survives(from, false);
                state.assume(length.is_zero() | survives);
                let span = state.span_of_range(to, length);
                state
                    .memory
                    .copy(to, span, from, length, |tags| Contents::unknown(Unknown::fresh(tags)));
            }
            Statement::Fill { to, byte, length } => {
                let to = value(to);
                let byte = value(byte).bits;
                let length = value(length).bits;
                state.assume(length.is_zero() | state.memory.survives(to, true));
                let span = state.span_of_range(to, length);
                state.memory.fill(to, span, byte, length);
            }
            Statement::Allocate { to, site, size } => {
                let size = value(size).bits;
                let pointer = self.allocate(activation, state, *site, size);
                activation.assign(state, *to, pointer);
            }
            Statement::Release(pointer) => {
                let pointer = value(pointer);
                state.memory.release(pointer);
            }
            Statement::ReleaseAll(sites) => {
                for (_, tag) in
                    activation.stack_objects.iter().filter(|(site, _)| sites.contains(site))
                {
                    state.memory.release(Value::pointer(*tag, state.memory.layout.word(0)));
                }
            }
            Statement::Expose { globals, .. } => _ = state.expose_reachable(&operands, *globals),
            Statement::Escape { globals, input, callback, .. } => {
                self.escape(activation.moment, state, &operands, *globals, *input, *callback);
            }
            Statement::Call { site, callee, arguments, results } => {
                if !self.call(activation, state, (*site, *callee), arguments, results)? {
                    return Ok(false);
                }
            }
            Statement::Assume(_) => {
                self.record(state, Action::Test(operands[0].bits));
                state.assume(operands[0].bits);
                state.refine_pointers();
            }
            Statement::Check(_, goal) => self.check(state, operands[0].bits, *goal),
        }
        self.note_statement(activation, state, statement, &operands);
        Ok(!state.guard.is_false())
    }

    fn allocate(
        &mut self,
        activation: &mut Activation,
        state: &mut State,
        site: AllocationId,
        size: Term,
    ) -> Value {
        let names = &self.encoder.names;
        let allocation = &self.encoder.program.allocations[site.index()];
        let tag = names.object(activation.moment, &activation.path, site, allocation.region);
        state.assume(size.like(0).at_most(size, true));
        let guard = state.guard.term();
        self.encoding.choices.push((guard, Choice::Object(tag, site)));
        let contents = if allocation.zeroed {
            Contents::zero()
        } else {
            let name = allocation.name.as_str().into();
            let unknown = Unknown::new(names, activation.moment, tag, name, vec![Tag::PLAIN]);
            self.encoding.choices.push((guard, Choice::Contents(tag, unknown.clone())));
            Contents::unknown(unknown)
        };
        let kind = ObjectKind::Allocated(allocation.region);
        let object = Object::new(&allocation.name, kind, size, allocation.align, contents);
        state.memory.create(tag, Object { allocator: Some(allocation.allocator), ..object });
        if allocation.replaces {
            state.memory.change(tag, |object| object.lifetime.start += 1);
        }
        if allocation.region == Region::Stack {
            activation.stack_objects.push((site, tag));
        }
        Value::pointer(tag, size.like(0))
    }

    fn evaluate(
        &mut self,
        activation: &Activation,
        state: &mut State,
        expr: &Expr,
        ty: Type,
    ) -> Value {
        let program = self.encoder.program;
        let width = program.target.bits(ty);
        let value = |operand: &Operand| activation.value(state, operand);
        let bits = |operand: &Operand| value(operand).bits;
        Value::plain(match expr {
            Expr::Copy(operand) => return value(operand),
            Expr::Select { condition, then, otherwise } => {
                let condition = state.guard.simplify(bits(condition));
                return Value::choose(condition, value(then), value(otherwise));
            }
            Expr::Offset(pointer, bytes) => return value(pointer).moved(bits(bytes)),
            Expr::IntToPointer(address) => return state.pointer_at(bits(address)),
            Expr::Load(pointer) => {
                let pointer = value(pointer);
                state.assume(state.memory.survives(pointer, false));
                if ty == Type::Pointer {
                    return state.load_pointer(pointer);
                }
                let value = state.load_integer(pointer, width.div_ceil(8));
                self.record(state, Action::Load { pointer, value });
                value.extract(0, width)
            }
            Expr::Arbitrary(input) => {
                let name = &program.inputs[input.index()].name;
                let symbol =
                    self.encoder.names.symbol(activation.moment, Key::Input(*input), width, name);
                self.encoding.choices.push((state.guard.term(), Choice::Value(*input, symbol)));
                symbol
            }
            Expr::Binary(op, left, right) => Term::binary(*op, bits(left), bits(right)),
            Expr::Compare(comparison, left, right) => match activation.function.type_of(left) {
                Type::Pointer => state.compare_pointers(*comparison, value(left), value(right)),
                Type::Int(_) => compare(*comparison, bits(left), bits(right)),
            },
            Expr::Overflows { op, signed, left, right } => {
                Term::overflows(*op, *signed, bits(left), bits(right))
            }
            Expr::Resize { value, signed } => bits(value).resize(width, *signed),
            Expr::Float(op, format, operands) => {
                float::apply(*op, *format, &operands.iter().map(bits).collect::<Vec<_>>(), width)
            }
            Expr::PointerToInt(pointer) => state.address_of(value(pointer)),
            Expr::Distance(a, b) => state.distance(value(a), value(b)),
            Expr::Accessible { pointer, length, write } => {
                state.memory.is_accessible(value(pointer), bits(length), *write)
            }
            Expr::Aligned { pointer, align } => state.is_aligned(value(pointer), *align),
            Expr::Freeable(pointer) => state.memory.is_freeable(value(pointer)),
            Expr::IsFrom(pointer, allocator) => state.memory.is_from(value(pointer), *allocator),
            Expr::SameObject(a, b) => state.memory.same_object(value(a), value(b)),
            Expr::ObjectSize(pointer) => state.memory.size(value(pointer)),
            Expr::ObjectOffset(pointer) => bits(pointer),
            Expr::IsOutside(pointer) => value(pointer).has_tag(Tag::OUTSIDE),
            Expr::Leaks { stack } => state.leaks(*stack, &[]),
        })
    }
}

impl State {
    /// No run survives a copy or a fill that is too long for any object.
    fn span_of_range(&mut self, to: Value, length: Term) -> Span {
        self.assume(length.like(0).at_most(length, true));
        Span::of(&self.guard, to.bits, length)
    }
}

fn compare(comparison: Comparison, a: Term, b: Term) -> Term {
    match comparison {
        Comparison::Eq => a.equals(b),
        Comparison::Ne => !a.equals(b),
        Comparison::Ult => a.less(b, false),
        Comparison::Ule => a.at_most(b, false),
        Comparison::Slt => a.less(b, true),
        Comparison::Sle => a.at_most(b, true),
    }
}
