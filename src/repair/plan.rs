//! Which strategy answers an alarm.
//!
//! The strategies of a route take turns, cheapest first. Each keeps its turn while it has something
//! to propose within its budget. After the last, a new *wave* begins with larger budgets. Budgets
//! are counts and never seconds, so the same input takes the same course.

use super::Search;
use super::alarm::Diagnosis;
use super::backward::Repetitions;
use super::guess::Level;
use super::ranking::Pieces;
use crate::abstraction::Analysis;
use crate::deadline::Timeout;
use crate::options::{Engine, Options, Route};
use crate::outcome::{Conclusion, Reason};

/// The search gives up after this many waves in a row without a repair.
const IDLE_WAVES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Strategy {
    Backward,
    Forward,
    /// Sampling, for this many steps in the first wave.
    Sample(usize),
    Guess(Level),
    /// Polynomial equations of the degree that the program's conditions have, if that is above 1.
    GuessLikeAtoms,
    Unroll,
    UnrollWithJumps,
    /// Spacer, with or without its global guidance.
    Spacer {
        global: bool,
    },
    /// Ranks, with the invariants that are guessed so far.
    Rank(Pieces),
    /// Recurrent sets in the sampled runs.
    Recur,
    /// The run of an endless alarm, followed on and tested for a recurrent set.
    Prolong,
    /// Unrolling, in search of a state that comes again.
    Lasso,
    Split,
    /// Splits, if a `pop` returns to a frame that goes on.
    SplitNested,
    /// One class for each state of a small system.
    Exhaust,
    Enumerate,
}

/// The strategies of `--repair auto`, each with the first wave in which it takes part.
const AUTO: &[(Strategy, u32)] = &[
    (Strategy::Backward, 0),
    (Strategy::Rank(0), 0),
    (Strategy::Sample(600), 0),
    (Strategy::Recur, 0),
    (Strategy::Guess(Level::Plain), 0),
    (Strategy::Rank(0), 0),
    (Strategy::GuessLikeAtoms, 0),
    (Strategy::Unroll, 0),
    (Strategy::Lasso, 0),
    (Strategy::SplitNested, 0),
    (Strategy::Rank(0), 0),
    (Strategy::Guess(Level::Pairs), 0),
    (Strategy::Rank(0), 0),
    (Strategy::Guess(Level::Guarded), 0),
    (Strategy::Sample(20_000), 0),
    (Strategy::Recur, 0),
    (Strategy::Rank(1), 0),
    (Strategy::UnrollWithJumps, 0),
    (Strategy::Guess(Level::Polynomial(2)), 0),
    (Strategy::Spacer { global: true }, 0),
    (Strategy::Rank(2), 1),
    (Strategy::Guess(Level::Cases), 1),
    (Strategy::Guess(Level::Polynomial(3)), 1),
    (Strategy::Spacer { global: false }, 1),
    (Strategy::Guess(Level::Polynomial(6)), 2),
    (Strategy::Split, 0),
];

pub struct Plan {
    pub route: Route,
    strategies: Vec<(Strategy, u32)>,
    turn: usize,
    pub wave: u32,
    last_repair: u32,
    pub repetitions: Repetitions,
    /// The levels at which guessing has nothing more to give.
    pub spent_levels: Vec<Level>,
    /// Whether the domain has an invariant that excludes every finite violation.
    pub settled: bool,
    /// Whether there is only one wave, and only the verdict matters.
    pub brief: bool,
}

/// What a strategy did with its turn.
pub enum Progress {
    /// It changed the domain.
    Repaired,
    Concluded(Conclusion),
    Nothing,
}

impl Strategy {
    /// Whether, after a repair, it is the first to answer the next alarm too.
    fn keeps_its_turn(self) -> bool {
        use Strategy::{Backward, Forward, Rank, Split, SplitNested};
        matches!(self, Backward | Forward | Split | SplitNested | Rank(_))
    }
}

impl Progress {
    pub fn repaired_if(changed: bool) -> Progress {
        if changed { Progress::Repaired } else { Progress::Nothing }
    }
}

impl Plan {
    pub fn new(options: &Options) -> Plan {
        let mut strategies = match options.repair {
            Route::Auto => AUTO.to_vec(),
            Route::Backward => vec![(Strategy::Backward, 0)],
            Route::Split => vec![(Strategy::Split, 0)],
            Route::Forward => vec![(Strategy::Forward, 0)],
            Route::None => Vec::new(),
        };
        // This repairs nothing: it is the rest of the test whether an alarm is real.
        strategies.extend((options.repair != Route::Auto).then_some((Strategy::Prolong, 0)));
        strategies
            .retain(|(strategy, _)| options.spacer || !matches!(strategy, Strategy::Spacer { .. }));
        if options.engine == Engine::Auto && options.repair != Route::None {
            strategies.push((Strategy::Enumerate, 1));
        } else if options.repair == Route::Auto {
            strategies.push((Strategy::Exhaust, 0));
        }
        let repetitions = Repetitions::default();
        Plan {
            route: options.repair,
            strategies,
            turn: 0,
            wave: 0,
            last_repair: 0,
            repetitions,
            spent_levels: Vec::new(),
            settled: false,
            brief: false,
        }
    }

    /// The first wave of `auto`, up to its long samples.
    pub fn brief() -> Plan {
        let cheap =
            AUTO.iter().take_while(|(strategy, _)| *strategy != Strategy::Guess(Level::Guarded));
        Plan { strategies: cheap.copied().collect(), brief: true, ..Plan::new(&Options::default()) }
    }

    /// `first` in the first wave, and four times as much in each later one.
    pub fn budget(&self, first: usize) -> usize {
        first.saturating_mul(1 << (2 * self.wave).min(30))
    }
}

impl Search<'_> {
    /// Lets the strategies take turns until there is a conclusion, or a reason to interpret again: a
    /// repair, or more work for a solver that gave up.
    pub(super) fn advance(
        &mut self,
        analysis: &Analysis,
        diagnosis: &Diagnosis,
    ) -> Result<Option<Conclusion>, Timeout> {
        loop {
            self.oracle.solver.deadline.check()?;
            let Some(&(strategy, first_wave)) = self.plan.strategies.get(self.plan.turn) else {
                let stuck = self.oracle.solver.unknowns > 0;
                if self.plan.brief || self.plan.wave >= self.plan.last_repair + IDLE_WAVES {
                    let reason = if stuck { Reason::Solver } else { Reason::Alarm };
                    return Ok(Some(Conclusion::Unknown(reason)));
                }
                (self.plan.turn, self.plan.wave) = (0, self.plan.wave + 1);
                if stuck {
                    self.oracle.try_harder();
                    return Ok(None);
                }
                continue;
            };
            let progress = match self.plan.wave < first_wave {
                true => Progress::Nothing,
                false => self.take_turn(strategy, analysis, diagnosis),
            };
            match progress {
                Progress::Repaired => {
                    self.plan.turn += usize::from(!strategy.keeps_its_turn());
                    self.plan.last_repair = self.plan.wave;
                    return Ok(None);
                }
                Progress::Concluded(conclusion) => return Ok(Some(conclusion)),
                Progress::Nothing => self.plan.turn += 1,
            }
        }
    }

    fn take_turn(
        &mut self,
        strategy: Strategy,
        analysis: &Analysis,
        diagnosis: &Diagnosis,
    ) -> Progress {
        match strategy {
            Strategy::Backward => self.repair_backward(analysis, diagnosis),
            Strategy::Forward => self.repair_forward(),
            Strategy::Sample(steps) => self.sample(&diagnosis.ends, self.plan.budget(steps)),
            Strategy::Guess(level) => self.guess(level),
            Strategy::GuessLikeAtoms => self.guess_like_atoms(),
            Strategy::Unroll => self.unroll(self.plan.budget(5).min(400), &[]),
            Strategy::UnrollWithJumps if self.leads.leaps.is_empty() => Progress::Nothing,
            Strategy::UnrollWithJumps => {
                self.unroll(self.plan.budget(4).min(16), &self.leads.leaps.clone())
            }
            Strategy::Spacer { global } => self.ask_spacer(global),
            Strategy::Rank(pieces) => self.rank(analysis, pieces),
            Strategy::Recur => self.recur(),
            Strategy::Prolong if diagnosis.alarm.cycle.is_empty() => Progress::Nothing,
            Strategy::Prolong => self.prolong(&diagnosis.ends),
            Strategy::Lasso => self.find_lasso(self.plan.budget(6).min(40)),
            Strategy::SplitNested if self.equations.is_flat() => Progress::Nothing,
            Strategy::Split | Strategy::SplitNested => self.split(diagnosis),
            Strategy::Exhaust => self.exhaust(),
            Strategy::Enumerate => self.enumerate(),
        }
    }
}
