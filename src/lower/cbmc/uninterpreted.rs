//! `__CPROVER_uninterpreted_*`: any function, which gives equal results for equal arguments.
//!
//! # Why it is sound
//!
//! A call gives what a remembered call with its arguments gave, and else anything. To forget a call
//! only adds runs, and a failure on such a run is doubted.

use crate::lower::body::Body;
use crate::lower::builder::truth;
use crate::lower::globals::hidden_variable;
use crate::lower::llvm::Value;
use crate::lower::scalars::{Lowered, Scalars, gap, plain_type};
use crate::options::Check;
use crate::program::{InputKind, Operand, Type};

/// Each costs a comparison at every call.
const REMEMBERED: usize = 12;

impl<'m> Body<'_, 'm> {
    pub(super) fn uninterpreted(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let code = self.code;
        let is_indirect =
            |at| ["byval", "sret"].iter().any(|it| call.type_attribute(at, it).is_some());
        let given = call.arguments();
        if (0..given.len()).any(is_indirect) {
            return gap(format!("{name} on a large struct"));
        }
        let mut arguments = Vec::new();
        for argument in given {
            arguments.extend(self.value(argument)?);
        }
        // A pointer that is remembered would keep its block from being lost.
        if self.checks(Check::Leak) {
            arguments = arguments
                .iter()
                .map(|it| code.convert(it, Type::Int(self.shared.target.bits(code.ty(it))), false))
                .collect();
        }
        let mut results = Vec::new();
        for ty in self.types(call.ty())? {
            let input = self.input(InputKind::External, name, plain_type(call.ty(), false));
            results.push(self.arbitrary(ty, input));
        }
        let types: Vec<_> =
            arguments.iter().chain(&results).map(|it| code.ty(it)).chain([Type::Int(1)]).collect();
        let rows: Vec<_> =
            (0..REMEMBERED).map(|row| self.remembered_call(name, row, &types)).collect();
        let load = |row: &Scalars| {
            types.iter().zip(row).map(|(ty, place)| code.load(*ty, place)).collect()
        };
        let earlier: Vec<Scalars> = rows.iter().map(load).collect();
        let is_filled = types.len() - 1;
        for row in &earlier {
            let same = |all, (a, b)| code.and(&all, &code.equal(a, b));
            let is_same = arguments.iter().zip(row).fold(row[is_filled].clone(), same);
            for (result, known) in results.iter_mut().zip(&row[arguments.len()..]) {
                *result = code.select(&is_same, known, result);
            }
        }
        let kept = code.branch(&earlier[REMEMBERED - 1][is_filled]);
        self.approximate(name.to_owned());
        code.continue_in(kept);
        let newest = [arguments, results.clone(), vec![truth(true)]].concat();
        for (places, values) in rows.iter().zip(std::iter::once(&newest).chain(&earlier)) {
            places.iter().zip(values).for_each(|(place, value)| code.store(place, value));
        }
        Ok(results)
    }

    /// The places of its arguments, its results and a flag that it has happened.
    fn remembered_call(&mut self, name: &str, row: usize, types: &[Type]) -> Scalars {
        let place = |(column, ty): (usize, &Type)| {
            let name = format!("part {column} of call {row} of {name} on {types:?}");
            let ghost =
                self.hidden_global(hidden_variable(&name, self.shared.target.bytes(*ty).into()));
            self.tables.notes.setup.ghosts.push(ghost);
            Operand::Address(ghost, 0)
        };
        types.iter().enumerate().map(place).collect()
    }
}
