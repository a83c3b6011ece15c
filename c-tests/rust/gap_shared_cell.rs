// Both arguments may be one cell.
// expect: unknown
// flags: --function f
use std::cell::Cell;
pub fn f(a: &Cell<u8>, b: &Cell<u8>) {
    a.set(1);
    b.set(2);
    assert!(a.get() == 1);
}
