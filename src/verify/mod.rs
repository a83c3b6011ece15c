//! The library's entry points.

mod blame;
mod decision;
mod doubts;
mod invariants;
mod outcome;
mod reuse;
mod schedule;
mod selection;
mod session;
mod sifting;
mod stages;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use self::session::Session;
use crate::error::{Error, classify};
use crate::guess::panic_message;
use crate::input::Context;
use crate::options::Options;
use crate::report::{Property, Report};

/// A stage of the verification that [`show`] can print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The program form.
    Program,
    /// The loops, with what each may write.
    Loops,
    /// The invariants that were proved.
    Invariants,
    /// The base case.
    Base,
    /// The forward condition.
    Forward,
    /// The inductive step.
    Step,
    /// The harness that is made for one of [`Options::functions`], as C.
    Harness,
}

/// Decides the selected properties.
///
/// When a limit or [`Options::interrupt`] ends the run, the report has what was decided by then. A
/// thread that is deep in the solver may go on for a moment after this returns.
///
/// ```
/// use llkind::{Options, Verdict, verify};
///
/// let folder = tempfile::tempdir()?;
/// let file = folder.path().join("countdown.c");
/// std::fs::write(
///     &file,
///     "#include <assert.h>
///      void countdown(unsigned fuel) { while (fuel > 0) fuel--; assert(fuel == 0); }",
/// )?;
///
/// let mut options = Options::new([file]);
/// options.entries = vec!["countdown".into()];
/// let report = verify(&options)?;
/// assert_eq!(report.verdict, Verdict::Proved);
/// assert_eq!(report.properties[0].description, "fuel == 0");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(options: &Options) -> Result<Report, Error> {
    in_session(options, Session::verify, Session::stopped)
}

/// The selected properties, undecided.
pub fn list_properties(options: &Options) -> Result<Vec<Property>, Error> {
    in_session(options, Session::list, |_| None)
}

/// One stage, as text.
pub fn show(options: &Options, stage: Stage) -> Result<String, Error> {
    in_session(options, |session, context| session.show(context, stage), |_| None)
}

/// The CBMC proof folders at or below these, each once. [`verify`] takes one as its input.
pub fn find_proofs(folders: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let found = folders.iter().map(|folder| crate::input::find_proofs(folder));
    let mut all = found.collect::<anyhow::Result<Vec<_>>>().map_err(classify)?.concat();
    let mut seen = std::collections::BTreeSet::new();
    all.retain(|folder| seen.insert(folder.canonicalize().unwrap_or_else(|_| folder.clone())));
    Ok(all)
}

/// Does `work`; `stopped` says what to return if a limit ends it while the input is being read.
fn in_session<'o, T>(
    options: &'o Options,
    work: impl FnOnce(&mut Session<'o>, &Context) -> anyhow::Result<T>,
    stopped: impl FnOnce(&Session<'o>) -> Option<T>,
) -> Result<T, Error> {
    let attempt = || {
        let mut session = Session::new(options)?;
        match work(&mut session, &Context::create()) {
            Err(error) if error.is::<crate::input::Stopped>() => stopped(&session).ok_or(error),
            result => result,
        }
    };
    let result = catch_unwind(AssertUnwindSafe(attempt));
    let result = result.map_err(|panic| Error::Fault(panic_message(&*panic).into()))?;
    result.map_err(classify)
}
