//! Which calls may lead to a function, whatever the entry point.

use rustc_hash::FxHashSet;

use super::llvm::{Module, Value};

/// The calls during which one of the functions may be called. A call through a pointer may call
/// any function whose address is taken.
pub fn calls_leading_to<'m>(
    module: Module<'m>,
    mut pending: Vec<Value<'m>>,
) -> FxHashSet<Value<'m>> {
    let mut calls = FxHashSet::default();
    let mut seen: FxHashSet<Value> = pending.iter().copied().collect();
    let is_indirect = |it: &Value| it.is_call() && it.called_function().is_none();
    let mut indirect = Some(module.functions().flat_map(Value::instructions).filter(is_indirect));
    while let Some(function) = pending.pop() {
        let (mut found, others): (Vec<_>, Vec<_>) =
            function.users().partition(|user| user.called_function() == Some(function));
        // Once the address of one is taken, any call through a pointer may end the run.
        if !others.is_empty()
            && let Some(all) = indirect.take()
        {
            found.extend(all);
        }
        pending.extend(found.iter().map(|call| call.function()).filter(|it| seen.insert(*it)));
        calls.extend(found);
    }
    calls
}
