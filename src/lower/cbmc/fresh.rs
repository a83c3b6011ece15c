//! The predicates of contracts that set a pointer where they are assumed, and test it elsewhere:
//! `is_fresh`, `pointer_in_range_dfcc` and `pointer_equals`.
//!
//! # Why it is sound
//!
//! An assumed predicate may also be false and set nothing, unless that would end the run anyway. A
//! tested `is_fresh` must not cover one ghost, which may be any byte of any earlier one in the
//! contract, so for each pair that overlaps some run fails. As in CBMC, parts of one object will do.

use super::PREFIX;
use crate::lower::body::Body;
use crate::lower::builder::truth;
use crate::lower::contract::conjunction_of;
use crate::lower::llvm::{Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars, gap};
use crate::program::{Expr, InputKind, Operand, Type};

const SETTERS: [&str; 3] = ["fresh", "in_range", "points_to"];

const SEPARATE_OBJECTS: &str = "each is_fresh that is assumed makes an object of its own, \
                                though one that is checked also accepts disjoint parts of one object";

const SEEN: &str = "a fresh byte";
const REQUIRED: &str = "a fresh byte of the requirements";

/// The variable in which a parameter lives.
fn home(parameter: Value<'_>) -> Option<Value<'_>> {
    let store = parameter.users().find(|it| it.is(Opcode::LLVMStore) && it.operand(0) == parameter);
    store.map(|store| store.operand(1)).filter(|home| home.is(Opcode::LLVMAlloca))
}

/// Whether a predicate may set this parameter, in the function or in one that it is passed to. CBMC
/// passes such a parameter by reference.
fn is_set<'m>(function: Value<'m>, index: usize, active: &mut Vec<(Value<'m>, usize)>) -> bool {
    if !function.is_defined() {
        return index == 0
            && function.name().strip_prefix(PREFIX).is_some_and(|it| SETTERS.contains(&it));
    }
    if active.contains(&(function, index)) {
        return false;
    }
    active.push((function, index));
    let home = function.parameters().nth(index).and_then(home);
    let mut loads = home.into_iter().flat_map(Value::users).filter(|it| it.is(Opcode::LLVMLoad));
    loads.any(|load| {
        load.users().any(|call| {
            let Some(callee) = call.called_function() else { return false };
            let mut arguments = call.arguments().into_iter().enumerate();
            arguments.any(|(at, argument)| argument == load && is_set(callee, at, active))
        })
    })
}

/// Whether the function, or one that it calls, has one of the predicates.
fn has_setter<'m>(function: Value<'m>, seen: &mut Vec<Value<'m>>) -> bool {
    if !function.is_defined() {
        return is_set(function, 0, &mut Vec::new());
    }
    if seen.contains(&function) {
        return false;
    }
    seen.push(function);
    function.instructions().filter_map(Value::called_function).any(|it| has_setter(it, seen))
}

/// Whether a false result makes the clause, or the function that is part of it, false.
fn must_hold(call: Value) -> bool {
    conjunction_of(call).is_some_and(|taker| {
        let name = taker.called_function().map(Value::name).unwrap_or_default();
        taker.is(Opcode::LLVMRet) || name == "__llkind_requirement" || name == "__llkind_guarantee"
    })
}

impl<'m> Body<'_, 'm> {
    pub(super) fn contract_predicate(&mut self, call: Value<'m>, name: &str) -> Lowered<Operand> {
        let code = self.code;
        match name {
            "none_fresh" => self.set_ghost(SEEN, &Operand::Null),
            "keep_fresh" => {
                if self.enforces_contract() {
                    let seen = self.ghost_value(SEEN);
                    self.set_ghost(REQUIRED, &seen);
                }
                return Ok(Operand::Null);
            }
            "recall_fresh" => {
                let seen = if self.enforces_contract() {
                    self.ghost_value(REQUIRED)
                } else {
                    Operand::Null
                };
                self.set_ghost(SEEN, &seen);
            }
            _ if !SETTERS.contains(&name) => return gap(format!("{PREFIX}{name}")),
            _ if self.is_in_assumed_clause() => {
                let set = |body: &mut Self| body.make_true(call, name).map(|holds| vec![holds]);
                return Ok(self.unless_false(call, &[Type::Int(1)], set)?.remove(0));
            }
            "fresh" => {
                let pointer = self.argument(call, 0, Type::Pointer)?;
                let length = self.size_argument(call, 1)?;
                let seen = self.ghost_value(SEEN);
                let distance = code.sub(&code.object_offset(&seen), &code.object_offset(&pointer));
                let is_within = code.less(false, &distance, &length);
                let is_new = code.not(&code.and(&code.same_object(&pointer, &seen), &is_within));
                let holds = code.and(&is_new, &self.is_valid(&pointer, &length, false));
                self.offer_as_seen(&pointer, &code.select(&holds, &length, &code.size(0)));
                return Ok(holds);
            }
            _ => {
                let (low, span, is_range) = self.range(call)?;
                let pointer = self.argument(call, 0, Type::Pointer)?;
                let distance = code.sub(&code.object_offset(&pointer), &code.object_offset(&low));
                let within = code
                    .and(&code.same_object(&pointer, &low), &code.at_most(false, &distance, &span));
                return Ok(code.and(&is_range, &within));
            }
        }
        Ok(truth(true))
    }

    /// The least pointer that is allowed, how far the greatest lies from it, and whether there are any.
    fn range(&mut self, call: Value<'m>) -> Lowered<(Operand, Operand, Operand)> {
        let code = self.code;
        let low = self.argument(call, 1, Type::Pointer)?;
        if call.arguments().len() < 3 {
            return Ok((low, code.size(0), truth(true)));
        }
        let high = self.argument(call, 2, Type::Pointer)?;
        let span = code.sub(&code.object_offset(&high), &code.object_offset(&low));
        let is_range = code.and(&code.same_object(&low, &high), &self.is_valid(&low, &span, false));
        if self.is_in_assumed_clause() {
            self.modelled_if(
                &is_range,
                "__CPROVER_pointer_in_range_dfcc on no range of one object",
            );
        }
        Ok((low, span, is_range))
    }

    fn make_true(&mut self, call: Value<'m>, name: &str) -> Lowered<Operand> {
        let code = self.code;
        let pointer = if name == "fresh" {
            let size = self.size_argument(call, 1)?;
            if let Some(largest) = self.largest_object() {
                code.assume(&code.at_most(false, &size, &largest));
            }
            self.tables.assumptions.insert(SEPARATE_OBJECTS.into());
            let object = self.give_object("", &size, 1, None);
            self.keep_for_caller(&object);
            self.offer_as_seen(&object, &size);
            object
        } else {
            let (low, span, _) = self.range(call)?;
            let distance =
                self.any(Type::Int(code.pointer_bits), InputKind::Library, "a contract's offset");
            code.assume(&code.at_most(false, &distance, &span));
            code.offset(&low, &distance)
        };
        self.set_argument(call.operand(0), &pointer)?;
        Ok(truth(true))
    }

    /// Lowers `hold`, or where a false result matters, also gives that.
    fn unless_false(
        &mut self,
        call: Value<'m>,
        types: &[Type],
        mut hold: impl FnMut(&mut Self) -> Lowered<Scalars>,
    ) -> Lowered<Scalars> {
        if must_hold(call) || types != [Type::Int(1)] {
            return hold(self);
        }
        let holds =
            self.any(Type::Int(1), InputKind::Library, "whether a contract's pointer is set");
        Ok(self.alternatives(&[holds], types, |body, index| {
            if index == 0 { hold(body) } else { Ok(vec![truth(false)]) }
        }))
    }

    /// Assigns to what an argument was read from.
    fn set_argument(&mut self, argument: Value<'m>, pointer: &Operand) -> Lowered<()> {
        if !argument.is(Opcode::LLVMLoad) {
            return gap("a contract that sets a pointer which is no variable or member");
        }
        let place = argument.operand(0);
        match self.promoted(place) {
            Some(var) => self.code.assign(var, pointer),
            None => self.code.store(&self.scalar(place)?, pointer),
        }
        let function = argument.function();
        if let Some(index) = function.parameters().position(|it| home(it) == Some(place)) {
            self.set_ghost(&returned(function, index), pointer);
        }
        Ok(())
    }

    /// In CBMC equal pointers aim into one object. So where an assumed clause finds an arbitrary
    /// parameter equal to a pointer that it has set, the parameter takes that pointer's object.
    pub fn share_object(&mut self, test: Value<'m>) -> Lowered<()> {
        if !test.is_instruction()
            || !test.operand(0).ty().is_pointer()
            || !self.is_in_assumed_clause()
            || !has_setter(test.function(), &mut Vec::new())
        {
            return Ok(());
        }
        let code = self.code;
        let is_parameter = |read: Value| {
            let mut homes = test.function().parameters().filter_map(home);
            read.is(Opcode::LLVMLoad) && homes.any(|home| home == read.operand(0))
        };
        for [own, other] in [[0, 1], [1, 0]].map(|pair| pair.map(|at| test.operand(at))) {
            if is_parameter(own) {
                let old = self.scalar(own)?;
                let new = self.scalar(other)?;
                let is_arbitrary = code.test(Expr::IsOutside(old.clone()));
                let adopts = code.and(&is_arbitrary, &code.equal(&old, &new));
                self.set_argument(own, &code.select(&adopts, &new, &old))?;
            }
        }
        Ok(())
    }

    /// Lowers a call in an assumed clause, if its function has such predicates.
    pub fn call_setter(&mut self, call: Value<'m>, callee: Value<'m>) -> Option<Lowered<Scalars>> {
        if !self.is_in_assumed_clause() || !has_setter(callee, &mut Vec::new()) {
            return None;
        }
        let call_by_reference = |body: &mut Self| {
            let mut passed = Vec::new();
            for (index, argument) in call.arguments().into_iter().enumerate() {
                if is_set(callee, index, &mut Vec::new()) {
                    let ghost = returned(callee, index);
                    let outer = body.ghost_value(&ghost);
                    let given = body.scalar(argument)?;
                    body.set_ghost(&ghost, &given);
                    passed.push((argument, ghost, outer));
                }
            }
            let results = body.call_body(call, callee)?;
            for (argument, ghost, outer) in passed {
                let now = body.ghost_value(&ghost);
                body.set_ghost(&ghost, &outer);
                body.set_argument(argument, &now)?;
            }
            Ok(results)
        };
        Some(
            self.types(call.ty())
                .and_then(|types| self.unless_false(call, &types, call_by_reference)),
        )
    }

    /// The ghost may move to any of these bytes.
    fn offer_as_seen(&mut self, pointer: &Operand, length: &Operand) {
        let code = self.code;
        let distance = self.any(Type::Int(code.pointer_bits), InputKind::Ghost, SEEN);
        let is_chosen = code.less(false, &distance, length);
        let seen =
            code.select(&is_chosen, &code.offset(pointer, &distance), &self.ghost_value(SEEN));
        self.set_ghost(SEEN, &seen);
    }

    fn ghost_value(&mut self, name: &str) -> Operand {
        self.code.load(Type::Pointer, &Operand::Address(self.ghost(name), 0))
    }

    fn set_ghost(&mut self, name: &str, value: &Operand) {
        self.code.store(&Operand::Address(self.ghost(name), 0), value);
    }
}

/// The name of the ghost in which a function leaves what a parameter was set to.
fn returned(function: Value, index: usize) -> String {
    format!("parameter {index} of {}", function.name())
}
