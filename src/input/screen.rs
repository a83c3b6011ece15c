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
use super::ir::{self, Reader};
use super::prune::{self, Roots};
use super::stop::Stop;
use super::unit::{Origin, Unit};

/// For each unit the child writes one of these, and then a [`Finding`] or the reason.
const ACCEPTED: u8 = 0;
const BROKEN_DEBUG_INFO: u8 = 1;
const REJECTED: u8 = 2;

/// The version of debug information since LLVM 3.7.
const DEBUG_INFO_VERSION: u32 = 3;

/// What the child has learnt of a unit.
#[derive(Default)]
struct Finding {
    verdict: u8,
    names: Vec<String>,
    /// Empty, unless it is to take the unit's place.
    bitcode: Vec<u8>,
}

/// Also replaces each unit that is to be pruned by what may be called of it.
pub fn screen(
    reader: &Reader,
    units: Vec<&mut Unit>,
    entries: &[String],
    stop: Stop,
) -> Result<()> {
    let needs_names = units.len() > 1 && units.iter().any(|unit| unit.is_pruned);
    let (foreign, own): (Vec<_>, Vec<_>) =
        units.into_iter().partition(|unit| unit.origin == Origin::Foreign);
    let mut roots = Roots::new(entries);
    if needs_names {
        let findings = try_each(&foreign, stop, |unit| {
            let names =
                prune::open_names(reader, unit).map_err(|error| unreadable(unit, &error))?;
            Ok(Finding { names, ..Finding::default() })
        })?;
        findings.into_iter().for_each(|finding| roots.add(finding.names));
        for unit in own {
            roots.add(prune::open_names(reader, unit)?);
        }
    }
    let findings = try_each(&foreign, stop, |unit| try_one(reader, &roots, unit))?;
    for (unit, Finding { verdict, names, bitcode }) in foreign.into_iter().zip(findings) {
        if verdict == BROKEN_DEBUG_INFO {
            unit.broken_debug_info = true;
            reader.warn(format!("{}: ignoring its invalid debug information", unit.name));
        }
        if unit.is_pruned {
            unit.bytes = bitcode;
            unit.left_out = names;
        }
    }
    Ok(())
}

/// Does `attempt` to each unit, in one child.
fn try_each(
    units: &[&mut Unit],
    stop: Stop,
    attempt: impl Fn(&Unit) -> Result<Finding>,
) -> Result<Vec<Finding>> {
    if units.is_empty() {
        return Ok(Vec::new());
    }
    let try_all = |mut pipe: PipeWriter| {
        for unit in units {
            match attempt(unit) {
                Ok(finding) => pipe.write_all(&finding.to_bytes())?,
                Err(error) => return write!(pipe, "{}{error}", char::from(REJECTED)),
            }
        }
        Ok(())
    };
    let [output, last_words] = in_child(try_all, stop)?;
    let mut rest = &output[..];
    let finding = |unit: &&mut Unit| match rest {
        [REJECTED, reason @ ..] => bail!("{}", summary(reason)),
        _ => Finding::take(&mut rest).ok_or_else(|| {
            let cause = if last_words.is_empty() {
                "it is damaged, or nested too deeply".into()
            } else {
                summary(&last_words)
            };
            anyhow!("{}: LLVM cannot read it: {cause}", unit.name)
        }),
    };
    units.iter().map(finding).collect()
}

impl Finding {
    /// The verdict, and then the other two fields, each after its length.
    fn to_bytes(&self) -> Vec<u8> {
        let field = |bytes: &[u8]| [&bytes.len().to_ne_bytes(), bytes].concat();
        [vec![self.verdict], field(self.names.join("\0").as_bytes()), field(&self.bitcode)].concat()
    }

    fn take(rest: &mut &[u8]) -> Option<Self> {
        let verdict = *rest.split_off_first()?;
        let mut field = || {
            let length =
                usize::from_ne_bytes(rest.split_off(..size_of::<usize>())?.try_into().ok()?);
            rest.split_off(..length)
        };
        let names =
            String::from_utf8_lossy(field()?).split_terminator('\0').map(str::to_owned).collect();
        Some(Self { verdict, names, bitcode: field()?.to_vec() })
    }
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

fn try_one(reader: &Reader, roots: &Roots, unit: &Unit) -> Result<Finding> {
    let (module, names) = roots.read(reader, unit).map_err(|error| unreadable(unit, &error))?;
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
    let bitcode = if unit.is_pruned { ir::to_bitcode(&module) } else { Vec::new() };
    // The process is about to end, which is quicker.
    std::mem::forget(module);
    Ok(Finding { verdict, names, bitcode })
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
