//! From the files that the user names to one LLVM module.
//!
//! [`Task`] settles what is to be verified. [`load`] then turns each file into units of IR
//! (`gather`), and links those with the library models that they call (`link`).

mod clang;
mod gather;
pub mod instrument;
mod ir;
mod link;
mod property_file;
mod stop;
mod task;
mod text;
mod version;

use std::path::PathBuf;

use anyhow::Result;
use inkwell::context::Context;
use inkwell::module::Module;

pub use stop::{Stop, Stopped};
pub use task::Task;
pub use text::{decode, read_text};
pub use version::llvm_version;

/// The string attribute of functions that our own Clang run made from C.
pub const SOURCE_ATTRIBUTE: &str = "llkind-source";
/// The string attribute of functions that come from the library models.
pub const MODEL_ATTRIBUTE: &str = "llkind-model";

/// The whole program.
pub struct Loaded<'ctx> {
    pub module: Module<'ctx>,
    pub files: Vec<InputFile>,
    pub warnings: Vec<String>,
}

/// A file that was read, as the user or a list of files named it.
#[derive(Clone, Debug)]
pub struct InputFile {
    pub path: PathBuf,
    /// In lower-case hexadecimal.
    pub sha256: String,
}

/// Reads, compiles and links the task's files. Fails with [`Stopped`] soon after `stop` holds.
pub fn load<'ctx>(context: &'ctx Context, task: &Task, stop: Stop) -> Result<Loaded<'ctx>> {
    let gathered = gather::gather(task, stop)?;
    let reader = ir::Reader::new(context);
    let module = link::link(&reader, gathered.units, stop)?;
    let warnings = [gathered.warnings, reader.warnings()].concat();
    Ok(Loaded { module, files: gathered.files, warnings })
}
