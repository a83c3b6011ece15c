//! Keeps a guesser's panic from costing more than that guesser.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs the guesser `name`. If it panics, the error is a warning for the user.
pub fn contain<T>(name: &str, guess: impl FnOnce() -> T) -> Result<T, String> {
    let outer = CONTAINED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(guess));
    CONTAINED.set(outer);
    result.map_err(|panic| {
        let message = panic_message(&*panic);
        format!("llkind went on without `{name}`, which failed ({message}); no verdict rests on it")
    })
}

/// Whether a panic on this thread will be caught and become a warning. For panic hooks.
pub fn is_panic_contained() -> bool {
    CONTAINED.get()
}

pub fn panic_message(panic: &(dyn Any + Send)) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

#[test]
fn a_panic_becomes_a_warning_that_names_the_guesser() {
    assert_eq!(contain("calm", is_panic_contained), Ok(true));
    let warning = contain::<()>("rash", || panic!("no idea")).unwrap_err();
    assert!(warning.contains("`rash`") && warning.contains("no idea"), "{warning}");
    assert!(!is_panic_contained());
}
