// An earlier call may have changed the static.
// expect: violated
// kind: assert
// flags: --function f
static mut NEXT: usize = 0;
pub fn f(table: &[u8; 4]) -> u8 {
    unsafe {
        NEXT = NEXT.wrapping_add(1);
        table[NEXT]
    }
}
