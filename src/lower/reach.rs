//! What the code that can be reached from the entry mentions, found ahead of lowering it.

use rustc_hash::FxHashSet;

use super::llvm::{Module, Value};

pub const CONSTRUCTORS: &str = "llvm.global_ctors";
pub const DESTRUCTORS: &str = "llvm.global_dtors";

#[derive(Default)]
pub struct Reach {
    /// The functions whose address is taken: all that a call through a pointer can call.
    pub addressed: Vec<Value>,
    /// The variables that are declared but not defined.
    pub undefined: Vec<Value>,
}

impl Reach {
    pub fn new(module: Module, entry: Value) -> Self {
        let mut reach = Self::default();
        let mut pending = vec![entry];
        pending
            .extend([CONSTRUCTORS, DESTRUCTORS].into_iter().flat_map(|list| listed(module, list)));
        let mut seen: FxHashSet<Value> = pending.iter().copied().collect();
        let mut addressed = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if value.is_variable() && !value.is_defined() {
                reach.undefined.push(value);
            }
            for (mentioned, called) in mentions(value) {
                if mentioned.is_function() && !called && addressed.insert(mentioned) {
                    reach.addressed.push(mentioned);
                }
                if seen.insert(mentioned) {
                    pending.push(mentioned);
                }
            }
        }
        reach
    }
}

/// The constants in a function or a constant, each with whether it is only called there.
fn mentions(value: Value) -> Vec<(Value, bool)> {
    let users = if value.is_function() { value.instructions().collect() } else { vec![value] };
    let operands = |user: Value| {
        // The callee is the last operand.
        let callee = user.is_call().then(|| user.operand_count() - 1);
        user.operands()
            .enumerate()
            .map(move |(at, operand)| (operand.resolved(), Some(at) == callee))
    };
    users.into_iter().flat_map(operands).filter(|(operand, _)| operand.is_constant()).collect()
}

/// The constructors or the destructors, by ascending priority.
pub fn listed(module: Module, list: &str) -> Vec<Value> {
    let Some(entries) = module.global(list).and_then(Value::initialiser) else { return Vec::new() };
    let entry = |index| {
        let entry = entries.member(index)?;
        let function = Some(entry.member(1)?.resolved()).filter(|value| value.is_function())?;
        Some((entry.member(0)?.bits()?.to_u64()?, function))
    };
    let mut functions: Vec<_> =
        (0..entries.ty().members().unwrap_or(0)).filter_map(entry).collect();
    functions.sort_by_key(|(priority, _)| *priority);
    functions.into_iter().map(|(_, function)| function).collect()
}
