//! What a report says about the run that made it.

use serde::{Deserialize, Serialize};

use crate::options::{DataModel, Options, SignedOverflow, Strategy};

/// What was verified, and with which settings.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The version of llkind.
    pub version: String,
    /// The files that were read.
    pub inputs: Vec<InputFile>,
    /// The options that decide what the properties are and mean.
    pub settings: Settings,
    /// Which share of the properties the report covers, if not all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// How many of the program's properties the report does not cover.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub left_out: usize,
    /// The compilers that compilation databases name.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub compilers: Vec<String>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// A file that was read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InputFile {
    /// As it was given; `-` for standard input.
    pub path: String,
    /// Of its bytes, in hexadecimal.
    pub sha256: String,
}

/// The fields of [`Options`] that decide what the properties are and mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Settings {
    pub entries: Vec<String>,
    pub clang_flags: Vec<String>,
    pub data_model: Option<DataModel>,
    pub signed_overflow: SignedOverflow,
    pub svcomp: Option<String>,
    pub strategy: Strategy,
    pub properties: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub malloc_succeeds: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub strict: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub functions: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub enforce_contracts: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub use_contracts: Vec<String>,
}

/// One of several equal shares of the properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shard {
    /// Which one, from 1.
    pub index: u32,
    /// How many there are.
    pub count: u32,
}

impl Run {
    pub(crate) fn new(options: &Options, inputs: Vec<InputFile>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            inputs,
            settings: Settings {
                entries: options.entries.clone(),
                clang_flags: options.clang_flags.clone(),
                data_model: options.data_model,
                signed_overflow: options.signed_overflow,
                svcomp: options.svcomp.as_ref().map(|path| path.display().to_string()),
                strategy: options.strategy,
                properties: options.properties.clone(),
                malloc_succeeds: options.malloc_succeeds,
                strict: options.strict,
                functions: options.functions.clone(),
                enforce_contracts: options.enforce_contracts.clone(),
                use_contracts: options.use_contracts.clone(),
            },
            shard: options.shard.map(|(index, count)| Shard { index, count }),
            left_out: 0,
            compilers: Vec::new(),
        }
    }
}

/// Where the time and memory went.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// Wall-clock time of the stages, which follow one another.
    pub phases: Vec<Timing>,
    /// The time that each technique was at work. They may run side by side.
    pub techniques: Vec<Timing>,
    /// The most resident memory of the process, in MiB.
    pub peak_memory_mib: u64,
}

/// The time that something took.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// The phase or technique.
    pub name: String,
    /// Its time.
    pub seconds: f64,
}
