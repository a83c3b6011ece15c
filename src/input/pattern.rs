//! The patterns of `--entry`, and of file names in task definitions.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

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

/// The files that a pattern names from a folder, in the order of their names. As in a shell, `*` and `?`
/// match neither a slash nor a leading dot.
pub fn matching_files(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    let literal = folder.join(pattern);
    if !pattern.contains(['*', '?']) || literal.exists() {
        return Ok(vec![literal]);
    }
    let mut paths = vec![folder.to_owned()];
    for part in Path::new(pattern).iter().filter_map(|part| part.to_str()) {
        paths = paths.iter().flat_map(|path| matching_entries(path, part)).collect();
    }
    paths.retain(|path| path.is_file());
    paths.sort();
    ensure!(!paths.is_empty(), "no file matches {}", literal.display());
    Ok(paths)
}

fn matching_entries(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    if !pattern.contains(['*', '?']) {
        return vec![folder.join(pattern)];
    }
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let names = entries.map(|entry| entry.file_name()).filter(|name| {
        let name = name.to_string_lossy();
        matches_pattern(pattern, &name) && (pattern.starts_with('.') || !name.starts_with('.'))
    });
    names.map(|name| folder.join(name)).collect()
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
