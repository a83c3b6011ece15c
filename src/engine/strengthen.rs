//! The inductive step with invariants. The proposers take turns, the cheapest first; the checker
//! keeps what holds; and after each gain the step tries again.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::board::{Invariants, Obligation};
use super::deepening::Deepening;
use super::technique::INVARIANTS;
use super::{Job, Limits, Settings, supervise};
use crate::budget::{self, Budget};
use crate::invariants::{Checker, Inference, PROPOSERS};
use crate::options::Strategy;
use crate::program::{Cut, GoalId, Point, Program};
use crate::solver::smtlib;

/// The time that a proposer gets in each pass, and that the solver gets for one of its questions.
const PASSES: [Duration; 4] = [
    Duration::from_millis(30),
    Duration::from_millis(200),
    Duration::from_millis(1200),
    Duration::from_secs(8),
];

/// For every so many visits to loops, the passes grow by their own length.
const VISITS_PER_PASS: u32 = 30;

/// The invariants that the strategy finds on its way to deciding `goals`.
pub fn infer_invariants(
    program: &Arc<Program>,
    goals: &[GoalId],
    settings: &Settings,
    limits: &Limits,
) -> Result<Arc<Invariants>> {
    let settings = Settings { max_k: settings.max_k.min(1), explores: true, ..settings.clone() };
    let techniques = [&INVARIANTS].into_iter().filter(|t| t.applies(program, &settings));
    let (findings, _) =
        supervise(program, goals, &settings, &techniques.collect::<Vec<_>>(), limits, &|_, _| {})?;
    Ok(findings.invariants)
}

pub(super) fn strengthen(job: &Arc<Job>) {
    budget::set_share(2.0);
    let mut step = Deepening::new(job, true);
    let Some(abstraction) = step.abstraction() else { return };
    // A program with many loops needs more time for as thorough a pass.
    let scale = 1 + abstraction.visits.len() as u32 / VISITS_PER_PASS;
    let mut inference = Inference::new(job.executable(), abstraction);
    let strategy = job.settings.strategy;
    let proposers = PROPOSERS.iter().filter(|proposer| {
        (strategy == Strategy::Auto || proposer.is_polyhedral)
            && job.settings.wants_proposer(proposer.name)
    });
    let passes = if job.settings.explores { &PASSES[..2] } else { &PASSES };
    for (pass, time) in passes.iter().map(|time| *time * scale).enumerate() {
        inference.pass = pass;
        for proposer in proposers.clone() {
            if Budget::UNLIMITED.spent() {
                return;
            }
            if budget::on_account_of(proposer.name, || inference.advance(proposer, time)) {
                let invariants = Arc::new(publishable(job, &mut inference.checker, proposer.name));
                job.board.publish(invariants.clone());
                step.restart(invariants);
                step.run_to(1, Budget::of(2 * time));
            }
        }
        step.run(if pass + 1 < PASSES.len() { Budget::of(3 * time) } else { Budget::UNLIMITED });
    }
}

fn publishable(job: &Job, checker: &mut Checker, latest: &'static str) -> Invariants {
    let facts = checker.proved().clone();
    let mut obligations = Vec::new();
    if job.settings.certify {
        for (cut, is_first, question) in checker.obligations() {
            let (name, purpose) = describe_obligation(&job.program, &cut, is_first);
            let smtlib = smtlib::script(&question, "a run gets there and breaks one");
            obligations.push(Arc::new(Obligation { name: name.into(), purpose, smtlib }));
        }
    }
    Invariants {
        facts,
        latest: Some(latest),
        cuts: checker.cuts(),
        obligations,
        used_algebra: checker.used_algebra(),
    }
}

/// The name and the purpose of the checker's question at a cut.
fn describe_obligation(program: &Program, cut: &Cut, is_first: bool) -> (&'static str, String) {
    let function = program.function(cut.path.function(program));
    let (name, what) = match cut.point {
        Point::Head(_) if is_first => {
            ("invariant-initially", "the invariants hold on entry to the loop")
        }
        Point::Head(_) => ("invariant-kept", "a round keeps the invariants of the loop"),
        Point::Entry => ("precondition", "a call meets the precondition of the function"),
        Point::Exit => ("summary", "a return meets the summary of the function"),
    };
    let place = program.place(match cut.point {
        Point::Head(id) => function.loops[id.index()].place,
        Point::Entry | Point::Exit => function.place,
    });
    (name, format!("{what} at {}:{}", place.file, place.line))
}
