//! The system headers of a build's compiler: GCC's integer types, and a cross toolchain's C
//! library. That is found by where toolchains keep it, and never by asking the compiler.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::compiler::{Compiler, Family};

/// The file of macros among [`GCC_HEADERS`].
pub const PREDEFINED: &str = "llkind-predefined.h";

/// The folder among them that goes before newlib's.
pub const NEWLIB: &str = "newlib";

const GCC_HEADERS: [(&str, &str); 5] = [
    (PREDEFINED, include_str!("../../../llvm/gcc/predefined.h")),
    ("stdint.h", include_str!("../../../llvm/gcc/stdint.h")),
    ("newlib/ctype.h", include_str!("../../../llvm/gcc/newlib/ctype.h")),
    ("newlib/stdatomic.h", include_str!("../../../llvm/gcc/newlib/stdatomic.h")),
    ("newlib/stdio.h", include_str!("../../../llvm/gcc/newlib/stdio.h")),
];

/// Where toolchains keep the C library's headers, from the folder of the compiler.
const LAYOUTS: [&str; 6] = [
    "../TARGET/include",
    "../TARGET/sysroot/usr/include",
    "../TARGET/libc/usr/include",
    "../TARGET/sys-include",
    "../lib/TARGET/include",
    "../sysroot/usr/include",
];
const EMSCRIPTEN_LAYOUTS: [&str; 2] =
    ["cache/sysroot/include", "../share/emscripten/cache/sysroot/include"];

/// The headers that make Clang's integer types GCC's, and fit newlib to the models. They are on disk from the first use on.
#[derive(Default)]
pub struct GccHeaders(Option<TempDir>);

impl GccHeaders {
    pub fn folder(&mut self) -> Result<&Path> {
        let folder = match self.0.take() {
            Some(folder) => folder,
            None => write_gcc_headers()
                .context("cannot make a temporary folder; set TMPDIR to a writable one")?,
        };
        Ok(self.0.insert(folder).path())
    }
}

fn write_gcc_headers() -> Result<TempDir> {
    let folder = tempfile::Builder::new().prefix("llkind").tempdir()?;
    fs::create_dir(folder.path().join(NEWLIB))?;
    for (name, text) in GCC_HEADERS {
        fs::write(folder.path().join(name), text)?;
    }
    Ok(folder)
}

/// The folders of a cross compiler's C library, in the order of search. Empty if there is none.
pub fn c_library(compiler: &Compiler, directory: &Path) -> Vec<PathBuf> {
    let layouts: Vec<String> = match (compiler.family, compiler.prefix) {
        (Family::Emscripten, _) => EMSCRIPTEN_LAYOUTS.map(String::from).into(),
        (_, Some(target)) => LAYOUTS.map(|layout| layout.replace("TARGET", target)).into(),
        (_, None) => return Vec::new(),
    };
    let homes = homes(compiler, directory);
    let mut candidates = homes.iter().flat_map(|home| layouts.iter().map(|it| home.join(it)));
    let Some(found) = candidates.find(|folder| folder.join("stdlib.h").is_file()) else {
        return Vec::new();
    };
    let found = fs::canonicalize(&found).unwrap_or(found);
    // Debian's cross compilers for Linux share the headers of other libraries with the host.
    let shares = compiler.prefix.is_some_and(|target| {
        target.contains("linux") && found == Path::new("/usr").join(target).join("include")
    });
    if shares { vec![found, "/usr/include".into()] } else { vec![found] }
}

/// Picolibc descends from newlib and keeps its `newlib.h`, but has other streams.
pub fn is_newlib(folder: &Path) -> bool {
    folder.join("newlib.h").is_file() && !folder.join("picolibc.h").is_file()
}

/// The folders that hold the compiler: where the command says, and then along the `PATH`, as the
/// database may be from another machine.
fn homes(compiler: &Compiler, directory: &Path) -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = env::split_paths(&path).map(|folder| folder.join(compiler.name));
    let named = compiler.program.components().nth(1).map(|_| directory.join(compiler.program));
    let programs = named.into_iter().chain(on_path).filter_map(|it| fs::canonicalize(it).ok());
    programs.filter_map(|program| Some(program.parent()?.to_owned())).collect()
}
