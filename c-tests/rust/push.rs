// Memory runs out before a vector of bytes is full.
// expect: proved
// flags: --function f
pub fn f(items: &mut Vec<u8>) {
    items.push(1);
    assert!(!items.is_empty());
}
