//! Moves a function from one program's tables to another's.

use super::{
    AllocationId, CallId, Expr, Function, FunctionId, GlobalId, GoalId, InputId, Operand, PlaceId,
    Statement,
};

/// For each id that a function may mention, the one that takes its place.
pub trait Renumbering {
    fn function(&mut self, id: FunctionId) -> FunctionId;
    fn global(&mut self, id: GlobalId) -> GlobalId;
    fn goal(&mut self, id: GoalId) -> GoalId;
    fn input(&mut self, id: InputId) -> InputId;
    fn allocation(&mut self, id: AllocationId) -> AllocationId;
    fn call(&mut self, id: CallId) -> CallId;
    fn place(&mut self, id: PlaceId) -> PlaceId;
}

impl Function {
    /// Its own variables, blocks and loops keep their numbers.
    pub fn renumber(&mut self, new: &mut impl Renumbering) {
        self.place = new.place(self.place);
        for natural in &mut self.loops {
            natural.place = new.place(natural.place);
        }
        for block in &mut self.blocks {
            for instruction in &mut block.instructions {
                instruction.place = new.place(instruction.place);
                renumber_statement(&mut instruction.statement, new);
            }
            block.place = new.place(block.place);
            renumber_operands(block.terminator.operands_mut(), new);
        }
    }
}

fn renumber_operands<'a>(
    all: impl IntoIterator<Item = &'a mut Operand>,
    new: &mut impl Renumbering,
) {
    for operand in all {
        if let Operand::Address(id, _) = operand {
            *id = new.global(*id);
        }
    }
}

fn renumber_statement(statement: &mut Statement, new: &mut impl Renumbering) {
    renumber_operands(statement.operands_mut(), new);
    match statement {
        Statement::Assign(_, Expr::Arbitrary(input)) => *input = new.input(*input),
        Statement::Allocate { site, .. } => *site = new.allocation(*site),
        Statement::ReleaseAll(sites) => {
            sites.iter_mut().for_each(|site| *site = new.allocation(*site));
        }
        Statement::Escape { input, callback, .. } => {
            *input = new.input(*input);
            *callback = new.goal(*callback);
        }
        Statement::Call { site, callee, .. } => {
            *site = new.call(*site);
            *callee = new.function(*callee);
        }
        Statement::Check(_, goal) => *goal = new.goal(*goal),
        Statement::Assign(..)
        | Statement::Store { .. }
        | Statement::Copy { .. }
        | Statement::Fill { .. }
        | Statement::Release(_)
        | Statement::Expose { .. }
        | Statement::Assume(_) => {}
    }
}
