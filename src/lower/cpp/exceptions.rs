//! Exceptions, as [unwinding](crate::lower::unwinding) whose target is the thrown object.
//!
//! Each type that some handler names has a bit, and bit 0 stands for `catch (...)`. An exception
//! has the bits of the handlers that it matches. A function that an exception may leave has one
//! more parameter, with the bits of the handlers that are in force around its call.
//!
//! So a `throw` knows at once whether it will be caught, as the real unwinder's search does. If not,
//! the run fails there, and no destructor runs. No invariant is needed about the calls on the way.

use rustc_hash::FxHashSet;

use super::classes::{Path, Shape, TypeInfo, public_way};
use super::virtuals::constant_arguments;
use crate::lower::body::Body;
use crate::lower::builder::{int, truth};
use crate::lower::fragment::plain_name;
use crate::lower::globals::hidden_variable;
use crate::lower::language::{Language, is_library};
use crate::lower::llvm::{BasicBlock, Module, Opcode, Position, Value};
use crate::lower::reach::may_unwind;
use crate::lower::scalars::{Halt, Lowered, Scalars, gap};
use crate::lower::unwinding::exception;
use crate::lower::{harness, runtime};
use crate::options::Check;
use crate::program::{Allocator, Global, InputKind, Operand, SourceType, Statement, Type};

pub const THROW: &str = "__cxa_throw";
pub const RETHROW: &str = "__llkind_rethrow";

const BITS: u32 = 64;
const CATCH_ALL: i128 = 1;
const SELECTOR: u32 = 32;

/// The size of `struct exception_header` in the model, and how far before its end each field lies.
const HEADER_BYTES: u64 = 64;
const DESTRUCTOR: i128 = 32;
const CAUGHT_AS: i128 = 24;
const TYPE: i128 = 16;
const MATCHES: i128 = 8;

/// How large an object of unknown type is taken to be.
const UNKNOWN_BYTES: u64 = 4096;
const UNKNOWN_METHODS: u64 = 64;

/// To add one element exceeds the most that a container holds only once memory has run out.
const APPENDERS: [&str; 2] = ["::push_back", "::emplace_back"];

/// What a module throws and catches.
#[derive(Default)]
pub struct Exceptions<'m> {
    thrown: Vec<TypeInfo<'m>>,
    caught: Vec<TypeInfo<'m>>,
    /// The functions that an exception may leave.
    pub left: FxHashSet<Value<'m>>,
    /// Whether anything may throw.
    pub occur: bool,
}

/// How a thrown value becomes what a handler gets.
enum Conversion<'m> {
    Object(Path<'m>),
    /// A handler of a pointer gets its value.
    Pointer(Option<Path<'m>>),
}

/// Whether a function without a body is the user's own, and may throw into C++.
fn may_throw(call: Value, callee: Value) -> bool {
    let is_known = |name: &str| {
        name.starts_with("llvm.") || harness::only_chooses(name) || runtime::owner(name).is_some()
    };
    may_unwind(call, callee)
        && (call.is(Opcode::LLVMInvoke) || !call.function().has(Position::Function, "nounwind"))
        && (call.is(Opcode::LLVMInvoke)
            || [call.function(), callee].into_iter().any(|it| Language::of(it) == Language::Cpp))
        && !is_known(&callee.name())
}

/// Whether an allocator of the user's may say how much a container holds.
fn has_own_limit(module: Module) -> bool {
    module.functions().any(|it| plain_name(it).ends_with("::max_size") && !is_library(it))
}

fn landing_pad(block: BasicBlock) -> Option<Value> {
    block.instructions().find(|it| it.is(Opcode::LLVMLandingPad))
}

impl<'m> Exceptions<'m> {
    pub fn of(module: Module<'m>) -> Self {
        let throws = |callee: &Value<'m>| {
            let is_thrower = || [THROW, RETHROW].contains(&callee.name().as_str());
            let is_used_so = |user: Value| match user.called_function() == Some(*callee) {
                true => may_throw(user, *callee),
                false => may_unwind(*callee, *callee) && Language::of(*callee) == Language::Cpp,
            };
            !callee.is_defined() && (is_thrower() || callee.users().any(is_used_so))
        };
        let mut pending: Vec<_> = module.functions().filter(throws).collect();
        if pending.is_empty() {
            return Self::default();
        }
        let mut exceptions = Self { occur: true, ..Self::default() };
        let instructions = || module.functions().flat_map(Value::instructions);
        let is_indirect = |it: &Value| it.is_call() && it.called_function().is_none();
        let mut indirect = Some(instructions().filter(is_indirect));
        // An exception passes through the frames of C, whatever those promise.
        let stops = |it: &Value| {
            it.has(Position::Function, "nounwind") && it.is_marked(crate::input::CPP_ATTRIBUTE)
        };
        while let Some(function) = pending.pop() {
            let (mut calls, others): (Vec<_>, Vec<_>) =
                function.users().partition(|user| user.called_function() == Some(function));
            if !others.is_empty() {
                calls.extend(indirect.take().into_iter().flatten());
            }
            let callers = calls.into_iter().map(Value::function).filter(|it| !stops(it));
            pending.extend(callers.filter(|it| exceptions.left.insert(*it)));
        }
        let clauses =
            instructions().filter(|it| it.is(Opcode::LLVMLandingPad)).flat_map(Value::operands);
        exceptions.caught = distinct_types(clauses);
        exceptions.thrown =
            distinct_types(constant_arguments(module, THROW, 1).into_iter().flatten());
        exceptions
    }

    /// That of a handler's type, from 1. It is also the number of its bit.
    fn selector(&self, ty: Value<'m>) -> Option<u32> {
        let position = self.caught.iter().position(|it| Some(*it) == TypeInfo::of(ty))?;
        Some(position as u32 + 1).filter(|bit| *bit < BITS)
    }

    /// A clause that is not understood counts as a handler of all, and is a gap once it is reached.
    fn handled_by(&self, pad: Value<'m>) -> i128 {
        let bit = |clause| self.selector(clause).map_or(CATCH_ALL, |bit| 1 << bit);
        pad.operands().map(bit).fold(0, |all, bit| all | bit)
    }

    fn matched_by(&self, thrown: TypeInfo<'m>) -> Lowered<i128> {
        let mut bits = CATCH_ALL;
        for (handler, bit) in self.caught.iter().zip(1..BITS) {
            bits |= i128::from(convert(thrown, *handler)?.is_some()) << bit;
        }
        Ok(bits)
    }
}

fn distinct_types<'m>(values: impl Iterator<Item = Value<'m>>) -> Vec<TypeInfo<'m>> {
    let mut seen = FxHashSet::default();
    values.filter_map(TypeInfo::of).filter(|ty| seen.insert(ty.0)).collect()
}

fn is_pointer(ty: TypeInfo) -> bool {
    ty.0.name().starts_with("_ZTIP")
}

/// `None` if the handler does not match.
fn convert<'m>(thrown: TypeInfo<'m>, handler: TypeInfo<'m>) -> Lowered<Option<Conversion<'m>>> {
    /// `const`, `volatile` and `restrict`.
    const QUALIFIERS: i128 = 7;
    let unmodelled = || gap(format!("a handler of {} for {}", handler.name(), thrown.name()));
    let is_member_pointer = handler.0.name().starts_with("_ZTIM");
    match thrown.shape()? {
        _ if thrown == handler && is_pointer(thrown) => Ok(Some(Conversion::Pointer(None))),
        _ if thrown.is("Dn") && is_pointer(handler) => Ok(Some(Conversion::Pointer(None))),
        _ if thrown.is("Dn") && is_member_pointer => unmodelled(),
        Shape::MemberPointer if thrown != handler && is_member_pointer => unmodelled(),
        Shape::Pointer { qualifiers, target } if is_pointer(handler) => {
            let Shape::Pointer { qualifiers: allowed, target: wanted } = handler.shape()? else {
                return unmodelled();
            };
            let is_compound =
                |ty: TypeInfo| ty.0.name()["_ZTI".len()..].starts_with(['P', 'M', 'F']);
            if qualifiers & !allowed & QUALIFIERS != 0 {
                Ok(None)
            } else if is_compound(target) && (is_compound(wanted) || !is_pointer(target)) {
                unmodelled()
            } else if wanted.is("v") {
                Ok(Some(Conversion::Pointer(None)))
            } else {
                Ok(public_way(&target.paths()?, wanted).map(|way| Conversion::Pointer(Some(way))))
            }
        }
        _ => Ok(public_way(&thrown.paths()?, handler).map(Conversion::Object)),
    }
}

/// Throwing.
impl<'m> Body<'_, 'm> {
    fn field(&self, object: &Operand, distance: i128) -> Operand {
        self.code.offset(object, &int(self.code.pointer_bits, -distance))
    }

    /// Comes after the function's other parameters.
    pub fn receive_handlers(&mut self, function: Value<'m>) {
        if self.shared.exceptions.left.contains(&function) {
            self.unwinding.outer_handlers = Some(self.code.parameter(Type::Int(BITS)));
        }
    }

    /// The `landingpad` of the instruction at hand.
    fn pad_at_hand(&self) -> Option<Value<'m>> {
        let invoke = self.instruction.filter(|it| it.is(Opcode::LLVMInvoke))?;
        landing_pad(invoke.successors().nth(1)?)
    }

    /// The bits of the handlers that are in force during the instruction at hand.
    pub fn handlers_in_force(&self) -> Operand {
        let outer = self.unwinding.outer_handlers.map_or(int(BITS, 0), Operand::Var);
        let own = self.pad_at_hand().map_or(0, |pad| self.shared.exceptions.handled_by(pad));
        self.code.or(&outer, &int(BITS, own))
    }

    pub(super) fn allocate_exception(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let size = self.size_argument(call, 0)?;
        Ok(self.new_exception(&size))
    }

    fn new_exception(&mut self, size: &Operand) -> Operand {
        let code = self.code;
        let length = code.size(HEADER_BYTES);
        let size = code.add(size, &length);
        let header = self.sure_block("exception", &size, &code.size(1), Allocator::Any);
        code.emit(Statement::Fill { to: header.clone(), byte: int(8, 0), length });
        code.advance(&header, HEADER_BYTES)
    }

    pub(super) fn throw(&mut self, call: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let exceptions = &self.shared.exceptions;
        let given = call.arguments().get(1).copied().and_then(TypeInfo::of);
        let Some(number) = exceptions.thrown.iter().position(|it| Some(*it) == given) else {
            return gap("an exception whose type varies");
        };
        let ty = exceptions.thrown[number];
        let appends = |name: String| APPENDERS.iter().any(|it| name.ends_with(it));
        if ty.is("St12length_error")
            && self.user_call.is_some_and(|it| appends(it.name()))
            && !has_own_limit(self.shared.module)
        {
            return Err(Halt::Ended);
        }
        let matches = int(BITS, exceptions.matched_by(ty)?);
        let object = self.argument(call, 0, Type::Pointer)?;
        code.store(&self.field(&object, TYPE), &int(SELECTOR, number as i128 + 1));
        code.store(&self.field(&object, DESTRUCTOR), &self.argument(call, 2, Type::Pointer)?);
        code.store(&self.field(&object, MATCHES), &matches);
        self.raise(&object, &matches, &format!("no {} is thrown and not caught", ty.name()))
    }

    pub(super) fn rethrow(&mut self, call: Value<'m>) -> Lowered<()> {
        let object = self.argument(call, 0, Type::Pointer)?;
        let matches = self.code.load(Type::Int(BITS), &self.field(&object, MATCHES));
        self.raise(&object, &matches, "no exception is thrown again and not caught")
    }

    fn raise(&mut self, object: &Operand, matches: &Operand, description: &str) -> Lowered<()> {
        let code = self.code;
        let is_caught = code.is_nonzero(&code.and(matches, &self.handlers_in_force()));
        if self.checks_assertions() {
            let key = self.goal_key(Some(Check::Assert), description.to_owned());
            code.emit(Statement::Check(is_caught, self.tables.goals.get(key)));
        } else {
            code.assume(&is_caught);
        }
        self.unwind(object, &exception());
        Err(Halt::Ended)
    }

    /// Lets a function without a body throw an object of any type. Returns whether it may.
    pub fn perhaps_throw(&mut self, call: Value<'m>, callee: Value<'m>) -> bool {
        if !self.shared.exceptions.occur || !may_throw(call, callee) {
            return false;
        }
        let name = callee.name();
        self.tables.assumptions.insert(format!("{name} is not noexcept: it may throw anything"));
        let chooser = format!("whether {name} throws");
        let input = self.input(InputKind::Library, &chooser, Some(SourceType::Bool));
        let throws = self.arbitrary(Type::Int(1), input);
        self.alternatives(&[throws], &[], |body, alternative| match alternative {
            0 => body.throw_anything(callee).map(|()| Vec::new()),
            _ => Ok(Vec::new()),
        });
        true
    }

    fn throw_anything(&mut self, callee: Value<'m>) -> Lowered<()> {
        let code = self.code;
        let name = callee.name();
        let object = self.new_exception(&code.size(UNKNOWN_BYTES));
        let caught = self.shared.exceptions.caught.clone();
        let width = (caught.len() as u32 + 1).min(BITS);
        let chosen = self.any(Type::Int(width), InputKind::Library, &format!("what {name} throws"));
        let matches = code.or(&code.resize(&chosen, BITS, false), &int(BITS, CATCH_ALL));
        let has = |bits| code.equal(&code.and(&matches, &int(BITS, bits)), &int(BITS, bits));
        let mut has_methods = truth(false);
        for (ty, bit) in caught.into_iter().zip(1..BITS) {
            let Ok(implied) = self.shared.exceptions.matched_by(ty) else { continue };
            // Only a class can be of several types that have nothing to do with each other.
            let is_consistent = match ty.shape()? {
                Shape::Other if !ty.is("Dn") => code.equal(&matches, &int(BITS, implied)),
                _ => truth(true),
            };
            code.assume(&code.or(&code.not(&has(1 << bit)), &is_consistent));
            let table = |path: &Path| path.class.0.name().replacen("_ZTI", "_ZTV", 1);
            let is_polymorphic = |path: &Path| {
                path.class.is("St9exception") || self.shared.module.global(&table(path)).is_some()
            };
            if ty.paths()?.iter().any(is_polymorphic) {
                has_methods = code.or(&has_methods, &has(1 << bit));
            }
        }
        let plain = code.branch(&has_methods);
        code.store(&object, &self.unknown_methods());
        code.continue_in(plain);
        code.store(&self.field(&object, MATCHES), &matches);
        self.raise(&object, &matches, &format!("no exception from {name} goes uncaught"))
    }

    /// A virtual table through which each call is a gap.
    fn unknown_methods(&mut self) -> Operand {
        let code = self.code;
        let bytes = UNKNOWN_METHODS * code.word();
        let table = Global { align: code.word(), ..hidden_variable("unknown methods", bytes) };
        let table = Operand::Address(self.hidden_global(table), 0);
        code.emit(Statement::Fill {
            to: table.clone(),
            byte: int(8, -1),
            length: code.size(bytes),
        });
        code.advance(&table, 2 * code.word())
    }
}

/// Catching.
impl<'m> Body<'_, 'm> {
    /// Goes to the pad of the instruction at hand, if it has one that this exception stops at.
    /// Other runs go on with what is written next.
    pub fn land(&mut self, object: &Operand) {
        let code = self.code;
        let (Some(pad), Some(invoke)) = (self.pad_at_hand(), self.instruction) else { return };
        let handled = self.shared.exceptions.handled_by(pad);
        let stops = match pad.is_cleanup() || handled & CATCH_ALL != 0 {
            true => truth(true),
            false => {
                let matches = code.load(Type::Int(BITS), &self.field(object, MATCHES));
                code.is_nonzero(&code.and(&matches, &int(BITS, handled)))
            }
        };
        let passes = code.branch(&stops);
        let in_flight =
            *self.unwinding.in_flight.get_or_insert_with(|| code.variable(Type::Pointer));
        code.assign(in_flight, object);
        let outcome = self.jump(invoke.block(), pad.block());
        self.settle(outcome);
        code.switch_to(passes);
    }

    /// The exception, and the selector of the first clause that it matches.
    pub fn landing_pad(&mut self, pad: Value<'m>) -> Lowered<Scalars> {
        let code = self.code;
        let object = match self.unwinding.in_flight {
            Some(var) if self.types(pad.ty())? == [Type::Pointer, Type::Int(SELECTOR)] => {
                code.read(var)
            }
            _ => return gap("exception handling of another ABI"),
        };
        let clauses: Vec<_> = pad.operands().collect();
        if clauses.is_empty() {
            return Ok(vec![object, int(SELECTOR, 0)]);
        }
        let matches = code.load(Type::Int(BITS), &self.field(&object, MATCHES));
        let is_matched = |clause: &Value<'m>| match self.shared.exceptions.selector(*clause) {
            Some(bit) => code.is_nonzero(&code.and(&matches, &int(BITS, 1 << bit))),
            None => truth(true),
        };
        let conditions: Scalars = clauses.iter().map(is_matched).collect();
        let mut selector = self.alternatives(&conditions, &[Type::Int(SELECTOR)], |body, index| {
            let Some(&clause) = clauses.get(index) else { return Ok(vec![int(SELECTOR, 0)]) };
            let selector = body.shared.exceptions.selector(clause);
            let value = match TypeInfo::of(clause) {
                Some(handler) if selector.is_some() => body.caught_as(&object, handler),
                Some(_) => return gap(format!("handlers of more than {} types", BITS - 1)),
                None if clause.ty().is_pointer() && clause.is_zero() => object.clone(),
                None => return gap("a dynamic exception specification"),
            };
            code.store(&body.field(&object, CAUGHT_AS), &value);
            Ok(vec![int(SELECTOR, selector.unwrap_or(BITS).into())])
        });
        Ok(vec![object, selector.remove(0)])
    }

    /// What a handler that matches gets: a part of the object, or the pointer that it holds.
    fn caught_as(&mut self, object: &Operand, handler: TypeInfo<'m>) -> Operand {
        let code = self.code;
        let whole =
            if is_pointer(handler) { code.load(Type::Pointer, object) } else { object.clone() };
        let mut ways = Vec::new();
        let mut conditions = Vec::new();
        for (thrown, number) in self.shared.exceptions.thrown.iter().zip(1..) {
            if let Ok(Some(Conversion::Object(way) | Conversion::Pointer(Some(way)))) =
                convert(*thrown, handler)
                && way.moves()
            {
                let actual = code.load(Type::Int(SELECTOR), &self.field(object, TYPE));
                let is_it = code.equal(&actual, &int(SELECTOR, number));
                conditions.push(code.and(&is_it, &code.is_nonzero(&whole)));
                ways.push(way);
            }
        }
        let mut part = self.alternatives(&conditions, &[Type::Pointer], |body, index| {
            Ok(vec![ways.get(index).map_or(whole.clone(), |way| body.part_of(&whole, way))])
        });
        part.remove(0)
    }

    /// Lowers `llvm.eh.typeid.for`.
    pub fn type_selector(&mut self, call: Value<'m>) -> Lowered<Scalars> {
        match self.shared.exceptions.selector(call.operand(0)) {
            Some(selector) => Ok(vec![int(SELECTOR, selector.into())]),
            None if call.operand(0).is_zero() => Ok(vec![int(SELECTOR, BITS.into())]),
            None => gap("a type that no handler names"),
        }
    }

    pub fn resume(&mut self, resume: Value<'m>) -> Lowered<()> {
        let [object, _] = &self.value(resume.operand(0))?[..] else {
            return gap("exception handling of another ABI");
        };
        self.unwind(object, &exception());
        Err(Halt::Ended)
    }
}
