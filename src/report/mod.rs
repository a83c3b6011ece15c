//! Results as data, and a file for each output format.
//!
//! Names, paths and source come from the program under test, so each format escapes them.

mod buffers;
mod causes;
mod data;
mod graph;
mod grounds;
mod html;
mod json;
mod merge;
mod places;
mod proofs;
mod run;
mod sarif;
mod sources;
mod summaries;
mod survey;
mod text;
mod wording;

pub use data::*;
pub(crate) use graph::graphs;
pub(crate) use grounds::{LOST_EVIDENCE, Sight, UNWRITABLE_CACHE, not_checked};
pub(crate) use json::{read_versioned, to_json};
pub(crate) use merge::add_new;
pub use proofs::{ProofOutcome, ProofRow, proof_names};
pub use run::*;
pub(crate) use sources::Sources;
pub(crate) use summaries::join_summaries;
pub use text::TextStyle;
pub use wording::printable;
pub(crate) use wording::{counted, sha256};
