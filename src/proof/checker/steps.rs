//! The edges of the system as functions of SMT-LIB, and what a move does with them.

use std::collections::{BTreeMap, BTreeSet};

use super::strategy::{By, Function, Move, Set, Strategy};
use crate::model::condition::{Cond, Expr, Var};
use crate::model::smtlib::{Env, Term, and, variable};
use crate::model::system::{Action, EdgeId, Role, System};

/// An edge, on the values before it. Its `*` operands follow the program's variables.
pub struct Relation {
    /// `edge3` says when it can be taken, and `edge3.x` is the value of `x` after it.
    pub definitions: String,
    guard: Function,
    values: BTreeMap<Var, Term>,
}

impl Relation {
    pub fn all(system: &System) -> Vec<Relation> {
        system.graph.edge_indices().map(|edge| Relation::new(system, edge)).collect()
    }

    fn new(system: &System, edge: EdgeId) -> Relation {
        let (own, count) = (&system.graph[edge], system.variables.len());
        let names =
            |var: Var| var.0.checked_sub(count).map_or_else(|| variable(system, var), input);
        let now = |values: &BTreeMap<Var, Term>, term: Term| {
            Term::with(|old| {
                term.at(&|var| values.get(&var).map_or_else(|| old(var), |it| it.at(old)))
            })
        };
        let (mut definitions, mut values, mut versions) =
            (String::new(), BTreeMap::new(), BTreeMap::new());
        let ranges =
            (count..count + own.inputs).flat_map(|it| system.in_range(&Expr::Var(Var(it))));
        let mut guards = vec![Term::cond(&Cond::all(ranges))];
        // What a return does depends on the stack.
        for action in own.actions.iter().filter(|_| system.role(edge) != Some(Role::Return)) {
            if let Action::Assume(cond) = action {
                guards.push(now(&values, Term::cond(cond)));
            }
            let assigned =
                action.assignments().iter().map(|(var, it)| (*var, now(&values, Term::expr(it))));
            for (var, value) in assigned.collect::<Vec<_>>() {
                let version = versions.entry(var).and_modify(|it| *it += 1).or_insert(1);
                let suffix = if *version > 1 { format!("/{version}") } else { String::new() };
                let name = names(var).replacen('$', &format!("edge{}{suffix}.", edge.index()), 1);
                let function = Function::new(name, value);
                definitions += &function.definition("Int", &names);
                values.insert(var, Term::with(|old| function.at(old)));
            }
        }
        let guard = Term::with(|old| and(guards.iter().map(|it| it.at(old))));
        let guard = Function::new(format!("edge{}", edge.index()), guard);
        Relation { definitions: definitions + &guard.definition("Bool", &names), guard, values }
    }
}

/// The name of the value of a `*`.
pub fn input(number: usize) -> String {
    format!("any{number}")
}

pub struct Steps<'a> {
    pub system: &'a System,
    pub relations: &'a [Relation],
    pub strategy: &'a Strategy,
}

/// A step or a move, in terms of the values before it.
#[derive(Default)]
pub struct Taken {
    /// What the stack is known to satisfy.
    pub given: Vec<String>,
    pub guards: Vec<String>,
    pub changed: BTreeMap<Var, String>,
}

impl Steps<'_> {
    pub fn contains(&self, set: &Set, env: Env) -> String {
        let state = set.place.1.map(|state| format!("(= {} {state})", env(System::STATE)));
        and(state.into_iter().chain([set.states.at(env)]))
    }

    /// The edges that the set's states may be able to take. `None` if that depends on a stack which is not known.
    pub fn edges(&self, set: &Set) -> Option<Vec<EdgeId>> {
        let (system, (node, state)) = (self.system, set.place);
        if let Some(state) = state {
            return Some(system.states[state].edges.clone());
        } else if self.strategy.summaries.is_some() {
            return Some(system.edges_from(node));
        }
        let mut edges = system.edges_but(node, Some(Role::Pass));
        let call = set.frame.and_then(|frame| system.call_of(self.strategy.frames[frame].call));
        let returns = |edge: &EdgeId| system.role(*edge) == Some(Role::Return);
        (call.is_some() || !edges.iter().any(returns)).then_some(())?;
        edges.retain(|edge| !returns(edge) || call.is_some_and(|(call, _)| call.back == *edge));
        Some(edges)
    }

    /// How many values a step leaves open: those of its `*` operands, or those that a return takes from the stack.
    pub fn open_values(&self, edge: EdgeId) -> usize {
        match (self.system.role(edge), self.system.call_of(edge)) {
            (Some(Role::Return), Some((_, callee))) => callee.locals.len(),
            _ => self.system.graph[edge].inputs,
        }
    }

    /// Whether the move is one from the set, as far as nodes and stacks go.
    pub fn fits(&self, from: &Set, Move { by, to, .. }: &Move) -> bool {
        let (to, frames) = (&self.strategy.sets[*to], &self.strategy.frames);
        let keeps = |known: Option<usize>, real: Option<usize>| known.is_none() || known == real;
        let By::Edge(edge) = *by else {
            return to.place == from.place && keeps(to.frame, from.frame);
        };
        self.system.target(edge) == to.place.0
            && match (self.system.role(edge), to.frame) {
                (Some(Role::Enter), Some(top)) => {
                    frames[top].call == edge && keeps(frames[top].below, from.frame)
                }
                (Some(Role::Return), _) => {
                    from.frame.is_some_and(|top| keeps(to.frame, frames[top].below))
                }
                _ => keeps(to.frame, from.frame),
            }
    }

    /// One of the set's [`edges`](Self::edges), with the `open` values.
    pub fn step(
        &self,
        from: &Set,
        edge: EdgeId,
        env: Env,
        open: &dyn Fn(usize) -> String,
    ) -> Taken {
        let (system, relation) = (self.system, &self.relations[edge.index()]);
        let before =
            |var: Var| var.0.checked_sub(system.variables.len()).map_or_else(|| env(var), open);
        let changed =
            relation.values.iter().map(|(var, value)| (*var, value.at(&before))).collect();
        let mut taken =
            Taken { given: Vec::new(), guards: vec![relation.guard.at(&before)], changed };
        match (system.role(edge), system.call_of(edge), from.frame) {
            (Some(Role::Pass), Some((call, _)), _) => {
                let at_exit = |var| {
                    Term::expr(&system.at_exit(call, var).unwrap_or(Expr::Var(var))).at(&before)
                };
                let own =
                    self.strategy.summaries.iter().flatten().filter(|it| it.0 == call.procedure);
                taken.guards.extend(own.map(|(_, summary)| summary.at(&at_exit)));
            }
            (Some(Role::Return), Some((call, callee)), Some(top)) => {
                taken
                    .changed
                    .extend(callee.locals.iter().enumerate().map(|(at, var)| (*var, open(at))));
                taken
                    .given
                    .push(self.strategy.frames[top].saved.at(&|var| taken.changed[&var].clone()));
                taken.changed.extend(
                    call.targets.iter().copied().zip(callee.results.iter().map(|it| env(*it))),
                );
            }
            _ => {}
        }
        taken
    }

    /// The step of a move that [`fits`](Self::fits), and what else it takes for the move to be open.
    pub fn follow(
        &self,
        from: &Set,
        own: &Move,
        env: Env,
        open: &dyn Fn(usize) -> String,
    ) -> (Taken, String) {
        let to = &self.strategy.sets[own.to];
        let (mut taken, mut needs) =
            (Taken::default(), Vec::from_iter(own.when.iter().map(|it| it.at(env))));
        if let By::Edge(edge) = own.by {
            taken = self.step(from, edge, env, &|at| {
                own.inputs.get(at).map_or_else(|| open(at), |it| it.at(env))
            });
            let pushed = to.frame.filter(|_| self.system.role(edge) == Some(Role::Enter));
            needs.extend(pushed.map(|top| self.strategy.frames[top].saved.at(env)));
        }
        taken.changed.extend(own.assigned.iter().map(|(var, value)| (*var, value.at(env))));
        needs.push(
            self.contains(to, &|var| taken.changed.get(&var).cloned().unwrap_or_else(|| env(var))),
        );
        (taken, and(needs))
    }

    /// The constants for the values before a step, with their ranges, and for those that it leaves open.
    pub fn declarations(&self, auxiliaries: &BTreeSet<Var>) -> String {
        let names = |var| variable(self.system, var);
        let own = (0..self.system.variables.len()).map(Var);
        let open =
            self.system.graph.edge_indices().map(|edge| self.open_values(edge)).max().unwrap_or(0);
        let all =
            own.clone().chain(auxiliaries.iter().copied()).map(names).chain((0..open).map(input));
        let ranges = own.flat_map(|var| self.system.range_of(var));
        let ranges = ranges.map(|bound| format!("(assert {})\n", Term::cond(&bound).at(&names)));
        all.map(|name| format!("(declare-const {name} Int)\n")).chain(ranges).collect()
    }
}
