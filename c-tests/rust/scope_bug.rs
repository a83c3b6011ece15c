// A pointer is used after its local has gone.
// expect: violated
// kind: memory
fn main() {
    let outer = 1;
    let pointer;
    {
        let inner = 2;
        pointer = &inner as *const i32;
    }
    let _unused = unsafe { *pointer };
}
