// Elements of no size take no memory, so a vector of them can be full.
// expect: violated
// kind: assert
fn main() {
    let mut items = Vec::<()>::new();
    unsafe { items.set_len(usize::MAX) };
    items.push(());
}
