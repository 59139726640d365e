//! Properties with existential operators, or with fixpoints that depend on each other.
//!
//! Made independent and under choices, such a formula is a universal one, on which the loop of repair runs as ever. The
//! property and its negation have their turns, with choices from a game that grows in each wave.

mod arena;
mod failure;
mod game;
mod generalise;
mod paths;
mod precondition;
mod seeds;
mod witness;

use std::cell::Cell;
use std::cmp::Reverse;
use std::sync::Arc;

use itertools::Itertools;

use super::outcome::{Aim, Outcome, Resolution};
use super::small::{BUDGET, leaves_room_for_repair};
use super::{Ending, Search};
use crate::kernel::choice::resolve;
use crate::kernel::concrete::{self, enumeration::Enumeration};
use crate::kernel::counterexample::{Counterexample, Vertex};
use crate::kernel::smt::Solver;
use crate::kernel::verdict::{Conclusion, Reason};
use crate::model::condition::Cond;
use crate::model::limits::{Deadline, Timeout, work};
use crate::model::logic::{Equations, Formula};
use crate::model::options::{Engine, Options, Route};
use crate::model::problem::{Problem, Property};
use crate::model::refinement::Choice;
use crate::model::system::{State, Step};
use arena::Arena;
pub use arena::steps as likely_steps;
use game::{Game, Prospect};
use generalise::Vocabulary;
pub use precondition::precondition;
pub use seeds::Seeds;

/// The states that the first wave expands. Each later one has twice as many, and twice the work.
const FIRST_STATES: usize = 2_000;
const WAVES: u32 = 6;

/// The initial states that are drawn at random.
const VARIATIONS: usize = 12;

/// The most pairs of a state and an equation in a game.
const LARGEST_GAME: usize = 1_000_000;

/// How often a wave chooses anew after a run has defeated its choices.
const RETRIES: usize = 3;

/// The steps that are executed to test the user's own choices.
const SAMPLED_STEPS: usize = 600;

/// Checks a property that is not universal.
pub fn check(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Outcome),
) -> Outcome {
    let (system, formula) = (&problem.system, &property.formula);
    let enumerated = |finding: concrete::Finding| Outcome {
        conclusion: finding.conclusion,
        enumeration: Some(finding.enumeration),
        ..Outcome::default()
    };
    if options.engine == Engine::Concrete {
        publish(&Outcome { enumeration: Some(Enumeration::Unfinished), ..Outcome::default() });
        return enumerated(concrete::check(system, formula, concrete::MOST_STATES, deadline));
    }
    let may_enumerate = options.engine == Engine::Auto && options.repair != Route::None;
    let small = may_enumerate.then(|| concrete::check_small(system, formula, deadline));
    let small = small.flatten().map(enumerated);
    if let Some(small) = small.as_ref().filter(|_| !leaves_room_for_repair(system)) {
        return small.clone();
    }
    small.iter().for_each(publish);

    let options = &Options { engine: Engine::Abstract, ..options.clone() };
    let mut chooser = Chooser::new(problem, property, options, deadline, publish);
    let found = match options.repair {
        Route::None => chooser.with_given_choices(),
        _ => chooser.search(if small.is_some() { 1 } else { WAVES }).unwrap_or(None),
    };
    found.or(small).unwrap_or_else(|| {
        let reason = if deadline.check().is_ok() { Reason::Alarm } else { Reason::Timeout };
        let has_too_many_states = chooser.met_too_many_states.get();
        Outcome {
            conclusion: Conclusion::Unknown(reason),
            has_too_many_states,
            ..Outcome::default()
        }
    })
}

/// What is to be proved, for which initial states, and under which choices.
type Attempt = (Aim, Cond, Vec<Choice>);

struct Chooser<'a> {
    problem: &'a Problem,
    property: &'a Property,
    options: &'a Options,
    publish: &'a dyn Fn(&Outcome),
    solver: Solver,
    /// The games for the property, and for its negation.
    claim: Equations,
    denial: Equations,
    /// The attempts that need not be made again: those of this wave, and those that a run defeated.
    tried: Vec<(Attempt, Option<u32>)>,
    wave: u32,
    /// Whether an attempt has ended at the limit of the Boolean domain.
    met_too_many_states: Cell<bool>,
}

impl<'a> Chooser<'a> {
    fn new(
        problem: &'a Problem,
        property: &'a Property,
        options: &'a Options,
        deadline: Deadline,
        publish: &'a dyn Fn(&Outcome),
    ) -> Chooser<'a> {
        let solver = Solver::new(&problem.system, deadline);
        let game = |formula: Option<Formula>| {
            let independent = formula.and_then(|it| it.strengthened());
            Equations::new(&independent.map_or(Formula::Atom(Cond::False), |it| it.numbered()))
        };
        let (claim, denial) = (game(Some(property.formula.clone())), game(property.denial()));
        Chooser {
            problem,
            property,
            options,
            publish,
            solver,
            claim,
            denial,
            tried: Vec::new(),
            wave: 0,
            met_too_many_states: Cell::new(false),
        }
    }

    /// The states for this wave's game, `times` as many as usual.
    fn arena(&self, seeds: &Seeds, claim: &Equations, times: usize) -> Result<Arena, Timeout> {
        let limit = ((times * FIRST_STATES) << self.wave).min(LARGEST_GAME / claim.list.len());
        Arena::explore(
            &self.problem.system,
            &seeds.states,
            &seeds.values,
            limit,
            self.solver.deadline,
        )
    }

    /// Without repair: the user's choices, then a run that refutes, then the negation as it is.
    fn with_given_choices(&mut self) -> Option<Outcome> {
        let given = self.prove(Vec::new());
        let failure = match &given.conclusion {
            Conclusion::Holds(_) => return Some(given),
            Conclusion::Violated(failure) => failure,
            Conclusion::Unknown(_) => return self.by_a_run().or(Some(given)),
        };
        let start = &failure.runs()[0].states[0];
        let violation = self.by_a_run().or_else(|| self.refute(Vec::new(), (start, &[], start)));
        violation.or_else(|| {
            let is_told =
                self.problem.is_attempt(self.options) && self.solver.deadline.check().is_ok();
            is_told.then(|| failure::outcome(self.problem, failure))
        })
    }

    fn search(&mut self, waves: u32) -> Result<Option<Outcome>, Timeout> {
        let system = &self.problem.system;
        let (claim, denial) = (self.claim.clone(), self.denial.clone());
        let (atoms, deadline) = (claim.atoms(), self.solver.deadline);
        let mut seeds = Seeds::new(system, &mut self.solver, &atoms, VARIATIONS);
        let mut retries = 0;
        while self.wave < waves {
            let arena = self.arena(&seeds, &claim, 1)?;
            let vocabulary = Vocabulary::new(system, &atoms, &seeds.values);
            let (pro, con) =
                (Game::solve(&arena, &claim, deadline)?, Game::solve(&arena, &denial, deadline)?);
            let starts = 0..seeds.states.len() as Vertex;
            let worst = starts.clone().map(|start| pro.prospect(start)).min();

            // Of the initial states that look equally bad, each wave takes another.
            let suspects = starts.clone().filter(|start| con.prospect(*start) != Prospect::Lost);
            let suspects = suspects
                .min_set_by_key(|start| (pro.prospect(*start), Reverse(con.prospect(*start))));
            let suspect = suspects.iter().cycle().nth(self.wave as usize);
            let turns =
                if worst == Some(Prospect::Expected) { [true, false] } else { [false, true] };
            let mut failure = None;
            for is_claim in turns {
                if is_claim && (worst != Some(Prospect::Lost) || self.wave > 0) {
                    let choices = choose(&vocabulary, &pro, starts.clone(), deadline)?;
                    let outcome = self.prove(choices);
                    match outcome.conclusion {
                        Conclusion::Holds(_) => return Ok(Some(outcome)),
                        Conclusion::Violated(run) => failure = Some(run),
                        Conclusion::Unknown(_) => {}
                    }
                } else if let Some(&start) = suspect.filter(|_| !is_claim) {
                    let mut found = (retries == 0).then(|| self.by_a_run()).flatten();
                    if found.is_none() {
                        found = self.refute_later(&arena, &vocabulary, start)?;
                    }
                    if found.is_none() {
                        let choices = choose(&vocabulary, &con, start..start + 1, deadline)?;
                        let start = arena.explored.state(start);
                        found = self.refute(choices, (start, &[], start));
                    }
                    if found.is_some() {
                        return Ok(found);
                    }
                }
            }
            if (self.wave, retries, worst) == (0, 0, Some(Prospect::Open))
                && let Some(found) = self.by_a_witness(&vocabulary, &seeds)?
            {
                return Ok(Some(found));
            }
            failure.iter().for_each(|failure| seeds.learn(failure));
            retries += 1;
            if failure.is_none() || retries > RETRIES {
                (self.wave, retries) = (self.wave + 1, 0);
            }
        }
        Ok(None)
    }

    /// A violation of the universal part, which a run can show.
    fn by_a_run(&mut self) -> Option<Outcome> {
        let formula = self.property.formula.weakened();
        let resolution = Resolution { formula, choices: Vec::new(), aim: Aim::UniversalPart };
        let outcome = self.run(self.problem, resolution, &|_| None);
        matches!(outcome.conclusion, Conclusion::Violated(_)).then_some(outcome)
    }

    /// A proof under the choices of a run that violates the negation.
    fn by_a_witness(
        &mut self,
        vocabulary: &Vocabulary,
        seeds: &Seeds,
    ) -> Result<Option<Outcome>, Timeout> {
        let Some(formula) = self.property.denial().filter(Formula::is_universal) else {
            return Ok(None);
        };
        let resolution = Resolution { formula, choices: Vec::new(), aim: Aim::UniversalPart };
        let Conclusion::Violated(found) = self.run(self.problem, resolution, &|_| None).conclusion
        else {
            return Ok(None);
        };
        let (system, deadline) = (&self.problem.system, self.solver.deadline);
        let choices =
            witness::choices(system, (vocabulary, &seeds.values), &found.runs()[0], deadline)?;
        Ok(Some(self.prove(choices)).filter(Outcome::is_proof))
    }

    fn prove(&mut self, choices: Vec<Choice>) -> Outcome {
        let verdict = |outcome: &Outcome| outcome.is_proof().then(|| outcome.clone());
        self.attempt(Aim::Property, choices, &Cond::True, &verdict)
    }

    /// A violation of `AG f` by a run to a state for which the negation of `f` is proved.
    fn refute_later(
        &mut self,
        arena: &Arena,
        vocabulary: &Vocabulary,
        start: Vertex,
    ) -> Result<Option<Outcome>, Timeout> {
        let Formula::Globally(inner) = &self.property.formula else { return Ok(None) };
        let inner = Property { formula: (**inner).clone(), ..self.property.clone() };
        let deadline = self.solver.deadline;
        let mut chooser = Chooser::new(self.problem, &inner, self.options, deadline, self.publish);
        let (pro, con) = (
            Game::solve(arena, &chooser.claim, deadline)?,
            Game::solve(arena, &chooser.denial, deadline)?,
        );
        let lost = arena.explored.nearest(start, |at| pro.prospect(at) == Prospect::Lost);
        let suspect = |at| arena.is_trusted(at) && con.prospect(at) > pro.prospect(at);
        let Some((end, steps)) = lost.or_else(|| arena.explored.nearest(start, suspect)) else {
            return Ok(None);
        };
        let choices = choose(vocabulary, &con, end..end + 1, deadline)?;
        let [start, end] = [start, end].map(|vertex| arena.explored.state(vertex));
        let mut moved = self.problem.clone();
        (moved.system.start, moved.system.init) = (end.node, Cond::True);
        (chooser.problem, chooser.wave) = (&moved, self.wave);
        Ok(chooser.refute(choices, (start, &steps, end)))
    }

    /// The violation, if the negation is proved for the state at the end of the steps.
    fn refute(
        &mut self,
        choices: Vec<Choice>,
        (start, steps, end): (&State, &[Step], &State),
    ) -> Option<Outcome> {
        let system = &self.problem.system;
        let verdict = |outcome: &Outcome| {
            let Conclusion::Holds(proof) = &outcome.conclusion else { return None };
            let counterexample = Counterexample::by_negation(system, start, steps, proof.clone())?;
            Some(Outcome { conclusion: Conclusion::Violated(counterexample), ..outcome.clone() })
        };
        verdict(&self.attempt(Aim::Negation, choices, &system.exactly(end), &verdict))
    }

    /// Runs the loop of repair on the claim or the denial under the choices, for the initial states `within` a
    /// condition. The `verdict` on the property, if an outcome means one, is published.
    fn attempt(
        &mut self,
        aim: Aim,
        choices: Vec<Choice>,
        within: &Cond,
        verdict: &dyn Fn(&Outcome) -> Option<Outcome>,
    ) -> Outcome {
        let attempt = (aim, within.clone(), choices.clone());
        let is_current = |wave: &Option<u32>| wave.is_none_or(|wave| wave == self.wave);
        if self.tried.iter().any(|(made, wave)| *made == attempt && is_current(wave)) {
            return Outcome::default();
        }
        let mut problem = self.problem.clone();
        problem.system.restrict(within);
        let (formula, given) = match aim {
            Aim::Negation => (self.property.denial(), &[][..]),
            _ => (Some(self.property.formula.clone()), &problem.choices[..]),
        };
        let all = given.iter().map(|(choice, _)| choice).chain(&choices).cloned().collect_vec();
        let resolved = formula.and_then(|it| resolve(&problem.system, &mut self.solver, &it, &all));
        let Some(resolved) = resolved else { return Outcome::default() };
        let lifted = |mut outcome: Outcome| {
            if let Conclusion::Holds(proof) = &outcome.conclusion {
                outcome.conclusion =
                    resolved.lift(proof).map(Conclusion::Holds).unwrap_or_default();
            }
            outcome
        };
        let resolution = Resolution { aim, formula: resolved.formula().clone(), choices };
        let outcome = lifted(self.run(&problem, resolution, &|it| verdict(&lifted(it.clone()))));
        let is_defeated = matches!(outcome.conclusion, Conclusion::Violated(_));
        self.tried.push((attempt, (!is_defeated).then_some(self.wave)));
        outcome
    }

    fn run(
        &self,
        problem: &Problem,
        resolution: Resolution,
        verdict: &dyn Fn(&Outcome) -> Option<Outcome>,
    ) -> Outcome {
        let property = Property { formula: resolution.formula.clone(), ..self.property.clone() };
        let (aim, deadline) = (resolution.aim, self.solver.deadline);
        let publish = |outcome: &Outcome| verdict(outcome).iter().for_each(self.publish);
        let mut search = Search::new(problem, &property, self.options, deadline, &publish);
        search.outcome.resolution = Some(Arc::new(resolution));
        let budget = (self.options.repair != Route::None).then_some(BUDGET << self.wave);
        match work::within(budget, || search.run()) {
            Ok(Ending::Proved(..)) if aim == Aim::UniversalPart => {}
            // The user is not asked for more predicates if a run shows that the choices are wrong.
            Ok(Ending::GaveUp(reason))
                if aim == Aim::Property && problem.is_attempt(self.options) =>
            {
                let failure = search.known.sample(&[], SAMPLED_STEPS);
                search.conclude(failure.map_or(Ending::GaveUp(reason), Ending::Refuted))
            }
            ending => search.conclude(ending.unwrap_or(Ending::GaveUp(Reason::Timeout))),
        }
        self.met_too_many_states.update(|met| met || search.outcome.has_too_many_states);
        if verdict(&search.outcome).is_some() && aim == Aim::Property {
            search.review(problem);
        }
        search.outcome
    }
}

/// The choices of the best plays from the `starts`.
fn choose(
    vocabulary: &Vocabulary,
    game: &Game,
    starts: impl Iterator<Item = Vertex>,
    deadline: Deadline,
) -> Result<Vec<Choice>, Timeout> {
    let mut choices = Vec::new();
    for ((number, node), examples) in game.examples(starts) {
        let choice = |(when, to)| Choice { operator: Some(number), node, when, to };
        choices.extend(vocabulary.cases(&examples, deadline)?.into_iter().map(choice));
    }
    Ok(choices)
}
