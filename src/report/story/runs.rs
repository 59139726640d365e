//! What there is to say about the end of a run: an index out of range, a deadlock, a starving process.

use itertools::Itertools;

use super::{Story, and, phrases};
use crate::kernel::counterexample::{Ending, Move, Run};
use crate::model::system::{EdgeId, PointKind, Scheduler, State};

impl<'a> Story<'a> {
    /// The process that takes the step.
    pub fn mover(&self, edge: EdgeId) -> Option<&'a str> {
        self.system.graph[edge]
            .mover
            .map(|(process, _)| self.system.processes[process].name.as_str())
    }

    /// The sentences that follow the listing of a run.
    pub fn remarks(&self, run: &Run) -> Vec<String> {
        let remarks = [
            self.bad_index(run),
            self.waiting(run.last()),
            self.fairness_of(run),
            self.starving(run),
        ];
        remarks.into_iter().flatten().collect()
    }

    fn bad_index(&self, run: &Run) -> Option<String> {
        run.moves.iter().zip(&run.states[1..]).find_map(|(taken, after)| {
            let Move::Step(step) = taken else { return None };
            let env = [&after.env[..], &step.inputs].concat();
            let access =
                self.system.graph[step.edge].accesses.iter().find(|it| it.fails.holds_for(&env))?;
            let (index, length) = (phrases::number(&access.index.value_for(&env)), access.length);
            Some(format!(
                "The index {index} is out of range: `{}` has the length {length}.",
                access.array
            ))
        })
    }

    fn waiting(&self, state: &State) -> Option<String> {
        (self.system.graph[state.node].kind == PointKind::Deadlock).then_some(())?;
        let fates =
            self.system.processes.iter().zip(self.system.places(state)).map(|(process, at)| {
                let place = &process.places[at];
                match at == process.end {
                    true => format!("`{}` has ended", process.name),
                    false => {
                        let (line, wanted) = (
                            self.report.sources.line(place.span),
                            self.value(&place.enabled.on_board(), &[]),
                        );
                        format!("`{}` waits on line {line} for `{wanted}`", process.name)
                    }
                }
            });
        Some(format!("No process can move: {}.", and(fates.collect())))
    }

    /// The first process that never moves in the loop, although a fairer scheduler would let it.
    fn starving(&self, run: &Run) -> Option<String> {
        let system = self.system;
        let (edges, states): (Vec<EdgeId>, _) = match &run.ending {
            Ending::Stop => return None,
            Ending::Loop(back) => (
                run.moves[*back..].iter().flat_map(Move::turn).map(|it| it.edge).collect(),
                &run.states[*back..],
            ),
            Ending::Recurrent(set) => {
                let ways = set.loops().into_iter().flat_map(|(.., ways)| ways);
                (ways.flatten().map(|it| it.edge).collect(), std::slice::from_ref(run.last()))
            }
        };
        let is_listed = matches!(run.ending, Ending::Loop(_));
        let starved = system.processes.iter().enumerate().filter_map(|(index, process)| {
            edges.iter().all(|edge| self.mover(*edge) != Some(&process.name)).then_some(())?;
            let enabled = &process.places[*system.places(&states[0]).get(index)?].enabled;
            let count = states.iter().filter(|state| state.satisfies(enabled)).count();
            let needed = match (count, enabled.vars().is_empty() || is_listed) {
                (0, _) | (_, false) => return None,
                _ if count == states.len() => Scheduler::Weak,
                _ => Scheduler::Strong,
            };
            (needed > self.problem.scheduler)
                .then_some((needed == Scheduler::Strong, &process.name))
        });
        let (is_strong, name) = starved.sorted_by_key(|(is_strong, _)| *is_strong).next()?;
        let (when, option) =
            if is_strong { ("again and again", "strong") } else { ("all the time", "weak") };
        Some(format!(
            "`{name}` never moves in the loop, although it could {when}. `--scheduler {option}` excludes such a run."
        ))
    }
}
