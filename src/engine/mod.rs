//! Runs the techniques side by side on one program, until each goal has an answer.
//!
//! The techniques know nothing of one another. They post what they find to the [`Board`], look there
//! for what is still open, and take turns on the cores (see [`crate::budget`]).

mod board;
mod clauses;
mod deepening;
mod execution;
mod limits;
mod reachability;
mod shapes;
mod strengthen;
mod technique;
mod termination;
mod units;
mod values;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail};

pub use board::{Doubts, Findings, Standing, Status};
pub use limits::{End, Limits, peak_memory_mib, stack_bytes};
pub use strengthen::infer_invariants;
pub use technique::{check_names, name_of};

use self::board::Board;
use self::technique::{TECHNIQUES, Technique};
use self::units::Units;
use crate::budget::{Cores, Worker, address_space};
use crate::execute::Executable;
use crate::guess::panic_message;
use crate::kernel::Records;
use crate::options::Strategy;
use crate::program::{GoalId, Program};

/// With this many goals, as in a library, most are easy and some are sure to need invariants.
const MANY_GOALS: usize = 24;
/// How often the limits are looked at, and progress is told.
const POLL: Duration = Duration::from_millis(20);

const NO_THREAD: &str = "cannot start a thread";

#[derive(Clone)]
pub struct Settings {
    pub strategy: Strategy,
    pub max_k: u32,
    pub jobs: usize,
    /// Whether the first violation ends the run, and nobody asks what is unreachable.
    pub competition: bool,
    pub records: Records,
    /// Whether invariants are wanted for their own sake, even with no goal to prove.
    pub explores: bool,
    /// If not empty, the only techniques to use.
    pub only: Vec<String>,
    pub without: Vec<String>,
}

/// What the techniques share.
struct Job {
    units: Units,
    settings: Settings,
    board: Board,
    cores: Arc<Cores>,
    /// How many more workers may take over hard goals. Each starts with a solver that knows nothing,
    /// so more than there are cores would only lose time.
    spare_cores: AtomicUsize,
    /// How many techniques may still find invariants.
    inferring: AtomicUsize,
}

/// Decides the open goals of `known`, which is what has been found of the program so far. `tell` is
/// given the standing and the deepest k, again and again.
pub fn decide(
    program: &Arc<Program>,
    known: Findings,
    settings: &Settings,
    limits: &Limits,
    tell: &dyn Fn(Standing, u32),
) -> Result<(Findings, End)> {
    let (mut findings, end) = if known.count_open() == 0 {
        (known, End::Finished)
    } else if let Some(end) = limits.exceeded().filter(|end| *end != End::Memory) {
        (known, end)
    } else {
        resume(program, known, settings, &TECHNIQUES, limits, tell)?
    };
    if end == End::Finished && !settings.competition {
        let unreachable = reachability::unreachable(program, &mut findings, settings, limits)?;
        findings.unreachable.extend(unreachable);
        if !limits.is_over() {
            let proved: Vec<_> = findings.proofs().map(|proof| proof.goal()).collect();
            findings.probed.extend(proved);
        }
    }
    Ok((findings, end))
}

fn supervise(
    program: &Arc<Program>,
    goals: &[GoalId],
    settings: &Settings,
    techniques: &'static [Technique],
    limits: &Limits,
    tell: &dyn Fn(Standing, u32),
) -> Result<(Findings, End)> {
    resume(program, Findings::open(goals), settings, techniques, limits, tell)
}

fn resume(
    program: &Arc<Program>,
    known: Findings,
    settings: &Settings,
    techniques: &'static [Technique],
    limits: &Limits,
    tell: &dyn Fn(Standing, u32),
) -> Result<(Findings, End)> {
    let units = Units::new(program, settings);
    let techniques: Vec<&Technique> =
        techniques.iter().filter(|technique| technique.applies(&units, settings)).collect();
    let spare_cores = settings.jobs.min(known.count_open()).saturating_sub(1);
    let job = Arc::new(Job {
        units,
        settings: settings.clone(),
        board: Board::new(program.clone(), known, settings),
        spare_cores: spare_cores.into(),
        inferring: techniques.iter().filter(|technique| technique.infers()).count().into(),
        cores: Cores::new(settings.jobs),
    });
    // All queue up before any starts, so that they start in the order given.
    let workers: Vec<Worker> =
        techniques.iter().map(|technique| job.cores.enqueue(technique.delay(&job.units))).collect();
    // All are counted first, so that none finds itself alone.
    job.board.add_workers(techniques.len());
    for (technique, worker) in techniques.iter().zip(workers) {
        job.start(technique.name, worker, technique.run);
    }
    let end = loop {
        if let Some(end) = job.board.wait(POLL).or_else(|| limits.exceeded()) {
            break end;
        }
        if limits.effort.is_some_and(|effort| job.cores.total_time() > effort) {
            break End::Timeout;
        }
        let (standing, k) = job.board.progress();
        tell(standing, k);
    };
    // A technique that is deep in the solver may take a while to notice. Nobody waits for it.
    job.cores.close();
    let mut findings = job.board.findings();
    for (name, time) in job.cores.times() {
        *findings.times.entry(name).or_default() += time;
    }
    match findings.fault.take() {
        Some(fault) if fault.starts_with(NO_THREAD) && address_space().is_some() => {
            Ok((findings, End::AddressSpace))
        }
        Some(fault) => bail!("{fault}"),
        None => Ok((findings, end)),
    }
}

impl Job {
    fn has_many_goals(&self) -> bool {
        self.board.count_goals() >= MANY_GOALS
    }

    fn executable(&self) -> &Executable {
        self.units.inlined.executable()
    }

    /// Starts another worker if a core is to spare, and returns whether one was.
    fn delegate(
        self: &Arc<Self>,
        name: &'static str,
        work: impl FnOnce(&Arc<Self>) + Send + 'static,
    ) -> bool {
        if self.spare_cores.fetch_update(Relaxed, Relaxed, |spare| spare.checked_sub(1)).is_err() {
            return false;
        }
        self.board.add_workers(1);
        self.start(name, self.cores.enqueue(Duration::ZERO), |job| {
            work(job);
            job.spare_cores.fetch_add(1, Relaxed);
        });
        true
    }

    /// Each worker has a thread of its own, so that its terms are freed when it ends.
    fn start(
        self: &Arc<Self>,
        name: &'static str,
        worker: Worker,
        work: impl FnOnce(&Arc<Self>) + Send + 'static,
    ) {
        let job = self.clone();
        let started = thread::Builder::new().stack_size(stack_bytes()).spawn(move || {
            worker.run(name, || {
                let panic = catch_unwind(AssertUnwindSafe(|| work(&job))).err();
                job.board.remove_worker(
                    panic.map(|panic| format!("{name}: {}", panic_message(&*panic))),
                );
            });
        });
        if let Err(error) = started {
            self.board.remove_worker(Some(format!("{NO_THREAD} for {name}: {error}")));
        }
    }
}
