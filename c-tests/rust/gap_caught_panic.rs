// The real program goes on after the panic, for ever.
// expect: unknown
// flags: --check termination
fn main() {
    while std::panic::catch_unwind(|| panic!()).is_err() {}
}
