//! The source files that a report quotes.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Location;
use crate::input::decode;

/// Debug information may name any file. None this large is source.
const LARGEST_SOURCE: u64 = 256 << 20;
const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Reads each file once.
#[derive(Default)]
pub(crate) struct Sources(BTreeMap<String, SourceFile>);

#[derive(Default)]
struct SourceFile {
    lines: Vec<String>,
    /// Columns count the file's bytes, which for Latin-1 are not those of `lines`.
    latin1: bool,
    /// The bytes that columns count before the text of the first line.
    mark: usize,
}

impl Sources {
    /// Empty if the file cannot be read.
    pub fn lines(&mut self, file: &str) -> &[String] {
        &self.source(file).lines
    }

    /// The line at a location, and the offset in it of the column if that is known and fits.
    pub fn line(&mut self, at: &Location) -> Option<(&str, Option<usize>)> {
        let source = self.source(&at.file);
        let line = source.lines.get(at.line.checked_sub(1)? as usize)?;
        let skipped = if at.line == 1 { source.mark } else { 0 };
        let offset = (at.column as usize).checked_sub(1 + skipped).and_then(|bytes| {
            if source.latin1 {
                line.char_indices().nth(bytes).map(|(at, _)| at)
            } else {
                Some(bytes)
            }
        });
        Some((line, offset.filter(|at| *at < line.len() && line.is_char_boundary(*at))))
    }

    fn source(&mut self, file: &str) -> &SourceFile {
        self.0.entry(file.to_owned()).or_insert_with(|| read(file).unwrap_or_default())
    }
}

/// The word or sign at the offset of a line; all of the line if that is not known.
pub(super) fn word_at(line: &str, offset: Option<usize>) -> Range<usize> {
    let Some(start) = offset else {
        let start = line.len() - line.trim_start().len();
        return start..line.trim_end().len().max(start);
    };
    let rest = &line[start..];
    let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
    start..start + word.max(rest.chars().next().map_or(0, char::len_utf8))
}

fn read(file: &str) -> Option<SourceFile> {
    // Reading a pipe or a device could block for ever.
    std::fs::metadata(file).ok().filter(|meta| meta.is_file() && meta.len() <= LARGEST_SOURCE)?;
    let bytes = std::fs::read(file).ok()?;
    let text = decode(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    // Without debug information, a location names the bitcode itself.
    if text.contains('\0') {
        return None;
    }
    let wide = bytes.contains(&0);
    Some(SourceFile {
        lines: text.lines().map(str::to_owned).collect(),
        latin1: !wide && str::from_utf8(&bytes).is_err(),
        mark: if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 },
    })
}
