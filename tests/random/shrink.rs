//! Has proptest shrink the choices of a case that fails.
//!
//! The first choices come from a seed and not from a strategy, which would have to fix their number
//! before the generators have rejected any case.

use std::time::{Duration, Instant};

use itertools::Itertools;
use proptest::num::u64::BinarySearch;
use proptest::prelude::*;
use proptest::strategy::NewTree;
use proptest::test_runner::{TestError, TestRunner, basic_result_cache};

use crate::choices::{Rng, Tape};
use crate::panics::{caught, caught_quietly};

/// For one failure.
const TIME_TO_SHRINK: Duration = Duration::from_secs(30);

/// Runs a test. If it fails, gives `None` and runs it again on the smallest case that fails at the
/// same assertion, so that both failures are printed.
pub fn shrinking<T>(rng: &mut Rng, mut test: impl FnMut(&mut Rng) -> T) -> Option<T> {
    let place = match caught(|| test(rng)) {
        Ok(outcome) => return Some(outcome),
        Err(place) => place,
    };
    let tape = smallest(rng.tape(), |tape| {
        caught_quietly(|| test(&mut Rng::replaying(tape))).is_err_and(|it| it == place)
    });
    eprintln!("\n=== shrunk ===");
    if caught(|| test(&mut Rng::replaying(tape))).is_ok() {
        eprintln!("The case does not fail every time.");
    }
    None
}

/// proptest goes over a value once, so it starts again while that gains anything.
fn smallest(mut tape: Tape, fails: impl FnMut(Tape) -> bool) -> Tape {
    let (start, fails) = (Instant::now(), std::cell::RefCell::new(fails));
    while let Some(left) = TIME_TO_SHRINK.checked_sub(start.elapsed()) {
        let mut runner = TestRunner::new(ProptestConfig {
            max_shrink_time: left.as_millis() as u32 + 1,
            max_shrink_iters: u32::MAX - 1,
            result_cache: basic_result_cache,
            failure_persistence: None,
            ..ProptestConfig::default()
        });
        let tree = at_most(&tape).new_tree(&mut runner).expect("no strategy here rejects");
        let result = runner.run_one(tree, |tape| match fails.borrow_mut()(tape) {
            true => Err(TestCaseError::fail("it still fails")),
            false => Ok(()),
        });
        match result {
            Err(TestError::Fail(_, smaller)) if smaller != tape => tape = smaller,
            _ => break,
        }
    }
    tape
}

/// Starts at the tape. A part may go or give way to its own parts, and a number may fall.
fn at_most(tape: &Tape) -> BoxedStrategy<Tape> {
    let part = |part| {
        (DownFrom(1), DownFrom(1), at_most(part)).prop_map(|shrunk| match shrunk {
            (0, _, _) => Vec::new(),
            (_, 0, part) => part.parts.into(),
            (_, _, part) => vec![part],
        })
    };
    let parts = tape.parts.iter().map(part).collect_vec();
    let numbers = tape.numbers.iter().copied().map(DownFrom).collect_vec();
    (parts, numbers, Just(tape.seeds.clone()))
        .prop_map(|(parts, numbers, seeds)| Tape {
            numbers: numbers.into(),
            parts: parts.into_iter().flatten().collect(),
            seeds,
        })
        .boxed()
}

#[derive(Debug)]
struct DownFrom(u64);

impl Strategy for DownFrom {
    type Tree = BinarySearch;
    type Value = u64;

    fn new_tree(&self, _: &mut TestRunner) -> NewTree<Self> {
        Ok(BinarySearch::new(self.0))
    }
}

#[test]
fn a_long_program_shrinks_to_one_statement_and_those_around_it() {
    use crate::{generate::Programs, program};

    let text = |rng: &mut Rng| {
        program::text(&Programs { rng, variables: 3, modulus: None, labels: 0 }.block(40, 2, false))
    };
    let mut rng = Rng::with_seed(0);
    let first = text(&mut rng);
    assert_eq!(text(&mut Rng::replaying(rng.tape())), first);
    let tape = smallest(rng.tape(), |tape| {
        caught_quietly(|| text(&mut Rng::replaying(tape))).is_ok_and(|it| it.contains("assume"))
    });
    let shrunk = text(&mut Rng::replaying(tape));
    assert!(shrunk.contains("assume(*);") && shrunk.lines().count() <= 5, "{shrunk}");
}
