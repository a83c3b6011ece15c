// A pointer is used while its local lives.
// expect: proved
fn main() {
    let outer = 1;
    let pointer;
    {
        let inner = 2;
        pointer = &outer as *const i32;
    }
    let _unused = unsafe { *pointer };
}
