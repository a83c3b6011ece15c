//! One report from those of the shards of a run.
//!
//! A lost shard would turn its failures into silence, so the set must be complete and of one run.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail, ensure};

use super::{Loop, Report, Run, Shard, Verdict, join_summaries};
use crate::error::{Error, classify};

impl Report {
    /// Joins the reports of all shards of one run. Each comes with what messages should call it.
    pub fn merge(mut shards: Vec<(String, Report)>) -> Result<Report, Error> {
        // Those that were stopped know too little to stand for the run.
        shards.sort_by_key(|(_, report)| report.is_stopped());
        check(&shards)
            .and_then(|()| join(shards.into_iter().map(|(_, report)| report)))
            .context("cannot merge")
            .map_err(classify)
    }
}

fn check(shards: &[(String, Report)]) -> Result<()> {
    let (first_name, first) = shards.first().context("there are no reports")?;
    let first_run = run(first_name, first)?;
    let mut seen = BTreeMap::new();
    for (name, report) in shards {
        let run = run(name, report)?;
        if let Some(what) = difference((first, first_run), (report, run)) {
            bail!("{first_name} and {name} are not of the same run: they differ in {what}");
        }
        let Shard { index, count } = shard(run);
        ensure!((1..=count).contains(&index), "{name} claims to be shard {index}/{count}");
        if let Some(earlier) = seen.insert(index, name) {
            bail!("{earlier} and {name} are both shard {index}/{count}");
        }
    }
    let count = shard(first_run).count;
    let missing = (1..=count).filter(|index| !seen.contains_key(index));
    let named: Vec<_> = missing.take(10).map(|index| format!("{index}/{count}")).collect();
    let more = if count as usize - seen.len() > named.len() { " and more" } else { "" };
    ensure!(named.is_empty(), "shards are missing: {}{more}", named.join(", "));
    Ok(())
}

fn run<'a>(name: &str, report: &'a Report) -> Result<&'a Run> {
    report.run.as_ref().with_context(|| format!("{name} does not say which inputs it verified"))
}

fn shard(run: &Run) -> Shard {
    run.shard.unwrap_or(Shard { index: 1, count: 1 })
}

fn difference((a, a_run): (&Report, &Run), (b, b_run): (&Report, &Run)) -> Option<&'static str> {
    // Machines may keep the same files in different places.
    let hashes = |run: &Run| run.inputs.iter().map(|file| file.sha256.clone()).collect::<Vec<_>>();
    let has_read = !b.is_stopped();
    [
        (a_run.version != b_run.version, "the version of llkind"),
        (has_read && hashes(a_run) != hashes(b_run), "their inputs"),
        (has_read && a.proofs.is_none() && a.target != b.target, "their targets"),
        (has_read && a.proofs.is_none() && a.checks != b.checks, "their checks"),
        (a_run.settings != b_run.settings, "their options"),
        (shard(a_run).count != shard(b_run).count, "the number of shards"),
    ]
    .into_iter()
    .find_map(|(differs, what)| differs.then_some(what))
}

fn join(mut shards: impl Iterator<Item = Report>) -> Result<Report> {
    let mut whole = shards.next().context("there are no reports")?;
    let total = whole.properties.len().saturating_add(whole.left_out());
    whole.verdict = contribution(&whole);
    for report in shards {
        whole.verdict = whole.verdict.max(contribution(&report));
        if let Some((rows, more)) = whole.proofs.as_mut().zip(report.proofs.clone()) {
            rows.extend(more);
            rows.sort_by(|a, b| a.name.cmp(&b.name));
            whole.join_checks(&report);
        }
        whole.properties.extend(report.properties);
        whole.join_survey(report.functions);
        add_new(&mut whole.assumptions, report.assumptions);
        add_new(&mut whole.warnings, report.warnings);
        add_new(&mut whole.evidence, report.evidence);
        join_loops(&mut whole.loops, report.loops);
        whole.summaries.extend(report.summaries);
    }
    whole.summaries = join_summaries(whole.summaries);
    let mut seen = BTreeSet::new();
    for property in &whole.properties {
        let new = seen.insert((&property.entry, &property.id));
        ensure!(new, "{} is in more than one report", property.id);
        whole.verdict = whole.verdict.max(property.verdict);
    }
    whole.properties.sort_by_cached_key(|property| {
        let at = &property.location;
        (property.entry.clone(), at.file.clone(), at.line, at.column, property.id.clone())
    });
    whole.stats = None;
    if let Some(run) = &mut whole.run {
        run.shard = None;
        run.left_out = total.saturating_sub(whole.properties.len());
    }
    // One shard's warning casts doubt on the proofs of all.
    whole.apply_strictness();
    whole.complete_survey();
    Ok(whole)
}

/// `--strict` refuses a shard for being empty, which says nothing about the whole. Any other cause
/// of its verdict has left a warning, for which the whole is refused too.
fn contribution(shard: &Report) -> Verdict {
    let is_empty = shard.properties.is_empty() && shard.proofs.is_none() && !shard.is_stopped();
    if shard.is_strict() && is_empty { Verdict::Proved } else { shard.verdict }
}

fn join_loops(loops: &mut Vec<Loop>, others: Vec<Loop>) {
    for other in others {
        match loops.iter_mut().find(|known| known.location == other.location) {
            Some(known) => {
                add_new(&mut known.invariants, other.invariants);
                known.join_needed(other.needed);
            }
            None => loops.push(other),
        }
    }
}

/// Appends the items that the list lacks.
pub(crate) fn add_new(list: &mut Vec<String>, items: Vec<String>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}
