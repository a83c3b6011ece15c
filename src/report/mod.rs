//! Results as data, and a file for each output format.

mod data;

pub use data::*;
