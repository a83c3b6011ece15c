//! The work on one entry point, which may take several turns.

use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::invariants::Lemmas;
use super::outcome::Outcome;
use super::reuse::{Record, Reuse};
use super::selection::Harness;
use crate::engine::{self, End, Findings, Limits, Settings, Status};
use crate::kernel::verdict;
use crate::program::{GoalId, Program};

pub struct Decision<'a> {
    harness: &'a Harness,
    reuse: Option<&'a Reuse<'a>>,
    /// The harness's program, without the user's invariants that are refuted.
    unit: Arc<Program>,
    /// The violations that were found in earlier units.
    refuted: BTreeMap<GoalId, Status>,
    /// The rest is of this unit.
    findings: Findings,
    lemmas: Lemmas,
    /// Set once the cache has been asked.
    record: Option<Record<'a>>,
    /// The goals whose proofs come from there.
    cached: BTreeSet<GoalId>,
    /// Why the latest turn ended.
    end: End,
    time: Duration,
}

impl<'a> Decision<'a> {
    pub fn new(harness: &'a Harness, reuse: Option<&'a Reuse<'a>>) -> Self {
        Self {
            harness,
            reuse,
            unit: harness.program.clone(),
            refuted: BTreeMap::new(),
            findings: Findings::open(&harness.goals()),
            lemmas: Lemmas::default(),
            record: None,
            cached: BTreeSet::new(),
            end: End::Timeout,
            time: Duration::ZERO,
        }
    }

    /// Goes on from what earlier turns have decided. `tell` is given the number of properties decided
    /// and the deepest k, again and again.
    pub fn advance(
        &mut self,
        settings: &Settings,
        limits: &Limits,
        tell: &dyn Fn(usize, u32),
    ) -> Result<End> {
        log::info!("deciding the runs of {}", self.harness.entry);
        let total = self.harness.selected.len();
        let started = Instant::now();
        loop {
            self.consult_cache();
            self.run_engine(settings, limits, &|decided, k| tell(decided.min(total), k))?;
            // A limit may end the run just as an invariant is refuted. Its proofs must go too.
            if !self.false_hints(&self.findings.goals).is_empty() {
                self.end = End::Violation;
            }
            if self.end != End::Violation || settings.competition {
                break;
            }
            self.drop_false_hints();
        }
        self.time += started.elapsed();
        if self.end == End::Finished {
            tell(total, 0);
        }
        Ok(self.end)
    }

    pub fn finish(mut self, max_k: u32) -> Outcome<'a> {
        let theorems = verdict::judge(&self.unit, self.findings.proofs());
        self.findings.goals.extend(self.refuted);
        let Self { harness, findings, lemmas, cached, end, time, .. } = self;
        Outcome { harness, theorems, findings, lemmas, cached, end, max_k, time }
    }

    fn consult_cache(&mut self) {
        let Some(reuse) = self.reuse.filter(|_| self.record.is_none()) else { return };
        let record = self.record.insert(reuse.record(&self.unit));
        if let Some(lemmas) = record.restore(&mut self.findings) {
            self.lemmas = lemmas;
            self.cached = self.findings.proofs().map(|proof| proof.goal()).collect();
        }
        log::info!("the cache has {} proofs for {}", self.cached.len(), self.harness.entry);
    }

    fn run_engine(
        &mut self,
        settings: &Settings,
        limits: &Limits,
        tell: &dyn Fn(usize, u32),
    ) -> Result<()> {
        let proved_before = self.findings.proofs().count();
        let probed_before = self.findings.probed.len();
        (self.findings, self.end) =
            engine::decide(&self.unit, take(&mut self.findings), settings, limits, tell)?;
        let has_new_proofs = self.findings.proofs().count() > proved_before;

        // The lemmas of each turn with a proof are kept, and else those of the latest.
        let lemmas = Lemmas::of(&self.unit, &self.findings);
        if proved_before == 0 && !lemmas.is_empty() {
            self.lemmas = lemmas;
        } else if has_new_proofs {
            self.lemmas.add(lemmas);
        }
        // They hold on to their units, which would add up over many entries.
        self.findings.invariants = Arc::default();
        self.findings.summaries.clear();

        if let Some(record) = &self.record
            && (has_new_proofs || self.findings.probed.len() > probed_before)
        {
            record.store(&self.findings, &self.lemmas);
        }
        Ok(())
    }

    /// The user's invariants that are refuted.
    fn false_hints(&self, goals: &BTreeMap<GoalId, Status>) -> Vec<GoalId> {
        let violated = goals.iter().filter(|(_, status)| status.is_violated());
        violated.map(|(goal, _)| *goal).filter(|goal| self.harness.is_invariant(*goal)).collect()
    }

    /// Starts anew on a unit without the refuted invariants. Only the violations stay.
    fn drop_false_hints(&mut self) {
        let Findings { goals, times, .. } = take(&mut self.findings);
        let (violated, others): (BTreeMap<_, _>, _) =
            goals.into_iter().partition(|(_, status)| status.is_violated());
        let unit = Arc::new(self.unit.without_checks(&self.false_hints(&violated)));
        self.refuted.extend(violated);
        *self = Self {
            unit,
            refuted: take(&mut self.refuted),
            time: self.time,
            findings: Findings { times, ..Findings::open(&Vec::from_iter(others.into_keys())) },
            ..Self::new(self.harness, self.reuse)
        };
    }
}
