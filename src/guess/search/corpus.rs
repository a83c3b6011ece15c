//! Runs that are worth varying.
//!
//! A *feature* is something that a run has done, such as taking an edge twice. Each has a champion:
//! the run that did the most of it, with the least effort. The champions of the features that runs
//! have seldom had are varied most.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::buffers::{self, Buffer};
use super::choices::Choices;
use super::guide::{Guide, Sequel};
use super::statistics::Statistics;
use crate::execute::code::Executable;
use crate::execute::coverage::Edge;
use crate::execute::machine::Machine;
use crate::execute::tape::Tape;
use crate::program::InputKind;

/// Runs with more changes of value than this are not kept.
const MAX_LENGTH: usize = 1 << 12;
/// Runs that took more effort than this, in operations, are varied the less often.
const USUAL_EFFORT: u64 = 1 << 16;
/// The least count of each class. An edge has a feature for each, so that its short runs stay.
const CLASSES: [u8; 4] = [1, 2, 3, 9];
/// How many times the attention to each class counts. Long runs are rare, yet no more telling.
const HANDICAPS: [u64; 4] = [1, 4, 16, 64];
/// One run in so many may replace a champion that is just as good, so that no accident stays for ever.
const DRIFT: u64 = 8;
/// How many features compete for the next variation: of all, and of the latest to have improved.
const CONTESTANTS: usize = 6;
const RECENT_CONTESTANTS: usize = 2;
const MAX_RECENT: usize = 48;
const MAX_HINTS: usize = 32;
/// The bounds on the share of the effort that goes to fresh runs, which vary none before them.
const FRESH_SHARE: (f32, f32) = (0.1, 0.5);
/// So many runs are too few to say whether fresh or varied ones find more.
const EARLY_RUNS: u64 = 64;
/// Small loop programs have fewer finds than this, and parsers ten times as many.
const FINDS_PER_RICHNESS: u64 = 8;
const MAX_RICHNESS: u64 = 8;

pub struct Kept {
    pub tape: Rc<Tape>,
    pub buffers: Vec<Buffer>,
    symbols: u32,
    effort: u64,
    /// Whether the solver has had it.
    is_solved: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum FeatureKey {
    /// With an index into [`CLASSES`].
    Edge(Edge, u8),
    Loop(u32),
}

struct Feature {
    /// The count of an edge, or the number of bits in that of a loop's rounds.
    level: u8,
    effort: u64,
    /// `None` if it was too long to keep.
    champion: Option<Rc<Kept>>,
    /// The effort of the runs that had the feature, or varied its champion.
    attention: u64,
    handicap: u64,
}

#[derive(Default)]
pub struct Corpus {
    features: Vec<Feature>,
    indices: FxHashMap<FeatureKey, usize>,
    /// The features whose level rose last.
    recent: VecDeque<usize>,
    /// What other techniques have suggested, latest first.
    hints: VecDeque<Rc<Kept>>,
    /// Runs that had a new feature, and wait for the solver.
    unsolved: Vec<Rc<Kept>>,
    runs: u64,
    /// The latest run that had a new feature.
    latest_find: u64,
    fresh: Yield,
    varied: Yield,
}

/// What the runs of one kind have taken, and how many of them had a new feature.
#[derive(Default)]
struct Yield {
    effort: u64,
    finds: u64,
}

impl Corpus {
    /// Takes note of a run that is over, and keeps it if it is the champion of some feature.
    pub fn offer(&mut self, machine: &Machine, choices: &Choices, effort: u64) {
        self.runs += 1;
        let known = self.features.len();
        let mut won = Vec::new();
        for (edge, count) in machine.coverage.taken() {
            let class = CLASSES.iter().rposition(|least| *least <= count).unwrap_or(0);
            won.extend(self.compete(FeatureKey::Edge(edge, class as u8), count, effort));
        }
        // Skipped rounds take no edges. The counter of a loop that this run has not been in is that
        // of an earlier run, so effort is no measure here.
        for index in 0..machine.alarms.len() as u32 {
            let depth = (u64::BITS - machine.round(index).leading_zeros()) as u8;
            let key = FeatureKey::Loop(index);
            if depth > self.level(key) {
                won.extend(self.compete(key, depth, effort));
            }
        }
        let kind = if choices.is_guided() { &mut self.varied } else { &mut self.fresh };
        kind.effort += effort.min(USUAL_EFFORT);
        kind.finds += u64::from(self.features.len() > known && self.runs > EARLY_RUNS);
        if won.is_empty() {
            return;
        }
        let kept = Kept::of_run(machine, choices, effort).map(Rc::new);
        won.into_iter().for_each(|index| self.features[index].champion.clone_from(&kept));
        if self.features.len() > known {
            self.unsolved.extend(kept);
            self.latest_find = self.runs;
        }
    }

    /// The feature's index, if a run of this level and effort is its new champion.
    fn compete(&mut self, key: FeatureKey, level: u8, effort: u64) -> Option<usize> {
        let index = *self.indices.entry(key).or_insert_with(|| {
            let handicap = match key {
                FeatureKey::Edge(_, class) => HANDICAPS[usize::from(class)],
                FeatureKey::Loop(_) => HANDICAPS[2],
            };
            self.features.push(Feature {
                level: 0,
                effort,
                champion: None,
                attention: 0,
                handicap,
            });
            self.features.len() - 1
        });
        let feature = &mut self.features[index];
        feature.attention += effort;
        let margin = if self.runs.is_multiple_of(DRIFT) { 0 } else { feature.effort / 8 + 1 };
        if level > feature.level {
            self.recent.truncate(MAX_RECENT - 1);
            self.recent.push_front(index);
        } else if level < feature.level || effort + margin > feature.effort {
            return None;
        }
        feature.level = level;
        feature.effort = effort;
        Some(index)
    }

    fn level(&self, key: FeatureKey) -> u8 {
        self.indices.get(&key).map_or(0, |index| self.features[*index].level)
    }

    /// The most times that one run has taken the edge.
    pub fn record(&self, edge: Edge) -> u8 {
        let classes = 0..CLASSES.len() as u8;
        classes.map(|class| self.level(FeatureKey::Edge(edge, class))).max().unwrap_or(0)
    }

    /// Whether the later half of the runs has found a new feature.
    pub fn is_growing(&self) -> bool {
        2 * self.latest_find > self.runs
    }

    /// From 1 for a program whose ways chance soon finds, to more where varying runs pays.
    pub fn richness(&self) -> u64 {
        (1 + self.varied.finds / FINDS_PER_RICHNESS).min(MAX_RICHNESS)
    }

    pub fn hint(&mut self, tape: Rc<Tape>) {
        let symbols = tape.length();
        if symbols <= MAX_LENGTH {
            let symbols = symbols as u32;
            let kept = Kept { tape, buffers: vec![], symbols, effort: 0, is_solved: true.into() };
            self.hints.truncate(MAX_HINTS - 1);
            self.hints.push_front(kept.into());
        }
    }

    /// A run that the solver has not had yet. The latest finds come first.
    pub fn next_unsolved(&mut self, random: &mut Rng) -> Option<Rc<Kept>> {
        let kept = self.unsolved.pop().or_else(|| self.rare_champion(random))?;
        (!kept.is_solved.replace(true)).then_some(kept)
    }

    fn rare_champion(&mut self, random: &mut Rng) -> Option<Rc<Kept>> {
        let all = [(); CONTESTANTS].map(|()| random.choice(0..self.features.len()));
        let recent = [(); RECENT_CONTESTANTS].map(|()| random.choice(&self.recent).copied());
        let contestants = all.into_iter().chain(recent).flatten();
        let rarest = contestants
            .min_by_key(|index| self.features[*index].attention * self.features[*index].handicap)?;
        let feature = &mut self.features[rarest];
        feature.attention += feature.effort;
        feature.champion.clone()
    }

    /// Unless the next run is to be a fresh one, its guide, and the effort that following it may take.
    pub fn mutation(
        &mut self,
        code: &Executable,
        statistics: &Statistics,
        random: &mut Rng,
    ) -> Option<(Guide, u64)> {
        let due = (self.fresh.finds + 4) as f32 / (self.varied.finds + 8) as f32;
        let share =
            (self.fresh.effort + 1) as f32 / (self.fresh.effort + self.varied.effort + 1) as f32;
        if share < due.clamp(FRESH_SHARE.0, FRESH_SHARE.1) {
            return None;
        }
        let run = match random.choice(&self.hints) {
            Some(hint) if random.u8(..8) == 0 => hint.clone(),
            _ => self.rare_champion(random)?,
        };
        if random.u64(..=run.effort) > USUAL_EFFORT {
            return None;
        }
        let mut tape = Tape::clone(&run.tape);
        // A champion is often cheap because an allocation failed, and would end its variations too.
        if random.u8(..4) > 0 {
            let inputs = tape.tracks.iter_mut().zip(&code.program.inputs);
            let allocations = inputs.filter(|(_, it)| it.kind == InputKind::AllocationFails);
            allocations.for_each(|(track, _)| track.clear());
        }
        let dictionary = &statistics.dictionary;
        let guide = if !run.buffers.is_empty() && random.u8(..4) > 0 {
            let donor = self.features[random.usize(..self.features.len())].champion.as_ref();
            let donor = &donor.unwrap_or(&run).tape;
            buffers::edit(&mut tape, &run.buffers, donor, dictionary, random);
            Guide::exact(tape.into(), Sequel::Open)
        } else if random.u8(..3) == 0 {
            Guide::edited(tape, code, dictionary, random)
        } else {
            Guide::mutation(tape.into(), run.symbols, random)
        };
        Some((guide, run.effort.saturating_mul(4)))
    }
}

impl Kept {
    /// `None` if it is too long.
    fn of_run(machine: &Machine, choices: &Choices, effort: u64) -> Option<Self> {
        let symbols = machine.symbols.iter().len();
        if symbols > MAX_LENGTH {
            return None;
        }
        let tape = Some(choices.tape(machine)).filter(|tape| tape.length() <= MAX_LENGTH)?;
        let buffers = buffers::find(machine, &tape);
        let symbols = symbols as u32;
        Some(Self { tape: tape.into(), buffers, symbols, effort, is_solved: false.into() })
    }
}
