//! Pushes cases through the blocks of a function or of one round of a loop.
//!
//! The same walk serves both passes. From the case that does nothing, it gives the region's
//! transformer. From a precondition, and with a path of calls, it also descends to the cuts.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Detail;
use super::calls::Recursion;
use super::domain::Polyhedron;
use super::facts::Finding;
use super::loops::Round;
use super::nesting::{Nesting, callees};
use super::transformer::{Case, Interface, Location, Machine};
use crate::program::{
    Block, BlockId, CallPath, Cut, Function, FunctionId, LoopId, Operand, Statement, Terminator,
    VarId,
};

/// Code that lies deeper in calls and loops is taken to be unreachable, to spare the stack.
const MAX_DEPTH: u32 = 64;

pub struct Analysis<'a> {
    pub machine: &'a Machine<'a>,
    pub detail: Detail,
    pub nesting: Nesting,
    pub summaries: FxHashMap<FunctionId, Rc<[Case]>>,
    pub recursions: FxHashMap<FunctionId, Rc<Recursion>>,
    pub rounds: FxHashMap<(FunctionId, LoopId), Rc<Round>>,
    /// For each recursive function on the current path, the preconditions of its inner calls.
    pub reentries: FxHashMap<FunctionId, Vec<Polyhedron>>,
    /// For each summarised function, what it reads and changes, and the states at its calls.
    pub interfaces: FxHashMap<FunctionId, Rc<Interface>>,
    pub arrivals: FxHashMap<FunctionId, Vec<Polyhedron>>,
    /// How many findings there were when the analysis of the current root began.
    earlier_findings: usize,
    /// In the order in which the cuts were first met.
    findings: Vec<(Cut, Finding)>,
    positions: FxHashMap<Cut, usize>,
    depth: u32,
}

/// The function being walked.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub function: FunctionId,
    /// How it was called, in the top-down pass.
    pub path: Option<&'a CallPath>,
}

/// Cases by the block that they go to.
pub type Edges = BTreeMap<BlockId, Vec<Case>>;

/// The ways out of a region.
#[derive(Default)]
pub struct Outcome {
    pub back: Vec<Case>,
    pub exits: Edges,
    pub returns: Vec<Case>,
}

impl<'a> Analysis<'a> {
    pub fn new(machine: &'a Machine<'a>, detail: Detail) -> Self {
        Self {
            machine,
            detail,
            nesting: Nesting::new(machine.program),
            summaries: FxHashMap::default(),
            recursions: FxHashMap::default(),
            rounds: FxHashMap::default(),
            reentries: FxHashMap::default(),
            interfaces: FxHashMap::default(),
            arrivals: FxHashMap::default(),
            earlier_findings: 0,
            findings: Vec::new(),
            positions: FxHashMap::default(),
            depth: 0,
        }
    }

    pub fn run(mut self) -> Vec<(Cut, Finding)> {
        let program = self.machine.program;
        let mut summarised = program.callees_first();
        summarised.retain(|id| program.function(*id).summarised);
        // Bottom-up, so that the depth of calls costs no depth here.
        summarised.iter().for_each(|id| _ = self.interface(*id));
        let function = program.start;
        if self.nesting.height(function) > 0 {
            self.walk(
                Scope { function, path: Some(&CallPath::default()) },
                None,
                vec![Case::at_start()],
            );
        }
        summarised.iter().rev().for_each(|id| self.descend_into_summary(*id));
        self.findings
    }

    /// Gives a function that is analysed on its own the whole allowance of cuts.
    pub fn start_root(&mut self) {
        self.earlier_findings = self.findings.len();
    }

    /// A later visit replaces an earlier one, as it comes from a later round of what lies around.
    pub fn record(&mut self, cut: Cut, finding: Finding) {
        let position = *self.positions.entry(cut.clone()).or_insert(self.findings.len());
        match self.findings.get_mut(position) {
            Some(known) => known.1 = finding,
            None => self.findings.push((cut, finding)),
        }
    }

    pub fn cuts_met(&self) -> usize {
        self.findings.len() - self.earlier_findings
    }

    /// Walks one round of a loop, or else the whole function.
    pub fn walk(&mut self, scope: Scope, within: Option<LoopId>, entry: Vec<Case>) -> Outcome {
        let machine = self.machine;
        let function = machine.program.function(scope.function);
        let natural = within.map(|id| &function.loops[id.index()]);
        let mut pending = Edges::from([(natural.map_or(BlockId(0), |each| each.header), entry)]);
        let mut outcome = Outcome::default();
        self.depth += 1;
        while let Some((at, cases)) = pending.pop_first()
            && self.depth <= MAX_DEPTH
            && !machine.domain.is_spent()
        {
            let cases = machine.merge(cases);
            let edges = match function.loop_headed_by(at) {
                Some(inner) if Some(inner) != within => self.cross_loop(scope, inner, cases),
                _ => self.cross_block(
                    scope,
                    &function.blocks[at.index()],
                    cases,
                    &mut outcome.returns,
                ),
            };
            for (to, mut cases) in edges {
                if cases.is_empty() || self.is_dead_end(&function.blocks[to.index()]) {
                    continue;
                }
                let is_live = |location| match location {
                    Location::Var(owner, var) if owner == scope.function => {
                        function.live[to.index()].contains(var.index())
                    }
                    _ => true,
                };
                cases.iter_mut().for_each(|case| machine.forget(case, is_live));
                match natural {
                    Some(natural) if to == natural.header => outcome.back.extend(cases),
                    Some(natural) if !natural.contains(to) => {
                        outcome.exits.entry(to).or_default().extend(cases)
                    }
                    _ => pending.entry(to).or_default().extend(cases),
                }
            }
        }
        self.depth -= 1;
        let lists =
            [&mut outcome.back, &mut outcome.returns].into_iter().chain(outcome.exits.values_mut());
        lists.for_each(|cases| *cases = machine.merge(std::mem::take(cases)));
        outcome
    }

    fn is_dead_end(&self, block: &Block) -> bool {
        matches!(block.terminator, Terminator::Stop)
            && callees(block).all(|callee| self.nesting.height(callee) == 0)
    }

    fn cross_block(
        &mut self,
        scope: Scope,
        block: &Block,
        mut cases: Vec<Case>,
        returns: &mut Vec<Case>,
    ) -> Edges {
        let machine = self.machine;
        let frame = machine.frame(scope.function);
        let last_uses = last_uses(machine.program.function(scope.function), block);
        for (position, instruction) in block.instructions.iter().enumerate() {
            let count = cases.len();
            if count == 0 || machine.domain.is_spent() {
                return Edges::new();
            }
            cases = match &instruction.statement {
                Statement::Call { site, callee, arguments, results } => {
                    self.call(scope, (*site, *callee), arguments, results, cases)
                }
                statement => machine.each(cases, |case| frame.execute(case, statement)),
            };
            // Cases are copied at each test, so dead values would make a long block quadratic.
            let read = instruction.statement.operands().into_iter().filter_map(Operand::var);
            for dead in read.filter(|var| last_uses.get(var) == Some(&position)) {
                let location = machine.var(scope.function, dead);
                cases.iter_mut().for_each(|case| _ = case.values.remove(&location));
            }
            if cases.len() > count {
                cases = machine.merge_if_many(cases);
            }
        }
        let mut edges = Edges::new();
        for case in cases {
            let parts = match &block.terminator {
                Terminator::Jump(_) => vec![vec![case]],
                Terminator::Branch { condition, .. } => {
                    vec![
                        frame.assume(case.clone(), condition, true),
                        frame.assume(case, condition, false),
                    ]
                }
                Terminator::Switch { value, cases, .. } => {
                    frame.switch(case, value, &cases.iter().map(|each| &each.0).collect::<Vec<_>>())
                }
                Terminator::Return(values) => {
                    returns.extend(frame.leave(case, values));
                    continue;
                }
                Terminator::Stop => continue,
            };
            for (to, part) in block.terminator.successors().zip(parts) {
                edges.entry(to).or_default().extend(part);
            }
        }
        edges
    }
}

/// For each temporary, the position of the last statement that reads it. The terminator is the last.
fn last_uses(function: &Function, block: &Block) -> FxHashMap<VarId, usize> {
    let statements = block.instructions.iter().map(|it| it.statement.operands());
    let mut uses = FxHashMap::default();
    for (position, operands) in statements.enumerate() {
        uses.extend(operands.into_iter().filter_map(Operand::var).map(|var| (var, position)));
    }
    let at_end = block.terminator.operands().iter().filter_map(Operand::var);
    uses.extend(at_end.map(|var| (var, block.instructions.len())));
    uses.retain(|var, _| var.index() >= function.first_temporary);
    uses
}
