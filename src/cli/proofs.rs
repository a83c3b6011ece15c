//! `llkind proofs`: each proof folder in a process of its own, so that none can take another's memory
//! or end the run.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::time::{Duration, Instant};

use llkind::{Error, Options, ProofOutcome, Report, Verdict};
use wait_timeout::ChildExt;

use super::arguments::Proofs;
use super::process::{self, Exit};
use super::progress::StatusLine;
use super::{Outcome, listing, present};

/// How soon an interrupt reaches a child.
const POLL: Duration = Duration::from_millis(50);

pub fn run(arguments: &Proofs) -> Result<Outcome, Error> {
    let mut options = arguments.verify.options();
    if let Some(folder) = &arguments.alone {
        options.jobs = arguments.cores;
        return alone(options, folder, arguments.refute_end);
    }
    let is_for_one = arguments.verify.stage().is_some()
        || !options.properties.is_empty()
        || [&options.replay, &options.certificate, &options.witness, &options.svcomp]
            .iter()
            .any(|it| it.is_some());
    if is_for_one {
        let flags = "--show, --property, --replay, --certificate, --witness and --svcomp";
        return Err(Error::Input(format!(
            "{flags} are for one proof: give its folder without `proofs`"
        )));
    }
    let folders = llkind::find_proofs(&options.inputs)?;
    let (shard, shards) = options.shard.unwrap_or((1, 1));
    let own: Vec<_> =
        (0..folders.len()).skip(shard as usize - 1).step_by(shards as usize).collect();
    if arguments.verify.list_properties {
        return list(arguments, &options, &folders, &own);
    }
    process::interrupt_on_signals(&options.interrupt)?;
    let outcomes = verify_all(&options, &folders, &own);
    let skipped = own.len() - outcomes.len();
    let mut report = Report::of_proofs(&options, &folders, outcomes);
    if skipped > 0 {
        report.warnings.push(format!("--fail-fast has left out {skipped} of the proofs"));
    }
    Ok(present(&report, &arguments.verify.output))
}

fn for_folder(options: &Options, folder: &Path) -> Options {
    let mut options = options.clone();
    options.inputs = vec![folder.to_owned()];
    options.shard = None;
    options
}

/// What a child does.
fn alone(options: Options, folder: &Path, refute_end: bool) -> Result<Outcome, Error> {
    let mut options = for_folder(&options, folder);
    options.refute_end = refute_end;
    process::interrupt_on_signals(&options.interrupt)?;
    super::address_space::prepare(|| {
        let report = Report::stopped(&options, Report::OUT_OF_ADDRESSES);
        serde_json::json!({"Ok": report}).to_string()
    });
    let report = llkind::verify(&options).map_err(|error| match error {
        Error::Input(cause) => cause,
        error => format!("internal error: {error}"),
    });
    let text = serde_json::to_string(&report).map_err(|error| Error::Fault(error.to_string()))?;
    Ok(Outcome::success(text))
}

fn list(
    arguments: &Proofs,
    options: &Options,
    folders: &[PathBuf],
    own: &[usize],
) -> Result<Outcome, Error> {
    let names = llkind::proof_names(folders);
    let mut all = Vec::new();
    let mut exit = Exit::Success;
    for index in own {
        let name = &names[*index];
        let properties = llkind::list_properties(&for_folder(options, &folders[*index]));
        if let Err(error) = &properties {
            eprintln!("{}", process::printable_lines(&format!("{name} was not built: {error}")));
            exit = Exit::WrongInput;
        }
        for mut property in properties.unwrap_or_default() {
            property.id = format!("{name}/{}", property.id);
            property.entry.clone_from(name);
            all.push(property);
        }
    }
    Ok(Outcome { text: listing(&all, &arguments.verify.output), exit })
}

fn verify_all(options: &Options, folders: &[PathBuf], own: &[usize]) -> Vec<ProofOutcome> {
    let cores =
        options.jobs.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let workers = cores.min(own.len()).max(1);
    let next = AtomicUsize::new(0);
    let outcomes = Mutex::new(Vec::new());
    let names = llkind::proof_names(folders);
    let progress = |done: usize| format!("{done} of {} proofs done", own.len());
    let status = StatusLine::new(&progress(0));
    let work = || {
        while let Some(&index) = own.get(next.fetch_add(1, Relaxed)) {
            let start = Instant::now();
            let report = in_child(&folders[index], cores / workers, &options.interrupt);
            let mut properties = report.iter().flat_map(|report| &report.properties);
            if let Some(violated) = properties.find(|it| it.verdict == Verdict::Violated) {
                status.announce(&format!("{}/{}", names[index], violated.id), violated);
                if options.fail_fast {
                    next.store(own.len(), Relaxed);
                    options.interrupt.store(true, Relaxed);
                }
            }
            let outcome = ProofOutcome { index, report, seconds: start.elapsed().as_secs_f64() };
            let mut outcomes = outcomes.lock().expect("a panic ends the process");
            outcomes.push(outcome);
            status.say(progress(outcomes.len()));
        }
    };
    std::thread::scope(|scope| (0..workers).for_each(|_| _ = scope.spawn(work)));
    status.clear();
    let mut outcomes = outcomes.into_inner().expect("a panic ends the process");
    outcomes.sort_by_key(|outcome| outcome.index);
    outcomes
}

/// The child gets this call's own arguments, and so reads the same options.
fn in_child(folder: &Path, cores: usize, interrupt: &AtomicBool) -> Result<Report, String> {
    if interrupt.load(Relaxed) {
        return Err("the run was interrupted".into());
    }
    let run = || {
        let mut output = tempfile::tempfile()?;
        let mut alone = std::ffi::OsString::from("--alone=");
        alone.push(folder);
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("proofs").arg(alone).arg(format!("--cores={cores}"));
        command.args(std::env::args_os().skip(2)).stdin(Stdio::null()).stdout(output.try_clone()?);
        let mut child = command.spawn()?;
        let mut is_told = false;
        let status = loop {
            if let Some(status) = child.wait_timeout(POLL)? {
                break status;
            }
            if interrupt.load(Relaxed) && !std::mem::replace(&mut is_told, true) {
                // SAFETY: the child has not been waited for, so its id is still its own.
                unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGTERM) };
            }
        };
        let mut text = String::new();
        std::io::Seek::rewind(&mut output)?;
        output.read_to_string(&mut text)?;
        std::io::Result::Ok((status, text))
    };
    let (status, text) = run().map_err(|error| format!("cannot run llkind on it: {error}"))?;
    serde_json::from_str(&text)
        .map_err(|_| format!("internal error: llkind has ended with {status}"))?
}
