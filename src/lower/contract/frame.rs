//! Checks that a function writes and frees only what its contract lets it.
//!
//! # Why it is sound
//!
//! A ghost pointer may come to aim at any of the program's variables, and at each object as it is
//! made. When the function is called, that object and any offset give the one byte to watch, unless
//! the frame holds it. Each write until the return is checked not to touch that byte. So for each byte
//! that exists at the call and is outside the frame, some run watches it, and a write to it fails
//! there. Objects that the call makes itself are never watched. Blocks are watched in the same way.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::duties::Frame;
use crate::lower::body::Body;
use crate::lower::builder::Builder;
use crate::lower::fragment::plain_name;
use crate::lower::globals::hidden_variable;
use crate::lower::goals::{Edition, GoalKey};
use crate::lower::link::Unit;
use crate::lower::llvm::Value;
use crate::options::Check;
use crate::program::{
    Expr, Function, FunctionId, GlobalId, Initial, Input, InputId, InputKind, Operand, Region,
    Renumbering, Statement, Type, VarId,
};

/// One function's ghosts.
#[derive(Clone)]
pub struct Watch {
    name: String,
    /// In a unit, the copy of the function that sets them.
    function: FunctionId,
    any_object: GlobalId,
    /// These two aim at themselves while the function is not active.
    byte: GlobalId,
    block: GlobalId,
}

impl Watch {
    pub fn renumbered(&self, function: FunctionId, new: &mut impl Renumbering) -> Self {
        let [any_object, byte, block] = self.ghosts().map(|ghost| new.global(ghost));
        Self { name: self.name.clone(), function, any_object, byte, block }
    }

    fn ghosts(&self) -> [GlobalId; 3] {
        [self.any_object, self.byte, self.block]
    }
}

fn address(ghost: GlobalId) -> Operand {
    Operand::Address(ghost, 0)
}

impl<'m> Body<'_, 'm> {
    fn watch_of(&mut self, function: Value<'m>) -> [Operand; 3] {
        if self.tables.notes.watches.is_empty() {
            let copy =
                if self.annotations.role.duty.is_enforcing() { "enforced" } else { "called" };
            let ghost = |what| self.ghost(&format!("{what} of {} as {copy}", function.name()));
            let [any_object, byte, block] =
                ["any object", "watched byte", "watched block"].map(ghost);
            let name = plain_name(function);
            self.tables.notes.watches.push(Watch {
                name,
                function: FunctionId(0),
                any_object,
                byte,
                block,
            });
        }
        self.tables.notes.watches[0].ghosts().map(address)
    }

    /// A pointer that the program cannot name.
    pub fn ghost(&mut self, name: &str) -> GlobalId {
        let id = self.hidden_global(hidden_variable(name, self.code.word()));
        self.tables.notes.setup.ghosts.push(id);
        id
    }

    pub(super) fn watch(&mut self, function: Value<'m>, frame: &Frame) {
        let code = self.code;
        let [any_object, watched_byte, watched_block] = self.watch_of(function);
        let object = code.load(Type::Pointer, &any_object);
        let offset = self.any(Type::Int(code.pointer_bits), InputKind::Ghost, "watched byte");
        let byte = code.offset(&object, &offset);
        let mut watched = byte.clone();
        for (start, length) in &frame.ranges {
            watched = code.select(&covers(code, start, length, &byte), &watched_byte, &watched);
        }
        code.store(&watched_byte, &watched);
        let mut watched = object.clone();
        for block in &frame.blocks {
            watched = code.select(&code.same_object(block, &object), &watched_block, &watched);
        }
        code.store(&watched_block, &watched);
    }

    pub(super) fn stop_watching(&mut self, function: Value<'m>) {
        let [_, byte, block] = self.watch_of(function);
        self.code.store(&byte, &byte);
        self.code.store(&block, &block);
    }
}

/// Whether the byte is one of the `length` from `start` on.
fn covers(code: &Builder, start: &Operand, length: &Operand, byte: &Operand) -> Operand {
    let distance = code.sub(&code.object_offset(byte), &code.object_offset(start));
    code.and(&code.same_object(start, byte), &code.less(false, &distance, length))
}

/// The function, and those that `edges` lead to from it.
fn closure(from: usize, edges: &[(usize, usize)]) -> BTreeSet<usize> {
    let mut found = BTreeSet::from([from]);
    loop {
        let new: Vec<_> =
            edges.iter().filter(|(a, b)| found.contains(a) && !found.contains(b)).collect();
        if new.is_empty() {
            return found;
        }
        found.extend(new.into_iter().map(|(_, b)| *b));
    }
}

/// Also lets the ghosts that are chosen at the start of a run get their values.
pub fn add_checks(unit: &mut Unit) {
    let watches = std::mem::take(&mut unit.notes.watches);
    let mut ghosts: Vec<_> = watches.iter().flat_map(Watch::ghosts).collect();
    ghosts.extend(&unit.notes.read_only);
    if ghosts.is_empty() && unit.notes.setup.indices.is_empty() {
        return;
    }
    // Each starts by aiming at itself, and so at nothing of the program's.
    for ghost in ghosts {
        unit.program.globals[ghost.index()].contents = vec![(0, Initial::Address(ghost, 0))];
    }
    let count = unit.program.functions.len();
    let mut calls = Vec::new();
    for (caller, function) in unit.program.functions.iter().enumerate() {
        calls.extend(function.calls().map(|(_, callee)| (caller, callee.index())));
    }
    // The marks of the `uninit` check are calls of no function.
    calls.retain(|(_, callee)| *callee < count);
    let returns: Vec<_> = calls.iter().map(|(caller, callee)| (*callee, *caller)).collect();
    for watch in &watches {
        let watcher = watch.function.index();
        for index in closure(watcher, &calls) {
            check_writes(unit, index, watch);
        }
        let mut callers = closure(watcher, &returns);
        callers.remove(&watcher);
        // What the only call of a function allocates is of no concern, once its requirements are through.
        let is_called_once = callers.iter().eq([&unit.program.start.index()]);
        let makes_objects = |index: &usize| {
            unit.program.functions[*index].statements().any(|it| matches!(it, Statement::Allocate { site, .. } if unit.notes.setup.given.contains(site)))
        };
        let offering: Vec<_> = (0..count)
            .filter(|it| !is_called_once || callers.contains(it) || makes_objects(it))
            .collect();
        for index in offering {
            offer_objects(unit, index, &address(watch.any_object), callers.contains(&index));
        }
    }
    choose_at_start(unit, &watches);
}

fn rewrite(unit: &mut Unit, index: usize, mut write: impl FnMut(&mut Unit, &Builder, Statement)) {
    let draft = unit.program.functions[index].clone().reopen();
    let bits = unit.program.target.pointer_bits;
    let draft = Builder::rewrite(draft, bits, |code, it| write(unit, code, it));
    unit.program.functions[index] = draft.shape(&unit.program.inputs);
}

fn ghost_choice(unit: &mut Unit, code: &Builder, bits: u32) -> Operand {
    let inputs = &mut unit.program.inputs;
    inputs.push(Input {
        kind: InputKind::Ghost,
        name: "a ghost".into(),
        ty: None,
        place: code.place.get(),
    });
    code.compute(Type::Int(bits), Expr::Arbitrary(InputId(inputs.len() as u32 - 1)))
}

fn offer(unit: &mut Unit, code: &Builder, ghost: &Operand, object: &Operand) {
    let is_chosen = ghost_choice(unit, code, 1);
    code.store(ghost, &code.select(&is_chosen, object, &code.load(Type::Pointer, ghost)));
}

fn choose_at_start(unit: &mut Unit, watches: &[Watch]) {
    let mut is_first = true;
    rewrite(unit, unit.program.start.index(), |unit, code, statement| {
        if std::mem::take(&mut is_first) {
            for index in unit.notes.setup.indices.clone() {
                code.store(&address(index), &ghost_choice(unit, code, code.pointer_bits));
            }
            for watch in watches {
                for variable in unit.notes.variables.clone() {
                    offer(unit, code, &address(watch.any_object), &address(variable));
                }
            }
        }
        code.emit(statement);
    });
}

/// The locals of a function matter only if a watched call can happen while it is active.
fn offer_objects(unit: &mut Unit, index: usize, ghost: &Operand, with_locals: bool) {
    rewrite(unit, index, |unit, code, statement| {
        code.emit(statement.clone());
        if let Statement::Allocate { to, site, .. } = statement
            && (with_locals || unit.program.allocations[site.index()].region == Region::Heap)
        {
            offer(unit, code, ghost, &Operand::Var(to));
        }
    });
}

/// The variables that aim at nothing but the function's own stack objects.
fn own_pointers(unit: &Unit, function: &Function) -> FxHashSet<VarId> {
    // For each variable, those that it is made from; `None` if also from something else.
    let mut sources = FxHashMap::<VarId, Option<Vec<VarId>>>::default();
    sources.extend(function.parameters.iter().map(|var| (*var, None)));
    for statement in function.statements() {
        let from = match statement {
            Statement::Allocate { site, .. }
                if unit.program.allocations[site.index()].region == Region::Stack =>
            {
                Some(None)
            }
            Statement::Assign(_, Expr::Copy(Operand::Null)) => Some(None),
            Statement::Assign(
                _,
                Expr::Copy(Operand::Var(from)) | Expr::Offset(Operand::Var(from), _),
            ) => Some(Some(*from)),
            _ => None,
        };
        for var in statement.written() {
            match (sources.entry(*var).or_insert(Some(Vec::new())), from) {
                (Some(known), Some(from)) => known.extend(from),
                (known, _) => *known = None,
            }
        }
    }
    let mut own: FxHashSet<VarId> = sources.keys().copied().collect();
    loop {
        let is_own = |var: &VarId| {
            sources[var].as_ref().is_some_and(|all| all.iter().all(|it| own.contains(it)))
        };
        let kept: FxHashSet<VarId> = own.iter().copied().filter(is_own).collect();
        if kept.len() == own.len() {
            return own;
        }
        own = kept;
    }
}

fn check_writes(unit: &mut Unit, index: usize, watch: &Watch) {
    let own = own_pointers(unit, &unit.program.functions[index]);
    let variables = unit.notes.variables.clone();
    let may_be_watched = |pointer: &Operand| match pointer {
        Operand::Var(var) => !own.contains(var),
        Operand::Address(id, _) => variables.contains(id),
        _ => false,
    };
    let name = &watch.name;
    rewrite(unit, index, |unit, code, statement| {
        let written = |start, length: &Operand| {
            let is_hit =
                covers(code, start, length, &code.load(Type::Pointer, &address(watch.byte)));
            Some((is_hit, format!("{name} writes only what its contract lists")))
        };
        let check = match &statement {
            Statement::Store { pointer, value } if may_be_watched(pointer) => {
                written(pointer, &code.size(unit.program.target.bytes(code.ty(value)).into()))
            }
            Statement::Copy { to, length, .. } | Statement::Fill { to, length, .. }
                if may_be_watched(to) =>
            {
                written(to, length)
            }
            Statement::Release(block) if may_be_watched(block) => {
                let is_hit =
                    code.same_object(block, &code.load(Type::Pointer, &address(watch.block)));
                Some((is_hit, format!("{name} frees only what its contract lists")))
            }
            Statement::Escape { input, .. } => {
                let callee = &unit.program.inputs[input.index()].name;
                unit.assumptions
                    .insert(format!("{callee} writes only what the contract of {name} lists"));
                None
            }
            _ => None,
        };
        if let Some((is_hit, description)) = check {
            let key = GoalKey {
                check: Some(Check::Assert),
                description,
                place: code.place.get(),
                instruction: None,
            };
            let edition = std::mem::replace(&mut unit.goals.edition, Edition::Second);
            code.emit(Statement::Check(code.not(&is_hit), unit.goals.get(key)));
            unit.goals.edition = edition;
        }
        code.emit(statement);
    });
}
