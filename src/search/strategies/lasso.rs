//! Unrolling in search of an endless run: one that comes to a loop head twice while a least fixpoint
//! waits, with the same values of the variables that matter there.

use super::{OpenAlarm, Proposal, Strategy};
use crate::kernel::counterexample::{Counterexample, Vertex};
use crate::kernel::flow::{Flow, PlaceId};
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Int, Rel, Var};
use crate::model::system::Step;
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::runs::Tail;
use crate::search::knowledge::unrolling::{Layer, Unrolling};

/// How often the loop of a lasso is executed.
const TURNS_OF_A_LASSO: usize = 8;

/// A run through all layers of an unrolling.
pub struct Candidate {
    pub head: PlaceId,
    /// The layer after which it was at the head with the same values, if it is a lasso.
    pub earlier: Option<usize>,
    pub model: Vec<Int>,
}

/// It leaves the run among the tails, in which the next strategy looks for a recurrent set.
pub struct Lasso;

impl Strategy for Lasso {
    fn propose(&mut self, _: &OpenAlarm, known: &mut Knowledge) -> Option<Proposal> {
        let flow = known.flow().filter(|_| known.equations.has_least())?;
        let turns = known.budget(6).min(40);
        let mut unrolling = Unrolling::new(known.system, &flow, &[]);
        let found =
            known.oracle.solver.scope(|solver| search(&flow, &mut unrolling, turns, solver));
        found?.execute(known, &unrolling).map(Proposal::Counterexample)
    }
}

impl Candidate {
    /// Adds the run to the explored states and to the tails, and lets it go on for a while.
    pub fn execute(self, known: &mut Knowledge, unrolling: &Unrolling) -> Option<Counterexample> {
        let Candidate { head, earlier, model } = self;
        let end = known.execute(unrolling, head, &model);
        let ways = unrolling.ways(head, &model).unwrap_or_default();
        // Round a lasso the other variables may go on changing, and then it takes a recurrent set.
        let (start, stem, times) = match earlier {
            Some(layer) => (end, layer + 1, TURNS_OF_A_LASSO),
            None => (known.explored.follow(known.system, &model, []), 0, 1),
        };
        let steps: Vec<Step> = ways.into_iter().skip(stem).flat_map(|(_, steps)| steps).collect();
        let tail = start.map_or(Tail::new(), |start| repeat(known, start, &steps, times));
        known.runs.tails.push(tail);
        known.sample_from(end.as_slice())
    }
}

/// Executes the steps so many times, or until one is disabled.
fn repeat(known: &mut Knowledge, mut at: Vertex, steps: &[Step], times: usize) -> Tail {
    let mut tail = Tail::new();
    for step in steps.iter().cycle().take(steps.len() * times) {
        tail.push((at, step.clone()));
        let Ok(next) = known.explored.take(known.system, at, step) else { break };
        at = next;
    }
    tail
}

fn search(
    flow: &Flow,
    unrolling: &mut Unrolling,
    turns: usize,
    solver: &mut Solver,
) -> Option<Candidate> {
    let waits = |head: PlaceId| flow.places[head].least.is_some();
    while unrolling.deepen(turns, solver).is_some() {
        let (_, before) = unrolling.layers.split_last()?;
        for (head, now) in unrolling.frontier.iter().filter(|(head, _)| waits(*head)) {
            let as_now = |(number, layer): (usize, &Layer)| {
                let then = layer.region.exits.get(head)?;
                let equal =
                    |var: &Var| then.values.value(*var).compare(Rel::Eq, now.values.value(*var));
                let live = flow.places[*head].live.iter().map(|var| equal(var).tidy());
                let same = Cond::all(live.chain([then.reached.clone()]));
                (same != Cond::False).then_some((number, same))
            };
            let repetitions: Vec<_> = before.iter().enumerate().filter_map(as_now).collect();
            let any = Cond::any(repetitions.iter().map(|(_, same)| same.clone()));
            if !repetitions.is_empty()
                && let Ok(model) = solver.solve([&now.reached, &any])
            {
                let (layer, _) = repetitions.iter().rfind(|(_, same)| same.holds_for(&model))?;
                return Some(Candidate { head: *head, earlier: Some(*layer), model });
            }
        }
    }
    // Else any run that lasts this long may be the beginning of an endless one.
    unrolling.frontier.iter().filter(|(head, _)| waits(*head)).find_map(|(head, now)| {
        Some(Candidate { head: *head, earlier: None, model: solver.solve([&now.reached]).ok()? })
    })
}
