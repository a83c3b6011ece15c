//! `__llkind_old` and `__llkind_initial`: reads of the state at a call, or at the entry of a loop.
//!
//! What such an expression reads is kept at that time, and the expression is computed where it
//! stands. So it may use a quantifier's index, and a read that was not valid fails only if it is made.

use petgraph::algo::dominators::simple_fast;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::Path;
use super::{Mistake, callers_of, primitive};
use crate::lower::body::{Body, Origin};
use crate::lower::builder::{truth, zero};
use crate::lower::llvm::{BasicBlock, Module, Opcode, Value};
use crate::lower::scalars::{Lowered, Scalars, gap, scalar_type};
use crate::options::Check;
use crate::program::{Operand, Statement, Type, VarId};

/// That of a block from `malloc`, so that a copy is as aligned as most originals.
const COPY_ALIGNMENT: u64 = 16;

#[derive(Default)]
pub struct Past<'m> {
    /// By the instruction that reads.
    kept: FxHashMap<Value<'m>, Kept<'m>>,
    /// The reads that are of the state at the call.
    old: Vec<Value<'m>>,
    /// Those that are of the state at the end of a block which leads into their loop.
    initial: FxHashMap<BasicBlock<'m>, Vec<Value<'m>>>,
}

#[derive(Clone)]
enum Kept<'m> {
    /// What one fixed place held, and whether it could be read.
    Value { path: Path<'m>, value: VarId, is_valid: VarId },
    /// A copy of the whole object that the path leads into.
    Object { path: Path<'m>, copy: VarId },
    /// Nothing shows at the earlier time which object the read will be of.
    Lost,
}

/// One use of either macro.
struct Region<'m> {
    opening: Value<'m>,
    is_old: bool,
    instructions: Vec<Value<'m>>,
}

fn regions(function: Value<'_>) -> Vec<Region<'_>> {
    let mut regions = Vec::new();
    let mut open: Vec<Region> = Vec::new();
    for instruction in function.instructions() {
        match primitive(instruction).as_deref() {
            Some(name @ ("opens_old" | "opens_initial")) => {
                let is_old = name == "opens_old";
                open.push(Region { opening: instruction, is_old, instructions: Vec::new() });
            }
            Some("closes_past") => regions.extend(open.pop()),
            _ => open.last_mut().into_iter().for_each(|it| it.instructions.push(instruction)),
        }
    }
    regions
}

/// Refuses what cannot be computed from kept values, and hints that are in no loop.
pub fn validate(module: Module<'_>) -> Result<(), Mistake<'_>> {
    let names = ["__llkind_opens_old", "__llkind_opens_initial", "__llkind_loop_invariant"];
    for function in callers_of(module, &names) {
        if Origin::of(function) == Origin::Optimised {
            continue;
        }
        let loops = Loops::new(function);
        for region in regions(function) {
            let name = if region.is_old { "__llkind_old" } else { "__llkind_initial" };
            let is_pure = |call: &Value| {
                call.intrinsic().is_some()
                    || call.is_instrumentation()
                    || matches!(
                        primitive(*call).as_deref(),
                        Some("offset" | "object_size" | "same_object")
                    )
            };
            if let Some(call) = region.instructions.iter().find(|it| it.is_call() && !is_pure(it)) {
                return Mistake::at(*call, format!("{name} may hold no call and no quantifier"));
            }
            if !region.is_old && loops.entries(region.opening.block()).is_empty() {
                return Mistake::at(region.opening, format!("{name} has a meaning only in a loop"));
            }
        }
        let is_hint = |call: &Value| primitive(*call).is_some_and(|name| name == "loop_invariant");
        let mut hints = function.instructions().filter(is_hint);
        if Origin::of(function) == Origin::Source
            && let Some(hint) = hints.find(|hint| !loops.is_written_in_loop(hint.block()))
        {
            let what = "__llkind_invariant belongs in a loop's body; elsewhere use __llkind_assert";
            return Mistake::at(hint, what);
        }
    }
    Ok(())
}

struct Loops<'m> {
    blocks: Vec<BasicBlock<'m>>,
    graph: DiGraphMap<usize, ()>,
    dominators: petgraph::algo::dominators::Dominators<usize>,
}

impl<'m> Loops<'m> {
    fn new(function: Value<'m>) -> Self {
        let blocks: Vec<_> = function.blocks().collect();
        let numbers: FxHashMap<_, _> = blocks.iter().copied().zip(0..).collect();
        let mut graph = DiGraphMap::new();
        for (from, block) in blocks.iter().enumerate() {
            graph.add_node(from);
            graph.extend(block.terminator().successors().map(|to| (from, numbers[&to])));
        }
        let dominators = simple_fast(&graph, 0);
        Self { blocks, graph, dominators }
    }

    fn number(&self, block: BasicBlock<'m>) -> usize {
        self.blocks.iter().position(|it| *it == block).unwrap_or_default()
    }

    /// Nearest first, from the block itself on.
    fn dominators_of(&self, block: usize) -> impl Iterator<Item = usize> {
        self.dominators.dominators(block).into_iter().flatten()
    }

    /// The blocks that lead into the innermost natural loop around this one.
    fn entries(&self, block: BasicBlock<'m>) -> Vec<BasicBlock<'m>> {
        let block = self.number(block);
        for header in self.dominators_of(block) {
            let before = |to| self.graph.neighbors_directed(to, petgraph::Incoming);
            let (mut pending, entries): (Vec<_>, Vec<_>) =
                before(header).partition(|from| self.dominators_of(*from).any(|it| it == header));
            let mut inside = FxHashSet::default();
            while let Some(next) = pending.pop() {
                inside.insert(header);
                if inside.insert(next) {
                    pending.extend(before(next));
                }
            }
            if inside.contains(&block) {
                return entries.into_iter().map(|it| self.blocks[it]).collect();
            }
        }
        Vec::new()
    }

    /// Also true of dead code, and of the body of a loop that never gets to a second round.
    fn is_written_in_loop(&self, block: BasicBlock<'m>) -> bool {
        let number = self.number(block);
        let is_body = |it: usize| self.blocks[it].as_value().name().contains(".body");
        let returns = |next| petgraph::algo::has_path_connecting(&self.graph, next, number, None);
        self.dominators.dominators(number).is_none_or(|mut all| all.any(is_body))
            || self.graph.neighbors(number).any(returns)
    }
}

/// The address that a load or a copy reads.
fn source(instruction: Value<'_>) -> Option<Value<'_>> {
    if instruction.calls_intrinsic("memcpy") {
        return Some(instruction.operand(1));
    }
    instruction.is(Opcode::LLVMLoad).then(|| instruction.operand(0))
}

impl<'m> Body<'_, 'm> {
    pub(super) fn find_past(&mut self, function: Value<'m>) {
        let regions = regions(function);
        if regions.is_empty() || self.origin == Origin::Optimised {
            return;
        }
        let loops = Loops::new(function);
        // The variables of the macros themselves have no past.
        let mut own = self.annotations.quantifiers.variables.clone();
        let stores =
            regions.iter().flat_map(|it| &it.instructions).filter(|it| it.is(Opcode::LLVMStore));
        own.extend(stores.map(|store| store.operand(1)));
        for region in regions {
            let reads = region.instructions.iter().filter_map(|it| Some((*it, source(*it)?)));
            for (read, address) in reads.filter(|(_, address)| !own.contains(address)) {
                let kept = self.prepare(read, address);
                let past = &mut self.annotations.past;
                past.kept.insert(read, kept);
                if region.is_old {
                    past.old.push(read);
                } else {
                    for entry in loops.entries(region.opening.block()) {
                        past.initial.entry(entry).or_default().push(read);
                    }
                }
            }
        }
    }

    fn prepare(&mut self, read: Value<'m>, address: Value<'m>) -> Kept<'m> {
        let variable = |ty| {
            let var = self.code.variable(ty);
            self.code.assign(var, &zero(ty));
            var
        };
        let ty = scalar_type(read.ty()).filter(|_| read.is(Opcode::LLVMLoad));
        match (Path::of(self.shared, address), ty) {
            (Some(path), Some(ty)) if path.offset.is_some() => {
                Kept::Value { path, value: variable(ty), is_valid: variable(Type::Int(1)) }
            }
            (Some(path), _) => Kept::Object { path, copy: variable(Type::Pointer) },
            (None, _) => Kept::Lost,
        }
    }

    pub(super) fn keep_old_values(&mut self) {
        self.keep(self.annotations.past.old.clone());
    }

    /// At the end of a block, keeps what is asked of the state at the loops that it leads into.
    pub fn keep_initial_values(&mut self, block: BasicBlock<'m>) {
        let reads = self.annotations.past.initial.remove(&block);
        self.keep(reads.unwrap_or_default());
    }

    fn keep(&mut self, reads: Vec<Value<'m>>) {
        let code = self.code;
        for read in reads {
            match self.annotations.past.kept[&read].clone() {
                Kept::Value { path, value, is_valid } => {
                    let ty = code.ty(&Operand::Var(value));
                    let (found, could_read) = self.read_path(&path, path.loads.len(), ty);
                    code.assign(value, &found);
                    code.assign(is_valid, &could_read);
                }
                Kept::Object { path, copy } => {
                    let inside = self.follow(&path, path.loads.len());
                    let length = code.object_size(&inside);
                    let from = code
                        .offset(&inside, &code.sub(&code.size(0), &code.object_offset(&inside)));
                    let to = self.scratch("earlier state", &length, COPY_ALIGNMENT);
                    code.assign(copy, &to);
                    code.emit(Statement::Copy { to, from, length });
                }
                Kept::Lost => {}
            }
        }
    }

    /// The pointer that the first `count` loads of a path give; null if one is not valid.
    fn follow(&mut self, path: &Path<'m>, count: usize) -> Operand {
        match count.checked_sub(1) {
            Some(last) => self.read_path(path, last, Type::Pointer).0,
            None => self.scalar(path.root).unwrap_or(Operand::Null),
        }
    }

    /// What lies where the first `count` loads and the next move lead, and whether it can be read.
    fn read_path(&mut self, path: &Path<'m>, count: usize, ty: Type) -> (Operand, Operand) {
        let code = self.code;
        if let Some(var) = self.promoted(path.root).filter(|_| count == 0) {
            return (code.read(var), truth(true));
        }
        let offset = path.loads.get(count).copied().or(path.offset).unwrap_or_default();
        let pointer =
            code.offset(&self.follow(path, count), &code.like(&code.size(0), offset.into()));
        let is_valid =
            code.accessible(&pointer, &code.size(self.shared.target.bytes(ty).into()), false);
        let mut found =
            self.alternatives(std::slice::from_ref(&is_valid), &[ty], |_, alternative| {
                Ok(vec![if alternative == 0 { code.load(ty, &pointer) } else { zero(ty) }])
            });
        (found.remove(0), is_valid)
    }

    /// Lowers the instruction, if it reads an earlier state.
    pub fn read_of_past(&mut self, instruction: Value<'m>) -> Option<Lowered<Scalars>> {
        let kept = self.annotations.past.kept.get(&instruction)?.clone();
        Some(match kept {
            Kept::Value { path, value, is_valid } => {
                if !path.loads.is_empty() || self.promoted(path.root).is_none() {
                    self.require(
                        &Operand::Var(is_valid),
                        Check::Memory,
                        "the read was within a live object",
                    );
                }
                Ok(vec![self.code.read(value)])
            }
            Kept::Object { copy, .. } => self.read_copy(instruction, copy),
            Kept::Lost => gap("an earlier value behind a pointer that is chosen by an index"),
        })
    }

    fn read_copy(&mut self, read: Value<'m>, copy: VarId) -> Lowered<Scalars> {
        let code = self.code;
        let original = self.scalar(source(read).unwrap_or(read))?;
        let from = code.offset(&Operand::Var(copy), &code.object_offset(&original));
        if read.is(Opcode::LLVMLoad) {
            self.check_access(&from, &code.size(self.shared.layout.stored_size(read.ty())), false);
            return self.read_memory(&from, read.ty());
        }
        let length = self.size_argument(read, 2)?;
        self.check_access(&from, &length, false);
        code.emit(Statement::Copy { to: self.scalar(read.operand(0))?, from, length });
        Ok(Vec::new())
    }
}
