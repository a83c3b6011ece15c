//! From the files that the user names to one LLVM module.
//!
//! [`Task`] settles what is to be verified. [`load`] then turns each file into units of IR
//! (`gather`), tries those that we did not compile ourselves in another process (`screen`), links
//! what may be called of them (`prune`, `link`), and adds the models of the library functions that they call (`library`).

mod cbmc;
mod child;
mod clang;
mod container;
mod database;
mod gather;
pub mod instrument;
mod ir;
mod library;
mod link;
mod pattern;
mod proof;
mod property_file;
mod prune;
mod rust;
mod screen;
mod stop;
mod task;
mod text;
mod unit;
mod version;

use std::path::PathBuf;

use anyhow::Result;
use inkwell::attributes::AttributeLoc;
pub use inkwell::context::Context;
use inkwell::module::Module;

pub use cbmc::{HAS_STRETCHES, STRETCH_TAG, Switches};
pub use clang::{
    CPP_FLAGS, DIALECT_FLAGS, HEADER, HEADER_FLAG, Language, SourceFile, clang_program,
    intended_target,
};
pub use database::PREDEFINED;
pub use library::may_call as is_library_function;
pub use pattern::{matches_pattern, matches_symbol};
pub use proof::find as find_proofs;
pub use stop::{Stop, Stopped};
pub use task::Task;
pub use text::{decode, read_text, read_unicode};
pub use version::llvm_version;

/// The string attribute of functions that our own Clang run made from C.
pub const SOURCE_ATTRIBUTE: &str = "llkind-source";
/// The string attribute of those among them that are written in C++.
pub const CPP_ATTRIBUTE: &str = "llkind-c++";
/// The string attribute of functions that our own run of rustc made.
pub const RUST_ATTRIBUTE: &str = "llkind-rust";
/// The string attribute of those among them whose crate has no `unsafe` code.
pub const SAFE_ATTRIBUTE: &str = "llkind-safe";
/// The string attribute of those among them whose crate another one depends on.
pub const DEPENDENCY_ATTRIBUTE: &str = "llkind-dependency";
/// The string attribute of functions that come compiled in Rust's standard library.
pub const RUST_LIBRARY_ATTRIBUTE: &str = "llkind-rust-library";
/// The string attribute of functions that come from the library models.
pub const MODEL_ATTRIBUTE: &str = "llkind-model";
/// The pattern of `--function` that selects the functions which a file offers to others.
pub const ALL_PUBLIC: &str = "*";

/// The whole program.
pub struct Loaded<'ctx> {
    pub module: Module<'ctx>,
    pub files: Vec<InputFile>,
    pub warnings: Vec<String>,
    /// The compilers that compilation databases name.
    pub compilers: Vec<String>,
    /// The C files that were compiled.
    pub sources: Vec<SourceFile>,
}

impl Loaded<'_> {
    /// The target's triple. IR need not name one.
    pub fn triple(&self) -> Option<String> {
        let triple = self.module.get_triple().as_str().to_string_lossy().into_owned();
        Some(triple).filter(|triple| !triple.is_empty())
    }

    /// Whether some function came as IR, and so without the checks that our Clang run adds.
    pub fn has_foreign_code(&self) -> bool {
        self.module.get_functions().any(|function| {
            let has = |name| function.get_string_attribute(AttributeLoc::Function, name).is_some();
            let is_ours =
                [SOURCE_ATTRIBUTE, MODEL_ATTRIBUTE, RUST_ATTRIBUTE, RUST_LIBRARY_ATTRIBUTE]
                    .into_iter()
                    .any(has);
            !is_ours && !function.as_global_value().is_declaration()
        })
    }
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
    let mut gathered = gather::gather(task, stop)?;
    let reader = ir::Reader::new(context);
    prune::choose(&mut gathered.groups);
    let units = gathered.groups.iter_mut().flat_map(unit::Group::units).collect();
    screen::screen(&reader, units, &task.roots(), stop)?;
    let mut module = link::link(&reader, &gathered.groups, task, stop)?;
    let defines = |name: &String| {
        let mut defined = module.get_functions().filter(|it| it.count_basic_blocks() > 0);
        defined.any(|it| matches_symbol(name, &it.get_name().to_string_lossy()))
    };
    if task.functions.iter().any(|name| !name.contains(['*', '?']) && !defines(name))
        && gathered.add_unused(task, stop)?
    {
        module = link::link(&reader, &gathered.groups, task, stop)?;
    }
    if clang::revise(&reader, &module, task, &gathered.sources, &mut gathered.groups, stop)? {
        module = link::link(&reader, &gathered.groups, task, stop)?;
    }
    let requested = instrument::Requested::new(&task.clang_flags, &task.rules);
    requested.warnings.into_iter().for_each(|warning| reader.warn(warning));
    task.proof.iter().flat_map(|it| it.warnings.clone()).for_each(|warning| reader.warn(warning));
    rust::link_library(&reader, &module, stop)?;
    library::link(&reader, &module, &task.rules)?;
    let warnings = [gathered.build.warnings, reader.warnings()].concat();
    let sources = gathered.sources.into_iter().map(|(_, source)| source).collect();
    Ok(Loaded {
        module,
        files: gathered.files,
        warnings,
        compilers: gathered.build.compilers,
        sources,
    })
}
