// A sum over a slice of any length wraps.
// expect: proved
// flags: --function f
pub fn f(bytes: &[u8]) -> u8 {
    let mut sum = 0u8;
    for (index, byte) in bytes.iter().enumerate() {
        sum = sum.wrapping_add(*byte ^ bytes[index]);
    }
    sum
}
