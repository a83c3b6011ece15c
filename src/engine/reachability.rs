//! Which proved properties hold only because no run gets to them.
//!
//! A proof may be found before the invariant that shows its check to be dead. So the goals that a
//! short search does not reach are decided once more, in a unit where getting there is the failure.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::board::{Findings, Status};
use super::technique::{SEARCH, TECHNIQUES};
use super::{Limits, Settings, supervise};
use crate::budget::Budget;
use crate::execute::Executable;
use crate::guess::{self, Search};
use crate::kernel::{Method, Records};
use crate::program::{GoalId, GoalKind, Program};

/// Most checks are reached by the first few runs, so the search looks up after each of these.
const SEARCH_STEP: Duration = Duration::from_micros(200);
const SEARCH_STEPS: u32 = 40;
/// The mark is worth a part of the CPU time that the verdicts took, within these bounds.
const EFFORT_DIVISOR: u32 = 4;
const LEAST_EFFORT: Duration = Duration::from_millis(150);
const MOST_EFFORT: Duration = Duration::from_secs(1);

/// Those that `findings` does not know of yet. It gets the warning if the search fails.
pub fn unreachable(
    program: &Arc<Program>,
    findings: &mut Findings,
    settings: &Settings,
    limits: &Limits,
) -> Result<BTreeSet<GoalId>> {
    let is_unclear = |(goal, status): &(&GoalId, &Status)| {
        // Exhaustive execution knows exactly what it has reached.
        matches!(status, Status::Proved(proof) if proof.method() != Method::Exhaustion)
            && (program.goals[goal.index()].kind != GoalKind::Gap || program.setup.is_probe(**goal))
            && !program.cycles.contains(**goal)
            && !findings.unreachable.contains(goal)
            && !findings.probed.contains(goal)
    };
    let goals: Vec<GoalId> =
        findings.goals.iter().filter(is_unclear).map(|(goal, _)| *goal).collect();
    if goals.is_empty() || !settings.only.is_empty() {
        return Ok(BTreeSet::new());
    }
    let goals = guess::contain(SEARCH, || unseen(program, goals)).unwrap_or_else(|warning| {
        if !findings.warnings.contains(&warning) {
            findings.warnings.push(warning);
        }
        Vec::new()
    });
    if goals.is_empty() {
        return Ok(BTreeSet::new());
    }
    log::info!("asking whether any run gets to {} of the proved goals", goals.len());
    let spent = findings.times.values().sum::<Duration>() / EFFORT_DIVISOR;
    let limits = Limits { effort: Some(spent.clamp(LEAST_EFFORT, MOST_EFFORT)), ..limits.clone() };
    let settings = Settings { records: Records::default(), ..settings.clone() };
    let probing = Arc::new(program.probing(&goals));
    let (probed, _) = supervise(&probing, &goals, &settings, &TECHNIQUES, &limits, &|_, _| {})?;
    let dead = probed.goals.into_iter().filter(|(_, status)| matches!(status, Status::Proved(_)));
    Ok(dead.map(|(goal, _)| goal).collect())
}

/// Those of the goals that no run of a short search gets to.
fn unseen(program: &Arc<Program>, mut goals: Vec<GoalId>) -> Vec<GoalId> {
    let code = Executable::new(program.clone());
    let mut search = Search::new(&code);
    for _ in 0..SEARCH_STEPS {
        search.step(Budget::of(SEARCH_STEP), &|_| true);
        goals.retain(|goal| !search.has_reached(*goal));
        if goals.is_empty() || search.is_finished() {
            break;
        }
    }
    goals
}
