//! The search for the invariants that the proofs need, once every verdict is in.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::budget::{self, Budget};
use crate::engine::{Limits, stack_bytes};
use crate::guess::contain;
use crate::guess::explain::{Digest, Grounds, digest};

/// A short list is worth a part of the CPU time that the verdicts took, within these bounds.
const EFFORT_DIVISOR: u32 = 8;
const LEAST_EFFORT: Duration = Duration::from_millis(250);
const MOST_EFFORT: Duration = Duration::from_millis(1500);
/// The solver may overstay, and the machine may be busy. After so many times the effort, nobody waits.
const PATIENCE: u32 = 8;
/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(20);

/// The CPU time to give to proofs that have taken so much.
pub fn effort(spent: Duration) -> Duration {
    (spent / EFFORT_DIVISOR).clamp(LEAST_EFFORT, MOST_EFFORT)
}

/// What [`digest`] gives, unless a limit comes first.
pub fn sift(grounds: Grounds, effort: Duration, limits: &Limits) -> Option<(Vec<Digest>, bool)> {
    let start = Instant::now();
    let (sender, receiver) = mpsc::channel();
    let work = move || {
        let digests = contain("sifting", || digest(&grounds, Budget::of(effort)));
        log::info!("looked for the invariants that the proofs need in {:.1?}", budget::time_used());
        sender.send(digests)
    };
    let may_go_on = || limits.exceeded().is_none() && start.elapsed() < effort * PATIENCE;
    if may_go_on() {
        thread::Builder::new().stack_size(stack_bytes()).spawn(work).ok()?;
    }
    while may_go_on() {
        match receiver.recv_timeout(POLL) {
            Err(RecvTimeoutError::Timeout) => {}
            received => return received.ok()?.ok(),
        }
    }
    None
}
