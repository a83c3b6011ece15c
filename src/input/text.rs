//! Reading files, and text in the encodings that editors save it in.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::mpsc;
use std::thread;

use anyhow::{Context, Result, bail, ensure};

use super::stop::{self, Stop};

/// Far above any real input. It also ends the reading of an endless stream.
const MAX_FILE_BYTES: u64 = 1 << 30;

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the file.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        if is_stdin(path) {
            return read_limited(io::stdin().lock(), 0);
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "it is a folder");
        read_limited(file, metadata.len())
    };
    read().with_context(|| format!("cannot read {}", name(path)))
}

/// A pipe or a terminal may never end, so it is read on a thread that can be left behind.
pub fn read_bytes_until(path: &Path, stop: Stop) -> Result<Vec<u8>> {
    if !is_stdin(path) && path.is_file() {
        return read_bytes(path);
    }
    let (sender, receiver) = mpsc::channel();
    let path = path.to_owned();
    thread::spawn(move || sender.send(read_bytes(&path)));
    stop::receive(&receiver, stop)?.context("the reading thread has failed")?
}

fn read_limited(stream: impl Read, expected: u64) -> Result<Vec<u8>> {
    const TOO_LARGE: &str = "it is larger than the limit of 1 GiB";
    ensure!(expected <= MAX_FILE_BYTES, TOO_LARGE);
    let mut bytes = Vec::with_capacity(expected as usize);
    stream.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_FILE_BYTES, TOO_LARGE);
    Ok(bytes)
}

pub fn read_text(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?).into_owned())
}

/// UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; anything else as Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(text) = decode_wide(bytes) {
        return text.into();
    }
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// Says where the bytes are not Unicode, if they are not. No file says which code page it is in.
pub fn check_unicode(bytes: &[u8]) -> Result<()> {
    let Some(error) = str::from_utf8(bytes).err().filter(|_| decode_wide(bytes).is_none()) else {
        return Ok(());
    };
    let (valid, rest) = bytes.split_at(error.valid_up_to());
    let line = valid.split(|byte| *byte == b'\n').count();
    bail!(
        "it is in a legacy code page (byte {:#04x} in line {line}); convert it to UTF-8, as with iconv",
        rest[0]
    )
}

/// For text in which a wrong guess at the code page would change a name or a meaning.
pub fn read_unicode(path: &Path) -> Result<String> {
    let bytes = read_bytes(path)?;
    check_unicode(&bytes).with_context(|| format!("cannot read {}", name(path)))?;
    Ok(decode(&bytes).into_owned())
}

/// The text, if it is well-formed UTF-16 or UTF-32. Without a byte-order mark, the zero bytes of
/// two leading ASCII characters give the encoding away.
pub fn decode_wide(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=127, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=127, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => None,
    }?;
    Some(text.trim_start_matches('\u{feff}').to_owned())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}
