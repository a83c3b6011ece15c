//! Reads `compile_commands.json`.
//!
//! Its commands are never run. Each gives only a file, and those of its flags that a fixed list
//! knows to change what C means. So no flag can load a plug-in, name a program or write a file.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::text;

const MAX_RESPONSE_FILES: usize = 1000;

/// Flags with a path, joined or in the next word.
const PATH_FLAGS: &str = "-I -isystem -iquote -idirafter -isysroot --sysroot= --sysroot";
/// Likewise, but the file is looked for along the include path too.
const FILE_FLAGS: &str = "-include -imacros";
const VALUE_FLAGS: &str = "-D -U -target";
/// Flags whose next word is meant for another program, or names an output.
const SKIPPED_WITH_VALUE: &str = "-o -MF -MT -MQ -mllvm -Xlinker -Xassembler -include-pch";
const WHOLE_FLAGS: &str = "-ansi -pthread -nostdinc -undef -trigraphs -m16 -m32 -m64 -mx32 -mthumb \
    -marm -mbig-endian -mlittle-endian -mms-bitfields -malign-double -mfma -mpopcnt -mbmi -mbmi2 \
    -maes -mpclmul -msse -msse2 -msse3 -mssse3 -msse4.1 -msse4.2 -mavx -mavx2";
const PREFIX_FLAGS: &str = "-std= --std= --target= -march= -mcpu= -mmcu= -mabi= -mfloat-abi= \
    -mfpu= -mlong-double- -fno-builtin -fpack-struct";
/// Each is kept as `-fNAME` and as `-fno-NAME`.
const FEATURES: &str = "signed-char unsigned-char short-enums short-wchar wrapv strict-overflow \
    common gnu89-inline ms-extensions dollars-in-identifiers delete-null-pointer-checks asm";
/// Flags that change the meaning, but that we cannot follow.
const UNFOLLOWED_FLAGS: &str =
    "-ffast-math -Ofast -fsingle-precision-constant -funsigned-bitfields -mint8 -fopenmp";
const LAUNCHERS: &str = "ccache sccache distcc icecc env";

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
    pub flags: Vec<OsString>,
}

/// The C files, each once.
pub fn read(path: &Path, bytes: &[u8], warnings: &mut Vec<String>) -> Result<Vec<Compilation>> {
    let entries: Vec<Entry> = serde_json::from_str(&text::decode(bytes))?;
    let mut compilations: Vec<Compilation> = Vec::new();
    let mut seen = HashMap::new();
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    for entry in entries {
        let directory = path.with_file_name("").join(&entry.directory);
        let file = tidy(&directory.join(&entry.file));
        let name = file.display();
        let words = words(entry, &directory).with_context(|| format!("the entry for {name}"))?;
        if !is_c(&file, &words) {
            warn(format!("{name} is not C, so what it defines has no body"));
            continue;
        }
        for flag in words.iter().filter(|word| listed(UNFOLLOWED_FLAGS, word)) {
            warn(format!("the build uses {flag}, but the code is verified as without it"));
        }
        let flags = meaningful_flags(&words, &directory);
        let first = *seen.entry(file.clone()).or_insert(compilations.len());
        match compilations.get(first) {
            None => compilations.push(Compilation { file, flags }),
            Some(first) if first.flags == flags => {}
            Some(_) => warn(format!("{name} is built in several ways; the first is verified")),
        }
    }
    ensure!(!compilations.is_empty(), "it lists no C files");
    Ok(compilations)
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
    let (mut words, mut response_files) = (Vec::new(), 0);
    while let Some(word) = pending.pop() {
        if let Some(file) = word.strip_prefix('@') {
            response_files += 1;
            ensure!(response_files <= MAX_RESPONSE_FILES, "its response files include each other");
            let contents = text::read_text(&directory.join(file))?.replace('\r', "\n");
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

fn is_c(file: &Path, words: &[String]) -> bool {
    let language = words.iter().enumerate().rev().find_map(|(index, word)| match word.as_str() {
        "-x" => words.get(index + 1).map(String::as_str),
        word => word.strip_prefix("-x"),
    });
    match language {
        Some("c" | "cpp-output") => true,
        Some("none") | None => file.extension().is_some_and(|it| it == "c" || it == "i"),
        Some(_) => false,
    }
}

fn listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|flag| flag == word)
}

fn listed_prefix<'a>(list: &'static str, word: &'a str) -> Option<(&'static str, &'a str)> {
    list.split_whitespace().find_map(|flag| Some((flag, word.strip_prefix(flag)?)))
}

fn meaningful_flags(words: &[String], directory: &Path) -> Vec<OsString> {
    let mut flags = cross_compiler_flags(words);
    let mut words = words.iter().map(String::as_str);
    while let Some(word) = words.next() {
        let mut value =
            |joined| if str::is_empty(joined) { words.next().unwrap_or("") } else { joined };
        if listed(SKIPPED_WITH_VALUE, word) {
            value("");
        } else if let Some((flag, joined)) = listed_prefix(PATH_FLAGS, word) {
            flags.extend(with_path(flag, &directory.join(value(joined))));
        } else if let Some((flag, joined)) = listed_prefix(FILE_FLAGS, word) {
            let name = value(joined);
            let near = Some(directory.join(name)).filter(|path| path.exists());
            flags.push(joined_to(
                if flag == "-include" { "--include=" } else { "--imacros=" },
                near.as_deref().unwrap_or(name.as_ref()),
            ));
        } else if let Some((flag, joined)) = listed_prefix(VALUE_FLAGS, word) {
            let flag = if flag == "-target" { "--target=" } else { flag };
            flags.extend(
                Some(value(joined))
                    .filter(|it| !it.is_empty())
                    .map(|it| format!("{flag}{it}").into()),
            );
        } else if is_kept_whole(word) {
            flags.push(word.into());
        }
    }
    flags
}

fn is_kept_whole(word: &str) -> bool {
    let feature = word.strip_prefix("-fno-").or_else(|| word.strip_prefix("-f"));
    word == "-ffreestanding"
        || listed(WHOLE_FLAGS, word)
        || listed_prefix(PREFIX_FLAGS, word).is_some()
        || feature.is_some_and(|feature| listed(FEATURES, feature))
}

/// The path starts with `.` or `/`, so that Clang cannot take it for anything else.
fn with_path(flag: &str, path: &Path) -> [OsString; 2] {
    [flag.trim_end_matches('=').into(), Path::new(".").join(tidy(path)).into()]
}

fn joined_to(flag: &str, path: &Path) -> OsString {
    let mut word = OsString::from(flag);
    word.push(path);
    word
}

/// A cross compiler has its target in its name, as in `arm-none-eabi-gcc-12`.
fn cross_compiler_flags(words: &[String]) -> Vec<OsString> {
    let programs = words.iter().filter(|word| !word.contains('='));
    let mut names = programs.map(|word| word.rsplit('/').next().unwrap_or(word));
    let name = names.find(|name| !listed(LAUNCHERS, name)).unwrap_or_default();
    let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let target = ["-gcc", "-clang", "-cc"].into_iter().find_map(|tool| name.strip_suffix(tool));
    // Wrappers such as `musl-gcc` have only one word before the tool's.
    match target.filter(|target| target.contains('-') || ["avr", "msp430"].contains(target)) {
        // GCC makes enumerations as small as possible on bare-metal ARM, and Clang does not.
        Some(target @ "arm-none-eabi") if name.ends_with("gcc") => {
            vec![format!("--target={target}").into(), "-fshort-enums".into()]
        }
        Some(target) => vec![format!("--target={target}").into()],
        None => Vec::new(),
    }
}
