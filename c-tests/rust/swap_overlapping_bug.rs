// The two ranges share a byte.
// expect: violated
// kind: memory
// flags: --function f
pub fn f(bytes: &mut [u8; 4]) {
    let start = bytes.as_mut_ptr();
    unsafe { std::ptr::swap_nonoverlapping(start, start.add(1), 2) }
}
