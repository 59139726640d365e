//! The strategies that answer an alarm, and their order.
//!
//! A strategy owns its state, reads the alarm and what has been learnt, and proposes. It bounds its
//! work by [`Knowledge::budget`], in counts and never in seconds, so the same input takes the same course.

mod backward;
mod bounded;
mod candidates;
mod enumeration;
mod flags;
mod forward;
mod guess;
mod interpolation;
mod lasso;
mod multiples;
mod plan;
mod postcondition;
mod ranking;
mod recurrent_set;
mod residues;
mod sampling;
mod spacer;
mod split;
mod values;

use super::alarm::Diagnosis;
use super::knowledge::Knowledge;
use super::knowledge::invariant::Invariant;
use super::outcome::Repair;
use crate::kernel::abstraction::Analysis;
use crate::kernel::concrete::Finding;
use crate::kernel::counterexample::Counterexample;
use crate::kernel::flow::Flow;
use crate::model::options::{Engine, Options, Route};
use crate::model::refinement::Refinement;
pub use guess::{Hulls, Level, Shapes};
pub use plan::{Answer, Plan};
use plan::{Turn, from_wave, turn};

trait Strategy {
    fn propose(&mut self, alarm: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal>;

    /// Whether, after a repair, it is the first to answer the next alarm too.
    fn keeps_its_turn(&self) -> bool {
        false
    }
}

/// An alarm that is not known to be real.
pub struct OpenAlarm<'a> {
    pub domain: &'a [Refinement],
    pub analysis: &'a Analysis,
    pub diagnosis: &'a Diagnosis,
}

pub enum Proposal {
    Repairs(Vec<Repair>),
    /// A whole proof, in which the earlier repairs would only be in the way.
    Replacement(Vec<Repair>),
    Counterexample(Counterexample),
    /// A verdict of the concrete engine.
    Finding(Box<Finding>),
}

impl Proposal {
    /// The repairs for an invariant that keeps the flow from failing. Where every violation is a path,
    /// they are a whole proof, which answers the alarm of the starting domain.
    fn of_invariant(known: &mut Knowledge, flow: &Flow, invariant: &Invariant) -> Option<Proposal> {
        let mut repairs = known.prove_with(flow, invariant)?;
        if !known.equations.is_invariance() {
            return Some(Proposal::Repairs(repairs));
        }
        repairs.iter_mut().for_each(|repair| repair.round = 0);
        Some(Proposal::Replacement(repairs))
    }
}

/// The turns of `--repair auto`, cheapest first. Those of one strategy share its state.
fn auto(spacer: bool) -> Vec<Turn> {
    let (guess, ranks) = (guess::Guess::default(), ranking::Ranks::default());
    let recurrent_sets = recurrent_set::RecurrentSets::default();
    vec![
        turn(backward::Backward::among_others()),
        turn(flags::Flags),
        turn(sampling::BeforeRanks),
        turn(recurrent_sets.clone()),
        turn(split::Split::ForAutomaton),
        turn(ranks.in_pieces(0)),
        turn(sampling::Sampling { steps: 600 }),
        turn(recurrent_sets.clone()),
        turn(guess.at(Level::Plain)),
        turn(ranks.in_pieces(0)),
        turn(guess.at(Level::Indices)),
        turn(sampling::BeforeElements),
        turn(guess.at(Level::Elements(1))),
        turn(guess.at(Level::Elements(2))),
        turn(guess.like_the_atoms()),
        turn(bounded::Bounded::Plain),
        turn(lasso::Lasso),
        turn(recurrent_sets.clone()),
        turn(split::Split::IfNested),
        turn(ranks.in_pieces(0)),
        turn(guess.at(Level::Pairs)),
        turn(ranks.in_pieces(0)),
        // A brief search ends here.
        turn(postcondition::Postcondition::default()).costly(),
        turn(multiples::Multiples::default()),
        turn(guess.at(Level::Guarded)),
        turn(sampling::Sampling { steps: 20_000 }),
        turn(sampling::Uniform),
        turn(recurrent_sets.clone()),
        turn(ranks.in_pieces(1)),
        turn(bounded::Bounded::Accelerated),
        turn(guess.at(Level::Polynomial(2))),
        turn(guess.at(Level::Wrapping)),
        turn(residues::Residues::default()),
        turn(spacer::Spacer { global: true }).only_if(spacer),
        from_wave(1, ranks.in_pieces(2)),
        from_wave(1, guess.at(Level::Cases)),
        from_wave(1, guess.at(Level::SmallValues)),
        from_wave(1, guess.at(Level::Polynomial(3))),
        from_wave(1, spacer::Spacer { global: false }).only_if(spacer),
        from_wave(2, guess.at(Level::Polynomial(6))),
        turn(split::Split::IfFew),
    ]
}

/// Guessing with no backward repair before it; and for ranks, splits before pieces.
fn alternatives(needs_ranks: bool) -> Vec<Vec<Turn>> {
    let guessing = |first: Option<Turn>| {
        let (guess, ranks) = (guess::Guess::default(), ranking::Ranks::default());
        let levels = [Level::Plain, Level::Pairs, Level::Guarded];
        let guesses =
            levels.into_iter().flat_map(|level| [turn(guess.at(level)), turn(ranks.in_pieces(0))]);
        first.into_iter().chain([turn(sampling::Sampling { steps: 600 })]).chain(guesses).collect()
    };
    let splits = needs_ranks.then(|| guessing(Some(turn(split::Split::Always))));
    [guessing(None)].into_iter().chain(splits).collect()
}

/// The turns that the options ask for. `may_enumerate` unless the concrete engine has been tried.
fn turns(options: &Options, may_enumerate: bool) -> Vec<Turn> {
    let mut turns = match options.repair {
        Route::Auto => auto(options.spacer),
        Route::Backward => vec![turn(backward::Backward::alone())],
        Route::Forward => vec![turn(forward::Forward)],
        Route::Split => vec![turn(split::Split::Always)],
        // An alarm that ends in a cycle may be false only after several turns, which backward repair tries.
        Route::Interpolation => {
            vec![turn(interpolation::Interpolation::default()), turn(backward::Backward::alone())]
        }
        Route::None => Vec::new(),
    };
    if options.repair != Route::Auto {
        // These repair nothing: they are the rest of the test whether an alarm is real.
        turns.extend([turn(sampling::FollowAlarm), turn(recurrent_set::RecurrentSets::default())]);
    }
    if options.engine == Engine::Auto && options.repair != Route::None {
        turns.push(from_wave(1, enumeration::Enumeration).only_if(may_enumerate));
    } else if options.repair == Route::Auto {
        turns.push(turn(values::Values::default()));
    }
    turns
}
