//! Keeps the states of a state machine apart by what its tests can tell of them.
//!
//! The constants that a variable is compared with cut its values into *zones*. Two states are joined only
//! if each variable spans the same zones in both, and their unknown numbers are in the same order. That
//! only decides which states are kept apart, so nothing here can make a proof wrong.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::numbers::{Order, Symbol};
use super::path::constant;
use super::state::{State, Value};
use crate::program::{
    Comparison, Expr, Function, FunctionId, GlobalId, Operand, Program, Statement, Terminator,
    VarId,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Variable(FunctionId, VarId),
    /// With an offset.
    Global(GlobalId, i64),
}

/// For each place, the least value of each zone but the first.
#[derive(Default)]
pub struct Zones(BTreeMap<Place, BTreeSet<i64>>);

#[derive(Default, PartialEq, Eq, Hash)]
pub struct Position {
    /// The first and the last zone of each place that holds a symbol.
    spans: Vec<[usize; 2]>,
    /// Those that do not follow from the ranges.
    orders: Vec<(Symbol, Symbol, Order)>,
}

impl Zones {
    pub fn of(program: &Program) -> Self {
        let mut zones = Self::default();
        for (function, id) in program.functions.iter().zip(0..) {
            zones.note_tests(function, FunctionId(id));
        }
        zones
    }

    fn note_tests(&mut self, function: &Function, id: FunctionId) {
        // For a variable that holds a copy, where that came from.
        let mut origins = FxHashMap::<VarId, Place>::default();
        let mut cut = |origins: &FxHashMap<VarId, Place>, var: VarId, starts: &[i64]| {
            for place in origins.get(&var).into_iter().chain([&Place::Variable(id, var)]) {
                self.0.entry(*place).or_default().extend(starts);
            }
        };
        for block in &function.blocks {
            for instruction in &block.instructions {
                let Statement::Assign(to, expr) = &instruction.statement else { continue };
                match expr {
                    Expr::Load(Operand::Address(global, offset)) => {
                        origins.insert(*to, Place::Global(*global, *offset));
                    }
                    Expr::Copy(Operand::Var(from))
                    | Expr::Resize { value: Operand::Var(from), .. } => {
                        let origin = origins.get(from).copied();
                        origins.insert(*to, origin.unwrap_or(Place::Variable(id, *from)));
                    }
                    Expr::Compare(comparison, a, b) => {
                        if let Some((var, starts)) = boundaries(*comparison, a, b) {
                            cut(&origins, var, &starts);
                        }
                    }
                    _ => {}
                }
            }
            if let Terminator::Switch { value: Operand::Var(var), cases, .. } = &block.terminator {
                for case in cases.iter().filter_map(|(bits, _)| constant(bits).ok()) {
                    cut(&origins, *var, &[case, case.saturating_add(1)]);
                }
            }
        }
    }

    pub fn position(&self, state: &State) -> Position {
        let span = |place: Place, value: Value| {
            let Value::Symbol(symbol) = value else { return None };
            let starts = self.0.get(&place)?;
            let range = state.numbers.range(symbol);
            Some([range.low, range.high].map(|end| starts.range(..=end).count()))
        };
        let mut spans = Vec::new();
        for frame in &state.frames {
            let place = |var| Place::Variable(frame.point.function, VarId(var));
            let variables = frame.variables.iter().zip(0..);
            spans.extend(variables.filter_map(|(value, var)| span(place(var), *value)));
        }
        // The globals come first, and no other object's number is that of a place.
        for id in state.ids() {
            let place = |offset| Place::Global(GlobalId(id), offset);
            let cells = state.object(id).cells.iter();
            spans.extend(cells.filter_map(|cell| span(place(cell.offset), cell.value)));
        }
        let mut orders = Vec::new();
        for (bounds, a) in state.numbers.0.iter().zip(0..) {
            let is_news = |(b, order): &&(Symbol, Order)| {
                *b < a && !bounds.range.order(state.numbers.range(*b)).implies(*order)
            };
            orders.extend(bounds.orders.iter().filter(is_news).map(|(b, order)| (a, *b, *order)));
        }
        Position { spans, orders }
    }
}

/// If a variable is compared with a constant, the values at which the outcome changes.
fn boundaries(comparison: Comparison, a: &Operand, b: &Operand) -> Option<(VarId, Vec<i64>)> {
    let (var, bits, is_on_left) = match (a, b) {
        (Operand::Var(var), Operand::Int(bits)) => (*var, bits, true),
        (Operand::Int(bits), Operand::Var(var)) => (*var, bits, false),
        _ => return None,
    };
    let at = constant(bits).ok()?;
    let after = at.saturating_add(1);
    let starts = match (comparison, is_on_left) {
        (Comparison::Eq | Comparison::Ne, _) => vec![at, after],
        (Comparison::Slt | Comparison::Ult, true) | (Comparison::Sle | Comparison::Ule, false) => {
            vec![at]
        }
        _ => vec![after],
    };
    Some((var, starts))
}
