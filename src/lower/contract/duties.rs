//! Chooses the copy of a function for each call, and leads each copy through its clauses.
//!
//! Requirements are taken where they stand. The other clauses are passed over there, and jumped to
//! later: the frame once the requirements are through, and the guarantees from each return.

use rustc_hash::FxHashMap;

use super::clauses::{Clause, result_object};
use super::{Contract, Duty, Kind, Objects, Role};
use crate::lower::body::{Body, Origin};
use crate::lower::builder::truth;
use crate::lower::failures::text_argument;
use crate::lower::fragment::plain_name;
use crate::lower::globals::is_internal_state;
use crate::lower::goals::{Edition, GoalKey};
use crate::lower::llvm::{BasicBlock, Opcode, Value};
use crate::lower::rounding;
use crate::lower::scalars::{self, Halt, Lowered, Scalars, gap, plain_type};
use crate::options::Check;
use crate::program::used_contract;
use crate::program::{
    BlockId, GoalId, InputKind, Operand, Probe, Statement, Terminator, Type, VarId,
};

/// How far a copy has come with its contract.
#[derive(Default)]
pub struct Progress<'m> {
    /// The parameter through which the subject returns a struct, where the holder lacks it.
    result_parameter: Option<Operand>,
    /// The address of the result, for the guarantees.
    result: Option<VarId>,
    /// For the call that closes a clause which was jumped to: where to go on, and the variables that
    /// get its arguments.
    jumps: FxHashMap<Value<'m>, (BlockId, Vec<VarId>)>,
    /// Where a return leads, with the variables for its results.
    exit: Option<(BlockId, Vec<VarId>)>,
    /// The probe before the requirements.
    probe: Option<GoalId>,
}

/// What a contract lets a call change.
#[derive(Default)]
pub struct Frame {
    /// Each with its length.
    pub ranges: Vec<(Operand, Operand)>,
    pub blocks: Vec<Operand>,
}

/// Calls.
impl<'m> Body<'_, 'm> {
    pub fn call_as_contracted(
        &mut self,
        callee: Value<'m>,
        arguments: Scalars,
        types: &[Type],
    ) -> Scalars {
        let assumed = self.makes_objects();
        let Some(contract) = self.shared.contracts.of(callee) else {
            return self.call_instance(callee, Role { duty: Duty::Run, assumed }, arguments, types);
        };
        let duty = self.duty_of_call(callee);
        if duty == Duty::Replace && self.shared.unwound.contains(&callee) {
            self.modelled_if(
                &truth(false),
                "a contract in place of a function that may call longjmp",
            );
        }
        if duty == Duty::Replace || (!duty.is_enforcing() && self.checks_assertions()) {
            self.admit(&contract, arguments.clone());
        }
        self.call_instance(contract.holder, Role { duty, assumed }, arguments, types)
    }

    fn duty_of_call(&mut self, callee: Value<'m>) -> Duty {
        let name = plain_name(callee);
        let caller = self.annotations.function;
        let contracts = &self.shared.contracts;
        let is_used = contracts.used.contains(&callee);
        let is_enforced = contracts
            .enforced
            .get(&callee)
            .is_some_and(|within| caller.is_none_or(|it| !within.contains(&it)));
        let is_generated = contracts.has_generated_harness;
        let duty = match caller {
            None if is_generated && callee == self.root.entry() => {
                Duty::Enforce(self.objects_of_harness())
            }
            _ if is_enforced && !is_generated && self.is_entry(caller.unwrap_or(callee)) => {
                let harness = caller.map_or("a run starts there".into(), |it| {
                    format!("{} calls it", plain_name(it))
                });
                self.tables
                    .assumptions
                    .insert(format!("the requirements of {name} hold where {harness}"));
                Duty::Enforce(Objects::ToBeMade)
            }
            // The entry point itself is what is to be verified.
            Some(_) if is_used => Duty::Replace,
            _ if is_enforced => Duty::Frame,
            _ => Duty::Run,
        };
        match duty {
            Duty::Enforce(_) | Duty::Frame => self.tables.notes.checked.push(callee.name()),
            Duty::Replace => {
                self.tables.assumptions.insert(used_contract(&name));
                self.tables.notes.setup.replaced.push(name);
            }
            _ => {}
        }
        duty
    }

    fn objects_of_harness(&self) -> Objects {
        let is_complete = self.root.harness().is_some_and(|harness| harness.plan.meets_claims);
        if is_complete { Objects::Made } else { Objects::ToBeMade }
    }

    /// Checks the requirements, as properties of the call at hand.
    fn admit(&mut self, contract: &Contract<'m>, arguments: Scalars) {
        if contract.has(Kind::Requires) {
            let role = Role { duty: Duty::Admit(self.code.place.get()), assumed: false };
            self.call_instance(contract.holder, role, arguments, &[]);
        }
    }

    /// For a function without a body. Gives the results if its contract stands in for it.
    pub fn call_by_contract(
        &mut self,
        call: Value<'m>,
        callee: Value<'m>,
    ) -> Lowered<Option<Scalars>> {
        let Some(contract) = self.shared.contracts.of(callee) else { return Ok(None) };
        if self.shared.contracts.used.contains(&callee) {
            return self.call_body(call, callee).map(Some);
        }
        if self.checks_assertions() && call.called_type() == callee.content_type() {
            let arguments: Lowered<Vec<_>> =
                call.arguments().into_iter().map(|it| self.value(it)).collect();
            self.admit(&contract, arguments?.concat());
        }
        Ok(None)
    }
}

/// Clauses.
impl<'m> Body<'_, 'm> {
    /// Starts on a copy of a function, before its parameters. Returns the types of its results.
    pub fn take_role(&mut self, function: Value<'m>, role: Role) -> Vec<Type> {
        let contract = self.shared.contracts.of_holders.get(&function).cloned();
        let subject = contract.as_ref().map_or(function, |contract| contract.subject);
        self.annotations.function = Some(subject);
        self.annotations.role = role;
        self.annotations.contract = contract;
        if subject != function && result_object(subject).is_some() {
            let parameter = Operand::Var(self.code.parameter(Type::Pointer));
            self.annotations.progress.result_parameter = Some(parameter);
        }
        let name = plain_name(subject);
        match role.duty {
            Duty::Admit(_) => {
                self.code.rename(format!("the requirements of {name}"));
                return Vec::new();
            }
            Duty::Replace => self.code.rename(format!("the contract of {name}")),
            _ if subject != function => self.code.rename(format!("{name} under its contract")),
            _ => {}
        }
        if role.duty.is_enforcing() {
            self.annotations.progress.probe = Some(self.probe("before the requirements"));
        }
        self.types(subject.content_type().result()).unwrap_or_default()
    }

    /// Whether this copy assumes clauses of the kind.
    pub(super) fn assumes(&self, kind: Kind) -> bool {
        matches!(
            (self.annotations.role.duty, kind),
            (Duty::Enforce(_), Kind::Requires) | (Duty::Replace, Kind::Ensures)
        )
    }

    pub fn enforces_contract(&self) -> bool {
        self.annotations.role.duty.is_enforcing()
    }

    /// Whether the instruction at hand is in an assumed clause, or in a function that one calls.
    pub fn is_in_assumed_clause(&self) -> bool {
        self.annotations.role.assumed || self.kind_at_hand().is_some_and(|kind| self.assumes(kind))
    }

    pub(super) fn kind_at_hand(&self) -> Option<Kind> {
        self.annotations.contract.as_ref()?.kind_at(self.instruction?)
    }

    /// Whether the instruction at hand serves an assumed clause, which may lack its objects.
    pub(super) fn makes_objects(&self) -> bool {
        let Role { duty, assumed } = self.annotations.role;
        let is_assumed = self.kind_at_hand().is_some_and(|kind| self.assumes(kind));
        assumed || (is_assumed && duty != Duty::Enforce(Objects::Made))
    }

    /// Whether the clause that this call opens is run where it stands.
    pub(super) fn takes_in_place(
        &mut self,
        opening: Value<'m>,
        is_requirement: bool,
    ) -> Lowered<bool> {
        let duty = self.annotations.role.duty;
        if self.origin != Origin::Optimised {
            return Ok(is_requirement && matches!(duty, Duty::Enforce(_) | Duty::Admit(_)));
        }
        if !is_requirement && duty.is_enforcing() && !is_inlined(opening) {
            return gap("more of a contract than its requirements in optimised code");
        }
        Ok(is_requirement && (duty.is_enforcing() || self.checks_assertions()))
    }

    /// Lowers the call that ends a clause.
    pub(super) fn close_clause(&mut self, call: Value<'m>, name: &str) -> Lowered<()> {
        let jump = self.annotations.progress.jumps.get(&call).cloned();
        match name {
            "requirement" => self.state_condition(call, Kind::Requires)?,
            "guarantee" => self.state_condition(call, Kind::Ensures)?,
            _ => {}
        }
        let Some((next, variables)) = jump else { return Ok(()) };
        for (index, var) in variables.into_iter().enumerate() {
            let value = self.argument(call, index, self.code.ty(&Operand::Var(var)))?;
            self.code.assign(var, &value);
        }
        self.code.jump(next);
        self.abandon()
    }

    /// Ends the lowering of a block whose terminator is written.
    fn abandon<T>(&self) -> Lowered<T> {
        self.code.switch_to(self.code.new_block());
        Err(Halt::Ended)
    }

    fn state_condition(&mut self, call: Value<'m>, kind: Kind) -> Lowered<()> {
        let holds = self.condition_argument(call, 0)?;
        let text = text_argument(call, 1, None).unwrap_or("a condition".into());
        let own = self.annotations.function.map(plain_name);
        let inlined = crate::lower::debug::written_in(call).next().filter(|_| is_inlined(call));
        let name = inlined.or(own).unwrap_or_default();
        if self.assumes(kind) && !is_inlined(call) {
            self.code.assume(&holds);
            if self.origin == Origin::Optimised {
                self.probe_requirements();
            }
            return Ok(());
        }
        let verb = if kind == Kind::Requires { "requires" } else { "ensures" };
        let description = format!("{name} {verb} {text}");
        let goal = match self.annotations.role.duty {
            Duty::Admit(place) => {
                let key =
                    GoalKey { check: Some(Check::Assert), description, place, instruction: None };
                self.tables.goals.get(key)
            }
            _ => self.goal(Some(Check::Assert), &description),
        };
        self.code.emit(Statement::Check(holds, goal));
        Ok(())
    }

    /// A goal that shows whether runs get here.
    pub fn probe(&mut self, description: &str) -> GoalId {
        let goal = self.goal(None, description);
        self.code.emit(Statement::Check(truth(true), goal));
        goal
    }

    fn probe_requirements(&mut self) {
        let Some(before) = self.annotations.progress.probe else { return };
        let name = self.annotations.function.map(plain_name).unwrap_or_default();
        let after = self.probe("after the requirements");
        let warning =
            format!("the requirements of {name} are unsatisfiable here, so its proofs say nothing");
        self.tables.notes.setup.probes.push(Probe { before, after, warning });
    }

    /// Lowers `__llkind_returned`.
    pub(super) fn returned(&mut self) -> Lowered<Operand> {
        match self.annotations.progress.result {
            Some(var) => Ok(self.code.read(var)),
            None => gap("a result outside a guarantee"),
        }
    }

    /// Lowers the instruction if it loads the result, which needs no check.
    pub fn read_of_result(&mut self, load: Value<'m>) -> Option<Lowered<Scalars>> {
        let address = Operand::Var(self.annotations.progress.result?);
        let is_result =
            load.is(Opcode::LLVMLoad) && super::primitive(load.operand(0))? == "returned";
        is_result.then(|| self.read_memory(&address, load.ty()))
    }

    /// Returns from the function, by way of its guarantees.
    pub fn leave(&mut self, results: Scalars) {
        let Some((exit, variables)) = &self.annotations.progress.exit else {
            return self.code.end(Terminator::Return(results));
        };
        variables.iter().zip(&results).for_each(|(var, value)| self.code.assign(*var, value));
        self.code.jump(*exit);
    }

    /// At the block where the body starts, does all that lies between the requirements and there.
    pub fn pass_contract(&mut self, block: BasicBlock<'m>) -> Lowered<()> {
        match self.annotations.contract.clone().filter(|it| it.body == Some(block)) {
            Some(contract) => self.since(Edition::Second, |body| body.do_duty(&contract)),
            None => Ok(()),
        }
    }

    fn do_duty(&mut self, contract: &Contract<'m>) -> Lowered<()> {
        let duty = self.annotations.role.duty;
        if let Duty::Admit(_) = duty {
            self.leave(Vec::new());
            return self.abandon();
        }
        self.probe_requirements();
        let is_framed = contract.has_frame() && duty != Duty::Run;
        let frame = is_framed.then(|| self.take_frame(contract));
        let is_guaranteed =
            contract.has(Kind::Ensures) && (duty != Duty::Run || self.checks_assertions());
        if is_guaranteed {
            self.keep_old_values();
        }
        let is_watched = is_framed && duty != Duty::Replace;
        if is_guaranteed || is_watched {
            self.write_exit(contract, is_guaranteed, is_watched)?;
        }
        if duty == Duty::Replace {
            let results = self.stand_in(contract, frame)?;
            self.leave(results);
            return self.abandon();
        }
        if let Some(frame) = frame {
            self.watch(contract.subject, &frame);
        }
        if contract.holder == contract.subject {
            return Ok(());
        }
        let arguments = self.arguments_now(contract)?;
        let types = self.types(contract.subject.content_type().result())?;
        let results = self.call_instance(contract.subject, Role::default(), arguments, &types);
        self.leave(results);
        self.abandon()
    }

    /// Jumps to a clause, and goes on after it. Returns its arguments, which have these types.
    fn take(&mut self, clause: &Clause<'m>, types: &[Type]) -> Scalars {
        let variables: Vec<_> = types.iter().map(|ty| self.code.variable(*ty)).collect();
        let first = self.start_of(clause.first);
        let next = self.code.new_block();
        self.annotations.progress.jumps.insert(clause.closing, (next, variables.clone()));
        self.code.jump(first);
        self.code.switch_to(next);
        variables.into_iter().map(Operand::Var).collect()
    }

    fn take_frame(&mut self, contract: &Contract<'m>) -> Frame {
        let mut frame = Frame::default();
        for clause in contract.of_kind(Kind::Writes) {
            let range = self.take(clause, &[Type::Pointer, Type::Int(self.code.pointer_bits)]);
            frame.ranges.push((range[0].clone(), range[1].clone()));
        }
        for clause in contract.of_kind(Kind::Frees) {
            frame.blocks.extend(self.take(clause, &[Type::Pointer]));
        }
        // A struct that is passed or returned by value is the function's own.
        let holder = contract.holder;
        for (index, parameter) in holder.parameters().enumerate() {
            if let Some(ty) = holder.type_attribute(index, "byval") {
                frame.ranges.push((
                    self.values[&parameter][0].clone(),
                    self.code.size(self.shared.layout.size(ty)),
                ));
            }
        }
        frame.ranges.extend(self.result_range(contract));
        frame
    }

    /// The object through which the result is returned, if there is one.
    fn result_range(&self, contract: &Contract<'m>) -> Option<(Operand, Operand)> {
        let length = self.code.size(self.shared.layout.size(result_object(contract.subject)?));
        Some((self.code.first_parameter()?, length))
    }

    /// The subject's arguments, with the objects that requirements have made.
    fn arguments_now(&mut self, contract: &Contract<'m>) -> Lowered<Scalars> {
        let mut arguments = Vec::from_iter(self.annotations.progress.result_parameter.clone());
        for parameter in contract.holder.parameters() {
            let store =
                parameter.users().find(|it| it.is(Opcode::LLVMStore) && it.operand(0) == parameter);
            match store.map(|it| it.operand(1)).filter(|_| parameter.ty().is_pointer()) {
                Some(home) if let Some(var) = self.promoted(home) => {
                    arguments.push(self.code.read(var))
                }
                Some(home) => arguments.push(self.code.load(Type::Pointer, &self.scalar(home)?)),
                None => arguments.extend(self.value(parameter)?),
            }
        }
        Ok(arguments)
    }

    /// Writes what each return leads to.
    fn write_exit(
        &mut self,
        contract: &Contract<'m>,
        is_guaranteed: bool,
        is_watched: bool,
    ) -> Lowered<()> {
        let code = self.code;
        let saved = if is_guaranteed { self.save_parameters(contract)? } else { Vec::new() };
        let here = code.current();
        let exit = code.new_block();
        let ty = contract.subject.content_type().result();
        let parts = scalars::split(self.shared.layout, ty)?;
        let variables: Vec<_> = parts.iter().map(|(ty, _)| code.variable(*ty)).collect();
        let mut results: Scalars = variables.iter().copied().map(Operand::Var).collect();
        code.switch_to(exit);
        if is_watched {
            self.stop_watching(contract.subject);
        }
        if is_guaranteed {
            saved.into_iter().for_each(|restore| code.emit(restore));
            let object = match self.result_range(contract) {
                Some((object, _)) => object,
                None if parts.is_empty() => Operand::Null,
                None => self.scratch(
                    "result",
                    &code.size(self.shared.layout.size(ty)),
                    self.heap_alignment(),
                ),
            };
            let places: Scalars =
                parts.iter().map(|(_, offset)| code.advance(&object, *offset)).collect();
            places.iter().zip(&results).for_each(|(place, value)| code.store(place, value));
            let address = code.variable(Type::Pointer);
            code.assign(address, &object);
            self.annotations.progress.result = Some(address);
            self.take_guarantees(contract);
            results =
                parts.iter().zip(&places).map(|((ty, _), place)| code.load(*ty, place)).collect();
        }
        code.end(Terminator::Return(results));
        self.annotations.progress.exit = Some((exit, variables));
        code.switch_to(here);
        Ok(())
    }

    fn take_guarantees(&mut self, contract: &Contract<'m>) {
        let before = self.assumes(Kind::Ensures).then(|| self.probe("before the guarantees"));
        contract.of_kind(Kind::Ensures).for_each(|clause| _ = self.take(clause, &[]));
        if let Some(before) = before {
            let after = self.probe("after the guarantees");
            let name = plain_name(contract.subject);
            let warning =
                format!("what {name} ensures is unsatisfiable here, so no run gets past its calls");
            self.tables.notes.setup.probes.push(Probe { before, after, warning });
        }
    }

    /// Returns the statements that give the parameters which guarantees read their present values.
    fn save_parameters(&mut self, contract: &Contract<'m>) -> Lowered<Vec<Statement>> {
        let code = self.code;
        let holder = contract.holder;
        let is_read =
            |it: &Value<'m>| it.users().any(|user| contract.kind_at(user) == Some(Kind::Ensures));
        let is_shared = |it: &Value<'m>| it.users().any(|user| contract.kind_at(user).is_none());
        let allocas = holder.instructions().filter(|it| it.is(Opcode::LLVMAlloca));
        let by_value = holder
            .parameters()
            .enumerate()
            .filter(|(at, _)| holder.type_attribute(*at, "byval").is_some());
        let mut restores = Vec::new();
        for home in allocas.filter(is_shared).chain(by_value.map(|(_, it)| it)).filter(is_read) {
            if let Some(var) = self.promoted(home) {
                restores.push(Statement::Assign(var, crate::program::Expr::Copy(code.read(var))));
                continue;
            }
            let original = self.scalar(home)?;
            let length = code.object_size(&original);
            let copy = self.scratch("parameter", &length, self.heap_alignment());
            code.emit(Statement::Copy {
                to: copy.clone(),
                from: original.clone(),
                length: length.clone(),
            });
            restores.push(Statement::Copy { to: original, from: copy, length });
        }
        Ok(restores)
    }

    /// Does all that the contract lets the function do, and gives any result.
    fn stand_in(&mut self, contract: &Contract<'m>, frame: Option<Frame>) -> Lowered<Scalars> {
        let code = self.code;
        let subject = contract.subject;
        let name = format!("the contract of {}", plain_name(subject));
        // The pointers that it writes or returns may lead to whatever it knows of.
        let mut pointers = self.arguments_now(contract)?;
        pointers.retain(|value| code.ty(value) == Type::Pointer);
        let mentioned = self.shared.mentions.closure(subject);
        if mentioned.iter().copied().any(is_library_state) {
            let assumption = format!("the C library's own state is left as it is under {name}");
            self.tables.assumptions.insert(assumption);
        }
        if self.checks(Check::Uninit) {
            let assumption = format!("{name} initialises all that it may write or return");
            self.tables.assumptions.insert(assumption);
        }
        let is_known = |it: &Value<'m>| {
            mentioned.contains(it)
                && !is_internal_state(*it)
                && it.source_variable().is_none_or(|(it, _)| it.variable_name().is_some())
        };
        let variables: Vec<_> = self.shared.module.variables().filter(is_known).collect();
        pointers.extend(variables.into_iter().map(|variable| self.address(variable)));
        match frame {
            Some(frame) => {
                code.emit(Statement::Expose { pointers, globals: true });
                self.change(&frame, &name);
            }
            None => {
                let input = self.input(InputKind::Library, &name, None);
                let callback =
                    self.goal(None, &format!("a call back into the program under {name}"));
                code.emit(Statement::Escape { pointers, globals: true, input, callback });
            }
        }
        let ty = subject.content_type().result();
        let results = self.types(ty)?.into_iter().map(|scalar| {
            let input = self.input(InputKind::Library, &name, plain_type(ty, true));
            self.arbitrary(scalar, input)
        });
        Ok(results.collect())
    }

    fn change(&mut self, frame: &Frame, name: &str) {
        let code = self.code;
        for (start, length) in &frame.ranges {
            let skipped = code.branch(&code.is_nonzero(start));
            let holds = code.accessible(start, length, true);
            let goal = self.goal(Some(Check::Assert), &format!("what {name} writes is writable"));
            code.emit(Statement::Check(holds, goal));
            self.give_bytes(start, length, &format!("what {name} writes"), None);
            code.continue_in(skipped);
        }
        self.tables.notes.setup.may_free |= !frame.blocks.is_empty();
        for block in &frame.blocks {
            let is_freed =
                self.any(Type::Int(1), InputKind::Library, &format!("{name}, whether to free"));
            let skipped = code.branch(
                &code.and(&is_freed, &code.test(crate::program::Expr::Freeable(block.clone()))),
            );
            code.emit(Statement::Release(block.clone()));
            code.continue_in(skipped);
        }
        // No frame is held to the library's own state, of which programs see this.
        if let Some(errno) = self.shared.module.global("__llkind_errno") {
            let length = code.size(self.shared.layout.size(errno.content_type()));
            let address = self.address(errno);
            self.give_bytes(&address, &length, "errno", None);
        }
    }
}

/// Whether it is, or sets, state that no frame speaks of and that a contract does not make arbitrary.
fn is_library_state(value: Value) -> bool {
    if value.is_function() {
        return rounding::SETTERS.contains(&&*value.name());
    }
    value.is_variable()
        && !value.is_read_only()
        && is_internal_state(value)
        && value.name() != "__llkind_errno"
}

fn is_inlined(instruction: Value) -> bool {
    instruction.location().is_some_and(|at| at.inlined_at().is_some())
}
