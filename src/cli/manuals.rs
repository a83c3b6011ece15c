//! What the command says about itself.

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};
use llkind::Error;

use super::arguments::{Arguments, EPILOGUE};

pub fn version() -> String {
    format!("llkind {}\n{}\n", env!("CARGO_PKG_VERSION"), llkind::components().join("\n"))
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "llkind", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

pub fn man_page() -> Result<String, Error> {
    let mut command = Arguments::command();
    command.build();
    let manual = Man::new(command.clone());
    let mut page = Vec::new();
    let generated = [
        Man::render_title,
        Man::render_name_section,
        Man::render_synopsis_section,
        Man::render_description_section,
        Man::render_options_section,
    ];
    generated
        .iter()
        .try_for_each(|render| render(&manual, &mut page))
        .map_err(|error| Error::Fault(format!("cannot make the manual page: {error}")))?;
    // The generated section would refer to a page for each command, and there is only this one.
    let mut rest = Roff::new();
    rest.control("SH", ["COMMANDS"]);
    for subcommand in command.get_subcommands_mut() {
        let usage = subcommand.render_usage().to_string();
        let about = subcommand.get_about().map(ToString::to_string).unwrap_or_default();
        term(&mut rest, usage.trim_start_matches("Usage: "), &about);
    }
    for (title, rows) in EPILOGUE {
        rest.control("SH", [title.to_uppercase().as_str()]);
        rows.iter().for_each(|(name, meaning)| term(&mut rest, name, meaning));
    }
    Ok(String::from_utf8_lossy(&page).into_owned() + &rest.to_roff())
}

fn term(page: &mut Roff, name: &str, meaning: &str) {
    page.control("TP", []).text([bold(name)]).text([roman(meaning)]);
}
