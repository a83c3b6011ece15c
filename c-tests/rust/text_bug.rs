// A character may have several bytes.
// expect: violated
// kind: assert
// flags: --function f
pub fn f(text: &str) -> &str {
    if text.is_empty() { text } else { &text[1..] }
}
