//! The source files that a report quotes.

use std::collections::BTreeMap;

/// Debug information may name any file. None this large is source.
const LARGEST_SOURCE: u64 = 256 << 20;

/// Reads each file once.
#[derive(Default)]
pub(crate) struct Sources(BTreeMap<String, Vec<String>>);

impl Sources {
    /// Empty if the file cannot be read.
    pub fn lines(&mut self, file: &str) -> &[String] {
        self.0.entry(file.to_owned()).or_insert_with(|| read(file).unwrap_or_default())
    }

    pub fn line(&mut self, file: &str, line: u32) -> Option<&str> {
        let index = line.checked_sub(1)? as usize;
        self.lines(file).get(index).map(String::as_str)
    }
}

fn read(file: &str) -> Option<Vec<String>> {
    // Reading a pipe or a device could block for ever.
    std::fs::metadata(file).ok().filter(|meta| meta.is_file() && meta.len() <= LARGEST_SOURCE)?;
    let bytes = std::fs::read(file).ok()?;
    Some(String::from_utf8_lossy(&bytes).lines().map(str::to_owned).collect())
}
