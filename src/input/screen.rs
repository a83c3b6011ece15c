//! Tries IR that we did not compile ourselves in a child process, before this process reads it.
//!
//! LLVM's reader trusts its input: on damaged bitcode it may abort, crash or allocate without end.
//! A fork costs about a millisecond, and turns all of these into an error that names the file.
//! The child also runs the verifier, which the rest of llkind relies on.

use std::io::{self, PipeWriter, Write};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;

use anyhow::{Context, Result, anyhow, bail};

use super::child;
use super::ir::Reader;
use super::prune::Roots;
use super::stop::Stop;
use super::unit::{Origin, Unit};

/// The child writes a byte for each unit, and after `REJECTED` the reason.
const ACCEPTED: u8 = 0;
const BROKEN_DEBUG_INFO: u8 = 1;
const REJECTED: u8 = 2;

/// The version of debug information since LLVM 3.7.
const DEBUG_INFO_VERSION: u32 = 3;

/// Returns the roots with which the units were tried, and so are safe to read.
pub fn screen(
    reader: &Reader,
    mut units: Vec<&mut Unit>,
    entries: &[String],
    stop: Stop,
) -> Result<Roots> {
    let mut roots = Roots::new(entries);
    if units.len() > 1 && units.iter().any(|unit| unit.is_pruned) {
        try_each(reader, &mut units, stop, |unit| {
            Roots::new(&[])
                .add(reader, unit)
                .map_err(|error| unreadable(unit, &error))
                .map(|()| ACCEPTED)
        })?;
        units.iter().try_for_each(|unit| roots.add(reader, unit))?;
    }
    try_each(reader, &mut units, stop, |unit| try_one(reader, &roots, unit))?;
    Ok(roots)
}

/// Does `attempt` to each foreign unit, in one child.
fn try_each(
    reader: &Reader,
    units: &mut [&mut Unit],
    stop: Stop,
    attempt: impl Fn(&Unit) -> Result<u8>,
) -> Result<()> {
    let units: Vec<_> = units.iter_mut().filter(|unit| unit.origin == Origin::Foreign).collect();
    if units.is_empty() {
        return Ok(());
    }
    let try_all = |mut pipe: PipeWriter| {
        for unit in &units {
            match attempt(unit) {
                Ok(verdict) => pipe.write_all(&[verdict])?,
                Err(error) => return write!(pipe, "{}{error}", char::from(REJECTED)),
            }
        }
        Ok(())
    };
    let [verdicts, last_words] = in_child(try_all, stop)?;
    for (index, unit) in units.into_iter().enumerate() {
        match verdicts.get(index).copied() {
            Some(ACCEPTED) => {}
            Some(BROKEN_DEBUG_INFO) => {
                unit.broken_debug_info = true;
                reader.warn(format!("{}: ignoring its invalid debug information", unit.name));
            }
            Some(_) => bail!("{}", summary(&verdicts[index + 1..])),
            None if last_words.is_empty() => {
                bail!("{}: LLVM cannot read it: it is damaged, or nested too deeply", unit.name)
            }
            None => bail!("{}: LLVM cannot read it: {}", unit.name, summary(&last_words)),
        }
    }
    Ok(())
}

fn unreadable(unit: &Unit, error: &anyhow::Error) -> anyhow::Error {
    // For bitcode, LLVM's message is the file's name and a cause such as "Invalid record".
    let message = error.to_string();
    match message
        .strip_prefix(&format!("{}: error: ", unit.name))
        .or(unit.is_pruned.then_some(&message))
    {
        Some(cause) => {
            anyhow!("{}: the bitcode is damaged, or too new for LLVM 22: {cause}", unit.name)
        }
        None => anyhow!("invalid IR: {error}"),
    }
}

fn try_one(reader: &Reader, roots: &Roots, unit: &Unit) -> Result<u8> {
    let (module, _) = roots.read(reader, unit).map_err(|error| unreadable(unit, &error))?;
    let known_version = module.get_debug_metadata_version() == DEBUG_INFO_VERSION;
    let verdict = if known_version && module.verify().is_ok() {
        ACCEPTED
    } else {
        let had_debug_info = module.strip_debug_info();
        if let Err(error) = module.verify() {
            bail!("{}: invalid IR: {}", unit.name, error.to_string_lossy());
        }
        if had_debug_info { BROKEN_DEBUG_INFO } else { ACCEPTED }
    };
    // The process is about to end, which is quicker.
    std::mem::forget(module);
    Ok(verdict)
}

/// The first few lines, each of a length that fits a screen or two.
fn summary(message: &[u8]) -> String {
    let message = String::from_utf8_lossy(message);
    let lines = message.trim().lines().take(4).map(|line| line.chars().take(400).collect());
    lines.collect::<Vec<String>>().join("\n")
}

/// Returns what `work` wrote to its pipe, and what the child wrote to standard error.
fn in_child(work: impl FnOnce(PipeWriter) -> io::Result<()>, stop: Stop) -> Result<[Vec<u8>; 2]> {
    let ((results, results_end), (errors, errors_end)) = (io::pipe()?, io::pipe()?);
    // SAFETY: the child uses only the allocator, which the C library keeps usable across a fork,
    // and an LLVM context that belongs to this thread. It never returns from this function.
    let id = unsafe { libc::fork() };
    if id == 0 {
        // SAFETY: plain system calls on a live descriptor. `_exit` runs none of the parent's
        // clean-up, and the parent's signal handlers are of no use here.
        unsafe {
            libc::dup2(errors_end.as_raw_fd(), libc::STDERR_FILENO);
            for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGINT, libc::SIGTERM] {
                libc::signal(signal, libc::SIG_DFL);
            }
            let _ = panic::catch_unwind(AssertUnwindSafe(|| work(results_end)));
            libc::_exit(0);
        }
    }
    if id < 0 {
        return Err(io::Error::last_os_error()).context("cannot start a process to read the IR");
    }
    child::confine(id as u32);
    drop((results_end, errors_end));
    let kill = || {
        // SAFETY: the child has not been waited for, so its id is still its own.
        unsafe { libc::kill(id, libc::SIGKILL) };
    };
    let outputs = child::drain([Box::new(results), Box::new(errors)], stop, kill);
    let mut status = 0;
    // SAFETY: `status` is live, and the child is ours.
    unsafe { libc::waitpid(id, &mut status, 0) };
    child::check_interrupted(ExitStatus::from_raw(status))?;
    Ok(outputs?)
}
