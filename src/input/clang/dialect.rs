//! Compiles the files that are in CBMC's dialect: preprocess, translate, and compile the result.
//!
//! Any other file is compiled once, as it is. All are preprocessed before any is translated, since
//! one may call another's `static` function by its long name.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Mutex;

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::{Clang, Language, SourceFile, attributes, explain, revision};
use crate::input::cbmc::{self, Lenience, Settings, Translation};
use crate::input::stop::{Stop, Stopped};
use crate::input::unit::Group;
use crate::input::{Task, instrument, text};
use crate::options::{Check, Rules};

/// How far a source has come.
#[derive(Default)]
pub struct Dialect {
    /// Whether its own text shows the dialect. Its headers may, too.
    is_apparent: bool,
    preprocessed: Mutex<Option<Vec<u8>>>,
    translated: Mutex<Option<Translated>>,
}

/// What Clang gets in place of the file.
#[derive(Clone)]
pub struct Translated {
    pub text: Vec<u8>,
    pub flags: Vec<String>,
}

const POISONED: &str = "no thread panics with the lock";

/// A source with its number, and its text after preprocessing.
type Preprocessed<'s> = (&'s (usize, SourceFile), Vec<u8>);

impl Dialect {
    pub fn of(text: &[u8]) -> Self {
        Self { is_apparent: cbmc::is_in_text(text), ..Self::default() }
    }

    pub fn translated(&self) -> Option<Translated> {
        self.translated.lock().expect(POISONED).clone()
    }
}

impl Clang {
    /// Gives no bitcode for a file in the dialect, which is left to [`Self::translate_all`].
    pub fn compile_if_plain(
        &self,
        source: &SourceFile,
        task: &Task,
        stop: Stop,
    ) -> Result<Vec<u8>> {
        if task.rules.competition.is_some() || source.language != Language::C {
            return self.compile(source, stop);
        }
        let is_certain = source.dialect.is_apparent
            || task.proof.is_some()
            || task.clang_flags.iter().any(|flag| flag == "-DCBMC" || flag == "-DCBMC=1")
            || task.rules.checks(Check::Conversion);
        let plain = (!is_certain).then(|| self.compile(source, stop));
        let text = match plain {
            Some(Ok(bitcode)) if !cbmc::is_in_bitcode(&bitcode) => return Ok(bitcode),
            Some(Err(error)) if error.is::<Stopped>() => return Err(error),
            Some(Err(error)) => match self.preprocess(source, stop) {
                Ok(text) if cbmc::may_excuse(&text, &error.to_string()) => text,
                _ => return Err(error),
            },
            _ => self.preprocess(source, stop)?,
        };
        *source.dialect.preprocessed.lock().expect(POISONED) = Some(text);
        Ok(Vec::new())
    }

    fn preprocess(&self, source: &SourceFile, stop: Stop) -> Result<Vec<u8>> {
        if source.path.extension().is_some_and(|extension| extension == "i") {
            return Ok(source.contents.clone().map_or_else(|| fs::read(&source.path), Ok)?);
        }
        let output = crate::input::child::run(self.command(source, None)?.arg("-E"), stop)?;
        if !output.status.success() {
            let messages = String::from_utf8_lossy(&output.stderr);
            bail!("cannot compile {}: {}", text::name(&source.path), explain(&output, &messages));
        }
        Ok(output.stdout)
    }

    /// Gives their bitcode to the sources that were left. Returns warnings.
    pub fn translate_all(
        &self,
        task: &Task,
        sources: &[(usize, SourceFile)],
        groups: &mut [Group],
        stop: Stop,
    ) -> Result<Vec<String>> {
        let take =
            |(_, it): &(usize, SourceFile)| it.dialect.preprocessed.lock().expect(POISONED).take();
        let mut texts: Vec<_> = sources.iter().map(take).collect();
        let mut warnings = Vec::new();
        let has_cpp = sources.iter().any(|(_, source)| source.language != Language::C);
        if has_cpp && task.rules.checks(Check::Conversion) {
            warnings.push("in C++, `conversion` checks no explicit cast".to_owned());
        }
        if texts.iter().all(Option::is_none) {
            return Ok(warnings);
        }
        let mut settings = settings(task);
        settings.long_names.extend(texts.iter().flatten().flat_map(|text| cbmc::long_names(text)));
        for ((_, source), text) in sources.iter().zip(&mut texts) {
            if text.is_none() && may_define(source, &settings.long_names) {
                *text = Some(self.preprocess(source, stop)?);
            }
            if let Some((text, proof)) = text.as_mut().zip(task.proof.as_ref()) {
                proof.restore_paths(text);
            }
        }
        let jobs: Vec<_> =
            sources.iter().zip(texts).filter_map(|(it, text)| Some((it, text?))).collect();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(task.jobs.unwrap_or(0)).build()?;
        let translate = |((_, source), text): &Preprocessed| {
            let mut settings = settings.clone();
            task.proof.iter().for_each(|proof| proof.adjust(&mut settings, &source.path));
            let first = translate(source, text, &settings, &Lenience::default())?;
            Ok((settings, first))
        };
        let drafts: Vec<_> =
            pool.install(|| jobs.par_iter().map(translate).collect::<Result<_>>())?;

        // Known now, they spare a second round of compiling.
        let defined = drafts.iter().flat_map(|(_, draft)| &draft.defined);
        let own = defined.filter(|name| task.proof.is_some() && revision::is_built_in(name));
        let own: BTreeSet<_> = own.map(|name| format!("-fno-builtin-{name}")).collect();
        warnings.extend(drafts.iter().flat_map(|(_, it)| it.warnings.clone()));
        warnings.sort();
        warnings.dedup();
        let compile = |(job, (settings, draft)): (&Preprocessed, (Settings, Translation))| {
            let ((_, source), text) = job;
            let rules = Rules { checks: draft.checks, ..task.rules.clone() };
            let mut flags = instrument::clang_flags(&rules, &task.clang_flags);
            flags.extend(own.iter().cloned());
            self.compile_leniently(
                source,
                text,
                &settings,
                Translated { text: draft.text, flags },
                stop,
            )
        };
        let all = jobs.par_iter().zip(drafts).with_max_len(1);
        let bitcodes: Vec<_> = pool.install(|| all.map(compile).collect::<Result<_>>())?;
        for (((group, _), _), bitcode) in jobs.iter().zip(bitcodes) {
            groups[*group].units()[0].bytes = bitcode;
        }
        Ok(warnings)
    }

    /// Translates again as long as Clang's errors show more that CBMC's compiler would let through.
    fn compile_leniently(
        &self,
        source: &SourceFile,
        text: &[u8],
        settings: &Settings,
        mut translated: Translated,
        stop: Stop,
    ) -> Result<Vec<u8>> {
        let mut lenience = Lenience::default();
        loop {
            *source.dialect.translated.lock().expect(POISONED) = Some(translated.clone());
            match self.compile(source, stop) {
                Err(error) if lenience.learn(&error.to_string()) => {}
                outcome => return outcome,
            }
            translated.text = translate(source, text, settings, &lenience)?.text;
        }
    }
}

/// The command on translated text. That needs the macros of its own prelude, and has had the user's.
pub fn on_translation(command: &Command, language: &str, file: &Path) -> Command {
    const FLAGS: [&str; 8] =
        ["-D", "-U", "-include", "-imacros", "--include", "--imacros", "--define-macro", "-Wp,"];
    let mut own = Command::new(command.get_program());
    let mut arguments = command.get_args().peekable();
    while let Some(argument) = arguments.next() {
        let is_passed_on =
            |it: &&OsStr| argument == "-Xclang" && FLAGS.iter().any(|flag| it == flag);
        if arguments.next_if(is_passed_on).is_some() {
            arguments.nth(1);
        } else if FLAGS.iter().any(|flag| argument == *flag) {
            arguments.next();
        } else if argument != "-undef"
            && !FLAGS.iter().any(|flag| argument.as_encoded_bytes().starts_with(flag.as_bytes()))
        {
            own.arg(argument);
        }
    }
    own.args(attributes::NO_EXEMPTIONS)
        .args(["-Ulinux", "-Uunix", "-Ui386", "-x", language])
        .arg(file);
    own.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    own
}

fn settings(task: &Task) -> Settings {
    let contracts = &task.rules.contracts;
    let contracted = [contracts.enforced.clone(), contracts.used.clone()].concat();
    let removed = task.rules.cbmc.iter().flat_map(|rules| &rules.removed);
    let listed = contracted.iter().chain(removed).filter(|name| name.starts_with(cbmc::FILE_LOCAL));
    Settings {
        checks: task.rules.checks.clone(),
        applies_loop_contracts: true,
        long_names: listed.cloned().collect(),
        contracted,
        verified: task.functions.clone(),
        ..Settings::default()
    }
}

/// Whether one of the long names may be that of a function in this file, if it is C.
fn may_define(source: &SourceFile, long_names: &BTreeSet<String>) -> bool {
    !long_names.is_empty() && source.language == Language::C
}

fn translate(
    source: &SourceFile,
    text: &[u8],
    settings: &Settings,
    lenience: &Lenience,
) -> Result<Translation> {
    let first_line =
        String::from_utf8_lossy(text.split(|byte| *byte == b'\n').next().unwrap_or(text));
    let marked = first_line.strip_prefix("# 1 \"").and_then(|rest| rest.strip_suffix('"'));
    let given = text::name(&source.path).replace('\\', "\\\\").replace('"', "\\\"");
    cbmc::translate(marked.unwrap_or(&given), text, settings, lenience)
}
