//! Runs a solver that is not ours on one file.

use std::io::{Read, Seek, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use tempfile::NamedTempFile;
use wait_timeout::ChildExt;

/// A solver that can check certificates. It must be on the `PATH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StockSolver {
    /// `z3`.
    Z3,
    /// `cvc5`.
    Cvc5,
}

pub enum Answer {
    Unsatisfiable,
    Satisfiable,
    /// With the reason.
    None(String),
}

impl StockSolver {
    pub(super) const ALL: [Self; 2] = [Self::Z3, Self::Cvc5];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Z3 => "z3",
            Self::Cvc5 => "cvc5",
        }
    }

    pub(super) fn is_installed(self) -> bool {
        Command::new(self.name()).arg("--version").stdin(Stdio::null()).output().is_ok()
    }

    pub(super) fn decide(self, script: &Path, timeout: Option<Duration>) -> Result<Answer> {
        let script = without_status(script)?;
        // A file, as a full pipe would stall the solver while we wait for it.
        let mut output = tempfile::tempfile().context("cannot make a temporary file")?;
        let mut child = Command::new(self.name())
            .arg(script.path())
            .stdin(Stdio::null())
            .stdout(output.try_clone()?)
            .stderr(Stdio::null())
            .spawn()
            .with_context(|| format!("cannot run {}", self.name()))?;
        if let Some(limit) = timeout
            && child.wait_timeout(limit)?.is_none()
        {
            child.kill()?;
            child.wait()?;
            return Ok(Answer::None(format!("no answer in {} s", limit.as_secs_f64())));
        }
        let status = child.wait()?;
        let mut bytes = Vec::new();
        output.rewind()?;
        output.take(4096).read_to_end(&mut bytes)?;
        // Z3 goes on after an error, so an answer counts only if it is all that was printed.
        Ok(match String::from_utf8_lossy(&bytes).trim() {
            "unsat" if status.success() => Answer::Unsatisfiable,
            "sat" if status.success() => Answer::Satisfiable,
            "" => Answer::None(format!("no answer, and {status}")),
            text => Answer::None(text.lines().take(2).collect::<Vec<_>>().join(" ")),
        })
    }
}

/// A copy of the script that expects no answer. A solver that finds another answer than the
/// expected one reports an error in its place.
fn without_status(script: &Path) -> Result<NamedTempFile> {
    let bytes =
        std::fs::read(script).with_context(|| format!("cannot read {}", script.display()))?;
    let text = String::from_utf8_lossy(&bytes).replace(":status unsat", ":status unknown");
    let mut copy = NamedTempFile::with_suffix(".smt2").context("cannot make a temporary file")?;
    copy.write_all(text.as_bytes()).context("cannot write a temporary file")?;
    Ok(copy)
}
