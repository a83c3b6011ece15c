// The index is within the part.
// expect: proved
// flags: --function f
pub fn f(bytes: &[u8; 4]) -> u8 {
    unsafe { *bytes[..2].get_unchecked(1) }
}
