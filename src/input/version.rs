//! Which LLVM reads the input.

/// Of the library that is loaded, which may be a later patch release than the one built against.
pub fn llvm_version() -> String {
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    format!("{major}.{minor}.{patch}")
}
