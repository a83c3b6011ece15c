//! From what the engine found to what the report says.
//!
//! A proof counts only if every construct that is not modelled was proved unreachable, and every
//! invariant of the user's that it may have leant on was proved too.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::invariants::{loops, place_of, summaries};
use super::selection::Harness;
use crate::bits::Bits;
use crate::engine::{self, Doubts, End, Findings, Status};
use crate::evidence::{Obligation, Proofs};
use crate::execute;
use crate::kernel::{Method, Proof};
use crate::program::{Cut, GoalId, Slot, Type};
use crate::report::{Binding, LoopState, Property, Report, Verdict};

/// A state that breaks the induction is shown with at most this many values.
const VALUES_SHOWN: usize = 16;

pub struct Outcome<'h> {
    pub harness: &'h Harness,
    pub findings: Findings,
    pub end: End,
    pub max_k: u32,
}

impl Outcome<'_> {
    pub fn properties(&self) -> impl Iterator<Item = Property> {
        let obstacle = self.obstacle();
        self.harness.selected.iter().filter_map(move |goal| {
            let mut property = self.harness.property(*goal)?;
            let (reason, advice) = match (&self.findings.goals[goal], &obstacle) {
                (Status::Violated { technique, k, trace }, _) => {
                    let (decided_by, trace) = (Some((*technique).into()), Some((**trace).clone()));
                    return Some(Property {
                        verdict: Verdict::Violated,
                        decided_by,
                        k: *k,
                        trace,
                        ..property
                    });
                }
                (Status::Proved(proof), None) => {
                    let (k, proposer) = match proof.method() {
                        Method::ForwardCondition { k } => (Some(k), None),
                        Method::InductiveStep { k, proposer } => (Some(k), proposer),
                        Method::Exhaustion => (None, None),
                    };
                    return Some(Property {
                        verdict: Verdict::Proved,
                        decided_by: Some(engine::name_of(proof.method()).into()),
                        k,
                        invariants_from: proposer.map(String::from),
                        unreachable: self.findings.unreachable.contains(goal),
                        ..property
                    });
                }
                (Status::Open(_), Some(obstacle)) if obstacle.is_certain => obstacle.explain(),
                (Status::Proved(_), Some(obstacle)) => obstacle.explain(),
                (Status::Open(doubts), _) => {
                    let states = doubts.induction_states.iter();
                    property.induction_states =
                        states.filter_map(|(cut, values)| self.loop_state(cut, values)).collect();
                    self.explain(doubts)
                }
            };
            Some(Property { reason: Some(reason), advice: Some(advice), ..property })
        })
    }

    /// Adds all but the properties.
    pub fn add_to(&self, report: &mut Report) {
        let program = &self.harness.program;
        let new = program.assumptions.iter().filter(|text| !report.assumptions.contains(text));
        report.assumptions.extend(new.cloned().collect::<Vec<_>>());
        if self.findings.vacuous {
            let entry = &self.harness.entry;
            report.warnings.push(format!(
                "the assumptions exclude every run of {entry}, so its proofs say nothing"
            ));
        }
        if self.harness.selected.is_empty() {
            // With no property to carry it, a construct that is not modelled still must be named.
            let obstacle = self.obstacle().map(|obstacle| obstacle.reason);
            let verdict = if obstacle.is_some() { Verdict::Unknown } else { Verdict::Proved };
            report.verdict = report.verdict.max(verdict);
            report.warnings.extend(obstacle);
        }
        report.warnings.extend(self.findings.warnings.iter().cloned());
        report.summaries.extend(summaries(self.harness, &self.findings));
        for new in loops(self.harness, &self.findings) {
            match report.loops.iter_mut().find(|known| known.location == new.location) {
                Some(known) => {
                    known.invariants.retain(|text| new.invariants.contains(text));
                    known.c_invariants.retain(|text| new.c_invariants.contains(text));
                }
                None => report.loops.push(new),
            }
        }
    }

    pub fn add_proofs(&self, proofs: &mut Proofs) {
        let proof = |goal: &GoalId| match &self.findings.goals[goal] {
            Status::Proved(proof) => Some(proof),
            _ => None,
        };
        let shared: Vec<&Proof> = self.conditions().filter_map(|goal| proof(&goal)).collect();
        let mut numbers = BTreeMap::new();
        for goal in self.harness.selected.iter().filter(|_| self.obstacle().is_none()) {
            let (Some(own), Some(Property { id, .. })) =
                (proof(goal), self.harness.property(*goal))
            else {
                continue;
            };
            let steps = || shared.iter().chain([&own]);
            // The files of its other steps must not pass for the whole of such a proof.
            if let Some(unrecorded) = steps().find(|proof| proof.obligations().is_empty()) {
                proofs.trusted.extend(unrecorded.trusted().map(|note| (id, note.to_owned())));
                continue;
            }
            for proof in steps() {
                proofs.trusted.extend(proof.trusted().map(|note| (id.clone(), note.to_owned())));
                for obligation in proof.obligations() {
                    let number = *numbers.entry(Arc::as_ptr(obligation)).or_insert_with(|| {
                        let (name, purpose) = (obligation.name.clone(), obligation.purpose.clone());
                        let smtlib = obligation.smtlib.clone();
                        proofs.obligations.push(Obligation {
                            name,
                            smtlib,
                            purpose,
                            properties: Vec::new(),
                        });
                        proofs.obligations.len() - 1
                    });
                    let carried = &mut proofs.obligations[number].properties;
                    if carried.last() != Some(&id) {
                        carried.push(id.clone());
                    }
                }
            }
        }
    }

    /// The goals that every proof is conditional on.
    fn conditions(&self) -> impl Iterator<Item = GoalId> {
        let goals = self.findings.goals.keys().copied();
        goals.filter(|goal| self.harness.is_gap(*goal) || self.harness.is_invariant(*goal))
    }

    /// What keeps the proofs from counting.
    fn obstacle(&self) -> Option<Obstacle> {
        let obstacles = self.conditions().filter_map(|goal| self.obstacle_at(goal));
        obstacles.min_by_key(|obstacle| !obstacle.is_certain)
    }

    fn obstacle_at(&self, id: GoalId) -> Option<Obstacle> {
        let goal = &self.harness.program.goals[id.index()];
        let (what, place) = (&goal.description, self.harness.location(goal.place));
        let is_reached = match self.findings.goals[&id] {
            Status::Proved(_) => return None,
            Status::Violated { .. } => true,
            Status::Open(_) => false,
        };
        if self.harness.is_gap(id) {
            let reaches = if is_reached { "reaches" } else { "may reach" };
            return Some(Obstacle {
                is_certain: is_reached,
                reason: format!("a run {reaches} {what} at {place}, which is not modelled"),
                advice: "give it a body in C, or keep the harness from reaching it",
            });
        }
        // The proofs were made anew without a refuted invariant, unless it ended the run.
        if is_reached && self.end != End::Violation {
            return None;
        }
        Some(Obstacle {
            is_certain: false,
            reason: format!("its proof may rest on `{what}` at {place}, which is not proved"),
            advice: "strengthen that invariant or remove it",
        })
    }

    /// Why a goal is still open, and what to try.
    fn explain(&self, doubts: &Doubts) -> (String, String) {
        let (mut reason, option): (String, _) = match self.end {
            End::Timeout => ("the time limit was reached".into(), "raise --timeout"),
            End::Memory => ("the memory limit was reached".into(), "raise --memory-limit"),
            End::Interrupt => ("the run was interrupted".into(), "let it run longer"),
            End::Violation => ("the run ended at the first violation".into(), "fix that violation"),
            End::Finished if self.max_k == u32::MAX => {
                ("every technique gave up".into(), "simplify the harness")
            }
            End::Finished => (
                format!("no k up to {} decides it", self.max_k),
                "raise --max-k, or use --strategy auto",
            ),
        };
        if doubts.unconfirmed {
            reason += "; the solver found a failing run that the interpreter could not confirm";
        } else if let Some(k) = doubts.safe_to {
            reason += &format!("; no run fails within {k} rounds of each loop");
        }
        let hint =
            ", or state what rules out the state shown with __llkind_invariant() in the loop";
        (reason, format!("{option}{}", if doubts.induction_states.is_empty() { "" } else { hint }))
    }

    fn loop_state(&self, cut: &Cut, values: &[(Slot, Bits)]) -> Option<LoopState> {
        let program = &self.harness.program;
        let binding = |(slot, bits): &(Slot, Bits)| {
            let name = slot.name(&cut.path, program).filter(|name| !name.starts_with('&'))?;
            let value = match slot.ty(&cut.path, program)? {
                Type::Pointer => format!("offset {} in its object", bits.signed()),
                Type::Int(_) => {
                    execute::number(bits, slot.source_type(&cut.path, program).as_ref())
                }
            };
            Some(Binding { name, value })
        };
        let mut seen = BTreeSet::new();
        let values = values.iter().filter_map(binding).filter(|it| seen.insert(it.name.clone()));
        let values = values.take(VALUES_SHOWN).collect();
        Some(LoopState { location: self.harness.location(place_of(cut, program)?), values })
    }
}

struct Obstacle {
    /// Whether it was reached, so that no proof can ever count.
    is_certain: bool,
    reason: String,
    advice: &'static str,
}

impl Obstacle {
    fn explain(&self) -> (String, String) {
        (self.reason.clone(), self.advice.into())
    }
}
