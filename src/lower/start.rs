//! What runs around the entry point: initialisers, constructors, exit handlers and destructors.

use super::body::{Body, Origin};
use super::builder::{Builder, int, truth};
use super::llvm::{Opcode, Position, Value};
use super::scalars::{Lowered, Scalars, gap, plain_type};
use super::sections::{self, Phase};
use super::unit::Unit;
use crate::program::{FunctionId, GlobalId, InputKind, Operand, Terminator, Type};

/// As many as C promises.
const MOST_EXIT_HANDLERS: u64 = 32;

/// So many of `main`'s arguments are made after the loop that makes the rest, so that a proof about
/// them needs no invariant.
const FIRST_STRINGS: u64 = 8;

const REGISTRARS: [&str; 2] = ["atexit", "__cxa_atexit"];

/// Writes a function that the program does not have, without parameters or results.
fn made_up<'m>(
    unit: &mut Unit<'m>,
    id: FunctionId,
    name: &str,
    write: impl FnOnce(&mut Body<'_, 'm>) -> Lowered<()>,
) {
    let place = unit.function_place(unit.entry);
    let code = Builder::new(name.to_owned(), place, true, unit.target.pointer_bits);
    let mut body = Body::new(unit, &code, Origin::Model);
    let outcome = write(&mut body);
    if body.settle(outcome).is_some() {
        code.end(Terminator::Return(Vec::new()));
    }
    unit.drafts[id.index()] = Some(code.finish(Vec::new()));
}

pub fn write_start(unit: &mut Unit) -> FunctionId {
    let start = unit.reserve();
    let registers = REGISTRARS.iter().filter_map(|name| unit.module.function(name));
    if registers.filter(|it| !it.is_defined()).any(|it| it.users().next().is_some()) {
        let word = u64::from(unit.target.pointer_bits / 8);
        let count = unit.globals.hidden("exit handler count", word);
        let table = unit.globals.hidden("exit handlers", 2 * word * MOST_EXIT_HANDLERS);
        unit.exit_handlers = Some((count, table));
    }
    let destructors = sections::routines(unit.module, Phase::Exit);
    if unit.exit_handlers.is_some() || !destructors.as_ref().is_ok_and(Vec::is_empty) {
        let finaliser = unit.reserve();
        unit.finaliser = Some(finaliser);
        made_up(unit, finaliser, "__llkind_finalise", |body| {
            body.run_exit_handlers();
            destructors?.into_iter().rev().try_for_each(|it| body.run(it).map(drop))
        });
    }
    made_up(unit, start, "__llkind_start", |body| body.run_program());
    start
}

/// Writes a function that stores these parts of initialisers.
pub fn write_initialiser<'m>(
    unit: &mut Unit<'m>,
    parts: Vec<(GlobalId, u64, Value<'m>)>,
) -> FunctionId {
    let id = unit.reserve();
    made_up(unit, id, "__llkind_initialise", |body| {
        parts.into_iter().try_for_each(|(global, offset, value)| {
            body.write_memory(&Operand::Address(global, offset as i64), value)
        })
    });
    id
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
    fn run_program(&mut self) -> Lowered<()> {
        self.notice_inlined_errors()?;
        self.screen_module();
        for constructor in sections::routines(self.unit.module, Phase::Start)? {
            self.run(constructor)?;
        }
        let results = self.run(self.unit.entry)?;
        // A block that is returned to the caller is not lost.
        for result in results.iter().filter(|it| self.code.ty(it) == Type::Pointer) {
            let kept = self.unit.globals.hidden("result", self.code.word());
            self.code.store(&Operand::Address(kept, 0), result);
        }
        self.finalise();
        self.check_leaks(false);
        Ok(())
    }

    /// Puts a gap at the start for what bears on every run.
    fn screen_module(&mut self) {
        let module = self.unit.module;
        let mut gaps = sections::unseen_code(module);
        for boundary in sections::boundaries(module) {
            if self.unit.reach().undefined.contains(&boundary) {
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
        let mut arguments: Scalars = Vec::new();
        let is_main = function.name() == "main"
            && function.parameters().next().is_some_and(|count| count.ty().bits().is_some());
        for (index, parameter) in function.parameters().enumerate() {
            let object = ["byval", "sret"].iter().find_map(|it| function.type_attribute(index, it));
            if let Some(ty) = object {
                let size = self.code.size(self.unit.layout.size(ty));
                arguments.push(self.scratch("argument", &size, self.unit.layout.align(ty)));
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
        let variable = self.unit.debug.parameter(function, parameter);
        let name =
            variable.and_then(|it| it.variable_name()).unwrap_or(format!("arg{}", index + 1));
        let signed = !function.has(Position::Parameter(index), "zeroext");
        let source_type = variable.and_then(|it| self.unit.debug.type_of(it));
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
        self.unit.assumptions.insert("main has at least one argument, the program's name".into());
        let count = self.arbitrary_argument(main, parameter, 0)?.remove(0);
        code.assume(&code.at_most(true, &one, &count));
        Ok(count)
    }

    /// An array of `count` arbitrary strings, or of any number, that ends with a null pointer.
    fn strings(&mut self, count: Option<Operand>) -> Operand {
        let (code, size) = (self.code, Type::Int(self.code.pointer_bits));
        let name = if count.is_some() { "argv" } else { "envp" };
        let count = count.unwrap_or_else(|| self.any(size, InputKind::Library, "length of envp"));
        let (count, word) = (code.convert(&count, size, false), code.word());
        code.assume(&code.less(false, &count, &code.size((1 << (code.pointer_bits - 1)) / word)));
        let bytes = |elements: &Operand| code.mul(elements, &code.size(word));
        let array = self.scratch(name, &bytes(&code.add(&count, &code.size(1))), word);
        let element = |index: &Operand| code.offset(&array, &bytes(index));

        let (filled, head) = (code.variable(size), code.new_block());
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
        let (code, name) = (self.code, format!("string in {array}"));
        let size = Type::Int(code.pointer_bits);
        let length = self.any(size, InputKind::Library, &format!("length of a {name}"));
        code.assume(&code.not(&code.is_negative(&length)));
        let string = self.scratch(&name, &code.add(&length, &code.size(1)), 1);
        code.store(&code.offset(&string, &length), &int(8, 0));
        string
    }

    /// Runs the exit handlers and the destructors.
    pub fn finalise(&mut self) {
        if let Some(finaliser) = self.unit.finaliser {
            self.call_draft(finaliser, Vec::new(), &[]);
        }
    }

    /// Where the table holds a handler, and where its argument.
    fn handler_entry(&self, table: GlobalId, index: &Operand) -> [Operand; 2] {
        let (code, word) = (self.code, self.code.word());
        let entry =
            code.offset(&Operand::Address(table, 0), &code.mul(index, &code.size(2 * word)));
        [entry.clone(), code.advance(&entry, word)]
    }

    pub fn register_exit_handler(&mut self, call: Value<'m>) -> Lowered<()> {
        let Some((count, table)) = self.unit.exit_handlers else { return gap("atexit") };
        let (code, count) = (self.code, Operand::Address(count, 0));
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
        let Some((count, table)) = self.unit.exit_handlers else { return };
        let (code, count) = (self.code, Operand::Address(count, 0));
        let head = code.new_block();
        code.continue_in(head);
        let left = code.load(Type::Int(code.pointer_bits), &count);
        let done = code.branch(&code.is_nonzero(&left));
        let index = code.sub(&left, &code.size(1));
        code.store(&count, &index);
        let [handler, argument] =
            self.handler_entry(table, &index).map(|at| code.load(Type::Pointer, &at));
        let mut candidates = self.unit.reach().addressed.clone();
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
