//! Waiting for child processes, without missing the timeout or an interrupt.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Output, Stdio};
use std::sync::mpsc;
use std::thread;

use anyhow::Context;

use super::stop::{self, Stop, Stopped};
use crate::budget::address_space;

/// What one child may allocate. Damaged input can ask for any amount.
const MAX_MEMORY_BYTES: u64 = 4 << 30;

/// Runs a compiler to its end, and collects what it prints.
pub fn run(command: &mut Command, stop: Stop) -> anyhow::Result<Output> {
    let cannot_run = format!("cannot run {}", command.get_program().display());
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut process = command.spawn().context(cannot_run.clone())?;
    confine(process.id());
    let stdout = Box::new(process.stdout.take().expect("it is piped"));
    let stderr = Box::new(process.stderr.take().expect("it is piped"));
    let outputs = drain([stdout, stderr], stop, || drop(process.kill()));
    let status = process.wait().context(cannot_run)?;
    check_interrupted(status)?;
    let [stdout, stderr] = outputs?;
    if !status.success() && lacked_addresses(&stderr) {
        return Err(Stopped).context("the address space ran out; raise `ulimit -v`");
    }
    Ok(Output { status, stdout, stderr })
}

/// Whether a child has failed for the limit on addresses that it got from us, and not for its input.
fn lacked_addresses(stderr: &[u8]) -> bool {
    const SIGNS: [&str; 4] =
        ["failed to map segment", "cannot map zero-fill pages", "out of memory", "bad_alloc"];
    let messages = String::from_utf8_lossy(stderr);
    address_space().is_some_and(|limit| limit < MAX_MEMORY_BYTES)
        && SIGNS.iter().any(|sign| messages.contains(sign))
}

/// Reads a child's pipes to their ends. If stopped first, calls `kill` and does not wait for them.
pub fn drain<const N: usize>(
    pipes: [Box<dyn Read + Send>; N],
    stop: Stop,
    mut kill: impl FnMut(),
) -> Result<[Vec<u8>; N], Stopped> {
    let (sender, receiver) = mpsc::channel();
    for (index, mut pipe) in pipes.into_iter().enumerate() {
        let sender = sender.clone();
        thread::spawn(move || {
            let mut bytes = Vec::new();
            // A pipe that breaks gives short output, which the caller finds wanting.
            let _ = pipe.read_to_end(&mut bytes);
            let _ = sender.send((index, bytes));
        });
    }
    drop(sender);
    let mut outputs = [const { Vec::new() }; N];
    while let Some((index, bytes)) = stop::receive(&receiver, stop).inspect_err(|_| kill())? {
        outputs[index] = bytes;
    }
    Ok(outputs)
}

/// Ctrl-C reaches the whole process group, and may end the child before we have noticed it.
pub fn check_interrupted(status: ExitStatus) -> Result<(), Stopped> {
    match status.signal() {
        Some(libc::SIGINT | libc::SIGTERM | libc::SIGHUP) => Err(Stopped),
        _ => Ok(()),
    }
}

/// Caps a child's memory and spares the user its core dump, as far as the system allows.
pub fn confine(child: u32) {
    #[cfg(target_os = "linux")]
    for (resource, most) in [(libc::RLIMIT_DATA, MAX_MEMORY_BYTES), (libc::RLIMIT_CORE, 0)] {
        let limit = libc::rlimit64 { rlim_cur: most, rlim_max: most };
        // SAFETY: `limit` is live. The child has not been waited for, so its id is still its own.
        unsafe { libc::prlimit64(child as libc::pid_t, resource, &limit, std::ptr::null_mut()) };
    }
}
