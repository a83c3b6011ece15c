//! The checks that Clang adds to C input.

use crate::options::Rules;

pub fn clang_flags(_rules: &Rules) -> Vec<String> {
    Vec::new()
}
