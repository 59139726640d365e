//! Whether a counterexample would still be one with other values in its first state. This serves a
//! warning and no verdict, so no step is executed again.

use std::collections::BTreeSet;

use super::failure::Failures;
use super::{Acceleration, Counterexample, Ending, Explored, Ground, Move, Run};
use crate::model::condition::{Int, Var};
use crate::model::logic::Equations;
use crate::model::system::{State, System};

type Values = Vec<(Var, Int)>;

impl Counterexample {
    /// Whether the formula fails on the runs even if the variables have these values until a step
    /// assigns them. No step may read them before that. A proof of the negation is taken to stand.
    pub fn stands_with(&self, system: &System, values: &[(Var, Int)]) -> bool {
        let Ground::Runs(formula) = &self.ground else { return true };
        let (equations, mut graph) = (Equations::new(formula), Explored::default());
        let start = graph.vertex(with(&self.runs[0].states[0], values));
        graph.initial.insert(start);
        // Each run to be added, with the index of a state in it and the values that are changed there.
        let mut open = vec![(0, 0, values.to_vec())];
        for (number, run) in self.runs.iter().enumerate() {
            // The runs as they are go on where all the variables have been assigned.
            open.push((number, 0, Values::new()));
            if let Ending::Recurrent(recurrence) = &run.ending {
                graph.endless((**recurrence).clone(), &equations);
            }
        }
        while let Some((number, first, mut values)) = open.pop() {
            let (run, given) = (&self.runs[number], values.len());
            for index in first..run.states.len() {
                if given > 0 && values.is_empty() {
                    break;
                } else if given > 0 {
                    let branches = self
                        .runs
                        .iter()
                        .enumerate()
                        .filter(|(_, it)| it.origin == Some((number, index)));
                    open.extend(branches.map(|(branch, _)| (branch, 0, values.clone())));
                }
                add_move(system, &mut graph, (run, index), &mut values);
            }
            // The next turn of a loop is another one if this one has assigned some of the variables.
            if let Ending::Loop(back) = run.ending
                && (1..given).contains(&values.len())
            {
                open.push((number, back, values));
            }
        }
        Failures::new(&equations, &graph).best_root().is_some()
    }
}

/// Adds the move from a state of the run, if it has one, and keeps the values that it leaves alone.
fn add_move(
    system: &System,
    graph: &mut Explored,
    (run, index): (&Run, usize),
    values: &mut Values,
) {
    let back = if let Ending::Loop(back) = run.ending { run.states.get(back) } else { None };
    let Some((taken, to)) = run.moves.get(index).zip(run.states.get(index + 1).or(back)) else {
        return;
    };
    let from = graph.vertex(with(&run.states[index], values));
    if !values.is_empty() {
        let assigned: BTreeSet<Var> =
            taken.turn().iter().flat_map(|step| system.assigned_by(step.edge)).collect();
        values.retain(|(var, _)| !assigned.contains(var));
    }
    match taken {
        Move::Step(step) => {
            let to = graph.vertex(with(to, values));
            graph.connect(from, to, step);
        }
        Move::Accelerated(turns) => {
            graph.acceleration(
                from,
                Acceleration { landing: with(to, values), ..(**turns).clone() },
            );
        }
    }
}

fn with(state: &State, values: &[(Var, Int)]) -> State {
    let mut state = state.clone();
    values.iter().for_each(|(var, value)| state.env[var.0] = value.clone());
    state
}
