//! The integration tests, in one binary so that they link once.

mod bitcode;
mod builds;
mod cache;
mod closed;
mod command;
mod contracts;
mod docs;
mod engine;
mod evidence;
mod explanations;
mod function;
mod glue;
mod grounds;
mod input;
mod library;
mod programs;
mod proofs;
mod reports;
mod support;
mod termination;
mod units;
