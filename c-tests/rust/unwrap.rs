// The slice has a first element.
// expect: proved
// flags: --function f
pub fn f(items: &[u32]) -> u32 {
    if !items.is_empty() { *items.first().unwrap() } else { 0 }
}
