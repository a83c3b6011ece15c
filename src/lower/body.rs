//! The state of lowering one function, and what every kind of instruction needs of it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, truth, zero};
use super::contract::Annotations;
use super::flow::Flow;
use super::fragment::{Tables, UserCall};
use super::goals::{Edition, GoalKey};
use super::jumps::Jumps;
use super::language::Language;
use super::leaks::Roots;
use super::llvm::{Opcode, Position, Ty, Value};
use super::locals::Locals;
use super::memory::{Aligned, Displacement};
use super::poison::Poison;
use super::reach::Root;
use super::scalars::{self, Halt, Lowered, Scalars, gap, lane};
use super::shared::Shared;
use super::unwinding::Unwinding;
use crate::input::{MODEL_ATTRIBUTE, RUST_ATTRIBUTE, SOURCE_ATTRIBUTE, Switches};
use crate::options::{Check, SignedOverflow};
use crate::program::{
    Expr, GoalId, Input, InputId, InputKind, Operand, PlaceId, SourceType, Statement, Terminator,
    Type, VarId,
};

/// Where a function comes from, which decides what its instructions say about the source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// C that our own run of Clang has compiled, with the sanitizers that the rules need.
    Source,
    /// Bitcode that no optimiser has touched: it does only what the source does.
    Unoptimised,
    /// It may also compute, harmlessly, what the source would not have.
    Optimised,
    /// A library model, or code that lowering makes up. Its arithmetic wraps.
    Model,
}

impl Origin {
    pub fn of(function: Value) -> Self {
        if function.is_marked(MODEL_ATTRIBUTE) {
            Self::Model
        } else if function.is_marked(SOURCE_ATTRIBUTE) {
            Self::Source
        } else if function.has(Position::Function, "optnone") || function.is_marked(RUST_ATTRIBUTE)
        {
            Self::Unoptimised
        } else {
            Self::Optimised
        }
    }
}

pub struct Body<'a, 'm> {
    pub shared: &'a mut Shared<'m>,
    /// Only `reach` and the made-up functions may look at it.
    pub root: &'a Root<'m>,
    pub tables: Tables<'m>,
    pub code: &'a Builder,
    pub origin: Origin,
    pub language: Language,
    /// For a model or a function of the library, the call that it stands in for.
    pub user_call: Option<UserCall<'m>>,
    /// The instruction at hand.
    pub instruction: Option<Value<'m>>,
    pub values: FxHashMap<Value<'m>, Scalars>,
    pub flow: Flow<'m>,
    pub locals: Locals<'m>,
    pub unwinding: Unwinding<'m>,
    pub jumps: Jumps<'m>,
    pub poison: Poison<'m>,
    pub roots: Option<Roots<'m>>,
    pub displacements: FxHashMap<Value<'m>, Displacement>,
    pub aligned: Aligned<'m>,
    /// The checks that a sanitizer has made, which the operation itself need not repeat.
    pub sanitized: FxHashSet<(PlaceId, Check)>,
    /// The hidden parameter that points to the variadic arguments.
    pub variadic: Option<VarId>,
    pub annotations: Annotations<'m>,
    /// What pragmas say of the checks at the instruction at hand.
    pub switches: Switches,
}

impl<'a, 'm> Body<'a, 'm> {
    pub fn new(
        shared: &'a mut Shared<'m>,
        root: &'a Root<'m>,
        code: &'a Builder,
        origin: Origin,
    ) -> Self {
        Self {
            shared,
            root,
            tables: Tables::default(),
            code,
            origin,
            language: Language::C,
            user_call: None,
            instruction: None,
            values: FxHashMap::default(),
            flow: Flow::default(),
            locals: Locals::default(),
            unwinding: Unwinding::default(),
            jumps: Jumps::default(),
            poison: Poison::default(),
            roots: None,
            displacements: FxHashMap::default(),
            aligned: Aligned::default(),
            sanitized: FxHashSet::default(),
            variadic: None,
            annotations: Annotations::default(),
            switches: Switches::default(),
        }
    }

    /// Makes `instruction` the one at hand. Without a line of its own it keeps the last place.
    pub fn go_to(&mut self, instruction: Value<'m>) {
        self.instruction = Some(instruction);
        if let Some(location) = instruction.location() {
            self.switches = self.shared.stretches.at(location).unwrap_or_default();
        }
        if self.user_call.is_none()
            && let Some(place) = instruction.location().and_then(|at| self.shared.place(at))
            && self.shared.has_line(place)
        {
            self.code.place.set(place);
        }
    }

    pub fn types(&self, ty: Ty<'m>) -> Lowered<Vec<Type>> {
        Ok(scalars::split(self.shared.layout, ty)?.into_iter().map(|(ty, _)| ty).collect())
    }

    pub fn value(&mut self, value: Value<'m>) -> Lowered<Scalars> {
        if let Some(known) = self.values.get(&value) {
            return Ok(known.clone());
        }
        let value = value.resolved();
        if let Some(bits) = value.bits() {
            Ok(vec![Operand::Int(bits)])
        } else if value.is_variable() || value.is_function() {
            Ok(vec![self.address(value)])
        } else if let Some(block) = value.addressed_block() {
            Ok(vec![self.address(block.as_value())])
        } else if value.is_undefined() {
            Ok(self.types(value.ty())?.into_iter().map(|ty| self.undefined(ty)).collect())
        } else if value.is_zero() {
            Ok(self.types(value.ty())?.into_iter().map(zero).collect())
        } else if value.is_constant() {
            stacker::maybe_grow(1 << 17, 1 << 22, || self.composite_constant(value))
        } else {
            gap(format!("a value of type {}", value.ty()))
        }
    }

    fn composite_constant(&mut self, value: Value<'m>) -> Lowered<Scalars> {
        if let Some(opcode) = value.opcode() {
            return self.operation(value, opcode);
        }
        let Some(count) = value.ty().members() else {
            return gap(format!("the address of {}", value.name()));
        };
        let mut scalars = Vec::new();
        for index in 0..count {
            let Some(member) = value.member(index) else { return gap("an opaque constant") };
            scalars.extend(self.value(member)?);
        }
        Ok(scalars)
    }

    /// The value of an integer, a float or a pointer.
    pub fn scalar(&mut self, value: Value<'m>) -> Lowered<Operand> {
        match <[Operand; 1]>::try_from(self.value(value)?) {
            Ok([scalar]) => Ok(scalar),
            Err(_) => gap(format!("an operand of type {}", value.ty())),
        }
    }

    /// Applies `operation` to each lane of the operands.
    pub fn lanewise(
        &mut self,
        operands: impl IntoIterator<Item = Value<'m>>,
        mut operation: impl FnMut(&mut Self, &[Operand]) -> Lowered<Operand>,
    ) -> Lowered<Scalars> {
        let values = operands.into_iter().map(|value| self.value(value));
        let values = values.collect::<Lowered<Vec<_>>>()?;
        (0..values.iter().map(Vec::len).max().unwrap_or(0))
            .map(|index| {
                self.poison.lane = index;
                let lanes: Scalars =
                    values.iter().map(|value| lane(value, index).clone()).collect();
                operation(self, &lanes)
            })
            .collect()
    }

    /// Lowers an instruction that is no phi and no terminator, or a constant expression.
    pub fn operation(&mut self, value: Value<'m>, opcode: Opcode) -> Lowered<Scalars> {
        use Opcode::*;
        if let Some(read) = self.read_of_past(value).or_else(|| self.read_of_result(value)) {
            return read;
        }
        if matches!(opcode, LLVMICmp | LLVMSub) {
            self.check_same_object(value)?;
        }
        match opcode {
            LLVMAdd | LLVMSub | LLVMMul | LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem | LLVMShl
            | LLVMLShr | LLVMAShr | LLVMAnd | LLVMOr | LLVMXor => self.arithmetic(value, opcode),
            LLVMICmp => {
                let result = self.comparison(value)?;
                self.share_object(value)?;
                Ok(result)
            }
            LLVMTrunc | LLVMZExt | LLVMSExt | LLVMPtrToInt | LLVMPtrToAddr | LLVMIntToPtr => {
                self.conversion(value, opcode)
            }
            LLVMFNeg | LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFDiv | LLVMFRem | LLVMFCmp
            | LLVMUIToFP | LLVMSIToFP | LLVMFPTrunc | LLVMFPExt => {
                self.float_instruction(value, opcode)
            }
            LLVMFPToUI | LLVMFPToSI => self.float_cast(value, opcode),
            LLVMSelect => self.lanewise(value.operands(), |body, lanes| {
                Ok(body.code.select(&lanes[0], &lanes[1], &lanes[2]))
            }),
            LLVMBitCast | LLVMAddrSpaceCast => self.reinterpret(value),
            LLVMExtractValue | LLVMInsertValue | LLVMExtractElement | LLVMInsertElement
            | LLVMShuffleVector => self.rearrange(value, opcode),
            LLVMFreeze => self.freeze(value.operand(0)),
            LLVMAlloca => self.alloca(value),
            LLVMGetElementPtr => self.element_pointer(value),
            LLVMLoad => self.load(value),
            LLVMStore => self.store(value).map(|()| Vec::new()),
            LLVMAtomicRMW => self.atomic_update(value),
            LLVMAtomicCmpXchg => self.compare_exchange(value),
            LLVMFence => Ok(Vec::new()),
            LLVMCall | LLVMInvoke => self.call(value),
            LLVMVAArg => self.next_variadic(value),
            LLVMLandingPad => self.landing_pad(value),
            LLVMCallBr => gap("inline assembly"),
            _ => gap("exception handling"),
        }
    }
}

/// Arbitrary values.
impl Body<'_, '_> {
    pub fn input(&mut self, kind: InputKind, name: &str, ty: Option<SourceType>) -> InputId {
        let place = self.code.place.get();
        self.tables.inputs.push(Input { kind, name: name.to_owned(), ty, place });
        InputId(self.tables.inputs.len() as u32 - 1)
    }

    pub fn arbitrary(&mut self, ty: Type, input: InputId) -> Operand {
        let bits =
            self.code.compute(Type::Int(self.shared.target.bits(ty)), Expr::Arbitrary(input));
        self.code.convert(&bits, ty, false)
    }

    /// An arbitrary value of which no source type is known.
    pub fn any(&mut self, ty: Type, kind: InputKind, name: &str) -> Operand {
        let input = self.input(kind, name, None);
        self.arbitrary(ty, input)
    }

    pub fn undefined(&mut self, ty: Type) -> Operand {
        // rustc fills the unused fields of an enum so, and safe code cannot look at them.
        if ty == Type::Pointer && self.shared.is_safe_rust {
            return Operand::Null;
        }
        self.any(ty, InputKind::Uninitialised, "undefined value")
    }

    /// `value`, or any where `condition` holds. It branches, so that other runs read no input.
    pub fn undefined_if(&mut self, condition: Operand, value: Operand) -> Operand {
        let ty = self.code.ty(&value);
        let mut result = self.alternatives(&[condition], &[ty], |body, alternative| {
            Ok(vec![if alternative == 0 { body.undefined(ty) } else { value.clone() }])
        });
        result.remove(0)
    }
}

/// Goals.
impl<'m> Body<'_, 'm> {
    pub fn checks(&self, check: Check) -> bool {
        let is_ruled_out =
            self.shared.is_safe_rust && matches!(check, Check::Memory | Check::Alignment);
        self.switches.of(check).unwrap_or_else(|| self.shared.rules.checks(check)) && !is_ruled_out
    }

    /// Runs `write`, whose properties are numbered after those of earlier editions.
    pub fn since<T>(&mut self, edition: Edition, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.tables.goals.edition;
        self.tables.goals.edition = outer.max(edition);
        let result = write(self);
        self.tables.goals.edition = outer;
        result
    }

    /// What tells a goal at the instruction at hand from others.
    pub fn goal_key(&self, check: Option<Check>, description: String) -> GoalKey<'m> {
        let place = self.code.place.get();
        let mut instruction = self.user_call.map_or(self.instruction, |call| call.instruction);
        if self.shared.has_line(place) && instruction.and_then(Value::location).is_some() {
            instruction = None;
        }
        GoalKey { check, description, place, instruction }
    }

    /// Whether all checks of this kind in the library have one property at the user's call.
    fn is_merged_at_call(&self, check: Check) -> bool {
        self.origin == Origin::Model || matches!(check, Check::Memory | Check::Alignment)
    }

    /// The goal of a property, or of a gap, at the instruction at hand.
    pub fn goal(&mut self, check: Option<Check>, description: &str) -> GoalId {
        match self.user_call {
            _ if check == Some(Check::Memory) && self.waives_accesses() => {
                self.goal(None, "a bad access whose check a pragma has disabled")
            }
            Some(call) if check.is_some_and(|it| self.is_merged_at_call(it)) => {
                let general = format!("the arguments of {} are valid", call.name());
                let key = self.goal_key(check, general);
                let edition = Edition::of_model(&call.name());
                self.since(edition, |body| body.tables.goals.shared(key, description))
            }
            _ => {
                let key = self.goal_key(check, description.to_owned());
                self.tables.goals.get(key)
            }
        }
    }

    /// States a property, if its kind is selected and it is not plainly true.
    pub fn check(&mut self, holds: &Operand, check: Check, description: &str) {
        if self.checks(check) && *holds != truth(true) {
            let goal = self.goal(Some(check), description);
            self.code.emit(Statement::Check(holds.clone(), goal));
        }
    }

    /// As `check`, but where the kind is not selected the run still ends.
    pub fn require(&mut self, holds: &Operand, check: Check, description: &str) {
        if self.checks(check) {
            self.check(holds, check, description);
        } else if !self.is_switched_off(check) {
            self.exclude_unless(holds, check);
        }
    }

    /// The rules of termination must tell a run that overflows from one that ends.
    fn exclude_unless(&mut self, holds: &Operand, check: Check) {
        let rules = self.shared.rules;
        let is_out_of_scope =
            check == Check::Overflow && rules.signed_overflow == SignedOverflow::Undefined;
        if is_out_of_scope && rules.checks(Check::Termination) {
            self.modelled_if(holds, super::termination::IN_SCOPE);
        } else {
            self.code.assume(holds);
        }
    }

    /// States that runs are modelled only as long as `holds` does.
    pub fn modelled_if(&mut self, holds: &Operand, otherwise: &str) {
        if *holds != truth(true) {
            let goal = self.goal(None, otherwise);
            self.code.emit(Statement::Check(holds.clone(), goal));
        }
    }

    /// Ends the current block if lowering has halted in it.
    pub fn settle<T>(&mut self, outcome: Lowered<T>) -> Option<T> {
        if let Err(halt) = &outcome {
            if let Halt::Gap(what) = halt {
                self.modelled_if(&truth(false), what);
            }
            self.code.end(Terminator::Stop);
        }
        outcome.ok()
    }

    /// Lowers a chain of `if` and `else`, and joins the results. `write` is given the index of each
    /// condition in turn, and then one more for the case that none holds.
    pub fn alternatives(
        &mut self,
        conditions: &[Operand],
        types: &[Type],
        mut write: impl FnMut(&mut Self, usize) -> Lowered<Scalars>,
    ) -> Scalars {
        let code = self.code;
        let results: Vec<VarId> = types.iter().map(|ty| code.variable(*ty)).collect();
        let join = code.new_block();
        for index in 0..=conditions.len() {
            let next = conditions.get(index).map_or(join, |condition| code.branch(condition));
            let outcome = write(self, index);
            if let Some(values) = self.settle(outcome) {
                results.iter().zip(&values).for_each(|(var, value)| code.assign(*var, value));
                code.jump(join);
            }
            code.switch_to(next);
        }
        results.into_iter().map(Operand::Var).collect()
    }
}
