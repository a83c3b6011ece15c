//! What runs around the entry point: initialisers, constructors, exit handlers and destructors.

use super::body::{Body, Origin};
use super::builder::{Builder, int, truth};
use super::fragment::{Callee, Fragment};
use super::globals::{ComputedPart, hidden_variable};
use super::language::Language;
use super::llvm::{Module, Opcode, Position, Value};
use super::reach::Root;
use super::scalars::{Lowered, Scalars, gap, plain_type};
use super::sections::{self, Phase};
use super::shared::Shared;
use super::unwinding::Unwinding;
use crate::program::{GlobalId, InputKind, Operand, Terminator, Type};

/// As many as C promises.
const MOST_EXIT_HANDLERS: u64 = 32;

/// So many of `main`'s arguments are made after the loop that makes the rest, so that a proof about
/// them needs no invariant.
const FIRST_STRINGS: u64 = 8;

const REGISTRARS: [&str; 2] = ["atexit", "__cxa_atexit"];

/// What may run once the entry point has returned, or `exit` is called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Nothing,
    Destructors,
    HandlersAndDestructors,
}

impl Ending {
    pub fn of(module: Module) -> Self {
        let mut registrars = REGISTRARS.iter().filter_map(|name| module.function(name));
        if registrars.any(|it| !it.is_defined() && it.users().next().is_some()) {
            Self::HandlersAndDestructors
        } else if sections::routines(module, Phase::Exit).is_ok_and(|all| all.is_empty()) {
            Self::Nothing
        } else {
            Self::Destructors
        }
    }
}

/// Writes a function that the program does not have, without parameters or results.
fn made_up<'m>(
    shared: &mut Shared<'m>,
    root: &Root<'m>,
    name: &str,
    write: impl FnOnce(&mut Body<'_, 'm>) -> Lowered<()>,
) -> Fragment<'m> {
    let place = shared.function_place(root.entry());
    let code = Builder::new(name.to_owned(), place, true, shared.target.pointer_bits);
    let mut body = Body::new(shared, root, &code, Origin::Model);
    let outcome = write(&mut body);
    if body.settle(outcome).is_some() {
        code.end(Terminator::Return(Vec::new()));
    }
    let tables = body.tables;
    Fragment::new(code.finish(Vec::new()), tables)
}

pub fn write_start<'m>(shared: &mut Shared<'m>, root: &Root<'m>) -> Fragment<'m> {
    made_up(shared, root, "__llkind_start", |body| body.run_program(root.entry()))
}

pub fn write_finaliser<'m>(shared: &mut Shared<'m>, root: &Root<'m>) -> Fragment<'m> {
    made_up(shared, root, "__llkind_finalise", |body| {
        body.run_exit_handlers();
        let destructors = sections::routines(body.shared.module, Phase::Exit)?;
        destructors.into_iter().rev().try_for_each(|it| body.run(it).map(drop))
    })
}

/// Writes a function that stores these parts of initialisers.
pub fn write_initialiser<'m>(
    shared: &mut Shared<'m>,
    root: &Root<'m>,
    parts: Vec<ComputedPart<'m>>,
) -> Fragment<'m> {
    made_up(shared, root, "__llkind_initialise", |body| {
        parts.into_iter().try_for_each(|ComputedPart { global, offset, value }| {
            body.write_memory(&Operand::Address(global, offset as i64), value)
        })
    })
}

/// Whether anything is done with a parameter, beyond storing it in a variable that is never read.
fn is_used(parameter: Value) -> bool {
    let is_unread = |home: Value| {
        let is_written = |user: Value| user.is(Opcode::LLVMStore) && user.operand(0) != home;
        home.is(Opcode::LLVMAlloca) && home.users().all(is_written)
    };
    parameter.users().any(|user| !(user.is(Opcode::LLVMStore) && is_unread(user.operand(1))))
}

impl<'m> Body<'_, 'm> {
    fn run_program(&mut self, entry: Value<'m>) -> Lowered<()> {
        self.unwinding = Unwinding::outermost();
        self.notice_inlined_errors()?;
        self.screen_module();
        for constructor in sections::routines(self.shared.module, Phase::Start)? {
            self.run(constructor)?;
        }
        let code = self.code;
        let probe = self.begin_proof();
        let mut results = match self.root.generated() {
            Some(Ok(harness)) => self.run_generated(entry, harness)?,
            Some(Err(reason)) => return gap(format!("a function without a harness ({reason})")),
            None => self.run(entry)?,
        };
        probe.into_iter().for_each(|before| self.end_proof(before, entry));
        // A block that is returned to the caller is not lost.
        results.retain(|result| code.ty(result) == Type::Pointer);
        let bytes = code.word() * results.len() as u64;
        for (result, index) in results.iter().zip(0..) {
            let kept = self.hidden_global(hidden_variable("result", bytes));
            code.store(&code.advance(&Operand::Address(kept, 0), index * code.word()), result);
        }
        self.finalise();
        self.check_leaks(false);
        Ok(())
    }

    /// Puts a gap at the start for what bears on every run.
    fn screen_module(&mut self) {
        let module = self.shared.module;
        let mut gaps = sections::unseen_code(module);
        for boundary in sections::boundaries(module) {
            if self.undefined_variables().contains(&boundary) {
                gaps.push(format!("objects that the linker gathers ({})", boundary.name()));
            }
        }
        gaps.iter().for_each(|what| self.modelled_if(&truth(false), what));
        module.variables().for_each(|variable| self.screen(variable));
    }

    /// Calls a function with arbitrary arguments.
    fn run(&mut self, function: Value<'m>) -> Lowered<Scalars> {
        if !function.is_defined() {
            return gap(format!("{}, which has no body", function.name()));
        }
        let is_asked_for =
            self.shared.contracts.has_generated_harness && function == self.root.entry();
        if (is_asked_for || Language::of(function) == Language::Rust)
            && super::typed::takes_typed_arguments(function)
        {
            let arguments = self.typed_arguments(function)?;
            return self.invoke(function, arguments, None);
        }
        let mut arguments: Scalars = Vec::new();
        let is_main = function.name() == "main"
            && function.parameters().next().is_some_and(|count| count.ty().bits().is_some());
        for (index, parameter) in function.parameters().enumerate() {
            let object = ["byval", "sret"].iter().find_map(|it| function.type_attribute(index, it));
            if let Some(ty) = object {
                let size = self.code.size(self.shared.layout.size(ty));
                arguments.push(self.scratch("argument", &size, self.shared.layout.align(ty)));
            } else if is_main && index > 0 && parameter.ty().is_pointer() {
                let count = (index == 1).then(|| arguments[0].clone());
                arguments.push(if is_used(parameter) {
                    self.strings(count)
                } else {
                    Operand::Null
                });
            } else if is_main && index == 0 {
                arguments.push(self.argument_count(function, parameter)?);
            } else {
                arguments.extend(self.arbitrary_argument(function, parameter, index)?);
            }
        }
        self.invoke(function, arguments, None)
    }

    fn arbitrary_argument(
        &mut self,
        function: Value<'m>,
        parameter: Value<'m>,
        index: usize,
    ) -> Lowered<Scalars> {
        let variable = self.shared.debug.parameter(function, parameter);
        let name =
            variable.and_then(|it| it.variable_name()).unwrap_or(format!("arg{}", index + 1));
        let signed = !function.has(Position::Parameter(index), "zeroext");
        let source_type = variable.and_then(|it| self.shared.debug.type_of(it));
        let source_type = source_type.or(plain_type(parameter.ty(), signed));
        let scalars = self.types(parameter.ty())?.into_iter().map(|ty| {
            let input = self.input(InputKind::Argument, &name, source_type.clone());
            self.arbitrary(ty, input)
        });
        let scalars: Scalars = scalars.collect();
        self.assume_attributes(function, Position::Parameter(index), &scalars);
        Ok(scalars)
    }

    fn argument_count(&mut self, main: Value<'m>, parameter: Value<'m>) -> Lowered<Operand> {
        let code = self.code;
        let one = int(parameter.ty().bits().unwrap_or(1), 1);
        if !main.parameters().any(is_used) {
            return Ok(one);
        }
        self.tables.assumptions.insert("main has at least one argument, the program's name".into());
        let count = self.arbitrary_argument(main, parameter, 0)?.remove(0);
        code.assume(&code.at_most(true, &one, &count));
        Ok(count)
    }

    /// An array of `count` arbitrary strings, or of any number, that ends with a null pointer.
    fn strings(&mut self, count: Option<Operand>) -> Operand {
        let code = self.code;
        let size = Type::Int(self.code.pointer_bits);
        let name = if count.is_some() { "argv" } else { "envp" };
        let count = count.unwrap_or_else(|| self.any(size, InputKind::Library, "length of envp"));
        let count = code.convert(&count, size, false);
        let word = code.word();
        code.assume(&code.less(false, &count, &code.size((1 << (code.pointer_bits - 1)) / word)));
        let bytes = |elements: &Operand| code.mul(elements, &code.size(word));
        let array = self.scratch(name, &bytes(&code.add(&count, &code.size(1))), word);
        let element = |index: &Operand| code.offset(&array, &bytes(index));

        let filled = code.variable(size);
        let head = code.new_block();
        code.assign(filled, &code.size(FIRST_STRINGS));
        code.continue_in(head);
        let index = code.read(filled);
        let done = code.branch(&code.less(false, &index, &count));
        code.store(&element(&index), &self.string(name));
        code.assign(filled, &code.add(&index, &code.size(1)));
        code.jump(head);
        code.switch_to(done);

        let all = code.new_block();
        for index in (0..FIRST_STRINGS).map(|index| code.size(index)) {
            let absent = code.branch(&code.less(false, &index, &count));
            code.store(&element(&index), &self.string(name));
            let present = code.current();
            code.switch_to(absent);
            code.jump(all);
            code.switch_to(present);
        }
        code.continue_in(all);
        code.store(&element(&count), &Operand::Null);
        array
    }

    fn string(&mut self, array: &str) -> Operand {
        let code = self.code;
        let name = format!("string in {array}");
        let size = Type::Int(code.pointer_bits);
        let length = self.any(size, InputKind::Library, &format!("length of a {name}"));
        code.assume(&code.not(&code.is_negative(&length)));
        let string = self.scratch(&name, &code.add(&length, &code.size(1)), 1);
        code.store(&code.offset(&string, &length), &int(8, 0));
        string
    }

    /// Runs the exit handlers and the destructors.
    pub fn finalise(&mut self) {
        if self.shared.ending != Ending::Nothing {
            self.emit_call(Callee::Finaliser, Vec::new(), &[]);
        }
    }

    /// The address of the number of exit handlers, and their table, if the program registers any.
    fn exit_handlers(&mut self) -> Option<(Operand, GlobalId)> {
        if self.shared.ending != Ending::HandlersAndDestructors {
            return None;
        }
        let word = self.code.word();
        let count = self.hidden_global(hidden_variable("exit handler count", word));
        let table =
            self.hidden_global(hidden_variable("exit handlers", 2 * word * MOST_EXIT_HANDLERS));
        Some((Operand::Address(count, 0), table))
    }

    /// Where the table holds a handler, and where its argument.
    fn handler_entry(&self, table: GlobalId, index: &Operand) -> [Operand; 2] {
        let code = self.code;
        let word = self.code.word();
        let entry =
            code.offset(&Operand::Address(table, 0), &code.mul(index, &code.size(2 * word)));
        [entry.clone(), code.advance(&entry, word)]
    }

    pub fn register_exit_handler(&mut self, call: Value<'m>) -> Lowered<()> {
        let Some((count, table)) = self.exit_handlers() else { return gap("atexit") };
        let code = self.code;
        let index = code.load(Type::Int(code.pointer_bits), &count);
        let has_room = code.less(false, &index, &code.size(MOST_EXIT_HANDLERS));
        self.modelled_if(&has_room, &format!("more than {MOST_EXIT_HANDLERS} exit handlers"));
        for (at, field) in
            self.handler_entry(table, &index).iter().enumerate().take(call.arguments().len())
        {
            code.store(field, &self.argument(call, at, Type::Pointer)?);
        }
        code.store(&count, &code.add(&index, &code.size(1)));
        Ok(())
    }

    /// Runs the handlers, the last first. A handler may register more.
    fn run_exit_handlers(&mut self) {
        let Some((count, table)) = self.exit_handlers() else { return };
        let code = self.code;
        let head = code.new_block();
        code.continue_in(head);
        let left = code.load(Type::Int(code.pointer_bits), &count);
        let done = code.branch(&code.is_nonzero(&left));
        let index = code.sub(&left, &code.size(1));
        code.store(&count, &index);
        let [handler, argument] =
            self.handler_entry(table, &index).map(|at| code.load(Type::Pointer, &at));
        let mut candidates = self.addressed_functions();
        let registered = self.registered_handlers(&REGISTRARS);
        candidates.retain(|function| registered.as_ref().is_none_or(|all| all.contains(function)));
        candidates.retain(|function| {
            let parameters = function.content_type().parameters();
            function.is_defined()
                && parameters.len() <= 1
                && parameters.iter().all(|ty| ty.is_pointer())
        });
        self.dispatch(&handler, &candidates, &[], |body, function| {
            body.invoke(function, function.parameters().map(|_| argument.clone()).collect(), None)
        });
        code.jump(head);
        code.switch_to(done);
    }
}
