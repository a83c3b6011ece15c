//! The integration tests, in one binary so that they link once.

mod bitcode;
mod command;
mod evidence;
mod programs;
mod reports;
mod support;
