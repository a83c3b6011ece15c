//! The length in a parameter such as `key[16]` or `cells[count]`, which only the source text has.

use std::path::Path;

use crate::harness::DeclaredLength;
use crate::input::read_text;

/// `line` is that of the parameter, and `names` are those of all the function's parameters.
pub fn declared_length(
    file: &Path,
    line: u32,
    name: &str,
    names: &[String],
) -> Option<DeclaredLength> {
    let text = file.is_file().then(|| read_text(file).ok())??;
    let line = text.lines().nth(line.checked_sub(1)? as usize)?;
    let is_word = |it: char| it.is_alphanumeric() || it == '_';
    // The body may follow on the same line.
    let head = line.split('{').next()?;
    let mut uses = head.match_indices(name).filter(|(at, _)| !head[..*at].ends_with(is_word));
    let rest = uses.find_map(|(at, _)| head[at + name.len()..].trim_start().strip_prefix('['))?;
    let qualifiers = ["static", "const", "restrict", "__restrict", "volatile"];
    let words: Vec<_> =
        rest.split_once(']')?.0.split_whitespace().filter(|it| !qualifiers.contains(it)).collect();
    let [length] = words[..] else { return None };
    if let Some(index) = names.iter().position(|other| other == length) {
        return Some(DeclaredLength::Parameter(index));
    }
    let defined = || {
        defined_in(&text, length)
            .or_else(|| included(file, &text).find_map(|header| defined_in(&header, length)))
    };
    number(length).or_else(defined).filter(|count| *count > 0).map(DeclaredLength::Elements)
}

fn number(text: &str) -> Option<u64> {
    let digits = text.trim_matches(['(', ')']).trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => digits.parse().ok(),
    }
}

/// The value of a macro that is defined once, and as a number.
fn defined_in(text: &str, name: &str) -> Option<u64> {
    let mut values = text.lines().filter_map(|line| {
        let mut words = line.trim_start().strip_prefix('#')?.split_whitespace();
        (words.next() == Some("define") && words.next() == Some(name))
            .then(|| words.collect::<Vec<_>>())
    });
    let words = values.next().filter(|_| values.next().is_none())?;
    let is_alone = words.get(1).is_none_or(|next| next.starts_with("//") || next.starts_with("/*"));
    number(words.first().filter(|_| is_alone)?)
}

/// The texts of the headers beside a file that it includes.
fn included(file: &Path, text: &str) -> impl Iterator<Item = String> {
    let names = text
        .lines()
        .filter_map(|line| line.trim_start().strip_prefix("#include")?.split('"').nth(1));
    names
        .map(|name| file.with_file_name(name))
        .filter(|path| path.is_file())
        .filter_map(|path| read_text(&path).ok())
}
