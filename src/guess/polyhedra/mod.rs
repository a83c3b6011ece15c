//! Proposes affine invariants, in the manner of PIPS.
//!
//! Bottom-up, each block, loop and function gets a transformer. Top-down, preconditions are pushed
//! from the start to each loop and recursive function, on each path of calls.
//!
//! The analysis is optimistic: integers do not wrap, different pointers do not alias, and checks
//! hold. That is harmless, because the checker proves each candidate on the exact semantics.

mod calls;
mod closure;
mod domain;
mod facts;
mod flow;
mod loops;
mod nesting;
mod strides;
mod summaries;
#[cfg(test)]
mod tests;
mod transformer;

use crate::budget::Budget;
use crate::kernel::invariants::fact::Candidate;
use crate::program::Program;

/// How finely the states at a loop's head are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Those of the first round from those of all later ones.
    Rounds,
    /// The later ones also by which way they branch. It takes a few times as long.
    Phases,
}

/// What has been found when the analysis ends, or the budget does.
pub fn propose(program: &Program, detail: Detail, budget: Budget) -> Vec<Candidate> {
    let Some(domain) = domain::Domain::new(budget) else { return Vec::new() };
    let machine = transformer::Machine::new(program, domain);
    let findings = flow::Analysis::new(&machine, detail).run();
    let candidates = findings.iter().flat_map(|(cut, finding)| {
        finding.facts(&machine, cut).into_iter().map(|fact| Candidate { cut: cut.clone(), fact })
    });
    candidates.collect()
}
