//! Runs the checks of all properties so that the deadline holds and none starves another.
//!
//! Each check has a thread, and with it a Z3 context, of its own, and publishes what it knows as it
//! goes. At the deadline those records are the answer, even if Z3 is stuck in a query.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::outcome::Outcome;
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::limits::threads::{GRACE, PULSE, STACK};
use crate::model::limits::{Deadline, IS_IN_BROWSER, memory};

/// The next check starts when the latest one has ended or has had this long.
const HEAD_START: Duration = Duration::from_millis(100);

/// Without threads, the time of a first attempt.
const FIRST_TURN: Duration = Duration::from_secs(2);

/// The most checks at a time, and the most together with those that are stuck past their limit.
const PLACES: usize = 8;
const MOST_THREADS: usize = 2 * PLACES;

/// The outcomes of `check` for the numbers below `count`. `check` gets a number, the deadline for
/// it and a function to publish with. `watch` gets the records, and the number of the last check
/// that was heard from, several times a second.
pub fn run_all(
    count: usize,
    deadline: Deadline,
    check: impl Fn(usize, Deadline, &dyn Fn(&Outcome)) -> Outcome + Send + Sync + 'static,
    mut watch: impl FnMut(&[Outcome], usize),
) -> Vec<Outcome> {
    if IS_IN_BROWSER {
        return run_in_turn(count, deadline, check, watch);
    }
    let mut outcomes = vec![Outcome::default(); count];
    let (check, (sender, receiver)) = (Arc::new(check), mpsc::channel());
    let last_moment = deadline.later(GRACE);
    let (mut queue, mut latest) = (Queue::new(count, deadline), 0);
    while !queue.is_done() && last_moment.check().is_ok() {
        if let Some((index, own)) = queue.next() {
            let (check, sender) = (check.clone(), sender.clone());
            let work = move || {
                let publish = |outcome: &Outcome| _ = sender.send((index, outcome.clone(), false));
                // A fault in one check, which the panic reports, is no reason to lose the others.
                let checked = catch_unwind(AssertUnwindSafe(|| check(index, own, &publish)));
                _ = sender.send((index, checked.unwrap_or_else(|_| failure()), true));
            };
            if thread::Builder::new().stack_size(STACK).spawn(work).is_err() {
                outcomes[index] = failure();
                queue.running.remove(&index);
            }
            continue;
        }
        if let Ok((index, outcome, finished)) = receiver.recv_timeout(queue.patience()) {
            if finished {
                queue.finish(index, &outcome);
            }
            (outcomes[index], latest) = (outcome, if finished { latest } else { index });
        }
        memory::measure();
        watch(&outcomes, latest);
    }
    // What was published in time counts, even if this thread had no turn to read it.
    for (index, outcome, _) in receiver.try_iter() {
        outcomes[index] = outcome;
    }
    outcomes
}

/// The same without threads. Several checks first get a short turn each, since one query can take all the time. Those
/// for which it was too little share what is left.
fn run_in_turn(
    count: usize,
    deadline: Deadline,
    check: impl Fn(usize, Deadline, &dyn Fn(&Outcome)) -> Outcome,
    watch: impl FnMut(&[Outcome], usize),
) -> Vec<Outcome> {
    let shared = RefCell::new((vec![Outcome::default(); count], watch));
    let mut waiting: VecDeque<_> = (0..count).map(|index| (index, Duration::ZERO)).collect();
    while let Some((index, had)) = waiting.pop_front() {
        let share = deadline.remaining() / u32::try_from(waiting.len() + 1).unwrap_or(u32::MAX);
        let share = if count > 1 && had.is_zero() { share.min(FIRST_TURN) } else { share };
        if share <= 2 * had {
            continue;
        }
        let publish = |outcome: &Outcome| {
            let (outcomes, watch) = &mut *shared.borrow_mut();
            outcomes[index] = outcome.clone();
            watch(outcomes, index);
        };
        let own = Deadline::after(share);
        let outcome = check(index, own, &publish);
        publish(&outcome);
        if own.check().is_err() && matches!(outcome.conclusion, Conclusion::Unknown(_)) {
            waiting.push_back((index, share));
        }
    }
    shared.into_inner().0
}

fn failure() -> Outcome {
    Outcome { conclusion: Conclusion::Unknown(Reason::Solver), ..Outcome::default() }
}

/// Which check starts when, and with how much time.
struct Queue {
    deadline: Deadline,
    untried: VecDeque<usize>,
    /// Those for which a share of the time was too little. They get what is left in the end.
    cut_short: VecDeque<usize>,
    /// With their own deadlines.
    running: BTreeMap<usize, Deadline>,
    /// The check that started last, and the end of its head start.
    newest: Option<(usize, Deadline)>,
}

impl Queue {
    fn new(count: usize, deadline: Deadline) -> Queue {
        let (untried, cut_short) = ((0..count).collect(), VecDeque::new());
        Queue { deadline, untried, cut_short, running: BTreeMap::new(), newest: None }
    }

    fn is_done(&self) -> bool {
        self.untried.is_empty() && self.cut_short.is_empty() && self.running.is_empty()
    }

    /// What is left of the head start of the newest check.
    fn head_start(&self) -> Option<Duration> {
        let (_, end) = self.newest.filter(|(index, _)| self.running.contains_key(index))?;
        Some(end.remaining()).filter(|left| !left.is_zero())
    }

    /// How long nothing will change unless a check ends.
    fn patience(&self) -> Duration {
        self.head_start().map_or(PULSE, |left| left.min(PULSE))
    }

    /// The check that is to start now, with its deadline.
    fn next(&mut self) -> Option<(usize, Deadline)> {
        let taken = self.running.values().filter(|own| own.later(GRACE).check().is_ok()).count();
        if taken >= PLACES || self.running.len() >= MOST_THREADS || self.head_start().is_some() {
            return None;
        }
        let waiting = u32::try_from(self.untried.len().max(1)).unwrap_or(u32::MAX);
        let share = self.deadline.remaining() / waiting;
        let index = self.untried.pop_front().or_else(|| {
            // A second attempt without time would only replace the record of the first.
            self.cut_short.pop_front().filter(|_| !share.is_zero())
        })?;
        // The last free place is shared out among the checks that still wait.
        let own = if taken + 1 == PLACES { Deadline::after(share) } else { self.deadline };
        self.running.insert(index, own);
        self.newest = Some((index, Deadline::after(HEAD_START.min(share / 2))));
        Some((index, own))
    }

    fn finish(&mut self, index: usize, outcome: &Outcome) {
        let is_late = self.running.remove(&index).is_some_and(|own| own.check().is_err());
        let is_open = matches!(outcome.conclusion, Conclusion::Unknown(_));
        if is_late && is_open && self.deadline.check().is_ok() {
            self.cut_short.push_back(index);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

    use super::*;

    fn proved() -> Outcome {
        let report = crate::check("p.while", b"assert(true)", &crate::Options::default());
        report.outcomes[0].clone()
    }

    fn stuck() -> ! {
        loop {
            thread::park();
        }
    }

    /// The numbers of the checks that are proved in the end.
    fn run(
        count: usize,
        check: impl Fn(usize, Deadline, &dyn Fn(&Outcome)) -> Outcome + Send + Sync + 'static,
    ) -> Vec<usize> {
        let outcomes = run_all(count, Deadline::after(Duration::from_secs(4)), check, |_, _| {});
        let holds = |index: &usize| matches!(outcomes[*index].conclusion, Conclusion::Holds(_));
        (0..count).filter(holds).collect()
    }

    #[test]
    fn checks_that_never_return_keep_their_records_and_starve_no_other() {
        let held = run(PLACES + 3, |index, _, publish| {
            if index == 2 {
                publish(&proved());
            }
            if index <= PLACES { stuck() } else { proved() }
        });
        assert_eq!(held, [2, PLACES + 1, PLACES + 2]);
    }

    #[test]
    fn a_check_that_its_share_cut_short_gets_the_time_that_is_left() {
        static TRIED: AtomicBool = AtomicBool::new(false);
        let held = run(PLACES + 3, |index, own, _| {
            if index < PLACES - 1 {
                stuck();
            }
            if index == PLACES - 1 && !TRIED.swap(true, SeqCst) {
                thread::sleep(own.remaining());
                return Outcome::default();
            }
            proved()
        });
        assert_eq!(held, [PLACES - 1, PLACES, PLACES + 1, PLACES + 2]);
    }

    #[test]
    fn without_threads_a_hard_check_starves_no_other_and_gets_a_second_turn() {
        let turns = RefCell::new(Vec::new());
        let check = |index, own: Deadline, _: &dyn Fn(&Outcome)| {
            turns.borrow_mut().push(index);
            if turns.borrow().len() == 1 {
                thread::sleep(own.remaining());
            }
            Outcome::default()
        };
        run_in_turn(10, Deadline::after(Duration::from_secs(5)), check, |_, _| {});
        assert_eq!(turns.into_inner(), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0]);
    }

    #[test]
    fn a_panic_costs_one_verdict() {
        assert_eq!(run(3, |index, _, _| if index == 1 { panic!() } else { proved() }), [0, 2]);
    }
}
