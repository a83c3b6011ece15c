//! Shares the cores among the entry points.
//!
//! At most one entry runs on each core, so memory does not grow with their number. While others wait,
//! an entry's turn is limited by CPU time. One that uses it up keeps what it has decided, goes to the back
//! of the queue, and gets a much longer turn next. So easy entries end early, and the last hard ones
//! have the cores to themselves.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::engine::{End, Limits};

/// Enough for most harnesses, and little to wait for.
const FIRST_TURN: Duration = Duration::from_secs(1);
/// However many entries share a short `--timeout`, less than this would decide none.
const SHORTEST_TURN: Duration = Duration::from_millis(50);
/// The solvers start afresh in each turn, so turns grow fast to keep the lost work small.
const GROWTH: u32 = 8;
/// A turn that would take more than one part in so many of an entry's share of `--timeout` takes the
/// whole share, as no much longer turn could follow it.
const LAST_TURN_DIVISOR: u32 = 4;
/// That of a main thread, with room to spare.
const STACK_BYTES: usize = 16 << 20;

struct Waiting<'a, T> {
    entry: &'a mut T,
    /// How many turns it has had, and the CPU time of the latest.
    turns: u32,
    latest_turn: Duration,
    /// Whether memory ran out while others ran too, so that the fault may be theirs.
    wants_solitude: bool,
}

/// Calls `work` with an entry, a number of cores and the limits of one turn, until each entry has ended
/// for another reason than the end of its turn. Each has a turn, even if the time is over.
pub fn side_by_side<T: Send>(
    entries: &mut [T],
    jobs: usize,
    limits: &Limits,
    work: impl Fn(&mut T, usize, &Limits) -> Result<End> + Sync,
) -> Result<()> {
    let queued =
        |entry| Waiting { entry, turns: 0, latest_turn: Duration::ZERO, wants_solitude: false };
    let mut queue: VecDeque<Waiting<T>> = entries.iter_mut().map(queued).collect();
    let mut free = jobs;
    let (sender, ended) = mpsc::channel();
    thread::scope(|scope| {
        while !queue.is_empty() || free < jobs {
            let can_start = |it: &mut Waiting<T>| free >= if it.wants_solitude { jobs } else { 1 };
            if let Some(mut next) = queue.pop_front_if(can_start) {
                let cores = if next.wants_solitude { jobs } else { free.div_ceil(queue.len() + 1) };
                free -= cores;
                // A first turn ends early too, so that the next can have the cores of the easy entries.
                let must_yield = !queue.is_empty() || (next.turns == 0 && cores < jobs);
                let rivals = queue.iter().filter(|other| other.turns <= next.turns).count();
                let share = share_of_time(limits, jobs, rivals + 1);
                let effort = must_yield.then(|| next.take_turn(share));
                let limits = Limits { effort, ..limits.clone() };
                let work = &work;
                let sender = sender.clone();
                thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                    let end = catch_unwind(AssertUnwindSafe(|| work(next.entry, cores, &limits)));
                    _ = sender.send((next, cores, end));
                })?;
                continue;
            }
            let (mut done, cores, end) = ended.recv()?;
            free += cores;
            match end.unwrap_or_else(|panic| resume_unwind(panic))? {
                End::Timeout if !limits.is_over() => queue.push_back(done),
                End::Memory if cores < jobs => {
                    done.wants_solitude = true;
                    queue.push_back(done);
                }
                _ => {}
            }
        }
        Ok(())
    })
}

/// The CPU time that `--timeout` leaves for each of so many entries.
fn share_of_time(limits: &Limits, jobs: usize, entries: usize) -> Duration {
    let Some(deadline) = limits.deadline else { return Duration::MAX };
    let left = deadline.saturating_duration_since(Instant::now());
    (left / entries as u32).saturating_mul(jobs as u32)
}

impl<T> Waiting<'_, T> {
    /// The CPU time of its next turn.
    fn take_turn(&mut self, share: Duration) -> Duration {
        let usual = match self.turns {
            0 => FIRST_TURN,
            _ => self.latest_turn.saturating_mul(GROWTH),
        };
        let is_last = self.turns > 0 && usual > share / LAST_TURN_DIVISOR;
        let turn = if is_last { share } else { usual.min(share) };
        self.turns += 1;
        self.latest_turn = turn.max(self.latest_turn).max(SHORTEST_TURN);
        self.latest_turn
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    fn unlimited() -> Limits {
        Limits {
            deadline: None,
            effort: None,
            memory_mib: u64::MAX,
            interrupt: Default::default(),
            halt: Default::default(),
        }
    }

    /// Entries that need so many seconds, in the order in which they finish.
    fn finishing_order(mut needs: Vec<u64>, jobs: usize) -> Vec<u64> {
        let order = Mutex::new(Vec::new());
        let busy = AtomicUsize::new(0);
        let work = |need: &mut u64, cores, limits: &Limits| {
            assert!(cores >= 1 && busy.fetch_add(cores, SeqCst) + cores <= jobs);
            thread::yield_now();
            busy.fetch_sub(cores, SeqCst);
            if limits.effort.is_some_and(|effort| effort.as_secs() < *need) {
                return Ok(End::Timeout);
            }
            order.lock().unwrap().push(*need);
            Ok(End::Finished)
        };
        side_by_side(&mut needs, jobs, &unlimited(), work).unwrap();
        order.into_inner().unwrap()
    }

    #[test]
    fn easy_entries_do_not_wait_for_hard_ones() {
        assert_eq!(finishing_order(vec![5000, 50, 5, 0], 1), [0, 5, 50, 5000]);
    }

    #[test]
    fn every_entry_finishes_once_on_any_number_of_cores() {
        for jobs in [2, 3, 64] {
            let mut order = finishing_order((0..20).rev().collect(), jobs);
            order.sort_unstable();
            assert_eq!(order, Vec::from_iter(0..20));
        }
    }

    #[test]
    fn an_entry_that_ran_out_of_memory_beside_others_gets_a_turn_alone() {
        let mut turns = [Vec::new(), Vec::new()];
        let work = |turns: &mut Vec<usize>, cores, _: &Limits| {
            turns.push(cores);
            Ok(End::Memory)
        };
        side_by_side(&mut turns, 2, &unlimited(), work).unwrap();
        assert_eq!(turns, [[1, 2], [1, 2]]);
    }
}
