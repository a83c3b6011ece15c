//! Runs the value analysis, with a large share of the cores while it is likely to prove all.

use std::sync::Arc;
use std::time::Duration;

use super::Job;
use super::execution::{give_head_start, report};
use super::technique::VALUES;
use crate::budget::{self, Budget};
use crate::execute::replay::{self, Replayed};
use crate::execute::tape::Tape;
use crate::kernel::shapes::{Analysis, Precision, Progress};
use crate::program::{Expr, Program, Script, Statement, Terminator};

const PRECISION: Precision =
    Precision { exact_to: 1, height: 0, colours: false, last_link_leads: false, zones: true };

/// How long it runs between two looks at the board.
const TURN: Duration = Duration::from_millis(10);
/// It follows every path, so it mostly sees early that it is too coarse. Until then it is the best hope.
const HOPEFUL_SHARE: f64 = 10.0;
const HOPELESS_SHARE: f64 = 0.25;
/// The more tests a program has, the more states it may have. Beyond this time, an end is seldom near.
const PATIENCE_PER_TEST: Duration = Duration::from_millis(10);
const MOST_PATIENCE: Duration = Duration::from_secs(5);
/// Rounds that take longer on average have too many paths. The first few may take longer.
const LONGEST_ROUND: Duration = Duration::from_millis(10);
const FREE_ROUNDS: u32 = 5;
/// If so many of its ways to a failure were no real runs, the rest are unlikely to be.
const MOST_FALSE_ALARMS: usize = 32;
/// For following one of them.
const REPLAY_TIME: Duration = Duration::from_millis(5);

pub(super) fn analyse(job: &Arc<Job>) {
    let program = &*job.units.inlined.program;
    let patience = PATIENCE_PER_TEST.saturating_mul(count_tests(program)).min(MOST_PATIENCE);
    give_head_start(job);
    let mut analysis = Analysis::new(program, PRECISION);
    let mut false_alarms = 0;
    while !Budget::UNLIMITED.spent() {
        let open = job.board.open_goals();
        let suspected = open.iter().filter(|goal| analysis.suspects(**goal)).count();
        let may_refute =
            suspected > 0 && budget::time_used() < patience && false_alarms < MOST_FALSE_ALARMS;
        if suspected == open.len() && !may_refute {
            return log::info!("nothing is open that it could decide");
        }
        let allowed = patience.min(LONGEST_ROUND * (FREE_ROUNDS + analysis.count_rounds()));
        let is_hopeful = suspected == 0 && budget::time_used() < allowed;
        budget::set_share(if is_hopeful { HOPEFUL_SHARE } else { HOPELESS_SHARE });
        let progress = analysis.advance(Budget::of(TURN));
        for script in analysis.take_failures() {
            if false_alarms < MOST_FALSE_ALARMS && !try_out(job, script) {
                false_alarms += 1;
            }
        }
        let states = analysis.count_states();
        match progress {
            Progress::Paused => {}
            Progress::GaveUp(obstacle) => {
                return log::info!("stopped after {states} states at {obstacle}");
            }
            Progress::Complete(proofs) => {
                log::info!("covers all runs with {states} states");
                return job.board.prove(proofs, []);
            }
        }
    }
}

/// Returns whether the script is that of a run which fails an open goal. If not, the search may vary it.
fn try_out(job: &Job, script: Script) -> bool {
    let code = job.executable();
    let tape = Tape::from_script(&script, &code.program);
    if let Replayed::Failed(failure) = replay::play(code, tape, Budget::of(REPLAY_TIME))
        && job.board.is_open(failure.goal)
    {
        report(job, &failure, VALUES, None);
        return true;
    }
    job.board.suggest(script);
    false
}

/// Comparisons, and the cases of switches.
fn count_tests(program: &Program) -> u32 {
    let mut tests = 0;
    for block in program.functions.iter().flat_map(|function| &function.blocks) {
        let statements = block.instructions.iter().map(|instruction| &instruction.statement);
        tests +=
            statements.filter(|it| matches!(it, Statement::Assign(_, Expr::Compare(..)))).count();
        if let Terminator::Switch { cases, .. } = &block.terminator {
            tests += cases.len();
        }
    }
    tests.try_into().unwrap_or(u32::MAX)
}
