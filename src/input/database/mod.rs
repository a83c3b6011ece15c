//! Reads `compile_commands.json`.
//!
//! Its commands are never run. Each gives a file, and flags with which Clang reads that file as the
//! build's compiler does: those that stand for the compiler (`compiler`, `headers`), and those of
//! the command that change what C means (`flags`). What cannot be followed gets a warning.

mod compiler;
mod flags;
mod headers;

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use self::compiler::{Command, Compiler, Family};
use self::flags::{Scope, Sorted};
use self::headers::GccHeaders;
pub use self::headers::PREDEFINED;
use super::clang::Language;
use super::{Task, text};

/// The C++ that GCC and Clang read unless they are told otherwise.
const COMPILERS_CPP: &str = "-std=gnu++17";

const INCLUDE_FLAGS: [&str; 4] = ["-I", "-iquote", "-isystem", "-idirafter"];

const MAX_RESPONSE_FILES: usize = 1000;

/// The settings of a command's environment that a compiler takes headers or its own parts from.
const MEANINGFUL_SETTINGS: [&str; 4] =
    ["CPATH=", "C_INCLUDE_PATH=", "GCC_EXEC_PREFIX=", "CCC_OVERRIDE_OPTIONS="];

#[derive(Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `arguments` or `command`")]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub struct Compilation {
    pub file: PathBuf,
    pub language: Language,
    pub flags: Vec<OsString>,
}

/// What the databases of one call have in common. The flags of their files are valid while it lives.
#[derive(Default)]
pub struct Build {
    /// The names of the compilers of its C files.
    pub compilers: Vec<String>,
    pub warnings: Vec<String>,
    /// The first file's target and layout of types, for a harness that is linked with it.
    pub program_flags: Option<Vec<OsString>>,
    /// The folders that the files search for headers, each after its flag, for such a harness.
    pub include_path: Vec<[OsString; 2]>,
    gcc_headers: GccHeaders,
}

enum Kind {
    Source(Language),
    /// A header that is precompiled. It defines nothing by itself.
    Header,
    Other,
}

impl Build {
    /// The C files of one database, each once.
    pub fn read(&mut self, path: &Path, bytes: &[u8], task: &Task) -> Result<Vec<Compilation>> {
        let entries: Vec<Entry> = serde_json::from_str(&text::decode(bytes))?;
        let mut compilations: Vec<Compilation> = Vec::new();
        let mut seen = HashMap::new();
        for entry in entries {
            let directory = path.with_file_name("").join(&entry.directory);
            let file = tidy(&directory.join(&entry.file));
            let name = file.display();
            let words =
                words(entry, &directory).with_context(|| format!("the entry for {name}"))?;
            let language = match kind(&file, &words) {
                Kind::Source(language) => language,
                Kind::Header => continue,
                Kind::Other => {
                    self.warn(format!("{name} is not C or C++, so what it defines has no body"));
                    continue;
                }
            };
            let mut flags = self.flags(&Command::new(&words), &directory, task)?;
            // A guess at the code page is borne out only by a file that has the name.
            let is_doubtful = |name: &Path| !name.as_os_str().is_ascii() && !name.exists();
            if is_doubtful(&file) || flags.iter().map(Path::new).any(is_doubtful) {
                text::check_unicode(bytes)?;
            }
            if language == Language::Cpp {
                flags.insert(0, COMPILERS_CPP.into());
            }
            let first = *seen.entry(file.clone()).or_insert(compilations.len());
            match compilations.get(first) {
                None => compilations.push(Compilation { file, language, flags }),
                Some(first) if first.flags == flags => {}
                Some(_) => {
                    self.warn(format!("{name} is built in several ways; the first is verified"));
                }
            }
        }
        ensure!(!compilations.is_empty(), "it lists no C or C++ files");
        Ok(compilations)
    }

    fn flags(&mut self, command: &Command, directory: &Path, task: &Task) -> Result<Vec<OsString>> {
        let Command { environment, compiler, arguments } = command;
        self.note_compiler(compiler, task);
        let own = flags::sort(arguments, compiler, directory);
        let is_meaningful = |it: &&str| MEANINGFUL_SETTINGS.iter().any(|name| it.starts_with(name));
        let settings = environment.iter().copied().filter(is_meaningful);
        for dropped in settings.chain(own.dropped.iter().map(String::as_str)) {
            self.warn(format!("the build uses {dropped}, but the code is verified as without it"));
        }

        // The command's own flags override the compiler's defaults, and its folders come first.
        let mut all = Sorted::default();
        for flag in compiler.defaults(arguments) {
            all.keep(flag, Scope::Program);
        }
        if compiler.has_known_integer_types() {
            self.predefine_integer_types(&own, &mut all)?;
        }
        self.note_include_path(&own);
        all.kept.extend(own.kept);
        self.add_system_headers(compiler, directory, &mut all)?;

        let shared = all.kept.iter().filter(|(_, scope)| *scope == Scope::Program);
        self.program_flags.get_or_insert_with(|| shared.map(|(word, _)| word.clone()).collect());
        Ok(all.kept.into_iter().map(|(word, _)| word).collect())
    }

    fn note_include_path(&mut self, own: &Sorted) {
        for [(flag, _), (folder, _)] in own.kept.array_windows() {
            let pair = [flag.clone(), folder.clone()];
            if INCLUDE_FLAGS.iter().any(|it| flag == it) && !self.include_path.contains(&pair) {
                self.include_path.push(pair);
            }
        }
    }

    fn note_compiler(&mut self, compiler: &Compiler, task: &Task) {
        let name = if compiler.name.is_empty() { "(unnamed)" } else { compiler.name };
        if !self.compilers.iter().any(|known| known == name) {
            self.compilers.push(name.into());
        }
        let names_target = |flag: &String| flag == "-target" || flag.starts_with("--target");
        if compiler.family == Family::Unrecognised && !task.clang_flags.iter().any(names_target) {
            self.warn(format!(
                "the compiler {name} is not recognised, so its target and types may not be those \
                 that were verified; name the target with `-- --target=TRIPLE`"
            ));
        }
    }

    fn predefine_integer_types(&mut self, own: &Sorted, all: &mut Sorted) -> Result<()> {
        let names_type = |(word, _): &(OsString, Scope)| {
            ["-D__INT", "-D__UINT"].iter().any(|start| word.to_string_lossy().starts_with(start))
        };
        // A file of macros would override the command's own.
        if own.kept.iter().any(names_type) {
            self.warn(
                "the build redefines some of GCC's integer types; the rest are Clang's".into(),
            );
            return Ok(());
        }
        all.keep("-imacros", Scope::Program);
        all.keep(self.gcc_headers.folder()?.join(headers::PREDEFINED), Scope::Program);
        Ok(())
    }

    fn add_system_headers(
        &mut self,
        compiler: &Compiler,
        directory: &Path,
        all: &mut Sorted,
    ) -> Result<()> {
        if all.has("-nostdinc") || all.has("--no-standard-includes") {
            return Ok(());
        }
        if compiler.has_known_integer_types() {
            all.keep("-isystem", Scope::Program);
            all.keep(self.gcc_headers.folder()?, Scope::Program);
        }
        if all.has("--sysroot") || all.has("-isysroot") || all.has("-nostdlibinc") {
            return Ok(());
        }
        let folders = headers::c_library(compiler, directory);
        let has_own_types = [Family::Gcc, Family::Emscripten].contains(&compiler.family);
        if !folders.is_empty() {
            all.keep("-nostdlibinc", Scope::Program);
        } else if has_own_types && !compiler.has_known_integer_types() {
            let name = compiler.name;
            self.warn(format!("the headers of {name} were not found, so the types are Clang's"));
        }
        if folders.iter().any(|folder| headers::is_newlib(folder)) {
            all.keep("-isystem", Scope::Program);
            all.keep(self.gcc_headers.folder()?.join(headers::NEWLIB), Scope::Program);
        }
        // After Clang's own headers, which stand in for the compiler's.
        for folder in folders {
            all.keep("-idirafter", Scope::Program);
            all.keep(folder, Scope::Program);
        }
        Ok(())
    }

    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

/// The shortest safe spelling: without `..`, and relative to the current folder if inside it.
fn tidy(path: &Path) -> PathBuf {
    let climbs = path.components().any(|part| part == Component::ParentDir);
    let resolved = if climbs { fs::canonicalize(path).ok() } else { None };
    let path = resolved.as_deref().unwrap_or(path);
    let inside = env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    inside.unwrap_or(path).components().filter(|part| *part != Component::CurDir).collect()
}

/// The command's words, with response files read and pass-through flags unwrapped.
fn words(entry: Entry, directory: &Path) -> Result<Vec<String>> {
    let mut pending = match (entry.arguments, entry.command) {
        (Some(arguments), _) => arguments,
        (None, Some(command)) => shlex::split(&command).context("its command has an open quote")?,
        (None, None) => bail!("it has neither `arguments` nor `command`"),
    };
    pending.reverse();
    let mut words = Vec::new();
    let mut response_files = 0;
    while let Some(word) = pending.pop() {
        if let Some(file) = word.strip_prefix('@') {
            response_files += 1;
            ensure!(response_files <= MAX_RESPONSE_FILES, "its response files include each other");
            let contents = text::read_unicode(&directory.join(file))?.replace('\r', "\n");
            let more =
                shlex::split(&contents).with_context(|| format!("{file} has an open quote"))?;
            pending.extend(more.into_iter().rev());
        } else if let Some(list) = word.strip_prefix("-Wp,") {
            pending.extend(list.rsplit(',').map(str::to_owned));
        } else if word != "-Xclang" && word != "-Xpreprocessor" {
            words.push(word);
        }
    }
    Ok(words)
}

fn kind(file: &Path, words: &[String]) -> Kind {
    let named = words.iter().enumerate().rev().find_map(|(index, word)| match word.as_str() {
        "-x" | "--language" => words.get(index + 1).map(String::as_str),
        word => word.strip_prefix("-x").or(word.strip_prefix("--language=")),
    });
    match named {
        Some("c" | "cpp-output") => Kind::Source(Language::C),
        Some("c++") => Kind::Source(Language::Cpp),
        Some("c-header" | "c++-header") => Kind::Header,
        Some("none") | None => Language::of(file).map_or(Kind::Other, Kind::Source),
        _ => Kind::Other,
    }
}
