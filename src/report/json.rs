//! The JSON report.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::wording::steers;
use super::{FORMAT_VERSION, Report};
use crate::error::{Error, classify};
use crate::input::read_unicode;

impl Report {
    /// The report as JSON.
    pub fn to_json(&self) -> String {
        to_json(self)
    }

    /// Reads a file that [`Report::to_json`] wrote.
    pub fn read_json(path: &Path) -> Result<Self, Error> {
        read_versioned(path, "JSON report", FORMAT_VERSION).map_err(classify)
    }
}

/// Indented JSON that is also safe to show on a terminal.
pub(crate) fn to_json(value: &impl Serialize) -> String {
    let json = serde_json::to_string_pretty(value).expect("all keys are strings");
    let mut safe = String::with_capacity(json.len() + 1);
    for character in json.chars() {
        // Line breaks aside, these occur only inside strings.
        if character != '\n' && steers(character) {
            safe += &format!("\\u{:04x}", character as u32);
        } else {
            safe.push(character);
        }
    }
    safe + "\n"
}

/// Looks at `format_version` first, so that a newer file is not called a malformed one.
pub(crate) fn read_versioned<T: DeserializeOwned>(
    path: &Path,
    what: &str,
    version: u32,
) -> Result<T> {
    let foreign = || format!("{} is not a {what} of llkind", path.display());
    let value: serde_json::Value =
        serde_json::from_str(&read_unicode(path)?).with_context(foreign)?;
    let found = value["format_version"].as_u64().with_context(foreign)?;
    ensure!(
        found == u64::from(version),
        "{} has format version {found}, and this llkind reads version {version}",
        path.display()
    );
    serde_json::from_value(value).with_context(foreign)
}
