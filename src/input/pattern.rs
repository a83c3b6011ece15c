//! The patterns of `--entry`.

use crate::symbols;

/// Whether the pattern matches the symbol, or its name in C++ or Rust.
pub fn matches_symbol(pattern: &str, symbol: &str) -> bool {
    symbols::spellings(symbol).iter().any(|name| matches_pattern(pattern, name))
}

/// `*` stands for any characters, and `?` for any one.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let mut pattern = pattern.chars();
    let mut name = name.chars();
    // Just after the latest star, and the part of the name that it has not swallowed.
    let mut star = None;
    loop {
        match (pattern.next(), name.clone().next()) {
            (None, None) => return true,
            (Some('*'), _) => star = Some((pattern.clone(), name.clone())),
            (Some(wanted), Some(found)) if wanted == '?' || wanted == found => _ = name.next(),
            _ => {
                let Some((after, rest)) = &mut star else { return false };
                if rest.next().is_none() {
                    return false;
                }
                pattern = after.clone();
                name = rest.clone();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::matches_pattern;

    #[test]
    fn stars_give_back_what_the_rest_needs() {
        assert!(matches_pattern("check_*", "check_"));
        assert!(matches_pattern("*_?_test", "a_b_c_test"));
        assert!(!matches_pattern("*_?_test", "a_bc_test"));
        assert!(!matches_pattern("main", "main2"));
    }
}
