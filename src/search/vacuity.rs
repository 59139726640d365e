//! Vacuity: reasons for which a "holds" may say less than it seems to: what no run ever gets to.
//!
//! Each is a property of its own, and is reported only if a brief search proves it. Most are refuted
//! at once by the states that are explored already.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::knowledge::Knowledge;
use super::outcome::{Outcome, Vacuity};
use super::small::BUDGET;
use super::strategies::Plan;
use super::{Ending, Search};
use crate::model::condition::{Cond, Node};
use crate::model::limits::{Deadline, work};
use crate::model::logic::{Equation, Formula};
use crate::model::options::{Detail, Engine, Options};
use crate::model::problem::{Premise, Problem, Property};
use crate::model::system::{Action, Assumption, EdgeId, Fresh, PointKind, State, Symbolic};

/// The most searches, and the time that they may add to the answer.
const MOST_SEARCHES: usize = 6;
pub const LONGEST: Duration = Duration::from_secs(2);

/// The steps that are executed first where no state is explored yet.
const FIRST_STEPS: usize = 2_000;

/// A possible vacuity, with what holds in every reachable state if it is real.
enum Suspicion {
    Assumptions(EdgeId),
    Premise(Premise),
    Awaited(Node),
    NoEndlessRun,
}

/// The vacuities of a property that no loop of repair has proved. `reached` is as in [`Search::vacuities`].
pub fn vacuities_anew(
    problem: &Problem,
    property: &Property,
    reached: Option<&BTreeSet<Node>>,
    deadline: Deadline,
) -> Vec<Vacuity> {
    let options =
        Options { engine: Engine::Abstract, detail: Detail::Verdicts, ..Options::default() };
    let universal = Property { formula: property.formula.weakened(), ..property.clone() };
    let mut search = Search::new(problem, &universal, &options, deadline, &|_| {});
    if !search.suspicions().is_empty() {
        work::within(Some(BUDGET / 8), || search.known.sample(&[], FIRST_STEPS));
        search.known.oracle.solver.renew();
    }
    work::within(Some(BUDGET), || search.vacuities(reached))
}

impl Search<'_> {
    /// The ways in which a property that holds does so vacuously. `reached` has the nodes that its
    /// proof does not exclude, if it tells.
    pub(super) fn vacuities(&mut self, reached: Option<&BTreeSet<Node>>) -> Vec<Vacuity> {
        let (system, solver) = (self.known.system, &mut self.known.oracle.solver);
        if system.init != Cond::True && solver.refutes([&system.init]) {
            return vec![Vacuity::NoInitialState];
        }
        solver.deadline = Deadline::after(solver.deadline.remaining().min(LONGEST));
        let mut found = Vec::new();
        let mut searches = 0..MOST_SEARCHES;
        for suspicion in self.suspicions() {
            if self.is_refuted(&suspicion)
                || searches.next().is_none()
                || !self.proves(self.formula_of(&suspicion))
            {
                continue;
            }
            found.extend(match suspicion {
                Suspicion::Assumptions(edge) => self.dead_assumption(edge),
                Suspicion::Premise(premise) => Some(Vacuity::Premise(premise)),
                Suspicion::Awaited(node) => Some(Vacuity::Awaited(node)),
                Suspicion::NoEndlessRun => Some(Vacuity::NoEndlessRun),
            });
        }
        // What lies behind a dead assumption is not reached either.
        if found.iter().any(|it| matches!(it, Vacuity::Assumption(_))) {
            found.retain(|it| matches!(it, Vacuity::Assumption(_)));
        } else if self.property.span.is_none() {
            found.extend(reached.and_then(|reached| self.unreached_assertion(reached)));
        }
        found
    }

    fn suspicions(&self) -> Vec<Suspicion> {
        let graph = &self.known.system.graph;
        let assuming = graph.edge_indices().filter(|edge| !graph[*edge].assumptions.is_empty());
        // `assume(false)` is meant to stop every run.
        let assuming =
            assuming.filter(|edge| !graph[*edge].actions.contains(&Action::Assume(Cond::False)));
        let awaited =
            self.known.equations.list.iter().enumerate().filter_map(
                |(id, equation)| match equation {
                    Equation::Or(parts) if self.known.equations.is_least(id) => {
                        parts.iter().find_map(|part| match self.known.equations.list[*part] {
                            Equation::State(Cond::At(node)) => Some(node),
                            _ => None,
                        })
                    }
                    _ => None,
                },
            );
        // Only where a run can die does it end without getting there.
        let dies = graph.edge_weights().any(|edge| !edge.assumptions.is_empty());
        let premises = self.property.premises.iter().cloned().map(Suspicion::Premise);
        let awaited = awaited
            .filter(|_| dies && self.known.equations.is_least(self.known.equations.root))
            .map(Suspicion::Awaited);
        let stopping = match dies && self.property.is_plain_ltl {
            true => vec![Suspicion::NoEndlessRun],
            false => awaited.collect(),
        };
        premises.chain(stopping).chain(assuming.map(Suspicion::Assumptions)).collect()
    }

    fn formula_of(&self, suspicion: &Suspicion) -> Formula {
        let never = |cond: &Cond| Arc::new(Formula::Atom(cond.negated()));
        match suspicion {
            Suspicion::Premise(premise) if premise.initially => {
                Formula::Atom(premise.cond.negated())
            }
            Suspicion::Premise(premise) => Formula::Globally(never(&premise.cond)),
            Suspicion::Awaited(node) => Formula::Globally(never(&Cond::At(*node))),
            Suspicion::NoEndlessRun => Formula::Finally(never(&Cond::True)),
            Suspicion::Assumptions(edge) => {
                let fails = Formula::Atom(self.known.system.error.map_or(Cond::False, Cond::At));
                let stuck = Arc::new(Formula::Next(fails.into()));
                Formula::Globally(
                    Formula::Or(never(&Cond::At(self.known.system.source(*edge))), stuck).into(),
                )
            }
        }
    }

    fn is_refuted(&self, suspicion: &Suspicion) -> bool {
        let explored = &self.known.explored;
        match suspicion {
            Suspicion::Premise(premise) if premise.initially => {
                explored.initial.iter().any(|at| explored.state(*at).satisfies(&premise.cond))
            }
            Suspicion::Premise(premise) => {
                explored.states().any(|state| state.satisfies(&premise.cond))
            }
            Suspicion::Awaited(node) => explored.states().any(|state| state.node == *node),
            Suspicion::NoEndlessRun => {
                explored.states().any(|state| self.known.system.is_final(state.node))
            }
            Suspicion::Assumptions(edge) => (0..explored.size() as u32)
                .any(|at| explored.successors(at).iter().any(|(_, step)| step.edge == *edge)),
        }
    }

    /// Runs the loop of repair on another formula, from an empty domain and with few strategies.
    fn proves(&mut self, formula: Formula) -> bool {
        let property = Property::implicit("", formula);
        let (system, deadline) = (self.known.system, self.known.oracle.solver.deadline);
        let mut search = Search {
            property: &property,
            options: self.options,
            known: Knowledge::new(system, &property.formula, Vec::new(), deadline),
            plan: Plan::brief(),
            budget: None,
            outcome: Outcome::default(),
            detail: Detail::Verdicts,
            publish: &|_| {},
        };
        search.known.explored = std::mem::take(&mut self.known.explored);
        std::mem::swap(&mut search.known.oracle.solver, &mut self.known.oracle.solver);
        let ending = search.run();
        (self.known.oracle.solver, self.known.explored) =
            (search.known.oracle.solver, search.known.explored);
        matches!(ending, Ok(Ending::Proved(..)))
    }

    /// The assumption of the edge at which a run stops, if one gets to the edge at all.
    fn dead_assumption(&mut self, edge: EdgeId) -> Option<Vacuity> {
        let system = self.known.system;
        let node = system.source(edge);
        if !self.is_refuted(&Suspicion::Awaited(node)) {
            self.proves(self.formula_of(&Suspicion::Awaited(node)));
        }
        let state: State = self.known.explored.states().find(|state| state.node == node)?.clone();
        let assumptions = &system.graph[edge].assumptions;
        let stops = |Assumption { action, .. }: &&Assumption| {
            let mut values = match node == system.start
                && system.graph.neighbors_directed(node, petgraph::Incoming).next().is_none()
            {
                true => Symbolic::default(),
                false => Symbolic::constant(&state.env),
            };
            let given = Some(system.init.clone()).filter(|_| values.values.is_empty());
            let effect = values.step_up_to(system, edge, action + 1, &mut Fresh::new(system));
            self.known.oracle.solver.refutes([&Cond::all(effect.constraints().chain(given))])
        };
        assumptions.iter().find(stops).or(assumptions.last()).cloned().map(Vacuity::Assumption)
    }

    /// The nodes that the proof of an `AG` does not exclude.
    pub(super) fn reached(&self) -> Option<BTreeSet<Node>> {
        if self.outcome.enumeration.is_some() {
            // The sample of the concrete engine has a step along each edge that some run takes.
            return Some(self.known.explored.states().map(|state| state.node).collect());
        }
        let invariants = self.outcome.invariants.as_ref()?.iter();
        Some(invariants.positions(|invariant| *invariant != Cond::False).map(Node::new).collect())
    }

    /// The first `assert` that tests something, if none of those is reached.
    fn unreached_assertion(&self, reached: &BTreeSet<Node>) -> Option<Vacuity> {
        let system = self.known.system;
        let tests = |node: &Node| {
            let mut edges = system.edges_from(*node).into_iter();
            system.graph[*node].kind == PointKind::Assert
                && edges.all(|edge| !system.graph[edge].actions.is_empty())
        };
        let nodes: Vec<Node> = system.graph.node_indices().filter(tests).collect();
        let unreached = nodes.iter().all(|node| !reached.contains(node));
        nodes.first().filter(|_| unreached).map(|node| Vacuity::Assertion(*node))
    }
}
