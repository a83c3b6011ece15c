//! The techniques, and which strategy has which.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};

use super::{Job, Settings, deepening, execution, strengthen};
use crate::invariants::PROPOSERS;
use crate::options::Strategy::{self, Auto, Bmc, KInduction, Polyhedra};
use crate::program::Program;

pub const BASE_CASE: &str = "base-case";
pub const FORWARD_CONDITION: &str = "forward-condition";
pub const INDUCTIVE_STEP: &str = "inductive-step";
pub const SEARCH: &str = "execution";
pub const EXHAUSTION: &str = "exhaustive-execution";

pub(super) struct Technique {
    pub name: &'static str,
    strategies: &'static [Strategy],
    /// Whether it has nothing to add where there is no loop or recursion.
    needs_loops: bool,
    /// How long those before it get to themselves, so that easy programs do not wait for it.
    pub delay: Duration,
    /// Returns when it can do no more, or its budget says that the verification is over.
    pub run: fn(&Arc<Job>),
}

pub(super) static TECHNIQUES: [Technique; 5] = [
    Technique {
        name: BASE_CASE,
        strategies: &[Bmc, KInduction, Polyhedra, Auto],
        needs_loops: false,
        delay: Duration::ZERO,
        run: deepening::base_case,
    },
    Technique {
        name: INDUCTIVE_STEP,
        strategies: &[KInduction, Polyhedra, Auto],
        needs_loops: true,
        delay: Duration::ZERO,
        run: deepening::inductive_step,
    },
    Technique {
        name: SEARCH,
        strategies: &[Auto],
        needs_loops: false,
        delay: Duration::from_millis(1),
        run: execution::search,
    },
    Technique {
        name: EXHAUSTION,
        strategies: &[Auto],
        needs_loops: false,
        delay: Duration::from_millis(2),
        run: execution::exhaust,
    },
    INVARIANTS,
];

pub(super) const INVARIANTS: Technique = Technique {
    name: "invariants",
    strategies: &[Polyhedra, Auto],
    needs_loops: true,
    delay: Duration::from_millis(3),
    run: strengthen::strengthen,
};

impl Technique {
    pub fn applies(&self, program: &Program, settings: &Settings) -> bool {
        let has_loops = program.functions.iter().any(|f| f.recursive || !f.loops.is_empty());
        // To ask for a proposer is to ask for invariants.
        let has_proposer =
            self.name == INVARIANTS.name && settings.only.iter().any(|name| is_proposer(name));
        self.strategies.contains(&settings.strategy)
            && (has_loops || !self.needs_loops || !settings.only.is_empty())
            && (has_proposer || settings.wants(self.name))
    }
}

impl Settings {
    fn wants(&self, name: &str) -> bool {
        let lists = |names: &[String]| names.iter().any(|listed| listed == name);
        (self.only.is_empty() || lists(&self.only)) && !lists(&self.without)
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
