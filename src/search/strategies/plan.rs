//! Whose turn it is.
//!
//! The strategies of a route take turns, each for as long as it has something to propose within its
//! budget. After the last, a new *wave* begins with larger budgets.

use rustc_hash::FxHashSet;

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::verdict::Reason;
use crate::model::condition::Cond;
use crate::model::limits::Timeout;
use crate::model::options::Options;
use crate::model::refinement::Refinement;
use crate::model::system::System;
use crate::search::knowledge::Knowledge;
use crate::search::outcome::Repair;

/// The search gives up after this many waves in a row without a repair.
const IDLE_WAVES: u32 = 3;

/// A line of the table of strategies.
pub(super) struct Turn {
    strategy: Box<dyn Strategy>,
    first_wave: u32,
    is_costly: bool,
}

pub(super) fn turn(strategy: impl Strategy + 'static) -> Turn {
    from_wave(0, strategy)
}

pub(super) fn from_wave(first_wave: u32, strategy: impl Strategy + 'static) -> Turn {
    Turn { strategy: Box::new(strategy), first_wave, is_costly: false }
}

impl Turn {
    pub(super) fn only_if(self, wanted: bool) -> Turn {
        Turn { first_wave: if wanted { self.first_wave } else { u32::MAX }, ..self }
    }

    pub(super) fn costly(self) -> Turn {
        Turn { is_costly: true, ..self }
    }
}

pub struct Plan {
    turns: Vec<Turn>,
    next: usize,
    /// The last wave, unless it brings a repair.
    last_wave: u32,
    idle_waves: u32,
}

pub enum Answer {
    /// Any repairs in it are new.
    Proposed(Proposal),
    /// The solver has given up on a query, and is to get more work for the next wave.
    TryHarder,
    None(Reason),
}

impl Plan {
    pub fn new(options: &Options) -> Plan {
        Plan::of(super::turns(options, true), IDLE_WAVES)
    }

    /// For a system on which the concrete engine has its verdict already.
    pub fn without_enumeration(options: &Options) -> Plan {
        Plan::of(super::turns(options, false), IDLE_WAVES)
    }

    /// One wave of `auto`, up to its first costly turn.
    pub fn brief() -> Plan {
        Plan::of(super::auto(false).into_iter().take_while(|turn| !turn.is_costly).collect(), 0)
    }

    /// One wave each of the orders that often give a shorter proof than `auto` has found.
    /// The first only does without backward repair, as a proof with `only_ranks` has done already.
    pub fn alternatives(needs_ranks: bool, only_ranks: bool) -> impl Iterator<Item = Plan> {
        let orders = super::alternatives(needs_ranks).into_iter().skip(only_ranks.into());
        orders.map(|turns| Plan::of(turns, 0))
    }

    fn of(turns: Vec<Turn>, idle_waves: u32) -> Plan {
        Plan { turns, next: 0, last_wave: idle_waves, idle_waves }
    }

    /// Lets the strategies take turns until one of them proposes something.
    pub fn answer(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Result<Answer, Timeout> {
        loop {
            known.oracle.solver.deadline.check()?;
            let Some(Turn { strategy, first_wave, .. }) = self.turns.get_mut(self.next) else {
                let is_stuck = known.oracle.solver.unknowns > 0;
                if known.wave >= self.last_wave {
                    return Ok(Answer::None(if is_stuck { Reason::Solver } else { Reason::Alarm }));
                }
                (self.next, known.wave) = (0, known.wave + 1);
                if is_stuck {
                    return Ok(Answer::TryHarder);
                }
                continue;
            };
            let proposal = (known.wave >= *first_wave).then(|| strategy.propose(alarm, known));
            let proposal = proposal.flatten().and_then(|proposal| match proposal {
                Proposal::Repairs(all) => {
                    new_among(known.system, alarm.domain, all).map(Proposal::Repairs)
                }
                Proposal::Replacement(all) => {
                    new_among(known.system, &known.start, all).map(Proposal::Replacement)
                }
                verdict => Some(verdict),
            });
            self.next += usize::from(proposal.is_none() || !strategy.keeps_its_turn());
            if let Some(proposal) = proposal {
                self.last_wave = known.wave + self.idle_waves;
                return Ok(Answer::Proposed(proposal));
            }
        }
    }
}

/// The repairs that add something to the domain, if any does.
pub(super) fn new_among(
    system: &System,
    domain: &[Refinement],
    mut proposed: Vec<Repair>,
) -> Option<Vec<Repair>> {
    if proposed.is_empty() {
        return None;
    }
    let mut known: FxHashSet<Refinement> =
        domain.iter().flat_map(Refinement::normal_forms).collect();
    proposed.retain(|repair| {
        let says_nothing = matches!(&repair.refinement,
            Refinement::Element(Cond::Among(_, set)) if set.states.len() == system.states.len());
        let known_everywhere =
            repair.refinement.normal_forms().iter().all(|form| known.contains(form));
        let count = known.len();
        known.extend(repair.scoped().normal_forms());
        !says_nothing && !known_everywhere && known.len() > count
    });
    Some(proposed).filter(|new| !new.is_empty())
}
