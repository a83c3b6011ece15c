//! The techniques that run the program.

use std::sync::Arc;

use super::Job;
use super::board::Status;
use crate::execute::Failure;

/// Posts a failure that the interpreter has run into.
pub(super) fn report(job: &Job, failure: &Failure, technique: &'static str, k: Option<u32>) {
    let trace = Arc::new(failure.trace(job.executable()));
    job.board.answer([(failure.goal, Status::Violated { technique, k, trace })]);
}

pub(super) fn search(_job: &Arc<Job>) {}

pub(super) fn exhaust(_job: &Arc<Job>) {}
