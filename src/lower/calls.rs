//! Calls: of functions with and without a body, through pointers, and of inline assembly.

use super::body::{Body, Origin};
use super::builder::{constant, truth, zero};
use super::contract::Role;
use super::fragment::{Callee, Instance, UserCall};
use super::globals::stub;
use super::goals::Edition;
use super::llvm::{Position, Ty, Value};
use super::scalars::{Halt, Lowered, Scalars, gap, plain_type};
use super::{catalogue, language, promises, reach, runtime, variadic};
use crate::options::Check;
use crate::program::{InputKind, Operand, Statement, Type};

/// Whether a call through a pointer of one function type can mean a function of another. Old C
/// is lax about prototypes, so only the kinds of the parameters have to agree.
fn is_compatible(called: Ty, actual: Ty) -> bool {
    let given = called.parameters();
    let wanted = actual.parameters();
    let agree = given.iter().zip(&wanted).all(|(given, wanted)| given == wanted);
    agree && (given.len() == wanted.len() || (actual.is_variadic() && given.len() > wanted.len()))
}

impl<'m> Body<'_, 'm> {
    pub fn call(&mut self, call: Value<'m>) -> Lowered<Scalars> {
        let callee = call.callee();
        self.store_roots(call);
        if callee.is_function() {
            self.call_function(call, callee)
        } else if let Some(text) = callee.assembly() {
            self.assembly(call, &text, &callee.constraints().unwrap_or_default())
        } else {
            self.call_pointer(call, callee)
        }
    }

    fn call_function(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let name = callee.name();
        if let Some(failure) = self.failure_of(call, callee, None) {
            return self.fail(&failure);
        }
        if let Some(results) = self.rust_function(call, callee, &name)? {
            return Ok(results);
        }
        self.mark_arguments(call, callee);
        if let Some(name) = name.strip_prefix("llvm.") {
            self.intrinsic(call, callee, name)
        } else if callee.is_defined() && Origin::of(callee) == Origin::Model {
            self.call_body(call, callee)
        } else if callee.is_defined() {
            self.call_own(call, callee)
        } else if let Some(results) = self.call_by_contract(call, callee)? {
            Ok(results)
        } else if let Some(results) = self.cbmc_function(call, &name)? {
            Ok(results)
        } else if let Some(results) = self.annotation(call, &name)? {
            Ok(results)
        } else if runtime::is_assertion_handler(&name) {
            self.fail_assertion()
        } else if let Some(results) = self.harness_function(call, &name)? {
            Ok(results)
        } else if let Some(results) = self.cpp_function(call, &name)? {
            Ok(results)
        } else if let Some(results) = self.library_function(call, &name)? {
            Ok(results)
        } else {
            self.call_unknown(call, callee)
        }
    }

    /// An argument of a function that lowering knows, however the program declares it.
    pub fn argument(&mut self, call: Value<'m>, index: usize, ty: Type) -> Lowered<Operand> {
        let value = self.given(call, index)?;
        Ok(self.code.convert(&value, ty, false))
    }

    pub fn size_argument(&mut self, call: Value<'m>, index: usize) -> Lowered<Operand> {
        self.argument(call, index, Type::Int(self.code.pointer_bits))
    }

    /// Whether an argument is true, in C's sense.
    pub fn condition_argument(&mut self, call: Value<'m>, index: usize) -> Lowered<Operand> {
        // A function that is not declared gets it unconverted.
        if let Some(float) = call.arguments().get(index).filter(|it| it.ty().is_float()) {
            let value = self.scalar(*float)?;
            let is_zero = self.floats(float.ty())?.are_equal(&value, &self.code.like(&value, 0));
            return Ok(self.code.not(&is_zero));
        }
        let value = self.given(call, index)?;
        Ok(self.code.is_nonzero(&value))
    }

    fn given(&mut self, call: Value<'m>, index: usize) -> Lowered<Operand> {
        match call.arguments().get(index).filter(|argument| !argument.ty().is_float()) {
            Some(argument) => self.scalar(*argument),
            None => gap("a call whose arguments do not match its function"),
        }
    }

    /// What `call` yields when its callee returns `result`, whatever type the call expects.
    pub fn returning(
        &mut self,
        call: Value<'m>,
        result: Option<Operand>,
        signed: bool,
    ) -> Lowered<Scalars> {
        let types = self.types(call.ty())?;
        match (result, &types[..]) {
            (_, []) => Ok(Vec::new()),
            (None, _) => Ok(types.into_iter().map(|ty| self.undefined(ty)).collect()),
            (Some(value), [ty]) if !call.ty().is_float() => {
                Ok(vec![self.code.convert(&value, *ty, signed)])
            }
            _ => gap("a call whose result does not match its function"),
        }
    }

    pub fn emit_call(&mut self, callee: Callee<'m>, arguments: Scalars, types: &[Type]) -> Scalars {
        let results: Vec<_> = types.iter().map(|ty| self.code.variable(*ty)).collect();
        let callee = self.tables.callee(callee);
        let site = self.tables.call_site(self.code.place.get());
        self.code.emit(Statement::Call { site, callee, arguments, results: results.clone() });
        results.into_iter().map(Operand::Var).collect()
    }

    /// Calls a function with a body on the scalars of its own parameters.
    pub fn invoke(
        &mut self,
        callee: Value<'m>,
        mut arguments: Scalars,
        extra: Option<Operand>,
    ) -> Lowered<Scalars> {
        let types = self.types(callee.content_type().result())?;
        if variadic::reads_extra(callee) {
            arguments.push(extra.map_or_else(|| self.pack_nothing(), Ok)?);
        }
        Ok(self.call_as_contracted(callee, arguments, &types))
    }

    /// Calls the copy of a function that has this role.
    pub fn call_instance(
        &mut self,
        callee: Value<'m>,
        role: Role,
        mut arguments: Scalars,
        types: &[Type],
    ) -> Scalars {
        let own = UserCall { instruction: self.instruction, callee, place: self.code.place.get() };
        let is_folded = Origin::of(callee) == Origin::Model || language::is_library(callee);
        let user_call = is_folded.then(|| self.user_call.unwrap_or(own));
        let instance = Callee::Instance(Instance { function: callee, user_call, role });
        if self.shared.exceptions.left.contains(&callee) {
            arguments.push(self.handlers_in_force());
        }
        if self.shared.unwound.contains(&callee) {
            self.call_that_may_unwind(instance, arguments, types)
        } else {
            self.emit_call(instance, arguments, types)
        }
    }

    /// Calls one of the program's functions, and holds both sides to their promises.
    fn call_own(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let [used, declared] =
            [call, callee].map(|it| catalogue::calling_convention(it.convention()));
        if used != declared {
            return gap(format!("a call of {} by another calling convention", callee.name()));
        }
        self.check_arguments(call, callee)?;
        let results =
            self.call_setter(call, callee).unwrap_or_else(|| self.call_body(call, callee))?;
        if promises::never_returns(call, callee) { self.forbid_return(callee) } else { Ok(results) }
    }

    fn fail_assertion(&mut self) -> Lowered<Scalars> {
        if self.checks_assertions() {
            self.since(Edition::Second, |body| {
                body.check(&truth(false), Check::Assert, "the assertion holds");
            });
        }
        Err(Halt::Ended)
    }

    pub fn call_body(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let given = call.arguments();
        let signature = callee.content_type();
        let parameters = signature.parameters();
        let mut arguments = Vec::new();
        let mut copies = Vec::new();
        for (index, ty) in parameters.iter().enumerate() {
            match (given.get(index), callee.type_attribute(index, "byval")) {
                (Some(argument), Some(copied)) if argument.ty() == *ty => {
                    let copy = self.pass_by_value(call, index, copied)?;
                    copies.push(copy.clone());
                    arguments.push(copy);
                }
                (argument, _) => arguments.extend(self.pass(argument.copied(), *ty, callee)?),
            }
        }
        let extra =
            variadic::reads_extra(callee).then(|| self.pack_variadic(call, parameters.len()));
        let extra = extra.transpose()?;
        copies.extend(extra.clone());
        let mut results = self.invoke(callee, arguments, extra)?;
        copies.into_iter().for_each(|copy| self.code.emit(Statement::Release(copy)));
        if signature.result() == call.ty() {
            Ok(results)
        } else if call.users().next().is_none() {
            Ok(Vec::new())
        } else if signature.result().is_float() || results.len() > 1 {
            gap(format!("a call whose result does not match {}", callee.name()))
        } else {
            self.returning(call, results.pop(), !callee.has(Position::Result, "zeroext"))
        }
    }

    fn pass_by_value(&mut self, call: Value<'m>, index: usize, ty: Ty<'m>) -> Lowered<Operand> {
        let length = self.code.size(self.shared.layout.size(ty));
        let from = self.access(call.operand(index), &length, false)?;
        let stated = call.number_attribute(Position::Parameter(index), "align").unwrap_or(1);
        let to = self.scratch("argument", &length, self.shared.layout.align(ty).max(stated));
        self.code.emit(Statement::Copy { to: to.clone(), from, length });
        Ok(to)
    }

    /// Adapts an argument to its parameter, where a call without a prototype would work.
    fn pass(
        &mut self,
        argument: Option<Value<'m>>,
        parameter: Ty<'m>,
        callee: Value<'m>,
    ) -> Lowered<Scalars> {
        let types = self.types(parameter)?;
        let Some(argument) = argument else {
            return Ok(types.into_iter().map(|ty| self.undefined(ty)).collect());
        };
        let scalars = self.value(argument)?;
        match (&scalars[..], &types[..]) {
            _ if argument.ty() == parameter => Ok(scalars),
            ([value], [ty])
                if !(argument.ty().is_float() || parameter.is_float())
                    && (self.code.width(value) >= self.shared.target.bits(*ty)
                        || constant(value).is_some_and(|bits| !bits.is_negative())) =>
            {
                Ok(vec![self.code.convert(value, *ty, false)])
            }
            _ => gap(format!("a call whose arguments do not match {}", callee.name())),
        }
    }

    fn call_pointer(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let pointer = self.scalar(callee)?;
        let types = self.types(call.ty())?;
        let mut candidates = self.addressed_functions();
        let targets = self.cpp_targets(call, callee);
        candidates.retain(|function| {
            let fits = is_compatible(call.called_type(), function.content_type());
            match &targets {
                Some(all) => {
                    all.contains(function) && (fits || self.cpp_failure(call, *function).is_some())
                }
                None => fits,
            }
        });
        let stubs = self.stubs();
        let known = |body: &mut Self| {
            body.dispatch(&pointer, &candidates, &types, |body, it| body.call_function(call, it))
        };
        if stubs.is_empty() {
            return Ok(known(self));
        }
        let addresses =
            stubs.iter().map(|name| Operand::Address(self.hidden_global(stub(name)), 0));
        let addresses: Scalars = addresses.collect();
        let conditions: Scalars =
            addresses.iter().map(|it| self.code.equal(&pointer, it)).collect();
        Ok(self.alternatives(&conditions, &types, |body, index| match stubs.get(index) {
            Some(name) => body.call_stub(call, name),
            None => Ok(known(body)),
        }))
    }

    /// As a call of any other function without a body.
    fn call_stub(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let effect = "it may return anything, and write whatever it can reach";
        self.tables.assumptions.insert(format!("{name} has no body: {effect}"));
        self.escape(call, name, true)?;
        let source_type = plain_type(call.ty(), !call.has(Position::Result, "zeroext"));
        let results = self.types(call.ty())?.into_iter().map(|ty| {
            let input = self.input(InputKind::External, name, source_type.clone());
            self.arbitrary(ty, input)
        });
        Ok(results.collect())
    }

    /// Lowers `call` for the one of the candidates that the pointer aims at.
    pub fn dispatch(
        &mut self,
        pointer: &Operand,
        candidates: &[Value<'m>],
        types: &[Type],
        mut call: impl FnMut(&mut Self, Value<'m>) -> Lowered<Scalars>,
    ) -> Scalars {
        let code = self.code;
        self.require(&code.is_nonzero(pointer), Check::Memory, "the function pointer is not null");
        let addresses = candidates.iter().map(|function| self.address(*function));
        let conditions: Scalars = addresses.map(|address| code.equal(pointer, &address)).collect();
        self.alternatives(&conditions, types, |body, index| match candidates.get(index) {
            Some(function) => call(body, *function),
            None => gap("a call through a pointer to no known function of its type"),
        })
    }

    /// A function of the user's with neither body nor model returns anything, and may write what
    /// it can reach.
    fn call_unknown(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let name = callee.name();
        if [call, callee].iter().any(|it| it.has(Position::Function, "returns_twice")) {
            return gap(name);
        }
        let cbmc = self.shared.rules.cbmc.as_ref();
        let is_removed = cbmc.is_some_and(|rules| rules.removed.contains(&name));
        if let Some(owner) = runtime::owner(&name).filter(|_| !is_removed) {
            return gap(format!("{owner} ({name})"));
        }
        if callee.is_absent() {
            return self.call_absent(call, callee);
        }
        self.screen(callee);
        self.check_arguments(call, callee)?;
        let writes = !(call.only_reads() || callee.only_reads());
        let returns = !promises::never_returns(call, callee);
        if returns && cbmc.is_some() {
            self.call_without_effect(call, &name)?;
            return self.unknown_result(call, callee);
        }
        let globals = self.shared.rules.competition.is_none();
        let effect = match (returns, writes, globals) {
            (false, ..) => "it ends the run, perhaps by calling exit",
            (_, false, _) => "it may return anything",
            (_, _, true) => "it may return anything, and write whatever it can reach",
            _ => "it may return anything, and write whatever it is given",
        };
        self.tables.assumptions.insert(format!("{name} has no body: {effect}"));
        if writes {
            self.escape(call, &name, globals)?;
        } else {
            let reads_globals = globals && !(call.ignores_memory() || callee.ignores_memory());
            self.forbid_callbacks(call, &name, reads_globals);
            if self.types(call.ty())?.contains(&Type::Pointer) {
                self.expose_arguments(call, globals)?;
            }
        }
        if !self.perhaps_throw(call, callee)
            && reach::may_unwind(call, callee)
            && self.may_be_caught(call)
        {
            return gap(format!("an exception that {name} may throw"));
        }
        if !returns {
            self.finalise();
            if self.shared.rules.competition.is_none() {
                self.since(Edition::Second, |body| body.check_leaks(true));
            }
            return Err(Halt::Ended);
        }
        self.unknown_result(call, callee)
    }

    /// A function that writes nothing may still call one that it can reach, which may fail. A run
    /// of its own finds that out as for a function that writes, and ends before a write can show.
    fn forbid_callbacks(&mut self, call: Value<'m>, name: &str, globals: bool) {
        if self.addressed_functions().iter().any(|function| function.is_defined()) {
            let looks = self.any(Type::Int(1), InputKind::Ghost, "a look for callbacks");
            self.alternatives(&[looks], &[], |body, alternative| {
                if alternative == 0 {
                    body.escape(call, name, globals)?;
                    body.code.assume(&truth(false));
                }
                Ok(Vec::new())
            });
        }
    }

    /// A weak function that nothing defines has the address null.
    fn call_absent(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        let address = self.address(callee);
        let holds = self.code.is_nonzero(&address);
        let description = format!("the weak function {} is defined", callee.name());
        if self.checks(Check::Memory) {
            self.since(Edition::Second, |body| body.check(&holds, Check::Memory, &description));
        } else {
            self.modelled_if(
                &holds,
                &format!("a call of {}, which is weak and not defined", callee.name()),
            );
        }
        Ok(self.types(call.ty())?.into_iter().map(zero).collect())
    }

    fn unknown_result(&mut self, call: Value<'m>, callee: Value<'m>) -> Lowered<Scalars> {
        for (index, argument) in call.arguments().into_iter().enumerate() {
            let is_returned = |it: &Value| it.has(Position::Parameter(index), "returned");
            if argument.ty() == call.ty() && [call, callee].iter().any(is_returned) {
                return self.value(argument);
            }
        }
        let name = callee.name();
        let source_type = plain_type(call.ty(), !call.has(Position::Result, "zeroext"));
        let results = self.types(call.ty())?.into_iter().map(|ty| {
            let input = self.input(InputKind::External, &name, source_type.clone());
            self.arbitrary(ty, input)
        });
        let results: Scalars = results.collect();
        self.assume_attributes(call, Position::Result, &results);
        if callee.content_type().result() == call.ty() {
            self.assume_attributes(callee, Position::Result, &results);
        }
        Ok(results)
    }

    fn escape(&mut self, call: Value<'m>, name: &str, globals: bool) -> Lowered<()> {
        let mut pointers = Vec::new();
        let is_literal =
            |argument: &Value| argument.c_string().is_some() && argument.is_read_only();
        for (index, argument) in call.arguments().into_iter().enumerate() {
            if let Some(ty) = call.type_attribute(index, "byval") {
                pointers.push(self.pass_by_value(call, index, ty)?);
            } else if !is_literal(&argument) {
                pointers.extend(self.value(argument)?);
            }
        }
        pointers.retain(|value| self.code.ty(value) == Type::Pointer && *value != Operand::Null);
        let input = self.input(InputKind::External, name, None);
        let callback = self.goal(None, &format!("a call back into the program from {name}"));
        self.code.emit(Statement::Escape { pointers, globals, input, callback });
        Ok(())
    }

    /// Assembly without instructions is a barrier to the optimiser, and passes its operands on.
    fn assembly(&mut self, call: Value<'m>, text: &str, constraints: &str) -> Lowered<Scalars> {
        let is_idle = |line: &str| matches!(line.trim(), "" | "nop");
        if !text.split(['\n', ';']).all(is_idle) {
            return gap("inline assembly");
        }
        let is_result = |constraint: &str| constraint.starts_with('=') && !constraint.contains('*');
        let constraints: Vec<&str> = constraints.split(',').collect();
        let inputs = || constraints.iter().filter(|it| !is_result(it)).zip(call.arguments());
        let mut results = Vec::new();
        for (position, _) in constraints.iter().enumerate().filter(|(_, it)| is_result(it)) {
            match inputs().find(|(constraint, _)| constraint.parse() == Ok(position)) {
                Some((_, tied)) => results.extend(self.value(tied)?),
                None => return gap("inline assembly"),
            }
        }
        let agree = results.iter().map(|value| self.code.ty(value)).eq(self.types(call.ty())?);
        if agree { Ok(results) } else { gap("inline assembly") }
    }
}
