// A sum over a slice overflows.
// expect: violated
// kind: overflow
// flags: --function f
pub fn f(bytes: &[u8]) -> u8 {
    let mut sum = 0u8;
    for (index, byte) in bytes.iter().enumerate() {
        sum = sum + (*byte & bytes[index]);
    }
    sum
}
