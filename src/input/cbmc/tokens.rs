//! Preprocessed C as tokens, nested by their brackets, each with its place in the user's files.

use std::borrow::Cow;

use super::pragmas::{Pragmas, Switches};

/// As deep as Clang lets brackets nest. It bounds each recursion over trees.
const DEEPEST: usize = 256;

/// Longest first.
const OPERATORS: [&str; 25] = [
    "<==>", "==>", "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&",
    "||", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "::",
];

#[derive(Clone, Copy, Default)]
pub struct Position {
    /// Indexes [`Lexed::files`].
    pub file: usize,
    pub line: usize,
    /// From 0.
    pub column: usize,
    pub switches: Switches,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Literal,
    Operator,
    /// A line that starts with `#`.
    Directive,
    /// C that the translator has written.
    Code,
}

#[derive(Clone)]
pub struct Token<'t> {
    pub kind: Kind,
    pub text: Cow<'t, str>,
    pub at: Position,
}

#[derive(Clone)]
pub enum Tree<'t> {
    Leaf(Token<'t>),
    Group { open: Token<'t>, items: Vec<Tree<'t>>, close: Token<'t> },
}

/// A file as a line marker names it.
#[derive(PartialEq, Eq)]
pub struct File<'t> {
    /// With the escapes of a string literal.
    pub name: &'t str,
    pub is_system: bool,
}

pub struct Lexed<'t> {
    pub trees: Vec<Tree<'t>>,
    /// The first is the one that was compiled.
    pub files: Vec<File<'t>>,
    /// The checks that some pragma enables.
    pub enabled: Switches,
}

/// What is wrong with the input.
pub struct Mistake {
    pub at: Position,
    pub what: String,
}

pub type Translated<T> = Result<T, Mistake>;

pub fn mistake<T>(at: Position, what: impl Into<String>) -> Translated<T> {
    Err(Mistake { at, what: what.into() })
}

impl<'t> Tree<'t> {
    pub fn code(at: Position, text: impl Into<Cow<'t, str>>) -> Self {
        Self::Leaf(Token { kind: Kind::Code, text: text.into(), at })
    }

    /// The items in parentheses.
    pub fn enclosed(at: Position, items: Vec<Self>) -> Self {
        let bracket = |text: &'t str, at| Token { kind: Kind::Operator, text: text.into(), at };
        let end = items.last().map_or(at, |last| last.last().at);
        Self::Group { open: bracket("(", at), items, close: bracket(")", end) }
    }

    pub fn first(&self) -> &Token<'t> {
        match self {
            Self::Leaf(token) | Self::Group { open: token, .. } => token,
        }
    }

    pub fn last(&self) -> &Token<'t> {
        match self {
            Self::Leaf(token) | Self::Group { close: token, .. } => token,
        }
    }

    pub fn at(&self) -> Position {
        self.first().at
    }

    /// That of a token, or the opening bracket of a group.
    pub fn text(&self) -> &str {
        &self.first().text
    }

    pub fn is(&self, text: &str) -> bool {
        self.text() == text
    }

    /// Whether its text is in a list with spaces between the entries.
    pub fn is_any(&self, list: &str) -> bool {
        let text = self.text();
        super::contains(list.as_bytes(), text) && list.split(' ').any(|it| it == text)
    }

    pub fn is_word(&self) -> bool {
        self.first().kind == Kind::Word
    }

    /// What follows `__CPROVER_` in a word.
    pub fn primitive(&self) -> Option<&str> {
        self.text().strip_prefix("__CPROVER_").filter(|_| self.is_word())
    }

    /// The contents of a group.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::Leaf(_) => &[],
            Self::Group { items, .. } => items,
        }
    }

    pub fn each_token<'s>(&'s self, visit: &mut impl FnMut(&'s Token<'t>)) {
        visit(self.first());
        if let Self::Group { items, close, .. } = self {
            items.iter().for_each(|item| item.each_token(visit));
            visit(close);
        }
    }

    /// Takes these words out of a group, at any depth.
    pub fn remove(&mut self, words: &str) {
        if let Self::Group { items, .. } = self {
            remove(items, words);
        }
    }
}

/// Takes these words out, at any depth.
pub fn remove(trees: &mut Vec<Tree>, words: &str) {
    trees.retain(|tree| !tree.is_any(words));
    trees.iter_mut().for_each(|tree| tree.remove(words));
}

pub fn mentions(trees: &[Tree], word: &str) -> bool {
    trees.iter().any(|tree| tree.is(word) || mentions(tree.items(), word))
}

/// Without the parentheses around all of it.
pub fn unwrapped<'a, 't>(mut trees: &'a [Tree<'t>]) -> &'a [Tree<'t>] {
    while let [only] = trees
        && only.is("(")
    {
        trees = only.items();
    }
    trees
}

/// On one line, with a space where the source has one.
pub fn spelling(trees: &[Tree]) -> String {
    let mut text = String::new();
    let mut end = None;
    let mut add = |token: &Token| {
        if end.is_some_and(|end| end != (token.at.line, token.at.column)) {
            text.push(' ');
        }
        text += &token.text;
        end = Some((token.at.line, token.at.column + token.text.len()));
    };
    trees.iter().for_each(|tree| tree.each_token(&mut add));
    text
}

/// Fills the `$` signs of some C with the parts, in order.
pub fn template<'t>(at: Position, text: &str, parts: Vec<Vec<Tree<'t>>>) -> Vec<Tree<'t>> {
    let mut parts = parts.into_iter();
    let mut trees: Vec<Tree> = Vec::new();
    for piece in text.split('$') {
        if !piece.is_empty() {
            let at = trees.last().map_or(at, |last| last.last().at);
            trees.push(Tree::code(at, piece.to_owned()));
        }
        trees.extend(parts.next().into_iter().flatten());
    }
    trees
}

/// As [`template`], for an expression that is to count as one operand.
pub fn operand<'t>(at: Position, text: &str, parts: Vec<Vec<Tree<'t>>>) -> Tree<'t> {
    Tree::enclosed(at, template(at, text, parts))
}

struct Lexer<'t> {
    at: Position,
    files: Vec<File<'t>>,
    pragmas: Pragmas,
    trees: Vec<Tree<'t>>,
    /// Each bracket that is open, with the trees before it.
    open: Vec<(Token<'t>, Vec<Tree<'t>>)>,
    is_in_comment: bool,
}

/// `name` is that of the text itself, until a line marker gives another.
pub fn lex<'t>(name: &'t str, text: &'t str) -> anyhow::Result<Lexed<'t>> {
    let mut lexer = Lexer {
        at: Position { line: 1, ..Position::default() },
        files: vec![File { name, is_system: false }],
        pragmas: Pragmas::default(),
        trees: Vec::new(),
        open: Vec::new(),
        is_in_comment: false,
    };
    let outcome =
        text.lines().try_for_each(|line| lexer.line(line)).and_then(|()| match lexer.open.last() {
            Some((open, _)) => mistake(open.at, format!("this `{}` is not closed", open.text)),
            None => Ok(()),
        });
    outcome.map_err(|mistake| mistake.located(&lexer.files))?;
    Ok(Lexed { trees: lexer.trees, files: lexer.files, enabled: lexer.pragmas.ever_enabled })
}

impl Mistake {
    pub fn located(self, files: &[File]) -> anyhow::Error {
        let text = format!("{}:{}: {}", files[self.at.file].name, self.at.line, self.what);
        anyhow::anyhow!("{}", String::from_utf8_lossy(&super::to_bytes(&text)))
    }
}

impl<'t> Lexer<'t> {
    fn line(&mut self, line: &'t str) -> Translated<()> {
        match line.trim_ascii_start().strip_prefix('#').filter(|_| !self.is_in_comment) {
            Some(rest) if self.follow_marker(rest) => return Ok(()),
            Some(rest) => self.directive(line, rest)?,
            None => self.tokens(line)?,
        }
        self.at.line = self.at.line.saturating_add(1);
        Ok(())
    }

    /// Whether it is a line marker: `12 "file" 3`.
    fn follow_marker(&mut self, text: &'t str) -> bool {
        let text = text.trim_start().trim_start_matches("line").trim_start();
        let (number, rest) = text.split_once(' ').unwrap_or((text, ""));
        let Ok(line) = number.parse() else { return false };
        self.at.line = line;
        if let Some((name, flags)) = rest.strip_prefix('"').and_then(|it| it.rsplit_once('"')) {
            let file = File { name, is_system: flags.contains('3') };
            let known = self.files.iter().position(|known| *known == file);
            self.at.file = known.unwrap_or(self.files.len());
            self.files.extend(Some(file).filter(|_| known.is_none()));
        }
        true
    }

    fn directive(&mut self, line: &'t str, rest: &str) -> Translated<()> {
        let words: Vec<_> = rest.split_whitespace().collect();
        if let ["pragma", "CPROVER", words @ ..] = &words[..] {
            let switches = self.pragmas.obey(words);
            self.at.switches = switches.or_else(|what| mistake(self.at, what))?;
        } else {
            let token = Token { kind: Kind::Directive, text: line.into(), at: self.at };
            self.trees.push(Tree::Leaf(token));
        }
        Ok(())
    }

    fn tokens(&mut self, line: &'t str) -> Translated<()> {
        let mut rest = line;
        loop {
            rest = rest.trim_ascii_start();
            if self.is_in_comment {
                let Some((_, after)) = rest.split_once("*/") else { return Ok(()) };
                self.is_in_comment = false;
                rest = after;
            } else if let Some(after) = rest.strip_prefix("/*") {
                self.is_in_comment = true;
                rest = after;
            } else if rest.is_empty() || rest.starts_with("//") {
                return Ok(());
            } else {
                let at = Position { column: line.len() - rest.len(), ..self.at };
                let (kind, length) = measure(rest);
                self.add(Token { kind, text: rest[..length].into(), at })?;
                rest = &rest[length..];
            }
        }
    }

    fn add(&mut self, token: Token<'t>) -> Translated<()> {
        match &*token.text {
            "(" | "[" | "{" if self.open.len() >= DEEPEST => {
                return mistake(token.at, format!("brackets nest deeper than {DEEPEST}"));
            }
            "(" | "[" | "{" => self.open.push((token, std::mem::take(&mut self.trees))),
            ")" | "]" | "}" => {
                let fits = |open: &Token| {
                    matches!((&*open.text, &*token.text), ("(", ")") | ("[", "]") | ("{", "}"))
                };
                let Some((open, before)) = self.open.pop().filter(|(open, _)| fits(open)) else {
                    return mistake(token.at, format!("this `{}` closes nothing", token.text));
                };
                let items = std::mem::replace(&mut self.trees, before);
                self.trees.push(Tree::Group { open, items, close: token });
            }
            _ => self.trees.push(Tree::Leaf(token)),
        }
        Ok(())
    }
}

/// The kind and the length of the token that starts the text.
fn measure(text: &str) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let is_in_word = |it: &u8| it.is_ascii_alphanumeric() || b"_$\\".contains(it) || *it > 127;
    if bytes[0].is_ascii_digit() || matches!(bytes, [b'.', b'0'..=b'9', ..]) {
        let goes_on = |pair: &[u8]| match pair {
            [b'e' | b'E' | b'p' | b'P', b'+' | b'-'] | [_, b'.' | b'\''] => true,
            _ => is_in_word(&pair[1]),
        };
        return (Kind::Literal, 1 + bytes.windows(2).take_while(|pair| goes_on(pair)).count());
    }
    let word = bytes.iter().take_while(|it| is_in_word(it)).count();
    if let Some(quote @ (b'"' | b'\'')) = bytes.get(word)
        && matches!(&text[..word], "" | "L" | "u" | "U" | "u8")
    {
        let mut end = word + 1;
        while end < bytes.len() && bytes[end] != *quote {
            end += if bytes[end] == b'\\' { 2 } else { 1 };
        }
        return (Kind::Literal, bytes.len().min(end + 1));
    }
    if word > 0 {
        return (Kind::Word, word);
    }
    (Kind::Operator, OPERATORS.iter().find(|it| text.starts_with(**it)).map_or(1, |it| it.len()))
}
