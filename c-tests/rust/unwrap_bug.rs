// The slice may be empty.
// expect: violated
// kind: assert
// flags: --function f
pub fn f(items: &[u32]) -> u32 {
    if items.len() < 9 { *items.first().unwrap() } else { 0 }
}
