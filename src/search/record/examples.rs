//! Concrete states for the snapshots: the pair that a value cannot tell apart, and the cells of a
//! small domain.
//!
//! This runs after the search and on a solver of its own, so it cannot change a verdict.

use std::sync::Arc;
use std::time::Duration;

use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Node, Rel, Var};
use crate::model::limits::Deadline;
use crate::model::limits::threads::until;
use crate::model::problem::Problem;
use crate::model::refinement::DomainKind;
use crate::model::system::{State, Symbolic, System};
use crate::search::outcome::snapshot::{Gap, Image, MOST_CELLS, MOST_CONDITIONS, Pair};
use crate::search::outcome::{Loss, Outcome};

/// The time that it gets past the deadline, since the search may have used up the limit.
const OVERTIME: Duration = Duration::from_millis(250);

/// The most queries that make the states of a pair resemble each other.
const MOST_WISHES: usize = 40;

pub fn add_examples(problem: &Arc<Problem>, outcomes: &mut Vec<Outcome>, deadline: Deadline) {
    if outcomes.iter().flat_map(|outcome| &outcome.rounds).all(|round| round.snapshot.is_none()) {
        return;
    }
    let deadline = deadline.later(OVERTIME);
    let (problem, mut copies) = (problem.clone(), outcomes.clone());
    let work = move || {
        let system = &problem.system;
        let mut finder = Finder { system, solver: Solver::new(system, deadline) };
        for Outcome { start, rounds, .. } in &mut copies {
            for round in rounds.iter_mut().filter(|round| round.snapshot.is_some()) {
                let round = Arc::make_mut(round);
                let Some(snapshot) = round.snapshot.as_mut().filter(|_| deadline.check().is_ok())
                else {
                    continue;
                };
                let conditions: Vec<Cond> =
                    snapshot.conditions(start).into_iter().map(|(cond, _)| cond.clone()).collect();
                if problem.domain == DomainKind::Cartesian {
                    snapshot.cells = finder.cells(&conditions);
                }
                let loss = round.alarm.as_mut().and_then(|alarm| alarm.loss.as_mut());
                if let Some((loss, gap)) = loss.zip(snapshot.gap.as_mut()) {
                    gap.pair = finder.pair(loss, gap, &conditions);
                    gap.pair.iter().for_each(|pair| loss.intruder = Some(pair.intruder.clone()));
                }
            }
        }
        copies
    };
    if let Some(completed) = until(deadline, work) {
        *outcomes = completed;
    }
}

struct Finder<'a> {
    system: &'a System,
    solver: Solver,
}

impl Finder<'_> {
    fn state(&self, node: Node, after: &Symbolic, model: &[Int]) -> State {
        let value = |var| after.value(Var(var)).value_for(model);
        State::new(node, (0..self.system.variables.len()).map(value).collect())
    }

    fn cells(&mut self, conditions: &[Cond]) -> Option<Vec<State>> {
        if conditions.len() > MOST_CONDITIONS || conditions.iter().any(Cond::tests_node) {
            return None;
        }
        let (mut cells, mut others) = (Vec::new(), Vec::new());
        loop {
            let state = match self.solver.solve(&others) {
                Ok(model) => self.state(self.system.start, &Symbolic::default(), &model),
                Err(answer) => return (answer == Answer::Unsat).then_some(cells),
            };
            others.push(Cond::all(conditions.iter().map(|cond| as_in(&state, cond))).negated());
            cells.push(state);
            if cells.len() > MOST_CELLS {
                return None;
            }
        }
    }

    /// A state of the value from which the alarm goes on. The search has found one that meets only the
    /// demands that the refutation needs; as much of that one is kept as the others allow.
    fn intruder(&mut self, loss: &Loss, gap: &Gap) -> Option<State> {
        let mut given = vec![loss.kept.clone(), gap.rest.clone()];
        let mut model = self.solver.solve(&given).ok()?;
        if let Some(found) = &loss.intruder {
            let same =
                |var: &Var| Expr::Var(*var).compare(Rel::Eq, Expr::Num(found.env[var.0].clone()));
            let wishes =
                [self.system.exactly(found)].into_iter().chain(loss.variables.iter().map(same));
            model = self.closest(&mut given, wishes).unwrap_or(model);
        }
        Some(self.system.state_in(loss.node, &model))
    }

    /// Adds each of the wishes that can still be met, and gives a model unless none can.
    fn closest(
        &mut self,
        given: &mut Vec<Cond>,
        wishes: impl Iterator<Item = Cond>,
    ) -> Option<Vec<Int>> {
        let mut model = None;
        for wish in wishes.take(MOST_WISHES) {
            given.push(wish);
            match self.solver.solve(&*given) {
                Ok(closer) => model = Some(closer),
                Err(_) => _ = given.pop(),
            }
        }
        model
    }

    fn pair(&mut self, loss: &Loss, gap: &Gap, conditions: &[Cond]) -> Option<Pair> {
        let (intruder, node) = (self.intruder(loss, gap)?, loss.node);
        let Image { before, after } = &gap.exact;
        let mut given = vec![before.clone(), after.cond(&loss.kept)];
        let model = self.solver.solve(&given).ok()?;

        // The more the two have in common, the plainer the difference that matters.
        let conditions: Vec<Cond> = conditions.iter().map(|cond| cond.at(node)).collect();
        let related = |cond: &&Cond| cond.vars().iter().any(|var| loss.variables.contains(var));
        let bound = |var: &Var, rel, limit: Int| Expr::Var(*var).compare(rel, Expr::Num(limit));
        let near = |var: &Var, down: Int| {
            let value = &intruder.env[var.0];
            Cond::all([bound(var, Rel::Ge, down), bound(var, Rel::Le, value + 1)])
        };
        let each = || loss.variables.iter().map(|var| (var, intruder.env[var.0].clone()));
        let agreeing = conditions.iter().map(|cond| as_in(&intruder, cond));
        let wishes = [Cond::all(agreeing)]
            .into_iter()
            .chain(conditions.iter().filter(related).map(|cond| as_in(&intruder, cond)))
            .chain(each().map(|(var, value)| bound(var, Rel::Eq, value)))
            .chain(each().map(|(var, value)| near(var, value)))
            .chain(each().map(|(var, value)| near(var, value - 1)));
        let model = self.closest(&mut given, wishes.map(|wish| after.cond(&wish))).unwrap_or(model);
        let genuine = self.state(node, after, &model);
        let alike = conditions.iter().all(|c| genuine.satisfies(c) == intruder.satisfies(c));
        (genuine != intruder).then_some(Pair { genuine, intruder, alike })
    }
}

/// The condition or its negation, whichever the state satisfies.
fn as_in(state: &State, cond: &Cond) -> Cond {
    if state.satisfies(cond) { cond.clone() } else { cond.negated() }
}
