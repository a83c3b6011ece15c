//! Which variables and objects are *tainted*: may hold uninitialised bits on some run.
//!
//! All else needs no shadow and no check, and so no invariant that says that its shadow is zero.
//! Variables are followed through each function's control flow. Objects are grouped into classes by
//! Steensgaard's analysis, and a class is tainted throughout the run or not at all.

use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::{TRUST, USE};
use crate::program::{
    AllocationId, Block, Draft, Expr, FunctionId, Global, GlobalId, Initial, Input, InputKind,
    Operand, Statement, Terminator, Type, VarId,
};

/// The class of the objects whose address is in memory, or may be known as a number.
const ESCAPED: usize = 0;

/// Pointers that may aim into one object are in one class. Its members are numbered: `ESCAPED`,
/// the globals, and then for each function its results and its variables.
struct Classes {
    members: UnionFind<usize>,
    first_result: Vec<usize>,
    first_variable: Vec<usize>,
}

/// What is tainted in one function.
pub struct FunctionTaint {
    /// By position.
    pub parameters: FixedBitSet,
    pub results: FixedBitSet,
    /// The variables that are tainted at the start of each block, and anywhere.
    pub at_start: Vec<FixedBitSet>,
    pub variables: FixedBitSet,
}

pub struct Taint<'a> {
    inputs: &'a [Input],
    sites: &'a FxHashSet<AllocationId>,
    classes: Classes,
    tainted_classes: FixedBitSet,
    pub functions: Vec<FunctionTaint>,
    /// Whether a parameter, a result or a class has become tainted in this round.
    has_grown: bool,
}

/// Whether the expression is the first value of a variable. A model's own are no fault of the user.
fn is_uninitialised(expr: &Expr, draft: &Draft, inputs: &[Input]) -> bool {
    let Expr::Arbitrary(input) = expr else { return false };
    inputs[input.index()].kind == InputKind::Uninitialised && !draft.hidden
}

pub fn is_tainted(operand: &Operand, variables: &FixedBitSet) -> bool {
    operand.var().is_some_and(|var| variables.contains(var.index()))
}

fn statements(draft: &Draft) -> impl Iterator<Item = &Statement> {
    draft.blocks.iter().flat_map(|block| &block.instructions).map(|it| &it.statement)
}

impl Classes {
    fn new(drafts: &[Draft], globals: &[Global], inputs: &[Input]) -> Self {
        let mut first_result = Vec::new();
        let mut first_variable = Vec::new();
        let mut count = 1 + globals.len();
        for draft in drafts {
            first_result.push(count);
            first_variable.push(count + draft.results.len());
            count += draft.results.len() + draft.variables.len();
        }
        let mut classes = Self { members: UnionFind::new(count), first_result, first_variable };
        classes.join_globals(drafts, globals);
        for id in (0..drafts.len() as u32).map(FunctionId) {
            classes.join_in_function(id, drafts, inputs);
        }
        classes
    }

    fn variable(&self, function: FunctionId, var: VarId) -> usize {
        self.first_variable[function.index()] + var.index()
    }

    fn global(id: GlobalId) -> usize {
        1 + id.index()
    }

    fn member(&self, function: FunctionId, pointer: &Operand) -> Option<usize> {
        match pointer {
            Operand::Var(var) => Some(self.variable(function, *var)),
            Operand::Address(id, _) => Some(Self::global(*id)),
            Operand::Null | Operand::Int(_) => None,
        }
    }

    fn of(&self, function: FunctionId, pointer: &Operand) -> Option<usize> {
        Some(self.members.find(self.member(function, pointer)?))
    }

    fn join_globals(&mut self, drafts: &[Draft], globals: &[Global]) {
        let exposes_public = drafts.iter().flat_map(statements).any(|statement| {
            matches!(
                statement,
                Statement::Expose { globals: true, .. } | Statement::Escape { globals: true, .. }
            )
        });
        for (id, global) in (0..).map(GlobalId).zip(globals) {
            if global.public && exposes_public {
                self.members.union(ESCAPED, Self::global(id));
            }
            for (_, initial) in &global.contents {
                if let Initial::Address(target, _) = initial {
                    self.members.union(ESCAPED, Self::global(*target));
                }
            }
        }
    }

    fn join_in_function(&mut self, id: FunctionId, drafts: &[Draft], inputs: &[Input]) {
        let draft = &drafts[id.index()];
        let mut flows: Vec<(usize, Operand)> = Vec::new();
        let mut just_made = None;
        for statement in statements(draft) {
            let uninitialised = just_made.take();
            match statement {
                Statement::Assign(to, expr) if is_uninitialised(expr, draft, inputs) => {
                    just_made = Some(*to);
                }
                // It aims anywhere, but the run ends before anything is accessed through it.
                Statement::Assign(_, Expr::IntToPointer(Operand::Var(number)))
                    if uninitialised == Some(*number) => {}
                Statement::Assign(to, Expr::Load(_) | Expr::IntToPointer(_)) => {
                    flows.push((ESCAPED, Operand::Var(*to)));
                }
                Statement::Assign(_, Expr::PointerToInt(value))
                | Statement::Store { value, .. } => flows.push((ESCAPED, value.clone())),
                Statement::Assign(to, expr) if draft.variables[to.index()].ty == Type::Pointer => {
                    let to = self.variable(id, *to);
                    flows.extend(expr.operands().into_iter().map(|from| (to, from.clone())));
                }
                Statement::Expose { pointers, .. } | Statement::Escape { pointers, .. } => {
                    flows.extend(pointers.iter().map(|pointer| (ESCAPED, pointer.clone())));
                }
                Statement::Call { callee: USE | TRUST, .. } => {}
                Statement::Call { callee, arguments, results, .. } => {
                    let parameters = drafts[callee.index()].parameters.iter();
                    let parameters = parameters.map(|var| self.variable(*callee, *var));
                    flows.extend(parameters.zip(arguments.iter().cloned()));
                    let returned = self.first_result[callee.index()]..;
                    flows.extend(returned.zip(results.iter().copied().map(Operand::Var)));
                }
                _ => {}
            }
        }
        for block in &draft.blocks {
            if let Terminator::Return(values) = &block.terminator {
                flows.extend((self.first_result[id.index()]..).zip(values.iter().cloned()));
            }
        }
        for (member, operand) in flows {
            let is_number =
                operand.var().is_some_and(|var| draft.variables[var.index()].ty != Type::Pointer);
            if !is_number && let Some(other) = self.member(id, &operand) {
                self.members.union(member, other);
            }
        }
    }
}

impl<'a> Taint<'a> {
    /// `sites` are those whose objects start uninitialised.
    pub fn find(
        drafts: &[Draft],
        globals: &[Global],
        inputs: &'a [Input],
        sites: &'a FxHashSet<AllocationId>,
    ) -> Self {
        let classes = Classes::new(drafts, globals, inputs);
        let clean = |draft: &Draft| {
            let variables = FixedBitSet::with_capacity(draft.variables.len());
            FunctionTaint {
                parameters: FixedBitSet::with_capacity(draft.parameters.len()),
                results: FixedBitSet::with_capacity(draft.results.len()),
                at_start: vec![variables.clone(); draft.blocks.len()],
                variables,
            }
        };
        let mut taint = Self {
            inputs,
            sites,
            tainted_classes: FixedBitSet::with_capacity(classes.members.len()),
            classes,
            functions: drafts.iter().map(clean).collect(),
            has_grown: true,
        };
        // Callers mostly come first. Taint goes down by arguments and up by results, so turn about.
        let mut order: Vec<_> = (0..).map(FunctionId).zip(drafts).collect();
        while std::mem::take(&mut taint.has_grown) {
            order.iter().for_each(|(id, draft)| taint.spread_in_function(*id, draft));
            order.reverse();
        }
        taint
    }

    pub fn is_in_memory(&self) -> bool {
        !self.tainted_classes.is_clear()
    }

    /// Whether the object that a pointer aims into may be tainted.
    pub fn is_behind(&self, function: FunctionId, pointer: &Operand) -> bool {
        self.classes.of(function, pointer).is_some_and(|it| self.tainted_classes.contains(it))
    }

    pub fn is_uninitialised(&self, expr: &Expr, draft: &Draft) -> bool {
        is_uninitialised(expr, draft, self.inputs)
    }

    pub fn starts_uninitialised(&self, site: AllocationId) -> bool {
        self.sites.contains(&site)
    }

    /// From the variables that are tainted before a statement to those that are after it.
    pub fn step(
        &self,
        id: FunctionId,
        draft: &Draft,
        statement: &Statement,
        set: &mut FixedBitSet,
    ) {
        for (position, var) in statement.written().iter().enumerate() {
            let tainted = match statement {
                Statement::Assign(_, Expr::Load(pointer)) => self.is_behind(id, pointer),
                Statement::Assign(_, expr) => {
                    self.is_uninitialised(expr, draft)
                        || expr.operands().iter().any(|operand| is_tainted(operand, set))
                }
                Statement::Call { callee, .. } if *callee != TRUST => {
                    self.functions[callee.index()].results.contains(position)
                }
                _ => false,
            };
            set.set(var.index(), tainted);
        }
    }

    fn spread_in_function(&mut self, id: FunctionId, draft: &Draft) {
        let own = &mut self.functions[id.index()];
        for var in own.parameters.ones().map(|position| draft.parameters[position]) {
            own.at_start[0].insert(var.index());
            own.variables.insert(var.index());
        }
        let mut pending = FixedBitSet::with_capacity(draft.blocks.len());
        pending.insert_range(..);
        while let Some(index) = pending.minimum() {
            pending.remove(index);
            let block = &draft.blocks[index];
            let mut set = self.functions[id.index()].at_start[index].clone();
            self.spread_in_block(id, draft, block, &mut set);
            for next in block.terminator.successors() {
                let known = &mut self.functions[id.index()].at_start[next.index()];
                if !set.is_subset(known) {
                    known.union_with(&set);
                    pending.insert(next.index());
                }
            }
        }
    }

    fn spread_in_block(
        &mut self,
        id: FunctionId,
        draft: &Draft,
        block: &Block,
        set: &mut FixedBitSet,
    ) {
        for statement in block.instructions.iter().map(|it| &it.statement) {
            self.spread_outwards(id, statement, set);
            self.step(id, draft, statement, set);
            let written = statement.written().iter().map(|var| var.index());
            self.functions[id.index()].variables.extend(written.filter(|var| set.contains(*var)));
        }
        if let Terminator::Return(values) = &block.terminator {
            self.has_grown |= add_tainted(&mut self.functions[id.index()].results, values, set);
        }
    }

    /// Taints the objects and the parameters that the statement gives uninitialised bits.
    fn spread_outwards(&mut self, id: FunctionId, statement: &Statement, set: &FixedBitSet) {
        let pointer = match statement {
            Statement::Store { pointer, value } if is_tainted(value, set) => pointer,
            Statement::Copy { to, from, .. } if self.is_behind(id, from) => to,
            Statement::Allocate { to, site, .. } if self.starts_uninitialised(*site) => {
                &Operand::Var(*to)
            }
            Statement::Call { callee: USE | TRUST, .. } => return,
            Statement::Call { callee, arguments, .. } => {
                let parameters = &mut self.functions[callee.index()].parameters;
                self.has_grown |= add_tainted(parameters, arguments, set);
                return;
            }
            _ => return,
        };
        if let Some(class) = self.classes.of(id, pointer) {
            self.has_grown |= !self.tainted_classes.put(class);
        }
    }
}

/// Adds the positions of the values that are tainted. Returns whether any is new.
fn add_tainted(positions: &mut FixedBitSet, values: &[Operand], variables: &FixedBitSet) -> bool {
    let before = positions.count_ones(..);
    positions.extend((0..values.len()).filter(|at| is_tainted(&values[*at], variables)));
    positions.count_ones(..) > before
}
