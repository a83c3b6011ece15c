//! Puts what the machine has just done into the words of the source.

use super::names::{self, Names};
use crate::execute::code::Pc;
use crate::execute::machine::Machine;
use crate::execute::{Binding, Step, StepKind};
use crate::program::{
    Expr, Function, FunctionId, Operand, PlaceId, SourceType, Statement, Terminator, Type, VarId,
};

pub struct Narrator<'a> {
    pub names: Names<'a>,
    pub steps: Vec<Step>,
    /// How many functions that the user wrote are active.
    pub visible_frames: u32,
}

impl Narrator<'_> {
    pub fn tell(&mut self, kind: StepKind, place: PlaceId, text: String, values: Vec<Binding>) {
        let location = self.names.location(place);
        let depth = self.visible_frames.saturating_sub(1);
        self.steps.push(Step { kind, location, depth, text, values });
    }

    fn tell_values(&mut self, place: PlaceId, values: Vec<Binding>) {
        if !values.is_empty() {
            self.tell(StepKind::Assignment, place, list(&values), values);
        }
    }

    /// Tells what the instruction at `pc` wrote, now that it is complete.
    pub fn instruction(&mut self, machine: &Machine, pc: Pc) {
        let Some(instruction) = machine.code.instruction(pc) else { return };
        let function = machine.code.origins[pc as usize].function;
        let place = instruction.place;
        let is_untold = |names: &Names, pointer| {
            let at = machine.operand(function, pointer);
            machine.memory.is_shadow(at)
                || names.is_rust_temporary(machine.memory.object(at.object).name)
        };
        if let Statement::Store { pointer: to, .. }
        | Statement::Copy { to, .. }
        | Statement::Fill { to, .. } = &instruction.statement
            && is_untold(&self.names, to)
        {
            return;
        }
        let is_move = matches!(&instruction.statement, Statement::Copy { from, .. } if is_untold(&self.names, from));
        let mut part = |pointer, length| {
            let at = machine.operand(function, pointer);
            let length = machine.operand(function, length);
            let name = machine.memory.object(at.object).name;
            (length.bits > 0).then(|| self.names.part(name, at.bits, length.bits).0)
        };
        let text = match &instruction.statement {
            Statement::Store { pointer: Operand::Address(id, _), .. }
                if machine.code.program.setup.ghosts.contains(id) =>
            {
                None
            }
            Statement::Store { pointer, value } => {
                let values = self.stored(machine, function, pointer, value);
                return self.tell_values(place, values.into_iter().collect());
            }
            Statement::Copy { to, length, .. } if is_move => {
                part(to, length).map(|to| format!("move a value to {to}"))
            }
            Statement::Copy { to, from, length } => {
                let parts = part(to, length).zip(part(from, length));
                parts.map(|(to, from)| format!("copy {from} to {to}"))
            }
            Statement::Fill { to, byte, length } => {
                let byte = machine.operand(function, byte).bits;
                part(to, length).map(|to| format!("fill {to} with {byte}"))
            }
            Statement::Release(pointer) => {
                let object = machine.memory.object(machine.operand(function, pointer).object);
                object.is_heap().then(|| format!("free {}", self.names.object(object.name).0))
            }
            // The call has told of these.
            Statement::Assign(
                to,
                Expr::Copy(Operand::Var(from)) | Expr::Resize { value: Operand::Var(from), .. },
            ) if is_naming(machine.code.program.function(function), *from, *to) => None,
            statement => {
                let values = self.variables(machine, function, statement.written());
                return self.tell_values(place, values);
            }
        };
        if let Some(text) = text {
            self.tell(StepKind::Assignment, place, text, Vec::new());
        }
    }

    fn stored(
        &mut self,
        machine: &Machine,
        function: FunctionId,
        pointer: &Operand,
        value: &Operand,
    ) -> Option<Binding> {
        let program = &machine.code.program;
        let at = machine.operand(function, pointer);
        let bytes = program.target.bytes(program.function(function).type_of(value));
        let object = machine.memory.object(at.object).name;
        let (name, ty) = self.names.part(object, at.bits, bytes.into());
        Some(Binding { name, value: self.value(machine, function, value, ty.as_ref())? })
    }

    /// Tells of the call that the machine has just entered.
    pub fn call(&mut self, machine: &Machine, place: PlaceId) {
        let callee = machine.code.program.function(machine.function());
        let binding = |parameter: &VarId| {
            let named = callee.named_parameter(*parameter)?;
            self.binding(machine, machine.function(), named, *parameter)
        };
        let values: Vec<_> = callee.parameters.iter().filter_map(binding).collect();
        self.tell(
            StepKind::Call,
            place,
            format!("call {}({})", callee.name, list(&values)),
            values,
        );
    }

    /// Tells of the return that the machine is about to make.
    pub fn leave(&mut self, machine: &Machine) {
        let id = machine.function();
        let origin = machine.code.origins[machine.pc as usize];
        let function = machine.code.program.function(id);
        let block = machine.code.block(origin);
        let result = match &block.terminator {
            Terminator::Return(values) if values.len() == 1 => values[0].var(),
            _ => None,
        };
        let text = match self.variables(machine, id, result.as_slice()).first() {
            Some(result) => format!("return {} from {}", result.value, function.name),
            None => format!("return from {}", function.name),
        };
        self.tell(StepKind::Return, block.place, text, Vec::new());
    }

    /// Those of the variables that have a name and a value that the run has settled.
    pub fn variables(
        &mut self,
        machine: &Machine,
        function: FunctionId,
        vars: &[VarId],
    ) -> Vec<Binding> {
        vars.iter().filter_map(|var| self.binding(machine, function, *var, *var)).collect()
    }

    /// The name of one variable with the value of another.
    fn binding(
        &mut self,
        machine: &Machine,
        function: FunctionId,
        named: VarId,
        held: VarId,
    ) -> Option<Binding> {
        let source =
            machine.code.program.function(function).variables[named.index()].source.as_ref();
        let source = source.filter(|source| !source.in_memory)?;
        let value = self.value(machine, function, &Operand::Var(held), source.ty.as_ref())?;
        Some(Binding { name: source.name.clone(), value })
    }

    fn value(
        &mut self,
        machine: &Machine,
        function: FunctionId,
        operand: &Operand,
        ty: Option<&SourceType>,
    ) -> Option<String> {
        if machine.code.program.function(function).type_of(operand) == Type::Pointer {
            let pointer = machine.symbols.force(machine.operand(function, operand)).ok()?;
            return Some(self.names.pointer(pointer, ty, &machine.memory));
        }
        Some(names::number(&machine.operand_bits(function, operand).ok()?, ty))
    }
}

fn is_naming(function: &Function, from: VarId, to: VarId) -> bool {
    function.parameters.contains(&from) && function.named_parameter(from) == Some(to)
}

fn list(values: &[Binding]) -> String {
    let each: Vec<_> = values.iter().map(|it| format!("{} = {}", it.name, it.value)).collect();
    each.join(", ")
}
