//! The inputs of a trace for readers: the bytes of one buffer are one string or one hex dump.

use std::collections::BTreeMap;

use super::{Location, Trace, TraceInput, wording};

/// A longer string is hard to count in.
const LONGEST_STRING: u64 = 96;
const BYTES_PER_ROW: u64 = 16;
/// A function that gives the same byte more often in a row is better told as that.
const MOST_REPEATS: u64 = 4096;

pub(super) struct ShownInput<'a> {
    pub location: &'a Location,
    pub text: String,
    /// The rows of a hex dump, which follow the text.
    pub dump: Vec<String>,
}

/// Inputs that belong together. There is at least one.
struct Group<'a> {
    inputs: Vec<&'a TraceInput>,
    name: String,
    /// By offset. Empty unless the inputs are bytes.
    bytes: BTreeMap<u64, u8>,
}

/// In the order in which each was first read.
pub(super) fn inputs(trace: &Trace) -> Vec<ShownInput<'_>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut numbers = BTreeMap::new();
    for input in &trace.inputs {
        let Some((name, offset, byte)) = as_byte(input) else {
            groups.push(Group { inputs: vec![input], name: String::new(), bytes: BTreeMap::new() });
            continue;
        };
        let at = &input.location;
        let key = (name.clone(), &input.origin, &at.file, at.line, at.column);
        let number = numbers.entry(key).or_insert(groups.len());
        // Two objects may have one name, as the locals of two calls do.
        let is_taken = |group: &Group| offset.is_some_and(|it| group.bytes.contains_key(&it));
        if groups.get(*number).is_none_or(is_taken) {
            *number = groups.len();
            groups.push(Group { inputs: Vec::new(), name, bytes: BTreeMap::new() });
        }
        let group = &mut groups[*number];
        let start = offset.unwrap_or(group.bytes.len() as u64);
        group.bytes.extend((0..input.count).map(|repeat| (start.saturating_add(repeat), byte)));
        group.inputs.push(input);
    }
    groups.iter().map(Group::shown).collect()
}

/// The buffer or the function that a byte is from, its offset if it is in a buffer, and its value.
fn as_byte(input: &TraceInput) -> Option<(String, Option<u64>, u8)> {
    if !input.ty.ends_with("char") || input.count > MOST_REPEATS {
        return None;
    }
    let byte = u8::from_str_radix(input.bits.trim_start_matches("0x"), 16).ok()?;
    let name = input.name.as_str();
    let numbered = |open: &str, close: char| {
        let (buffer, offset) = name.strip_suffix(close)?.rsplit_once(open)?;
        Some((buffer, offset.parse().ok()?))
    };
    match input.origin.as_str() {
        "nondet" | "external" => Some((format!("the results of {name}()"), None, byte)),
        "given" | "uninitialised" | "written" => {
            let part =
                numbered("[", ']').or(numbered(" (at byte ", ')')).or(numbered(" (byte ", ')'));
            let (buffer, offset) = part.unwrap_or((name, 0));
            Some((buffer.to_owned(), Some(offset), byte))
        }
        _ => None,
    }
}

impl<'a> Group<'a> {
    fn shown(&self) -> ShownInput<'a> {
        let first = self.inputs[0];
        let location = &first.location;
        let (Some(&start), Some(&last), 2..) =
            (self.bytes.keys().next(), self.bytes.keys().next_back(), self.inputs.len())
        else {
            return ShownInput { location, text: wording::input(first), dump: Vec::new() };
        };
        let name = &self.name;
        let count = self.bytes.len() as u64;
        let origin = match first.origin.as_str() {
            "uninitialised" => ", uninitialised",
            "written" => ", written by a function without a body",
            _ => "",
        };
        let is_whole = last - start == count - 1;
        if is_whole && count <= LONGEST_STRING {
            let from = if start == 0 { String::new() } else { format!(" from offset {start}") };
            let string = literal(self.bytes.values().copied());
            let text = format!("{name} = {string} ({count} bytes{from}{origin})");
            return ShownInput { location, text, dump: Vec::new() };
        }
        let unread = if is_whole { "" } else { "; .. is not read" };
        let text = format!("{name} ({count} bytes{origin}{unread}):");
        ShownInput { location, text, dump: self.dump() }
    }

    fn dump(&self) -> Vec<String> {
        let mut starts: Vec<u64> = self.bytes.keys().map(|at| at - at % BYTES_PER_ROW).collect();
        starts.dedup();
        let row = |start: u64| {
            let bytes = || (0..BYTES_PER_ROW).map(move |at| self.bytes.get(&(start + at)));
            let digits = bytes().map(|byte| byte.map_or("..".into(), |it| format!("{it:02x}")));
            let characters = bytes().map(|byte| match byte {
                Some(&byte @ b' '..=b'~') => char::from(byte),
                Some(_) => '.',
                None => ' ',
            });
            let digits = digits.collect::<Vec<String>>().join(" ");
            format!("{start:04x}  {digits}  |{}|", characters.collect::<String>())
        };
        starts.into_iter().map(row).collect()
    }
}

/// As C reads it. An escape would swallow a digit after it, so the string is cut there.
fn literal(bytes: impl Iterator<Item = u8>) -> String {
    let mut text = String::from('"');
    let mut follows_number = false;
    for byte in bytes {
        if follows_number && byte.is_ascii_hexdigit() {
            text += "\" \"";
        }
        let escaped = if byte == b'\'' { "'".into() } else { byte.escape_ascii().to_string() };
        follows_number = escaped.starts_with("\\x");
        text += &escaped;
    }
    text + "\""
}

#[test]
fn a_literal_reads_back_as_its_bytes() {
    assert_eq!(literal(b"a\"'\\\n\0g\xff1".iter().copied()), r#""a\"'\\\n\x00g\xff" "1""#);
}
