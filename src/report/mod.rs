//! Results as data, and a file for each output format.

mod data;
mod graph;
mod json;
mod run;
mod sources;
mod text;
mod wording;

pub use data::*;
pub(crate) use graph::graphs;
pub use run::*;
pub use text::TextStyle;
