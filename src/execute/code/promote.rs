//! Finds the cells of globals that can live in registers.
//!
//! A global qualifies if its address is only ever the direct operand of loads and stores, and those
//! agree on how it divides into typed cells. No other access can then reach it.

use std::collections::BTreeMap;

use crate::execute::value::{ObjectId, Value};
use crate::program::{
    Expr, Function, Global, GlobalId, GlobalKind, Initial, Operand, Program, Statement, Target,
    Type,
};

pub struct Cell {
    pub global: GlobalId,
    pub offset: i64,
    pub ty: Type,
    pub initial: Value,
}

/// For each global that still qualifies, the cells that are accessed.
struct Uses(Vec<Option<BTreeMap<i64, Type>>>);

pub fn cells(program: &Program) -> Vec<Cell> {
    let qualifies = |global: &Global| (global.kind == GlobalKind::Variable).then(BTreeMap::new);
    let mut uses = Uses(program.globals.iter().map(qualifies).collect());
    for (_, initial) in program.globals.iter().flat_map(|global| &global.contents) {
        if let Initial::Address(id, _) = initial {
            uses.0[id.index()] = None;
        }
    }
    let mut public_escapes = false;
    for function in &program.functions {
        for block in &function.blocks {
            for instruction in &block.instructions {
                let statement = &instruction.statement;
                public_escapes |= matches!(
                    statement,
                    Statement::Expose { globals: true, .. }
                        | Statement::Escape { globals: true, .. }
                );
                uses.statement(statement, function);
            }
            block.terminator.operands().iter().for_each(|operand| uses.leak(operand));
        }
    }
    let globals = program.globals.iter().zip(uses.0).enumerate();
    globals
        .filter(|(_, (global, _))| !(global.public && public_escapes))
        .filter_map(|(id, (global, used))| divide(GlobalId(id as u32), global, used?, program))
        .flatten()
        .collect()
}

impl Uses {
    fn statement(&mut self, statement: &Statement, function: &Function) {
        match statement {
            Statement::Assign(to, Expr::Load(pointer)) => {
                self.access(pointer, function.variables[to.index()].ty);
            }
            Statement::Store { pointer, value } => {
                self.access(pointer, function.type_of(value));
                self.leak(value);
            }
            Statement::Assign(_, Expr::Accessible { .. } | Expr::Aligned { .. }) => {}
            _ => statement.operands().into_iter().for_each(|operand| self.leak(operand)),
        }
    }

    fn access(&mut self, pointer: &Operand, ty: Type) {
        if let Operand::Address(id, offset) = pointer
            && let Some(cells) = &mut self.0[id.index()]
            && *cells.entry(*offset).or_insert(ty) != ty
        {
            self.leak(pointer);
        }
    }

    fn leak(&mut self, operand: &Operand) {
        if let Operand::Address(id, _) = operand {
            self.0[id.index()] = None;
        }
    }
}

fn divide(
    id: GlobalId,
    global: &Global,
    used: BTreeMap<i64, Type>,
    program: &Program,
) -> Option<Vec<Cell>> {
    let mut end = 0;
    let cell = |(offset, ty): (i64, Type)| {
        let start = u64::try_from(offset).ok().filter(|start| *start >= end)?;
        end = start + u64::from(program.target.bytes(ty));
        if end > global.size || program.target.bits(ty) > 64 {
            return None;
        }
        let initial = initial_value(global, start, ty, program.target)?;
        Some(Cell { global: id, offset, ty, initial })
    };
    used.into_iter().map(cell).collect()
}

/// `None` unless the contents have this very cell, or leave it zero.
fn initial_value(global: &Global, start: u64, ty: Type, target: Target) -> Option<Value> {
    let bytes = |initial: &Initial| match initial {
        Initial::Int(bits) => bits.width() / 8,
        Initial::Address(..) => target.bytes(Type::Pointer),
    };
    let end = start + u64::from(target.bytes(ty));
    let before = global.contents.partition_point(|(offset, _)| *offset < end);
    let last = global.contents[..before].last();
    let Some((offset, initial)) = last.filter(|(at, part)| at + u64::from(bytes(part)) > start)
    else {
        return global.zeroed.then_some(Value::ZERO);
    };
    if *offset != start || bytes(initial) != target.bytes(ty) {
        return None;
    }
    match (initial, ty) {
        (Initial::Int(bits), Type::Int(width)) => Some(Value::int(bits.resize(width).to_u64()?)),
        (Initial::Int(bits), Type::Pointer) => bits.is_zero().then_some(Value::ZERO),
        (Initial::Address(id, offset), Type::Pointer) => {
            Some(Value::address(ObjectId::of_global(*id), *offset, target))
        }
        (Initial::Address(..), Type::Int(_)) => None,
    }
}
