//! The `termination` check: a goal for each loop and each recursion of a unit.
//!
//! The pass comes last, and looks at the program form. So it sees the loops that `goto`, `longjmp`
//! and library models make, and the recursions that go through function pointers.

use rustc_hash::FxHashMap;

use super::flow::OPTIMISED;
use super::goals::{Edition, GoalKey};
use super::language::Language;
use super::link::Unit;
use crate::options::{Check, Rules};
use crate::program::{GoalId, Input, InputKind, LoopId, PlaceId, Point};

/// The description of a check whose failure takes a run out of scope.
pub const IN_SCOPE: &str = "the run stays in scope";

const WAITING: &str = "a call that waits for input returns, as does one of a function without a \
                       body; input may go on for ever, so a loop that reads until its end may not end";

/// `is_approximate` tells whether a library model gives more than the real results.
pub fn add_cycles(unit: &mut Unit, rules: &Rules, language: Language, is_approximate: bool) {
    if !rules.checks(Check::Termination) {
        return;
    }
    unit.program.cycles.is_approximate = is_approximate;
    let mut known = FxHashMap::default();
    for component in unit.program.call_components() {
        for &id in &component {
            let function = unit.program.function(id);
            let description =
                if function.hidden { "the library's loop ends" } else { "the loop ends" };
            let places: Vec<PlaceId> = function.loops.iter().map(|it| it.place).collect();
            for (place, index) in places.into_iter().zip(0..) {
                let goal = *known
                    .entry((place, description))
                    .or_insert_with(|| add_goal(unit, description, place));
                unit.program.cycles.add(id, Point::Head(LoopId(index)), goal);
            }
        }
        let functions = component.iter().map(|id| (*id, unit.program.function(*id)));
        let first = functions.min_by_key(|(id, function)| (function.hidden, *id));
        if let Some((_, first)) = first.filter(|(_, function)| function.recursive) {
            let description = format!("the recursion of {} ends", first.name);
            let goal = add_goal(unit, &description, first.place);
            component.iter().for_each(|id| unit.program.cycles.add(*id, Point::Entry, goal));
        }
    }
    // C and C++ let a compiler delete an endless loop that has no effect. Rust does not.
    if unit.assumptions.contains(OPTIMISED) && language != Language::Rust {
        let place = unit.program.function(unit.program.start).place;
        let goal = add_goal(unit, "the loops that the optimiser has removed end", place);
        unit.program.cycles.add_removed(goal);
    }
    let is_from_outside = |it: &Input| matches!(it.kind, InputKind::External | InputKind::Library);
    if rules.competition.is_none() && unit.program.inputs.iter().any(is_from_outside) {
        unit.assumptions.insert(WAITING.into());
    }
    for name in &unit.notes.setup.replaced {
        unit.assumptions.insert(format!("each call of {name} returns, which no contract says"));
    }
}

fn add_goal(unit: &mut Unit, description: &str, place: PlaceId) -> GoalId {
    let check = Some(Check::Termination);
    let key = GoalKey { check, description: description.into(), place, instruction: None };
    unit.goals.push(key, Edition::Second)
}
