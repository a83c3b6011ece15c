//! What ends a run before its work is done.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::budget::address_space;

/// The share of memory that a run takes by default. Its use is sampled, so it may overshoot.
const DEFAULT_PERCENT: u64 = 75;
/// How much of a limit on data, and of one on addresses, can become resident. They count what is only
/// reserved too, such as stacks.
const DATA_PERCENT: u64 = 75;
const ADDRESS_PERCENT: u64 = 50;

/// A run ends when fewer addresses than this are left, so that it can still report.
const SPARE_ADDRESS_BYTES: u64 = 16 << 20;
/// Deep enough for the memories and terms of long runs. Only what is used takes up memory.
const STACK_BYTES: u64 = 128 << 20;
/// But all of it takes up addresses, so of a limit on those, one stack gets one part in so many.
const STACKS_PER_ADDRESS_SPACE: u64 = 48;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// All is decided, or every technique has done what it can.
    Finished,
    /// A violation made the rest pointless.
    Violation,
    Timeout,
    Memory,
    AddressSpace,
    Interrupt,
    /// `--fail-fast` has its violation, perhaps from another entry point.
    Halt,
}

#[derive(Clone)]
pub struct Limits {
    pub deadline: Option<Instant>,
    /// The CPU time of all techniques together.
    pub effort: Option<Duration>,
    pub memory_mib: u64,
    pub interrupt: Arc<AtomicBool>,
    pub halt: Arc<AtomicBool>,
}

impl Limits {
    /// Whether the run is interrupted, halted or out of time.
    pub fn is_over(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
            || self.halt.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|end| Instant::now() >= end)
    }

    pub fn exceeded(&self) -> Option<End> {
        if self.interrupt.load(Ordering::Relaxed) {
            Some(End::Interrupt)
        } else if self.halt.load(Ordering::Relaxed) {
            Some(End::Halt)
        } else if self.is_over() {
            Some(End::Timeout)
        } else if is_out_of_addresses() {
            Some(End::AddressSpace)
        } else {
            let resident = number_after("/proc/self/status", "VmRSS:").unwrap_or(0) >> 10;
            (resident > self.memory_mib).then_some(End::Memory)
        }
    }

    /// Three quarters of what the machine, the control group and the process's limits allow.
    pub fn default_memory_mib() -> u64 {
        let bytes = [
            number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib << 10),
            number_after("/sys/fs/cgroup/memory.max", ""),
            number_after("/proc/self/limits", "Max data size")
                .map(|bytes| bytes / 100 * DATA_PERCENT),
            address_space().map(|bytes| bytes / 100 * ADDRESS_PERCENT),
        ];
        bytes
            .into_iter()
            .flatten()
            .min()
            .map_or(u64::MAX, |bytes| (bytes >> 20) * DEFAULT_PERCENT / 100)
    }
}

fn is_out_of_addresses() -> bool {
    let used = || number_after("/proc/self/status", "VmSize:").unwrap_or(0) << 10;
    address_space().is_some_and(|limit| used() + SPARE_ADDRESS_BYTES > limit)
}

/// For a thread that works on terms.
pub fn stack_bytes() -> usize {
    let share = address_space().map_or(u64::MAX, |limit| limit / STACKS_PER_ADDRESS_SPACE);
    STACK_BYTES.min(share) as usize
}

pub fn peak_memory_mib() -> u64 {
    number_after("/proc/self/status", "VmHWM:").unwrap_or(0) >> 10
}

fn number_after(file: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}
