//! Running out of addresses, as under `ulimit -v`, is a limit and not a fault.
//!
//! The engine stops in time when it can. But any allocation or new thread may be the one that fails,
//! also in the solver, and then nothing more can be allocated. So a report is made beforehand.

use std::sync::OnceLock;

use super::process::Exit;

/// With fewer addresses left than this, a stack or an arena for a new thread does not fit.
const SCARCE_BYTES: usize = 64 << 20;

static LAST_WORDS: OnceLock<String> = OnceLock::new();

/// If addresses are limited, makes their running out print what `report` gives, and exit as unknown.
pub fn prepare(report: impl FnOnce() -> String) {
    if [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the call only writes the `rlimit` that it is given.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    }) {
        LAST_WORDS.get_or_init(report);
        // SAFETY: the handler makes only system calls, and reads what is set once and for all.
        // Should it return, `abort` goes on to end the process.
        _ = unsafe { signal_hook::low_level::register(libc::SIGABRT, end_if_exhausted) };
    }
}

/// Called when something has gone wrong. Returns unless the limit is the likely cause.
pub fn end_if_exhausted() {
    let was_refused = std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
    let Some(report) = LAST_WORDS.get().filter(|_| was_refused || is_scarce()) else { return };
    let mut rest = report.as_bytes();
    while !rest.is_empty() {
        // SAFETY: the bytes are live. The standard library's stream could allocate, or be locked.
        let written = unsafe { libc::write(libc::STDOUT_FILENO, rest.as_ptr().cast(), rest.len()) };
        let Ok(written @ 1..) = usize::try_from(written) else { break };
        rest = &rest[written..];
    }
    signal_hook::low_level::exit(Exit::Unknown as i32)
}

fn is_scarce() -> bool {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: a new mapping touches nothing else, and the process is about to end.
    unsafe {
        libc::mmap(std::ptr::null_mut(), SCARCE_BYTES, access, kind, -1, 0) == libc::MAP_FAILED
    }
}
