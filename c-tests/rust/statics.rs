// A static may hold any value.
// expect: proved
// flags: --function f
static mut NEXT: usize = 0;
pub fn f(table: &[u8; 4]) -> u8 {
    unsafe {
        NEXT = NEXT.wrapping_add(1);
        table[NEXT % 4]
    }
}
