//! The units of proof that the techniques work on: the program with all calls inlined, and versions of
//! it in which heavy functions are summarised.
//!
//! Summaries make a proof linear in the size of the source, and inlining loses nothing. So both are
//! tried, and where a summary is too weak, a later unit inlines more.

use std::sync::{Arc, OnceLock};

use super::Settings;
use super::technique::SUMMARIES;
use crate::execute::Executable;
use crate::program::{Program, Summarising};

/// A program that weighs less, about thirty loops, is quick to prove with all calls inlined.
const LIGHT: u64 = 3_000;

/// First whatever holds a loop is summarised, then only what holds about ten, then about a hundred.
const POLICIES: [Summarising; 3] = [
    Summarising { shared_from: 100, single_from: 600 },
    Summarising { shared_from: 1_000, single_from: u64::MAX },
    Summarising { shared_from: 10_000, single_from: u64::MAX },
];

/// For tests, which ask for summaries by name.
const EVERYTHING: Summarising = Summarising { shared_from: 0, single_from: 0 };

pub struct Units {
    pub inlined: Unit,
    /// The lightest first.
    pub summarised: Vec<Unit>,
}

pub struct Unit {
    pub program: Arc<Program>,
    pub weight: u64,
    executable: OnceLock<Executable>,
}

impl Units {
    pub fn new(program: &Arc<Program>, settings: &Settings) -> Self {
        let inlined = Unit::new(program.clone());
        let policies: &[Summarising] = if settings.only.iter().any(|name| name == SUMMARIES) {
            &[EVERYTHING]
        } else if inlined.weight >= LIGHT {
            &POLICIES
        } else {
            &[]
        };
        let programs = policies.iter().filter_map(|policy| program.summarising(*policy));
        let mut summarised: Vec<Unit> = programs.map(|it| Unit::new(Arc::new(it))).collect();
        // One summary alone that saves no copies only repeats the work on the inlined program.
        let has_several =
            |unit: &Unit| unit.program.functions.iter().filter(|it| it.summarised).count() > 1;
        summarised.retain(|unit| {
            unit.weight < inlined.weight || has_several(unit) || !settings.only.is_empty()
        });
        summarised.dedup_by_key(|unit| unit.weight);
        Self { inlined, summarised }
    }
}

impl Unit {
    fn new(program: Arc<Program>) -> Self {
        Self { weight: program.weight(), program, executable: OnceLock::new() }
    }

    pub fn executable(&self) -> &Executable {
        self.executable.get_or_init(|| Executable::new(self.program.clone()))
    }
}
