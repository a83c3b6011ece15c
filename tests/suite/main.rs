//! The integration tests, in one binary so that they link once.

mod command;
mod evidence;
mod reports;
mod support;
