//! Names for points of a run and for the values there, shared by all who speak of invariants.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{CallId, FunctionId, GlobalId, LoopId, Program, Type, VarId};

/// The calls that lead from the start function to an activation.
#[derive(Clone, Debug, Default)]
pub struct CallPath(Option<Arc<Link>>);

#[derive(Debug)]
struct Link {
    caller: CallPath,
    site: CallId,
    callee: FunctionId,
    depth: u32,
    hash: u64,
}

impl CallId {
    /// In a path, every call of a summarised function. It is no index.
    pub const ANY: Self = Self(u32::MAX);
}

impl CallPath {
    pub fn call(&self, site: CallId, callee: FunctionId) -> Self {
        let mut hasher = rustc_hash::FxHasher::default();
        (self, site, callee).hash(&mut hasher);
        let depth = self.depth() + 1;
        let hash = hasher.finish();
        Self(Some(Arc::new(Link { caller: self.clone(), site, callee, depth, hash })))
    }

    /// The path that stands for all calls of a summarised function. Frame 0 has no variables there.
    pub fn of_summary(function: FunctionId) -> Self {
        Self::default().call(CallId::ANY, function)
    }

    /// The path of the activation that a call starts.
    pub fn entering(&self, site: CallId, callee: FunctionId, program: &Program) -> Self {
        match program.function(callee).summarised {
            true => Self::of_summary(callee),
            false => self.call(site, callee),
        }
    }

    /// The number of calls, which is also the frame of the innermost activation.
    pub fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    /// The calls, innermost first.
    pub fn calls(&self) -> impl Iterator<Item = (CallId, FunctionId)> {
        std::iter::successors(self.0.as_deref(), |link| link.caller.0.as_deref())
            .map(|link| (link.site, link.callee))
    }

    /// The function that is active in `frame`. Frame 0 is the start function's.
    pub fn function_at(&self, frame: u32, program: &Program) -> Option<FunctionId> {
        let outward = self.depth().checked_sub(frame)?;
        Some(self.calls().nth(outward as usize).map_or(program.start, |(_, callee)| callee))
    }

    /// The innermost function.
    pub fn function(&self, program: &Program) -> FunctionId {
        self.calls().next().map_or(program.start, |(_, callee)| callee)
    }
}

impl PartialEq for CallPath {
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Some(a), Some(b)) => {
                Arc::ptr_eq(a, b) || (a.hash == b.hash && self.calls().eq(other.calls()))
            }
            (a, b) => a.is_none() && b.is_none(),
        }
    }
}

impl Eq for CallPath {}

impl Hash for CallPath {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_ref().map_or(0, |link| link.hash).hash(state);
    }
}

/// A point where invariants are stated. No function occurs twice in the path: a recursive
/// activation counts as the outermost one of its function, and takes over that one's frame number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cut {
    pub path: CallPath,
    pub point: Point,
}

impl Cut {
    /// Such as `the loop at sum.c:7`.
    pub fn describe(&self, program: &Program) -> String {
        let function = program.function(self.path.function(program));
        let (what, place) = match self.point {
            Point::Head(id) => ("the loop".to_owned(), function.loops[id.index()].place),
            Point::Entry => (format!("the precondition of {}", function.name), function.place),
            Point::Exit => (format!("the summary of {}", function.name), function.place),
        };
        let place = program.place(place);
        format!("{what} at {}:{}", place.file, place.line)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Point {
    /// The start of each round of a loop of the innermost function.
    Head(LoopId),
    /// The start of each activation of a function with a summary: its precondition.
    Entry,
    /// The return of each activation of such a function: its postcondition. Its own variables are
    /// gone by then; its parameters are there under [`Slot::Initial`].
    Exit,
}

/// A value in the state at a cut. As a number, a pointer is its offset in its object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    Var {
        frame: u32,
        var: VarId,
    },
    /// A pointer to the start of a global.
    Global(GlobalId),
    /// What is stored `offset` bytes after a pointer; zero if its object is dead.
    Cell {
        base: Arc<Slot>,
        offset: i64,
        ty: Type,
    },
    /// The size of the object that a pointer aims into; zero if it is dead or outside.
    Size(Arc<Slot>),
    /// The value when the loop was entered, or at [`Point::Exit`] when the activation started.
    Initial(Arc<Slot>),
    /// At [`Point::Exit`], one of the values returned.
    Result(u32),
}

impl Slot {
    /// `None` if the slot makes no sense on this path.
    pub fn ty(&self, path: &CallPath, program: &Program) -> Option<Type> {
        match self {
            Self::Var { frame, var } => {
                let function = program.function(path.function_at(*frame, program)?);
                Some(function.variables.get(var.index())?.ty)
            }
            Self::Global(_) => Some(Type::Pointer),
            Self::Cell { ty, .. } => Some(*ty),
            Self::Size(_) => Some(Type::Int(program.target.pointer_bits)),
            Self::Initial(slot) => slot.ty(path, program),
            Self::Result(index) => {
                program.function(path.function(program)).results.get(*index as usize).copied()
            }
        }
    }
}
