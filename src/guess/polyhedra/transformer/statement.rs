//! The transformers of single statements, calls aside.

use super::super::domain::{Linear, LocationId};
use super::arithmetic::wrap;
use super::memory::{Address, Damage, integer};
use super::{Case, Location, Machine, Object, Test, Value};
use crate::bits::Bits;
use crate::program::{
    BinaryOp, Comparison, Expr, FunctionId, InputId, Operand, SourceType, Statement, Type, VarId,
};

/// The ranges of wider types would only clutter the hulls. The checker knows them anyway.
const MAX_RANGED_WIDTH: u32 = 8;

/// The statements of one function.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    machine: &'a Machine<'a>,
    function: FunctionId,
}

impl<'a> Machine<'a> {
    pub fn frame(&'a self, function: FunctionId) -> Frame<'a> {
        Frame { machine: self, function }
    }
}

impl Frame<'_> {
    pub fn execute(self, case: Case, statement: &Statement) -> Vec<Case> {
        match statement {
            // A check that fails ends the run, so what follows may rely on it.
            Statement::Assume(condition) | Statement::Check(condition, _) => {
                self.assume(case, condition, true)
            }
            Statement::Assign(to, expr) => {
                let results = self.evaluate(case, expr, *to).into_iter();
                results.map(|(case, value)| self.assign(case, *to, value)).collect()
            }
            _ => {
                let cases = self.settle(case, statement.operands()).into_iter();
                cases.map(|case| self.change_memory(case, statement)).collect()
            }
        }
    }

    /// The parts of the case in which the condition has this outcome.
    pub fn assume(self, mut case: Case, condition: &Operand, outcome: bool) -> Vec<Case> {
        let test = self.test(&mut case, condition);
        if let Some(id) = self.location(condition)
            && let Some(value @ Value::Test(_)) = case.values.get_mut(&id)
        {
            *value = Value::constant(outcome.into());
        }
        self.machine.restrict(case, if outcome { &test.yes } else { &test.no })
    }

    /// The parts of the case in which a switch takes each of its labels, and last the default.
    pub fn switch(self, case: Case, value: &Operand, labels: &[&Bits]) -> Vec<Vec<Case>> {
        let mut parts = vec![Vec::new(); labels.len() + 1];
        let numbers = labels
            .iter()
            .map(|label| integer(label, self.is_signed(value))?.linear()?.as_constant());
        let numbers: Vec<Option<i128>> = numbers.collect();
        let mut sorted: Vec<i128> = numbers.iter().flatten().copied().collect();
        sorted.sort_unstable();
        for mut case in self.settle(case, [value]) {
            let value = self.number(&mut case, value);
            let within = |low: Option<i128>, high: Option<i128>| {
                let above = low.map(|low| value.plus(-low));
                above.into_iter().chain(high.map(|high| (-&value).plus(high))).collect()
            };
            for (part, &number) in parts.iter_mut().zip(&numbers) {
                part.extend(self.machine.restrict(case.clone(), &vec![within(number, number)]));
            }
            let lows = [None].into_iter().chain(sorted.iter().map(|number| Some(number + 1)));
            let highs = sorted.iter().map(|number| Some(number - 1)).chain([None]);
            let gaps = lows.zip(highs).map(|(low, high)| within(low, high)).collect();
            parts[labels.len()].extend(self.machine.restrict(case, &gaps));
        }
        parts
    }

    /// Returns from the function: its results take the place of its variables.
    pub fn leave(self, case: Case, values: &[Operand]) -> Vec<Case> {
        let mut cases = self.settle(case, values);
        for case in &mut cases {
            for (index, operand) in (0..).zip(values) {
                let value = self.value(case, operand);
                case.values.insert(
                    self.machine.locations.id(Location::Result(self.function, index)),
                    value,
                );
            }
            let is_own =
                |location| matches!(location, Location::Var(owner, _) if owner == self.function);
            self.machine.forget(case, |location| !is_own(location));
        }
        cases
    }

    pub fn assign(self, mut case: Case, to: VarId, value: Value) -> Case {
        let value = self.machine.fit(self.function, to, value);
        case.values.insert(self.machine.var(self.function, to), value);
        case
    }

    pub fn value(self, case: &mut Case, operand: &Operand) -> Value {
        match operand {
            Operand::Var(var) => self.machine.read(case, self.machine.var(self.function, *var)),
            Operand::Int(bits) => {
                integer(bits, true).unwrap_or_else(|| Value::Number(self.machine.fresh().into()))
            }
            Operand::Null => Value::Pointer(Object::Null, Linear::default()),
            Operand::Address(id, offset) => {
                Value::Pointer(Object::Global(*id), i128::from(*offset).into())
            }
        }
    }

    pub fn settle<'o>(
        self,
        case: Case,
        operands: impl IntoIterator<Item = &'o Operand>,
    ) -> Vec<Case> {
        self.machine.settle(case, operands.into_iter().filter_map(|each| self.location(each)))
    }

    fn location(self, operand: &Operand) -> Option<LocationId> {
        operand.var().map(|var| self.machine.var(self.function, var))
    }

    fn type_of(self, operand: &Operand) -> Type {
        self.machine.program.function(self.function).type_of(operand)
    }

    fn width(self, operand: &Operand) -> u32 {
        self.machine.program.target.bits(self.type_of(operand))
    }

    fn is_signed(self, operand: &Operand) -> bool {
        operand.var().is_none_or(|var| self.machine.is_signed(self.function, var))
    }

    fn number(self, case: &mut Case, operand: &Operand) -> Linear {
        let value = self.value(case, operand);
        self.machine.number(case, &value)
    }

    fn address(self, case: &mut Case, pointer: &Operand) -> Address {
        let value = self.value(case, pointer);
        self.machine.address(value)
    }

    /// Whether the operand is other than zero.
    fn test(self, case: &mut Case, operand: &Operand) -> Test {
        match self.value(case, operand) {
            Value::Test(test) => Test::clone(&test),
            Value::Number(number) if !self.is_signed(operand) => {
                Test { yes: vec![vec![number.plus(-1)]], no: vec![vec![-&number, number]] }
            }
            Value::Number(number) => Test::zero(number).not(),
            Value::Pointer(..) => Test::unknown(),
        }
    }

    /// The operand as a condition, if it is sure to be one or zero.
    fn truth(self, case: &mut Case, operand: &Operand) -> Option<Test> {
        let is_truth = match self.value(case, operand) {
            Value::Test(_) => true,
            Value::Number(number) => {
                self.width(operand) == 1 || matches!(number.as_constant(), Some(0 | 1))
            }
            Value::Pointer(..) => false,
        };
        is_truth.then(|| self.test(case, operand))
    }

    fn change_memory(self, mut case: Case, statement: &Statement) -> Case {
        let machine = self.machine;
        match statement {
            Statement::Store { pointer, value } => {
                let address = self.address(&mut case, pointer);
                let stored = self.value(&mut case, value);
                machine.store(&mut case, &address, self.type_of(value), stored);
            }
            Statement::Copy { to, from, length } => {
                let [to, from] = [to, from].map(|pointer| self.address(&mut case, pointer));
                let length = self.number(&mut case, length);
                machine.write_block(&mut case, &to, Some(&from), &length);
            }
            Statement::Fill { to, byte, length } => {
                let to = self.address(&mut case, to);
                let length = self.number(&mut case, length);
                match byte {
                    Operand::Int(bits) if bits.is_zero() => {
                        machine.write_block(&mut case, &to, None, &length)
                    }
                    _ => machine.damage(&mut case, to.0, Damage::All),
                }
            }
            Statement::Allocate { to, site, size } => {
                let size = self.number(&mut case, size);
                case.facts.add(&size);
                let object = machine.allocate(&mut case, *site, size);
                return self.assign(case, *to, Value::Pointer(object, Linear::default()));
            }
            Statement::Escape { pointers, .. } => {
                for pointer in pointers {
                    let object = self.address(&mut case, pointer).0;
                    machine.damage(&mut case, object, Damage::All);
                }
            }
            _ => {}
        }
        case
    }

    fn evaluate(self, mut case: Case, expr: &Expr, to: VarId) -> Vec<(Case, Value)> {
        if let Some(test) = self.logical(&mut case, expr) {
            return vec![(case, test.into())];
        }
        let mut results = Vec::new();
        if let Expr::Select { condition, then, otherwise } = expr {
            for (outcome, chosen) in [(true, then), (false, otherwise)] {
                for mut case in self.assume(case.clone(), condition, outcome) {
                    let value = self.value(&mut case, chosen);
                    results.push((case, value));
                }
            }
            return results;
        }
        for mut case in self.settle(case, expr.operands()) {
            if let Expr::Binary(op, a, b) = expr {
                let numbers = [a, b].map(|operand| self.number(&mut case, operand));
                let parts = self.machine.binary(case, *op, numbers, self.width(a)).into_iter();
                results.extend(parts.map(|(case, number)| (case, Value::Number(number))));
            } else {
                let value = self.simple(&mut case, expr, to);
                results.push((case, value));
            }
        }
        results
    }

    /// The value of an expression that combines or passes on conditions.
    fn logical(self, case: &mut Case, expr: &Expr) -> Option<Test> {
        let is_test = |id| matches!(case.values.get(&id), Some(Value::Test(_)));
        if !expr.operands().into_iter().filter_map(|each| self.location(each)).any(is_test) {
            return None;
        }
        let mut truth = |operand| self.truth(case, operand);
        let differ = |a: Test, b: Test| a.and(&b.clone().not()).or(a.not().and(&b));
        Some(match expr {
            Expr::Copy(value) | Expr::Resize { value, signed: false } => truth(value)?,
            Expr::Resize { value, .. } if self.width(value) > 1 => truth(value)?,
            Expr::Binary(BinaryOp::And, a, b) => truth(a)?.and(&truth(b)?),
            Expr::Binary(BinaryOp::Or, a, b) => truth(a)?.or(truth(b)?),
            Expr::Binary(BinaryOp::Xor, a, b) | Expr::Compare(Comparison::Ne, a, b) => {
                differ(truth(a)?, truth(b)?)
            }
            Expr::Compare(Comparison::Eq, a, b) => differ(truth(a)?, truth(b)?).not(),
            _ => return None,
        })
    }

    /// The value of an expression that does not split its case.
    fn simple(self, case: &mut Case, expr: &Expr, to: VarId) -> Value {
        let machine = self.machine;
        let ty = self.type_of(&Operand::Var(to));
        match expr {
            Expr::Copy(value) => self.value(case, value),
            Expr::Arbitrary(input) => Value::Number(self.arbitrary(case, *input, to)),
            Expr::Compare(op, a, b) => self.compare(case, *op, [a, b]).into(),
            Expr::Overflows { .. } | Expr::Leaks { .. } => Value::constant(0),
            Expr::Resize { value, signed } => {
                Value::Number(self.resize(case, value, *signed, machine.program.target.bits(ty)))
            }
            Expr::Offset(pointer, bytes) => {
                let (object, offset) = self.address(case, pointer);
                let bytes = wrap(self.number(case, bytes), self.width(bytes), true);
                Value::Pointer(object, &offset + &bytes)
            }
            Expr::Distance(a, b) => Value::Number(&self.number(case, a) - &self.number(case, b)),
            Expr::Load(pointer) => {
                let address = self.address(case, pointer);
                machine.load(case, &address, ty)
            }
            Expr::Accessible { pointer, length, .. } => {
                self.accessible(case, pointer, length).into()
            }
            Expr::ObjectOffset(pointer) => Value::Number(self.address(case, pointer).1),
            Expr::ObjectSize(pointer) => {
                let object = self.address(case, pointer).0;
                Value::Number(machine.size(case, object))
            }
            _ if ty == Type::Int(1) => Test::unknown().into(),
            _ => machine.unknown(ty),
        }
    }

    fn arbitrary(self, case: &mut Case, input: InputId, to: VarId) -> Linear {
        let program = self.machine.program;
        let is_named = program.function(self.function).variables[to.index()].source.is_some();
        let width = self.width(&Operand::Var(to));
        let signed = self.is_signed(&Operand::Var(to));
        let (width, signed) = match program.inputs[input.index()].ty {
            Some(SourceType::Bool) => (1, false),
            Some(SourceType::Int { signed, .. }) if !is_named && width <= MAX_RANGED_WIDTH => {
                (width, signed)
            }
            _ => (width, signed),
        };
        if width <= MAX_RANGED_WIDTH {
            let lowest = Linear::from(if signed { -(1 << (width - 1)) } else { 0 });
            return self.machine.between(case, &lowest, &lowest.plus((1 << width) - 1));
        }
        let number = Linear::from(self.machine.fresh());
        if !signed {
            case.facts.add(&number);
        }
        number
    }

    /// A value is taken to fit its new type.
    fn resize(self, case: &mut Case, value: &Operand, signed: bool, to: u32) -> Linear {
        let number = self.number(case, value);
        let from = self.width(value);
        if to <= from {
            return number;
        }
        let number = wrap(number, from, signed);
        if !signed {
            case.facts.add(&number);
        }
        if signed && from == 1 { -&number } else { number }
    }

    fn compare(self, case: &mut Case, op: Comparison, operands: [&Operand; 2]) -> Test {
        let values = operands.map(|operand| self.value(case, operand));
        let is_equality = matches!(op, Comparison::Eq | Comparison::Ne);
        let signed = match values.each_ref().map(Value::object) {
            [Some(a), Some(b)] if is_equality && a != b => match [a, b] {
                [Object::Of(_), Object::Null] | [Object::Null, Object::Of(_)] => {
                    return Test::unknown();
                }
                [Object::Of(_), _] | [_, Object::Of(_)] => true,
                _ => return Test::known(op == Comparison::Ne),
            },
            [Some(_), _] => true,
            _ if is_equality => operands.iter().all(|operand| self.is_signed(operand)),
            _ => matches!(op, Comparison::Slt | Comparison::Sle),
        };
        let width = self.width(operands[0]);
        let [a, b] = values.map(|value| wrap(self.machine.number(case, &value), width, signed));
        let mut test = match op {
            Comparison::Eq => Test::zero(&b - &a),
            Comparison::Ne => Test::zero(&b - &a).not(),
            Comparison::Ult | Comparison::Slt => Test::non_negative((&b - &a).plus(-1)),
            Comparison::Ule | Comparison::Sle => Test::non_negative(&b - &a),
        };
        if !signed {
            for rows in test.yes.iter_mut().chain(&mut test.no) {
                let unsigned =
                    [&a, &b].into_iter().zip(operands).filter(|(_, each)| !self.is_signed(each));
                rows.extend(unsigned.map(|(number, _)| number.clone()));
            }
            // A negative number is large when it is read without a sign.
            if !is_equality && operands[0].var().is_some() && self.is_signed(operands[0]) {
                test = test.and(&Test::non_negative(a));
            }
        }
        test
    }

    fn accessible(self, case: &mut Case, pointer: &Operand, length: &Operand) -> Test {
        let ((object, offset), length) = (self.address(case, pointer), self.number(case, length));
        let room = &(&self.machine.size(case, object) - &offset) - &length;
        let is_fixed = (&offset - &object.origin()).as_constant().is_some();
        let yes = match length.as_constant() {
            Some(1..) if object == Object::Null => vec![],
            // That a field can be accessed tells nothing about the numbers that a program counts.
            Some(1..) if !is_fixed => vec![vec![offset, room]],
            _ => vec![vec![]],
        };
        Test { yes, ..Test::unknown() }
    }
}

impl Machine<'_> {
    /// The value as the variable reads it.
    pub fn fit(&self, function: FunctionId, var: VarId, value: Value) -> Value {
        match (value, self.program.function(function).variables[var.index()].ty) {
            (Value::Number(number), Type::Int(width)) => {
                Value::Number(wrap(number, width, self.is_signed(function, var)))
            }
            (value, _) => value,
        }
    }

    pub(super) fn address(&self, pointer: Value) -> Address {
        match pointer {
            Value::Pointer(object, offset) => (object, offset),
            _ => self.address(self.unknown(Type::Pointer)),
        }
    }
}
