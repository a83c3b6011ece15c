//! Global objects and what they hold at the start.

use rustc_hash::FxHashMap;

use super::llvm::{Linkage, Opcode, Value};
use super::unit::Unit;
use crate::bits::Bits;
use crate::program::{Global, GlobalId, GlobalKind, Initial, Operand};

#[derive(Default)]
pub struct Globals {
    pub all: Vec<Global>,
    ids: FxHashMap<Value, GlobalId>,
    /// Those whose initialiser is still to be read.
    unread: Vec<(GlobalId, Value)>,
    /// Parts of initialisers that take code to compute, with the offset where each goes.
    pub computed: Vec<(GlobalId, u64, Value)>,
}

impl Globals {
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
    }
}

impl Unit<'_> {
    /// The address of a variable, a function or a block.
    pub fn address(&mut self, value: Value) -> Operand {
        if let Some(id) = self.globals.ids.get(&value) {
            return Operand::Address(*id, 0);
        }
        let is_symbol = value.is_variable() || value.is_function();
        if is_symbol && value.linkage() == Linkage::LLVMExternalWeakLinkage {
            let name = value.name();
            self.assumptions.insert(format!("{name} is weak and not defined: its address is null"));
            return Operand::Null;
        }
        let global = if value.is_variable() {
            self.variable(value)
        } else {
            let has_body = value.is_function() && value.is_defined();
            let name = if value.is_function() { value.name() } else { "label".to_owned() };
            object(name, 1, GlobalKind::Code { has_body })
        };
        let id = self.globals.add(global);
        self.globals.ids.insert(value, id);
        if value.is_variable() {
            self.globals.unread.extend(value.initialiser().map(|contents| (id, contents)));
        }
        Operand::Address(id, 0)
    }

    fn variable(&mut self, value: Value) -> Global {
        let described = value.source_variable().filter(|(_, path)| self.debug.is_plain(*path));
        let source = described.map(|(variable, _)| variable);
        let name = source.and_then(|variable| variable.variable_name()).unwrap_or(value.name());
        let mut size = self.layout.size(value.content_type());
        if !value.is_defined() {
            let mut sentence = format!("{name} is not defined: it may start with any contents");
            if size == 0 {
                size = 1 << (self.target.pointer_bits - 4).min(24);
                sentence += &format!(", and is taken to have {size} bytes");
            }
            self.assumptions.insert(sentence);
        }
        let kind = if value.is_read_only() { GlobalKind::Constant } else { GlobalKind::Variable };
        let private = [Linkage::LLVMInternalLinkage, Linkage::LLVMPrivateLinkage];
        Global {
            ty: source.and_then(|variable| self.debug.type_of(variable)),
            align: match value.alignment() {
                0 => self.layout.align(value.content_type()),
                stated => stated,
            },
            zeroed: value.is_defined(),
            public: !private.contains(&value.linkage()),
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
                    // The start function stores it, which it could not do to a constant.
                    let global = &mut self.globals.all[id.index()];
                    global.public &= global.kind == GlobalKind::Variable;
                    global.kind = GlobalKind::Variable;
                    self.globals.computed.push((id, offset, value));
                }
            }
        }
    }

    fn members(&self, value: Value) -> Option<Vec<(u64, Value)>> {
        let ty = value.ty();
        if ty.is_vector() && ty.lane().bits().is_some_and(|bits| bits % 8 != 0) {
            return None;
        }
        (0..ty.members()?).map(|at| Some((self.layout.offset(ty, at), value.member(at)?))).collect()
    }

    fn initial(&mut self, value: Value) -> Option<Initial> {
        if let Some(bits) = value.bits() {
            return Some(Initial::Int(bits.resize(bits.width().next_multiple_of(8))));
        }
        let (value, pointer_bits) = (value.resolved(), self.target.pointer_bits);
        let same_width = |value: Value| value.ty().bits() == Some(pointer_bits);
        match value.opcode() {
            Some(Opcode::LLVMPtrToInt) if same_width(value) => self.initial(value.operand(0)),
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

    fn initial_address(&mut self, value: Value) -> Option<Initial> {
        Some(match self.address(value) {
            Operand::Address(id, offset) => Initial::Address(id, offset),
            _ => Initial::Int(Bits::zero(self.target.pointer_bits)),
        })
    }

    /// How far a `getelementptr` moves, if its indices are constant and nothing wraps.
    pub fn constant_offset(&self, gep: Value) -> Option<i64> {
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
