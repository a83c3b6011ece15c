//! Which slots to record at a cut, and which conditions may divide its states into phases.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::Bits;
use crate::program::{
    BinaryOp, Block, BlockId, CallId, Comparison, Cut, Expr, Function, FunctionId, GlobalKind,
    LoopId, Operand, Point, Program, Slot, SourceType, Statement, Terminator, Type, VarId,
};

const MAX_CHANGING: usize = 96;
const MAX_FIXED: usize = 20;
/// With more slots that change, their initial values are not recorded.
const MAX_INITIAL: usize = 16;

/// What is worth watching at a cut. Each list has the most promising first.
#[derive(Default)]
pub struct Watch {
    /// What may differ from one visit to the next.
    pub changing: Vec<Slot>,
    /// What stays the same throughout the loop or the activation.
    pub fixed: Vec<Slot>,
    pub conditions: Vec<Condition>,
}

/// What a branch tests.
#[derive(Clone, PartialEq)]
pub enum Condition {
    Compare(Comparison, Side, Side),
    /// Something about the remainder of a division.
    Remainder(Slot, u64),
}

#[derive(Clone, PartialEq)]
pub enum Side {
    Slot(Slot),
    Constant(Bits),
}

impl Watch {
    pub fn new(program: &Program, cut: &Cut) -> Self {
        let function = program.function(cut.path.function(program));
        let mut finder = Finder {
            program,
            function,
            frame: cut.path.depth(),
            copies: FxHashMap::default(),
            watch: Self::default(),
        };
        match cut.point {
            Point::Head(id) => finder.at_head(cut, id),
            Point::Entry | Point::Exit => finder.around_activation(cut.point),
        }
        let mut watch = finder.watch;
        let mut seen = FxHashSet::default();
        let mut is_usable = |slot: &Slot| {
            slot.ty(&cut.path, program).is_some_and(|ty| program.target.bits(ty) <= 64)
                && !matches!(slot.source_type(&cut.path, program), Some(SourceType::Float(_)))
                && seen.insert(slot.clone())
        };
        watch.changing.retain(&mut is_usable);
        watch.fixed.retain(&mut is_usable);
        watch.changing.truncate(MAX_CHANGING);
        watch.fixed.truncate(MAX_FIXED);
        if cut.point != Point::Entry && watch.changing.len() <= MAX_INITIAL {
            let existed = watch.changing.iter().filter(|slot| !matches!(slot, Slot::Result(_)));
            watch.fixed.extend(existed.map(|slot| Slot::Initial(slot.clone().into())));
        }
        watch
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.fixed.iter().chain(&self.changing).cloned().collect()
    }
}

struct Finder<'p> {
    program: &'p Program,
    function: &'p Function,
    frame: u32,
    /// Variables that stand for the parameters which they are copies of.
    copies: FxHashMap<VarId, VarId>,
    watch: Watch,
}

/// The memory that some code touches at fixed places, with whether it stores there.
#[derive(Default)]
struct Cells {
    all: Vec<(Slot, bool)>,
    /// Whether it also writes to places that are not fixed.
    writes_elsewhere: bool,
}

impl Finder<'_> {
    fn var(&self, var: VarId) -> Slot {
        Slot::Var { frame: self.frame, var: *self.copies.get(&var).unwrap_or(&var) }
    }

    fn at_head(&mut self, cut: &Cut, id: LoopId) {
        let function = self.function;
        let the_loop = &self.function.loops[id.index()];
        let blocks = &function.blocks[the_loop.header.index()..the_loop.end.index()];
        let live = &function.live[the_loop.header.index()];
        let is_fixed = |var: VarId| live.contains(var.index()) && !the_loop.assigned.contains(&var);
        let read: FxHashSet<_> = blocks.iter().flat_map(variables_read).collect();
        let (inside, after): (Vec<_>, Vec<_>) = vars(live).partition(|var| read.contains(var));
        for var in inside {
            self.add_variable(var, !is_fixed(var));
        }
        let cells = self.cells(blocks, &is_fixed);
        let writes_elsewhere = cells.writes_elsewhere;
        self.add_cells(cells);
        for var in after {
            self.add_variable(var, !is_fixed(var));
        }
        let others = self.cells(&function.blocks, &is_fixed).all;
        let all = others.into_iter().map(|(cell, _)| (cell, false)).collect();
        self.add_cells(Cells { all, writes_elsewhere });
        self.add_callers(cut);
        // An inner loop's facts may need what the outer one started from.
        if the_loop.parent.is_some() {
            for var in vars(&assigned_before(function, the_loop.header)) {
                let is_named = function.variables[var.index()].source.is_some();
                let is_in_loop = function.loops.iter().any(|it| it.assigned.contains(&var));
                if is_named && !is_in_loop {
                    self.add_variable(var, false);
                }
            }
        }
        self.add_conditions(blocks, &is_fixed);
    }

    fn around_activation(&mut self, point: Point) {
        let function = self.function;
        let copy = |var: &VarId| Some((function.named_parameter(*var)?, *var));
        self.copies = function.parameters.iter().filter_map(copy).collect();
        let parameters = function.parameters.iter().map(|var| self.var(*var));
        if point == Point::Entry {
            self.watch.changing = parameters.collect();
        } else {
            self.watch.fixed = parameters.map(|slot| Slot::Initial(slot.into())).collect();
            self.watch.changing = (0..function.results.len() as u32).map(Slot::Result).collect();
        }
        for (cell, is_stored) in self.cells(&function.blocks, &|_| false).all {
            self.add(cell, is_stored || point == Point::Entry);
        }
        self.add_conditions(&function.blocks, &|_| false);
    }

    fn add(&mut self, slot: Slot, changes: bool) {
        if changes { &mut self.watch.changing } else { &mut self.watch.fixed }.push(slot);
    }

    /// A pointer that never moves matters only for the size of its object.
    fn add_variable(&mut self, var: VarId, changes: bool) {
        self.add(self.var(var), changes);
        if self.function.variables[var.index()].ty == Type::Pointer {
            self.add(Slot::Size(self.var(var).into()), changes);
        }
    }

    fn add_cells(&mut self, cells: Cells) {
        for (cell, is_stored) in cells.all {
            let is_global =
                matches!(&cell, Slot::Cell { base, .. } if matches!(**base, Slot::Global(_)));
            self.add(cell, is_stored || (cells.writes_elsewhere && !is_global));
        }
    }

    fn add_callers(&mut self, cut: &Cut) {
        for ((site, _), frame) in cut.path.calls().zip((0..self.frame).rev()) {
            if site == CallId::ANY {
                break;
            }
            let Some(caller) = cut.path.function_at(frame, self.program) else { continue };
            let caller = self.program.function(caller);
            let is_integer = |var: &VarId| caller.variables[var.index()].ty != Type::Pointer;
            let kept = kept_across(caller, site);
            self.watch
                .fixed
                .extend(vars(&kept).filter(is_integer).map(|var| Slot::Var { frame, var }));
        }
    }

    /// Those of the blocks themselves, and the globals' cells of all that they call.
    fn cells(&self, blocks: &[Block], is_fixed: &dyn Fn(VarId) -> bool) -> Cells {
        let mut cells = Cells::default();
        let mut pending = Vec::new();
        let mut seen = FxHashSet::default();
        self.scan(self.function, blocks, is_fixed, &mut cells, &mut pending);
        while let Some(callee) = pending.pop() {
            if seen.insert(callee) {
                let callee = self.program.function(callee);
                self.scan(callee, &callee.blocks, &|_| false, &mut cells, &mut pending);
            }
        }
        cells
    }

    fn scan(
        &self,
        function: &Function,
        blocks: &[Block],
        is_fixed: &dyn Fn(VarId) -> bool,
        cells: &mut Cells,
        callees: &mut Vec<FunctionId>,
    ) {
        for block in blocks {
            let mut definitions = Definitions::default();
            for statement in block.instructions.iter().map(|it| &it.statement) {
                let cell = |pointer, ty| self.cell(pointer, ty, &definitions, is_fixed);
                match statement {
                    Statement::Assign(to, Expr::Load(pointer)) => {
                        let cell = cell(pointer, function.variables[to.index()].ty);
                        cells.all.extend(cell.map(|cell| (cell, false)));
                    }
                    Statement::Store { pointer, value } => {
                        match cell(pointer, function.type_of(value)) {
                            Some(cell) => cells.all.push((cell, true)),
                            None => cells.writes_elsewhere = true,
                        }
                    }
                    Statement::Copy { .. } | Statement::Fill { .. } | Statement::Escape { .. } => {
                        cells.writes_elsewhere = true;
                    }
                    Statement::Call { callee, .. } => callees.push(*callee),
                    _ => {}
                }
                definitions.note(statement, function);
            }
        }
    }

    fn cell(
        &self,
        pointer: &Operand,
        ty: Type,
        definitions: &Definitions,
        is_fixed: &dyn Fn(VarId) -> bool,
    ) -> Option<Slot> {
        let mut pointer = pointer;
        let mut offset = 0i64;
        while let Some(Expr::Offset(base, Operand::Int(step))) = definitions.of(pointer) {
            (pointer, offset) = (base, offset.checked_add(step.to_i128()? as i64)?);
        }
        let (base, offset) = match *pointer {
            Operand::Var(var) if is_fixed(var) => (self.var(var), offset),
            Operand::Address(id, start)
                if self.program.globals[id.index()].kind == GlobalKind::Variable =>
            {
                (Slot::Global(id), offset.checked_add(start)?)
            }
            _ => return None,
        };
        Some(Slot::Cell { base: Arc::new(base), offset, ty })
    }

    fn add_conditions(&mut self, blocks: &[Block], is_fixed: &dyn Fn(VarId) -> bool) {
        for block in blocks {
            let mut definitions = Definitions::default();
            let mut tests = Vec::new();
            for statement in block.instructions.iter().map(|it| &it.statement) {
                definitions.note(statement, self.function);
                if let Statement::Assign(_, Expr::Select { condition, .. }) = statement {
                    tests.push(condition);
                }
            }
            if let Terminator::Branch { condition, .. } = &block.terminator {
                tests.push(condition);
            }
            for test in tests {
                let condition = self.condition(test, &definitions, is_fixed);
                self.watch
                    .conditions
                    .extend(condition.filter(|it| !self.watch.conditions.contains(it)));
            }
        }
    }

    fn condition(
        &self,
        test: &Operand,
        definitions: &Definitions,
        is_fixed: &dyn Fn(VarId) -> bool,
    ) -> Option<Condition> {
        let side = |operand| self.side(operand, definitions, is_fixed);
        let remainder = |operand, divisor: Option<u64>| match side(operand)? {
            Side::Slot(slot) => Some(Condition::Remainder(slot, divisor.filter(|it| *it > 1)?)),
            Side::Constant(_) => None,
        };
        match definitions.of(test)? {
            Expr::Compare(comparison, a, b) => match side(a).zip(side(b)) {
                Some((a, b)) => Some(Condition::Compare(*comparison, a, b)),
                None => self.condition(a, definitions, is_fixed),
            },
            Expr::Binary(BinaryOp::Xor, inner, _) | Expr::Resize { value: inner, .. } => {
                self.condition(inner, definitions, is_fixed)
            }
            Expr::Binary(BinaryOp::URem | BinaryOp::SRem, a, Operand::Int(b)) => {
                remainder(a, b.to_u64())
            }
            Expr::Binary(BinaryOp::And, a, Operand::Int(mask)) if mask.is_one() => {
                remainder(a, Some(2))
            }
            _ => None,
        }
    }

    fn side(
        &self,
        operand: &Operand,
        definitions: &Definitions,
        is_fixed: &dyn Fn(VarId) -> bool,
    ) -> Option<Side> {
        match (operand, definitions.of(operand)) {
            (Operand::Int(bits), _) => Some(Side::Constant(bits.clone())),
            (Operand::Var(var), None) => Some(Side::Slot(self.var(*var))),
            (_, Some(Expr::Copy(inner) | Expr::Resize { value: inner, .. })) => {
                self.side(inner, definitions, is_fixed)
            }
            (_, Some(Expr::Load(pointer))) => {
                let ty = self.function.type_of(operand);
                self.cell(pointer, ty, definitions, is_fixed).map(Side::Slot)
            }
            _ => None,
        }
    }
}

/// What the temporaries of a block stand for. One that is assigned twice stands for nothing.
#[derive(Default)]
struct Definitions<'p>(FxHashMap<VarId, Option<&'p Expr>>);

impl<'p> Definitions<'p> {
    fn note(&mut self, statement: &'p Statement, function: &Function) {
        if let Statement::Assign(to, expr) = statement
            && to.index() >= function.first_temporary
        {
            self.0.entry(*to).and_modify(|known| *known = None).or_insert(Some(expr));
        }
    }

    fn of(&self, operand: &Operand) -> Option<&'p Expr> {
        *self.0.get(&operand.var()?)?
    }
}

fn vars(set: &FixedBitSet) -> impl Iterator<Item = VarId> {
    set.ones().map(|index| VarId(index as u32))
}

fn variables_read(block: &Block) -> impl Iterator<Item = VarId> {
    let operands = block.instructions.iter().flat_map(|it| it.statement.operands());
    operands.chain(block.terminator.operands()).filter_map(Operand::var)
}

fn variables_written(block: &Block) -> impl Iterator<Item = VarId> {
    block.instructions.iter().flat_map(|it| it.statement.written()).copied()
}

/// The variables that are assigned on every path to the block.
fn assigned_before(function: &Function, target: BlockId) -> FixedBitSet {
    let mut entry = FixedBitSet::with_capacity(function.variables.len());
    entry.extend(function.parameters.iter().map(|var| var.index()));
    let mut pending = FxHashMap::from_iter([(BlockId(0), entry)]);
    for (block, id) in function.blocks.iter().zip((0..target.0).map(BlockId)) {
        let Some(mut assigned) = pending.remove(&id) else { continue };
        assigned.extend(variables_written(block).map(VarId::index));
        for to in block.terminator.successors().filter(|to| *to > id) {
            pending.entry(to).or_insert_with(|| assigned.clone()).intersect_with(&assigned);
        }
    }
    pending.remove(&target).unwrap_or_default()
}

/// The variables that a caller needs after a call, and that the call does not assign.
fn kept_across(caller: &Function, call: CallId) -> FixedBitSet {
    let is_call = |it: &Statement| matches!(it, Statement::Call { site, .. } if *site == call);
    let mut live = FixedBitSet::with_capacity(caller.variables.len());
    let holds_call = |block: &&Block| block.instructions.iter().any(|it| is_call(&it.statement));
    let Some(block) = caller.blocks.iter().find(holds_call) else { return live };
    block.terminator.successors().for_each(|to| live.union_with(&caller.live[to.index()]));
    live.extend(block.terminator.operands().iter().filter_map(Operand::var).map(VarId::index));
    for statement in block.instructions.iter().rev().map(|it| &it.statement) {
        statement.written().iter().for_each(|var| live.remove(var.index()));
        if is_call(statement) {
            break;
        }
        live.extend(statement.operands().into_iter().filter_map(Operand::var).map(VarId::index));
    }
    live.remove_range(caller.first_temporary..);
    live
}
