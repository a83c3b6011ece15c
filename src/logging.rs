//! What `-v` and `-vv` print. The engine writes to the `log` crate, so a program that embeds llkind
//! may install a logger of its own instead.

use std::io::Write;
use std::sync::LazyLock;
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use crate::budget;
use crate::report::printable;

static START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// Has the log written to standard error, unless `verbosity` is 0 or there is a logger already.
pub fn enable(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        _ => LevelFilter::Debug,
    };
    LazyLock::force(&START);
    if log::set_logger(&StandardError).is_ok() {
        log::set_max_level(level);
    }
}

struct StandardError;

impl Log for StandardError {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if self.enabled(record.metadata()) {
            let seconds = START.elapsed().as_secs_f64();
            let who = budget::account().unwrap_or("llkind");
            let text = printable(&record.args().to_string());
            // A log that cannot be written must not cost the verdict.
            _ = writeln!(std::io::stderr(), "[{seconds:7.3} {who}] {text}");
        }
    }

    fn flush(&self) {}
}
