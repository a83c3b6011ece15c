//! Links the functions of `core` and `alloc` that are not generic, and so are in no crate's bitcode.
//!
//! The toolchain's archives hold them as bitcode. A symbol has its crate's hash in it, so code from
//! another toolchain finds nothing there. Panics, formatting and all of `std` keep having no body.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::module::{Linkage, Module};
use inkwell::values::FunctionValue;

use super::ask_rustc;
use crate::input::ir::{self, Reader};
use crate::input::stop::{Stop, Stopped};
use crate::input::unit::Group;
use crate::input::{RUST_LIBRARY_ATTRIBUTE, container, text};
use crate::symbols;

/// Each may need those after it. Any other crate of the toolchain comes before them.
const LAST_CRATES: [&str; 3] = ["std", "alloc", "core"];

pub fn link_library<'ctx>(reader: &Reader<'ctx>, module: &Module<'ctx>, stop: Stop) -> Result<()> {
    if wanted(module).is_empty() {
        return Ok(());
    }
    let sysroot = match ask_rustc("--print=sysroot", stop) {
        Err(error) if error.root_cause().is::<Stopped>() => return Err(error),
        // What is then missing is reported if a run gets to it.
        Err(_) => return Ok(()),
        Ok(sysroot) => sysroot,
    };
    let triple = module.get_triple().as_str().to_string_lossy().into_owned();
    let mut archives = archives(&Path::new(&sysroot).join("lib/rustlib").join(triple).join("lib"));
    archives.sort_by_key(|(name, _)| LAST_CRATES.iter().position(|last| last == name));
    for (name, path) in archives {
        // A symbol names each crate that it has to do with, after the length of that name.
        let mention = format!("{}{name}", name.len());
        if wanted(module).iter().any(|symbol| symbol.contains(&mention))
            && let Ok(Group::Archive { members, .. }) =
                container::archive(&path, &text::read_bytes(&path)?)
        {
            for member in members {
                link_from(reader, module, &member.bytes)
                    .with_context(|| format!("cannot link {}", path.display()))?;
            }
        }
    }
    Ok(())
}

/// The name of each crate in the folder, with its archive.
fn archives(folder: &Path) -> Vec<(String, PathBuf)> {
    let named = |path: PathBuf| {
        let file = path.file_name()?.to_str()?.strip_prefix("lib")?.strip_suffix(".rlib")?;
        Some((file.split_once('-')?.0.to_owned(), path.clone()))
    };
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut archives: Vec<_> = entries.filter_map(|entry| named(entry.path())).collect();
    archives.sort();
    archives
}

/// The symbols that the module lacks, and may be given.
fn wanted(module: &Module) -> Vec<String> {
    let missing = ir::symbols(module).filter(|it| it.is_declaration() && ir::is_used(*it));
    let is_kept_out = |name: &String| module.get_function(name).is_some_and(is_kept_out);
    missing.map(ir::name).filter(|name| symbols::is_rust(name) && !is_kept_out(name)).collect()
}

fn is_kept_out(function: FunctionValue) -> bool {
    let noreturn = Attribute::get_named_enum_kind_id("noreturn");
    let path = symbols::rust_path(&function.get_name().to_string_lossy());
    function.get_enum_attribute(AttributeLoc::Function, noreturn).is_some()
        || path.is_none_or(|path| {
            let start = path.trim_start_matches(['<', '&']);
            path.contains("::fmt") || start.starts_with("std::") || start.starts_with("__rustc::")
        })
}

fn link_from<'ctx>(reader: &Reader<'ctx>, module: &Module<'ctx>, bitcode: &[u8]) -> Result<()> {
    let library = reader.open_lazily(bitcode)?;
    reader.mark(&library, RUST_LIBRARY_ATTRIBUTE);
    let mut stand_ins = Vec::new();
    for symbol in ir::symbols(&library).filter(|symbol| ir::is_public_definition(*symbol)) {
        // The linker takes such a symbol only where it is used and not yet defined.
        symbol.set_linkage(Linkage::LinkOnceODR);
        let name = ir::name(symbol);
        if let Some(function) = library.get_function(&name).filter(|it| is_kept_out(*it)) {
            stand_ins.extend(stand_in(module, &name, function)?);
        }
    }
    // Its lists of what must be kept would draw in the runtime.
    for list in library.get_globals().filter(|it| it.get_linkage() == Linkage::Appending) {
        list.set_linkage(Linkage::Private);
        list.set_name("list");
    }
    reader.link(module, library)?;
    for function in stand_ins {
        // SAFETY: a stand-in has one block, to which nothing refers. No handle is used again.
        unsafe {
            function.get_first_basic_block().map(|block| block.delete());
            if !ir::is_used(function.as_global_value()) {
                function.delete();
            }
        }
    }
    Ok(())
}

/// Gives the module an empty definition, unless it has one, so that the library's is left out.
fn stand_in<'ctx>(
    module: &Module<'ctx>,
    name: &str,
    original: FunctionValue,
) -> Result<Option<FunctionValue<'ctx>>> {
    let context = module.get_context();
    let function = module.get_function(name).unwrap_or_else(|| {
        let function = module.add_function(name, context.void_type().fn_type(&[], false), None);
        let noreturn = Attribute::get_named_enum_kind_id("noreturn");
        if let Some(attribute) = original.get_enum_attribute(AttributeLoc::Function, noreturn) {
            function.add_attribute(AttributeLoc::Function, attribute);
        }
        function
    });
    if !function.as_global_value().is_declaration() {
        return Ok(None);
    }
    let builder = context.create_builder();
    builder.position_at_end(context.append_basic_block(function, ""));
    builder.build_unreachable()?;
    Ok(Some(function))
}
