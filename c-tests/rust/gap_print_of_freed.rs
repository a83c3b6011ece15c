// The reads of `println!` are not modelled, and this one is of a freed block.
// expect: unknown
fn main() {
    let block = Box::into_raw(Box::new(1u32));
    unsafe {
        drop(Box::from_raw(block));
        println!("{}", *block);
    }
}
