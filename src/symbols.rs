//! The names that C++ and Rust give to symbols, turned back into those of the source.

use cpp_demangle::{DemangleOptions, Symbol};

/// The crates that come with Rust.
const RUST_LIBRARY: [&str; 4] = ["core", "alloc", "std", "__rustc"];

/// The old scheme ends a path with a hash of 16 digits, and the new one starts it with `_R`.
pub fn is_rust(symbol: &str) -> bool {
    let is_hash = |(_, rest): (_, &str)| rest.as_bytes().get(16) == Some(&b'E');
    let is_old = symbol.starts_with("_ZN") && symbol.rsplit_once("17h").is_some_and(is_hash);
    is_old || (["_RN", "_RI"].iter().any(|it| symbol.starts_with(it)) && symbol.contains("Cs"))
}

pub fn is_cpp(symbol: &str) -> bool {
    symbol.starts_with("_Z") && !is_rust(symbol)
}

fn demangle_cpp(symbol: &str, options: DemangleOptions) -> Option<String> {
    // LLVM adds a suffix to a name that is taken.
    let symbol = symbol.split('.').next().filter(|it| is_cpp(it))?;
    Symbol::new(symbol).ok()?.demangle_with_options(&options.no_return_type()).ok()
}

/// Such as `parser::Reader::next`, or `<parser::Reader as core::clone::Clone>::clone`.
pub fn rust_path(symbol: &str) -> Option<String> {
    let symbol = symbol.split(".llvm.").next().filter(|it| is_rust(it))?;
    let path = format!("{:#}", rustc_demangle::try_demangle(symbol).ok()?);
    Some(match split_self_type(&path) {
        Some((ty, None, rest)) => format!("{ty}{rest}"),
        _ => path,
    })
}

/// The three parts of `<Type as Trait>::rest`.
fn split_self_type(path: &str) -> Option<(&str, Option<&str>, &str)> {
    let inner = path.strip_prefix('<')?;
    let mut depth = 0;
    let mut as_at = None;
    for (at, letter) in inner.char_indices() {
        match letter {
            '<' => depth += 1,
            '>' if inner[..at].ends_with('-') => {}
            '>' if depth > 0 => depth -= 1,
            '>' => {
                let implemented = as_at.map(|start| &inner[start + " as ".len()..at]);
                return Some((&inner[..as_at.unwrap_or(at)], implemented, &inner[at + 1..]));
            }
            ' ' if depth == 0 && inner[at..].starts_with(" as ") => as_at = Some(at),
            _ => {}
        }
    }
    None
}

/// Whether the path starts in one of the crates that come with Rust.
pub fn is_in_rust_library(path: &str) -> bool {
    let first = path.trim_start_matches(['<', '&']).split("::").next();
    first.is_some_and(|name| RUST_LIBRARY.contains(&name))
}

/// The name with its scopes, and without its parameters. Any other symbol stays as it is.
pub fn name(symbol: &str) -> String {
    let cpp = || demangle_cpp(symbol, DemangleOptions::new().no_params());
    rust_path(symbol).or_else(cpp).unwrap_or_else(|| symbol.to_owned())
}

/// As [`name`], with the parameters that tell overloads apart.
pub fn signature(symbol: &str) -> String {
    demangle_cpp(symbol, DemangleOptions::new()).unwrap_or_else(|| name(symbol))
}

/// As [`name`], without the arguments of templates and generics.
pub fn short_name(symbol: &str) -> String {
    without_arguments(&name(symbol))
}

pub fn without_arguments(name: &str) -> String {
    let name = split_self_type(name).map_or(name.to_owned(), |(ty, _, rest)| format!("{ty}{rest}"));
    let mut short = String::new();
    let mut depth = 0;
    for (at, letter) in name.char_indices() {
        if depth == 0 && name[at..].starts_with("::operator") {
            short.push_str(&name[at..]);
            break;
        }
        match letter {
            '<' if !short.starts_with("operator") => depth += 1,
            '>' if depth > 0 && !name[..at].ends_with('-') => depth -= 1,
            _ if depth == 0 => short.push(letter),
            _ => {}
        }
    }
    short.replace("::::", "::").trim_end_matches("::").to_owned()
}

/// Every way in which a user may name the symbol. A path of Rust may leave out its crate.
pub fn spellings(symbol: &str) -> Vec<String> {
    let mut all = vec![symbol.to_owned()];
    if let Some(path) = rust_path(symbol) {
        let method = split_self_type(&path).map(|(ty, _, rest)| format!("{ty}{rest}"));
        for path in [path].into_iter().chain(method) {
            if let Some((_, within)) = path.split_once("::").filter(|_| !path.starts_with('<')) {
                all.extend([within.to_owned(), format!("crate::{within}")]);
            }
            all.push(path);
        }
    } else if is_cpp(symbol) {
        let name = name(symbol).replace("[abi:cxx11]", "");
        all.extend([name.replace("(anonymous namespace)::", ""), name, signature(symbol)]);
    }
    all
}

/// A sentence with each symbol in it as the source names it.
pub fn in_text(text: &str) -> String {
    if !text.contains("_Z") && !text.contains("_R") {
        return text.to_owned();
    }
    let is_outside = |letter: char| !letter.is_ascii_alphanumeric() && !"_$.".contains(letter);
    let piece = |piece: &str| {
        let symbol = piece.trim_end_matches(is_outside);
        name(symbol) + &piece[symbol.len()..]
    };
    text.split_inclusive(is_outside).map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_method_of_rust_is_named_by_its_type() {
        let spellings = spellings("_RNvMCs4Q2Qx8jI5j6_1aNtB2_1S1m");
        assert_eq!(spellings[1..], ["S::m", "crate::S::m", "a::S::m"]);
    }

    #[test]
    fn short_names_lose_their_arguments_and_keep_their_operators() {
        assert_eq!(short_name("_ZNSt6vectorIiSaIiEE9push_backERKi"), "std::vector::push_back");
        assert_eq!(short_name("_ZNSolsEi"), "std::ostream::operator<<");
        assert_eq!(without_arguments("<a::S<u8> as a::T>::f::<fn() -> u8>"), "a::S::f");
    }

    #[test]
    fn only_symbols_change_in_a_sentence() {
        assert_eq!(in_text("a call (_ZN2io4readEi) of _Zero"), "a call (io::read) of _Zero");
    }
}
