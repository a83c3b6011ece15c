//! A line on the terminal that says how far the run has come, and above it the violations so far.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anstyle::AnsiColor;
use llkind::{Progress, ProgressHook, Property, printable};

/// Between redraws, and before the first, so that quick runs show nothing.
const INTERVAL: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";
/// More would push each other off the screen.
const MOST_ANNOUNCED: usize = 20;

#[derive(Clone)]
pub struct StatusLine(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    status: String,
    violations: usize,
    /// The lines that go above the status when it is next drawn.
    news: String,
    is_drawn: bool,
    is_over: bool,
}

impl StatusLine {
    /// A thread of its own draws it, so that the time runs on while Clang does.
    pub fn new(status: &str) -> Self {
        let line = Self(Arc::new(Mutex::new(State { status: status.into(), ..State::default() })));
        let capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        if capable && std::io::stderr().is_terminal() {
            let line = line.clone();
            // Without that thread there is only no progress to see.
            _ = std::thread::Builder::new().spawn(move || line.keep_drawing());
        }
        line
    }

    pub fn hook(&self) -> ProgressHook {
        let line = self.clone();
        let hook = ProgressHook::new(move |Progress { decided, total, k, .. }| {
            line.say(format!("{decided} of {total} decided, k = {k}"));
        });
        let line = self.clone();
        hook.on_violation(move |property| line.announce(&property.id, property))
    }

    pub fn say(&self, status: String) {
        self.lock().status = status;
    }

    pub fn announce(&self, id: &str, violated: &Property) {
        let mut state = self.lock();
        state.violations += 1;
        if state.violations <= MOST_ANNOUNCED {
            let red = AnsiColor::BrightRed.on_default().bold();
            let text = printable(&format!("[{id}] at {}", violated.location));
            state.news += &format!("{red}violated{red:#}{text}\n");
        }
    }

    /// Erases the line for good, even if a thread that is still running reports again.
    pub fn clear(self) {
        let mut state = self.lock();
        state.is_over = true;
        if state.is_drawn {
            draw("", "");
        }
    }

    fn keep_drawing(&self) {
        let start = Instant::now();
        loop {
            std::thread::sleep(INTERVAL);
            let mut state = self.lock();
            if state.is_over {
                return;
            }
            state.is_drawn = true;
            let violated = match state.violations {
                0 => String::new(),
                count => format!(", {count} violated"),
            };
            let status =
                format!("{}{violated}, {:.1} s", state.status, start.elapsed().as_secs_f64());
            draw(&std::mem::take(&mut state.news), &status);
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn draw(news: &str, status: &str) {
    // A terminal that has gone is no reason to stop verifying.
    _ = std::io::stderr().write_all(ERASE_LINE.as_bytes());
    _ = write!(anstream::stderr(), "{news}{status}");
}
