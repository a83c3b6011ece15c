//! The stages of a verification, as text.

use anyhow::{Context, Result};

use super::Stage;
use super::invariants::{Lemmas, texts_at};
use super::selection::Harness;
use super::session::fault;
use crate::budget::Budget;
use crate::engine::{self, Findings, Limits, Settings};
use crate::guess::Dialect;
use crate::kernel::encode::{Case, Encoder, Listing};
use crate::options::Strategy;
use crate::program;

pub fn show(
    harness: &Harness,
    stage: Stage,
    settings: &Settings,
    limits: &Limits,
) -> Result<String> {
    let program = &harness.program;
    let k = settings.max_k;
    let infer =
        || engine::infer_invariants(program, &harness.goals(), settings, limits).map_err(fault);
    let (case, title) = match stage {
        Stage::Harness => unreachable!("the session prints it"),
        Stage::Program => return Ok(program.to_string()),
        Stage::Loops => return Ok(program::describe_loops(program)),
        Stage::Invariants => return Ok(list_invariants(harness, &infer()?)),
        Stage::Base => (Case::base(k), "base case"),
        Stage::Forward => (Case::base(k), "forward condition"),
        Stage::Step => (Case::step(k), "inductive step: A; while (c) { S; E; U; } R;"),
    };
    let invariants = if settings.strategy == Strategy::Polyhedra {
        infer()?.invariants
    } else {
        Default::default()
    };
    let texts = invariants
        .cuts()
        .iter()
        .map(|cut| (cut.clone(), texts_at(program, &invariants, cut, Dialect::Report)));
    let listing = Listing::new(stage == Stage::Forward, texts.collect());
    let left = limits.deadline.map(|end| end.saturating_duration_since(std::time::Instant::now()));
    let text = Encoder::new(program).list(
        Case { visits_rounds: true, ..case },
        listing,
        left.map_or(Budget::UNLIMITED, Budget::of),
    );
    Ok(format!(
        "// k = {k}, {title}\n{}",
        text.context("the time limit was reached; lower --max-k")?
    ))
}

fn list_invariants(harness: &Harness, findings: &Findings) -> String {
    let lemmas = Lemmas::of(&harness.program, findings);
    let mut text = String::new();
    let mut section = |title: String, facts: &[String]| {
        text += &format!("{title}:{}\n", if facts.is_empty() { " none found" } else { "" });
        text.extend(facts.iter().map(|fact| format!("  {fact}\n")));
    };
    for found in lemmas.loops(harness) {
        section(
            format!("loop at {} in {}", found.location, found.location.function),
            &found.invariants,
        );
    }
    for summary in lemmas.summaries(harness) {
        let function = format!("{} at {}", summary.location.function, summary.location);
        section(format!("precondition of {function}"), &summary.requires);
        if !summary.writes.is_empty() {
            section(format!("frame of {function}"), &summary.writes);
        }
        section(format!("summary of {function}"), &summary.ensures);
    }
    text
}
