//! Why a property is still open, and what to try.

use std::collections::BTreeSet;

use super::invariants::place_of;
use super::outcome::Outcome;
use crate::engine::{Doubts, End};
use crate::execute;
use crate::guess::explain::{FailingState, Reading};
use crate::guess::{Describer, Dialect};
use crate::kernel::invariants::fact::Quantity;
use crate::program::{GoalId, Point, Type};
use crate::report::{Binding, FIRST_VIOLATION, LoopState, Property, counted};

/// A failing state is shown with at most this many invariants.
const INVARIANTS_SHOWN: usize = 5;
/// Nobody would paste a longer one.
const LONGEST_HINT: usize = 120;

impl Outcome<'_> {
    pub(super) fn open(&self, property: Property, doubts: &Doubts) -> Property {
        let (mut reason, remedy) = self.limit(&property);
        if matches!(self.end, End::Violation | End::Halt) {
            return Property { reason: Some(reason), advice: Some(remedy), ..property };
        }
        let states = doubts.induction_states.iter().filter_map(|state| self.loop_state(state));
        let induction_states: Vec<_> = states.collect();
        let advice = if doubts.unconfirmed {
            reason += "; the solver found a failing run that the interpreter could not confirm";
            "this may be a bug that takes very large objects or very long runs: \
             bound the sizes with __llkind_assume() to get a run that can be followed"
                .into()
        } else {
            if let Some(k) = doubts.safe_to {
                reason += &format!(
                    "; no run fails within {} of each loop",
                    counted(k as usize, "round", "rounds")
                );
            }
            match self.missing_fact(&doubts.induction_states) {
                Some(advice) if self.end != End::Interrupt => format!("{advice} Or {remedy}"),
                _ => remedy,
            }
        };
        Property { reason: Some(reason), advice: Some(advice), induction_states, ..property }
    }

    /// For a loop or a recursion that is not known to end.
    pub(super) fn open_cycle(&self, property: Property, goal: GoalId) -> Property {
        let (mut reason, mut advice) = self.limit(&property);
        if self.harness.program.cycles.is_removed(goal) {
            reason = "an optimiser may delete a loop that never ends, and leave no trace".into();
            advice = "verify the source, or bitcode that is not optimised".into();
        } else if !matches!(self.end, End::Violation | End::Halt) {
            reason += "; neither a ranking function nor a run without an end was found";
            advice += ", or say with __llkind_invariant() what the progress depends on";
        }
        Property { reason: Some(reason), advice: Some(advice), ..property }
    }

    /// As [`Self::ending`], with what helps this one property.
    fn limit(&self, property: &Property) -> (String, String) {
        let (reason, mut remedy) = self.ending();
        if self.end == End::Timeout && self.findings.count_open() > 1 {
            let id = shlex::try_quote(&property.id).unwrap_or_default();
            remedy += &format!(", or give it all the time with --property {id}");
        }
        (reason, remedy)
    }

    /// What has ended the work, and how to lift that.
    pub(super) fn ending(&self) -> (String, String) {
        let (reason, remedy) = match self.end {
            End::Timeout => ("the time limit was reached", "raise --timeout"),
            End::Memory => ("the memory limit was reached", "raise --memory-limit"),
            End::AddressSpace => {
                ("the address space ran out", "raise `ulimit -v`, or lower --jobs")
            }
            End::Interrupt => ("the run was interrupted", "let it run longer"),
            End::Violation | End::Halt => (FIRST_VIOLATION, "fix that violation"),
            End::Finished if self.max_k == u32::MAX => {
                ("every technique gave up", "simplify the harness")
            }
            End::Finished => {
                let reason = format!("no k up to {} decides it", self.max_k);
                return (reason, "raise --max-k, or use --strategy auto".into());
            }
        };
        (reason.into(), remedy.into())
    }

    /// How to tell llkind that no run gets into the last of the states.
    fn missing_fact(&self, states: &[FailingState]) -> Option<String> {
        let program = &self.harness.program;
        let (state, place) =
            states.iter().rev().find_map(|it| Some((it, place_of(&it.cut, program)?)))?;
        let at = self.harness.location(place);
        let file = at.file.rsplit('/').next().unwrap_or_default();
        if at.is_in_rust() {
            // Rust has no hints, but each assertion is assumed in the proofs of the others.
            return Some(format!(
                "add an assert!() at {file}:{} that rules out such a state.",
                at.line
            ));
        }
        let Point::Head(_) = state.cut.point else {
            return Some(format!(
                "say what callers never pass with __llkind_requires() at the start of {}.",
                at.function
            ));
        };
        let describer = Describer { program, cut: &state.cut, dialect: Dialect::Hint };
        let hint = state.check.as_ref().and_then(|check| describer.describe(check));
        let body = format!("start the body of the loop at {file}:{} with", at.line);
        Some(match hint.filter(|text| text.len() <= LONGEST_HINT) {
            Some(text) => format!("if it holds in each round, {body} __llkind_invariant({text});"),
            None => format!("{body} an __llkind_invariant() that rules out such a state."),
        })
    }

    fn loop_state(&self, state: &FailingState) -> Option<LoopState> {
        let program = &self.harness.program;
        let location = self.harness.location(place_of(&state.cut, program)?);
        let describer = Describer { program, cut: &state.cut, dialect: Dialect::Report };
        let mut seen = BTreeSet::new();
        let values = state.values.iter().filter_map(|(it, value)| binding(describer, it, value));
        let values = values.filter(|it| seen.insert(it.name.clone())).collect();
        let known = state.known.iter().filter_map(|fact| describer.describe(fact));
        let invariants =
            known.filter(|it| seen.insert(it.clone())).take(INVARIANTS_SHOWN).collect();
        Some(LoopState { location, values, invariants })
    }
}

fn binding(describer: Describer, quantity: &Quantity, reading: &Reading) -> Option<Binding> {
    let path = &describer.cut.path;
    let program = describer.program;
    let (name, ty, source_type) = match quantity {
        Quantity::Slot { slot, .. } => {
            let name = describer.name(slot).filter(|name| !name.starts_with('&'))?;
            (name, slot.ty(path, program)?, slot.source_type(path, program))
        }
        Quantity::Element { base, offset, bits, .. } => {
            let member = describer.member(base, offset, bits.div_ceil(8).into());
            (describer.quantity(quantity)?, Type::Int(*bits), member.map(|(_, ty)| ty))
        }
        Quantity::Index | Quantity::SecondIndex | Quantity::Total { .. } => return None,
    };
    let value = match (reading, ty) {
        (Reading::Null, _) => "NULL".into(),
        (Reading::Number(bits), Type::Pointer) => format!("offset {} in its object", bits.signed()),
        (Reading::Number(bits), Type::Int(_)) => execute::number(bits, source_type.as_ref()),
    };
    Some(Binding { name, value })
}
