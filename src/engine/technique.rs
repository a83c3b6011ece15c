//! The techniques, and which strategy has which.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::units::Units;
use super::{
    Job, Settings, clauses, deepening, execution, shapes, strengthen, termination, values,
};
use crate::guess::PROPOSERS;
use crate::kernel::Method;
use crate::options::Strategy::{self, Auto, Bmc, KInduction, Polyhedra};

pub const BASE_CASE: &str = "base-case";
pub const INDUCTIVE_STEP: &str = "inductive-step";
pub const SEARCH: &str = "execution";
pub const SUMMARIES: &str = "summaries";
pub const CLAUSES: &str = "clauses";
const FORWARD_CONDITION: &str = "forward-condition";
const EXHAUSTION: &str = "exhaustive-execution";
const SHAPES: &str = "shape-analysis";
pub const VALUES: &str = "value-analysis";
const INVARIANTS: &str = "invariants";
pub const RANKING: &str = "ranking-function";
pub const ENDLESS_RUNS: &str = "recurrence";

/// Where summaries save much, those that inline wait this long for each unit of weight saved: about
/// what one encoding of it would take them.
const DELAY_PER_WEIGHT: Duration = Duration::from_micros(2);
const LONGEST_DELAY: Duration = Duration::from_secs(3);

pub(super) struct Technique {
    pub name: &'static str,
    strategies: &'static [Strategy],
    needs: Needs,
    /// Whether it encodes the program with all calls inlined.
    inlines: bool,
    /// How long those before it get to themselves, so that easy programs do not wait for it.
    delay: Duration,
    /// Returns when it can do no more, or its budget says that the verification is over.
    pub run: fn(&Arc<Job>),
}

/// Without what a technique has nothing to add.
#[derive(PartialEq, Eq)]
enum Needs {
    Nothing,
    LoopsOrRecursion,
    AllocationInLoop,
    HeavyFunctions,
    /// Loops or recursions that must end.
    Cycles,
}

pub(super) static TECHNIQUES: [Technique; 11] = [
    Technique {
        name: RANKING,
        strategies: &[Bmc, KInduction, Polyhedra, Auto],
        needs: Needs::Cycles,
        inlines: false,
        delay: Duration::ZERO,
        run: termination::rank,
    },
    Technique {
        name: ENDLESS_RUNS,
        strategies: &[Bmc, KInduction, Polyhedra, Auto],
        needs: Needs::Cycles,
        inlines: false,
        delay: Duration::ZERO,
        run: termination::refute,
    },
    Technique {
        name: BASE_CASE,
        strategies: &[Bmc, KInduction, Polyhedra, Auto],
        needs: Needs::Nothing,
        inlines: true,
        delay: Duration::ZERO,
        run: deepening::base_case,
    },
    Technique {
        name: INDUCTIVE_STEP,
        strategies: &[KInduction, Polyhedra, Auto],
        needs: Needs::LoopsOrRecursion,
        inlines: true,
        delay: Duration::ZERO,
        run: deepening::inductive_step,
    },
    Technique {
        name: SEARCH,
        strategies: &[Auto],
        needs: Needs::Nothing,
        inlines: false,
        delay: Duration::from_millis(1),
        run: execution::search,
    },
    Technique {
        name: EXHAUSTION,
        strategies: &[Auto],
        needs: Needs::Nothing,
        inlines: false,
        delay: Duration::from_millis(2),
        run: execution::exhaust,
    },
    Technique {
        name: SHAPES,
        strategies: &[Auto],
        needs: Needs::AllocationInLoop,
        inlines: false,
        delay: Duration::from_millis(2),
        run: shapes::analyse,
    },
    Technique {
        name: VALUES,
        strategies: &[Auto],
        needs: Needs::LoopsOrRecursion,
        inlines: false,
        delay: Duration::from_millis(30),
        run: values::analyse,
    },
    Technique {
        name: CLAUSES,
        strategies: &[Auto],
        needs: Needs::LoopsOrRecursion,
        inlines: true,
        delay: Duration::from_millis(100),
        run: clauses::learn,
    },
    Technique {
        name: INVARIANTS,
        strategies: &[Polyhedra, Auto],
        needs: Needs::LoopsOrRecursion,
        inlines: true,
        delay: Duration::from_millis(3),
        run: strengthen::with_invariants,
    },
    Technique {
        name: SUMMARIES,
        strategies: &[Polyhedra, Auto],
        needs: Needs::HeavyFunctions,
        inlines: false,
        delay: Duration::from_millis(3),
        run: strengthen::with_summaries,
    },
];

/// The last two, which infer invariants.
pub(super) fn inferring() -> &'static [Technique] {
    &TECHNIQUES[TECHNIQUES.len() - 2..]
}

/// What reports call the way of a proof.
pub fn name_of(method: Method) -> &'static str {
    match method {
        Method::ForwardCondition { .. } => FORWARD_CONDITION,
        Method::InductiveStep { .. } => INDUCTIVE_STEP,
        Method::Exhaustion => EXHAUSTION,
        Method::Ranking { .. } => RANKING,
        Method::Shapes => SHAPES,
        Method::Values => VALUES,
    }
}

impl Technique {
    pub fn applies(&self, units: &Units, settings: &Settings) -> bool {
        let mut functions = units.inlined.program.functions.iter();
        let is_useful = match self.needs {
            Needs::Nothing => true,
            Needs::LoopsOrRecursion => {
                !settings.only.is_empty()
                    || functions.any(|it| it.recursive || !it.loops.is_empty())
            }
            Needs::Cycles => !units.inlined.program.cycles.is_empty(),
            Needs::AllocationInLoop => {
                !settings.only.is_empty() || shapes::allocates_in_loop(&units.inlined.program)
            }
            Needs::HeavyFunctions => !units.summarised.is_empty(),
        };
        // To ask for a proposer alone is to ask for invariants.
        let has_proposer = self.name == INVARIANTS
            && settings.only.iter().any(|name| is_proposer(name))
            && !settings.only.iter().any(|name| name == SUMMARIES);
        self.strategies.contains(&settings.strategy)
            && is_useful
            && (has_proposer || settings.wants(self.name))
    }

    pub fn infers(&self) -> bool {
        [INVARIANTS, SUMMARIES].contains(&self.name)
    }

    pub fn delay(&self, units: &Units) -> Duration {
        let lightest = units.summarised.first().filter(|_| self.inlines);
        let saved = lightest.map_or(0, |unit| units.inlined.weight.saturating_sub(unit.weight));
        let wait = DELAY_PER_WEIGHT.saturating_mul(saved.try_into().unwrap_or(u32::MAX));
        self.delay + wait.min(LONGEST_DELAY)
    }
}

impl Settings {
    fn wants(&self, name: &str) -> bool {
        let lists = |names: &[String]| names.iter().any(|listed| listed == name);
        (self.only.is_empty() || lists(&self.only)) && !lists(&self.without)
    }

    pub(super) fn infers(&self) -> bool {
        [Polyhedra, Auto].contains(&self.strategy) && self.wants(INVARIANTS)
    }

    pub(super) fn wants_proposer(&self, name: &str) -> bool {
        let any = !self.only.iter().any(|name| is_proposer(name));
        self.wants(name) || (any && !self.without.iter().any(|listed| listed == name))
    }
}

fn is_proposer(name: &str) -> bool {
    PROPOSERS.iter().any(|proposer| proposer.name == name)
}

/// Fails on a name that is neither a technique's nor a proposer's.
pub fn check_names<'a>(names: impl IntoIterator<Item = &'a String>) -> Result<()> {
    let mut known: Vec<&str> = TECHNIQUES.iter().map(|technique| technique.name).collect();
    known.extend(PROPOSERS.iter().map(|proposer| proposer.name));
    known.sort_unstable();
    known.dedup();
    for name in names {
        ensure!(
            known.contains(&name.as_str()),
            "no technique is called {name}; there are {}",
            known.join(", ")
        );
    }
    Ok(())
}
