// Formatting into a string is not modelled.
// expect: unknown
// flags: --function f
pub fn f(number: u32) -> usize {
    format!("{number}").len() - 1
}
