//! Syntax colour for C, C++ and Rust, which look alike enough for that.

use std::collections::BTreeSet;
use std::fmt::{Formatter, Result};
use std::sync::LazyLock;

use super::Text;

const KEYWORDS: &str = "_Bool _Noreturn _Static_assert alignas alignof as auto bool break case catch \
    char class const constexpr continue default delete do double else enum extern false float fn for \
    goto if impl in inline int let long loop match mod mut namespace new noexcept nullptr operator \
    private protected pub public register restrict return self short signed sizeof static struct \
    switch template this throw trait true try typedef typename union unsafe unsigned use using \
    virtual void volatile where while";

/// The longest literal of one character, such as `'\u{10ffff}'`. A lifetime has no closing quote.
const LONGEST_CHARACTER: usize = 12;

/// Colours the lines of one file, in their order.
#[derive(Default)]
pub struct Highlighter {
    is_in_comment: bool,
}

impl Highlighter {
    pub fn line(&mut self, f: &mut Formatter, line: &str) -> Result {
        let mut rest = line;
        while !rest.is_empty() {
            let (class, length) = self.token(rest);
            let (token, after) = rest.split_at(length);
            match class {
                Some(class) => write!(f, "<span class=\"{class}\">{}</span>", Text(token))?,
                None => write!(f, "{}", Text(token))?,
            }
            rest = after;
        }
        Ok(())
    }

    /// The class and the length of what the text starts with.
    fn token(&mut self, text: &str) -> (Option<&'static str>, usize) {
        if self.is_in_comment || text.starts_with("/*") {
            let skipped = if self.is_in_comment { 0 } else { 2 };
            let end = text[skipped..].find("*/").map(|at| skipped + at + 2);
            self.is_in_comment = end.is_none();
            return (Some("comment"), end.unwrap_or(text.len()));
        }
        let word = |text: &str| {
            text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
        };
        match text.chars().next().unwrap_or_default() {
            '/' if text.starts_with("//") => (Some("comment"), text.len()),
            '"' => (Some("string"), quoted(text).unwrap_or(text.len())),
            '\'' => match quoted(text) {
                Some(length)
                    if length <= LONGEST_CHARACTER && !text[1..length - 1].contains(", ") =>
                {
                    (Some("string"), length)
                }
                _ => (None, 1),
            },
            '#' => (Some("directive"), 1 + word(&text[1..])),
            '0'..='9' => (Some("number"), word(text)),
            other => match word(text) {
                0 => (None, other.len_utf8()),
                length if is_keyword(&text[..length]) => (Some("keyword"), length),
                length => (None, length),
            },
        }
    }
}

fn is_keyword(word: &str) -> bool {
    static ALL: LazyLock<BTreeSet<&str>> = LazyLock::new(|| KEYWORDS.split_whitespace().collect());
    ALL.contains(word)
}

/// The length of the literal that the text starts with, if it ends on this line.
fn quoted(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate();
    let (_, quote) = bytes.next()?;
    while let Some((at, byte)) = bytes.next() {
        if byte == b'\\' {
            bytes.next();
        } else if byte == quote {
            return Some(at + 1);
        }
    }
    None
}
