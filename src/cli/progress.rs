//! A line on the terminal that says how far the run has come.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use llkind::{Progress, ProgressHook};

/// Between redraws, and before the first, so that quick runs show nothing.
const INTERVAL: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

/// Holds when the line was last drawn, or `None` once it is not to be drawn.
pub struct StatusLine(Arc<Mutex<Option<Duration>>>);

impl StatusLine {
    pub fn new() -> Self {
        let capable = std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let shown = capable && std::io::stderr().is_terminal();
        Self(Arc::new(Mutex::new(shown.then_some(Duration::ZERO))))
    }

    pub fn hook(&self) -> ProgressHook {
        let line = Self(self.0.clone());
        ProgressHook::new(move |Progress { decided, total, k, elapsed, .. }| {
            let seconds = elapsed.as_secs_f64();
            line.say(elapsed, &format!("{decided} of {total} decided, k = {k}, {seconds:.1} s"));
        })
    }

    /// Draws the line, if it is time to.
    pub fn say(&self, elapsed: Duration, text: &str) {
        let Ok(mut state) = self.0.try_lock() else { return };
        if state.is_some_and(|drawn| elapsed >= drawn + INTERVAL) {
            *state = Some(elapsed);
            draw(text);
        }
    }

    /// Erases the line for good, even if a thread that is still running reports again.
    pub fn clear(self) {
        let drawn = self.0.lock().ok().and_then(|mut state| state.take());
        if drawn.is_some_and(|drawn| !drawn.is_zero()) {
            draw("");
        }
    }
}

fn draw(text: &str) {
    // A terminal that has gone is no reason to stop verifying.
    let _ = std::io::stderr().write_all(format!("{ERASE_LINE}{text}").as_bytes());
}
