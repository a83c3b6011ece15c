// The index is within the slice, and not within the part.
// expect: violated
// kind: memory
// flags: --function f
pub fn f(bytes: &[u8; 4]) -> u8 {
    unsafe { *bytes[..2].get_unchecked(2) }
}
