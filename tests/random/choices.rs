//! The source of the generators' choices. It draws them from a seed, or replays a shrunk [`Tape`].
//!
//! Any generator can be shrunk. It shrinks well if low choices make simple things, if each recursive
//! function opens a [`Rng::part`], and if each loop that rejects cases has its [`Rng::attempts`].
//! A tape that has run out gives the lowest choices, on which a recursion must end.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::{Bound, RangeBounds};
use std::rc::Rc;

/// The choices that make one thing, such as a statement.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tape {
    /// Each counts from the start of its range.
    pub numbers: VecDeque<u64>,
    pub parts: VecDeque<Tape>,
    /// The seeds of [`Rng::unshrunk`].
    pub seeds: VecDeque<u64>,
}

/// The tapes of the parts that are open, outermost first.
#[derive(Clone)]
struct Open {
    tapes: Rc<RefCell<Vec<Tape>>>,
    is_replay: bool,
}

impl Open {
    fn innermost<T>(&self, action: impl FnOnce(&mut Tape) -> T) -> T {
        action(self.tapes.borrow_mut().last_mut().expect("the outermost tape stays open"))
    }
}

pub struct Rng {
    random: fastrand::Rng,
    open: Open,
}

macro_rules! integers {
    ($($int:ident),*) => {$(
        pub fn $int(&mut self, range: impl RangeBounds<$int>) -> $int {
            let least = match range.start_bound() {
                Bound::Included(least) => *least,
                Bound::Excluded(below) => below + 1,
                Bound::Unbounded => $int::MIN,
            };
            let most = match range.end_bound() {
                Bound::Included(most) => *most,
                Bound::Excluded(above) => above - 1,
                Bound::Unbounded => $int::MAX,
            };
            let draw = |random: &mut fastrand::Rng| (random.$int(range) - least) as u64;
            least + self.number(draw).min((most - least) as u64) as $int
        }
    )*};
}

impl Rng {
    pub fn with_seed(seed: u64) -> Rng {
        let open = Open { tapes: Rc::new(vec![Tape::default()].into()), is_replay: false };
        Rng { random: fastrand::Rng::with_seed(seed), open }
    }

    pub fn replaying(tape: Tape) -> Rng {
        let open = Open { tapes: Rc::new(vec![tape].into()), is_replay: true };
        Rng { random: fastrand::Rng::with_seed(0), open }
    }

    /// The choices drawn so far.
    pub fn tape(&self) -> Tape {
        self.open.innermost(|tape| tape.clone())
    }

    fn number(&mut self, draw: impl FnOnce(&mut fastrand::Rng) -> u64) -> u64 {
        if self.open.is_replay {
            return self.open.innermost(|tape| tape.numbers.pop_front().unwrap_or(0));
        }
        let number = draw(&mut self.random);
        self.open.innermost(|tape| tape.numbers.push_back(number));
        number
    }

    integers!(u8, usize, i32, i128);

    pub fn bool(&mut self) -> bool {
        self.number(|random| random.bool().into()) > 0
    }

    pub fn choice<T>(&mut self, mut items: Vec<T>) -> Option<T> {
        (!items.is_empty()).then(|| items.swap_remove(self.usize(..items.len())))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|at| items.swap(at, self.usize(..=at)));
    }

    /// For choices that make a case no larger or smaller, so that shrinking spends no time on them.
    pub fn unshrunk(&mut self) -> &mut fastrand::Rng {
        self.open.innermost(|tape| match self.open.is_replay {
            true => self.random.seed(tape.seeds.pop_front().unwrap_or(0)),
            false => tape.seeds.push_back(self.random.get_seed()),
        });
        &mut self.random
    }

    /// The choices made while the result lives are shrunk without moving the ones after them.
    pub fn part(&mut self) -> Part {
        let recorded = self.open.is_replay.then(|| self.open.innermost(|it| it.parts.pop_front()));
        self.open.tapes.borrow_mut().push(recorded.flatten().unwrap_or_default());
        Part(self.open.clone())
    }

    /// Whether shrinking has taken all further parts away, so that a list of them may end early.
    pub fn is_out_of_parts(&self) -> bool {
        self.open.is_replay && self.open.innermost(|tape| tape.parts.is_empty())
    }

    pub fn attempts(&mut self) -> Attempts {
        Attempts { open: self.open.clone(), before: None }
    }
}

#[must_use]
pub struct Part(Open);

impl Drop for Part {
    fn drop(&mut self) {
        let part = self.0.tapes.borrow_mut().pop().expect("the part is open");
        if !self.0.is_replay {
            self.0.innermost(|tape| tape.parts.push_back(part));
        }
    }
}

/// The turns of a loop that generates until it likes the result. Only the last stays on the tape.
pub struct Attempts {
    open: Open,
    before: Option<Tape>,
}

/// What a replay unwinds with if its tape makes no valid case.
struct Rejected;

impl Attempts {
    pub fn begin(&mut self) {
        self.open.innermost(|tape| match &self.before {
            None => self.before = Some(tape.clone()),
            Some(_) if self.open.is_replay => std::panic::resume_unwind(Box::new(Rejected)),
            Some(before) => tape.clone_from(before),
        });
    }
}
