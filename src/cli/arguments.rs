//! The flags, and the options that they stand for.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, Args, Parser, Subcommand, ValueEnum, ValueHint};
use llkind::{Check, DataModel, Options, SignedOverflow, Stage, StockSolver, Strategy};

/// The end of the help and of the manual page: sections of terms and their meanings.
pub const EPILOGUE: [(&str, &[(&str, &str)]); 2] = [
    (
        "Examples",
        &[
            ("llkind sum.c", "prove or refute every property"),
            ("llkind parser.c --function parse", "one function, with no harness"),
            ("llkind parser.c --function '*'", "a survey of all public functions"),
            ("llkind --check assert -DN=8 a.c b.c", "assertions only, in two linked files"),
            ("llkind --entry 'check_*' lib.bc", "several harnesses in one call"),
            ("llkind --replay bug.c sum.c", "write a harness that reproduces a bug"),
            ("llkind --format html sum.c > sum.html", "a page to explore in a browser"),
            ("llkind --svcomp unreach-call.prp task.i", "verify under the competition's rules"),
        ],
    ),
    (
        "Exit status",
        &[
            ("0", "proved: every property holds"),
            ("10", "violated: at least one fails"),
            ("5", "unknown: none fails, and at least one is undecided"),
            ("2", "the call or the input is wrong"),
            ("6", "a fault in llkind"),
        ],
    ),
];

fn epilogue() -> String {
    let section = |(title, rows): (&str, &[(&str, &str)])| {
        let width = rows.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        let rows = rows.iter().map(|(term, meaning)| format!("\n  {term:width$}  {meaning}"));
        format!("{title}:{}", rows.collect::<String>())
    };
    EPILOGUE.map(section).join("\n\n")
}

/// Verifies C, C++, Rust and LLVM bitcode: finds a failing run, or proves that none exists.
#[derive(Parser)]
#[command(name = "llkind", version, after_help = epilogue(), max_term_width = 100)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true)]
#[command(subcommand_negates_reqs = true, disable_help_subcommand = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub verify: Verify,
}

#[derive(Subcommand)]
pub enum Command {
    /// Verify each CBMC proof folder at or below these; this runs their Makefiles
    Proofs(Box<Proofs>),
    /// Join the JSON reports of all shards of a run into one report
    Merge {
        /// One report for each shard
        #[arg(value_name = "REPORT.json", required = true)]
        reports: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
    /// Have a stock solver check a folder that --certificate wrote
    CheckCertificate(CheckCertificate),
    /// Print llkind.h, for builds that llkind does not run itself
    Header,
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
#[command(mut_args(for_proofs))]
pub struct Proofs {
    #[command(flatten)]
    pub verify: Verify,
    /// Verify this one and print its outcome for the process that has asked
    #[arg(long, hide = true)]
    pub alone: Option<PathBuf>,
    #[arg(long, hide = true)]
    pub cores: Option<usize>,
    /// Make the end of each harness a failure, so that a violation there shows a run that gets to it
    #[arg(long, help_heading = "Properties")]
    pub refute_end: bool,
}

/// Words the help for `llkind proofs`, where it differs.
fn for_proofs(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "inputs" => argument.value_name("DIR").help("The folders to search for proofs"),
        "timeout" => argument.help("The time for each proof; 0 for no limit [default: 120]"),
        "shard" => argument.help("Verify only the I-th of N equal shares of the proofs"),
        "define" => argument.help("Define a macro, in place of a Makefile's definition"),
        _ => argument,
    }
}

#[derive(Args)]
pub struct CheckCertificate {
    /// The certificate
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// The solvers to try on each file, in turn [default: those that are installed]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    solver: Vec<SolverName>,
    /// The time for one solver on one file; 0 for no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "60")]
    timeout: Duration,
}

#[derive(Args)]
pub struct Verify {
    /// .c, .h, .i, .cpp, .rs, .bc and .ll files, objects and archives that hold bitcode,
    /// compile_commands.json, Cargo.toml, an SV-COMP task .yml, a CBMC proof folder, or - for standard
    /// input; all are linked into one program
    #[arg(value_name = "INPUT", required = true, value_hint = ValueHint::FilePath)]
    inputs: Vec<PathBuf>,
    /// Passed to Clang
    #[arg(last = true, value_name = "CLANG_FLAGS")]
    clang_flags: Vec<String>,

    /// Verify a function under a harness made from its types and its contract. Repeat it, or use *
    /// and ?; '*' surveys all public functions
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    function: Vec<String>,
    /// Where runs start; its arguments are arbitrary. Repeat it, or use * and ? [default: main]
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    entry: Vec<String>,
    /// Check the function against its contract, where the entry point calls it; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    enforce_contract: Vec<String>,
    /// Replace the function's calls by its contract; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Program")]
    use_contract: Vec<String>,
    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Program")]
    include: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Program")]
    define: Vec<String>,
    /// The widths of long and pointers in C input [default: the host's]
    #[arg(long, value_name = "MODEL", ignore_case = true, help_heading = "Program")]
    data_model: Option<DataModelName>,

    /// The kinds of property, separated by commas; +LIST adds to the default, and all is the
    /// default and leak [default: assert, overflow, div-zero, shift, memory, alignment, float-cast]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Properties")]
    #[arg(value_parser = check_names())]
    check: Vec<String>,
    /// Allocation does not fail
    #[arg(long, help_heading = "Properties")]
    malloc_succeeds: bool,
    /// Answer unknown in place of a proof that has a warning, rests on a function with neither
    /// body nor model, or has no property
    #[arg(long, help_heading = "Properties")]
    strict: bool,
    /// Where overflow is not checked: it wraps, or runs that overflow are out of scope
    #[arg(long, value_name = "MEANING", default_value = "wrap", help_heading = "Properties")]
    signed_overflow: OverflowName,
    /// Use the competition's rules and this property alone
    #[arg(long, value_name = "FILE.prp", help_heading = "Properties")]
    svcomp: Option<PathBuf>,
    /// Decide only this property; may be repeated
    #[arg(long, value_name = "ID", help_heading = "Properties")]
    property: Vec<String>,
    /// Decide only the I-th of N equal shares of the properties, counting from 1
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Properties")]
    shard: Option<(u32, u32)>,
    /// List the properties and stop
    #[arg(long, conflicts_with_all = ["show", "replay", "certificate", "witness"])]
    #[arg(help_heading = "Properties")]
    pub list_properties: bool,

    /// bmc is the base case and the forward condition, kinduction adds the inductive step,
    /// polyhedra adds polyhedral invariants, and auto uses every technique
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Search")]
    strategy: StrategyName,
    /// End at the first violation
    #[arg(long, help_heading = "Search")]
    fail_fast: bool,
    /// The deepest k [default: 100; none for auto]
    #[arg(long, value_name = "N", help_heading = "Search")]
    max_k: Option<u32>,
    /// The time for the whole run; 0 for no limit [default: 120; none with --svcomp]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Search")]
    timeout: Option<Duration>,
    /// The most memory to use [default: from the machine]
    #[arg(long, value_name = "MIB", value_parser = positive, help_heading = "Search")]
    memory_limit: Option<u32>,
    /// How many cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = positive, help_heading = "Search")]
    jobs: Option<u32>,
    /// Keep proofs in DIR, and reuse those of what has not changed
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Search")]
    cache: Option<PathBuf>,
    #[arg(long, value_name = "TECHNIQUES", value_delimiter = ',', hide = true)]
    only: Vec<String>,
    #[arg(long, value_name = "TECHNIQUES", value_delimiter = ',', hide = true)]
    without: Vec<String>,

    #[command(flatten)]
    pub output: Output,
    /// Say where the time and memory went
    #[arg(long, help_heading = "Output")]
    stats: bool,
    /// Say on standard error what the engine is doing; twice, each question and each dropped guess
    #[arg(short, long, action = clap::ArgAction::Count, help_heading = "Output")]
    verbose: u8,
    /// Write each question that stalls the solver to DIR, as SMT-LIB
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    dump_stalled: Option<PathBuf>,
    /// Print a stage, the last three at --max-k, and stop
    #[arg(long, value_name = "STAGE", conflicts_with_all = ["replay", "certificate", "witness"])]
    #[arg(help_heading = "Output")]
    show: Option<StageName>,

    /// Write a C harness that reproduces the first violation
    #[arg(long, value_name = "FILE.c", help_heading = "Evidence")]
    replay: Option<PathBuf>,
    /// Write the proofs as SMT-LIB files that a stock solver can check
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Evidence")]
    certificate: Option<PathBuf>,
    /// Write an SV-COMP witness, format 2.0
    #[arg(long, value_name = "FILE.yml", help_heading = "Evidence")]
    witness: Option<PathBuf>,
}

/// How a report is printed.
#[derive(Args)]
pub struct Output {
    /// The format of the report on standard output
    #[arg(long, default_value = "text", help_heading = "Output")]
    pub format: Format,
    /// In text, show each property and invariant, and long lists in full
    #[arg(long, help_heading = "Output")]
    pub all: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
enum OverflowName {
    Wrap,
    Undefined,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    Bmc,
    Kinduction,
    Polyhedra,
    Auto,
}

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "UPPER")]
enum DataModelName {
    Ilp32,
    Lp64,
}

#[derive(Clone, Copy, ValueEnum)]
enum StageName {
    Harness,
    Program,
    Loops,
    Invariants,
    Base,
    Forward,
    Step,
}

#[derive(Clone, Copy, ValueEnum)]
enum SolverName {
    Z3,
    Cvc5,
}

impl CheckCertificate {
    pub fn solvers(&self) -> Vec<StockSolver> {
        let solver = |name: &SolverName| match name {
            SolverName::Z3 => StockSolver::Z3,
            SolverName::Cvc5 => StockSolver::Cvc5,
        };
        self.solver.iter().map(solver).collect()
    }

    pub fn timeout(&self) -> Option<Duration> {
        Some(self.timeout).filter(|limit| !limit.is_zero())
    }
}

impl Verify {
    pub fn options(&self) -> Options {
        let mut options = Options::new(&self.inputs);
        let includes = self.include.iter().map(|folder| format!("-I{folder}"));
        let defines = self.define.iter().map(|name| format!("-D{name}"));
        options.clang_flags = includes.chain(defines).chain(self.clang_flags.clone()).collect();
        options.data_model = self.data_model.map(|name| match name {
            DataModelName::Ilp32 => DataModel::Ilp32,
            DataModelName::Lp64 => DataModel::Lp64,
        });
        options.entries = self.entry.clone();
        options.functions = self.function.clone();
        options.enforce_contracts = self.enforce_contract.clone();
        options.use_contracts = self.use_contract.clone();
        options.checks = checks(&self.check);
        options.malloc_succeeds = self.malloc_succeeds;
        options.strict = self.strict;
        options.signed_overflow = match self.signed_overflow {
            OverflowName::Wrap => SignedOverflow::Wrap,
            OverflowName::Undefined => SignedOverflow::Undefined,
        };
        options.svcomp = self.svcomp.clone();
        options.strategy = match self.strategy {
            StrategyName::Bmc => Strategy::Bmc,
            StrategyName::Kinduction => Strategy::KInduction,
            StrategyName::Polyhedra => Strategy::Polyhedra,
            StrategyName::Auto => Strategy::Auto,
        };
        options.fail_fast = self.fail_fast;
        options.max_k = self.max_k;
        options.timeout = match self.timeout {
            Some(limit) => Some(limit).filter(|limit| !limit.is_zero()),
            None => options.timeout.filter(|_| self.svcomp.is_none()),
        };
        options.memory_limit = self.memory_limit.map(u64::from);
        options.jobs = self.jobs.map(|jobs| jobs as usize);
        options.properties = self.property.clone();
        options.shard = self.shard;
        options.cache = self.cache.clone();
        options.stats = self.stats;
        options.verbosity = self.verbose;
        options.dump_stalled = self.dump_stalled.clone();
        options.replay = self.replay.clone();
        options.certificate = self.certificate.clone();
        options.witness = self.witness.clone();
        options.only = self.only.clone();
        options.without = self.without.clone();
        options
    }

    pub fn stage(&self) -> Option<Stage> {
        self.show.map(|name| match name {
            StageName::Harness => Stage::Harness,
            StageName::Program => Stage::Program,
            StageName::Loops => Stage::Loops,
            StageName::Invariants => Stage::Invariants,
            StageName::Base => Stage::Base,
            StageName::Forward => Stage::Forward,
            StageName::Step => Stage::Step,
        })
    }
}

/// Each kind and `all`, with or without a plus.
fn check_names() -> PossibleValuesParser {
    let names = || Check::KINDS.iter().map(|check| check.name()).chain(["all"]);
    let added = names().map(|name| PossibleValue::new(format!("+{name}")).hide(true));
    PossibleValuesParser::new(names().map(PossibleValue::new).chain(added))
}

/// The kinds that the words of `--check` select.
fn checks(words: &[String]) -> Vec<Check> {
    let is_named = |name: &str| words.iter().any(|word| word.trim_start_matches('+') == name);
    let keeps_default =
        words.is_empty() || is_named("all") || words.iter().any(|word| word.starts_with('+'));
    let is_selected = |check: &Check| {
        is_named(check.name())
            || (keeps_default && Check::DEFAULT.contains(check))
            || (is_named("all") && *check == Check::Leak)
    };
    Check::KINDS.iter().copied().filter(is_selected).collect()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    /// Longer is as good as for ever, and could overflow the clock.
    const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 30 or 0.5")?;
    Ok(Duration::from_secs_f64(seconds.min(CENTURY)))
}

fn positive(text: &str) -> Result<u32, &'static str> {
    text.parse().ok().filter(|number| *number > 0).ok_or("expected a whole number from 1 up")
}

fn shard(text: &str) -> Result<(u32, u32), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("expected I/N with I from 1 to N, such as 2/8")
}
