//! The command line: flags in, a report and an exit code out. It uses only the public API.

mod arguments;
mod process;
mod progress;

use clap::Parser;
use llkind::{Error, Property, Report, TextStyle, Verdict};

use arguments::{Arguments, Format, Output, Verify};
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
    let arguments = Arguments::parse();
    match verify(&arguments.verify) {
        Ok(outcome) => process::finish(&outcome.text, outcome.exit),
        Err(error) => process::fail(&error),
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
        return Ok(Outcome::success(llkind::show(&options, stage)?));
    }
    process::interrupt_on_signals(&options.interrupt)?;
    let status = StatusLine::new();
    options.progress = status.hook();
    let report = llkind::verify(&options);
    status.clear();
    Ok(present(&report?, &arguments.output))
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
    };
    let exit = match report.verdict {
        Verdict::Proved => Exit::Success,
        Verdict::Unknown => Exit::Unknown,
        Verdict::Violated => Exit::Violated,
    };
    Outcome { text, exit }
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
        format!("{id:width$}  {location}  {description}\n")
    };
    process::harmless(&properties.iter().map(row).collect::<String>())
}
