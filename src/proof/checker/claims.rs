//! The claims that a strategy comes to, and the obligation of each that the prover is not stuck there.

use indexmap::IndexSet;
use itertools::Itertools;

use super::game::{Equation, Game};
use super::steps::{Steps, input};
use super::strategy::{By, Claim, Move, Set, SetId, Step};
use crate::model::condition::{Cond, Expr, Names, Var};
use crate::model::smtlib::{Term, and, or, variable};
use crate::model::source::Span;
use crate::model::system::EdgeId;

/// The edges that cannot be taken from a set share one obligation if they are more than this.
const FEW_EDGES: usize = 3;

pub struct Obligation {
    pub title: String,
    pub span: Span,
    /// Commands that have no model if the obligation is met. If there are none, it plainly is not.
    pub query: String,
    /// What it is about, if lemmas may help with it.
    pub step: Option<Step>,
}

impl Obligation {
    pub fn new(title: String, span: Span, terms: impl IntoIterator<Item = String>) -> Obligation {
        let query = terms.into_iter().map(|term| format!("(assert {term})\n")).collect();
        Obligation { title, span, query, step: None }
    }
}

pub struct Claims<'a> {
    pub steps: &'a Steps<'a>,
    pub game: &'a Game,
    pub list: IndexSet<Claim>,
    /// For each claim: those that a play may go on with, and by which move.
    pub arcs: Vec<Vec<(usize, Option<&'a Move>)>>,
}

impl<'a> Claims<'a> {
    /// The claims that follow from some. The error is that of a move which the game does not have.
    pub fn new(
        steps: &'a Steps,
        game: &'a Game,
        first: impl Iterator<Item = Claim>,
    ) -> Result<Self, Obligation> {
        let mut claims = Claims { steps, game, list: first.collect(), arcs: Vec::new() };
        while let Some(&(id, set)) = claims.list.get_index(claims.arcs.len()) {
            let (equation, from) = (&game.list[id], &steps.strategy.sets[set]);
            let mut next = Vec::new();
            if equation.is_fixpoint() || matches!(equation, Equation::And(_)) {
                next.extend(equation.operands().iter().map(|operand| ((*operand, set), None)));
            }
            let edges =
                equation.is_modal().then(|| steps.edges(from)).flatten().unwrap_or_default();
            for own in steps.strategy.moves.get(&(id, set)).into_iter().flatten() {
                let inputs = |edge: EdgeId| steps.system.graph[edge].inputs;
                let operand = match (equation, own.by) {
                    (_, By::Edge(edge)) if !edges.contains(&edge) => None,
                    (Equation::Or(parts), By::Operand(part)) if parts.contains(&part) => Some(part),
                    (Equation::Box(inner), By::Edge(_)) if own.inputs.is_empty() => Some(*inner),
                    (Equation::Diamond(_, inner), By::Edge(edge))
                        if own.inputs.len() == inputs(edge) =>
                    {
                        Some(*inner)
                    }
                    _ => None,
                };
                let Some(operand) = operand.filter(|_| steps.fits(from, own)) else {
                    let to = &steps.strategy.sets[own.to].states.name;
                    let title =
                        format!("the game has the move of X{id} from {} to {to}", from.states.name);
                    return Err(Obligation::new(title, claims.span(from), []));
                };
                next.push(((operand, own.to), Some(own)));
            }
            let arcs = next.into_iter().map(|(claim, by)| (claims.list.insert_full(claim).0, by));
            claims.arcs.push(arcs.collect());
        }
        Ok(claims)
    }

    pub fn set(&self, claim: usize) -> &'a Set {
        &self.steps.strategy.sets[self.list[claim].1]
    }

    pub fn span(&self, Set { place: (node, state), .. }: &Set) -> Span {
        let system = self.steps.system;
        state.map_or(system.graph[*node].span, |state| system.states[state].span)
    }

    /// Every initial state is in an initial set; or for a violation, the given state is initial and in one.
    pub fn initiation(&self) -> Obligation {
        let Steps { system, strategy, .. } = self.steps;
        let env = |var: Var| match &strategy.start {
            _ if var.0 >= system.variables.len() => "0".into(),
            Some(values) => Term::expr(&Expr::Num(values[var.0].clone())).at(&|_| String::new()),
            None => variable(system, var),
        };
        let sets = strategy.initial.iter().map(|set| &strategy.sets[*set]);
        let sets = sets.filter(|set| set.place.0 == system.start && set.frame.is_none());
        let (covered, span) =
            (or(sets.map(|it| self.steps.contains(it, &env))), system.graph[system.start].span);
        let initial = Term::cond(&system.init).at(&env);
        if strategy.start.is_none() {
            let title = "every initial state is in an initial set".into();
            let terms = [initial, format!("(not {covered})")];
            return Obligation { step: Some(None), ..Obligation::new(title, span, terms) };
        }
        let ranges =
            Cond::all((0..system.variables.len()).flat_map(|var| system.range_of(Var(var))));
        let all = and([Term::cond(&ranges).at(&env), initial, covered]);
        Obligation::new(
            "the start is an initial state, and in an initial set".into(),
            span,
            [format!("(not {all})")],
        )
    }

    /// Each set at the exit of a procedure implies its summaries.
    pub fn summaries(&self) -> Vec<Obligation> {
        let Steps { system, strategy, .. } = self.steps;
        let env = |var| variable(system, var);
        let all = strategy.summaries.iter().flatten().cartesian_product(&strategy.sets);
        let due = all.filter(|((procedure, _), set)| {
            system.recursion.procedures[*procedure].exit == set.place.0
        });
        due.map(|((procedure, summary), set)| {
            let title = format!("{} implies {}", set.states.name, summary.name);
            let terms = [self.steps.contains(set, &env), format!("(not {})", summary.at(&env))];
            Obligation::new(title, system.recursion.procedures[*procedure].head, terms)
        })
        .collect()
    }

    pub fn obligations(&self, claim: usize) -> Vec<Obligation> {
        let (system, id, set) = (self.steps.system, self.list[claim].0, self.set(claim));
        let (name, env) = (&set.states.name, |var| variable(system, var));
        let moves = self.arcs[claim].iter().filter_map(|(_, by)| *by).collect_vec();
        let (mut given, mut ways) = (vec![self.steps.contains(set, &env)], Vec::new());
        let title = match &self.game.list[id] {
            Equation::Box(_) => return self.of_edges(self.list[claim].1, &moves),
            Equation::Diamond(..) => {
                format!("each state of {name} has a step into {}", self.targets(&moves))
            }
            Equation::State(cond) => {
                ways.push(Term::cond(&cond.at(set.place.0)).at(&env));
                format!("{name} implies {}", system.show(&cond.at(set.place.0)))
            }
            Equation::Or(parts) => {
                for part in parts {
                    if let Equation::State(cond) = &self.game.list[*part] {
                        ways.push(Term::cond(&cond.at(set.place.0)).at(&env));
                    }
                }
                format!(
                    "each state of {name} satisfies a condition of X{id}, or goes on in {}",
                    self.targets(&moves)
                )
            }
            _ => return Vec::new(),
        };
        for own in moves {
            let (taken, needs) = self.steps.follow(set, own, &env, &input);
            given.extend(taken.given);
            ways.push(and(taken.guards.into_iter().chain([needs])));
        }
        if ways.iter().any(|way| way == "true" || *way == given[0]) {
            return Vec::new();
        }
        given.push(format!("(not {})", or(ways)));
        vec![Obligation::new(title, self.span(set), given)]
    }

    fn of_edges(&self, id: SetId, moves: &[&Move]) -> Vec<Obligation> {
        let set = &self.steps.strategy.sets[id];
        let (system, name, span) = (self.steps.system, &set.states.name, self.span(set));
        let Some(mut edges) = self.steps.edges(set) else {
            return vec![Obligation::new(
                format!("{name} says from which call it returns"),
                span,
                [],
            )];
        };
        let env = |var| variable(system, var);
        let (inside, along) =
            (self.steps.contains(set, &env), moves.iter().copied().into_group_map_by(|it| it.by));
        let step = |edge: &EdgeId| {
            let taken = self.steps.step(set, *edge, &env, &input);
            and(taken.given.into_iter().chain(taken.guards))
        };
        let is_barred = |edge: &EdgeId| !along.contains_key(&By::Edge(*edge));
        let barred = edges.iter().copied().filter(is_barred).collect_vec();
        let mut all = Vec::new();
        if barred.len() > FEW_EDGES {
            edges.retain(|edge| !is_barred(edge));
            let title = format!("from {name}, no edge without a move can be taken");
            all.push(Obligation::new(title, span, [inside.clone(), or(barred.iter().map(step))]));
        }
        for edge in edges {
            let moves = along.get(&By::Edge(edge)).map_or(&[][..], Vec::as_slice);
            let arrives = or(moves.iter().map(|own| self.steps.follow(set, own, &env, &input).1));
            let title =
                format!("from {name}, edge{} leads into {}", edge.index(), self.targets(moves));
            let terms = [inside.clone(), step(&edge), format!("(not {arrives})")];
            let own = Obligation::new(title, system.graph[edge].span, terms);
            all.push(Obligation { step: Some(Some((id, edge))), ..own });
        }
        all
    }

    fn targets(&self, moves: &[&Move]) -> String {
        let mut names =
            moves.iter().map(|own| &self.steps.strategy.sets[own.to].states.name).unique();
        if moves.is_empty() { "no set".into() } else { names.join(" or ") }
    }
}
