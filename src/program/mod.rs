//! The program form that every technique works on: immutable, free of LLVM, and printable.
//!
//! Functions are control-flow graphs over mutable scalar variables. Everything that can go wrong
//! is an explicit [`Statement::Check`], so the techniques know nothing of C's rules.
//!
//! Pointers and memory have one meaning, which `docs/internals/encoder.md` gives. The encoder and the
//! interpreter both implement it, and share no code in doing so.

mod code;
mod cycles;
mod function;
mod location;
mod names;
mod print;
mod renumber;
mod script;
mod setup;
mod shape;
mod slot;
mod source;
mod transform;
mod validate;
mod walk;

pub use code::*;
pub use cycles::Cycles;
pub use function::*;
pub use location::Location;
pub use print::describe_loops;
pub use renumber::Renumbering;
pub use script::*;
pub use setup::*;
pub use shape::mark_recursive;
pub use slot::*;
pub use source::*;
pub use transform::Summarising;

use crate::bits::Bits;
use crate::options::Check;

/// An access below this address crashes on every system that runs C with protection.
pub const NULL_PAGE: u64 = 4096;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// Indexes [`Program::functions`].
    FunctionId,
    /// Indexes [`Program::globals`].
    GlobalId,
    /// Indexes [`Program::goals`].
    GoalId,
    /// Indexes [`Program::inputs`]. No two statements share one.
    InputId,
    /// Indexes [`Program::allocations`]. No two statements share one.
    AllocationId,
    /// Indexes [`Program::calls`]. No two calls in the source share one.
    CallId,
    /// Indexes [`Program::places`].
    PlaceId,
    /// Indexes [`Function::variables`].
    VarId,
    /// Indexes [`Function::blocks`].
    BlockId,
    /// Indexes [`Function::loops`].
    LoopId,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub target: Target,
    pub functions: Vec<Function>,
    /// Takes nothing. Runs the constructors, the entry point and the exit handlers.
    pub start: FunctionId,
    pub globals: Vec<Global>,
    pub goals: Vec<Goal>,
    pub inputs: Vec<Input>,
    pub allocations: Vec<Allocation>,
    pub calls: Vec<CallSite>,
    pub places: Vec<Place>,
    /// What a proof takes for granted about this program, in sentences for the report.
    pub assumptions: Vec<String>,
    /// Whether a block counts as lost also on a run that never ends, as in SV-COMP.
    pub tracks_memory: bool,
    pub cycles: Cycles,
    pub setup: Setup,
}

#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub pointer_bits: u32,
    pub big_endian: bool,
    /// Whether an access below [`NULL_PAGE`] ends the run. SV-COMP's reachability tasks are
    /// labelled as if it went on.
    pub null_crashes: bool,
    /// Whether each object has a shadow, for the `uninit` check: as many bytes again, from
    /// [`Self::shadow_offset`] on. A global's starts as zero, and so is that of whatever an `Escape`
    /// writes. In all else they are ordinary bytes beyond the object's end.
    pub has_shadows: bool,
}

impl Target {
    /// Half the address space, which no object reaches.
    pub fn shadow_offset(self) -> u64 {
        1 << (self.pointer_bits - 1)
    }

    /// The offset of the byte whose shadow lies at `offset`, if that is where shadows lie.
    pub fn shadowed_by(self, offset: u64) -> Option<u64> {
        let start = self.shadow_offset();
        let within = offset & (start - 1);
        // The offsets just below zero are those of accesses before the object.
        (self.has_shadows && offset & start != 0 && within < start / 2).then_some(within)
    }

    /// How many addresses at the top of memory hold no object, so that error codes can be cast to
    /// pointers. Small machines have none to spare.
    pub fn error_page(self) -> u64 {
        if self.pointer_bits < 32 { 0 } else { NULL_PAGE }
    }

    /// How many bytes a load or store of `ty` touches.
    pub fn bytes(self, ty: Type) -> u32 {
        self.bits(ty).div_ceil(8)
    }

    /// The width of an integer, or of a pointer's offset.
    pub fn bits(self, ty: Type) -> u32 {
        match ty {
            Type::Int(bits) => bits,
            Type::Pointer => self.pointer_bits,
        }
    }
}

/// An object that exists from the start.
#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: Option<SourceType>,
    pub size: u64,
    pub align: u64,
    pub kind: GlobalKind,
    /// Whether bytes outside `contents` are zero. If not, they are arbitrary.
    pub zeroed: bool,
    /// By ascending offset, without overlap. Integers are whole bytes wide.
    pub contents: Vec<(u64, Initial)>,
    /// Whether code that we cannot see can name it, and so write it if it is a variable.
    pub public: bool,
    pub placement: Placement,
}

/// Whether the linker may let a global share bytes with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Apart,
    /// A constant whose address means nothing, such as a string literal. It may be the tail of another.
    Mergeable,
    /// An array of unknown size that is defined elsewhere, as a linker script's symbols are.
    Label,
}

impl Global {
    pub fn may_overlap(&self, other: &Self) -> bool {
        match (self.placement, other.placement) {
            (Placement::Label, Placement::Label) => true,
            (Placement::Mergeable, Placement::Mergeable) => {
                self.ends_with(other) || other.ends_with(self)
            }
            _ => false,
        }
    }

    fn ends_with(&self, tail: &Self) -> bool {
        let Some(start) = self.size.checked_sub(tail.size) else { return false };
        let within = self.contents.iter().filter(|(offset, _)| *offset >= start);
        let ours = within.map(|(offset, value)| (offset - start, value));
        ours.eq(tail.contents.iter().map(|(offset, value)| (*offset, value)))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GlobalKind {
    Variable,
    Constant,
    /// A function whose address is taken.
    Code {
        has_body: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Initial {
    Int(Bits),
    Address(GlobalId, i64),
}

/// Something that no run must get to. Several checks may share a goal.
#[derive(Clone, Debug)]
pub struct Goal {
    pub kind: GoalKind,
    /// For a gap that only takes doubtful failures from one property: that property. Each of its checks
    /// stands before one of the property's, and fails only where that would.
    pub doubts: Option<GoalId>,
    /// What must hold (`sum == 3 * n`), or for a gap what is not modelled (`inline assembly`).
    pub description: String,
    pub place: PlaceId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum GoalKind {
    /// A user's property, with its id: `main.assert.1`. A user's loop invariant is only a hint, so
    /// no proof may rest on it unless it is proved itself.
    Property { id: String, check: Check, is_invariant: bool },
    /// A construct that is not modelled. Nothing is proved unless it is unreachable.
    Gap,
    /// A run that fails here is out of scope. Unlike an assumption, it can be told from a run that ends.
    OutOfScope,
}

/// A source of arbitrary values.
#[derive(Clone, Debug)]
pub struct Input {
    pub kind: InputKind,
    /// The function, variable or parameter that the value comes from.
    pub name: String,
    pub ty: Option<SourceType>,
    pub place: PlaceId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputKind {
    /// The result of `__VERIFIER_nondet_int` or its kin.
    Nondet,
    /// The result of another function without a body, or what it writes.
    External,
    /// An argument of the entry point.
    Argument,
    Uninitialised,
    Volatile,
    /// One bit: whether an allocation fails.
    AllocationFails,
    /// A choice that a library model makes, such as the next byte of a file.
    Library,
    /// A choice of what a check looks at, which makes one check stand for many. The program's own
    /// code never sees it.
    Ghost,
}

#[derive(Clone, Debug)]
pub struct Allocation {
    pub region: Region,
    /// On the heap.
    pub allocator: Allocator,
    /// Whether bytes start as zero. If not, they are arbitrary.
    pub zeroed: bool,
    /// Whether the object may lie where the next one to be released does, as after `realloc`. No
    /// statement between the two may look at an address.
    pub replaces: bool,
    pub align: u64,
    /// The variable, or the allocating function.
    pub name: String,
    pub ty: Option<SourceType>,
    pub place: PlaceId,
}

impl Allocation {
    /// The name of a local that the source does not declare.
    pub const TEMPORARY: &str = "temporary";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Region {
    /// Dies when its function returns, if not before.
    Stack,
    Heap,
}

/// A block must go back to the allocator that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Allocator {
    Malloc,
    New {
        array: bool,
        aligned: bool,
    },
    /// That of a block which the program is given, or which only the runtime frees.
    Any,
}

impl Allocator {
    pub fn is_undone_by(self, other: Self) -> bool {
        self == other || self == Self::Any
    }
}

#[derive(Clone, Debug)]
pub struct CallSite {
    pub place: PlaceId,
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.index()]
    }

    /// What every heap block is aligned to.
    pub fn least_heap_alignment(&self) -> u64 {
        let on_heap = self.allocations.iter().filter(|site| site.region == Region::Heap);
        on_heap.map(|site| site.align).min().unwrap_or(1)
    }

    /// Whether a run may fail at the goal without ever getting to a check of it.
    pub fn is_checked_in_endless_runs(&self, goal: GoalId) -> bool {
        let kind = &self.goals[goal.index()].kind;
        self.tracks_memory && matches!(kind, GoalKind::Property { check: Check::Leak, .. })
    }

    pub fn goal_ids(&self) -> impl Iterator<Item = GoalId> + use<> {
        (0..self.goals.len() as u32).map(GoalId)
    }
}
