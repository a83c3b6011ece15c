//! What the command says about itself.

use clap::CommandFactory;
use clap_complete::Shell;
use llkind::Error;

use super::arguments::Arguments;

pub fn version() -> String {
    format!("llkind {}\n{}\n", env!("CARGO_PKG_VERSION"), llkind::components().join("\n"))
}

pub fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "llkind", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

pub fn man_page() -> Result<String, Error> {
    let mut page = Vec::new();
    clap_mangen::Man::new(Arguments::command())
        .render(&mut page)
        .map_err(|error| Error::Fault(format!("cannot make the manual page: {error}")))?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}
