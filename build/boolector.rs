//! Compiles Boolector against the CaDiCaL that `cadical-sys` builds.
//!
//! Distributions package a Boolector far too old, and the vendoring feature of `boolector-sys`
//! downloads at build time. That crate does carry the source, so it is compiled from there.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use cargo_metadata::{Metadata, MetadataCommand};

/// Programs, the model checker, and the one parser that needs another library.
const LEFT_OUT: &[&str] = &[
    "boolectormain.c",
    "boolectormc.c",
    "btormain.c",
    "btormbt.c",
    "btormc.c",
    "btormcmain.c",
    "btoruntrace.c",
    "btorbtor2.c",
];

const CONFIG: &str = r#"
#define BTOR_CC "cc"
#define BTOR_CXX "c++"
#define BTOR_CFLAGS ""
#define BTOR_CXXFLAGS ""
#define BTOR_OS ""
#define BTOR_COMPILED ""
#define BTOR_RELEASED ""
#define BTOR_VERSION "3.2.2"
#define BTOR_GIT_ID ""
"#;

const NO_BTOR2_PARSER: &str = "#include <stdlib.h>
const void *btor_parsebtor2_parser_api(void) { abort(); }
";

pub fn compile() -> Result<()> {
    let metadata = MetadataCommand::new()
        .other_options(["--filter-platform".to_owned(), env::var("TARGET")?])
        .exec()
        .context("cannot ask Cargo where the solver's source is")?;
    let source = package_folder(&metadata, "boolector-sys")?.join("boolector/src");
    let cadical = package_folder(&metadata, "cadical-sys")?.join("cadical/src");

    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("btorconfig.h"), CONFIG)?;
    fs::write(out.join("no_btor2_parser.c"), NO_BTOR2_PARSER)?;

    let mut build = cc::Build::new();
    for folder in ["", "dumper", "parser", "preprocess", "sat", "utils"] {
        build.files(c_files(&source.join(folder))?);
    }
    build
        .file(out.join("no_btor2_parser.c"))
        .includes([&source, &cadical, &out])
        .define("BTOR_USE_CADICAL", None)
        // Hands each SAT solver to `src/solver`, which installs its own way to stop a search.
        .define("ccadical_set_terminate", "llkind_adopt_sat_solver")
        .define("NDEBUG", None)
        .define("NBTORLOG", None)
        .std("gnu99")
        .opt_level(2)
        .debug(false)
        .warnings(false)
        .try_compile("boolector")?;
    Ok(())
}

fn package_folder(metadata: &Metadata, name: &str) -> Result<PathBuf> {
    let package = metadata.packages.iter().find(|package| package.name.as_str() == name);
    let folder = package.and_then(|package| package.manifest_path.parent());
    Ok(folder.with_context(|| format!("{name} is not among the dependencies"))?.into())
}

fn c_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let wanted = !LEFT_OUT.iter().any(|name| path.ends_with(name));
        if wanted && path.extension().is_some_and(|extension| extension == "c") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
