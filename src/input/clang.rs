//! Compiles C and C++ to bitcode: one Clang process a file, with the result on a pipe.

mod alignment;
mod attributes;
mod dialect;
mod revision;

use std::collections::BTreeSet;
use std::env;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, bail, ensure};
use tempfile::TempDir;

pub use self::revision::revise;
use super::stop::Stop;
use super::{Task, child, instrument, text};
use crate::options::{Competition, DataModel};

/// The text of `llkind.h`, for builds that llkind does not run itself.
pub const HEADER: &str = include_str!("../../llvm/llkind.h");

const NO_FOLDER: &str = "cannot make a temporary folder; set TMPDIR to a writable one";

/// In order of preference. A plain `clang` comes last, as it may be newer than our LLVM.
const PROGRAMS: [&str; 5] = ["clang-22", "clang-21", "clang-20", "clang-19", "clang"];

/// The C that is accepted, in flags that GCC takes too. The user's flags may override them.
pub const DIALECT_FLAGS: &[&str] = &[
    "-std=gnu11",
    "-w",
    // Clang rejects these by default, but older C is full of them.
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-int-conversion",
    "-Wno-incompatible-pointer-types",
    "-Wno-return-mismatch",
    "-D__LLKIND__",
    // glibc then calls isdigit and its kin, whose models are simpler than its tables.
    "-D__NO_CTYPE",
    "-ffp-contract=off",
];

/// As [`DIALECT_FLAGS`], for C++. libstdc++ then also checks its arguments, and leaves less to its
/// shared library.
pub const CPP_FLAGS: &[&str] =
    &["-std=gnu++20", "-w", "-D__LLKIND__", "-D_GLIBCXX_ASSERTIONS", "-ffp-contract=off"];

const DIAGNOSTIC_FLAGS: &[&str] =
    &["-fno-crash-diagnostics", "-fno-color-diagnostics", "-ferror-limit=5"];

/// The user's flags cannot override these: an optimiser would decide what undefined code does.
const FINAL_FLAGS: &[&str] = &["-O0", "-g", "-emit-llvm", "-c", "-o", "-"];

/// For a header that is an input: its `inline` functions get bodies that others can call.
pub const HEADER_FLAG: &str = "-fgnu89-inline";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    C,
    Cpp,
}

impl Language {
    /// By the file's extension.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "c" | "i" => Some(Self::C),
            "cpp" | "cc" | "cxx" | "c++" => Some(Self::Cpp),
            _ => None,
        }
    }

    /// One list of flags may serve both languages, and Clang refuses the other's standard.
    pub fn takes(self, flag: impl AsRef<OsStr>) -> bool {
        let standard = flag.as_ref().to_str().and_then(|it| it.strip_prefix("-std="));
        standard.is_none_or(|name| name.contains("++") == (self == Self::Cpp))
    }
}

/// One file to compile.
pub struct SourceFile {
    pub path: PathBuf,
    pub language: Language,
    /// As UTF-8, if Clang cannot read the file itself: a stream, or in a wide encoding.
    pub contents: Option<Vec<u8>>,
    /// From a compilation database.
    pub flags: Vec<OsString>,
    /// Whether `static` functions that nothing calls are compiled too.
    pub has_unused: bool,
    dialect: dialect::Dialect,
}

impl SourceFile {
    pub fn new(path: PathBuf, language: Language, bytes: Vec<u8>, flags: Vec<OsString>) -> Self {
        let rereadable = !text::is_stdin(&path) && path.is_file() && !path.starts_with("/dev");
        let converted = text::decode_wide(&bytes).map(String::into_bytes);
        let dialect = dialect::Dialect::of(&bytes);
        let contents = if rereadable { converted } else { converted.or(Some(bytes)) };
        Self { path, language, contents, flags, has_unused: false, dialect }
    }

    /// Whether nothing of it is compiled, as a harness includes it.
    pub fn is_left_out(&self) -> bool {
        self.contents.as_ref().is_some_and(Vec::is_empty)
    }

    fn text(&self) -> String {
        match &self.contents {
            Some(contents) => String::from_utf8_lossy(contents).into_owned(),
            None => read_text(&self.path),
        }
    }

    pub fn is_header(&self) -> bool {
        self.path.extension().is_some_and(|extension| extension == "h")
    }
}

pub struct Clang {
    program: PathBuf,
    /// Holds `llkind.h`, and the UTF-8 copies of files. Most programs compile without it.
    folder: Option<TempDir>,
    model_flags: &'static [&'static str],
    task_flags: Vec<String>,
    describes_all_types: bool,
    /// The function whose call the competition's property forbids.
    error_function: Option<String>,
}

impl Clang {
    pub fn find(task: &Task) -> Result<Self> {
        let program = clang_program().context(
            "C input needs Clang, and none is on the PATH: install clang-22, or name one in \
             LLKIND_CLANG. Bitcode needs none",
        )?;
        let model_flags: &[&str] = match task.data_model {
            None => &[],
            Some(DataModel::Lp64) => &["-m64"],
            Some(DataModel::Ilp32) if cfg!(target_arch = "x86_64") => {
                &["-m32", "-msse2", "-mfpmath=sse"]
            }
            Some(DataModel::Ilp32) => &["-m32"],
        };
        let own_flags = instrument::clang_flags(&task.rules, &task.clang_flags);
        let task_flags = [task.clang_flags.clone(), own_flags].concat();
        let error_function = match &task.rules.competition {
            Some(Competition::Unreachable { function }) => Some(function.clone()),
            _ => None,
        };
        Ok(Self {
            program,
            error_function,
            folder: make_folder().ok(),
            model_flags,
            task_flags,
            describes_all_types: !task.functions.is_empty(),
        })
    }

    pub fn compile(&self, source: &SourceFile, stop: Stop) -> Result<Vec<u8>> {
        self.compile_with(source, &[], stop)
    }

    /// `flags` override all others.
    fn compile_with(&self, source: &SourceFile, flags: &[String], stop: Stop) -> Result<Vec<u8>> {
        if source.has_unused {
            // A header may have functions that compile only for other processors.
            match self.compile_once(source, &[flags, &["-femit-all-decls".into()]].concat(), stop) {
                Err(error) if !error.is::<super::Stopped>() => {}
                result => return result,
            }
        }
        self.compile_once(source, flags, stop)
    }

    fn compile_once(&self, source: &SourceFile, flags: &[String], stop: Stop) -> Result<Vec<u8>> {
        let name = text::name(&source.path);
        let mut flags: Vec<OsString> = flags.iter().map(OsString::from).collect();
        let headers = self.save(&[]).ok();
        if let Some(headers) = &headers {
            flags.extend(["-Xclang", "-header-include-file", "-Xclang"].map(OsString::from));
            flags.push(headers.into());
        }
        let mut expanded = source.dialect.translated().map(|it| self.save(&it.text)).transpose()?;
        let mut converted = Vec::new();
        let mut inlines = true;
        loop {
            let mut command = self.command(source, expanded.as_deref())?;
            let output = child::run(command.args(&flags), stop)?;
            let messages = String::from_utf8_lossy(&output.stderr);
            if output.status.success() && output.stdout.starts_with(b"BC") {
                let texts = own_texts(source, headers.as_deref());
                let error_function = self.error_function.as_deref();
                if expanded.is_none() && texts.iter().any(|it| attributes::overrides_macros(it)) {
                    let output =
                        child::run(self.command(source, None)?.args(&flags).arg("-E"), stop)?;
                    ensure!(output.status.success(), "cannot preprocess {name}");
                    expanded = Some(self.save(&output.stdout)?);
                } else if inlines
                    && attributes::has_inlined_check(&messages, &texts, error_function)
                {
                    flags.extend(attributes::NO_INLINING.map(OsString::from));
                    inlines = false;
                } else {
                    return Ok(output.stdout);
                }
                continue;
            }
            match wide_header(&messages).filter(|(path, _)| !converted.contains(path)) {
                Some((path, contents)) => {
                    flags.extend(self.substitution(&path, contents.as_bytes())?);
                    converted.push(path);
                }
                None if output.status.success() => {
                    bail!("Clang made no bitcode of {name}: check the flags after `--`")
                }
                None if self.folder.is_none() && messages.contains("'llkind.h'") => {
                    bail!(NO_FOLDER)
                }
                None => bail!("cannot compile {name}: {}", explain(&output, &messages)),
            }
        }
    }

    /// `expanded` is a file to compile in the source's place, in which its macros are expanded.
    fn command(&self, source: &SourceFile, expanded: Option<&Path>) -> Result<Command> {
        let mut command = Command::new(&self.program);
        let dialect = if source.language == Language::Cpp { CPP_FLAGS } else { DIALECT_FLAGS };
        command.args(dialect).args(DIAGNOSTIC_FLAGS);
        command.args(source.flags.iter().filter(|flag| source.language.takes(flag)));
        command.args(self.model_flags);
        command.args(source.is_header().then_some(HEADER_FLAG));
        command.args(self.task_flags.iter().filter(|flag| source.language.takes(flag)));
        command.args(attributes::WATCHING);
        if source.language == Language::Cpp {
            // The library's frames must stay apart from the user's, and a harness needs whole types.
            command
                .args(attributes::NO_INLINING)
                .args(self.describes_all_types.then_some("-fstandalone-debug"));
        }
        let translated = source.dialect.translated();
        command.args(translated.iter().flat_map(|it| &it.flags));
        command.args(instrument::respect_definitions(command.get_args()));
        command.args(instrument::withdraw_exemptions(command.get_args()));
        if let Some(folder) = &self.folder {
            command.arg("-idirafter").arg(folder.path());
        }
        let preprocessed = source.path.extension().is_some_and(|extension| extension == "i");
        let language: &[&str] = match preprocessed {
            _ if source.language == Language::Cpp => &["-x", "c++"],
            true if attributes::needs_macros(source) => &["-undef", "-x", "c"],
            true => &["-x", "cpp-output"],
            false => &["-x", "c"],
        };
        command.args(FINAL_FLAGS).args(language);
        command.stdin(Stdio::null());

        if let Some(expanded) = expanded {
            let language = if source.language == Language::Cpp { "c++" } else { "c" };
            return Ok(dialect::on_translation(&command, language, expanded));
        }
        // Clang would take these first characters for an option or a response file.
        let ambiguous = matches!(source.path.as_os_str().as_encoded_bytes(), [b'-' | b'@', _, ..]);
        let path = if ambiguous { Path::new(".").join(&source.path) } else { source.path.clone() };
        match &source.contents {
            None => command.arg(path),
            Some(contents) if path.is_file() && !path.starts_with("/dev") => {
                command.args(self.substitution(&path, contents)?);
                command.arg(path)
            }
            Some(contents) => command.stdin(File::open(self.save(contents)?)?).arg("-"),
        };
        Ok(command)
    }

    /// Makes Clang see other contents at `path`. Names, lines and includes stay as they are.
    fn substitution(&self, path: &Path, contents: &[u8]) -> Result<[OsString; 4]> {
        let mut pair = path.as_os_str().to_owned();
        pair.push(";");
        pair.push(self.save(contents)?);
        Ok(["-Xclang".into(), "-remap-file".into(), "-Xclang".into(), pair])
    }

    fn save(&self, contents: &[u8]) -> Result<PathBuf> {
        let folder = self.folder.as_ref().context(NO_FOLDER)?;
        let (mut file, path) = tempfile::NamedTempFile::new_in(folder)?.keep()?;
        file.write_all(contents).context("cannot write a temporary file")?;
        Ok(path)
    }
}

/// The target that Clang takes for a task, if all its inputs are C files.
pub fn intended_target(task: &Task, stop: Stop) -> Option<String> {
    let is_c = |path: &PathBuf| path.extension().is_some_and(|it| it == "c" || it == "i");
    let clang = Clang::find(task).ok().filter(|_| task.inputs.iter().all(is_c))?;
    let mut command = Command::new(&clang.program);
    command.args(clang.model_flags).args(&task.clang_flags).arg("-print-effective-triple");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let output = child::run(&mut command, stop).ok().filter(|it| it.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().to_owned())
}

/// The Clang that compiles C input.
pub fn clang_program() -> Option<PathBuf> {
    let named = env::var_os("LLKIND_CLANG").filter(|name| !name.is_empty());
    named.map(PathBuf::from).or_else(|| PROGRAMS.into_iter().find_map(on_path))
}

/// The source and the headers that Clang has listed in a file, which are not the system's.
fn own_texts(source: &SourceFile, headers: Option<&Path>) -> Vec<String> {
    let listed = headers.map(read_text).unwrap_or_default();
    let paths: BTreeSet<&Path> = listed.lines().map(Path::new).collect();
    let headers = paths.into_iter().filter(|path| path.is_file()).map(read_text);
    headers.chain([source.text()]).collect()
}

fn read_text(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

fn make_folder() -> io::Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("llkind").tempdir()?;
    fs::write(folder.path().join("llkind.h"), HEADER)?;
    Ok(folder)
}

fn on_path(name: &str) -> Option<PathBuf> {
    let is_program = |path: &PathBuf| {
        path.metadata().is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    };
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(name)).find(is_program)
}

/// The header that Clang has refused for its encoding, and its text.
fn wide_header(messages: &str) -> Option<(PathBuf, String)> {
    let (_, rest) = messages.split_once("byte order mark detected in '")?;
    let path = PathBuf::from(rest.split_once("', but encoding is not supported")?.0);
    let contents = text::decode_wide(&text::read_bytes(&path).ok()?)?;
    Some((path, contents))
}

fn explain(output: &Output, messages: &str) -> String {
    const MOST_LINES: usize = 40;
    const MOST_COLUMNS: usize = 500;
    if messages.contains("out of memory") || messages.contains("bad_alloc") {
        return "Clang needs more than the limit of 4 GiB of memory".into();
    }
    if output.status.code() != Some(1) || messages.contains("Stack dump:") {
        return format!("Clang crashed ({}); the code may be nested too deeply", output.status);
    }
    let cut = |line: &str| line.chars().take(MOST_COLUMNS).collect();
    let mut lines: Vec<String> = messages.lines().take(MOST_LINES).map(cut).collect();
    if ["'bits/", "'gnu/stubs-32.h'"].iter().any(|header| messages.contains(header)) {
        lines.push("The C library's headers for this target may be missing (for ILP32, Debian's gcc-multilib).".into());
    }
    format!("Clang says:\n{}", lines.join("\n"))
}
