//! What the translation of CBMC's dialect leaves to lowering, and the conventions of its proofs.
//!
//! # Why it is sound
//!
//! CBMC lets a pointer that was never set be anything, and here such a pointer is a mere number. So a
//! question about its object gets an arbitrary answer, which covers each that CBMC could give.

mod checks;
mod fresh;
mod uninterpreted;

pub use self::checks::{Stretches, tests_unsigned};
use super::body::Body;
use super::builder::truth;
use super::failures::text_argument;
use super::goals::Edition;
use super::link::Unit;
use super::llvm::{Opcode, Ty, Value};
use super::scalars::{Lowered, Scalars, gap, scalar_type};
use crate::options::{Check, Rules};
use crate::program::{Expr, GlobalKind, GoalId, InputKind, Operand, Probe, Statement, Type};

/// Larger structs are not compared.
const MOST_MEMBERS: usize = 1 << 14;

const PREFIX: &str = "__llkind_cbmc_";

/// Gives the program's variables arbitrary contents, if the proof asks for that.
pub fn finish(unit: &mut Unit, rules: &Rules) {
    if rules.cbmc.as_ref().is_some_and(|rules| rules.arbitrary_statics) {
        for id in &unit.notes.variables {
            let global = &mut unit.program.globals[id.index()];
            if global.kind == GlobalKind::Variable {
                global.zeroed = false;
                global.contents.clear();
            }
        }
    }
}

impl<'m> Body<'_, 'm> {
    /// Lowers the call if `name` is one of these functions.
    pub fn cbmc_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        if name.starts_with("__CPROVER_uninterpreted_") && self.shared.rules.competition.is_none() {
            return self.uninterpreted(call, name).map(Some);
        }
        let Some(name) = name.strip_prefix(PREFIX) else { return Ok(None) };
        let result = self.since(Edition::Second, |body| body.cbmc_primitive(call, name))?;
        self.returning(call, result, false).map(Some)
    }

    fn cbmc_primitive(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Operand>> {
        let code = self.code;
        let word = Type::Int(code.pointer_bits);
        Ok(Some(match name {
            "unknown" => {
                let name = text_argument(call, 0, None).unwrap_or_default();
                return gap(format!("another verifier's primitive ({name})"));
            }
            "largest" => match self.largest_object() {
                Some(size) => size,
                None => return gap("another verifier's primitive (__CPROVER_max_malloc_size)"),
            },
            "valid" => {
                let pointer = self.subject_of_validity(call)?;
                self.check_primitive(&pointer);
                let length = self.size_argument(call, 1)?;
                let is_valid = self.is_valid(&pointer, &length, !call.operand(2).is_zero());
                self.unless_wild(&self.is_wild(&pointer), &is_valid)
            }
            "size" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                self.check_primitive(&pointer);
                let is_unknown = code
                    .and(&code.is_nonzero(&pointer), &code.not(&self.has_live_object(&pointer)));
                self.unless_wild(&is_unknown, &code.object_size(&pointer))
            }
            "same_object" => {
                let first = self.argument(call, 0, Type::Pointer)?;
                let second = self.argument(call, 1, Type::Pointer)?;
                self.is_same_object(&first, &second)
            }
            "number" => {
                // No two live objects that have bytes start at one address.
                let pointer = self.argument(call, 0, Type::Pointer)?;
                let address = code.convert(&self.start_of_object(&pointer), word, false);
                self.unless_wild(&self.is_wild(&pointer), &address)
            }
            "start" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                self.start_of_object(&pointer)
            }
            "havoc" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                self.modelled_if(
                    &code.not(&self.is_wild(&pointer)),
                    "__CPROVER_havoc_object of no object",
                );
                let start = self.start_of_object(&pointer);
                let length = code.object_size(&pointer);
                self.modelled_if(
                    &code.accessible(&start, &length, true),
                    "__CPROVER_havoc_object of a constant",
                );
                self.give_bytes(&start, &length, "__CPROVER_havoc_object", None);
                return Ok(None);
            }
            "members_equal" => self.members_equal(call)?,
            _ => self.contract_predicate(call, name)?,
        }))
    }

    fn start_of_object(&self, pointer: &Operand) -> Operand {
        let code = self.code;
        code.offset(pointer, &code.sub(&code.size(0), &code.object_offset(pointer)))
    }

    /// Whether it is a number other than null.
    fn is_wild(&self, pointer: &Operand) -> Operand {
        let code = self.code;
        code.and(&code.test(Expr::IsOutside(pointer.clone())), &code.is_nonzero(pointer))
    }

    fn unless_wild(&mut self, is_wild: &Operand, answer: &Operand) -> Operand {
        let ty = self.code.ty(answer);
        let mut result = self.alternatives(std::slice::from_ref(is_wild), &[ty], |body, index| {
            let name = "what is asked of a pointer to no object";
            Ok(vec![if index == 0 {
                body.any(ty, InputKind::Library, name)
            } else {
                answer.clone()
            }])
        });
        result.remove(0)
    }

    fn is_same_object(&mut self, first: &Operand, second: &Operand) -> Operand {
        let code = self.code;
        let is_wild = code.or(&self.is_wild(first), &self.is_wild(second));
        let same = code.same_object(first, second);
        let is_equal =
            code.and(&same, &code.equal(&code.object_offset(first), &code.object_offset(second)));
        self.unless_wild(&code.and(&is_wild, &code.not(&is_equal)), &same)
    }

    /// A dead object has no bytes, but a live block need have none either.
    fn has_live_object(&self, pointer: &Operand) -> Operand {
        let code = self.code;
        let is_block = code.test(Expr::Freeable(pointer.clone()));
        let is_block = code.and(&is_block, &code.not(&code.test(Expr::IsOutside(pointer.clone()))));
        code.or(&code.is_nonzero(&code.object_size(pointer)), &is_block)
    }

    /// Unlike an access of no bytes, it needs an object.
    fn is_valid(&self, pointer: &Operand, length: &Operand, write: bool) -> Operand {
        let code = self.code;
        let within = code.at_most(false, &code.object_offset(pointer), &code.object_size(pointer));
        let has_object =
            code.or(&code.is_nonzero(length), &code.and(&within, &self.has_live_object(pointer)));
        code.and(&has_object, &code.accessible(pointer, length, write))
    }

    /// CBMC's `--pointer-primitive-check`.
    fn check_primitive(&mut self, pointer: &Operand) {
        let is_asked = self.shared.rules.cbmc.as_ref().is_some_and(|rules| rules.checks_primitives);
        if is_asked && !self.switches.disables("pointer-primitive") {
            let code = self.code;
            let holds =
                code.or(&code.is_zero(pointer), &self.is_valid(pointer, &code.size(0), false));
            self.check(&holds, Check::Memory, "the pointer that is asked about is null or valid");
        }
    }

    /// CBMC numbers objects in the top bits of a pointer, which limits their size.
    pub fn largest_object(&mut self) -> Option<Operand> {
        let bits = self.shared.rules.cbmc.as_ref()?.object_bits;
        let bits = self.code.pointer_bits.saturating_sub(bits).saturating_sub(1);
        self.tables
            .assumptions
            .insert(format!("as in CBMC, no block has more than 2^{bits} bytes"));
        Some(self.code.size(1 << bits))
    }

    /// `==` on two variables of a struct type.
    fn members_equal(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let layout = self.shared.layout;
        if !call.operand(0).is(Opcode::LLVMAlloca) {
            return gap("a comparison of structs in optimised code");
        }
        let left = self.scalar(call.operand(0))?;
        let right = self.scalar(call.operand(1))?;
        let mut equal = truth(true);
        let mut pending: Vec<(Ty, u64)> = vec![(call.operand(0).allocated_type(), 0)];
        for _ in 0..MOST_MEMBERS {
            let Some((ty, offset)) = pending.pop() else { return Ok(equal) };
            if let Some(scalar) = scalar_type(ty) {
                let [a, b] = [&left, &right].map(|it| code.load(scalar, &code.advance(it, offset)));
                let same = if ty.is_float() {
                    self.floats(ty)?.are_equal(&a, &b)
                } else {
                    code.equal(&a, &b)
                };
                equal = code.and(&equal, &same);
            } else if ty.to_string().starts_with("%union.") {
                // LLVM's type has only one of the members, whose padding may be part of another.
                let size = layout.size(ty);
                if size > MOST_MEMBERS as u64 {
                    break;
                }
                for at in offset..offset + size {
                    let [a, b] =
                        [&left, &right].map(|it| code.load(Type::Int(8), &code.advance(it, at)));
                    equal = code.and(&equal, &code.equal(&a, &b));
                }
            } else {
                let members = 0..ty.members().unwrap_or(0).min(MOST_MEMBERS as u64);
                pending.extend(members.map(|at| (ty.member(at), offset + layout.offset(ty, at))));
            }
        }
        gap(format!("a comparison of structs with more than {MOST_MEMBERS} members"))
    }

    /// In a proof folder, a function without a body only gives an arbitrary result.
    pub fn call_without_effect(&mut self, call: Value<'m>, name: &str) -> Lowered<()> {
        let effect = "as in CBMC, it may return anything, and writes nothing";
        self.tables.assumptions.insert(format!("{name} has no body: {effect}"));
        if let Some(ty) = call.type_attribute(0, "sret") {
            let length = self.code.size(self.shared.layout.size(ty));
            let to = self.access(call.operand(0), &length, true)?;
            self.scramble(&to, &length, name);
        }
        Ok(())
    }

    /// Before the harness of a proof folder. Returns the probe there.
    pub fn begin_proof(&mut self) -> Option<GoalId> {
        let rules = self.shared.rules.cbmc.as_ref()?;
        rules.not_modelled.iter().for_each(|what| self.modelled_if(&truth(false), what));
        Some(self.probe("before the harness"))
    }

    pub fn end_proof(&mut self, before: GoalId, harness: Value<'m>) {
        let after = self.probe("after the harness");
        let name = harness.name();
        let warning = format!("no run gets to the end of {name}, so its proofs say nothing");
        self.tables.notes.setup.probes.push(Probe { before, after, warning });
        if self.shared.rules.refutes_end {
            let goal = self.goal(Some(Check::Assert), "the end of the harness is not reached");
            self.code.emit(Statement::Check(truth(false), goal));
        }
    }
}
