//! What llkind carries inside it.

/// The text of `llkind.h`, for builds that llkind does not run itself.
pub const HEADER: &str = include_str!("../llvm/llkind.h");

/// The name and version of each library that the verdicts depend on.
pub fn components() -> Vec<String> {
    vec![
        format!("LLVM {}", crate::input::llvm_version()),
        format!("Boolector {}", crate::solver::boolector_version()),
    ]
}
