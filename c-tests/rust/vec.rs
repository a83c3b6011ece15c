// A vector keeps its elements as it grows.
// expect: proved
fn main() {
    let mut items = vec![7u32];
    let mut first = items.as_ptr();
    items.push(8);
    first = items.as_ptr();
    assert_eq!(unsafe { *first }, 7);
}
