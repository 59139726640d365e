//! Watches panics: counts those of mokac's threads, and says where a test's own was raised.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

static IN_MOKAC: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
    static PLACE: RefCell<Option<String>> = const { RefCell::new(None) };
}

fn watch() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            IN_MOKAC.fetch_add(thread::current().name().is_none().into(), Ordering::SeqCst);
            PLACE.set(panic.location().map(ToString::to_string));
            if !IS_QUIET.get() {
                report(panic);
            }
        }));
    });
}

/// mokac checks in threads of its own, which have no names. A panic there would pass for a time-out.
pub fn panics_in_mokac() -> usize {
    watch();
    IN_MOKAC.load(Ordering::SeqCst)
}

/// The error is the place of the panic; an unwinding that is no panic has none.
pub fn caught<T>(action: impl FnOnce() -> T) -> Result<T, Option<String>> {
    watch();
    PLACE.set(None);
    panic::catch_unwind(AssertUnwindSafe(action)).map_err(|_| PLACE.take())
}

/// As [`caught`], and neither the panic nor a [`Recipe`] is printed.
pub fn caught_quietly<T>(action: impl FnOnce() -> T) -> Result<T, Option<String>> {
    IS_QUIET.set(true);
    let result = caught(action);
    IS_QUIET.set(false);
    result
}

/// How to repeat a call. It is printed if the test panics while this lives.
pub struct Recipe(pub String);

impl Drop for Recipe {
    fn drop(&mut self) {
        if thread::panicking() && !IS_QUIET.get() {
            eprintln!("\n{}", self.0);
        }
    }
}
