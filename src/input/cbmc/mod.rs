//! Translates CBMC's dialect of C, after preprocessing, into C with the annotations of `llkind.h`.
//!
//! It works on tokens, and each stays on its line. What it does not know it leaves to Clang, which
//! refuses it, or to lowering, for which a primitive without a model is a gap.

mod contracts;
mod declarations;
mod expressions;
mod pragmas;
mod quantifiers;
mod syntax;
#[cfg(test)]
mod tests;
mod tokens;
mod writer;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::declarations::FILE_LOCAL;
use self::declarations::Treatment;
pub use self::pragmas::{CHECKS, HAS_STRETCHES, STRETCH_TAG, Switches};
use self::syntax::Names;
use self::tokens::File;
use self::writer::Writer;
use super::HEADER;
use crate::options::Check;

const PRELUDE: &str = include_str!("prelude.h");

/// What one file's translation depends on, besides its text.
#[derive(Clone, Default)]
pub struct Settings {
    pub checks: Vec<Check>,
    /// Whether the file is part of a proof folder, and so is read as CBMC's compiler would.
    pub is_proof: bool,
    pub applies_loop_contracts: bool,
    /// Whether a `static` function goes only by its long name.
    pub exports_file_locals: bool,
    /// The long names of `static` functions that some file or list mentions.
    pub long_names: BTreeSet<String>,
    /// Patterns of the functions whose contracts are checked or used.
    pub contracted: Vec<String>,
    /// Patterns of the functions that are verified without a harness, and so keep their contracts.
    pub verified: Vec<String>,
    /// The functions that lose their bodies.
    pub removed: Vec<String>,
    /// The functions and variables that cease to be `static`.
    pub exposed: Vec<String>,
}

/// What Clang has refused, and CBMC's compiler accepts. Only types show it, so Clang's errors tell.
#[derive(Default)]
pub struct Lenience {
    /// The lines on which `==` or `!=` compares structs. To rewrite others too does no harm.
    compared_structs: BTreeSet<usize>,
    /// The lines on which `=` assigns a struct that has a `const` member.
    assigned_structs: BTreeSet<usize>,
    /// The functions whose declarations disagree, perhaps only in `const`.
    conflicting: BTreeSet<String>,
}

pub struct Translation {
    pub text: Vec<u8>,
    /// The kinds that the run selects, and those that pragmas add.
    pub checks: Vec<Check>,
    /// The functions and variables that it defines.
    pub defined: FxHashSet<String>,
    pub warnings: Vec<String>,
}

struct Translator<'a> {
    settings: &'a Settings,
    lenience: &'a Lenience,
    files: &'a [File<'a>],
    names: Names,
    checks_casts: bool,
    defined: FxHashSet<String>,
    functions: FxHashSet<String>,
    treatments: BTreeMap<String, Treatment>,
    /// The text of each function's clauses.
    contracts: FxHashMap<String, String>,
    /// In a guarantee, the type of the result.
    result: Option<String>,
    /// How many lie around the trees at hand.
    quantifiers: usize,
    names_made: usize,
    has_loop_frames: bool,
}

impl Translator<'_> {
    fn new_name(&mut self, stem: &str) -> String {
        self.names_made += 1;
        format!("__llkind_{stem}{}", self.names_made)
    }
}

impl Lenience {
    /// Takes in Clang's messages. Returns whether they show something new to let through.
    pub fn learn(&mut self, messages: &str) -> bool {
        let mut is_new = false;
        for (place, error) in messages.lines().filter_map(|line| line.split_once(": error: ")) {
            let line = place.rsplit(':').nth(1).and_then(|line| line.parse().ok());
            if error.starts_with("invalid operands to binary expression") {
                is_new |= line.is_some_and(|line| self.compared_structs.insert(line));
            } else if error.starts_with("cannot assign")
                && error.contains("const-qualified data member")
            {
                is_new |= line.is_some_and(|line| self.assigned_structs.insert(line));
            } else if let Some(name) = error.strip_prefix("conflicting types for '") {
                is_new |= self.conflicting.insert(name.trim_end_matches('\'').to_owned());
            }
        }
        is_new
    }
}

/// The words in a text, or in bitcode, that start with `prefix`.
fn words<'b>(bytes: &'b [u8], prefix: &'b str) -> impl Iterator<Item = &'b [u8]> {
    let all = bytes.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_');
    all.filter(move |word| word.starts_with(prefix.as_bytes()))
}

fn contains(bytes: &[u8], text: &str) -> bool {
    // SAFETY: both pointers come with the lengths of their slices.
    let found = unsafe {
        libc::memmem(bytes.as_ptr().cast(), bytes.len(), text.as_ptr().cast(), text.len())
    };
    !found.is_null()
}

/// Whether source text may use more of the dialect than `assume` and `assert`, which are plain calls.
pub fn is_in_text(text: &[u8]) -> bool {
    let is_plain =
        |word: &[u8]| matches!(word, b"__CPROVER_assume" | b"__CPROVER_assert" | b"__CPROVER__");
    contains(text, "CPROVER")
        && (words(text, "CPROVER").next().is_some() || !words(text, "__CPROVER_").all(is_plain))
}

/// As [`is_in_text`], for the names in bitcode, which have nothing between them.
pub fn is_in_bitcode(bitcode: &[u8]) -> bool {
    let is_plain = |rest: &str| rest.starts_with("assume") || rest.starts_with("assert");
    contains(bitcode, "__CPROVER_") && !to_text(bitcode).split("__CPROVER_").skip(1).all(is_plain)
}

/// Whether a file that Clang has refused with these messages may be in the dialect.
pub fn may_excuse(text: &[u8], messages: &str) -> bool {
    is_in_text(text)
        || contains(text, "==>")
        || messages.contains("definition of builtin function '__builtin___")
        || Lenience::default().learn(messages)
}

pub fn long_names(text: &[u8]) -> Vec<String> {
    if !contains(text, FILE_LOCAL) {
        return Vec::new();
    }
    words(text, FILE_LOCAL).map(to_text).collect()
}

/// A character for each byte, so that literals in any encoding stay as they are.
fn to_text(bytes: &[u8]) -> String {
    match str::from_utf8(bytes) {
        Ok(text) if text.is_ascii() => text.to_owned(),
        _ => bytes.iter().copied().map(char::from).collect(),
    }
}

fn to_bytes(text: &str) -> Vec<u8> {
    if text.is_ascii() { text.into() } else { text.chars().map(|it| it as u8).collect() }
}

/// `name` is what the preprocessed text calls its own file.
pub fn translate(
    name: &str,
    text: &[u8],
    settings: &Settings,
    lenience: &Lenience,
) -> Result<Translation> {
    let name = to_text(name.as_bytes());
    let text = to_text(text);
    let lexed = tokens::lex(&name, &text)?;
    let mut checks = settings.checks.clone();
    let mut warnings = Vec::new();
    let mut off_by_default = 0;
    for (row, (name, kind)) in CHECKS.into_iter().enumerate() {
        match kind {
            _ if !lexed.enabled.enables(name) => {}
            Some(kind) if settings.checks.contains(&kind) => {}
            Some(kind) if lexed.enabled.of(kind).is_some() => {
                checks.push(kind);
                if kind != Check::Pointer {
                    off_by_default |= 1 << row;
                }
            }
            _ => warnings.push(format!("a pragma enables the check \"{name}\", which is not made")),
        }
    }
    let mut translator = Translator {
        settings,
        lenience,
        files: &lexed.files,
        names: Names::default(),
        checks_casts: checks.contains(&Check::Conversion),
        defined: <_>::default(),
        functions: <_>::default(),
        treatments: <_>::default(),
        contracts: <_>::default(),
        result: None,
        quantifiers: 0,
        names_made: 0,
        has_loop_frames: false,
    };
    translator.names.learn(&lexed.trees);
    let declarations = declarations::split(lexed.trees, &translator.names);
    translator.survey(&declarations);
    let start = format!(
        "# 1 \"{name}\"\n# 1 \"llkind.h\" 3\n#define __LLKIND__ 1\n{HEADER}{PRELUDE}{}",
        translator.renamings()
    );
    let mut writer = Writer::new(&lexed.files, off_by_default, start);
    for declaration in declarations {
        translator.declare(declaration, &mut writer).map_err(|it| it.located(&lexed.files))?;
    }
    if translator.has_loop_frames {
        warnings
            .push("the __CPROVER_assigns clauses of loops are neither checked nor assumed".into());
    }
    Ok(Translation {
        text: to_bytes(&writer.finish()),
        checks,
        defined: translator.defined,
        warnings,
    })
}
