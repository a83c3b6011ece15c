//! `__llkind_forall`. The macro holds a loop over all indices and a test at one, and this chooses.
//!
//! # Why it is sound
//!
//! The loop is exact wherever it stands, and implies the test at any index. So to run both is exact
//! too, and gives a proof the one instance that it most often needs.
//!
//! The test alone stands for the loop only where a false result makes a check fail. The index is
//! chosen once, at the start of the run, and may be any. If a run first fails at such a quantifier,
//! because of some index, then the same run with that index chosen passes all earlier checks and fails
//! there. And if the test fails, so would the loop. A quantifier within another has its own index.
//! One in a function that the body calls may have the same, so such a body is run for each index.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Contracts, Kind, calls_of, primitive};
use crate::lower::body::{Body, Origin};
use crate::lower::callers::calls_leading_to;
use crate::lower::globals::hidden_variable;
use crate::lower::llvm::{IntPredicate, Module, Opcode, Value};
use crate::lower::scalars::{Lowered, gap};
use crate::program::{Operand, Type};

/// What takes a condition as its first argument, and asserts it.
const ASSERTIONS: [&str; 7] = [
    "__llkind_assertion",
    "__llkind_assert",
    "__VERIFIER_assert",
    "__CPROVER_assert",
    "__ESBMC_assert",
    "assert",
    "__llkind_loop_invariant",
];

#[derive(Default)]
pub struct Quantifiers<'m> {
    /// For each call of `__llkind_index`, how many quantifiers lie around its own.
    depths: FxHashMap<Value<'m>, usize>,
    /// What quantifiers assign to.
    pub variables: FxHashSet<Value<'m>>,
}

/// What is done with a quantifier's result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// If it is false, a check fails.
    Checked,
    Other,
}

/// The calls that belong to one quantifier.
struct Quantifier<'m> {
    each: Value<'m>,
    one: Option<Value<'m>>,
    result: Option<Value<'m>>,
    parent: Option<usize>,
    /// Whether it lies in its parent's test at one index.
    is_in_instance: bool,
    /// Whether a function that it calls may check a quantifier too.
    calls_another: bool,
}

/// The calls during which a quantifier may be tested at one index alone.
pub(super) fn calls_that_quantify<'m>(
    module: Module<'m>,
    contracts: &Contracts<'m>,
) -> FxHashSet<Value<'m>> {
    let may_be_checked = |result: &Value| {
        conjunction_of(*result).is_some_and(|taker| taker.is_call() || taker.is(Opcode::LLVMBr))
    };
    let results = calls_of(module, "__llkind_quantified").into_iter().filter(may_be_checked);
    let mut functions: FxHashSet<_> = results.map(Value::function).collect();
    while !functions.is_empty() {
        let calls = calls_leading_to(module, functions.iter().copied().collect());
        functions.extend(calls.iter().map(|call| call.function()));
        // A contract that stands apart runs with its subject, though nothing calls it.
        let held = functions.iter().filter_map(|it| contracts.of_holders.get(it));
        let subjects: Vec<_> =
            held.map(|it| it.subject).filter(|it| !functions.contains(it)).collect();
        if subjects.is_empty() {
            return calls;
        }
        functions.extend(subjects);
    }
    FxHashSet::default()
}

/// The instruction that takes a condition which is false whenever this one is, at the end of a chain
/// of conversions, conjunctions and last operands of `||` and `?:`.
pub fn conjunction_of(mut value: Value<'_>) -> Option<Value<'_>> {
    use Opcode::*;
    // Unoptimised code has no cycle of such steps, and the bound covers any other.
    for _ in 0..value.function().blocks().count() * 4 + 16 {
        let user = only_user(value)?;
        value = match user.opcode()? {
            LLVMZExt | LLVMPHI | LLVMAnd => user,
            LLVMICmp
                if user.int_predicate() == IntPredicate::LLVMIntNE && user.operand(1).is_zero() =>
            {
                user
            }
            LLVMXor => match only_user(user).filter(|next| is_not(user) && is_not(*next)) {
                Some(twice_negated) => twice_negated,
                None => return Some(user),
            },
            LLVMBr => match falsified_by(user) {
                Some(phi) => phi,
                None => return Some(user),
            },
            _ => return Some(user),
        };
    }
    None
}

fn only_user(value: Value<'_>) -> Option<Value<'_>> {
    let mut users = value.users();
    users.next().filter(|_| users.next().is_none())
}

fn is_not(value: Value) -> bool {
    value.is(Opcode::LLVMXor)
        && value.operand(1).bits().is_some_and(|it| it.width() == 1 && it.is_one())
}

/// The result of the `&&` whose left side the branch tests.
pub fn falsified_by(branch: Value<'_>) -> Option<Value<'_>> {
    let phi = branch.successors().nth(1)?.phis().next()?;
    phi.incoming().any(|(from, value)| from == branch.block() && value.is_zero()).then_some(phi)
}

impl<'m> Body<'_, 'm> {
    pub(super) fn find_quantifiers(&mut self, function: Value<'m>) {
        if self.origin == Origin::Optimised {
            return;
        }
        let mut all: Vec<Quantifier> = Vec::new();
        let mut open: Vec<usize> = Vec::new();
        for instruction in function.instructions() {
            let found = &mut self.annotations.quantifiers;
            match (primitive(instruction).as_deref(), open.last().copied()) {
                (Some("tries_each"), parent) => {
                    let is_in_instance = parent.is_some_and(|it| all[it].one.is_some());
                    open.push(all.len());
                    all.push(Quantifier {
                        each: instruction,
                        one: None,
                        result: None,
                        parent,
                        is_in_instance,
                        calls_another: false,
                    });
                }
                (Some("tries_one"), Some(own)) => all[own].one = Some(instruction),
                (Some("index"), Some(_)) => _ = found.depths.insert(instruction, open.len() - 1),
                (Some("quantified"), Some(own)) => {
                    all[own].result = Some(instruction);
                    open.pop();
                }
                (None, Some(_)) if instruction.is(Opcode::LLVMStore) => {
                    found.variables.insert(instruction.operand(1));
                }
                _ if self.shared.contracts.quantifying_calls.contains(&instruction) => {
                    open.iter().for_each(|around| all[*around].calls_another = true);
                }
                _ => {}
            }
        }
        let mut uses: Vec<Use> = Vec::new();
        for quantifier in &all {
            let outer = quantifier.parent.map(|parent| uses[parent]);
            let own = self.use_of(quantifier, outer);
            uses.push(own);
            let choices = &mut self.annotations.choices;
            choices.insert(quantifier.each, own == Use::Other);
            // Within a loop over all indices, an instance would only add work.
            let is_in_loop = quantifier.parent.is_some() && !quantifier.is_in_instance;
            choices.extend(quantifier.one.map(|one| (one, own == Use::Checked || !is_in_loop)));
        }
    }

    fn use_of(&self, quantifier: &Quantifier<'m>, outer: Option<Use>) -> Use {
        let Some(taker) = quantifier.result.and_then(conjunction_of) else { return Use::Other };
        let name = taker.called_function().filter(|it| !it.is_defined()).map(Value::name);
        let is_checked = match name.as_deref() {
            Some("__llkind_instance") => outer == Some(Use::Checked),
            Some("__llkind_requirement") => !self.assumes(Kind::Requires),
            Some("__llkind_guarantee") => !self.assumes(Kind::Ensures),
            Some(name) => ASSERTIONS.contains(&name) && self.checks_assertions(),
            None if taker.is(Opcode::LLVMBr) => {
                let otherwise = taker.successors().nth(1);
                let failure = otherwise.and_then(|block| self.failure_in(block, taker.block()));
                failure.is_some_and(|failure| failure.is_property())
            }
            None => false,
        };
        if is_checked && !quantifier.calls_another { Use::Checked } else { Use::Other }
    }

    /// Lowers `__llkind_index`.
    pub(super) fn quantifier_index(&mut self, call: Value<'m>) -> Lowered<Operand> {
        let Some(depth) = self.annotations.quantifiers.depths.get(&call).copied() else {
            // An optimised quantifier runs as its loop alone, so no run gets here.
            return match self.origin {
                Origin::Optimised => Ok(self.code.size(0)),
                _ => gap("a malformed quantifier"),
            };
        };
        let index =
            self.hidden_global(hidden_variable(&format!("_j{}", depth + 1), self.code.word()));
        self.tables.notes.setup.indices.push(index);
        Ok(self.code.load(Type::Int(self.code.pointer_bits), &Operand::Address(index, 0)))
    }
}
