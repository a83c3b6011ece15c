//! Builds what Cargo cannot: Boolector, from the source that `boolector-sys` ships, and the models
//! of the C library. It also says how to link LLVM.

mod boolector;
mod llvm;
mod models;

use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() -> anyhow::Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    llvm::link()?;
    models::compile(&out)?;

    // A change to a model runs this script again, and should not cost a build of the solver.
    println!("cargo:rerun-if-changed=build/boolector.rs");
    if is_newer(&out.join("libboolector.a"), Path::new("build/boolector.rs")) {
        println!("cargo:rustc-link-lib=static=boolector");
        println!("cargo:rustc-link-search=native={}", out.display());
        return Ok(());
    }
    boolector::compile()
}

fn is_newer(product: &Path, source: &Path) -> bool {
    let modified = |path| fs::metadata(path).and_then(|metadata| metadata.modified());
    matches!((modified(product), modified(source)), (Ok(product), Ok(source)) if product > source)
}
