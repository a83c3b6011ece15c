// A pointer that a union never held need not be null.
// expect: violated
// kind: assert
// flags: --function f
union Either {
    nothing: (),
    pointer: *const u8,
}
pub fn f() {
    let either = Either { nothing: () };
    assert!(unsafe { either.pointer } == std::ptr::null());
}
