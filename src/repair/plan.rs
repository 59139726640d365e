//! Which strategy answers an alarm.
//!
//! The strategies of a route take turns, cheapest first. Each keeps its turn while it has something
//! to propose within its budget. After the last, a new *wave* begins with larger budgets. Budgets
//! are counts and never seconds, so the same input takes the same course.

use super::Search;
use super::alarm::Diagnosis;
use super::backward::Repetitions;
use crate::abstraction::Analysis;
use crate::concrete;
use crate::deadline::Timeout;
use crate::options::{Engine, Options, Route};
use crate::outcome::{Conclusion, Enumeration, Reason};

/// The search gives up after this many waves in a row without a repair.
const IDLE_WAVES: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Strategy {
    Backward,
    Forward,
    Split,
    Enumerate,
}

pub struct Plan {
    pub route: Route,
    strategies: Vec<Strategy>,
    turn: usize,
    pub wave: u32,
    last_repair: u32,
    pub repetitions: Repetitions,
}

/// What a strategy did with its turn.
pub enum Progress {
    /// It changed the domain, and may have more to offer after the next round.
    Repaired,
    Concluded(Conclusion),
    Nothing,
}

impl Progress {
    pub fn repaired_if(changed: bool) -> Progress {
        if changed { Progress::Repaired } else { Progress::Nothing }
    }
}

impl Plan {
    pub fn new(options: &Options) -> Plan {
        let mut strategies = match options.repair {
            Route::Auto => vec![Strategy::Backward, Strategy::Split],
            Route::Backward => vec![Strategy::Backward],
            Route::Split => vec![Strategy::Split],
            Route::Forward => vec![Strategy::Forward],
            Route::None => Vec::new(),
        };
        if options.engine == Engine::Auto && options.repair != Route::None {
            strategies.push(Strategy::Enumerate);
        }
        let repetitions = Repetitions::default();
        Plan { route: options.repair, strategies, turn: 0, wave: 0, last_repair: 0, repetitions }
    }

    /// `first` in the first wave, and four times as much in each later one.
    pub fn budget(&self, first: usize) -> usize {
        first.saturating_mul(1 << (2 * self.wave).min(30))
    }
}

impl Search<'_> {
    /// Lets the strategies take turns until one changes the domain, or there is a conclusion.
    pub(super) fn advance(
        &mut self,
        analysis: &Analysis,
        diagnosis: &Diagnosis,
    ) -> Result<Option<Conclusion>, Timeout> {
        loop {
            self.oracle.solver.deadline.check()?;
            let Some(&strategy) = self.plan.strategies.get(self.plan.turn) else {
                let stuck = self.oracle.solver.unknowns > 0;
                if self.plan.wave >= self.plan.last_repair + IDLE_WAVES {
                    return Ok(Some(Conclusion::Unknown(if stuck {
                        Reason::Solver
                    } else {
                        Reason::Alarm
                    })));
                }
                (self.plan.turn, self.plan.wave) = (0, self.plan.wave + 1);
                if stuck {
                    self.oracle.try_harder();
                    return Ok(None);
                }
                continue;
            };
            let progress = match strategy {
                Strategy::Backward => self.repair_backward(analysis, diagnosis),
                Strategy::Forward => self.repair_forward(),
                Strategy::Split => self.split(diagnosis),
                Strategy::Enumerate => self.enumerate(),
            };
            match progress {
                Progress::Repaired => {
                    self.plan.last_repair = self.plan.wave;
                    return Ok(None);
                }
                Progress::Concluded(conclusion) => return Ok(Some(conclusion)),
                Progress::Nothing => self.plan.turn += 1,
            }
        }
    }

    /// Turns to the concrete engine, once repair has had two waves.
    fn enumerate(&mut self) -> Progress {
        // A finite system is worth the full limit; of another, only a small part is looked at.
        let limit = match (self.plan.wave, self.system.range()) {
            (1, _) => 20_000,
            (2, Some(_)) => concrete::MOST_STATES / 2,
            (2, None) => 200_000,
            _ => return Progress::Nothing,
        };
        match concrete::check(
            self.system,
            &self.property.formula,
            limit,
            self.oracle.solver.deadline,
        ) {
            (conclusion, done @ Enumeration::Done(_)) => {
                (self.outcome.enumeration, self.outcome.repairs) = (Some(done), Vec::new());
                Progress::Concluded(conclusion)
            }
            _ => Progress::Nothing,
        }
    }
}
