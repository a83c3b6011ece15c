//! One call's way down the layers: load, lower, decide, report.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context as _, Result, ensure};

use super::outcome::Outcome;
use super::selection::{self, Harness};
use super::{Stage, stages};
use crate::engine::{self, End, Findings, Limits, Settings, Status};
use crate::error::Error;
use crate::evidence::{self, Proofs};
use crate::input::{self, Context, Loaded, Task};
use crate::kernel::Records;
use crate::options::{Options, Progress, Strategy};
use crate::program::{GoalId, Program};
use crate::report::{self, InputFile, Property, Report, Run, Sight, Stats, Timing, Verdict};
use crate::{logging, lower};

/// The deepest k of the paper's configurations, unless the user says otherwise.
const DEFAULT_MAX_K: u32 = 100;

pub struct Session<'o> {
    options: &'o Options,
    task: Task,
    settings: Settings,
    limits: Limits,
    start: Instant,
    stats: Stats,
}

impl<'o> Session<'o> {
    pub fn new(options: &'o Options) -> Result<Self> {
        let start = Instant::now();
        logging::enable(options.verbosity);
        let task = Task::resolve(options)?;
        if let Some(folder) = &options.dump_stalled {
            let cannot = || format!("cannot make the folder {}", folder.display());
            std::fs::create_dir_all(folder).with_context(cannot)?;
        }
        engine::check_names(options.only.iter().chain(&options.without))?;
        ensure!(options.jobs != Some(0), "the number of jobs must be at least 1");
        let default_k = if options.strategy == Strategy::Auto { u32::MAX } else { DEFAULT_MAX_K };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let settings = Settings {
            strategy: options.strategy,
            max_k: options.max_k.unwrap_or(default_k),
            jobs: options.jobs.unwrap_or_else(cores),
            competition: task.rules.competition.is_some(),
            records: Records {
                certify: options.certificate.is_some(),
                stalled: options.dump_stalled.clone(),
            },
            explores: false,
            only: options.only.clone(),
            without: options.without.clone(),
        };
        let limits = Limits {
            deadline: options.timeout.and_then(|timeout| start.checked_add(timeout)),
            effort: None,
            memory_mib: options.memory_limit.unwrap_or_else(Limits::default_memory_mib),
            interrupt: options.interrupt.clone(),
        };
        Ok(Self { options, task, settings, limits, start, stats: Stats::default() })
    }

    pub fn verify(&mut self, context: &Context) -> Result<Report> {
        evidence::check_destinations(self.options, &self.task)?;
        let (loaded, harnesses) = self.load(context)?;
        let total = harnesses.iter().map(|harness| harness.selected.len()).sum();
        let mut outcomes = Vec::new();
        for (done, harness) in harnesses.iter().enumerate() {
            // Each entry point gets its share of the time that is left.
            let (now, left) = (Instant::now(), (harnesses.len() - done) as u32);
            let deadline =
                self.limits.deadline.map(|end| now + end.saturating_duration_since(now) / left);
            let earlier = harnesses[..done].iter().map(|harness| harness.selected.len()).sum();
            let limits = Limits { deadline, ..self.limits.clone() };
            outcomes.push(self.decide(harness, &limits, (earlier, total))?);
        }
        self.end_phase("decide");

        let mut report = self.report(&loaded, &outcomes);
        let mut proofs = Proofs::default();
        outcomes.iter().for_each(|outcome| outcome.add_proofs(&mut proofs));
        let programs: Vec<_> =
            harnesses.iter().map(|harness| (&*harness.entry, &*harness.program)).collect();
        evidence::write(self.options, &self.task, &programs, &proofs, &mut report)?;
        self.end_phase("report");
        self.stats.peak_memory_mib = engine::peak_memory_mib();
        report.stats = self.options.stats.then(|| self.stats.clone());
        Ok(report)
    }

    /// The report of a run that ended before it knew its properties.
    pub fn stopped(&self) -> Option<Report> {
        let mut report = Report::new(self.task.rules.checks.clone(), Vec::new());
        report.verdict = Verdict::Unknown;
        report.warnings.push("the run was stopped while the input was being read".into());
        Some(report)
    }

    pub fn list(&mut self, context: &Context) -> Result<Vec<Property>> {
        let (_, harnesses) = self.load(context)?;
        Ok(harnesses
            .iter()
            .flat_map(|h| h.selected.iter().filter_map(|goal| h.property(*goal)))
            .collect())
    }

    pub fn show(&mut self, context: &Context, stage: Stage) -> Result<String> {
        let (_, harnesses) = self.load(context)?;
        let settings = Settings { max_k: self.options.max_k.unwrap_or(1), ..self.settings.clone() };
        let texts =
            harnesses.iter().map(|harness| stages::show(harness, stage, &settings, &self.limits));
        Ok(texts.collect::<Result<Vec<_>>>()?.join("\n"))
    }

    fn load<'c>(&mut self, context: &'c Context) -> Result<(Loaded<'c>, Vec<Harness>)> {
        let loaded = input::load(context, &self.task, &|| self.limits.is_over())?;
        self.end_phase("compile and link");
        let mut programs = Vec::new();
        for entry in lower::entries(&loaded, &self.task.entries)? {
            programs.push((Arc::new(self.lower(&loaded, &entry)?), entry));
        }
        self.end_phase("lower");
        Ok((loaded, selection::select(programs, self.options)?))
    }

    fn lower(&self, loaded: &Loaded, entry: &str) -> Result<Program> {
        let program = lower::lower(loaded, &self.task.rules, entry)?;
        if cfg!(debug_assertions) {
            program.validate().map_err(fault)?;
        }
        Ok(program)
    }

    /// A user's invariant that is refuted is taken out, and the rest is decided anew without it.
    fn decide<'h>(
        &mut self,
        harness: &'h Harness,
        limits: &Limits,
        (earlier, total): (usize, usize),
    ) -> Result<Outcome<'h>> {
        let (mut program, mut goals) = (harness.program.clone(), harness.goals());
        let mut refuted = Findings::default();
        loop {
            let tell = |decided: usize, k| {
                let (decided, elapsed) =
                    (earlier + decided.min(harness.selected.len()), self.start.elapsed());
                self.options.progress.tell(Progress { decided, total, k, elapsed });
            };
            let (mut findings, mut end) =
                engine::decide(&program, &goals, &self.settings, limits, &tell).map_err(fault)?;
            let timings = findings
                .times
                .iter()
                .map(|(name, time)| Timing { name: (*name).into(), seconds: time.as_secs_f64() });
            self.stats.techniques.extend(timings);
            // A limit may end the run just as an invariant is refuted. Its proofs must go too.
            let is_refuted = |(goal, status): (&GoalId, &Status)| {
                harness.is_invariant(*goal) && matches!(status, Status::Violated { .. })
            };
            if findings.goals.iter().any(is_refuted) {
                end = End::Violation;
            }
            findings.goals.extend(refuted.goals);
            if end != End::Violation || self.settings.competition {
                return Ok(Outcome { harness, findings, end, max_k: self.settings.max_k });
            }
            findings.goals.retain(|_, status| matches!(status, Status::Violated { .. }));
            goals.retain(|goal| !findings.goals.contains_key(goal));
            let false_hints: Vec<GoalId> =
                findings.goals.keys().copied().filter(|goal| harness.is_invariant(*goal)).collect();
            program = Arc::new(harness.program.without_checks(&false_hints));
            refuted = findings;
        }
    }

    fn report(&self, loaded: &Loaded, outcomes: &[Outcome]) -> Report {
        let properties = outcomes.iter().flat_map(Outcome::properties).collect();
        let mut report = Report::new(self.task.rules.checks.clone(), properties);
        report.warnings.clone_from(&loaded.warnings);
        for outcome in outcomes {
            outcome.add_to(&mut report);
            report.graphs.extend(report::graphs(&outcome.harness.program));
        }
        let file = |file: &input::InputFile| InputFile {
            path: file.path.display().to_string(),
            sha256: file.sha256.clone(),
        };
        let mut run = Run::new(self.options, loaded.files.iter().map(file).collect());
        run.left_out = outcomes.iter().map(|outcome| outcome.harness.left_out).sum();
        run.compilers.clone_from(&loaded.compilers);
        report.run = Some(run);
        let program = outcomes.first().map(|outcome| &*outcome.harness.program);
        report.target = loaded.triple().or(program.map(unnamed_target));
        report.not_checked = report::not_checked(&report.checks, self.sight(loaded));
        report.apply_strictness();
        report
    }

    fn sight(&self, loaded: &Loaded) -> Sight {
        if loaded.has_foreign_code() {
            Sight::Bitcode
        } else if self.settings.competition {
            Sight::Competition
        } else {
            Sight::Source
        }
    }

    fn end_phase(&mut self, name: &str) {
        let earlier: f64 = self.stats.phases.iter().map(|phase| phase.seconds).sum();
        let seconds = self.start.elapsed().as_secs_f64() - earlier;
        self.stats.phases.push(Timing { name: name.into(), seconds });
    }
}

/// What stands for the triple of IR that has none.
fn unnamed_target(program: &Program) -> String {
    let order = if program.target.big_endian { "big" } else { "little" };
    format!("unnamed ({order}-endian, {}-bit pointers)", program.target.pointer_bits)
}

pub fn fault(error: anyhow::Error) -> anyhow::Error {
    Error::Fault(format!("{error:#}")).into()
}
