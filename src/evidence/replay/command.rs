//! The shell commands that build and run a harness. Their flags suit both Clang and GCC.

use std::collections::BTreeSet;
use std::env::consts::ARCH;
use std::path::{Path, PathBuf};

use super::{ALLOCATORS, CALLER_MACRO, Harness};
use crate::input::{DIALECT_FLAGS, HEADER_FLAG, PREDEFINED, SourceFile, clang_program, read_text};
use crate::options::Check;
use crate::report::printable;

/// Lets the linker drop the code that no run reaches, whose callees the harness does not define.
const SECTIONS: &str = "-ffunction-sections -fdata-sections";

/// How the flags start that choose another machine, on which the harness will not run.
const MACHINE_FLAGS: [&str; 4] = ["--target=", "-m", "-nostdlibinc", "--sysroot="];
const MACHINE_FLAGS_WITH_OPERAND: [&str; 3] = ["-idirafter", "--sysroot", "-isysroot"];

impl Harness<'_> {
    pub(super) fn commands(&self) -> Vec<String> {
        // A suffix, as a bare `sum` beside `sum.c` may well be the user's own program.
        let executable = operand(&self.path.with_extension("replay"));
        let mut commands = Vec::new();
        let clang = clang_program().map_or("clang".into(), |path| operand(&path));
        let mut compiler = vec![format!("${{CC:-{clang}}} -g"), DIALECT_FLAGS.join(" ")];
        compiler.extend(self.flags().into_iter().map(str::to_owned));
        if self.uses_header() {
            let folder = operand(&self.path.with_extension("include"));
            commands.push(format!("mkdir -p {folder} && llkind header > {folder}/llkind.h"));
            compiler.push(format!("-idirafter {folder}"));
        }
        let compiler = compiler.join(" ");
        let user_flags: Vec<_> = self.task.clang_flags.iter().map(|flag| quoted(flag)).collect();
        let mut linked = Vec::new();
        // Compiles a file that has flags of its own.
        let mut compile = |own_flags: Vec<String>, file: &Path| {
            let object = operand(&self.path.with_extension(format!("replay{}.o", commands.len())));
            let flags = [own_flags, user_flags.clone()].concat().join(" ");
            commands.push(format!("{compiler} {flags} -O0 -c -x c {} -o {object}", operand(file)));
            object
        };
        let is_included = |it: &&SourceFile| {
            self.included().is_some_and(|file| it.path.canonicalize().is_ok_and(|own| own == file))
        };
        if self.caller().is_some() {
            let mut flags =
                self.compiled.iter().find(is_included).map(own_flags).unwrap_or_default();
            flags.push(format!("-D{CALLER_MACRO}"));
            linked.push(compile(flags, self.path));
        }
        for source in self.compiled.iter().filter(|it| !is_included(it) && !it.is_left_out()) {
            let flags = own_flags(source);
            linked.push(if flags.is_empty() {
                operand(&source.path)
            } else {
                compile(flags, &source.path)
            });
        }
        let is_compiled = |path: &&PathBuf| {
            self.compiled.iter().any(|it| it.path == **path) || has_extension(path, &["json"])
        };
        linked.extend(
            self.task.inputs.iter().filter(|it| !is_compiled(it)).map(|path| operand(path)),
        );

        let mut words = vec![compiler];
        words.extend(self.linker_flags());
        words.extend(user_flags);
        words.extend(linked);
        words.push(format!("-x c {} -lm -o {executable}", operand(self.path)));
        commands.push(words.join(" "));
        let is_bare = self.path.parent().is_none_or(|folder| folder.as_os_str().is_empty());
        commands.push(if is_bare { format!("./{executable}") } else { executable });
        commands
    }

    fn flags(&self) -> Vec<&'static str> {
        let sanitizers = match self.property.kind {
            Check::Assert | Check::Termination => "-fwrapv",
            Check::Overflow => "-fsanitize=signed-integer-overflow,float-cast-overflow",
            Check::DivZero => "-fwrapv -fsanitize=integer-divide-by-zero",
            Check::Shift => "-fsanitize=shift",
            Check::Memory => "-fwrapv -fsanitize=address,bounds",
            Check::Leak => "-fwrapv -fsanitize=address",
            Check::Alignment => "-fwrapv -fsanitize=alignment",
            Check::FloatCast => "-fwrapv -fsanitize=float-cast-overflow",
            Check::Pointer => "-fwrapv -fsanitize=address,pointer-compare,pointer-subtract",
            Check::Uninit => "-fwrapv -fsanitize=memory",
            Check::UnsignedOverflow => "-fwrapv -fsanitize=unsigned-integer-overflow",
            Check::Conversion => "-fwrapv -fsanitize=implicit-conversion",
            Check::Nan | Check::FloatOverflow => "-fwrapv -fsanitize=float-divide-by-zero",
        };
        let flags = [
            (self.program.target.pointer_bits == 32, "-m32 -msse2 -mfpmath=sse"),
            (true, sanitizers),
            (self.property.kind != Check::Assert, "-fno-sanitize-recover=all"),
            (self.watched_function().is_some(), "-finstrument-functions"),
            // It also tells the predicates of `llkind.h` where objects lie.
            (self.property.kind != Check::Uninit && self.uses_predicates(), "-fsanitize=address"),
            (true, SECTIONS),
        ];
        flags.into_iter().filter(|(needed, _)| *needed).map(|(_, flags)| flags).collect()
    }

    fn linker_flags(&self) -> Vec<String> {
        let has_database = self.task.inputs.iter().any(|path| has_extension(path, &["json"]));
        let flags = [
            (true, "-Wl,--gc-sections".to_owned()),
            (self.replaces_main(), "-Wl,--wrap=main".to_owned()),
            (self.wraps_allocators(), format!("-Wl,--wrap={}", ALLOCATORS.join(",--wrap="))),
            // A build may make several programs.
            (has_database, "-Wl,--allow-multiple-definition".to_owned()),
        ];
        flags.into_iter().filter(|(needed, _)| *needed).map(|(_, flags)| flags).collect()
    }

    /// Whether a C file that the program comes from has any of these words.
    fn mentions(&self, words: &[&str]) -> bool {
        let inputs = self.files.iter().map(|file| file.path.as_str());
        let files: BTreeSet<&str> =
            inputs.chain(self.program.places.iter().map(|at| &*at.file)).collect();
        let mut paths = files
            .into_iter()
            .map(Path::new)
            .filter(|it| has_extension(it, &["c", "h", "i"]) && it.is_file());
        paths.any(|path| {
            read_text(path).is_ok_and(|text| words.iter().any(|word| text.contains(word)))
        })
    }

    fn uses_predicates(&self) -> bool {
        self.mentions(&[
            "__llkind_readable",
            "__llkind_writable",
            "__llkind_is_string",
            "__llkind_object_size",
            "__llkind_offset",
            "__llkind_same_object",
        ])
    }

    pub(super) fn uses_header(&self) -> bool {
        let is_ours = |name: &str| name.starts_with("__llkind");
        self.program.inputs.iter().any(|input| is_ours(&input.name))
            || self.program.goals.iter().any(|goal| goal.description.contains(" requires "))
            || !self.program.setup.probes.is_empty()
            || self.mentions(&["llkind.h", "__llkind_"])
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

/// Those that a compilation database gives a file, or that a header needs.
fn own_flags(source: &SourceFile) -> Vec<String> {
    let words: Vec<_> = source.flags.iter().map(|flag| flag.to_string_lossy()).collect();
    let is_foreign = words.iter().any(|it| it.starts_with("--target=") && !it.contains(ARCH));
    let mut flags = Vec::new();
    let mut words = words.iter().peekable();
    while let Some(word) = words.next() {
        // That file is gone when llkind ends.
        let is_ours = words.peek().is_some_and(|next| next.ends_with(PREDEFINED));
        if is_ours || (is_foreign && MACHINE_FLAGS_WITH_OPERAND.contains(&word.as_ref())) {
            words.next();
        } else if !is_foreign || !MACHINE_FLAGS.iter().any(|start| word.starts_with(start)) {
            flags.push(quoted(word));
        }
    }
    flags.extend(source.is_header().then(|| HEADER_FLAG.to_owned()));
    flags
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
