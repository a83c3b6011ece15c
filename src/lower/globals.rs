//! Global objects and what they hold at the start.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::body::Body;
use super::fragment::Tables;
use super::link::Unit;
use super::llvm::{BasicBlock, Linkage, Opcode, Value};
use super::sections;
use super::shared::Shared;
use crate::bits::Bits;
use crate::input::MODEL_ATTRIBUTE;
use crate::program::{
    Comparison, Expr, Function, Global, GlobalId, GlobalKind, Initial, Operand, Placement,
    Statement, Type,
};

/// Those that any entry point has mentioned so far. Their contents are in their definitions.
#[derive(Default)]
pub struct Globals<'m> {
    all: Vec<Global>,
    ids: FxHashMap<Symbol<'m>, GlobalId>,
    variables: FxHashMap<GlobalId, Value<'m>>,
    definitions: FxHashMap<GlobalId, Rc<Definition<'m>>>,
}

/// What a global stands for.
#[derive(PartialEq, Eq, Hash)]
enum Symbol<'m> {
    /// A variable or a function.
    Named(Value<'m>),
    /// The object in which the labels of a function lie.
    Labels(Value<'m>),
    /// One that the program cannot name, by its name and its size.
    Hidden(String, u64),
}

/// What a global holds at the start.
#[derive(Default)]
pub struct Definition<'m> {
    pub contents: Vec<(u64, Initial)>,
    pub computed: Vec<ComputedPart<'m>>,
    /// With the globals that it mentions, and what it assumes.
    pub tables: Tables<'m>,
}

/// A part of an initialiser that takes code to compute.
#[derive(Clone, Copy)]
pub struct ComputedPart<'m> {
    pub global: GlobalId,
    pub offset: u64,
    pub value: Value<'m>,
}

/// The made-up distance between neighbouring blocks. Arithmetic that is meant for something else
/// is unlikely to lead from one label to another.
const BLOCK_BYTES: u64 = 13;

impl<'m> Globals<'m> {
    pub fn get(&self, id: GlobalId) -> &Global {
        &self.all[id.index()]
    }

    /// Whether it is a variable or a constant of the program's own.
    pub fn is_programs(&self, id: GlobalId) -> bool {
        self.variables.get(&id).is_some_and(|variable| !is_internal_state(*variable))
    }

    fn id(&mut self, symbol: Symbol<'m>, make: impl FnOnce() -> Global) -> GlobalId {
        *self.ids.entry(symbol).or_insert_with(|| {
            self.all.push(make());
            GlobalId(self.all.len() as u32 - 1)
        })
    }
}

/// Whether a variable is part of the state of the library's models, or of llkind's own.
pub fn is_internal_state(variable: Value) -> bool {
    fn only_in_models(user: Value) -> bool {
        match user.is_instruction() {
            true => user.function().is_marked(MODEL_ATTRIBUTE),
            false => user.is_variable() || user.users().all(only_in_models),
        }
    }
    let name = variable.name();
    name.starts_with("__llkind_")
        || name.starts_with("llvm.")
        || (variable.source_variable().is_none()
            && variable.linkage() != Linkage::LLVMExternalLinkage
            && variable.users().all(only_in_models))
}

/// A variable that starts as zero and that the program cannot name.
pub fn hidden_variable(name: &str, size: u64) -> Global {
    object(name.to_owned(), size, GlobalKind::Variable)
}

/// A function without a body that a generated harness passes.
pub fn stub(name: &str) -> Global {
    object(name.to_owned(), 1, GlobalKind::Code { has_body: false })
}

fn object(name: String, size: u64, kind: GlobalKind) -> Global {
    Global {
        name,
        ty: None,
        size,
        align: 1,
        kind,
        zeroed: true,
        contents: Vec::new(),
        public: false,
        placement: Placement::Apart,
    }
}

/// The assumption about a variable whose initialiser, if it has one, says nothing.
fn has_any_contents(Global { name, size, placement, .. }: &Global, variable: Value) -> String {
    let why = if variable.is_defined() { "not initialised" } else { "not defined" };
    let sentence = format!("{name} is {why}: it may start with any contents");
    match placement {
        Placement::Label => format!("{sentence}, and is taken to have {size} bytes"),
        _ => sentence,
    }
}

/// The start function stores into constants that take code to compute, so they must be variables.
/// Each test of whether a write is allowed then excludes them by name.
pub fn protect_computed_constants(unit: &mut Unit) {
    let program = &mut unit.program;
    for id in &unit.computed_constants {
        let global = &mut program.globals[id.index()];
        global.kind = GlobalKind::Variable;
        global.public = false;
        for function in &mut program.functions {
            forbid_writes(
                function,
                &Expr::Copy(Operand::Address(*id, 0)),
                program.target.pointer_bits,
            );
        }
    }
}

/// Makes each test for a write false if it is of some bytes of the object that `constant` aims at.
pub fn forbid_writes(function: &mut Function, constant: &Expr, pointer_bits: u32) {
    function.expand(|instruction, temporary| {
        let Statement::Assign(allowed, test @ Expr::Accessible { pointer, length, write: true }) =
            &instruction.statement
        else {
            return vec![instruction.statement];
        };
        let object = temporary(Type::Pointer);
        let mut statements = vec![Statement::Assign(object, constant.clone())];
        let mut flag = |expr| {
            let var = temporary(Type::Int(1));
            statements.push(Statement::Assign(var, expr));
            Operand::Var(var)
        };
        let zero = Operand::Int(Bits::zero(pointer_bits));
        let choice = Expr::Select {
            condition: flag(Expr::SameObject(pointer.clone(), Operand::Var(object))),
            then: flag(Expr::Compare(Comparison::Eq, length.clone(), zero)),
            otherwise: flag(test.clone()),
        };
        statements.push(Statement::Assign(*allowed, choice));
        statements
    });
}

impl<'m> Body<'_, 'm> {
    /// The address of a variable, a function or a block.
    pub fn address(&mut self, value: Value<'m>) -> Operand {
        self.shared.address(value, &mut self.tables)
    }

    /// The one global of this name and size, among those that the program cannot name.
    pub fn hidden_global(&mut self, global: Global) -> GlobalId {
        let symbol = Symbol::Hidden(global.name.clone(), global.size);
        let id = self.shared.globals.id(symbol, || global);
        self.tables.globals.push(id);
        id
    }
}

impl<'m> Shared<'m> {
    /// `user` are the tables of the function or the definition that takes the address.
    fn address(&mut self, value: Value<'m>, user: &mut Tables<'m>) -> Operand {
        let (id, offset) = match value.as_block() {
            Some(block) => self.label(block),
            None if value.is_absent() => {
                let name = value.name();
                user.assumptions
                    .insert(format!("{name} is weak and not defined: its address is null"));
                return Operand::Null;
            }
            None => (self.named(value), 0),
        };
        user.globals.push(id);
        Operand::Address(id, offset)
    }

    fn named(&mut self, value: Value<'m>) -> GlobalId {
        let symbol = Symbol::Named(value);
        if let Some(id) = self.globals.ids.get(&symbol) {
            return *id;
        }
        if !value.is_variable() {
            let kind = GlobalKind::Code { has_body: value.is_defined() };
            return self.globals.id(symbol, || object(value.name(), 1, kind));
        }
        let global = self.variable(value);
        let id = self.globals.id(symbol, || global);
        self.globals.variables.insert(id, value);
        id
    }

    /// The labels of a function lie in one object, so that their distances lead from one to another.
    fn label(&mut self, block: BasicBlock<'m>) -> (GlobalId, i64) {
        let function = block.function();
        let id = self.globals.id(Symbol::Labels(function), || {
            let size = BLOCK_BYTES * function.blocks().count() as u64;
            object("label".to_owned(), size, GlobalKind::Code { has_body: false })
        });
        let position = function.blocks().take_while(|earlier| *earlier != block).count();
        (id, BLOCK_BYTES as i64 * position as i64)
    }

    fn variable(&mut self, value: Value<'m>) -> Global {
        let described = value.source_variable().filter(|(_, path)| self.debug.is_plain(*path));
        let source = described.map(|(variable, _)| variable);
        let name = source.and_then(|variable| variable.variable_name()).unwrap_or(value.name());
        let mut size = self.layout.size(value.content_type());
        let placement = if !value.is_defined() && size == 0 {
            Placement::Label
        } else if value.is_read_only() && value.is_mergeable() {
            Placement::Mergeable
        } else {
            Placement::Apart
        };
        if placement == Placement::Label {
            size = 1 << (self.target.pointer_bits - 4).min(24);
        }
        let kind = if value.is_read_only() { GlobalKind::Constant } else { GlobalKind::Variable };
        let private = [Linkage::LLVMInternalLinkage, Linkage::LLVMPrivateLinkage];
        Global {
            ty: source.and_then(|variable| self.debug.type_of(variable)),
            align: match value.alignment() {
                0 => self.layout.align(value.content_type()),
                stated => stated,
            },
            zeroed: sections::is_initialised(value),
            public: !private.contains(&value.linkage()),
            placement,
            ..object(name, size, kind)
        }
    }

    pub fn definition(&mut self, id: GlobalId) -> Rc<Definition<'m>> {
        if let Some(known) = self.globals.definitions.get(&id) {
            return known.clone();
        }
        let mut definition = Definition::default();
        match self.globals.variables.get(&id).copied() {
            Some(variable) if sections::is_initialised(variable) => {
                self.read_initialiser(id, variable, &mut definition);
            }
            Some(variable) => {
                let sentence = has_any_contents(self.globals.get(id), variable);
                definition.tables.assumptions.insert(sentence);
            }
            None => {}
        }
        self.globals.definitions.entry(id).or_insert(definition.into()).clone()
    }

    fn read_initialiser(
        &mut self,
        global: GlobalId,
        variable: Value<'m>,
        into: &mut Definition<'m>,
    ) {
        let mut pending = Vec::from_iter(variable.initialiser().map(|contents| (0, contents)));
        while let Some((offset, value)) = pending.pop() {
            if value.is_zero() || value.is_undefined() {
                continue;
            }
            if let Some(members) = self.members(value) {
                pending.extend(members.into_iter().rev().map(|(at, part)| (offset + at, part)));
            } else if let Some(initial) = self.initial(value, &mut into.tables) {
                into.contents.push((offset, initial));
            } else {
                into.computed.push(ComputedPart { global, offset, value });
            }
        }
    }

    fn members(&self, value: Value<'m>) -> Option<Vec<(u64, Value<'m>)>> {
        let ty = value.ty();
        if ty.is_vector() && ty.lane().bits().is_some_and(|bits| bits % 8 != 0) {
            return None;
        }
        (0..ty.members()?).map(|at| Some((self.layout.offset(ty, at), value.member(at)?))).collect()
    }

    fn initial(&mut self, value: Value<'m>, user: &mut Tables<'m>) -> Option<Initial> {
        if let Some(bits) = value.bits() {
            return Some(Initial::Int(bits.resize(bits.width().next_multiple_of(8))));
        }
        let value = value.resolved();
        let pointer_bits = self.target.pointer_bits;
        let same_width = |value: Value| value.ty().bits() == Some(pointer_bits);
        match value.opcode() {
            Some(Opcode::LLVMPtrToInt) if same_width(value) => self.initial(value.operand(0), user),
            Some(Opcode::LLVMIntToPtr) => {
                Some(Initial::Int(value.operand(0).bits()?.resize(pointer_bits)))
            }
            Some(Opcode::LLVMGetElementPtr) => {
                let offset = self.constant_offset(value)?;
                match self.initial(value.operand(0), user)? {
                    Initial::Address(id, start) => {
                        Some(Initial::Address(id, start.checked_add(offset)?))
                    }
                    Initial::Int(_) => None,
                }
            }
            None if value.is_variable() || value.is_function() => self.initial_address(value, user),
            None => self.initial_address(value.addressed_block()?.as_value(), user),
            _ => None,
        }
    }

    fn initial_address(&mut self, value: Value<'m>, user: &mut Tables<'m>) -> Option<Initial> {
        Some(match self.address(value, user) {
            Operand::Address(id, offset) => Initial::Address(id, offset),
            _ => Initial::Int(Bits::zero(self.target.pointer_bits)),
        })
    }

    /// How far a `getelementptr` moves, if its indices are constant and nothing wraps.
    pub fn constant_offset(&self, gep: Value<'m>) -> Option<i64> {
        let mut ty = gep.indexed_type();
        let mut total = 0i128;
        for (position, index) in gep.operands().skip(1).enumerate() {
            let index = index.bits()?.to_i128()?;
            let step = if position > 0 && ty.is_struct() {
                let offset = self.layout.offset(ty, index as u64);
                ty = ty.member(index as u64);
                offset.into()
            } else {
                ty = if position > 0 { ty.member(0) } else { ty };
                index.checked_mul(self.layout.size(ty).into())?
            };
            total = total.checked_add(step)?;
        }
        (total.unsigned_abs() < 1 << (self.target.pointer_bits - 1)).then_some(total as i64)
    }
}
