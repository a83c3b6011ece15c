//! A function that has been lowered on its own, as a compiler's object file is.
//!
//! Its ids for goals, inputs, sites and callees index tables of its own. Only globals and places
//! are numbered for the whole module. So what a fragment says depends on no other, and `link` can
//! put it into the unit of any entry point for which its premises hold.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::approximation::Approximations;
use super::contract::{Notes, Role};
use super::goals::Goals;
use super::llvm::Value;
use super::reach::Premise;
use super::uninit::Marks;
use crate::program::{
    Allocation, CallId, CallSite, Draft, Function, FunctionId, GlobalId, Input, PlaceId,
};
use crate::symbols;

pub struct Fragment<'m> {
    pub function: Function,
    pub tables: Tables<'m>,
}

/// All that lowering has met, also in code that turns out dead: its properties are still reported.
#[derive(Default)]
pub struct Tables<'m> {
    pub goals: Goals<'m>,
    pub inputs: Vec<Input>,
    pub allocations: Vec<Allocation>,
    pub calls: Vec<CallSite>,
    /// What each [`FunctionId`] stands for.
    pub callees: Vec<Callee<'m>>,
    /// The globals that it mentions, with repeats.
    pub globals: Vec<GlobalId>,
    pub assumptions: BTreeSet<String>,
    pub approximations: Option<Approximations>,
    pub marks: Marks<'m>,
    pub notes: Notes,
    /// What lowering has learnt about the entry point, and has relied on.
    pub premises: FxHashSet<Premise<'m>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee<'m> {
    Instance(Instance<'m>),
    /// The function that runs the exit handlers and the destructors.
    Finaliser,
}

/// A function to lower. A library model is lowered anew for each call that the user wrote.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance<'m> {
    pub function: Value<'m>,
    pub user_call: Option<UserCall<'m>>,
    pub role: Role,
}

/// A call of a library model from outside the models.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct UserCall<'m> {
    pub instruction: Option<Value<'m>>,
    pub callee: Value<'m>,
    pub place: PlaceId,
}

impl UserCall<'_> {
    /// The name that the user wrote.
    pub fn name(self) -> String {
        plain_name(self.callee)
    }
}

/// Without the suffix that LLVM adds to a name that is taken: that of a `static` function when
/// files are linked, or of a model that is made for one call.
pub fn plain_name(function: Value) -> String {
    let name = function.name();
    if symbols::is_rust(&name) || symbols::is_cpp(&name) {
        return symbols::short_name(&name);
    }
    name.split('.').next().unwrap_or_default().to_owned()
}

impl<'m> Fragment<'m> {
    pub fn new(draft: Draft, tables: Tables<'m>) -> Self {
        Self { function: draft.shape(&tables.inputs), tables }
    }
}

impl<'m> Tables<'m> {
    pub fn call_site(&mut self, place: PlaceId) -> CallId {
        self.calls.push(CallSite { place });
        CallId(self.calls.len() as u32 - 1)
    }

    pub fn callee(&mut self, callee: Callee<'m>) -> FunctionId {
        self.callees.push(callee);
        FunctionId(self.callees.len() as u32 - 1)
    }
}
