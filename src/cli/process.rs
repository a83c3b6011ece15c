//! The process's edges: signals, panics, the standard streams and the exit code.

use std::io::{ErrorKind, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use llkind::{Error, Verdict};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

/// 0, 5, 6 and 10 mean what they do for CBMC.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Success = 0,
    WrongInput = 2,
    Unknown = 5,
    Fault = 6,
    Violated = 10,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Proved => Self::Success,
            Verdict::Unknown => Self::Unknown,
            Verdict::Violated => Self::Violated,
        }
    }
}

/// Makes a panic on any thread end the process as a fault.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        if llkind::is_panic_contained() {
            return;
        }
        let message = panic.payload_as_str().unwrap_or("a panic");
        let place = panic.location().map(|at| format!(" (at {at})")).unwrap_or_default();
        let backtrace = std::backtrace::Backtrace::capture();
        let backtrace = match backtrace.status() {
            std::backtrace::BacktraceStatus::Captured => format!("\n{backtrace}"),
            _ => String::new(),
        };
        fail(&Error::Fault(format!("{message}{place}{backtrace}")))
    }));
}

/// Makes Ctrl-C, SIGTERM and SIGHUP set `interrupt`. Another, if that has not helped, ends the process.
pub fn interrupt_on_signals(interrupt: &Arc<AtomicBool>) -> Result<(), Error> {
    /// One request may arrive twice: `timeout` signals the process, and then its group.
    const ECHO: Duration = Duration::from_secs(1);
    let watch = || {
        let hangup = (!is_ignored(SIGHUP)).then_some(SIGHUP);
        let handled: Vec<_> = [SIGINT, SIGTERM].into_iter().chain(hangup).collect();
        let mut signals = Signals::new(&handled)?;
        for signal in handled {
            signal_hook::flag::register(signal, interrupt.clone())?;
        }
        std::thread::Builder::new().spawn(move || {
            let mut first = None;
            let insisting =
                signals.forever().find(|_| first.get_or_insert_with(Instant::now).elapsed() > ECHO);
            insisting.map(signal_hook::low_level::emulate_default_handler)
        })
    };
    watch().map(drop).map_err(|error| Error::Fault(format!("cannot handle signals: {error}")))
}

/// As SIGHUP is under `nohup`.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// Whether standard output is a terminal, unless `NO_COLOR` or `CLICOLOR_FORCE` says otherwise.
pub fn stdout_has_colour() -> bool {
    AutoStream::choice(&std::io::stdout()) != ColorChoice::Never
}

/// Text of several lines, made safe for a terminal.
pub fn printable_lines(text: &str) -> String {
    text.split('\n').map(llkind::printable).collect::<Vec<_>>().join("\n")
}

/// Prints `text` and ends. A reader that has left, as `head` does, is no error.
pub fn finish(text: &str, code: Exit) -> ! {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            fail(&Error::Input(format!("cannot write to standard output: {error}")))
        }
        _ => exit(code),
    }
}

pub fn fail(error: &Error) -> ! {
    if !matches!(error, Error::Input(_)) {
        super::address_space::end_if_exhausted();
    }
    let (heading, advice, code) = match error {
        Error::Input(_) => ("error", "", Exit::WrongInput),
        _ => (
            "internal error",
            "\nThis is a fault in llkind, not in your program. Please report it with the input.",
            Exit::Fault,
        ),
    };
    let red = AnsiColor::BrightRed.on_default().bold();
    let message = printable_lines(error.to_string().trim_end());
    // With standard error closed too, the exit code is all that can be said.
    let _ = writeln!(anstream::stderr(), "{red}{heading}{red:#}: {message}{advice}");
    exit(code)
}

/// Ends the process without waiting for solver threads, and without LLVM's destructors, which
/// would run under their feet.
fn exit(code: Exit) -> ! {
    signal_hook::low_level::exit(code as i32)
}
