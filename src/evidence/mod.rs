//! Evidence that others can check: replay harnesses, certificates and witnesses.
//!
//! All of it is made from the finished report, so none of it can change a verdict.

mod certificate;
mod destination;
mod replay;
mod witness;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

pub use certificate::{Audit, Obligation, Proofs, StockSolver, check_certificate};

use crate::input::{SourceFile, Task};
use crate::options::{Check, Options};
use crate::program::Program;
use crate::report::{LOST_EVIDENCE, Property, Report, Trace, Verdict};

/// Gives the path to write to. It is asked only once there is something to write.
type Place<'a> = &'a dyn Fn() -> Result<PathBuf>;

/// Refuses, before any work is done, to write where it would fail or do harm.
pub fn check_destinations(options: &Options, task: &Task) -> Result<()> {
    let inputs = options.inputs.iter().chain(&task.inputs).chain(&task.property_file);
    protect(options, &inputs.cloned().collect::<Vec<_>>())?;
    let files = options.replay.iter().chain(&options.witness).map(|it| destination::check_file(it));
    let folder = options.certificate.as_deref().map(certificate::check_folder);
    // There may be room by the end, and the verdict is worth having without.
    let refusal = files.chain(folder).filter_map(Result::err).find(|it| !destination::is_full(it));
    refusal.map_or(Ok(()), Err)
}

/// Writes what the options ask for, and says so in the report. `programs` has each entry's program.
pub fn write(
    options: &Options,
    task: &Task,
    compiled: &[SourceFile],
    programs: &[(&str, &Program)],
    proofs: &Proofs,
    report: &mut Report,
) -> Result<()> {
    if outputs(options).next().is_none() {
        return Ok(());
    }
    // Only now is it known which headers and listed files the inputs drew in.
    let sources = sources(report, programs);
    protect(options, &sources)?;
    let place = |flag, path: &Path| {
        let path = destination::for_shard(path, options.shard)?;
        destination::check_apart(&[(flag, &path)], &sources)?;
        Ok(path)
    };
    let mut notes = Vec::new();
    if let Some(path) = &options.replay {
        let place = || place("--replay", path);
        notes.push(write_replay(path, &place, task, compiled, programs, report, &sources));
    }
    if let Some(path) = &options.witness {
        notes.push(write_witness(path, &|| place("--witness", path), task, programs, report));
    }
    if let Some(path) = &options.certificate {
        let others: Vec<_> =
            options.inputs.iter().chain(&task.property_file).chain(&sources).collect();
        let place = || place("--certificate", path);
        notes.push(certificate::write(path, &place, report, proofs, &others));
    }
    for note in notes {
        match note {
            Err(error) if error.is::<std::io::Error>() => {
                report.warnings.push(format!("{LOST_EVIDENCE}{error:#}"));
            }
            note => report.evidence.push(note?),
        }
    }
    Ok(())
}

fn write_replay(
    path: &Path,
    place: Place,
    task: &Task,
    compiled: &[SourceFile],
    programs: &[(&str, &Program)],
    report: &Report,
    inputs: &[PathBuf],
) -> Result<String> {
    let name = path.display();
    let Some((property, trace)) = first_violation(report) else {
        return Ok(format!("{name} was not written, as no property is violated"));
    };
    if property.kind == Check::Termination {
        return Ok(format!("{name} was not written, as the run that fails has no end"));
    }
    let path = &place()?;
    let name = path.display();
    let program = programs.iter().find(|(entry, _)| *entry == property.entry);
    let (_, program) = program.with_context(|| format!("no program for {}", property.entry))?;
    let harness =
        replay::Harness { path, task, files: report.inputs(), compiled, program, property, trace };
    match harness.in_own_language() {
        Some(Err(reason)) => return Ok(format!("{name} was not written, as {reason}")),
        Some(Ok(text)) => {
            destination::write_file(path, text)?;
            return Ok(format!(
                "{name} replays {}; its first lines say how to build it",
                property.id
            ));
        }
        None => {}
    }
    let fuzzer_input = harness.fuzzer_input();
    if let Some((input_path, _)) = &fuzzer_input {
        destination::check_apart(&[("--replay", path), ("--replay", input_path)], inputs)?;
    }
    destination::write_file(path, harness.to_string())?;
    let mut more = String::new();
    if let Some((input_path, bytes)) = fuzzer_input {
        destination::write_file(&input_path, bytes)?;
        more = format!("; {} is the input, for libFuzzer", input_path.display());
    }
    let doubt = match harness.limits().is_empty() {
        true => "",
        false => ", and why a native run may differ",
    };
    Ok(format!("{name} replays {}; its first lines say how to build it{doubt}{more}", property.id))
}

fn write_witness(
    path: &Path,
    place: Place,
    task: &Task,
    programs: &[(&str, &Program)],
    report: &Report,
) -> Result<String> {
    let name = path.display();
    let (Some((_, program)), false) = (programs.first(), report.verdict == Verdict::Unknown) else {
        return Ok(format!("{name} was not written, as the verdict is unknown"));
    };
    let violation = first_violation(report);
    if violation.is_none() && report.left_out() > 0 {
        return Ok(format!("{name} was not written, as only a part of the properties is proved"));
    }
    if violation.is_some_and(|(property, _)| property.kind == Check::Termination) {
        return Ok(format!("{name} was not written, as its format has no run without an end"));
    }
    if violation.is_some_and(|(property, _)| property.location.line == 0) {
        return Ok(format!("{name} was not written, as the failure has no line: compile with -g"));
    }
    let path = &place()?;
    let name = path.display();
    destination::write_file(path, witness::witness(report, violation, task, program.target)?)?;
    Ok(match violation {
        Some((Property { id, location, .. }, _)) => {
            let outside = witness::input_file(report.inputs(), location).is_none();
            let doubt = if outside {
                "; its target is in no input, so a validator may refuse it"
            } else {
                ""
            };
            format!("{name} is a violation witness for {id}{doubt}")
        }
        None => format!("{name} is a correctness witness"),
    })
}

/// The first failing run, preferring one that rests on its inputs alone.
fn first_violation(report: &Report) -> Option<(&Property, &Trace)> {
    let violations = report.with_verdict(Verdict::Violated);
    let traced = violations.filter_map(|property| Some((property, property.trace.as_ref()?)));
    traced.min_by_key(|(it, trace)| (it.kind == Check::Termination, !trace.caveats.is_empty()))
}

/// Every file that the program is known to come from.
fn sources(report: &Report, programs: &[(&str, &Program)]) -> Vec<PathBuf> {
    let inputs = report.inputs().iter().map(|file| file.path.as_str());
    let places = programs.iter().flat_map(|(_, program)| &program.places);
    let names: std::collections::BTreeSet<&str> =
        inputs.chain(places.map(|at| &*at.file)).collect();
    names.into_iter().map(PathBuf::from).collect()
}

fn outputs(options: &Options) -> impl Iterator<Item = (&'static str, &Path)> {
    let outputs = [
        ("--replay", &options.replay),
        ("--witness", &options.witness),
        ("--certificate", &options.certificate),
    ];
    outputs.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?)))
}

fn protect(options: &Options, inputs: &[PathBuf]) -> Result<()> {
    destination::check_apart(&outputs(options).collect::<Vec<_>>(), inputs)
}
