//! Functions, in the shape that the techniques rely on.

use fixedbitset::FixedBitSet;

use super::{
    BlockId, Instruction, LoopId, PlaceId, SourceType, Statement, Terminator, Type, VarId,
};

/// A function as the front end writes it: any control flow, starting at block 0.
#[derive(Clone, Debug)]
pub struct Draft {
    pub name: String,
    pub place: PlaceId,
    pub parameters: Vec<VarId>,
    pub results: Vec<Type>,
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    /// Whether it is a library model or other code that the user did not write.
    pub hidden: bool,
}

/// A function whose loops are all natural and whose blocks are in order: every edge leads to a
/// later block, except the back edges of loops, and each loop's blocks are contiguous, header
/// first. Block 0 is the entry and heads no loop.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub place: PlaceId,
    pub parameters: Vec<VarId>,
    pub results: Vec<Type>,
    pub variables: Vec<Variable>,
    /// Variables from this index on are temporaries: unnamed, and dead at the start of each block.
    pub first_temporary: usize,
    pub blocks: Vec<Block>,
    /// For each block, the variables that may be read before they are written from its start on.
    pub live: Vec<FixedBitSet>,
    /// For each block, the innermost loop that holds it.
    pub loop_of: Vec<Option<LoopId>>,
    /// In the order of their headers, so each comes before those inside it.
    pub loops: Vec<Loop>,
    pub hidden: bool,
    /// Whether it can call itself, directly or not.
    pub recursive: bool,
    /// Whether, in this unit, one activation stands for all its calls. No recursive function is.
    pub summarised: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub ty: Type,
    pub source: Option<SourceVariable>,
}

#[derive(Clone, Debug)]
pub struct SourceVariable {
    pub name: String,
    pub ty: Option<SourceType>,
    /// The source variable lives in memory, and this variable holds its address.
    pub in_memory: bool,
    /// The first and last line where the name is in scope, if known.
    pub scope: Option<(u32, u32)>,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    /// Of the terminator. For a back edge, that of the loop statement if it is known.
    pub place: PlaceId,
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub header: BlockId,
    /// The first block after the loop's own.
    pub end: BlockId,
    pub parent: Option<LoopId>,
    pub place: PlaceId,
    /// The variables that its blocks assign, temporaries aside.
    pub assigned: Vec<VarId>,
}

impl Loop {
    pub fn contains(&self, block: BlockId) -> bool {
        (self.header..self.end).contains(&block)
    }
}

impl Function {
    /// Whether invariants can be stated at its entry and its exit.
    pub fn has_summary(&self) -> bool {
        self.recursive || self.summarised
    }

    /// Replaces each statement by those that `rewrite` gives for it. They must read and write the
    /// same variables as it does, and temporaries, which the second argument makes.
    pub fn expand(
        &mut self,
        mut rewrite: impl FnMut(Instruction, &mut dyn FnMut(Type) -> VarId) -> Vec<Statement>,
    ) {
        let mut temporary = |ty| {
            self.variables.push(Variable { ty, source: None });
            VarId(self.variables.len() as u32 - 1)
        };
        for block in &mut self.blocks {
            for instruction in std::mem::take(&mut block.instructions) {
                let place = instruction.place;
                let statements = rewrite(instruction, &mut temporary).into_iter();
                block
                    .instructions
                    .extend(statements.map(|statement| Instruction { statement, place }));
            }
        }
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.iter().flat_map(|block| &block.instructions).map(|it| &it.statement)
    }

    /// Its name in the source, or else its number.
    pub fn variable_name(&self, var: VarId) -> String {
        let source = self.variables[var.index()].source.as_ref();
        source.map_or_else(|| format!("v{}", var.0), |source| source.name.clone())
    }

    /// The loop that `block` heads, if any.
    pub fn loop_headed_by(&self, block: BlockId) -> Option<LoopId> {
        self.loop_of[block.index()].filter(|id| self.loops[id.index()].header == block)
    }
}
