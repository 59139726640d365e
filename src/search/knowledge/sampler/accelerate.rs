//! Noticing that a run repeats a turn of a loop, and accelerating the like turns to come.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Sampler;
use super::summary::Summary;
use crate::kernel::counterexample::{Acceleration, Reach, Vertex};
use crate::model::condition::{Expr, Int, Node};
use crate::model::system::{State, Step};

/// How many kinds of turn are remembered for unrolling with accelerations.
const MOST_TURNS_SEEN: usize = 8;

/// The most visits of a loop head that one repeated turn may have.
pub const LONGEST_PERIOD: usize = 6;

/// A loop of fewer steps is run through, which costs little and shows more.
const SHORTEST_ACCELERATION: usize = 100;

/// The same for a polynomial closed form, which costs more to find.
const SHORTEST_CLOSED_FORM: usize = 2_000;

/// A loop is tested for an acceleration each time that it has turned this often.
const TURNS_BEFORE_ACCELERATION: usize = 12;

/// A loop around an accelerated one is first tested after this many turns.
const TURNS_AROUND_AN_ACCELERATION: usize = 2;

/// The vertices and steps of one run, with its accelerations left out.
#[derive(Default)]
pub struct History {
    pub moves: Vec<(Vertex, Step)>,
    /// The index of the first move after the last acceleration; 0 without any.
    pub resumed: usize,
    /// For each node, the indices of the moves that leave it.
    visits: FxHashMap<Node, Vec<usize>>,
    /// The index of the latest move whose node has been left again since.
    repeated: Option<usize>,
    /// The loops that have turned around inner ones.
    outer: FxHashMap<Node, OuterLoop>,
}

#[derive(Default)]
struct OuterLoop {
    /// Since its last acceleration.
    turns: usize,
    /// Each failed attempt doubles the turns before the next.
    failures: u32,
}

impl History {
    pub fn push(&mut self, node: Node, from: Vertex, step: Step) {
        let visits = self.visits.entry(node).or_default();
        self.repeated = self.repeated.max(visits.last().copied());
        visits.push(self.moves.len());
        self.moves.push((from, step));
    }

    pub fn visits(&self, node: Node) -> &[usize] {
        self.visits.get(&node).map_or(&[], Vec::as_slice)
    }

    pub fn has_nested_loops(&self) -> bool {
        !self.outer.is_empty()
    }

    /// The visits since the last acceleration.
    fn recent_visits(&self, node: Node) -> &[usize] {
        let visits = self.visits(node);
        &visits[visits.partition_point(|at| *at < self.resumed)..]
    }

    /// Notes the arrival at a loop head, and tells whether it is time to try its turns as nested ones.
    fn is_due(&mut self, node: Node) -> bool {
        let last = self.visits(node).last().copied();
        let Some(last) = last.filter(|last| self.repeated > Some(*last)) else { return false };
        let own = self.outer.entry(node).or_default();
        own.turns += 1;
        let least = if last < self.resumed { 0 } else { TURNS_BEFORE_ACCELERATION };
        own.turns >= least.max(TURNS_AROUND_AN_ACCELERATION << own.failures)
    }
}

pub enum Accelerated {
    To(Vertex),
    /// The like turns never end.
    Endless,
}

/// Steps that a run has just taken twice in a row.
struct Turn {
    steps: Vec<Step>,
    /// How often they visit the loop head.
    period: usize,
    /// Whether they added the same amounts both times.
    is_even: bool,
}

/// Unless it has fewer steps.
fn at_least(steps: usize, reach: Reach) -> Option<Reach> {
    let is_short = matches!(&reach, Reach::Finite(turns) if turns.steps() < steps.into());
    (!is_short).then_some(reach)
}

impl Sampler<'_> {
    /// If the last turns of the run were alike, accelerates the like ones to come.
    pub(super) fn accelerate(&mut self, at: Vertex, history: &mut History) -> Option<Accelerated> {
        let (lookahead, node) = (self.lookahead?, self.explored.state(at).node);
        let (is_due, turns) = (history.is_due(node), history.recent_visits(node).len());
        // As far from either end as the formula can count, the steps are taken one by one.
        (history.moves.len() - history.resumed > lookahead || is_due).then_some(())?;
        let is_time = turns > 0 && turns % TURNS_BEFORE_ACCELERATION == 0;
        let mut reach = is_time.then(|| self.like_turns(at, history)).flatten();
        if reach.is_none() && is_due {
            reach = self.nested_turns(at, history);
            let own = history.outer.entry(node).or_default();
            if reach.is_some() { own.turns = 0 } else { own.failures += 1 }
        }
        let Reach::Finite(mut acceleration) = reach? else { return Some(Accelerated::Endless) };
        if lookahead > 0 {
            let times = &acceleration.times - lookahead.div_ceil(acceleration.turn.len());
            (times > Int::ONE).then_some(())?;
            *acceleration = acceleration.repeated(self.system, self.equations, times)?;
        }
        history.resumed = history.moves.len();
        Some(Accelerated::To(self.explored.acceleration(at, *acceleration)))
    }

    /// Turns by the very steps of the last ones.
    fn like_turns(&mut self, at: Vertex, history: &History) -> Option<Reach> {
        let (system, equations, state) =
            (self.system, self.equations, self.explored.state(at).clone());
        let Turn { steps, period, is_even } = self.repeated_turn(&state, history)?;
        if is_even {
            let once = Acceleration::even(system, equations, &state, &steps, Int::ONE)?;
            let turns_seen = &mut self.runs.turns_seen;
            if turns_seen.len() < MOST_TURNS_SEEN
                && turns_seen.iter().all(|seen| seen.turn != steps)
            {
                turns_seen.push(once.clone());
            }
            let is_inner = history.resumed > 0 && !history.outer.is_empty();
            let budget = if is_inner { &mut self.closed_forms } else { &mut self.queries };
            *budget = budget.checked_sub(1)?;
            return at_least(SHORTEST_ACCELERATION, once.longest(system, equations, self.solver)?);
        }
        let execute = |most: usize| {
            Acceleration::executed(system, equations, &state, &steps, most / steps.len())
        };
        let mut acceleration = execute(SHORTEST_CLOSED_FORM.min(self.unrecorded))?;
        if acceleration.steps() + steps.len() > SHORTEST_CLOSED_FORM.min(self.unrecorded).into() {
            // Where the turns never end, executing them still shows how the values develop.
            if let Some(reach @ Reach::Finite(_)) = self.in_closed_form(at, history, period) {
                return Some(reach);
            }
            acceleration = execute(self.unrecorded)?;
        }
        self.unrecorded -= usize::try_from(acceleration.steps()).ok()?;
        at_least(SHORTEST_ACCELERATION, Reach::Finite(acceleration.into()))
    }

    /// Turns like the last ones, except in how often their inner loops turn.
    fn nested_turns(&mut self, at: Vertex, history: &History) -> Option<Reach> {
        let turns = history.outer[&self.explored.state(at).node].turns;
        (1..turns.min(LONGEST_PERIOD + 1))
            .find_map(|period| self.in_closed_form(at, history, period))
    }

    /// The last `period` turns, again and again.
    fn in_closed_form(&mut self, now: Vertex, history: &History, period: usize) -> Option<Reach> {
        let (system, equations, explored) = (self.system, self.equations, &*self.explored);
        let (moves, from) = (&history.moves[..], explored.state(now));
        let visits = history.visits(from.node);
        let visits = [&visits[visits.len().checked_sub(period)?..], &[moves.len()]].concat();
        (self.closed_forms > 0).then_some(())?;
        let form = Summary { system, equations, explored, moves, now }.closed_form(&visits)?;
        let once = Acceleration::polynomial(system, equations, from, &form, Int::ONE);
        // Most wrong forms, and most short loops, show without a query.
        let (Expr::Var(k), obstacle) = once.obstacle(system, equations)? else { return None };
        let is_clear = |turn: u8| {
            !obstacle.holds_for(
                &vec![Int::ZERO; k.0].into_iter().chain([turn.into()]).collect::<Vec<_>>(),
            )
        };
        (0..2).all(is_clear).then_some(())?;
        self.closed_forms -= 1;
        at_least(SHORTEST_CLOSED_FORM, once.longest(system, equations, self.solver)?)
    }

    /// The shortest even turn that led to the state, or else the shortest of all. One that has been
    /// repeated for longer goes first: `i % 3 = 0` fails twice in a row, but not thrice.
    fn repeated_turn(&self, state: &State, history: &History) -> Option<Turn> {
        let (moves, visits) = (&history.moves, history.recent_visits(state.node));
        let steps = |moves: &[(Vertex, Step)]| -> Vec<Step> {
            moves.iter().map(|(_, step)| step.clone()).collect()
        };
        let turn = |period: usize| {
            let [earlier, later] = [2 * period, period].map(|back| visits[visits.len() - back]);
            let [a, b] = [earlier, later].map(|index| &self.explored.state(moves[index].0).env);
            let is_even = itertools::izip!(a, b, &state.env).all(|(a, b, c)| b - a == c - b);
            let last = steps(&moves[later..]);
            (steps(&moves[earlier..later]) == last).then_some(Turn { steps: last, period, is_even })
        };
        let periods = 1..=(visits.len() / 2).min(LONGEST_PERIOD);
        let recent = &visits[visits.len().saturating_sub(TURNS_BEFORE_ACCELERATION)..];
        let kinds = recent.iter().copied().chain([moves.len()]).tuple_windows();
        let kinds = kinds.map(|(from, to)| steps(&moves[from..to])).collect_vec();
        let is_steady = |turn: &Turn| kinds.iter().zip(&kinds[turn.period..]).all(|(a, b)| a == b);
        periods.filter_map(turn).min_by_key(|turn| (!turn.is_even, !is_steady(turn)))
    }
}
