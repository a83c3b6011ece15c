//! Contracts, and the predicates of `llkind.h`.
//!
//! A function with a contract is lowered once for each [`Duty`] that its calls need. Each copy takes
//! the clauses that it has use for, and runs the body or stands in for it.
//!
//! # Why it is sound
//!
//! A requirement is assumed only where a harness calls a function in order to check it, and is a
//! property at every other call. A guarantee is assumed only where the user has asked for the contract
//! in place of the body. The report states both. A contract that is used in its own proof is so used
//! for deeper calls only, which is induction on the depth of the runs that return.

mod clauses;
mod duties;
mod frame;
mod past;
pub mod paths;
mod predicates;
mod quantifiers;

use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::clauses::{Contract, HOLDER_PREFIX, Kind};
use self::duties::Progress;
use self::past::Past;
pub use self::predicates::named_symbol;
use self::quantifiers::Quantifiers;
pub use self::quantifiers::{conjunction_of, falsified_by};
use super::failures::text_argument;
use super::fragment::plain_name;
use super::link::Unit;
use super::llvm::{Module, Value};
use super::shared::Shared;
use crate::input::matches_pattern;
use crate::program::{Expr, FunctionId, GlobalId, Location, Operand, PlaceId, Renumbering, Setup};

/// What one copy of a function is for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Role {
    duty: Duty,
    /// Whether it is called from a clause that is assumed, so that its predicates make objects.
    assumed: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Duty {
    /// Runs the body, and checks the guarantees.
    #[default]
    Run,
    /// Checks the frame as well.
    Frame,
    /// Assumes the requirements as well.
    Enforce(Objects),
    /// Only checks the requirements, for the call at this place.
    Admit(PlaceId),
    /// Writes the frame and assumes the guarantees, in place of the body.
    Replace,
}

/// Whether the caller has made all the objects that the requirements speak of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Objects {
    Made,
    ToBeMade,
}

impl Duty {
    fn is_enforcing(self) -> bool {
        matches!(self, Self::Enforce(_))
    }
}

/// The contracts of a module, and what a run is to do with them.
#[derive(Default)]
pub struct Contracts<'m> {
    /// By the function that each is about.
    of_subjects: FxHashMap<Value<'m>, Rc<Contract<'m>>>,
    /// By the function that holds the clauses.
    of_holders: FxHashMap<Value<'m>, Rc<Contract<'m>>>,
    /// Each with the functions that may run while it is active.
    enforced: FxHashMap<Value<'m>, FxHashSet<Value<'m>>>,
    used: FxHashSet<Value<'m>>,
    /// The calls during which a quantifier may be checked.
    quantifying_calls: FxHashSet<Value<'m>>,
    /// Whether a generated harness calls the entry point.
    pub has_generated_harness: bool,
}

/// What a fragment or a unit has from annotations.
#[derive(Default)]
pub struct Notes {
    pub setup: Setup,
    /// The enforced functions that some call checks.
    checked: Vec<String>,
    watches: Vec<frame::Watch>,
    /// The ghost pointers to objects that must not be written.
    read_only: Vec<GlobalId>,
    /// In a unit with watches or of a proof folder, the program's variables.
    pub variables: Vec<GlobalId>,
}

impl Notes {
    /// Adds those of the fragment that becomes `function`.
    pub fn absorb(&mut self, more: &Self, function: FunctionId, new: &mut impl Renumbering) {
        self.setup.absorb(&more.setup, new);
        self.checked.extend(more.checked.iter().cloned());
        self.watches.extend(more.watches.iter().map(|watch| watch.renumbered(function, new)));
        self.read_only.extend(more.read_only.iter().map(|id| new.global(*id)));
    }

    pub fn has_watches(&self) -> bool {
        !self.watches.is_empty()
    }
}

/// What lowering one function has to know of its annotations.
#[derive(Default)]
pub struct Annotations<'m> {
    function: Option<Value<'m>>,
    role: Role,
    contract: Option<Rc<Contract<'m>>>,
    progress: Progress<'m>,
    quantifiers: Quantifiers<'m>,
    past: Past<'m>,
    /// The results of the calls that choose what code a macro of `llkind.h` runs.
    choices: FxHashMap<Value<'m>, bool>,
}

impl<'m> Annotations<'m> {
    /// Which way a branch on this condition goes, if lowering has chosen that.
    pub fn decided(&self, condition: Value<'m>) -> Option<bool> {
        self.choices.get(&condition).copied()
    }
}

impl<'m> Contracts<'m> {
    /// Fails for an annotation that is malformed or in the wrong place, wherever it is.
    pub fn read(shared: &mut Shared<'m>) -> Result<Self> {
        let module = shared.module;
        let mut contracts = Self::default();
        let all = clauses::read_all(module).and_then(|all| past::validate(module).map(|()| all));
        for contract in all.map_err(|mistake| mistake.located(shared))? {
            let contract = Rc::new(contract);
            contracts.of_holders.insert(contract.holder, contract.clone());
            contracts.of_subjects.entry(contract.subject).or_insert(contract);
        }
        contracts.quantifying_calls = quantifiers::calls_that_quantify(module, &contracts);
        let marked = calls_of(module, "__llkind_enforced");
        let marked = marked.into_iter().filter_map(|call| text_argument(call, 0, None));
        for pattern in shared.rules.contracts.enforced.iter().cloned().chain(marked) {
            for function in contracts.matching(shared, &pattern, "--enforce-contract")? {
                ensure!(
                    function.is_defined(),
                    "--enforce-contract: {pattern} has no body to check"
                );
                contracts.enforced.insert(function, shared.mentions.closure(function));
            }
        }
        // A proof's Makefile may list functions that its sources never call.
        let is_idle =
            |name: &&String| shared.rules.cbmc.is_some() && module.function(name).is_none();
        for pattern in shared.rules.contracts.used.iter().filter(|name| !is_idle(name)) {
            contracts.used.extend(contracts.matching(shared, pattern, "--use-contract")?);
        }
        Ok(contracts)
    }

    pub fn of(&self, function: Value<'m>) -> Option<Rc<Contract<'m>>> {
        self.of_subjects.get(&function).cloned()
    }

    fn matching(&self, shared: &Shared<'m>, pattern: &str, flag: &str) -> Result<Vec<Value<'m>>> {
        let matches = |function: &Value| matches_pattern(pattern, &plain_name(*function));
        let named: Vec<_> = shared.module.functions().filter(matches).collect();
        let found: Vec<_> = named.iter().filter_map(|it| self.of_subjects.get(it)).collect();
        ensure!(!named.is_empty(), "{flag}: the program defines or calls no function {pattern}");
        if found.is_empty() {
            bail!(
                "{flag}: {pattern} has no contract; start its body with __llkind_requires and the like"
            );
        }
        found.iter().try_for_each(|contract| contract.ensure_whole())?;
        Ok(found.into_iter().map(|contract| contract.subject).collect())
    }
}

/// Adds the checks that need the whole program, once that is lowered.
pub fn finish(unit: &mut Unit, shared: &Shared, entry: Value) {
    frame::add_checks(unit);
    let pointer_bits = unit.program.target.pointer_bits;
    for ghost in &unit.notes.read_only {
        let object = Expr::Load(Operand::Address(*ghost, 0));
        unit.program
            .functions
            .iter_mut()
            .for_each(|it| super::globals::forbid_writes(it, &object, pointer_bits));
    }
    let enforced = shared.contracts.enforced.keys().map(|function| function.name());
    let mut idle: Vec<_> = enforced
        .filter(|name| {
            !unit.notes.checked.contains(name) && !shared.contracts.has_generated_harness
        })
        .collect();
    idle.sort();
    for name in idle {
        let warning = format!("no run of {} calls {name} to check its contract", entry.name());
        unit.notes.setup.warnings.push(warning);
    }
}

/// An annotation that is malformed or in the wrong place.
struct Mistake<'m> {
    /// An instruction or a function.
    at: Value<'m>,
    what: String,
}

impl<'m> Mistake<'m> {
    fn at<T>(at: Value<'m>, what: impl Into<String>) -> Result<T, Self> {
        Err(Self { at, what: what.into() })
    }

    fn located(self, shared: &mut Shared<'m>) -> anyhow::Error {
        let instruction = Some(self.at).filter(|at| at.is_instruction());
        let function = instruction.map_or(self.at, Value::function);
        let place = instruction.and_then(Value::location).and_then(|at| shared.debug.place(at));
        match place.or_else(|| shared.debug.function_place(function)) {
            Some(place) => anyhow::anyhow!("{}: {}", Location::of(&place), self.what),
            None => anyhow::anyhow!("in {}: {}", function.name(), self.what),
        }
    }
}

/// The name of the function without a body that an instruction calls, if it is one of llkind's.
pub fn primitive(instruction: Value) -> Option<String> {
    let callee = instruction.called_function().filter(|callee| !callee.is_defined())?;
    Some(callee.name().strip_prefix("__llkind_")?.to_owned())
}

pub fn calls_of<'m>(module: Module<'m>, name: &str) -> Vec<Value<'m>> {
    let Some(function) = module.function(name).filter(|it| !it.is_defined()) else {
        return Vec::new();
    };
    function.users().filter(|user| user.called_function() == Some(function)).collect()
}

/// The functions that call any of these, in the module's order.
fn callers_of<'m>(module: Module<'m>, names: &[&str]) -> Vec<Value<'m>> {
    let calls = names.iter().flat_map(|name| calls_of(module, name));
    let callers: FxHashSet<_> = calls.map(Value::function).collect();
    if callers.is_empty() {
        return Vec::new();
    }
    module.functions().filter(|function| callers.contains(function)).collect()
}
