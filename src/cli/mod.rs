//! The command line: flags in, a report and an exit code out. It uses only the public API.

mod address_space;
mod arguments;
mod manuals;
mod process;
mod progress;
mod proofs;

use std::path::PathBuf;

use clap::Parser;
use clap::error::ErrorKind;
use llkind::{Error, Property, Report, TextStyle, printable};

use arguments::{Arguments, CheckCertificate, Command, Format, Output, Verify};
use process::Exit;
use progress::StatusLine;

/// What to print on standard output, and how to end.
struct Outcome {
    text: String,
    exit: Exit,
}

impl Outcome {
    fn success(text: String) -> Self {
        Self { text, exit: Exit::Success }
    }
}

pub fn main() -> ! {
    process::report_panics();
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => run(&arguments),
        Err(error) if error.kind() == ErrorKind::DisplayVersion => {
            Ok(Outcome::success(manuals::version()))
        }
        Err(error) => error.exit(),
    };
    match outcome {
        Ok(outcome) => process::finish(&outcome.text, outcome.exit),
        Err(error) => process::fail(&error),
    }
}

fn run(arguments: &Arguments) -> Result<Outcome, Error> {
    match &arguments.command {
        None => verify(&arguments.verify),
        Some(Command::Proofs(arguments)) => proofs::run(arguments),
        Some(Command::Merge { reports, output }) => merge(reports, output),
        Some(Command::CheckCertificate(arguments)) => check_certificate(arguments),
        Some(Command::Header) => Ok(Outcome::success(llkind::HEADER.into())),
        Some(Command::Completions { shell }) => Ok(Outcome::success(manuals::completions(*shell))),
        Some(Command::Man) => manuals::man_page().map(Outcome::success),
    }
}

fn verify(arguments: &Verify) -> Result<Outcome, Error> {
    let mut options = arguments.options();
    if arguments.list_properties {
        return Ok(Outcome::success(listing(
            &llkind::list_properties(&options)?,
            &arguments.output,
        )));
    }
    if let Some(stage) = arguments.stage() {
        return Ok(Outcome::success(process::printable_lines(&llkind::show(&options, stage)?)));
    }
    process::interrupt_on_signals(&options.interrupt)?;
    address_space::prepare(|| {
        let report = Report::stopped(&options, Report::OUT_OF_ADDRESSES);
        present(&report, &arguments.output).text
    });
    let status = StatusLine::new("reading the input");
    options.progress = status.hook();
    let report = llkind::verify(&options);
    status.clear();
    Ok(present(&report?, &arguments.output))
}

fn merge(paths: &[PathBuf], output: &Output) -> Result<Outcome, Error> {
    let read = |path: &PathBuf| Ok((path.display().to_string(), Report::read_json(path)?));
    let shards = paths.iter().map(read).collect::<Result<_, Error>>()?;
    Ok(present(&Report::merge(shards)?, output))
}

fn check_certificate(arguments: &CheckCertificate) -> Result<Outcome, Error> {
    let audit =
        llkind::check_certificate(&arguments.folder, &arguments.solvers(), arguments.timeout())?;
    Ok(Outcome { text: audit.to_string(), exit: audit.verdict().into() })
}

fn present(report: &Report, output: &Output) -> Outcome {
    let text = match output.format {
        Format::Text => {
            let mut style = TextStyle::default();
            style.colour = process::stdout_has_colour();
            style.all = output.all;
            report.to_text(style)
        }
        Format::Json => report.to_json(),
        Format::Sarif => report.to_sarif(),
        Format::Html => report.to_html(),
    };
    Outcome { text, exit: report.verdict.into() }
}

fn listing(properties: &[Property], output: &Output) -> String {
    if output.format == Format::Json {
        let rows = properties.iter().map(|Property { id, kind, description, location, entry, .. }| {
            serde_json::json!({
                "id": id, "kind": kind, "description": description, "location": location, "entry": entry,
            })
        });
        return format!(
            "{:#}\n",
            serde_json::json!({"format_version": 1, "properties": rows.collect::<Vec<_>>()})
        );
    }
    let width = properties.iter().map(|property| property.id.len()).max().unwrap_or(0);
    let row = |Property { id, location, description, .. }: &Property| {
        printable(&format!("{id:width$}  {location}  {description}")) + "\n"
    };
    properties.iter().map(row).collect()
}
