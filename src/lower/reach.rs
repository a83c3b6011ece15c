//! All that the lowering of a function may know about the entry point.
//!
//! That is mostly what the code that can be reached from there mentions. Each answer is recorded as
//! a premise of the fragment, which then serves every entry point that would give the same answers.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Body;
use super::contract::named_symbol;
use super::generated::Harness;
use super::llvm::{Module, Opcode, Position, Value};
use super::sections::{self, Phase};

/// An entry point.
pub struct Root<'m> {
    entry: Value<'m>,
    /// What `--function` has planned for it, or why there is no plan.
    generated: Option<Result<Harness<'m>, String>>,
    /// Most programs never ask.
    reach: OnceCell<Reach<'m>>,
}

/// A question about the entry point, with its answer.
#[derive(PartialEq, Eq, Hash)]
pub enum Premise<'m> {
    IsEntry(Value<'m>, bool),
    TakesPointers(bool),
    Addressed(Rc<[Value<'m>]>),
    Undefined(Rc<[Value<'m>]>),
    Stubs(Vec<String>),
    MakesPointers(bool),
    IsGuarded(Value<'m>, bool),
}

struct Reach<'m> {
    addressed: Rc<[Value<'m>]>,
    undefined: Rc<[Value<'m>]>,
    makes_pointers: bool,
    /// The functions out of which an exception may unwind into a handler.
    guarded: FxHashSet<Value<'m>>,
}

/// What each function and constant mentions, read once for all entry points.
pub struct Mentions<'m> {
    module: Module<'m>,
    /// The constructors and the destructors.
    routines: Vec<Value<'m>>,
    known: FxHashMap<Value<'m>, Mentioned<'m>>,
}

struct Mentioned<'m> {
    /// Each with whether it is only called there.
    constants: Vec<(Value<'m>, bool)>,
    makes_pointer: bool,
    invokes: Vec<Value<'m>>,
}

impl<'m> Root<'m> {
    pub fn new(entry: Value<'m>, generated: Option<Result<Harness<'m>, String>>) -> Self {
        Self { entry, generated, reach: OnceCell::new() }
    }

    /// For the start function alone, as is the next.
    pub fn generated(&self) -> Option<&Result<Harness<'m>, String>> {
        self.generated.as_ref()
    }

    pub fn harness(&self) -> Option<&Harness<'m>> {
        self.generated.as_ref()?.as_ref().ok()
    }

    fn stubs(&self) -> Vec<String> {
        self.harness().into_iter().flat_map(|it| it.plan.stubs()).map(String::from).collect()
    }

    /// For the functions that are made up for this entry point alone.
    pub fn entry(&self) -> Value<'m> {
        self.entry
    }

    fn takes_pointers(&self) -> bool {
        self.entry.name() != "main" && self.entry.parameters().any(|it| it.ty().is_pointer())
    }

    fn reach(&self, mentions: &mut Mentions<'m>) -> &Reach<'m> {
        self.reach.get_or_init(|| Reach::new(self.entry, mentions))
    }

    pub fn meets(&self, premise: &Premise<'m>, mentions: &mut Mentions<'m>) -> bool {
        match premise {
            Premise::IsEntry(function, answer) => (*function == self.entry) == *answer,
            Premise::TakesPointers(answer) => self.takes_pointers() == *answer,
            Premise::Addressed(answer) => self.reach(mentions).addressed == *answer,
            Premise::Undefined(answer) => self.reach(mentions).undefined == *answer,
            Premise::Stubs(answer) => self.stubs() == *answer,
            Premise::MakesPointers(answer) => self.reach(mentions).makes_pointers == *answer,
            Premise::IsGuarded(function, answer) => {
                self.reach(mentions).guarded.contains(function) == *answer
            }
        }
    }
}

/// The questions.
impl<'m> Body<'_, 'm> {
    pub fn is_entry(&mut self, function: Value<'m>) -> bool {
        let answer = function == self.root.entry;
        self.tables.premises.insert(Premise::IsEntry(function, answer));
        answer
    }

    /// Whether the entry point gets pointers from outside.
    pub fn entry_takes_pointers(&mut self) -> bool {
        let answer = self.root.takes_pointers();
        self.tables.premises.insert(Premise::TakesPointers(answer));
        answer
    }

    /// The functions whose address is taken: all that a call through a pointer can call.
    pub fn addressed_functions(&mut self) -> Vec<Value<'m>> {
        let answer = &self.root.reach(&mut self.shared.mentions).addressed;
        self.tables.premises.insert(Premise::Addressed(answer.clone()));
        answer.to_vec()
    }

    /// The functions without a body that a generated harness passes.
    pub fn stubs(&mut self) -> Vec<String> {
        self.tables.premises.insert(Premise::Stubs(self.root.stubs()));
        self.root.stubs()
    }

    /// The variables that are declared but not defined.
    pub fn undefined_variables(&mut self) -> Vec<Value<'m>> {
        let answer = &self.root.reach(&mut self.shared.mentions).undefined;
        self.tables.premises.insert(Premise::Undefined(answer.clone()));
        answer.to_vec()
    }

    /// Whether a computed number is cast to a pointer anywhere.
    pub fn makes_pointers(&mut self) -> bool {
        let answer = self.root.reach(&mut self.shared.mentions).makes_pointers;
        self.tables.premises.insert(Premise::MakesPointers(answer));
        answer
    }

    /// Whether an exception from this call may get to a handler, here or in a caller.
    pub fn may_be_caught(&mut self, call: Value<'m>) -> bool {
        if call.is(Opcode::LLVMInvoke) {
            return true;
        }
        let answer = self.root.reach(&mut self.shared.mentions).guarded.contains(&call.function());
        self.tables.premises.insert(Premise::IsGuarded(call.function(), answer));
        answer
    }
}

impl<'m> Reach<'m> {
    fn new(entry: Value<'m>, mentions: &mut Mentions<'m>) -> Self {
        let mut pending = [&[entry], &mentions.routines[..]].concat();
        let mut seen: FxHashSet<Value> = pending.iter().copied().collect();
        let mut is_addressed = FxHashSet::default();
        let mut addressed = Vec::new();
        let mut undefined = Vec::new();
        let mut invokes = Vec::new();
        let mut makes_pointers = false;
        while let Some(value) = pending.pop() {
            if value.is_variable() && !value.is_defined() {
                undefined.push(value);
            }
            let mentioned = mentions.of(value);
            makes_pointers |= mentioned.makes_pointer;
            invokes.extend(&mentioned.invokes);
            for &(constant, is_called) in &mentioned.constants {
                if constant.is_function() && !is_called && is_addressed.insert(constant) {
                    addressed.push(constant);
                }
                if seen.insert(constant) {
                    pending.push(constant);
                }
            }
        }
        let guarded = guarded_by(invokes, &addressed);
        Self { addressed: addressed.into(), undefined: undefined.into(), makes_pointers, guarded }
    }
}

/// The functions out of which an exception may unwind to one of these calls.
fn guarded_by<'m>(mut calls: Vec<Value<'m>>, addressed: &[Value<'m>]) -> FxHashSet<Value<'m>> {
    let mut guarded = FxHashSet::default();
    while let Some(call) = calls.pop() {
        let direct = call.called_function();
        let callees = if direct.is_some() { direct.as_slice() } else { addressed };
        for callee in callees.iter().filter(|callee| may_unwind(call, **callee)) {
            if guarded.insert(*callee) {
                calls.extend(callee.instructions().filter(|it| it.is(Opcode::LLVMCall)));
            }
        }
    }
    guarded
}

pub fn may_unwind(call: Value, callee: Value) -> bool {
    ![call, callee].iter().any(|it| it.has(Position::Function, "nounwind"))
}

impl<'m> Mentions<'m> {
    pub fn new(module: Module<'m>) -> Self {
        let routines = |phase| sections::routines(module, phase).unwrap_or_default();
        let routines = [Phase::Start, Phase::Exit].into_iter().flat_map(routines).collect();
        Self { module, routines, known: FxHashMap::default() }
    }

    fn of(&mut self, value: Value<'m>) -> &Mentioned<'m> {
        self.known.entry(value).or_insert_with(|| Mentioned::by(self.module, value))
    }

    /// The function, and all functions and constants that it leads to.
    pub fn closure(&mut self, function: Value<'m>) -> FxHashSet<Value<'m>> {
        let mut pending = vec![function];
        let mut seen = FxHashSet::from_iter([function]);
        while let Some(value) = pending.pop() {
            let constants = self.of(value).constants.iter().map(|(constant, _)| *constant);
            pending.extend(constants.filter(|constant| seen.insert(*constant)));
        }
        seen
    }
}

impl<'m> Mentioned<'m> {
    /// `value` is a function or a constant.
    fn by(module: Module<'m>, value: Value<'m>) -> Self {
        let mut users =
            if value.is_function() { value.instructions().collect() } else { vec![value] };
        let mut constants = Vec::new();
        for user in &users {
            constants.extend(named_symbol(module, *user).map(|symbol| (symbol, false)));
            // The callee is the last operand.
            let callee = user.is_call().then(|| user.operand_count() - 1);
            for (at, operand) in user.operands().map(Value::resolved).enumerate() {
                // A plain number leads nowhere.
                if operand.is_constant() && operand.bits().is_none() {
                    constants.push((operand, Some(at) == callee));
                }
            }
        }
        let makes_pointer =
            |it: &Value| it.is(Opcode::LLVMIntToPtr) && it.operand(0).bits().is_none();
        let makes_pointer = users.iter().any(makes_pointer);
        users.retain(|user| user.is(Opcode::LLVMInvoke));
        Self { constants, makes_pointer, invokes: users }
    }
}
