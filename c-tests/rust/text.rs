// The end of a text is a boundary.
// expect: proved
// flags: --function f
pub fn f(text: &str) -> &str {
    if text.is_empty() { text } else { &text[text.len()..] }
}
