//! The clock. WebAssembly has none of its own, and asks the page that hosts it.

#[cfg(not(target_family = "wasm"))]
pub use std::time::Instant;

#[cfg(target_family = "wasm")]
pub use hosted::Instant;

#[cfg(target_family = "wasm")]
mod hosted {
    use std::ops::Add;
    use std::time::Duration;

    #[allow(unsafe_code, reason = "the function takes nothing and returns a number")]
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        safe fn milliseconds() -> f64;
    }

    /// A moment, as the time since the host started.
    #[derive(Clone, Copy, Debug)]
    pub struct Instant(Duration);

    impl Instant {
        pub fn now() -> Instant {
            Instant(Duration::from_micros((milliseconds() * 1000.0) as u64))
        }

        pub fn saturating_duration_since(self, earlier: Instant) -> Duration {
            self.0.saturating_sub(earlier.0)
        }
    }

    impl Add<Duration> for Instant {
        type Output = Instant;

        fn add(self, delay: Duration) -> Instant {
            Instant(self.0 + delay)
        }
    }
}
