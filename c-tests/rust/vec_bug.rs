// A pointer outlives the room of a vector that grows.
// expect: violated
// kind: memory
fn main() {
    let mut items = vec![7u32];
    let first = items.as_ptr();
    items.push(8);
    items.push(9);
    assert_eq!(unsafe { *first }, 7);
}
