//! Which language a function is written in, and whether it belongs to that language's library.
//!
//! A function of the library is lowered anew for each call that the user wrote, as a model is. So
//! its properties lie at that call, and traces leave it out. It is checked like the user's code.

use super::llvm::{Linkage, Module, Value};
use super::runtime;
use crate::input::{
    ALL_PUBLIC, CPP_ATTRIBUTE, DEPENDENCY_ATTRIBUTE, RUST_ATTRIBUTE, RUST_LIBRARY_ATTRIBUTE,
    matches_pattern, matches_symbol,
};
use crate::symbols;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// Or any that is not told apart.
    C,
    Cpp,
    Rust,
}

impl Language {
    pub fn of(function: Value) -> Self {
        let name = function.name();
        let file = || function.subprogram().and_then(|it| it.file());
        if function.is_marked(CPP_ATTRIBUTE) || symbols::is_cpp(&name) {
            Self::Cpp
        } else if symbols::is_rust(&name)
            || function.is_marked(RUST_ATTRIBUTE)
            || file().is_some_and(|(_, name)| name.ends_with(".rs"))
        {
            Self::Rust
        } else {
            Self::C
        }
    }
}

/// Whether the path is that of a header of libstdc++ or libc++, or of a source of Rust's library.
pub fn is_library_file(path: &str) -> bool {
    const FOLDERS: [&str; 3] = ["/include/c++/", "-linux-gnu/c++/", "/rustlib/src/rust/library/"];
    FOLDERS.iter().any(|folder| path.contains(folder))
        || path.starts_with("/rustc/")
        || path.starts_with("/rust/deps/")
}

pub fn is_library(function: Value) -> bool {
    let name = function.name();
    if function.is_marked(RUST_LIBRARY_ATTRIBUTE) {
        return true;
    }
    match function.subprogram().and_then(|it| it.file()) {
        Some((_, file)) if file.starts_with('/') => is_library_file(&file),
        Some((folder, file)) => is_library_file(&format!("{folder}/{file}")),
        None if symbols::is_rust(&name) => {
            symbols::rust_path(&name).is_some_and(|path| symbols::is_in_rust_library(&path))
        }
        None => runtime::is_in_cpp_library(&name),
    }
}

/// Whether `--function` with this pattern means a function of C++ or Rust.
pub fn is_selected(function: Value, pattern: &str) -> bool {
    let symbol = function.name();
    let name = symbols::name(&symbol);
    let is_made_up =
        ["{closure", "{{closure", "{lambda", "{shim", "__cxx_", "__clang_", "_GLOBAL__"];
    let is_made_up = is_made_up.iter().any(|part| name.contains(part)) || symbol.starts_with("_ZT");
    if is_library(function) || (is_made_up && pattern.contains('*')) {
        false
    } else if function.is_marked(DEPENDENCY_ATTRIBUTE) {
        !pattern.starts_with('*') && matches_pattern(pattern, &name)
    } else if pattern == ALL_PUBLIC {
        Language::of(function) == Language::Rust
            || function.linkage() == Linkage::LLVMExternalLinkage
    } else {
        matches_symbol(pattern, &symbol)
    }
}

/// What to add to the message that nothing matches. Only the instances of a generic function have code.
pub fn hint_on_generics(module: Module, pattern: &str) -> String {
    let mut own = module.functions().filter(|it| it.is_defined() && !is_library(*it));
    let is_c =
        module.is_from_clang() && module.functions().all(|it| Language::of(it) == Language::C);
    let is_instance = |function: &Value| {
        let spellings = symbols::spellings(&function.name());
        spellings.iter().any(|it| matches_pattern(pattern, &symbols::without_arguments(it)))
    };
    match own.find(is_instance).map(|it| symbols::name(&it.name())) {
        Some(instance) => format!(": it is generic, and needs an instance, such as {instance}"),
        None if is_c => String::new(),
        None => {
            "; if it is generic, it needs an instance: call it from a function that is not".into()
        }
    }
}
