//! The shell commands that build and run a harness. Their flags suit both Clang and GCC.

use std::path::{Path, PathBuf};

use super::{ALLOCATORS, Harness};
use crate::input::{DIALECT_FLAGS, clang_program, read_text};
use crate::options::Check;
use crate::report::printable;

/// Drops the code that no run reaches, whose callees the harness does not define.
const REACHABLE_ONLY: &str = "-ffunction-sections -fdata-sections -Wl,--gc-sections";

impl Harness<'_> {
    pub(super) fn commands(&self) -> Vec<String> {
        // A suffix, as a bare `sum` beside `sum.c` may well be the user's own program.
        let executable = operand(&self.path.with_extension("replay"));
        let mut commands = Vec::new();
        let clang = clang_program().map_or("clang".into(), |path| operand(&path));
        let mut words = vec![format!("${{CC:-{clang}}} -g"), DIALECT_FLAGS.join(" ")];
        words.extend(self.flags().into_iter().map(str::to_owned));
        if self.fails_allocations() {
            words.push(format!("-Wl,--wrap={}", ALLOCATORS.join(",--wrap=")));
        }
        if self.uses_header() {
            let folder = operand(&self.path.with_extension("include"));
            commands.push(format!("mkdir -p {folder} && llkind header > {folder}/llkind.h"));
            words.push(format!("-idirafter {folder}"));
        }
        words.extend(self.task.clang_flags.iter().map(|flag| quoted(flag)));
        words.extend(self.sources().iter().map(|path| operand(path)));
        words.push(format!("-x c {} -lm -o {executable}", operand(self.path)));
        commands.push(words.join(" "));
        let is_bare = self.path.parent().is_none_or(|folder| folder.as_os_str().is_empty());
        commands.push(if is_bare { format!("./{executable}") } else { executable });
        commands
    }

    fn flags(&self) -> Vec<&'static str> {
        let sanitizers = match self.property.kind {
            Check::Assert => "-fwrapv",
            Check::Overflow => "-fsanitize=signed-integer-overflow,float-cast-overflow",
            Check::DivZero => "-fwrapv -fsanitize=integer-divide-by-zero",
            Check::Shift => "-fsanitize=shift",
            Check::Memory => "-fwrapv -fsanitize=address,bounds",
            Check::Leak => "-fwrapv -fsanitize=address",
            Check::Alignment => "-fwrapv -fsanitize=alignment",
            Check::FloatCast => "-fwrapv -fsanitize=float-cast-overflow",
            Check::Pointer => "-fwrapv -fsanitize=address,pointer-compare,pointer-subtract",
            Check::Uninit => "-fwrapv -fsanitize=memory",
        };
        let flags = [
            (self.program.target.pointer_bits == 32, "-m32 -msse2 -mfpmath=sse"),
            (true, sanitizers),
            (self.property.kind != Check::Assert, "-fno-sanitize-recover=all"),
            (self.watched_function().is_some(), "-finstrument-functions"),
            (self.replaces_main(), "-Wl,--wrap=main"),
            (true, REACHABLE_ONLY),
        ];
        flags.into_iter().filter(|(needed, _)| *needed).map(|(_, flags)| flags).collect()
    }

    /// What the compiler gets besides the harness.
    fn sources(&self) -> Vec<PathBuf> {
        if !self.task.inputs.iter().any(|path| has_extension(path, &["json"])) {
            return self.task.inputs.clone();
        }
        let files = self.files.iter().map(|file| PathBuf::from(&file.path));
        files.filter(|path| !has_extension(path, &["json", "h"])).collect()
    }

    fn uses_header(&self) -> bool {
        let mut sources = self.sources();
        sources.extend(self.files.iter().map(|file| PathBuf::from(&file.path)));
        let mentions = |path: &PathBuf| {
            path.is_file() && read_text(path).is_ok_and(|text| text.contains("llkind.h"))
        };
        self.program.inputs.iter().any(|input| input.name.starts_with("__llkind"))
            || sources.iter().filter(|path| has_extension(path, &["c", "h"])).any(mentions)
    }

    /// Where the commands fall short.
    pub(super) fn build_limits(&self) -> Vec<String> {
        let inputs = &self.task.inputs;
        let compiled = inputs.iter().any(|path| has_extension(path, &["bc", "ll", "o", "a"]));
        let target = self.program.target;
        let limits = [
            (
                self.property.kind == Check::Uninit,
                "it needs MemorySanitizer, which only Clang has, and only for 64-bit targets",
            ),
            (
                compiled && self.property.kind != Check::Assert,
                "sanitizers act on C only, so put the C files in the place of the bitcode",
            ),
            (
                inputs.iter().any(|path| has_extension(path, &["json"])),
                "the command lacks the flags that compile_commands.json gives each file",
            ),
            (
                inputs.iter().any(|path| path.as_os_str() == "-"),
                "the program came from standard input, so put its file in the place of -",
            ),
            (
                target.big_endian || target.pointer_bits < 32,
                "the program is for another kind of machine, and the command builds for this one",
            ),
        ];
        limits.into_iter().filter(|(applies, _)| *applies).map(|(_, text)| text.into()).collect()
    }
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|it| found.eq_ignore_ascii_case(it)))
}

/// A path that the compiler does not take for a flag or a response file.
fn operand(path: &Path) -> String {
    let path = path.to_string_lossy();
    let misleads = path.len() > 1 && path.starts_with(['-', '@']);
    quoted(&format!("{}{path}", if misleads { "./" } else { "" }))
}

/// One word for the shell, on one printable line.
fn quoted(word: &str) -> String {
    if printable(word) == word
        && let Ok(quoted) = shlex::try_quote(word)
    {
        return quoted.into_owned();
    }
    let escaped = word.bytes().map(|byte| match byte {
        b' '..=b'~' if !b"'\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    format!("$'{}'", escaped.collect::<String>())
}
