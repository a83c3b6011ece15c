//! Adds the code that computes shadows, and turns each use into a check of one.
//!
//! A tainted variable gets a second variable, and a tainted parameter or result a second one after
//! the others. The shadow of memory lies in the same object, at [`Target::shadow_offset`].

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::taint::{Taint, is_tainted};
use super::{Marks, TRUST, USE};
use crate::bits::Bits;
use crate::lower::builder::{Builder, int, truth};
use crate::lower::globals::hidden_variable;
use crate::lower::goals::{GoalKey, Goals};
use crate::lower::link::Unit;
use crate::options::{Check, Rules};
use crate::program::{
    Allocation, BinaryOp, BlockId, CallId, Comparison, Draft, Expr, Function, FunctionId, GlobalId,
    Operand, Statement, Target, Terminator, Type, VarId,
};

const UNKNOWN_CODE: &str =
    "what a function without a body can write counts as initialised once it is called";

pub fn add_shadows(unit: &mut Unit, rules: &Rules) {
    if !rules.checks(Check::Uninit) {
        return;
    }
    let Marks { uses, sites } = std::mem::take(&mut unit.marks);
    let functions = std::mem::take(&mut unit.program.functions);
    let is_escape = |statement: &Statement| matches!(statement, Statement::Escape { .. });
    let calls_unknown_code = functions.iter().flat_map(Function::statements).any(is_escape);
    let drafts: Vec<Draft> = functions.into_iter().map(Function::reopen).collect();
    let inputs = unit.program.inputs.clone();
    let taint = Taint::find(&drafts, &unit.program.globals, &inputs, &sites);

    unit.program.target.has_shadows = taint.is_in_memory();
    if taint.is_in_memory() && calls_unknown_code {
        unit.assumptions.insert(UNKNOWN_CODE.to_owned());
    }
    let may_stray = taint.is_in_memory() && !rules.checks(Check::Memory);
    let sink =
        may_stray.then(|| unit.add_global(hidden_variable("shadow of no object", widest(&drafts))));
    let target = unit.program.target;
    for (id, draft) in (0..).map(FunctionId).zip(&drafts) {
        let writer = Writer {
            id,
            draft,
            code: Builder::rewriting(draft, target.pointer_bits),
            target,
            taint: &taint,
            allocations: &unit.program.allocations,
            uses: &uses,
            goals: &mut unit.goals,
            sink,
            shadows: FxHashMap::default(),
            tainted: FixedBitSet::new(),
        };
        let function = writer.write().shape(&inputs);
        unit.program.functions.push(function);
    }
}

/// The bytes of the widest value.
fn widest(drafts: &[Draft]) -> u64 {
    let bits = drafts.iter().flat_map(|draft| &draft.variables).map(|variable| match variable.ty {
        Type::Int(bits) => bits,
        Type::Pointer => u64::BITS,
    });
    bits.fold(u128::BITS, u32::max).div_ceil(8).into()
}

/// Writes one function anew.
struct Writer<'a, 'm> {
    id: FunctionId,
    draft: &'a Draft,
    code: Builder,
    target: Target,
    taint: &'a Taint<'a>,
    allocations: &'a [Allocation],
    uses: &'a BTreeMap<CallId, GoalKey<'m>>,
    goals: &'a mut Goals<'m>,
    /// Where no check keeps accesses in bounds, what stands in for the shadow of the others.
    sink: Option<GlobalId>,
    shadows: FxHashMap<VarId, VarId>,
    /// The variables that are tainted before the statement at hand.
    tainted: FixedBitSet,
}

/// Statements.
impl Writer<'_, '_> {
    fn write(mut self) -> Draft {
        let draft = self.draft;
        let own = &self.taint.functions[self.id.index()];
        for var in own.parameters.ones().map(|position| draft.parameters[position]) {
            self.shadows.insert(var, self.code.parameter(self.shadow_type(var)));
        }
        for var in own.variables.ones().map(|index| VarId(index as u32)) {
            let ty = self.shadow_type(var);
            self.shadows.entry(var).or_insert_with(|| self.code.variable(ty));
        }
        for (id, block) in (0..).map(BlockId).zip(&draft.blocks) {
            self.code.switch_to(id);
            self.tainted = own.at_start[id.index()].clone();
            for instruction in &block.instructions {
                self.code.place.set(instruction.place);
                self.statement(&instruction.statement);
                self.taint.step(self.id, draft, &instruction.statement, &mut self.tainted);
            }
            let mut terminator = block.terminator.clone();
            if let Terminator::Return(values) = &mut terminator {
                self.append_shadows(values, &own.results);
            }
            self.code.place.set(block.place);
            self.code.end(terminator);
        }
        let shadows = own.results.ones().map(|at| Type::Int(self.target.bits(draft.results[at])));
        let results = draft.results.iter().copied().chain(shadows).collect();
        self.code.finish(results)
    }

    fn shadow_type(&self, var: VarId) -> Type {
        Type::Int(self.code.width(&Operand::Var(var)))
    }

    fn shadow(&self, value: &Operand) -> Operand {
        match value {
            Operand::Var(var) if is_tainted(value, &self.tainted) => {
                Operand::Var(self.shadows[var])
            }
            _ => self.code.like(value, 0),
        }
    }

    fn append_shadows(&self, values: &mut Vec<Operand>, positions: &FixedBitSet) {
        let shadows: Vec<_> = positions.ones().map(|at| self.shadow(&values[at])).collect();
        values.extend(shadows);
    }

    /// A variable that is tainted elsewhere has its shadow read there, perhaps on a path from here.
    fn clear_shadow(&self, var: VarId) {
        if let Some(shadow) = self.shadows.get(&var) {
            self.code.assign(*shadow, &self.code.like(&Operand::Var(var), 0));
        }
    }

    /// The shadows are computed first, while the operands still have their values.
    fn statement(&mut self, statement: &Statement) {
        let code = &self.code;
        match statement {
            Statement::Call { callee: USE, site, arguments, .. } => {
                let holds = code.not(&self.any_uninitialised(arguments));
                if holds != truth(true) {
                    let goal = self.goals.get(self.uses[site].clone());
                    code.emit(Statement::Check(holds, goal));
                }
                return;
            }
            Statement::Call { callee: TRUST, arguments, results, .. } => {
                return code.assign(results[0], &arguments[0]);
            }
            Statement::Call { .. } => return self.call(statement.clone()),
            Statement::Allocate { to, site, size } => {
                code.emit(statement.clone());
                self.clear_shadow(*to);
                let object = Operand::Var(*to);
                if self.taint.is_behind(self.id, &object) && !self.allocations[site.index()].zeroed
                {
                    let byte = int(8, if self.taint.starts_uninitialised(*site) { -1 } else { 0 });
                    let to = self.shadow_address(&object);
                    code.emit(Statement::Fill { to, byte, length: size.clone() });
                }
                return;
            }
            Statement::Assign(to, expr) => {
                if let Some(shadow) = self.shadows.get(to) {
                    code.assign(*shadow, &self.shadow_of(expr, code.width(&Operand::Var(*to))));
                }
            }
            Statement::Store { pointer, value } if self.taint.is_behind(self.id, pointer) => {
                let (address, _) = self.shadow_access(pointer, code.width(value));
                code.store(&address, &self.shadow(value));
            }
            Statement::Fill { to, length, .. } if self.taint.is_behind(self.id, to) => {
                // The byte is an argument of a library call, and so is initialised.
                self.clear_bytes(to, length, &self.is_inside(to, length));
            }
            Statement::Copy { to, from, length } if self.taint.is_behind(self.id, to) => {
                self.copy(to, from, length);
            }
            _ => {}
        }
        code.emit(statement.clone());
    }

    fn call(&self, mut call: Statement) {
        let Statement::Call { callee, arguments, results, .. } = &mut call else { return };
        let callee = &self.taint.functions[callee.index()];
        self.append_shadows(arguments, &callee.parameters);
        let clean: Vec<_> = callee.results.zeroes().map(|at| results[at]).collect();
        let shadows: Vec<_> = callee.results.ones().map(|at| self.shadows[&results[at]]).collect();
        results.extend(shadows);
        self.code.emit(call);
        clean.into_iter().for_each(|var| self.clear_shadow(var));
    }
}

/// Memory. Bytes that lie in no object have no shadow, and count as initialised.
impl Writer<'_, '_> {
    fn shadow_address(&self, pointer: &Operand) -> Operand {
        self.code.offset(pointer, &self.code.size(self.target.shadow_offset()))
    }

    fn is_inside(&self, pointer: &Operand, length: &Operand) -> Operand {
        if self.sink.is_none() {
            return truth(true);
        }
        self.code.test(Expr::Accessible {
            pointer: pointer.clone(),
            length: length.clone(),
            write: false,
        })
    }

    /// Where the shadow of a value in memory is, and whether it has one.
    fn shadow_access(&self, pointer: &Operand, width: u32) -> (Operand, Operand) {
        let is_inside = self.is_inside(pointer, &self.code.size(width.div_ceil(8).into()));
        let sink = self.sink.map_or(Operand::Null, |id| Operand::Address(id, 0));
        (self.code.select(&is_inside, &self.shadow_address(pointer), &sink), is_inside)
    }

    fn clear_bytes(&self, start: &Operand, length: &Operand, condition: &Operand) {
        let code = &self.code;
        if *condition != truth(false) {
            let length = code.select(condition, length, &code.size(0));
            code.emit(Statement::Fill { to: self.shadow_address(start), byte: int(8, 0), length });
        }
    }

    fn copy(&self, to: &Operand, from: &Operand, length: &Operand) {
        let code = &self.code;
        let to_is_inside = self.is_inside(to, length);
        if !self.taint.is_behind(self.id, from) {
            return self.clear_bytes(to, length, &to_is_inside);
        }
        let from_is_inside = self.is_inside(from, length);
        self.clear_bytes(to, length, &code.and(&to_is_inside, &code.not(&from_is_inside)));
        code.emit(Statement::Copy {
            to: self.shadow_address(to),
            from: self.shadow_address(from),
            length: code.select(&code.and(&to_is_inside, &from_is_inside), length, &code.size(0)),
        });
    }
}

/// Expressions.
impl Writer<'_, '_> {
    fn any_uninitialised<'o>(&self, values: impl IntoIterator<Item = &'o Operand>) -> Operand {
        let code = &self.code;
        let flags = values.into_iter().map(|value| code.is_nonzero(&self.shadow(value)));
        flags.fold(truth(false), |any, flag| code.or(&any, &flag))
    }

    /// The shadow of a result that depends on each bit of these values.
    fn all_or_none<'o>(
        &self,
        values: impl IntoIterator<Item = &'o Operand>,
        width: u32,
    ) -> Operand {
        self.code.resize(&self.any_uninitialised(values), width, true)
    }

    /// The shadow of a result whose bits each depend on the operands' bits at or below it.
    fn carried(&self, a: &Operand, b: &Operand) -> Operand {
        let code = &self.code;
        let either = code.or(&self.shadow(a), &self.shadow(b));
        code.or(&either, &code.sub(&code.like(&either, 0), &either))
    }

    fn shadow_of(&self, expr: &Expr, width: u32) -> Operand {
        let code = &self.code;
        let clean = Operand::Int(Bits::zero(width));
        match expr {
            Expr::Arbitrary(_) if self.taint.is_uninitialised(expr, self.draft) => int(width, -1),
            Expr::Load(pointer) if self.taint.is_behind(self.id, pointer) => {
                let (address, is_inside) = self.shadow_access(pointer, width);
                code.select(&is_inside, &code.load(Type::Int(width), &address), &clean)
            }
            Expr::Load(_) => clean,
            _ if !expr.operands().iter().any(|it| is_tainted(it, &self.tainted)) => clean,
            Expr::Copy(value) | Expr::PointerToInt(value) | Expr::IntToPointer(value) => {
                self.shadow(value)
            }
            Expr::Resize { value, signed } => code.resize(&self.shadow(value), width, *signed),
            Expr::Binary(op, a, b) => self.shadow_of_binary(*op, a, b),
            Expr::Offset(a, b) | Expr::Distance(a, b) => self.carried(a, b),
            Expr::Compare(Comparison::Eq | Comparison::Ne, a, b) if code.ty(a) != Type::Pointer => {
                // Two initialised bits that differ settle it.
                let open = code.or(&self.shadow(a), &self.shadow(b));
                let differences = code.and(&code.xor(a, b), &code.not(&open));
                code.and(&code.is_nonzero(&open), &code.is_zero(&differences))
            }
            Expr::Select { condition, then, otherwise } => {
                let chosen = code.select(condition, &self.shadow(then), &self.shadow(otherwise));
                code.or(&chosen, &self.all_or_none([condition], width))
            }
            _ => self.all_or_none(expr.operands(), width),
        }
    }

    fn shadow_of_binary(&self, op: BinaryOp, a: &Operand, b: &Operand) -> Operand {
        use BinaryOp::*;
        let code = &self.code;
        let of_a = self.shadow(a);
        let of_b = self.shadow(b);
        // An uninitialised bit shows in the result unless the other operand's bit settles it.
        let unsettled = |a_lets_through: &Operand, b_lets_through: &Operand| {
            let from_a = code.and(&of_a, &code.or(&of_b, b_lets_through));
            code.or(&from_a, &code.and(&of_b, a_lets_through))
        };
        match op {
            Add | Sub | Mul => self.carried(a, b),
            UDiv | URem | SDiv | SRem => self.all_or_none([a, b], code.width(a)),
            And => unsettled(a, b),
            Or => unsettled(&code.not(a), &code.not(b)),
            Xor => code.or(&of_a, &of_b),
            Shl | LShr | AShr => {
                code.or(&code.binary(op, &of_a, b), &self.all_or_none([b], code.width(a)))
            }
        }
    }
}
