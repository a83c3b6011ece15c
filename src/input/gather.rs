//! From the files that the user names to units of IR, in the order given.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail, ensure};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};

use super::clang::{Clang, Language, SourceFile};
use super::database::Build;
use super::stop::{self, Stop, Stopped};
use super::unit::{Group, Origin, Unit};
use super::{ALL_PUBLIC, CPP_ATTRIBUTE, InputFile, SOURCE_ATTRIBUTE, Task, container, rust, text};
use crate::harness::IN_PLACE_OF_INPUT;

const KINDS: &str = ".c, .h, .i, .cpp, .cc, .cxx, .rs, .bc and .ll files, objects and archives \
    that hold bitcode, compile_commands.json, Cargo.toml, or a task .yml";

#[derive(Default)]
pub struct Gathered {
    pub groups: Vec<Group>,
    pub files: Vec<InputFile>,
    pub build: Build,
    /// Each with the index of the group that waits for its bitcode.
    pub sources: Vec<(usize, SourceFile)>,
    /// The indices in `sources`, by the files' real paths.
    known_sources: FxHashMap<PathBuf, usize>,
    /// The indices of those that a database lists.
    listed_sources: FxHashSet<usize>,
    /// The real paths of harnesses, each with that of a file which it includes in order to replace it.
    included: Vec<(PathBuf, PathBuf)>,
}

enum FileKind {
    Source(Language),
    Rust,
    Crate,
    Text,
    Binary,
    Archive,
    Database,
}

pub fn gather(task: &Task, stop: Stop) -> Result<Gathered> {
    let stdin_count = task.inputs.iter().filter(|path| text::is_stdin(path)).count();
    ensure!(stdin_count <= 1, "standard input can be read only once");
    let mut gathered = Gathered::default();
    for path in &task.inputs {
        stop::check(stop)?;
        gathered.add(path, task, stop)?;
    }
    if !gathered.sources.is_empty() {
        gathered.leave_out_included();
        gathered.share_target(task);
        let has_pattern =
            task.functions.iter().any(|it| it.contains(['*', '?']) && it != ALL_PUBLIC);
        gathered
            .sources
            .iter_mut()
            .for_each(|(_, it)| it.has_unused = has_pattern || it.is_header());
        gathered.warn_of_ndebug(task);
        gathered.compile(task, stop)?;
    }
    Ok(gathered)
}

impl Gathered {
    fn add(&mut self, path: &Path, task: &Task, stop: Stop) -> Result<()> {
        let name = text::name(path);
        let bytes = self.read(path, stop)?;
        match kind(path, &bytes)? {
            FileKind::Source(language) => {
                self.note_included(path, &bytes);
                let source = SourceFile::new(path.into(), language, bytes, Vec::new());
                self.add_source(source, Origin::Source);
            }
            FileKind::Rust => self.groups.push(Group::Object(rust::compile(path, task, stop)?)),
            FileKind::Crate => {
                self.groups.extend(rust::build(path, task, stop)?.into_iter().map(Group::Object));
            }
            FileKind::Text => {
                let text = text::decode(&bytes).into_owned().into_bytes();
                self.groups.push(Group::Object(Unit::new(name, text, Origin::Foreign)));
            }
            FileKind::Binary => {
                self.groups
                    .extend(container::modules(&name, &bytes)?.into_iter().map(Group::Object));
            }
            FileKind::Archive => self.groups.push(container::archive(path, &bytes)?),
            FileKind::Database => {
                let context = || format!("compilation database {name}");
                for it in self.build.read(path, &bytes, task).with_context(context)? {
                    let bytes = self.read(&it.file, stop).with_context(context)?;
                    let source = SourceFile::new(it.file, it.language, bytes, it.flags);
                    self.add_source(source, Origin::Database);
                }
            }
        }
        Ok(())
    }

    fn read(&mut self, path: &Path, stop: Stop) -> Result<Vec<u8>> {
        let bytes = text::read_bytes_until(path, stop)?;
        let sha256 = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        self.files.push(InputFile { path: path.into(), sha256 });
        Ok(bytes)
    }

    /// A file that is both named and in a database counts as named, with the database's flags.
    fn add_source(&mut self, source: SourceFile, origin: Origin) {
        let real_path = fs::canonicalize(&source.path).unwrap_or_else(|_| source.path.clone());
        let index = *self.known_sources.entry(real_path).or_insert(self.sources.len());
        if origin == Origin::Database {
            self.listed_sources.insert(index);
        }
        if let Some((group, known)) = self.sources.get_mut(index) {
            self.files.pop();
            match origin {
                Origin::Database => known.flags = source.flags,
                _ => self.groups[*group].units()[0].origin = origin,
            }
            return;
        }
        let mut unit = Unit::new(text::name(&source.path), Vec::new(), origin);
        unit.marks.push(SOURCE_ATTRIBUTE);
        if source.language == Language::Cpp {
            unit.marks.push(CPP_ATTRIBUTE);
        }
        self.sources.push((self.groups.len(), source));
        self.groups.push(Group::Object(unit));
    }

    fn note_included(&mut self, path: &Path, bytes: &[u8]) {
        for line in
            text::decode(bytes).lines().filter(|line| line.trim_end().ends_with(IN_PLACE_OF_INPUT))
        {
            let name = line.strip_prefix("#include").and_then(|rest| rest.split('"').nth(1));
            let included =
                name.and_then(|name| path.with_file_name("").join(name).canonicalize().ok());
            self.included.extend(path.canonicalize().ok().zip(included));
        }
    }

    /// A harness that includes a file stands for it, and gets its flags.
    fn leave_out_included(&mut self) {
        let mut left_out = FxHashSet::default();
        for (harness, included) in &self.included {
            let pair = self.known_sources.get(harness).zip(self.known_sources.get(included));
            if let Some((&harness, &included)) =
                pair.filter(|(harness, included)| harness != included)
            {
                self.sources[harness].1.flags = self.sources[included].1.flags.clone();
                if self.listed_sources.contains(&included) {
                    self.listed_sources.insert(harness);
                }
                left_out.insert(included);
            }
        }
        for index in left_out {
            // An empty file keeps the places of the others.
            self.sources[index].1.contents = Some(Vec::new());
        }
    }

    /// Compiles again, with the `static` functions that nothing calls. Returns whether any file lacked them.
    pub fn add_unused(&mut self, task: &Task, stop: Stop) -> Result<bool> {
        if self.sources.iter().all(|(_, source)| source.has_unused) {
            return Ok(false);
        }
        self.sources.iter_mut().for_each(|(_, source)| source.has_unused = true);
        self.compile(task, stop).map(|()| true)
    }

    /// A harness that no database lists must lay out its types as the build does, and find its headers.
    fn share_target(&mut self, task: &Task) {
        // The user's own folders stay ahead of the build's.
        let own = task.clang_flags.iter().filter(|flag| flag.len() > 2 && flag.starts_with("-I"));
        let mut include_path = self.build.include_path.concat();
        if !include_path.is_empty() {
            include_path.splice(..0, own.map(Into::into));
        }
        for (index, (_, source)) in self.sources.iter_mut().enumerate() {
            if !self.listed_sources.contains(&index) {
                source.flags.extend(include_path.iter().cloned());
                source.flags.extend(self.build.program_flags.iter().flatten().cloned());
            }
        }
    }

    fn warn_of_ndebug(&mut self, task: &Task) {
        let mut build_flags = self.sources.iter().flat_map(|(_, source)| &source.flags);
        let undone = task.clang_flags.iter().any(|flag| flag == "-UNDEBUG");
        if !undone && build_flags.any(|flag| flag == "-DNDEBUG" || flag == "-DNDEBUG=1") {
            let warning =
                "the build defines NDEBUG, which removes assert(); `-- -UNDEBUG` keeps it";
            self.build.warn(warning.into());
        }
    }

    fn compile(&mut self, task: &Task, stop: Stop) -> Result<()> {
        let clang = Clang::find(task)?;
        let failed = AtomicBool::new(false);
        let compile = |(_, source): &(usize, SourceFile)| {
            stop::check(&|| failed.load(Ordering::Relaxed) || stop())?;
            clang
                .compile_if_plain(source, task, stop)
                .inspect_err(|_| failed.store(true, Ordering::Relaxed))
        };
        let mut results: Vec<Result<Vec<u8>>> = if let [only] = &self.sources[..] {
            vec![compile(only)]
        } else {
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(task.jobs.unwrap_or(0)).build()?;
            pool.install(|| self.sources.par_iter().with_max_len(1).map(compile).collect())
        };
        // Files that were skipped after a failure must not hide it.
        let is_failure = |it: &Result<_>| it.as_ref().is_err_and(|error| !error.is::<Stopped>());
        if let Some(index) = results.iter().position(is_failure) {
            results.swap_remove(index)?;
        }
        for ((group, _), result) in self.sources.iter().zip(results) {
            self.groups[*group].units()[0].bytes = result?;
        }
        let warnings = clang.translate_all(task, &self.sources, &mut self.groups, stop)?;
        self.build.warnings.extend(warnings);
        Ok(())
    }
}

/// Binary formats are known by their first bytes, and text by its extension.
fn kind(path: &Path, bytes: &[u8]) -> Result<FileKind> {
    if container::is_bitcode(bytes) || container::is_object(bytes) {
        return Ok(FileKind::Binary);
    }
    if container::is_archive(bytes) {
        return Ok(FileKind::Archive);
    }
    let name = text::name(path);
    let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
    match extension.as_deref() {
        // An empty C file is a valid part of a program.
        _ if let Some(language) = Language::of(path) => Ok(FileKind::Source(language)),
        Some("c" | "h" | "i") => Ok(FileKind::Source(Language::C)),
        Some("rs") => Ok(FileKind::Rust),
        _ if bytes.is_empty() => bail!("{name} is empty"),
        Some("ll") => Ok(FileKind::Text),
        Some("json") => Ok(FileKind::Database),
        Some("bc" | "o" | "obj" | "a") => {
            bail!("{name} is not LLVM bitcode, nor an ELF or Mach-O object, nor an archive")
        }
        Some("toml") => Ok(FileKind::Crate),
        Some(_) => bail!("{name} is not a kind of file that llkind reads: {KINDS}"),
        None => guess(&text::decode(bytes))
            .with_context(|| format!("{name} is neither bitcode nor text")),
    }
}

/// For text that comes without an extension, as from a pipe.
fn guess(text: &str) -> Option<FileKind> {
    const IR_STARTS: [&str; 8] =
        [";", "source_filename", "target ", "define ", "declare ", "@", "%", "!"];
    let text = text.trim_start();
    let is_database = text.strip_prefix('[').is_some_and(|rest| !rest.starts_with('['));
    if text.contains('\0') {
        None
    } else if IR_STARTS.iter().any(|start| text.starts_with(start)) {
        Some(FileKind::Text)
    } else {
        Some(if is_database { FileKind::Database } else { FileKind::Source(Language::C) })
    }
}
