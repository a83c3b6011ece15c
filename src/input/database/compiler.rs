//! What a compiler's name says: whose dialect it has, and for which target.

use std::path::Path;

/// Programs that run the compiler which follows them.
const LAUNCHERS: &str = "ccache sccache distcc icecc buildcache env";

/// The last part of a compiler's name.
const TOOLS: [(&str, Family); 11] = [
    ("gcc", Family::Gcc),
    ("g++", Family::Gcc),
    ("cc", Family::Gcc),
    ("c++", Family::Gcc),
    ("clang", Family::Clang),
    ("clang++", Family::Clang),
    ("icx", Family::Clang),
    ("gclang", Family::Clang),
    ("wllvm", Family::Clang),
    ("emcc", Family::Emscripten),
    ("em++", Family::Emscripten),
];

/// How the names of the processors that Clang knows begin.
const ARCHITECTURES: &str = "aarch64 arm thumb avr msp430 riscv x86_64 i386 i486 i586 i686 mips \
    powerpc ppc s390x sparc loongarch m68k hexagon wasm xtensa";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Gcc,
    Clang,
    Emscripten,
    Unrecognised,
}

pub struct Compiler<'a> {
    /// As the command has it.
    pub program: &'a Path,
    /// Without its folder and `.exe`.
    pub name: &'a str,
    pub family: Family,
    /// The target in a cross compiler's name, as in `arm-none-eabi-gcc-12`.
    pub prefix: Option<&'a str>,
}

/// A command's words, by their parts.
pub struct Command<'a> {
    /// Settings such as `LANG=C`.
    pub environment: Vec<&'a str>,
    pub compiler: Compiler<'a>,
    pub arguments: &'a [String],
}

impl<'a> Command<'a> {
    pub fn new(words: &'a [String]) -> Self {
        let is_launcher = |word: &str| LAUNCHERS.split(' ').any(|it| it == program_name(word));
        let is_setting = |word: &str| word.split('/').next().is_some_and(|it| it.contains('='));
        let start = words.iter().take_while(|it| is_launcher(it) || is_setting(it)).count();
        let (before, rest) = words.split_at(start);
        let (program, arguments) = match rest {
            [program, arguments @ ..] if !program.starts_with('-') => (program.as_str(), arguments),
            _ => ("", rest),
        };
        let environment = before.iter().map(String::as_str).filter(|it| is_setting(it)).collect();
        Self { environment, compiler: Compiler::new(program), arguments }
    }
}

impl<'a> Compiler<'a> {
    fn new(program: &'a str) -> Self {
        let name = program_name(program);
        let (family, prefix) = recognise(name).unwrap_or((Family::Unrecognised, None));
        Self { program: Path::new(program), name, family, prefix }
    }

    /// Whether its processor's name begins so.
    pub fn is_for(&self, architecture: &str) -> bool {
        self.prefix.is_some_and(|prefix| prefix.starts_with(architecture))
    }

    /// Whether the target has no operating system.
    pub fn is_bare_metal(&self) -> bool {
        let is_bare = |last| ["elf", "eabi", "eabihf", "embed", "avr", "msp430"].contains(&last);
        self.prefix.is_some_and(|it| !it.contains("linux") && it.rsplit('-').take(1).any(is_bare))
    }

    /// Whether `predefined.h` covers its target.
    pub fn has_known_integer_types(&self) -> bool {
        let is_covered = |prefix: &str| prefix.contains("linux") || prefix.contains("mingw");
        self.family == Family::Gcc && (self.is_bare_metal() || self.prefix.is_none_or(is_covered))
    }

    /// The flags that make Clang start out as this compiler does, given the command's `arguments`.
    pub fn defaults(&self, arguments: &[String]) -> Vec<String> {
        let has = |start: &str| arguments.iter().any(|word| word.starts_with(start));
        let mut flags = Vec::new();
        match self.prefix {
            // One compiler serves both widths, and its name may give neither.
            Some(prefix) if prefix.starts_with("riscv-") => {
                let bits = if has("-march=rv64") || has("-mabi=lp64") { 64 } else { 32 };
                let system = if self.is_bare_metal() { "none-elf" } else { "linux-gnu" };
                flags.push(format!("--target=riscv{bits}-{system}"));
            }
            Some(prefix) => flags.push(format!("--target={prefix}")),
            None if self.family == Family::Emscripten => {
                flags.push("--target=wasm32-unknown-emscripten".into());
            }
            None => {}
        }
        if self.family != Family::Gcc {
            return flags;
        }
        if self.is_bare_metal() && (self.is_for("arm") || self.is_for("thumb")) {
            // The procedure call standard makes enumerations as small as possible; the others do not.
            if !has("-mabi=aapcs-linux") && !has("-mabi=apcs-gnu") && !has("-mabi=atpcs") {
                flags.push("-fshort-enums".into());
            }
            if self.is_for("arm-") && !has("-mcpu=") && !has("-march=") {
                flags.push("-march=armv4t".into());
            }
        }
        if self.prefix.is_some_and(|prefix| prefix.contains("musl")) {
            flags.push("-D__LLKIND_MUSL__".into());
        }
        flags
    }
}

/// The database may have been written on Windows.
fn program_name(word: &str) -> &str {
    let file = word.rsplit(['/', '\\']).next().unwrap_or(word);
    match file.rsplit_once('.') {
        Some((name, extension)) if extension.eq_ignore_ascii_case("exe") => name,
        _ => file,
    }
}

fn recognise(name: &str) -> Option<(Family, Option<&str>)> {
    // MinGW's names end in their kind of threads.
    let name = name.trim_end_matches("-posix").trim_end_matches("-win32");
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let (prefix, tool) = match name.rsplit_once('-') {
        Some((prefix, tool)) => (Some(prefix), tool),
        None => (None, name),
    };
    let (_, family) = TOOLS.into_iter().find(|(known, _)| *known == tool)?;
    let is_target = |prefix: &str| {
        let is_whole = prefix.contains('-') || ["avr", "msp430"].contains(&prefix);
        is_whole && ARCHITECTURES.split_whitespace().any(|start| prefix.starts_with(start))
    };
    prefix.is_none_or(is_target).then_some((family, prefix))
}
