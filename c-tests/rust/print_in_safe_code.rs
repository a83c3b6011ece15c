// Without unsafe code, what `println!` reads is valid.
// expect: proved
fn main() {
    let block = Box::new(1u32);
    println!("{}", *block);
    assert!(*block == 1);
}
