//! Writes trees as C again, each token on the line that it came from.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::pragmas::{HAS_STRETCHES, STRETCH_TAG, Switches};
use super::tokens::{File, Kind, Token, Tree};

/// A longer step forward takes a line marker.
const MOST_EMPTY_LINES: usize = 8;

/// Tokens in a row under the same pragmas, from one line and column to another.
struct Stretch {
    switches: Switches,
    start: (usize, usize),
    end: (usize, usize),
}

pub struct Writer<'a, 't> {
    files: &'a [File<'t>],
    /// The checks that are off unless a pragma enables them, though Clang adds their tests.
    off_by_default: u16,
    text: String,
    /// The file and the line that the text has come to.
    place: Option<(usize, usize)>,
    column: usize,
    /// Where the last token ended in the source.
    source_end: Option<usize>,
    /// How far each line of the function is used. No two of its tokens may share a place, or the
    /// pragmas of one would hold for the other.
    used: FxHashMap<(usize, usize), usize>,
    has_stretches: bool,
}

impl<'a, 't> Writer<'a, 't> {
    pub fn new(files: &'a [File<'t>], off_by_default: u16, text: String) -> Self {
        let used = FxHashMap::default();
        Self {
            files,
            off_by_default,
            text,
            place: None,
            column: 0,
            source_end: None,
            used,
            has_stretches: false,
        }
    }

    pub fn finish(mut self) -> String {
        if self.has_stretches {
            let _ =
                write!(self.text, "\n__attribute__((__weak__)) const char {HAS_STRETCHES} = 0;");
        }
        self.text + "\n"
    }

    pub fn declaration(&mut self, trees: &[Tree]) {
        self.used.clear();
        trees.iter().for_each(|tree| tree.each_token(&mut |token| _ = self.token(token)));
    }

    /// Writes a function's definition, with a tag for each stretch that is under a pragma.
    pub fn function(&mut self, trees: &[Tree]) {
        let Some(file) = trees.first().map(|first| first.at().file) else { return };
        self.used.clear();
        self.place = None;
        let start = self.text.len();
        let mut stretches: Vec<Stretch> = Vec::new();
        let mut add = |token: &Token| {
            let here = (token.at.line, self.token(token));
            let end = (token.at.line, self.column);
            let Switches { on, off } = token.at.switches;
            let switches = Switches { on, off: off | (self.off_by_default & !on) };
            match stretches.last_mut() {
                _ if token.at.file != file => {}
                Some(last) if last.switches == switches && last.end <= here => last.end = end,
                _ => stretches.push(Stretch { switches, start: here, end }),
            }
        };
        trees.iter().for_each(|tree| tree.each_token(&mut add));
        stretches.retain(|stretch| stretch.switches != Switches::default());
        self.has_stretches |= !stretches.is_empty();
        self.text.insert_str(start, &stretches.iter().map(tag).collect::<String>());
    }

    /// Returns the column at which it starts, from 1.
    fn token(&mut self, token: &Token) -> usize {
        let at = token.at;
        if token.kind == Kind::Directive {
            let _ = write!(self.text, "\n{}\n", token.text);
            self.leave_line();
            return 0;
        }
        if self.place != Some((at.file, at.line)) {
            self.go_to(at.file, at.line);
        }
        // Only tokens that touched in the source may touch again.
        let is_adjacent = token.kind != Kind::Code && self.source_end == Some(at.column);
        self.source_end = Some(at.column + token.text.len());
        let joins = |byte: u8| !b"()[]{},; \n".contains(&byte);
        let may_join = self.text.bytes().next_back().is_some_and(joins)
            && token.text.bytes().next().is_some_and(joins);
        let least = self.column + usize::from(may_join && !is_adjacent);
        let start = at.column.max(least);
        self.text.extend(std::iter::repeat_n(' ', start - self.column));
        self.text += &token.text;
        self.column = start + token.text.len();
        if token.kind == Kind::Code {
            self.text.push(' ');
            self.column += 1;
        }
        start + 1
    }

    fn leave_line(&mut self) -> Option<(usize, usize)> {
        let place = self.place.take()?;
        self.used.insert(place, self.column);
        Some(place)
    }

    fn go_to(&mut self, file: usize, line: usize) {
        let before = self.leave_line().filter(|(known, _)| *known == file);
        match before.and_then(|(_, known)| line.checked_sub(known)) {
            Some(step) if step <= MOST_EMPTY_LINES => self.text += &"\n".repeat(step),
            _ => {
                let File { name, is_system } = self.files[file];
                let flag = if is_system { " 3" } else { "" };
                let _ = write!(self.text, "\n# {line} \"{name}\"{flag}\n");
            }
        }
        self.place = Some((file, line));
        self.column = self.used.get(&(file, line)).copied().unwrap_or(0);
        self.text.extend(std::iter::repeat_n(' ', self.column));
    }
}

/// Clang passes this attribute on in the debug information, and does nothing else with it.
fn tag(Stretch { switches, start, end }: &Stretch) -> String {
    let numbers = [switches.on.into(), switches.off.into(), start.0, start.1, end.0, end.1];
    let numbers = numbers.map(|number: usize| number.to_string()).join(" ");
    format!("\n__attribute__((__btf_decl_tag__(\"{STRETCH_TAG} {numbers}\")))")
}
