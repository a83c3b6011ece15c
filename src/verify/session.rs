//! One call's way down the layers: load, lower, decide, report.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail, ensure};

use super::decision::Decision;
use super::outcome::Outcome;
use super::reuse::Reuse;
use super::schedule::side_by_side;
use super::selection::{self, Harness};
use super::{Stage, stages};
use crate::budget::address_space;
use crate::engine::{self, Limits, Settings, Standing};
use crate::error::Error;
use crate::evidence::{self, Proofs};
use crate::harness::Printer;
use crate::input::{self, Context, Loaded, Task};
use crate::kernel::Records;
use crate::options::{Options, Progress, Strategy};
use crate::program::{GoalId, Program, used_contract};
use crate::report::{self, InputFile, Property, Report, Run, Sight, Stats, Timing, Verdict};
use crate::{logging, lower};

/// The deepest k of the paper's configurations, unless the user says otherwise.
const DEFAULT_MAX_K: u32 = 100;

/// What a run that was stopped waits for Clang to say its target, which takes it far less.
const TIME_TO_NAME_TARGET: Duration = Duration::from_secs(1);

/// With more entry points than this, nobody reads invariants, and what it takes to sift them adds up.
const MOST_SIFTED_ENTRIES: usize = 8;

/// What has been told of the progress on one entry point.
#[derive(Default)]
struct Told {
    decided: usize,
    violated: BTreeSet<GoalId>,
}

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
            halt: Arc::default(),
        };
        Ok(Self { options, task, settings, limits, start, stats: Stats::default() })
    }

    pub fn verify(&mut self, context: &Context) -> Result<Report> {
        evidence::check_destinations(self.options, &self.task)?;
        let (loaded, harnesses) = self.load(context)?;
        let reuse = Reuse::new(self.options, &self.task.rules, &self.settings);
        let outcomes = self.decide(&harnesses, reuse.as_ref())?;
        self.end_phase("decide");

        let mut report = self.report(&loaded, &outcomes);
        report.warnings.extend(reuse.as_ref().and_then(Reuse::warning));
        let mut proofs = Proofs::default();
        outcomes.iter().for_each(|outcome| outcome.add_proofs(&mut proofs));
        let programs: Vec<_> =
            harnesses.iter().map(|harness| (&*harness.entry, &*harness.program)).collect();
        evidence::write(
            self.options,
            &self.task,
            &loaded.sources,
            &programs,
            &proofs,
            &mut report,
        )?;
        self.end_phase("report");
        self.stats.techniques = technique_times(&outcomes);
        self.stats.peak_memory_mib = engine::peak_memory_mib();
        report.stats = self.options.stats.then(|| self.stats.clone());
        Ok(report)
    }

    /// The report of a run that ended before it knew its properties.
    pub fn stopped(&self) -> Option<Report> {
        let when = match address_space() {
            Some(_) if !self.limits.is_over() => Report::OUT_OF_ADDRESSES,
            _ => "while the input was being read",
        };
        let mut report = Report::stopped(self.options, when);
        report.checks.clone_from(&self.task.rules.checks);
        let asked = Instant::now();
        let target = input::intended_target(&self.task, &|| asked.elapsed() > TIME_TO_NAME_TARGET);
        report.target = target.or(report.target);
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
        if stage == Stage::Harness {
            return self.show_harness(&harnesses);
        }
        let settings = Settings { max_k: self.options.max_k.unwrap_or(1), ..self.settings.clone() };
        let texts =
            harnesses.iter().map(|harness| stages::show(harness, stage, &settings, &self.limits));
        Ok(texts.collect::<Result<Vec<_>>>()?.join("\n"))
    }

    fn show_harness(&self, harnesses: &[Harness]) -> Result<String> {
        ensure!(!self.task.functions.is_empty(), "--show harness needs --function NAME");
        let [harness] = harnesses else {
            bail!(
                "--show harness prints one harness, and {} functions are selected",
                harnesses.len()
            );
        };
        let generated = harness.program.setup.generated.as_ref();
        let generated = generated.context("main needs no harness: the C library calls it")?;
        Ok(Printer::new(&generated.plan, None).harness(&self.task.rules.checks))
    }

    fn load<'c>(&mut self, context: &'c Context) -> Result<(Loaded<'c>, Vec<Harness>)> {
        let loaded = input::load(context, &self.task, &|| self.limits.is_over())?;
        self.end_phase("compile and link");
        let Task { entries, functions, rules, .. } = &self.task;
        let mut programs = Vec::new();
        if functions.is_empty() || !entries.is_empty() {
            let entries = lower::entries(&loaded, entries)?;
            let lowered = lower::lower_all(&loaded, rules, &entries)?;
            programs.extend(entries.into_iter().zip(lowered));
        }
        if !functions.is_empty() {
            for (name, program) in lower::lower_functions(&loaded, rules, functions)? {
                let is_new = programs.iter().all(|(entry, _)| *entry != name);
                ensure!(is_new, "both --entry and --function select {name}");
                programs.push((name, program));
            }
        }
        if cfg!(debug_assertions) {
            programs.iter().try_for_each(|(_, program)| program.validate()).map_err(fault)?;
        }
        self.end_phase("lower");
        let programs = programs
            .into_iter()
            .map(|(name, it)| (Arc::new(it), crate::symbols::signature(&name)))
            .collect();
        Ok((loaded, selection::select(programs, self.options)?))
    }

    /// The outcomes are in the order of the harnesses, whichever ends first.
    fn decide<'h>(
        &self,
        harnesses: &'h [Harness],
        reuse: Option<&'h Reuse>,
    ) -> Result<Vec<Outcome<'h>>> {
        let total = harnesses.iter().map(|harness| harness.selected.len()).sum();
        let decided = AtomicUsize::new(0);
        // The competition scores time, and reads invariants only in a witness.
        let sifts = harnesses.len() <= MOST_SIFTED_ENTRIES && !self.settings.competition
            || self.options.witness.is_some();
        let start = |harness| {
            let mut decision = Decision::new(harness, reuse);
            if sifts {
                decision.keep_grounds();
            }
            (decision, harness, RefCell::default())
        };
        let mut decisions: Vec<_> = harnesses.iter().map(start).collect();
        let turn = |entry: &mut (Decision, &Harness, RefCell<Told>), jobs, limits: &Limits| {
            let (decision, harness, told) = entry;
            let tell = |standing: Standing, k| {
                let mut told = told.borrow_mut();
                for goal in standing.violated {
                    if told.violated.insert(goal) {
                        self.announce(harness, goal);
                    }
                }
                let new = standing.decided.saturating_sub(told.decided);
                told.decided += new;
                let decided = decided.fetch_add(new, Relaxed) + new;
                let elapsed = self.start.elapsed();
                self.options.progress.tell(Progress { decided, total, k, elapsed });
            };
            let settings = Settings { jobs, ..self.settings.clone() };
            decision.advance(&settings, limits, &tell)
        };
        side_by_side(&mut decisions, self.settings.jobs, &self.limits, turn).map_err(fault)?;
        let finish = |(mut decision, ..): (Decision<'h>, _, _)| {
            decision.sift(harnesses.len() as u32, &self.limits);
            decision.finish(self.settings.max_k)
        };
        Ok(decisions.into_iter().map(finish).collect())
    }

    /// Acts on a violation that has just been found.
    fn announce(&self, harness: &Harness, goal: GoalId) {
        if let Some(property) = harness.property(goal) {
            self.options.progress.announce(&Property { verdict: Verdict::Violated, ..property });
        }
        self.limits.halt.fetch_or(self.options.fail_fast, Relaxed);
    }

    fn report(&self, loaded: &Loaded, outcomes: &[Outcome]) -> Report {
        let properties = outcomes.iter().flat_map(Outcome::properties).collect();
        let mut report = Report::new(self.task.rules.checks.clone(), properties);
        report.warnings.clone_from(&loaded.warnings);
        for outcome in outcomes {
            outcome.add_to(&mut report);
            report.graphs.extend(report::graphs(&outcome.harness.program));
        }
        for (name, rest) in outcomes.iter().filter_map(Outcome::proved_contract) {
            if let Some(position) =
                report.assumptions.iter().position(|it| *it == used_contract(name))
            {
                report.assumptions.splice(position..=position, rest);
            }
        }
        if !self.task.functions.is_empty() {
            report.functions = outcomes.iter().map(Outcome::row).collect();
        }
        let summaries = outcomes.iter().flat_map(|it| it.lemmas.summaries(it.harness));
        report.summaries = report::join_summaries(summaries);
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
        if self.task.proof.is_some() {
            report.refuse_empty_proof();
        }
        report.apply_strictness();
        report.complete_survey();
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

fn technique_times(outcomes: &[Outcome]) -> Vec<Timing> {
    let mut seconds = BTreeMap::<&str, f64>::new();
    for (name, time) in outcomes.iter().flat_map(|outcome| &outcome.findings.times) {
        *seconds.entry(name).or_default() += time.as_secs_f64();
    }
    seconds.into_iter().map(|(name, seconds)| Timing { name: name.into(), seconds }).collect()
}

/// What stands for the triple of IR that has none.
fn unnamed_target(program: &Program) -> String {
    let order = if program.target.big_endian { "big" } else { "little" };
    format!("unnamed ({order}-endian, {}-bit pointers)", program.target.pointer_bits)
}

pub fn fault(error: anyhow::Error) -> anyhow::Error {
    Error::Fault(format!("{error:#}")).into()
}
