//! The states at one cut, by columns of numbers.

use num_bigint::BigInt;

use super::slots::Watch;
use crate::guess::sampler::{Row, Table};
use crate::kernel::invariants::fact::{Polynomial, Quantity};
use crate::program::{Cut, Program, Slot, SourceType};

#[derive(Clone)]
pub struct Column<'t> {
    pub slot: &'t Slot,
    /// Where it is in a row.
    index: usize,
    pub bits: u32,
    pub signed: bool,
    /// A fact that mentions no column that changes is known without an invariant.
    pub changes: bool,
}

impl Column<'_> {
    /// The value that facts speak of.
    pub fn number(&self, row: &Row) -> i128 {
        number(row.words[self.index], self.bits, self.signed)
    }

    /// The value with which unsigned arithmetic that dips below zero is still exact.
    pub fn small_number(&self, row: &Row) -> i128 {
        number(row.words[self.index], self.bits, self.signed || self.bits > 16)
    }

    pub fn quantity(&self) -> Quantity {
        Quantity::Slot { slot: self.slot.clone(), signed: self.signed }
    }

    pub fn polynomial(&self) -> Polynomial {
        self.quantity().into()
    }

    /// The least and the greatest value of its type.
    pub fn range(&self) -> (i128, i128) {
        let least = if self.signed { -1 << (self.bits - 1) } else { 0 };
        (least, least + (1 << self.bits) - 1)
    }

    /// Its different values, in ascending order.
    pub fn values(&self, rows: &[&Row]) -> Vec<i128> {
        let mut values: Vec<_> = rows.iter().map(|row| self.number(row)).collect();
        values.sort_unstable();
        values.dedup();
        values
    }
}

pub fn number(word: u64, bits: u32, signed: bool) -> i128 {
    if signed { i128::from(word) << (128 - bits) >> (128 - bits) } else { word.into() }
}

/// The columns that always had a value, those that stay fixed first.
pub fn columns<'t>(table: &'t Table, watch: &Watch, program: &Program) -> Vec<Column<'t>> {
    let column = |(index, slot): (usize, &'t Slot)| {
        let bits = table.bits[index];
        let signed = match named(slot, &table.cut, program).source_type(&table.cut.path, program) {
            Some(SourceType::Int { signed, .. }) => signed,
            Some(SourceType::Bool) => false,
            _ => bits > 8,
        };
        Column {
            slot,
            index,
            bits,
            signed: signed && bits > 1,
            changes: index >= watch.fixed.len(),
        }
    };
    table.slots.iter().enumerate().filter(|(index, _)| table.is_known[*index]).map(column).collect()
}

/// For a parameter, the variable that has its source type. Otherwise the slot itself.
fn named(slot: &Slot, cut: &Cut, program: &Program) -> Slot {
    let function = program.function(cut.path.function(program));
    match *slot {
        Slot::Initial(ref slot) => named(slot, cut, program),
        Slot::Var { frame, var }
            if frame == cut.path.depth() && function.parameters.contains(&var) =>
        {
            Slot::Var { frame, var: function.named_parameter(var).unwrap_or(var) }
        }
        _ => slot.clone(),
    }
}

pub fn constant(value: i128) -> Polynomial {
    Polynomial::constant(BigInt::from(value))
}
