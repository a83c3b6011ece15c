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
use super::sifting;
use crate::engine::{self, End, Findings, Limits, Settings, Standing, Status};
use crate::guess::explain::Grounds;
use crate::kernel::{Invariants, Method, Proof, verdict};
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
    /// What the proofs of each turn rest on, if it is kept.
    grounds: Option<Vec<Grounds>>,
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
            grounds: None,
            record: None,
            cached: BTreeSet::new(),
            end: End::Timeout,
            time: Duration::ZERO,
        }
    }

    /// Makes it keep what [`Self::sift`] needs. That holds on to the units of proof.
    pub fn keep_grounds(&mut self) {
        self.grounds = Some(Vec::new());
    }

    /// Goes on from what earlier turns have decided. `tell` is given the standing of the selected
    /// properties and the deepest k, again and again.
    pub fn advance(
        &mut self,
        settings: &Settings,
        limits: &Limits,
        tell: &dyn Fn(Standing, u32),
    ) -> Result<End> {
        log::info!("deciding the runs of {}", self.harness.entry);
        let selected = &self.harness.selected;
        let tell = |Standing { decided, mut violated }, k| {
            violated.retain(|goal| selected.contains(goal));
            tell(Standing { decided: decided.min(selected.len()), violated }, k);
        };
        let started = Instant::now();
        loop {
            self.consult_cache();
            self.run_engine(settings, limits, &tell)?;
            tell(self.findings.standing(), 0);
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
            tell(Standing { decided: selected.len(), violated: Vec::new() }, 0);
        }
        Ok(self.end)
    }

    /// Finds out which invariants the proofs need, and words them plainly. It gets one part in `share`
    /// of the time for that.
    pub fn sift(&mut self, share: u32, limits: &Limits) {
        let Some(turns) = self.grounds.take() else { return };
        let effort = sifting::effort(self.findings.times.values().sum::<Duration>() * share);
        let effort = effort / share / (turns.len() as u32).max(1);
        let mut is_sifted = self.cached.is_empty() || self.lemmas.is_sifted;
        for grounds in turns {
            let (digests, is_complete) = sifting::sift(grounds, effort, limits).unwrap_or_default();
            digests.iter().for_each(|digest| self.lemmas.refine(&self.unit, digest));
            is_sifted &= is_complete;
        }
        // What a ranking function needs is not looked for.
        let is_ranked =
            |it: &Proof| matches!(it.method(), Method::Ranking { proposer: Some(_), .. });
        self.lemmas.is_sifted = is_sifted && !self.findings.proofs().any(is_ranked);
        if let Some(record) = &self.record
            && self.findings.proofs().count() > self.cached.len()
        {
            record.store(&self.findings, &self.lemmas);
        }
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
        tell: &dyn Fn(Standing, u32),
    ) -> Result<()> {
        let proved_before: BTreeSet<GoalId> = self.findings.proofs().map(|it| it.goal()).collect();
        let probed_before = self.findings.probed.len();
        (self.findings, self.end) =
            engine::decide(&self.unit, take(&mut self.findings), settings, limits, tell)?;
        let has_new_proofs = self.findings.proofs().count() > proved_before.len();

        // The lemmas of each turn with a proof are kept, and else those of the latest.
        let lemmas = Lemmas::of(&self.unit, &self.findings);
        if proved_before.is_empty() && !lemmas.is_empty() {
            self.lemmas = lemmas;
        } else if has_new_proofs {
            self.lemmas.add(lemmas);
        }
        // They hold on to their units, which would add up over many entries.
        let mut units = take(&mut self.findings.summaries);
        units.push(take(&mut self.findings.invariants));
        self.review_states(&units);
        self.note_grounds(units, &proved_before);

        if let Some(record) = &self.record
            && (has_new_proofs || self.findings.probed.len() > probed_before)
        {
            record.store(&self.findings, &self.lemmas);
        }
        Ok(())
    }

    /// Drops the failing states that invariants have ruled out since.
    fn review_states(&mut self, units: &[Arc<Invariants>]) {
        for status in self.findings.goals.values_mut() {
            let Status::Open(doubts) = status else { continue };
            let agree = doubts.induction_states.iter_mut().all(|state| {
                let cut = state.cut.clone();
                state.learn(units.iter().filter_map(|unit| unit.facts().get(&cut)).flatten())
            });
            if !agree {
                doubts.induction_states.clear();
            }
        }
    }

    fn note_grounds(&mut self, units: Vec<Arc<Invariants>>, proved_before: &BTreeSet<GoalId>) {
        let new = self.findings.proofs().filter(|proof| !proved_before.contains(&proof.goal()));
        let goals: Vec<_> = (new.filter_map(|proof| match proof.method() {
            Method::InductiveStep { k, proposer: Some(_) } => Some((proof.goal(), k)),
            _ => None,
        }))
        .collect();
        let has_invariants = |goal: &GoalId| {
            matches!(&self.findings.goals[goal], Status::Proved(proof)
                if matches!(proof.method(), Method::Ranking { proposer: Some(_), .. }))
        };
        let ranked = self.findings.rankings.iter();
        let ranked =
            ranked.filter(|(goal, _)| !proved_before.contains(goal) && has_invariants(goal));
        let arguments: Vec<_> = ranked.flat_map(|(_, it)| it.arguments.clone()).collect();
        if let Some(grounds) = &mut self.grounds
            && !(goals.is_empty() && arguments.is_empty())
        {
            grounds.push(Grounds { units, goals, arguments });
        }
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
            grounds: self.grounds.as_ref().map(|_| Vec::new()),
            findings: Findings { times, ..Findings::open(&Vec::from_iter(others.into_keys())) },
            ..Self::new(self.harness, self.reuse)
        };
    }
}
