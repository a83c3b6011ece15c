//! Runs the shape analysis at several precisions, in turns.

use std::sync::Arc;
use std::time::Duration;

use super::Job;
use super::execution::give_head_start;
use crate::budget::{self, Budget};
use crate::kernel::shapes::{Analysis, Precision, Progress};
use crate::program::{Function, Program, Region, Statement};

const COARSE: Precision =
    Precision { exact_to: 1, height: 0, colours: false, last_link_leads: false, zones: false };

/// The cheapest first.
const PRECISIONS: [Precision; 5] = [
    COARSE,
    // For "there is exactly one such node", and "there are at least two".
    Precision { height: 3, colours: true, ..COARSE },
    // For counters that are stored in nodes, or that index small arrays.
    Precision { exact_to: 32, ..COARSE },
    // For lists of bounded length that are counted.
    Precision { exact_to: 128, height: 128, ..COARSE },
    Precision { last_link_leads: true, ..COARSE },
];

/// The first turn of each. The coarse one mostly ends within it.
const TURN: Duration = Duration::from_millis(20);
/// Each turn of the first that may still prove all is this many times as long as those of the others.
const FAVOUR: u32 = 8;
/// Little else proves programs with lists, so this gets more of the cores while it may prove all.
const HOPEFUL_SHARE: f64 = 4.0;
/// An analysis that has not ended by then seldom does, and all get a small share.
const PATIENCE: Duration = Duration::from_secs(5);
const LATE_SHARE: f64 = 0.5;

/// Whether some loop may allocate on the heap, itself or by its calls.
pub(super) fn allocates_in_loop(program: &Program) -> bool {
    let mut allocating = vec![false; program.functions.len()];
    let allocates = |statement: &Statement, allocating: &[bool]| match statement {
        Statement::Allocate { site, .. } => {
            program.allocations[site.index()].region == Region::Heap
        }
        Statement::Call { callee, .. } => allocating[callee.index()],
        _ => false,
    };
    let mut changed = program.allocations.iter().any(|site| site.region == Region::Heap);
    if !changed {
        return false;
    }
    while std::mem::take(&mut changed) {
        for (index, function) in program.functions.iter().enumerate() {
            if !allocating[index] && function.statements().any(|it| allocates(it, &allocating)) {
                allocating[index] = true;
                changed = true;
            }
        }
    }
    program.functions.iter().any(|function: &Function| {
        let blocks = function.blocks.iter().zip(&function.loop_of).filter(|(_, it)| it.is_some());
        let mut instructions = blocks.flat_map(|(block, _)| &block.instructions);
        instructions.any(|instruction| allocates(&instruction.statement, &allocating))
    })
}

pub(super) fn analyse(job: &Arc<Job>) {
    give_head_start(job);
    let program = &*job.units.inlined.program;
    let mut analyses: Vec<(Precision, Option<Analysis>)> = PRECISIONS.map(|it| (it, None)).into();
    while !analyses.is_empty() && !Budget::UNLIMITED.spent() {
        let mut has_favourite = false;
        analyses.retain_mut(|(precision, analysis)| {
            let open = job.board.open_goals();
            if open.is_empty() {
                return false;
            }
            let analysis = analysis.get_or_insert_with(|| Analysis::new(program, *precision));
            if open.iter().all(|goal| analysis.suspects(*goal)) {
                log::info!("{precision:?} is too coarse for what is open");
                return false;
            }
            let is_favourite = !has_favourite && !open.iter().any(|goal| analysis.suspects(*goal));
            has_favourite |= is_favourite;
            budget::set_share(match budget::time_used() {
                used if used > PATIENCE => LATE_SHARE,
                _ if is_favourite => HOPEFUL_SHARE,
                _ => 1.0,
            });
            let progress =
                analysis.advance(Budget::of(TURN * if is_favourite { FAVOUR } else { 1 }));
            let states = analysis.count_states();
            match progress {
                Progress::Paused => return true,
                Progress::GaveUp(obstacle) => {
                    log::info!("{precision:?} stopped after {states} states at {obstacle}");
                }
                Progress::Complete(proofs) => {
                    log::info!("{precision:?} covers all runs with {states} states");
                    job.board.prove(proofs, []);
                }
            }
            false
        });
    }
}
