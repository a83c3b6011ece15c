//! Time for the techniques: who runs now, and when a piece of work should give up.
//!
//! Each technique has a thread, but only as many run at once as there are cores to use. They call
//! [`Budget::spent`] often, also from inside the SAT search, and there the one that has had its
//! share waits for the others. So nobody starves, and nobody loses work by being paused.
//!
//! All times here are the thread's own CPU time, so a busy machine changes no budget and no turn.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How long a technique runs before it looks whether another is due. Turns start short, for easy
/// programs, and grow, as each change leaves a core idle for a moment and its caches cold.
const SHORTEST_TURN: Duration = Duration::from_millis(5);
const LONGEST_TURN: Duration = Duration::from_millis(60);

/// The CPU clock costs a system call, so it is read anew only after this much wall time.
const CLOCK_RESOLUTION: Duration = Duration::from_micros(100);

/// An amount of the current technique's own CPU time. Waiting does not use it up.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    until: Duration,
}

impl Budget {
    /// Spent only when the verification is over.
    pub const UNLIMITED: Self = Self { until: Duration::MAX };

    /// Too short for anyone to mind.
    pub const MOMENT: Duration = Duration::from_millis(50);

    pub fn of(time: Duration) -> Self {
        Self { until: time_used().saturating_add(time) }
    }

    #[cfg(test)]
    pub fn millis(milliseconds: u64) -> Self {
        Self::of(Duration::from_millis(milliseconds))
    }

    /// The first half of what is left.
    pub fn half(self) -> Self {
        Self::of(self.until.saturating_sub(time_used()) / 2)
    }

    /// So many times what is left of this one.
    pub fn times(self, factor: u32) -> Self {
        Self::of(self.until.saturating_sub(time_used()).saturating_mul(factor))
    }

    /// The one that ends first.
    pub fn min(self, other: Self) -> Self {
        Self { until: self.until.min(other.until) }
    }

    /// Whether at least `time` of it is left.
    pub fn lasts(self, time: Duration) -> bool {
        time_used().saturating_add(time) <= self.until
    }

    /// Whether to give up. May wait for the next turn first. Costs about one reading of the clock.
    pub fn spent(self) -> bool {
        let over = WORKER.with_borrow_mut(|worker| worker.as_mut().is_some_and(Worker::offer_turn));
        over || (self.until != Duration::MAX && time_used() >= self.until)
    }
}

/// How much CPU time this thread has used.
pub fn time_used() -> Duration {
    let now = Instant::now();
    match CLOCK.get() {
        Some((read_at, used)) if now - read_at < CLOCK_RESOLUTION => used,
        _ => {
            let used = thread_time();
            CLOCK.set(Some((now, used)));
            used
        }
    }
}

fn thread_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes the `timespec` that it is given.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// The process's limit on addresses, in bytes.
pub fn address_space() -> Option<u64> {
    let mut limit = libc::rlimit64 { rlim_cur: u64::MAX, rlim_max: 0 };
    // SAFETY: the call only writes the `rlimit64` that it is given.
    unsafe { libc::getrlimit64(libc::RLIMIT_AS, &mut limit) };
    Some(limit.rlim_cur).filter(|bytes| *bytes != u64::MAX)
}

/// The technique or proposer that this thread's time is booked under.
pub fn account() -> Option<&'static str> {
    WORKER.with(|worker| Some(worker.try_borrow().ok()?.as_ref()?.name))
}

/// Runs `wait`, which blocks, while others use the core.
pub fn while_idle<T>(wait: impl FnOnce() -> T) -> T {
    let Some(mut worker) = WORKER.take() else { return wait() };
    worker.leave();
    let result = wait();
    worker.enter();
    WORKER.set(Some(worker));
    result
}

/// Runs `work`, and books its time under `name` in place of the technique's.
pub fn on_account_of<T>(name: &'static str, work: impl FnOnce() -> T) -> T {
    let rename = |name| {
        WORKER.with_borrow_mut(|worker| {
            let worker = worker.as_mut()?;
            worker.book();
            Some(std::mem::replace(&mut worker.name, name))
        })
    };
    let own = rename(name);
    let result = work();
    own.and_then(rename);
    result
}

/// Sets how much of the cores the current technique gets. All start with 1.
pub fn set_share(share: f64) {
    WORKER.with_borrow_mut(|worker| worker.iter_mut().for_each(|worker| worker.share = share));
}

/// Runs `work`, which must be short, without giving the others a turn.
pub fn without_pause<T>(work: impl FnOnce() -> T) -> T {
    let set = |may_pause| {
        WORKER.with_borrow_mut(|worker| worker.iter_mut().for_each(|it| it.may_pause = may_pause));
    };
    set(false);
    let result = work();
    set(true);
    result
}

/// Raises the current technique's share to this, unless it is higher.
pub fn raise_share(share: f64) {
    WORKER
        .with_borrow_mut(|worker| worker.iter_mut().for_each(|it| it.share = it.share.max(share)));
}

thread_local! {
    /// When the CPU clock was last read, and what it said.
    static CLOCK: Cell<Option<(Instant, Duration)>> = const { Cell::new(None) };
    static WORKER: RefCell<Option<Worker>> = const { RefCell::new(None) };
}

/// The cores of one verification.
pub struct Cores {
    queue: Mutex<Queue>,
    changed: Condvar,
    closed: AtomicBool,
}

struct Queue {
    free: usize,
    /// The time charged to each waiting technique, and its number. The least charged runs next.
    waiting: Vec<(Duration, usize)>,
    /// The charge of the latest to get a core.
    now: Duration,
    issued: usize,
    /// How long each technique has run.
    times: BTreeMap<&'static str, Duration>,
}

/// A technique's place in the queue.
pub struct Worker {
    cores: Arc<Cores>,
    number: usize,
    name: &'static str,
    share: f64,
    may_pause: bool,
    charged: Duration,
    /// The thread's time when the work began, when it was last booked in [`Cores::times`], and when
    /// it was last charged.
    started: Duration,
    booked: Duration,
    since: Duration,
}

impl Cores {
    pub fn new(count: usize) -> Arc<Self> {
        let queue = Queue {
            free: count,
            waiting: Vec::new(),
            now: Duration::ZERO,
            issued: 0,
            times: BTreeMap::new(),
        };
        Arc::new(Self { queue: queue.into(), changed: Condvar::new(), closed: false.into() })
    }

    /// Queues a technique that starts once the others have run for `delay`, or a core is free.
    pub fn enqueue(self: &Arc<Self>, delay: Duration) -> Worker {
        let mut queue = self.lock();
        queue.issued += 1;
        let number = queue.issued;
        let charged = queue.now + delay;
        queue.waiting.push((charged, number));
        Worker {
            cores: self.clone(),
            number,
            name: "",
            share: 1.0,
            may_pause: true,
            charged,
            booked: Duration::ZERO,
            started: Duration::ZERO,
            since: Duration::ZERO,
        }
    }

    /// Spends every budget.
    pub fn close(&self) {
        let _queue = self.lock();
        self.closed.store(true, Ordering::Relaxed);
        self.changed.notify_all();
    }

    pub fn times(&self) -> BTreeMap<&'static str, Duration> {
        self.lock().times.clone()
    }

    /// How long all techniques have run together.
    pub fn total_time(&self) -> Duration {
        self.lock().times.values().sum()
    }

    fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Worker {
    /// Does `work` on this thread, in turns, unless the verification is over before the first.
    /// `work` must not unwind.
    pub fn run(mut self, name: &'static str, work: impl FnOnce()) {
        self.name = name;
        self.started = time_used();
        self.booked = self.started;
        self.wait_for_core();
        if self.cores.is_closed() {
            return;
        }
        WORKER.set(Some(self));
        work();
        if let Some(mut worker) = WORKER.take() {
            worker.leave();
        }
    }

    /// Returns whether the verification is over.
    fn offer_turn(&mut self) -> bool {
        let turn = ((self.booked - self.started) / 4).clamp(SHORTEST_TURN, LONGEST_TURN);
        if self.may_pause && time_used() - self.since >= turn {
            self.charge();
            let mut queue = self.cores.lock();
            if queue.waiting.iter().any(|(charged, _)| *charged < self.charged) {
                queue.waiting.push((self.charged, self.number));
                queue.free += 1;
                drop(queue);
                self.cores.changed.notify_all();
                self.wait_for_core();
            }
        }
        self.cores.is_closed()
    }

    fn charge(&mut self) {
        self.book();
        self.charged += (self.booked - self.since).div_f64(self.share);
        self.since = self.booked;
    }

    fn book(&mut self) {
        let now = time_used();
        let unbooked = now - std::mem::replace(&mut self.booked, now);
        *self.cores.lock().times.entry(self.name).or_default() += unbooked;
    }

    fn leave(&mut self) {
        self.charge();
        self.cores.lock().free += 1;
        self.cores.changed.notify_all();
    }

    /// Time spent idle earns no credit, or its end would starve the others.
    fn enter(&mut self) {
        let mut queue = self.cores.lock();
        self.charged = self.charged.max(queue.now);
        queue.waiting.push((self.charged, self.number));
        drop(queue);
        self.wait_for_core();
    }

    fn wait_for_core(&mut self) {
        let me = (self.charged, self.number);
        let blocked = |queue: &mut Queue| {
            !self.cores.is_closed() && (queue.free == 0 || queue.waiting.iter().min() != Some(&me))
        };
        let mut queue = self
            .cores
            .changed
            .wait_while(self.cores.lock(), blocked)
            .unwrap_or_else(PoisonError::into_inner);
        queue.waiting.retain(|other| *other != me);
        queue.free = queue.free.saturating_sub(1);
        queue.now = queue.now.max(self.charged);
        if queue.free > 0 {
            self.cores.changed.notify_all();
        }
    }
}
