//! From what the engine found to what the report says.
//!
//! A property is called proved only if the kernel has a theorem for it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use super::blame;
use super::invariants::Lemmas;
use super::selection::Harness;
use crate::engine::{self, End, Findings, Status};
use crate::evidence::{Obligation, Proofs};
use crate::kernel::verdict::{self, Theorems, Unmet};
use crate::kernel::{Method, Proof};
use crate::program::{GoalId, KEEPS_CONTRACT};
use crate::report::{FunctionRow, Location, Property, Report, Verdict, add_new};

pub struct Outcome<'h> {
    pub harness: &'h Harness,
    pub theorems: Result<Theorems, Unmet>,
    pub findings: Findings,
    pub lemmas: Lemmas,
    /// The goals whose proofs come from the cache.
    pub cached: BTreeSet<GoalId>,
    pub end: End,
    pub max_k: u32,
    /// How long its turns took.
    pub time: Duration,
}

impl Outcome<'_> {
    pub fn properties(&self) -> impl Iterator<Item = Property> {
        let obstacle = self.obstacle();
        let gaps = verdict::doubts(&self.harness.program);
        self.harness.selected.iter().filter_map(move |goal| {
            let property = self.harness.property(*goal)?;
            if let Some(proof) = self.theorems.as_ref().ok().and_then(|it| it.proof(*goal)) {
                return Some(self.proved(property, proof));
            }
            Some(match (&self.findings.goals[goal], &obstacle) {
                (Status::Violated { technique, k, trace }, _) => {
                    let mut violated = Property {
                        verdict: Verdict::Violated,
                        decided_by: Some((*technique).into()),
                        k: *k,
                        trace: Some((**trace).clone()),
                        ..property
                    };
                    blame::explain(&self.harness.program, *goal, &mut violated);
                    violated
                }
                (Status::Open(_), Some(obstacle)) if obstacle.is_certain => {
                    obstacle.explain(property)
                }
                (Status::Proved(_), Some(obstacle)) => obstacle.explain(property),
                (Status::Proved(_), None) => self.doubted(property, gaps[goal]),
                (Status::Open(_), _) if self.harness.program.cycles.contains(*goal) => {
                    self.open_cycle(property, *goal)
                }
                (Status::Open(doubts), _) => self.open(property, doubts),
            })
        })
    }

    /// One that holds unless a run gets to this gap, which is its own.
    fn doubted(&self, property: Property, gap: GoalId) -> Property {
        match &self.findings.goals[&gap] {
            Status::Open(doubts) => self.open(property, doubts),
            _ => self.obstacle_at(gap).explain(property),
        }
    }

    fn proved(&self, property: Property, proof: &Proof) -> Property {
        let (k, proposer) = match proof.method() {
            Method::ForwardCondition { k } => (Some(k), None),
            Method::InductiveStep { k, proposer } | Method::Ranking { k, proposer } => {
                (Some(k), proposer)
            }
            Method::Exhaustion | Method::Shapes | Method::Values => (None, None),
        };
        Property {
            verdict: Verdict::Proved,
            decided_by: Some(engine::name_of(proof.method()).into()),
            k,
            invariants_from: proposer.map(String::from),
            ranking_function: self
                .findings
                .rankings
                .get(&proof.goal())
                .and_then(|it| it.text.clone()),
            unreachable: self.findings.unreachable.contains(&proof.goal()),
            cached: self.cached.contains(&proof.goal()),
            ..property
        }
    }

    /// Its row of a survey, but for what follows from its properties.
    pub fn row(&self) -> FunctionRow {
        let program = &self.harness.program;
        let obstacle = self.obstacle().map(|obstacle| obstacle.reason);
        FunctionRow {
            name: self.harness.entry.clone(),
            location: self.harness.location(program.function(program.start).place),
            verdict: if obstacle.is_some() { Verdict::Unknown } else { Verdict::Proved },
            properties: 0,
            seconds: self.time.as_secs_f64(),
            cause: obstacle,
            rests_on_guess: false,
        }
    }

    /// What is left to assume of its function's contract, if this proves that.
    pub fn proved_contract(&self) -> Option<(&str, Option<String>)> {
        let plan = &self.harness.program.setup.generated.as_ref()?.plan;
        let theorems = self.theorems.as_ref().ok()?;
        let is_proved = self.harness.left_out == 0
            && self.harness.selected.iter().all(|it| theorems.proof(*it).is_some());
        let name = plan.signature.name.as_str();
        let rest = if !plan.signature.has_frame && self.harness.program.setup.may_free {
            Some(format!(
                "{name}{KEEPS_CONTRACT}that is proved but has no frame, so it is taken to free nothing"
            ))
        } else if plan.guesses.iter().any(|guess| guess.narrows) {
            Some(format!("{name}{KEEPS_CONTRACT}that is proved only for what its harness guesses"))
        } else {
            None
        };
        is_proved.then_some((name, rest))
    }

    /// Adds all but the properties and the summaries.
    pub fn add_to(&self, report: &mut Report) {
        add_new(&mut report.assumptions, self.harness.program.assumptions.clone());
        let setup = &self.harness.program.setup;
        add_new(&mut report.warnings, setup.warnings.clone());
        let is_dead = |goal| self.findings.unreachable.contains(goal);
        let unmet = setup.probes.iter().filter(|it| is_dead(&it.after) && !is_dead(&it.before));
        let unmet: Vec<String> = unmet.map(|probe| probe.warning.clone()).collect();
        if !unmet.is_empty() {
            add_new(&mut report.warnings, unmet);
        } else if self.findings.vacuous {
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
        add_new(&mut report.warnings, self.findings.warnings.clone());
        for new in self.lemmas.loops(self.harness) {
            match report.loops.iter_mut().find(|known| known.location == new.location) {
                Some(known) => {
                    known.invariants.retain(|text| new.invariants.contains(text));
                    known.c_invariants.retain(|text| new.c_invariants.contains(text));
                    known.join_needed(new.needed);
                }
                None => report.loops.push(new),
            }
        }
    }

    pub fn add_proofs(&self, proofs: &mut Proofs) {
        let Ok(theorems) = &self.theorems else { return };
        let mut numbers = BTreeMap::new();
        for goal in &self.harness.selected {
            let (Some(own), Some(Property { id, .. })) =
                (theorems.proof(*goal), self.harness.property(*goal))
            else {
                continue;
            };
            let steps = || theorems.premises(*goal).chain([own]);
            // The files of its other steps must not pass for the whole of such a proof.
            if let Some(unrecorded) = steps().find(|proof| proof.obligations().is_empty()) {
                proofs.trusted.extend(unrecorded.trusted().map(|note| (id, note.to_owned())));
                continue;
            }
            for proof in steps() {
                proofs.trusted.extend(proof.trusted().map(|note| (id.clone(), note.to_owned())));
                for obligation in proof.obligations() {
                    let number = *numbers.entry(Arc::as_ptr(obligation)).or_insert_with(|| {
                        let name = obligation.name.clone();
                        let purpose = obligation.purpose.clone();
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

    /// What keeps the proofs from counting.
    fn obstacle(&self) -> Option<Obstacle> {
        let Err(Unmet(conditions)) = &self.theorems else { return None };
        let obstacles = conditions.iter().map(|goal| self.obstacle_at(*goal));
        obstacles.min_by_key(|obstacle| !obstacle.is_certain)
    }

    fn obstacle_at(&self, id: GoalId) -> Obstacle {
        let goal = &self.harness.program.goals[id.index()];
        let what = &goal.description;
        let place = self.harness.location(goal.place);
        if !self.harness.is_gap(id) {
            return Obstacle {
                is_certain: false,
                reason: format!("its proof may rest on `{what}` at {place}, which is not proved"),
                advice: "strengthen that invariant or remove it".into(),
                place,
            };
        }
        let gap = format!("{what} at {place}, which is not modelled");
        if self.findings.goals[&id].is_violated() {
            return Obstacle {
                is_certain: true,
                reason: format!("a run reaches {gap}"),
                advice: "keep runs from getting there, as with __llkind_assume(0); before it, or give llkind a version in plain C".into(),
                place,
            };
        }
        let (ending, remedy) = self.ending();
        Obstacle {
            is_certain: false,
            reason: format!("{ending}, and it is still open whether a run reaches {gap}"),
            advice: format!(
                "{remedy}. If a run can get there, put __llkind_assume(0); before it to leave such runs out"
            ),
            place,
        }
    }
}

struct Obstacle {
    /// Whether it was reached, so that no proof can ever count.
    is_certain: bool,
    reason: String,
    advice: String,
    place: Location,
}

impl Obstacle {
    fn explain(&self, property: Property) -> Property {
        Property {
            reason: Some(self.reason.clone()),
            advice: Some(self.advice.clone()),
            blocked_at: Some(self.place.clone()),
            ..property
        }
    }
}
