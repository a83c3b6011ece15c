//! Global objects and what they hold at the start.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::llvm::{BasicBlock, Linkage, Opcode, Value};
use super::sections;
use super::unit::Unit;
use crate::bits::Bits;
use crate::program::{
    Comparison, Draft, Expr, Global, GlobalId, GlobalKind, Initial, Instruction, Operand,
    Placement, Statement, Type, VarId, Variable,
};

#[derive(Default)]
pub struct Globals<'m> {
    pub all: Vec<Global>,
    ids: FxHashMap<Value<'m>, GlobalId>,
    /// Those whose initialiser is still to be read.
    unread: Vec<(GlobalId, Value<'m>)>,
    /// Parts of initialisers that take code to compute, with the offset where each goes.
    pub computed: Vec<(GlobalId, u64, Value<'m>)>,
    /// The constants that have such parts.
    computed_constants: BTreeSet<GlobalId>,
    /// For each function whose labels are values, the object that they lie in.
    labels: FxHashMap<Value<'m>, GlobalId>,
}

/// The made-up distance between neighbouring blocks. Arithmetic that is meant for something else
/// is unlikely to lead from one label to another.
const BLOCK_BYTES: u64 = 13;

impl Globals<'_> {
    /// Adds a variable that starts as zero and that the program cannot name.
    pub fn hidden(&mut self, name: &str, size: u64) -> GlobalId {
        self.add(object(name.to_owned(), size, GlobalKind::Variable))
    }

    fn add(&mut self, global: Global) -> GlobalId {
        self.all.push(global);
        GlobalId(self.all.len() as u32 - 1)
    }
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

/// Makes each test for a write false if it is of some bytes of `constant`.
fn forbid_writes(draft: &mut Draft, constant: GlobalId, pointer_bits: u32) {
    let Draft { blocks, variables, .. } = draft;
    for block in blocks {
        for Instruction { statement, place } in std::mem::take(&mut block.instructions) {
            let mut emit = |statement| block.instructions.push(Instruction { statement, place });
            let Statement::Assign(
                allowed,
                test @ Expr::Accessible { pointer, length, write: true },
            ) = &statement
            else {
                emit(statement);
                continue;
            };
            let mut flag = |expr| {
                let var = VarId(variables.len() as u32);
                variables.push(Variable { ty: Type::Int(1), source: None });
                emit(Statement::Assign(var, expr));
                Operand::Var(var)
            };
            let zero = Operand::Int(Bits::zero(pointer_bits));
            let choice = Expr::Select {
                condition: flag(Expr::SameObject(pointer.clone(), Operand::Address(constant, 0))),
                then: flag(Expr::Compare(Comparison::Eq, length.clone(), zero)),
                otherwise: flag(test.clone()),
            };
            emit(Statement::Assign(*allowed, choice));
        }
    }
}

impl<'m> Unit<'m> {
    /// The address of a variable, a function or a block.
    pub fn address(&mut self, value: Value<'m>) -> Operand {
        if let Some(id) = self.globals.ids.get(&value) {
            return Operand::Address(*id, 0);
        }
        if let Some(block) = value.as_block() {
            return self.label(block);
        }
        if value.is_absent() {
            let name = value.name();
            self.assumptions.insert(format!("{name} is weak and not defined: its address is null"));
            return Operand::Null;
        }
        let global = if value.is_variable() {
            self.variable(value)
        } else {
            object(value.name(), 1, GlobalKind::Code { has_body: value.is_defined() })
        };
        let id = self.globals.add(global);
        self.globals.ids.insert(value, id);
        if value.is_variable() && sections::is_initialised(value) {
            self.globals.unread.extend(value.initialiser().map(|contents| (id, contents)));
        }
        Operand::Address(id, 0)
    }

    /// The labels of a function lie in one object, so that their distances lead from one to another.
    fn label(&mut self, block: BasicBlock<'m>) -> Operand {
        let function = block.function();
        let id = self.globals.labels.get(&function).copied().unwrap_or_else(|| {
            let size = BLOCK_BYTES * function.blocks().count() as u64;
            self.globals.add(object("label".to_owned(), size, GlobalKind::Code { has_body: false }))
        });
        self.globals.labels.insert(function, id);
        let position = function.blocks().take_while(|earlier| *earlier != block).count();
        Operand::Address(id, BLOCK_BYTES as i64 * position as i64)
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
        if !value.is_defined() {
            let mut sentence = format!("{name} is not defined: it may start with any contents");
            if size == 0 {
                size = 1 << (self.target.pointer_bits - 4).min(24);
                sentence += &format!(", and is taken to have {size} bytes");
            }
            self.assumptions.insert(sentence);
        } else if !sections::is_initialised(value) {
            self.assumptions
                .insert(format!("{name} is not initialised: it may start with any contents"));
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

    /// Reads the initialisers of the globals that have been mentioned, and of those they mention.
    pub fn read_initialisers(&mut self) {
        while let Some((id, contents)) = self.globals.unread.pop() {
            let mut pending = vec![(0, contents)];
            while let Some((offset, value)) = pending.pop() {
                if value.is_zero() || value.is_undefined() {
                    continue;
                }
                if let Some(members) = self.members(value) {
                    pending.extend(members.into_iter().rev().map(|(at, part)| (offset + at, part)));
                } else if let Some(initial) = self.initial(value) {
                    self.globals.all[id.index()].contents.push((offset, initial));
                } else {
                    if self.globals.all[id.index()].kind == GlobalKind::Constant {
                        self.globals.computed_constants.insert(id);
                    }
                    self.globals.computed.push((id, offset, value));
                }
            }
        }
    }

    /// The start function stores into constants that take code to compute, so they must be
    /// variables. Each test of whether a write is allowed then excludes them by name.
    pub fn protect_computed_constants(&mut self) {
        for id in std::mem::take(&mut self.globals.computed_constants) {
            let global = &mut self.globals.all[id.index()];
            global.kind = GlobalKind::Variable;
            global.public = false;
            for draft in self.drafts.iter_mut().flatten() {
                forbid_writes(draft, id, self.target.pointer_bits);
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

    fn initial(&mut self, value: Value<'m>) -> Option<Initial> {
        if let Some(bits) = value.bits() {
            return Some(Initial::Int(bits.resize(bits.width().next_multiple_of(8))));
        }
        let (value, pointer_bits) = (value.resolved(), self.target.pointer_bits);
        let same_width = |value: Value| value.ty().bits() == Some(pointer_bits);
        match value.opcode() {
            Some(Opcode::LLVMPtrToInt) if same_width(value) => self.initial(value.operand(0)),
            Some(Opcode::LLVMIntToPtr) => {
                Some(Initial::Int(value.operand(0).bits()?.resize(pointer_bits)))
            }
            Some(Opcode::LLVMGetElementPtr) => {
                let offset = self.constant_offset(value)?;
                match self.initial(value.operand(0))? {
                    Initial::Address(id, start) => {
                        Some(Initial::Address(id, start.checked_add(offset)?))
                    }
                    Initial::Int(_) => None,
                }
            }
            None if value.is_variable() || value.is_function() => self.initial_address(value),
            None => self.initial_address(value.addressed_block()?.as_value()),
            _ => None,
        }
    }

    fn initial_address(&mut self, value: Value<'m>) -> Option<Initial> {
        Some(match self.address(value) {
            Operand::Address(id, offset) => Initial::Address(id, offset),
            _ => Initial::Int(Bits::zero(self.target.pointer_bits)),
        })
    }

    /// How far a `getelementptr` moves, if its indices are constant and nothing wraps.
    pub fn constant_offset(&self, gep: Value<'m>) -> Option<i64> {
        let (mut ty, mut total) = (gep.indexed_type(), 0i128);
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
