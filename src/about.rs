//! What llkind is built with.

/// The name and version of each library that the verdicts depend on.
pub fn components() -> Vec<String> {
    vec![
        format!("LLVM {}", crate::input::llvm_version()),
        format!("Boolector {}", crate::solver::boolector_version()),
    ]
}
