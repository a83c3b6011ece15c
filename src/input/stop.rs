//! Giving up on loading, at the timeout or an interrupt.

use std::fmt;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

/// Says whether to give up. Polled every few milliseconds, from any thread.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// The error of a load that was given up. It says nothing against the input.
#[derive(Debug)]
pub struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("stopped before the program was loaded")
    }
}

impl std::error::Error for Stopped {}

pub fn check(stop: Stop) -> Result<(), Stopped> {
    if stop() { Err(Stopped) } else { Ok(()) }
}

/// The next message, or `None` once all senders are gone.
pub fn receive<T>(receiver: &Receiver<T>, stop: Stop) -> Result<Option<T>, Stopped> {
    loop {
        match receiver.recv_timeout(Duration::from_millis(5)) {
            Err(RecvTimeoutError::Timeout) => check(stop)?,
            received => return Ok(received.ok()),
        }
    }
}
