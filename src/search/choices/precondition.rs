//! For which initial states a property holds.
//!
//! The game says which of some initial states look good, and a condition is fitted to those. Then the
//! property is proved where the condition holds, and its negation where it does not.

use super::game::{Game, Prospect};
use super::generalise::Vocabulary;
use super::paths::Paths;
use super::seeds::Seeds;
use super::{Chooser, RETRIES, choose};
use crate::kernel::counterexample::Vertex;
use crate::kernel::verdict::{Conclusion, Precondition};
use crate::model::condition::Cond;
use crate::model::limits::{Deadline, Timeout};
use crate::model::options::{Detail, Engine, Options, Route};
use crate::model::problem::{Problem, Property};
use crate::search::outcome::Aim;

/// The initial states that are drawn at random, to tell candidates apart.
const VARIATIONS: usize = 120;
const WAVES: u32 = 3;

/// The weakest condition under which the property has been proved. `publish` gets each on the way.
pub fn precondition(
    problem: &Problem,
    property: &Property,
    options: &Options,
    deadline: Deadline,
    publish: &dyn Fn(&Precondition),
) -> Precondition {
    let (engine, repair, detail) = (Engine::Abstract, Route::Auto, Detail::Verdicts);
    let options = Options { engine, repair, detail, certificate: false, ..options.clone() };
    let mut chooser = Chooser::new(problem, property, &options, deadline, &|_| {});
    let mut best = Precondition::default();
    publish(&best);
    // At the time limit, the best so far stands.
    _ = chooser.weaken_precondition(&mut best, publish);
    best
}

impl Chooser<'_> {
    fn weaken_precondition(
        &mut self,
        best: &mut Precondition,
        publish: &dyn Fn(&Precondition),
    ) -> Result<(), Timeout> {
        let system = &self.problem.system;
        let (claim, denial) = (self.claim.clone(), self.denial.clone());
        let (atoms, deadline) = (claim.atoms(), self.solver.deadline);
        let mut seeds = Seeds::new(system, &mut self.solver, &atoms, VARIATIONS);
        let goals: Vec<Cond> = claim.conditions().cloned().collect();
        let paths = Paths::new(system, &mut self.solver, &goals);
        let carried = paths.conditions();
        seeds.add(system, &mut self.solver, paths.states, &carried);
        let mut retries = 0;
        while self.wave < WAVES {
            let arena = self.arena(&seeds, &claim, 8)?;
            let vocabulary = Vocabulary::new(system, &atoms, &seeds.values);
            let (pro, con) =
                (Game::solve(&arena, &claim, deadline)?, Game::solve(&arena, &denial, deadline)?);
            let starts = 0..seeds.states.len() as Vertex;
            let labelled = starts.clone().filter_map(|start| {
                let (pro, con) = (pro.prospect(start), con.prospect(start));
                (pro != con).then(|| (arena.explored.state(start), pro > con))
            });
            let candidate = vocabulary.fit(&carried, &labelled.collect::<Vec<_>>());
            let those = |cond: &Cond, game: &Game| {
                let is_among = |start: &Vertex| {
                    arena.explored.state(*start).satisfies(cond)
                        && game.prospect(*start) != Prospect::Lost
                };
                choose(&vocabulary, game, starts.clone().filter(is_among), deadline)
            };

            let choices = those(&candidate, &pro)?;
            let mut last = self.attempt(Aim::Property, choices, &candidate, &|_| None);
            if let Conclusion::Holds(proof) = &last.conclusion
                && let Some(found) = Precondition::new(system, self.property, candidate, proof)
            {
                let is_weaker =
                    self.solver.refutes([&system.init, best.cond(), &found.cond().negated()]);
                *best = if is_weaker { found } else { best.clone().or(found) };
                publish(best);
                let rest = best.cond().negated();
                let choices = those(&rest, &con)?;
                last = self.attempt(Aim::Negation, choices, &rest, &|_| None);
                if let Conclusion::Holds(proof) = &last.conclusion {
                    best.close(system, self.property, proof);
                }
                if best.is_exact() {
                    return Ok(());
                }
            }
            retries += 1;
            match &last.conclusion {
                Conclusion::Violated(failure) if retries <= RETRIES => seeds.learn(failure),
                _ => (self.wave, retries) = (self.wave + 1, 0),
            }
        }
        Ok(())
    }
}
