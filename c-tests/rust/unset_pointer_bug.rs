// A pointer that was never written need not be null.
// expect: violated
// kind: assert
// flags: --function f
use std::mem::MaybeUninit;
pub fn f() {
    let pointer: *const u8 = unsafe { MaybeUninit::uninit().assume_init() };
    assert!(pointer == std::ptr::null());
}
